"""Certificates of each kind, in whole proof files."""

import pytest
from checker_builder import PROPAGATION, Builder, arithmetic, cells, cylinder, encode, leaf

from nagumo.checker import Rejected, check


def prove(claim, variables, certificate, bound="", **changes):
    builder = Builder()
    builder.node("arithmetic", "|- " + claim, arithmetic(variables, certificate, bound) | changes)
    return check(encode(builder.proof()))


def combination(*terms):
    """A term is a weight and its factors, of which a list holds those that are squared."""
    return {
        "kind": "combination",
        "terms": [
            {
                "weight": str(weight),
                "factors": ["@" + p for p in rest if isinstance(p, str)],
                "squares": ["@" + p for each in rest if isinstance(each, list) for p in each],
            }
            for weight, *rest in terms
        ],
    }


def lemma(*literals, by=PROPAGATION, **uses):
    return {"literals": [["@" + p, relation] for p, relation in literals], "by": by, **uses}


def split(*lemmas):
    return {"kind": "split", "lemmas": list(lemmas)}


def substitute(x, equation, then=PROPAGATION):
    return {"kind": "substitute", "steps": [[x, "@" + equation]], "then": then}


def bound(p, weight="1", at=None):
    box = {"sum": [[weight, "@" + p]]}
    tree = {"variable": 0, "at": at, "below": box, "above": box} if at else box
    return {"kind": "bound", "tree": tree}


def line(then, *values):
    return cells(*((value, then) for value in values))


CASES = "(x>0 | y>0) & (x>0 | y<=0) & (x<=0 | y>0) & (x<=0 | y<=0) -> false"
UNIT = "0<=x & x<=1 -> "
SQUARE = leaf("x^2")
OUTSIDE = line(leaf("x^2+y^2-1"), 0)
HALF_OPEN = cells((0, leaf("y-2")), (3, leaf("x^2+y^2-1")))
INVERSE = line(leaf("x*y-1"), ("x*y-1", 0))
TOWER = "E x E y E z (x^2=2 & y^2=3 & z^2=6 & x*y{}z)"


def tower(z):
    signs = leaf("x^2-2", "y^2-3", "z^2-6", "x*y-z")
    return cylinder([0, 1, 2], line(line(line(signs, ("z^2-6", z)), ("y^2-3", 1)), ("x^2-2", 1)))


# fmt: off
ACCEPTED = [
    ("2^#-1 < 1/2+0^0", "", PROPAGATION),
    ("x>0 -> -(3*x)/2<0", "x", PROPAGATION),
    ("(x>0 -> y>0) & (y>0 <-> z=0) & x>0 -> z=0", "x y z", PROPAGATION),
    ("p1() & f(x)>0 -> p1() & f(x)>=0", "p1()@p f(x)@u", PROPAGATION),
    ("A x (x>0 | x<=0)", "", PROPAGATION, "x"),
    ("(E x false) <-> false", "", PROPAGATION, "u v"),
    ("true", "", combination()),
    (CASES, "x y", split(lemma(("x", ">"), uses=[]), lemma(uses=[0]))),
    ("x>1 -> x>0", "x",
     split(lemma(("x-1", ">"), ("x", "<="), by=combination((1, "x-1"), (-1, "x"), (1,))),
           lemma(uses=[0]))),
    ("x=y & y>0 -> x>0", "x y", substitute(0, "x-y")),
    ("c<0 & c*x=1 -> x<0", "c x", substitute(1, "c*x-1")),
    ("c<0 & c*x=1 -> x<0", "c x", substitute(1, "1-c*x")),
    ("c!=0 & c*x=1 & x>0 -> x*c^2>0", "c x",
     substitute(1, "c*x-1", combination((1, "c", ["c"]), (-1, "c^3")))),
    ("x^2+y^2>=2*x*y", "x y", combination((1, "-(x-y)^2"), (1, ["x-y"]))),
    ("x!=0 -> x^2>0", "x", combination((1, ["x"]), (-1, "x^2"))),
    ("x=0 -> x*y<1", "x y", combination((1,), (1, "x*y-1"), (-1, "x", "y"))),
    (UNIT + "x^2<=1", "x", bound("x^2-1")),
    (UNIT + "x^3-x+#3/5>0", "x", bound("x^3-x+Q(3,5)", "-1", "1/2")),
    ("x^2>=0", "x", cylinder([0], line(SQUARE, -1, 0, 1))),
    ("x^2>=0", "x", cylinder([0], line(SQUARE, -1, 1), True)),
    ("x^2+1>0", "x", cylinder([0], line(leaf("x^2+1"), 5))),
    ("y>2 -> x^2+y^2>=1", "x y", cylinder([1, 0], cells((0, leaf("y-2")), (3, OUTSIDE)), True)),
    ("y>2 -> x^2+y^2>=1", "x y", cylinder([0, 1], line(HALF_OPEN, -2, 0, 2), True)),
    ("E x x^2=2", "", cylinder([0], line(leaf("x^2-2"), ("x^2-2", 0))), "x"),
    ("E x (x^3-3*x+1=0 & x>0 & x<1)", "",
     cylinder([0], line(leaf("x^3-3*x+1", "x", "x-1"), ("x^3-3*x+1", 1))), "x"),
    ("A x E y y>x", "", cylinder([0, 1], line(line(leaf("y-x"), 1), 0)), "x y"),
    ("x=0 | E y x*y=1", "x", cylinder([0, 1], cells((-1, INVERSE), (0, leaf("x")), (1, INVERSE))),
     "y"),
    (TOWER.format("="), "", tower(1), "x y z"),
    (TOWER.format(">"), "", tower(0), "x y z"),
]

REJECTED = [
    ("x>0", "x", PROPAGATION, "", "no conflict"),
    (CASES, "x y", PROPAGATION, "", "no conflict"),
    ("1/0=1/0", "", PROPAGATION, "", "neither polynomial"),
    ("0^#-1=0^#-1", "", PROPAGATION, "", "neither polynomial"),
    ("x/x=1", "x", PROPAGATION, "", "neither polynomial"),
    ("p1() -> p1()", "", PROPAGATION, "", "not predicate"),
    ("x>0 -> A x x>0", "x", PROPAGATION, "u", "no conflict"),
    ("f(x)>0 -> A x f(x)>0", "f(x)@u", PROPAGATION, "x", "neither polynomial"),
    ("(E x x>0) -> A x x>0", "", PROPAGATION, "u v", "no conflict"),
    ("A x true", "", PROPAGATION, "", "more variables"),
    ("true", "", PROPAGATION, "x", "fewer variables"),
    ("true", "x@u x@v", PROPAGATION, "", "distinct"),
    ("true", "", {"kind": "oracle"}, "", "unknown kind"),
    ("x>0", "x", split(), "", "without literals"),
    ("x>0", "x", split(lemma(("x", ">"), uses=[])), "", "without literals"),
    ("x>0", "x", split(lemma(uses=[0])), "", "earlier lemma"),
    ("x>0", "x", split(lemma(("x", ">"), uses=[]), lemma(uses=[0])), "", "no conflict"),
    (CASES, "x y", split(lemma(("x", ">"), uses=[]), lemma(uses=[])), "", "no conflict"),
    (CASES, "x y", split(lemma(("x", ">")), lemma(uses=[0])), "", "no conflict"),
    ("x>=y & y<0 -> x<0", "x y", substitute(0, "x-y"), "", "not known"),
    ("c*x=0 -> x=0", "c x", substitute(1, "c*x"), "", "may be zero"),
    ("x^2=1 -> x=1", "x", substitute(0, "x^2-1"), "", "not linear"),
    ("c!=0 & c*x=1 -> x>0", "c x", substitute(1, "c*x-1"), "", "no conflict"),
    ("c<0 & c*x=1 -> x>0", "c x", substitute(1, "c*x-1"), "", "no conflict"),
    ("x^2>0", "x", combination((1, ["x"]), (-1, "x^2")), "", "certainly positive"),
    ("x>=0", "x", combination((-1, "x"), (1, "x")), "", "may be negative"),
    ("x>=0", "x", combination((-1, "x")), "", "add up to zero"),
    ("x>=0", "x", combination((1,), (-1, ["1"])), "", "may be negative"),
    (UNIT + "x^2<1", "x", bound("x^2-1"), "", "not negative on its box"),
    (UNIT + "x^3-x+#3/5>0", "x", bound("x^3-x+Q(3,5)", "-1"), "", "not negative on its box"),
    (UNIT + "x^2>=2", "x", bound("x^2-2"), "", "may be negative"),
    ("x<=1 -> x^2<=1", "x", bound("x^2-1", at="0"), "", "unbounded"),
    ("x^2>0", "x", cylinder([0], line(SQUARE, -1, 1)), "", "do not cover"),
    ("x^2>0", "x", cylinder([0], line(SQUARE, -1, 1), True), "", "allows zero"),
    ("x^2>0", "x", cylinder([0], line(SQUARE, -1, 0, 1)), "", "not false"),
    ("x^2>=0", "x", cylinder([0], line(SQUARE, -1, 0, 1), True), "", "has a section"),
    ("x>0", "x", cylinder([0], line(leaf("x"), 1)), "", "do not cover"),
    ("x>0", "x", cylinder([0], cells()), "", "do not cover"),
    ("x>0", "x", cylinder([0], leaf("x")), "", "no value yet"),
    ("x>0", "x", cylinder([], line(leaf("x"), 1)), "", "deeper than its order"),
    ("x>0", "x", cylinder([0, 0], line(leaf("x"), 1)), "", "distinct"),
    # In turn, a discriminant, a resultant and a leading coefficient end the cell.
    ("x^2+y^2>1", "x y", cylinder([0, 1], line(OUTSIDE, 2)), "", "do not cover"),
    ("y>=x | y<=0", "x y",
     cylinder([0, 1], line(cells((-2, leaf("y")), (1, leaf("y-x"))), -1)), "", "do not cover"),
    ("E y x*y=1", "x", cylinder([0, 1], line(INVERSE, 1)), "y", "do not cover"),
    ("E y A x y>x", "", cylinder([1, 0], line(line(leaf("y-x"), 1), 0)), "y x", "comes before"),
    ("E x x>0", "", cylinder([0], line(leaf("x"), 1, 2)), "x", "needs one cell"),
    ("E x x>=0", "", cylinder([0], line(leaf("x"), 1), True), "x", "universal"),
    ("E x x>0", "", split(lemma(by=cylinder([0], line(leaf("x"), 1)), uses=[])), "x", "not cover"),
    ("E x x^2=#-1", "", cylinder([0], line(leaf("x^2+1"), ("x^2+1", 0))), "x", "index of a root"),
    ("E x x=x^2", "", cylinder([0], line(leaf(), ("0", 0))), "x", "no root"),
    (TOWER.format("="), "", tower(0), "x y z", "not false"),
    (TOWER.format("!="), "", tower(1), "x y z", "not false"),
]
# fmt: on


@pytest.mark.parametrize("case", ACCEPTED, ids=lambda case: case[0])
def test_accepted(case):
    assert prove(*case).verdict == "proved"


@pytest.mark.parametrize("case", REJECTED, ids=lambda case: case[0])
def test_rejected(case):
    with pytest.raises(Rejected, match=rf"^node 0 \(arithmetic\): .*{case[-1]}"):
        prove(*case[:-1])


@pytest.mark.parametrize(
    ("polynomial", "reason"),
    [
        ([["0", [1]]], "zero coefficient"),
        ([["1", [1]], ["2", [1]]], "repeats a monomial"),
        ([["1", [1, 0]]], "1 entries"),
        ([["1", [-1]]], "an exponent"),
        ([["1", [False]]], "an exponent"),
        ([["1", [10**9]]], "an exponent"),
        ([[1, [1]]], "not a rational"),
    ],
)
def test_malformed_polynomial(polynomial, reason):
    with pytest.raises(Rejected, match=reason):
        prove("true", "x", PROPAGATION, polynomials=[polynomial])


def test_certificates_nest_deeply():
    certificate = PROPAGATION
    for _ in range(150):
        certificate = split(lemma(by=certificate, uses=[]))
    assert prove("1>0", "", certificate).nodes == 1
