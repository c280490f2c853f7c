"""Replaces an ODE by its solution, in the form and with the names that scripts expect."""

from ...syntax.expressions import (
    ONE,
    TRUE,
    ZERO,
    Formula,
    Term,
    conjunction,
    equations,
    expanded,
    make_ode,
    variable,
)
from ...syntax.substitution import substitute
from .. import steps
from ..goal import Goal
from ..ode.steps import differential_cut, ghost, is_first_order, polynomial_solution
from ..steps import Focus, Path, fresh
from .definitions import restated
from .derived import (
    by_arithmetic,
    by_instance,
    by_propositions,
    is_positive,
    justify,
    placed,
    polarity,
    with_conjuncts,
)
from .history import remembered
from .positions import Position, expect_modal, positional
from .tactic import Tactic

_TIME = variable("t_")


def _solved(focus: Focus, path: Path, time: Term) -> Focus:
    ode = focus.at(path).args[0]
    ode = make_ode({x: expanded(rate) for x, rate in equations(ode).items()}, ode.args[0])
    focus = restated(focus, [*path, 0], ode)
    result, conditions = steps.rewrite_with_conditions(
        with_conjuncts(focus),
        "solve",
        path=list(path),
        time=time,
        moment=fresh("s_", focus.goal) if "s_" in focus.at(path).free else variable("s_"),
        solution=polynomial_solution(ode, time),
    )
    for condition in conditions:
        by_arithmetic(condition)
    return placed(result.goal, focus, result.formula)


def _with_domain_at_end(focus: Focus, path: Path, only: bool) -> Focus:
    """Add the domain at the end time to a solved ODE's postcondition, or assume `only` that."""
    time, body = focus.at(path).args
    started, rest = body.args
    always, post = rest.args
    between, at_end = substitute(always.args[1], {always.args[0]: time}).args
    result = rest.with_args([at_end, post] if only else [always, Formula("&", at_end, post)])

    def prove(goal: Goal, assumed: Formula, wanted: Formula) -> None:
        lemma = Formula("->", Formula("&", started, always), at_end)
        use, show = steps.cut(goal.narrowed([assumed], [wanted]), lemma)
        by_propositions(use)
        show = steps.flatten(show.narrowed([], [lemma]))
        inside, same = steps.decompose(steps.instantiate(Focus(show, always), time))
        by_arithmetic(inside.narrowed([started], [between]))
        by_propositions(same)

    return justify(focus, [*path, 1], body.with_args([started, result]), prove)


def _timed_by_t(focus: Focus, path: Path, end: Path) -> Focus:
    """Rename the duration to t_. The part at `end` binds t_ itself, so it gets a copy, kyxtime."""
    time, copy = focus.at(path).args[0], fresh("kyxtime", focus.at(path), plain=True)
    quantifier, given = ("forall", "->") if is_positive(focus, end) else ("exists", "&")
    body = Formula(given, Formula("=", copy, time), substitute(focus.at(end), {time: copy}))
    focus = justify(focus, end, Formula(quantifier, copy, body), by_instance(time))
    solved = focus.at(path)
    renamed = solved.with_args([_TIME, substitute(solved.args[1], {time: _TIME})])

    def prove(goal: Goal, assumed: Formula, wanted: Formula) -> None:
        strong, weak = (wanted, assumed) if solved.op == "forall" else (assumed, wanted)
        goal = steps.skolemize(Focus(goal.narrowed([assumed], [wanted]), strong)).goal
        by_propositions(steps.instantiate(Focus(goal, weak), strong.args[0]).goal)

    return justify(focus, path, renamed, prove)


def solve_ode(domain_at_end: bool, at: Position) -> Tactic:
    def step(focus: Focus, path: Path) -> list[Goal]:
        node = expect_modal(focus, path, None, "ode")
        time, has_domain = fresh("t_", node, plain=True), node.args[0].args[0] is not TRUE
        focus, shown = _solved(focus, path, time), is_positive(focus, path)
        if node.op == "box" and has_domain and (domain_at_end or not shown):
            focus = _with_domain_at_end(focus, path, only=shown)
        only_bound = time is not _TIME and _TIME.name not in node.free
        if only_bound and is_first_order(node.args[1]) and polarity(focus, path):
            focus = _timed_by_t(focus, path, [*path, 1, 1, 1] if has_domain else [*path, 1, 1])
        return [focus.goal]

    return positional("solve()", at, step)


def solve(at: Position = None) -> Tactic:
    """Replace an ODE by its polynomial solution, with t_ for the duration."""
    return solve_ode(False, at)


def cut_solution(focus: Focus) -> tuple[Focus, Focus]:
    """Add a clock, and cut the solution into the domain: (the use, the cut to show)."""
    ode, clock = expanded(focus.formula.args[0]), fresh("time_", focus.goal, plain=True)
    solution = {pair[0]: pair[1] for pair in polynomial_solution(ode, clock)}
    focus = steps.instantiate(ghost(focus, clock, ONE), ZERO)
    starts = {}
    for x in equations(ode):
        focus, starts[x] = remembered(focus, x)
    values = [Formula("=", x, substitute(solution[x], starts)) for x in equations(ode)]
    return differential_cut(focus, conjunction([Formula(">=", clock, ZERO), *values]))
