"""Search for arithmetic certificates and for satisfying points."""

from .conflicts import Refutation
from .decision import Point, decide

__all__ = ["Point", "Refutation", "decide"]
