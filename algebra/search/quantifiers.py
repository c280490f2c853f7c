"""Coverings of whole formulas, which may have universal variables."""

from ...rules.arithmetic.constraints import Constraint, literals
from ...rules.arithmetic.samples import Sample
from ...rules.arithmetic.translation import Translation
from .conflicts import Draft
from .costs import Meter
from .covering import CoveringSearch
from .orders import nth_order
from .points import sample_at, variables_of


def blocks(prefix: Translation | None, variables: list[int]) -> dict[int, int]:
    """How many alternations come before each variable. Universal blocks are odd."""
    if prefix is None:
        return dict.fromkeys(variables, 0)
    found = {}
    for x in variables:
        block = 0
        for y in (*prefix.enclosing.get(x, ()), x):
            block += y in variables and block % 2 != (y in prefix.universal)
        found[x] = block
    return found


def cover_formula(
    formula: Constraint, prefix: Translation | None, attempt: int, meter: Meter
) -> Draft | Sample:
    polynomials = list(dict.fromkeys(part.polynomial for part in literals(formula)))
    variables = variables_of(polynomials)
    block = blocks(prefix, variables)
    order = sorted(nth_order(polynomials, variables, attempt), key=block.__getitem__)
    search = CoveringSearch(formula, order, prefix.universal if prefix else (), meter)
    verdict = search.run()
    if verdict.holds:
        return sample_at((x, value) for x, value in verdict.sample.values.items() if not block[x])
    return search.draft(verdict)
