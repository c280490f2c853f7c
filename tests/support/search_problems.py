"""Constraints for the certificate search, and the kernel's verdict on what it finds."""

import json

from nagumo.algebra.search import Point, Refutation
from nagumo.algebra.search.conflicts import Conflict, draft_of, encoded
from nagumo.algebra.search.points import holds, sample_at
from nagumo.rules.arithmetic.certificates import arithmetic
from nagumo.rules.arithmetic.constraints import propagate
from nagumo.rules.arithmetic.translation import Translation
from nagumo.rules.goals import Sequent
from nagumo.syntax.reader import read_formula
from nagumo.tactics.arithmetic.abstraction import variables_of


class Problem:
    """A formula to satisfy or to refute."""

    def __init__(self, text):
        self.goal = Sequent((read_formula(text),), ())
        self.variables, self.bound = variables_of(self.goal, (), True)
        self.prefix = Translation(self.variables, self.bound)
        self.ring = self.prefix.ring
        self.constraint = self.prefix.negation(self.goal)

    @property
    def state(self):
        return propagate(self.constraint)

    def verdict(self, found):
        """In Z3's words, once the point or the certificate is checked."""
        if isinstance(found, Conflict):
            found = encoded(draft_of(found))
        if isinstance(found, Refutation):
            arithmetic(self.goal, self.variables, self.bound, *json.loads(json.dumps(found)))
            return "unsat"
        if found is None:
            return "unknown"
        sample = sample_at(found.values.items()) if isinstance(found, Point) else found
        assert self.prefix.universal or holds(self.constraint, sample)
        return "sat"


def random_polynomial(chance, names, degree):
    monomials = (
        "*".join(chance.choices(names, k=chance.randint(1, degree)))
        for _ in range(chance.randint(1, 3))
    )
    summands = [f"({chance.choice([-2, -1, 1, 1, 3])})*{m}" for m in monomials]
    return "+".join([*summands, f"({chance.randint(-2, 2)})"])


def random_formula(chance, names, degree, conjuncts):
    """Atoms share polynomials and factors, as those of real goals do."""
    pool = [random_polynomial(chance, names, degree) for _ in range(chance.randint(3, 7))]

    def part(depth):
        if depth == 0 or chance.random() < 0.6:
            factors = chance.choices(pool, k=1 + (chance.random() < 0.2))
            relation = chance.choice(["<", "<=", "=", "!=", ">=", ">"])
            return "*".join(f"({p})" for p in factors) + relation + "0"
        operands = [part(depth - 1) for _ in range(chance.randint(2, 3))]
        return "(" + ("&" if depth == 1 else "|").join(operands) + ")"

    return " & ".join(part(2) for _ in range(conjuncts))
