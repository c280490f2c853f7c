"""The ways of showing that a claim is false in some state."""

import contextlib
from collections.abc import Callable
from typing import Any

from flint import fmpq

from ...algebra.budget import Budget, OutOfTime
from ...proofs.proof import Proof
from ...rules.refutation import Instance, falsifiable
from ...syntax.expressions import Formula, equations
from ...syntax.variables import ANY
from ..arithmetic import find_point
from ..arithmetic.instances import with_witnesses
from ..automation import auto
from ..automation.unfolding import prove_by_unfolding
from ..goal import Context, Goal, TacticFailed
from ..ode.question import ode_of
from ..ode.steps import is_first_order
from ..portfolio import first_to_close
from ..steps import (
    Focus,
    close_trivially,
    cut,
    decompose,
    expand_all,
    flatten,
    instantiate,
    rewrite,
    skolemize,
)
from .instances import candidate_instances
from .replay import Replay
from .runs import breaking_runs
from .witness import Values, counterexample, prove_somewhere, quantified

Note = dict[str, Any]


def refute(claim: Formula, context: Context, budget: Budget) -> Proof | None:
    with contextlib.suppress(OutOfTime):
        for instances in candidate_instances(claim, context, budget):
            with contextlib.suppress(TacticFailed, OutOfTime):
                return _refuted(claim, instances, context, budget.share(1 / 3 if instances else 1))
            budget.check()
    return None


def _refuted(
    claim: Formula, instances: tuple[Instance, ...], context: Context, budget: Budget
) -> Proof:
    root = Goal([], [falsifiable(claim, instances)], context)
    goal, notes = expand_all(root), {}

    def noting(method: Callable[[Goal, Budget], Note]) -> Callable[[Goal, Budget], None]:
        return lambda goal, share: notes.update(counterexample=method(goal, share))

    methods = [_by_unfolding]
    if not is_first_order(goal.right[0]):
        methods = [_by_run, _by_reversal, _by_unfolding, _by_any_start]
    first_to_close(goal, {method.__name__: noting(method) for method in methods}, budget)
    meanings = [f"let {i.name}({','.join(map(str, i.parameters))}) be {i.body}" for i in instances]
    notes["counterexample"]["run"][:0] = meanings
    return Proof("", "refuted", claim, root.theorem(), instances, notes)


def _parts(goal: Goal) -> tuple[list[Any], Formula]:
    """The variables and the claim, of ⊢ ∃x !claim."""
    variables, negation = quantified(goal.right[0])
    return variables, negation.args[0]


def _state(goal: Goal, values: Values) -> Values:
    return {x: values.get(x, fmpq(0)) for x in _parts(goal)[0]}


def _by_run(goal: Goal, budget: Budget) -> Note:
    for run, values in breaking_runs(_parts(goal)[1], goal.context, budget):
        if goal.attempt(Replay(run, values, budget).prove):
            return counterexample(_state(goal, values), run.story(values))
    raise TacticFailed("no run breaks the claim")


def _somewhere_after_unfolding(goal: Goal, budget: Budget) -> Values:
    found: list[Values] = []
    prove_by_unfolding(goal, budget, auto, lambda g, share: found.append(prove_somewhere(g, share)))
    return found[-1]


def _by_unfolding(goal: Goal, budget: Budget) -> Note:
    return counterexample(_somewhere_after_unfolding(goal, budget), [])


def _by_reversal(goal: Goal, budget: Budget) -> Note:
    """For A -> [ode]P: a state outside P, from which the reversed flow enters A."""
    variables, claim = _parts(goal)
    if claim.op != "->" or claim.args[1].op != "box" or ANY in claim.free:
        raise TacticFailed("the claim is not of the form A -> [ode]P")
    (start, box), ode = claim.args, ode_of(claim.args[1])
    parameters = [x for x in variables if x not in equations(ode)]
    escapes = Formula("&", start, Formula("diamond", ode, Formula("!", box.args[1])))
    for x in reversed([*parameters, *equations(ode)]):
        escapes = Formula("exists", x, escapes)
    use, show = cut(goal, escapes)
    backward = rewrite(Focus(show.without(*goal.right), escapes), "reverse", [1] * len(parameters))
    values = _somewhere_after_unfolding(backward.goal, budget)
    assumed = Focus(use, escapes)
    while assumed.formula.op == "exists":
        assumed = skolemize(assumed)
    wanted = Focus(assumed.goal, goal.right[0])
    for x in variables:
        wanted = instantiate(wanted, x)
    starts, stays = decompose(Focus(flatten(wanted.goal), claim))
    close_trivially(starts)
    close_trivially(flatten(rewrite(Focus(stays, box), "duality").goal))
    story = [
        f"a run of {ode} that starts in {start} reaches this state, where {box.args[1]} is false"
    ]
    return counterexample(values, story, "exit")


def _by_any_start(goal: Goal, budget: Budget) -> Note:
    """Where the claim fails for all that satisfy its assumptions, any such state will do."""
    variables, claim = _parts(goal)
    if not (goal.context.thorough and variables and claim.op == "->"):
        raise TacticFailed("the claim has no assumptions to satisfy")
    values = _state(goal, find_point([claim.args[0]], goal.context, budget))
    auto(with_witnesses(Focus(goal, goal.right[0]), values).goal, budget)
    return counterexample(values, [])
