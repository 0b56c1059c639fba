"""From the rod's solution back to what was asked: the sphere's q, and the Green's function."""

from collections.abc import Iterator
from contextlib import suppress

from sympy import Add, Expr, S

from derive.effort import allowing
from derive.errors import FokasError
from derive.method.notation import q
from derive.record.steps import Check
from derive.symbols import t, x
from fokas.derivations.series import Series
from fokas.derivations.series_formats import stage_pieces
from fokas.lessons.blocks import Formula, Section
from fokas.lessons.draft import Draft
from fokas.lessons.ending.findings import ending_of
from fokas.lessons.ending.solved import example_values
from fokas.lessons.ending.summing import Summed
from fokas.lessons.parts.reduction import has_masses, has_reservoir
from fokas.lessons.setting import Claim, Setting, fits
from fokas.problems.problem import symbols_of
from fokas.text.typeset import latex

_MOST_PRODUCTS, _MOST_SECONDS = 6000, 20


def sections(setting: Setting) -> Iterator[Section]:
    if has_masses(setting):
        yield _greens_function(setting)


def _greens_function(setting: Setting) -> Section:
    w, posed = Draft(setting, "The Green's function", "Green's function"), setting.posed
    w.say(
        r"Let $G(x,z,t)$ be the solution that starts as $\delta(x-z)$, with no source and with 0 "
        "for every other datum. It is called the Green's function. Any $q_0$ is a sum of point "
        r"sources, $q_0(z)\,dz$ at each $z$, and the problem is linear. So the part of $q$ that "
        r"$q_0$ gives is the integral of $G(x,z,t)\,q_0(z)$ over $z$. A source $f$ adds the same "
        r"with $f(z,s)$ and $t-s$, for each earlier time $s$."
        + " What a reservoir holds at the start adds a term of its own."
        * has_reservoir(setting)
    )
    w.quote("superposition.")
    masses = posed.deposit.masses if posed.deposit else []
    is_alone = not (posed.initial or any(posed.timings) or posed.source or masses[1:])
    if not (masses and is_alone) or any(c.impulse != 0 for c in posed.all_conditions):
        w.say(r"Here each $\delta$ adds its size times such a term to what the other data give.")
        return w.section()
    ((place, size),) = masses
    w.say(
        "So what we have found is "
        + "$@size$ times " * (size != 1)
        + r"$G(x,@place,t)$. In {#solution}, the point source has only replaced each integral over "
        "$z$ by the value at $z=@place$.",
        size=size,
        place=place,
    )
    if setting.is_rod and place.free_symbols and not posed.abstract and symbols_of(setting.problem):
        with suppress(FokasError), w.revealing("series", "zeros"):
            _for_any_place(w, setting)
    return w.section()


def _for_any_place(w: Draft, setting: Setting) -> None:
    if not isinstance(summed := ending_of(setting).summed, Summed):
        return
    with allowing("too long", _MOST_PRODUCTS, _MOST_SECONDS):
        (stage,) = Series(setting.problem).stages
    parts = [stage.driven, *stage.modes, *(family.term for family in stage.families)]
    if not all(map(fits, parts)) or any(f.roots or f.condition != S.true for f in stage.families):
        return
    whole = Add(stage.driven, *stage.modes, *(family.expression for family in stage.families))
    if [f.zero for f in summed.stage.families] != [f.zero for f in stage.families] or any(
        f.condition != S.true for f in summed.stage.families
    ):
        return

    def reading(left: Expr, right: Expr) -> Check:
        return summed.reading(left, right.xreplace(example_values(setting)))

    setting.claims.append(Claim(reading, q(x, t), whole))
    w.checked(reading(q(x, t), whole))
    first, *rest = stage_pieces(stage)
    w.say("The residues can be taken with that point left free. They give")
    w.add(Formula([latex(q(x, t)), "{}= " + first, *rest]))
