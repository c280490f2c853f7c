"""Closes first-order goals with certificates."""

from .certify import Falsified
from .strategy import prove_arithmetic, prove_polynomial

__all__ = ["Falsified", "prove_arithmetic", "prove_polynomial"]
