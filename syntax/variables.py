"""Free, bound and must-bound variables."""

from collections.abc import Iterable, Sequence, Set
from typing import Any

Names = frozenset[str]

NONE: Names = frozenset()
ANY = "*"  # In a set of names, stands for every variable.


def overlap(first: Set[str], second: Set[str]) -> bool:
    if ANY in first or ANY in second:
        return bool(first and second)
    return not first.isdisjoint(second)


def union(sets: Iterable[Names]) -> Names:
    result = NONE
    for names in sets:
        if not names <= result:
            # Reusing a set keeps a large expression from holding one copy per node.
            result = names if result <= names else result | names
    return result


def has_primes(names: Names) -> bool:
    return any(name == ANY or name.endswith("'") for name in names)


def static_semantics(op: str, args: Sequence[Any], name: str) -> tuple[Names, Names, Names]:
    """(free, bound, must-bound) of a node, from those of its operands. Only programs bind."""
    match op:
        case "variable":
            return frozenset([name]), NONE, NONE
        case "differential":
            return args[0].free | {ANY}, NONE, NONE
        case "forall" | "exists":
            return args[1].free - args[0].free, NONE, NONE
        case "box" | "diamond":
            return union([args[0].free, args[1].free - args[0].must_bound]), NONE, NONE
        case "program":
            return frozenset([ANY]), frozenset([ANY]), NONE
        case ":=" | ":*":
            return union(arg.free for arg in args[1:]), args[0].free, args[0].free
        case "ode":
            moving = frozenset(x.name + prime for x in args[1::2] for prime in ("", "'"))
            return union(arg.free for arg in args), moving, moving
        case ";":
            a, b = args
            free = union([a.free, b.free - a.must_bound])
            return free, union([a.bound, b.bound]), union([a.must_bound, b.must_bound])
        case "++":
            a, b = args
            return union([a.free, b.free]), union([a.bound, b.bound]), a.must_bound & b.must_bound
        case "loop":
            return args[0].free, args[0].bound, NONE
        case "dual" | "defined":
            return union(arg.free for arg in args), args[0].bound, args[0].must_bound
    return union([arg.free for arg in args]), NONE, NONE


def binds(node: Any) -> Names:
    """The variables that may have changed on the way from a node into its operands."""
    if node.op in ("forall", "exists"):
        changed: Names = node.args[0].free
    elif node.op in ("box", "diamond"):
        changed = node.args[0].bound
    else:
        changed = frozenset([ANY]) if node.op == "differential" else node.bound
    return changed
