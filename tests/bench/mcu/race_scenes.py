"""What happens on the line while races.py interrupts the polls, and which outcomes are right."""

import itertools
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum

from modbus_model import pack_registers, with_crc
from race_wire import Bench, Frame, RaceError, Wire

PAUSE_US = 2100  # just over t3.5
NEIGHBOUR = with_crc(bytes.fromhex("02 06 0001 0103"))


@dataclass(frozen=True)
class Scene:
    program: str
    frames: tuple[Frame, ...]
    answers: tuple[tuple[Frame, ...], ...]
    echo_us: int | None

    def judge(self, bench: Bench, wire: Wire, was_busy: bool) -> None:
        """Once all is idle. `was_busy`: the interrupted poll was one that takes a frame."""
        raise NotImplementedError


class Due(Enum):
    """What a server owes a request."""

    REPLY = 1
    REPLY_UNLESS_BUSY = 2  # with one buffer, a frame is lost while the poll has the one before
    EXECUTION = 3
    NOTHING = 4  # its client has moved on, if the poll is late
    REFUSAL = 5


@dataclass(frozen=True)
class Write:
    """Function 16. Those of a scene overlap, so that the registers show their order."""

    silence_us: int
    address: int
    due: Due
    unit: int = 1

    @property
    def values(self) -> list[int]:
        return [0x1111 * (self.address + 1) + n for n in range(2)]

    @property
    def head(self) -> bytes:
        return struct.pack(">BBHH", self.unit, 16, self.address, 2)

    @property
    def frame(self) -> Frame:
        data = with_crc(self.head + b"\x04" + pack_registers(self.values))
        return Frame(self.silence_us, data, 8 if self.due == Due.REFUSAL else -1)

    def fates(self, was_busy: bool) -> list[tuple[bool, bool]]:
        """Each is: executed, answered."""
        if self.due == Due.REPLY or (self.due == Due.REPLY_UNLESS_BUSY and not was_busy):
            return [(True, True)]
        if self.due in (Due.EXECUTION, Due.REFUSAL):
            return [(self.due == Due.EXECUTION, False)]
        return [(True, True), (True, False), (False, False)]


@dataclass(frozen=True)
class ServerScene(Scene):
    writes: tuple[Write, ...]

    def right_outcomes(self, was_busy: bool) -> Iterator[tuple[bytes, ...]]:
        for fates in itertools.product(*(write.fates(was_busy) for write in self.writes)):
            registers, replies = [0, 0, 0], []
            for write, (is_executed, is_answered) in zip(self.writes, fates, strict=True):
                if is_executed:
                    registers[write.address : write.address + 2] = write.values
                if is_answered:
                    replies.append(with_crc(write.head))
            yield (*replies, with_crc(b"\x01\x03\x06" + pack_registers(registers)))

    def judge(self, bench: Bench, wire: Wire, was_busy: bool) -> None:
        """A last read shows the registers, and that the server still works."""
        read = Frame(10_000, with_crc(bytes.fromhex("01 03 0000 0003")))
        sent = bench.run_until_idle(wire.with_frames((read,))).frames
        if sent not in self.right_outcomes(was_busy):
            raise RaceError(f"it sent {[frame.hex(' ') for frame in sent]}")


def server(*heard: Write | Frame, echo_us: int | None = None) -> Scene:
    frames = tuple(item.frame if isinstance(item, Write) else item for item in heard)
    writes = tuple(item for item in heard if isinstance(item, Write))
    return ServerScene("raced_server", frames, (), echo_us, writes)


REQUESTS = ("01 03 0000 0002", "01 03 0002 0002", "00 06 0000 0007")
VALUES = ([0x1234, 0x5678], [0x9ABC, 0xDEF0])
REPLIES = [with_crc(b"\x01\x03\x04" + pack_registers(values)) for values in VALUES]
SUCCEEDED, FAILED = 1, 2  # as in raced_client.c


@dataclass(frozen=True)
class ClientScene(Scene):
    first_read: Due

    def judge(self, bench: Bench, wire: Wire, was_busy: bool) -> None:
        cpu = bench.cpu
        if wire.frames != tuple(with_crc(bytes.fromhex(request)) for request in REQUESTS):
            raise RaceError(f"it sent {[frame.hex(' ') for frame in wire.frames]}")
        values = list(struct.unpack("<4H", cpu.read(cpu.place_of("board_holding"), 8)))
        results = list(struct.unpack("<3H", cpu.read(cpu.place_of("board_input"), 6)))
        success = ([SUCCEEDED] * 3, VALUES[0] + VALUES[1])
        failure = ([FAILED, SUCCEEDED, SUCCEEDED], [0, 0, *VALUES[1]])
        right = {
            Due.REPLY: [success],
            Due.REPLY_UNLESS_BUSY: [success, failure] if was_busy else [success],
            Due.NOTHING: [success, failure],
            Due.REFUSAL: [failure],
        }[self.first_read]
        if (results, values) not in right:
            raise RaceError(f"the results were {results}, with the values {values}")


def client(due: Due, *answer: Frame, echo_us: int | None = None) -> Scene:
    answers = (answer, (Frame(PAUSE_US, REPLIES[1]),))
    return ClientScene("raced_client", (), answers, echo_us, due)


REPLY = Frame(PAUSE_US, REPLIES[0])
FIRST_US = 5000
SCENES = {
    "server: a request": server(Write(FIRST_US, 0, Due.REPLY)),
    "server: its echo, early": server(Write(FIRST_US, 0, Due.REPLY), echo_us=-20),
    "server: its echo, late": server(Write(FIRST_US, 0, Due.REPLY), echo_us=20),
    "server: a second request": server(
        Write(FIRST_US, 0, Due.NOTHING), Write(20_000, 1, Due.REPLY_UNLESS_BUSY)
    ),
    "server: a second request, much later": server(
        Write(FIRST_US, 0, Due.NOTHING), Write(200_000, 1, Due.REPLY_UNLESS_BUSY)
    ),
    "server: a broadcast, then a request": server(
        Write(FIRST_US, 0, Due.EXECUTION, unit=0), Write(PAUSE_US, 1, Due.NOTHING)
    ),
    "server: a neighbour, then a request": server(
        Frame(0, NEIGHBOUR), Write(PAUSE_US, 0, Due.REPLY)
    ),
    "server: a request, then a neighbour": server(
        Write(FIRST_US, 0, Due.NOTHING), Frame(PAUSE_US, NEIGHBOUR), Write(PAUSE_US, 1, Due.NOTHING)
    ),
    "server: a parity error": server(
        Write(FIRST_US, 0, Due.REFUSAL), Write(PAUSE_US, 1, Due.REPLY)
    ),
    "server: a stray byte behind": server(Write(FIRST_US, 0, Due.REPLY), Frame(1000, b"\0")),
    "client: replies": client(Due.REPLY, REPLY),
    "client: its echo, early": client(Due.REPLY, REPLY, echo_us=-20),
    "client: its echo, late": client(Due.REPLY, REPLY, echo_us=20),
    "client: traffic as the next request is due": client(
        Due.REPLY, REPLY, Frame(1500, NEIGHBOUR[:4])
    ),
    "client: a neighbour, then the reply": client(
        Due.REPLY_UNLESS_BUSY, Frame(PAUSE_US, NEIGHBOUR), REPLY
    ),
    "client: a reply just in time": client(Due.NOTHING, Frame(29_000, REPLIES[0])),
    "client: a reply just too late": client(Due.NOTHING, Frame(30_000, REPLIES[0])),
    "client: a parity error": client(Due.REFUSAL, Frame(PAUSE_US, REPLIES[0], 4)),
}
