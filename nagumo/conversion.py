"""From text and SymPy expressions to trees, and back."""

import contextlib
import functools
import math
import numbers
import operator
from collections import Counter
from collections.abc import Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Any, TypeAlias

from flint import fmpq, fmpz

from .errors import UsageError
from .syntax import expressions as trees
from .syntax.expressions import Expr, Formula, Program, Term
from .syntax.limits import with_deep_stack
from .syntax.reader import read_formula, read_ode, read_term

if TYPE_CHECKING:
    import sympy

FormulaLike: TypeAlias = "str | Formula | sympy.Basic"
TermLike: TypeAlias = "str | int | float | Fraction | Term | sympy.Basic"
OdeLike: TypeAlias = "str | Program | Mapping[Any, TermLike]"

# Our operators by the names of SymPy's classes.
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
_CLASSES = {op: name for name, op in (_CHAINS | _FUNCTIONS | _RELATIONS | _CONNECTIVES).items()}
_OPERATORS: dict[str, Any] = {"neg": operator.neg, "-": operator.sub, "/": operator.truediv}


@with_deep_stack
def to_formula(value: FormulaLike) -> Formula:
    """A formula from .kyx text, a SymPy relation or Boolean expression, or a tree."""
    if isinstance(value, Formula):
        return value
    if isinstance(value, str):
        return read_formula(value)
    _require_distinct_symbols(value)
    return _formula(value)


def _formula(value: Any) -> Formula:
    kind, parts = type(value).__name__, getattr(value, "args", ())
    if kind in ("BooleanTrue", "BooleanFalse"):
        return trees.TRUE if value else trees.FALSE
    if kind in _RELATIONS:
        return Formula(_RELATIONS[kind], *map(_term, parts))
    if kind not in _CONNECTIVES:
        hint = "; write SymPy equations with Eq, not ==" if isinstance(value, bool) else ""
        raise UsageError(f"cannot read {value!r} as a formula{hint}")
    operands = [_formula(part) for part in parts]
    if kind == "Equivalent":
        return trees.conjunction(Formula("<->", operands[0], other) for other in operands[1:])
    if kind in ("And", "Or"):
        return (trees.conjunction if kind == "And" else trees.disjunction)(operands)
    return Formula(_CONNECTIVES[kind], *operands)


@with_deep_stack
def to_term(value: TermLike) -> Term:
    """A term from .kyx text, a number, a SymPy expression or a tree. 0.1 is exactly 1/10."""
    if isinstance(value, Term):
        return value
    if isinstance(value, str):
        return read_term(value)
    _require_distinct_symbols(value)
    return _term(value)


def _term(value: Any) -> Term:
    if isinstance(value, numbers.Rational):
        return trees.number(fmpq(int(value.numerator), int(value.denominator)))
    decimal = isinstance(value, float) or getattr(value, "is_Float", False)
    if decimal and math.isfinite(value):
        return _term(Fraction(str(value)))
    kind = type(value).__name__
    if kind == "Symbol":
        return _variable(value.name)
    if kind == "Exp1":
        return Term("exp", trees.ONE)
    # A user's own Function may be called exp too.
    built_in = str(type(value).__module__).startswith("sympy.")
    if not built_in or kind not in (*_CHAINS, *_FUNCTIONS, "tan"):
        raise UsageError(f"cannot read {value!r} as a term")
    parts = [_term(part) for part in value.args]
    if kind == "tan":
        return Term("/", Term("sin", *parts), Term("cos", *parts))
    if kind in _CHAINS:
        return functools.reduce(lambda left, right: Term(_CHAINS[kind], left, right), parts)
    return Term(_FUNCTIONS[kind], *parts)


def _variable(name: str) -> Term:
    with contextlib.suppress(ValueError):
        if read_term(name) is trees.variable(name):
            return trees.variable(name)
    raise UsageError(f"{name!r} is no name for a variable: use ASCII letters, digits and _")


def _require_distinct_symbols(value: object) -> None:
    """SymPy tells symbols apart by their assumptions too, and we only by their names."""
    names = Counter(symbol.name for symbol in getattr(value, "free_symbols", ()))
    if repeated := sorted(name for name, count in names.items() if count > 1):
        raise UsageError(f"two symbols are called {repeated[0]}")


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
