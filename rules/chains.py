"""LZZ and progress, which read off higher derivatives where the flow goes next."""

import functools
from typing import Any

from ..syntax.calculus import Derivation, dot, plus, times
from ..syntax.expressions import FALSE, TRUE, ZERO, Formula, Term, conjunction, number
from ..syntax.variables import overlap
from .flows import STRICT, Flow, difference, normal_form, smooth
from .goals import Sequent, fields, rational, require

_FORWARD = {"!=": "!=", ">": ">", ">=": ">", "<": "<", "<=": "<"}
_BACKWARD = {"!=": "!=", ">": "<", ">=": "<", "<": ">", "<=": ">"}


class Chains:
    """For some terms r0, sequences with L r(i) = c * r(i+1) + a combination of r0 ... r(i)."""

    def __init__(self, flow: Flow, chains: list[dict[str, Any]]) -> None:
        self._moving = flow.moving
        self._members: dict[Term, list[Term]] = {}
        terms, identities = list(flow.field.values()), []
        for chain in chains:
            first, links = fields(chain, "term", "links")
            require(first not in self._members, "a term has two chains")
            members = self._members[first] = [first]
            terms.append(first)
            for link in links:
                factor, following, cofactors = fields(link, "factor", "next", "cofactors")
                require(rational(factor) > 0, "a link's factor is not positive")
                rate = plus(times(number(rational(factor)), following), dot(cofactors, members))
                identities.append(Formula("=", flow.derive(members[-1]), rate))
                members.append(following)
                terms += [following, *cofactors]
        self.smooth = smooth(Derivation(flow.field), terms)
        self.identities = conjunction(identities)

    def inward(self, formula: Formula, forward: bool, default: Formula) -> Formula:
        """In(formula). `default` stands where a chain ends too early to tell."""

        @functools.cache
        def visit(part: Formula) -> Formula:
            if not overlap(part.free, self._moving):
                return part
            if part.op in ("&", "|"):
                return part.with_args([visit(operand) for operand in part.args])
            result = default
            for i, member in reversed(list(enumerate(self._members.get(difference(part), [])))):
                result = Formula("&", Formula("=", member, ZERO), result)
                if member is ZERO:
                    result = FALSE if part.op in STRICT else TRUE
                elif part.op != "=":
                    relation = (_FORWARD if forward or i % 2 == 0 else _BACKWARD)[part.op]
                    result = Formula("|", Formula(relation, member, ZERO), result)
            return result

        return visit(normal_form(formula, self._moving, True))


def lzz(goal: Sequent, formula: Formula, chains: list[dict[str, Any]]) -> list[Sequent]:
    """Start   and   K, P, Q, In+(Q) ⊢ In+(P)   and   K, !P, Q, In-(Q) ⊢ In-(!P)"""
    flow = Flow(goal, formula)
    known = Chains(flow, chains)
    premises = [flow.start, flow.throughout(known.smooth), flow.throughout(known.identities)]
    for side, forward in ((flow.post, True), (Formula("!", flow.post), False)):
        in_domain = known.inward(flow.domain, forward, TRUE)
        premises.append(flow.throughout(known.inward(side, forward, FALSE), side, in_domain))
    return premises


def progress(goal: Sequent, formula: Formula, chains: list[dict[str, Any]]) -> list[Sequent]:
    """Γ ⊢ Q & In+(Q&P)   gives   Γ ⊢ <x'=f & Q>P"""
    flow = Flow(goal, formula, "diamond")
    known = Chains(flow, chains)
    enters = known.inward(Formula("&", flow.domain, flow.post), True, FALSE)
    return [
        goal.showing(conjunction([flow.domain, known.smooth, enters])),
        flow.context.assuming(known.smooth).showing(known.identities),
    ]
