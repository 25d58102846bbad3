/* Noticing a connection that is open but mute, as dongles and serial servers leave them.
 *
 * A dead unit behind a gateway is just as silent, and must not cost the others their connection.
 * So each time-out adds to a doubt, by how much it says about the connection itself, and any byte
 * clears the doubt. */
#include "client_parts.h"

#define DOUBT_LIMIT 16U
#define WITNESS_IS_SILENT 4U /* the unit that answered last; any unit, if none has yet */
#define NEXT_UNIT_IS_SILENT 3U
#define SAME_UNIT_IS_SILENT 1U

static unsigned weight_of(const frl_client_t *client, uint8_t unit)
{
    if (!client->watch.has_witness || unit == client->watch.witness) {
        return WITNESS_IS_SILENT;
    }
    return unit != client->watch.silent_unit ? NEXT_UNIT_IS_SILENT : SAME_UNIT_IS_SILENT;
}

void frl_client_watch_timeout_(frl_client_t *client, uint8_t unit)
{
    frl_link_t *link = client->link;
    if (client->config->keep_connection || !frl_link_is_connection_(link)) {
        return;
    }
    if (client->watch.heard != frl_link_bytes_heard_(link)) {
        client->watch.heard = frl_link_bytes_heard_(link);
        client->watch.doubt = 0;
    }
    client->watch.doubt = (uint8_t)(client->watch.doubt + weight_of(client, unit));
    client->watch.silent_unit = unit;
    if (client->watch.doubt >= DOUBT_LIMIT) {
        client->watch.doubt = 0;
        frl_link_disconnect_(link);
    }
}
