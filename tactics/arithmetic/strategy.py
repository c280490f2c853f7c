"""Brings a first-order goal into the forms that certificates can close, easiest first."""

import contextlib
from collections.abc import Callable

from ...algebra.budget import Budget, OutOfTime
from ...kernel import Theorem
from ...syntax.calculus import TooLarge
from ...syntax.expressions import MODALITIES, ZERO, Formula, walk
from ...syntax.substitution import swap
from ...syntax.variables import overlap
from ..goal import Goal, TacticFailed
from ..polynomials import CONNECTIVES, atoms, large_bases
from ..steps import Focus, close_trivially, decompose, expand_all, flatten, fresh, skolemize
from .abstraction import TRANSCENDENTAL, is_translatable, quantifier_count, special_parts
from .binders import without_captured_terms
from .certify import Falsified
from .facts import certify_with_facts
from .instances import leading_block, universal_formulas, with_guesses, with_witnesses

# Told of each goal that a tactic asks about, for benchmarks.
observers: list[Callable[[Goal], None]] = []


def prove_arithmetic(goal: Goal, budget: Budget | None = None) -> None:
    """Close a goal by real arithmetic. Formulas with modalities count as opaque."""
    budget = budget or goal.context.budget
    formulas = (f for f in goal.left + goal.right if f.op not in MODALITIES)
    if not any(node.op in TRANSCENDENTAL for node in walk(*formulas)):
        return prove_polynomial(goal, budget)
    if not goal.attempt(prove_polynomial, budget.share(1 / 3, 2)):
        from ..reach import prove_transcendental

        if not goal.attempt(prove_transcendental, budget.share(3 / 4)):
            prove_polynomial(goal, budget)
    return None


def prove_polynomial(goal: Goal, budget: Budget | None = None) -> None:
    """The same, knowing of exp, sin and cos only what the `define` rule says."""
    budget = budget or goal.context.budget
    if close_trivially(goal):
        return
    relevant = _without_unrelated_modalities(goal)
    memory, key = goal.context.memory, (prove_polynomial, relevant.sequent)
    known = memory.get(key)
    if isinstance(known, Theorem):
        return goal.close(known)
    try:
        if isinstance(known, Falsified):
            raise Falsified(known.values)
        for observer in observers:
            observer(relevant)
        _prove(expand_all(relevant), budget)
    except (TacticFailed, OutOfTime, TooLarge) as error:
        goal.reset()
        if isinstance(error, Falsified):
            memory[key] = Falsified(error.values)
        if isinstance(error, TooLarge):
            raise TacticFailed(str(error)) from error
        raise
    memory[key] = relevant.theorem()
    return goal.close(memory[key])


def _without_unrelated_modalities(goal: Goal) -> Goal:
    modal = [f for f in goal.left + goal.right if f.op in MODALITIES]
    inner = set(walk(*(f for f in goal.left + goal.right if f not in modal))) if modal else set()
    return goal.without(*(f for f in modal if f not in inner))


def _prove(goal: Goal, budget: Budget) -> None:
    budget.check()
    if not any(map(quantifier_count, goal.left + goal.right)):
        return _quantifier_free(goal, budget)
    goal = flatten(goal)
    if close_trivially(goal):
        return None
    universal = universal_formulas(goal)
    rest = [f for f in goal.right + goal.left if quantifier_count(f) and f not in universal]
    if not rest:
        return _universal(goal, budget) if universal else _quantifier_free(goal, budget)
    focus = Focus(goal, min(rest, key=lambda f: f.op in CONNECTIVES))
    if focus.formula.op not in CONNECTIVES:
        return _skolemized(focus, budget)
    if not goal.attempt(_quantifier_free, budget.share(1 / 10, 0.1)):
        for branch in decompose(focus):
            _prove(branch, budget)
    return None


def _quantifier_free(goal: Goal, budget: Budget) -> None:
    bases = large_bases(*goal.left, *goal.right)
    if not (bases and goal.attempt(certify_with_facts, budget.share(1 / 2), bases)):
        certify_with_facts(goal, budget)


def _skolemized(focus: Focus, budget: Budget) -> None:
    x, old = focus.formula.args[0], fresh(focus.formula.args[0].name, focus.goal)
    try:
        _prove(skolemize(focus).goal, budget)
    except Falsified as falsified:
        if overlap(x.free, focus.goal.sequent.free):  # Report values under the caller's names.
            raise falsified.renamed(lambda atom: swap(atom, x.name, old.name)) from None
        raise


def _universal(goal: Goal, budget: Budget) -> None:
    for formula in universal_formulas(goal):
        if not formula.free and goal.attempt(_by_witness, formula, budget.share(1 / 2)):
            return
    for share in (budget.share(1 / 8, 0.5), budget.share(1 / 2)):
        try:
            return _prove(with_guesses(goal), share)
        except Falsified:
            break
        except (TacticFailed, OutOfTime):
            with contextlib.suppress(OutOfTime):
                if _decided(goal, budget.share(1 / 8, 0.5)):
                    return
    _by_alternation(goal, budget)


def _decided(goal: Goal, budget: Budget) -> bool:
    try:
        _by_alternation(goal, budget)
    except Falsified:
        raise
    except TacticFailed:
        return False
    return True


def _by_witness(goal: Goal, formula: Formula, budget: Budget) -> None:
    """A closed formula needs just one point, which the quantifier-free engines find best."""
    on_right, (_, matrix) = formula in goal.right, leading_block(formula)
    wanted = Goal([matrix], [], goal.context) if on_right else Goal([], [matrix], goal.context)
    try:
        _prove(Goal([*wanted.left, *_specified(matrix)], wanted.right, goal.context), budget)
    except Falsified as falsified:
        instance = with_witnesses(Focus(goal, formula), falsified.values)
        if instance.formula is not formula:
            _prove(instance.goal, budget)


def _specified(formula: Formula) -> list[Formula]:
    """Conditions under which no quotient or power in the formula has an unspecified value."""
    conditions = []
    for term in special_parts(formula):
        if term.op == "/":
            conditions.append(Formula("!=", term.args[1], ZERO))
        elif term.op == "^":
            conditions.append(Formula(">", term.args[0], ZERO))
    return conditions


def _by_alternation(goal: Goal, budget: Budget) -> None:
    for formula in universal_formulas(goal):
        if all(atom.op not in MODALITIES for atom in atoms(formula.args[1])):
            goal = without_captured_terms(Focus(goal, formula), budget).goal
    readable = goal.without(*(f for f in goal.left + goal.right if not is_translatable(f)))
    certify_with_facts(readable, budget, quantified=True)
