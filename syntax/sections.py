"""Finds an archive's entries and the ends of its scripts, without parsing them."""

import re
from collections.abc import Iterator
from pathlib import PurePath
from typing import NamedTuple

from .errors import Source
from .tokens import BLANKS, ENTRY_WORDS, STRING, Cursor

_GAP = rf"(?:[{BLANKS}]|/\*[^*]{{0,200}}+\*/)*+"
_HEAD = rf"(?:{'|'.join(ENTRY_WORDS)})\b{_GAP}(?:\w++\s*+:\s*+)?"
# A string ends before a line that starts an entry, so that a lost quote spoils one entry only.
_SKIPPED = rf'"(?:\\"|[^"\n]|\n(?![ \t]*+{_HEAD}"))*+"?|“[^“”]*+”|//[^\n]*|/\*'
_BOUNDARY = re.compile(
    rf"{_SKIPPED}|\b(?P<found>SharedDefinitions\b|{_HEAD}(?P<name>(?=[^\n]*?[\"”]){STRING})?)"
)
_SCRIPT_END = re.compile(rf"{_SKIPPED}|\{{`[^`]*+`\}}|\b(?P<found>End\s*+\.)")


class Section(NamedTuple):
    """A stretch of an archive: an `entry`, `shared` definitions, or an entry that is `headless`."""

    kind: str
    name: str
    start: int
    stop: int


def unquote(string: str) -> str:
    return string[1:-1].replace('\\"', '"')


def _search(pattern: re.Pattern[str], text: str, start: int, stop: int) -> Iterator[re.Match[str]]:
    """The matches of the group `found` outside strings and comments."""
    last_close = text.rfind("*/", start, stop)
    while match := pattern.search(text, start, stop):
        start = match.end()
        if match["found"]:
            yield match
        elif match[0] == "/*" and start <= last_close:
            start = text.index("*/", start) + 2


def script_end(text: str, start: int, stop: int) -> re.Match[str] | None:
    return next(_search(_SCRIPT_END, text, start, stop), None)


def stem(source: Source) -> str:
    return PurePath(source.name).stem


def sections(source: Source) -> list[Section]:
    """The sections in order. A name that is taken gets ` #2`, ` #3` and so on."""
    text = source.text
    heads = [
        ("shared", "", match.start())
        if match[0] == "SharedDefinitions"
        else ("entry", unquote(match["name"]) if match["name"] else stem(source), match.start())
        for match in _search(_BOUNDARY, text, 0, len(text))
        if match["name"] or match[0].startswith(("SharedDefinitions", "ArchiveEntry"))
    ]
    first = Cursor(source, 0, heads[0][2] if heads else len(text)).peek()
    if not any(kind == "entry" for kind, _, _ in heads):
        heads = [("headless", stem(source), 0)]
    elif first.text in ("Definitions", "Functions"):
        heads.insert(0, ("shared", "", 0))
    elif first.kind != "EOF":
        heads.insert(0, ("headless", stem(source), 0))
    stops = [start for _, _, start in heads[1:]] + [len(text)]
    names = _distinct([name for kind, name, _ in heads if kind != "shared"])
    return [
        Section(kind, name if kind == "shared" else next(names), start, stop)
        for (kind, name, start), stop in zip(heads, stops, strict=True)
    ]


def _distinct(names: list[str]) -> Iterator[str]:
    written = set(names)
    counts: dict[str, int] = {}
    for name in names:
        counts[name] = counts.get(name, 0) + 1
        while counts[name] > 1 and f"{name} #{counts[name]}" in written:
            counts[name] += 1
        yield name if counts[name] == 1 else f"{name} #{counts[name]}"
