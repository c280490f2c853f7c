"""Keeps what is being read within the limits."""

from .calculus import TooLarge, rational_value
from .expressions import Expr, Term, walk
from .limits import MAX_EXPONENT, MAX_MODEL_DEPTH
from .parser import TOO_DEEP

MAX_VARIABLES = 2_000  # Each node holds a set of them.
MAX_WRITTEN_OUT = 20_000_000  # Nodes of an expression, with no sharing.
MAX_COPIED = 200_000  # Nodes that the uses of definitions copy.


class Budget:
    """The measure of one reading. Its methods raise TooLarge."""

    def __init__(self) -> None:
        self._sizes: dict[Expr, int] = {}
        self._copied = 0

    def admit(self, node: Expr) -> int:
        """Check a node and those below it, and give its size when written out."""
        if node not in self._sizes:
            if node.depth > MAX_MODEL_DEPTH:
                raise TooLarge(TOO_DEEP)
            if max(len(node.free), len(node.bound)) > MAX_VARIABLES:
                raise TooLarge(f"more than {MAX_VARIABLES} variables")
            sizes = [self.admit(arg) for arg in node.args]
            size = 1 + (max(sizes[0], sum(sizes[1:])) if node.op == "defined" else sum(sizes))
            if size > MAX_WRITTEN_OUT:
                raise TooLarge(f"this expands to more than {MAX_WRITTEN_OUT} symbols")
            if node.op == "^" and isinstance(node, Term):
                exponent = rational_value(node.args[1])
                if exponent is not None and abs(exponent) > MAX_EXPONENT:
                    raise TooLarge(f"a power is too large (exponents go up to {MAX_EXPONENT})")
                rational_value(node)
            self._sizes[node] = size
        return self._sizes[node]

    def copy(self, body: Expr) -> None:
        self._copied += sum(1 for _ in walk(body))
        if self._copied > MAX_COPIED:
            raise TooLarge(f"the definitions expand to more than {MAX_COPIED} distinct parts")
