"""Proves <ode>P for one start state of a polynomial ODE, by following a thin tube."""

import contextlib
import itertools
from collections.abc import Iterator, Mapping

from flint import fmpq, fmpq_poly

from ...algebra.budget import Budget
from ...algebra.transcendental.numbers import dyadic_ends
from ...algebra.tubes import Segment, TooWide, tube
from ...rules.arithmetic.reals import Irrational, Real
from ...rules.flows import difference
from ...syntax.calculus import rational_value
from ...syntax.expressions import Expr, Formula, Term, equations
from ...syntax.substitution import substitute
from ..arithmetic import prove_arithmetic
from ..goal import Goal, TacticFailed
from ..ode.question import ode_of
from ..ode.steps import is_first_order
from ..polynomials import Ring, rational_term
from ..steps import Focus, close_trivially, decompose, fresh
from .constants import at_most
from .lemmas import Certificate
from .preparation import failing_where_unsupported

_ORDERS = (5, 10, 18)
_MOST_SEGMENTS = 600
_START_BITS = 40


def prove_by_tube(
    focus: Focus,
    budget: Budget,
    start: Mapping[Expr, Real] | None = None,
    until: fmpq | None = None,
) -> fmpq:
    """Close the goal, and return the run's duration. The goal's equations are the default start."""
    if not is_first_order(focus.formula.args[1]):
        raise TacticFailed("the target of the run is not first-order")
    with failing_where_unsupported():
        follower = _Follower(focus, {**(start or {}), **_values(focus.goal)}, budget)
        for order in _ORDERS:
            with contextlib.suppress(TooWide):
                segments = follower.plan(order, until)
                follower.prove(segments)
                return sum((segment.duration for segment in segments), fmpq(0))
    raise TacticFailed("the run is too sensitive to follow")


def _values(goal: Goal) -> dict[Expr, Real]:
    sides = (f.args for f in goal.left if f.op == "=" and f.args[0].op == "variable")
    return {x: value for x, term in sides if (value := rational_value(term)) is not None}


class _Follower:
    def __init__(self, focus: Focus, values: Mapping[Expr, Real], budget: Budget) -> None:
        self._focus, self._budget = focus, budget
        ode = ode_of(focus.formula)
        self._variables, self._time = list(equations(ode)), fresh("time", focus.goal, plain=True)
        self._context = focus.goal.sequent.constant_part(ode.bound)
        parameters = {
            x: rational_term(value)
            for x, value in values.items()
            if isinstance(x, Term) and x not in self._variables and isinstance(value, fmpq)
        }
        rates = [substitute(rate, parameters) for rate in equations(ode).values()]
        ring = Ring(*self._variables, *rates)
        if ring.atoms != self._variables or not all(x in values for x in ring.atoms):
            raise TacticFailed("a tube needs a polynomial ODE, with numbers to start from")
        self._rates = [ring.polynomial(rate) for rate in rates]
        self._start = [_around(values[x]) for x in self._variables]

    def plan(self, order: int, until: fmpq | None) -> list[Segment]:
        centre, radii = zip(*self._start, strict=True)
        steps = tube(self._rates, centre, radii, order, until, self._budget)
        segments = []
        for segment in itertools.islice(steps, _MOST_SEGMENTS):
            segments.append(segment)
            left = [*self._context.left, *self._end(segment)]
            arrival = Goal(left, [self._focus.formula.args[1]], self._focus.goal.context)
            if arrival.attempt(prove_arithmetic, self._budget.share(1 / 8)):
                return segments
        raise TacticFailed("the run does not get into the target")

    def _end(self, segment: Segment) -> Iterator[Formula]:
        for x, y, r in zip(self._variables, segment.centres, segment.radii, strict=True):
            yield at_most(rational_term((y - r)(segment.duration)), x)
            yield at_most(x, rational_term((y + r)(segment.duration)))

    def prove(self, segments: list[Segment]) -> None:
        goal, formula = self._focus
        for segment in segments:
            starts, defined, walls, goal = goal.apply(
                "tube",
                formula=formula,
                time=self._time,
                duration=rational_term(segment.duration),
                centres=[self._term(y) for y in segment.centres],
                radii=[self._term(r) for r in segment.radii],
            )
            prove_arithmetic(starts.narrowed(starts.left, starts.right[-1:]), self._budget)
            for premise in (defined, walls):
                self._on_box(premise)
        prove_arithmetic(goal.without(formula), self._budget)

    def _term(self, y: fmpq_poly) -> Term:
        ring = Ring(self._time)
        return ring.term(ring.context.from_dict({(k,): c for k, c in enumerate(y.coeffs())}))

    def _on_box(self, goal: Goal) -> None:
        """A comparison of polynomials gets one bound, which a search would try only late."""
        self._budget.check()
        goal = goal.narrowed(goal.left, goal.right[-1:])
        (claim,) = goal.right
        if close_trivially(goal):
            return
        if claim.op in ("&", "->"):
            for part in decompose(Focus(goal, claim)):
                self._on_box(part)
        elif not (claim.op in ("<", "<=", ">", ">=") and goal.attempt(_by_bound, claim)):
            prove_arithmetic(goal, self._budget)


def _by_bound(goal: Goal, claim: Formula) -> None:
    certificate = Certificate()
    certificate.include(*goal.left, claim)
    if not (excess := certificate.read(difference(claim))).is_constant():
        certificate.bound(excess if claim.op in ("<", "<=") else -excess)
    certificate.close(goal)


def _around(value: Real) -> tuple[fmpq, fmpq]:
    """A centre and a radius."""
    if not isinstance(value, Irrational):
        return value, fmpq(0)
    low, high = dyadic_ends(value, _START_BITS)
    return (low + high) / 2, high - low
