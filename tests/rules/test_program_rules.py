"""Axioms for programs and games, monotonicity, and the loop rules."""

from rule_cases import Gives, Leaves, Refuses, table

ASSIGNMENTS = [
    Gives("assign", "[x:=x+1;]x>0", "Γ ==> x+1>0"),
    Gives("assign", "!<x:=y;>x>0 ==>", "Γ, !y>0 ==>", path=[0]),
    Gives("assign", "[x':=y;]x'>x", "Γ ==> y>x"),
    Gives("assign", "[x:=x;][{x'=1}]x>0", "Γ ==> [{x'=1}]x>0"),
    Gives("assign", "[x:=y;][x:=x+1; z:=x;]x>z", "Γ ==> [x:=y+1; z:=x;]x>z"),
    Gives("assign", r"[x:=y;](x>0 & \forall x x>0)", r"Γ ==> y>0 & \forall x x>0"),
    Gives("assign", "[x:=y;][{z'=x & x>0}]z>x", "Γ ==> [{z'=y & y>0}]z>y"),
    Gives("assign", "[x:=5;][x:=x; ++ x:=1;]x>0", "Γ ==> [x:=5; ++ x:=1;]x>0"),
    Gives("assign", "[x:=5;][{z:=z+x;}*]z>x", "Γ ==> [{z:=z+5;}*]z>5"),
    Gives("assign", "[x:=y;]positive(x)", "Γ ==> positive(y)"),
    Gives("assign", "[?[x:=1;]x>0;]y>0", "Γ ==> [?1>0;]y>0", path=[0, 0]),
    Refuses("assign", r"[x:=y;]\forall y y=x", "captured"),
    Refuses("assign", r"[z:=hiddenX;]\forall x x=z", "captured"),
    Refuses("assign", "[x:=y;][y:=y+1;]x=y", "captured"),
    Refuses("assign", "[x:=y;][y:=y+1; z:=x;]z=y", "captured"),
    Refuses("assign", "[z:=x;][bump;]z=x", "captured"),
    Refuses("assign", "[x:=y;][{y'=1}]x=y", "captured"),
    Refuses("assign", "[x:=y';][{y'=1}]x=1", "captured"),
    Refuses("assign", "[x:=0;][{x'=1}]x=0", "captured"),
    Refuses("assign", "[x:=1;][x:=5; ++ z:=1;]x=1", "captured"),
    Refuses("assign", "[x:=1;][{y:=x; x:=0;}*](y=1 | x=1)", "captured"),
    Refuses("assign", "[x:=1;][a;]x=1", "captured"),
    Refuses("assign", "[x:=y;](1/x)'=(1/y)'", "captured"),
    Refuses("assign", "([x:=1;]x>0)'", "enters a differential", path=[0]),
    Refuses("assign", "[x:=1;]x>1", "no formula", path=[0]),
    Refuses("assign", "[x:=1;]x>1", "no entry 2", path=[2]),
    Refuses("assign", "![x:=1;]x>0", "no entry -1", path=[-1]),
    Refuses("assign", "![x:=1;]x>0", "wrong kind", path=[False]),
    Gives("assignEq", "[x:=y;]x>0", r"Γ ==> \forall x (x=y -> x>0)", variable="x"),
    Gives("assignEq", "<x:=x+1;>x>0", r"Γ ==> \exists z (z=x+1 & <x:=z;>x>0)", variable="z"),
    Refuses("assignEq", "[x:=x+1;]false", "x is not fresh", variable="x"),
    Refuses("assignEq", "[x:=hiddenX+1;]false", "x is not fresh", variable="x"),
    Refuses("assignEq", "[x:=1;]x=y", "y is not fresh", variable="y"),
    Refuses("assignEq", "[x:=y+1;]false", "y is not fresh", variable="y"),
]

AXIOMS = [
    Gives("random", "[x:=*;]x>0", r"Γ ==> \forall x x>0"),
    Gives("random", "<x:=*;>x>0 ==>", r"Γ, \exists x x>0 ==>"),
    Refuses("random", r"\forall x x>0", "expected 'box'"),
    Refuses("distribute", r"\exists x (x>0 & x<0)", "expected 'box'"),
    Refuses("random", "<x:=0;>x>0", r"expected ':\*'"),
    Gives("test", "[?x>0;]y>0", "Γ ==> x>0 -> y>0"),
    Gives("test", "<?x>0;>y>0", "Γ ==> x>0 & y>0"),
    Refuses("test", "[{?false;}^@]true", r"expected '\?'"),
    Gives("choice", "[a; ++ b;]x>0", "Γ ==> [a;]x>0 & [b;]x>0"),
    Gives("choice", "<a; ++ b;>x>0", "Γ ==> <a;>x>0 | <b;>x>0"),
    Refuses("choice", "<x:=0; -- x:=1;>x=0", r"expected '\+\+'"),
    Gives("compose", "[a; b; c;]x>0", "Γ ==> [a;][b; c;]x>0"),
    Gives("compose", "y>0 <-> <a; b;>x>0", "Γ ==> y>0 <-> <a;><b;>x>0", path=[1]),
    Refuses("compose", "[x:=0; ++ x:=1;]x=1", "expected ';'"),
    Gives("iterate", "[{a;}*]x>0", "Γ ==> x>0 & [a;][{a;}*]x>0"),
    Gives("iterate", "<{a;}*>x>0", "Γ ==> x>0 | <a;><{a;}*>x>0"),
    Refuses("iterate", "x=0 ==> <{x:=1;}×>x=0", "expected 'loop'"),
    Gives("dual", "[{a;}^@]x>0", "Γ ==> <a;>x>0"),
    Gives("dual", "<{a;}^@>x>0", "Γ ==> [a;]x>0"),
    Refuses("dual", "<{?false;}*>false", "expected 'dual'"),
    Gives("duality", "[a;]x>0", "Γ ==> !<a;>!x>0"),
    Gives("duality", "<stuck;>x>0 ==>", "Γ, ![stuck;]!x>0 ==>"),
    Refuses("duality", r"\forall x x>0", "expected 'box'"),
    Gives("distribute", "[bump;](x>0 & y>0)", "Γ ==> [bump;]x>0 & [bump;]y>0"),
    Gives("distribute", "<?[a;]x>0;>(x>0 | y>0)", "Γ ==> <?[a;]x>0;>x>0 | <?[a;]x>0;>y>0"),
    Refuses("distribute", "[x:=0; -- x:=1;](x=0 & x=1)", "game"),
    Refuses("distribute", "[y:=0; {x:=*;}^@](x=0 & x=1)", "game"),
    Refuses("distribute", "[a;]x=0, [a;]x=1 ==> [a;](x=0 & x=1)", "game"),
    Refuses("distribute", "<x:=*;>(x=0 & x=1)", r"expected '\|'"),
    Refuses("distribute", "[x:=*;](x<0 | x>=0) ==>", "expected '&'"),
]


def mono(text, path, *premises):
    return Gives("mono", text, *premises, path=path, replacement="x>1")


MONOTONICITY = [
    mono("c>0, x>5 ==> [bump;]x>0", [1], "Γ ==> [bump;]x>1", "c>0, x>1 ==> x>0"),
    mono("c>0, x>5 ==> <a;>x>0", [1], "Γ ==> <a;>x>1", "x>1 ==> x>0"),
    mono("[bump;]x>0 ==>", [1], "Γ, [bump;]x>1 ==>", "x>0 ==> x>1"),
    mono("[bump;]!x>0", [1, 0], "Γ ==> [bump;]!x>1", "x>0 ==> x>1"),
    mono("x>0 -> y>0", [0], "Γ ==> x>1 -> y>0", "Γ, x>0 ==> x>1"),
    mono("x>0 <-> y>0", [0], "Γ ==> x>1 <-> y>0", "Γ, x>1 ==> x>0", "Γ, x>0 ==> x>1"),
    mono("[{x'=1 & x>0}]y>0", [0, 0], "Γ ==> [{x'=1 & x>1}]y>0", "x>1 ==> x>0", "x>0 ==> x>1"),
    Leaves("mono", "x=0 ==> [bump;]x=0", 1, {"x": 1}, path=[1], replacement="true"),
    Leaves("mono", r"xIsZero() ==> \forall x x=0", 1, {"x": 1}, path=[1], replacement="true"),
    Leaves("mono", "!x>0", 1, {"x": 1}, path=[0], replacement="false"),
    Leaves("mono", "[?x>0;]false", 2, {"x": 1}, path=[0, 0], replacement="false"),
    Leaves("mono", "x<=0 ==> [bump; ?x>0;]false", 2, {"x": 1}, path=[0, 1, 0], replacement="false"),
    Refuses("mono", "x>0", "no formula", path=[0], replacement="true"),
    Refuses("mono", "(x>0 -> y>0)'", "enters a differential", path=[0], replacement="true"),
]

COUNTDOWN = {"variable": "n", "variant": "x<=n"}
LOOPS = [
    Gives("vacuous", "c>0, x>0 ==> x<0, d>0, [bump;]c>0", "c>0 ==> d>0, c>0"),
    Gives("vacuous", "x'=5, c>0 ==> [{x'=1}]c>0", "c>0 ==> c>0"),
    Leaves("vacuous", "xIsZero() ==> [bump;]x=0", 0, {"x": 1}),
    Refuses("vacuous", "[{?false;}^@]true", "game"),
    Refuses("vacuous", "[x:=1; ++ {stuck;}*]true", "game"),
    Refuses("vacuous", "[a;]true", "game"),
    Refuses("vacuous", "<?false;>true", "expected 'box'"),
    Gives(
        "loop",
        "c>0, x=1 ==> [{x:=x+c;}*]x>0",
        "Γ ==> x>=1",
        "c>0, x>=1 ==> [x:=x+c;]x>=1",
        "c>0, x>=1 ==> x>0",
        invariant="x>=1",
    ),
    Gives(
        "loop",
        "c>0, 1>0 ==> [{a;}*]x>0",
        "Γ ==> x>1",
        "1>0, x>1 ==> [a;]x>1",
        "1>0, x>1 ==> x>0",
        invariant="x>1",
    ),
    Leaves("loop", "x=0 ==> [{bump;}*]x>0", 0, {"x": 0}, invariant="x>0"),
    Leaves("loop", "x=0 ==> [{x:=x+1;}*]x<=1", 1, {"x": 1}, invariant="x<=1"),
    Leaves("loop", "xIsZero() ==> [{bump;}*]x=0", 2, {"x": 1}, invariant="true"),
    Leaves("loop", "==> x!=0, [{bump;}*]x=0", 2, {"x": 1}, invariant="true"),
    Refuses("loop", "[{?false;}^@]true", "expected 'loop'", invariant="true"),
    Refuses("converge", "<{?false;}^@>false ==>", "not on the right", **COUNTDOWN),
    Refuses("converge", "x=0 ==> <?false;>x<=0", "expected 'loop'", **COUNTDOWN),
    Refuses("loop", "<{bump;}*>x<0", "expected 'box'", invariant="true"),
    Refuses("loop", "[{?false;}×]true ==>", "not on the right", invariant="true"),
    Gives(
        "converge",
        "c>0, n=7, x=3 ==> <{x:=x-1;}*>x<=0",
        r"Γ ==> \exists n x<=n",
        "c>0, x<=n, n>0 ==> <x:=x-1;>[n:=n-1;]x<=n",
        "c>0, x<=n, n<=0 ==> x<=0",
        **COUNTDOWN,
    ),
    Leaves("converge", "n=-1, x=1 ==> <{x:=x;}*>x<=0", 1, {"x": 1, "n": 1}, **COUNTDOWN),
    Refuses("converge", "<{x:=x;}*>n<=0", "n is not fresh", variable="n", variant="true"),
    Refuses("converge", "<{x:=n-1;}*>x<=0", "n is not fresh", **COUNTDOWN),
    Refuses("converge", "<{n:=x+1;}*>x<=0", "changes the counter", **COUNTDOWN),
    Refuses("converge", "[{x:=x-1;}*]x<=0", "expected 'diamond'", **COUNTDOWN),
]


@table(ASSIGNMENTS + AXIOMS + MONOTONICITY + LOOPS)
def test_step(case):
    case.run()
