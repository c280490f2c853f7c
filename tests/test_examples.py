from pathlib import Path

import pytest

import nagumo

EXAMPLES = Path(__file__).parent.parent / "examples"


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.kyx")), ids=lambda path: path.stem)
def test_each_example_has_the_verdict_that_it_describes(path):
    (result,) = nagumo.prove_files(path)
    is_false = 'Description "False' in path.read_text(encoding="utf-8")
    assert result.status == ("refuted" if is_false else "proved")
    assert nagumo.check(result, against=path).accepted
