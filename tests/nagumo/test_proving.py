import dataclasses
import json

import pytest
import sympy

import nagumo
from nagumo import searching
from nagumo.syntax.archive import Entry
from nagumo.workers import Limits

x, y = sympy.symbols("x y")


def test_every_public_name_exists():
    assert [name for name in nagumo.__all__ if not hasattr(nagumo, name)] == []


@pytest.mark.parametrize("formula", ["x^2>=0", nagumo.to_formula("x^2>=0"), x**2 >= 0])
def test_a_formula_is_text_a_tree_or_sympy(formula):
    result = nagumo.prove(formula)
    assert result.status == "proved"
    assert nagumo.check(result).verdict == "proved"


def test_a_refutation_gives_its_state():
    result = nagumo.prove("x>=3 -> x>3")
    assert not result
    assert (result.status, result.counterexample.state) == ("refuted", {"x": "3"})
    assert "x = 3" in str(result)


def test_an_unfinished_script_shows_its_open_goals():
    result = nagumo.prove("x>1 -> x>0", tactic="implyR(1)")
    assert (result.status, result.proof_bytes) == ("unknown", None)
    assert "x>1 ==> x>0" in str(result)


def test_bad_input_raises():
    with pytest.raises(nagumo.InputError, match="write = for equality"):
        nagumo.prove("x==1")
    with pytest.raises(nagumo.InputError, match="mode must be one of"):
        nagumo.prove("x=x", mode="quick")
    with pytest.raises(nagumo.InputError, match="several entries"):
        nagumo.prove('Lemma "a" Problem true End. End. Lemma "b" Problem false End. End.')


def test_invariance_is_proved_or_refuted(tmp_path):
    disc = nagumo.invariant(x**2 + y**2 <= 1, {x: y, y: -x}, out=tmp_path)
    assert disc.status == "proved"
    assert disc.proof.read_bytes() == disc.proof_bytes
    assert nagumo.invariant("x<=0", "x'=1").status == "refuted"
    assert nagumo.invariant("x<=0", "x'=1", domain="x<0").status == "proved"


def settle_here(text, **stored):
    entry = Entry("e", nagumo.to_formula(text))
    return searching.settle_entry(entry, searching.Strategy(), Limits(), **stored)


def test_a_proof_that_the_checker_rejects_is_no_result(monkeypatch):
    def spoil(proof, write=searching.to_json):
        document = json.loads(write(proof))
        document["nodes"][0]["rule"] = "magic"
        return json.dumps(document).encode()

    monkeypatch.setattr(searching, "to_json", spoil)
    result = settle_here("x^2>=0")
    assert (result.status, result.proof_bytes) == ("unknown", None)
    assert "the checker rejected" in result.reason


def test_a_proof_of_another_claim_is_no_result(monkeypatch):
    def settle_another(entry, *rest, settle=searching.settle, **keywords):
        another = dataclasses.replace(entry, problem=nagumo.to_formula("x=x"))
        return settle(another, *rest, **keywords)

    monkeypatch.setattr(searching, "settle", settle_another)
    result = settle_here("x>0")
    assert (result.status, result.proof_bytes) == ("unknown", None)
    assert "the claim is not the problem" in result.reason


def test_a_stored_proof_of_another_claim_is_searched_for_again():
    result = settle_here("x>0", stored=settle_here("x=x").proof_bytes)
    assert (result.status, result.reused) == ("refuted", False)
