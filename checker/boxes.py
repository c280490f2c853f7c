"""The `bound` certificate: a sum that cannot be negative is negative on each of some boxes."""

from math import comb, prod
from typing import Any

from flint import fmpq, fmpq_mpoly

from . import limits
from .constraints import Constraint, Problem, State, propagate, signs_in
from .errors import require
from .polynomials import afford, height, variables_of
from .reading import fields, items, rational, record
from .signs import NEGATIVE, POSITIVE, sign_of, sign_product

_Ends = dict[int, fmpq]


def refute_on_boxes(problem: Problem, formula: Constraint, parts: list[Any]) -> None:
    state = propagate(formula)
    if state is None:
        return
    stack = [(parts[0], *_starting_box(state))]
    while stack:
        node, lower, upper = stack.pop()
        limits.spend(len(lower) + len(upper))
        if "sum" in record(node, "a box"):
            total, is_positive = _read_sum(problem, state, fields(node, "a box", "sum")[0])
            bound = _upper_bound(total, lower, upper)
            require(bound < 0 or (bound == 0 and is_positive), "a sum is not negative on its box")
        else:
            variable, at, below, above = fields(node, "a box", "variable", "at", "below", "above")
            cut = {problem.variable(variable): rational(at)}
            stack += [(above, lower | cut, upper), (below, lower, upper | cut)]


def _starting_box(state: State) -> tuple[_Ends, _Ends]:
    lower: _Ends = {}
    upper: _Ends = {}
    for p, signs in state.items():
        if sum(p.degrees) == 1:
            (x,) = p.variables
            end = -p.polynomial.coeffs()[1] if len(p.polynomial) == 2 else fmpq(0)
            if not signs & NEGATIVE:
                lower[x] = max(end, lower.get(x, end))
            if not signs & POSITIVE:
                upper[x] = min(end, upper.get(x, end))
    return lower, upper


def _read_sum(problem: Problem, state: State, terms: object) -> tuple[fmpq_mpoly, bool]:
    """A sum with no negative term, and whether it has a positive one."""
    total, is_positive = problem.ring.constant(0), False
    for term in items(terms, "a sum"):
        weight, index = items(term, "a term of a sum", 2)
        p = problem.polynomial(index)
        signs = sign_product(sign_of(rational(weight)), signs_in(state, p))
        require(not signs & NEGATIVE, "a term of a sum may be negative")
        is_positive |= signs == POSITIVE
        total += p.polynomial * rational(weight)
        limits.spend(len(total))
    return total, is_positive


def _upper_bound(p: fmpq_mpoly, lower: _Ends, upper: _Ends) -> fmpq:
    images, bits = list(p.context().gens()), 0
    for x in variables_of(p):
        require(x in lower and x in upper, f"variable {x} of a sum is unbounded")
        images[x] = images[x] * ((upper[x] - lower[x]) / 2) + (upper[x] + lower[x]) / 2
        bits = max(bits, height(images[x]))
    degree, count = max(0, int(p.total_degree())), len(variables_of(p))
    terms = sum(prod(int(e) + 1 for e in monomial) for monomial in p.monoms())
    terms = min(terms, comb(degree + count, count))
    afford(p.context(), degree, terms, height(p) + degree * (bits + 1))
    centred, bound = p.compose(*images), fmpq(0)
    limits.spend(len(centred) * len(images))
    for monomial, coefficient in centred.terms():
        if any(e % 2 for e in monomial):
            bound += abs(coefficient)
        elif coefficient > 0 or not any(monomial):
            bound += coefficient
    return bound
