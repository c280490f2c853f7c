"""Limits on size, and a stack deep enough for everything below them."""

import functools
import sys
import threading
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

MAX_MODEL_BYTES = 16_000_000
MAX_MODEL_DEPTH = 5_000
MAX_MODEL_DIGITS = 1_000
MAX_EXPONENT = 10_000
MAX_NUMBER_BITS = 4_000_000
MAX_POLYNOMIAL_TERMS = 2_000_000
MAX_ARITHMETIC_PARTS = 500_000  # Subformulas of an arithmetic goal, with no sharing.

_FRAMES = 400_000
_STACK_BYTES = 255 * 2**20  # The most that Windows grants a thread.

P = ParamSpec("P")
R = TypeVar("R")


class _DeepThread(threading.Thread):
    pass


def with_deep_stack(function: Callable[P, R]) -> Callable[P, R]:
    """Run a function in a thread whose stack holds a recursion over the deepest expression."""

    @functools.wraps(function)
    def call(*args: P.args, **keywords: P.kwargs) -> R:
        if isinstance(threading.current_thread(), _DeepThread):
            return function(*args, **keywords)
        results: list[Any] = []
        errors: list[BaseException] = []

        def work() -> None:
            try:
                results.append(function(*args, **keywords))
            except BaseException as error:
                errors.append(error)

        sys.setrecursionlimit(max(sys.getrecursionlimit(), _FRAMES))
        usual = threading.stack_size(_STACK_BYTES)
        try:
            thread = _DeepThread(target=work, daemon=True)
            thread.start()
        finally:
            threading.stack_size(usual)
        thread.join()
        if errors:
            raise errors.pop()
        result: R = results[0]
        return result

    return call
