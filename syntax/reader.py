"""Reads one term, formula or program, inferring the names that the scope lacks."""

from typing import Any

from .builder import Builder
from .errors import InputError, Source
from .expressions import Expr, Formula, Program, Term
from .limits import MAX_MODEL_BYTES, with_deep_stack
from .names import Reading
from .parser import parse
from .scope import Scope
from .tokens import Cursor

__all__ = ["Scope", "read_formula", "read_ode", "read_program", "read_term"]


def read_formula(text: str, scope: Scope | None = None) -> Formula:
    formula: Formula = _read(Formula, "formula", text, scope)
    return formula


def read_term(text: str, scope: Scope | None = None) -> Term:
    term: Term = _read(Term, "formula", text, scope)
    return term


def read_program(text: str, scope: Scope | None = None) -> Program:
    program: Program = _read(Program, "program", text, scope)
    return program


def read_ode(text: str, scope: Scope | None = None) -> Program:
    """Read `x'=y, y'=-x & Q`, with or without braces."""
    source = Source(text, "<input>")
    first = Cursor(source).token
    ode: Program = _read(Program, "program" if first.kind == "{" else "ode", text, scope)
    if ode.op != "ode":
        raise source.error(first.offset, "expected an ODE, such as x'=y, y'=-x")
    return ode


def require_size(size: int, source: str) -> None:
    if size > MAX_MODEL_BYTES:
        raise InputError(f"the input is larger than {MAX_MODEL_BYTES} bytes", source)


@with_deep_stack
def _read(sort: type[Expr], start: str, text: str, scope: Scope | None) -> Any:
    source = Source(text, "<input>")
    require_size(len(text), source.name)
    cursor = Cursor(source)
    tree = parse(cursor, start)
    if cursor.token.kind != "EOF":
        raise cursor.unexpected("the end of the input")
    return Builder(Reading(scope or Scope()), source, lenient=True).read(sort, tree)
