"""Quantifier elimination, roots and discrete abstractions, each in a limited worker."""

import dataclasses
import math
import time
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

from . import workers
from .archives import FilePath
from .checking import confirm
from .choices import DEFAULT_DIGITS, DEFAULT_MEMORY, DEFAULT_TIMEOUT, OUTPUTS, Output
from .conversion import FormulaLike, OdeLike, TermLike, to_formula, to_ode, to_term
from .errors import GaveUp, UsageError, require_choice, require_range
from .proofs.files import to_json
from .results import Elimination, Root
from .store import Store, file_name
from .syntax.expressions import Formula, Program, Term, equations
from .workers import Limits

if TYPE_CHECKING:
    import networkx

_MAX_DIGITS = 100_000


def qe(
    formula: FormulaLike,
    *,
    output: Output = "tarski",
    order: Sequence[TermLike] | None = None,
    timeout: float = DEFAULT_TIMEOUT,
    memory: int = DEFAULT_MEMORY,
    out: FilePath | None = None,
) -> Elimination:
    """An equivalent condition without quantifiers. Raises InputError or GaveUp."""
    require_choice("output", output, OUTPUTS)
    names = None if order is None else [str(x) for x in order]
    question, limits = to_formula(formula), Limits(timeout, memory)
    return _eliminated("qe", question, limits, out, _eliminate, question, output, names)


def invariance_conditions(
    region: FormulaLike,
    ode: OdeLike,
    *,
    domain: "FormulaLike | None" = None,
    timeout: float = DEFAULT_TIMEOUT,
    memory: int = DEFAULT_MEMORY,
    out: FilePath | None = None,
) -> Elimination:
    """The condition on the parameters for the region to be invariant. Raises as `qe` does."""
    members, system = to_formula(region), to_ode(ode, domain)
    question = Formula("->", members, Formula("box", system, members))
    for x in reversed(equations(system)):
        question = Formula("forall", x, question)
    limits = Limits(timeout, memory)
    return _eliminated("conditions", question, limits, out, _conditions, members, system)


def _eliminated(
    name: str,
    question: Formula,
    limits: Limits,
    out: FilePath | None,
    search: Callable[..., Any],
    *arguments: Any,
) -> Elimination:
    """The check has a worker of its own, so that the answer survives if it runs out of time."""
    store = Store(out)
    found = workers.call(limits, _search, name, limits, search, *arguments)
    if found.proof_bytes is None or found.formula is None:
        return found
    unchecked = dataclasses.replace(found, proof_bytes=None)
    rest = Limits(max(limits.seconds - found.seconds, 0.001), limits.megabytes)
    try:
        claim = Formula("<->", question, found.formula)
        outcome = workers.call(rest, confirm, found.proof_bytes, claim)
    except GaveUp as error:
        seconds = found.seconds + error.seconds
        return dataclasses.replace(unchecked, seconds=seconds, reason=f"while checking: {error}")
    if outcome.verdict != "proved":
        raise GaveUp(f"the checker rejected the proof found, please report it: {outcome.reason}")
    path = store.save(file_name(name, str(claim)), found.proof_bytes)
    seconds = found.seconds + outcome.seconds
    return Elimination(
        str(found.formula), "proved", seconds, found.formula, path, found.proof_bytes
    )


def _search(name: str, limits: Limits, search: Callable[..., Any], *arguments: Any) -> Elimination:
    started = time.perf_counter()
    found = search(*arguments, limits)
    data = found.proof and to_json(dataclasses.replace(found.proof, entry=name))
    reason = "indexed roots have no proof" if found.formula is None else "no proof was found"
    seconds = time.perf_counter() - started
    return Elimination(found.text, "unchecked", seconds, found.formula, None, data, reason)


def _eliminate(formula: Formula, output: str, order: list[str] | None, limits: Limits) -> Any:
    from .tactics.elimination import eliminate

    return eliminate(formula, limits.budget(), output=output, order=order)


def _conditions(region: Formula, ode: Program, limits: Limits) -> Any:
    from .tactics import elimination

    return elimination.invariance_conditions(region, ode, limits.budget())


def roots(
    function: TermLike,
    lower: "TermLike | None" = None,
    upper: "TermLike | None" = None,
    *,
    digits: int = DEFAULT_DIGITS,
    timeout: float = DEFAULT_TIMEOUT,
    memory: int = DEFAULT_MEMORY,
) -> list[Root]:
    """The real roots in a closed interval, ascending. Raises InputError or GaveUp."""
    require_range("the number of digits", digits, 1, _MAX_DIGITS)
    ends = _end(lower, -math.inf), _end(upper, math.inf)
    limits = Limits(timeout, memory)
    return workers.call(limits, _roots, to_term(function), *ends, digits, limits)


def _end(value: "TermLike | None", unbounded: float) -> Term | None:
    infinities = {"inf": math.inf, "oo": math.inf, "-inf": -math.inf, "-oo": -math.inf}
    infinity = infinities.get(str(value).strip().removeprefix("+"))
    if infinity == -unbounded:
        raise UsageError(f"the {'lower' if unbounded < 0 else 'upper'} end cannot be {value}")
    return None if value is None or infinity else to_term(value)


def _roots(
    function: Term, lower: Term | None, upper: Term | None, digits: int, limits: Limits
) -> list[Root]:
    from .tactics.reach.roots import isolate_roots

    found = isolate_roots(function, lower, upper, digits, limits.budget())
    return [Root(root.decimal, root.interval, root.multiplicity) for root in found]


def abstract(
    ode: OdeLike,
    polynomials: Iterable[TermLike],
    *,
    domain: "FormulaLike | None" = None,
    timeout: float = DEFAULT_TIMEOUT,
    memory: int = DEFAULT_MEMORY,
) -> "networkx.DiGraph[tuple[int, ...]]":
    """The transitions between the polynomials' sign cells. Raises InputError or GaveUp."""
    terms = [to_term(p) for p in ([polynomials] if isinstance(polynomials, str) else polynomials)]
    limits = Limits(timeout, memory)
    return workers.call(limits, _abstract, to_ode(ode, domain), terms, limits)


def _abstract(
    ode: Program, polynomials: list[Term], limits: Limits
) -> "networkx.DiGraph[tuple[int, ...]]":
    from .tactics.generation.abstraction import abstraction

    return abstraction(ode, polynomials, limits.budget())
