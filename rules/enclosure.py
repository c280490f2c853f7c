"""The sign of a smooth function of one variable on an interval, by Taylor series over balls."""

import itertools
from typing import Any

from flint import arb, arb_series, ctx, fmpq

from ..syntax.calculus import rational_value
from ..syntax.expressions import ZERO, Formula, Term, number
from ..syntax.limits import MAX_EXPONENT
from .goals import Refused, rational, require, shaped


def series(term: Term, at: arb, length: int) -> list[arb]:
    """The first Taylor coefficients of a term in its one variable, for all points of a ball."""
    done: dict[Term, Any] = {}

    def visit(node: Term) -> Any:
        if node not in done:
            value = rational_value(node)
            done[node] = operate(node) if value is None else arb_series([arb(value)], prec=length)
        return done[node]

    def reciprocal(a: Any) -> Any:
        require(a[0] > 0 or a[0] < 0, "a divisor may be zero")
        return a.inv()

    def operate(node: Term) -> Any:
        match node.op, node.args:
            case "variable", ():
                return arb_series([at, 1], prec=length)
            case "pi", ():
                return arb_series([arb.pi()], prec=length)
            case "neg", (a,):
                return -visit(a)
            case "+", (a, b):
                return visit(a) + visit(b)
            case "-", (a, b):
                return visit(a) - visit(b)
            case "*", (a, b):
                return visit(a) * visit(b)
            case "/", (a, b):
                return visit(a) * reciprocal(visit(b))
            case "exp" | "sin" | "cos", (a,):
                return getattr(visit(a), node.op)()
            case "^", (a, b) if (n := rational_value(b)) is not None and abs(n) <= MAX_EXPONENT:
                base, result = visit(a), arb_series([1], prec=length)
                if n.q != 1:
                    require(base[0] > 0, "the base of a root may not be positive")
                    return (base.log() * arb(n)).exp()
                for _ in range(abs(int(n.p))):
                    result *= base
                return result if n >= 0 else reciprocal(result)
        raise Refused(f"{node} has no Taylor series")

    usual, ctx.cap = ctx.cap, length
    try:
        result = visit(term)
        return [result[k] for k in range(length)]
    finally:
        ctx.cap = usual


def lower_bound(term: Term, low: fmpq, high: fmpq, order: int) -> arb:
    radius = arb((high - low) / 2)
    first, *rest = series(term, arb((low + high) / 2), order)
    rest.append(series(term, arb(low).union(arb(high)), order + 1)[order])
    powers = itertools.accumulate([radius] * order, arb.__mul__)
    return first - sum(abs(c) * power for c, power in zip(rest, powers, strict=True))


def enclosure(variable: Term, term: Term, points: list[str], order: int, precision: int) -> Formula:
    shaped(variable, "variable")
    require(term.free <= variable.free, "the term has another variable")
    require(type(order) is int and 1 <= order <= 40, "the order is out of range")
    require(type(precision) is int and 32 <= precision <= 4096, "the precision is out of range")
    ends = [rational(point) for point in points]
    require(len(ends) > 1 and ends == sorted(ends), "the points do not ascend")
    with ctx.workprec(precision):
        for low, high in itertools.pairwise(ends):
            require(lower_bound(term, low, high, order) > 0, f"no positive bound near {low}")
    above, below = (
        Formula("<=", number(ends[0]), variable),
        Formula("<=", variable, number(ends[-1])),
    )
    return Formula("->", Formula("&", above, below), Formula(">", term, ZERO))
