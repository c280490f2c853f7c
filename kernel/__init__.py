"""The only maker of theorems.

    step = apply(goal, "andR", formula=both)    # A rule's premises, or Refused.
    theorem = join(step, [first, second])       # A theorem, from theorems for the premises.

Python cannot keep code from forging an object. That is why results go to the checker.
"""

from collections.abc import Mapping, Sequence
from dataclasses import InitVar, dataclass
from types import MappingProxyType
from typing import Any

from ..rules.arguments import require_shapes
from ..rules.goals import Refused, Sequent, require
from ..rules.table import RULES, TRUSTING

_SEAL = object()


@dataclass(frozen=True, eq=False, repr=False)
class _Sealed:
    seal: InitVar[object]

    def __post_init__(self, seal: object) -> None:
        require(seal is _SEAL, "only the kernel makes steps and theorems")


@dataclass(frozen=True, eq=False, repr=False)
class Step(_Sealed):
    """If the premises are valid, so is the goal."""

    goal: Sequent
    rule: str
    arguments: Mapping[str, Any]
    premises: tuple[Sequent, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Theorem(_Sealed):
    """A valid sequent with its derivation. If `trusted`, it rests on Z3's word."""

    step: Step
    premises: tuple["Theorem", ...]
    trusted: bool

    @property
    def goal(self) -> Sequent:
        return self.step.goal

    def __repr__(self) -> str:
        return f"<Theorem {self.goal}>"


def apply(goal: Sequent, rule: str, /, **arguments: Any) -> Step:
    require(type(goal) is Sequent, "the goal is not a sequent")
    require(rule in RULES, f"there is no rule {rule!r}")
    require_shapes(arguments)
    try:
        premises = RULES[rule](goal, **arguments)
    except Refused:
        raise
    except ValueError as error:
        raise Refused(str(error)) from error
    except (AttributeError, LookupError, TypeError) as error:
        raise Refused(f"malformed arguments: {error}") from error
    return Step(_SEAL, goal, rule, MappingProxyType(arguments), tuple(premises))


def join(step: Step, theorems: Sequence[Theorem] = ()) -> Theorem:
    """Each theorem may have fewer formulas than its premise."""
    theorems = tuple(theorems)
    require(type(step) is Step and all(type(t) is Theorem for t in theorems), "not from the kernel")
    require(len(theorems) == len(step.premises), "the number of premises is wrong")
    for premise, theorem in zip(step.premises, theorems, strict=True):
        require(premise.contains(theorem.goal), "a theorem does not prove its premise")
    trusted = step.rule == TRUSTING or any(theorem.trusted for theorem in theorems)
    return Theorem(_SEAL, step, theorems, trusted)
