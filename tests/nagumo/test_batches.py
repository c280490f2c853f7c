import pytest

import nagumo


def test_a_broken_entry_or_file_does_not_stop_the_others(model):
    seen = []
    report = nagumo.prove_files([model, "missing.kyx"], progress=lambda *call: seen.append(call))
    assert [(result.entry, result.status) for result in report] == [
        ("Square", "proved"),
        ("Drift", "proved"),
        ("Slip", "error"),
        ("Negative", "refuted"),
        ("missing", "error"),
    ]
    assert (report[2].error.line, report[2].error.column) == (17, 12)
    assert [total for _, total in seen] == [5] * 5


def test_a_second_run_searches_only_for_what_changed(model, tmp_path):
    first = nagumo.prove_files(model, out=tmp_path)
    model.write_text("/* A new first line. */\n" + model.read_text().replace("x'=1", "x'=2"))
    first[3].proof.write_text("{}")
    second = nagumo.prove_files(model, out=tmp_path)
    assert [result.reused for result in second] == [True, False, False, False]
    assert [(r.status, r.proof, r.mode) for r in second] == [
        (r.status, r.proof, r.mode) for r in first
    ]
    assert second[3].proof.read_bytes() == first[3].proof_bytes


@pytest.mark.parametrize(
    ("old", "new", "options"),
    [
        ("", "", {"mode": "script"}),
        ("", "", {"tactic": "implyR(1)"}),
        ("{x'=1}", "{x'=1}@invariant(x>=0)", {}),
        ("]x>=limit End.", ']x>=limit End. Tactic "t" implyR(1) End.', {}),
        ("limit = 10", "limit = 11", {}),
    ],
)
def test_a_stored_proof_stands_in_for_no_other_input(model, tmp_path, old, new, options):
    assert nagumo.prove_files(model, entry="Drift", out=tmp_path)
    model.write_text(model.read_text().replace(old, new))
    [result] = nagumo.prove_files(model, entry="Drift", out=tmp_path, **options)
    assert not result.reused


def test_equal_names_get_their_own_files(tmp_path):
    paths = [tmp_path / folder / "m.kyx" for folder in "ab"]
    for path in paths:
        path.parent.mkdir()
        path.write_text('Lemma "../e" Problem true End. End. ' * 2)
    report = nagumo.prove_files(paths, out=tmp_path / "out", jobs=2)
    assert sorted(result.proof for result in report) == sorted(tmp_path.glob("out/*.json"))


def test_a_pattern_that_matches_nothing_is_an_error(model):
    with pytest.raises(nagumo.InputError, match="no entry's name matches"):
        nagumo.prove_files(model, entry="square")
