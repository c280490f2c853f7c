"""Rules for the connectives. A rule keeps the formula that it works on."""

from ..syntax.expressions import FALSE, TRUE, Formula
from .goals import Sequent, on_left, on_right, require


def close(goal: Sequent, formula: Formula) -> list[Sequent]:
    """Γ, A ⊢ A"""
    assumed = formula in goal.left or (formula is TRUE and formula in goal.right)
    wanted = formula in goal.right or formula is FALSE
    require(assumed and wanted, "the formula is not on both sides")
    return []


def cut(goal: Sequent, formula: Formula) -> list[Sequent]:
    """Γ, C ⊢   and   Γ ⊢ C   give   Γ"""
    return [goal.assuming(formula), goal.showing(formula)]


def not_left(goal: Sequent, formula: Formula) -> list[Sequent]:
    return [goal.showing(*on_left(goal, formula, "!"))]


def not_right(goal: Sequent, formula: Formula) -> list[Sequent]:
    return [goal.assuming(*on_right(goal, formula, "!"))]


def and_left(goal: Sequent, formula: Formula) -> list[Sequent]:
    return [goal.assuming(*on_left(goal, formula, "&"))]


def and_right(goal: Sequent, formula: Formula) -> list[Sequent]:
    return [goal.showing(part) for part in on_right(goal, formula, "&")]


def or_left(goal: Sequent, formula: Formula) -> list[Sequent]:
    return [goal.assuming(part) for part in on_left(goal, formula, "|")]


def or_right(goal: Sequent, formula: Formula) -> list[Sequent]:
    return [goal.showing(*on_right(goal, formula, "|"))]


def imply_left(goal: Sequent, formula: Formula) -> list[Sequent]:
    a, b = on_left(goal, formula, "->")
    return [goal.showing(a), goal.assuming(b)]


def imply_right(goal: Sequent, formula: Formula) -> list[Sequent]:
    a, b = on_right(goal, formula, "->")
    return [goal.assuming(a).showing(b)]


def equiv_left(goal: Sequent, formula: Formula) -> list[Sequent]:
    a, b = on_left(goal, formula, "<->")
    return [goal.assuming(a, b), goal.showing(a, b)]


def equiv_right(goal: Sequent, formula: Formula) -> list[Sequent]:
    a, b = on_right(goal, formula, "<->")
    return [goal.assuming(a).showing(b), goal.assuming(b).showing(a)]
