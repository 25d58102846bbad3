"""What users can depend on, a line each: the headers' public names and the programs' flags.

Run as a program, it writes stored/names.txt and stored/flags.txt.
"""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from harness import ROOT, run

STORED = Path(__file__).parent / "stored"
PORT_HEADERS = {
    "posix": ["posix_loop.h", "posix_serial.h", "posix_socket.h"],
    "sim": ["sim.h", "sim_connection.h", "sim_dp_master.h", "sim_line.h"],
    "vpc3": ["vpc3.h"],
}
INCLUDE_PATH = [f"-I{ROOT}/include", *(f"-I{ROOT}/ports/{port}" for port in PORT_HEADERS)]
HEADERS = ["ferrule/ferrule.h", *(name for names in PORT_HEADERS.values() for name in names)]
ALL_INCLUDED = "".join(f"#include <{header}>\n" for header in HEADERS)
# These need a chip or another library, so the stored programs do without them.
OTHER_PORT_HEADERS = [
    "avr/avr_port.h",
    "lwip/lwip_port.h",
    "mbedtls/tls_stream.h",
    "nrf51/nrf51_port.h",
    "stm32_hal/stm32_hal_port.h",
    "stm32f4/stm32f4_port.h",
]
OTHER_PORT_OPTIONS = [
    *(f"-I{folder}" for folder in (ROOT / "ports", ROOT / "tests/support", "/usr/include/lwip")),
    '-DFRL_STM32_HAL_HEADER="hal_stand_in.h"',
]
EVERY_HEADER = ALL_INCLUDED + "".join(f"#include <{header}>\n" for header in OTHER_PORT_HEADERS)
PROGRAMS = ["ferrule", "ferrule-gateway", "ferrule-plc", "ferrule-recorder", "ferrule-breaker"]

Node = dict[str, Any]


def _is_public(name: str) -> bool:
    return re.fullmatch(r"(frl|FRL)_\w*[^\W_]", name) is not None


def _clang(text: str, *options: str) -> str:
    return str(
        run("clang", "-xc", *options, *INCLUDE_PATH, *OTHER_PORT_OPTIONS, "-", input=text).stdout
    )


def _macros() -> Iterator[str]:
    """By name only: sizes may grow. Include guards have no value, and are left out."""
    for name, parameters in re.findall(
        r"^#define (\w+)(\(\S*\))? \S", _clang(EVERY_HEADER, "-E", "-dM"), re.MULTILINE
    ):
        if _is_public(name):
            yield f"macro {name}{re.sub(r'[^(),.]+', '_', parameters)}"


def _constants(enum: Node) -> Iterator[str]:
    value = -1
    for constant in enum["inner"]:
        if constant["kind"] == "EnumConstantDecl":
            given = [part for part in constant.get("inner", []) if "Comment" not in part["kind"]]
            while given and "value" not in given[0]:
                given = given[0]["inner"]
            value = int(given[0]["value"]) if given else value + 1
            if _is_public(constant["name"]):
                yield f"constant {constant['name']} = {value}"


def _fields(owner: str, record: Node, text: str) -> Iterator[str]:
    """Numbered, because C++ initialisers depend on the order."""
    start = record["range"]["begin"]["offset"]
    public = [
        field
        for field in record.get("inner", [])
        if field["kind"] == "FieldDecl"
        and not field["name"].endswith("_")
        and "/* private" not in text[start : field["loc"]["offset"]]
    ]
    for number, field in enumerate(public, 1):
        yield f"field {owner} {number:02} {field['name']}: {field['type']['qualType']}"


def _declarations() -> Iterator[str]:
    text = _clang(EVERY_HEADER, "-E", "-P", "-C").encode("ascii", "replace").decode()
    nodes = json.loads(_clang(text, "-fsyntax-only", "-w", "-Xclang", "-ast-dump=json"))["inner"]
    for index, node in enumerate(nodes):
        kind, name = node["kind"], node.get("name", "")
        if kind == "EnumDecl":
            yield from _constants(node)
        elif kind == "RecordDecl":
            owner = f"{name}_t" if name else nodes[index + 1]["name"]  # the typedef
            if _is_public(name or owner):
                yield from _fields(owner, node, text)
        elif _is_public(name):
            meaning = node["type"]["qualType"].replace(f" {name}", "")
            yield f"{'type' if kind == 'TypedefDecl' else 'symbol'} {name}: {meaning}"


def names() -> set[str]:
    return {*_macros(), *_declarations()}


def flags() -> set[str]:
    commands = re.findall(r"^  ([a-z]+)  ", run("ferrule", "--help").stdout, re.MULTILINE)
    return {
        f"{call} {flag}"
        for call in [*PROGRAMS, *(f"ferrule {command}" for command in commands)]
        for flag in ["--help", *re.findall(r"^  (--[\w-]+)", _help(call), re.MULTILINE)]
    }


def _help(call: str) -> str:
    return str(run(*call.split(), "--help").stdout)


if __name__ == "__main__":
    for file, lines in (("names.txt", names()), ("flags.txt", flags())):
        (STORED / file).write_text("".join(f"{line}\n" for line in sorted(lines)))
