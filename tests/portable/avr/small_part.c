/* An RTU server and client on a part with 16-bit int and 2 KiB of RAM, and the stack they take. */
#include "../cmocka/cmocka.h"
#include "ferrule/client.h"
#include "ferrule/server.h"

#include <avr/io.h>
#include <stdlib.h>

#define MAX_STACK 200U /* bytes for a poll, with the port's functions */
#define PAINT 0xA5U
#define PAINTED (MAX_STACK + 16U)

static const char *input;
static size_t input_left;
static uint8_t sent_head[8];
static uint8_t sent_tail[6];
static size_t sent_length;

static frl_rtu_t rtu;
static frl_server_t server;
static frl_client_t client;
static uint32_t now_us;
static size_t deepest;

static size_t port_read(void *context, uint8_t *bytes, size_t capacity, unsigned *events)
{
    const size_t count = input_left < capacity ? input_left : capacity;
    (void)context;
    *events = 0;
    memcpy(bytes, input, count);
    input += count;
    input_left -= count;
    return count;
}

static size_t port_write(void *context, const uint8_t *bytes, size_t count)
{
    (void)context;
    assert_true(count >= sizeof sent_head);
    memcpy(sent_head, bytes, sizeof sent_head);
    memcpy(sent_tail, bytes + count - sizeof sent_tail, sizeof sent_tail);
    sent_length = count;
    return count;
}

static int start(void **state)
{
    static const frl_stream_ops_t ops = {.read = port_read, .write = port_write};
    static const frl_stream_t uart = {.ops = &ops};
    static const frl_link_config_t config;
    (void)state;
    deepest = 0;
    return frl_rtu_init(&rtu, &uart, &config);
}

/* Polls for 200 ms, and sees from paint below the stack pointer how deep that went. */
static void hear(const char *frame, size_t length, bool is_server)
{
    /* NOLINTNEXTLINE(performance-no-int-to-ptr) */
    volatile uint8_t *const paint = (volatile uint8_t *)(SP + 1U - PAINTED);
    size_t untouched = 0;
    assert_true((const char *)paint >= __malloc_heap_start); /* above all variables */
    input = frame;
    input_left = length;
    for (size_t i = 0; i < PAINTED; i++) {
        paint[i] = PAINT;
    }
    for (unsigned i = 0; i < 200U; i++, now_us += 1000U) {
        (void)(is_server ? frl_server_poll(&server, now_us) : frl_client_poll(&client, now_us));
    }
    while (untouched < PAINTED && paint[untouched] == PAINT) {
        untouched++;
    }
    deepest = PAINTED - untouched > deepest ? PAINTED - untouched : deepest;
}

static void assert_stack_is_small(void)
{
    printf("stack: %u bytes\n", (unsigned)deepest);
    assert_in_range(deepest, 1, MAX_STACK);
}

static void the_longest_read_is_served_on_a_small_stack(void **state)
{
    static uint16_t registers[123] = {0x1234};
    static const uint32_t total = 100000;
    static const frl_block_t blocks[] = {FRL_REGISTERS(FRL_HOLDING, 0, registers),
                                         FRL_U32(FRL_HOLDING, 123, &total, FRL_ABCD)};
    static const frl_server_config_t config = {
        .unit = 1, .map = FRL_MAP(blocks), .functions = &frl_basic_functions};
    (void)state;
    assert_int_equal(frl_server_init(&server, &config, &rtu.link), FRL_OK);
    hear("\x01\x03\x00\x00\x00\x7D\x85\xEB", 8, true);
    assert_int_equal(sent_length, 255);
    assert_memory_equal(sent_head, "\x01\x03\xFA\x12\x34", 5);
    assert_memory_equal(sent_tail, "\x00\x01\x86\xA0\x31\xF4", 6);
    assert_stack_is_small();
}

static frl_exception_t note_address(const frl_access_t *access)
{
    *(uint16_t *)access->block->hooks->context = access->block->first;
    return FRL_EX_NONE;
}

static void blocks_hooks_and_limits_can_stay_in_flash(void **state)
{
    static uint16_t values[2];
    static uint16_t written_at;
    static const frl_hooks_t hooks FRL_FLASH = {.after_write = note_address,
                                                .context = &written_at};
    static const frl_limits_t limits FRL_FLASH = FRL_LIMITS_INIT(u16, 1, 9);
    static const frl_block_t blocks[] FRL_FLASH = {
        FRL_U16(FRL_HOLDING, 4, &values[0], .limits = &limits),
        FRL_U16(FRL_HOLDING, 5, &values[1], .hooks = &hooks)};
    static const frl_map_t map =
        FRL_MAP(blocks, .in_flash = FRL_FLASH_BLOCKS | FRL_FLASH_HOOKS | FRL_FLASH_LIMITS);
    (void)state;
    assert_true((uintptr_t)blocks < RAMSTART && frl_map_check(&map) == NULL);
    assert_true(frl_map_find(&map, FRL_HOLDING, 5) == &blocks[1]);
    assert_int_equal(frl_map_write(&map, FRL_HOLDING, 4, 2, (const uint8_t *)"\0\12\0\7"),
                     FRL_EX_VALUE);
    assert_int_equal(frl_map_write(&map, FRL_HOLDING, 4, 2, (const uint8_t *)"\0\11\0\7"),
                     FRL_EX_NONE);
    assert_true(values[0] == 9 && values[1] == 7 && written_at == 5);
}

static frl_value_t read_value(frl_type_t type, frl_order_t order, const char *reply)
{
    static const frl_client_config_t config;
    static frl_request_t request;
    static frl_value_t value;
    value.u32 = 0;
    assert_int_equal(frl_client_init(&client, &config, &rtu.link), FRL_OK);
    frl_prepare_read_values(&request, 1, FRL_HOLDING, 0x10, 1, type, order, &value);
    assert_int_equal(frl_client_submit(&client, &request), FRL_OK);
    hear("", 0, false);
    assert_int_equal(sent_length, 8);
    assert_memory_equal(sent_head, "\x01\x03\x00\x10\x00\x02\xC5\xCE", 8);
    hear(reply, 9, false);
    assert_int_equal(request.status, FRL_OK);
    return value;
}

static void a_client_keeps_the_high_word_and_every_byte_order(void **state)
{
    static const char *const pi[] = {[FRL_ABCD] = "\x01\x03\x04\x40\x49\x0F\xDB\x7B\x8E",
                                     [FRL_CDAB] = "\x01\x03\x04\x0F\xDB\x40\x49\x79\x2A",
                                     [FRL_BADC] = "\x01\x03\x04\x49\x40\xDB\x0F\xF7\x4F",
                                     [FRL_DCBA] = "\x01\x03\x04\xDB\x0F\x49\x40\xC6\xB4"};
    (void)state;
    assert_int_equal(read_value(FRL_TYPE_U32, FRL_ABCD, "\x01\x03\x04\x00\x01\x86\xA0\xC9\xEB").u32,
                     100000);
    for (frl_order_t order = FRL_ABCD; order <= FRL_DCBA; order++) {
        assert_true(read_value(FRL_TYPE_F32, order, pi[order]).f32 == 3.14159274F);
    }
    assert_stack_is_small();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup(the_longest_read_is_served_on_a_small_stack, start),
        cmocka_unit_test(blocks_hooks_and_limits_can_stay_in_flash),
        cmocka_unit_test_setup(a_client_keeps_the_high_word_and_every_byte_order, start),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
