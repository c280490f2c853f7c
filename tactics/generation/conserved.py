"""Proves a postcondition from terms that keep or never exceed their old values."""

from collections.abc import Sequence

from ...algebra.budget import Budget
from ...syntax.expressions import Formula
from ..ode.annotations import with_old_values
from ..ode.invariants import by_domain, prove_invariant
from ..ode.steps import differential_cut
from ..steps import Focus


def by_conservation(laws: Sequence[Formula], focus: Focus, budget: Budget) -> None:
    focus, cuts = with_old_values(focus, list(laws))
    for cut in cuts:
        focus, show = differential_cut(focus, cut)
        prove_invariant(show, budget)
    by_domain(focus, budget)
