"""pyprofibus, ferrule-gateway and pymodbus are each stopped for longer than the others' time-outs.

Every register holds its own address in the high byte and the round in the low one, and all reads
have replies that look alike. So a value that crosses into the wrong place shows.
"""

import json
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from harness import run, wait_until
from pymodbus.client import ModbusSerialClient
from pymodbus.exceptions import ModbusException

STATION, UNIT = 8, 10
WATCHDOG_MS, MODBUS_TIMEOUT_S, STOP_S = 1000, 1, 2.05
SKIP_WRITES = b"\x04"
SENT, RECEIVED = [0x11, 0x22, 0x33], [0x44, 0x55]  # to the PLC, and from it


def words(addresses, turn):
    return [address << 8 | turn for address in addresses]


def packed(addresses, turn):
    return b"".join(word.to_bytes(2, "big") for word in words(addresses, turn))


def assert_in_place(values, addresses, turn):
    """Zero stands for no value yet, or for a PLC that is lost."""
    for value, address in zip(values, addresses, strict=True):
        assert value == 0 or (value >> 8 == address and value & 0xFF <= turn), values


class Plc:
    def __init__(self, start, device, gsd_file, **options):
        script = Path(__file__).with_name("pyprofibus_master.py")
        options = json.dumps({"station": STATION, "watchdog_ms": WATCHDOG_MS, **options})
        self.process = start(
            sys.executable, script, device, gsd_file, options, stdin=subprocess.PIPE
        )

    def set_outputs(self, data):
        print(data.hex(), file=self.process.popen.stdin, flush=True)

    def all_inputs(self):
        return [bytes.fromhex(text) for text in re.findall(r"inputs (\w+)\n", self.process.output)]

    def assert_never_wrong(self, turn):
        for inputs in self.all_inputs():
            values = [int.from_bytes(inputs[at : at + 2], "big") for at in (1, 3, 5)]
            assert_in_place(values, SENT, turn)

    def has(self, expected):
        return any(inputs[1:] == expected for inputs in self.all_inputs()[-1:])


@pytest.fixture
def plant(pty_pair, start, tmp_path):
    def build(mode, modules, parameters, input_size):
        dp, modbus = pty_pair(), pty_pair()
        gsd_file = tmp_path / "gateway.gsd"
        gsd_file.write_text(run("ferrule-gateway", mode, "--gsd").stdout)
        ports = ["--dp", dp.a, "--modbus", modbus.a]
        gateway = start("ferrule-gateway", mode, *ports, "--station", STATION)
        sizes = {"input_size": input_size, "output_size": 5}
        modules = ["Status", "Control", *modules]
        plc = Plc(start, dp.b, gsd_file, modules=modules, parameters="000000" + parameters, **sizes)
        return gateway, plc, modbus.b

    return build


def stop_for_a_while(process, meanwhile):
    process.popen.send_signal(signal.SIGSTOP)
    try:
        end = time.monotonic() + STOP_S
        while time.monotonic() < end:
            meanwhile()
    finally:
        process.popen.send_signal(signal.SIGCONT)


def test_client_mode_goes_on_after_each_has_been_stopped(plant, pymodbus_server):
    modules = ["Read 1 input register"] * 3 + ["Write single register"] * 2 + ["Good slots as bits"]
    parameters = "05 00 00 42 1E"  # a request every 300 ms, which is also the time-out
    parameters += "".join(f"{UNIT:02x} 04 {address:04x} 0001" for address in SENT)
    parameters += "".join(f"{UNIT:02x} 06 {address:04x} 0000" for address in RECEIVED)
    gateway, plc, line = plant("client", modules, parameters, 12)
    device = pymodbus_server(f"rtu:{line}", units=[UNIT])
    all_good = bytes.fromhex("7C 00 00 00 00")

    def has_crossed(turn):
        held = [device.get(UNIT, "holding", address)[0] for address in RECEIVED]
        assert_in_place(held, RECEIVED, turn)
        plc.assert_never_wrong(turn)
        return held == words(RECEIVED, turn) and plc.has(packed(SENT, turn) + all_good)

    for turn, stopped in enumerate([None, device, gateway, plc.process], 1):
        for address, word in zip(SENT, words(SENT, turn), strict=True):
            device.set(UNIT, "input", address, [word])
        if stopped is device:
            # pymodbus answers all that it has missed. Without the writes, all of that looks alike.
            plc.set_outputs(SKIP_WRITES + packed(RECEIVED, turn))
            wait_until(lambda turn=turn: plc.has(packed(SENT, turn) + all_good), "new inputs")
        if stopped:
            stop_for_a_while(stopped, lambda: time.sleep(0.1))
        plc.set_outputs(b"\0" + packed(RECEIVED, turn))
        wait_until(lambda turn=turn: has_crossed(turn), f"the values of round {turn}")
    assert gateway.output.count("left data exchange") >= 2


def test_server_mode_goes_on_after_gateway_or_plc_has_been_stopped(plant, cleanup):
    modules = ["Input: 3 holding registers", "Output: 2 input registers"]
    gateway, plc, line = plant("server", modules, f"05 00 {UNIT:02x} 04 06 03 04", 7)
    client = ModbusSerialClient(line, baudrate=9600, timeout=MODBUS_TIMEOUT_S, retries=0)
    cleanup.callback(client.close)

    def read(place, turn):
        try:
            reply = client.read_input_registers(place, device_id=UNIT)
        except ModbusException:
            return None
        if reply.isError():
            return None
        assert_in_place(reply.registers, [RECEIVED[place]], turn)
        return reply.registers[0]

    def has_crossed(turn):
        if [read(place, turn) for place in (0, 1)] != words(RECEIVED, turn):
            return False
        try:
            client.write_registers(0, words(SENT, turn), device_id=UNIT)
        except ModbusException:
            return False
        plc.assert_never_wrong(turn)
        return plc.has(packed(SENT, turn))

    for turn, stopped in enumerate([None, gateway, plc.process], 1):
        plc.set_outputs(b"\1" + packed(RECEIVED, turn))
        if stopped:
            stop_for_a_while(stopped, lambda turn=turn: [read(place, turn) for place in (0, 1)])
        wait_until(lambda turn=turn: has_crossed(turn), f"the values of round {turn}")
