"""Coverings from a plain search: the checker accepts them, and there is none for a false goal."""

import random

import pytest
from oracles import z3_verdict
from plain_covering import PlainCovering
from rule_cases import agreed_premises, expression, sequent

# False formulas that get a covering if the projection lacks the part named.
NEEDS = {
    "leading coefficient": (r"\exists z (y*z+1=0 | 0>1)", "y", 1),
    "discriminant": ("y=0 | 2*y^2+x!=0", "xy", 0),
    "last coefficient": (r"\exists z (x^2*y<2*y*z | z*y^2+2*x^3>=0)", "xy", 1),
    "resultant within a cell": ("y*x<=2*y^2 | y>=0", "xy", 0),
    "resultant of neighbours": ("x!=2*y | y!=y^2 | x=0", "xy", 0),
}
NULLIFIED = [
    (r"x*z+y=0 & x=0 -> y=0", "xyz", 0),
    (r"x*(z-1)+y*(z-2)=0 & x>0 & y>0 -> z>1 & z<2", "xyz", 0),
    (r"x^2=2 & y=x -> (x-y)*z+x*y-2=0", "xyz", 0),
    (r"x*z^2+y*z+x*y=0 -> y^2>=4*x^2*y", "xyz", 0),
    (r"\exists z (x*z+y=0 | x=0 & y!=0)", "xy", 1),
    (r"\exists w ((x*z-y)*w+x^2-y*z>=0 | x*z=y)", "xyz", 1),
]


def is_covered(text, free, bound, only_open=False):
    goal, variables = sequent(text), [expression(name) for name in free]
    arguments = PlainCovering(goal, variables, bound, random.Random(0), only_open).arguments
    if arguments:
        agreed_premises(goal, "arithmetic", arguments)
    return arguments is not None


@pytest.mark.parametrize("part", NEEDS)
def test_the_projection_needs(part):
    assert not is_covered(*NEEDS[part])


@pytest.mark.parametrize("problem", NULLIFIED)
def test_polynomials_that_vanish_on_a_cell(problem):
    assert is_covered(*problem)


def random_problem(chance):
    """Sparse polynomials, whose coefficients often vanish together."""
    names = "xyz"[: chance.choice([2, 3, 3])]
    only_open = chance.random() < 0.2
    bound = 0 if only_open else chance.randrange(len(names))

    def monomial():
        factors = chance.choices(names, k=chance.choice([0, 1, 1, 2, 2, 3]))
        return "*".join([chance.choice(["1", "(-1)", "2", "(-2)"]), *factors])

    def formula(size):
        if size == 1:
            relation = chance.choice(["<=", ">="] + ["<", ">", "=", "!="] * (not only_open))
            return "+".join(monomial() for _ in range(chance.randint(1, 3))) + relation + "0"
        left = chance.randrange(1, size)
        return f"({formula(left)} {chance.choice('|||&')} {formula(size - left)})"

    free, quantified = names[: len(names) - bound], names[len(names) - bound :]
    prefix = "".join(f"\\{chance.choice(['forall', 'exists'])} {name} " for name in quantified)
    return prefix + formula(chance.randint(2, 4)), free, bound, only_open


def test_random_goals_against_z3():
    chance, verdicts = random.Random(4), []
    for _ in range(120):
        problem = random_problem(chance)
        verdicts.append(z3_verdict(sequent(problem[0]).right[0]))
        assert verdicts[-1] in (is_covered(*problem), None), problem
    assert min(verdicts.count(True), verdicts.count(False)) > 20
