"""Rules for loops and whole programs. K is the part of the goal that the program cannot change."""

from .errors import require
from .expressions import ONE, ZERO, make, meet
from .formulas import require_fresh
from .steps import Sequent, Step, parts


#  K ⊢ P
# ────────  a has no dual
# Γ ⊢ [a]P
def vacuous(step: Step) -> list[Sequent]:
    program, post = step.on_right("box")
    require(not program.has_dual, "the program may be a game")
    return [step.goal.keep(program.bound).show(post)]


# Γ ⊢ J    K, J ⊢ [a]J    K, J ⊢ P
# ────────────────────────────────
#            Γ ⊢ [a*]P
def loop(step: Step) -> list[Sequent]:
    program, post = step.on_right("box")
    (body,) = parts(program, "loop")
    invariant = step.formula("invariant")
    inside = step.goal.keep(body.bound).assume(invariant)
    return [step.goal.show(invariant), inside.show(make("box", body, invariant)), inside.show(post)]


# Γ ⊢ ∃v J    K, J, v>0 ⊢ <a>[v:=v-1]J    K, J, v<=0 ⊢ P
# ──────────────────────────────────────────────────────  v is fresh, also in K
#                       Γ ⊢ <a*>P
def converge(step: Step) -> list[Sequent]:
    program, post = step.on_right("diamond")
    (body,) = parts(program, "loop")
    v, variant = step.variable(), step.formula("variant")
    require_fresh(v, program, post)
    require(not meet(v.free, body.bound), "the loop may write the variant's variable")
    inside = step.goal.keep(body.bound | v.free).assume(variant)
    closer = make("box", make(":=", v, make("-", v, ONE)), variant)
    return [
        step.goal.show(make("exists", v, variant)),
        inside.assume(make(">", v, ZERO)).show(make("diamond", body, closer)),
        inside.assume(make("<=", v, ZERO)).show(post),
    ]
