"""Axioms for discrete programs and games, for box and diamond alike, and the loop rules."""

from typing import Any, NamedTuple

from ..syntax.expressions import MODALITIES, ONE, ZERO, Formula, Program, Term, walk
from ..syntax.substitution import substitute
from ..syntax.variables import overlap
from .goals import Sequent, on_right, require, require_fresh, shaped


class Mode(NamedTuple):
    """The connectives in which the axioms for a box and for a diamond differ."""

    same: str
    other: str
    quantifier: str
    both: str
    given: str


_MODES = {
    "box": Mode("box", "diamond", "forall", "&", "->"),
    "diamond": Mode("diamond", "box", "exists", "|", "&"),
}


def modal(formula: Formula, op: str) -> tuple[Mode, tuple[Any, ...], Formula]:
    """The mode, the operands of the program, and the postcondition."""
    program, post = shaped(formula, *MODALITIES)
    return _MODES[formula.op], shaped(program, op), post


def has_dual(program: Program) -> bool:
    parts = walk(program, enter=lambda node: isinstance(node, Program))
    return any(part.op in ("dual", "program") for part in parts)


def assign(formula: Formula) -> Formula:
    """[x:=e]P(x) ↔ P(e)"""
    _, (x, value), post = modal(formula, ":=")
    return substitute(post, {x: value})


def assign_equation(formula: Formula, variable: Term) -> Formula:
    """[x:=e]P ↔ ∀x (x=e → P) ↔ ∀y (y=e → [x:=y]P)"""
    mode, (x, value), post = modal(formula, ":=")
    require_fresh(variable, value if variable is x else formula)
    if variable is not x:
        post = Formula(mode.same, Program(":=", x, variable), post)
    return Formula(
        mode.quantifier, variable, Formula(mode.given, Formula("=", variable, value), post)
    )


def random(formula: Formula) -> Formula:
    """[x:=*]P ↔ ∀x P"""
    mode, (x,), post = modal(formula, ":*")
    return Formula(mode.quantifier, x, post)


def test(formula: Formula) -> Formula:
    """[?C]P ↔ (C → P)"""
    mode, (condition,), post = modal(formula, "?")
    return Formula(mode.given, condition, post)


def choice(formula: Formula) -> Formula:
    """[a++b]P ↔ [a]P & [b]P"""
    mode, (a, b), post = modal(formula, "++")
    return Formula(mode.both, Formula(mode.same, a, post), Formula(mode.same, b, post))


def compose(formula: Formula) -> Formula:
    """[a;b]P ↔ [a][b]P"""
    mode, (a, b), post = modal(formula, ";")
    return Formula(mode.same, a, Formula(mode.same, b, post))


def iterate(formula: Formula) -> Formula:
    """[a*]P ↔ P & [a][a*]P"""
    mode, (body,), post = modal(formula, "loop")
    return Formula(mode.both, post, Formula(mode.same, body, formula))


def dual(formula: Formula) -> Formula:
    """[a^@]P ↔ <a>P"""
    mode, (game,), post = modal(formula, "dual")
    return Formula(mode.other, game, post)


def duality(formula: Formula) -> Formula:
    """[a]P ↔ !<a>!P"""
    program, post = shaped(formula, *MODALITIES)
    return Formula("!", Formula(_MODES[formula.op].other, program, Formula("!", post)))


def distribute(formula: Formula) -> Formula:
    """[a](A&B) ↔ [a]A & [a]B"""
    program, post = shaped(formula, *MODALITIES)
    require(not has_dual(program), "a modality does not distribute over a game")
    both = _MODES[formula.op].both
    return Formula(both, *(Formula(formula.op, program, part) for part in shaped(post, both)))


def vacuous(goal: Sequent, formula: Formula) -> list[Sequent]:
    """K ⊢ P   gives   Γ ⊢ [a]P"""
    program, post = on_right(goal, formula, "box")
    require(not has_dual(program), "a game may be lost whatever the postcondition")
    return [goal.constant_part(program.bound).showing(post)]


def loop(goal: Sequent, formula: Formula, invariant: Formula) -> list[Sequent]:
    """Γ ⊢ J   and   K, J ⊢ [a]J   and   K, J ⊢ P   give   Γ ⊢ [a*]P"""
    program, post = on_right(goal, formula, "box")
    (body,) = shaped(program, "loop")
    inside = goal.constant_part(program.bound).assuming(invariant)
    step = Formula("box", body, invariant)
    return [goal.showing(invariant), inside.showing(step), inside.showing(post)]


def converge(goal: Sequent, formula: Formula, variable: Term, variant: Formula) -> list[Sequent]:
    """Γ ⊢ ∃v J(v)   and   K, J(v), v>0 ⊢ <a>J(v-1)   and   K, J(v), v<=0 ⊢ P   give   Γ ⊢ <a*>P"""
    program, post = on_right(goal, formula, "diamond")
    (body,) = shaped(program, "loop")
    require_fresh(variable, formula)
    require(not overlap(variable.free, program.bound), "the loop changes the counter")
    inside = goal.constant_part(program.bound | variable.free).assuming(variant)
    closer = Formula("box", Program(":=", variable, Term("-", variable, ONE)), variant)
    return [
        goal.showing(Formula("exists", variable, variant)),
        inside.assuming(Formula(">", variable, ZERO)).showing(Formula("diamond", body, closer)),
        inside.assuming(Formula("<=", variable, ZERO)).showing(post),
    ]
