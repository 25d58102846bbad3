"""Links firmware images with ninja, and reads their sizes and symbols."""

import os
import shutil
import subprocess
import zlib
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import NamedTuple

from elftools.elf.constants import SH_FLAGS
from elftools.elf.elffile import ELFFile

ROOT = Path(__file__).resolve().parents[3]
FIRMWARE = Path(__file__).resolve().parent / "firmware"
BUILD = Path(os.environ.get("FERRULE_BUILD", ROOT / "build")) / "bench" / "mcu"

FLASH, RAM = 0x08000000, 0x20000000  # as in image.ld
AVR_RAM = 0x800000  # where avr-ld puts it

ARM = "arm-none-eabi-gcc -mthumb --specs=nano.specs"
COMPILERS = {
    "m0": f"{ARM} -mcpu=cortex-m0plus -Os",
    "m4": f"{ARM} -mcpu=cortex-m4 -O2",
    "avr": "avr-gcc -mmcu=atmega644p -Os",
}

# For each program: its port, and the folders of src that it needs.
MODBUS = ("core", "codec", "map", "link")
DP = ("core", "codec", "map", "dp_slave", "dp_device")
PROGRAMS: dict[str, tuple[str | None, tuple[str, ...]]] = {
    "empty": (None, ()),
    "link_server": ("ring_port", (*MODBUS, "server")),
    "link_client": ("ring_port", (*MODBUS, "client")),
    "direct_server": (None, (*MODBUS, "server")),
    "direct_client": (None, (*MODBUS, "client")),
    "raced_server": (None, (*MODBUS, "server")),
    "raced_client": (None, (*MODBUS, "client")),
    "dp_slave": ("dma_port", DP),
    "gateway": ("dma_port", (*DP, "link", "server", "client", "bridge", "gateway")),
}

# Every image keeps these, so that taking the empty image off leaves only what Ferrule costs.
BOARD = ("sleep", "now_us", "coils", "discrete", "holding", "input", "readings", "settings")
KEPT = (
    *(f"board_{name}" for name in (*BOARD, "changes")),
    *(f"dma_{name}" for name in ("read", "write", "modbus_uart", "dp_uart")),
)

RULES = f"""
rule compile
  command = {shutil.which("ccache") or ""} $cc -std=c99 -Wall -Wextra -Werror -DNDEBUG $
    -ffunction-sections -fdata-sections -I{ROOT}/include $flags -MMD -MF $out.d -c $in -o $out
  depfile = $out.d
  deps = gcc
rule link
  command = $cc $flags -Wl,--gc-sections $in -o $out
"""


class Image(NamedTuple):
    """A program of firmware/, built for one CPU after the lines of `prelude`.

    The functions in `keep` are linked as if the program called them.
    """

    program: str
    cpu: str = "m0"
    prelude: str = ""
    keep: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return f"{self.cpu}/{self.program}-{zlib.crc32(repr(self).encode()):08x}"


class Symbol(NamedTuple):
    address: int
    size: int
    name: str


class Linked:
    def __init__(self, path: Path, is_avr: bool) -> None:
        self.path = path
        self.ram_start = AVR_RAM if is_avr else RAM
        self.contents: dict[int, bytes] = {}
        self.flash = self.ram = self.ram_end = 0
        with path.open("rb") as file:
            for section in ELFFile(file).iter_sections():
                if not section["sh_flags"] & SH_FLAGS.SHF_ALLOC:
                    continue
                if section["sh_flags"] & SH_FLAGS.SHF_WRITE:
                    self.ram += section["sh_size"]
                    self.ram_end = max(self.ram_end, section["sh_addr"] + section["sh_size"])
                if section["sh_type"] != "SHT_NOBITS":
                    self.flash += section["sh_size"]
                    self.contents[section["sh_addr"]] = section.data()
        lister = "avr-nm" if is_avr else "arm-none-eabi-nm"
        listing = subprocess.check_output([lister, "-nS", path], text=True)
        rows = [row for row in map(str.split, listing.splitlines()) if len(row) == 4]
        self.symbols = [Symbol(int(row[0], 16), int(row[1], 16), row[3]) for row in rows]
        self.addresses = {symbol.name: symbol.address for symbol in self.symbols}

    def name_at(self, address: int) -> str:
        return self.symbols[bisect_right(self.symbols, address, key=lambda s: s.address) - 1].name


def write_if_changed(path: Path, text: str) -> None:
    if not path.exists() or path.read_text() != text:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)


def sources_of(image: Image) -> list[Path]:
    port, folders = PROGRAMS[image.program]
    if any(name.startswith("frl_") for name in image.keep):
        folders = PROGRAMS["gateway"][1]
    own = [FIRMWARE / f"{name}.c" for name in ("board", "dma_uart", port) if name]
    return own + [path for name in folders for path in sorted(ROOT.glob(f"src/{name}/*.c"))]


def steps_for(image: Image) -> Iterable[str]:
    compiler = f"  cc = {COMPILERS[image.cpu]}\n"
    objects = {f"{image.cpu}/{path.stem}.o": path for path in sources_of(image)}
    for target, source in objects.items():
        yield f"build {target}: compile {source}\n{compiler}"

    write_if_changed(BUILD / f"{image.name}.h", image.prelude)
    program, prelude = FIRMWARE / f"{image.program}.c", f"  flags = -include {image.name}.h\n"
    yield f"build {image.name}.o: compile {program}\n{compiler}{prelude}"

    flags = [f"-Wl,--require-defined={name}" for name in (*KEPT, *image.keep)]
    if image.cpu != "avr":
        flags.append(f"-nostartfiles -T {FIRMWARE}/image.ld")
    inputs = f"{image.name}.o {' '.join(objects)} | {FIRMWARE}/image.ld"
    yield f"build {image.name}.elf: link {inputs}\n{compiler}  flags = {' '.join(flags)}\n"


def build(images: Iterable[Image]) -> None:
    wanted = {one for image in images for one in (image, Image("empty", image.cpu))}
    steps = {step for image in wanted for step in steps_for(image)}
    write_if_changed(BUILD / "build.ninja", RULES + "".join(sorted(steps)))
    command = ["ninja", "--quiet", "-C", str(BUILD)]
    ninja = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False)
    if ninja.returncode != 0:
        raise SystemExit(ninja.stdout)


@cache
def linked(image: Image) -> Linked:
    return Linked(BUILD / f"{image.name}.elf", image.cpu == "avr")


def bytes_by_symbol(image: Image, in_ram: bool) -> Counter[str]:
    """The image's flash or RAM beyond the empty image's."""
    ours, empty = linked(image), linked(Image("empty", image.cpu))
    sizes: Counter[str] = Counter()
    for program, sign in ((ours, 1), (empty, -1)):
        without_aliases = {symbol.address: symbol for symbol in program.symbols}
        for symbol in without_aliases.values():
            if (symbol.address >= program.ram_start) == in_ram:
                sizes[symbol.name] += sign * symbol.size
    total = ours.ram - empty.ram if in_ram else ours.flash - empty.flash
    sizes["(padding and unnamed)"] = total - sizes.total()
    return sizes
