"""Layout, clang-tidy and compiler warnings, for C on the host and on microcontrollers."""

import functools
import json
import os
import re
import shlex
from pathlib import Path
from typing import NamedTuple

from tools import ROOT, STRICT, complaints_of, in_parallel


class Target(NamedTuple):
    pattern: str  # in the path of a file that is written for it
    gcc: list[str]
    clang_flags: list[str]


# Its interrupt macros are written for gcc.
AVR_LIBC = [
    "-isystem/usr/lib/avr/include",
    "-Wno-unknown-attributes",
    "-Wno-gnu-zero-variadic-macro-arguments",
]
TARGETS = [
    Target(
        r"(\b|_)avr(\b|_)",
        ["avr-gcc", "-mmcu=atmega328p", "-Os"],
        ["--target=avr", "-mmcu=atmega328p", "-nostdlib", *AVR_LIBC],
    ),
    Target(
        r"(\b|_)(stm32f4|nrf51|cortex)(\b|_)",
        ["arm-none-eabi-gcc", "-mcpu=cortex-m4", "-mthumb"],
        ["--target=thumbv7em-none-eabi", "-isystem", "/usr/include/newlib"],
    ),
    Target(
        r"(\b|_)windows(\b|_)",
        ["x86_64-w64-mingw32-gcc"],
        ["--target=x86_64-w64-mingw32", "-isystem/usr/x86_64-w64-mingw32/include"],
    ),
    Target("", ["gcc"], []),
]


def _target(file: Path) -> Target:
    return next(target for target in TARGETS if re.search(target.pattern, str(file)))


@functools.cache
def _meson_flags() -> dict[Path, list[str]]:
    """The -I and -D flags of each file that meson builds."""
    build = Path(os.environ.get("FERRULE_BUILD", ROOT / "build"))
    database = build / "compile_commands.json"
    return {
        (build / entry["file"]).resolve(): [
            f"-I{(build / flag[2:]).resolve()}" if flag.startswith("-I") else flag
            for flag in shlex.split(entry["command"])
            if flag.startswith(("-I", "-D", "-isystem/"))
        ]
        for entry in (json.loads(database.read_text()) if database.exists() else [])
    }


@functools.cache
def default_flags() -> list[str]:
    """For a file that meson does not build: the headers of all ports and examples."""
    headers = {*ROOT.glob("ports/*/*.h"), *ROOT.glob("examples/*/*.h")}
    headers -= set(ROOT.glob("examples/windows/*.h"))  # they stand in for the system's
    folders = [ROOT / "include", *sorted({h.parent for h in headers}), ROOT / "tests/support"]
    peers = [f"-isystem/usr/include/{name}" for name in ("lwip", "modbus", "simavr")]
    defines = ["-D_GNU_SOURCE=", "-DF_CPU=16000000UL", '-DFRL_STM32_HAL_HEADER="hal_stand_in.h"']
    return [*defines, *(f"-I{f}" for f in folders), *peers]


def _flags(file: Path) -> list[str]:
    if file.parts[0] in ("src", "include"):
        return ["-Iinclude"]
    return _meson_flags().get(file.resolve(), default_flags())


def compile_command(file: Path) -> list[str]:
    return [*_target(file).gcc, "-std=c99", *_flags(file), str(file)]


def layout(files: list[Path]) -> list[str]:
    return complaints_of(["clang-format", "--dry-run", "--Werror", "--ferror-limit=3", *files])


def tidy(files: list[Path]) -> list[str]:
    def check(file: Path) -> list[str]:
        flags = ["-xc", "-std=c99", *_target(file).clang_flags, *_flags(file)]
        return complaints_of(["clang-tidy", "--quiet", file, "--", *flags])

    return in_parallel(check, files)


def types(files: list[Path]) -> list[str]:
    commands = [
        [*compiler, "-fsyntax-only", *_flags(file), str(file)]
        for file in files
        for compiler in (
            [*_target(file).gcc, *STRICT],
            ["clang", *STRICT, *_target(file).clang_flags],
        )
    ]
    return in_parallel(complaints_of, commands)


def headers_alone(files: list[Path]) -> list[str]:
    """Each is included twice with nothing before it; the library's and the ports' as C++ too."""

    def check(file: Path) -> list[str]:
        text = f'#include "{file}"\n' * 2 + "extern int not_empty;\n"
        languages = [["-xc", *STRICT]]
        if file.parts[0] in ("include", "ports") and "windows" not in file.parts:
            languages.append(["-xc++", "-std=c++11", "-U_GNU_SOURCE", *STRICT[1:]])
        gcc = [*_target(file).gcc, "-fsyntax-only"]
        commands = ([*gcc, *language, *_flags(file), "-"] for language in languages)
        return [complaint for command in commands for complaint in complaints_of(command, text)]

    return in_parallel(check, files)
