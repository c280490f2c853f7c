"""Labels on goals, and one tactic for each goal."""

from collections.abc import Mapping, Sequence

from ...syntax.errors import InputError
from ...syntax.expressions import Formula
from ...syntax.printer import to_text
from ..goal import Goal
from .display import label_text, shortened
from .positions import read_quoted
from .tactic import Stuck, Tactic, TacticLike, merged, primitive, tactic
from .trees import closest

# The two labels of MR once had each other's formula.
_OLDER_LABELS = {"Use Q->P": "Use [a]Q", "Show [a]Q": "Show Q->P"}


class FormulaLabel(str):
    """A label that a case may spell in any way that reads as this formula."""

    formula: Formula

    @classmethod
    def of(cls, formula: Formula) -> "FormulaLabel":
        label = cls(to_text(formula, 200))
        label.formula = formula
        return label


def labelled(goal: Goal, *labels: str) -> Goal:
    """The goal with more labels, which undoing the step takes off again."""
    child = goal.narrowed(goal.left, goal.right)
    child.labels += labels
    return child


def label(text: str) -> Tactic:
    """Add a label to each goal."""
    return primitive(f"label({text!r})", lambda goal: [labelled(goal, text)])


def _fitting(text: str, labels: dict[int, str], goal: Goal) -> list[int]:
    """The keys of the labels that the text names."""
    wanted = (text, _OLDER_LABELS.get(text))
    if same := [key for key, known in labels.items() if known in wanted]:
        return same
    formulas = {k: known.formula for k, known in labels.items() if isinstance(known, FormulaLabel)}
    try:
        pattern = read_quoted(text, goal.context.scope)
    except InputError:
        return []
    return [list(formulas)[index] for index in closest(pattern, list(formulas.values()))]


def _goals_of(case: str, goals: list[Goal], parts: list[list[str]]) -> list[int]:
    """The indices of the goals whose labels end as the case does."""
    indices = list(range(len(goals)))
    for depth, text in enumerate(reversed(case.split("//")), 1):
        labels = {index: parts[index][-depth] for index in indices if len(parts[index]) >= depth}
        indices = _fitting(text.strip(), labels, goals[0])
    return indices


def _by_label(cases: Sequence[str], goals: list[Goal]) -> list[int]:
    """For each goal, the index of its case."""
    parts = [
        [
            part
            for known in goal.labels
            for part in (known.split("//") if "//" in known else [known])
        ]
        for goal in goals
    ]
    chosen: list[list[int]] = [[] for _ in goals]
    for number, case in enumerate(cases):
        indices = _goals_of(case, goals, parts)
        if not indices:
            known = "; ".join(label_text(goal) or "(none)" for goal in goals)
            reason = f'no goal has the label "{shortened(case, 200)}". The labels are: {known}'
            raise Stuck("branch", goals, reason)
        for index in indices:
            chosen[index].append(number)
    for goal, numbers in zip(goals, chosen, strict=True):
        if len(numbers) != 1:
            raise Stuck("branch", [goal], f"{len(numbers)} cases fit this goal's label, not one")
    return [numbers[0] for numbers in chosen]


def by_cases(tactics: Sequence[Tactic], labels: Sequence[str] = ()) -> Tactic:
    def run(goals: list[Goal]) -> list[Goal]:
        if len(goals) != len(tactics):
            count = "is 1 goal" if len(goals) == 1 else f"are {len(goals)} goals"
            raise Stuck("branch", goals, f"it has {len(tactics)} cases, but there {count}")
        numbers = _by_label(labels, goals) if labels else range(len(goals))
        return merged([tactics[n](goal) for n, goal in zip(numbers, goals, strict=True)])

    return Tactic("branch(...)", run)


def branch(*cases: "TacticLike | Mapping[str, TacticLike]", **by_label: TacticLike) -> Tactic:
    """One tactic for each goal: in order, or by label, as keywords or in a mapping."""
    in_order = [tactic(case) for case in cases if not isinstance(case, Mapping)]
    for case in cases:
        if isinstance(case, Mapping):
            by_label |= case
    if bool(in_order) == bool(by_label):
        raise TypeError("give the cases either in order or by label")
    return by_cases(in_order or [tactic(case) for case in by_label.values()], list(by_label))
