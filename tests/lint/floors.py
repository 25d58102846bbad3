"""Includes point down, and calls between files go one way (docs/architecture.md)."""

import graphlib
import re
import tempfile
from pathlib import Path

from c_code import compile_command
from tools import complaints_of, in_parallel, output_of

FLOORS = {
    "core": 0,
    "codec": 1,
    "map": 1,
    "link": 2,
    "decode": 2,
    "server": 3,
    "client": 3,
    "dp_slave": 3,
    "bridge": 4,
    "dp_device": 4,
    "gateway": 5,
}


def _include_fault(folder: str, other: str, header: str) -> str | None:
    if FLOORS.get(other, FLOORS[folder]) >= FLOORS[folder]:
        return f"includes {other}, which is not below {folder}"
    if header != f"{other}_internal.h":
        return f"includes {header}, but {other} shows only {other}_internal.h"
    return None


def includes_point_down(files: list[Path]) -> list[str]:
    complaints = []
    for file in files:
        folder = file.parent.name
        if folder not in FLOORS:
            complaints.append(f"{file}: {folder} is on no floor")
            continue
        includes = re.findall(r'#include "\.\./(\w+)/(\S+)"', file.read_text())
        faults = (_include_fault(folder, *include) for include in includes)
        complaints += [f"{file}: {fault}" for fault in faults if fault]
    return complaints


def calls_go_one_way(files: list[Path]) -> list[str]:
    """By the linker's symbols: no circle of files, and no call to a floor that is not lower."""
    homes: dict[str, list[Path]] = {}
    needs: dict[Path, list[str]] = {}

    def read_symbols(file: Path) -> list[str]:
        with tempfile.TemporaryDirectory() as folder:
            if errors := complaints_of([*compile_command(file), "-c", "-o", f"{folder}/file.o"]):
                return errors
            symbols = [s.split()[-2:] for s in output_of(["nm", f"{folder}/file.o"]).splitlines()]
        needs[file] = [name for kind, name in symbols if kind == "U"]
        for kind, name in symbols:
            if kind.isupper() and kind != "U":
                homes.setdefault(name, []).append(file)
        return []

    complaints = in_parallel(read_symbols, files)
    calls = {f: {home for n in names for home in homes.get(n, [])} for f, names in needs.items()}
    complaints += [
        f"{file}: calls {callee}, which is not below it"
        for file, callees in calls.items()
        for callee in callees
        if "src" in file.parts and callee.parent != file.parent and _floor(callee) >= _floor(file)
    ]
    return complaints + _circles(calls)


def _floor(file: Path) -> int:
    """Ports stand above all of the library."""
    return FLOORS.get(file.parent.name, len(FLOORS))


def _circles(calls: dict[Path, set[Path]]) -> list[str]:
    circles = []
    while True:
        try:
            graphlib.TopologicalSorter(calls).prepare()
        except graphlib.CycleError as error:
            circle = error.args[1]
            circles.append("calls go in a circle: " + " <- ".join(map(str, circle)))
            calls[circle[1]].remove(circle[0])
        else:
            return circles
