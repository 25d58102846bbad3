/* What the server images serve: four arrays, or with METER a meter. BLOCKS and MORE_BLOCKS vary the
 * arrays' map, for the figures of large maps and of features. */
#ifndef BENCH_DEVICE_H
#define BENCH_DEVICE_H

#include "board.h"

#include <ferrule/server.h>

#ifdef METER

static frl_exception_t count_change(const frl_access_t *access)
{
    (void)access;
    board_changes++;
    return FRL_EX_NONE;
}

static const frl_hooks_t hooks = {.after_write = count_change};

static const frl_block_t blocks[] FRL_FLASH = {
    FRL_U16(FRL_HOLDING, 0, &board_settings[0], .hooks = &hooks, .limits = FRL_LIMITS(u16, 1, 247)),
    FRL_U16(FRL_HOLDING, 1, &board_settings[1], .limits = FRL_LIMITS(u16, 0, 7)),
    FRL_U16(FRL_HOLDING, 2, &board_settings[2], .limits = FRL_LIMITS(u16, 1, 9999)),
    FRL_U16(FRL_HOLDING, 3, &board_settings[3], .limits = FRL_LIMITS(u16, 1, 500)),
    FRL_VALUES(FRL_INPUT, 0, F32, board_readings, FRL_ABCD),
};

static const frl_function_t list[] = {FRL_SERVE_READ_HOLDING, FRL_SERVE_READ_INPUT,
                                      FRL_SERVE_WRITE_REGISTER, FRL_SERVE_WRITE_REGISTERS};
static const frl_functions_t functions = FRL_FUNCTIONS(list);

static const frl_server_config_t config = {
    .unit = 1, .map = FRL_MAP(blocks, .in_flash = FRL_FLASH_BLOCKS), .functions = &functions};

#else

#ifndef BLOCKS
#define BLOCKS                                                                      \
    FRL_BITS(FRL_COILS, 0, board_coils), FRL_BITS(FRL_DISCRETE, 0, board_discrete), \
        FRL_REGISTERS(FRL_HOLDING, 0, board_holding), FRL_REGISTERS(FRL_INPUT, 0, board_input)
#endif
#ifndef MORE_BLOCKS
#define MORE_BLOCKS
#endif

static const frl_block_t blocks[] FRL_FLASH = {BLOCKS, MORE_BLOCKS};

static const frl_server_config_t config = {.unit = 1,
                                           .map = FRL_MAP(blocks, .in_flash = FRL_FLASH_BLOCKS),
                                           .functions = &frl_basic_functions};

#endif
#endif
