"""Real algebraic numbers, as roots of irreducible polynomials in isolating intervals."""

import functools
import itertools

from flint import arb, fmpq, fmpq_poly, fmpz, fmpz_poly

from .polynomials import CACHED

_X_PLUS_ONE = fmpz_poly([1, 1])


class Irrational:
    """Real root number `index` of `minimal`, and the only one between `low` and `high`."""

    def __init__(self, minimal: fmpz_poly, index: int, low: fmpq, high: fmpq) -> None:
        self.minimal, self.index, self.low, self.high = minimal, index, low, high
        self._key = (str(minimal), index)
        self._rising = minimal(high) > 0
        self._step_bits = 2

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Irrational) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def exceeds(self, value: fmpq) -> bool:
        """Afterwards `value` is outside the open interval."""
        if self.low < value < self.high:
            if (self.minimal(value) > 0) == self._rising:
                self.high = value
            else:
                self.low = value
        return value <= self.low

    def refine(self) -> None:
        """At least halve the interval. Where the secant guesses well, double its digits."""
        at_low, at_high = fmpq(self.minimal(self.low)), fmpq(self.minimal(self.high))
        pieces = 2**self._step_bits
        width = (self.high - self.low) / pieces
        guess = self.low + (at_low * pieces / (at_low - at_high)).floor() * width
        if self.exceeds(guess) and not self.exceeds(guess + width):
            self._step_bits *= 2
        else:
            self._step_bits = max(2, self._step_bits // 2)
            self.exceeds((self.low + self.high) / 2)

    def ball(self, bits: int) -> arb:
        while (self.high - self.low) * (fmpz(1) << bits) > 1:
            self.refine()
        return arb(self.low).union(arb(self.high))


Real = fmpq | Irrational


def compare(a: Real, b: Real) -> int:
    """The sign of a - b. Afterwards the intervals of different numbers do not overlap."""
    if not isinstance(a, Irrational):
        if not isinstance(b, Irrational):
            return (a > b) - (a < b)
        return -1 if b.exceeds(a) else 1
    if not isinstance(b, Irrational):
        return 1 if a.exceeds(b) else -1
    if a == b:
        return 0
    while a.low < b.high and b.low < a.high:
        (a if a.high - a.low > b.high - b.low else b).refine()
    return -1 if a.high <= b.low else 1


by_size = functools.cmp_to_key(compare)


def real_roots(polynomial: fmpq_poly) -> list[Real]:
    """The distinct real roots of a non-zero polynomial, ascending."""
    if polynomial.degree() == 1:
        return [-polynomial[0] / polynomial[1]]
    roots: list[Real] = []
    for factor, _ in polynomial.numer().factor()[1]:
        if factor.degree() == 1:
            roots.append(fmpq(-factor[0], factor[1]))
        else:
            positive = factor if factor.leading_coefficient() > 0 else -factor
            roots.extend(_irrational_roots(tuple(positive.coeffs())))
    return sorted(roots, key=by_size)


@functools.lru_cache(maxsize=CACHED)
def _irrational_roots(coefficients: tuple[fmpz, ...]) -> list[Irrational]:
    mirror = [-c if i % 2 else c for i, c in enumerate(coefficients)]
    negative = [(-high, -low) for low, high in _positive_roots(mirror)]
    intervals = sorted(negative + _positive_roots(list(coefficients)))
    minimal = fmpz_poly(list(coefficients))
    return [Irrational(minimal, i, low, high) for i, (low, high) in enumerate(intervals)]


def _sign_changes(coefficients: list[fmpz]) -> int:
    return sum(a != b for a, b in itertools.pairwise(c > 0 for c in coefficients if c))


def _positive_roots(coefficients: list[fmpz]) -> list[tuple[fmpq, fmpq]]:
    """Bisection by Descartes' rule of signs, for a polynomial without rational roots."""
    if not _sign_changes(coefficients):
        return []
    degree, top = len(coefficients) - 1, coefficients[-1].bit_length()
    # Fujiwara: no root exceeds twice the greatest |c_i / c_n| ^ (1 / (n - i)).
    growth = ((c.bit_length() - top + 1) // (degree - i) for i, c in enumerate(coefficients[:-1]))
    bits = max(0, 2 + max(growth))
    intervals = []
    # Each entry has the polynomial that maps (0, 1) to what the original does on the interval.
    pending = [([c << bits * i for i, c in enumerate(coefficients)], fmpq(0), fmpq(2**bits))]
    while pending:
        scaled, low, high = pending.pop()
        count = _sign_changes(fmpz_poly(scaled[::-1])(_X_PLUS_ONE).coeffs())
        if count == 1:
            intervals.append((low, high))
        elif count > 1:
            half, middle = [c << degree - i for i, c in enumerate(scaled)], (low + high) / 2
            pending += [(half, low, middle), (fmpz_poly(half)(_X_PLUS_ONE).coeffs(), middle, high)]
    return intervals
