"""A proof in progress."""

import os

from ...algebra.budget import Budget, OutOfTime
from ...proofs.proof import Proof
from ...syntax.archive import BrokenEntry, Entry, load, read_archive
from ...syntax.errors import InputError
from ...syntax.expressions import expanded
from ..goal import Context, Goal, TacticFailed
from .display import goals_html, goals_text
from .inputs import FormulaLike, as_formula
from .tactic import TacticLike, done, tactic


def _entry(claim: "FormulaLike | os.PathLike[str]", name: str | None) -> Entry:
    if not isinstance(claim, str | os.PathLike):
        return Entry(name or "claim", as_formula(claim))
    entries = read_archive(claim, "claim") if isinstance(claim, str) else load(claim)
    chosen = [entry for entry in entries if name in (None, entry.name)]
    if len(chosen) != 1:
        names = ", ".join(repr(entry.name) for entry in entries)
        source = "claim" if isinstance(claim, str) else os.fspath(claim)
        raise InputError(f"choose one entry with entry=...; the entries are {names}", source)
    if isinstance(chosen[0], BrokenEntry):
        raise chosen[0].error
    return chosen[0]


class ProofState:
    """The open goals of a claim: a formula, the text of an archive, or the `Path` of one."""

    def __init__(
        self, claim: "FormulaLike | os.PathLike[str]", *, entry: str | None = None
    ) -> None:
        self._entry = _entry(claim, entry)
        hints = self._entry.annotations.items()
        annotations = {expanded(program): tuple(map(expanded, fs)) for program, fs in hints}
        context = Context(scope=self._entry.scope, annotations=annotations)
        self._root = Goal([], [self._entry.problem], context)
        self._history = [[self._root]]

    @property
    def goals(self) -> tuple[Goal, ...]:
        return tuple(self._history[-1])

    def step(
        self, action: TacticLike, *, goal: int | None = None, timeout: float = 60
    ) -> "ProofState":
        """Run a tactic on all goals, or on one, counted from 1. A failure changes nothing."""
        goals, run = self._history[-1], tactic(action)
        if goal is not None and not 1 <= goal <= len(goals):
            raise IndexError(f"there is no goal {goal}; {len(goals)} are open")
        start, stop = (0, len(goals)) if goal is None else (goal - 1, goal)
        self._root.context.budget = Budget(timeout)
        try:
            rest = run(*goals[start:stop])
        except BaseException as error:
            self._reopen()
            if isinstance(error, OutOfTime):
                raise TacticFailed(f"{run!r} did not end within {timeout} s") from None
            raise
        self._history.append([*goals[:start], *rest, *goals[stop:]])
        return self

    def undo(self) -> "ProofState":
        """Take back the last step."""
        if len(self._history) == 1:
            raise IndexError("there is no step to undo")
        self._history.pop()
        self._reopen()
        return self

    def _reopen(self) -> None:
        for goal in self.goals:
            goal.reset()

    def proof(self) -> Proof:
        """The finished proof. Raises TacticFailed while a goal is open."""
        done()(*self.goals)
        return Proof(self._entry.name, "proved", self._entry.problem, self._root.theorem())

    def __repr__(self) -> str:
        return goals_text(self.goals)

    def _repr_html_(self) -> str:
        return goals_html(self.goals)
