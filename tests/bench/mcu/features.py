"""The optional features, each as an image that has it and the image that it is compared with."""

from images import Image

SERVER, CLIENT, EMPTY = Image("link_server"), Image("link_client"), Image("empty")


def with_crc(name: str) -> Image:
    return Image("link_server", prelude=f"#define LINK .crc = frl_crc_{name}\n")


def framing(kind: str, init: str) -> Image:
    lines = f"#define FRAMING frl_{kind}_t\n#define FRAMING_INIT frl_{init}_init\n"
    return Image("link_server", prelude=lines)


def block(macro: str, storage: str = "") -> Image:
    lines = f"#include <ferrule/blocks.h>\n{storage}\n#define MORE_BLOCKS {macro}\n"
    return Image("link_server", prelude=lines)


def calling(base: Image, names: str, prefix: str = "frl_") -> Image:
    return base._replace(keep=(*base.keep, *(prefix + name for name in names.split())))


def serving(names: str) -> Image:
    return calling(SERVER, names, "frl_serve_")


def asking(names: str) -> Image:
    return calling(CLIENT, names, "frl_prepare_")


BRIDGE = calling(EMPTY, "bridge_init bridge_poll client_init tcp_init rtu_init")

# By the title of their table: the base, and for each key a label and an image.
FEATURES: dict[str, tuple[Image, dict[str, tuple[str, Image]]]] = {
    "another CRC or framing": (
        SERVER,
        {
            "crc_table": ("`frl_crc_table`", with_crc("table")),
            "crc_fast": ("`frl_crc_fast`", with_crc("fast")),
            "strict": ("strict RTU", framing("rtu", "rtu_strict")),
            "rtu_tcp": ("RTU over TCP", framing("rtu", "rtu_tcp")),
            "ascii": ("ASCII", framing("ascii", "ascii")),
            "tcp": ("TCP", framing("tcp", "tcp")),
            "udp": ("UDP", framing("udp", "udp")),
        },
    ),
    "server functions": (
        SERVER,
        {
            "serve_status": ("7 and 17", serving("exception_status server_id")),
            "diagnostics": ("8, 11 and 12", calling(SERVER, "server_add_diagnostics")),
            "serve_files": ("20 and 21", serving("read_file write_file")),
            "serve_mask": ("22", serving("mask_write")),
            "serve_both": ("23", serving("read_write")),
            "serve_fifo": ("24", serving("read_fifo")),
            "serve_identify": ("43/14", serving("identify")),
            "serve_all": ("all of them", calling(SERVER, "all_functions server_add_diagnostics")),
        },
    ),
    "more for a server": (
        SERVER,
        {
            "pending": (
                "later replies",
                calling(SERVER, "server_add_pending pending_from_hook pending_take pending_finish"),
            ),
            "change": ("`frl_server_change`", calling(SERVER, "server_change")),
            "rules": ("an authorizer with rules", calling(SERVER, "serve_authorized_ rules_allow")),
        },
    ),
    "one more block": (
        SERVER,
        {
            "known_kind": (
                "of a kind that it has",
                block("FRL_U16(FRL_INPUT, 200, &x)", "uint16_t x;"),
            ),
            "bytes": ("`FRL_BYTES`", block("FRL_BYTES(FRL_INPUT, 200, x)", "uint8_t x[2];")),
            "values": (
                "`FRL_F32` or another wide type",
                block("FRL_F32(FRL_INPUT, 200, &x, FRL_CDAB)", "float x;"),
            ),
            "text": ("`FRL_TEXT`", block("FRL_TEXT(FRL_INPUT, 200, x, FRL_ABCD)", "char x[8];")),
            "halves": ("`FRL_HALVES`", block("FRL_HALVES(FRL_INPUT, 200, x)", "uint8_t *x[2];")),
            "flags": ("`FRL_FLAGS`", block("FRL_FLAGS(FRL_INPUT, 200, x)", "bool *x[16];")),
            "bools": ("`FRL_BOOLS`", block("FRL_BOOLS(FRL_COILS, 3000, x)", "bool x[2];")),
            "register_bits": (
                "`FRL_REGISTER_BITS`",
                block("FRL_REGISTER_BITS(FRL_COILS, 3000, &x, 16)", "uint16_t x;"),
            ),
            "reserved": ("`FRL_RESERVED`", block("FRL_RESERVED(FRL_INPUT, 200, 1)")),
            "computed": ("`FRL_COMPUTED`", block("FRL_COMPUTED(FRL_INPUT, 200, U16, 1, FRL_ABCD)")),
            "limits": (
                "`FRL_U16` with `FRL_LIMITS`",
                block(
                    "FRL_U16(FRL_HOLDING, 2000, &x, .limits = FRL_LIMITS(u16, 0, 9))", "uint16_t x;"
                ),
            ),
        },
    ),
    "client requests": (
        CLIENT,
        {
            "ask_values": ("typed values", asking("read_values write_values")),
            "ask_status": ("7 and 17", asking("exception_status server_id")),
            "ask_diagnostics": (
                "8, 11 and 12",
                asking("diagnostics event_counter event_log"),
            ),
            "ask_files": ("20 and 21", asking("read_file write_file")),
            "ask_mask": ("22", asking("mask_write")),
            "ask_both": ("23", asking("read_write")),
            "ask_fifo": ("24", asking("read_fifo")),
            "ask_identify": ("43/14", asking("identify")),
            "ask_pdu": ("any PDU", asking("pdu")),
            "blocking": ("`frl_client_run`", calling(CLIENT, "client_run")),
        },
    ),
    "on its own": (
        EMPTY,
        {
            "bridge": ("bridge from TCP to RTU", BRIDGE),
            "concentrator": (
                "the same as a concentrator",
                calling(BRIDGE, "concentrator_init concentrator_poll"),
            ),
            "dp_slave": ("DP device on the software slave", Image("dp_slave")),
            "server_gateway": (
                "the software slave with the server-mode gateway",
                calling(EMPTY, "dp_slave_init server_gateway_init server_gateway_poll"),
            ),
        },
    ),
}
