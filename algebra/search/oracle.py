"""Z3's opinion. Its points are checked and its cores are only hints, unless a user trusts it."""

import typing
from collections.abc import Iterable, Sequence
from typing import Any

import z3
from flint import fmpq, fmpq_mpoly_ctx, fmpq_poly

from ...rules.arithmetic.constraints import Constraint, Literal, literals
from ...rules.arithmetic.polynomials import Monic
from ...rules.arithmetic.reals import Real, real_roots
from ...rules.arithmetic.samples import Sample
from ...rules.arithmetic.translation import Translation
from ..budget import Budget
from .points import holds, sample_at, variables_of
from .quantifiers import blocks

Answer = typing.Literal["sat", "unsat", "unknown"]
_OPERATORS = {1: "<", 2: "=", 3: "<=", 4: ">", 5: "distinct", 6: ">="}
_STEPS_A_SECOND = 2e6  # Of Z3's resource counter, which unlike its timer is reproducible.
_LONGEST_WAIT = 4e9  # Milliseconds, and steps.


def _polynomial_text(p: Monic) -> str:
    summands = []
    for exponents, c in p.raw.terms():
        size = f"(/ {abs(c.p)}.0 {c.q}.0)"
        powers = "".join(f" x{x}" * int(e) for x, e in enumerate(exponents) if e)
        summands.append(f"(* {size if c > 0 else f'(- {size})'} 1.0{powers})")
    return f"(+ 0.0 {' '.join(summands)})"


def _text(constraint: Constraint, names: dict[Monic, str]) -> str:
    if isinstance(constraint, Literal):
        return f"({_OPERATORS[constraint.signs]} {names[constraint.polynomial]} 0.0)"
    head = "and true" if constraint.conjunctive else "or false"
    return f"({head} {' '.join(_text(part, names) for part in constraint.parts)})"


def _parsed(parts: Sequence[Constraint], context: Any, prefix: Translation | None = None) -> Any:
    """One assertion for each part. With a prefix there must be only one."""
    polynomials = dict.fromkeys(item.polynomial for part in parts for item in literals(part))
    names = {p: _polynomial_text(p) for p in polynomials}
    variables = variables_of(polynomials)
    block = blocks(prefix, variables) if prefix else dict.fromkeys(variables, 0)
    texts = [_text(part, names) for part in parts]
    for level in range(max(block.values(), default=0), 0, -1):
        bound = " ".join(f"(x{x} Real)" for x in variables if block[x] == level)
        texts = [f"({'forall' if level % 2 else 'exists'} ({bound}) {text})" for text in texts]
    lines = [f"(declare-const x{x} Real)" for x in variables if not block[x]]
    return z3.parse_smt2_string("".join(lines + [f"(assert {t})" for t in texts]), ctx=context)


def _check(solver: Any, budget: Budget, assumptions: Iterable[Any] = ()) -> Answer:
    solver.set("timeout", max(1, int(min(budget.remaining * 1000, _LONGEST_WAIT))))
    try:
        result = solver.check(*assumptions)
    except z3.Z3Exception:
        return "unknown"
    return "sat" if result == z3.sat else "unsat" if result == z3.unsat else "unknown"


def z3_decides(
    constraint: Constraint, ring: fmpq_mpoly_ctx, budget: Budget, prefix: Translation | None = None
) -> Answer:
    """Whether Z3 says that some point satisfies the constraint. Nothing is checked."""
    context = z3.Context()
    quantified = prefix is not None and bool(prefix.universal)
    solver = z3.SolverFor("NRA" if quantified else "QF_NRA", ctx=context)
    solver.add(_parsed([constraint], context, prefix))
    return _check(solver, budget)


def z3_refutes(
    constraint: Constraint, ring: fmpq_mpoly_ctx, budget: Budget, prefix: Translation | None = None
) -> bool:
    return z3_decides(constraint, ring, budget, prefix) == "unsat"


def _real(value: Any) -> Real:
    if z3.is_rational_value(value):
        return fmpq(value.as_string())
    polynomial = fmpq_poly([fmpq(c.as_string()) for c in value.poly()])
    return real_roots(polynomial)[value.index() - 1]


def consult(
    parts: Sequence[Constraint], seconds: float, budget: Budget
) -> Sample | list[int] | None:
    """A point that satisfies all parts, or the places of a few that Z3 says contradict."""
    context = z3.Context()
    assertions = list(_parsed(parts, context))
    tactic = z3.Tactic("qfnra-nlsat", context)

    def ask(chosen: Iterable[int], seconds: float) -> tuple[Answer, Any]:
        solver = tactic.solver()
        solver.set("rlimit", int(min(seconds * _STEPS_A_SECOND, _LONGEST_WAIT)))
        solver.add([assertions[i] for i in chosen])
        return _check(solver, budget.part(3 * seconds + 0.1)), solver

    core = list(range(len(parts)))
    answer, solver = ask(core, seconds)
    if answer == "sat":
        model = solver.model()
        variables = variables_of(item.polynomial for part in parts for item in literals(part))
        values = [(x, _real(model.eval(z3.Real(f"x{x}", context), True))) for x in variables]
        sample = sample_at(sorted(values, key=lambda item: not isinstance(item[1], fmpq)))
        return sample if all(holds(part, sample) for part in parts) else None
    if answer == "unknown":
        return None
    sizes = [sum(len(item.polynomial.raw) for item in literals(part)) for part in parts]
    for i in sorted(core, key=lambda i: -sizes[i])[:_MOST_DELETIONS]:
        budget.check()
        if ask(rest := [j for j in core if j != i], seconds / 4)[0] == "unsat":
            core = rest
    return core


_MOST_DELETIONS = 60
