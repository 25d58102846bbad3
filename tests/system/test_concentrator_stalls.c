/* A concentrator with devices that stall, or ignore what they do not know. */
#include "bridge_rig.h"

#include <ferrule/checksum.h>

#define UNIT 5
#define REQUEST_SIZE 8U
#define TURNAROUND_US 10000U

/* Like many devices, it works through whatever its UART has stored. Register N holds 100 + N. */
static struct {
    frl_sim_station_t station;
    frl_sim_task_t task;
    uint8_t requests[32][REQUEST_SIZE];
    size_t received; /* bytes */
    size_t answered;
    size_t hold_until; /* it is stalled until it has so many requests */
    uint32_t ready_us;
    bool is_off;
    uint16_t first_known;
    frl_exception_t exception;
} odd;

static uint32_t answer(const uint8_t *request)
{
    uint8_t reply[7] = {UNIT, request[1], 2, 0, (uint8_t)(100 + request[3])};
    size_t length = 5;

    if (odd.is_off || request[3] < odd.first_known) {
        return 0;
    }
    if (odd.exception != FRL_EX_NONE) {
        reply[1] |= FRL_FC_EXCEPTION_BIT;
        reply[2] = odd.exception;
        length = 3;
    }
    const uint16_t crc = frl_crc_small(reply, length);
    reply[length++] = (uint8_t)crc;
    reply[length++] = (uint8_t)(crc >> 8);
    odd.station.stream.ops->write(odd.station.stream.context, reply, length);
    return frl_sim_characters_us(&rig.lines[0].wire, length);
}

static uint32_t poll_odd(void *context, uint32_t now_us)
{
    uint8_t byte = 0;

    (void)context;
    while (frl_sim_receive(&odd.station.stream, &byte, 1) > 0) {
        odd.requests[odd.received / REQUEST_SIZE % 32][odd.received % REQUEST_SIZE] = byte;
        odd.received++;
        odd.ready_us = now_us + TURNAROUND_US;
    }
    const size_t whole = odd.received / REQUEST_SIZE;
    if (whole < odd.hold_until || odd.answered == whole) {
        return FRL_FOREVER;
    }
    if ((int32_t)(odd.ready_us - now_us) <= 0) {
        odd.ready_us = now_us + answer(odd.requests[odd.answered++ % 32]) + TURNAROUND_US;
    }
    return odd.ready_us - now_us;
}

static void start(size_t point_count)
{
    static const frl_point_t points[] = {{UNIT, FRL_HOLDING, .address = 0},
                                         {UNIT, FRL_HOLDING, .address = 3},
                                         {UNIT, FRL_HOLDING, .address = 6}};

    memset(&odd, 0, sizeof odd);
    frl_sim_add_station(&rig.lines[0].wire, &odd.station, NULL);
    frl_sim_add_task(&rig.sim, &odd.task, poll_odd, NULL);
    rig_start_concentrator(points, point_count);
}

static bool has_wrong_value(void *context)
{
    uint8_t wire[2];

    (void)context;
    for (uint16_t address = 0; address <= 6; address += 3) {
        if (frl_concentrator_read(&rig.concentrator, UNIT, FRL_HOLDING, address, 1, wire) ==
                FRL_EX_NONE &&
            frl_get_u16(wire) != 100 + address) {
            return true;
        }
    }
    return false;
}

static void check_stalls(void)
{
    start(3);
    for (size_t requests = 2; requests <= 5; requests++) {
        odd.hold_until = odd.received / REQUEST_SIZE + requests;
        assert_false(frl_sim_run_until(&rig.sim, has_wrong_value, NULL, MS(20000)));
        assert_true(odd.answered > odd.hold_until);
        rig_ask(0, "05 03 00 03 00 01", "05 03 02 00 67");
    }
}

static void a_late_reply_is_not_taken_for_that_of_another_poll(void **state)
{
    (void)state;
    check_stalls();
}

static void nor_is_the_reply_to_a_retry(void **state)
{
    (void)state;
    rig.config.bridge.retries = 1;
    check_stalls();
}

static void nor_does_it_take_the_back_off_to_notice(void **state)
{
    (void)state;
    rig.config.bridge.backoff_ms = FRL_NO_DELAY;
    check_stalls();
}

static void a_read_that_no_other_resembles_is_not_sent_twice(void **state)
{
    (void)state;
    start(1);
    odd.is_off = true;
    frl_sim_run(&rig.sim, MS(500));
    odd.is_off = false;
    frl_sim_run(&rig.sim, MS(1000));
    assert_int_equal(rig.lines[0].request_count, 2);
    rig_ask(0, "05 03 00 00 00 01", "05 03 02 00 64");
}

static void a_read_that_is_passed_on_does_not_get_the_reply_to_a_poll(void **state)
{
    (void)state;
    rig.config.forward_other_reads = true;
    start(1);
    odd.hold_until = 2;
    frl_sim_run(&rig.sim, MS(500));
    assert_int_equal(rig.lines[0].request_count, 1);
    rig_ask(0, "05 03 00 09 00 01", "05 03 02 00 6D");
}

static bool has_last_register(void *context)
{
    uint8_t wire[2];

    (void)context;
    return frl_concentrator_read(&rig.concentrator, UNIT, FRL_HOLDING, 6, 1, wire) == FRL_EX_NONE;
}

static void a_read_that_is_ignored_does_not_keep_its_unit_out(void **state)
{
    (void)state;
    start(3);
    odd.first_known = 6;
    for (uint64_t outage_ms = 20000; outage_ms < 30000; outage_ms += 1100) {
        odd.is_off = true;
        frl_sim_run(&rig.sim, MS(outage_ms));
        odd.is_off = false;
        assert_false(has_last_register(NULL));
        assert_true(frl_sim_run_until(&rig.sim, has_last_register, NULL, MS(3 * 9300)));
    }
}

static void a_unit_that_a_gateway_cannot_reach_is_backed_off(void **state)
{
    (void)state;
    start(3);
    odd.exception = FRL_EX_GATEWAY_TARGET;
    frl_sim_run(&rig.sim, MS(30000));
    assert_in_range(rig.lines[0].request_count, 5, 8);
}

static void a_reply_that_has_waited_out_a_stall_is_as_old_as_its_request(void **state)
{
    (void)state;
    rig.config.max_age_ms = 2000;
    start(1);
    rig_await_requests(0, 2);
    frl_sim_run(&rig.sim, MS(2)); /* it lets go of the line */
    frl_sim_stall(&rig.sim, &rig.task, MS(3000));
    frl_sim_run(&rig.sim, MS(2900));
    odd.is_off = true;
    rig_ask(0, "05 03 00 00 00 01", "05 83 0B");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        rig_test(a_late_reply_is_not_taken_for_that_of_another_poll),
        rig_test(nor_is_the_reply_to_a_retry),
        rig_test(nor_does_it_take_the_back_off_to_notice),
        rig_test(a_read_that_no_other_resembles_is_not_sent_twice),
        rig_test(a_read_that_is_passed_on_does_not_get_the_reply_to_a_poll),
        rig_test(a_read_that_is_ignored_does_not_keep_its_unit_out),
        rig_test(a_unit_that_a_gateway_cannot_reach_is_backed_off),
        rig_test(a_reply_that_has_waited_out_a_stall_is_as_old_as_its_request),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
