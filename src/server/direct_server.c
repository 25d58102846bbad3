/* The server on a direct line. */
#include "server_internal.h"

#define DEFAULT_MAX_AGE_MS 250U
#define WRITE_HEADER 6U

frl_status_t frl_direct_server_init(frl_direct_server_t *direct, const frl_direct_config_t *config,
                                    frl_server_t *server)
{
    const frl_server_config_t *first = server->config;
    direct->server = server;
    return frl_direct_open_(&direct->line, config, first->next == NULL ? first->unit : 0U);
}

/* The length of a request with function 1-6, 15 or 16, or 0. frl_pdu_length() knows the others too,
 * but would add 200 bytes. */
static size_t request_length(const uint8_t *pdu, size_t count)
{
    if (pdu[0] <= FRL_FC_WRITE_REGISTER) {
        return FRL_TWO_WORDS_;
    }
    const bool is_counted = pdu[0] == FRL_FC_WRITE_COILS || pdu[0] == FRL_FC_WRITE_REGISTERS;
    return is_counted && count >= WRITE_HEADER ? WRITE_HEADER + pdu[WRITE_HEADER - 1U] : 0U;
}

static bool is_too_old(const frl_direct_t *line, uint32_t waited_us)
{
    const uint16_t max_age_ms = line->config->max_age_ms;
    return waited_us > frl_ms_to_us_(max_age_ms != 0U ? max_age_ms : DEFAULT_MAX_AGE_MS);
}

uint32_t frl_direct_server_poll(frl_direct_server_t *direct, uint32_t now_us)
{
    frl_direct_t *line = &direct->line;
    if (!frl_direct_has_frame_(line)) {
        return FRL_FOREVER;
    }
    const uint32_t heard_us = frl_direct_heard_us_(line);
    const uint32_t due_us = heard_us + frl_direct_pause_us_(line);
    const uint32_t wait_us = frl_us_after_(now_us, due_us);
    if (wait_us > 0U) {
        return wait_us;
    }
    frl_direct_claim_(line, heard_us);
    uint8_t *unit = frl_direct_unit_(line);
    size_t length = frl_direct_check_(line, request_length);
    if (*unit != FRL_BROADCAST &&
        (frl_direct_is_overtaken_(line) || is_too_old(line, now_us - due_us))) {
        length = 0;
    }
    length = frl_server_answer_pdu(direct->server, *unit, unit + 1, length);
    if (length > 0U) {
        (void)frl_direct_send_(line, length);
    } else {
        frl_direct_release_(line);
    }
    return FRL_FOREVER;
}
