"""Literals that follow from a conjunction, with the proofs that put them in place."""

import functools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly

from ...rules.arithmetic.constraints import (
    ANY_SIGN,
    NEGATIVE,
    POSITIVE,
    ZERO,
    Literal,
    State,
    product_signs,
    signs_in,
)
from ...rules.arithmetic.polynomials import CACHED, Monic, monic
from ..budget import Budget, OutOfTime
from .conflicts import Conflict, Outcome, Solve, merged, restricted
from .costs import Meter
from .covering import cover
from .orders import brown_order
from .points import variables_of
from .terms import NONZERO, combination, hypothesis

_SECONDS_FOR_A_SIGN = 0.004


class Fact(NamedTuple):
    literal: Literal
    proof: Conflict  # Between literals that are known and the negation of this one.


def discharged(outcome: Outcome, state: State, facts: Iterable[Fact]) -> Outcome:
    """Turn a conflict among the state and the facts into one within the state."""
    if not isinstance(outcome, Conflict):
        return outcome
    proofs = [fact.proof for fact in facts if fact.literal.polynomial in outcome.core]
    if not proofs:
        return outcome
    core = restricted(state, (p for conflict in (outcome, *proofs) for p in conflict.core))
    return Conflict(core, uses=[*proofs, outcome] if all(outcome.core.values()) else proofs)


def with_facts(state: State, facts: Iterable[Fact]) -> State:
    return merged([*state.items(), *(fact.literal for fact in facts)])


def by_replacement(
    state: State, old: Sequence[Monic], facts: Sequence[Fact], solve: Solve
) -> Outcome:
    rest = {p: signs for p, signs in state.items() if p not in old}
    return discharged(solve(with_facts(rest, facts)), state, facts)


def implied(state: State, literal: Literal) -> bool:
    return not state.get(literal.polynomial, ANY_SIGN) & ~literal.signs


def sign_fact(state: State, raw: fmpq_mpoly) -> Fact | None:
    """What the short literals in a polynomial's own variables say about its sign, if it is new."""
    if not signs_in(state, raw) & ZERO:
        return None
    p = monic(raw)
    near = (q for q in state if q is not p and q.variables <= p.variables and len(q.raw) <= 3)
    fact = _sign_fact(p, tuple(Literal(q, state[q]) for q in near))
    return None if fact is None or implied(state, fact.literal) else fact


@functools.lru_cache(maxsize=CACHED)
def _sign_fact(p: Monic, premises: tuple[Literal, ...]) -> Fact | None:
    order = brown_order([p], variables_of([p]))

    def excluded(signs: int) -> Fact | None:
        meter = Meter(_SECONDS_FOR_A_SIGN, Budget())
        outcome = cover(merged([*premises, Literal(p, signs)]), order, meter)
        proved = isinstance(outcome, Conflict) and p in outcome.core
        return Fact(Literal(p, ANY_SIGN ^ signs), outcome) if proved else None

    try:
        for side in (NEGATIVE, POSITIVE):
            if weak := excluded(side):
                return excluded(side | ZERO) or weak
        return excluded(ZERO)
    except OutOfTime:
        return None


def cancellation(state: State) -> tuple[Monic, Fact] | None:
    """A literal, and an equivalent one without a factor that is known not to be zero."""
    divisors = [f for f, signs in state.items() if not signs & ZERO]
    for p, signs in state.items():
        for f in divisors:
            if f is p or not f.variables <= p.variables:
                continue
            power = 2 if state[f] == NONZERO and signs not in (ZERO, NONZERO) else 1
            quotient, remainder = divmod(p.raw, f.raw**power)
            if remainder.is_zero() and not quotient.is_constant():
                flipped = product_signs(signs, NEGATIVE if state[f] == NEGATIVE else POSITIVE)
                rest = Literal(monic(quotient), flipped)
                if rest.polynomial not in state:
                    return p, Fact(rest, _cancelled(state, p, f, rest))
    return None


def _cancelled(state: State, p: Monic, f: Monic, rest: Literal) -> Conflict:
    given, denied = hypothesis(p, state[p]), hypothesis(*rest.negated())
    if state[p] == ZERO:
        terms = [given.multiple(-p.raw), denied.times(hypothesis(f, NONZERO))]
    elif state[p] == NONZERO:
        terms = [given, denied.multiple(-f.raw * p.raw)]
    else:
        terms = [given, denied.times(hypothesis(f, state[f]))]
    return combination(merged([*state.items(), rest.negated()]), [(fmpq(1), t) for t in terms])
