"""The gateway image in a plant that does not wait for it: a 48 MHz Cortex-M0+ at two cycles an
instruction, under a master with the usual slot time and one retry, and over Modbus devices."""

import random
import struct
from bisect import insort
from collections import Counter
from itertools import takewhile
from typing import NamedTuple

import dp_runs
from dp_runs import CHK_CFG, FCB, FCV, IDENT, MASTER, MASTER_SAP, SET_PRM, SLAVE, SLAVE_DIAG
from images import Image
from machine import Machine, Trace
from modbus_model import with_crc

INSTRUCTIONS_PER_US = 24
CHARACTER_BITS, SYNC_BITS = 11, 35
NOT_READY, FAULTS = 0x02, 0x54
MAX_DIAGNOSES = 2000
DEAD_UNIT = 2


class Rate(NamedTuple):
    baud: int
    flag: int  # FRL_DP_187500 and so on
    slot_bits: int


RATES = [Rate(187_500, 0x10, 100), Rate(500_000, 0x20, 200), Rate(1_500_000, 0x40, 300)]


class Plant:
    def __init__(self, image: Image, rate: Rate) -> None:
        self.machine = machine = Machine(image)
        config = next(name for name in machine.program.addresses if name.startswith("slave_config"))
        machine.store(config, struct.pack("<H", rate.flag))
        self.dp = dp_runs.DmaUart(machine, "dma_dp_uart", dp_runs.DMA_BUFFERS)
        modbus_buffers = dp_runs.DMA_BUFFERS + 2 * dp_runs.BUFFER_SIZE
        self.modbus = dp_runs.DmaUart(machine, "dma_modbus_uart", modbus_buffers)
        self.bit_us, self.slot_bits = 1e6 / rate.baud, rate.slot_bits
        self.control = dp_runs.SRD_HIGH | FCB
        self.now_us = self.line_free_us = self.wake_us = 0.0
        self.arrivals: list[tuple[float, dp_runs.DmaUart, bytes]] = []
        self.longest: Counter[str] = Counter()
        machine.turn()

    def poll(self) -> float:
        """Returns when it first wrote to a UART, or else when it ended."""
        while self.arrivals and self.arrivals[0][0] <= self.now_us:
            _, uart, data = self.arrivals.pop(0)
            uart.receive(data)
        trace: Trace = self.machine.turn(int(self.now_us) - self.machine.now_us)
        cost = self.machine.instructions(trace)
        self.longest = max(self.longest, cost, key=Counter.total)
        write = self.machine.program.addresses["dma_write"]
        before_write = list(takewhile(lambda block: block[0] != write, trace))
        written_us = (
            self.now_us + self.machine.instructions(before_write).total() / INSTRUCTIONS_PER_US
        )
        self.now_us += cost.total() / INSTRUCTIONS_PER_US
        self.wake_us = self.now_us + (0 if self.dp.unread() else self.machine.wait_us)
        if (request := self.modbus.take_sent()) and request[0] != DEAD_UNIT:
            self.plan(self.now_us + len(request) * 100 + 2000, self.modbus, answer(request))
        return written_us

    def plan(self, at_us: float, uart: dp_runs.DmaUart, data: bytes) -> None:
        insort(self.arrivals, (at_us, uart, data), key=lambda arrival: arrival[0])

    def run_until(self, end_us: float) -> bytes:
        """Returns a reply as soon as it is written, unless that is too late."""
        while (due_us := min([self.wake_us, *(a[0] for a in self.arrivals[:1])])) < end_us:
            self.now_us = max(self.now_us, due_us)
            if self.now_us >= end_us:
                break
            written_us = self.poll()
            if reply := self.dp.take_sent():
                self.line_free_us = written_us + len(reply) * CHARACTER_BITS * self.bit_us
                return reply if written_us <= end_us else b""
        return b""

    def ask(self, sap: int | None, data: bytes = b"") -> bytes:
        saps = [sap, MASTER_SAP] if sap else []
        request = dp_runs.telegram(SLAVE, MASTER, self.control, saps, data)
        self.control = (self.control ^ FCB) | FCV
        for _ in range(2):
            end_us = self.line_free_us + SYNC_BITS * self.bit_us
            for byte in request:
                end_us += CHARACTER_BITS * self.bit_us
                self.plan(end_us, self.dp, bytes([byte]))
            self.line_free_us = end_us + self.slot_bits * self.bit_us
            if reply := self.run_until(self.line_free_us):
                return reply
        return b""

    def start_up(self, parameters: bytes, identifiers: bytes) -> bool:
        """True for data exchange, False for a refusal. A master that loses the slave is a fault."""
        steps = [(SET_PRM, bytes([0x80, 1, 1, 11, *IDENT, 0]) + parameters), (CHK_CFG, identifiers)]
        for sap, data in [(SLAVE_DIAG, b""), *steps]:
            self.insist(sap, data)
        for _ in range(MAX_DIAGNOSES):
            diagnosis = self.insist(SLAVE_DIAG)[9:]
            if diagnosis[0] & FAULTS or not diagnosis[0] & NOT_READY:
                return not diagnosis[0] & FAULTS
        raise SystemExit("the gateway never gives its verdict")

    def insist(self, sap: int | None, data: bytes = b"") -> bytes:
        if reply := self.ask(sap, data):
            return reply
        raise SystemExit(f"the master lost the gateway at SAP {sap}, at {1 / self.bit_us} Mbit/s")


def answer(request: bytes) -> bytes:
    unit, function, _, count = struct.unpack(">BBHH", request[:6])
    length = {1: count // 8, 2: count // 8, 3: 2 * count, 4: 2 * count}.get(function)
    return with_crc(bytes([unit, function, length, *range(length)]) if length else request[:6])


def module(unit: int, function: int, address: int, quantity: int) -> bytes:
    return struct.pack(">BBHH", unit, function, address, quantity)


def project(settings: str, modules: list[tuple[str, bytes]]) -> tuple[bytes, bytes]:
    parameters = bytes(3) + bytes.fromhex(settings) + b"".join(data for _, data in modules)
    return parameters, bytes.fromhex("10 20" + "".join(identifier for identifier, _ in modules))


def full_station_starts_at_each_rate(image: Image) -> Counter[str]:
    reads = project("05 00 00 41 04", [("D0", module(1, 4, n, 1)) for n in range(37)])
    longest = []
    for rate in RATES:
        plant = Plant(image, rate)
        if not plant.start_up(*reads) or len(plant.insist(None, b"\0")) != 9 + 75:
            raise SystemExit(f"the gateway does not start at {rate.baud} bit/s")
        longest.append(plant.longest)
    return max(longest, key=Counter.total)


MONITOR = bytes(range(32, 0, -1))
# Each with its output length. All have 115200 baud, a time-out of 20 ms, and every option.
BUSY_PROJECTS = [
    (  # as many inputs, units and slots as go with the largest monitor
        project(
            "09 00 08 4E 02",
            [("40 FB", module(1, 3, 0, 60)), ("94", b"")]
            + [
                ("15" if n < 6 else "11", module(n + 1, 2, n, 48 if n < 6 else 16))
                for n in range(31)
            ]
            + [("40 1F", MONITOR)],
        ),
        1,
    ),
    (  # as many outputs, written on change
        project(
            "09 00 07 5D 02",
            [("80 DF", module(n + 1, 16, 0, 32)) for n in range(3)]
            + [("40 FB", module(1, 4, 0, 60))]
            + [("20", module(1, 5, n, 0)) for n in range(28)]
            + [("13", MONITOR)],
        ),
        221,
    ),
]


def spoilt(generator: random.Random, data: bytes, start: int) -> bytes:
    place = generator.randrange(max(start, len(data) - 40), len(data))
    return data[:place] + generator.randbytes(generator.randrange(3)) + data[place + 1 :]


def busy_plant(image: Image, setup: tuple[bytes, bytes], output_length: int) -> Counter[str]:
    """Data exchange with both buses busy, then start-ups with a module list that is spoilt."""
    generator = random.Random(1)
    plant = Plant(image, RATES[-1])
    if not plant.start_up(*setup):
        raise SystemExit("the gateway refuses a good project")
    for _ in range(30):
        plant.insist(None, b"\0" + generator.randbytes(output_length - 1))
    parameters, identifiers = setup
    plant.start_up(parameters[:-1], identifiers)
    plant.start_up(parameters, identifiers[:-1] + b"\xff" * 170)
    plant.start_up(parameters, spoilt(generator, identifiers, 2))
    return plant.longest


def longest_poll(image: Image) -> Counter[str]:
    polls = [dp_runs.longest_poll_of_start_ups(image), full_station_starts_at_each_rate(image)]
    polls += [busy_plant(image, *busy) for busy in BUSY_PROJECTS]
    return max(polls, key=Counter.total)
