/* What the client images ask: functions 1-6, 15 and 16 in turn. */
#ifndef BENCH_REQUESTS_H
#define BENCH_REQUESTS_H

#include "board.h"

#include <ferrule/request.h>

#define UNIT 1

static inline void ask_for_ever(void (*run)(frl_request_t *request))
{
    static frl_request_t request;

    for (;;) {
        run(frl_prepare_read(&request, UNIT, FRL_COILS, 3, 16, board_coils));
        run(frl_prepare_read(&request, UNIT, FRL_DISCRETE, 3, 16, board_discrete));
        run(frl_prepare_read_registers(&request, UNIT, FRL_HOLDING, 0, 10, board_holding));
        run(frl_prepare_read_registers(&request, UNIT, FRL_INPUT, 0, 10, board_input));
        run(frl_prepare_write(&request, UNIT, FRL_COILS, 3, 1, board_coils));
        run(frl_prepare_write_registers(&request, UNIT, 0, 1, board_holding));
        run(frl_prepare_write(&request, UNIT, FRL_COILS, 3, 16, board_discrete));
        run(frl_prepare_write_registers(&request, UNIT, 0, 10, board_input));
    }
}

#endif
