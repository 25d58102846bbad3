"""Gives each check the files that it applies to: lint.py [FILE...]. Start it through `run`."""

import os
import re
import sys
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path

import c_code
import floors
import freestanding
import manual
import neighbours
from tools import ROOT, complaints_of, project_files

MAX_LINES = 500
C_AND_HEADERS = r".*\.(c|h|cpp|ino)"
LIBRARY = r"src/.*\.c"
PYTHON = r".*\.py"
PAGES = r".*\.md"
# The interop folder holds only tests and their fixtures.
PYTHON_TOOLS = r"(?!tests/interop/|.*/(test_\w+|conftest)\.py).*\.py"


def ruff(files: list[Path]) -> list[str]:
    return complaints_of(["ruff", "check", "--quiet", *files]) + complaints_of(
        ["ruff", "format", "--quiet", "--diff", *files]
    )


def mypy(files: list[Path]) -> list[str]:
    """A folder at a time, as two folders may have modules of one name."""
    folders = defaultdict(list)
    for file in files:
        folders[file.parent].append(file)
    command = ["mypy", "--strict", "--ignore-missing-imports", "--allow-untyped-calls"]
    return [c for modules in folders.values() for c in complaints_of([*command, *modules])]


def shellcheck(files: list[Path]) -> list[str]:
    scripts = [file for file in files if re.match(rb"#(!.*sh\b| shellcheck)", file.read_bytes())]
    command = ["shellcheck", "--external-sources", "--source-path=SCRIPTDIR"]
    return complaints_of([*command, *scripts]) if scripts else []


def short_files(files: list[Path]) -> list[str]:
    long_files = (file for file in files if file.read_bytes().count(b"\n") > MAX_LINES)
    return [f"{file}: more than {MAX_LINES} lines" for file in long_files]


def listed_in(listing: str, files: list[Path]) -> list[str]:
    names = set(re.findall(r"""['"](\S+\.[ch])['"]""", Path(listing).read_text()))
    listed = {Path(listing).parent / name for name in names} | {Path(listing)}
    return [f"{file}: missing from {listing}" for file in files if file not in listed]


CHECKS: list[tuple[str, str, Callable[[list[Path]], list[str]]]] = [
    ("clang-format", C_AND_HEADERS, c_code.layout),
    ("clang-tidy", r".*\.c", c_code.tidy),
    ("no warning from gcc or clang", r"(?!tests/).*\.c", c_code.types),
    ("headers compile alone, and as C++", r"(?!tests/|ports/arduino/).*\.h", c_code.headers_alone),
    *(
        (f"src/ is freestanding on {target}", LIBRARY, partial(freestanding.rules, target))
        for target in freestanding.TARGETS
    ),
    ("includes point down", r"src/.*\.[ch]", floors.includes_point_down),
    ("calls go one way", r"(src|ports)/.*\.c", floors.calls_go_one_way),
    ("meson builds every source", LIBRARY, partial(listed_in, "src/meson.build")),
    ("source names are unique", r"(src|ports)/.*\.c", freestanding.unique_names),
    ("no source is named like a neighbour's", r"(src|ports)/.*\.c", neighbours.names_differ),
    (
        "ferrule.h has every header",
        r"include/ferrule/[^/]*\.h",
        partial(listed_in, "include/ferrule/ferrule.h"),
    ),
    ("files are short", f"{C_AND_HEADERS}|{PYTHON}", short_files),
    ("ruff", PYTHON, ruff),
    ("mypy", PYTHON_TOOLS, mypy),
    ("shellcheck", r".*\.sh|(.*/)?[^./]+", shellcheck),
    ("examples in the docs compile", PAGES, manual.examples_compile),
    ("files shown in the docs are exact", PAGES, manual.copies_are_exact),
    ("links in the docs resolve", PAGES, manual.links_resolve),
]


def _select(names: list[str]) -> list[Path]:
    """The files with these names, or in these folders. No names: all."""
    wanted = [Path(name).resolve() for name in names]
    os.chdir(ROOT)
    everything = project_files()
    selected = set()
    for path in wanted or [ROOT]:
        found = {file for file in everything if (ROOT / file).is_relative_to(path)}
        if not found:
            sys.exit(f"{path} is not a file of the project")
        selected |= found
    return sorted(selected)


def main(names: list[str]) -> int:
    files = _select(names)
    passed = failed = 0
    for title, pattern, check in CHECKS:
        if matching := [file for file in files if re.fullmatch(pattern, str(file))]:
            complaints = check(matching)
            print(*complaints, f"{'FAIL' if complaints else 'ok':5} {title}", sep="\n", flush=True)
            failed += bool(complaints)
            passed += not complaints
    print(f"{passed} passed, {failed} failed")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
