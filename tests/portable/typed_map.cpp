/* A typed map with hooks and limits as C++ writes it: options in any order, and fields left out.
 * It returns 0 if a server on it answers rightly. On AVR, its tables are in flash. */
extern "C" {
#include "ferrule/ferrule.h"
}

#include <string.h>

static uint16_t unit;
static float setpoints[2];
static int32_t offset;
static bool is_on;
static unsigned changes;

static frl_exception_t count_change(const frl_access_t *access)
{
    changes += access->block->first + 1U;
    return FRL_EX_NONE;
}

static const frl_hooks_t hooks FRL_FLASH = FRL_INIT(frl_hooks_t, .after_write = count_change);
static const frl_limits_t small = FRL_LIMITS_INIT(i32, -5, 5);

static const frl_block_t blocks[] FRL_FLASH = {
    FRL_BOOL(FRL_COILS, 0, &is_on),
    FRL_U16(FRL_HOLDING, 0, &unit, .limits = FRL_LIMITS(u16, 1, 247), .hooks = &hooks),
    FRL_VALUES(FRL_HOLDING, 1, F32, setpoints, FRL_CDAB, .limits = FRL_LIMITS(f32, -0.5, 50),
               .name = "Setpoints"),
    FRL_I32(FRL_HOLDING, 5, &offset, FRL_ABCD, .limits = &small),
    FRL_RESERVED(FRL_HOLDING, 7, 1, .access = FRL_READ_ONLY),
};
static const frl_function_t list[] FRL_FLASH = {FRL_SERVE_MASK_WRITE};
static const frl_functions_t functions =
    FRL_FUNCTIONS(list, .in_flash = true, .base = &frl_basic_functions);
static const frl_server_config_t config =
    FRL_INIT(frl_server_config_t, .functions = &functions, .unit = 1,
             .map = FRL_MAP(blocks, .in_flash = FRL_FLASH_BLOCKS | FRL_FLASH_HOOKS));

static const frl_link_config_t link_config =
    FRL_INIT(frl_link_config_t, .echo = true, .line.baud = 9600);
static const frl_client_config_t client_config = FRL_INIT(frl_client_config_t, .guard_ms = 5);
static const frl_direct_config_t direct_config = FRL_INIT(frl_direct_config_t, .delay_ms = 3);

template <size_t Asked, size_t Replied>
static bool answers(const char (&request)[Asked], const char (&reply)[Replied])
{
    frl_server_t server;
    uint8_t pdu[FRL_MAX_PDU];
    memcpy(pdu, request, Asked - 1);
    return frl_server_init(&server, &config, NULL) == FRL_OK &&
           frl_server_answer_pdu(&server, 1, pdu, Asked - 1) == Replied - 1 &&
           memcmp(pdu, reply, Replied - 1) == 0;
}

int main()
{
    const bool is_right =
        answers("\x06\0\0\0\xF8", "\x86\x03") && answers("\x06\0\0\0\x17", "\x06\0\0\0\x17") &&
        answers("\x10\0\x01\0\x02\x04\0\0\xBF\x80", "\x90\x03") &&
        answers("\x10\0\x01\0\x02\x04\0\0\x41\xAC", "\x10\0\x01\0\x02") &&
        answers("\x10\0\x05\0\x02\x04\0\0\0\x06", "\x90\x03") &&
        answers("\x06\0\x07\0\x01", "\x86\x02") &&
        answers("\x16\0\0\0\xF0\0\x01", "\x16\0\0\0\xF0\0\x01") &&
        answers("\x03\0\0\0\x03", "\x03\x06\0\x11\0\0\x41\xAC") && changes == 2 &&
        setpoints[0] == 21.5F && link_config.echo && link_config.line.baud == 9600 &&
        link_config.gap_ms == 0 && client_config.guard_ms == 5 && direct_config.delay_ms == 3;
    return is_right ? 0 : 1;
}
