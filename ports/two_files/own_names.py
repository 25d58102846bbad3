"""The names that a C file keeps to itself.

Sources are written to be compiled apart, so two of them may each have a static `is_sent`, a type
`span_t` or a macro `DEFAULT_BAUD`. In ferrule.c they share one scope. So where a file's own name
also occurs in an unrelated file, it gets the file's name added: `is_sent_in_serial`. Members of
structs keep their names, and so does all that the linker sees.
"""

from __future__ import annotations

import re
from pathlib import Path

from .c_text import (
    declarations,
    declared_names,
    edited,
    mark_members,
    nest,
    split_tokens,
    tags_and_constants,
)


class CFile:
    def __init__(self, path: Path, text: str, includes: set[Path]) -> None:
        self.path = path
        self.text = text
        self.includes = includes  # directly or not
        self.new_names: dict[str, tuple[str, bool]] = {}  # and whether the name is a macro's
        code, directives = split_tokens(text)
        self.words = [t for line in (code, *directives) for t in line if t.is_word]
        level = nest(iter(code))
        mark_members(level)

        def named_by(directive: str) -> set[str]:
            return {line[2].text for line in directives if line[2:] and line[1].text == directive}

        # A macro that is defined only if the build has not done so is an option, and stays.
        self.macros = named_by("define") - named_by("ifndef")
        self.own_names = self.macros | tags_and_constants(level)
        for declaration in declarations(level):
            if any(token.text in ("static", "typedef") for token in declaration):
                self.own_names |= {name.text for name in declared_names(declaration)}
        self.all_names = {word.text for word in self.words}
        self.plain_names = {word.text for word in self.words if not word.is_member}

    def renamed_text(self) -> str:
        edits = []
        for word in self.words:
            new_name, is_macro = self.new_names.get(word.text, ("", False))
            if new_name and (is_macro or not word.is_member):
                edits.append((word.start, word.start + len(word.text), new_name))
        return edited(self.text, edits)


def rename_shared_names(private: list[CFile], public: list[CFile]) -> None:
    taken = {name for file in private + public for name in file.all_names}
    for file in private:
        users = [other for other in private if other is file or file.path in other.includes]
        strangers = [f for f in private + public if f not in users and f.path not in file.includes]
        for name in sorted(file.own_names):
            is_macro = name in file.macros
            is_shared = any(name in (f.all_names if is_macro else f.plain_names) for f in strangers)
            # A struct that a header declares and this file completes is one type, not two.
            is_declared_below = name.startswith("frl_") and any(
                name in f.plain_names for f in private + public if f.path in file.includes
            )
            if is_shared and not is_declared_below:
                suffix = "_in_" + re.sub(r"\W", "_", file.path.stem)
                new_name = name.rstrip("_") + (suffix.upper() if name.isupper() else suffix)
                while new_name in taken:
                    new_name += "_"
                taken.add(new_name)
                for user in users:
                    user.new_names[name] = (new_name, is_macro)
