"""Formulas over the signs of polynomials, and what they imply without a case split."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly

from .polynomials import Monic, constant_value, monic

# A set of signs is a sum of these bits.
NEGATIVE, ZERO, POSITIVE = 1, 2, 4
ANY_SIGN = NEGATIVE | ZERO | POSITIVE
RELATIONS = {"<": 1, "=": 2, "<=": 3, ">": 4, "!=": 5, ">=": 6}

State = dict[Monic, int]


class Literal(NamedTuple):
    polynomial: Monic
    signs: int

    def negated(self) -> "Literal":
        return Literal(self.polynomial, ANY_SIGN ^ self.signs)


class Junction(NamedTuple):
    conjunctive: bool
    parts: tuple["Constraint", ...]


Constraint = Literal | Junction
ALWAYS, NEVER = Junction(True, ()), Junction(False, ())


def junction(conjunctive: bool, parts: Iterable[Constraint]) -> Junction:
    flat: list[Constraint] = []
    for part in parts:
        if isinstance(part, Junction) and part.conjunctive == conjunctive:
            flat.extend(part.parts)
        else:
            flat.append(part)
    return Junction(conjunctive, tuple(flat))


def sign_of(value: fmpq) -> int:
    return POSITIVE if value > 0 else NEGATIVE if value < 0 else ZERO


def mirrored(signs: int) -> int:
    return signs & ZERO | (signs & NEGATIVE) << 2 | (signs & POSITIVE) >> 2


def product_signs(a: int, b: int) -> int:
    from_positive = b if a & POSITIVE else 0
    from_negative = mirrored(b) if a & NEGATIVE else 0
    return from_positive | from_negative | a & ZERO


def literal(raw: fmpq_mpoly, signs: int) -> Constraint:
    if raw.is_constant():
        return ALWAYS if sign_of(constant_value(raw)) & signs else NEVER
    return Literal(monic(raw), signs if raw.leading_coefficient() > 0 else mirrored(signs))


def literals(constraint: Constraint) -> Iterator[Literal]:
    if isinstance(constraint, Literal):
        yield constraint
    else:
        for part in constraint.parts:
            yield from literals(part)


def signs_in(state: State, raw: fmpq_mpoly) -> int:
    if raw.is_constant():
        return sign_of(constant_value(raw))
    return product_signs(sign_of(raw.leading_coefficient()), state.get(monic(raw), ANY_SIGN))


def truth(constraint: Constraint, state: State) -> bool | None:
    """Three-valued: None where the state leaves it open."""
    if isinstance(constraint, Literal):
        possible = state.get(constraint.polynomial, ANY_SIGN)
        allowed = possible & constraint.signs
        return True if allowed == possible else None if allowed else False
    result: bool | None = constraint.conjunctive
    for part in constraint.parts:
        value = truth(part, state)
        if value is None:
            result = None
        elif value != constraint.conjunctive:
            return value
    return result


def propagate(constraint: Constraint) -> State | None:
    """The signs that the constraint forces, or None on a conflict."""
    state: State = {}
    pending: list[Constraint] = [constraint]
    changed = True
    while changed:
        changed, undecided = False, []
        while pending:
            part = pending.pop()
            if isinstance(part, Literal):
                before = state.get(part.polynomial, ANY_SIGN)
                after = state[part.polynomial] = before & part.signs
                if not after:
                    return None
                changed = changed or after != before
            elif part.conjunctive:
                pending.extend(reversed(part.parts))
            else:
                cases = tuple(case for case in part.parts if truth(case, state) is not False)
                if not cases:
                    return None
                if len(cases) == 1:
                    pending.append(cases[0])
                else:
                    undecided.append(Junction(False, cases))
        pending.extend(reversed(undecided))
    return state
