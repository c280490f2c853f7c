"""Sequents, and the checks that all rules share."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from flint import fmpq

from ..syntax.expressions import Expr, Formula, Term
from ..syntax.variables import Names, has_primes, overlap, union

T = TypeVar("T")


class Refused(ValueError):
    """A rule does not apply."""


def require(condition: object, reason: str) -> None:
    if not condition:
        raise Refused(reason)


@dataclass(frozen=True, slots=True, init=False)
class Sequent:
    """In every state in which all of `left` hold, one of `right` does."""

    left: tuple[Formula, ...]
    right: tuple[Formula, ...]

    def __init__(self, left: Iterable[Formula] = (), right: Iterable[Formula] = ()) -> None:
        for side, formulas in (("left", left), ("right", right)):
            distinct = tuple(dict.fromkeys(formulas))
            require(all(type(f) is Formula for f in distinct), "a sequent holds only formulas")
            object.__setattr__(self, side, distinct)

    @property
    def free(self) -> Names:
        return union(f.free for f in self.left + self.right)

    def assuming(self, *formulas: Formula) -> "Sequent":
        return Sequent(self.left + formulas, self.right)

    def showing(self, *formulas: Formula) -> "Sequent":
        return Sequent(self.left, self.right + formulas)

    def adding(self, formula: Formula, on_right: bool) -> "Sequent":
        return self.showing(formula) if on_right else self.assuming(formula)

    def constant_part(self, bound: Names) -> "Sequent":
        """K: the formulas that changing these variables cannot affect."""
        return Sequent(
            [f for f in self.left if not overlap(f.free, bound)],
            [f for f in self.right if not overlap(f.free, bound)],
        )

    def contains(self, other: "Sequent") -> bool:
        return set(self.left).issuperset(other.left) and set(self.right).issuperset(other.right)

    def __str__(self) -> str:
        return f"{', '.join(map(str, self.left))} ==> {', '.join(map(str, self.right))}".strip()


def on_left(goal: Sequent, formula: Formula, op: str) -> tuple[Any, ...]:
    require(formula in goal.left, "the formula is not on the left")
    return shaped(formula, op)


def on_right(goal: Sequent, formula: Formula, op: str) -> tuple[Any, ...]:
    require(formula in goal.right, "the formula is not on the right")
    return shaped(formula, op)


def stands_right(goal: Sequent, formula: Formula) -> bool:
    require(formula in goal.right or formula in goal.left, "the formula is not in the goal")
    return formula in goal.right


def shaped(node: Expr, *ops: str) -> tuple[Any, ...]:
    require(node.op in ops, f"expected {' or '.join(map(repr, ops))}, found {node.op!r}")
    return node.args


def require_fresh(x: Term, *scopes: Expr | Sequent) -> None:
    shaped(x, "variable")
    require(not any(overlap(x.free, scope.free) for scope in scopes), f"{x.name} is not fresh")


def require_no_primes(*nodes: Expr) -> None:
    require(not any(has_primes(node.free) for node in nodes), "a differential symbol is free")


def rational(text: str) -> fmpq:
    require(re.fullmatch(r"-?[0-9]+(/[1-9][0-9]*)?", text), "a rational is malformed")
    value = fmpq(text)
    require(str(value) == text, "a rational is not in lowest terms")
    return value


def entry(table: list[T] | tuple[T, ...] | range, index: int) -> Any:
    require(type(index) is int and 0 <= index < len(table), f"there is no entry {index}")
    return table[index]


def fields(record: dict[str, Any], *keys: str) -> list[Any]:
    require(record.keys() == set(keys), f"expected the keys {', '.join(keys)}")
    return [record[key] for key in keys]


def members(array: Sequence[Any]) -> Sequence[Any]:
    """An empty string or object must not pass for an empty list."""
    require(type(array) in (list, tuple), "expected a list")
    return array
