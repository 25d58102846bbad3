/* The client's queue, and what is particular to TCP and UDP. */
#include "socket_pair.h"

static frl_request_t requests[3];
static uint16_t values[3];
static char order[16];

static void note_order(frl_request_t *request)
{
    order[strlen(order)] = (char)('0' + (request - requests));
}

static void start(frl_client_config_t config, size_t submitted)
{
    pair_start_client((frl_sim_connection_config_t){0}, config);
    memset(order, 0, sizeof order);
    memset(values, 0, sizeof values);
    for (size_t i = 0; i < LENGTH(requests); i++) {
        frl_prepare_read_registers(&requests[i], 1, FRL_HOLDING, (uint16_t)i, 1, &values[i])
            ->on_done = note_order;
        if (i < submitted) {
            assert_int_equal(frl_client_submit(&pair.client, &requests[i]), FRL_OK);
        }
    }
    pair_wait_ms(1);
}

static void requests_go_one_at_a_time_by_default(void **state)
{
    (void)state;
    start((frl_client_config_t){0}, 2);
    assert_far_end_got("0001 0000 0006 01 03 0000 0001");
    assert_int_equal(frl_client_submit(&pair.client, &requests[1]), FRL_ERR_BUSY);
    pair_send("0001 0000 0005 01 03 02 000A");
    assert_far_end_got("0002 0000 0006 01 03 0001 0001");
    pair_wait_ms(990);
    assert_string_equal(order, "0");
    pair_wait_ms(10);
    assert_int_equal(requests[1].status, FRL_ERR_TIMEOUT);
    assert_string_equal(order, "01");
}

static void pipelined_replies_are_matched_by_their_transaction(void **state)
{
    (void)state;
    start((frl_client_config_t){.max_in_flight = 2}, 3);
    assert_far_end_got("0001 0000 0006 01 03 0000 0001  0002 0000 0006 01 03 0001 0001");
    pair_send("0002 0000 0005 01 03 02 000B  0009 0000 0005 01 03 02 0099");
    assert_far_end_got("0003 0000 0006 01 03 0002 0001");
    pair_send("0003 0000 0005 01 03 02 000C  0001 0000 0005 01 03 02 000A");
    assert_string_equal(order, "120");
    assert_true(values[0] == 10 && values[1] == 11 && values[2] == 12);
}

static void a_reply_may_be_cut_anywhere(void **state)
{
    (void)state;
    start((frl_client_config_t){0}, 0);
    bytes_t reply = hex("0000 0000 0005 01 03 02 1234");
    for (size_t cut = 1; cut < reply.length; cut++) {
        reply.data[1] = (uint8_t)cut;
        frl_client_submit(&pair.client, &requests[0]);
        pair_wait_ms(1);
        pair.far_end->ops->write(pair.far_end->context, reply.data, cut);
        pair_wait_ms(50);
        pair.far_end->ops->write(pair.far_end->context, reply.data + cut, reply.length - cut);
        pair_wait_ms(1);
        assert_true(requests[0].status == FRL_OK && values[0] == 0x1234);
    }
}

static void a_late_reply_is_dropped(void **state)
{
    (void)state;
    start((frl_client_config_t){.timeout_ms = 10}, 2);
    pair_wait_ms(10);
    pair_send("0001 0000 0005 01 03 02 000A  0002 0000 0005 01 03 02 000B");
    assert_true(requests[0].status == FRL_ERR_TIMEOUT && values[0] == 0 && values[1] == 11);
}

static void the_transaction_check_can_be_switched_off(void **state)
{
    (void)state;
    start((frl_client_config_t){.ignore_transaction_id = true, .max_in_flight = 4}, 2);
    assert_far_end_got("0001 0000 0006 01 03 0000 0001");
    pair_send("7777 0000 0005 01 04 02 0009  7777 0000 0005 01 03 02 000A");
    assert_true(requests[0].status == FRL_OK && values[0] == 10);
}

static void any_unit_can_be_asked_and_a_gateways_must_match(void **state)
{
    (void)state;
    start((frl_client_config_t){0}, 0);
    requests[0].unit = 0;
    requests[1].unit = 255;
    requests[2].unit = 250;
    for (size_t i = 0; i < LENGTH(requests); i++) {
        assert_int_equal(frl_client_submit(&pair.client, &requests[i]), FRL_OK);
    }
    assert_far_end_got("0001 0000 0006 00 03 0000 0001");
    pair_send("0001 0000 0005 01 03 02 000A");
    pair_send("0002 0000 0005 01 03 02 000B");
    pair_send("0003 0000 0005 01 03 02 000C");
    assert_true(values[0] == 10 && values[1] == 11 && requests[2].status == FRL_ERR_REPLY);
    requests[2].lenient = true;
    frl_client_submit(&pair.client, &requests[2]);
    pair_wait_ms(1);
    pair_send("0004 0000 0005 01 03 02 000C");
    assert_int_equal(values[2], 12);
}

static void a_lost_connection_fails_what_was_sent_and_keeps_the_rest(void **state)
{
    (void)state;
    start((frl_client_config_t){.max_in_flight = 2}, 3);
    frl_sim_close(&pair.connection);
    pair_wait_ms(500);
    assert_string_equal(order, "01");
    assert_true(requests[0].status == FRL_ERR_PORT && requests[1].status == FRL_ERR_PORT);
    frl_sim_reconnect(&pair.connection);
    assert_read(pair.far_end, "", FRL_RX_DOWN);
    assert_far_end_got("0003 0000 0006 01 03 0002 0001");
}

static void a_reply_that_never_ends_holds_no_request_past_its_time_out(void **state)
{
    (void)state;
    start((frl_client_config_t){.timeout_ms = 100}, 2);
    pair_send("0001 0000 0005 01");
    pair_wait_ms(210);
    assert_true(requests[0].status == FRL_ERR_CHECKSUM && requests[1].status == FRL_ERR_PORT);
}

static void any_request_can_be_cancelled_once(void **state)
{
    (void)state;
    start((frl_client_config_t){0}, 3);
    frl_client_cancel(&pair.client, &requests[2]);
    frl_client_cancel(&pair.client, &requests[2]);
    frl_client_cancel(&pair.client, &requests[0]);
    assert_int_equal(frl_client_submit(&pair.client, &requests[2]), FRL_OK);
    pair_wait_ms(3000);
    assert_string_equal(order, "2012");
    assert_int_equal(requests[0].status, FRL_ERR_CANCELLED);
}

static void again_and_cancel_the_next(frl_request_t *request)
{
    note_order(request);
    request->on_done = note_order;
    frl_client_submit(&pair.client, request);
    frl_client_cancel(&pair.client, &requests[1]);
}

static void a_callback_may_submit_and_cancel(void **state)
{
    (void)state;
    start((frl_client_config_t){.max_in_flight = 2}, 2);
    requests[0].on_done = again_and_cancel_the_next;
    pair_wait_ms(3000);
    assert_string_equal(order, "010");
}

static uint32_t tick(void *context)
{
    return *(uint32_t *)context += 1000;
}

static void the_blocking_call_needs_no_sleep(void **state)
{
    (void)state;
    static const frl_clock_ops_t ops = {.now_us = tick};
    uint32_t now_us = 0;
    const frl_clock_t clock = {&ops, &now_us};
    start((frl_client_config_t){0}, 0);
    assert_int_equal(frl_client_run(&pair.client, &requests[0], &clock), FRL_ERR_TIMEOUT);
    assert_in_range(now_us, 1000000, 1005000);
    frl_prepare_read_registers(&requests[0], 1, FRL_HOLDING, 0, 0, values);
    assert_int_equal(frl_client_run(&pair.client, &requests[0], &clock), FRL_ERR_ARGUMENT);
    assert_int_equal(frl_client_init(&pair.client, NULL, &pair.tcp.link), FRL_ERR_ARGUMENT);
    assert_int_equal(frl_client_init(&pair.client, &pair.client_config, NULL), FRL_ERR_ARGUMENT);
}

static void udp_repeats_a_lost_request_under_a_new_transaction(void **state)
{
    (void)state;
    pair_start_client((frl_sim_connection_config_t){.datagrams = true},
                      (frl_client_config_t){.timeout_ms = 10});
    frl_prepare_read_registers(&requests[0], 1, FRL_HOLDING, 0, 1, values)->retries = 1;
    frl_client_submit(&pair.client, &requests[0]);
    pair_wait_ms(15);
    pair_send("0002 0000 0005 01 03 02 000A");
    assert_true(requests[0].status == FRL_OK && values[0] == 10);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(requests_go_one_at_a_time_by_default),
        cmocka_unit_test(pipelined_replies_are_matched_by_their_transaction),
        cmocka_unit_test(a_reply_may_be_cut_anywhere),
        cmocka_unit_test(a_late_reply_is_dropped),
        cmocka_unit_test(the_transaction_check_can_be_switched_off),
        cmocka_unit_test(any_unit_can_be_asked_and_a_gateways_must_match),
        cmocka_unit_test(a_lost_connection_fails_what_was_sent_and_keeps_the_rest),
        cmocka_unit_test(a_reply_that_never_ends_holds_no_request_past_its_time_out),
        cmocka_unit_test(any_request_can_be_cancelled_once),
        cmocka_unit_test(a_callback_may_submit_and_cancel),
        cmocka_unit_test(the_blocking_call_needs_no_sleep),
        cmocka_unit_test(udp_repeats_a_lost_request_under_a_new_transaction),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
