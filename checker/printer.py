"""Expressions as text, in the syntax of .kyx files. A definition is shown as its body."""

from collections.abc import Sequence

from . import limits
from .expressions import COMPARISONS, Expr

# Text, or an operand and the least precedence at which it needs no brackets.
_Piece = str | tuple[Expr, int]

_PREFIX, _NEGATION, _ATOM = 5, 8, 11
# The text and precedence of an operator, then the precedences of its operands.
_INFIX = {"<->": (" <-> ", 1, 2, 2), "->": (" -> ", 2, 3, 2), "|": (" | ", 3, 4, 3)}
_INFIX |= {"&": (" & ", 4, 5, 4), **{op: (f" {op} ", 6, 7, 7) for op in COMPARISONS}}
_INFIX |= {"+": (" + ", 7, 7, 9), "-": (" - ", 7, 7, 9), "*": ("*", 9, 9, 10), "/": ("/", 9, 9, 10)}
_INFIX |= {"^": ("^", 10, 11, 10), "++": (" ++ ", 1, 2, 1), ";": (" ", 2, 3, 2)}
_BUILT_IN = {"true", "false", "pi", "abs", "exp", "sin", "cos", "tan", "sqrt", "min", "max"}


def show(*formulas: Expr) -> str:
    size = sum(formula.size for formula in formulas)
    limits.at_most(size, limits.PRINTED_SYMBOLS, "the length of a formula to print")
    limits.spend(4 * size)
    text: list[str] = []
    stack = _listed(formulas)[::-1]
    while stack:
        piece = stack.pop()
        if isinstance(piece, str):
            text.append(piece)
            continue
        e, least = piece
        while e.op == "defined":
            limits.spend(1)
            e = e.operands[0]
        precedence, pieces = _layout(e)
        if precedence < least:
            pieces = ["{", *pieces, "}"] if e.sort == "program" else ["(", *pieces, ")"]
        stack.extend(reversed(pieces))
    return "".join(text)


def _listed(expressions: Sequence[Expr]) -> list[_Piece]:
    return [piece for e in expressions for piece in (", ", (e, 0))][1:]


def _layout(e: Expr) -> tuple[int, list[_Piece]]:
    # Quotes keep an undefined symbol from passing for the built-in one of the same name.
    name = f'"{e.name}"' if e.name in _BUILT_IN else e.name or e.op
    match e.op, e.operands:
        case op, (a, b) if op in _INFIX:
            text, precedence, left, right = _INFIX[op]
            return precedence, [(a, left), text, (b, right)]
        case "number", _:
            return _ATOM, [name if name.isdigit() else f"({name})"]
        case "variable" | "pi" | "true" | "false", _:
            return _ATOM, [name]
        case "neg", (a,):
            return _NEGATION, ["-", (a, _NEGATION + 1)]
        case "differential", (a,):
            return _ATOM, ["(", (a, 0), ")'"]
        case "!", (a,):
            return _PREFIX, ["!", (a, _ATOM)]
        case "forall" | "exists", (x, body):
            return _PREFIX, [f"\\{e.op} ", (x, 0), " ", (body, _PREFIX)]
        case "box" | "diamond", (a, post):
            opening, closing = ("[", "]") if e.op == "box" else ("<", ">")
            return _PREFIX, [opening, (a, 0), closing, (post, _PREFIX)]
    if e.sort == "program":
        return _ATOM, _statement(e)
    return _ATOM, [name, "(", *_listed(e.operands), ")"]


def _statement(e: Expr) -> list[_Piece]:
    match e.op, e.operands:
        case ":=", (x, term):
            return [(x, 0), ":=", (term, 0), ";"]
        case ":*", (x,):
            return [(x, 0), ":=*;"]
        case "?", (condition,):
            return ["?", (condition, 0), ";"]
        case "loop" | "dual", (a,):
            return ["{", (a, 0), "}*" if e.op == "loop" else "}^@"]
        case "ode", (domain, *equations):
            pieces: list[_Piece] = []
            for x, rate in zip(equations[::2], equations[1::2], strict=True):
                pieces += [", ", (x, 0), "'=", (rate, 0)]
            if domain.op != "true":
                pieces += [" & ", (domain, 0)]
            return ["{", *pieces[1:], "}"]
    return [e.name, ";"]
