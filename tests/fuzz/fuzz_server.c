/* A server with every function and kind of block, on any framing. Whatever it takes for a request
 * it must answer as the model does, it sends nothing else, and afterwards it still works. */
#include "chosen_pdus.h"
#include "puppet_link.h"
#include "server_model.h"

static puppet_t puppet;

static uint32_t poll_and_compare(uint32_t now_us)
{
    static const bytes_t none;
    const uint16_t requests = specimen.server.requests;
    const unsigned replies = puppet.sent_count;
    uint32_t wait_us = frl_server_poll(&specimen.server, now_us);
    /* On some ports a reply leaves only in the poll after its request's. */
    if (specimen.server.requests != requests && puppet.sent_count == replies &&
        frl_link_activity(puppet.link) == FRL_LINK_SENDING) {
        assert_int_equal(wait_us, 0);
        wait_us = frl_server_poll(&specimen.server, now_us);
    }
    const message_t *request = &puppet.heard;
    const message_t *reply = puppet.sent_count != replies ? &puppet.sent : NULL;
    const bool is_direct = puppet_has_mbap(&puppet);

    assert_false(specimen.is_locked);
    if (reply != NULL) {
        assert_true(reply->unit == request->unit && reply->transaction == request->transaction);
    }
    if (specimen.server.requests != requests) {
        assert_true(is_direct || request->unit == SPECIMEN_UNIT || request->unit == FRL_BROADCAST);
        model_check(&request->pdu, !is_direct && request->unit == FRL_BROADCAST,
                    reply != NULL ? &reply->pdu : &none);
        puppet.delimiter = model_delimiter();
    } else if (reply != NULL) {
        const bool is_stranger = specimen.config.only_own_unit && request->unit != SPECIMEN_UNIT &&
                                 request->unit != 0 && request->unit != 255;
        assert_true(is_direct && (is_stranger || request->pdu.data[0] >= FRL_FC_EXCEPTION_BIT));
        assert_true(reply->pdu.length == 2 &&
                    reply->pdu.data[1] == (is_stranger ? FRL_EX_GATEWAY_TARGET : FRL_EX_FUNCTION));
    }
    return wait_us;
}

/* A request, or what else a shared line carries: another server's reply. */
static void say_something(choices_t *choices)
{
    static const uint8_t other_units[] = {FRL_BROADCAST, FRL_BROADCAST, 3, 255};
    message_t message = {.transaction = (uint16_t)choices->left, .unit = SPECIMEN_UNIT};

    message.pdu = choose_request(choices);
    if (one_in(choices, 4)) {
        message.unit = choose_from(choices, other_units);
        if (one_in(choices, 3)) {
            message.pdu = choose_reply(choices, &message.pdu);
        }
    }
    puppet_deliver(&puppet.port, puppet_frame(&puppet, &message), choices);
}

/* Past the link, as firmware with framing of its own does. A damaged frame gets no reply. */
static void hand_over_frame(choices_t *choices)
{
    static uint8_t rtu[FRL_MAX_RTU_FRAME];
    static uint8_t tcp[FRL_MAX_TCP_FRAME];
    const bool is_tcp = puppet_has_mbap(&puppet);
    const size_t pdu_at = is_tcp ? 7 : 1;
    uint8_t *buffer = is_tcp ? tcp : rtu;
    const bytes_t request = choose_request(choices);
    message_t message = {.transaction = 5, .unit = SPECIMEN_UNIT, .pdu = request};
    bytes_t frame = puppet_frame(&puppet, &message);
    const bool is_cut = one_in(choices, 4);

    if (is_cut) {
        frame.length = choose(choices, is_tcp ? 8 : 4);
    }
    memcpy(buffer, frame.data, frame.length);
    const size_t length = is_tcp ? frl_server_answer_tcp(&specimen.server, tcp, frame.length)
                                 : frl_server_answer_rtu(&specimen.server, rtu, frame.length, NULL);
    if (is_cut || request.data[0] >= FRL_FC_EXCEPTION_BIT) {
        assert_true(length == 0 || (is_tcp && !is_cut));
        return;
    }
    message.pdu.length = 0;
    if (length > 0) {
        add_bytes(&message.pdu, buffer + pdu_at, length - pdu_at - (is_tcp ? 0 : 2));
        frame = puppet_frame(&puppet, &message);
        assert_memory_equal(buffer, frame.data, length);
    }
    model_check(&request, false, &message.pdu);
}

static void ask(const char *pdu)
{
    puppet_say(&puppet, &(message_t){.unit = SPECIMEN_UNIT, .pdu = hex(pdu)});
    loop_run(100000);
}

static void check_recovery(void)
{
    puppet_heal(&puppet.port);
    loop_run_until_asleep();
    assert_puppet_at_rest(&puppet);
    model_check_memory();

    ask("08 00 01 00 00"); /* ends listen-only */
    puppet.sent.pdu.length = 0;
    ask("07");
    assert_hex(puppet.sent.pdu.data, puppet.sent.pdu.length, "07 6D");
    assert_puppet_at_rest(&puppet);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    choices_t choices = choices_of_input(data, size);
    const framing_t framing = (framing_t)choose(&choices, FRAMINGS);

    puppet_open(&puppet, framing, &choices);
    specimen_start(puppet.link);
    specimen.config.only_own_unit = one_in(&choices, 2);
    model_start();
    loop_start(poll_and_compare, 0U - choose_duration_us(&choices));
    while (choices.left > 0) {
        const unsigned action = choose(&choices, 8);
        if (action == 5 && framing != FRAMING_ASCII) {
            hand_over_frame(&choices);
        } else if (action < 6) {
            say_something(&choices);
        } else if (action < 7) {
            puppet_meddle(&puppet.port, &choices);
        } else {
            loop_run(choose_duration_us(&choices));
        }
    }
    check_recovery();
    puppet_close(&puppet);
    return 0;
}
