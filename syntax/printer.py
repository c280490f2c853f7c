"""Expressions as .kyx text that reads back as the same tree."""

from collections.abc import Sequence

from flint import fmpq, fmpz

from .expressions import COMPARISONS, TRUE, Expr

DEFAULT_LIMIT = 2_000_000

Piece = str | Expr

_PREFIX, _COMPARISON, _NEGATION, _ATOM = 5, 6, 8, 11
# An operator's text, its level, and the least levels of operands that need no brackets.
_INFIX = {
    "<->": (" <-> ", 1, 2, 2),
    "->": (" -> ", 2, 3, 2),
    "|": (" | ", 3, 4, 3),
    "&": (" & ", 4, 5, 4),
    **{op: (op, _COMPARISON, 7, 7) for op in COMPARISONS},
    "+": ("+", 7, 7, 9),
    "-": ("-", 7, 7, 9),
    "*": ("*", 9, 9, 10),
    "/": ("/", 9, 9, 10),
    "^": ("^", 10, _ATOM, 10),
    "++": (" ++ ", 1, 2, 1),
    ";": (" ", 2, 3, 2),
}


def to_text(expr: Expr, limit: int = DEFAULT_LIMIT) -> str:
    """The text of an expression, cut off with `...` after `limit` characters."""
    written = [""]
    length = 0
    pending: list[Piece] = [expr]
    while pending and length <= limit:
        piece = pending.pop()
        if isinstance(piece, Expr):
            pending.extend(reversed(_pieces(piece)))
        else:
            # Other readers take `<-` for an arrow.
            written.append(" -" if piece == "-" and written[-1] == "<" else piece)
            length += len(written[-1])
    text = "".join(written)
    return text if length <= limit else text[:limit] + "..."


def _number(value: fmpq) -> str:
    places = 0 if value.q == 1 else value.q.bit_length()
    scaled = abs(value) * fmpz(10) ** places
    if scaled.q != 1:
        return f"({value})"
    digits = str(scaled).zfill(places + 1)
    if places:
        digits = f"{digits[:-places]}.{digits[-places:]}".rstrip("0")
    return f"(-{digits})" if value < 0 else digits


def _is_negated_number(node: Expr) -> bool:
    """Brackets would make such a negation a negative number."""
    return node.op == "neg" and node.args[0].op == "number"


def _level(node: Expr) -> int:
    if node.op in _INFIX:
        level = _INFIX[node.op][1]
        return min(level, _NEGATION) if _is_negated_number(node.args[1]) else level
    return _NEGATION if node.op == "neg" else _ATOM


def _operand(node: Expr, least: int) -> list[Piece]:
    if _level(node) >= least:
        return [node]
    return ["{", node, "}"] if node.sort == "p" else _parenthesized(node)


def _parenthesized(node: Expr) -> list[Piece]:
    return ["(-(", node.args[0], "))"] if _is_negated_number(node) else ["(", node, ")"]


def _call(name: str, arguments: Sequence[Expr]) -> list[Piece]:
    separated: list[Piece] = [piece for argument in arguments for piece in (",", argument)]
    return [name, "(", *separated[1:], ")"]


def _ode(domain: Expr, sides: Sequence[Expr]) -> list[Piece]:
    pieces: list[Piece] = []
    for x, value in zip(sides[::2], sides[1::2], strict=True):
        pieces += [", " if pieces else "{", x, "'=", value]
    return [*pieces, "}"] if domain is TRUE else [*pieces, " & ", domain, "}"]


def _pieces(node: Expr) -> list[Piece]:
    op, args = node.op, node.args
    if op in _INFIX:
        text, _, left, right = _INFIX[op]
        right = 0 if _is_negated_number(args[1]) else right
        return [*_operand(args[0], left), text, *_operand(args[1], right)]
    if node.sort == "p":
        return _program(node)
    match op:
        case "number":
            return [_number(fmpq(node.name))]
        case "variable" | "pi" | "true" | "false":
            return [node.name or op]
        case "neg":
            return ["-", *_operand(args[0], _NEGATION + 1)]
        case "differential":
            return [*_parenthesized(args[0]), "'"]
        case "!":
            return ["!", *_operand(args[0], _COMPARISON + 1)]
        case "forall" | "exists":
            return [f"\\{op} ", args[0], " ", *_operand(args[1], _PREFIX)]
        case "box" | "diamond":
            opening, closing = ("[", "]") if op == "box" else ("<", ">")
            return [opening, args[0], closing, *_operand(args[1], _PREFIX)]
        case "defined":
            return _call(node.name, args[1:]) if args[1:] or node.sort == "f" else [node.name]
    return _call(node.name or op, args)


def _program(node: Expr) -> list[Piece]:
    match node.op, node.args:
        case ":=", (x, value):
            return [x, ":=", value, ";"]
        case ":*", (x,):
            return [x, ":=*;"]
        case "?", (condition,):
            return ["?", condition, ";"]
        case "ode", (domain, *sides):
            return _ode(domain, sides)
        case "loop" | "dual", (body,):
            return ["{", body, "}*" if node.op == "loop" else "}^@"]
    return [node.name, ";"]
