"""A whole `nagumo prove` of a one-line claim, against importing three of its libraries."""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

_REPEATS = 15


def seconds(*arguments: str) -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
    return time.perf_counter() - start


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder, "circle.kyx")
        model.write_text("x^2+y^2<=1 -> [{x'=y, y'=-x-y}]x^2+y^2<=1\n", encoding="utf-8")
        commands = ("-m", "nagumo", "prove", str(model)), ("-c", "import flint, lark, networkx")
        runs = [[seconds(*command) for command in commands] for _ in range(_REPEATS)]
    ours, imports = map(statistics.median, zip(*runs, strict=True))
    print(f"nagumo prove {ours:.3f} s, imports {imports:.3f} s, ratio {ours / imports:.2f}")


if __name__ == "__main__":
    main()
