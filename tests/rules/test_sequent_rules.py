"""Rules for connectives, quantifiers, equality and definitions."""

from rule_cases import Gives, Leaves, Refuses, table

PROPOSITIONAL = [
    Gives("close", "x>0, y>0 ==> z>0, x>0"),
    Gives("close", "x>0 ==> true"),
    Gives("close", "false ==>"),
    Refuses("close", "y>0 ==> x>0", "both sides"),
    Refuses("close", "true ==>", "both sides"),
    Refuses("close", "==> false", "both sides"),
    Refuses("close", "x>0 ==> y>0", "both sides", formula="true"),
    Refuses("close", "x>0 ==> y>0", "both sides", formula="false"),
    Gives("cut", "x>0 ==> y>0", "Γ, z>0 ==>", "Γ ==> z>0", formula="z>0"),
    Leaves("cut", "x>0", 1, {}, formula="false"),
    Refuses("cut", "x>0", "wrong kind", formula="x+1"),
    Refuses("cut", "x>0", "unexpected keyword", formula="x>1", path=[]),
    Refuses("cut", "x>0", "no rule has an argument", formula="x>1", hole=1),
    Refuses("hole", "x>0", "no rule 'hole'"),
    Gives("notL", "!x>0 ==>", "Γ ==> x>0"),
    Refuses("notL", "x>0 ==> !x>0", "not on the left"),
    Gives("notR", "!x>0", "Γ, x>0 ==>"),
    Refuses("notR", "!x>0 ==>", "not on the right"),
    Gives("andL", "x>0 & y>0 & z>0 ==>", "Γ, x>0, y>0 & z>0 ==>"),
    Refuses("andL", "x>0 | y>0 ==> x>0", "expected '&'", formula="x>0 | y>0"),
    Gives("andR", "x>0 & y>0", "Γ ==> x>0", "Γ ==> y>0"),
    Refuses("andR", "x>0", "not on the right", formula="true & true"),
    Gives("orL", "x>0 | y>0 ==>", "Γ, x>0 ==>", "Γ, y>0 ==>"),
    Refuses("orL", "false | false", "not on the left"),
    Gives("orR", "x>0 | y>0", "Γ ==> x>0, y>0"),
    Refuses("orR", "true & x>0", r"expected '\|'"),
    Gives("implyL", "x>0 -> y>0 ==>", "Γ ==> x>0", "Γ, y>0 ==>"),
    Refuses("implyL", "true -> false", "not on the left"),
    Gives("implyR", "x>0 -> y>0", "Γ, x>0 ==> y>0"),
    Refuses("implyR", "false <-> true", "expected '->'"),
    Gives("equivL", "x>0 <-> y>0 ==>", "Γ, x>0, y>0 ==>", "Γ ==> x>0, y>0"),
    Refuses("equivL", "false -> true ==>", "expected '<->'"),
    Gives("equivR", "x>0 <-> y>0", "Γ, x>0 ==> y>0", "Γ, y>0 ==> x>0"),
    Refuses("equivR", "true <-> true ==>", "not on the right"),
]

QUANTIFIERS = [
    Gives("allL", r"\forall x \exists y y>x ==>", r"Γ, [x:=y;]\exists y y>x ==>", term="y"),
    Refuses("allL", r"\exists x x>0 ==>", "expected 'forall'", term="0"),
    Refuses("allL", r"\forall x x>0", "not on the left", term="0"),
    Gives("existsR", r"\exists x x>y", "Γ ==> [x:=y+1;]x>y", term="y+1"),
    Refuses("existsR", r"\forall x x>0", "expected 'exists'", term="1"),
    Refuses("existsR", r"\exists x x>x", "wrong kind", term="true"),
    Gives("allR", r"y>0 ==> \forall x x>0", "Γ ==> x>0"),
    Gives("allR", r"x>0 ==> \forall x x>0", r"y>0 ==> \forall y y>0, x>0", old="y"),
    Gives("allR", r"x'>0 ==> \forall x x'>x", r"y'>0 ==> \forall y y'>y, x'>x", old="y"),
    Gives(
        "allR",
        r"\exists y y>x ==> \forall x x>0",
        r"\exists x x>y ==> \forall y y>0, x>0",
        old="y",
    ),
    Refuses("allR", r"x>0 ==> \forall x x>0", "x is not fresh"),
    Refuses("allR", r"==> x<=0, \forall x x>0", "x is not fresh"),
    Refuses("allR", r"xIsZero() ==> \forall x x=0", "x is not fresh"),
    Refuses("allR", r"[a;]true ==> \forall x [a;]true", "x is not fresh"),
    Refuses("allR", r"(1/x)'>0 ==> \forall x (1/x)'>0", "y is not fresh", old="y"),
    Refuses("allR", r"y>0 ==> \forall x x>0", "y is not fresh", old="y"),
    Refuses("allR", r"y'>0 ==> \forall x x'>0", "y' is not fresh", old="y"),
    Refuses("allR", r"\forall x x>0", "name of its own", old="x"),
    Refuses("allR", r"x>0 ==> \forall x x>0", "differential symbol", old="y'"),
    Refuses("allR", r"x>0 ==> \forall x x>0", "expected 'variable'", old="1"),
    Refuses("allR", r"\exists x x>0 ==>", "not on the right"),
    Refuses("existsL", r"\exists x false", "not on the left"),
    Refuses("assignOld", r"\forall x x>0", "expected 'box'", old="y"),
    Gives("existsL", r"\exists x x>0 ==>", "Γ, x>0 ==>"),
    Gives("existsL", r"x<0, \exists x x>0 ==>", r"z<0, \exists z z>0, x>0 ==>", old="z"),
    Refuses("existsL", r"x<0, \exists x x>0 ==>", "x is not fresh"),
    Refuses("existsL", r"z<0, \exists x x>0 ==>", "z is not fresh", old="z"),
    Gives("assignOld", "x>0 ==> [x:=x+1;]x>1", "y>0, x=y+1 ==> [y:=y+1;]y>1, x>1", old="y"),
    Gives("assignOld", "<x:=x';>x>1 ==>", "<y:=y';>y>1, x=y', x>1 ==>", old="y"),
    Refuses("assignOld", "[x:=x+1;]false", "name of its own", old="x"),
    Refuses("assignOld", "[x:=x;]x=y", "y is not fresh", old="y"),
    Refuses("assignOld", "x'=0 ==> [x':=1;]false", "differential symbol", old="y"),
    Refuses("assignOld", "[x:=*;]x>0", "expected ':='", old="y"),
    Refuses("assignOld", "x>0", "not in the goal", formula="[x:=1;]x>0", old="y"),
]


def rewrite(text, premise, equation="x=y", reverse=False):
    return Gives("equality", text, premise, equation=equation, reverse=reverse)


EQUALITY = [
    rewrite("x=y ==> x+x>z", "Γ ==> y+y>z"),
    rewrite("x=y, y>x ==>", "Γ, x>x ==>", reverse=True),
    rewrite("x=x+1 ==> x>0", "Γ ==> x+1>0", equation="x=x+1"),
    rewrite("x=y ==> [z:=x;]z=x", "Γ ==> [z:=y;]z=y"),
    rewrite("2=n ==> x^2>0", "Γ ==> x^n>0", equation="2=n"),
    # Each of these goals is false, and its premise would be true if the rule went inside.
    rewrite(r"x=y ==> \forall y x=y", "Γ ==>"),
    rewrite("x=y ==> [x:=x+1;]x=y", "Γ ==>"),
    rewrite("x=y ==> [bump;]x=y", "Γ ==>"),
    rewrite("x=y ==> [{x'=1}]x=y", "Γ ==>"),
    rewrite("x=y ==> [a;]x=y", "Γ ==>"),
    rewrite("x=y ==> (1/x)'=(1/y)'", "Γ ==>"),
    Refuses("equality", "x>y ==> x=y", "expected '='", equation="x>y", reverse=False),
    Refuses("equality", "x=y ==>", "not in the goal", formula="x>x", equation="x=y", reverse=False),
    Refuses("equality", "x=y", "not on the left", equation="x=y", reverse=False),
    Refuses("equality", "x=y ==> x>y", "wrong kind", equation="x=y", reverse=1),
    Gives("expand", "positive(inverse(y))", "Γ ==> 1/y>0", result="1/y>0"),
    Gives("expand", "[x:=x+1;]x>0 ==>", "Γ, [bump;]positive(x) ==>", result="[bump;]positive(x)"),
    Refuses("expand", "positive(0)", "differ", result="1>0"),
    Refuses("expand", "x>0", "not in the goal", formula="positive(1)", result="1>0"),
    Gives("z3", r"f(x)>0 ==> \exists y y>x"),
    Refuses("z3", "[x:=0;]x>0", "not arithmetic"),
    Refuses("z3", "(1/x)'>0 ==>", "not arithmetic"),
]


@table(PROPOSITIONAL + QUANTIFIERS + EQUALITY)
def test_step(case):
    case.run()
