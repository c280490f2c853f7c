"""Samples of a goal's start states, and unsafe runs from them, all in floating point."""

import functools
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from ...algebra.budget import Budget
from ...algebra.invariants.evidence import Evidence
from ...algebra.invariants.numeric import Array, Evaluator
from ...algebra.invariants.problem import both
from ...algebra.invariants.regions import Region
from ...algebra.invariants.simulation import clearly_unsafe
from ...algebra.search import Point, decide
from ...rules.arithmetic.reals import Irrational
from ...syntax.calculus import rational_value
from ...syntax.expressions import Term
from ..steps import Focus
from .translation import problem_of

_SAMPLES = 240
_OPERATIONS: dict[str, Callable[..., Array]] = {
    "neg": np.negative,
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "abs": np.abs,
    "min": np.minimum,
    "max": np.maximum,
    "exp": np.exp,
    "sin": np.sin,
    "cos": np.cos,
    "pi": functools.partial(np.array, np.pi),
}


class NumericalRun(NamedTuple):
    """A run that simulation suggests. Nothing certifies it."""

    start: dict[str, float]
    time: float
    end: dict[str, float]

    def __str__(self) -> str:
        start, end = (
            ", ".join(f"{name}={value:.6g}" for name, value in state.items())
            for state in (self.start, self.end)
        )
        return f"from {start} the ODE reaches the unsafe state {end} at time {self.time:.6g}"


class SampledGoal:
    """A goal's problem, without the parameters that equations fix, and evidence about it."""

    def __init__(self, focus: Focus, budget: Budget) -> None:
        problem, self.view = problem_of(focus)
        values = problem.parameter_values()
        self._restored = Evaluator(values, len(values))
        problem = problem.substituted(values)
        initial = both(problem.start, problem.states)
        region = Region(initial, len(values))
        starts = region.sample(_SAMPLES)
        if not len(starts):
            point = decide(initial, problem.ring, budget.share(1 / 10, 1))
            if isinstance(point, Point):
                reals = (point.values[x] for x in range(len(values)))
                floats = [float(r.ball(64) if isinstance(r, Irrational) else r) for r in reals]
                starts = region.sample(_SAMPLES, around=np.array(floats))
        true_starts = self._with_true_atoms(starts)
        true_starts = true_starts[region.contains(true_starts)]
        self._real = bool(len(true_starts))
        self.evidence = Evidence(problem, true_starts if self._real else starts, budget)

    def _with_true_atoms(self, points: Array) -> Array:
        """The points with the value of sin(x) for sin(x), and so on."""
        atoms, restored = self.view.atoms, self._restored(points)
        free = {atom: restored[:, x] for x, atom in enumerate(atoms) if atom.op not in _OPERATIONS}
        columns = [np.broadcast_to(_value(atom, free), len(points)) for atom in atoms]
        return np.column_stack(columns)

    def unsafe_run(self) -> NumericalRun | None:
        plain = all(
            atom.op in (*_OPERATIONS, "variable") or not atom.args for atom in self.view.atoms
        )
        if not (self._real and self.view.faithful and plain):
            return None
        runs = self.evidence.runs
        if not (found := clearly_unsafe(self.evidence.problem, runs)):
            return None
        start, end = map(self._state, self._restored(runs.points[list(found)]))
        return NumericalRun(start, float(runs.times[found[1]]), end)

    def _state(self, point: Array) -> dict[str, float]:
        pairs = zip(self.view.atoms, point, strict=True)
        return dict(sorted((str(a), float(v)) for a, v in pairs if a.op not in _OPERATIONS))


def _value(term: Term, free: Mapping[Term, Array]) -> Array:
    if term in free:
        return free[term]
    if (number := rational_value(term)) is not None:
        return np.array(float(number))
    if term.op not in _OPERATIONS:
        return np.array(np.nan)
    return _OPERATIONS[term.op](*(_value(part, free) for part in term.args))
