"""ferrule raw, against the examples of the standard's functions as fixed bytes, and pymodbus."""

import json

import pytest
from cli_support import PATIENT, FixedDevice, ferrule, rows, rtu, tcp_endpoint, values
from harness import wait_until

EXCHANGES = {
    "03 00 10 00 01": ({"03 00 10 00 01": "03 02 12 34"}, "03 02 12 34\n"),
    "0x41,0xAABB": ({"41 AA BB": "41 01 02 03 04 05"}, "41 01 02 03 04 05\n"),
    "exception-status": ({"07": "07 6D"}, "status\t109\n"),
    "diagnostics echo 0xA537": ({"08 00 00 A5 37": "08 00 00 A5 37"}, "echo\t42295\n"),
    "diagnostics 12": ({"08 00 0C 00 00": "08 00 0C 00 03"}, "bus-errors\t3\n"),
    "event-counter": ({"0B": "0B FF FF 01 08"}, "status\t65535\nevent-counter\t264\n"),
    "event-log": (
        {"0C": "0C 08 00 00 01 08 01 21 20 00"},
        "status\t0\nevent-counter\t264\nmessage-counter\t289\nevents\t20 00\n",
    ),
    "server-id": ({"11": "11 03 41 FF 1B"}, "bytes\t41 FF 1B\ntext\tA\\xFF\\x1B\n"),
    "read-file 4 1 2": (
        {"14 07 06 00 04 00 01 00 02": "14 06 05 06 0D FE 00 20"},
        "1\t3582\n2\t32\n",
    ),
    "write-file 4 7 0x06AF 5": (
        {"15 0B 06 00 04 00 07 00 02 06 AF 00 05": "15 0B 06 00 04 00 07 00 02 06 AF 00 05"},
        "",
    ),
    "read-fifo holding:0x04DE": (
        {"18 04 DE": "18 00 06 00 02 01 B8 12 84"},
        "0\t440\n1\t4740\n",
    ),
    "identify basic": (
        {
            "2B 0E 01 00": "2B 0E 01 01 FF 02 02 00 02 41 42 01 02 50 1B",
            "2B 0E 01 02": "2B 0E 01 01 00 00 01 02 02 76 31",
        },
        "vendor\tAB\nproduct_code\tP\\x1B\nrevision\tv1\n",
    ),
    "identify 0x80": ({"2B 0E 04 80": "2B 0E 04 83 00 00 01 80 01 37"}, "0x80\t7\n"),
    "identify": (
        {"2B 0E 02 00": "AB 03", "2B 0E 01 00": "2B 0E 01 01 00 00 01 00 02 41 42"},
        "vendor\tAB\n",
    ),
}


def device_with(replies):
    return FixedDevice(
        {rtu("11" + request): rtu("11" + reply) for request, reply in replies.items()}
    )


@pytest.mark.parametrize("arguments", EXCHANGES)
def test_sends_the_request_and_prints_the_reply(arguments):
    replies, expected = EXCHANGES[arguments]
    with device_with(replies) as line:
        result = ferrule("raw", line.endpoint, *arguments.split(), "--unit=17", *PATIENT)
    assert (result.stdout, result.stderr) == (expected, "")
    assert line.heard == b"".join(rtu("11" + request) for request in replies)


def test_an_exception_is_printed_too_and_fails():
    with device_with({"41": "C1 01"}) as line:
        result = ferrule("raw", line.endpoint, "41", "--unit=17", "--json", *PATIENT, status=1)
    assert json.loads(result.stdout) == {"device": 17, "reply": "C1 01"}
    assert "unit 17: exception 01, illegal function" in result.stderr


def test_the_counters_that_a_device_lacks_are_left_out():
    replies = {f"08 00 {counter:02X} 00 00": "88 01" for counter in range(11, 19)}
    with device_with({**replies, "08 00 0D 00 00": "08 00 0D 00 09"}) as line:
        result = ferrule("raw", line.endpoint, "diagnostics", "--unit=17", "--json", *PATIENT)
    assert json.loads(result.stdout) == {"device": 17, "name": "exceptions", "value": 9}
    with device_with(replies) as line:
        ferrule("raw", line.endpoint, "diagnostics", "--unit=17", *PATIENT, status=1)


@pytest.mark.parametrize(
    ("arguments", "frame"),
    [
        ("06 00 10 00 2A --unit 0", "00 06 00 10 00 2A"),
        ("diagnostics listen-only", "01 08 0004 0000"),
    ],
)
def test_a_request_that_has_no_reply_is_sent_and_prints_nothing(arguments, frame):
    with FixedDevice() as line:
        assert ferrule("raw", line.endpoint, *arguments.split(), *PATIENT).stdout == ""
        wait_until(lambda: line.heard == rtu(frame))


def test_a_long_file_is_read_in_several_requests(start):
    endpoint = tcp_endpoint()
    start("ferrule", "serve", endpoint)
    ferrule("raw", endpoint, "write-file", 2, 9878, *range(1, 123), *PATIENT)
    result = ferrule("raw", endpoint, "read-file", 2, 9700, 300, *PATIENT)
    assert rows(result) == [[str(i), str(max(0, i - 9877))] for i in range(9700, 10000)]


def test_a_pdu_reaches_pymodbus(pymodbus_server):
    endpoint = tcp_endpoint()
    peer = pymodbus_server(endpoint)
    assert values(ferrule("raw", endpoint, "10 0005 0002 04 0001 0002", *PATIENT)) == [
        "10 00 05 00 02"
    ]
    assert peer.get(1, "holding", 5, 2) == [1, 2]
