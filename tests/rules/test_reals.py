"""Real algebraic numbers and exact signs, against evaluation with many digits."""

import itertools
import random

import mpmath
import pytest
from flint import fmpq, fmpq_poly

from nagumo.rules.arithmetic.constraints import NEGATIVE, POSITIVE, ZERO
from nagumo.rules.arithmetic.polynomials import coefficients, monic, ring
from nagumo.rules.arithmetic.reals import Irrational, compare, real_roots
from nagumo.rules.arithmetic.samples import ORIGIN

x, y, z = ring(3).gens()
T = fmpq_poly([0, 1])
TINY = mpmath.mpf(10) ** -60


@pytest.fixture(autouse=True)
def many_digits():
    with mpmath.workdps(150):
        yield


def approximate(number):
    if isinstance(number, Irrational):
        number.ball(500)
        number = number.low
    return mpmath.mpf(int(number.p)) / int(number.q)


def evaluate(raw, sample):
    point = {i: approximate(number) for i, number in sample.values.items()}
    return mpmath.fsum(
        approximate(c) * mpmath.fprod(point[i] ** int(e) for i, e in enumerate(exponents) if e)
        for exponents, c in raw.terms()
    )


def tower(*levels):
    """The sample whose coordinates are these roots of these polynomials."""
    sample = ORIGIN
    for i, (raw, index) in enumerate(levels):
        sample = sample.extended(i, sample.roots(monic(raw), i).values[index])
    return sample


def assert_same_roots(found, expected):
    assert len(found) == len(expected)
    assert all(abs(approximate(a) - b) < TINY for a, b in zip(found, expected, strict=True))


def numeric_roots(highest_first):
    roots = mpmath.polyroots(highest_first, maxsteps=500, extraprec=300)
    return sorted(root.real for root in roots if abs(root.imag) < TINY)


def test_roots_of_random_polynomials():
    chance = random.Random(2)
    for _ in range(40):
        size = 10 ** chance.choice([1, 1, 6])
        numbers = [chance.randint(1, 9)] + [chance.randint(-size, size) for _ in range(5)]
        polynomial = fmpq_poly(numbers[::-1])
        assert_same_roots(real_roots(-(polynomial**2) / 3), numeric_roots(numbers))


def test_roots_that_nearly_coincide():
    low, high = real_roots(T**20 - 2 * (1000 * T - 1) ** 2)[1:3]
    assert compare(low, fmpq(1, 1000)) == -1 == compare(fmpq(1, 1000), high)
    assert 0 < approximate(high) - approximate(low) < mpmath.mpf(10) ** -30


def test_order():
    numbers = real_roots((T**2 - 2) * (2 * T - 3) * (T**2 - 2 - fmpq(1, 10**40)) * (T**3 - 3))
    numbers += real_roots(2 - T**2)
    for a, b in itertools.product(numbers, repeat=2):
        assert compare(a, b) == mpmath.sign(approximate(a) - approximate(b))


@pytest.mark.parametrize("digits", [5, 50, 400])
def test_a_tiny_value_is_not_zero(digits):
    sample = tower((x**2 - 2, 1), (y**2 - 3, 1), (z**2 - 6, 1))
    zero, tiny = x * y - z, fmpq(1, 10**digits)
    for sign in (sample.sign_of_raw, lambda raw: sample.sign(monic(raw))):
        assert [sign(zero + k * tiny) for k in (-1, 0, 1)] == [NEGATIVE, ZERO, POSITIVE]


def test_a_tiny_unit_is_not_zero():
    """These powers come close to Liouville's bound."""
    sample = tower((x**2 - 2, 1), (y**2 - 3, 1))
    assert sample.sign_of_raw((y - x) ** 60) == POSITIVE
    assert sample.sign_of_raw((1 - x) ** 41 * (2 - y) ** 30) == NEGATIVE


def test_roots_of_conjugates_are_left_out():
    sample = tower((x**2 - 2, 1))
    assert_same_roots(sample.roots(monic((y - x) ** 2), 1).values, [mpmath.sqrt(2)])
    assert sample.roots(monic(y**2 + x), 1).values == []


def test_a_polynomial_that_vanishes_at_a_conjugate_point():
    sample = tower((x**2 - 2, 1), (y - x, 0))
    roots = sample.roots(monic((x + y) * z + x * y + 2), 2)
    assert not roots.nullified
    assert_same_roots(roots.values, [-mpmath.sqrt(2)])


def test_a_sample_serves_rings_of_any_size():
    for size in (4, 3, 5):
        a, b, c, *_ = ring(size).gens()
        sample = tower((a**2 - 7, 1), (b**2 - a, 1))
        assert_same_roots(sample.roots(monic(c - a * b), 2).values, [mpmath.mpf(7) ** 0.75])


def test_lazard_evaluation():
    origin, diagonal = tower((x, 0), (y, 0)), tower((x**2 - 2, 1), (y - x, 0))
    assert origin.roots(monic(x * (z - 1) + y * (z - 2)), 2) == ([2], True)
    assert origin.roots(monic(x * (z - 1) + y**3 * (z - 2)), 2) == ([2], True)
    assert origin.roots(monic(x * z + y), 2) == ([], True)
    assert diagonal.roots(monic((x**2 - 2) * z + (y - x) ** 2 * (z - 3)), 2) == ([3], True)


def test_random_towers():
    chance = random.Random(3)

    def polynomial(variables):
        monomials = itertools.combinations_with_replacement([x**0, *variables], 2)
        return sum((chance.choice([0, 0, 1, -1, 2, -3]) * a * b for a, b in monomials), 0 * x)

    checked = 0
    for _ in range(30):
        sample, defining = ORIGIN, []
        for i, top in enumerate((x, y, z)):
            raw = top**2 + chance.randint(-2, 2) * top + polynomial([x, y][:i]) - fmpq(10, 7)
            found = sample.roots(monic(raw), i).values
            numbers = [evaluate(c, sample) for c in reversed(coefficients(raw, i))]
            assert_same_roots(found, numeric_roots(numbers))
            if not found:
                break
            sample = sample.extended(i, chance.choice(found))
            defining.append(raw)
            other = polynomial([x, y, z][: i + 1])
            assert sample.sign_of_raw(raw * other + defining[0]) == ZERO
            number = evaluate(other, sample)
            expected = ZERO if abs(number) < TINY else POSITIVE if number > 0 else NEGATIVE
            assert sample.sign_of_raw(other + raw) == expected
            checked += 1
    assert checked > 50
