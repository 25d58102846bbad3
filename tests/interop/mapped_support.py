"""What the tests of the mapped mode share. The encodings are Python's own, not Ferrule's."""

import csv
import io
import struct
from dataclasses import dataclass

from harness import run

STATION = 8
CODES = {"u16": "H", "i16": "h", "u32": "I", "i32": "i", "u64": "Q", "i64": "q"}
CODES |= {"f32": "f", "f64": "d", "u8hi": "B", "u8lo": "B", "bit": "B"}


def packed(kind, value):
    """A value as the PLC has it."""
    if kind.startswith("text"):
        return value.encode().ljust((int(kind[4:]) + 1) // 2 * 2, b"\0")
    return struct.pack(">" + CODES[kind], value)


def registers(kind, order, value):
    """A value of whole registers as a device has it."""
    data = packed(kind, value)
    pairs = [data[i : i + 2] for i in range(0, len(data), 2)]
    if order in ("CDAB", "DCBA") and not kind.startswith("text"):
        pairs.reverse()
    return [
        int.from_bytes(pair, "little" if order in ("BADC", "DCBA") else "big") for pair in pairs
    ]


@dataclass
class Place:
    direction: str
    byte: int
    bit: int
    kind: str
    valid_byte: int
    valid_bit: int

    @property
    def size(self):
        return len(packed(self.kind, "" if self.kind.startswith("text") else 0))

    def is_valid(self, inputs):
        return bool(inputs[self.valid_byte] >> self.valid_bit & 1)

    def has(self, inputs, value):
        if self.kind == "bit":
            return inputs[self.byte] >> self.bit & 1 == value
        return inputs[self.byte : self.byte + self.size] == packed(self.kind, value)

    def put(self, outputs, value):
        if self.kind == "bit":
            outputs[self.byte] = outputs[self.byte] & ~(1 << self.bit) | value << self.bit
        else:
            outputs[self.byte : self.byte + self.size] = packed(self.kind, value)


def parse_layout(text):
    return {
        row["name"]: Place(
            row["direction"],
            int(row["byte"]),
            int(row["bit"]),
            row["type"],
            int(row["valid_byte"]),
            int(row["valid_bit"]),
        )
        for row in csv.DictReader(io.StringIO(text))
    }


def mapped(path, *options, **more):
    return run("ferrule-gateway", "mapped", "--map", path, *options, **more)


def layout_of(path):
    return parse_layout(mapped(path, "--layout").stdout)


def sizes(layout):
    """For a DpMaster."""
    places = layout.values()
    return {
        "input_size": max(place.valid_byte for place in places) + 1,
        "output_size": max(place.byte + place.size for place in places if place.direction == "out"),
    }


def valid_names(layout, inputs):
    return {name for name, place in layout.items() if place.is_valid(inputs)}
