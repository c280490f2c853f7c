"""Roots and signs at algebraic points."""

import random

import pytest
from flint import arb, ctx, fmpq, fmpz_poly

from nagumo.checker import limits
from nagumo.checker.polynomials import monic, ring_of
from nagumo.checker.reals import Real, real_roots
from nagumo.checker.samples import Extension, Sample
from nagumo.checker.signs import NEGATIVE, POSITIVE, ZERO

x, y, z, w, _ = ring_of(4).gens()
TINY = fmpq(1, 10**200)


@pytest.fixture(autouse=True)
def fresh_caches():
    with limits.one_check(0):
        yield


def point(*coordinates):
    """Each coordinate is an integer, or a polynomial and the index of its root."""
    sample = Sample()
    for variable, at in enumerate(coordinates):
        if isinstance(at, int):
            sample = Extension(sample, variable, Real(fmpq(at), fmpq(at)))
        else:
            roots = sample.roots(monic(at[0]), variable)
            sample = Extension(sample, variable, roots.values[at[1]], roots.evaluation)
    return sample


def approximately(values):
    return [round(float(value.ball(40)), 4) for value in values]


def test_real_roots_agree_with_flints_complex_roots():
    generator = random.Random(1)
    for _ in range(150):
        p = fmpz_poly([1])
        for _ in range(generator.randint(1, 3)):
            size = 10 ** generator.randint(1, 9)
            lower = [generator.randint(-size, size) for _ in range(generator.randint(1, 6))]
            p *= fmpz_poly([*lower, generator.choice([1, -3, size])])
        with ctx.workprec(300):
            expected = [root.real for root, _ in p.complex_roots() if root.imag == 0]
            found = [root.ball(200) for root in real_roots(p)]
            assert len(found) == len(expected)
            assert all(map(arb.overlaps, found, sorted(expected)))


TWO, THREE = (x**2 - 2, 1), (y**2 - 3, 1)
ALSO_TWO = (y**2 - 2, 1)


@pytest.mark.parametrize(
    ("coordinates", "p", "sign"),
    [
        ([TWO], x**4 - 4, ZERO),
        ([TWO], x**4 - 4 - TINY, NEGATIVE),
        ([TWO, ALSO_TWO], x - y, ZERO),
        ([TWO, ALSO_TWO], x - y + TINY, POSITIVE),
        ([TWO, THREE], (x + y) ** 4 - 10 * (x + y) ** 2 + 1, ZERO),
        ([TWO, THREE], (x + y) ** 4 - 10 * (x + y) ** 2 + 1 - TINY, NEGATIVE),
        ([TWO, (y**2 - x, 1), (z**2 - y, 0)], x * y - z**6, ZERO),
        ([TWO, 3, (z - x * y, 0)], x * z - 6, ZERO),
    ],
)
def test_signs(coordinates, p, sign):
    sample = point(*coordinates)
    assert sample.sign(monic(p)) == sign
    assert sample.exact_sign(sample.reduce(monic(p))) == sign


@pytest.mark.parametrize(
    ("coordinates", "p", "roots", "nullified"),
    [
        ([TWO], y - x, [1.4142], False),
        ([TWO], y**2 - 2 * x * y + 2, [1.4142], False),
        ([TWO], y**2 - 2 * x * y + 2 + TINY, [], False),
        ([TWO], (x**2 - 2) * y**2 + y - 1, [1], False),
        ([TWO], (x**2 - 2) * y + x, [], False),
        # Without its last term, this would have a double root at -√2.
        ([TWO], (y - x) * (y + x) ** 2 - TINY * x, [1.4142], False),
        ([TWO, THREE], z**2 - 2 * x * y * z + 6, [2.4495], False),
        # This vanishes identically at a conjugate of the sample.
        ([TWO, ALSO_TWO], (x + y) * z - x * y - 2, [1.4142], False),
        ([TWO, (y**2 - x**2, 1), (z**2 - x * y, 1)], (z + y) * w - x * z - 2, [1.4142], False),
        ([0, 0], x * z - y, [], True),
        ([0, 0], y * z - y + x, [1], True),
        ([TWO, ALSO_TWO], (x - y) * z + y**2 - 2, [2.8284], True),
    ],
)
def test_roots(coordinates, p, roots, nullified):
    found = point(*coordinates).roots(monic(p), len(coordinates))
    assert (approximately(found.values), found.nullified) == (roots, nullified)
