"""Rough times of the polynomial operations that cannot be interrupted."""

import functools
import math
from collections.abc import Sequence

from ...rules.arithmetic.cylinder import Cell, ordered_pairs
from ...rules.arithmetic.polynomials import (
    CACHED,
    Monic,
    discriminant_factors,
    resultant_factors,
)
from ..budget import Budget, OutOfTime


def afford(seconds: float, budget: Budget) -> None:
    if seconds >= budget.remaining:
        raise OutOfTime


@functools.lru_cache(maxsize=CACHED)
def _bits(p: Monic) -> int:
    return max(c.height_bits() for c in p.raw.coeffs())


def resultant_seconds(p: Monic, q: Monic, x: int) -> float:
    m, n = p.degrees[x], q.degrees[x]
    others = [n * p.degrees[y] + m * q.degrees[y] for y in p.variables | q.variables if y != x]
    total = min(sum(others), int(p.raw.total_degree() * q.raw.total_degree()))
    terms = min(
        math.prod(degree + 1 for degree in others),
        math.comb(total + len(others), total),
        math.comb(len(p.raw) + n - 1, n) * math.comb(len(q.raw) + m - 1, m),
        10**12,
    )
    words = 1 + (n * _bits(p) + m * _bits(q)) / 64
    return 2e-9 * min(m, n) * terms * terms * math.pow(words, 1.3)


def prepare_projection(x: int, cells: Sequence[Cell], budget: Budget) -> None:
    """Fill the caches that `projection` reads, one affordable step at a time."""
    curved = {p for cell in cells for p in cell.polynomials if p.degrees[x] > 1}
    pairs = ordered_pairs(cells)
    costs = {p: resultant_seconds(p, p, x) / 4 for p in curved}
    pair_costs = {
        pair: resultant_seconds(min(pair, key=id), max(pair, key=id), x) for pair in pairs
    }
    afford(max([0, *costs.values(), *pair_costs.values()]), budget)
    for p, seconds in costs.items():
        afford(seconds, budget)
        discriminant_factors(p, x)
    for pair, seconds in pair_costs.items():
        afford(seconds, budget)
        resultant_factors(pair, x)
