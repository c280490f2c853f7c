"""An independent checker for nagumo's proof files. It needs only python-flint."""

from .errors import Rejected, Unreadable
from .replay import Accepted, check

__all__ = ["Accepted", "Rejected", "Unreadable", "check"]
