/* Every input register has a value of its own, so a reply that reaches the wrong request shows. */
#include "bridge_soak.h"

#define LONGEST_REST_MS 8000
#define LAST_STALL_MS (4 * RIG_TIMEOUT_MS) /* may outlast the storm */

static size_t make_read(uint8_t *request, uint32_t *seed)
{
    request[0] = (uint8_t)(1 + random_below(seed, RIG_DEVICES));
    request[1] = FRL_FC_READ_INPUT;
    frl_put_u16(request + 2, (uint16_t)random_below(seed, 250));
    frl_put_u16(request + 4, (uint16_t)(1 + random_below(seed, 2)));
    return 6;
}

static void check_read(const uint8_t *request, const uint8_t *reply, uint32_t sent_ms)
{
    (void)sent_ms;
    assert_int_equal(reply[2], 2 * request[5]);
    for (size_t i = 0; i < request[5]; i++) {
        assert_int_equal(reply[3 + 2 * i], request[0]);
        assert_int_equal(reply[4 + 2 * i], request[3] + i);
    }
}

static void no_wrong_value_crosses_the_bridge_in_72_hours(void **state)
{
    static const bridge_soak_t soak = {.start = rig_start_bridge,
                                       .recovery_ms =
                                           LONGEST_REST_MS + RIG_TIMEOUT_MS + LAST_STALL_MS,
                                       .mean_pause_ms = 3000,
                                       .make_read = make_read,
                                       .check_read = check_read,
                                       .has_stalls = true};
    (void)state;
    for (size_t device = 0; device < RIG_DEVICES; device++) {
        for (size_t address = 0; address < 256; address++) {
            rig.devices[device].input[address] = (uint16_t)((device + 1) * 256 + address);
        }
    }
    bridge_soak_run(&soak);
}

int main(void)
{
    const struct CMUnitTest tests[] = {rig_test(no_wrong_value_crosses_the_bridge_in_72_hours)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
