"""The axioms of discrete programs and games, and monotonicity."""

from ...syntax.expressions import TRUE, Formula, Program, variable, walk
from ...syntax.substitution import replace, substitute
from ...syntax.variables import ANY, overlap
from .. import steps
from ..goal import Goal
from ..steps import Focus, Path, fresh, rewrite
from .branches import labelled
from .derived import (
    assume,
    bound_above,
    by_arithmetic,
    by_propositions,
    conjoined,
    is_positive,
    justify,
    moved_last,
    placed,
    replace_terms,
    specialized,
    with_facts,
)
from .inputs import FormulaLike, as_formula
from .positions import Position, expect, expect_modal, expect_top, positional
from .tactic import Tactic

AXIOMS = {";": "compose", "++": "choice", "?": "test", ":*": "random", "dual": "dual"}


def substitutes(formula: Formula) -> bool:
    """A program that still prints as its name may change any variable, so it stops a value."""
    parts = walk(formula.args[1], enter=lambda node: node.op != "defined")
    named = any(isinstance(node, Program) and node.op == "defined" for node in parts)
    is_prime = formula.args[0].args[0].name.endswith("'")
    return (is_prime or not named) and steps.substitutes(formula)


def _assigned_after_renaming(focus: Focus, path: Path) -> Focus:
    """[x:=e(x)]P as ∀x (x=e(x_0) -> P), where x_0 takes the place of x in the whole goal."""
    (x, value), post = focus.at(path).args[0].args, focus.at(path).args[1]
    old = fresh(x.name, focus.goal)
    known, earlier = Formula("=", old, x), substitute(value, {x: old})
    result = Formula("forall", x, Formula("->", Formula("=", x, earlier), post))

    def prove(goal: Goal, _: Formula, wanted: Formula) -> None:
        named = steps.skolemize(steps.assign_by_quantifier(Focus(goal, wanted), ()))
        (goal,) = steps.decompose(named)
        given, last = named.formula.args
        same = Formula("=", given.args[0], earlier)
        goal = assume(goal, same, lambda g: by_arithmetic(g.narrowed([known, given], [same])))
        by_propositions(steps.use_equation(Focus(goal, last), same).goal)

    named = Focus(steps.name_term(focus.goal, old, x), focus.formula)
    goal, formula = justify(named, path, result, prove)
    goal = replace_terms(goal, known, reverse=True)
    if not any(overlap(x.free, f.free) for f in goal.left + goal.right if f is not known):
        goal = goal.without(known)
    return Focus(goal, replace(formula, x, old))


def _equated(focus: Focus, path: Path) -> Focus:
    node = focus.at(path)
    x, value = node.args[0].args
    if not path:
        return steps.assign_by_equation(focus)
    is_initial = not overlap(bound_above(focus, path), x.free)
    if x.name in value.free and is_initial and node.op == "box" and is_positive(focus, path):
        return _assigned_after_renaming(focus, path)
    return steps.assign_by_quantifier(focus, path)


def assigned(focus: Focus, path: Path) -> Focus:
    return rewrite(focus, "assign", path) if substitutes(focus.at(path)) else _equated(focus, path)


def executed(focus: Focus, path: Path) -> Focus:
    """Use the axiom for the outermost operator of a program. A loop is unrolled once."""
    op = focus.at(path).args[0].op
    return assigned(focus, path) if op == ":=" else rewrite(focus, AXIOMS.get(op, "iterate"), path)


def execute_kind(modality: str, program: str, at: Position) -> Tactic:
    def step(focus: Focus, path: Path) -> list[Goal]:
        expect_modal(focus, path, modality, program)
        return [executed(focus, path).goal]

    return positional("execute()", at, step)


def assign_by_equation(at: Position) -> Tactic:
    def step(focus: Focus, path: Path) -> list[Goal]:
        expect_modal(focus, path, None, ":=")
        return [_equated(focus, path).goal]

    return positional("assign_by_equation()", at, step)


def execute(at: Position = None) -> Tactic:
    """Use the axiom for a program's outermost operator. A loop is unrolled once."""

    def step(focus: Focus, path: Path) -> list[Goal]:
        program = expect_modal(focus, path, None, None).args[0]
        expect(program.op in (*AXIOMS, ":=", "loop"), "a discrete program", program)
        return [executed(focus, path).goal]

    return positional("execute()", at, step)


def negate_dual(modality: str, at: Position) -> Tactic:
    """⟦a^@⟧P as !⟦a⟧!P"""

    def step(focus: Focus, path: Path) -> list[Goal]:
        expect_modal(focus, path, modality, "dual")
        return [rewrite(rewrite(focus, "dual", path), "duality", path).goal]

    return positional("negate_dual()", at, step)


def abstracted(focus: Focus, path: Path) -> Focus:
    """The part [a]P as P for all values of the variables that a changes."""
    program, result = expect_modal(focus, path, "box", None).args
    expect(is_positive(focus, path), "a formula that must be shown", focus.at(path))
    changed = sorted(program.bound & result.free - {ANY}, reverse=True)
    for name in changed:
        result = Formula("forall", variable(name), result)

    def prove(goal: Goal, assumed: Formula, wanted: Formula) -> None:
        (inside,) = goal.narrowed([assumed], [wanted]).apply("vacuous", formula=wanted)
        by_propositions(specialized(inside, assumed, len(changed)))

    return justify(focus, path, result, prove)


def abstract_program(at: Position) -> Tactic:
    def step(focus: Focus, path: Path) -> list[Goal]:
        shown = abstracted(focus, path)
        return [shown.goal if path else moved_last(shown).goal]

    return positional("abstract_program()", at, step)


def drop_program(at: Position) -> Tactic:
    """Γ ⊢ [a]P from ⊢ P"""

    def step(focus: Focus, path: Path) -> list[Goal]:
        expect_top(focus, path, on_right=True)
        post = expect_modal(focus, path, "box", None).args[1]
        (inside,) = focus.goal.apply("vacuous", formula=focus.formula)
        return [inside.narrowed([], [post])]

    return positional("drop_program()", at, step)


def generalize(middle: FormulaLike, at: Position = None) -> Tactic:
    """Show that a program ends in this formula, and that the postcondition follows from it."""

    def step(focus: Focus, path: Path) -> list[Goal]:
        node = expect_modal(focus, path, None, None)
        expect(is_positive(focus, path), "a formula that must be shown", node)
        reached = as_formula(middle, focus.goal.context.scope)
        wider, facts = with_facts(focus.goal, bound_above(focus, [*path, 1]))
        use, (show,) = steps.strengthen(Focus(wider, focus.formula), [*path, 1], reached)
        show, kept = conjoined(show, facts)
        show = show.narrowed([kept, reached] if facts else [reached], [node.args[1]])
        rest = placed(use.goal, focus, use.formula).goal
        return [labelled(rest, "Use [a]Q"), labelled(show, "Show Q->P")]

    return positional(f"generalize({middle})", at, step)


def box_true(at: Position) -> Tactic:
    """[a]true as true, which closes the goal if it is a whole formula."""

    def step(focus: Focus, path: Path) -> list[Goal]:
        expect(expect_modal(focus, path, "box", None).args[1] is TRUE, "[a;]true", focus.at(path))
        goal = abstracted(focus, path).goal
        return [] if not path and steps.close_trivially(goal) else [goal]

    return positional("box_true()", at, step)
