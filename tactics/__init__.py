"""The tactic language. See docs/tactics.md."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..proofs.proof import Proof
    from .bellerophon import script
    from .goal import Goal, TacticFailed
    from .language.branches import branch, label
    from .language.differential import dc, dg, dw
    from .language.equations import abbreviate, rewrite, transform
    from .language.induction import di
    from .language.invariance import auto_ode, darboux, dc_search, dri, ese, lie, lzz, sos_dri
    from .language.kernel_rules import rule
    from .language.lemmas import lemma
    from .language.logic import close, cut, expand, hide, split, using
    from .language.loops import converge, loop
    from .language.programs import execute, generalize
    from .language.provers import auto, real_arithmetic
    from .language.quantifiers import instantiate, skolemize
    from .language.simplification import simplify
    from .language.solving import solve
    from .language.state import ProofState
    from .language.tactic import Tactic, done, each, repeat, skip, tactic
    from .language.unfolding import prop, unfold

__all__ = [
    "Goal",
    "Proof",
    "ProofState",
    "Tactic",
    "TacticFailed",
    "abbreviate",
    "auto",
    "auto_ode",
    "branch",
    "close",
    "converge",
    "cut",
    "darboux",
    "dc",
    "dc_search",
    "dg",
    "di",
    "done",
    "dri",
    "dw",
    "each",
    "ese",
    "execute",
    "expand",
    "generalize",
    "hide",
    "instantiate",
    "label",
    "lemma",
    "lie",
    "loop",
    "lzz",
    "prop",
    "real_arithmetic",
    "repeat",
    "rewrite",
    "rule",
    "script",
    "simplify",
    "skip",
    "skolemize",
    "solve",
    "sos_dri",
    "split",
    "tactic",
    "transform",
    "unfold",
    "using",
]

if not TYPE_CHECKING:
    # Loaded on first use, so that importing one submodule stays cheap.
    _HOMES = {
        "..proofs.proof": "Proof",
        ".bellerophon": "script",
        ".goal": "Goal TacticFailed",
        ".language.branches": "branch label",
        ".language.differential": "dc dg dw",
        ".language.equations": "abbreviate rewrite transform",
        ".language.induction": "di",
        ".language.invariance": "auto_ode darboux dc_search dri ese lie lzz sos_dri",
        ".language.kernel_rules": "rule",
        ".language.lemmas": "lemma",
        ".language.logic": "close cut expand hide split using",
        ".language.loops": "converge loop",
        ".language.programs": "execute generalize",
        ".language.provers": "auto real_arithmetic",
        ".language.quantifiers": "instantiate skolemize",
        ".language.simplification": "simplify",
        ".language.solving": "solve",
        ".language.state": "ProofState",
        ".language.tactic": "Tactic done each repeat skip tactic",
        ".language.unfolding": "prop unfold",
    }

    def __getattr__(name: str) -> Any:
        for module, names in _HOMES.items():
            if name in names.split():
                return getattr(importlib.import_module(module, __name__), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
