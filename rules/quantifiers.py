"""Rules for quantifiers, old values, equality and definitions."""

from ..syntax.expressions import MODALITIES, Formula, Program, Term, expanded, variable
from ..syntax.substitution import replace, swap
from .goals import (
    Sequent,
    on_left,
    on_right,
    require,
    require_fresh,
    require_no_primes,
    shaped,
    stands_right,
)


def all_left(goal: Sequent, formula: Formula, term: Term) -> list[Sequent]:
    """Γ, [x:=e]P ⊢   gives   Γ, ∀x P ⊢"""
    x, body = on_left(goal, formula, "forall")
    return [goal.assuming(Formula("box", Program(":=", x, term), body))]


def exists_right(goal: Sequent, formula: Formula, term: Term) -> list[Sequent]:
    """Γ ⊢ [x:=e]P   gives   Γ ⊢ ∃x P"""
    x, body = on_right(goal, formula, "exists")
    return [goal.showing(Formula("box", Program(":=", x, term), body))]


def _freed(goal: Sequent, x: Term, old: Term | None) -> Sequent:
    """A goal that says the same, and in which x is not free."""
    if old is None:
        require_fresh(x, goal)
        return goal
    require(x is not old, "the old value needs a name of its own")
    require_no_primes(x, old)
    require_fresh(old, goal)
    require_fresh(variable(old.name + "'"), goal)
    sides = ([swap(f, x.name, old.name) for f in side] for side in (goal.left, goal.right))
    return Sequent(*sides)


def all_right(goal: Sequent, formula: Formula, old: Term | None = None) -> list[Sequent]:
    """Γ(y) ⊢ P   gives   Γ(x) ⊢ ∀x P"""
    x, body = on_right(goal, formula, "forall")
    return [_freed(goal, x, old).showing(body)]


def exists_left(goal: Sequent, formula: Formula, old: Term | None = None) -> list[Sequent]:
    """Γ(y), P ⊢   gives   Γ(x), ∃x P ⊢"""
    x, body = on_left(goal, formula, "exists")
    return [_freed(goal, x, old).assuming(body)]


def assign_old(goal: Sequent, formula: Formula, old: Term) -> list[Sequent]:
    """Γ(y), x=e(y) ⊢ P   gives   Γ(x) ⊢ [x:=e(x)]P"""
    program, body = shaped(formula, *MODALITIES)
    x, value = shaped(program, ":=")
    equation = Formula("=", x, swap(value, x.name, old.name))
    return [_freed(goal, x, old).assuming(equation).adding(body, stands_right(goal, formula))]


def equality(goal: Sequent, formula: Formula, equation: Formula, reverse: bool) -> list[Sequent]:
    """Γ, a=b ⊢ P(b)   gives   Γ, a=b ⊢ P(a)"""
    a, b = on_left(goal, equation, "=")
    result = replace(formula, b, a) if reverse else replace(formula, a, b)
    return [goal.adding(result, stands_right(goal, formula))]


def expand(goal: Sequent, formula: Formula, result: Formula) -> list[Sequent]:
    require(expanded(formula) is expanded(result), "the formulas differ in more than definitions")
    return [goal.adding(result, stands_right(goal, formula))]
