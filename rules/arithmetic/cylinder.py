"""Cylindrical coverings, with Lazard's projection. docs/certificates.md gives the argument."""

import itertools
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from flint import fmpq_mpoly

from ..goals import entry, fields, members, rational, require
from .constraints import ZERO, Constraint, literals, truth
from .polynomials import (
    Monic,
    discriminant_factors,
    end_coefficient_factors,
    monic,
    resultant_factors,
)
from .reals import Real, compare
from .samples import ORIGIN, Sample
from .translation import Translation


class End(NamedTuple):
    value: Real
    polynomial: Monic


class Cell(NamedTuple):
    """The interval around a value in which some polynomials have no root, or that value alone."""

    polynomials: frozenset[Monic]
    low: End | None
    high: End | None
    section: bool
    pairs: frozenset[frozenset[Monic]]  # Whose roots must keep their order for it to persist.


def cell_around(sample: Sample, x: int, value: Real, polynomials: frozenset[Monic]) -> Cell:
    ends: dict[int, End] = {}
    beyond: dict[int, set[Monic]] = {-1: set(), 1: set()}
    in_x = [p for p in polynomials if p.degrees[x]]
    for p in sorted(in_x, key=lambda p: (p.degrees[x], p.rank)) if len(in_x) > 1 else in_x:
        for root in sample.roots(p, x).values:
            side = compare(root, value)
            for direction in (side,) if side else (-1, 1):
                beyond[direction].add(p)
                if direction not in ends or compare(ends[direction].value, root) == direction:
                    ends[direction] = End(root, p)
    pairs = {frozenset([end.polynomial, p]) for side, end in ends.items() for p in beyond[side]}
    pairs.add(frozenset(end.polynomial for end in ends.values()))
    low = ends.get(-1)
    section = low is not None and compare(low.value, value) == 0
    return Cell(polynomials, low, ends.get(1), section, frozenset(p for p in pairs if len(p) == 2))


def adjoin(first: Cell, second: Cell, only_open: bool) -> bool:
    if first.high is None or second.low is None:
        return True
    order = compare(second.low.value, first.high.value)
    return order < 0 or (order == 0 and (only_open or first.section or second.section))


def ordered_pairs(cells: Sequence[Cell]) -> set[frozenset[Monic]]:
    pairs = {pair for cell in cells for pair in cell.pairs}
    for first, second in itertools.pairwise(cells):
        if first.high and second.low and first.high.polynomial is not second.low.polynomial:
            pairs.add(frozenset([first.high.polynomial, second.low.polynomial]))
    return pairs


def projection(sample: Sample, x: int, cells: Sequence[Cell]) -> frozenset[Monic]:
    """Where these keep their valuation around the sample, the cells stay and adjoin."""
    given = {p for cell in cells for p in cell.polynomials}
    in_x = {p for p in given if p.degrees[x]}
    result = given - in_x
    any_nullified = any(sample.roots(p, x).nullified for p in in_x)
    for p in in_x:
        leading = end_coefficient_factors(p, x, True)
        result |= leading | discriminant_factors(p, x)
        if any_nullified or any(sample.sign(factor) == ZERO for factor in leading):
            result |= end_coefficient_factors(p, x, False)
    for pair in ordered_pairs(cells):
        result |= resultant_factors(pair, x)
    return frozenset(result)


class Covering:
    """Verifies a `cylinder` certificate. Without a `prefix`, all variables are existential."""

    def __init__(
        self, constraint: Constraint, table: list[fmpq_mpoly], prefix: Translation | None
    ) -> None:
        self._constraint, self._table = constraint, table
        self._universal = prefix.universal if prefix else set()
        self._enclosing = prefix.enclosing if prefix else {}
        self._monic: dict[int, Monic] = {}

    def verify(self, order: list[int], only_open: bool, tree: dict[str, Any], size: int) -> None:
        self._order, self._open = [entry(range(size), x) for x in members(order)], only_open
        require(len(set(order)) == len(order), "the order repeats a variable")
        for i, x in enumerate(order):
            later = self._universal.intersection(order[i:], self._enclosing.get(x, ()))
            require(x in self._universal or not later, "the order changes the quantifiers")
        require(type(only_open) is bool, "open must be a Boolean")
        if only_open:
            require(self._universal.isdisjoint(order), "an open covering has no universal variable")
            strict = all(not part.signs & ZERO for part in literals(self._constraint))
            require(strict, "an open covering needs strict literals")
        self._node(tree, ORIGIN, False)

    def _polynomial(self, index: int, variables: Iterable[int]) -> Monic | None:
        raw = entry(self._table, index)
        if raw.is_constant():
            return None
        p = self._monic.get(index) or self._monic.setdefault(index, monic(raw))
        require(p.variables.issubset(variables), "a polynomial has a variable without a value")
        return p

    def _value(self, at: Any, sample: Sample, x: int) -> Real:
        if isinstance(at, str):
            return rational(at)
        index, root = at
        p = self._polynomial(index, [*sample.values, x])
        value: Real = entry(sample.roots(p, x).values if p and p.degrees[x] else [], root)
        return value

    def _node(self, node: dict[str, Any], sample: Sample, generalise: bool) -> frozenset[Monic]:
        if "signs" in node:
            (indices,) = fields(node, "signs")
            listed = [self._polynomial(i, sample.values) for i in members(indices)]
            state = {p: sample.sign(p) for p in listed if p}
            require(truth(self._constraint, state) is False, "the formula is not false at a sample")
            return frozenset(factor for p in state if generalise for factor in p.factors)
        x = entry(self._order, len(sample.values))
        covers = x not in self._universal
        (children,) = fields(node, "cells")
        require(
            len(children) == 1 or (covers and children), "a level has the wrong number of cells"
        )
        cells = []
        for child in children:
            at, then = fields(child, "at", "then")
            value = self._value(at, sample, x)
            polynomials = self._node(then, sample.extended(x, value), generalise or covers)
            cells.append(cell_around(sample, x, value, polynomials))
        if covers:
            joined = all(adjoin(a, b, self._open) for a, b in itertools.pairwise(cells))
            require(joined and not cells[0].low and not cells[-1].high, "the cells leave a gap")
        require(
            not (self._open and any(c.section for c in cells)), "an open covering has a section"
        )
        return projection(sample, x, cells) if generalise else frozenset()
