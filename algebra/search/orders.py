"""Orders of the variables for coverings, outermost first."""

import random
from collections.abc import Collection, Iterable

from ...rules.arithmetic.polynomials import Monic
from .costs import exponents_of


def brown_order(polynomials: Collection[Monic], variables: Iterable[int]) -> list[int]:
    """The variable that is cheapest to project comes last."""
    keys = {x: [0, 0, 0] for x in sorted(variables)}
    for p in polynomials:
        for exponents in exponents_of(p):
            total = sum(exponents)
            for x in p.variables:
                if exponents[x] and (key := keys.get(x)):
                    key[:] = max(key[0], p.degrees[x]), max(key[1], total), key[2] + 1
    return sorted(keys, key=keys.__getitem__, reverse=True)


def nth_order(polynomials: Collection[Monic], variables: Iterable[int], attempt: int) -> list[int]:
    """Brown's order, then the most constrained variables first, then ever looser shuffles."""
    order = brown_order(polynomials, variables)
    if attempt == 0:
        return order
    if attempt == 1:
        found = _constrained_first(polynomials, order)
        return found if found != order else order[::-1]
    chance = random.Random(attempt)
    spread = len(order) * min(1.0, attempt / 8)
    places = {x: i + chance.gauss(0, spread) for i, x in enumerate(order)}
    return sorted(order, key=places.__getitem__)


def _constrained_first(polynomials: Collection[Monic], order: list[int]) -> list[int]:
    """From the innermost: the variable whose projection has the least total degree."""
    shapes = [(p.variables, sum(p.degrees), p.degrees) for p in polynomials]
    rest, inner = order[::-1], []
    while rest:
        x = min(rest, key=lambda x: sum(size * d[x] for used, size, d in shapes if x in used))
        rest.remove(x)
        inner.append(x)
    return inner[::-1]
