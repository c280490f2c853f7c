"""Each folder imports only from those before it, and trusted code stays plain."""

import ast
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LAYERS = ["syntax", "rules", "kernel", "algebra", "proofs", "tactics", "nagumo"]
LIBRARIES_OF_TRUSTED = {
    "syntax": {"flint", "lark"},
    "rules": {"flint"},
    "kernel": set(),
    "checker": {"flint"},
}


def nodes(folder):
    paths = sorted((ROOT / folder).rglob("*.py"))
    assert paths
    for path in paths:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            yield path.relative_to(ROOT), node


def imported(path, node):
    """The absolute names of what a statement imports, each as a list of parts."""
    if isinstance(node, ast.Import):
        return [alias.name.split(".") for alias in node.names]
    if not isinstance(node, ast.ImportFrom):
        return []
    package = list(path.parts[:-1]) if path.parts[0] == "nagumo" else ["nagumo", *path.parts[:-1]]
    base = package[: len(package) + 1 - node.level] if node.level else []
    return [base + (node.module.split(".") if node.module else []) + [a.name] for a in node.names]


def test_relative_imports_are_resolved():
    (statement,) = ast.parse("from ... import kernel, tactics").body
    found = imported(Path("rules/arithmetic/bound.py"), statement)
    assert found == [["nagumo", "kernel"], ["nagumo", "tactics"]]


@pytest.mark.parametrize("folder", [*LAYERS[:-1], "checker"])
def test_layers(folder):
    allowed = ["checker"] if folder == "checker" else LAYERS[: LAYERS.index(folder) + 1]
    for path, node in nodes(folder):
        for name in imported(path, node):
            if name[0] == "nagumo":
                assert getattr(node, "level", 0), f"{path}:{node.lineno} is not relative"
                assert name[1] in allowed, f"{path}:{node.lineno} imports {name[1]}"


@pytest.mark.parametrize("folder", LIBRARIES_OF_TRUSTED)
def test_trusted_code_is_plain(folder):
    libraries = LIBRARIES_OF_TRUSTED[folder] | sys.stdlib_module_names | {"nagumo"}
    for path, node in nodes(folder):
        place = f"{path}:{getattr(node, 'lineno', '')}"
        assert all(name[0] in libraries - {"pickle"} for name in imported(path, node)), place
        assert not isinstance(node, ast.Assert), place
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Name):
            assert node.func.id not in ("eval", "exec", "__import__"), place
        if folder != "checker":  # Its command line reports seconds.
            assert not (isinstance(node, ast.Constant) and type(node.value) is float), place
            assert not (isinstance(node, ast.Name) and node.id == "float"), place
