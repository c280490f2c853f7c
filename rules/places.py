"""Subformulas by their path, and the rules that replace one."""

from collections.abc import Callable, Sequence
from typing import Any

from ..syntax.expressions import MODALITIES, QUANTIFIERS, Expr, Formula
from ..syntax.variables import Names, binds, union
from .goals import Sequent, entry, require, stands_right

_POLARITY = {("!", 0): -1, ("->", 0): -1, ("->", 1): 1}
_POLARITY |= {(op, i): 1 for op in "&|" for i in (0, 1)}
_POLARITY |= {(op, 1): 1 for op in QUANTIFIERS + MODALITIES}


class Place:
    """A subformula of a formula of the goal."""

    def __init__(self, goal: Sequent, formula: Formula, path: Sequence[int]) -> None:
        self._goal, self._on_right = goal, stands_right(goal, formula)
        self._above: list[tuple[Expr, int]] = []
        self.polarity = 1 if self._on_right else -1
        node: Any = formula
        for index in path:
            require(node.op != "differential", "the path enters a differential")
            self._above.append((node, index))
            self.polarity *= _POLARITY.get((node.op, index), 0)
            node = entry(node.args, index)
        require(type(node) is Formula, "the path leads to no formula")
        self.formula: Formula = node

    def replaced(self, result: Any) -> Sequent:
        for node, index in reversed(self._above):
            result = node.with_args([*node.args[:index], result, *node.args[index + 1 :]])
        return self._goal.adding(result, self._on_right)

    def context(self, *bound: Names) -> Sequent:
        """What of the goal still holds here, once these variables have changed too."""
        around = (binds(node) for node, _ in self._above)
        return self._goal.constant_part(union([*around, *bound]))


def rewriting(axiom: Callable[..., Formula]) -> Callable[..., list[Sequent]]:
    """The rule that uses an equivalence at any depth."""

    def rule(goal: Sequent, formula: Formula, path: list[int], **arguments: Any) -> list[Sequent]:
        place = Place(goal, formula, path)
        return [place.replaced(axiom(place.formula, **arguments))]

    return rule


def monotonicity(
    goal: Sequent, formula: Formula, path: list[int], replacement: Formula
) -> list[Sequent]:
    """Γ ⊢ F[H]   and   K, H ⊢ G   give   Γ ⊢ F[G], at a positive place"""
    place = Place(goal, formula, path)
    premises = [place.replaced(replacement)]
    if place.polarity >= 0:
        premises.append(place.context().assuming(replacement).showing(place.formula))
    if place.polarity <= 0:
        premises.append(place.context().assuming(place.formula).showing(replacement))
    return premises
