"""Search for checked counterexamples."""

from .strategy import refute

__all__ = ["refute"]
