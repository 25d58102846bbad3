/* The direct client for races.py: two reads that only their values tell apart, and a broadcast. The
 * values go to board_holding, and for each request board_input gets 1 for success or 2 for failure.
 */
#define DIRECT_CLIENT
#include "raced.h"

static void run(frl_request_t *request, size_t index)
{
    frl_direct_client_submit(&direct, request);
    while (request->status == FRL_PENDING) {
        sleep_for(frl_direct_client_poll(&direct, board_now_us));
    }
    board_input[index] = request->status == FRL_OK ? 1 : 2;
}

int main(void)
{
    static const frl_client_config_t config = {
        .timeout_ms = 30, .guard_ms = 20, .turnaround_ms = 10};
    static const uint16_t value = 7;
    static frl_request_t request;

    frl_direct_client_init(&direct, &direct_config, &config);
    run(frl_prepare_read_registers(&request, 1, FRL_HOLDING, 0, 2, board_holding), 0);
    run(frl_prepare_read_registers(&request, 1, FRL_HOLDING, 2, 2, board_holding + 2), 1);
    run(frl_prepare_write_registers(&request, FRL_BROADCAST, 0, 1, &value), 2);
    for (;;) {
        sleep_for(frl_direct_client_poll(&direct, board_now_us));
    }
}
