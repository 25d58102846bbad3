"""ferrule read: several units, name patterns, a CSV log, and requests that a device refuses."""

import csv
import re
import time

import pytest
from cli_support import PATIENT, ferrule, rows, tcp_endpoint, values, write_map
from scripted_devices import SerialDevice, TcpDevice, table

FIVE = "name,address,type\n" + "".join(f"P{i},holding:{i},u16\n" for i in range(5))


def unit_and_address(unit, pdu):
    return bytes([pdu[0], 2 * pdu[4]]) + b"".join(
        (unit * 100 + pdu[2] + i).to_bytes(2, "big") for i in range(pdu[4])
    )


@pytest.fixture
def meter(start, tmp_path):
    """The arguments that name a simulated meter and its map."""
    endpoint, path = tcp_endpoint(), write_map(tmp_path)
    start("ferrule", "serve", endpoint, "--map", path)
    return (endpoint, "--map", path, *PATIENT)


def test_each_unit_of_a_list_gives_its_own_values():
    with SerialDevice(unit_and_address) as line:
        result = ferrule("read", line.endpoint, "40002", "--unit", "7,2-3,7", *PATIENT)
    assert rows(result) == [[str(unit), "40002", str(unit * 100 + 1)] for unit in (7, 2, 3)]


def test_a_list_of_units_repeats_the_rows_that_name_no_device():
    text = "name,address,type,device\nShared,40001,u16,\nOwn,40002,u16,3\nOther,40003,u16,9\n"
    with TcpDevice(unit_and_address) as device:
        result = ferrule("read", device.endpoint, "--map=-", "--unit=2,3", *PATIENT, input=text)
    assert [(row[0], row[1], row[3]) for row in rows(result)] == [
        ("2", "Shared", "200"),
        ("3", "Shared", "300"),
        ("3", "Own", "301"),
    ]
    assert len(device.requests) == 2


def test_one_silent_unit_does_not_hide_the_others():
    def answer(unit, pdu):
        return None if unit == 2 else unit_and_address(unit, pdu)

    with TcpDevice(answer) as device:
        result = ferrule("read", device.endpoint, "40001", "--unit=1-3", "--timeout=2s", status=1)
    assert values(result) == ["100", "300"]
    assert "unit 2, holding:0 (40001): time-out" in result.stderr


@pytest.mark.parametrize(
    ("patterns", "names"),
    [
        (["l*"], ["Label", "Limit"]),
        (["R?n", "*r*n*"], ["Run", "Current", "Run"]),
        (["C*"], ["Current"]),  # Command is write-only
    ],
)
def test_a_pattern_gives_the_points_that_fit_it(meter, patterns, names):
    assert [row[0] for row in rows(ferrule("read", *meter, *patterns))] == names


def test_a_name_with_a_star_in_it_is_not_a_pattern():
    text = "name,address,type\nA*,40001,u16\nAB,40002,u16\n"
    with TcpDevice(unit_and_address) as device:
        result = ferrule("read", device.endpoint, "--map=-", "A*", *PATIENT, input=text)
    assert rows(result) == [["A*", "", "100"]]


def test_hex_shows_no_unit_since_it_is_not_scaled(meter):
    assert rows(ferrule("read", *meter, "Current", "--hex")) == [["Current", "", "0xFF83"]]


def test_a_csv_log_has_a_column_a_value_and_a_row_a_poll(meter):
    ferrule("write", *meter, "Label", '=1,"')
    began = time.monotonic()
    result = ferrule("read", *meter, "Current", "Label", "--csv", "--every=0.2s", "--polls=3")
    assert time.monotonic() - began >= 0.4
    titles, *polls = csv.reader(result.stdout.splitlines())
    assert titles == ["time", "Current [A]", "Label"]
    assert [poll[1:] for poll in polls] == [["-1.25", "'=1,\""]] * 3
    assert re.fullmatch(r"\d{4}-\d\d-\d\dT[\d:.]{12}Z", polls[0][0])


def test_a_value_that_fails_leaves_its_cell_empty_and_never_an_old_value():
    registers = {0: 10, 1: 11}
    answer = table(registers)

    def lose_one(unit, pdu):
        reply = answer(unit, pdu)
        registers.pop(0, None)
        return reply

    with TcpDevice(lose_one) as device:
        polling = ("--csv", "--every=1", "--polls=2", *PATIENT)
        result = ferrule("read", device.endpoint, "40001..40002", *polling, status=1)
    assert [line.split(",")[1:] for line in result.stdout.splitlines()[1:]] == [
        ["10", "11"],
        ["", "11"],
    ]


@pytest.mark.parametrize("kind", [SerialDevice, TcpDevice])
def test_a_merged_read_that_is_refused_is_split_and_stays_split(kind):
    with kind(table({i: 10 + i for i in range(5)}, refused={2})) as device:
        polling = ("--map=-", "--every=1", "--polls=4", *PATIENT)
        result = ferrule("read", device.endpoint, *polling, input=FIVE, status=1)
    assert values(result) == ["10", "11", "13", "14"] * 4
    assert re.findall(r"(\w+) at (\S+).*exception 02", result.stderr) == [("P2", "holding:2")]
    spans = [(pdu[2], pdu[4]) for pdu in device.requests]
    assert [span for span in spans[-9:] if span[0] <= 2 < sum(span)] == [(2, 1)] * 3
    assert spans.count((0, 5)) == 1


def test_a_split_leaves_out_the_refused_point_that_nobody_wanted():
    with TcpDevice(table({i: 10 + i for i in range(5)}, refused={2})) as device:
        result = ferrule("read", device.endpoint, "--map=-", "P0", "P4", *PATIENT, input=FIVE)
    assert (values(result), result.stderr) == (["10", "14"], "")


def test_missing_addresses_in_a_row_make_one_message():
    with TcpDevice(table({0: 5, 9: 6})) as device:
        result = ferrule("read", device.endpoint, "holding:0..9", *PATIENT, status=1)
    assert rows(result) == [["holding:0", "5"], ["holding:9", "6"]]
    assert re.findall(r"(\S+) \(\S+\): exception 02", result.stderr) == ["holding:1..8"]


@pytest.mark.parametrize(
    ("command", "advice"),
    [
        ("read 40011", "holding:10 (40011) with --type f32"),
        ("read 40012", "holding:10 (40011) with --type f32"),
        ("write 40012 5", "holding:10 (40011) with --type f32"),
        ("read 40023 --type f32", "holding:20 (40021) with --type f64"),
        ("write 40031 5", "read-only"),
    ],
)
def test_half_a_float_is_not_off_by_one(start, tmp_path, command, advice):
    text = "name,address,type,access\nA,40011,f32,rw\nB,40021,f64,rw\nC,40031,u16,r\n"
    endpoint = tcp_endpoint()
    start("ferrule", "serve", endpoint, "--map", write_map(tmp_path, text))
    verb, *arguments = command.split()
    result = ferrule(verb, endpoint, *arguments, *PATIENT, status=1)
    assert advice in result.stderr
    assert "Off by one" not in result.stderr
