"""Quantifier elimination, roots and discrete abstractions, each in a limited worker."""

import contextlib
import dataclasses
import math
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from . import workers
from .archives import FilePath
from .checking import confirm, invariance_claim
from .choices import DEFAULT_DIGITS, DEFAULT_MEMORY, DEFAULT_TIMEOUT, OUTPUTS, Output
from .conversion import FormulaLike, OdeLike, TermLike, to_formula, to_ode, to_term
from .errors import GaveUp, UsageError, require_choice
from .proofs.files import to_json
from .results import Elimination, Root
from .store import Store, file_name
from .syntax.expressions import Formula, Program, Term
from .workers import Limits

if TYPE_CHECKING:
    import networkx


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
    given, limits, store = to_formula(formula), Limits(timeout, memory), Store(out)
    found = workers.call(limits, _timed, "qe", _eliminate, given, output, names, limits)
    claim = found.formula and Formula("<->", given, found.formula)
    return _checked("qe", found, claim, "the equivalence", limits, store)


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
    limits, store = Limits(timeout, memory), Store(out)
    found = workers.call(limits, _timed, "conditions", _conditions, members, system, limits)
    claim = found.formula and Formula("->", found.formula, invariance_claim(members, system))
    return _checked("conditions", found, claim, "that the condition suffices", limits, store)


def _checked(
    name: str, found: Elimination, claim: Formula | None, what: str, limits: Limits, store: Store
) -> Elimination:
    """The check has a worker of its own, so that the answer survives if it runs out of time."""
    if found.proof_bytes is None or claim is None:
        return found
    rest = Limits(max(round(limits.seconds - found.seconds, 3), 0.001), limits.megabytes)
    try:
        outcome = workers.call(rest, confirm, found.proof_bytes, claim)
    except GaveUp as error:
        seconds, reason = found.seconds + error.seconds, f"the check did not finish: {error}"
        return dataclasses.replace(found, seconds=seconds, proof_bytes=None, reason=reason)
    if outcome.verdict != "proved":
        raise GaveUp(f"the checker rejected the proof found, please report it: {outcome.reason}")
    path = store.save(file_name(name, str(claim)), found.proof_bytes)
    seconds, reason = found.seconds + outcome.seconds, f"the checker accepted {what}"
    text = str(found.formula)
    return Elimination(text, "proved", seconds, reason, found.formula, path, found.proof_bytes)


def _timed(name: str, search: Callable[..., Any], *arguments: Any) -> Elimination:
    started = time.perf_counter()
    found = search(*arguments)
    data = found.proof and to_json(dataclasses.replace(found.proof, entry=name))
    reason = "indexed roots have no proof" if found.formula is None else "no proof was found"
    seconds = time.perf_counter() - started
    return Elimination(found.text, "unchecked", seconds, reason, found.formula, None, data)


@contextlib.contextmanager
def _public_errors() -> Iterator[None]:
    """The solvers raise ValueError for input that they do not take."""
    from .tactics.goal import TacticFailed

    try:
        yield
    except TacticFailed as error:
        raise GaveUp(str(error)) from None
    except ValueError as error:
        raise UsageError(str(error)) from None


@_public_errors()
def _eliminate(formula: Formula, output: str, order: list[str] | None, limits: Limits) -> Any:
    from .tactics.elimination import eliminate

    return eliminate(formula, limits.budget(), output=output, order=order)


@_public_errors()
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
    ends = _end(lower, -math.inf), _end(upper, math.inf)
    limits = Limits(timeout, memory)
    return workers.call(limits, _roots, to_term(function), *ends, digits, limits)


def _end(value: "TermLike | None", unbounded: float) -> Term | None:
    infinities = {"inf": math.inf, "oo": math.inf, "-inf": -math.inf, "-oo": -math.inf}
    infinity = infinities.get(str(value).strip().removeprefix("+"))
    if infinity == -unbounded:
        raise UsageError(f"the {'lower' if unbounded < 0 else 'upper'} end cannot be {value}")
    return None if value is None or infinity else to_term(value)


@_public_errors()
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


@_public_errors()
def _abstract(
    ode: Program, polynomials: list[Term], limits: Limits
) -> "networkx.DiGraph[tuple[int, ...]]":
    from .tactics.generation.abstraction import abstraction

    return abstraction(ode, polynomials, limits.budget())
