"""Points with real algebraic coordinates: exact signs at them, and roots over them."""

import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

from flint import arb, ctx, fmpq, fmpq_mpoly, fmpq_poly, fmpz

from .constraints import NEGATIVE, POSITIVE, ZERO, sign_of
from .polynomials import CACHED, Monic, coefficients, constant_value, ring
from .reals import Irrational, Real, compare, real_roots


class Roots(NamedTuple):
    values: list[Real]
    nullified: bool


class Sample:
    """Values for some variables, in the order in which they were given. Start from ORIGIN."""

    def __init__(self, parent: "Sample | None", values: dict[int, Real], field_degree: int) -> None:
        self.parent, self.values = parent, values
        self.irrational = {x: v for x, v in values.items() if isinstance(v, Irrational)}
        self._field_degree = field_degree  # At least the degree of the field of the coordinates.
        # For a next coordinate, a polynomial with that root here, of lower degree than its minimal.
        self._relations: dict[tuple[int, Real], fmpq_mpoly] = {}
        self._rational: dict[int | str, Any] = {
            x: v for x, v in values.items() if x not in self.irrational
        }

    def extended(self, x: int, value: Real) -> "Sample":
        return _extended(self, x, value)

    def sign(self, p: Monic) -> int:
        """NEGATIVE, ZERO or POSITIVE, for a polynomial whose variables all have values."""
        return _sign(self._least_prefix(p.variables), p)

    def roots(self, p: Monic, x: int) -> Roots:
        """The roots of the Lazard evaluation, if x is the only variable without a value."""
        return _roots(self._least_prefix(p.variables), p, x)

    def sign_of_raw(self, raw: fmpq_mpoly) -> int:
        raw = self.with_rationals(raw)
        if raw.is_constant():
            return sign_of(constant_value(raw))
        used = self._irrationals_in(raw)
        if len(used) == 1:
            ((x, value),) = used.items()
            if (_univariate(raw, x) % fmpq_poly(value.minimal)).is_zero():
                return ZERO
        terms = list(raw.terms())
        bits = 16
        while True:
            bits *= 2
            with ctx.workprec(bits + 32):
                balls = {x: value.ball(bits) for x, value in used.items()}
                powers = {x: _powers(ball, int(raw.degrees()[x])) for x, ball in balls.items()}
                total = arb(0)
                for exponents, c in terms:
                    total += math.prod((powers[x][exponents[x]] for x in used), start=arb(c))
                if total > 0 or total < 0:
                    return POSITIVE if total > 0 else NEGATIVE
                if len(used) > 1 and abs(total) < arb(2) ** -self._zero_bits(raw, used):
                    return ZERO

    def with_rationals(self, raw: fmpq_mpoly) -> fmpq_mpoly:
        return raw.subs(self._rational) if self._rational else raw

    def _least_prefix(self, variables: frozenset[int]) -> "Sample":
        sample = self
        while sample.parent and next(reversed(sample.values)) not in variables:
            sample = sample.parent
        return sample

    def _irrationals_in(self, raw: fmpq_mpoly) -> dict[int, Irrational]:
        degrees = raw.degrees()
        return {x: value for x, value in self.irrational.items() if degrees[x] > 0}

    def _zero_bits(self, raw: fmpq_mpoly, used: dict[int, Irrational]) -> int:
        """Liouville's inequality: a non-zero value exceeds 2 to the minus this."""
        scale = functools.reduce(fmpz.lcm, (c.q for c in raw.coeffs()))
        height = _length_bits((c * scale).p for c in raw.coeffs())
        for x, value in used.items():
            weight = int(raw.degrees()[x]) * _length_bits(value.minimal.coeffs())
            height += weight // value.minimal.degree() + 1
        degree = min(self._field_degree, math.prod(v.minimal.degree() for v in used.values()))
        return degree * height + scale.bit_length() + 1

    def _vanishes(self, raw: fmpq_mpoly) -> bool:
        """Whether it is zero for all values of the other variables."""
        raw = self.with_rationals(raw)
        if raw.is_zero() or not self._irrationals_in(raw):
            return raw.is_zero()
        groups: dict[tuple[Any, ...], dict[Any, fmpq]] = defaultdict(dict)
        for exponents, c in raw.terms():
            given = tuple(e if x in self.values else 0 for x, e in enumerate(exponents))
            groups[tuple(e - g for e, g in zip(exponents, given, strict=True))][given] = c
        return all(self.sign_of_raw(raw.context().from_dict(g)) == ZERO for g in groups.values())

    def _lazard(self, raw: fmpq_mpoly) -> fmpq_mpoly:
        if self.parent:
            raw = self.parent._lazard(raw)
            while self._vanishes(raw):
                raw = raw.derivative(next(reversed(self.values)))
        return raw

    def _roots_of(self, raw: fmpq_mpoly, x: int) -> list[Real]:
        if not self._irrationals_in(raw):
            return real_roots(_univariate(raw, x))
        candidates = real_roots(_univariate(self._norm(raw), x))
        for a, b in itertools.pairwise(candidates):
            compare(a, b)  # Leaves each alone in its interval.
        return [value for value in candidates if self._is_root(raw, x, value)]

    def _is_root(self, raw: fmpq_mpoly, x: int, value: Real) -> bool:
        if not isinstance(value, Irrational):
            return self.sign_of_raw(raw.subs({x: value})) == ZERO
        ends = {self.sign_of_raw(raw.subs({x: end})) for end in (value.low, value.high)}
        if ends != {NEGATIVE, POSITIVE} and self.extended(x, value).sign_of_raw(raw) != ZERO:
            return False
        if raw.degrees()[x] < self._degree_over(x, value):
            self._relations[x, value] = raw
        return True

    def _degree_over(self, x: int, value: Irrational) -> int:
        """At least the degree of a value over the field of the coordinates."""
        relation = self._relations.get((x, value))
        return value.minimal.degree() if relation is None else int(relation.degrees()[x])

    def _norm(self, raw: fmpq_mpoly) -> fmpq_mpoly:
        """A non-zero polynomial without the coordinates that has all the roots of `raw` here."""
        norm = self._eliminated(raw, by_relations=True)
        if not norm.is_zero():
            return norm
        # It vanishes at a conjugate point. The lowest term in z leaves those factors out.
        z = raw.context().nvars()
        wider = ring(z + 1)
        shifted = self._eliminated(raw.project_to_context(wider) + wider.gen(z), by_relations=False)
        return next(c for c in coefficients(shifted, z) if not c.is_zero())

    def _eliminated(self, raw: fmpq_mpoly, by_relations: bool) -> fmpq_mpoly:
        """Resultants with polynomials that vanish here, from the last coordinate to the first."""
        if self.parent is None:
            return raw
        x, context = next(reversed(self.values)), raw.context()
        if raw.degrees()[x] > 0:
            relation = self.parent._relations.get((x, self.values[x])) if by_relations else None
            if relation is None:
                minimal = enumerate(self.irrational[x].minimal.coeffs())
                relation = sum((context.gen(x) ** i * c for i, c in minimal), context.constant(0))
                raw = raw % relation
            if raw.degrees()[x] > 0:
                raw = raw.resultant(relation.project_to_context(context), x)
        return self.parent._eliminated(raw, by_relations)


ORIGIN = Sample(None, {}, 1)


@functools.lru_cache(maxsize=CACHED)
def _extended(sample: Sample, x: int, value: Real) -> Sample:
    degree = sample._degree_over(x, value) if isinstance(value, Irrational) else 1
    return Sample(sample, {**sample.values, x: value}, sample._field_degree * degree)


@functools.lru_cache(maxsize=4 * CACHED)
def _sign(sample: Sample, p: Monic) -> int:
    x = next(reversed(sample.values))
    if sample.parent and x in sample.irrational and len(sample.irrational.keys() & p.variables) > 1:
        # The roots are needed anyway, and most are confirmed far sooner than a zero is.
        roots = sample.parent.roots(p, x)
        if roots.nullified or any(compare(root, sample.values[x]) == 0 for root in roots.values):
            return ZERO
    return sample.sign_of_raw(p.raw)


@functools.lru_cache(maxsize=4 * CACHED)
def _roots(sample: Sample, p: Monic, x: int) -> Roots:
    raw = sample.with_rationals(p.raw)
    nullified = sample._vanishes(raw)
    if nullified:
        raw = sample.with_rationals(sample._lazard(p.raw))
    return Roots(sample._roots_of(raw, x), nullified)


def _length_bits(integers: Iterable[fmpz]) -> int:
    return sum((abs(c) for c in integers), fmpz(0)).bit_length()


def _powers(ball: arb, degree: int) -> list[arb]:
    return list(itertools.accumulate([ball] * degree, arb.__mul__, initial=arb(1)))


def _univariate(raw: fmpq_mpoly, x: int) -> fmpq_poly:
    dense = [fmpq(0)] * (int(raw.degrees()[x]) + 1)
    for exponents, c in raw.terms():
        dense[exponents[x]] = c
    return fmpq_poly(dense)
