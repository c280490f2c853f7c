"""Names for the values that variables have now, which `old(e)` refers to later."""

from collections.abc import Iterable

from ...syntax.expressions import Expr, Formula, Term, transform, walk
from ...syntax.variables import overlap
from ..goal import Goal
from ..steps import Focus, Path, fresh, name_term
from .derived import (
    by_instance,
    justify,
    moved_last,
    replace_terms,
)


def _is_old(node: Expr) -> bool:
    return (node.op, node.name, len(node.args)) == ("function", "old", 1)


def _new_name(term: Term, goal: Goal) -> Term:
    return fresh(term.name if term.op == "variable" else "old", goal, plain=term.op != "variable")


def _known_name(focus: Focus, term: Term) -> Term | None:
    """An x_k of which x_k=x is assumed, and which the focus's program leaves alone."""
    stem = term.name if term.op == "variable" else "old"
    names = (f.args[0] for f in focus.goal.left if f.op == "=" and f.args[1] is term)
    copies = (x for x in names if x.op == "variable" and x.name.startswith(stem + "_"))
    return next((x for x in copies if not overlap(x.free, focus.formula.args[0].bound)), None)


def remembered(focus: Focus, term: Term, *spared: Formula) -> tuple[Focus, Term]:
    """A name for the term's present value. The context then speaks of that name."""
    goal, name = focus.goal, _known_name(focus, term)
    if name is None:
        name = _new_name(term, goal)
        goal = moved_last(Focus(name_term(goal, name, term), focus.formula)).goal
    goal = replace_terms(goal, Formula("=", name, term), True, focus.formula, *spared)
    return Focus(goal, focus.formula), name


def frozen(focus: Focus, variables: Iterable[Term], *spared: Formula) -> Focus:
    """With a context that speaks of old values only, and so outlasts the focus's program."""
    for x in variables:
        others = (
            f for f in focus.goal.left + focus.goal.right if f not in (focus.formula, *spared)
        )
        if any(x.name in formula.free for formula in others):
            focus, _ = remembered(focus, x, *spared)
    return focus


def _remembered_inside(focus: Focus, path: Path, term: Term) -> tuple[Focus, Term]:
    """The part P as ∀x_k (x_k=x -> P)."""
    name = _new_name(term, focus.goal)
    named = Formula("forall", name, Formula("->", Formula("=", name, term), focus.at(path)))
    return justify(focus, path, named, by_instance(term)), name


def with_old_values(focus: Focus, path: Path, formula: Formula) -> tuple[Focus, Path, Formula]:
    """The formula with a name for each old(e), and where the part at the path has gone."""
    names = {}
    for node in filter(_is_old, walk(formula)):
        if path:
            focus, names[node] = _remembered_inside(focus, path, node.args[0])
            path = [*path, 1, 1]
        else:
            focus, names[node] = remembered(focus, node.args[0])
    return focus, path, transform(formula, lambda node: names.get(node, node))
