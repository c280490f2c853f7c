"""Looks, in floating point, for the times that are worth an exact proof."""

import functools
import itertools
import math
import operator
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from flint import fmpq

from ...syntax.calculus import rational_value
from ...syntax.expressions import Term
from .cases import Case
from .theory import Theory

Function = Callable[[float], float]

_OPERATIONS: dict[str, Any] = {
    "neg": operator.neg,
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": math.pow,
    "exp": math.exp,
    "sin": math.sin,
    "cos": math.cos,
}
_GOLDEN = (math.sqrt(5) - 1) / 2
_LIFETIME = 40  # After this many time constants, a float no longer shows a decaying term.


class Dip(NamedTuple):
    """A time at which a function is negative, or seems to touch 0."""

    time: fmpq
    touching: bool


def _compiled(term: Term, theory: Theory) -> Function:
    if term is theory.time:
        return float
    if theory.time.name not in term.free:
        value = float(theory.value(term))
        return lambda _: value
    if term.op == "^" and rational_value(term.args[1]) == 1:
        return _compiled(term.args[0], theory)
    operation, parts = _OPERATIONS[term.op], [_compiled(arg, theory) for arg in term.args]
    first, last = parts[0], parts[-1]
    if len(parts) == 1:
        return lambda t: operation(first(t))
    return lambda t: operation(first(t), last(t))


def margin_of(case: Case) -> Function:
    """Positive at the times at which the case seems impossible, and negative at others."""
    theory = case.theory
    margins = [
        (margin, {m: _compiled(f, theory) for m, f in margin.coefficients.items()})
        for margin in (literal.margin for literal in case.literals)
        if margin
    ]
    ends = [(side, float(theory.value(end.term))) for side, end in case.ends.items()]

    def at(t: float) -> float:
        values = [margin.least({m: f(t) for m, f in parts.items()}) for margin, parts in margins]
        values += [(t - end) * side for side, end in ends if (t - end) * side > 0]
        return max(values, default=-math.inf)

    return at


def _offsets(cases: Sequence[Case], samples: int) -> list[float]:
    """Distances from the origin: geometric, but several to a period while anything oscillates."""
    rates = [(float(r.ball), float(r.imaginary.ball)) for case in cases for r in case.rates]
    scale = float(min(case.scale for case in cases))
    slowest = min((abs(real) for real, _ in rates if real), default=1 / scale)
    leading = max([0.0, *(real for real, _ in rates)])
    waves = [(w, _LIFETIME / (leading - a) if a < leading else math.inf) for a, w in rates if w > 0]
    offsets, horizon = (
        [0.0, scale / 2**20],
        max(10 * _LIFETIME / slowest, 1e4 * scale * (not waves)),
    )
    while len(offsets) < samples:
        t = offsets[-1]
        periods = [0.4 / frequency for frequency, lifetime in waves if t < lifetime]
        if t > horizon and not periods:
            break
        offsets.append(t + min([t if t < scale / 16 else t / 8, *periods]))
    return offsets


def _minimum(f: Function, low: float, high: float) -> float:
    """By golden sections."""
    a, b = high - _GOLDEN * (high - low), low + _GOLDEN * (high - low)
    at_a, at_b = f(a), f(b)
    for _ in range(45):
        if at_a <= at_b:
            high, b, at_b, a = b, a, at_a, b - _GOLDEN * (b - low)
            at_a = f(a)
        else:
            low, a, at_a, b = a, b, at_b, a + _GOLDEN * (high - a)
            at_b = f(b)
    return a


def dips(f: Function, cases: Sequence[Case], low: float, high: float) -> Iterator[Dip]:
    """Those between two times, from the origin outward. Either may be infinite."""
    budget = cases[0].theory.budget
    offsets = _offsets(cases, int(min(max(400, 1500 * budget.remaining), 20_000)))

    @functools.cache
    def defined(t: float) -> float:
        try:
            return math.inf if math.isnan(value := f(t)) else value
        except (ArithmeticError, ValueError):
            return math.inf

    origin = low if math.isfinite(low) else high if math.isfinite(high) else 0.0
    scans = []
    for side, end in ((1, high), (-1, low)):
        if end != origin or (low == high and side > 0):
            length = abs(end - origin)
            even = [length * k / 32 for k in range(32)] if math.isfinite(end) else []
            times = [origin + side * t for t in sorted({*offsets, *even}) if t < length]
            scans.append(_scan(defined, times + [end] * math.isfinite(end), budget.check))
    for found in itertools.chain.from_iterable(itertools.zip_longest(*scans)):
        if found:
            yield found


def _scan(f: Function, times: list[float], check: Callable[[], None]) -> Iterator[Dip]:
    since = -len(times)  # The index of the last negative time given.
    for i, t in enumerate(times):
        check()
        before, after = times[max(i - 1, 0)], times[min(i + 1, len(times) - 1)]
        value, sides = f(t), [f(s) for s in (before, after) if s != t]
        if value < 0 and (i == 0 or f(before) >= 0 or i > since + 12):
            since = i
            yield Dip(fmpq(*t.as_integer_ratio()), False)
        if math.isfinite(value) and all(value < side for side in sides):
            relief = max(filter(math.isfinite, sides), default=value + 1) - value
            if value <= 2 * relief:
                best = min(t, _minimum(f, *sorted([before, after])), key=f)
                if f(best) <= 1e-7 * relief:
                    yield Dip(fmpq(*best.as_integer_ratio()), f(best) >= -1e-7 * relief)
