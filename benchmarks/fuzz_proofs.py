"""Fuzz the proof checker. Needs `pip install atheris`; the arguments are libFuzzer's.

    nagumo prove examples/*.kyx --out PROOFS
    python benchmarks/fuzz_proofs.py SCRATCH_FOLDER PROOFS -max_total_time=60 -max_len=20000

Any input must be accepted, rejected or unreadable. Changed bytes are rarely JSON, so most
mutations change one value of a proof instead.
"""

import contextlib
import json
import random
import sys
from collections.abc import Iterator
from typing import Any

import atheris

with atheris.instrument_imports(include=["nagumo"]):
    from nagumo.checker import Rejected, Unreadable, check
    from nagumo.checker.rules import RULES

ODD_VALUES = [None, True, -1, 0, 10**30, 0.5, "", "0", "-1/3", "9" * 99, "#0", "x'", [], {}, [[]]]


def places(value: Any, label: str = "") -> Iterator[tuple[Any, Any, str]]:
    """Each container below the value, with a key of it and the name of the nearest field."""
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            name = key if isinstance(key, str) else label
            yield value, key, name
            yield from places(value[key], name)


def change_one_value(proof: Any, generator: random.Random) -> None:
    by_name: dict[str, list[tuple[Any, Any]]] = {}
    for container, key, name in places(proof):
        by_name.setdefault(name, []).append((container, key))
    name = generator.choice(list(by_name))
    container, key = generator.choice(by_name[name])
    old, kind = container[key], generator.random()
    if kind < 0.1:
        del container[key]
    elif kind < 0.3:
        container[key] = generator.choice(list(RULES) if name == "rule" else ODD_VALUES)
    elif kind < 0.6 and isinstance(old, int):
        container[key] = old + generator.choice([-1, 1, 2])
    elif kind < 0.7 and isinstance(old, str) and old.startswith("#"):
        container[key] = f"#{generator.randrange(40)}"
    else:
        alike = [other[k] for other, k in by_name[name] if type(other[k]) is type(old)]
        container[key] = json.loads(json.dumps(generator.choice(alike)))


def mutate(data: bytes, max_size: int, seed: int) -> bytes:
    generator = random.Random(seed)
    if generator.random() < 0.95:
        with contextlib.suppress(ValueError, IndexError):
            proof = json.loads(data)
            change_one_value(proof, generator)
            return json.dumps(proof, separators=(",", ":")).encode()[:max_size]
    return atheris.Mutate(data, max_size)


def check_one(data: bytes) -> None:
    with contextlib.suppress(Rejected, Unreadable):
        check(data, trust_z3=True)


if __name__ == "__main__":
    atheris.Setup(sys.argv, check_one, custom_mutator=mutate)
    atheris.Fuzz()
