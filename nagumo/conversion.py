"""From text and SymPy expressions to trees, and back."""

import functools
import operator
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

from flint import fmpz

from .errors import UsageError
from .syntax import expressions as trees
from .syntax.expressions import Expr, Formula, Program, Term
from .syntax.limits import with_deep_stack
from .syntax.reader import read_ode, read_term
from .tactics.language.inputs import SYMPY_OPERATORS, FormulaLike, TermLike, as_formula, as_term

if TYPE_CHECKING:
    import sympy

__all__ = ["FormulaLike", "OdeLike", "TermLike", "to_formula", "to_ode", "to_sympy", "to_term"]

OdeLike: TypeAlias = "str | Program | Mapping[Any, TermLike]"

_CLASSES = {op: name for name, op in SYMPY_OPERATORS.items()}
_OPERATORS: dict[str, Any] = {"neg": operator.neg, "-": operator.sub, "/": operator.truediv}


@with_deep_stack
def to_formula(value: FormulaLike) -> Formula:
    """A formula from .kyx text, a SymPy relation or Boolean expression, or a tree."""
    formula = as_formula(value)
    _require_faithful_names(value)
    return formula


@with_deep_stack
def to_term(value: TermLike) -> Term:
    """A term from .kyx text, a number, a SymPy expression or a tree. 0.1 is exactly 1/10."""
    term = as_term(value)
    _require_faithful_names(value)
    return term


def _require_faithful_names(value: Any) -> None:
    """A tree has only names, so each of SymPy's must mean the same here."""
    if not hasattr(value, "free_symbols"):
        return
    from sympy.core.function import AppliedUndef

    if undefined := value.atoms(AppliedUndef):
        raise UsageError(f"cannot read the undefined function {min(map(str, undefined))} as a term")
    names = sorted(symbol.name for symbol in value.free_symbols)
    for name in names:
        if names.count(name) > 1:
            raise UsageError(f"two symbols are called {name}")
        if read_term(name) is not trees.variable(name):
            raise UsageError(f"{name} is no name for a variable, since it has a meaning")


def to_ode(value: OdeLike, domain: "FormulaLike | None" = None) -> Program:
    """An ODE from text, a tree, or the right-hand side for each variable."""
    if isinstance(value, Mapping):
        field = {to_term(x): to_term(rate) for x, rate in value.items()}
        plain = [x for x in field if x.op == "variable" and not x.name.endswith("'")]
        if not plain or len(plain) < len(value):
            raise UsageError("the keys of an ODE must be distinct variables, without primes")
        value = trees.make_ode(field)
    ode = read_ode(value) if isinstance(value, str) else value
    if not isinstance(ode, Program) or ode.op != "ode":
        raise UsageError(f"cannot read {value!r} as an ODE")
    if domain is None:
        return ode
    parts = [part for part in (ode.args[0], to_formula(domain)) if part is not trees.TRUE]
    return trees.make_ode(trees.equations(ode), trees.conjunction(parts))


@with_deep_stack
def to_sympy(tree: Formula | Term) -> "sympy.Basic":
    """A term, or a formula without quantifiers and modalities, over plain SymPy symbols."""
    import sympy

    @functools.cache
    def convert(node: Expr) -> Any:
        if node.op == "number":
            numerator, _, denominator = node.name.partition("/")
            return sympy.Rational(int(fmpz(numerator)), int(fmpz(denominator or 1)))
        if node.op == "variable":
            return sympy.Symbol(node.name)
        if node.op in ("true", "false", "pi"):
            return getattr(sympy, node.op)
        if node.op not in _OPERATORS and node.op not in _CLASSES:
            raise UsageError(f"SymPy has no counterpart of {node}")
        build = _OPERATORS.get(node.op) or getattr(sympy, _CLASSES[node.op])
        return build(*map(convert, node.args))

    return convert(trees.expanded(tree))
