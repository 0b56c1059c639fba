"""The dominant exponential of the determinant, and what it says of well-posedness."""

from sympy import S

from derive.method.wellposedness import by_sectors
from derive.record.higher import names
from derive.record.higher.working import Dominant, Working
from fokas.lessons.blocks import Paragraph, Quoted, Section
from fokas.lessons.draft import Draft
from fokas.lessons.higher.relation import ENDS, REGIONS
from fokas.lessons.setting import Setting, fits


def short_dominant(own: Working, is_between: bool = False) -> Dominant | None:
    found = own.dominant(is_between)
    return found if found and all(fits(entry) for entry in found.entries) else None


def section(setting: Setting) -> Section:
    own, posed = setting.by_roots, setting.posed
    w = Draft(setting, "Is the problem well posed?", "decay")
    w.say(
        r"To solve {#system} we must divide by $\det M$, so we need its size far out in $D$. "
        r"Multiplied out, it is a sum of exponentials, each of which takes every wave at one of "
        "the places where a condition looks. The largest takes each wave at its own end. It is "
        "called the dominant exponential. To find its coefficient, keep in each column of $M$ only "
        "the terms from that end, without their exponential."
        + " An integral that reaches an end has such terms too: integrate it by parts."
        * any(posed.weights)
    )
    if dominant := short_dominant(own):
        _coefficient(w, own, dominant)
    if setting.is_well_posed or (dominant and own.keeps_dominant):
        _on_the_edge(w, setting)
    w.say(r"Up to a simple factor, $\det M$ is the function that is called $\Delta$.")
    _verdict(w, setting)
    return w.section()


def _coefficient(w: Draft, own: Working, dominant: Dominant) -> None:
    w.define(region=REGIONS[own.audit.home])
    if own.keeps_dominant:
        w.say(r"With $\lambda$ in $@region$ as before,")
        shown = (dominant.coefficient, dominant.wave)
        w.show(names.DETERMINANT, shown, relation="~", label="dominant", read=own.audit.far_out())
        w.say(
            "This coefficient isn't zero, so the dominant exponential is there. In another sector "
            "the roots only change places."
        )
        return
    w.say(r"With $\lambda$ in $@region$ as before, that coefficient is")
    w.show(dominant.coefficient, S.Zero, label="dominant", read=own.audit.lost(dominant.wave))
    w.say(
        r"So $\det M$ is exponentially smaller than it should be. In general the numerators in "
        r"Cramer's rule aren't, and so the sizes $u$ grow exponentially with $\lambda$. Then a "
        "ripple in the data, however slight, has an effect as large as we please if it is short "
        "enough."
    )


def _on_the_edge(w: Draft, setting: Setting) -> None:
    own = setting.by_roots
    if own.sectors.neutral is None or not own.present[1:]:
        return
    w.say(
        "At third order there is one more thing to ask. On an edge of a sector, one root is real, "
        "and its wave doesn't decay at all. It is one of the short waves that travel, and it comes "
        f"in at the {ENDS[-own.sectors.side(own.sectors.neutral)]} end. If a condition there looks "
        "elsewhere too, it feeds that wave back in, and gives a second term as large as the "
        "dominant one. The wave must not come back stronger than it left, or $\\det M$ has zeros "
        "far out in $D$."
    )


def _verdict(w: Draft, setting: Setting) -> None:
    judgement = by_sectors(setting.posed)
    w.quote(
        "that these terms decide well-posedness. The verdict is that of “fokas derive”, which "
        "finds them in exact arithmetic."
    )
    if not setting.is_well_posed:
        w.add(Paragraph(["The problem is ill posed: ", Quoted(setting.verdict.reason)], "Verdict."))
        return
    provided = f", provided that {' and '.join(judgement.provisos)}" * bool(judgement.provisos)
    words = f"The problem is well posed{provided}. {judgement.reason}"
    w.add(Paragraph([Quoted(words)], "Verdict."))
