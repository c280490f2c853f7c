"""Proves properties of differential equations by finding invariants."""

from typing import TYPE_CHECKING

import numpy as np

from ...algebra.budget import Budget, OutOfTime
from ..goal import Goal, TacticFailed
from ..ode.invariants import prepared
from ..steps import Focus
from .runs import NumericalRun, SampledGoal
from .strategy import Search

__all__ = ["NumericalRun", "numerical_counterexample", "prove_by_generation"]


def prove_by_generation(focus: Focus, budget: Budget) -> None:
    """Close Γ ⊢ [ode]P by differential cuts, and add them to the context's findings."""
    with np.errstate(all="ignore"):
        focus = prepared(focus)
        sampled = SampledGoal(focus, budget)
        if run := sampled.unsafe_run():
            focus.goal.context.note(f"Numerical, not certified: {run}")
            raise TacticFailed(f"simulation suggests that the claim is false: {run}")
        Search(focus, sampled, budget).run()


def numerical_counterexample(focus: Focus, budget: Budget) -> NumericalRun | None:
    """A simulated run that clearly violates Γ ⊢ [ode]P. The goal is left as it is."""
    copy = Goal(focus.goal.left, focus.goal.right, focus.goal.context)
    try:
        with np.errstate(all="ignore"):
            return SampledGoal(prepared(Focus(copy, focus.formula)), budget).unsafe_run()
    except (TacticFailed, OutOfTime):
        return None
