/* Late replies on lines without transaction ids.
 *
 * Such a reply does not say which addresses it is for. A device that was held up may answer old
 * requests, one after the other, just as a new one of the same length is waiting:
 *
 *     asked:     A  (time-out)  B           (quiet)  B
 *     answered:                   A  B                 B
 *
 * So once a request has gone unanswered, the unit's next data is not believed. The same read is
 * sent again after the line has been quiet for the guard time, and that reply counts. */
#include "concentrator_parts.h"

static const frl_client_t *client_for(const frl_concentrator_t *concentrator, uint8_t unit)
{
    const frl_bridge_config_t *config = concentrator->bridge.config;
    return config->lines[frl_bridge_route_(config, unit)->line].client;
}

void frl_expect_late_reply_(frl_concentrator_t *concentrator, uint8_t unit)
{
    const frl_client_t *client = client_for(concentrator, unit);
    const bool has_ids = frl_link_is_mbap_(client->link) && !client->config->ignore_transaction_id;

    if (!has_ids && client->config->guard_ms != FRL_NO_DELAY) {
        frl_put_bit(concentrator->may_answer_late, unit, true);
    }
}

bool frl_must_ask_again_(frl_concentrator_t *concentrator, uint8_t unit, frl_request_t *request)
{
    uint16_t *is_second = &request->extra[1];

    if (*is_second != 0U || !frl_get_bit(concentrator->may_answer_late, unit)) {
        frl_put_bit(concentrator->may_answer_late, unit, false);
        return false;
    }
    const uint16_t guard_ms = frl_guard_ms_(client_for(concentrator, unit));
    *is_second = 1;
    request->pause_ms = request->pause_ms > guard_ms ? request->pause_ms : guard_ms;
    request->retries = 0; /* the reply to a retry would be in doubt again */
    return true;
}

void frl_concentrator_judge_unit_(frl_concentrator_t *concentrator, uint8_t unit,
                                  const frl_request_t *request)
{
    /* With 0x0B, a gateway on the way reports a time-out of its own. */
    const bool is_relayed_timeout =
        request->status == FRL_ERR_EXCEPTION && request->exception == FRL_EX_GATEWAY_TARGET;

    frl_bridge_judge_unit_(&concentrator->bridge, unit,
                           is_relayed_timeout ? FRL_ERR_TIMEOUT : request->status);
    if (frl_was_sent_(request) && request->status != FRL_OK &&
        request->status != FRL_ERR_EXCEPTION) {
        frl_expect_late_reply_(concentrator, unit);
    }
}
