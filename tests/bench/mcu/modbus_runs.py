"""Drives the Modbus server and client images, and checks all that they send and store."""

import random
import struct
from collections import Counter

from images import Image
from line import Line
from machine import Machine, Trace, expect
from modbus_model import UNIT, Device, Request, pack_registers, with_crc

QUIET_US = 100_000
TURNAROUND_US = 5000

WORKLOADS = {
    "fc3_10": Request(3, 0, 10),
    "fc3_125": Request(3, 0, 125),
    "fc16_123": Request(16, 0, 123),
}
OTHER_FUNCTIONS = [
    *(Request(1, 3, 2000), Request(2, 3, 2000), Request(4, 0, 125)),
    *(Request(5, 3, 1), Request(6, 7, 1), Request(15, 3, 1968)),
]

# Repeated without end, most of these look like the start of a long frame at every turn.
NOISE_PATTERNS = [
    *("00", "FF", "01", "10", "17", "01 03", "01 41", "01 2B 0E", "01 18 00"),
    *("03 78", "03 F0", "14 78", "01 14 7C", "01 15 F5", "02 03 FA", "01 01 01 78"),
    *("01 10 00 00 00 3C 78", "01 10 00 00 00 7B F6", "01 17 00 00 00 01 00 00 00 3C 78"),
]
NOISE_BYTES = 512
NOISES = [(bytes.fromhex(text) * NOISE_BYTES)[:NOISE_BYTES] for text in NOISE_PATTERNS]
NOISES.append(random.Random(2).randbytes(NOISE_BYTES))


def check_memory(machine: Machine, device: Device) -> None:
    for name, data in device.memory().items():
        expect(name, machine.load(name, len(data)), data)


class Server:
    def __init__(self, image: Image, stack: bool = False) -> None:
        self.machine = Machine(image, stack=stack)
        self.line = Line(self.machine)
        self.device = Device()
        for name, data in self.device.memory().items():
            self.machine.store(name, data)
        self.line.run_until_idle()

    def hear(self, frames: list[bytes], reply: bytes) -> Trace:
        """Returns what ran from the first byte until all was idle again."""
        self.line.polls, self.line.interrupts = [], []
        self.machine.now_us += QUIET_US
        for frame in frames:
            self.line.receive(frame, TURNAROUND_US)
        self.line.run_until_idle()
        expect("reply", self.line.take_sent(), reply)
        check_memory(self.machine, self.device)
        return [block for run in self.line.polls + self.line.interrupts for block in run]

    def ask(self, request: Request) -> Trace:
        frame, reply = self.device.exchange(request)
        return self.hear([frame], reply)


def transaction(image: Image, request: Request) -> Counter[str]:
    server = Server(image)
    return server.machine.instructions(server.ask(request))


def overheard(image: Image) -> Counter[str]:
    """A neighbour's request of 8 bytes, and its reply of 255."""
    server = Server(image)
    trace = server.hear(list(server.device.exchange(Request(3, 0, 125, UNIT + 1))), b"")
    server.ask(WORKLOADS["fc3_10"])
    return server.machine.instructions(trace)


def stack(image: Image) -> Counter[str]:
    server = Server(image, stack=True)
    for request in [*WORKLOADS.values(), *OTHER_FUNCTIONS]:
        server.ask(request)
    server.hear([NOISES[-1][:64]], b"")
    return server.machine.stack_by_function


def meter_read(image: Image) -> Counter[str]:
    """Reads the 20 floats, once the limits and the hook have shown that they work."""
    server = Server(image)
    readings = [230.1 + n for n in range(20)]
    server.machine.store("board_readings", struct.pack("<20f", *readings))

    def ask(request: bytes, reply: bytes) -> Trace:
        return server.hear([with_crc(bytes([UNIT]) + request)], with_crc(bytes([UNIT]) + reply))

    settings = pack_registers([247, 7, 100, 500])
    ask(bytes.fromhex("10 0000 0004 08") + settings, bytes.fromhex("10 0000 0004"))
    ask(bytes.fromhex("06 0000 00F8"), bytes.fromhex("86 03"))
    ask(bytes.fromhex("03 0000 0004"), bytes.fromhex("03 08") + settings)
    expect("count of the hook's calls", server.machine.load("board_changes", 1), b"\x01")
    trace = ask(bytes.fromhex("04 0000 0028"), b"\x04\x50" + struct.pack(">20f", *readings))
    return server.machine.instructions(trace)


def longest_poll(image: Image) -> Counter[str]:
    """Under noise, through the silence after it. A request must then succeed."""
    server = Server(image)
    polls: list[Trace] = []
    for noise in NOISES:
        server.hear([noise], b"")
        polls += server.line.polls
        server.ask(WORKLOADS["fc3_10"])
    return server.machine.longest(polls)


def worst_lookup(image: Image, blocks: int) -> Counter[str]:
    """Reads one register at each of ten places, from the first block to the last."""
    server = Server(image)
    requests = [Request(3, place * (blocks - 1) // 9, 1) for place in range(10)]
    return server.machine.longest([server.ask(request) for request in requests])


def check_client(image: Image) -> None:
    """Answers one round of a client image, whose writes send back what it has read."""
    line, device = Line(Machine(image)), Device()
    coils, discrete = (device.tables[name][3:19] for name in ("board_coils", "board_discrete"))
    holding, inputs = (device.tables[name][:10] for name in ("board_holding", "board_input"))
    for request, values in [
        (Request(1, 3, 16), None),
        (Request(2, 3, 16), None),
        (Request(3, 0, 10), None),
        (Request(4, 0, 10), None),
        (Request(5, 3, 1), coils[:1]),
        (Request(6, 0, 1), holding[:1]),
        (Request(15, 3, 16), discrete),
        (Request(16, 0, 10), inputs),
        (Request(1, 3, 16), None),
    ]:
        frame, reply = device.exchange(request, values)
        expect("request", line.run_until_sent(), frame)
        line.receive(reply, TURNAROUND_US)
