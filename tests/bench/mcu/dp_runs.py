"""Plays a DP master to the slave and gateway images, and checks every reply."""

import random
import struct
from collections import Counter
from functools import cache

from images import RAM, Image
from machine import Machine, Trace, expect
from modbus_model import Device, Request

MASTER, SLAVE, IDENT = 2, 8, bytes([0xFE, 0x01])
MASTER_SAP, RD_OUTP, SLAVE_DIAG, SET_PRM, CHK_CFG = 62, 57, 60, 61, 62
SRD_HIGH, FCV, FCB, DATA_LOW = 0x4D, 0x10, 0x20, 0x08
ACKNOWLEDGEMENT = b"\xe5"
CHARACTER_US = 7  # 11 bits at 1.5 Mbit/s
MAX_DATA = 244
MAX_TURNS = 2000
DMA_BUFFERS, BUFFER_SIZE = RAM + 0x10000, 0x1000


def telegram(to: int, sender: int, control: int, saps: list[int], data: bytes) -> bytes:
    flag = 0x80 if saps else 0
    body = bytes([to | flag, sender | flag, control, *saps]) + data
    return bytes([0x68, len(body), len(body), 0x68, *body, sum(body) % 256, 0x16])


def reply(sap: int | None, data: bytes) -> bytes:
    return telegram(MASTER, SLAVE, DATA_LOW, [MASTER_SAP, sap] if sap else [], data)


class DmaUart:
    """The far side of a dma_uart_t."""

    def __init__(self, machine: Machine, name: str, buffers: int) -> None:
        self.cpu, self.address = machine.cpu, machine.program.addresses[name]
        self.received, self.sent = buffers, buffers + BUFFER_SIZE
        machine.store(name, struct.pack("<3I", self.received, self.received, self.sent))

    def unread(self) -> bytes:
        start, end = struct.unpack("<2I", self.cpu.mem_read(self.address, 8))
        return bytes(self.cpu.mem_read(start, end - start))

    def receive(self, data: bytes) -> None:
        data = self.unread() + data
        self.cpu.mem_write(self.received, data)
        end = self.received + len(data)
        self.cpu.mem_write(self.address, struct.pack("<2I", self.received, end))

    def take_sent(self) -> bytes:
        (end,) = struct.unpack("<I", self.cpu.mem_read(self.address + 8, 4))
        self.cpu.mem_write(self.address + 8, struct.pack("<I", self.sent))
        return bytes(self.cpu.mem_read(self.sent, end - self.sent))


class Master:
    """After ask(), it has what ran: for each byte but the last, from the last until dma_write()
    was called, and in the polls after that. `polls` has every poll since init."""

    def __init__(self, image: Image, stack: bool = False) -> None:
        self.machine = Machine(image, stack)
        self.dp = DmaUart(self.machine, "dma_dp_uart", DMA_BUFFERS)
        self.modbus = DmaUart(self.machine, "dma_modbus_uart", DMA_BUFFERS + 2 * BUFFER_SIZE)
        self.control = SRD_HIGH | FCB
        self.polls: list[Trace] = []
        self.per_byte: list[Trace] = []
        self.until_reply: Trace = []
        self.afterwards: Trace = []
        self.machine.turn()
        self.poll()

    def poll(self, after_us: int = 0) -> Trace:
        self.polls.append(self.machine.turn(after_us))
        return self.polls[-1]

    def poll_while_busy(self, after_us: int) -> Trace:
        trace = list(self.poll(after_us))
        for _ in range(MAX_TURNS):
            if self.machine.wait_us != 0:
                return trace
            trace += self.poll()
        raise SystemExit(f"{self.machine.program.path} never comes to rest")

    def poll_until_sent(self, uart: DmaUart, wanted: bytes) -> Trace:
        """Returns what ran until dma_write() got the last byte."""
        trace: Trace = []
        sent = b""
        for _ in range(MAX_TURNS):
            trace += self.poll(0 if self.dp.unread() else self.machine.wait_us)
            sent += uart.take_sent()
            if len(sent) >= len(wanted):
                break
        expect(f"frame from {self.machine.program.path.name}", sent, wanted)
        entry = self.machine.program.addresses["dma_write"]
        return trace[: max(place for place, (address, _) in enumerate(trace) if address == entry)]

    def ask(self, sap: int | None, data: bytes, wanted: bytes) -> None:
        request = telegram(SLAVE, MASTER, self.control, [sap, MASTER_SAP] if sap else [], data)
        self.control = (self.control ^ FCB) | FCV
        self.per_byte = []
        for byte in request[:-1]:
            self.dp.receive(bytes([byte]))
            self.per_byte.append(self.poll(CHARACTER_US))
        self.dp.receive(request[-1:])
        self.until_reply = self.poll_until_sent(self.dp, wanted)
        self.afterwards = self.poll_while_busy((len(wanted) + 3) * (CHARACTER_US + 1))

    def start_up(self, parameters: bytes, identifiers: bytes) -> None:
        self.ask(SLAVE_DIAG, b"", reply(SLAVE_DIAG, bytes([0x02, 0x05, 0, 0xFF]) + IDENT))
        self.configure(parameters, identifiers)
        self.ask(SLAVE_DIAG, b"", reply(SLAVE_DIAG, bytes([0, 0x04, 0, MASTER]) + IDENT))

    def configure(self, parameters: bytes, identifiers: bytes) -> None:
        lock_without_watchdog = bytes([0x80, 1, 1, 11, *IDENT, 0])
        self.ask(SET_PRM, lock_without_watchdog + parameters, ACKNOWLEDGEMENT)
        self.ask(CHK_CFG, identifiers, ACKNOWLEDGEMENT)


@cache
def slave_costs(image: Image) -> dict[str, Counter[str]]:
    master = Master(image)
    machine = master.machine
    master.start_up(b"", bytes.fromhex("40 FC 40 FC 80 FC 80 FC"))
    first, second = (random.Random(seed).randbytes(MAX_DATA) for seed in (1, 2))
    master.ask(None, first, reply(None, bytes(MAX_DATA)))
    master.ask(None, second, reply(None, first))
    costs = {
        "reply": machine.instructions(master.until_reply),
        "byte": machine.instructions(master.per_byte[MAX_DATA // 2]),
        "outputs": machine.instructions(master.afterwards),
    }
    master.ask(RD_OUTP, b"", reply(RD_OUTP, second))
    return costs | {"slow_reply": machine.instructions(master.until_reply)}


def slave_cost(image: Image, name: str) -> Counter[str]:
    return slave_costs(image)[name]


GATEWAY_SETTINGS = bytes.fromhex("00 00 00 05 00 00 02 04")  # 9600 baud, an update at each reply
STATUS_AND_CONTROL = b"\x10\x20"
REQUEST_SLOTS = 37
# One module in every slot: its function, quantity, identifier, and bytes of inputs and of outputs.
FULL_STATIONS = [
    (2, 48, 0x15, 6, 0),
    (4, 3, 0xD2, 6, 0),
    (5, 0, 0x20, 0, 1),
    (6, 0, 0x60, 0, 2),
    (15, 0x0108, 0x20, 0, 1),
    (16, 3, 0xE2, 0, 6),
]


def requests(function: int, quantity: int) -> bytes:
    return b"".join(struct.pack(">BBHH", 1, function, n, quantity) for n in range(REQUEST_SLOTS))


def follow_a_read(master: Master) -> None:
    """Fills all 39 slots, with 37 reads of one register, and follows the first to the master."""
    master.start_up(GATEWAY_SETTINGS + requests(3, 1), STATUS_AND_CONTROL + b"\xd0" * REQUEST_SLOTS)
    inputs = bytearray(b"\x01" + bytes(2 * REQUEST_SLOTS))
    master.ask(None, b"\x00", reply(None, bytes(inputs)))

    request, answer = Device().exchange(Request(3, 0, 1))
    master.poll_until_sent(master.modbus, request)
    master.poll(10_000)
    master.modbus.receive(answer)
    master.poll(10_000)
    master.poll_while_busy(0)
    inputs[1:3] = answer[3:5]
    master.ask(None, b"\x00", reply(None, bytes(inputs)))
    expect("bytes before the pause has ended", master.modbus.take_sent(), b"")


def gateway_stack(image: Image) -> Counter[str]:
    master = Master(image, stack=True)
    follow_a_read(master)
    return master.machine.stack_by_function


def longest_poll_of_start_ups(image: Image) -> Counter[str]:
    """Of the gateway: through start-ups with every slot filled by reads or by writes, data
    exchange, and configurations that it refuses at their last slot."""
    master = Master(image)
    follow_a_read(master)
    polls = master.polls
    for function, quantity, identifier, input_size, output_size in FULL_STATIONS:
        master = Master(image)
        parameters = GATEWAY_SETTINGS + requests(function, quantity)
        identifiers = STATUS_AND_CONTROL + bytes([identifier]) * REQUEST_SLOTS
        master.start_up(parameters, identifiers)
        outputs = b"\x00" + random.Random(1).randbytes(output_size * REQUEST_SLOTS)
        master.ask(None, outputs, reply(None, b"\x01" + bytes(input_size * REQUEST_SLOTS)))
        master.poll_while_busy(10_000)
        master.ask(RD_OUTP, b"", reply(RD_OUTP, outputs))
        master.configure(parameters, identifiers[:-1] + b"\xe3")
        master.configure(parameters[:-6] + bytes(6), identifiers)
        polls += master.polls
    return master.machine.longest(polls)
