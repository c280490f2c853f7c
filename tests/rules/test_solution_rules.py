"""Rules that change an ODE, or replace it with its solution."""

import pytest
from rule_cases import Gives, Leaves, Refuses, assert_refused, expression, table

from nagumo.rules.goals import Sequent
from nagumo.syntax.expressions import FALSE, Formula, make_ode

AXIOMS = [
    Gives("DE", "[{x'=y, y'=1}]x'>0", "Γ ==> [{x'=y, y'=1}][x':=y;][y':=1;]x'>0"),
    Gives("DE", "<{x'=1}>x'>0 ==>", "Γ, <{x'=1}>[x':=1;]x'>0 ==>"),
    Refuses("DE", "[x:=1;]x'=1", "expected 'ode'"),
    Gives(
        "reverse",
        r"\exists x \exists y (x=0 & <{x'=y, y'=c & y>0}>x=1)",
        r"Γ ==> \exists x \exists y (x=1 & <{x'=-y, y'=-c & y>0}>x=0)",
    ),
    Refuses("reverse", "x=1 ==> x=0 & <{x'=1}>x=1", "not the ODE's variables"),
    Refuses("reverse", r"y=1 ==> \exists x (y=0 & <{x'=1, y'=1}>y=1)", "not the ODE's variables"),
    Refuses("reverse", r"\exists x (true & <{x'=1}>x'=-1)", "differential symbol"),
    Refuses("reverse", r"x'=1 ==> \exists x (x'=-1 & <{x'=1}>true)", "differential symbol"),
    Refuses("reverse", r"\exists x (true & <{x'=1 & x'=-1}>true)", "differential symbol"),
    Refuses("reverse", r"\exists x (false | <{x'=1}>false)", "expected '&'"),
    Refuses("reverse", r"\exists x (x=0 & <x:=1;>x=0)", "expected 'ode'"),
    Refuses("reverse", r"\exists x (x=0 & [{x'=1}]x=0)", "expected 'diamond'"),
]


def ghost(value, slope, offset="0", variable="y"):
    return {"variable": variable, "value": value, "slope": slope, "offset": offset}


GHOSTS = [
    Gives(
        "DG",
        "c>0, y=1, x>0 ==> [{x'=-x}]x>0",
        r"Γ ==> \exists y [{x'=-x, y'=y/2}]x>0",
        "c>0, true ==> true & y/2=0.5*y",
        **ghost("y/2", "0.5"),
    ),
    Gives(
        "DG",
        "c>0, [c:=1;]<{x'=1 & x>0}>x>c ==>",
        r"Γ, [c:=1;]\exists y <{x'=1, y'=c/x & x>0}>x>c ==>",
        "x>0 ==> x!=0 & c/x=c/x",
        path=[1],
        **ghost("c/x", "0", "c/x"),
    ),
    Leaves("DG", "x=0 ==> [{x'=1}]x<1", 1, {"y": 2}, **ghost("y^2", "1")),
    Leaves("DG", "y=1, x=0 ==> [{x'=1}]x<1", 1, {"y": 2}, **ghost("y^2", "1")),
    Leaves("DG", "x=-1 ==> [{x'=1}]x!=0", 1, {"x": 0}, **ghost("-y/x", "-1/x")),
    Leaves("DG", "x=-1 ==> [{x'=1}]x!=0", 1, {"x": 0}, **ghost("1/x^2", "0", "1/x^2")),
    Leaves(
        "DG",
        "c=0, x=0 ==> [c:=1;][{x'=1}]x<1",
        1,
        {"c": 1, "y": 1},
        path=[1],
        **ghost("c*y^2", "0"),
    ),
    Refuses("DG", "x=0 ==> [{x'=1}]x<1", "y is not fresh", **ghost("y*y", "y")),
    Refuses("DG", "x=0 ==> [{x'=1}]x<1", "y is not fresh", **ghost("y^2", "0", "y^2")),
    Refuses("DG", "x=0, y=0 ==> [{x'=1}]y=x", "y is not fresh", **ghost("1", "0", "1")),
    Refuses("DG", "z=0 ==> [{z'=1}]z=hiddenX", "x is not fresh", **ghost("1", "0", "1", "x")),
    Refuses("DG", "[{x'=1}]y'=0", "differential symbol", **ghost("0", "0")),
    Refuses("DG", "[{x'=1 & y'=1}]false", "differential symbol", **ghost("0", "0")),
    Refuses("DG", "[{x'=1}]false", "differential symbol", **ghost("y'+1", "0", "y'+1")),
    Refuses("DG", "x=-1 ==> [{x'=1}]x!=0", "not smooth", **ghost("-y/x", "-inverse(x)")),
]


def along(*values, time="t"):
    return {"time": time, "solution": [value.split("=") for value in values]}


def solved(*values, time="t", moment="s"):
    return {"moment": moment, **along(*values, time=time)}


SOLUTIONS = [
    Gives(
        "solve",
        "c>0, t=1, x=0 ==> [{x'=c}]x>=0",
        r"Γ ==> \forall t (t>=0 -> x+c*t>=0)",
        "c>0 ==> x+c*0=x & true & c=c",
        "c>0, true ==> true",
        **solved("x=x+c*t"),
    ),
    Gives(
        "solve",
        "<{x'=-x & x>0}>x<1 ==>",
        r"Γ, \exists t (t>=0 & \forall s (0<=s & s<=t -> x/exp(s)>0) & x/exp(t)<1) ==>",
        "==> x/exp(0)=x & exp(t)!=0 & (-x/exp(t)*exp(t))/exp(t)=-x/exp(t)",
        "x>0 ==> true",
        **solved("x=x/exp(t)"),
    ),
    Gives(
        "solve",
        "[{y'=1, x'=y}][{x'=1}]x>y",
        r"Γ ==> \forall t (t>=0 -> [x:=x+y*t;][y:=y+t;][{x'=1}]x>y)",
        "==> (x+y*0=x & y+0=y) & true & y=y+t & 1=1",
        "true ==> true",
        **solved("x=x+y*t", "y=y+t"),
    ),
    Leaves("solve", "x=0 ==> [{x'=1}]x>0", 1, {"x": 0, "t": 0}, **solved("x=x+t+1")),
    Leaves("solve", "x=0 ==> [{x'=1}]x=0", 1, {"x": 0, "t": 0}, **solved("x=x")),
    Leaves("solve", "t=0, x=0 ==> [{x'=1}]x<=1", 1, {"x": 0, "t": 1}, **solved("x=x+t-t^2")),
    Leaves("solve", "x=0 ==> [bump;][{x'=x}]x=0", 1, {"x": 1, "t": 0}, path=[1], **solved("x=0")),
    Leaves("solve", "x=1 ==> <{x'=x^2}>x<0", 1, {"x": 1, "t": 1}, **solved("x=x/(1-x*t)")),
    Leaves("solve", "x=0 ==> [{x'=x^0.5 & x>=0}]x=0", 2, {"x": 0}, **solved("x=x")),
    Refuses("solve", "[{x'=1}]t>=0", "t is not fresh", **solved("x=x+t")),
    Refuses("solve", "s=1 ==> [{x'=1 & s>0}]false", "s is not fresh", **solved("x=x+t")),
    Refuses("solve", "x=0 ==> <{x'=1 & x!=1}>x=2", "t is not fresh", **solved("x=x+t", moment="t")),
    Refuses("solve", "s=1 ==> [{x'=1 & x<1}]x<0", "s is not fresh", **solved("x=x+s*t")),
    Refuses("solve", "y=0 ==> [{x'=1, y'=1}]y=0", "each variable", **solved("x=x+t")),
    Refuses("solve", "[{x'=1}]y>=0", "each variable", **solved("x=x+t", "y=t")),
    Refuses("solve", "[{x'=1}]x>=0", "each variable", **solved("x=t", "x=x+t")),
    Refuses("solve", "x'=5 ==> [{x'=1}]x'=5", "differential symbol", **solved("x=x+t")),
    Refuses("solve", "[{x'=1}]x>0", "differential symbol", **solved("x=x+t*x'")),
    Refuses("solve", "x=0 ==> [{x'=f(x)}]x=0", "not smooth", **solved("x=x")),
    Refuses("solve", "[{y'=1, x'=y}][{x'=1}]x>y", "y is not fresh", **solved("y=y+t", "x=x+y*t")),
]

RUNS = [
    Gives(
        "run",
        "x=0 ==> <{x'=abs(x) & x<c}>x=1",
        r"Γ ==> x>=0 & 0^2=x & \forall t (0<=t & t<=x -> (true & 2*t=abs(t^2)) & t^2<c) & x^2=1",
        duration="x",
        **along("x=t^2"),
    ),
    Leaves("run", "x=0 ==> <{x'=1}>x<0", 0, {"x": 0}, duration="-1", **along("x=t")),
    Leaves("run", "x=0 ==> <{x'=1}>x<0", 0, {"x": 0}, duration="0", **along("x=t-1")),
    Gives(
        "run",
        "x=1 ==> <{x'=x^2}>x<0",
        r"Γ ==> 2>=0 & 1/(1-0)=x & \forall t (0<=t & t<=2 -> (1-t!=0 &"
        " (-1/(1-t)*(-(1)))/(1-t)=(1/(1-t))^2) & true) & 1/(1-2)<0",
        duration="2",
        **along("x=1/(1-t)"),
    ),
    Refuses(
        "run", "x=0, t=-1 ==> <{x'=1 & t>=0}>true", "t is not fresh", duration="1", **along("x=t")
    ),
    Refuses("run", "x=0 ==> <{x'=1 & x<1}>x>1", "t is not fresh", duration="t-1", **along("x=t")),
    Refuses("run", "<{x'=1}>x<0", "differential symbol", duration="x'", **along("x=x+t")),
    Refuses("run", "<{x'=1}>x<0", "differential symbol", duration="1", **along("x=x", time="x'")),
    Refuses("run", "x=0 ==> [{x'=1}]x=1", "expected 'diamond'", duration="1", **along("x=t")),
    Refuses("run", "x=0 ==> <{x'=0}>x=1", "not smooth", duration="1", **along("x=abs(t)")),
    Refuses("run", "x'=5 ==> <{x'=1}>x'=5", "differential symbol", duration="0", **along("x=x+t")),
]


@table(AXIOMS + GHOSTS + SOLUTIONS + RUNS)
def test_step(case):
    case.run()


@pytest.mark.parametrize("rule", ["DE", "DW", "DI"])
def test_a_rate_has_no_primes(rule):
    """The reader refuses such an ODE, but a proof file can hold one."""
    ode = make_ode({expression("x"): expression("y'"), expression("y"): expression("x'+1")})
    formula = Formula("box", ode, FALSE)
    arguments = {"formula": formula} | ({"path": []} if rule == "DE" else {})
    assert_refused(Sequent([], [formula]), rule, arguments, "differential symbol")
