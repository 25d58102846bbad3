/* Authorization in the server: what a hook is told, and what the table of rules allows. */
#include "ferrule/authorize.h"
#include "testing.h"

#include <stdio.h>

static uint16_t holding[40];
static const frl_block_t blocks[] = {FRL_REGISTERS(FRL_HOLDING, 0, holding)};
static frl_server_t server;

static frl_attempt_t attempt_of(const bytes_t *pdu, const char *role, uint8_t unit)
{
    return (frl_attempt_t){.peer.role = role,
                           .unit = unit,
                           .function = pdu->data[0],
                           .pdu = pdu->data,
                           .length = pdu->length};
}

static void each_request_tells_all_that_it_touches(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"01 0013 0025", "r1:19-55 "},
        {"02 0000 0001", "r2:0-0 "},
        {"03 FFFE 0002", "r3:65534-65535 "},
        {"04 0008 007D", "r4:8-132 "},
        {"05 00AC FF00", "w1:172-172 "},
        {"06 0001 0003", "w3:1-1 "},
        {"0F 0013 000A 02 CD01", "w1:19-28 "},
        {"10 0001 0002 04 000A0102", "w3:1-2 "},
        {"16 0004 00F2 0025", "w3:4-4 "},
        {"17 0003 0006 000E 0001 02 00FF", "r3:3-8 w3:14-14 "},
        {"18 04DE", "r3:1246-1246 "},
        {"14 0E 06 0004 0001 0002 06 0003 0009 0002", "r5:1-2@4 r5:9-10@3 "},
        {"15 12 06 0004 0007 0001 06AF 06 0002 0000 0001 1234", "w5:7-7@4 w5:0-0@2 "},
        {"07", "r6:7-7 "},
        {"0B", "r6:11-11 "},
        {"0C", "r6:12-12 "},
        {"11", "r6:17-17 "},
        {"2B 0E 01 00", "r6:43-43 "},
        {"08 0000 1234", "r6:8-8 "},
        {"08 000C 0000", "r6:8-8 "},
        /* These change a device, or may. */
        {"08 0001 0000", "w6:8-8 "},
        {"08 0004 0000", "w6:8-8 "},
        {"08 000A 0000", "w6:8-8 "},
        {"08 00", "w6:8-8 "},
        {"2B 0D 01 00", "w6:43-43 "},
        {"41 AA", "w6:65-65 "},
        /* Malformed. */
        {"03 FFFF 0002", "w6:3-3 "},
        {"03 0000 0000", "w6:3-3 "},
        {"03 0000", "w6:3-3 "},
        {"06 0001 0003 0004", "w6:6-6 "},
        {"10 0001 0001 04 000A0102", "w6:16-16 "},
        {"17 0003 0006 000E 0002 02 00FF", "w6:23-23 "},
        {"14 08 06 0004 0001 0002 06", "w6:20-20 "},
        {"14 07 05 0004 0001 0002", "w6:20-20 "},
        {"15 09 06 0004 0007 0002 06AF", "w6:21-21 "},
        {"15 09 06 0004 0007 8001 06AF", "w6:21-21 "},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        const bytes_t pdu = hex(cases[i][0]);
        const frl_attempt_t attempt = attempt_of(&pdu, NULL, 1);
        char text[64] = "";
        frl_range_t range;
        for (size_t index = 0; frl_attempt_range(&attempt, index, &range); index++) {
            char *end = text + strlen(text);
            end += sprintf(end, "%c%u:%u-%u", range.is_write ? 'w' : 'r', range.area, range.first,
                           range.last);
            sprintf(end, range.file != 0 ? "@%u " : " ", range.file);
        }
        assert_string_equal(text, cases[i][1]);
    }
}

static const frl_rule_t list[] = {
    {NULL, 1, 1, FRL_MAY_READ, FRL_HOLDING, 0, 19},
    {"Operator", 1, 5, FRL_MAY_READ | FRL_MAY_WRITE, FRL_HOLDING, 20, 29},
    {"Operator", 1, 5, FRL_MAY_WRITE, FRL_HOLDING, 10, 19},
    {"Operator", 1, 1, FRL_MAY_READ, FRL_FILES, 3, 4},
    {"Service", 1, 1, FRL_MAY_READ, FRL_FUNCTION, 0, 127},
    {"Service", 1, 1, FRL_MAY_READ, FRL_INPUT, 0, 65535},
};
static const frl_rules_t rules = FRL_RULES(list);

static void what_no_rule_allows_is_refused(void **state)
{
    (void)state;
    static const struct {
        const char *role;
        uint8_t unit;
        const char *pdu;
        bool is_allowed;
    } cases[] = {
        {NULL, 1, "03 0000 0014", true},
        {NULL, 1, "03 0000 0015", false},
        {NULL, 2, "03 0000 0001", false},
        {NULL, 0, "03 0000 0001", false},
        {NULL, 1, "04 0000 0001", false},
        {NULL, 1, "06 000A 0001", false},
        {"Operator", 1, "03 0000 001E", true},
        {"Operator", 1, "03 0000 001F", false},
        {"Operator", 5, "10 0013 0002 04 00000000", true},
        {"Operator", 5, "10 0009 0002 04 00000000", false},
        {"Operator", 1, "17 0000 0001 000A 0001 02 0000", true},
        {"Operator", 1, "17 0000 0001 0009 0001 02 0000", false},
        {"Operator", 1, "17 001E 0001 000A 0001 02 0000", false},
        {"Operator", 1, "14 0E 06 0004 0001 0002 06 0003 0009 0002", true},
        {"Operator", 1, "14 0E 06 0004 0001 0002 06 0005 0003 0002", false},
        {"Operator", 1, "15 09 06 0004 0007 0001 06AF", false},
        {"Operator", 1, "08 0000 0000", false},
        {"operator", 1, "06 000A 0001", false},
        {"Operators", 1, "06 000A 0001", false},
        {"Oper", 1, "06 000A 0001", false},
        {"Service", 1, "08 000B 0000", true},
        {"Service", 1, "08 0004 0000", false},
        {"Service", 1, "41", false},
        {"Service", 1, "04 FFFF 0001", true},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        const bytes_t pdu = hex(cases[i].pdu);
        const frl_attempt_t attempt = attempt_of(&pdu, cases[i].role, cases[i].unit);
        if (frl_rules_allow((void *)&rules, &attempt) != cases[i].is_allowed) {
            fail_msg("case %u: %s", (unsigned)i, cases[i].pdu);
        }
    }
}

static const frl_authorizer_t by_rules = FRL_AUTHORIZER(frl_rules_allow, &rules);
static const frl_server_config_t second = {
    .unit = 2, .map = FRL_MAP(blocks), .functions = &frl_all_functions};
static const frl_server_config_t first = {.unit = 1,
                                          .map = FRL_MAP(blocks),
                                          .functions = &frl_all_functions,
                                          .next = &second,
                                          .authorizer = &by_rules};

/* A connection that delivers one request, and has a peer. */
static struct {
    bytes_t request;
    bytes_t reply;
    const char *role;
} far_end;

static size_t read_request(void *context, uint8_t *bytes, size_t capacity, unsigned *events)
{
    (void)context, (void)events;
    const size_t count = capacity < far_end.request.length ? capacity : far_end.request.length;
    memcpy(bytes, far_end.request.data, count);
    far_end.request.length -= count;
    memmove(far_end.request.data, far_end.request.data + count, far_end.request.length);
    return count;
}

static size_t write_reply(void *context, const uint8_t *bytes, size_t count)
{
    (void)context;
    memcpy(far_end.reply.data, bytes, count);
    far_end.reply.length = count;
    return count;
}

static void get_peer(void *context, frl_peer_t *peer)
{
    (void)context;
    peer->role = far_end.role;
}

static void exchange(const char *role, const char *request, const char *reply)
{
    far_end.role = role;
    far_end.request = hex(request);
    far_end.reply.length = 0;
    for (int i = 0; i < 4; i++) {
        frl_server_poll(&server, 0);
    }
    assert_hex(far_end.reply.data, far_end.reply.length, reply);
}

static void a_refusal_is_exception_01_changes_nothing_and_is_counted(void **state)
{
    (void)state;
    static const frl_stream_ops_t ops = {
        .read = read_request, .write = write_reply, .get_peer = get_peer};
    static const frl_stream_t stream = {&ops, NULL};
    static const frl_link_config_t link_config = {0};
    static frl_tcp_t tcp;
    static frl_diagnostics_t diagnostics;
    assert_int_equal(frl_tcp_init(&tcp, &stream, &link_config), FRL_OK);
    assert_int_equal(frl_server_init(&server, &first, &tcp.link), FRL_OK);
    frl_server_add_diagnostics(&server, &diagnostics);

    exchange(NULL, "0001 0000 0006 01 06 000A 002A", "0001 0000 0003 01 86 01");
    /* The second unit has no authorizer of its own, and is not left open. */
    exchange(NULL, "0002 0000 0006 02 06 000A 002A", "0002 0000 0003 02 86 01");
    exchange("Service", "0003 0000 0006 01 08 0004 0000", "0003 0000 0003 01 88 01");
    assert_int_equal(holding[10], 0);
    assert_false(diagnostics.listen_only);
    assert_int_equal(tcp.link.counters.refused, 3);
    exchange("Service", "0004 0000 0006 01 08 000D 0000", "0004 0000 0006 01 08 000D 0003");

    /* Id 255 reaches unit 1, and is judged as that. */
    exchange("Operator", "0005 0000 0006 FF 06 000A 002A", "0005 0000 0006 FF 06 000A 002A");
    assert_int_equal(holding[10], 42);
    assert_int_equal(tcp.link.counters.refused, 3);
}

static bool allow_unit_2(void *asked, const frl_attempt_t *attempt)
{
    ++*(unsigned *)asked;
    return attempt->unit == 2 && attempt->function == FRL_FC_WRITE_REGISTER;
}

static void a_broadcast_is_judged_for_each_unit(void **state)
{
    (void)state;
    static unsigned asked;
    static uint16_t own[1];
    static const frl_authorizer_t authorizer = FRL_AUTHORIZER(allow_unit_2, &asked);
    static const frl_block_t own_blocks[] = {FRL_REGISTERS(FRL_HOLDING, 0, own)};
    frl_server_config_t config = first;
    config.map = (frl_map_t)FRL_MAP(own_blocks);
    config.authorizer = &authorizer;
    assert_int_equal(frl_server_init(&server, &config, NULL), FRL_OK);
    bytes_t pdu = hex("06 0000 0007");
    assert_int_equal(frl_server_answer_pdu(&server, FRL_BROADCAST, pdu.data, pdu.length), 0);
    assert_int_equal(asked, 2);
    assert_int_equal(own[0], 0);
    assert_int_equal(holding[0], 7);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_request_tells_all_that_it_touches),
        cmocka_unit_test(what_no_rule_allows_is_refused),
        cmocka_unit_test(a_refusal_is_exception_01_changes_nothing_and_is_counted),
        cmocka_unit_test(a_broadcast_is_judged_for_each_unit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
