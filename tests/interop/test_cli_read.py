"""ferrule read, against pymodbus and against fixed bytes."""

import json
import re
import signal
import socket

import pytest
from cli_support import PATIENT, FixedDevice, ferrule, rows, rtu, tcp_endpoint, values, write_map
from harness import PATIENCE_S, free_port, wait_until
from peers import ModbusServer

Q = bytes.fromhex("01 03 00 10 00 01 85 CF")
A = bytes.fromhex("01 03 02 12 34 B5 33")


@pytest.fixture(scope="module")
def meter():
    endpoint = tcp_endpoint()
    with ModbusServer(endpoint) as peer:
        peer.set(1, "input", 0, [0x8000, 0x4366, 0xFF83, 0x0001, 0x86A0])
        peer.set(1, "holding", 10, [215, 0x0108, 0x5075, 0x6D70, 0, 7])
        peer.set(1, "holding", 20, [0x4049, 0x0FDB, 0xFFFF, 0xFFFF, 0xFFFF, 0xFFFE])
        peer.set(1, "holding", 100, range(300))
        peer.set(1, "coils", 0, [1, 0, 1])
        peer.set(1, "discrete", 8, [0, 1])
        yield endpoint


def requests_in(result):
    """The PDUs in a trace of Modbus TCP."""
    return re.findall(r"sent to \S+ (?:\w\w ){7}(.*)", result.stderr)


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("40011", "40011\t215\n"),
        ("400011 --count 2", "400011\t215\n400012\t264\n"),
        ("holding:0x0A", "holding:0x000A\t215\n"),
        ("holding:22 --type i16", "holding:22\t-1\n"),
        ("holding:22 --type u32 --count 2", "holding:22\t4294967295\nholding:24\t4294967294\n"),
        ("holding:22 --type i64", "holding:22\t-2\n"),
        ("30001 --type f32 --order cdab", "30001\t230.5\n"),
        ("30003 --type i16 --scale 0.01", "30003\t-1.25\n"),
        ("40013 --type text4", "40013\tPump\n"),
        ("40012 --type u8hi", "40012\t1\n"),
        ("40011.15 --count 2", "40011.15\t0\n40012.0\t0\n"),
        ("40012.3", "40012.3\t1\n"),
        ("00001 --count 3", "00001\t1\n00002\t0\n00003\t1\n"),
        ("discrete:9", "discrete:9\t1\n"),
        ("4x0011 3x3 --type i16", "40011\t215\n30003\t-125\n"),
        ("40012,00001 40011", "40012\t264\n00001\t1\n40011\t215\n"),
        ("40101 40201 --count 2", "40101\t0\n40102\t1\n40201\t100\n40202\t101\n"),
        ("40011-40012", "40011\t215\n40012\t264\n"),
        ("holding:22..25 --type u32", "holding:22\t4294967295\nholding:24\t4294967294\n"),
        ("holding:0x0A..holding:0x0B", "holding:0x000A\t215\nholding:0x000B\t264\n"),
        ("40012.2..40012.3", "40012.2\t0\n40012.3\t1\n"),
        ("40011 00001 --hex", "40011\t0x00D7\n00001\t1\n"),
        ("40011 --binary", "40011\t0b0000000011010111\n"),
        ("30001 --type f32 --order CDAB --hex", "30001\t0x43668000\n"),
        ("40021 --type u32 --order DCBA --hex", "40021\t0xDB0F4940\n"),
        ("40012 --type u8hi --binary", "40012\t0b00000001\n"),
        ("40013 --type text4 --hex", "40013\t0x50756D70\n"),
    ],
)
def test_prints_only_a_line_a_value(meter, arguments, expected):
    result = ferrule("read", meter, *arguments.split(), *PATIENT)
    assert (result.stdout, result.stderr) == (expected, "")


@pytest.mark.parametrize("framing", ["rtu", "ascii", "rtu-tcp", "udp"])
def test_writes_and_reads_on_each_other_framing(framing, pty_pair, pymodbus_server):
    if framing in ("rtu", "ascii"):
        line = pty_pair()
        theirs, ours = f"{framing}:{line.a}", f"{framing}:{line.b}"
    else:
        kind = socket.SOCK_DGRAM if framing == "udp" else socket.SOCK_STREAM
        theirs = ours = f"{framing}::{free_port(kind)}"
    peer = pymodbus_server(theirs, units=[17])
    ferrule("write", ours, "40006", 1234, "0xBEEF", "--unit", 17, *PATIENT)
    assert peer.get(17, "holding", 5, 2) == [1234, 0xBEEF]
    assert values(ferrule("read", ours, "40007", "--unit", "0x11", *PATIENT)) == ["48879"]


def test_a_long_read_is_split_between_values(meter):
    result = ferrule("read", meter, "holding:100", "--count=150", "--type=u32", "--trace", *PATIENT)
    assert values(result) == [str(i * 65536 + i + 1) for i in range(0, 300, 2)]
    assert requests_in(result) == ["03 00 64 00 7C", "03 00 E0 00 7C", "03 01 5C 00 34"]


def test_max_read_shortens_requests(meter):
    result = ferrule("read", meter, "40101", "--count", 5, "--max-read", 3, "--trace", *PATIENT)
    assert values(result) == list("01234")
    assert requests_in(result) == ["03 00 64 00 03", "03 00 67 00 02"]


def test_order_all_shows_the_four_orders(meter):
    result = ferrule("read", meter, "40021", "--type", "u32", "--order", "all", *PATIENT)
    orders = {"ABCD": 0x40490FDB, "CDAB": 0x0FDB4049, "BADC": 0x4940DB0F, "DCBA": 0xDB0F4940}
    assert rows(result) == [["40021", order, str(value)] for order, value in orders.items()]


def test_json_is_an_object_a_line(meter):
    result = ferrule("read", meter, "40021", "--type", "f32", "--count", 2, "--json", *PATIENT)
    shared = {"device": 1, "type": "f32", "order": "ABCD"}
    assert [json.loads(line) for line in result.stdout.splitlines()] == [
        {**shared, "name": "40021", "address": "holding:20", "value": 3.1415927},
        {**shared, "name": "40023", "address": "holding:22", "value": None},
    ]


def test_a_map_is_read_in_the_fewest_requests_around_what_is_write_only(meter, tmp_path):
    result = ferrule("read", meter, "--map", write_map(tmp_path), "--trace", *PATIENT)
    assert rows(result) == [
        ["Voltage", "V", "230.5"],
        ["Current", "A", "-1.25"],
        ["Energy", "kWh", "100000"],
        ["Set point", "°C", "21.5"],
        ["Alarm", "", "1"],
        ["Label", "", "Pump"],
        ["Limit", "", "7"],
        ["Run", "", "1"],
    ]
    expected = ["01 00 00 00 01", "03 00 0A 00 04", "03 00 0F 00 01", "04 00 00 00 05"]
    assert requests_in(result) == expected


def test_named_points_come_in_their_order_from_a_request_across_the_others(meter, tmp_path):
    path = write_map(tmp_path)
    result = ferrule("read", meter, "--map", path, "Energy", "Voltage", "--trace", *PATIENT)
    assert values(result) == ["100000", "230.5"]
    assert requests_in(result) == ["04 00 00 00 05"]


def test_a_hole_is_read_across_only_if_allowed(meter):
    options = {"input": "name,address,type\na,40101,u16\nb,40105,u16\n"}
    for hole, count in ((2, 2), (3, 1)):
        result = ferrule("read", meter, "--map=-", "--max-hole", hole, "--trace", **options)
        assert (values(result), len(requests_in(result))) == (["0", "4"], count)


def test_one_refused_request_does_not_hide_the_other_values(meter):
    text = "name,address,type\nthere,40011,u16\nmissing,49999,u16\n"
    result = ferrule("read", meter, "--map", "-", *PATIENT, input=text, status=1)
    assert rows(result) == [["there", "", "215"]]
    assert "holding:9998 (49999): exception 02, illegal data address" in result.stderr
    assert re.search(r"Off by one.*holding:9997.*\n.*Wrong table.*input:9998", result.stderr)


def test_polling_in_a_pipe_gives_lines_with_their_time(meter):
    polling = ("read", meter, "40011", "--every", 10, "--polls", 3, *PATIENT)
    line = r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z\t40011\t215\n"
    assert re.fullmatch(f"({line}){{3}}", ferrule(*polling).stdout)
    objects = [json.loads(text) for text in ferrule(*polling, "--json").stdout.splitlines()]
    assert [each["value"] for each in objects] == [215] * 3
    assert objects[0]["time"] < objects[2]["time"]


def test_polling_outlasts_a_restart_of_the_device(start):
    endpoint = tcp_endpoint()
    device = start("ferrule", "serve", endpoint)
    reader = start("ferrule", "read", endpoint, "40001", "--every", 10, ready="\t0$")
    device.stop()
    reader.wait_for(r"holding:0 \(40001\): ")
    start("ferrule", "serve", endpoint)
    ferrule("write", endpoint, "40001", 77, *PATIENT)
    reader.wait_for("\t77$")
    assert reader.stop(signal.SIGINT) == 1


def test_polling_outlasts_an_unplugged_adapter(start, pty_pair):
    line = pty_pair()
    start("ferrule", "serve", f"rtu:{line.a}")
    reader = start("ferrule", "read", f"rtu:{line.b}", "40001", "--every", 10, ready="\t0$")
    line.close()
    reader.wait_for("port error")
    since = len(reader.output)
    line.open()
    reader.wait_for("\t0$", since)


def test_a_signal_does_not_wait_for_the_time_out(start):
    with FixedDevice() as device:
        options = ("--every=10", "--timeout=60000", "--trace")
        reader = start("ferrule", "read", device.endpoint, "40001", *options, ready="sent to")
        assert reader.stop(signal.SIGINT) == 0


def test_a_trace_shows_both_frames_in_hex_and_in_words():
    with FixedDevice({Q: A}) as device:
        result = ferrule("read", device.endpoint, "40017", "--trace", *PATIENT)
    assert result.stdout == "40017\t4660\n"
    lines = result.stderr.splitlines()
    assert lines[0].endswith(f"sent to {device.endpoint}: 01 03 00 10 00 01 85 CF")
    assert "read holding registers" in lines[1]
    assert lines[2].endswith(f"received from {device.endpoint}: 01 03 02 12 34 B5 33")


def test_a_trace_shows_a_damaged_reply_in_one_piece():
    with FixedDevice({Q: bytes.fromhex("01 03 02 12 34 33 B5")}) as device:
        result = ferrule("read", device.endpoint, "40017", "--trace", "--timeout=1500", status=1)
    assert re.search(r"dropped from \S+ 01 03 02 12 34 33 B5\n.*swapped", result.stderr)


@pytest.mark.parametrize(
    ("reply", "words"),
    [
        (b"", "time-out\n.*unit id.*baud rate.*\n.*ferrule scan"),
        (A[:-1] + b"\0", "damaged"),
        (rtu("01 03 04 12 34 56 78"), "heard 01 03 04 12 34 56 78"),
        (rtu("01 83 01"), "exception 01, illegal function\n.*input:16"),
        (rtu("01 83 03"), "exception 03.*\n.*--max-read"),
        (rtu("01 83 0B"), "exception 0B.*\n.*unit 1 behind it"),
        (rtu("01 83 11"), "exception 11.*\n.*manual"),
    ],
)
def test_a_failure_is_named_with_what_to_check(reply, words):
    # Only an exception ends the wait early; after any other fault a good reply may still come.
    timeout = PATIENT if words.startswith("exception") else ("--timeout", 1500)
    with FixedDevice({Q: reply}) as device:
        result = ferrule("read", device.endpoint, "40017", *timeout, status=1)
    assert result.stdout == ""
    assert re.search(words, result.stderr)


@pytest.mark.parametrize(
    ("suffix", "options", "replies"),
    [
        ("", "--lenient", {Q: rtu("01 03 04 12 34 56 78")}),
        (",8E1,echo", "", {Q: Q + A}),
        ("", "--strict-timing --pause-us 0", {Q: A}),
        ("", "--unit 0 --no-broadcast", {rtu("00 03 00 10 00 01"): rtu("00 03 02 12 34")}),
        ("", "--unit 250", {rtu("FA 03 00 10 00 01"): rtu("FA 03 02 12 34")}),
    ],
)
def test_a_switch_reads_an_odd_device(suffix, options, replies):
    with FixedDevice(replies) as device:
        result = ferrule("read", device.endpoint + suffix, "40017", *options.split(), *PATIENT)
    assert values(result) == ["4660"]


def test_software_parity_puts_the_parity_into_bit_7():
    request = bytes.fromhex("3A 30 B1 30 33 30 30 B1 30 30 30 30 B1 C5 42 8D 0A")
    reply = bytes.fromhex("3A 30 B1 30 33 30 B2 B1 B2 33 B4 42 B4 8D 0A")
    with FixedDevice({request: reply}) as device:
        result = ferrule("read", f"ascii:{device.path}", "40017", "--software-parity", *PATIENT)
    assert values(result) == ["4660"]


def test_a_wrong_transaction_id_can_be_ignored(start):
    with socket.create_server(("127.0.0.1", 0)) as server:
        endpoint = f"tcp::{server.getsockname()[1]}"
        options = ("--ignore-transaction-id", *PATIENT)
        reader = start("ferrule", "read", endpoint, "40017", *options, ready=None)
        server.settimeout(PATIENCE_S)
        with server.accept()[0] as peer:
            peer.recv(12, socket.MSG_WAITALL)
            peer.sendall(bytes.fromhex("77 77 00 00 00 05 01 03 02 12 34"))
            reader.wait_for("^40017\t4660$")


def test_retries_repeat_the_request():
    with FixedDevice() as device:
        options = ("--retries", 2, "--timeout", 20, "--guard", 0)
        ferrule("read", device.endpoint, "40017", *options, status=1)
        wait_until(lambda: device.heard == Q * 3)


def test_a_silent_device_is_given_up_after_two_requests():
    with FixedDevice() as device:
        result = ferrule("read", device.endpoint, "40001", "--count=1000", "--timeout=20", status=1)
    assert result.stderr.count("time-out") == 2
    assert "not sent: 6" in result.stderr
