"""Quantifier elimination and conditions for invariance, with their proofs checked."""

import dataclasses
import time
from collections.abc import Callable, Sequence
from typing import Any

from . import workers
from .archives import FilePath
from .checking import confirm, invariance_claim
from .choices import DEFAULT_MEMORY, DEFAULT_TIMEOUT, OUTPUTS, Output
from .conversion import FormulaLike, OdeLike, TermLike, to_formula, to_ode
from .errors import GaveUp, public_errors, require_choice
from .proofs.files import to_json
from .results import Elimination
from .store import Store, file_name
from .syntax.expressions import Formula, Program
from .tactics import elimination
from .workers import Limits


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


def _timed(
    name: str, search: Callable[..., elimination.Elimination], *arguments: Any
) -> Elimination:
    started = time.perf_counter()
    found = search(*arguments)
    data = to_json(dataclasses.replace(found.proof, entry=name)) if found.proof else None
    reason = "indexed roots have no proof" if found.formula is None else "no proof was found"
    seconds = time.perf_counter() - started
    return Elimination(found.text, "unchecked", seconds, reason, found.formula, None, data)


@public_errors()
def _eliminate(
    formula: Formula, output: str, order: list[str] | None, limits: Limits
) -> elimination.Elimination:
    return elimination.eliminate(formula, limits.budget(), output=output, order=order)


@public_errors()
def _conditions(region: Formula, ode: Program, limits: Limits) -> elimination.Elimination:
    return elimination.invariance_conditions(region, ode, limits.budget())
