"""Real algebraic numbers: isolation, refinement and exact comparison."""

from functools import cmp_to_key
from itertools import pairwise

from flint import arb, arb_poly, ctx, fmpq, fmpz, fmpz_poly

from . import limits

_X_PLUS_ONE = fmpz_poly([1, 1])


class Real:
    """A rational, with low == high, or the only root of `minimal` between low and high.

    Equal irrational numbers are one object.
    """

    __slots__ = ("high", "low", "minimal")

    def __init__(self, low: fmpq, high: fmpq, minimal: fmpz_poly | None = None) -> None:
        self.low, self.high, self.minimal = low, high, minimal

    def ball(self, bits: int) -> arb:
        """A ball around the number, about 2^-bits wide if the working precision allows."""
        while self.minimal is not None and self._accuracy() < bits:
            self.refine()
        return arb(self.low).union(arb(self.high))

    def _accuracy(self) -> int:
        width = self.high - self.low
        return int(width.q.bit_length() - width.p.bit_length())

    def refine(self) -> None:
        """Halve the interval at least: by an interval Newton step, or else by bisection."""
        p, width, middle = self.minimal, self.high - self.low, (self.low + self.high) / 2
        if p is None:
            return
        bits = 2 * abs(self._accuracy()) + p.height_bits() + 2 * p.degree() + 64
        limits.at_most(bits, 4 * limits.PRECISION_BITS, "the precision of a root in bits")
        limits.spend(8 + p.degree() * bits // 4096)
        with ctx.workprec(bits):
            slope = arb_poly(p.derivative())(arb(self.low).union(arb(self.high)))
            if slope > 0 or slope < 0:
                root = arb(middle) - arb_poly(p)(arb(middle)) / slope
                self.low = max(self.low, root.lower().fmpq())
                self.high = min(self.high, root.upper().fmpq())
        if 2 * (self.high - self.low) > width:
            middle = (self.low + self.high) / 2
            if (p(middle) > 0) == (p(self.low) > 0):
                self.low = middle
            else:
                self.high = middle


def compare(a: Real, b: Real) -> int:
    """-1, 0 or 1. It leaves different numbers with disjoint intervals."""
    while a is not b:
        if a.high < b.low:
            return -1
        if b.high < a.low:
            return 1
        if a.minimal is None and b.minimal is None:
            break
        (a if a.high - a.low > b.high - b.low else b).refine()
    return 0


_roots: dict[str, list[Real]] = limits.cache()
_irreducible_roots: dict[str, list[Real]] = limits.cache()


def real_roots(p: fmpz_poly) -> list[Real]:
    """The distinct real roots of a polynomial that is not zero, in ascending order."""
    if p.degree() <= 1:
        return _isolate(p)
    key = p.repr()
    if key not in _roots:
        limits.spend(p.degree() ** 2 // 8)
        roots = []
        for factor, _ in p.factor()[1]:
            name = (factor if factor.leading_coefficient() > 0 else -factor).repr()
            if name not in _irreducible_roots:
                _irreducible_roots[name] = _isolate(factor)
            roots += _irreducible_roots[name]
        _roots[key] = sorted(roots, key=cmp_to_key(compare))
    return _roots[key]


def _isolate(p: fmpz_poly) -> list[Real]:
    """The real roots of a constant or irreducible polynomial."""
    if p.degree() == 1:
        root = fmpq(-p[0], p[1])
        return [Real(root, root)]
    if p.degree() == 2:
        return _quadratic_roots(p)
    positive = [Real(low, high, p) for low, high in _positive_roots(p)]
    return [Real(-high, -low, p) for low, high in _positive_roots(p(fmpz_poly([0, -1])))] + positive


def _quadratic_roots(p: fmpz_poly) -> list[Real]:
    c, b, a = p.coeffs()
    discriminant = b * b - 4 * a * c
    if discriminant < 0:
        return []
    below = (discriminant << 64).isqrt()
    ends = [fmpq(root - (b << 32), a << 33) for root in (below, below + 1, -below, -below - 1)]
    return [Real(min(pair), max(pair), p) for pair in (ends[:2], ends[2:])]


def _positive_roots(p: fmpz_poly) -> list[tuple[fmpq, fmpq]]:
    """Isolating intervals, by Descartes' rule of signs. No rational is a root of p."""
    *lower, leading = p.coeffs()
    n = len(lower)
    # Every root is less than twice the greatest |aᵢ/aₙ|^(1/(n-i)) in size.
    sizes = [(a.bit_length() - leading.bit_length()) // (n - i) + 2 for i, a in enumerate(lower)]
    bound = fmpz(1) << max([0, *sizes])
    intervals = []
    # Each entry has a polynomial whose roots in (0, 1) stand for those of p in the interval.
    stack = [(p(fmpz_poly([0, bound])), fmpq(0), fmpq(bound))]
    while stack:
        q, low, high = stack.pop()
        limits.spend(n + n * n * q.height_bits() // 65536)
        terms = q.coeffs()
        signs = [a > 0 for a in fmpz_poly(terms[::-1])(_X_PLUS_ONE).coeffs() if a]
        changes = sum(a != b for a, b in pairwise(signs))
        if changes == 1:
            intervals.append((low, high))
        elif changes:
            left, middle = fmpz_poly([a << (n - i) for i, a in enumerate(terms)]), (low + high) / 2
            stack += [(left, low, middle), (left(_X_PLUS_ONE), middle, high)]
    return intervals
