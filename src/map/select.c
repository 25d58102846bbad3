#include "../core/core_internal.h"

#include <ferrule/select.h>

#define DEFAULT_TIMEOUT_MS 5000U

/* Half the clock's range. A selection may be made just after a poll, and the next poll must see
 * that it is old before the clock wraps and makes it look new. */
#define LONGEST_SLEEP_US UINT32_C(0x80000000)

frl_status_t frl_select_init(frl_select_t *selection, const frl_select_config_t *config)
{
    if (config == NULL || config->operate == NULL) {
        return FRL_ERR_ARGUMENT;
    }
    *selection = (frl_select_t){.config = config};
    return FRL_OK;
}

void frl_select_cancel(frl_select_t *selection)
{
    selection->is_selected = false;
}

uint32_t frl_select_poll(frl_select_t *selection, uint32_t now_us)
{
    const uint16_t timeout_ms = selection->config->timeout_ms;
    const uint32_t timeout_us = frl_ms_to_us_(timeout_ms != 0U ? timeout_ms : DEFAULT_TIMEOUT_MS);
    const uint32_t age_us = now_us - selection->selected_us;

    selection->now_us = now_us;
    if (age_us > timeout_us) {
        frl_select_cancel(selection);
    }
    return selection->is_selected ? timeout_us - age_us + 1U : LONGEST_SLEEP_US;
}

static uint16_t command_of(const frl_access_t *access)
{
    return (uint16_t)(frl_access_begin(access) / 2U);
}

static bool is_operate_coil(const frl_access_t *access)
{
    return frl_access_begin(access) % 2U != 0U;
}

static bool is_switched_on(const frl_access_t *access)
{
    return frl_access_get(access, frl_access_begin(access)).bit;
}

frl_exception_t frl_select_check_(const frl_access_t *access)
{
    const frl_select_t *selection = access->block->hooks->context;
    const frl_select_config_t *config = selection->config;
    const uint16_t command = command_of(access);

    if (access->count != 1U) {
        return FRL_EX_VALUE;
    }
    if (config->permit != NULL) {
        const frl_exception_t refusal = config->permit(config->context, command);
        if (refusal != FRL_EX_NONE) {
            return refusal;
        }
    }
    const bool is_selected = selection->is_selected && selection->command == command;
    if (is_operate_coil(access) && is_switched_on(access) && !is_selected) {
        return config->not_selected != FRL_EX_NONE ? config->not_selected : FRL_EX_FAILURE;
    }
    return FRL_EX_NONE;
}

frl_exception_t frl_select_apply_(const frl_access_t *access)
{
    frl_select_t *selection = access->block->hooks->context;

    frl_select_cancel(selection);
    if (!is_switched_on(access)) {
        return FRL_EX_NONE;
    }
    if (is_operate_coil(access)) {
        return selection->config->operate(selection->config->context, command_of(access));
    }
    selection->is_selected = true;
    selection->command = command_of(access);
    selection->selected_us = selection->now_us;
    return FRL_EX_NONE;
}
