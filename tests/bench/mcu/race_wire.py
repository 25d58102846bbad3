"""The line and the main loop round a CPU, for races.py. It plays board_played of board.h."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from line import CHARACTER_US, MAX_EVENTS, ON_SEND
from machine import FOREVER
from race_cpus import Cpu

SILENCE_US = 2005  # t3.5
# All four bytes of the time change at once in the first frame that most scenes receive. That shows
# if an AVR reads a mixture of two times.
START_US = 0x80000000 - 11_000
NOW_US, WAIT_US, STATUS, RECEIVED, TO_SEND, HAS_BYTE, INTERRUPTS, DRIVER = (
    0,
    4,
    8,
    9,
    10,
    11,
    12,
    13,
)


class RaceError(Exception):
    pass


class Frame(NamedTuple):
    """Bytes from another station, after a silence. `damaged` is the index of one with an error."""

    silence_us: int
    data: bytes
    damaged: int = -1


class Arrival(NamedTuple):
    time_us: int
    byte: int
    has_error: bool = False
    is_echo: bool = False


@dataclass(frozen=True)
class Wire:
    now_us: int = 0
    wake_us: int | None = 0
    arrivals: tuple[Arrival, ...] = ()
    heard_us: int = -SILENCE_US  # the end of the last byte from another station
    sent_us: int | None = None  # when the byte in the transmitter will have left
    owes_interrupt: bool = False  # it has left, but that interrupt was off
    is_driving: bool = False
    has_intruded: bool = False  # the driver came on with no silence before it
    frames: tuple[bytes, ...] = ()  # those sent; the last is open while the driver is on

    def with_frames(self, frames: tuple[Frame, ...]) -> "Wire":
        """They follow what is on its way already."""
        arrivals = list(self.arrivals)
        for frame in frames:
            start_us = max([self.now_us, *(a.time_us for a in arrivals[-1:])]) + frame.silence_us
            arrivals += [
                Arrival(start_us + (n + 1) * CHARACTER_US, byte, n == frame.damaged)
                for n, byte in enumerate(frame.data)
            ]
        return replace(self, arrivals=tuple(arrivals))

    def next_event_us(self) -> int | None:
        times = [self.sent_us, *(arrival.time_us for arrival in self.arrivals[:1])]
        return min((time for time in times if time is not None), default=None)

    def is_poll_next(self) -> bool:
        event_us = self.next_event_us()
        return self.wake_us is not None and (event_us is None or self.wake_us < event_us)


class Bench:
    """Its methods take a wire, change the CPU, and return the wire as it is then.

    `answers` has what the other stations send after each frame of ours. With `echo_us`, our own
    bytes come back that much later than the interrupt that says that they have left.
    """

    def __init__(self, cpu: Cpu, answers: tuple[tuple[Frame, ...], ...], echo_us: int | None):
        self.cpu, self.answers, self.echo_us = cpu, answers, echo_us
        self.uart, self.clock = cpu.place_of("board_played"), cpu.place_of("board_now_us")

    def _set_time(self, place: int, wire: Wire) -> None:
        self.cpu.write(place, struct.pack("<I", START_US + wire.now_us))

    def _switch_driver(self, wire: Wire) -> Wire:
        if not wire.is_driving:
            intrudes = wire.has_intruded or wire.now_us - wire.heard_us < SILENCE_US
            return replace(wire, is_driving=True, has_intruded=intrudes, frames=(*wire.frames, b""))
        if wire.sent_us is not None:
            raise RaceError("the driver was switched off before a byte had left")
        answers = self.answers[len(wire.frames) - 1 :]
        return replace(wire, is_driving=False).with_frames(answers[0] if answers else ())

    def _transmit(self, wire: Wire, byte: int) -> Wire:
        if wire.sent_us is not None or not wire.is_driving:
            raise RaceError("a byte was sent over the one before, or with the driver off")
        self.cpu.write(self.uart + HAS_BYTE, b"\0")
        sent_us, arrivals = wire.now_us + CHARACTER_US, wire.arrivals
        if self.echo_us is not None:
            arrivals = tuple(
                sorted([*arrivals, Arrival(sent_us + self.echo_us, byte, False, True)])
            )
        frames = (*wire.frames[:-1], wire.frames[-1] + bytes([byte]))
        return replace(wire, sent_us=sent_us, arrivals=arrivals, frames=frames)

    def observe(self, wire: Wire) -> Wire:
        """Takes up what the CPU has done to the UART."""
        uart = self.cpu.read(self.uart, DRIVER + 1)
        if bool(uart[DRIVER]) != wire.is_driving:
            wire = self._switch_driver(wire)
        if uart[HAS_BYTE]:
            wire = self._transmit(wire, uart[TO_SEND])
        if wire.owes_interrupt and uart[INTERRUPTS] & ON_SEND:
            self.cpu.interrupt("uart_sent")
            wire = self.observe(replace(wire, owes_interrupt=False))
            return wire if wire.is_driving else replace(wire, wake_us=wire.now_us)
        return wire

    def play_event(self, wire: Wire) -> Wire:
        """The next byte arrives, or has left. The first wakes the main loop, as the end of sending
        does."""
        if wire.sent_us is not None and wire.sent_us == wire.next_event_us():
            return self.observe(
                replace(wire, now_us=wire.sent_us, sent_us=None, owes_interrupt=True)
            )
        arrival, *rest = wire.arrivals
        now_us = arrival.time_us
        heard_us = wire.heard_us if arrival.is_echo else now_us
        wire = replace(wire, now_us=now_us, wake_us=now_us, heard_us=heard_us, arrivals=tuple(rest))
        self._set_time(self.uart + NOW_US, wire)
        self.cpu.write(self.uart + STATUS, bytes([arrival.has_error, arrival.byte]))
        self.cpu.interrupt("uart_received")
        return self.observe(wire)

    def play_events(self, wire: Wire) -> Iterator[Wire]:
        """Plays all that is to come while the main loop stands still. It stops by after the first
        event, before and after each silence, and at the end."""
        follows_silence = True
        while wire.next_event_us() is not None:
            wire = self.play_event(wire)
            next_us = wire.next_event_us()
            precedes_silence = next_us is None or next_us - wire.now_us >= SILENCE_US
            if follows_silence or precedes_silence:
                yield wire
            follows_silence = precedes_silence

    def begin_poll(self, wire: Wire, now_us: int) -> Wire:
        wire = replace(wire, now_us=now_us, wake_us=None)
        self._set_time(self.clock, wire)
        return wire

    def end_poll(self, wire: Wire) -> Wire:
        """The main loop does not go to sleep if an interrupt has woken it meanwhile."""
        wire = self.observe(wire)
        (wait_us,) = struct.unpack("<I", self.cpu.read(self.uart + WAIT_US, 4))
        if wire.wake_us is not None or wait_us == FOREVER:
            return wire
        return replace(wire, wake_us=wire.now_us + wait_us)

    def step(self, wire: Wire) -> Wire | None:
        """The next poll or event, undisturbed. None if there is none."""
        if wire.wake_us is not None and wire.is_poll_next():
            wire = self.begin_poll(wire, max(wire.wake_us, wire.now_us))
            self.cpu.run_until_asleep()
            return self.end_poll(wire)
        return self.play_event(wire) if wire.next_event_us() is not None else None

    def run_until_idle(self, wire: Wire) -> Wire:
        for _ in range(MAX_EVENTS):
            after = self.step(wire)
            if after is None and wire.is_driving:
                raise RaceError("the driver was left on")
            if after is None:
                return wire
            wire = after
        raise RaceError("it never comes to rest")
