"""Which method runs on which subsystem, cheapest first. The order never depends on a clock."""

import functools
import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

from ...rules.arithmetic.constraints import Constraint
from ..budget import Budget
from .barriers import BarrierSearch, Shape, barrier_variables, flow_cone
from .cells import reachable_cells
from .darboux import darboux_signs, rational_bounds
from .equations import equation_systems
from .evidence import Evidence
from .integrals import integral_bounds
from .lyapunov import lyapunov_levels
from .problem import Candidate, Clause, both, mentioned, negated, relaxed, required
from .separation import Separation
from .signs import derived_signs, joint_signs, own_levels, own_signs
from .subsystems import Dependencies

Method = Callable[[Evidence, Budget], Iterator[Candidate]]


class Step(NamedTuple):
    """A method, its usual time, and the unsafe cases for whose sake it runs on a subsystem."""

    seconds: float
    evidence: Evidence
    method: Method
    cases: tuple[Clause, ...]
    label: str = ""


class Parts:
    """The subsystems of a problem, each with its evidence."""

    def __init__(self, whole: Evidence, budget: Budget) -> None:
        self.whole, self.budget = whole, budget
        self.fixed: set[int] = set()
        self.dependencies = Dependencies(whole.problem)
        self._evidence = {frozenset(whole.problem.variables): whole}

    def __getitem__(self, variables: frozenset[int]) -> Evidence:
        if variables not in self._evidence:
            self._evidence[variables] = self.whole.restricted(variables)
        return self._evidence[variables]

    def around(self, case: Clause) -> Evidence:
        closure = self.dependencies.closure(mentioned(both(*case)))
        return self[self.dependencies.with_domain(closure)]

    def learn(self, invariant: Constraint) -> None:
        for evidence in self._evidence.values():
            evidence.learn(invariant)

    def fix_parameters(self) -> None:
        problem = self.whole.problem
        values = problem.parameter_values()
        self.fixed = {x for x, g in enumerate(problem.ring.gens()) if values[x] != g}
        if self.fixed:
            self.whole = Evidence(problem.substituted(values), self.whole.starts, self.budget)
            self.dependencies = Dependencies(self.whole.problem)
            self._evidence = {frozenset(problem.variables): self.whole}


# (rank, usual seconds, method, whether it also runs on the smaller subsystems)
_ALGEBRAIC: list[tuple[float, Method, bool]] = [
    (0.01, own_signs, False),
    (0.02, functools.partial(integral_bounds, limit=2), True),
    (0.03, functools.partial(darboux_signs, degree=1), True),
    (0.04, functools.partial(integral_bounds, limit=6), True),
    (0.05, derived_signs, False),
    (0.06, functools.partial(darboux_signs, degree=2), True),
    (0.07, equation_systems, False),
    (0.08, lyapunov_levels, False),
    (0.2, own_levels, False),
    (0.25, joint_signs, False),
    (0.3, rational_bounds, True),
    (0.8, functools.partial(darboux_signs, degree=4), True),
    (1.5, functools.partial(reachable_cells, count=4), False),
    (5, functools.partial(reachable_cells, count=7), False),
]


def schedule(parts: Parts, cases: list[Clause]) -> list[Step]:
    dependencies = parts.dependencies
    wanted: dict[tuple[frozenset[int], bool], list[Clause]] = {}
    steps = []
    for case in cases:
        closure = dependencies.closure(mentioned(both(*case)) or parts.whole.problem.moving)
        outer = dict.fromkeys([closure, dependencies.with_domain(closure)])
        for variables in dict.fromkeys([*dependencies.inside(closure), *outer]):
            if parts[variables].problem.moving:
                wanted.setdefault((variables, variables in outer), []).append(case)
                steps += _barrier_steps(parts[variables], case, parts.budget)
    for seconds, method, everywhere in _ALGEBRAIC:
        for (variables, is_outer), served in wanted.items():
            if is_outer or (everywhere and (variables, True) not in wanted):
                label = str(getattr(method, "func", method).__name__) + str(
                    getattr(method, "keywords", "")
                )
                steps.append(Step(seconds, parts[variables], method, tuple(served), label))
    return sorted(steps, key=lambda step: step.seconds)


def _barrier_steps(evidence: Evidence, case: Clause, budget: Budget) -> Iterator[Step]:
    unsafe = relaxed(both(*case), frozenset(evidence.problem.variables))
    if not required(unsafe):
        return
    problem, tasks = evidence.problem, _Tasks(unsafe, budget)
    count = len(barrier_variables(problem))
    for degree in (1, 2, 3, 4, 6, 8, 10):
        terms = math.comb(count + degree, degree)
        if terms > 130:
            break
        by_samples = 0.02 + 3e-5 * terms**2
        order = degree + problem.degree - 1
        affordable = math.comb(count + order // 2, count) < 70
        by_squares = 0.02 + flow_cone(problem, degree).seconds if affordable else math.inf
        for sampled, components, rate, view in itertools.product(
            (False, True), (1, 2), (-1, 0), ("plain", "confined", "backward")
        ):
            seconds = (by_samples if sampled else by_squares) * 5 * degree**0.5
            seconds *= (
                (1.5 if sampled else 1)
                * components**3
                * (1 if rate else 3)
                * (2 if view == "backward" else 1)
            )
            if seconds < 40:
                shape = Shape(degree, sampled, rate, components)
                method = functools.partial(tasks.barriers, shape, view)
                yield Step(seconds, evidence, method, (case,), f"{view} {shape} {seconds:.2f}")


class _Tasks:
    """The ways to pose one unsafe case to a barrier search, set up once for each state of knowledge."""

    def __init__(self, unsafe: Constraint, budget: Budget) -> None:
        self._unsafe, self._budget = unsafe, budget
        self._made: dict[tuple[str, Constraint], Separation | None] = {}

    def barriers(
        self, shape: Shape, view: str, evidence: Evidence, budget: Budget
    ) -> Iterator[Candidate]:
        key = view, evidence.problem.known
        if key not in self._made:
            self._made[key] = self._separation(evidence, view)
        if task := self._made[key]:
            for found in itertools.islice(BarrierSearch(task, shape).candidates(budget), 2):
                yield (
                    found._replace(constraint=negated(found.constraint))
                    if view == "backward"
                    else found
                )

    def _separation(self, evidence: Evidence, view: str) -> Separation | None:
        evidence = evidence.against(self._unsafe)
        if view == "backward":
            problem = evidence.problem.reversed()
            problem = replace(
                problem,
                unsafe=relaxed(problem.unsafe, frozenset(problem.variables)),
                domain=problem.states,
            )
            starts = evidence.region(problem.start, problem.states).sample(160)
            evidence = Evidence(problem, starts, self._budget)
        if not len(evidence.starts) or (view != "plain" and not evidence.is_bounded):
            return None
        task = Separation(evidence, view != "plain", self._budget)
        return task if len(task.unsafe) and len(task.reach) else None
