"""Search for arithmetic certificates and for satisfying points."""

from typing import TYPE_CHECKING, Any

from .conflicts import Refutation
from .conjunctions import Memory
from .decision import Point, decide

if TYPE_CHECKING:
    from .oracle import z3_decides, z3_refutes

__all__ = ["Memory", "Point", "Refutation", "decide", "z3_decides", "z3_refutes"]


def __getattr__(name: str) -> Any:
    """Z3 is loaded only for those who ask for it."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from . import oracle

    return getattr(oracle, name)
