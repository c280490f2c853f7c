"""The searching tactics: arithmetic, the invariance rules, ODEs and whole programs."""

from collections.abc import Callable

from ...algebra.budget import Budget
from ...syntax.expressions import ONE, ZERO, Formula, conjunction, equations, expanded
from ...syntax.substitution import substitute
from ...syntax.variables import overlap
from .. import automation, steps
from ..goal import Goal, TacticFailed, Undecided
from ..ode import invariants
from ..ode import steps as ode_steps
from ..ode.annotations import cut_annotations
from ..ode.strategy import prove_ode
from ..steps import Focus, Path
from .definitions import visible
from .derived import by_arithmetic
from .differential import expect_ode
from .history import frozen, remembered
from .inputs import TermLike, as_term
from .positions import Position, positional
from .tactic import Tactic, primitive

Method = Callable[[Focus, Budget], object]


def real_arithmetic() -> Tactic:
    """Close a goal by real arithmetic. Formulas with modalities count as opaque."""
    return primitive("real_arithmetic()", by_arithmetic)


def auto() -> Tactic:
    """Close a goal by the automation for whole programs, which uses their annotations."""
    return primitive("auto()", lambda goal: automation.auto(visible(goal)))


def _run(method: Method, focus: Focus, budget: Budget) -> None:
    """If the constant facts do not suffice, add what the others say of the parameters."""
    focus = invariants.prepared(Focus(visible(focus.goal), focus.formula))
    ode = focus.formula.args[0]
    try:
        method(focus, budget)
    except TacticFailed as failure:
        parameters = focus.formula.free - ode.bound
        lost = (f for f in focus.goal.left if overlap(f.free, ode.bound))
        if isinstance(failure, Undecided) or not any(overlap(f.free, parameters) for f in lost):
            raise
        if not focus.goal.attempt(lambda _: method(frozen(focus, equations(ode)), budget)):
            raise


def closing_ode(name: str, method: Method, at: Position) -> Tactic:
    def step(focus: Focus, path: Path) -> None:
        expect_ode(focus, path)
        _run(method, focus, focus.goal.context.budget)

    return positional(f"{name}()", at, step)


def darboux(cofactor: "TermLike | None" = None, at: Position = None) -> Tactic:
    """P-c: close [ode]h~0 by Lh ~ g*h, for a cofactor g that is given or found by division."""

    def method(focus: Focus, budget: Budget) -> None:
        given = None if cofactor is None else as_term(cofactor, focus.goal.context.scope)
        invariants.darboux(focus, budget, given and expanded(given))

    return closing_ode("darboux", method, at)


def lie(at: Position = None) -> Tactic:
    """Lie's criterion: close [ode]h=0 where the surface is smooth and the flow tangent to it."""
    return closing_ode("lie", invariants.lie, at)


def dri(at: Position = None) -> Tactic:
    """DRI, and DRI∧ for a conjunction: close [ode]h=0 by higher Lie derivatives."""
    return closing_ode("dri", invariants.dri, at)


def sos_dri(at: Position = None) -> Tactic:
    """SoSDRI: DRI on the sum of the squares of a conjunction of equations."""
    return closing_ode("sos_dri", invariants.sos_dri, at)


def dc_search(at: Position = None) -> Tactic:
    """DCSearch: cut in the conjuncts of the postcondition, in an order that works."""
    return closing_ode("dc_search", invariants.dc_search, at)


def lzz(at: Position = None) -> Tactic:
    """LZZ: close [ode]S for any invariant semialgebraic set S."""
    return closing_ode("lzz", invariants.lzz, at)


def ese(at: Position = None) -> Tactic:
    """ESE: the same as LZZ, by the exit set of one comparison at a time."""
    return closing_ode("ese", invariants.ese, at)


def auto_ode(at: Position = None) -> Tactic:
    """Close [ode]P by annotations, invariance, solving or generated invariants."""
    return closing_ode("auto_ode", prove_ode, at)


def _with_solution_cut(focus: Focus) -> Goal:
    """Add a clock, and cut the solution into the domain."""
    ode, clock = expanded(focus.formula.args[0]), steps.fresh("time_", focus.goal, plain=True)
    solution = {x: value for x, value in ode_steps.polynomial_solution(ode, clock)}  # noqa: C416
    focus = steps.instantiate(ode_steps.ghost(focus, clock, ONE), ZERO)
    starts = {}
    for x in equations(ode):
        focus, starts[x] = remembered(focus, x)
    values = [Formula("=", x, substitute(solution[x], starts)) for x in equations(ode)]
    use, show = ode_steps.differential_cut(
        focus, conjunction([Formula(">=", clock, ZERO), *values])
    )
    _run(invariants.prove_invariant, show, focus.goal.context.budget)
    return use.goal


def ode_or_cuts(at: Position) -> Tactic:
    """As `auto_ode`. If programs follow the ODE, only cut in its annotations or its solution."""

    def step(focus: Focus, path: Path) -> list[Goal] | None:
        expect_ode(focus, path)
        budget = focus.goal.context.budget
        if ode_steps.is_first_order(focus.formula.args[1]):
            return _run(prove_ode, focus, budget)
        if focus.goal.attempt(lambda _: _run(prove_ode, focus, budget.share(1 / 10, 2))):
            return None
        cuts = cut_annotations(focus, budget)
        return [cuts.focus.goal if cuts.made else _with_solution_cut(cuts.focus)]

    return positional("auto_ode()", at, step)
