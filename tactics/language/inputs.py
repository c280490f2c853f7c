"""Terms and formulas from text, trees, numbers and SymPy expressions."""

import functools
import re
from fractions import Fraction
from typing import TYPE_CHECKING, Any, TypeAlias

from flint import fmpq

from ...syntax import expressions as trees
from ...syntax.errors import InputError
from ...syntax.expressions import Formula, Term
from ...syntax.reader import Scope, read_formula, read_term

if TYPE_CHECKING:
    import sympy

FormulaLike: TypeAlias = "str | Formula | sympy.Basic"
TermLike: TypeAlias = "str | int | float | Fraction | Term | sympy.Basic"

_CHAINS = {"Add": "+", "Mul": "*", "Min": "min", "Max": "max"}
_FUNCTIONS = {"Pow": "^", "Abs": "abs", "exp": "exp", "sin": "sin", "cos": "cos", "Pi": "pi"}
_RELATIONS = {
    "Equality": "=",
    "Unequality": "!=",
    "StrictLessThan": "<",
    "LessThan": "<=",
    "StrictGreaterThan": ">",
    "GreaterThan": ">=",
}
_CONNECTIVES = {"Not": "!", "Implies": "->", "Equivalent": "<->", "And": "&", "Or": "|"}
# Our operators by the names of SymPy's classes.
SYMPY_OPERATORS = _CHAINS | _FUNCTIONS | _RELATIONS | _CONNECTIVES


def as_formula(value: FormulaLike, scope: Scope | None = None) -> Formula:
    if isinstance(value, Formula):
        return value
    if isinstance(value, str):
        return read_formula(value, scope)
    kind, parts = type(value).__name__, getattr(value, "args", ())
    if kind in ("BooleanTrue", "BooleanFalse"):
        return trees.TRUE if value else trees.FALSE
    if kind in _RELATIONS:
        return Formula(_RELATIONS[kind], *(as_term(part, scope) for part in parts))
    if kind not in _CONNECTIVES:
        hint = "write SymPy equations with Eq, not ==" if isinstance(value, bool) else ""
        raise InputError(f"cannot read {value!r} as a formula", hint=hint)
    operands = [as_formula(part, scope) for part in parts]
    if kind == "Equivalent":
        return trees.conjunction(Formula("<->", operands[0], other) for other in operands[1:])
    if kind in ("And", "Or"):
        return (trees.conjunction if kind == "And" else trees.disjunction)(operands)
    return Formula(_CONNECTIVES[kind], *operands)


def as_term(value: TermLike, scope: Scope | None = None) -> Term:
    """0.1 is exactly 1/10."""
    if isinstance(value, Term):
        return value
    if isinstance(value, str):
        return read_term(value, scope)
    decimal = isinstance(value, float) or getattr(value, "is_Float", False)
    exact: Any = value
    if decimal and re.fullmatch(r"[-+.e0-9]+", str(value)):
        exact = Fraction(str(value))
    if isinstance(exact, int | Fraction) or getattr(exact, "is_Rational", False):
        return trees.number(fmpq(int(exact.numerator), int(exact.denominator)))
    return _from_sympy(value, scope)


def _from_sympy(value: Any, scope: Scope | None) -> Term:
    kind = type(value).__name__
    if kind == "Symbol":
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", value.name):
            raise InputError(f"{value.name!r} is no name: use ASCII letters, digits and _")
        declared = scope is not None and value.name in scope.declarations
        return read_term(value.name, scope) if declared else trees.variable(value.name)
    if kind == "Exp1":
        return Term("exp", trees.ONE)
    if kind not in (*_CHAINS, *_FUNCTIONS, "tan") or not hasattr(value, "free_symbols"):
        raise InputError(f"cannot read {value!r} as a term")
    parts = [as_term(part, scope) for part in value.args]
    if kind == "tan":
        return Term("/", Term("sin", *parts), Term("cos", *parts))
    if kind in _CHAINS:
        return functools.reduce(lambda left, right: Term(_CHAINS[kind], left, right), parts)
    return Term(_FUNCTIONS[kind], *parts)
