"""Polynomials in one main variable, with coefficients in the others."""

import functools

from flint import fmpq_mpoly

from ...rules.arithmetic.polynomials import CACHED, Monic, coefficients, monic


def degree(raw: fmpq_mpoly, x: int) -> int:
    return int(raw.degrees()[x])


def initial(raw: fmpq_mpoly, x: int) -> fmpq_mpoly:
    """The leading coefficient in x."""
    return raw // raw.context().gen(x) ** degree(raw, x)


def tail(raw: fmpq_mpoly, x: int) -> fmpq_mpoly:
    """All but the highest power of x."""
    return raw % raw.context().gen(x) ** degree(raw, x)


def primitive_part(raw: fmpq_mpoly, x: int) -> fmpq_mpoly:
    return raw / functools.reduce(fmpq_mpoly.gcd, coefficients(raw, x))


def pseudo_remainder(p: fmpq_mpoly, q: fmpq_mpoly, x: int) -> fmpq_mpoly:
    """The remainder by q of p times initial(q) ^ (deg p - deg q + 1)."""
    lead, rest, low, generator = initial(q, x), tail(q, x), degree(q, x), p.context().gen(x)
    for power in range(degree(p, x), low - 1, -1):
        top, lower = divmod(p, generator**power)
        p = lead * lower - top * rest * generator ** (power - low)
    return p


@functools.lru_cache(maxsize=CACHED)
def resultant(p: Monic, q: Monic, x: int) -> fmpq_mpoly:
    return p.raw.resultant(q.raw, x)


@functools.lru_cache(maxsize=CACHED)
def discriminant(p: Monic, x: int) -> fmpq_mpoly:
    return p.raw.discriminant(x)


@functools.lru_cache(maxsize=CACHED)
def derivative(p: Monic, x: int) -> Monic:
    """For a polynomial of degree 2 or more in x."""
    return monic(p.raw.derivative(x))


@functools.lru_cache(maxsize=CACHED)
def subresultants(p: Monic, q: Monic, x: int) -> list[fmpq_mpoly]:
    """The regular subresultants that have x, up to sign, and last the lower of p and q.

    Where the resultant vanishes and the initials of p and q do not, the first of these whose
    initial does not vanish is the greatest common divisor.
    """
    high, low = (p.raw, q.raw) if p.degrees[x] >= q.degrees[x] else (q.raw, p.raw)
    scale = initial(low, x) ** (degree(high, x) - degree(low, x))
    chain, following = [low], pseudo_remainder(high, low, x)
    while degree(following, x) > 0:
        last = chain[-1]
        gap = degree(last, x) - degree(following, x)
        chain.append(initial(following, x) ** (gap - 1) * following / scale ** (gap - 1))
        if degree(following, x) == 1:
            break
        following = pseudo_remainder(last, following, x) / (scale**gap * initial(last, x))
        scale = initial(chain[-1], x)
    return chain[::-1]
