"""Formulas over signs of polynomials, their three-valued truth, and propagation."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from flint import fmpq_mpoly_ctx

from . import limits
from .polynomials import Monic, Scaled
from .reading import pick
from .signs import ANY_SIGN, NEGATIVE, POSITIVE, ZERO, mirrored, sign_product

SIGNS = {"<": NEGATIVE, "=": ZERO, ">": POSITIVE}
SIGNS |= {"<=": NEGATIVE | ZERO, "!=": NEGATIVE | POSITIVE, ">=": ZERO | POSITIVE}

State = dict[Monic, int]


class Literal:
    __slots__ = ("monic", "signs")

    def __init__(self, monic: Monic, signs: int) -> None:
        self.monic, self.signs = monic, signs


class Junction:
    """The operands joined by `&` or `|`."""

    __slots__ = ("op", "operands")

    def __init__(self, op: str, *operands: "Constraint") -> None:
        self.op, self.operands = op, operands


Constraint = Literal | Junction
ALWAYS, NEVER = Junction("&"), Junction("|")


def literal(p: Scaled, signs: int) -> Constraint:
    if p.monic is None:
        return ALWAYS if p.sign & signs else NEVER
    return Literal(p.monic, signs if p.sign == POSITIVE else mirrored(signs))


def signs_in(state: State, p: Scaled) -> int:
    return p.sign if p.monic is None else sign_product(p.sign, state.get(p.monic, ANY_SIGN))


def literals_of(formula: Constraint) -> Iterator[Literal]:
    seen, stack = set(), [formula]
    while stack:
        part = stack.pop()
        limits.spend(1)
        if isinstance(part, Literal):
            yield part
        elif part not in seen:
            seen.add(part)
            stack.extend(part.operands)


def truth(formula: Constraint, state: State, known: dict[Junction, bool | None]) -> bool | None:
    """True, False, or None where the state leaves it open."""
    if isinstance(formula, Literal):
        possible = state.get(formula.monic, ANY_SIGN)
        allowed = possible & formula.signs
        return True if allowed == possible else None if allowed else False
    if formula not in known:
        limits.spend(len(formula.operands))
        deciding = formula.op == "|"
        result: bool | None = not deciding
        for operand in formula.operands:
            outcome = truth(operand, state, known)
            if outcome is deciding:
                result = deciding
                break
            if outcome is None:
                result = None
        known[formula] = result
    return known[formula]


def propagate(formula: Constraint) -> State | None:
    """The signs that the formula forces, or None for a conflict."""
    state: State = {}
    assumed: set[Junction] = set()
    waiting: list[Junction] = []
    fresh = [formula]
    while fresh:
        while fresh:
            part = fresh.pop()
            if isinstance(part, Literal):
                state[part.monic] = signs = state.get(part.monic, ANY_SIGN) & part.signs
                if not signs:
                    return None
            elif part not in assumed:
                limits.spend(len(part.operands))
                assumed.add(part)
                if part.op == "&":
                    fresh.extend(part.operands)
                else:
                    waiting.append(part)
        known: dict[Junction, bool | None] = {}
        clauses, waiting = waiting, []
        for clause in clauses:
            limits.spend(len(clause.operands))
            possible = [o for o in clause.operands if truth(o, state, known) is not False]
            if not possible:
                return None
            if len(possible) == 1:
                fresh.append(possible[0])
            else:
                waiting.append(clause)
    return state


class Problem(NamedTuple):
    """What a certificate refers to. `enclosing` has the universals above each bound variable."""

    ring: fmpq_mpoly_ctx
    polynomials: list[Scaled]
    universals: frozenset[int] = frozenset()
    enclosing: Mapping[int, frozenset[int]] = {}

    def polynomial(self, index: object) -> Scaled:
        return pick(self.polynomials, index, "a polynomial")

    def variable(self, index: object) -> int:
        return pick(range(self.ring.nvars() - 1), index, "a variable")
