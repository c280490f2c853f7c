import sys
from xml.etree import ElementTree

import pytest

import nagumo


def test_version(command):
    assert command("--version")[:2] == (0, f"nagumo {nagumo.__version__}\n")


@pytest.mark.parametrize(
    ("entry", "flags", "code"),
    [
        ("Square", [], 0),
        ("Negative", [], 1),
        ("*", [], 2),
        ("Square", ["--mode", "script"], 3),
    ],
)
def test_exit_codes_of_prove(command, model, entry, flags, code):
    assert command("prove", model, "--entry", entry, *flags).code == code


def test_prove_prints_plain_lines_in_a_pipe(command, model, tmp_path):
    ran = command("prove", model, "--junit", tmp_path / "new" / "report.xml")
    assert "proved: Drift (hints, " in ran.out
    assert f"{model}:17:12: unexpected '=='" in ran.out
    assert "Problem x==1 End.\n               ^\n" in ran.out
    assert ran.out.endswith("2 proved, 1 refuted, 1 error\n")
    assert ElementTree.parse(tmp_path / "new" / "report.xml").getroot().get("tests") == "4"


def test_what_prove_writes_is_what_check_accepts(command, model, tmp_path):
    results = command("prove", model, "--out", tmp_path / "my proofs", "--json").records
    assert results[2]["error"]["line"] == 17
    decided = [result for result in results if result["proof"]]
    ran = command("check", *(result["proof"] for result in decided), "--against", model, "--json")
    assert (ran.code, len(decided)) == (0, 3)
    assert [(c["entry"], c["verdict"]) for c in ran.records] == [
        (result["entry"], result["status"]) for result in decided
    ]


def test_parse(command, model):
    ran = command("parse", model, "--json", "-missing.kyx")
    assert ran.code == 2
    assert [(record["entry"], record["status"], record["problem"]) for record in ran.records] == [
        ("Square", "ok", "x^2+limit>0"),
        ("Drift", "ok", "x>=limit -> [{x'=1}]x>=limit"),
        ("Slip", "error", None),
        ("Negative", "ok", "x>=0 -> x>0"),
        ("-missing", "error", None),
    ]


def test_values_may_begin_with_a_minus_sign(command):
    ran = command("invariant", "-h<=0", "--ode", "h'=v", "--domain", "-v<0", "--json")
    assert (ran.code, ran.records[0]["status"]) == (0, "proved")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["prove", "{model}", "--out", "{model}"], "it is not a folder"),
        (["prove", "{model}", "--junit", "{model}/report.xml"], "it is not a folder"),
        (["prove", "{model}", "--timeout", "-1"], "the timeout in seconds must be"),
        (["prove", "{model}", "--jobs", "0"], "the number of jobs must be"),
        (["prove", "{model}", "--mode", "auto", "--tactic", "QE"], "runs in mode script"),
        (["prove", "{model}", "--quick"], "unrecognized arguments"),
        (["check", "p.json", "--against", "missing.kyx"], "missing.kyx: cannot read"),
        (["invariant", "-x>>0", "--ode", "x'=1"], "  -x>>0\n     ^"),
        (["invariant", "x>0", "--ode", "x=1"], "x=1"),
        (["roots", "x", "--from", "inf"], "the lower end cannot be inf"),
        ([], "required"),
    ],
)
def test_bad_input_gets_a_message(command, model, arguments, message):
    ran = command(*(argument.format(model=model) for argument in arguments))
    assert ran.code == 2
    assert message in ran.err


def test_a_missing_extra_is_named(command, model, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    ran = command("prove", model, "--scheduler", "tcp://127.0.0.1:0")
    assert ran.code == 2
    assert "nagumo[cluster]" in ran.err
