"""Keeps an image from ferrule.c as small as one from the separate sources.

A compiler that sees all sources at once does not know which functions the linker will drop, and
would make three choices that cost flash:

- It inlines across sources, and still keeps the function. So these functions are marked.
- It no longer inlines a header's helper, which now has many callers. So each source gets its own.
- It puts the texts of all sources into one section, which is linked whole or not at all, and on AVR
  into RAM. So each text becomes an array, which has a section to itself.
"""

from __future__ import annotations

import re
from pathlib import Path

from .c_text import (
    Token,
    add_holders_of_characters,
    edited,
    functions,
    nest,
    pointed_to_texts,
    split_tokens,
    words_in,
)

PREAMBLE = """\
/* So that an image is as small as from the separate sources, no function is inlined from one source
 * into another, each source has its own copy of the helpers it uses, and each text is an array. */
#if defined(__clang__)
#pragma clang diagnostic ignored "-Wunused-function"
#define FRL_NOT_INLINED_ __attribute__((noinline))
#define FRL_OWN_COPY_
#elif defined(__GNUC__) && __GNUC__ >= 8
#define FRL_NOT_INLINED_ __attribute__((noipa))
#define FRL_OWN_COPY_ __attribute__((no_icf))
#elif defined(__GNUC__) && __GNUC__ >= 5
#define FRL_NOT_INLINED_ __attribute__((noinline))
#define FRL_OWN_COPY_ __attribute__((no_icf))
#else
#define FRL_NOT_INLINED_
#define FRL_OWN_COPY_
#endif
"""


class Parsed:
    def __init__(self, text: str) -> None:
        self.text = text.replace('extern "C" {', "")  # its content is at the top level
        code, self.directives = split_tokens(self.text)
        self.level = nest(iter(code))
        self.words = words_in(self.level).union(*map(words_in, self.directives))

    def is_conditional(self, token: Token) -> bool:
        before = [line[1].text for line in self.directives if line[0].start < token.start]
        return sum(name.startswith("if") for name in before) > before.count("endif")


def _has(word: str, tokens: list[Token]) -> bool:
    return any(token.text == word for token in tokens)


class Helpers:
    """The headers' static functions, in the order of their definitions."""

    def __init__(self, headers: list[str]) -> None:
        self.texts: dict[str, str] = {}
        self.uses: dict[str, set[str]] = {}  # of macros too, which may call a helper
        for text in headers:
            header = Parsed(text)
            for line in header.directives:
                if line[1].text == "define":
                    self.uses.setdefault(line[2].text, set()).update(words_in(line))
            for name, tokens in functions(header.level):
                definition = header.text[tokens[0].start : tokens[-1].end]
                if not header.is_conditional(tokens[0]):
                    self.texts[name] = definition
                    self.uses[name] = words_in(tokens)

    def needed_by(self, words: set[str]) -> list[str]:
        reached: set[str] = set()
        while words:
            reached |= words
            words = {used for word in words for used in self.uses.get(word, ())} - reached
        return [name for name in self.texts if name in reached]

    def copied_into(self, text: str, path: Path) -> str:
        names = self.needed_by(Parsed(text).words)
        copies = (
            f"#define {name} {name.rstrip('_')}_for_{path.stem}\nFRL_OWN_COPY_ {self.texts[name]}\n"
            for name in names
        )
        return "".join([*copies, f"\n{text}\n", *(f"#undef {name}\n" for name in names)])


def _marked_not_inlined(text: str, named_elsewhere: set[str]) -> str:
    return edited(
        text,
        (
            (tokens[0].start, tokens[0].start, "FRL_NOT_INLINED_\n")
            for name, tokens in functions(Parsed(text).level)
            if name in named_elsewhere and name.startswith("frl_") and not _has("static", tokens)
        ),
    )


def _with_texts_as_arrays(text: str, arrays: dict[str, str], holders: set[str]) -> str:
    """`arrays` has the name of each text that an earlier source has defined."""
    source = Parsed(text)
    definitions = []
    edits = []
    for run in pointed_to_texts(source.level, holders):
        literal = " ".join(token.text for token in run)
        if not source.is_conditional(run[0]):
            if literal not in arrays:
                first_words = re.findall(r"[a-z0-9]+", re.sub(r"\\.", " ", literal.lower()))[:4]
                arrays[literal] = "_".join([f"text{len(arrays)}", *first_words])[:40]
                definitions.append(f"static const char {arrays[literal]}[] = {literal};\n")
            edits.append((run[0].start, run[-1].end, arrays[literal]))
    return "".join(definitions) + "\n" + edited(text, edits)


def keep_images_small(texts: dict[Path, str]) -> None:
    """Changes the sources among these files, which are in the order of ferrule.h and ferrule.c."""
    helpers = Helpers([text for path, text in texts.items() if path.suffix == ".h"])
    sources = {path: Parsed(text).words for path, text in texts.items() if path.suffix == ".c"}
    in_helpers = {word for words in helpers.uses.values() for word in words}
    holders: set[str] = set()
    for text in texts.values():
        add_holders_of_characters(Parsed(text).level, holders)
    arrays: dict[str, str] = {}
    for path in sources:
        elsewhere = in_helpers.union(*(words for other, words in sources.items() if other != path))
        text = _with_texts_as_arrays(_marked_not_inlined(texts[path], elsewhere), arrays, holders)
        texts[path] = helpers.copied_into(text, path)
