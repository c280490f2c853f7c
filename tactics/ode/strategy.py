"""The one tactic for differential equations, which combines all the others."""

import functools
from collections.abc import Callable

from ...algebra.budget import Budget, OutOfTime
from ..arithmetic import prove_arithmetic
from ..goal import Goal, TacticFailed, Undecided
from ..steps import Focus, close_trivially
from .annotations import cut_annotations
from .cuts import Prover
from .invariants import prepared, prove_invariant, race
from .persistence import cut_what_persists
from .question import ode_of
from .steps import is_first_order, solve, weaken

Continuation = Callable[[Goal, Budget], object]


def prove_ode(focus: Focus, budget: Budget, then: Continuation = prove_arithmetic) -> str:
    """Close Γ ⊢ [ode]P, and name the method. `then` gets the goals that no longer have the ODE."""
    focus = prepared(focus)
    ode_of(focus.formula)
    if close_trivially(focus.goal):
        return "assumption"
    cuts = cut_annotations(focus, budget.share(2 / 3))
    try:
        return _by_stages(cuts.focus, budget, then, annotated=bool(cuts.made))
    except (TacticFailed, OutOfTime) as error:
        focus.goal.reset()
        if cuts.lacked_time:
            raise Undecided("out of time in an annotation") from error
        raise


def _by_stages(focus: Focus, budget: Budget, then: Continuation, annotated: bool) -> str:
    direct = _direct_methods(focus, then, annotated)
    if not focus.goal.context.thorough or not is_first_order(focus.formula.args[1]):
        return race(focus, direct, budget, 0.2)
    try:
        return race(focus, direct, budget.share(1 / 4), 0.2)
    except (TacticFailed, OutOfTime) as error:
        undecided = isinstance(error, Undecided | OutOfTime)
        failure = error
    for name, method, fraction in (
        ("closed-form solution", _by_closed_form, 1 / 2),
        ("invariant generation", _by_generation, 3 / 4 if undecided else 1),
    ):
        if focus.goal.attempt(lambda _: method(focus, budget.share(fraction))):  # noqa: B023
            return name
        focus.goal.context.note(f"Tried {name}")
    if undecided:
        return race(focus, direct, budget, 1)
    raise failure


def _direct_methods(focus: Focus, then: Continuation, annotated: bool) -> dict[str, Prover]:
    def by_weakening(part: Focus, share: Budget) -> None:
        then(weaken(part), share)

    def by_solving(part: Focus, share: Budget) -> None:
        then(solve(part).goal, share)

    finishing: dict[str, Prover] = {"DW": by_weakening}
    if is_first_order(focus.formula.args[1]):
        finishing["invariance"] = prove_invariant
    solving: dict[str, Prover] = {"solve": by_solving}
    persistence: dict[str, Prover] = {"cuts": functools.partial(_by_persistence, finishing)}
    return finishing | (persistence | solving if annotated else solving | persistence)


def _by_persistence(finishing: dict[str, Prover], focus: Focus, budget: Budget) -> None:
    cuts = cut_what_persists(focus, budget.share(1 / 2))
    try:
        if not cuts.made:
            raise TacticFailed("no assumption stays true by itself")
        race(cuts.focus, finishing, budget)
    except TacticFailed as error:
        if cuts.lacked_time:
            raise Undecided("out of time in differential cuts") from error
        raise


def _by_closed_form(focus: Focus, budget: Budget) -> None:
    from ..reach import prove_by_solution

    prove_by_solution(focus, budget)


def _by_generation(focus: Focus, budget: Budget) -> None:
    from ..generation import prove_by_generation

    prove_by_generation(focus, budget)
