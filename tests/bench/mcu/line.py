"""Plays the UART of board.h on a line at 19200 8E1, and wakes the main loop when a chip would."""

import struct
from collections import deque

from machine import FOREVER, UART, Machine, Trace

CHARACTER_US = 573
STATUS, RECEIVED, TO_SEND, INTERRUPTS, DRIVER_PIN = range(UART, UART + 20, 4)
UART_IDLE, ON_SEND = 0x08, 0x02
NOTHING = 0xFFFFFFFF  # stands in TO_SEND until the image writes a byte there
MAX_EVENTS = 20_000


class Line:
    """The processor takes no time. The main loop wakes at each received byte, at the end of
    sending, and when the last poll said."""

    def __init__(self, machine: Machine) -> None:
        self.machine = machine
        self.sent = bytearray()
        self.polls: list[Trace] = []
        self.interrupts: list[Trace] = []
        self.arrivals: deque[tuple[int, int]] = deque()  # when a byte is complete, and the byte
        self.wake_at: int | None = 0
        self.sent_at: int | None = None  # when the byte in the transmitter will have left
        self.write(STATUS, UART_IDLE)
        self.write(TO_SEND, NOTHING)

    def read(self, register: int) -> int:
        return int.from_bytes(self.machine.cpu.mem_read(register, 4), "little")

    def write(self, register: int, value: int) -> None:
        self.machine.cpu.mem_write(register, struct.pack("<I", value))

    def receive(self, data: bytes, after_us: int) -> None:
        """Queues bytes, after a silence that follows those already queued."""
        start = (self.arrivals[-1][0] if self.arrivals else self.machine.now_us) + after_us
        self.arrivals.extend((start + n * CHARACTER_US, byte) for n, byte in enumerate(data, 1))

    def take_sent(self) -> bytes:
        sent, self.sent = bytes(self.sent), bytearray()
        return sent

    def _load_transmitter(self) -> None:
        byte = self.read(TO_SEND)
        if byte == NOTHING:
            return
        if self.sent_at is not None or not self.read(DRIVER_PIN):
            raise SystemExit("a byte was sent over the one before, or with the driver off")
        self.sent.append(byte)
        self.sent_at = self.machine.now_us + CHARACTER_US
        self.write(TO_SEND, NOTHING)
        self.write(STATUS, 0)

    def _serve_transmitter(self) -> None:
        self._load_transmitter()
        if self.sent_at is None and self.read(INTERRUPTS) & ON_SEND:
            self.interrupts.append(self.machine.interrupt("uart_sent"))
            self._load_transmitter()

    def _finish_byte(self) -> None:
        if not self.read(DRIVER_PIN):
            raise SystemExit("the driver was switched off before a byte had left")
        self.sent_at = None
        self.write(STATUS, UART_IDLE)
        self._serve_transmitter()
        if self.sent_at is None:
            self.wake_at = self.machine.now_us

    def _deliver_byte(self) -> None:
        self.write(RECEIVED, self.arrivals.popleft()[1])
        self.interrupts.append(self.machine.interrupt("uart_received"))
        self.wake_at = self.machine.now_us

    def _poll(self) -> None:
        machine = self.machine
        self.polls.append(machine.turn())
        self.wake_at = None if machine.wait_us == FOREVER else machine.now_us + machine.wait_us
        self._serve_transmitter()

    def step(self) -> bool:
        """Goes on to the next event. False if there is none."""
        events = [
            (self.sent_at, self._finish_byte),
            (self.arrivals[0][0] if self.arrivals else None, self._deliver_byte),
            (self.wake_at, self._poll),
        ]
        pending = [(time, action) for time, action in events if time is not None]
        if not pending:
            return False
        self.machine.now_us, action = min(pending, key=lambda event: event[0])
        action()
        return True

    def run_until_idle(self) -> None:
        for _ in range(MAX_EVENTS):
            if not self.step():
                if self.read(DRIVER_PIN):
                    raise SystemExit("the driver was left on")
                return
        raise SystemExit(f"{self.machine.program.path} never comes to rest")

    def run_until_sent(self) -> bytes:
        """For a client, which is never idle: returns the next frame once it has left."""
        for _ in range(MAX_EVENTS):
            if (self.sent and self.sent_at is None) or not self.step():
                break
        return self.take_sent()
