"""Cheap differential cuts: those facts about the start that stay true."""

from collections.abc import Iterator

from ...algebra.budget import Budget
from ...syntax.calculus import rational_value
from ...syntax.expressions import MODALITIES, ZERO, Formula, conjuncts, equations
from ...syntax.variables import overlap
from ..steps import Focus
from .cuts import Cuts
from .darboux import darboux, induction
from .invariants import race
from .steps import is_first_order

_WEAKER = {"=": (">=", "<="), ">": (">=",), "<": ("<=",)}


def final_postcondition(formula: Formula) -> Formula:
    while formula.op in MODALITIES:
        formula = formula.args[1]
    return formula


def cut_what_persists(focus: Focus, budget: Budget) -> Cuts:
    """Cut in each assumption, and each part of the claim, that DI or a cofactor shows invariant."""
    cuts = Cuts(focus)
    failed = cuts.saturate(dict.fromkeys(_candidates(focus)), _cheaply, budget.share(1 / 2))
    weaker = [Formula(op, *f.args) for f in failed for op in _WEAKER.get(f.op, ())]
    made = len(cuts.made)
    cuts.saturate(weaker, _cheaply, budget.share(1 / 2))
    if len(cuts.made) > made:
        cuts.saturate(failed, _cheaply, budget)
    return cuts


def _cheaply(focus: Focus, budget: Budget) -> None:
    race(focus, {"DI": induction, "P-c": darboux}, budget.part(0.5))


def _candidates(focus: Focus) -> Iterator[Formula]:
    ode = focus.formula.args[0]
    for formula in (*focus.goal.left, *conjuncts(final_postcondition(focus.formula))):
        if overlap(formula.free, ode.bound) and is_first_order(formula):
            yield formula
    for x, rate in equations(ode).items():
        if rational_value(rate):
            yield Formula(">=", x, ZERO)
