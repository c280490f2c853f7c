"""What a certificate refers to by index."""

from collections.abc import Mapping
from typing import NamedTuple

from flint import fmpq_mpoly_ctx

from .polynomials import Scaled
from .reading import pick


class Problem(NamedTuple):
    """`enclosing` maps a bound variable to the universal ones in whose scope it was bound."""

    ring: fmpq_mpoly_ctx
    polynomials: list[Scaled]
    universals: frozenset[int] = frozenset()
    enclosing: Mapping[int, frozenset[int]] = {}

    def polynomial(self, index: object) -> Scaled:
        return pick(self.polynomials, index, "a polynomial")

    def variable(self, index: object) -> int:
        return pick(range(self.ring.nvars() - 1), index, "a variable")
