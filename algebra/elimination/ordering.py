"""The order in which variables get their values, and in which a formula's parts are tried."""

from collections.abc import Iterable, Sequence

from ...rules.arithmetic.constraints import ZERO, Literal
from ...rules.arithmetic.polynomials import Monic
from ..search.orders import brown_order
from .formulas import (
    NONZERO,
    Compound,
    FirstOrder,
    Quantified,
    free_variables,
    has_quantifier,
    literals_of,
    polynomials_of,
)
from .subresultants import initial


def suggested_order(polynomials: Sequence[Monic], variables: Iterable[int]) -> list[int]:
    """The heuristic of regular chains: lower degree, then simpler initials, further inside."""

    def weight(x: int) -> tuple[int, int, int]:
        with_x = [p for p in polynomials if p.degrees[x]]
        degrees = [p.degrees[x] for p in with_x]
        return max(degrees), max(initial(p.raw, x).total_degree() for p in with_x), sum(degrees)

    return sorted(sorted(variables), key=weight, reverse=True)


def orders(formula: FirstOrder, preferred: Sequence[int] = ()) -> list[list[int]]:
    """Distinct orders to try, outermost first. The preferred variables lead each, as listed."""
    polynomials, free = polynomials_of(formula), free_variables(formula)
    variables = frozenset().union(*(p.variables for p in polynomials))
    given, rest = [x for x in preferred if x in variables], variables.difference(preferred)
    suggested = suggested_order(polynomials, rest)
    outer, inner = [x for x in suggested if x in free], [x for x in suggested if x not in free]
    found: dict[tuple[tuple[int, ...], FirstOrder], list[int]] = {}
    for tail in (
        suggested,
        brown_order(polynomials, rest),
        outer[::-1] + inner,
        outer + inner[::-1],
        suggested[::-1],
    ):
        order = sorted(given + tail, key=lambda x: x not in free)
        found.setdefault((tuple(order[: len(free)]), _with_blocks(formula, order)), order)
    return list(found.values())


def _with_blocks(formula: FirstOrder, order: list[int]) -> FirstOrder:
    if isinstance(formula, Literal):
        return formula
    if isinstance(formula, Compound):
        return Compound(formula.conjunctive, tuple(_with_blocks(p, order) for p in formula.parts))
    variables = tuple(sorted(formula.variables, key=order.index))
    return Quantified(formula.universal, variables, _with_blocks(formula.body, order))


def arranged(formula: FirstOrder, order: list[int]) -> FirstOrder:
    """The formula with its blocks in order, and with the cheapest reasons first.

    Within a level an equational constraint leads. It alone then settles every sector, and the
    other polynomials are intersected only with its sections.
    """
    depth = {x: i for i, x in enumerate(order)}

    def cost(part: FirstOrder, conjunctive: bool) -> tuple[int, ...]:
        x = max((y for p in polynomials_of(part) for y in p.variables), key=depth.__getitem__)
        literals = literals_of(part)
        equational = all(signs == (ZERO if conjunctive else NONZERO) for _, signs in literals)
        degrees, terms = zip(*((p.degrees[x], len(p.raw)) for p, _ in literals), strict=True)
        return has_quantifier(part), depth[x], not equational, sum(degrees), sum(terms)

    def visit(part: FirstOrder) -> FirstOrder:
        if isinstance(part, Literal):
            return part
        if isinstance(part, Quantified):
            return Quantified(part.universal, part.variables, visit(part.body))
        parts = sorted(map(visit, part.parts), key=lambda p: cost(p, part.conjunctive))
        return Compound(part.conjunctive, tuple(parts))

    return visit(_with_blocks(formula, order))
