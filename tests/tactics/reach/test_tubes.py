import pytest
from settling import attempt, checked, verdict

from nagumo.algebra.budget import Budget
from nagumo.syntax.reader import read_formula
from nagumo.tactics.goal import Context, Goal, TacticFailed
from nagumo.tactics.reach import prove_by_tube
from nagumo.tactics.steps import Focus, flatten


@pytest.mark.parametrize(
    "text",
    [
        "x=1 & v=0 -> [{x'=v, v'=-x-x^3}]x>0",
        "x^2=2 & x>0 & v=0 -> [{x'=v, v'=-x^3}]x>0",
        "x^2+y^2<=3 & k>1 & k<2 -> [{x'=y, y'=-k*x^3}]y<2.5",
        "x=0 & v=0 & t=0 -> [{x'=v, v'=1-v^2, t'=1 & v>=0 & t<=2}]x<1",
    ],
)
def test_an_unsafe_run_with_no_closed_form_is_a_refutation(text):
    proof = attempt(text, "auto").proof
    assert checked(proof) == "refuted"
    assert "for time" in proof.notes["counterexample"]["run"][0]


def test_a_run_proves_a_diamond():
    assert verdict("x=1 -> <{x'=x^2}>x>3") == "proved"


@pytest.mark.parametrize(
    "text",
    [
        "x=1 & t=0 -> <{x'=x^2, t'=1}>t>=2",
        "x=1 -> <{x'=x^2 & x<2}>x>3",
        "x>=1 -> <{x'=x^2}>x>3",
        "x=1 -> <{x'=sin(x)}>x>3",
    ],
)
def test_other_goals_are_declined(text):
    goal = flatten(Goal([], [read_formula(text)], Context()))
    with pytest.raises(TacticFailed):
        prove_by_tube(Focus(goal, goal.right[0]), Budget().part(30))
