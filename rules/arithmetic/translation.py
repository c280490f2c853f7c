"""From a goal to a constraint that says that the goal is false."""

import functools
from collections.abc import Mapping, Sequence

from flint import fmpq_mpoly

from ...syntax.calculus import TooLarge, rational_value
from ...syntax.expressions import Expr, Formula, Term
from ...syntax.limits import MAX_ARITHMETIC_PARTS
from ...syntax.variables import overlap
from ..goals import Refused, Sequent, require
from .constraints import ALWAYS, ANY_SIGN, NEVER, POSITIVE, RELATIONS, Constraint, junction, literal
from .polynomials import power, product, ring


class Translation:
    """Reads expressions as polynomials in the listed terms and `bound` quantified variables."""

    def __init__(self, variables: Sequence[Expr], bound: int = 0) -> None:
        require(len(set(variables)) == len(variables), "a variable is listed twice")
        require(0 <= bound <= 10_000, "the number of bound variables is out of range")
        self.ring = ring(len(variables) + bound)
        self.universal: set[int] = set()
        self.enclosing: dict[int, tuple[int, ...]] = {}  # The quantifiers around each quantifier.
        self._listed = {node: i for i, node in enumerate(variables)}
        self._done: dict[tuple[Term, int], fmpq_mpoly] = {}
        self._scope: Mapping[str, int] = {}
        self._open: tuple[int, ...] = ()

    def negation(self, goal: Sequent) -> Constraint:
        if self._size(goal) > MAX_ARITHMETIC_PARTS:
            raise TooLarge(f"the goal has more than {MAX_ARITHMETIC_PARTS} parts, written out")
        parts = [self.constraint(formula) for formula in goal.left]
        parts += [self.constraint(formula, False) for formula in goal.right]
        taken = len(self._listed) + len(self.enclosing)
        require(taken == self.ring.nvars(), "too many bound variables are declared")
        return junction(True, parts)

    def constraint(self, formula: Formula, holds: bool = True) -> Constraint:
        if (x := self._abstraction(formula)) is not None:
            return literal(x, POSITIVE if holds else ANY_SIGN ^ POSITIVE)
        read = self.constraint
        match formula.op, formula.args:
            case "true" | "false", _:
                return ALWAYS if (formula.op == "true") == holds else NEVER
            case "!", (a,):
                return read(a, not holds)
            case "&" | "|", (a, b):
                return junction((formula.op == "&") == holds, [read(a, holds), read(b, holds)])
            case "->", (a, b):
                return junction(not holds, [read(a, not holds), read(b, holds)])
            case "<->", (a, b):
                first = junction(False, [read(a, not holds), read(b)])
                return junction(True, [first, junction(False, [read(a, holds), read(b, False)])])
            case "forall" | "exists", (name, body):
                return self._quantified(name.name, (formula.op == "forall") == holds, body, holds)
            case relation, (a, b) if relation in RELATIONS:
                signs = RELATIONS[relation] if holds else ANY_SIGN ^ RELATIONS[relation]
                return literal(self.polynomial(a) - self.polynomial(b), signs)
        raise Refused(f"{formula} is not arithmetic")

    def polynomial(self, term: Term) -> fmpq_mpoly:
        key = (term, self._open[-1] if self._open else -1)
        if key not in self._done:
            self._done[key] = self._expand(term)
        return self._done[key]

    def _size(self, goal: Sequent) -> int:
        @functools.cache
        def size(formula: Formula) -> int:
            parts = () if formula in self._listed else formula.args
            below = sum(size(part) for part in parts if isinstance(part, Formula))
            return 1 + (2 * below if formula.op == "<->" else below)

        return sum(map(size, goal.left + goal.right))

    def _quantified(self, name: str, universal: bool, body: Formula, holds: bool) -> Constraint:
        index = len(self._listed) + len(self.enclosing)
        require(index < self.ring.nvars(), "too few bound variables are declared")
        self.enclosing[index] = self._open
        if universal:
            self.universal.add(index)
        outside = self._scope, self._open
        self._scope, self._open = {**self._scope, name: index}, (*self._open, index)
        result = self.constraint(body, holds)
        self._scope, self._open = outside
        return result

    def _abstraction(self, node: Expr) -> fmpq_mpoly | None:
        if node.op == "variable" and node.name in self._scope:
            return self.ring.gen(self._scope[node.name])
        if node in self._listed and not overlap(node.free, self._scope.keys()):
            return self.ring.gen(self._listed[node])
        return None

    def _expand(self, term: Term) -> fmpq_mpoly:
        if (x := self._abstraction(term)) is not None:
            return x
        if (value := rational_value(term)) is not None:
            return self.ring.constant(value)
        read = self.polynomial
        match term.op, term.args:
            case "neg", (a,):
                return -read(a)
            case "+", (a, b):
                return read(a) + read(b)
            case "-", (a, b):
                return read(a) - read(b)
            case "*", (a, b):
                return product(read(a), read(b))
            case "/", (a, b) if divisor := rational_value(b):
                return read(a) / divisor
            case "^", (a, b) if (n := rational_value(b)) is not None and n.q == 1 and n >= 0:
                return power(read(a), int(n.p))
        raise Refused(f"{term} is not a polynomial in the listed variables")
