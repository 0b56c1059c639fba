"""The two ends' terms in the Ehrenpreis form: how they are related, and what they come to."""

from sympy import Expr

from derive.method.notation import RESULTS, Phi, f0
from derive.record.working_names import OF_PROFILE, flux_datum
from derive.symbols import lam
from fokas.lessons.blocks import Section
from fokas.lessons.draft import Draft
from fokas.lessons.layout import Quotient
from fokas.lessons.setting import Setting


def two_point(setting: Setting) -> Section:
    steps, a, b = ("two-point relation", "knowns and unknowns"), setting.a, setting.b
    w, has_flux = (
        Draft(setting, "The relation between the ends", *steps, paper="3.6"),
        setting.route == "weighted",
    )
    w.say(
        "The Ehrenpreis form {#ehrenpreis} "
        + (
            "still needs $f_0$ at both ends, and $f_1$ at the left."
            if has_flux
            else "needs $f_0$ and $f_1$ at both ends."
        )
        + r" For now we treat $\Phi$ as known, although it holds $q$ at time $\tau$. Over the "
        "whole interval, {#relation} gives the left end's term from the right end's:"
    )
    right = (setting.wave(-b), [f0(lam, b), flux_datum(lam)] if has_flux else setting.both(b))
    left = (setting.wave(-a), setting.both(a))
    w.show(left, [right, Phi(lam, a, b)], label="two-point", read=setting.fitted)
    if has_flux:
        w.say(r"So it is enough to find $f_0(\lambda;@b)$. But $h_0$ isn't in this equation.")
    else:
        w.say("So it is enough to solve at the right end.")
    return w.section()


def show_end_terms(w: Draft, setting: Setting) -> None:
    plus, minus = (zeta(lam) for zeta in OF_PROFILE)
    tops = {"left": (setting.a, plus), "right": (setting.b, (setting.wave(-setting.b), minus))}
    for side, (end, top) in tops.items():
        solved = Quotient([top, RESULTS["H"]], RESULTS["Delta"])
        w.show((setting.wave(-end), setting.both(end)), solved, label=f"{side}-end")


def show_identity(w: Draft, setting: Setting, whole: Expr) -> None:
    """Miller and Smith's (4.2), with `whole` for Φ over the whole interval."""
    plus, minus = (zeta(lam) for zeta in OF_PROFILE)
    w.show(plus, [(setting.wave(-setting.b), minus), (RESULTS["Delta"], whole)], label="identity")
