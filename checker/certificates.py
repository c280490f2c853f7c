"""The `arithmetic` rule, and the certificates that are built on propagation."""

from collections.abc import Callable
from typing import Any

from flint import fmpq_mpoly

from . import limits
from .boxes import refute_on_boxes
from .constraints import SIGNS, Constraint, Junction, Literal, Problem, literal, propagate, signs_in
from .cylinder import refute_on_cells
from .errors import Rejected, require
from .expressions import FORMULA, TERM
from .polynomials import Monic, Scaled, coefficients, multiply, read_polynomial, scaled
from .reading import choose, distinct, fields, integer, items, pick, rational, record
from .signs import ANY_SIGN, NEGATIVE, POSITIVE, ZERO, sign_of, sign_product
from .steps import Sequent, Step
from .translation import Translation


# ─  the certificate shows that no point makes Γ false
# Γ
def arithmetic(step: Step) -> list[Sequent]:
    variables = step.table.each(step.take("variables"), TERM, FORMULA)
    distinct(variables, "the variables")
    bound = integer(step.take("bound"), "bound", 0, limits.RING_VARIABLES)
    goal = Translation(step.goal, variables, bound)
    entries = items(step.take("polynomials"), "polynomials")
    problem = Problem(goal.ring, [scaled(read_polynomial(entry, goal.ring)) for entry in entries])
    certificate = record(step.take("certificate"), "a certificate")
    if certificate.get("kind") == "cylinder":
        problem = problem._replace(universals=frozenset(goal.universals), enclosing=goal.enclosing)
    _refute(problem, goal.formula, certificate)
    return []


def _refute(problem: Problem, formula: Constraint, certificate: object) -> None:
    kind = record(certificate, "a certificate").get("kind")
    verify, keys = choose(_KINDS, kind, "kind of certificate")
    verify(problem, formula, fields(certificate, f"a {kind} certificate", "kind", *keys)[1:])


def _propagation(problem: Problem, formula: Constraint, _: list[Any]) -> None:
    require(propagate(formula) is None, "propagation ends in no conflict")


def _split(problem: Problem, formula: Constraint, parts: list[Any]) -> None:
    clauses: list[Junction] = []
    for lemma in items(parts[0], "lemmas"):
        keys = ["literals", "by"] + ["uses"] * ("uses" in record(lemma, "a lemma"))
        entries, by, *uses = fields(lemma, "a lemma", *keys)
        literals = [_read_literal(problem, entry) for entry in items(entries, "literals")]
        premises = [literal(p, signs) for p, signs in literals]
        if uses:
            premises += [pick(clauses, i, "an earlier lemma") for i in items(uses[0], "uses")]
            premises.append(formula)
        _refute(problem, Junction("&", *premises), by)
        clauses.append(Junction("|", *(literal(p, ANY_SIGN ^ signs) for p, signs in literals)))
    require(clauses and not clauses[-1].operands, "a split must end in a lemma without literals")


def _read_literal(problem: Problem, entry: object) -> tuple[Scaled, int]:
    index, relation = items(entry, "a literal", 2)
    return problem.polynomial(index), choose(SIGNS, relation, "relation")


def _substitute(problem: Problem, formula: Constraint, parts: list[Any]) -> None:
    steps, then = parts
    for step in items(steps, "steps"):
        state = propagate(formula)
        if state is None:
            return
        variable, index = items(step, "a step", 2)
        x, equation = problem.variable(variable), problem.polynomial(index)
        require(signs_in(state, equation) == ZERO, "a substitution's equation is not known")
        linear = coefficients(equation.polynomial, x)
        require(len(linear) == 2, "a substitution's equation is not linear in its variable")
        signs = signs_in(state, scaled(linear[1]))
        require(not signs & ZERO, "a substitution's coefficient may be zero")
        formula = _eliminate(formula, x, -linear[0], linear[1], signs)
    _refute(problem, formula, then)


def _eliminate(
    formula: Constraint, x: int, numerator: fmpq_mpoly, denominator: fmpq_mpoly, signs: int
) -> Constraint:
    """The formula with a quotient for x. `signs` are those that the denominator may have."""
    images: dict[Monic, Scaled] = {}
    done: dict[Junction, Junction] = {}

    def image(p: Monic) -> Scaled:
        *lower, total = coefficients(p.polynomial, x)
        scale = denominator.context().constant(1)
        for coefficient in reversed(lower):
            scale = multiply(scale, denominator)
            total = multiply(total, numerator) + multiply(coefficient, scale)
        if len(lower) % 2 and signs != POSITIVE:
            total = -total if signs == NEGATIVE else multiply(total, denominator)
        return scaled(total)

    def visit(part: Constraint) -> Constraint:
        if isinstance(part, Literal):
            if x not in part.monic.variables:
                return part
            if part.monic not in images:
                images[part.monic] = image(part.monic)
            return literal(images[part.monic], part.signs)
        if part not in done:
            limits.spend(len(part.operands))
            done[part] = Junction(part.op, *[visit(operand) for operand in part.operands])
        return done[part]

    return visit(formula)


def _combination(problem: Problem, formula: Constraint, parts: list[Any]) -> None:
    state = propagate(formula)
    if state is None:
        return
    total, is_positive = problem.ring.constant(0), False
    for position, term in enumerate(items(parts[0], "terms")):
        weight, factors, squares = fields(term, "a term", "weight", "factors", "squares")
        product, signs = problem.ring.constant(rational(weight)), sign_of(rational(weight))
        for p in map(problem.polynomial, items(squares, "squares")):
            product = multiply(product, multiply(p.polynomial, p.polynomial))
            possible = signs_in(state, p)
            signs = sign_product(signs, possible & ZERO | (POSITIVE if possible != ZERO else 0))
        for p in map(problem.polynomial, items(factors, "factors")):
            product = multiply(product, p.polynomial)
            signs = sign_product(signs, signs_in(state, p))
        if signs & NEGATIVE:
            raise Rejected(f"term {position} of a combination may be negative")
        is_positive |= signs == POSITIVE
        total += product
        limits.spend(len(total) // 64)
    require(is_positive, "no term of a combination is certainly positive")
    require(total.is_zero(), "a combination does not add up to zero")


_KINDS: dict[str, tuple[Callable[[Problem, Constraint, list[Any]], None], list[str]]] = {
    "propagation": (_propagation, []),
    "split": (_split, ["lemmas"]),
    "substitute": (_substitute, ["steps", "then"]),
    "combination": (_combination, ["terms"]),
    "bound": (refute_on_boxes, ["tree"]),
    "cylinder": (refute_on_cells, ["order", "open", "tree"]),
}
