import dataclasses
import re
from pathlib import Path

import pytest
from rule_cases import expression, sequent

from nagumo import kernel
from nagumo.rules.goals import Refused, Sequent
from nagumo.rules.table import RULES

A, B = expression("x>0"), expression("y>0")


def axiom(formula):
    return kernel.join(kernel.apply(Sequent([formula], [formula]), "close", formula=formula))


def both():
    return kernel.apply(sequent("x>0, y>0 ==> x>0 & y>0"), "andR", formula=expression("x>0 & y>0"))


def test_a_theorem_may_have_fewer_formulas_than_its_premise():
    theorem = kernel.join(both(), [axiom(A), axiom(B)])
    assert str(theorem.goal) == "x>0, y>0 ==> x>0 & y>0"
    assert not theorem.trusted


@pytest.mark.parametrize(
    ("formulas", "reason"),
    [
        ([A], "number"),
        ([A, B, B], "number"),
        ([B, A], "does not prove"),
        ([A, A], "does not prove"),
    ],
)
def test_every_premise_needs_its_theorem(formulas, reason):
    with pytest.raises(Refused, match=reason):
        kernel.join(both(), [axiom(formula) for formula in formulas])


def test_a_theorem_may_not_assume_more_than_its_premise():
    absurd = expression("false")
    theorem = kernel.join(kernel.apply(Sequent([absurd], [B]), "close", formula=absurd))
    with pytest.raises(Refused, match="does not prove"):
        kernel.join(both(), [axiom(A), theorem])


def test_trust_in_z3_is_inherited():
    vouched = kernel.join(kernel.apply(Sequent([], [B]), "z3"))
    assert kernel.join(both(), [axiom(A), vouched]).trusted


def test_only_the_kernel_makes_steps_and_theorems():
    with pytest.raises(Refused, match="only the kernel"):
        kernel.Step(object(), Sequent(), "close", {}, ())
    with pytest.raises(Refused, match="only the kernel"):
        kernel.Theorem(None, both(), (), False)
    with pytest.raises((TypeError, ValueError), match="seal"):
        dataclasses.replace(both(), premises=())


def test_lookalikes_are_refused():
    class Unsealed(kernel.Theorem):
        def __post_init__(self, seal):
            pass

    class Roomy(Sequent):
        def contains(self, other):
            return True

    with pytest.raises(Refused, match="not from the kernel"):
        kernel.join(both(), [axiom(A), Unsealed(None, axiom(B).step, (), False)])
    with pytest.raises(Refused, match="not a sequent"):
        kernel.apply(Roomy([A], [A]), "close", formula=A)


def test_nothing_can_be_changed():
    theorem = axiom(A)
    parts = [(theorem, "step"), (theorem.step, "goal"), (theorem.goal, "left"), (A, "op")]
    for owner, name in parts:
        with pytest.raises(AttributeError):
            setattr(owner, name, None)
        with pytest.raises(AttributeError):
            delattr(owner, name)
    with pytest.raises(TypeError):
        theorem.step.arguments["formula"] = B


@pytest.mark.parametrize("rule", RULES)
def test_every_rule_is_specified(rule):
    manual = (Path(__file__).parents[2] / "docs" / "rules.md").read_text(encoding="utf-8")
    assert rule in re.findall(r"`(\w+)`", manual)
