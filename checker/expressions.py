"""Interned terms, formulas and programs, with their free and bound variables.

Equal trees are one object. A set of variables is an integer: bit 0 is `*`, and each name has one
bit for x and the next for x'.
"""

from collections.abc import Callable, Iterable, Sequence

from flint import fmpq

from . import limits
from .errors import require
from .reading import rational

TERM, FORMULA, PROGRAM = "term", "formula", "program"
COMPARISONS = ("=", "!=", "<", "<=", ">", ">=")
QUANTIFIERS = ("forall", "exists")
MODALITIES = ("box", "diamond")
_FORMULAS = {"true", "false", "!", "&", "|", "->", "<->", "predicate"}
_FORMULAS.update(COMPARISONS, QUANTIFIERS, MODALITIES)
_PROGRAMS = {":=", ":*", "?", "ode", ";", "++", "loop", "dual", "program"}

EVERYTHING = 1
_PRIMED = int("10" * limits.VARIABLE_NAMES + "01", 2)
_names: dict[str, int] = limits.cache()


def meet(first: int, second: int) -> bool:
    return bool(first & second or (first and second and (first | second) & EVERYTHING))


def _bit(name: str) -> int:
    position = _names.setdefault(name.removesuffix("'"), len(_names) + 1)
    limits.at_most(position, limits.VARIABLE_NAMES, "the number of variable names")
    return 1 << (2 * position + name.endswith("'"))


def names(variables: int) -> list[str]:
    every = [name + mark for name in _names for mark in ("", "'")]
    return sorted(name for name in every if variables & _bit(name))


class Expr:
    """A node. `mentioned` has every variable in it, and `size` is its length when printed."""

    __slots__ = (
        *("op", "name", "operands", "sort", "depth", "size"),
        *("free", "bound", "must_bound", "mentioned", "has_dual"),
    )

    def __init__(self, op: str, name: str, operands: tuple["Expr", ...]) -> None:
        self.op, self.name, self.operands = op, name, operands
        self.sort: str = FORMULA if op in _FORMULAS else PROGRAM if op in _PROGRAMS else TERM
        if op in ("defined", "differential"):
            self.sort = operands[0].sort
        free = mentioned = _bit(name) if op == "variable" else 0
        depth, size = 0, len(name) or 1
        for operand in operands:
            free |= operand.free
            mentioned |= operand.mentioned
            size += operand.size
            if operand.depth > depth:
                depth = operand.depth
        limits.at_most(depth + 1, limits.EXPRESSION_DEPTH, "the depth of an expression")
        self.depth: int = depth + 1
        self.size: int = operands[0].size if op == "defined" else min(size, 2**60)
        self.mentioned: int = mentioned
        self.free: int = _free(op, operands, free)
        self.bound: int = 0
        self.must_bound: int = 0
        self.has_dual: bool = False
        if self.sort == PROGRAM:
            self.bound, self.must_bound = _bound(op, operands)
            self.has_dual = op in ("dual", "program") or any(a.has_dual for a in operands)

    @property
    def binds(self) -> int:
        if self.op in QUANTIFIERS:
            return self.operands[0].free
        if self.op in MODALITIES:
            return self.operands[0].bound
        return EVERYTHING if self.op == "differential" else self.bound


def _free(op: str, operands: tuple[Expr, ...], of_all_operands: int) -> int:
    match op:
        case "forall" | "exists":
            return operands[1].free & ~operands[0].free
        case "box" | "diamond" | ";":
            return operands[0].free | (operands[1].free & ~operands[0].must_bound)
        case ":=":
            return operands[1].free
        case ":*":
            return 0
        case "differential" | "program":
            return of_all_operands | EVERYTHING
    return of_all_operands


def _bound(op: str, operands: tuple[Expr, ...]) -> tuple[int, int]:
    """The variables that a program may write, and those that it must."""
    match op, operands:
        case ":=" | ":*", (x, *_):
            return x.free, x.free
        case "ode", _:
            moving = free_in(operands[1::2])
            return moving | moving << 1, moving | moving << 1
        case ";", (a, b):
            return a.bound | b.bound, a.must_bound | b.must_bound
        case "++", (a, b):
            return a.bound | b.bound, a.must_bound & b.must_bound
        case "loop", (a,):
            return a.bound, 0
        case "dual" | "defined", (a, *_):
            return a.bound, a.must_bound
    return (EVERYTHING if op == "program" else 0), 0


ZERO, ONE, TWO = (Expr("number", digit, ()) for digit in "012")
TRUE, FALSE = Expr("true", "", ()), Expr("false", "", ())
_CONSTANTS = {(e.op, e.name, e.operands): e for e in (ZERO, ONE, TWO, TRUE, FALSE)}
_interned: dict[tuple[str, str, tuple[Expr, ...]], Expr] = limits.cache()


def make(op: str, *operands: Expr, name: str = "") -> Expr:
    limits.spend(1 + len(operands))
    key = (op, name, operands)
    found = _interned.get(key)
    if found is None:
        limits.at_most(len(_interned), limits.EXPRESSIONS, "the number of expressions")
        found = _interned[key] = _CONSTANTS.get(key) or Expr(op, name, operands)
    return found


def rebuild(e: Expr, operands: Iterable[Expr]) -> Expr:
    return make(e.op, *operands, name=e.name)


def number(value: fmpq | int) -> Expr:
    return make("number", name=str(fmpq(value)))


def prime(x: Expr) -> Expr:
    return make("variable", name=x.name + "'")


def free_in(expressions: Iterable[Expr]) -> int:
    variables = 0
    for e in expressions:
        variables |= e.free
    return variables


def require_fresh(x: Expr, *places: Expr) -> None:
    require(not meet(x.free, free_in(places)), f"{x.name[:60]} is not fresh")


def require_no_primes(*expressions: Expr) -> None:
    require(not free_in(expressions) & _PRIMED, "primes are not allowed here")


def reach(roots: Sequence[Expr], enters: Callable[[Expr], bool]) -> list[Expr]:
    """The nodes at and below the roots, from the top and the left, without repeats."""
    seen: dict[Expr, None] = {}
    stack = list(reversed(roots))
    while stack:
        e = stack.pop()
        limits.spend(1)
        if e not in seen:
            seen[e] = None
            if enters(e):
                stack.extend(reversed(e.operands))
    return list(seen)


def operators_in(*roots: Expr) -> set[str]:
    return {e.op for e in reach(roots, lambda _: True)}


def conjuncts(formula: Expr) -> list[Expr]:
    return [e for e in reach([formula], lambda e: e.op == "&") if e.op != "&"]


def conjunction(formulas: Sequence[Expr]) -> Expr:
    result = formulas[-1] if formulas else TRUE
    for formula in reversed(formulas[:-1]):
        result = make("&", formula, result)
    return result


def plus(a: Expr, b: Expr) -> Expr:
    return b if a is ZERO else a if b is ZERO else make("+", a, b)


def minus(a: Expr, b: Expr) -> Expr:
    return a if b is ZERO else make("neg", b) if a is ZERO else make("-", a, b)


def times(a: Expr, b: Expr) -> Expr:
    if a is ZERO or b is ZERO:
        return ZERO
    return b if a is ONE else a if b is ONE else make("*", a, b)


def dot(left: Sequence[Expr], right: Sequence[Expr]) -> Expr:
    require(len(left) == len(right), f"expected {len(right)} coefficients, not {len(left)}")
    limits.spend(len(left))
    total = ZERO
    for a, b in zip(left, right, strict=True):
        total = plus(total, times(a, b))
    return total


def difference(comparison: Expr) -> Expr:
    return minus(*comparison.operands)


_values: dict[Expr, fmpq | None] = limits.cache()


def value(term: Expr) -> fmpq | None:
    """The rational that a term denotes, if it is built from numbers by exact operations."""
    if term.free or term.op not in ("number", "neg", "+", "-", "*", "/", "^"):
        return None
    if term not in _values:
        known = [v for operand in term.operands if (v := value(operand)) is not None]
        result = _calculate(term, known) if len(known) == len(term.operands) else None
        if result is not None:
            limits.at_most(result.height_bits(), limits.NUMBER_BITS, "a number's size in bits")
            limits.spend(result.height_bits() // 16)
        _values[term] = result
    return _values[term]


def _calculate(term: Expr, operands: list[fmpq]) -> fmpq | None:
    match term.op, operands:
        case "number", _:
            return rational(term.name)
        case "neg", (a,):
            return -a
        case "+", (a, b):
            return a + b
        case "-", (a, b):
            return a - b
        case "*", (a, b):
            return a * b
        case "/", (a, b) if b != 0:
            return a / b
        case "^", (a, b) if b.q == 1 and (a != 0 or b >= 0):
            bits = abs(int(b.p)) * max(1, a.height_bits() - 1)
            limits.at_most(bits, limits.NUMBER_BITS, "a power's size in bits")
            return a ** int(b.p)
    return None
