"""ferrule scan --registers."""

import signal

from cli_support import PATIENT, FixedDevice, ferrule, rows, tcp_endpoint, write_map
from harness import wait_until
from scripted_devices import RESET, SerialDevice, TcpDevice, table

DEVICE = """\
name,address,type,access
a,holding:0,u16,r
b,holding:1,text6,r
c,holding:7,f32,r
d,holding:9,f32,r
e,holding:20,f64,r
f,holding:30,u16,w
g,holding:39990,u16,r
h,holding:40000,u32,r
i,holding:40090,u16,r
j,holding:40180,u16,r
k,input:9999,u16,r
l,coil:3,bit,r
m,discrete:65280,bit,r
"""


def found(result):
    """Each row's address and type."""
    return [tuple(line.split(",")[1:]) for line in result.stdout.splitlines()[1:]]


def test_finds_each_value_with_its_width_and_prints_a_map_that_reads(start, tmp_path):
    endpoint = tcp_endpoint()
    start("ferrule", "serve", endpoint, "--map", write_map(tmp_path, DEVICE))
    result = ferrule("scan", endpoint, "--registers", *PATIENT, timeout=300)
    readable = [line.split(",") for line in DEVICE.splitlines()[1:] if line.endswith(",r")]
    assert found(result) == [(row[1], row[2].replace("f", "u")) for row in readable]
    assert "at holding:0 (0%), 0 found" in result.stderr
    assert "only round addresses" in result.stderr
    assert len(rows(ferrule("read", endpoint, "--map=-", *PATIENT, input=result.stdout))) == 12


def test_finds_the_end_of_a_table_of_pymodbus(pymodbus_server):
    endpoint = tcp_endpoint()
    pymodbus_server(endpoint, units=[9])
    ranges = ("input:5..6,30006", "coil:0", "holding:60000..60010")
    result = ferrule("scan", endpoint, "--registers", *ranges, "--unit=9", *PATIENT)
    assert found(result) == [("input:5", "u16"), ("input:6", "u16"), ("coil:0", "bit")]


def test_a_table_whose_function_is_missing_costs_one_request():
    with SerialDevice(table({1: 0})) as line:
        result = ferrule("scan", line.endpoint, "--registers", "coil", "holding:0..1", *PATIENT)
    assert found(result) == [("holding:1", "u16")]
    assert [pdu[0] for pdu in line.requests].count(1) == 1


def test_a_busy_device_is_asked_again():
    replies = [b"\x83\x06", b"\x03\x02\0\0"]
    with TcpDevice(lambda *_: replies.pop(0)) as device:
        result = ferrule("scan", device.endpoint, "--registers", "40001", *PATIENT)
    assert found(result) == [("holding:0", "u16")]


def test_a_device_may_ignore_what_it_lacks():
    answer = table({0: 0, 2: 0})
    with TcpDevice(lambda unit, pdu: None if pdu[2] == 1 else answer(unit, pdu)) as device:
        result = ferrule("scan", device.endpoint, "--registers", "holding:0..2", "--timeout=2s")
    assert found(result) == [("holding:0", "u16"), ("holding:2", "u16")]
    assert "no reply, and are left out: 1" in result.stderr


def test_it_gives_up_on_a_device_that_never_answers():
    with FixedDevice() as line:
        options = ("--timeout=10", "--guard=0")
        result = ferrule("scan", line.endpoint, "--registers", *options, status=1)
    assert (result.stdout, "time-out" in result.stderr) == ("", True)


def test_a_device_that_goes_away_is_not_taken_for_the_end_of_its_table():
    def fault(_served, frame):
        return frame if len(device.requests) <= 2 else RESET

    with TcpDevice(table(dict.fromkeys(range(9), 0)), fault) as device:
        result = ferrule("scan", device.endpoint, "--registers", "holding", *PATIENT, status=1)
    assert len(found(result)) == 2
    assert "cut short" in result.stderr


def test_what_was_found_stays_when_it_is_interrupted(start):
    answer = table({0: 0})
    with TcpDevice(lambda unit, pdu: answer(unit, pdu) if pdu[2] == 0 else None) as device:
        scan = start("ferrule", "scan", device.endpoint, "--registers", *PATIENT, ready="u16$")
        wait_until(lambda: len(device.requests) == 2)
        assert scan.stop(signal.SIGINT) == 0
    assert "values found: 1, before the scan was cut short" in scan.output
