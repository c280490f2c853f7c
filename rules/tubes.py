"""Runs that have no closed form, by Müller's theorem."""

from ..syntax.calculus import Derivation
from ..syntax.expressions import ONE, ZERO, Formula, Term, conjunction, number
from ..syntax.substitution import substitute
from .flows import Flow, smooth
from .goals import Sequent, require, require_fresh, require_no_primes

_MINUS_ONE = number(-1)


def tube(
    goal: Sequent,
    formula: Formula,
    time: Term,
    duration: Term,
    centres: list[Term],
    radii: list[Term],
) -> list[Sequent]:
    """Γ ⊢ <x'=f & Q>P, if f keeps a run within y(t)±r(t) and Q, and it can go on from y(d)±r(d)"""
    flow = Flow(goal, formula, "diamond")
    require(
        len(centres) == len(radii) == len(flow.field), "each variable needs a centre and a radius"
    )
    require_no_primes(time, duration)
    require_fresh(time, formula, duration)
    derive, rows = Derivation({time: ONE}), list(zip(flow.field, centres, radii, strict=True))
    across = {x: Term("+", y, Term("*", r, x)) for x, y, r in rows}
    defined = [smooth(derive, [*centres, *radii])]
    defined += [
        substitute(f, across) for f in (smooth(flow.derive, flow.field.values()), flow.domain)
    ]
    box, inside, walls = [_at_most(ZERO, time), _at_most(time, duration)], [], []
    for x, y, r in rows:
        require_fresh(x, duration, *centres, *radii)
        low, high, rate = Term("-", y, r), Term("+", y, r), substitute(flow.field[x], across)
        box += [_at_most(_MINUS_ONE, x), _at_most(x, ONE)]
        inside += [_at_most(low, x), _at_most(x, high)]
        walls += [
            Formula(">=", r, ZERO),
            Formula("->", Formula("=", x, _MINUS_ONE), _at_most(derive(low), rate)),
            Formula("->", Formula("=", x, ONE), _at_most(rate, derive(high))),
        ]
    first, last = (substitute(conjunction(inside), {time: end}) for end in (ZERO, duration))
    context = goal.constant_part(flow.ode.bound | time.free)
    return [
        goal.showing(Formula("&", Formula(">=", duration, ZERO), first)),
        context.assuming(conjunction(box)).showing(conjunction(defined)),
        context.assuming(conjunction(box)).showing(conjunction(walls)),
        context.assuming(last).showing(flow.post, formula),
    ]


def _at_most(a: Term, b: Term) -> Formula:
    return Formula("<=", a, b)
