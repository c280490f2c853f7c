"""Adds the invariants that the methods find, until the postcondition follows from them."""

from collections.abc import Callable, Iterator

import numpy as np

from ...algebra.budget import Budget, OutOfTime
from ...algebra.invariants.evidence import Evidence
from ...algebra.invariants.problem import Candidate, Clause, both, clauses, mentioned
from ...algebra.invariants.schedule import Parts, Step, schedule
from ...algebra.invariants.signs import pinned_parameters
from ...algebra.search import Refutation, decide
from ...rules.arithmetic.constraints import Constraint
from ...syntax.calculus import TooLarge
from ..goal import Finding, TacticFailed, Undecided
from ..ode.invariants import by_domain, prove_invariant
from ..steps import Focus
from .lemmas import Lemma, Lemmas, fewest
from .runs import SampledGoal

TRACE = False


def trace(*a):
    if TRACE:
        import time

        print(f"  {time.thread_time() - TRACE:.2f}", *(str(x)[:200] for x in a), flush=True)


class Search:
    def __init__(self, focus: Focus, sampled: SampledGoal, budget: Budget) -> None:
        self._focus, self._view, self._budget = focus, sampled.view, budget
        self._lemmas, self._parts = Lemmas(focus), Parts(sampled.evidence, budget)
        unsafe = sampled.evidence.problem.unsafe
        self._last = Lemma(focus.formula.args[1], unsafe, "", by_domain)
        self._open = clauses(unsafe)
        self._excluding: list[Lemma] = []  # What rules out the cases that are no longer open.
        self._settled: set[Constraint] = set()
        self._waiting: dict[Constraint, tuple[Candidate, Evidence]] = {}
        self._undecided: list[list[Lemma]] = []

    def run(self) -> None:
        for step in self._steps():
            if self._follows(step):
                break
        else:
            if not self._undecided or not self._finish(self._undecided.pop(), self._budget):
                raise TacticFailed("found no invariants that imply the postcondition")
        cuts = self._lemmas.conclude(self._last, self._budget)
        if cuts:
            found = [(lemma.formula, lemma.method) for lemma in cuts]
            self._focus.goal.context.findings.append(Finding(self._focus.formula.args[0], found))

    def _steps(self) -> Iterator[Step]:
        yield Step(0.1, self._parts.whole, pinned_parameters, tuple(self._open))
        self._parts.fix_parameters()
        for step in schedule(self._parts, self._open):
            self._budget.check()
            if any(case in self._open for case in step.cases):
                yield step

    def _follows(self, step: Step) -> bool:
        """Run a step, and say whether the postcondition now follows."""
        count = len(self._lemmas.proved)
        trace("step", step.label, step.evidence.problem.variables)
        for candidate in self._candidates(step):
            if self._add(candidate, step.evidence, step.seconds) and self._excludes_all():
                return True
            if not any(case in self._open for case in step.cases):
                break
        if count == len(self._lemmas.proved):
            return False
        while count < len(self._lemmas.proved):
            count = len(self._lemmas.proved)
            for waiting in list(self._waiting.values()):
                if self._add(*waiting, seconds=0) and self._excludes_all():
                    return True
        return self._attempt(self._last, self._lemmas.proved, self._budget.part(0.15), True)

    def _candidates(self, step: Step) -> Iterator[Candidate]:
        share = self._budget.share(1 / 3, 1 + 5 * step.seconds)
        try:
            yield from step.method(step.evidence, share)
        except (OutOfTime, TooLarge, np.linalg.LinAlgError, OverflowError) as e:
            trace("abandoned", repr(e))
            self._budget.check()

    def _add(self, candidate: Candidate, evidence: Evidence, seconds: float) -> bool:
        """Prove the candidate if simulation lets it pass. One that leaks waits for more cuts."""
        self._budget.check()
        constraint = candidate.constraint
        if constraint in self._settled:
            return False
        if constraint not in self._waiting and not evidence.holds(constraint):
            return False
        self._waiting.pop(constraint, None)
        if not evidence.is_news(constraint):
            self._settled.add(constraint)
            return False
        if not evidence.looks_inductive(constraint):
            self._waiting[constraint] = candidate, evidence
            return False
        self._settled.add(constraint)
        lemma = Lemma(self._view.formula(constraint), constraint, candidate.method, prove_invariant)
        uses, pool = self._support(evidence, lambda fewer: fewer.looks_inductive(constraint))
        trace("try", lemma.method, lemma.formula, len(uses), len(pool))
        limit = 1.5 + 10 * seconds + len(str(lemma.formula)) / 50
        for chosen in [uses, pool] if len(pool) > len(uses) else [uses]:
            if self._attempt(lemma, chosen, self._budget.share(1 / 3, limit), chosen is not uses):
                trace("proved")
                self._lemmas.proved.append(lemma)
                self._parts.learn(constraint)
                return True
        return False

    def _support(
        self, evidence: Evidence, suffice: Callable[[Evidence], bool]
    ) -> tuple[list[Lemma], list[Lemma]]:
        """The lemmas that seem to be needed, and all those about the subsystem."""
        visible = set(evidence.problem.variables) | self._parts.fixed
        pool = [lemma for lemma in self._lemmas.proved if mentioned(lemma.constraint) & visible]
        uses = fewest(pool, lambda few: suffice(evidence.knowing(x.constraint for x in few)))
        return uses, pool

    def _attempt(self, lemma: Lemma, uses: list[Lemma], budget: Budget, surplus: bool) -> bool:
        try:
            self._lemmas.prove(lemma, list(uses), budget, surplus)
        except (TacticFailed, OutOfTime) as error:
            trace("failed", len(uses), repr(error))
            self._lacked_time = isinstance(error, Undecided | OutOfTime)
            return False
        return True

    def _excludes_all(self) -> bool:
        for case in list(self._open):
            evidence = self._parts.around(case)
            if len(evidence.examples(*case)):
                continue
            uses, pool = self._support(evidence, lambda few: not len(few.examples(*case)))  # noqa: B023
            if len(self._open) == 1:
                uses = [x for x in self._lemmas.proved if x in uses + self._excluding]
                return uses not in self._undecided and self._finish(uses, self._budget.share(1 / 4))
            for chosen in (uses, pool):
                if self._rules_out(case, evidence.knowing(x.constraint for x in chosen)):
                    self._open.remove(case)
                    self._excluding += chosen
                    break
        return False

    def _rules_out(self, case: Clause, evidence: Evidence) -> bool:
        problem, share = evidence.problem, self._budget.share(1 / 10, 3)
        return isinstance(decide(both(problem.states, *case), problem.ring, share), Refutation)

    def _finish(self, uses: list[Lemma], budget: Budget) -> bool:
        trace("finish", *(x.formula for x in uses))
        if self._attempt(self._last, uses, budget, len(self._excluding) > 0):
            return True
        if self._lacked_time:
            self._undecided.append(uses)
        more = len(self._lemmas.proved) > len(uses)
        return more and self._attempt(
            self._last, self._lemmas.proved, self._budget.share(1 / 8, 2), True
        )
