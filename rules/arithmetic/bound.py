"""Ranges of polynomials on boxes."""

from collections.abc import Mapping
from typing import Any

from flint import fmpq, fmpq_mpoly

from ..goals import entry, fields, rational, require
from .constraints import NEGATIVE, POSITIVE, State, product_signs, sign_of, signs_in
from .polynomials import constant_value

Ends = Mapping[int, fmpq]


def starting_box(state: State) -> tuple[dict[int, fmpq], dict[int, fmpq]]:
    low: dict[int, fmpq] = {}
    high: dict[int, fmpq] = {}
    for p, signs in state.items():
        if sum(p.degrees) == 1:
            (x,) = p.variables
            end = constant_value(p.raw.context().gen(x) - p.raw)
            if not signs & NEGATIVE:
                low[x] = max(end, low.get(x, end))
            if not signs & POSITIVE:
                high[x] = min(end, high.get(x, end))
    return low, high


def centred(raw: fmpq_mpoly, low: Ends, high: Ends) -> fmpq_mpoly:
    """The polynomial that takes on [-1, 1] in each variable the values of `raw` on the box."""
    images = list(raw.context().gens())
    for x, degree in enumerate(raw.degrees()):
        if degree > 0:
            require(x in low and x in high, "a variable is unbounded")
            images[x] = images[x] * ((high[x] - low[x]) / 2) + (high[x] + low[x]) / 2
    return raw if raw.is_constant() else raw.compose(*images)


def upper_bound(raw: fmpq_mpoly) -> fmpq:
    """No value on [-1, 1] in each variable is greater."""
    total = fmpq(0)
    for exponents, c in raw.terms():
        if c > 0 or not any(exponents):
            total += c
        elif any(e % 2 for e in exponents):
            total -= c
    return total


def verify_boxes(tree: dict[str, Any], state: State, table: list[fmpq_mpoly], size: int) -> None:
    pending = [(tree, *starting_box(state))]
    while pending:
        node, low, high = pending.pop()
        if "sum" not in node:
            index, at, below, above = fields(node, "variable", "at", "below", "above")
            x, cut = entry(range(size), index), rational(at)
            pending += [(below, low, {**high, x: cut}), (above, {**low, x: cut}, high)]
            continue
        terms = [(rational(weight), entry(table, i)) for weight, i in fields(node, "sum")[0]]
        signs = [product_signs(sign_of(weight), signs_in(state, p)) for weight, p in terms]
        require(terms and not any(s & NEGATIVE for s in signs), "a term may be negative")
        first, *rest = (p * weight for weight, p in terms)
        greatest = upper_bound(centred(sum(rest, first), low, high))
        require(greatest < 0 or (greatest == 0 and POSITIVE in signs), "a bound is not negative")
