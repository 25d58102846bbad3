#include "access.h"

#include "peer_log.h"
#include "program.h"
#include "rules.h"

#include <stdio.h>

typedef struct {
    frl_authorizer_t authorizer;
    bool is_read_only;
    frl_rules_t rules; /* none without --rules */
} policy_t;

static bool writes(const frl_attempt_t *attempt)
{
    frl_range_t range;
    for (size_t i = 0; frl_attempt_range(attempt, i, &range); i++) {
        if (range.is_write) {
            return true;
        }
    }
    return false;
}

/* In the words of a rules file, so that the missing rule is easy to write. */
static void log_refusal(const frl_attempt_t *attempt, const char *reason)
{
    char message[256];
    frl_range_t range;
    int length = snprintf(message, sizeof message, "%s function %u on unit %u", reason,
                          attempt->function, attempt->unit);
    for (size_t i = 0; i < 2 && frl_attempt_range(attempt, i, &range); i++) {
        const bool is_file = range.area == FRL_FILES;
        length += snprintf(message + length, sizeof message - (size_t)length, "%s %s %s %u-%u",
                           i == 0 ? ":" : ",", range.is_write ? "write" : "read",
                           rules_table_name(range.area), is_file ? range.file : range.first,
                           is_file ? range.file : range.last);
    }
    peer_log(&attempt->peer, message);
}

static bool allows(void *context, const frl_attempt_t *attempt)
{
    policy_t *policy = context;
    if (policy->is_read_only && writes(attempt)) {
        log_refusal(attempt, "--read-only refuses");
        return false;
    }
    if (policy->rules.count > 0 && !frl_rules_allow(&policy->rules, attempt)) {
        log_refusal(attempt, "no rule allows");
        return false;
    }
    return true;
}

static void warn_of_roles(const frl_rules_t *rules, const endpoint_t *listener)
{
    for (size_t i = 0; i < rules->count && !listener->tls; i++) {
        if (rules->list[i].role != NULL) {
            program_log("rules that name a role have no effect: only a tls: client has one");
            return;
        }
    }
}

const frl_authorizer_t *access_authorizer(const settings_t *settings, const endpoint_t *listener)
{
    if (!settings->read_only && settings->rules == NULL) {
        return NULL;
    }
    policy_t *policy = program_allocate(1, sizeof *policy);
    policy->authorizer = (frl_authorizer_t)FRL_AUTHORIZER(allows, policy);
    policy->is_read_only = settings->read_only;
    if (settings->rules != NULL) {
        policy->rules = rules_load(settings->rules);
        warn_of_roles(&policy->rules, listener);
    }
    return &policy->authorizer;
}
