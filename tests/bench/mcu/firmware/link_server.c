/* An RTU server on a link and the ring port. The macros are for the figures of features. */
#include "device.h"
#include "ring_port.h"

#ifndef LINK
#define LINK .pause_us = 0
#endif
#ifndef FRAMING
#define FRAMING frl_rtu_t
#define FRAMING_INIT frl_rtu_init
#endif

int main(void)
{
    static const frl_link_config_t link_config = {LINK};
    static FRAMING framing;
    static frl_server_t server;

    FRAMING_INIT(&framing, ring_port_init(), &link_config);
    frl_server_init(&server, &config, &framing.link);
    for (;;) {
        board_sleep(frl_server_poll(&server, board_now_us));
    }
}
