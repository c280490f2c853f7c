"""Sets of signs."""

from flint import fmpq

# A set of signs is a sum of these.
NEGATIVE, ZERO, POSITIVE = 1, 2, 4
ANY_SIGN = NEGATIVE | ZERO | POSITIVE


def sign_of(number: fmpq) -> int:
    return POSITIVE if number > 0 else NEGATIVE if number < 0 else ZERO


def mirrored(signs: int) -> int:
    return (signs & NEGATIVE) << 2 | signs & ZERO | (signs & POSITIVE) >> 2


def sign_product(first: int, second: int) -> int:
    """The signs that a product may have."""
    by_positive = second if first & POSITIVE else 0
    return by_positive | (mirrored(second) if first & NEGATIVE else 0) | first & ZERO
