"""What every kind of stage 2 arrives at."""

from sympy import Expr

from derive.method.notation import RESULTS
from derive.record.working_names import OF_PROFILE
from derive.symbols import lam
from fokas.lessons.draft import Draft
from fokas.lessons.layout import Quotient
from fokas.lessons.setting import Setting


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
