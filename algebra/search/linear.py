"""Linear arithmetic, with each monomial as an unknown."""

from flint import fmpq

from ...rules.arithmetic.constraints import State
from ..budget import Budget
from .conflicts import Outcome
from .points import padded, sample_at, satisfies, variables_of
from .simplex import Weights, solve_homogeneous
from .terms import NONZERO, combination, hypothesis, linearised, unit


def solve_linear(state: State, budget: Budget) -> Outcome:
    """Complete for linear literals other than `!=`."""
    terms = [unit(state), *(hypothesis(*item) for item in state.items() if item[1] != NONZERO)]
    rows, unknowns = linearised(terms)
    found = solve_homogeneous(rows, budget)
    if isinstance(found, Weights):
        return combination(state, [(weight, terms[i]) for i, weight in found.items()])
    values = [
        (monomial.index(1), found.get(i, fmpq(0)) / found[0])
        for monomial, i in unknowns.items()
        if sum(monomial) == 1
    ]
    sample = padded(sample_at(sorted(values)), variables_of(state))
    return sample if satisfies(sample, state) else None
