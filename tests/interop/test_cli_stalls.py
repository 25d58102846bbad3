"""ferrule is stopped with SIGSTOP for longer than its peer waits. No value may go astray."""

import contextlib
import fcntl
import os
import re
import signal
import struct
import termios
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from cli_support import ferrule, rows, write_map
from harness import PATIENCE_S, mbpoll, wait_until
from pymodbus import FramerType, ModbusException
from pymodbus.client import ModbusSerialClient
from scripted_devices import SerialDevice, table

REGISTERS = "name,address,type,value\nA,holding:0,u16,111\nB,holding:3,u16,333\n"
REQUEST_SIZES = {"rtu": 8, "ascii": 17}


@contextlib.contextmanager
def stalled(process):
    process.popen.send_signal(signal.SIGSTOP)
    try:
        wait_until(lambda: ") T " in Path(f"/proc/{process.pid}/stat").read_text())
        yield
    finally:
        process.popen.send_signal(signal.SIGCONT)


def wait_for_unread(path, count):
    """Waits until so many bytes lie in a terminal's input."""
    fd = os.open(path, os.O_RDONLY | os.O_NOCTTY | os.O_NONBLOCK)
    try:
        wait_until(
            lambda: struct.unpack("i", fcntl.ioctl(fd, termios.FIONREAD, b"    "))[0] >= count
        )
    finally:
        os.close(fd)


def pymodbus_read(framing, path, address, timeout_s):
    """The register's value, or None after a time-out."""
    options = {"framer": FramerType(framing), "timeout": timeout_s, "retries": 0}
    with ModbusSerialClient(path, **options) as client, contextlib.suppress(ModbusException):
        return client.read_holding_registers(address).registers[0]
    return None


@pytest.mark.parametrize("given_up", [1, 3])
@pytest.mark.parametrize(
    ("framing", "switch"), [("rtu", ()), ("rtu", ("--strict-timing",)), ("ascii", ())]
)
def test_a_server_that_wakes_gives_pymodbus_no_old_answer(
    start, pty_pair, tmp_path, framing, switch, given_up
):
    line, path = pty_pair(), write_map(tmp_path, REGISTERS)
    server = start("ferrule", "serve", f"{framing}:{line.a}", "--map", path, *switch)
    with ThreadPoolExecutor() as pool, stalled(server):
        for _ in range(given_up):
            assert pymodbus_read(framing, line.b, 0, 0.05) is None
        newest = pool.submit(pymodbus_read, framing, line.b, 3, PATIENCE_S)
        wait_for_unread(line.a, (given_up + 1) * REQUEST_SIZES[framing])
        server.popen.send_signal(signal.SIGCONT)
        assert newest.result() == 333
    assert pymodbus_read(framing, line.b, 0, PATIENCE_S) == 111


def test_a_server_that_wakes_does_not_carry_out_a_write_that_mbpoll_gave_up(
    start, pty_pair, tmp_path
):
    line = pty_pair()
    server = start("ferrule", "serve", f"rtu:{line.a}", "--map", write_map(tmp_path, REGISTERS))
    client = (f"rtu:{line.b}", "holding")
    with ThreadPoolExecutor() as pool, stalled(server):
        mbpoll(*client, 0, write=[5], options=("-o", 0.05), status=1)
        newest = pool.submit(mbpoll, *client, 3, options=("-o", 10))
        wait_for_unread(line.a, 2 * REQUEST_SIZES["rtu"])
        server.popen.send_signal(signal.SIGCONT)
        assert newest.result() == [333]
    assert mbpoll(*client, 0) == [111]


@pytest.mark.parametrize("framing", ["rtu", "ascii"])
def test_polling_shows_no_value_under_another_name_when_either_side_stalls(
    start, pty_pair, tmp_path, framing
):
    line, path = pty_pair(), write_map(tmp_path, REGISTERS)
    server = start("ferrule", "serve", f"{framing}:{line.a}", "--map", path)
    polling = ("--map", path, "--every=200", "--timeout=1s")
    reader = start("ferrule", "read", f"{framing}:{line.b}", *polling, ready="\t333$")
    with stalled(server):
        wait_for_unread(line.a, 2 * REQUEST_SIZES[framing])
    reader.wait_for("\t111\n.*\t333$", since=len(reader.output))
    with stalled(reader):
        time.sleep(1.2)  # the stall itself
    reader.wait_for("\t111\n.*\t333$", since=len(reader.output))
    shown = re.findall(r"\t(\w)\t\t(\d+)\n", reader.output)
    assert set(shown) == {("A", "111"), ("B", "333")}


@pytest.mark.parametrize("retries", [0, 1])
def test_a_reply_that_is_later_than_time_out_and_guard_passes_for_no_other(retries):
    """The device lags: each of its first requests draws the reply to the one before."""
    answer, owed = table({0: 111, 3: 333}), []

    def lag(unit, pdu):
        owed.append(answer(unit, pdu))
        if len(device.requests) == 1:
            return None
        return owed[-2] if len(device.requests) <= 2 + retries else owed[-1]

    with SerialDevice(lag) as device:
        options = ("--map=-", "--timeout=1500", "--retries", retries)
        result = ferrule("read", device.endpoint, *options, input=REGISTERS, status=1 - retries)
    assert rows(result) == [["A", "", "111"]] * retries + [["B", "", "333"]]
