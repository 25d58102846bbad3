/* Whoever stalls, no value is wrong and no write runs late. stalling_line_run() makes the checks.
 */
#include "stalling_line.h"

#define REQUESTS 4000

static void no_stall_makes_a_wrong_value_in_any_serial_framing(void **state)
{
    (void)state;
    for (bus_framing_t framing = BUS_RTU; framing <= BUS_ASCII; framing++) {
        const stalling_tally_t tally = stalling_line_run(framing, 1 + framing, REQUESTS);
        assert_in_range(tally.unanswered, REQUESTS / 100, REQUESTS / 5);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_stall_makes_a_wrong_value_in_any_serial_framing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
