#!/usr/bin/env python3
"""Makes Ferrule's packages from this tree. docs/install.md says how to use each.

  two-files/            ferrule.c and ferrule.h, for any IDE
  two-files-ports/      the firmware ports, changed to include that ferrule.h
  arduino/Ferrule.zip   an Arduino library
  platformio/Ferrule/   a PlatformIO library
  esp-idf/ferrule/      an ESP-IDF component

Packages that an earlier run left in the folder are replaced. Nothing else in it is touched.
"""

from __future__ import annotations

import argparse
import io
import json
import re
import shutil
import sys
import tempfile
import zipfile
from pathlib import Path

from two_files.library import Library

ROOT = Path(__file__).resolve().parents[1]
SUMMARY = "Modbus and PROFIBUS DP for firmware, with no heap and no dependencies."
DETAILS = "Modbus client and server on RTU, ASCII, TCP and UDP, a DP-V0 slave, and gateways."
KEYWORDS = ["modbus", "rtu", "rs485", "profibus"]
NOT_FIRMWARE_PORTS = {"arduino", "posix", "sim", "windows"}
STAMP = ".made-by-ferrule"

Files = dict[str, bytes]  # a package: each file's content, by its path inside


class PackageError(Exception):
    """Its text is for the user."""


# ---- Two files ----


def two_files() -> Files:
    notice = [
        f"Ferrule {version()}. {SUMMARY}",
        "Made by ports/package.py: change the tree that it came from, not this file.",
        "Let the linker drop unused code: -ffunction-sections -fdata-sections -Wl,--gc-sections.",
        "",
        *(ROOT / "LICENSE").read_text("utf-8").splitlines(),
    ]
    comment = "/*\n" + "".join(f" * {line}".rstrip() + "\n" for line in notice) + " */\n"
    header, source = Library(ROOT).header_and_source()
    return {"ferrule.h": (comment + header).encode(), "ferrule.c": (comment + source).encode()}


def with_one_header(code: bytes) -> bytes:
    """The same code, with ferrule.h in place of the library's several headers."""
    line = rb'#include [<"]ferrule/\w+\.h[>"].*\n'
    return re.sub(rb"(?:%s)+" % line, b'#include "ferrule.h"\n', code)


def with_private_headers(path: Path) -> bytes:
    """The file, with the text of each header from src in place of its #include."""

    def replace(line: re.Match[bytes]) -> bytes:
        header = (path.parent / line[1].decode()).resolve()
        is_private = header.is_file() and ROOT / "src" in header.parents
        return with_private_headers(header) if is_private else line[0]

    return re.sub(rb'#include "(.+)".*\n', replace, path.read_bytes())


def two_files_ports() -> Files:
    return {
        name: with_one_header(with_private_headers(ROOT / "ports" / name))
        for name in copy_of("ports", "*/*.[ch]")
        if name.split("/")[0] not in NOT_FIRMWARE_PORTS
    }


# ---- Packages that hold the tree. Old compilers drop unused strings only by whole sources. ----


def copy_of(folder: str, pattern: str, to: str = "") -> Files:
    return {
        to + path.relative_to(ROOT / folder).as_posix(): path.read_bytes()
        for path in sorted((ROOT / folder).glob(pattern))
    }


def library_tree(headers_to: str) -> Files:
    return {
        **copy_of("include", "**/*.h", headers_to),
        **copy_of("src", "*/*.[ch]", "src/"),
        **copy_of(".", "LICENSE"),
        "README.md": f"# Ferrule {version()}\n\n{SUMMARY}\n{DETAILS}\n\n"
        f"The headers in `{headers_to}ferrule` are the API reference. The manual is the `docs`\n"
        "folder of Ferrule's repository.\n".encode(),
    }


def arduino_parts(header_to: str) -> Files:
    return {**copy_of("ports/arduino", "*.h", header_to), **copy_of("ports/arduino", "**/*.ino")}


def version() -> str:
    header = (ROOT / "include/ferrule/version.h").read_text("utf-8")
    return str(re.findall(r'FRL_VERSION_STRING "(.+)"', header)[0])


def authors() -> str:
    licence = (ROOT / "LICENSE").read_text("utf-8")
    return str(re.findall(r"Copyright \(c\) [\d, -]*(.+)", licence)[0])


def zipped(folder: str, files: Files) -> bytes:
    """With no dates, so that the same tree gives the same bytes."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in sorted(files.items()):
            entry = zipfile.ZipInfo(f"{folder}/{name}")
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def arduino() -> Files:
    properties = {
        "name": "Ferrule",
        "version": version(),
        "author": authors(),
        "maintainer": authors(),
        "sentence": SUMMARY,
        "paragraph": DETAILS,
        "category": "Communication",
        "url": "",
        "architectures": "*",
        "includes": "Ferrule.h",
    }
    manifest = "".join(f"{key}={value}\n" for key, value in properties.items()).encode()
    files = {**library_tree("src/"), **arduino_parts("src/"), "library.properties": manifest}
    return {"Ferrule.zip": zipped("Ferrule", files)}


def platformio() -> Files:
    """PlatformIO checks a `license` field against a list that it downloads, so there is none."""
    manifest = {
        "name": "Ferrule",
        "version": version(),
        "description": f"{SUMMARY} {DETAILS} MIT licence.",
        "keywords": KEYWORDS,
        "authors": [{"name": authors()}],
        "frameworks": "*",
        "platforms": "*",
        "headers": ["Ferrule.h", "ferrule/ferrule.h"],
        "build": {"includeDir": "include", "srcDir": "src"},
    }
    files = {**library_tree("include/"), **arduino_parts("include/")}
    files["library.json"] = (json.dumps(manifest, indent=2) + "\n").encode()
    return {f"Ferrule/{name}": content for name, content in files.items()}


def esp_idf() -> Files:
    files = library_tree("include/")
    sources = "".join(f'    "{name}"\n' for name in files if name.endswith(".c"))
    build = f'idf_component_register(\n  SRCS\n{sources}  INCLUDE_DIRS "include")\n'
    manifest = {
        "version": version(),
        "description": f"{SUMMARY} {DETAILS}",
        "license": "MIT",
        "tags": KEYWORDS,
    }
    yaml = "".join(f"{key}: {json.dumps(value)}\n" for key, value in manifest.items())
    files.update({"CMakeLists.txt": build.encode(), "idf_component.yml": yaml.encode()})
    return {f"ferrule/{name}": content for name, content in files.items()}


PACKAGES = {
    "two-files": two_files,
    "two-files-ports": two_files_ports,
    "arduino": arduino,
    "platformio": platformio,
    "esp-idf": esp_idf,
}


def write_packages(folder: Path) -> None:
    """All are written aside first, so that a failure leaves the old ones whole."""
    stamp = folder / STAMP
    ours = stamp.read_text("utf-8").split() if stamp.is_file() else []
    for name in PACKAGES:
        if (folder / name).exists() and name not in ours:
            raise PackageError(f"{folder / name} was not made by this script: give another folder")
    packages = {name: make() for name, make in PACKAGES.items()}
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder) as aside:
        for name, files in packages.items():
            for file, content in files.items():
                Path(aside, name, file).parent.mkdir(parents=True, exist_ok=True)
                Path(aside, name, file).write_bytes(content)
        stamp.write_text("\n".join(PACKAGES) + "\n", "utf-8")
        for name in packages:
            if (folder / name).exists():
                shutil.rmtree(folder / name)
            Path(aside, name).rename(folder / name)
            print(folder / name)


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "folder", nargs="?", default=ROOT / "build-packages", help="default: build-packages"
    )
    try:
        write_packages(Path(parser.parse_args().folder))
    except (PackageError, OSError, UnicodeError) as error:
        print(f"{parser.prog}: {error}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
