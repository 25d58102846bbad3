#include "concentrator_parts.h"

#include "../core/core_internal.h"

#define MAX_AGE_MS (7U * FRL_MAX_PERIOD_MS)

static frl_status_t start(frl_concentrator_t *concentrator, const frl_concentrator_config_t *config,
                          frl_status_t (*start_bridge)(frl_bridge_t *, const frl_bridge_config_t *))
{
    static const struct frl_bridge_cache_ cache = {frl_cache_screen_, frl_cache_answer_,
                                                   frl_poller_note_request_, frl_poller_is_settled_,
                                                   frl_poller_step_};

    if (config == NULL || config->pollers == NULL || config->polls == NULL ||
        config->data == NULL || config->max_age_ms > MAX_AGE_MS) {
        return FRL_ERR_ARGUMENT;
    }
    memset(concentrator, 0, sizeof *concentrator);
    concentrator->config = config;

    frl_status_t status = start_bridge(&concentrator->bridge, &config->bridge);
    if (status == FRL_OK) {
        status = frl_plan_polls_(concentrator);
    }
    if (status != FRL_OK) {
        return status;
    }
    concentrator->bridge.cache = &cache;
    concentrator->untried_count = concentrator->poll_count;
    for (size_t line = 0; line < config->bridge.line_count; line++) {
        frl_poller_init_(concentrator, line);
    }
    return FRL_OK;
}

frl_status_t frl_concentrator_init(frl_concentrator_t *concentrator,
                                   const frl_concentrator_config_t *config)
{
    return start(concentrator, config, frl_bridge_init);
}

frl_status_t frl_concentrator_start_(frl_concentrator_t *concentrator,
                                     const frl_concentrator_config_t *config)
{
    return start(concentrator, config, frl_bridge_start_);
}

uint32_t frl_concentrator_poll(frl_concentrator_t *concentrator, uint32_t now_us)
{
    return frl_bridge_poll(&concentrator->bridge, now_us);
}

bool frl_concentrator_is_ready(const frl_concentrator_t *concentrator)
{
    return concentrator->untried_count == 0U;
}
