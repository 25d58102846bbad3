/* A bridge or a concentrator with two connections and two lines, each of any framing. It makes up
 * no request and no reply, answers only who has asked and only once, and loses no slot. */
#include "chosen_pdus.h"
#include "puppet_link.h"

#include <ferrule/concentrator.h>

#define SIDES 2
#define SECOND_US 1000000U

/* Digests of the messages that have come in. */
typedef struct {
    uint32_t digests[1024];
    size_t count;
} ledger_t;

static struct {
    bool has_points;
    puppet_t askers[SIDES];
    puppet_t devices[SIDES];
    ledger_t unanswered[SIDES];
    ledger_t requests;
    ledger_t replies;
} rig;

static frl_client_t clients[SIDES];
static frl_concentrator_t concentrator;
static frl_bridge_t bridge;

/* Units 4 and 14 are kept for the last check, so that they never rest. */
static const frl_route_t routes[] = {
    {.first_unit = 1, .last_unit = 4},
    {.first_unit = 11, .last_unit = 14, .line = 1, .device_unit = 1, .timeout_ms = 40},
    {.first_unit = 247, .last_unit = 255, .line = 1, .pause_ms = 10, .lenient = true},
};

static const frl_point_t points[] = {
    {.unit = 1, .table = FRL_COILS, .address = 2048, .count = 13},
    {.unit = 1, .table = FRL_HOLDING, .address = 0, .count = 125, .period_ms = 300},
    {.unit = 1, .table = FRL_HOLDING, .address = 125, .count = 13},
    {.unit = 11, .table = FRL_HOLDING, .address = 162, .count = 1, .access = FRL_READ_ONLY},
    {.unit = 11, .table = FRL_INPUT, .address = 5, .count = 8},
};

static void enter(ledger_t *ledger, uint32_t digest)
{
    ledger->digests[ledger->count++ % LENGTH(ledger->digests)] = digest;
}

static uint32_t *find(ledger_t *ledger, uint32_t digest)
{
    for (size_t i = 0; i < ledger->count && i < LENGTH(ledger->digests); i++) {
        if (ledger->digests[i] == digest) {
            return &ledger->digests[i];
        }
    }
    return NULL;
}

static uint32_t digest_of_pdu(const bytes_t *pdu)
{
    return (uint32_t)pdu->length << 16 | frl_crc_table(pdu->data, pdu->length);
}

/* What a reply has in common with its request. It is never 0. */
static uint32_t digest_of_head(const message_t *message)
{
    return (uint32_t)message->transaction << 16 | (uint32_t)message->unit << 8 |
           message->pdu.data[0] | FRL_FC_EXCEPTION_BIT;
}

static void on_request_heard(puppet_t *asker)
{
    enter(&rig.unanswered[asker - rig.askers], digest_of_head(&asker->heard));
    enter(&rig.requests, digest_of_pdu(&asker->heard.pdu));
}

static void on_request_sent(puppet_t *device)
{
    const bytes_t *pdu = &device->sent.pdu;
    const bool is_poll = rig.has_points && pdu->length == 5 && pdu->data[0] <= FRL_FC_READ_INPUT;

    assert_in_range(pdu->data[0], 1, FRL_FC_EXCEPTION_BIT - 1);
    assert_true(is_poll || find(&rig.requests, digest_of_pdu(pdu)) != NULL);
    assert_true(device->sent.unit <= 4 || (device == &rig.devices[1] && device->sent.unit >= 247));
}

static void on_reply_heard(puppet_t *device)
{
    bytes_t pdu = device->heard.pdu;
    const size_t proper = frl_pdu_length(pdu.data, pdu.length, true);

    enter(&rig.replies, digest_of_pdu(&pdu));
    /* The lenient route cuts off stray bytes. */
    if (device->heard.unit >= 247 && proper > 0 && proper < pdu.length) {
        pdu.length = proper;
        enter(&rig.replies, digest_of_pdu(&pdu));
    }
}

static bool is_its_own(const message_t *reply)
{
    static const uint8_t exceptions[] = {FRL_EX_FUNCTION, FRL_EX_ADDRESS, FRL_EX_VALUE,
                                         FRL_EX_GATEWAY_PATH, FRL_EX_GATEWAY_TARGET};
    const bytes_t *pdu = &reply->pdu;

    if (pdu->data[0] >= FRL_FC_EXCEPTION_BIT) {
        return pdu->length == 2 && memchr(exceptions, pdu->data[1], sizeof exceptions) != NULL;
    }
    return reply->unit == FRL_BROADCAST || (rig.has_points && pdu->data[0] <= FRL_FC_READ_INPUT &&
                                            pdu->length == 2U + pdu->data[1]);
}

static void on_reply_sent(puppet_t *asker)
{
    const message_t *reply = &asker->sent;
    uint32_t *request = find(&rig.unanswered[asker - rig.askers], digest_of_head(reply));

    assert_non_null(request);
    *request = 0;
    assert_true(puppet_has_mbap(asker) || reply->unit != FRL_BROADCAST);
    assert_true(is_its_own(reply) || find(&rig.replies, digest_of_pdu(&reply->pdu)) != NULL);
}

static uint32_t poll_engine(uint32_t now_us)
{
    return rig.has_points ? frl_concentrator_poll(&concentrator, now_us)
                          : frl_bridge_poll(&bridge, now_us);
}

static void open_side(size_t side, choices_t *choices)
{
    static const frl_client_config_t config = {.timeout_ms = 200, .guard_ms = 10};
    puppet_t *asker = &rig.askers[side];
    puppet_t *device = &rig.devices[side];

    puppet_open(asker, (framing_t)(FRAMINGS - 1 - choose(choices, FRAMINGS)), choices);
    asker->on_heard = on_request_heard;
    asker->on_sent = on_reply_sent;
    puppet_open(device, (framing_t)choose(choices, FRAMINGS), choices);
    device->on_heard = on_reply_heard;
    device->on_sent = on_request_sent;
    assert_int_equal(frl_client_init(&clients[side], &config, device->link), FRL_OK);
}

static void start(choices_t *choices)
{
    static frl_bridge_connection_t connections[SIDES];
    static frl_bridge_line_t lines[SIDES];
    static frl_bridge_slot_t slots[6];
    static frl_concentrator_poller_t pollers[SIDES];
    static frl_concentrator_poll_t polls[LENGTH(points)];
    static uint8_t cache[296];
    static frl_concentrator_config_t config = {
        .bridge = {connections, SIDES, lines, SIDES, slots, 0, routes, LENGTH(routes), 0},
        .points = points,
        .point_count = LENGTH(points),
        .pollers = pollers,
        .polls = polls,
        .poll_count = LENGTH(polls),
        .data = cache,
        .data_size = sizeof cache,
    };

    memset(&rig, 0, sizeof rig);
    rig.has_points = one_in(choices, 3);
    for (size_t i = 0; i < SIDES; i++) {
        open_side(i, choices);
        connections[i].link = rig.askers[i].link;
        lines[i].client = &clients[i];
    }
    config.bridge.slot_count = LENGTH(slots) - choose(choices, LENGTH(slots));
    config.bridge.retries = choose(choices, 2);
    config.bridge.acknowledge_broadcasts = one_in(choices, 2);
    config.forward_other_reads = one_in(choices, 2);
    assert_int_equal(rig.has_points ? frl_concentrator_init(&concentrator, &config)
                                    : frl_bridge_init(&bridge, &config.bridge),
                     FRL_OK);
    loop_start(poll_engine, 0U - choose_duration_us(choices));
}

static void act(choices_t *choices)
{
    static const uint8_t units[] = {1, 1, 1, 11, 11, 2, FRL_BROADCAST, 247, 255, 99};
    const unsigned action = choose(choices, 16);
    puppet_t *asker = &rig.askers[action % SIDES];
    puppet_t *device = &rig.devices[action % SIDES];

    if (action < 6) {
        message_t request = {.transaction = (uint16_t)choices->left};
        request.unit = choose_from(choices, units);
        request.pdu = choose_request(choices);
        puppet_deliver(&asker->port, puppet_frame(asker, &request), choices);
    } else if (action < 12) {
        message_t reply = device->sent;
        reply.pdu = choose_reply(choices, &reply.pdu);
        puppet_deliver(&device->port, puppet_frame(device, &reply), choices);
    } else if (action < 14) {
        puppet_meddle(one_in(choices, 2) ? &asker->port : &device->port, choices);
    } else {
        loop_run(choose_duration_us(choices) >> 6);
    }
}

static void check_passage(puppet_t *asker, uint8_t unit, puppet_t *device)
{
    device->sent.unit = 0;
    asker->sent.pdu.length = 0;
    puppet_say(asker, &(message_t){.transaction = 7, .unit = unit, .pdu = hex("18 00 07")});
    for (unsigned waits = 0; device->sent.unit != 4; waits++) {
        assert_true(waits < 500);
        loop_run(10000);
    }
    loop_run(15000);
    puppet_say(device, &(message_t){device->sent.transaction, 4, hex("18 00 04 00 01 BE EF")});
    loop_run(60000);
    assert_hex(asker->sent.pdu.data, asker->sent.pdu.length, "18 00 04 00 01 BE EF");
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    choices_t choices = choices_of_input(data, size);

    start(&choices);
    while (choices.left > 0) {
        act(&choices);
    }
    for (size_t i = 0; i < SIDES; i++) {
        puppet_heal(&rig.askers[i].port);
        puppet_heal(&rig.devices[i].port);
    }
    for (unsigned rounds = 0; rounds < 4; rounds++) {
        loop_run(4 * SECOND_US);
    }
    check_passage(&rig.askers[0], 4, &rig.devices[0]);
    check_passage(&rig.askers[1], 14, &rig.devices[1]);
    for (size_t i = 0; i < SIDES; i++) {
        assert_puppet_at_rest(&rig.askers[i]);
        puppet_close(&rig.askers[i]);
        puppet_close(&rig.devices[i]);
    }
    return 0;
}
