import json

import pytest

import nagumo


@pytest.fixture
def proof(model, tmp_path):
    return nagumo.prove_files(model, entry="Square", out=tmp_path / "out")[0].proof


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("x^2+limit", "x^3+limit", "the claim is not the problem at"),
        ("limit = 10", "limit = -10", "other definitions"),
        ("limit = 10", "limit", "other definitions"),
        ('"Square"', '"Cube"', 'no entry "Square"'),
        ("x^2+limit", "x^^2", "unexpected"),
    ],
)
def test_a_proof_is_for_its_own_problem_only(model, proof, old, new, reason):
    assert nagumo.check(proof, against=model)
    model.write_text(model.read_text().replace(old, new))
    outcome = nagumo.check(proof, against=model)
    assert (outcome.accepted, outcome.verdict) == (False, None)
    assert reason in outcome.reason


def test_the_exit_code_tells_rejected_from_unreadable(command, proof, tmp_path):
    forged, broken = tmp_path / "forged.json", tmp_path / "broken.json"
    forged.write_text(json.dumps(json.loads(proof.read_text()) | {"verdict": "refuted"}))
    broken.write_text("{")
    assert command("check", proof).code == 0
    assert command("check", forged, proof).code == 1
    ran = command("check", broken, "missing.json", forged, proof, "--json")
    assert ran.code == 2
    assert [(record["proof"], record["accepted"], record["verdict"]) for record in ran.records] == [
        (str(broken), False, None),
        ("missing.json", False, None),
        (str(forged), False, None),
        (str(proof), True, "proved"),
    ]
