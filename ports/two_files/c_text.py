"""Just enough of C's grammar to find declarations and texts. All branches of an #if are read."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

TOKEN = re.compile(
    r"""(?P<blank>/\*.*?\*/|//[^\n]*|\\\n|[^\S\n]+)|(?P<newline>\n)"""
    r"""|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\\n])*'|\.?\d[\w.]*|(?P<word>[A-Za-z_]\w*)|->|\#\#|.""",
    re.DOTALL,
)
C_KEYWORDS = re.compile(
    r"char|const|double|enum|extern|float|inline|int|long|restrict|short|signed|sizeof|static"
    r"|struct|typedef|union|unsigned|void|volatile|bool|_\w+"
)
TAG_KEYWORDS = ("struct", "union", "enum")
MACRO_STYLE = re.compile(r"[A-Z][A-Z0-9_]*")


@dataclass
class Token:
    text: str
    start: int
    is_word: bool
    is_member: bool = False
    inside: list[Token] = field(default_factory=list)  # for a bracket: all up to its partner
    end: int = 0  # for a bracket: after its partner


def split_tokens(text: str) -> tuple[list[Token], list[list[Token]]]:
    """The tokens of the code, and those of each preprocessor line."""
    code: list[Token] = []
    directives: list[list[Token]] = []
    current = code
    for match in TOKEN.finditer(text):
        if match["newline"]:
            current = code
        elif not match["blank"]:
            if match[0] == "#" and current is code:
                current = []
                directives.append(current)
            follows_dot = bool(current) and current[-1].text in (".", "->")
            is_word = bool(match["word"])
            current.append(Token(match[0], match.start(), is_word, follows_dot, end=match.end()))
    return code, directives


def nest(tokens: Iterator[Token], opening: Token | None = None) -> list[Token]:
    """Moves what stands between brackets into the opening one."""
    level = []
    for token in tokens:
        if opening and token.text in (")", "]", "}"):
            opening.end = token.end
            break
        if token.text in ("(", "[", "{"):
            token.inside = nest(tokens, token)
        level.append(token)
    return level


def split_at(separator: str, level: list[Token]) -> list[list[Token]]:
    parts: list[list[Token]] = [[]]
    for token in level:
        if token.text == separator:
            parts.append([])
        else:
            parts[-1].append(token)
    return [part for part in parts if part]


def _is_function(tokens: list[Token]) -> bool:
    texts = [token.text for token in tokens]
    return texts[-2:] == ["(", "{"] and len(texts) > 2 and "=" not in texts


def declarations(level: list[Token]) -> Iterator[list[Token]]:
    """Each ends before a semicolon, or with the body of a function."""
    for part in split_at(";", level):
        first = 0
        for end, token in enumerate(part, start=1):
            if end == len(part) or (token.text == "{" and _is_function(part[first:end])):
                yield part[first:end]
                first = end


def declared_by(declarator: list[Token]) -> Token | None:
    """In `const char *const names[2] = ...` or `int (*compare)(int)`, the name."""
    words = []
    previous = ""
    for token in declarator:
        if token.text in ("=", ":"):
            break
        if token.text == "(" and token.inside and token.inside[0].text == "*":
            return declared_by(token.inside)
        if token.is_word and previous not in TAG_KEYWORDS and not C_KEYWORDS.fullmatch(token.text):
            words.append(token)
        previous = token.text
    # A macro beside the name is an attribute.
    plain = [word for word in words if not MACRO_STYLE.fullmatch(word.text)] or words
    return plain[-1] if plain else None


def declared_names(declaration: list[Token]) -> list[Token]:
    return [name for part in split_at(",", declaration) if (name := declared_by(part))]


def type_bodies(level: list[Token]) -> Iterator[tuple[str, str | None, list[Token]]]:
    """The keyword, tag and content of each struct, union or enum that is defined at this level."""
    for at, token in enumerate(level):
        if token.text in TAG_KEYWORDS:
            after = level[at + 1 : at + 3]
            tag = after.pop(0).text if after and after[0].is_word else None
            if after and after[0].text == "{":
                yield token.text, tag, after[0].inside


def mark_members(level: list[Token]) -> None:
    for keyword, _, body in type_bodies(level):
        if keyword != "enum":
            for declaration in split_at(";", body):
                for name in declared_names(declaration):
                    name.is_member = True
    for at, token in enumerate(level):
        if token.text == "offsetof" and len(level) > at + 1:
            split_at(",", level[at + 1].inside)[-1][0].is_member = True
        mark_members(token.inside)


def tags_and_constants(level: list[Token]) -> set[str]:
    names = set()
    for keyword, tag, body in type_bodies(level):
        names |= {tag} if tag else set()
        if keyword == "enum":
            names |= {constant[0].text for constant in split_at(",", body)}
        else:
            names |= tags_and_constants(body)
    return names


def functions(level: list[Token]) -> Iterator[tuple[str, list[Token]]]:
    """The name and tokens of each function that is defined here."""
    return ((tokens[-3].text, tokens) for tokens in declarations(level) if _is_function(tokens))


def words_in(level: list[Token]) -> set[str]:
    own = {token.text for token in level if token.is_word and not token.is_member}
    return own.union(*(words_in(token.inside) for token in level))


def _holds_characters(declaration: list[Token], holders: set[str]) -> bool:
    """Is this an array of characters, or a struct with one inside? `holders` name such structs."""
    texts = [token.text for token in declaration]
    members = (m for _, _, body in type_bodies(declaration) for m in split_at(";", body))
    if any(_holds_characters(member, holders) for member in members):
        return True
    is_array = "[" in texts and ("char" in texts or "uint8_t" in texts)
    return "*" not in texts and (is_array or not holders.isdisjoint(texts))


def add_holders_of_characters(level: list[Token], holders: set[str]) -> None:
    for declaration in declarations(level):
        if _holds_characters(declaration, holders):
            holders.update(tag for _, tag, _ in type_bodies(declaration) if tag)
            if declaration[0].text == "typedef":
                holders.update(name.text for name in declared_names(declaration))


def _last_statement(tokens: list[Token]) -> list[Token]:
    """Without the blocks and functions before it, which end with no semicolon."""
    for at in reversed(range(len(tokens))):
        is_type = any(token.text in TAG_KEYWORDS for token in tokens[max(at - 2, 0) : at])
        if tokens[at].text == "{" and not is_type:
            return tokens[at + 1 :]
    return tokens


def pointed_to_texts(level: list[Token], holders: set[str]) -> Iterator[list[Token]]:
    """The runs of string literals that a pointer to an array could stand in for."""
    for part in split_at(";", level):
        run: list[Token] = []
        for at, token in enumerate(part):
            if token.text == "=" and _holds_characters(_last_statement(part[:at]), holders):
                break
            if token.text.startswith('"'):
                run.append(token)
                before = part[at - len(run)].text if at >= len(run) else ","
                after = part[at + 1].text if part[at + 1 :] else ","
                if before in (",", "=", "?", ":", "return") and after in (",", ":", "["):
                    yield run
            else:
                run = []
                if at == 0 or not part[at - 1].text.startswith("_"):  # not __asm__ and its like
                    yield from pointed_to_texts(token.inside, holders)


def edited(text: str, edits: Iterable[tuple[int, int, str]]) -> str:
    """Each edit is a start, an end, and what to put between them."""
    pieces = []
    copied_to = 0
    for start, end, replacement in sorted(edits):
        pieces += [text[copied_to:start], replacement]
        copied_to = end
    return "".join(pieces) + text[copied_to:]
