"""What must be proved to show that a formula is false in some state."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ..syntax.expressions import MODALITIES, QUANTIFIERS, Formula, Term, transform, variable, walk
from ..syntax.substitution import substitute
from ..syntax.variables import ANY, union
from .goals import require, shaped

_NOT_IN_BODIES = (*QUANTIFIERS, *MODALITIES, "function", "implicit", "predicate", "differential")


class Instance(NamedTuple):
    """A meaning for an undefined function or predicate."""

    name: str
    parameters: tuple[Term, ...]
    body: Term | Formula


def instantiated(claim: Formula, instances: Sequence[Instance]) -> Formula:
    meanings = {}
    for name, parameters, body in instances:
        for parameter in parameters:
            shaped(parameter, "variable")
        require(len(set(parameters)) == len(parameters), "an instance repeats a parameter")
        require(body.free <= union(x.free for x in parameters), "an instance has a free variable")
        require(
            all(part.op not in _NOT_IN_BODIES for part in walk(body)), "an instance is not plain"
        )
        op = {Term: "function", Formula: "predicate"}[type(body)]
        symbol = type(body)(op, *parameters, name=name)
        meanings[symbol.op, symbol.name, len(symbol.args)] = parameters, body
    require(len({i.name for i in instances}) == len(instances), "two instances share a name")

    def put(node: Any) -> Any:
        if (meaning := meanings.get((node.op, node.name, len(node.args)))) is None:
            return node
        return substitute(meaning[1], dict(zip(meaning[0], node.args, strict=True)))

    return transform(claim, put)


def falsifiable(claim: Formula, instances: Sequence[Instance] = ()) -> Formula:
    """∃ all free variables, !claim"""
    result = Formula("!", instantiated(claim, instances))
    for name in sorted(result.free - {ANY}, reverse=True):
        result = Formula("exists", variable(name), result)
    return result
