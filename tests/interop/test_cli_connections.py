"""ferrule against TCP devices that go mute or hang up."""

import itertools
import time

import pytest
from cli_support import PATIENT, ask, ferrule, tcp_endpoint, values, write_map
from harness import wait_until
from scripted_devices import RESET, TcpDevice, table

READ = "03 00 00 00 01"
ONE_POINT = "name,address,type\nA,40001,u16\n"


def mute_after_two(served, frame):
    return frame if served < 2 else b""


def reset_after_one(served, frame):
    return frame if served < 1 else RESET


def test_polling_replaces_a_connection_that_has_gone_mute(start):
    with TcpDevice(table({0: 7}), mute_after_two) as device:
        polling = ("--every=10", "--timeout=300")
        reader = start("ferrule", "read", device.endpoint, "40001", *polling, ready="time-out")
        reader.wait_for("\t7$", since=reader.output.index("time-out"))
        assert device.connections >= 2


def test_a_mute_connection_can_be_kept():
    with TcpDevice(lambda _unit, _pdu: None) as device:
        polling = ("--every=1", "--polls=8", "--timeout=50", "--keep-connection")
        ferrule("read", device.endpoint, "40001", *polling, status=1)
        wait_until(lambda: len(device.requests) == 8)
        assert device.connections == 1


def test_a_dead_unit_among_live_ones_costs_no_connection():
    answer = table({0: 7})
    with TcpDevice(lambda unit, pdu: None if unit == 2 else answer(unit, pdu)) as device:
        polling = ("--unit=1-2", "--every=1", "--polls=5", "--timeout=400")
        ferrule("read", device.endpoint, "40001", *polling, status=1)
        assert device.connections == 1


@pytest.mark.parametrize("command", ["bridge", "concentrate"])
def test_what_serves_replaces_a_connection_that_has_gone_mute(start, tmp_path, command):
    listen, numbers = tcp_endpoint(), itertools.count()
    polling = ("--map", write_map(tmp_path, ONE_POINT), "--every=10") * (command == "concentrate")
    with TcpDevice(lambda _unit, _pdu: bytes([3, 2, 0, next(numbers)]), mute_after_two) as device:
        start("ferrule", command, listen, device.endpoint, "--timeout=300", "--backoff=0", *polling)
        wait_until(
            lambda: ask(listen, READ) not in ("03 02 00 00", "03 02 00 01", "83 0A", "83 0B")
        )
        assert device.connections >= 2


def test_retries_cover_a_connection_that_is_reset():
    with TcpDevice(table({0: 7}), reset_after_one) as device:
        polling = ("--every=10", "--polls=4", "--retries=2", *PATIENT)
        result = ferrule("read", device.endpoint, "40001", *polling)
    assert (values(result), result.stderr) == (["7"] * 4, "")


def test_a_lost_connection_is_called_that_and_a_write_is_not_repeated():
    with TcpDevice(table({0: 7}), lambda _served, _frame: RESET) as device:
        said = ferrule("write", device.endpoint, "40001", 1, *PATIENT, status=1).stderr
    assert "connection lost" in said
    assert "may have been carried out" in said
    assert len(device.requests) == 1


def test_a_reply_that_is_shorter_than_its_header_costs_only_its_request():
    faults = [lambda frame: frame[:5] + bytes.fromhex("04 01 83 02")]
    with TcpDevice(
        table({0: 7}), lambda _, frame: faults.pop()(frame) if faults else frame
    ) as each:
        polling = ("--every=10", "--polls=3", "--timeout=2000", "--trace")
        result = ferrule("read", each.endpoint, "40001", *polling, status=1)
    assert values(result) == ["7", "7"]
    assert result.stderr.count("00 00 00 04 01 83 02") == 2  # in the trace, and in the message
    assert "no whole Modbus TCP frame" in result.stderr
    assert "baud" not in result.stderr and "checksum" not in result.stderr


def test_the_pause_holds_after_connecting_and_between_requests():
    with TcpDevice(table({0: 7, 1: 8})) as device:
        reads = ("--count=2", "--max-read=1")
        began = time.monotonic()
        ferrule("read", device.endpoint, "40001", *reads, "--pause-us=300000", *PATIENT)
    first, second = (when for what, when in device.events if what == "request")
    assert first - began >= 0.3
    assert second - first >= 0.3


def test_a_pause_may_be_longer_than_the_time_out():
    with TcpDevice(table({0: 7})) as device:
        result = ferrule("read", device.endpoint, "40001", "--pause-us=2s", "--timeout=1500")
    assert values(result) == ["7"]
