"""Errors in input, with their place."""

import bisect
import functools
import re
from typing import NamedTuple

_CONTEXT = 60  # Characters shown on each side of the caret.


class InputError(ValueError):
    """Bad input. Lines and columns count from 1; `excerpt` is the line with a caret under it."""

    def __init__(
        self,
        cause: str,
        source: str = "<input>",
        line: int = 1,
        column: int = 1,
        excerpt: str = "",
        hint: str = "",
    ) -> None:
        super().__init__(cause, source, line, column, excerpt, hint)
        self.cause, self.source, self.line, self.column = cause, source, line, column
        self.excerpt, self.hint = excerpt, hint

    @classmethod
    def at(
        cls, text: str, offset: int, cause: str, source: str = "<input>", hint: str = ""
    ) -> "InputError":
        line, column = position(text, offset)
        before = text[offset - min(column - 1, _CONTEXT) : offset]
        before = "..." + before if column - 1 > _CONTEXT else before
        after = text[offset : offset + _CONTEXT + 1].partition("\n")[0]
        after = after[:_CONTEXT] + "..." if len(after) > _CONTEXT else after
        shown = "".join(char if char.isprintable() else " " for char in before + after)
        excerpt = f"  {shown.rstrip()}\n  {' ' * len(before)}^"
        return cls(cause, source, line, column, excerpt, hint)

    def __str__(self) -> str:
        head = f"{self.source}:{self.line}:{self.column}: {self.cause}"
        hint = self.hint and f"hint: {self.hint}"
        return "\n".join(part for part in (head, self.excerpt, hint) if part)


class Source(NamedTuple):
    """A text and the name of its file."""

    text: str
    name: str

    def error(self, offset: int, cause: str, hint: str = "") -> InputError:
        return InputError.at(self.text, offset, cause, self.name, hint)


@functools.lru_cache(maxsize=2)
def _line_starts(text: str) -> list[int]:
    return [0, *(match.end() for match in re.finditer("\n", text))]


def position(text: str, offset: int) -> tuple[int, int]:
    """The line and column of an offset."""
    starts = _line_starts(text)
    line = bisect.bisect_right(starts, offset)
    return line, offset - starts[line - 1] + 1
