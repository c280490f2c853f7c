"""Rules that are given a solution y(t) of an ODE."""

from .derivatives import Field
from .errors import require
from .expressions import ONE, TERM, TRUE, ZERO, Expr, make
from .formulas import conjunction, require_fresh, require_no_primes
from .odes import Flow, unprimed
from .reading import items
from .rewriting import Modal
from .steps import Sequent, Step, parts
from .substitution import Clash, substitute
from .table import VARIABLE


class _Solution:
    def __init__(self, step: Step, field: Field) -> None:
        self.time = unprimed(step.variable("time"))
        self.values: dict[Expr, Expr] = {}
        for pair in items(step.take("solution"), "the solution", len(field.rates)):
            x, y = items(pair, "a pair of the solution", 2)
            self.values[step.table.get(x, VARIABLE)] = unprimed(step.table.get(y, TERM))
        require(self.values.keys() == field.rates.keys(), "the solution names other variables")
        self.starts = conjunction([make("=", y, x) for x, y in self._values_at(ZERO).items()])
        clock = Field({self.time: ONE})
        rates = {x: substitute(rate, self.values) for x, rate in field.rates.items()}
        equations = [make("=", clock.derive(y), rates[x]) for x, y in self.values.items()]
        self.follows = conjunction([clock.smooth(self.values.values()), *equations])

    def _values_at(self, moment: Expr) -> dict[Expr, Expr]:
        return {x: substitute(y, {self.time: moment}) for x, y in self.values.items()}

    def at(self, formula: Expr, moment: Expr) -> Expr:
        """The formula in the state that the solution reaches at this moment."""
        values = self._values_at(moment)
        try:
            return substitute(formula, values)
        except Clash:
            later: list[Expr] = []
            for x, y in reversed(values.items()):
                require_fresh(x, *later)
                later.append(y)
                formula = make("box", make(":=", x, y), formula)
            return formula


def _throughout(moment: Expr, end: Expr, formula: Expr) -> Expr:
    interval = make("&", make("<=", ZERO, moment), make("<=", moment, end))
    return make("forall", moment, make("->", interval, formula))


#        K ⊢ y(0)=x & y'(t)=f(y(t))    K, Q ⊢ smooth(f)
# ─────────────────────────────────────────────────────────────────  t and s are fresh
# ⟦x'=f & Q⟧P ↔ ∀°t (t>=0 ->° ∀s (0<=s<=t -> Q(y(s))) ->° P(y(t)))
def solve(step: Step) -> list[Sequent]:
    at = Modal(step)
    domain = parts(at.program, "ode")[0]
    field = Field.of(at.program)
    solution, moment = _Solution(step, field), step.variable("moment")
    time = solution.time
    require_no_primes(at.program, at.post, moment)
    require_fresh(time, at.formula)
    require_fresh(moment, at.formula, time, *solution.values.values())
    result = solution.at(at.post, time)
    if domain is not TRUE:
        result = at.join("->", _throughout(moment, time, solution.at(domain, moment)), result)
    context = at.context(at.program.bound | time.free)
    return [
        at.put(at.join("forall", time, at.join("->", make(">=", time, ZERO), result))),
        context.show(make("&", solution.starts, solution.follows)),
        context.assume(domain).show(field.smooth(field.rates.values())),
    ]


# Γ ⊢ d>=0 & y(0)=x & ∀t (0<=t<=d -> y'(t)=f(y(t)) & Q(y(t))) & P(y(d))
# ─────────────────────────────────────────────────────────────────────  t is fresh
#                            Γ ⊢ <x'=f & Q>P
def run(step: Step) -> list[Sequent]:
    flow, duration = Flow(step, "diamond"), unprimed(step.term("duration"))
    solution = _Solution(step, flow.field)
    time = solution.time
    require_fresh(time, flow.ode, flow.post, duration)
    path = _throughout(time, duration, make("&", solution.follows, solution.at(flow.domain, time)))
    end = solution.at(flow.post, duration)
    return [step.goal.show(conjunction([make(">=", duration, ZERO), solution.starts, path, end]))]
