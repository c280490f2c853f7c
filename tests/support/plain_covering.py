"""The plainest search for a `cylinder` certificate. It relies on the kernel's own projection,
so a projection that is too small shows as a certificate for a false goal."""

from flint import fmpq

from nagumo.rules.arithmetic.constraints import literals, truth
from nagumo.rules.arithmetic.cylinder import adjoin, cell_around, projection
from nagumo.rules.arithmetic.reals import Irrational, by_size, compare
from nagumo.rules.arithmetic.samples import ORIGIN
from nagumo.rules.arithmetic.translation import Translation


def _between(low, high):
    """A short rational strictly between two numbers, of which one may be None."""
    if high is None:
        return fmpq(getattr(low, "high", low).floor() + 1)
    if low is None:
        return fmpq(getattr(high, "low", high).ceil() - 1)
    scale = 1
    while True:
        if isinstance(low, Irrational):
            low.ball(scale.bit_length())
        value = fmpq((getattr(low, "high", low) * scale).floor() + 1, scale)
        if compare(value, high) < 0:
            return value
        scale *= 2


def _reaches_past(cell, last):
    order = compare(cell.high.value, last.high.value) if cell.high else 1
    return order > 0 or (order == 0 and cell.section and not last.section)


class PlainCovering:
    """`arguments` refute the goal's negation, or are None if the search finds it satisfiable."""

    def __init__(self, goal, variables, bound, random, only_open=False):
        translation = Translation(variables, bound)
        self._constraint, self._universal = translation.negation(goal), translation.universal
        self._size, self._random, self._open = len(variables) + bound, random, only_open
        self._table = {}
        satisfiable, tree, _ = self._decide(ORIGIN)
        order = list(range(self._size))
        rows = [[[str(c), list(map(int, e))] for e, c in p.raw.terms()] for p in self._table]
        certificate = {"kind": "cylinder", "order": order, "open": only_open, "tree": tree}
        given = {"variables": variables, "bound": bound, "polynomials": rows}
        self.arguments = None if satisfiable else given | {"certificate": certificate}

    def _index(self, p):
        return self._table.setdefault(p, len(self._table))

    def _decide(self, sample):
        """The truth value, a node, and the polynomials that keep it so around the sample."""
        known = (part.polynomial for part in literals(self._constraint))
        state = {p: sample.sign(p) for p in known if p.variables <= sample.values.keys()}
        if (verdict := truth(self._constraint, state)) is None:
            return self._level(sample, len(sample.values))
        for p in self._random.sample(list(state), len(state)):
            fewer = {q: sign for q, sign in state.items() if q is not p}
            state = fewer if truth(self._constraint, fewer) is verdict else state
        factors = frozenset(factor for p in state for factor in p.factors)
        return verdict, {"signs": [self._index(p) for p in state]}, factors

    def _level(self, sample, x):
        decisive, found = x not in self._universal, {}
        value, polynomial = fmpq(self._random.choice([0, 0, 0, 1, -1])), None
        while value is not None:
            verdict, node, polynomials = self._decide(sample.extended(x, value))
            at = str(value)
            if isinstance(value, Irrational):
                at = [self._index(polynomial), sample.roots(polynomial, x).values.index(value)]
            cell = cell_around(sample, x, value, polynomials)
            found[cell] = {"at": at, "then": node}
            if verdict is decisive:
                chain = [cell]
                break
            if self._open and cell.section:
                value += fmpq(1, 2 ** len(found))
            else:
                usable = [cell for cell in found if not (self._open and cell.section)]
                chain, value, polynomial = self._chain(usable)
        return verdict, {"cells": [found[cell] for cell in chain]}, projection(sample, x, chain)

    def _chain(self, cells):
        """Adjoining cells from the left, and a value in the first gap with its polynomial."""
        ends = [end.value for cell in cells for end in (cell.low, cell.high) if end]
        ends.sort(key=by_size)
        chain = [cell for cell in cells if not cell.low][:1]
        if not chain:
            return chain, _between(None, ends[0]), None
        while (last := chain[-1]).high:
            onward = [c for c in cells if adjoin(last, c, self._open) and _reaches_past(c, last)]
            if not onward and (last.section or self._open):
                above = next((end for end in ends if compare(end, last.high.value) > 0), None)
                return chain, _between(last.high.value, above), None
            if not onward:
                return chain, *last.high
            chain.append(onward[0])
        return chain, None, None
