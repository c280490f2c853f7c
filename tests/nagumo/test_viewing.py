import json

import pytest

import nagumo
from nagumo import tactics


@pytest.fixture(scope="module")
def result():
    return nagumo.prove('Lemma "<script>\x1b[2J" Problem x^2>=0 End. End.')


@pytest.mark.parametrize(
    ("format", "mark"),
    [("text", "x^2>=0"), ("dot", "digraph"), ("latex", r"\begin{document}"), ("html", "<html")],
)
def test_show_prints_each_format(command, result, tmp_path, format, mark):
    (tmp_path / "p.json").write_bytes(result.proof_bytes)
    ran = command("show", tmp_path / "p.json", "--format", format)
    assert ran.code == 0
    assert mark in ran.out
    assert "\x1b" not in ran.out


@pytest.mark.parametrize("format", ["text", "html"])
def test_a_view_brings_no_script_into_a_notebook(result, format):
    assert "<script" not in nagumo.show(result, format=format)._repr_html_()


def test_only_a_proof_is_shown(result):
    forged = json.dumps(json.loads(result.proof_bytes) | {"verdict": "refuted"}).encode()
    with pytest.raises(nagumo.InputError, match="this is no proof"):
        nagumo.show(forged)


def test_a_proof_made_with_tactics_is_checked_and_shown():
    proof = tactics.ProofState("x^2>=0").step(tactics.real_arithmetic()).proof()
    assert nagumo.check(proof).verdict == "proved"
    assert "x^2>=0" in nagumo.show(proof)
