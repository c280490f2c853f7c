"""Keeps what is being read within the limits."""

from .calculus import TooLarge, rational_value
from .expressions import Expr, Term, walk
from .limits import MAX_EXPONENT, MAX_MODEL_DEPTH, MAX_NUMBER_BITS
from .parser import TOO_DEEP

MAX_VARIABLES = 2_000  # Each node holds a set of them.
MAX_WRITTEN_OUT = 20_000_000  # Nodes of an expression, with no sharing.
MAX_COPIED = 100_000  # Nodes that the uses of definitions copy.
MAX_POWER_BITS = 10 * MAX_NUMBER_BITS  # All constant powers together.


class Budget:
    """The measure of one reading. Its methods raise TooLarge."""

    def __init__(self) -> None:
        self._sizes: dict[Expr, int] = {}
        self._expansions: dict[Term, Term] = {}
        self._variables = self._copied = self._bits = 0

    def admit(self, node: Expr) -> int:
        """Check a node and those below it, and give its size when written out."""
        if node not in self._sizes:
            if node.depth > MAX_MODEL_DEPTH:
                raise TooLarge(TOO_DEEP)
            self._variables += node.op == "variable"
            if self._variables > MAX_VARIABLES:
                raise TooLarge(f"more than {MAX_VARIABLES} variables")
            sizes = [self.admit(arg) for arg in node.args]
            size = 1 + (max(sizes[0], sum(sizes[1:])) if node.op == "defined" else sum(sizes))
            if size > MAX_WRITTEN_OUT:
                raise TooLarge(f"this expands to more than {MAX_WRITTEN_OUT} symbols")
            if isinstance(node, Term) and node.op == "^":
                self._admit_power(self._expanded(node))
            self._sizes[node] = size
        return self._sizes[node]

    def copy(self, body: Expr) -> None:
        self._copied += sum(1 for _ in walk(body))
        if self._copied > MAX_COPIED:
            raise TooLarge(f"the definitions expand to more than {MAX_COPIED} distinct parts")

    def _admit_power(self, power: Term) -> None:
        exponent = rational_value(power.args[1])
        if exponent is not None and abs(exponent) > MAX_EXPONENT:
            raise TooLarge(f"a power is too large (exponents go up to {MAX_EXPONENT})")
        value = rational_value(power)
        self._bits += 0 if value is None else value.height_bits()
        if self._bits > MAX_POWER_BITS:
            raise TooLarge(f"the constant powers have more than {MAX_POWER_BITS} bits in all")

    def _expanded(self, term: Term) -> Term:
        """As `expanded`, but a tower of powers is expanded only once."""
        if term not in self._expansions:
            args = [self._expanded(arg) for arg in term.args]
            self._expansions[term] = args[0] if term.op == "defined" else term.with_args(args)
        return self._expansions[term]
