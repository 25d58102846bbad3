/* A server on a shared RTU line, with frames ended by their length. */
#include "bus.h"

#define WRITE_2A "01 06 00 10 00 2A 09 D0"

/* Unit 2's reply, whose data is a valid write to unit 1. */
#define DISGUISED "02 03 08 " WRITE_2A " DA 98"

static int start(void **state)
{
    (void)state;
    bus_start_server((bus_setup_t){0});
    return 0;
}

static void hear_then_wait(const char *text, uint32_t silence_ms)
{
    bus_hear(text);
    bus_wait_ms(silence_ms);
}

/* Hears a frame with a gap after its first `cut` bytes. */
static void hear_cut(bytes_t frame, size_t cut, uint32_t gap_ms)
{
    bus_hear_bytes(frame.data, cut);
    bus_wait_ms(gap_ms);
    bus_hear_bytes(frame.data + cut, frame.length - cut);
}

#define assert_reply(request, reply) (hear_then_wait(request, 400), assert_sent(reply))

static void a_reply_starts_t35_after_its_request(void **state)
{
    (void)state;
    bus_hear(Q);
    const uint32_t end_us = bus_now_us();
    assert_int_equal(frl_link_activity(bus.link), FRL_LINK_RECEIVING);
    bus_await_frame();
    assert_sent(A);
    assert_in_range(bus.sent_start_us - end_us, T35_US - 1, T35_US + 1);
    assert_string_equal(bus.trace, "<01030010000185CF;>0103021234B533;");
}

static void a_neighbours_reply_is_not_taken_for_a_request(void **state)
{
    (void)state;
    hear_then_wait("02 03 00 10 00 04 45 FF", 5);
    hear_then_wait(DISGUISED, 5);
    assert_reply(Q, A);
    assert_int_equal(bus.link->counters.frames, 3);
    assert_int_equal(bus.link->counters.checksum_errors, 0);
}

static void no_two_bursts_turn_a_neighbours_data_into_a_request(void **state)
{
    (void)state;
    const bytes_t frame = hex(DISGUISED);
    for (size_t first = 1; first < frame.length; first++) {
        for (size_t second = first; second < frame.length; second++) {
            bus_hear_bytes(frame.data, first);
            bus_wait_ms(16);
            bus_hear_bytes(frame.data + first, second - first);
            bus_wait_ms(16);
            bus_hear_bytes(frame.data + second, frame.length - second);
            bus_wait_ms(5);
            assert_reply(Q, A);
        }
    }
}

static void a_good_crc_inside_a_neighbours_frame_does_not_end_it(void **state)
{
    (void)state;
    /* Read as a request, its first 8 bytes are intact too. */
    bytes_t frame = with_crc(hex("02 03 0E 00 00 01"));
    memcpy(frame.data + 8, hex(WRITE_2A "00").data, 9);
    frame.length = 17;
    frame = with_crc(frame);
    for (size_t cut = 1; cut < frame.length; cut++) {
        hear_cut(frame, cut, 16);
        bus_wait_ms(5);
        assert_reply(Q, A);
    }
}

static void a_request_inside_a_damaged_frame_is_not_acted_on(void **state)
{
    (void)state;
    hear_then_wait("02 03 08 " WRITE_2A " DA 99", 100);
    assert_reply(Q, A);
    assert_int_equal(bus.link->counters.checksum_errors, 1);
}

static void a_request_to_an_absent_neighbour_costs_nothing(void **state)
{
    (void)state;
    hear_then_wait("02 03 00 10 00 01 85 FC", 50);
    assert_reply(Q, A);
}

static void no_kind_of_intact_traffic_delays_a_reply(void **state)
{
    (void)state;
    static const char *const frames[] = {"02 03 FA00 0001", "02 10 0001 0002", "02 0F 0013 000A",
                                         "02 83 02",        "02 07",           "02 07 6D",
                                         "02 41 AA",        "02 2B 0E 01 00"};
    for (size_t i = 0; i < LENGTH(frames); i++) {
        const bytes_t frame = with_crc(hex(frames[i]));
        bus_hear_bytes(frame.data, frame.length);
        bus_wait_us(T35_US);
        hear_then_wait(Q, 20);
        assert_sent(A);
    }
    assert_int_equal(bus.link->counters.frames, 2 * LENGTH(frames));
}

static void an_unknown_function_is_refused_only_by_its_own_unit(void **state)
{
    (void)state;
    hear_then_wait("02 41 AA BB CC 1B 79", 20);
    assert_sent("");
    hear_then_wait("01 41 AA BB CC 5F 79", 20);
    assert_sent("01 C1 01 B0 50");
    assert_reply(Q, A);
}

static void an_unknown_function_survives_bursts_and_stray_bytes(void **state)
{
    (void)state;
    hear_cut(hex("01 41 AA BB CC 5F 79"), 4, 16);
    assert_reply("", "01 C1 01 B0 50");
    assert_reply("00 01 41 AA BB CC 5F 79 FF", "01 C1 01 B0 50");
    assert_reply("01 08 00 00 A5 37 DA 8D 00", "01 88 01 87 C0");
    assert_non_null(strstr(bus.trace, "<01080000A537DA8D;"));
    hear_then_wait("02 55 AA", 5);
    assert_reply("01 41 AA BB CC 5F 79", "01 C1 01 B0 50");
}

static void traffic_that_fills_or_overfills_the_buffer_is_survived(void **state)
{
    (void)state;
    hear_then_wait("02 41 55*252 0E 36", 5);
    assert_reply(Q, A);
    assert_int_equal(bus.link->counters.overruns, 0);
    hear_then_wait("55*300", 5);
    assert_reply(Q, A);
    assert_int_equal(bus.link->counters.overruns, 1);
    assert_int_equal(bus.link->counters.checksum_errors, 0);
    hear_then_wait("00*600", 5);
    assert_reply(Q, A);
}

static void the_longest_frames_pass(void **state)
{
    (void)state;
    const bytes_t write = with_crc(hex("01 10 1000 007B F6 11*246"));
    const bytes_t unknown = with_crc(hex("01 41 55*252"));
    bus_hear_bytes(write.data, write.length);
    assert_reply("FF", "01 10 10 00 00 7B 84 EA");
    assert_int_equal(bus.large[122], 0x1111);
    bus_hear_bytes(unknown.data, unknown.length);
    assert_reply("", "01 C1 01 B0 50");
    bus_hear("01 03 10 00 00 7D 81 2B FF FF");
    bus_wait_ms(400);
    assert_int_equal(bus.sent.length, 255);
    bus.sent.length = 0;
    assert_reply(Q, A);
}

static void a_broadcast_writes_and_is_not_answered(void **state)
{
    (void)state;
    assert_reply("00 06 00 10 00 2A 08 01", "");
    assert_reply("00 06 70 00 00 01 53 1B", "");
    assert_int_equal(bus.registers[0], 0x2A);
}

static void addresses_are_wire_addresses_of_16_bits(void **state)
{
    (void)state;
    assert_reply("01 03 01 10 00 01 84 33", "01 83 02 C0 F1");
    assert_reply("01 03 FF FF 00 01 84 2E", "01 03 02 00 01 79 84");
    assert_reply("01 03 FF FF 00 02 C4 2F", "01 83 02 C0 F1");
}

static void a_stray_byte_at_either_end_is_noise(void **state)
{
    (void)state;
    assert_reply("00 " Q, A);
    assert_reply("FF " Q, A);
    assert_reply(Q " 00", A);
    assert_reply("FF " Q " FF", A);
    hear_then_wait("5A", 6);
    assert_reply(Q, A);
    assert_reply("00 00 06 00 10 00 2A 08 01", "");
    assert_int_equal(bus.registers[0], 0x2A);
    assert_int_equal(bus.link->counters.noise, 7);
    assert_int_equal(bus.link->counters.checksum_errors, 0);
}

static void a_frame_cut_off_anywhere_does_not_cost_the_next_request(void **state)
{
    (void)state;
    static const char *const frames[] = {DISGUISED, "01 10 0010 0002 04 1111 2222 0000",
                                         "02 03 FA 01*40"};
    for (size_t i = 0; i < LENGTH(frames); i++) {
        const bytes_t frame = hex(frames[i]);
        for (size_t cut = 1; cut < frame.length; cut++) {
            bus_hear_bytes(frame.data, cut);
            bus_wait_ms(5);
            hear_then_wait(Q, 70);
            assert_sent(A);
        }
    }
}

static void a_gap_inside_a_request_is_allowed_up_to_the_limit(void **state)
{
    (void)state;
    for (size_t cut = 1; cut < 8; cut++) {
        hear_cut(hex(Q), cut, 49);
        assert_reply("", A);
        hear_cut(hex(Q), cut, 51);
        assert_reply("", "");
    }
    bus_start_server((bus_setup_t){.link.gap_ms = 5000});
    hear_cut(hex(Q), 3, 4900);
    assert_reply("", A);
}

static void a_request_of_the_wrong_length_gets_exception_3(void **state)
{
    (void)state;
    static const char *const requests[] = {"01 03 0010 0001 77", "01 03 0010", "01 03"};
    for (size_t i = 0; i < LENGTH(requests); i++) {
        const bytes_t frame = with_crc(hex(requests[i]));
        bus_hear_bytes(frame.data, frame.length);
        assert_reply("", "01 83 03 01 31");
    }
}

static void a_line_error_spoils_its_frame_and_no_other(void **state)
{
    (void)state;
    bus_hear("01 06 00");
    bus_hear_faulty("10", FRL_RX_PARITY);
    hear_then_wait("00 2A 09 D0", 5);
    assert_reply(Q, A);
    bus_hear("01 06 00 10 00 2A 09");
    bus_hear_faulty("D0", FRL_RX_OVERRUN);
    assert_reply("", "");
    bus_hear_faulty("FF", FRL_RX_FRAMING);
    bus_hear(Q);
    bus_hear_faulty("00", FRL_RX_FRAMING);
    assert_reply("", A);
    assert_int_equal(bus.link->counters.line_errors, 3);
    assert_int_equal(bus.link->counters.overruns, 1);
    assert_int_equal(bus.link->counters.checksum_errors, 0);
}

static void a_line_error_does_not_end_a_frame_whose_crc_holds_early(void **state)
{
    (void)state;
    const bytes_t beginning = with_crc(hex("01 03 00"));
    bus_hear_bytes(beginning.data, beginning.length);
    bus_hear_faulty("01", FRL_RX_PARITY);
    assert_reply("55 55", "");
}

static void one_read_may_hold_a_frame_and_a_half(void **state)
{
    (void)state;
    bus_hear(Q " 01 03 00");
    bus_wait_ms(20);
    assert_sent("");
    assert_reply("11 00 01 D4 0F", A2);
}

static void a_request_that_the_client_has_given_up_is_not_answered(void **state)
{
    (void)state;
    bus_start_server((bus_setup_t){.link.pause_us = 30000});
    hear_then_wait(Q, 10);
    assert_reply("02 03 00 10 00 01 85 FC", "");
    hear_then_wait("00 06 00 10 00 2A 08 01", 10);
    assert_reply("02 03 00 10 00 01 85 FC", "");
    assert_int_equal(bus.registers[0], 0x2A);
}

static void the_reply_delay_can_be_set(void **state)
{
    (void)state;
    static const uint32_t settings_us[][2] = {{20000, 20000}, {100000, 100000}, {FRL_NO_DELAY, 0}};
    for (size_t i = 0; i < LENGTH(settings_us); i++) {
        bus_start_server((bus_setup_t){.link.pause_us = settings_us[i][0]});
        bus_hear(Q);
        const uint32_t end_us = bus_now_us();
        assert_reply("", A);
        assert_in_range(bus.sent_start_us + 1 - end_us, settings_us[i][1], settings_us[i][1] + 2);
    }
}

static void with_no_delay_noise_still_cannot_make_a_request(void **state)
{
    (void)state;
    bus_start_server((bus_setup_t){.link.pause_us = FRL_NO_DELAY});
    bus_hear("55 55");
    bus_hear_faulty("55", FRL_RX_PARITY);
    assert_reply(WRITE_2A " 55 55", "");
    assert_reply("55 55 " Q, A);
}

static void a_server_discards_its_own_echo(void **state)
{
    (void)state;
    bus_start_server((bus_setup_t){.link.echo = true, .station.echo = true});
    assert_reply(WRITE_2A, WRITE_2A);
    assert_int_equal(bus.server.requests, 1);
    bus.station.config.echo = false;
    assert_reply(Q2, A2);
    assert_reply(Q2, A2);
}

static size_t three_bytes_of_data(const uint8_t *pdu, size_t count, bool is_reply)
{
    (void)count;
    (void)is_reply;
    return pdu[0] == 0x41 ? 4 : 0;
}

static void a_vendors_length_rule_carries_a_neighbours_frame_over_a_gap(void **state)
{
    (void)state;
    bus_start_server(
        (bus_setup_t){.link.vendor_length = three_bytes_of_data, .link.crc = frl_crc_table});
    hear_cut(hex("02 41 AA BB CC 1B 79"), 4, 16);
    bus_wait_ms(5);
    assert_reply(Q, A);
    assert_int_equal(bus.link->counters.frames, 2);
}

static void a_listener_reports_all_and_sends_nothing(void **state)
{
    (void)state;
    bus_start_listener((bus_setup_t){0});
    hear_then_wait("02 10 00 01 00 02 10 3B", 5);
    assert_string_equal(bus.trace, "<021000010002103B;");
    hear_then_wait("FF " Q, 5);
    assert_reply(A, "");
    assert_string_equal(bus.trace, "<021000010002103B;xFF;<01030010000185CF;<0103021234B533;");
    assert_int_equal(frl_link_activity(bus.link), FRL_LINK_IDLE);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(a_reply_starts_t35_after_its_request, start,
                                        bus_check_manners),
        cmocka_unit_test_setup_teardown(a_neighbours_reply_is_not_taken_for_a_request, start,
                                        bus_check_manners),
        cmocka_unit_test_setup_teardown(no_two_bursts_turn_a_neighbours_data_into_a_request, start,
                                        bus_check_manners),
        cmocka_unit_test_setup_teardown(a_good_crc_inside_a_neighbours_frame_does_not_end_it, start,
                                        bus_check_manners),
        cmocka_unit_test_setup_teardown(a_request_inside_a_damaged_frame_is_not_acted_on, start,
                                        bus_check_manners),
        cmocka_unit_test_setup_teardown(a_request_to_an_absent_neighbour_costs_nothing, start,
                                        bus_check_manners),
        cmocka_unit_test_setup_teardown(no_kind_of_intact_traffic_delays_a_reply, start,
                                        bus_check_manners),
        cmocka_unit_test_setup_teardown(an_unknown_function_is_refused_only_by_its_own_unit, start,
                                        bus_check_manners),
        cmocka_unit_test_setup_teardown(an_unknown_function_survives_bursts_and_stray_bytes, start,
                                        bus_check_manners),
        cmocka_unit_test_setup_teardown(traffic_that_fills_or_overfills_the_buffer_is_survived,
                                        start, bus_check_manners),
        cmocka_unit_test_setup_teardown(the_longest_frames_pass, start, bus_check_manners),
        cmocka_unit_test_setup_teardown(a_broadcast_writes_and_is_not_answered, start,
                                        bus_check_manners),
        cmocka_unit_test_setup_teardown(addresses_are_wire_addresses_of_16_bits, start,
                                        bus_check_manners),
        cmocka_unit_test_setup_teardown(a_stray_byte_at_either_end_is_noise, start,
                                        bus_check_manners),
        cmocka_unit_test_setup_teardown(a_frame_cut_off_anywhere_does_not_cost_the_next_request,
                                        start, bus_check_manners),
        cmocka_unit_test_setup_teardown(a_gap_inside_a_request_is_allowed_up_to_the_limit, start,
                                        bus_check_manners),
        cmocka_unit_test_setup_teardown(a_request_of_the_wrong_length_gets_exception_3, start,
                                        bus_check_manners),
        cmocka_unit_test_setup_teardown(a_line_error_spoils_its_frame_and_no_other, start,
                                        bus_check_manners),
        cmocka_unit_test_setup_teardown(a_line_error_does_not_end_a_frame_whose_crc_holds_early,
                                        start, bus_check_manners),
        cmocka_unit_test_setup_teardown(one_read_may_hold_a_frame_and_a_half, start,
                                        bus_check_manners),
        cmocka_unit_test_setup_teardown(a_request_that_the_client_has_given_up_is_not_answered,
                                        start, bus_check_manners),
        cmocka_unit_test_setup_teardown(the_reply_delay_can_be_set, start, bus_check_manners),
        cmocka_unit_test_setup_teardown(with_no_delay_noise_still_cannot_make_a_request, start,
                                        bus_check_manners),
        cmocka_unit_test_setup_teardown(a_server_discards_its_own_echo, start, bus_check_manners),
        cmocka_unit_test_setup_teardown(a_vendors_length_rule_carries_a_neighbours_frame_over_a_gap,
                                        start, bus_check_manners),
        cmocka_unit_test_setup_teardown(a_listener_reports_all_and_sends_nothing, start,
                                        bus_check_manners),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
