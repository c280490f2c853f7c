"""Splits a system along the dependencies between its variables."""

from collections.abc import Iterable

import networkx

from ...rules.arithmetic.constraints import literals
from .problem import Problem, support


class Dependencies:
    """A variable depends on those in its rate, and on the parameters that are compared with it."""

    def __init__(self, problem: Problem) -> None:
        self._graph: networkx.DiGraph[int] = networkx.DiGraph()
        self._graph.add_nodes_from(problem.variables)
        self._moving = frozenset(problem.moving)
        for x in problem.moving:
            self._graph.add_edges_from((x, y) for y in support(problem.rates[x]))
        for constraint in (problem.start, problem.states, problem.unsafe):
            for variables in (part.polynomial.variables for part in literals(constraint)):
                parameters = variables - self._moving
                self._graph.add_edges_from((x, y) for x in variables for y in parameters)
        self._limited = [part.polynomial.variables for part in literals(problem.domain)]

    def closure(self, variables: Iterable[int]) -> frozenset[int]:
        """The least subsystem with these variables."""
        return frozenset(y for x in variables for y in (x, *networkx.descendants(self._graph, x)))

    def inside(self, variables: frozenset[int]) -> list[frozenset[int]]:
        """The subsystems of a subsystem that one moving variable spans, smallest first."""
        spanned = (self.closure([x]) for x in sorted(variables & self._moving))
        return sorted(dict.fromkeys([*spanned, variables]), key=len)

    def with_domain(self, variables: frozenset[int]) -> frozenset[int]:
        """The subsystem with all that can end its runs, such as a clock."""
        return self.closure(variables.union(*self._limited))
