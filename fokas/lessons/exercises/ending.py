"""Exercises on the first zero of Δ: its rate, its residue, and its term in the series."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import sympy
from sympy import Expr, Float, I, Rational, S, Symbol, exp

from derive.algebra.decisions import is_zero
from derive.algebra.quadrature import Number
from derive.algebra.whole import public, with_signs
from derive.errors import FokasError
from derive.forms.products import products
from derive.functions.pointwise import Evaluator
from derive.method.notation import RESULTS, named, omega
from derive.record.steps import Check
from derive.record.working_names import FOLDED, FOLDED_DATA, OF_INITIAL
from derive.series.parts import Family
from derive.symbols import lam, t, tau, x
from fokas.lessons.ending.findings import LISTED, Ending, ending_of
from fokas.lessons.ending.zero_table import ZeroTable
from fokas.lessons.exercises.cases import (
    DIGITS,
    Case,
    agreeing,
    decimal,
    is_by_hand,
    number,
    pictured,
    rounded,
)
from fokas.lessons.exercises.exercise import Exercise
from fokas.lessons.layout import Quotient, value
from fokas.lessons.setting import Setting, fits
from fokas.solutions.spectrum import Zero

_DELTA, _FIRST = RESULTS["Delta"], Symbol("lambda_1")
_RESIDUE = named("residue", r"\mathrm{Res}(G,%s)")(_FIRST)
_REAL = named("real", r"\mathrm{Re}\left(%s\right)")
_ABSENT = 1e-18  # a residue's size beside the integrand's, below which its mode isn't there
_LIMIT = named("limit", r"\lim_{\lambda\to\lambda_1}%s")
_NODES, _RADIUS = 12, Rational(1, 1000)
_WHICH = (
    r"Let $\lambda_1$ be the zero of $\Delta$ whose rate has the least modulus other than 0, with "
    r"$@xi$ in the first quadrant or on its edge. "
)


class _Root(NamedTuple):
    """`place` is exact if it can be, and otherwise has all the digits that are known."""

    place: Expr
    order: int
    rate: Number


def _families(ending: Ending) -> list[Family]:
    """Those of the lesson's series whose zeros have a formula."""
    stages = ending.series.stages if ending.series else []
    return [family for stage in stages for family in stage.families if family.roots is None]


def _exact_zeros(ending: Ending, case: Case) -> Iterator[Expr]:
    """Values of ξ at which Δ is known to vanish."""
    rows = ending.factors.rows if ending.factors else []
    for k in range(LISTED):
        yield from (row.zero.xreplace({row.index: S(1 + k)}) for row in rows)
        yield from (f.zero.xreplace({f.index: S(f.first + k)}) for f in _families(ending))
    if is_by_hand(Delta := case.undriven().forms.Delta):  # a series that stops names no zeros
        top = sympy.numer(sympy.together(Delta))
        waves = (k * sympy.pi / case.length for k in range(1, LISTED + 1))
        yield from (xi for xi in waves if is_zero(top.xreplace({lam: xi + case.centre})))


def _roots(setting: Setting, case: Case) -> tuple[Iterator[_Root], list[Check]]:
    """The lesson's zeros with a rate other than 0, and the checks that they are the first."""
    ending = ending_of(setting)
    table, zeros = ZeroTable(ending.determinant), ending.zeros[:LISTED]
    rows = table.rows(zeros)

    def root(zero: Zero, order: str) -> _Root:
        xi = number(Float(zero.value.real, 30) + I * Float(zero.value.imag, 30) - case.centre)
        real, imaginary = (abs(part) * (abs(part) > 2 * zero.error) for part in (xi.real, xi.imag))
        xi, slack = real + 1j * imaginary, 2 * zero.error + 1e-14 * abs(xi)
        near = (each for each in _exact_zeros(ending, case) if abs(number(each) - xi) <= slack)
        place = next(near, decimal(xi, 30)) + case.centre
        return _Root(place, int(order), number(case.posed.equation.dispersion, {lam: place}))

    *each, complete = table.checks(rows, LISTED)
    how = r"The argument of $\Delta$ turns round that zero as often as its order says."
    pairs = zip(zeros, rows, strict=True)
    roots = (root(zero, row[1]) for zero, row in pairs if abs(zero.rate) > zero.rate_error)
    return roots, [*(check._replace(how=how) for check in each), complete]


def _show_zero(w: Exercise, root: _Root, checks: list[Check]) -> None:
    case, Delta = w.case, with_signs(w.case.forms.Delta)
    shown = products(case.undriven().forms).get("Delta", Delta)
    if fits(shown):
        w.say("For these data,")
        w.show(_DELTA, shown, read=case.undriven().audit.closed)
    is_exact = not root.place.has(Float)
    w.say(
        (
            r"The zero that we want is"
            if is_exact
            else r"Solve $\Delta=0$ by Newton's method. That gives"
        )
        + (f", with order {root.order}," if root.order > 1 else "")
    )
    w.checked(*checks)
    w.show(
        _FIRST,
        root.place if is_exact else decimal(number(root.place)),
        read=rounded({_FIRST: root.place}),
    )


def slowest_rate(setting: Setting) -> Iterator[Exercise]:
    case = pictured(setting, with_initial=False)
    roots, checks = _roots(setting, case)
    root = next(roots)
    w = Exercise(setting, case, "zeros", "series", "inner product")
    is_real = not decimal(root.rate).has(I)
    w.ask(
        r"Of all the rates $@omega$ at zeros of $\Delta$, find the one that has the least modulus "
        "other than 0"
        + ("" if is_real else ", and a positive imaginary part")
        + ". Give it exactly, or to four digits.",
        r"As a function of $@xi$, $\Delta$ is even, and real on both axes. Factor it if you can; "
        "if not, look for changes of sign along each axis"
        + ("." if is_real else ", and then between them."),
    )
    _show_zero(w, root, checks)
    rate = sympy.expand(case.posed.equation.dispersion.xreplace({lam: root.place}))
    w.say("Its rate is")
    answer = decimal(root.rate)
    lines = [rate] * (not rate.has(Float))
    w.show(omega(_FIRST), *lines, answer, read=rounded({omega(_FIRST): rate}))
    w.say(
        "Its real part is positive, so that mode decays."
        if root.rate.real > 0
        else "Its real part isn't positive, so that mode doesn't decay."
    )
    w.answer(answer)
    yield w


def _coefficient(formula: Expr, root: _Root, case: Case, power: int, point: dict) -> Number:
    """Of (λ - λ₁)^power in the Laurent series, from a small circle."""
    numbers = Evaluator(60)
    numbers.tolerance = 1e-25
    function, context = numbers.formula(formula, [lam, *point]), numbers.context
    centre, radius, *rest = map(
        numbers.constant, (root.place, _RADIUS / case.length, *point.values())
    )
    steps = [radius * context.expjpi(context.mpf(2 * k + 1) / _NODES) for k in range(_NODES)]
    return sum(function(centre + step, *rest) / step**power for step in steps) / _NODES


def first_pole(setting: Setting) -> Iterator[Exercise]:
    case = pictured(setting, with_initial=False).undriven()
    roots, checks = _roots(setting, case)
    root = next(roots)
    w, Delta = Exercise(setting, case, "series"), case.forms.Delta
    w.ask(
        _WHICH
        + r"Near it, $1/\Delta$ is about $c/(\lambda-\lambda_1)^m$. Find $c$, to four digits.",
        r"Take the first term of the Taylor series of $\Delta$ that isn't 0.",
    )
    _show_zero(w, root, checks)
    answer = decimal(1 / _coefficient(Delta, root, case, root.order, {}))
    w.say(rf"So $m={root.order}$, and $c$ is $m!$ over the $m$th derivative of $\Delta$ there:")
    name, step = _LIMIT((lam - _FIRST) ** root.order / _DELTA), Rational(1, 10**6) / case.length
    close = [
        (e * step) ** root.order / Delta.xreplace({lam: root.place + e * step}) for e in (1, -1)
    ]
    w.show(name, answer, read=rounded({name: sum(close) / 2}))
    w.answer(answer)
    yield w


def _terms(setting: Setting) -> Iterator[Expr]:
    """The first few of the series: exact if they can be, and otherwise with decimals."""
    ending = ending_of(setting)
    if ending.series:
        yield from ending.series.stages[0].modes
    for f in _families(ending):
        yield from (f.term.xreplace({f.index: S(f.first + k)}) for k in range(LISTED))
    with suppress(FokasError):
        yield from ending.spectrum.modes(LISTED, DIGITS + 1).modes


def first_term(setting: Setting) -> Iterator[Exercise]:
    case = pictured(setting)
    if not case.posed.is_elementary or any(h.pieces[1:] for h in case.posed.timings):
        return
    (roots, checks), posed = _roots(setting, case), case.posed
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
    body = value((exp(-posed.equation.dispersion * t), Quotient([*names], _DELTA)))
    integrand = body.xreplace(names | {_DELTA: found["Delta"]})
    for root in roots:
        xi = decimal(number(root.place - case.centre))
        images = 4 if xi.is_Add else 2 if xi != 0 else 1  # under the symmetry and conjugation
        time = Rational(str(decimal(1 / abs(root.rate)))) / 7
        point = {x: posed.left + case.length * Rational(37, 101), t: time}
        residue = (images * 0.5j * _coefficient(integrand, root, case, -1, point)).real
        nearby = number(integrand, point | {lam: root.place + _RADIUS / case.length})
        if abs(residue) <= _ABSENT * abs(nearby) / number(case.length):
            continue
        shown = (e if fits(e) else e.evalf(DIGITS + 1) for e in map(public, _terms(setting)))
        for term in shown:
            if term != 0 and agreeing(residue, number(term, point), "").holds and fits(term):
                w = Exercise(setting, case, "series", "inner product")
                _ask_for_term(w, root, checks, FOLDED_DATA[0](lam, x) in names, found["zeta_minus"])
                w.say(
                    r"Write $G=@body$. With its images among the zeros, $\lambda_1$ gives",
                    body=body,
                )
                left = (2, _REAL(I * _RESIDUE)) if images == 4 else (S(images) / 2, I, _RESIDUE)
                w.show(left, term, read=partial(_as_residue, integrand, root, case, point))
                w.answer(term, roughly=True)
                yield w
                return
        return


def _as_residue(
    integrand: Expr, root: _Root, case: Case, point: dict, left: Expr, right: Expr
) -> Check:
    other = point | {x: (point[x] + case.posed.right) / 2, t: 3 * point[t]}
    residue = decimal(_coefficient(integrand, root, case, -1, other), 30)
    sides = (side.xreplace({_RESIDUE: residue}).replace(_REAL, sympy.re) for side in (left, right))
    first, second = (number(side, other) for side in sides)
    return agreeing(first, second, "The residue was measured on a small circle.")


def _ask_for_term(
    w: Exercise, root: _Root, checks: list[Check], is_driven: bool, minus: Expr
) -> None:
    forced = is_driven or w.setting.has_source
    w.ask(
        "Find the first term of the series, as a real formula in $x$ and $t$: of the modes that "
        "are present, the one whose rate has the least modulus other than 0"
        + ". Leave out the part that the data drive" * forced
        + ". Decimals to four digits will do.",
        r"Each zero of $\Delta$ gives $i/2$ times the residue of the integrand on the right of "
        "{#folded}, and its partner gives the same."
        + " Add $V$ to $U$." * is_driven
        + " Of each integral in time, keep only the term from its lower limit." * forced,
    )
    _show_zero(w, root, checks)
    if minus != 0 and fits(minus):
        w.say("In $U$, which is {#U}, we need")
        w.show(OF_INITIAL[1](lam), minus, read=w.case.audit.closed)
    w.say(
        r"The integrand of {#folded} is odd under $\lambda\mapsto @nu$, so its integral is half of "
        "one that goes clockwise round all the zeros."
        + r" The data add $V$, which is $e^{i\lambda x}H$ less the same at $@nu$." * is_driven
        + r" In each integral over time, only the lower limit gives a term that goes like $@decay$."
        * forced
        + r" At a simple zero the residue is the numerator over $\Delta'(\lambda_1)$."
        * (root.order == 1)
    )
