"""Substitution that never captures, and renaming."""

from collections.abc import Mapping
from typing import Any

from .expressions import E, Expr, Term, transform, variable
from .variables import ANY, Names, binds, overlap, union


class Clash(ValueError):
    """A substitution would change the meaning of a variable."""


def substitute(root: E, values: Mapping[Term, Term]) -> E:
    """Put terms for the free occurrences of variables, all at once."""
    by_name = {x.name: value for x, value in values.items() if value is not x}
    done: dict[tuple[Expr, Names], Any] = {}

    def read_by(node: Expr, names: Names) -> Names:
        return names if ANY in node.free else names & node.free

    def guard(names: Names, bound: Names) -> None:
        if overlap(bound, union([names, *(by_name[name].free for name in names)])):
            raise Clash(f"the value of {', '.join(sorted(names))} would be captured")

    def after(node: Expr, names: Names, bound: Names, must_bound: Names) -> Any:
        names = read_by(node, names - must_bound)
        guard(names, bound)
        return visit(node, names)

    def operands(node: Expr, names: Names) -> list[Any]:
        match node.op, node.args:
            case "forall" | "exists", (x, body):
                return [x, after(body, names, x.free, x.free)]
            case "box" | "diamond" | ";", (first, rest):
                return [visit(first, names), after(rest, names, first.bound, first.must_bound)]
            case ":=", (x, value):
                return [x, visit(value, names)]
            case "ode" | "loop" | "program" | "differential", _:
                guard(names, binds(node))
        return [visit(arg, names) for arg in node.args]

    def visit(node: Expr, names: Names) -> Any:
        names = read_by(node, names)
        if not names:
            return node
        if node.op == "variable":
            return by_name[node.name]
        if (node, names) not in done:
            done[node, names] = node.with_args(operands(node, names))
        return done[node, names]

    result: E = visit(root, frozenset(by_name))
    return result


def swap(root: E, x: str, y: str) -> E:
    """Exchange x with y and x' with y', bound occurrences too."""
    other = {x: y, y: x, x + "'": y + "'", y + "'": x + "'"}

    def change(node: Expr) -> Expr:
        return variable(other.get(node.name, node.name)) if node.op == "variable" else node

    return transform(root, change)


def replace(root: E, old: Term, new: Term) -> E:
    """Put `new` for `old` wherever nothing above binds a variable of either."""
    names = old.free | new.free
    done: dict[Expr, Any] = {old: new}

    def visit(node: Expr) -> Any:
        if node not in done:
            closed = overlap(binds(node), names) or node.op == "differential"
            done[node] = node if closed else node.with_args([visit(arg) for arg in node.args])
        return done[node]

    result: E = visit(root)
    return result
