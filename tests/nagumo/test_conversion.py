from fractions import Fraction

import pytest
import sympy

from nagumo import InputError, to_formula, to_sympy, to_term
from nagumo.conversion import to_ode

x, y = sympy.symbols("x y")


@pytest.mark.parametrize(
    "term",
    [
        x**2 - y / 3 + 1,
        sympy.sqrt(2) * sympy.exp(-x) / y,
        sympy.sin(sympy.pi * x) + sympy.cos(y) + sympy.E,
        sympy.Max(x, y, 1) - sympy.Min(x, y) * abs(x),
    ],
)
def test_terms_come_back_from_sympy(term):
    assert to_sympy(to_term(term)) == term


@pytest.mark.parametrize(
    ("formula", "text"),
    [
        (sympy.Eq(x, 1), "x=1"),
        (sympy.Ne(x, 1), "x!=1"),
        (sympy.Implies(x > 0, y <= 0), "x>0 -> y<=0"),
        (~((x >= 0) & (y < 0)), "!(x>=0 & y<0)"),
        ((x > 0) | (y > 0), "x>0 | y>0"),
        (sympy.Equivalent(x > 0, y > 0), "x>0 <-> y>0"),
        (sympy.false, "false"),
    ],
)
def test_formulas_convert_both_ways(formula, text):
    assert to_formula(formula) is to_formula(text)
    assert to_sympy(to_formula(text)) == formula


@pytest.mark.parametrize("tenth", [0.1, Fraction(1, 10), sympy.Float(0.1), sympy.Rational(1, 10)])
def test_numbers_are_exact(tenth):
    assert to_term(tenth) is to_term("0.1")


@pytest.mark.parametrize(
    ("convert", "value", "message"),
    [
        (to_formula, x == 1, "Eq"),
        (to_formula, x + 1, "as a formula"),
        (to_term, x > 0, "as a term"),
        (to_term, sympy.gamma(x), "gamma"),
        (to_term, sympy.I, "as a term"),
        (to_term, sympy.Function("exp")(x), "as a term"),
        (to_term, float("nan"), "nan"),
        (to_term, sympy.Symbol("θ"), "no name"),
        (to_term, sympy.Symbol("pi"), "no name"),
        (to_term, x + sympy.Symbol("x", positive=True), "two symbols"),
        (to_ode, {x + 1: y}, "variables"),
        (to_ode, {}, "variables"),
        (to_sympy, to_formula("[x:=1;]x>0"), "no counterpart"),
    ],
)
def test_what_has_no_counterpart_is_refused(convert, value, message):
    with pytest.raises(InputError, match=message):
        convert(value)


def test_an_ode_from_a_mapping_and_a_domain():
    assert to_ode({x: y, "y": 1}, y > 0) is to_ode("x'=y, y'=1 & y>0")
    assert to_ode("x'=1 & x>0", "x<1") is to_ode("{x'=1 & x>0 & x<1}")
