import pickle

import pytest
from flint import fmpq

from nagumo.syntax.calculus import Derivation, NotSmooth, rational_value
from nagumo.syntax.expressions import (
    ONE,
    TRUE,
    Formula,
    Program,
    Term,
    conjuncts,
    equations,
    variable,
)
from nagumo.syntax.reader import read_formula, read_ode, read_program, read_term
from nagumo.syntax.substitution import Clash, replace, substitute, swap

X = variable("x")


def test_equal_trees_are_one_immutable_object():
    term = Term("+", X, ONE)
    assert term is read_term("x+1") is pickle.loads(pickle.dumps(term))
    with pytest.raises(AttributeError):
        term.op = "-"


@pytest.mark.parametrize(
    ("sort", "op", "args", "name"),
    [
        (Term, "+", (X, TRUE), ""),
        (Term, "number", (), "2/4"),
        (Term, "variable", (), "x''"),
        (Formula, "forall", (ONE, TRUE), ""),
        (Program, "ode", (TRUE, X, ONE, X, ONE), ""),
    ],
)
def test_malformed_trees(sort, op, args, name):
    with pytest.raises(ValueError):
        sort(op, *args, name=name)


def test_conjuncts_are_distinct_and_in_order():
    assert [str(f) for f in conjuncts(read_formula("(y>0 & x>0) & y>0"))] == ["y>0", "x>0"]


@pytest.mark.parametrize(
    ("text", "free", "bound", "must_bound"),
    [
        ("x:=y; z:=x;", "y", "x z", "x z"),
        ("{x:=1; ++ y:=1;} z:=x;", "x", "x y z", "z"),
        ("{x:=*;}*", "", "x", ""),
        ("{x'=y & z>0}", "x y z", "x x'", "x x'"),
        (r"?\forall x [y:=1;]x>y+z;", "z", "", ""),
        ("a;", "*", "*", ""),
    ],
)
def test_variables(text, free, bound, must_bound):
    program = read_program(text)
    found = [" ".join(sorted(s)) for s in (program.free, program.bound, program.must_bound)]
    assert found == [free, bound, must_bound]


@pytest.mark.parametrize(
    ("text", "result"),
    [
        (r"x>0 & \forall x x>0", r"y+1>0 & \forall x x>0"),
        ("[x:=x;]x>0", "[x:=y+1;]x>0"),
        ("[{z'=x}]z>x", "[{z'=y+1}]z>y+1"),
    ],
)
def test_substitution(text, result):
    assert str(substitute(read_formula(text), {X: read_term("y+1")})) == result


@pytest.mark.parametrize(
    "text",
    [r"\exists y y>x", "[y:=0;]x>0", "[{x'=1}]true", "[x:=1; ++ ?true;]x>0", "[{z:=x; y:=0;}*]z>0"],
)
def test_substitution_never_captures(text):
    with pytest.raises(Clash):
        substitute(read_formula(text), {X: read_term("y+1")})


def test_swap_and_replace():
    assert str(swap(read_formula("[{x'=y}]x'>0"), "x", "y")) == "[{y'=x}]y'>0"
    formula = read_formula("x^2>0 & [x:=1;]x^2>0")
    assert str(replace(formula, read_term("x^2"), ONE)) == "1>0 & [x:=1;]x^2>0"


@pytest.mark.parametrize(
    ("text", "value"), [("2^-2+0.5", fmpq(3, 4)), ("0^0", 1), ("1/0", None), ("2^0.5", None)]
)
def test_rational_value(text, value):
    assert rational_value(read_term(text)) == value


@pytest.mark.parametrize(
    ("text", "derivative", "conditions"),
    [
        ("x^3*c", "3*x^2*y*c", []),
        ("exp(y)", "exp(y)*(-x)", []),
        ("c/x", "(-c/x*y)/x", ["x!=0"]),
        ("sqrt(c)+x^0.5", "0.5*x^(-0.5)*y", ["x>0"]),
    ],
)
def test_derivation(text, derivative, conditions):
    derive = Derivation(equations(read_ode("x'=y, y'=-x")))
    assert str(derive(read_term(text))) == derivative
    assert [str(condition) for condition in derive.conditions] == conditions


def test_abs_is_not_smooth():
    with pytest.raises(NotSmooth):
        Derivation({X: ONE})(read_term("abs(x)"))
