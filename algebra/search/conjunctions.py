"""Decides conjunctions of literals: reductions first, then the engines in turn."""

from ...rules.arithmetic.constraints import State
from ...rules.arithmetic.samples import ORIGIN
from ..budget import Budget, OutOfTime
from .conflicts import Conflict, Outcome
from .covering import brown_order, cover
from .linear import solve_linear
from .points import guess, variables_of
from .reductions import (
    by_components,
    by_substitution,
    cheapest_equation,
    components,
    loose_variables,
    with_loose,
)


def solve_conjunction(state: State, effort: float, budget: Budget) -> Outcome:
    def solve(state: State) -> Outcome:
        budget.check()
        if empty := [p for p, signs in state.items() if not signs]:
            return Conflict({empty[0]: 0})
        state, loose = loose_variables(state)
        if not state:
            return with_loose(ORIGIN, loose)
        if len(parts := components(state)) > 1:
            return with_loose(by_components(parts, solve), loose)
        if equation := cheapest_equation(state):
            return with_loose(by_substitution(state, *equation, solve), loose)
        try:
            part = budget.part(effort)
            outcome = solve_linear(state, part) or guess(state, part, range(3))
            outcome = outcome or cover(state, brown_order(state, variables_of(state)), part)
        except OutOfTime:
            return None
        return with_loose(outcome, loose)

    return solve(state)
