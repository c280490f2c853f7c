"""A verdict on a claim, with the theorem that justifies it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from ..kernel import Theorem
from ..rules.goals import Sequent, require
from ..rules.refutation import Instance, falsifiable
from ..syntax.expressions import Formula

if TYPE_CHECKING:
    import networkx


@dataclass(frozen=True, eq=False, repr=False)
class Proof:
    entry: str
    verdict: Literal["proved", "refuted"]
    claim: Formula
    theorem: Theorem
    instances: tuple[Instance, ...] = ()
    notes: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        require(self.verdict in ("proved", "refuted"), "the verdict is unknown")
        refuted = self.verdict == "refuted"
        require(refuted or not self.instances, "only a refutation has instances")
        wanted = falsifiable(self.claim, self.instances) if refuted else self.claim
        require(self.theorem.goal == Sequent([], [wanted]), "the theorem is about another claim")

    def graph(self) -> "networkx.MultiDiGraph[int]":
        """The steps as a DAG, with an edge to each premise, keyed by its position.

        Nodes are numbered as in the file and have `rule`, `goal` and `arguments`.
        """
        import networkx

        from .files import distinct_steps

        graph: networkx.MultiDiGraph[int] = networkx.MultiDiGraph()
        for index, (step, premises) in enumerate(distinct_steps(self.theorem)):
            graph.add_node(index, rule=step.rule, goal=step.goal, arguments=step.arguments)
            for position, premise in enumerate(premises):
                graph.add_edge(index, premise, key=position)
        return graph
