"""Exercises on the first zero of Δ: its rate, and the pole that it makes."""

from collections.abc import Iterator
from typing import NamedTuple

import sympy
from sympy import Expr, Float, I, Rational, S, Symbol

from derive.algebra.decisions import is_zero
from derive.algebra.quadrature import Number
from derive.algebra.whole import with_signs
from derive.forms.products import products
from derive.functions.pointwise import Evaluator
from derive.method.notation import RESULTS, named, omega
from derive.record.steps import Check
from derive.series.parts import Family
from derive.symbols import lam
from fokas.lessons.ending.findings import LISTED, Ending, ending_of
from fokas.lessons.ending.zero_table import ZeroTable
from fokas.lessons.exercises.cases import (
    Case,
    decimal,
    is_by_hand,
    number,
    pictured,
    rounded,
)
from fokas.lessons.exercises.exercise import Exercise
from fokas.lessons.setting import Setting, fits
from fokas.solutions.spectrum import Zero

_DELTA, FIRST = RESULTS["Delta"], Symbol("lambda_1")
_LIMIT = named("limit", r"\lim_{\lambda\to\lambda_1}%s")
_NODES, RADIUS = 12, Rational(1, 1000)
_WHICH = (
    r"Let $\lambda_1$ be the zero of $\Delta$ whose rate has the least modulus other than 0, with "
    r"$@xi$ in the first quadrant or on its edge. "
)


class Root(NamedTuple):
    """`place` is exact if it can be, and otherwise has all the digits that are known."""

    place: Expr
    order: int
    rate: Number


def families(ending: Ending) -> list[Family]:
    """Those of the lesson's series whose zeros have a formula."""
    stages = ending.series.stages if ending.series else []
    return [family for stage in stages for family in stage.families if family.roots is None]


def _exact_zeros(ending: Ending, case: Case) -> Iterator[Expr]:
    """Values of ξ at which Δ is known to vanish."""
    rows = ending.factors.rows if ending.factors else []
    for k in range(LISTED):
        yield from (row.zero.xreplace({row.index: S(1 + k)}) for row in rows)
        yield from (f.zero.xreplace({f.index: S(f.first + k)}) for f in families(ending))
    if is_by_hand(Delta := case.undriven().forms.Delta):  # a series that stops names no zeros
        top = sympy.numer(sympy.together(Delta))
        waves = (k * sympy.pi / case.length for k in range(1, LISTED + 1))
        yield from (xi for xi in waves if is_zero(top.xreplace({lam: xi + case.centre})))


def roots_of(setting: Setting, case: Case) -> tuple[Iterator[Root], list[Check]]:
    """The lesson's zeros with a rate other than 0, and the checks that they are the first."""
    ending = ending_of(setting)
    table, zeros = ZeroTable(ending.determinant), ending.zeros[:LISTED]
    rows = table.rows(zeros)

    def root(zero: Zero, order: str) -> Root:
        xi = number(Float(zero.value.real, 30) + I * Float(zero.value.imag, 30) - case.centre)
        real, imaginary = (abs(part) * (abs(part) > 2 * zero.error) for part in (xi.real, xi.imag))
        xi, slack = real + 1j * imaginary, 2 * zero.error + 1e-14 * abs(xi)
        near = (each for each in _exact_zeros(ending, case) if abs(number(each) - xi) <= slack)
        place = next(near, decimal(xi, 30)) + case.centre
        return Root(place, int(order), number(case.posed.equation.dispersion, {lam: place}))

    *each, complete = table.checks(rows, LISTED)
    how = r"The argument of $\Delta$ turns round that zero as often as its order says."
    pairs = zip(zeros, rows, strict=True)
    roots = (root(zero, row[1]) for zero, row in pairs if abs(zero.rate) > zero.rate_error)
    return roots, [*(check._replace(how=how) for check in each), complete]


def show_zero(w: Exercise, root: Root, checks: list[Check]) -> None:
    case, Delta = w.case, with_signs(w.case.forms.Delta)
    shown = products(case.undriven().forms).get("Delta", Delta)
    if fits(shown):
        w.say("For these data,")
        w.show(_DELTA, shown, read=case.undriven().audit.closed)
    is_exact = not root.place.has(Float)
    w.say(
        ("Set" if is_exact else "Use Newton's method to solve")
        + r" $\Delta=0$. The zero that we want"
        + f" has order {root.order}, and" * (root.order > 1)
        + " is"
    )
    w.checked(*checks)
    w.show(
        FIRST,
        root.place if is_exact else decimal(number(root.place)),
        read=rounded({FIRST: root.place}),
    )


def slowest_rate(setting: Setting) -> Iterator[Exercise]:
    case = pictured(setting, with_initial=False)
    roots, checks = roots_of(setting, case)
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
    show_zero(w, root, checks)
    rate = sympy.expand(case.posed.equation.dispersion.xreplace({lam: root.place}))
    w.say("Its rate is")
    answer = decimal(root.rate)
    lines = [rate] * (not rate.has(Float))
    w.show(omega(FIRST), *lines, answer, read=rounded({omega(FIRST): rate}))
    w.say(
        ("It " if is_real else "Its real part ")
        + (
            "is positive, so that mode decays."
            if root.rate.real > 0
            else "isn't positive, so that mode doesn't decay."
        )
    )
    w.answer(answer)
    yield w


def coefficient(formula: Expr, root: Root, case: Case, power: int, point: dict) -> Number:
    """Of (λ - λ₁)^power in the Laurent series, from a small circle."""
    numbers = Evaluator(60)
    numbers.tolerance = 1e-25
    function, context = numbers.formula(formula, [lam, *point]), numbers.context
    centre, radius, *rest = map(
        numbers.constant, (root.place, RADIUS / case.length, *point.values())
    )
    steps = [radius * context.expjpi(context.mpf(2 * k + 1) / _NODES) for k in range(_NODES)]
    return sum(function(centre + step, *rest) / step**power for step in steps) / _NODES


def first_pole(setting: Setting) -> Iterator[Exercise]:
    case = pictured(setting, with_initial=False).undriven()
    roots, checks = roots_of(setting, case)
    root = next(roots)
    w, Delta = Exercise(setting, case, "series"), case.forms.Delta
    w.ask(
        _WHICH
        + r"Near it, $1/\Delta$ is about $c/(\lambda-\lambda_1)^m$. Find $c$, to four digits.",
        r"Take the first term of the Taylor series of $\Delta$ that isn't 0.",
    )
    show_zero(w, root, checks)
    answer = decimal(1 / coefficient(Delta, root, case, root.order, {}))
    w.say(rf"So $m={root.order}$, and $c$ is $m!$ over the $m$th derivative of $\Delta$ there:")
    name, step = _LIMIT((lam - FIRST) ** root.order / _DELTA), Rational(1, 10**6) / case.length
    close = [
        (e * step) ** root.order / Delta.xreplace({lam: root.place + e * step}) for e in (1, -1)
    ]
    w.show(name, answer, read=rounded({name: sum(close) / 2}))
    w.answer(answer)
    yield w
