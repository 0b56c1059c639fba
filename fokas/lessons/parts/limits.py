"""Section 5 of the paper: two limits, each of which ends one lesson of the course."""

from sympy import Expr, Rational, S, Symbol, cos

from derive.forms.narrow_cell import expansions, j
from derive.forms.special_forms import closed_forms
from derive.method.notation import RESULTS
from derive.record.steps import Check
from derive.symbols import lam, y
from fokas.lessons.blocks import Math, Section, Table, Text
from fokas.lessons.draft import Draft
from fokas.lessons.layout import Span
from fokas.lessons.setting import Setting
from fokas.problems.limits_of_weights import multipoint
from fokas.problems.problem import Problem, posed_of, symbols_of
from fokas.solutions.spectrum import zeros

_DELTA = RESULTS["Delta"]
_SAMPLES = (2, 4, 8, 16)


def narrowing(setting: Setting) -> Section:
    """For the weight 1/a on (0, a)."""
    w, (width,) = Draft(setting, "As the cell narrows"), symbols_of(setting.problem).values()
    leading, first = expansions(0)["Delta"], expansions(1)["Delta"].xreplace({j: 1 / width})
    w.say(
        r"Here $K$ has mass 1, so {#determinant} is the mean of $\cos\lambda(1-y)$ over the cell. "
        r"Put in the Taylor series about $y=0$; the mean of $y$ is $@half$. For each $\lambda$,",
        half=width / 2,
    )
    terms = [_DELTA, -leading, leading - first]
    w.show(terms, width**2, read=lambda *sides: _as_small(setting, width, *sides), relation="O")
    w.say(
        r"The limit $@limit$ is $\Delta$ for a rod whose value is given at $x=0$, so a narrow cell "
        r"does measure that value. With the next term, it agrees with $@moved$ to this order. So "
        r"a cell acts like a fixed end at its own middle. Miller and Smith's section 5.3 expands "
        r"$\zeta^\pm$ and $H$ in the same way.",
        limit=leading,
        moved=cos(lam * (1 - width / 2)),
    )
    return w.section()


def _as_small(setting: Setting, width: Symbol, left: Expr, right: Expr) -> Check:
    ratio = left.xreplace({_DELTA: closed_forms(setting.posed).Delta}) / right
    near, nearer = (ratio.xreplace({lam: 2, width: Rational(1, 10**k)}).evalf(15) for k in (6, 8))
    how = "The remainder was measured at two small widths."
    return Check("numerical", how, bool(abs(nearer / near - 1) < 1e-4))


def sampling(setting: Setting) -> Section:
    """For the weight 1, sampled at even points."""
    w, uniform = Draft(setting, "As the samples crowd"), Problem(K=1)
    w.say(
        r"This problem takes the weight $K=1$ at $m+1$ even points, with $m=2$, and shares its "
        r"mass among them. So its $\Delta$ is a Riemann sum for that of the weight itself, which is"
    )
    whole = closed_forms(posed_of(uniform)).Delta
    w.show(Span(cos(lam * (1 - y)), y, S.Zero, S.One), whole, read=setting.audit.identity)
    w.say(
        r"As $m$ grows, $\Delta$, $\zeta^\pm$ and $H$ tend to those of the nonlocal problem, which "
        "is section 5 of Miller and Smith. The zeros follow, each in its turn. Here is the second:"
    )
    problems = {str(m): multipoint(uniform, m) for m in _SAMPLES} | {"∞": uniform}
    with w.revealing("zeros"):
        found = {m: zeros(each, 2, 5)[1].strings()["value"] for m, each in problems.items()}
        rows: list[list[str | Text]] = [
            [[Math(m.replace("∞", r"\infty"))], zero] for m, zero in found.items()
        ]
        w.add(Table([[Math("m")], [Math(r"\lambda_2")]], rows))
    return w.section()
