"""Every kind of arithmetic certificate, written out by hand."""

import pytest
from rule_cases import Gives, Refuses, assert_refused, expression, sequent, table

from nagumo.rules.arithmetic.translation import Translation

PROPAGATION = {"kind": "propagation"}


def arguments(certificate, polynomials="", variables="x y", bound=0):
    """The bound variables are called u, v and w in `polynomials`."""
    listed = [expression(text) for text in variables.split()]
    translation = Translation([*listed, *map(expression, "uvw"[:bound])])
    raws = [translation.polynomial(expression(text)) for text in polynomials.split()]
    rows = [[[str(c), list(map(int, exponents))] for exponents, c in raw.terms()] for raw in raws]
    return {"variables": listed, "bound": bound, "polynomials": rows, "certificate": certificate}


def closes(goal, *parts, **more):
    return Gives("arithmetic", goal, **arguments(*parts, **more))


def fails(goal, reason, *parts, **more):
    return Refuses("arithmetic", goal, reason, **arguments(*parts, **more))


TRANSLATION = [
    closes("0.1+0.2=0.3 & 2^3^2=512 & 0^0=1", PROPAGATION, variables=""),
    closes("(x+y)^2/2=x*y+(x^2+y^(4/2))*2^-1 & x^0=1", PROPAGATION),
    closes("x>0, x>0 -> y>1, y>1 <-> x<y ==> 2*y>2*x", PROPAGATION),
    closes("x!=0, -x<=0 ==> x>0", PROPAGATION),
    closes("f(x)>1/y ==> 1/y<f(x)", PROPAGATION, variables="f(x) 1/y"),
    closes("[a;]x>0 ==> !![a;]x>0", PROPAGATION, variables="[a;]x>0"),
    closes(r"f(y)>0 ==> \forall x f(y)>0", PROPAGATION, variables="f(y)", bound=1),
    fails("x!=0 ==> x>0", "no conflict", PROPAGATION),
    fails("x>0 | y>0 ==> x>0", "no conflict", PROPAGATION),
    fails("x>0 ==> -2*x>0", "no conflict", PROPAGATION),
    fails("x/x=1", "not a polynomial", PROPAGATION),
    fails("0/0=0", "not a polynomial", PROPAGATION),
    fails("0^-2=0", "not a polynomial", PROPAGATION),
    fails("(x^2)^(1/2)=x", "not a polynomial", PROPAGATION),
    fails("z>0", "not a polynomial", PROPAGATION),
    fails("[a;]true", "not arithmetic", PROPAGATION),
    fails(r"x>0 ==> \forall x x>0", "no conflict", PROPAGATION, bound=1),
    fails(
        r"f(x)>0 ==> \forall x f(x)>0", "not a polynomial", PROPAGATION, variables="f(x)", bound=1
    ),
    fails(
        r"xIsZero() ==> \forall x xIsZero()",
        "not arithmetic",
        PROPAGATION,
        variables="xIsZero()",
        bound=1,
    ),
    fails(
        r"[a;]true ==> \forall x [a;]true",
        "not arithmetic",
        PROPAGATION,
        variables="[a;]true",
        bound=1,
    ),
    fails(r"\exists x x>0 ==> \forall x x>0", "no conflict", PROPAGATION, bound=2),
    fails(r"\exists x x>0 ==> \forall x x>0", "too few", PROPAGATION, bound=1),
    fails("true", "too many", PROPAGATION, bound=1),
    fails("false", "unknown kind", {"kind": "obvious"}),
    fails("true", "expected the keys", PROPAGATION | {"terms": []}),
    fails("(x^0+10^9999)^9999<0", "bits", PROPAGATION),
    fails("(x^0+10^9999)^100*(x^0+10^9999)^100<0", "bits", PROPAGATION),
    fails("(x+y+1)^9999>0", "terms", PROPAGATION),
]


def combination(*terms):
    keys = ("weight", "factors", "squares")
    return {"kind": "combination", "terms": [dict(zip(keys, term, strict=True)) for term in terms]}


PRODUCT = combination(("1", [0, 1], []), ("-1", [2], []))
SQUARE = combination(("1", [], [0]), ("-1", [1], []))
COMBINATIONS = [
    closes("x>0, y>0 ==> x*y>0", PRODUCT, "x y x*y"),
    closes("x<=0, y<=0 ==> x*y>=0", PRODUCT, "x y x*y"),
    closes("x=0 ==> x*y>=0", PRODUCT, "x y x*y"),
    closes("x^2+y^2>=2*x*y", SQUARE, "x-y (x-y)^2"),
    closes("x!=0 ==> x^2>0", SQUARE, "x x^2"),
    closes("x>0 ==> x>=0", combination()),
    fails("x>=0, y>0 ==> x*y>0", "certainly positive", PRODUCT, "x y x*y"),
    fails("x>0 ==> x>=0", "expected the keys", {"kind": "combination"}),
    fails(
        "x!=0 ==> x^2>0", "expected a list", combination(("1", "", [0]), ("-1", [1], [])), "x x^2"
    ),
    fails("x^2>0", "certainly positive", SQUARE, "x x^2"),
    fails("false", "certainly positive", combination()),
    fails("false", "certainly positive", combination(("0", [], []))),
    fails("x>0, y!=0 ==> x*y>0", "may be negative", PRODUCT, "x y x*y"),
    fails("false", "may be negative", combination(("1", [], []), ("-1", [], []))),
    fails("x>0, y>0 ==> x*y>1/10^30", "sum to zero", PRODUCT, "x y x*y-1/10^30"),
    fails("x>0, y>0 ==> x*y>0", "no entry 2", PRODUCT, "x y"),
]


def split(*lemmas):
    keys = ("literals", "by", "uses")
    return {"kind": "split", "lemmas": [dict(zip(keys, lemma, strict=False)) for lemma in lemmas]}


CASES = "x>0 | y>0, x>0 | y<=0 ==> x>0 & y>0, x>0 & y<=0"
Y_POSITIVE = [[0, ">"]]
SPLITS = [
    closes(CASES, split((Y_POSITIVE, PROPAGATION, []), ([], PROPAGATION, [0])), "y"),
    closes(
        "x>0, y>0 ==> x*y>0",
        split(([[0, ">"], [1, ">"], [2, "<="]], PRODUCT), ([], PROPAGATION, [0])),
        "x y x*y",
    ),
    fails(CASES, "no conflict", split((Y_POSITIVE, PROPAGATION, []), ([], PROPAGATION, [])), "y"),
    fails(CASES, "no conflict", split((Y_POSITIVE, PROPAGATION), ([], PROPAGATION, [0])), "y"),
    fails("y>0", "last lemma", split((Y_POSITIVE, PROPAGATION, [])), "y"),
    fails("y>0", "last lemma", split()),
    fails("false", "no entry 0", split(([], PROPAGATION, [0]))),
    fails("y>0", "no conflict", split((Y_POSITIVE, PROPAGATION, []), ([], PROPAGATION, [0])), "y"),
]


def solving(x, then=PROPAGATION):
    return {"kind": "substitute", "steps": [[x, 0]], "then": then}


SUBSTITUTIONS = [
    closes("x=y+1 ==> x^2>y^2+2*y", solving(0), "x-y-1"),
    closes("x*y=1, y>0 ==> x>0", solving(0), "x*y-1"),
    closes("x*y=1, y<0 ==> x<0", solving(0), "x*y-1"),
    closes("x*y=1, y!=0, x>0 ==> y>0", solving(0), "x*y-1"),
    closes("x*y=1, y!=0 ==> x^2>0", solving(0), "x*y-1"),
    fails("x*y=1, y<0 ==> x>0", "no conflict", solving(0), "x*y-1"),
    fails("x*y=1, y!=0 ==> x>0", "no conflict", solving(0), "x*y-1"),
    fails("x*y=0 ==> x=0", "may be zero", solving(0), "x*y"),
    fails("x>=0 ==> x=0", "not known to hold", solving(0), "x"),
    fails("x=0 | y=0 ==> x^2=0", "not known to hold", solving(0), "x"),
    fails("x^2=x ==> x=0", "not linear", solving(0), "x^2-x"),
    fails("y=0 ==> x=0", "not linear", solving(0), "y"),
]

NEGATED = {"sum": [["-1", 0]]}


def boxes(tree=NEGATED):
    return {"kind": "bound", "tree": tree}


HALVES = boxes({"variable": 0, "at": "0", "below": NEGATED, "above": NEGATED})
BOUNDS = [
    closes("-1<=x, x<=1, 0<y, 2*y<=2 ==> x*y+2>0", boxes(), "x*y+2"),
    closes("-1<=x, x<=1 ==> 1-x^2>=0", boxes(), "1-x^2"),
    closes("x=2 ==> x^2>3", boxes(), "x^2-3"),
    closes("x^2+1>0, -2<=x, x<=2 ==> x^2+x+1.6>0", HALVES, "x^2+x+1.6"),
    fails("-1<=x, x<=1 ==> 1-x^2>0", "not negative", boxes(), "1-x^2"),
    fails("-1<=x, x<=1 ==> x^2>0", "not negative", boxes(), "x^2"),
    fails("-1<=x, x<=1 ==> x^3+1/2>0", "not negative", HALVES, "x^3+1/2"),
    fails("-1<=x, x<=1 ==> 1/2-x^3>0", "not negative", HALVES, "1/2-x^3"),
    fails("0<=x ==> 2-x^2>0", "unbounded", boxes(), "2-x^2"),
    fails("0<=x, x!=1 ==> 2-x^2>0", "unbounded", boxes(), "2-x^2"),
    fails("0<=x, x<=1 ==> false", "may be negative", boxes(), "x+1"),
]


def cells(*children):
    return {"cells": [{"at": at, "then": then} for at, then in children]}


def line(*values, signs=(0,)):
    return cells(*((at, {"signs": list(signs)}) for at in values))


def cylinder(order, tree, only_open=False):
    return {"kind": "cylinder", "order": order, "open": only_open, "tree": tree}


def crossing(x):
    return x, cells(("0", {"signs": [0]}), ("2", {"signs": [1]}))


SIGNS_OF_X = line("-1", "0", "1")
ABOVE_EACH = cylinder([0, 1], cells(("0", line("1"))))
ONE_QUANTIFIER = {"variables": "x", "bound": 1}
TWO_QUANTIFIERS = {"variables": "", "bound": 2}
CYLINDERS = [
    closes("x^2>=0", cylinder([0], SIGNS_OF_X), "x^2"),
    closes("x^2>=0", cylinder([0], line("-1", "1"), True), "x^2"),
    closes("x^2+y^2+1>0", cylinder([1, 0], cells(("0", line("0")))), "x^2+y^2+1"),
    closes("1>0", cylinder([], {"signs": []})),
    closes(r"\exists x x^2=2", cylinder([0], line([0, 1])), "u^2-2", variables="", bound=1),
    closes(r"\exists y y>x", ABOVE_EACH, "u-x", **ONE_QUANTIFIER),
    closes(r"\forall x \exists y y>x", ABOVE_EACH, "v-u", **TWO_QUANTIFIERS),
    closes(r"\exists y x^2>=0", cylinder([0], line("-1", "1"), True), "x^2", **ONE_QUANTIFIER),
    fails("x^2>0", "not false", cylinder([0], SIGNS_OF_X), "x^2"),
    fails("x^2>0", "gap", cylinder([0], line("-1", "1")), "x^2"),
    fails("x^2>0", "strict literals", cylinder([0], line("-1", "1"), True), "x^2"),
    fails("x^2>=0", "has a section", cylinder([0], SIGNS_OF_X, True), "x^2"),
    fails("x>=0", "gap", cylinder([0], line("0", "1")), "x"),
    fails("x<=0", "gap", cylinder([0], line("-1", "0")), "x"),
    fails("x^2>=1", "gap", cylinder([0], line("-2", "-1", "1", "2")), "x^2-1"),
    fails("x^2>=1", "gap", cylinder([0], line("-2", "2"), True), "x^2-1"),
    fails("false", "number of cells", cylinder([0], line())),
    fails("y<1 | y>x", "gap", cylinder([0, 1], cells(crossing("0"))), "y-1 y-x"),
    fails("x+y>=0", "without a value", cylinder([0], line("1")), "x+y"),
    fails("x^2>=0", "repeats", cylinder([0, 0], SIGNS_OF_X), "x^2"),
    fails("x^2>=0", "Boolean", cylinder([0], SIGNS_OF_X, 0), "x^2"),
    fails(
        r"\exists x x^2=-2",
        "no entry 0",
        cylinder([0], line([0, 0])),
        "u^2+2",
        variables="",
        bound=1,
    ),
    fails(
        r"\exists y y^2=x",
        "gap",
        cylinder([0, 1], cells(("1", line("1")))),
        "u^2-x",
        **ONE_QUANTIFIER,
    ),
    fails(
        r"\exists y x*y=1",
        "gap",
        cylinder([0, 1], cells(("1", line("1")))),
        "u*x-1",
        **ONE_QUANTIFIER,
    ),
    fails(
        r"\exists y (0<y & y<x)",
        "gap",
        cylinder([0, 1], cells(("2", line("1", signs=[0, 1])))),
        "u u-x",
        **ONE_QUANTIFIER,
    ),
    fails(
        r"\exists y \forall x y>x",
        "changes the quantifiers",
        ABOVE_EACH | {"order": [1, 0]},
        "u-v",
        **TWO_QUANTIFIERS,
    ),
    fails(r"\exists y y>=x", "no universal", ABOVE_EACH | {"open": True}, "u-x", **ONE_QUANTIFIER),
    fails(r"\exists y y>x", "gap", split(([], ABOVE_EACH, [])), "u-x", **ONE_QUANTIFIER),
    fails(
        r"\exists y y>x",
        "number of cells",
        cylinder([0, 1], cells(("0", line("1", "2")))),
        "u-x",
        **ONE_QUANTIFIER,
    ),
]


@table(TRANSLATION + COMBINATIONS + SPLITS + SUBSTITUTIONS + BOUNDS + CYLINDERS)
def test_step(case):
    case.run()


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"polynomials": [[["0", [1, 0]]]]}, "zero or repeated"),
        ({"polynomials": [[["1", [1, 0]], ["2", [1, 0]]]]}, "zero or repeated"),
        ({"polynomials": [[["1", [1]]]]}, "monomial is malformed"),
        ({"polynomials": [[["1", [-1, 0]]]]}, "monomial is malformed"),
        ({"polynomials": [[["1/0", [1, 0]]]]}, "rational is malformed"),
        ({"variables": [expression("x")] * 2}, "listed twice"),
        ({"bound": False}, "wrong kind"),
    ],
)
def test_malformed_arguments(change, reason):
    assert_refused(sequent("true"), "arithmetic", arguments(PROPAGATION) | change, reason)
