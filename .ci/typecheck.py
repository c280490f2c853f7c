"""Run mypy on the source. It cannot read setuptools' package-dir table, so link the folders."""

import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def main() -> int:
    project = ROOT / "pyproject.toml"
    folders = tomllib.loads(project.read_text("utf-8"))["tool"]["setuptools"]["package-dir"]
    with tempfile.TemporaryDirectory() as scratch:
        package = Path(scratch, "nagumo")
        package.mkdir()
        for source in (ROOT / folders.pop("nagumo")).iterdir():
            (package / source.name).symlink_to(source)
        for name, folder in folders.items():
            (package / name.removeprefix("nagumo.")).symlink_to(ROOT / folder)
        options = ["--strict", "--config-file", project, "--cache-dir", ROOT / ".mypy_cache"]
        command = [sys.executable, "-m", "mypy", *map(str, options), "-p", "nagumo"]
        return subprocess.run(command, cwd=scratch).returncode


if __name__ == "__main__":
    sys.exit(main())
