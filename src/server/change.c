/* Changing a server's unit and line once its reply has left. */
#include "../core/core_internal.h"
#include "server_internal.h"

static frl_status_t apply(frl_server_t *server, frl_change_t *change)
{
    if (change->changes_line) {
        const frl_status_t status = frl_link_set_line_(server->link, &change->line, false);
        if (status != FRL_OK) {
            return status;
        }
    }
    if (change->unit != 0U) {
        /* The application's configuration is const, so the server goes on with a copy. */
        frl_copy_(&change->config, server->config, sizeof change->config);
        change->config.unit = change->unit;
        frl_server_use_(server, &change->config);
    }
    return FRL_OK;
}

static uint32_t poll(frl_server_t *server, frl_addon_t_ *addon, uint32_t now_us)
{
    frl_change_t *change = (frl_change_t *)addon;
    frl_addon_t_ *inner = change->inner;
    const bool owes_reply = frl_link_is_(server->link, FRL_LINK_SENDING) ||
                            (inner != NULL && inner->owes_reply(server, inner));
    if (!owes_reply) {
        server->addon = inner;
        change->status = apply(server, change);
    }
    const uint32_t wait_us =
        inner != NULL ? inner->poll(server, inner, now_us) : frl_server_poll_link_(server, now_us);
    /* A reply that was dropped asks for no further poll, but the change needs one. */
    const bool was_dropped = owes_reply && inner != NULL && !inner->owes_reply(server, inner) &&
                             !frl_link_is_(server->link, FRL_LINK_SENDING);
    return was_dropped ? 0U : wait_us;
}

static bool suits_unit(const frl_server_config_t *first, uint8_t unit)
{
    return unit == 0U || (frl_server_may_be_unit_(first, unit) &&
                          frl_server_find_unit_(first->next, unit) == NULL);
}

frl_status_t frl_server_change(frl_server_t *server, frl_change_t *change, uint8_t unit,
                               const frl_line_t *line)
{
    frl_link_t *link = server->link;
    if (link == NULL || (line != NULL && !frl_link_is_uart_(link))) {
        return FRL_ERR_UNSUPPORTED;
    }
    if (!suits_unit(server->config, unit) ||
        (line != NULL && frl_link_set_line_(link, line, true) != FRL_OK)) {
        return FRL_ERR_ARGUMENT;
    }
    if (server->addon != &change->addon_) {
        if (server->addon != NULL && server->addon->poll == poll) {
            return FRL_ERR_BUSY;
        }
        change->addon_.poll = poll;
        change->inner = server->addon;
        change->unit = 0;
        change->changes_line = false;
        server->addon = &change->addon_;
    }
    /* The hooks of one request may each change a part. */
    if (unit != 0U) {
        change->unit = unit;
    }
    if (line != NULL) {
        change->line = *line;
        change->changes_line = true;
    }
    change->status = FRL_PENDING;
    return FRL_OK;
}
