"""Random games over the integers modulo 2, where every state can be tried.

What the rules assume of free and bound variables holds in any model, so it must hold in this one.
An ODE is modelled by Euler steps, which read and change the same variables.
"""

import functools
import itertools
import random

import pytest
from rule_cases import agreed_premises, assert_refused

from nagumo import kernel
from nagumo.rules.goals import Refused, Sequent
from nagumo.syntax.expressions import ONE, ZERO, Formula, Program, Term, variable

NAMES = ["x", "y", "z", "x'"]
X, Y, Z, RATE = VARIABLES = [variable(name) for name in NAMES]
STATES = frozenset(itertools.product((0, 1), repeat=len(NAMES)))


def value(term, state):
    if term.op in ("number", "variable"):
        return int(term.name) if term.op == "number" else state[NAMES.index(term.name)]
    a, b = (value(operand, state) for operand in term.args)
    return a * b if term.op == "*" else (a + b) % 2


def put(state, x, number):
    return tuple(number if name == x.name else old for name, old in zip(NAMES, state, strict=True))


def winning(program, target):
    """The states from which the player who chooses can reach the target."""
    match program.op, program.args:
        case ":=", (x, term):
            return frozenset(s for s in STATES if put(s, x, value(term, s)) in target)
        case ":*", (x,):
            return frozenset(s for s in STATES if {put(s, x, 0), put(s, x, 1)} & target)
        case "?", (condition,):
            return models(condition) & target
        case ";", (a, b):
            return winning(a, winning(b, target))
        case "++", (a, b):
            return winning(a, target) | winning(b, target)
        case "dual", (a,):
            return STATES - winning(a, STATES - target)
        case "loop", (a,):
            while (larger := target | winning(a, target)) != target:
                target = larger
            return target
    domain, x, rate = program.args
    settle = Program(";", Program(":=", RATE, rate), Program("?", domain))
    step = Program(";", Program(":=", x, Term("+", x, rate)), settle)
    return winning(settle, winning(Program("loop", step), target))


@functools.cache
def models(formula):
    match formula.op, formula.args:
        case "=", (a, b):
            return frozenset(s for s in STATES if value(a, s) == value(b, s))
        case "!", (a,):
            return STATES - models(a)
        case "&", (a, b):
            return models(a) & models(b)
        case "|", (a, b):
            return models(a) | models(b)
        case "->", (a, b):
            return STATES - models(a) | models(b)
    first, post = formula.args
    program = Program(":*", first) if formula.op in ("forall", "exists") else first
    return winning(program if formula.op in ("diamond", "exists") else dual(program), models(post))


def dual(program):
    return Program("dual", program)


class Maker(random.Random):
    def term(self, leaves=VARIABLES):
        a, b = self.choices([*leaves, ZERO, ONE], k=2)
        return self.choice([a, a, Term("+", a, b), Term("*", a, b)])

    def program(self, depth, op=None):
        op = op or self.choice([":=", ":=", ":*", "?", "ode", *[";", "++", "loop", "dual"] * depth])
        if op in (":=", ":*"):
            return Program(op, self.choice(VARIABLES), *[self.term()] * (op == ":="))
        if op in ("?", "ode"):
            return Program(op, self.formula(0), *[X, self.term([X, Y, Z])] * (op == "ode"))
        return Program(op, *(self.program(depth - 1) for _ in range(1 + (op in (";", "++")))))

    def formula(self, depth):
        op = self.choice(["=", *["!", "&", "|", "forall", "box", "diamond"] * depth])
        if op == "=":
            return Formula(op, self.term(), self.term())
        if op in ("box", "diamond", "forall"):
            first = self.choice(VARIABLES) if op == "forall" else self.program(depth)
            return Formula(op, first, self.formula(depth - 1))
        return Formula(op, *(self.formula(depth - 1) for _ in range(1 + (op != "!"))))


def premises_if_any(goal, rule, **arguments):
    try:
        kernel.apply(goal, rule, **arguments)
    except Refused:
        assert_refused(goal, rule, arguments, None)
        return None
    return agreed_premises(goal, rule, arguments)


def test_only_free_variables_matter_and_only_bound_ones_change():
    make = Maker(5)
    for _ in range(400):
        formula, program = make.formula(3), make.program(2)
        for x in VARIABLES:
            if x.name not in formula.free:
                assert models(Formula("forall", x, formula)) == models(formula), formula
            if x.name not in program.bound:
                target, kept = models(formula), models(Formula("=", x, ONE))
                assert winning(program, target) & kept <= winning(program, target & kept), program


SHAPES = {"assign": ":=", "assignEq": ":=", "random": ":*", "test": "?", "choice": "++"}
SHAPES |= {"compose": ";", "iterate": "loop", "dual": "dual", "DE": "ode"}


@pytest.mark.parametrize("rule", [*SHAPES, "duality", "distribute"])
def test_axioms_are_equivalences(rule):
    make, accepted = Maker(rule), 0
    for _ in range(150 if rule in ("assign", "distribute") else 25):
        modality, junction = make.choice([("box", "&"), ("diamond", "|")])
        post = Formula(junction, make.formula(2), make.formula(0))
        formula = Formula(modality, make.program(2, SHAPES.get(rule)), post)
        more = {"variable": make.choice(VARIABLES)} if rule == "assignEq" else {}
        if found := premises_if_any(Sequent([], [formula]), rule, formula=formula, path=[], **more):
            assert models(found[0].right[-1]) == models(formula), formula
            accepted += 1
    assert accepted > 5


def test_equality_keeps_the_meaning():
    make = Maker(6)
    for _ in range(100):
        equation, formula = Formula("=", make.choice(VARIABLES), make.term()), make.formula(2)
        arguments = {"formula": formula, "equation": equation, "reverse": False}
        (premise,) = agreed_premises(Sequent([equation], [formula]), "equality", arguments)
        assert not (models(premise.right[-1]) ^ models(formula)) & models(equation), formula
