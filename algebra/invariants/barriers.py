"""Barrier certificates: B<0 at the start, B>0 where unsafe, and LB < G*B.

G is zero for a plain barrier, a number for an exponential one, and a matrix that is non-negative
off its diagonal for a vector of barriers. For a fixed G the conditions are convex. They are imposed
by sums of squares, or on samples, which is a linear program. Each round also moves G, with the
product G*B linearised, and adds the points at which the last barrier failed.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_mpoly

from ...rules.arithmetic.constraints import Constraint, literals
from ..budget import Budget
from .conic import Cone, MarginProgram, Solution
from .integrals import first_integrals
from .numeric import Array, Evaluator, thinned, values_at
from .problem import Candidate, Problem, both, clauses, compared, required
from .separation import Separation
from .spans import affordable_degree, combination, template

_LARGEST_COEFFICIENT = 30.0
_SECONDS_PER_SET = 0.25
_GUIDES = 90
_ROUNDS = 12
_PATIENCE = 3


class Shape(NamedTuple):
    degree: int
    sampled: bool = False
    rate: int = -1  # The first cofactor.
    components: int = 1
    conserved: bool = False  # Whether B is a combination of first integrals.


@dataclass
class _Set:
    """A set on which a barrier has one sign: at samples, and by cones if those are affordable."""

    constraint: Constraint
    points: Array
    cones: list[Cone]


def barrier_variables(problem: Problem) -> list[int]:
    """The moving variables, and the parameters that the sets compare with them."""
    sets = both(problem.start, problem.unsafe, problem.domain)
    linked = (p.polynomial.variables for p in literals(sets) if problem.moves(p.polynomial.raw))
    return sorted(frozenset(problem.moving).union(*linked).intersection(problem.variables))


def flow_cone(problem: Problem, degree: int) -> Cone:
    variables = frozenset(barrier_variables(problem))
    rates = [problem.rates[x] for x in problem.moving]
    parameters = [x for x in problem.active if x not in variables]
    curved = (m for rate in rates for m in rate.monoms() if sum(m[x] for x in parameters) > 1)
    linear = frozenset(parameters).difference(x for m in curved for x in parameters if m[x])
    field = max(sum(m) - sum(m[x] for x in linear) for rate in rates for m in rate.monoms())
    clause = tuple(p for p in required(problem.states) if p.polynomial.raw.total_degree() <= 4)
    order = degree + max(int(field) - 1, 0)
    return Cone(problem.ring, clause, variables.union(parameters), order, linear)


class BarrierSearch:
    def __init__(self, task: Separation, shape: Shape, budget: Budget) -> None:
        self._task, self._shape, self._budget, problem = task, shape, budget, task.problem
        self._problem, self._variables = problem, barrier_variables(problem)
        self._terms = template(problem.ring, self._variables, shape.degree)
        if shape.conserved:
            integrals, _ = first_integrals(problem, shape.degree, budget)
            self._terms = [p / max(map(abs, p.coeffs())) for p in integrals]
            self._variables = sorted({*self._variables, *problem.active})
        self._rates = [problem.lie(m) for m in self._terms]
        self._start = self._set(problem.start, task.starts, task.reach)
        doomed = task.doomed if shape.components == 1 else task.unsafe
        self._unsafe = self._set(problem.unsafe, task.unsafe, doomed)
        self._states = task.states
        self._cone = None if shape.sampled or shape.conserved else flow_cone(problem, shape.degree)
        order = self._cone.degree if self._cone else max(int(r.total_degree()) for r in self._rates)
        room = affordable_degree(len(problem.moving), 40, min(max(order - shape.degree, 0), 4))
        self._shifts = template(problem.ring, problem.moving, room)
        indices = range(shape.components)
        self._cofactors = {
            (i, j): problem.ring.constant(shape.rate if i == j else fmpq(1, 2))
            for i, j in itertools.product(indices, indices)
        }

    def _set(self, constraint: Constraint, points: Array, guides: Array) -> _Set:
        cones = []
        if not self._shape.sampled or len(self._variables) > 2:
            plain = (p for p in required(self._problem.states) if len(p.polynomial.raw) < 12)
            around = tuple(p for p in plain if p.polynomial.raw.total_degree() <= 2)
            for clause in clauses(constraint):
                degree = max(
                    [self._shape.degree, *(p.polynomial.raw.total_degree() for p in clause)]
                )
                ring, variables = self._problem.ring, frozenset(self._variables)
                cones.append(Cone(ring, clause + around, variables, int(degree)))
        if sum(cone.seconds for cone in cones) > _SECONDS_PER_SET:
            cones = []
        points = thinned(points, 20 if cones else 200)
        return _Set(constraint, np.vstack([points, thinned(guides, _GUIDES)]), cones)

    def candidates(self) -> Iterator[Candidate]:
        """Rounded barriers on which no test finds a flaw."""
        separated = self._program([], 0).solve(self._budget)
        if not separated or separated.margin < 1e-6:
            return
        barriers: list[fmpq_mpoly] = []
        best, stalled, radius = -math.inf, 0, 1.0
        for _ in range(1 if self._shape.conserved else _ROUNDS):
            if not (solution := self._improve(barriers, radius)):
                return
            first, barriers = not barriers, self._rounded(solution, 1 << 24)
            if TRACE:
                print("     ", round(solution.margin, 6), radius)
            if self._is_sound(barriers) and (found := self._simplest(solution)):
                yield Candidate(self._task.invariant(found), self._name(first))
            if solution.margin > 0:  # Only samples or the linearisation can be to blame.
                radius *= 0.5
            elif first or solution.margin > 0.88 * best:
                best, stalled = solution.margin, 0
            elif (stalled := stalled + 1) >= _PATIENCE:
                return
            else:
                radius *= 0.7

    def _name(self, first: bool) -> str:
        if self._shape.conserved:
            return "combination of first integrals"
        kind = "exponential" if self._shape.rate else "plain"
        kind = "vector" if self._shape.components > 1 else kind if first else "polynomial-rate"
        return f"{kind} barrier by {'LP' if self._shape.sampled else 'SOS'}"

    def _rows(self, parts: list[fmpq_mpoly], points: Array) -> Array:
        """Values, scaled so that far points weigh no more than near ones."""
        degree = max(int(p.total_degree()) for p in parts)
        weights = (1 + (points**2).sum(axis=1, keepdims=True) / 2) ** (degree / 2)
        rows: Array = Evaluator(parts, self._task.width)(points) / weights
        return rows

    def _program(self, lows: list[float], radius: float) -> MarginProgram:
        """The conditions on the two sets, by samples. After the barriers come G's changes."""
        count = len(self._terms) * self._shape.components
        inside, outside = (self._rows(self._terms, s.points) for s in (self._start, self._unsafe))
        bounds = np.full(count, _LARGEST_COEFFICIENT)
        unit = outside.mean(axis=0) - inside.mean(axis=0)
        program = MarginProgram(
            np.append(-bounds, lows), np.append(bounds, [radius] * len(lows)), unit
        )
        program.require_rows(np.kron(np.eye(self._shape.components), -inside))
        program.require_rows(outside)
        return program

    def _improve(self, barriers: list[fmpq_mpoly], radius: float) -> Solution | None:
        """One round. It also updates the cofactors."""
        zero, components = self._problem.ring.constant(0), range(self._shape.components)
        changes = [
            (i, j, shift)
            for i, j in (self._cofactors if barriers else ())
            for shift in (self._shifts if i == j else self._shifts[:1])
        ]
        origin = [0] * self._task.width
        lows = [
            -radius if i == j else -min(radius, float(self._cofactors[i, j](*origin)))
            for i, j, _ in changes
        ]
        program = self._program(lows, radius)
        for cone in self._unsafe.cones:
            program.require_member(self._terms, cone)
        for i in components:
            for cone in self._start.cones:
                program.require_member(
                    [zero] * i * len(self._terms) + [-m for m in self._terms], cone
                )
            slack = [
                self._cofactors[i, j] * m - (rate if i == j else zero)
                for j in components
                for m, rate in zip(self._terms, self._rates, strict=True)
            ]
            slack += [shift * barriers[j] if row == i else zero for row, j, shift in changes]
            if self._cone:
                program.require_member(slack, self._cone)
            elif self._shape.sampled:
                program.require_rows(self._rows(slack, self._states))
        solution = program.solve(self._budget)
        if solution and changes:
            for (i, j, shift), value in zip(changes, solution.values[-len(changes) :], strict=True):
                self._cofactors[i, j] += shift * fmpq(round(value * 2**16), 2**16)
        return solution

    def _rounded(self, solution: Solution, grid: int) -> list[fmpq_mpoly]:
        """The barriers with coefficients that are multiples of 1/grid."""
        rows = solution.values[: len(self._terms) * self._shape.components]
        return [
            combination({k: fmpq(round(c * grid), grid) for k, c in enumerate(row)}, self._terms)
            for row in rows.reshape(self._shape.components, -1)
        ]

    def _simplest(self, solution: Solution) -> list[fmpq_mpoly] | None:
        """The coarsest rounding that passes the tests and leaves most of any margin."""
        for grid in (8, 32, 100, 400, 2000, 10_000, 100_000, 10**7):
            self._budget.check()
            barriers = self._rounded(solution, grid)
            if not 1e-6 < solution.margin < 2 / grid and self._is_sound(barriers):
                return barriers
        return None

    def _is_sound(self, barriers: list[fmpq_mpoly]) -> bool:
        """Whether no flaw is found. Points that show one are kept for the next round."""
        task, inside = self._task, both(*(compared(b, "<=") for b in barriers))
        if any(b.is_constant() for b in barriers):
            return False
        flaws = 0
        for b in barriers:
            highest = task.starts[np.argsort(-values_at(b, task.starts))[:12]]
            flaws += self._probe(self._start, compared(b, ">="), highest)
        lowest = task.unsafe[np.argsort(values_at(barriers[0], task.unsafe))[:12]]
        flaws += self._probe(self._unsafe, inside, lowest)
        for b in barriers if self._shape.sampled or not (flaws or self._shape.conserved) else ():
            on_face = task.region(inside, compared(b, "=")).points_near(task.states, rounds=25)
            leaking = task.region(inside, compared(b, "="), compared(self._problem.lie(b), ">="))
            worst = np.argsort(-task.region(compared(self._problem.lie(b), ">=")).depth(on_face))
            leaks = leaking.points_near(on_face[worst[:40]], rounds=12)
            if self._shape.sampled:
                self._states = np.vstack([self._states, leaks])
            flaws += len(leaks)
        return not flaws

    def _probe(self, within: _Set, wrong: Constraint, seeds: Array) -> int:
        found = self._task.region(within.constraint, wrong).points_near(seeds, rounds=12)
        if not within.cones:
            within.points = np.vstack([within.points, found])
        return len(found)


TRACE = False
