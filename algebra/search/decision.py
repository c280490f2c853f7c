"""Decides a constraint under a budget, in rounds of growing effort."""

from typing import NamedTuple

from flint import fmpq, fmpq_mpoly_ctx

from ...rules.arithmetic.constraints import Constraint, literals
from ...rules.arithmetic.reals import Real
from ...rules.arithmetic.samples import Sample
from ...rules.arithmetic.translation import Translation
from ...syntax.calculus import TooLarge
from ..budget import Budget, OutOfTime
from .cases import CaseSearch
from .conflicts import Conflict, Draft, Refutation, draft_of, encoded
from .costs import Meter
from .points import variables_of
from .quantifiers import cover_quantified

_LEVELS = 9


class Point(NamedTuple):
    """Values that satisfy a constraint. Those of variables under a universal one mean nothing."""

    values: dict[int, Real]


def decide(
    constraint: Constraint, ring: fmpq_mpoly_ctx, budget: Budget, prefix: Translation | None = None
) -> Refutation | Point | None:
    """A certificate that nothing satisfies the constraint, a point that does, or None."""
    try:
        found = _search(constraint, budget, prefix)
    except (OutOfTime, TooLarge):
        return None
    if isinstance(found, Sample):
        universal = prefix.universal if prefix else set()
        inner = universal | {
            x for x, outer in (prefix.enclosing if prefix else {}).items() if universal & set(outer)
        }
        outermost = [x for x in range(ring.nvars()) if x not in inner]
        return Point({x: found.values.get(x, fmpq(0)) for x in outermost})
    return encoded(found) if found else None


def _search(
    constraint: Constraint, budget: Budget, prefix: Translation | None
) -> Draft | Sample | None:
    variables = variables_of(part.polynomial for part in literals(constraint))
    if prefix and prefix.universal.intersection(variables):
        return cover_quantified(constraint, prefix, 0, Meter(1e9, budget))
    cases = CaseSearch(constraint, budget)
    for level in range(_LEVELS):
        if outcome := cases.run(level):
            return draft_of(outcome) if isinstance(outcome, Conflict) else outcome
    return None
