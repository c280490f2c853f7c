"""The terms of a `combination`: products of hypotheses and squares, with their signs."""

import functools
from collections.abc import Iterable
from typing import Any, NamedTuple

from flint import fmpq, fmpq_mpoly

from ...rules.arithmetic.constraints import NEGATIVE, POSITIVE, ZERO, State
from ...rules.arithmetic.polynomials import CACHED, Monic
from .conflicts import Conflict, restricted
from .simplex import Row

NONZERO = NEGATIVE | POSITIVE
EXPONENT_BITS = 20


class Term(NamedTuple):
    """A product that is never negative: `sign` times the factors times the squares."""

    value: fmpq_mpoly
    signs: int
    sign: int = 1
    factors: tuple[Monic | fmpq_mpoly, ...] = ()  # A raw one is any multiplier of an equation.
    squares: tuple[Monic | fmpq_mpoly, ...] = ()  # A monic one is known not to be zero.

    def times(self, other: "Term") -> "Term":
        signs = ZERO if ZERO in (self.signs, other.signs) else self.signs | other.signs
        factors, squares = self.factors + other.factors, self.squares + other.squares
        return Term(self.value * other.value, signs, self.sign * other.sign, factors, squares)

    def multiple(self, multiplier: fmpq_mpoly) -> "Term":
        """Only for an equation."""
        return self._replace(value=self.value * multiplier, factors=(*self.factors, multiplier))


def unit(state: State) -> Term:
    return Term(next(iter(state)).raw ** 0, POSITIVE)


def square(base: fmpq_mpoly) -> Term:
    return Term(base * base, ZERO | POSITIVE, squares=(base,))


def hypothesis(p: Monic, signs: int) -> Term:
    if signs == NONZERO:
        return Term(p.raw * p.raw, POSITIVE, squares=(p,))
    if signs & NEGATIVE:
        return Term(-p.raw, signs & ZERO | POSITIVE, -1, (p,))
    return Term(p.raw, signs, 1, (p,))


def combination(state: State, weighted: Iterable[tuple[fmpq, Term]]) -> Conflict:
    """The conflict of terms whose weighted sum is zero, though one is positive."""
    terms: list[dict[str, Any]] = [
        {"weight": weight * term.sign, "factors": term.factors, "squares": term.squares}
        for weight, term in weighted
        if weight
    ]
    used = (p for term in terms for p in term["factors"] + term["squares"] if isinstance(p, Monic))
    return Conflict(restricted(state, used), {"kind": "combination", "terms": terms})


def linearised(term: Term) -> Row:
    """The term as a linear form, with an unknown for each packed monomial."""
    form = dict(zip(map(packed, term.value.monoms()), term.value.coeffs(), strict=True))
    return Row(form, term.signs == ZERO, term.signs == POSITIVE)


@functools.lru_cache(maxsize=CACHED)
def packed(exponents: tuple[Any, ...]) -> int:
    """A monomial as a number, so that products become sums."""
    return sum(int(e) << EXPONENT_BITS * x for x, e in enumerate(exponents) if e)
