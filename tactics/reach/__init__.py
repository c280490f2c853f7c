"""Reachability for systems with closed-form solutions, and arithmetic with exp, sin and cos."""

from .covering import Reached
from .refutation import refute_by_solution
from .solving import prove_by_solution
from .transcendental import prove_transcendental

__all__ = ["Reached", "prove_by_solution", "prove_transcendental", "refute_by_solution"]
