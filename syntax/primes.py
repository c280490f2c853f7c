"""Works out `(e)'` and `(P)'`."""

from collections.abc import Set

from .calculus import Derivation, NotSmooth
from .expressions import E, Expr, Formula, Term, expanded, variable

_DERIVED = {"=": "=", "!=": "=", "<": "<=", "<=": "<=", ">": ">=", ">=": ">=", "&": "&", "|": "&"}


def primed(operand: E, moving: Set[str]) -> E:
    """The differential, left as a node where it would hold only under a condition."""
    derive = Derivation({variable(name): variable(name + "'") for name in moving})
    done: dict[Expr, Expr] = {}

    def visit(node: Expr) -> Expr:
        if isinstance(node, Term):
            return derive(node)
        if node.op not in _DERIVED:
            raise NotSmooth(node.op)
        if node not in done:
            done[node] = Formula(_DERIVED[node.op], *[visit(arg) for arg in node.args])
        return done[node]

    try:
        result = visit(expanded(operand))
        if not derive.conditions:
            return type(operand)(result.op, *result.args, name=result.name)
    except NotSmooth:
        pass
    return type(operand)("differential", operand)
