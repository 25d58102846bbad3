"""Reads the headers and sources of a tree, and joins them."""

from __future__ import annotations

import re
from pathlib import Path

from .own_names import CFile, rename_shared_names
from .small_images import PREAMBLE, keep_images_small

INCLUDE = re.compile(r'^[ \t]*#[ \t]*include[ \t]*[<"]([^>"]+)[>"].*\n', re.MULTILINE)
GUARD = re.compile(r"\A((?:\s|/\*.*?\*/)*)#ifndef (\w+)\n#define \2\n(.*)#endif[^\n]*\s*\Z", re.S)


class Library:
    """The headers and sources of a tree. In `files`, each comes after those that it includes."""

    def __init__(self, root: Path) -> None:
        self.root = root.resolve()
        self.files: dict[Path, CFile] = {}
        for pattern in ("include/ferrule/*.h", "src/*/*.c"):
            for path in sorted(self.root.glob(pattern)):
                self._add(path)

    def _add(self, path: Path) -> CFile:
        if path not in self.files:
            includes: set[Path] = set()
            text = self._without_includes(path, includes)
            self.files[path] = CFile(path, GUARD.sub(r"\1\3", text), includes)
        return self.files[path]

    def _without_includes(self, path: Path, includes: set[Path]) -> str:
        def replace(line: re.Match[str]) -> str:
            places = (path.parent / line[1], self.root / "include" / line[1])
            header = next((place.resolve() for place in places if place.is_file()), None)
            if header is None:
                if f'"{line[1]}"' in line[0]:
                    raise FileNotFoundError(f"{path} includes {line[1]}, which is not there")
                return line[0]
            if not GUARD.match(header.read_text("utf-8")):  # meant to be read at each place
                return self._without_includes(header, includes)
            includes.update({header}, self._add(header).includes)
            return ""

        return INCLUDE.sub(replace, path.read_text("utf-8"))

    def _join(self, texts: dict[Path, str]) -> str:
        parts = (
            f"/* ======== {path.relative_to(self.root).as_posix()} ======== */\n\n{text.strip()}"
            for path, text in texts.items()
        )
        return re.sub(r"\n{3,}", "\n\n", "\n\n".join(parts))

    def header_and_source(self) -> tuple[str, str]:
        public = [f for f in self.files.values() if self.root / "include" in f.path.parents]
        private = [file for file in self.files.values() if file not in public]
        rename_shared_names(private, public)
        texts = {file.path: file.renamed_text() for file in public + private}
        keep_images_small(texts)
        header = self._join({file.path: texts[file.path] for file in public})
        source = self._join({file.path: texts[file.path] for file in private})
        return (
            f"#ifndef FRL_FERRULE_H\n#define FRL_FERRULE_H\n\n{header}\n\n#endif\n",
            f'#include "ferrule.h"\n\n{PREAMBLE}\n{source}\n',
        )
