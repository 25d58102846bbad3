"""Modbus RTU requests and their right replies, worked out without the library."""

import random
import struct
from typing import NamedTuple

UNIT = 1
READ_TABLES = {1: "board_coils", 2: "board_discrete", 3: "board_holding", 4: "board_input"}


class Request(NamedTuple):
    function: int
    address: int
    amount: int
    unit: int = UNIT


def with_crc(data: bytes) -> bytes:
    crc = 0xFFFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = (crc >> 1) ^ (0xA001 if crc & 1 else 0)
    return data + struct.pack("<H", crc)


def pack_bits(bits: list[int]) -> bytes:
    return sum(bit << n for n, bit in enumerate(bits)).to_bytes((len(bits) + 7) // 8, "little")


def pack_registers(values: list[int], order: str = ">") -> bytes:
    return struct.pack(f"{order}{len(values)}H", *values)


class Device:
    """The four arrays of firmware/board.h, filled with seeded random values."""

    def __init__(self) -> None:
        self.random = random.Random(1)
        self.tables = {
            "board_coils": self.values(2008, 1),
            "board_discrete": self.values(2008, 1),
            "board_holding": self.values(1000, 16),
            "board_input": self.values(125, 16),
        }

    def values(self, count: int, bits: int) -> list[int]:
        return [self.random.getrandbits(bits) for _ in range(count)]

    def memory(self) -> dict[str, bytes]:
        return {
            name: pack_bits(self.tables[name])
            if code <= 2
            else pack_registers(self.tables[name], "<")
            for code, name in READ_TABLES.items()
        }

    def exchange(self, request: Request, values: list[int] | None = None) -> tuple[bytes, bytes]:
        """The request's frame and the reply's. A write, by default of random values, is done."""
        function, address, count, unit = request
        is_bits = function in (1, 2, 5, 15)
        pack = pack_bits if is_bits else pack_registers
        head = struct.pack(">BBHH", unit, function, address, count)
        if function in READ_TABLES:
            data = pack(self.tables[READ_TABLES[function]][address : address + count])
            return with_crc(head), with_crc(bytes([unit, function, len(data)]) + data)
        values = values or self.values(count, 1 if is_bits else 16)
        self.tables["board_coils" if is_bits else "board_holding"][address : address + count] = (
            values
        )
        if function in (5, 6):
            frame = with_crc(head[:4] + pack_registers([values[0] * (0xFF00 if is_bits else 1)]))
            return frame, frame
        data = pack(values)
        return with_crc(head + bytes([len(data)]) + data), with_crc(head)
