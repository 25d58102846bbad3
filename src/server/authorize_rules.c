/* Judging a request by a table of rules. */
#include "ferrule/authorize.h"

static bool is_role(const char *wanted, const char *role)
{
    if (role == NULL) {
        return false;
    }
    while (*wanted == *role && *role != '\0') {
        wanted++;
        role++;
    }
    return *wanted == *role;
}

static bool applies(const frl_rule_t *rule, const frl_attempt_t *attempt, const frl_range_t *range)
{
    return rule->area == range->area &&
           (rule->may & (range->is_write ? FRL_MAY_WRITE : FRL_MAY_READ)) != 0U &&
           attempt->unit >= rule->first_unit && attempt->unit <= rule->last_unit &&
           (rule->role == NULL || is_role(rule->role, attempt->peer.role));
}

/* A rule that allows one address of the range, or NULL. */
static const frl_rule_t *find_rule(const frl_rules_t *rules, const frl_attempt_t *attempt,
                                   const frl_range_t *range, uint16_t address)
{
    for (size_t i = 0; i < rules->count; i++) {
        const frl_rule_t *rule = &rules->list[i];
        if (address >= rule->first && address <= rule->last && applies(rule, attempt, range)) {
            return rule;
        }
    }
    return NULL;
}

static bool is_covered(const frl_rules_t *rules, const frl_attempt_t *attempt,
                       const frl_range_t *range)
{
    if (range->area == FRL_FILES) {
        return find_rule(rules, attempt, range, range->file) != NULL;
    }
    const frl_rule_t *rule = find_rule(rules, attempt, range, range->first);
    while (rule != NULL && rule->last < range->last) {
        rule = find_rule(rules, attempt, range, (uint16_t)(rule->last + 1U));
    }
    return rule != NULL;
}

bool frl_rules_allow(void *rules, const frl_attempt_t *attempt)
{
    frl_range_t range;
    for (size_t i = 0; frl_attempt_range(attempt, i, &range); i++) {
        if (!is_covered(rules, attempt, &range)) {
            return false;
        }
    }
    return true;
}
