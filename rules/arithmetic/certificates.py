"""The `arithmetic` rule, and the certificates that are short enough to share a file."""

from typing import Any

from flint import fmpq_mpoly, fmpq_mpoly_ctx

from ...syntax.expressions import Formula, Term
from ...syntax.limits import MAX_EXPONENT
from ..goals import Refused, Sequent, entry, fields, members, rational, require
from .bound import verify_boxes
from .constraints import (
    ANY_SIGN,
    NEGATIVE,
    POSITIVE,
    RELATIONS,
    ZERO,
    Constraint,
    Junction,
    State,
    junction,
    literal,
    product_signs,
    propagate,
    sign_of,
    signs_in,
)
from .cylinder import Covering
from .polynomials import coefficients, product
from .translation import Translation

Certificate = dict[str, Any]


def arithmetic(
    goal: Sequent,
    variables: list[Term | Formula],
    bound: int,
    polynomials: list[Any],
    certificate: Certificate,
) -> list[Sequent]:
    translation = Translation(variables, bound)
    table = [_polynomial(translation.ring, terms) for terms in polynomials]
    Verifier(translation.ring, table).verify(certificate, translation.negation(goal), translation)
    return []


def _polynomial(ring: fmpq_mpoly_ctx, terms: list[Any]) -> fmpq_mpoly:
    for _, exponents in terms:
        in_range = all(type(e) is int and 0 <= e <= MAX_EXPONENT for e in members(exponents))
        require(in_range and len(exponents) == ring.nvars(), "a monomial is malformed")
    raw = ring.from_dict({tuple(exponents): rational(c) for c, exponents in terms})
    require(len(raw) == len(terms), "a polynomial has a zero or repeated term")
    return raw


def eliminate(constraint: Constraint, state: State, x: int, equation: fmpq_mpoly) -> Constraint:
    """Solve the equation c*x + r = 0, which must hold in the state, and put that in for x."""
    require(equation.degrees()[x] == 1, "the equation is not linear in the variable")
    rest, slope = coefficients(equation, x)
    slope_signs = signs_in(state, slope)
    require(signs_in(state, equation) == ZERO, "the equation is not known to hold")
    require(not slope_signs & ZERO, "the variable's coefficient may be zero")
    fix_odd = {POSITIVE: slope**0, NEGATIVE: -(slope**0)}.get(slope_signs, slope)

    def visit(part: Constraint) -> Constraint:
        if isinstance(part, Junction):
            return junction(part.conjunctive, map(visit, part.parts))
        degree = part.polynomial.degrees[x]
        if not degree:
            return part
        *lower, value = coefficients(part.polynomial.raw, x)
        for i, coefficient in enumerate(reversed(lower), 1):
            value = product(coefficient, slope**i) - product(value, rest)
        return literal(value * fix_odd if degree % 2 else value, part.signs)

    return visit(constraint)


class Verifier:
    """Verifies that no point satisfies a constraint."""

    def __init__(self, ring: fmpq_mpoly_ctx, table: list[fmpq_mpoly]) -> None:
        self._ring, self._table = ring, table

    def verify(
        self, certificate: Certificate, constraint: Constraint, prefix: Translation | None = None
    ) -> None:
        size = self._ring.nvars()
        match certificate.get("kind"):
            case "propagation":
                fields(certificate, "kind")
                require(propagate(constraint) is None, "propagation finds no conflict")
            case "split":
                self._split(fields(certificate, "kind", "lemmas")[1], constraint)
            case "substitute":
                _, steps, then = fields(certificate, "kind", "steps", "then")
                for step in members(steps):
                    if (state := propagate(constraint)) is None:
                        return
                    x, index = step
                    equation = entry(self._table, index)
                    constraint = eliminate(constraint, state, entry(range(size), x), equation)
                self.verify(then, constraint)
            case "combination":
                _, terms = fields(certificate, "kind", "terms")
                if (state := propagate(constraint)) is not None:
                    self._combination(terms, state)
            case "bound":
                _, tree = fields(certificate, "kind", "tree")
                if (state := propagate(constraint)) is not None:
                    verify_boxes(tree, state, self._table, size)
            case "cylinder":
                _, order, only_open, tree = fields(certificate, "kind", "order", "open", "tree")
                Covering(constraint, self._table, prefix).verify(order, only_open, tree, size)
            case kind:
                raise Refused(f"unknown kind of certificate {kind!r}")

    def _split(self, lemmas: list[dict[str, Any]], constraint: Constraint) -> None:
        require(lemmas and not lemmas[-1]["literals"], "the last lemma must have no literals")
        clauses: list[Constraint] = []
        for lemma in lemmas:
            listed, by, uses = fields({"uses": [], **lemma}, "literals", "by", "uses")
            stated = [
                (entry(self._table, i), RELATIONS[relation]) for i, relation in members(listed)
            ]
            known = [literal(raw, signs) for raw, signs in stated]
            if "uses" in lemma:
                known += [constraint, *(entry(clauses, i) for i in members(uses))]
            self.verify(by, junction(True, known))
            clauses.append(
                junction(False, (literal(raw, ANY_SIGN ^ signs) for raw, signs in stated))
            )

    def _combination(self, terms: list[dict[str, Any]], state: State) -> None:
        total, strict = self._ring.constant(0), False
        for term in terms:
            weight, factors, squares = fields(term, "weight", "factors", "squares")
            value, signs = self._ring.constant(rational(weight)), sign_of(rational(weight))
            for raw in (entry(self._table, i) for i in members(factors)):
                value, signs = product(value, raw), product_signs(signs, signs_in(state, raw))
            for raw in (entry(self._table, i) for i in members(squares)):
                base = signs_in(state, raw)
                squared = base & ZERO | (POSITIVE if base & ~ZERO else 0)
                value, signs = product(value, product(raw, raw)), product_signs(signs, squared)
            require(not signs & NEGATIVE, "a term may be negative")
            total, strict = total + value, strict or signs == POSITIVE
        require(strict, "no term is certainly positive")
        require(total.is_zero(), "the terms do not sum to zero")
