/* An RTU client that the UART's interrupts feed. */
#define DIRECT_CLIENT
#include "direct_port.h"
#include "requests.h"

static void run(frl_request_t *request)
{
    frl_direct_client_submit(&direct, request);
    while (request->status == FRL_PENDING) {
        board_sleep(frl_direct_client_poll(&direct, board_now_us));
    }
}

int main(void)
{
    static const frl_client_config_t config = {.timeout_ms = 0};

    frl_direct_client_init(&direct, &direct_config, &config);
    UART_INTERRUPTS = ON_RECEIVE;
    ask_for_ever(run);
}
