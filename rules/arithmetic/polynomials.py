"""Polynomials over the rationals, interned up to a constant factor."""

import functools
import math
from typing import Any
from weakref import WeakValueDictionary

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from ...syntax.calculus import TooLarge
from ...syntax.limits import MAX_EXPONENT, MAX_NUMBER_BITS, MAX_POLYNOMIAL_TERMS

CACHED = 1 << 15


def ring(size: int) -> fmpq_mpoly_ctx:
    return fmpq_mpoly_ctx.get(("x", size), "lex")


class Monic:
    """A non-constant polynomial with leading coefficient 1. Equal ones are one object."""

    def __init__(self, raw: fmpq_mpoly) -> None:
        self.raw = raw
        self.degrees = tuple(map(int, raw.degrees()))
        self.variables = frozenset(i for i, degree in enumerate(self.degrees) if degree)

    @functools.cached_property
    def factors(self) -> frozenset["Monic"]:
        return irreducible_factors(self.raw)

    @functools.cached_property
    def rank(self) -> tuple[Any, ...]:
        """A total order that does not depend on how the polynomial was found."""
        return self.raw.total_degree(), len(self.raw), list(self.raw.terms())

    def __repr__(self) -> str:
        return str(self.raw)


_INTERNED: WeakValueDictionary[tuple[int, str], Monic] = WeakValueDictionary()


def monic(raw: fmpq_mpoly) -> Monic:
    scaled = raw / raw.leading_coefficient()
    key = (raw.context().nvars(), str(scaled))
    return _INTERNED.get(key) or _INTERNED.setdefault(key, Monic(scaled))


def irreducible_factors(raw: fmpq_mpoly) -> frozenset[Monic]:
    if raw.is_constant():
        return frozenset()
    return frozenset(monic(factor) for factor, _ in raw.factor()[1])


def constant_value(raw: fmpq_mpoly) -> fmpq:
    return fmpq(0) if raw.is_zero() else raw.leading_coefficient()


def coefficients(raw: fmpq_mpoly, x: int) -> list[fmpq_mpoly]:
    """The coefficients of the powers of variable x, lowest first."""
    generator = raw.context().gen(x)
    result = []
    while not raw.is_zero():
        raw, lowest = divmod(raw, generator)
        result.append(lowest)
    return result


@functools.lru_cache(maxsize=CACHED)
def end_coefficient_factors(p: Monic, x: int, leading: bool) -> frozenset[Monic]:
    present = [c for c in coefficients(p.raw, x) if not c.is_zero()]
    return irreducible_factors(present[-1 if leading else 0])


@functools.lru_cache(maxsize=CACHED)
def discriminant_factors(p: Monic, x: int) -> frozenset[Monic]:
    return irreducible_factors(p.raw.discriminant(x)) if p.degrees[x] > 1 else frozenset()


@functools.lru_cache(maxsize=CACHED)
def resultant_factors(pair: frozenset[Monic], x: int) -> frozenset[Monic]:
    p, q = pair
    return irreducible_factors(p.raw.resultant(q.raw, x))


def _require_room(terms: int, degrees: list[int]) -> None:
    if terms > MAX_POLYNOMIAL_TERMS < math.prod(degree + 1 for degree in degrees):
        raise TooLarge(f"a polynomial may have more than {MAX_POLYNOMIAL_TERMS} terms")
    if max(degrees, default=0) > MAX_EXPONENT:
        raise TooLarge(f"a polynomial has a degree above {MAX_EXPONENT}")


def _require_bits(bits: int) -> None:
    if bits > MAX_NUMBER_BITS:
        raise TooLarge(f"a number has more than {MAX_NUMBER_BITS} bits")


def product(a: fmpq_mpoly, b: fmpq_mpoly) -> fmpq_mpoly:
    if len(a) > 1 and len(b) > 1:
        degrees = [int(i + j) for i, j in zip(a.degrees(), b.degrees(), strict=True)]
        _require_room(len(a) * len(b), degrees)
    elif len(a) == len(b) == 1:  # Squaring a shared monomial again and again doubles its size.
        _require_room(1, [int(a.total_degree() + b.total_degree())])
        _require_bits(a.leading_coefficient().height_bits() + b.leading_coefficient().height_bits())
    return a * b


def power(base: fmpq_mpoly, exponent: int) -> fmpq_mpoly:
    if exponent > 2 and not base.is_zero():
        _require_room(0, [exponent])
        terms = math.comb(len(base) + exponent - 1, exponent)
        _require_room(terms, [int(degree) * exponent for degree in base.degrees()])
        _require_bits(max(c.height_bits() for c in base.coeffs()) * exponent)
    return product(base, base) if exponent == 2 else base**exponent
