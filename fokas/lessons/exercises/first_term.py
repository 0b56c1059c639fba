"""The exercise on the first term of the series."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from math import factorial

import sympy
from sympy import Expr, Float, I, Rational, S, exp

from derive.algebra.whole import public
from derive.errors import FokasError
from derive.method.notation import RESULTS, named
from derive.record.steps import Check
from derive.record.working_names import FOLDED, FOLDED_DATA, OF_INITIAL
from derive.symbols import lam, t, tau, x
from fokas.lessons.ending.findings import LISTED, ending_of
from fokas.lessons.ending.residue_reading import DELTA_SLOPES
from fokas.lessons.exercises.cases import (
    DIGITS,
    Case,
    agreeing,
    decimal,
    number,
    pictured,
    rounded,
)
from fokas.lessons.exercises.ending import (
    FIRST,
    RADIUS,
    Root,
    coefficient,
    families,
    roots_of,
    show_zero,
)
from fokas.lessons.exercises.exercise import Exercise
from fokas.lessons.layout import Laid, Quotient, value
from fokas.lessons.setting import Setting, fits

_DELTA = RESULTS["Delta"]
_RESIDUE = named("residue", r"\mathrm{Res}(G,%s)")(FIRST)
_REAL = named("real", r"\mathrm{Re}\left(%s\right)")
_ABSENT = 1e-18  # a residue's size beside the integrand's, below which its mode isn't there
_FAINT = 1e-9  # a derivative's size beside the one before, below which it may be only rounding
_MOST_DIGITS = 15


def _terms(setting: Setting) -> Iterator[Expr]:
    """The first few of the series: exact if they can be, and otherwise with decimals."""
    ending = ending_of(setting)
    if ending.series:
        yield from ending.series.stages[0].modes
    for f in families(ending):
        yield from (f.term.xreplace({f.index: S(f.first + k)}) for k in range(LISTED))
    with suppress(FokasError):
        yield from ending.spectrum.modes(LISTED, _MOST_DIGITS).modes


def first_term(setting: Setting) -> Iterator[Exercise]:
    case = pictured(setting)
    if not case.posed.is_elementary or any(h.pieces[1:] for h in case.posed.timings):
        return
    (roots, checks), posed = roots_of(setting, case), case.posed
    found, partner = case.forms.formulas(), posed.equation.symmetries[1]
    # Only the lower limits of the integrals in time give terms that go like e^{-ωt}.
    late = {e: S.Zero for f in found.values() for e in f.atoms(exp) if e.has(tau) and e.has(lam)}
    minus = found["zeta_minus"] + found.get("source_minus", S.Zero).xreplace(late)
    tops = (minus * exp(I * lam * (x - posed.right)), found["H"].xreplace(late) * exp(I * lam * x))
    names = {
        f(lam, x): top - top.xreplace({lam: partner})
        for f, top in zip((FOLDED[0], FOLDED_DATA[0]), tops, strict=True)
        if top != 0
    }
    quotient = Quotient([*names], _DELTA)
    body = value((exp(-posed.equation.dispersion * t), quotient))
    integrand = body.xreplace(names | {_DELTA: found["Delta"]})
    for root in roots:
        beside = number(posed.equation.dispersion, {lam: root.place + RADIUS / case.length})
        if abs(root.rate) < abs(beside - root.rate):
            return  # so slow a mode can't be told from the steady part
        xi = decimal(number(root.place - case.centre))
        images = 4 if xi.is_Add else 2 if xi != 0 else 1  # under the symmetry and conjugation
        time = Rational(str(decimal(1 / abs(root.rate)))) / 7
        point = {x: posed.left + case.length * Rational(37, 101), t: time}
        residue = (images * 0.5j * coefficient(integrand, root, case, -1, point)).real
        nearby = number(integrand, point | {lam: root.place + RADIUS / case.length})
        if abs(residue) <= _ABSENT * abs(nearby) / number(case.length):
            continue
        other = {x: (point[x] + posed.right) / 2, t: 3 * time}
        for full in map(public, _terms(setting)):
            if full == 0 or not agreeing(residue, number(full, point), "").holds:
                continue
            if (term := _written(full, [point, other])) is not None:
                w = Exercise(setting, case, "series", "inner product")
                _ask_for_term(w, root, is_driven := FOLDED_DATA[0](lam, x) in names)
                show_zero(w, root, checks)
                _show_parts(w, root, is_driven, found["zeta_minus"])
                w.say(
                    r"Write $G=@body$. "
                    + {
                        1: r"$\lambda_1$ is its own partner, so it gives",
                        2: r"By {#loop}, $\lambda_1$ and its partner together give",
                        4: r"By {#loop}, $\lambda_1$, its partner and their mirror images give",
                    }[images],
                    body=exp(-setting.omega * t) * value(quotient),
                )
                left = (2, _REAL(I * _RESIDUE)) if images == 4 else (S(images) / 2, I, _RESIDUE)
                read = partial(_as_residue, integrand, root, case, other)
                w.show(left, term, *_in_decimals(term), read=read)
                w.answer(term, roughly=True)
                yield w
                return
        return


def _written(term: Expr, points: list[dict]) -> Expr | None:
    """Exactly, or with the fewest decimals that keep its values. Its parts may nearly cancel."""
    if fits(term) and not term.has(Float):
        return term
    values, fine = [number(term, point) for point in points], term.evalf(_MOST_DIGITS + 5)
    for digits in range(DIGITS + 1, _MOST_DIGITS):
        short = fine.xreplace({f: Float(str(Float(f, digits)), digits) for f in fine.atoms(Float)})
        gaps = (abs(number(short, p) / own - 1) for p, own in zip(points, values, strict=True))
        if max(gaps) <= 3 * 10**-DIGITS:
            return short if fits(short) else None
    return None


def _as_residue(
    integrand: Expr, root: Root, case: Case, point: dict, left: Expr, right: Expr
) -> Check:
    residue = decimal(coefficient(integrand, root, case, -1, point), 30)
    sides = (side.xreplace({_RESIDUE: residue}).replace(_REAL, sympy.re) for side in (left, right))
    first, second = (number(side, point) for side in sides)
    return agreeing(first, second, "The residue was measured on a small circle.")


def _in_decimals(term: Expr) -> list[Laid]:
    """With its coefficient as a student would give it, unless it is plain already."""
    size, rest = term.as_independent(x, t, as_Add=False)
    return [] if size.is_Rational or term.has(Float) else [(decimal(number(size)), rest)]


def _ask_for_term(w: Exercise, root: Root, is_driven: bool) -> None:
    # A reservoir's pulse comes through V too, but it has no poles, and so drives nothing.
    forced = any(w.case.posed.timings)
    w.ask(
        "Find the first term of the series for $q$, as a real formula in $x$ and $t$: of the "
        "modes that are present, the one whose rate has the least modulus other than 0"
        + ". Leave out the part that the data drive" * forced
        + ". Decimals to four digits will do.",
        r"Each pair of zeros gives $i$ times the residue of the integrand in {#loop}, as in "
        "{#residues}."
        + " At a double zero that residue is {#double}." * _is_double(w, root)
        + " Add $V$ of {#V} to $U$." * is_driven
        + " Of each integral in time, keep only the term from its lower limit." * forced
        + r" If your $\zeta^-$ is $0/0$ at the zero, put that $\lambda$ in before you integrate."
        * any(w.case.posed.profiles),
    )


def _is_double(w: Exercise, root: Root) -> bool:
    """Other than as its own partner."""
    return root.order == 2 and root.place != w.case.centre


def _show_parts(w: Exercise, root: Root, is_driven: bool, minus: Expr) -> None:
    """What goes into the residue."""
    case = w.case
    if minus != 0 and fits(minus):
        w.say("In $U$, which is {#U}, we need")
        w.show(OF_INITIAL[1](lam), minus, read=case.audit.closed)
    if is_driven or w.setting.has_source:
        w.say(
            r"The data add $V$, which is {#V}. " * is_driven
            + (
                "In each integral over time, only the lower limit gives a term that goes like "
                "$@decay$."
                if any(case.posed.timings)
                else "The pulse's transform in it is a constant."
            )
        )
    if root.order == 1:
        w.say(r"The zero is simple, so the residue is the numerator over")
    elif _is_double(w, root):
        w.say(r"The zero is double, so the residue is {#double}, with")
    else:
        return
    Delta, orders = case.forms.Delta, range(root.order, 2 * root.order)
    slopes = [factorial(k) * coefficient(Delta, root, case, k, {}) for k in orders]
    for k, slope in zip(orders, slopes, strict=True):
        if k == root.order or abs(slope) > _FAINT * abs(slopes[0]) * number(case.length):
            name, exact = DELTA_SLOPES[k - 1](FIRST), Delta.diff(lam, k).xreplace({lam: root.place})
            w.show(name, decimal(slope), read=rounded({name: exact}))
