"""Exercises on the way to the Ehrenpreis form."""

from collections.abc import Iterator

import sympy
from sympy import I, S, exp

from derive.algebra.constants import real_form
from derive.algebra.decisions import is_zero
from derive.method import notation
from derive.method.notation import q, source
from derive.record.statement import q_t, slope
from derive.symbols import lam, s, t, tau, x
from fokas.lessons.exercises.cases import Case, with_initial_data
from fokas.lessons.exercises.exercise import Exercise
from fokas.lessons.layout import Laid, Quotient, Span, value
from fokas.lessons.setting import Setting


def mass_balance(setting: Setting) -> Iterator[Exercise]:
    if setting.stated.is_sphere:  # the rod's mass isn't the sphere's
        return
    w, a, b = Exercise(setting, Case(setting.posed)), setting.a, setting.b
    growth, *factors = setting.names.equation.coefficients
    mass, supply = Span(q(x, t), x, a, b), Span(source(x, t), x, a, b)
    w.ask(
        r"The mass is $M(t)=\int_{@a}^{@b}q\,dx$. Use the equation alone to find $M'(t)$ in terms "
        "of the values of "
        + "$q$ and " * bool(factors[0])
        + "$q_x$ at the two ends"
        + ", and $M$ itself" * bool(growth)
        + r", and $F=\int_{@a}^{@b}f\,dx$" * setting.has_source
        + ".",
        r"Choose $\lambda$ in {#conservation} so that $X$ has no exponential in $x$.",
    )
    w.say(
        r"Put $\lambda=0$ in {#density} and {#flux}, and integrate {#conservation} over the "
        "interval. The term $Y_x$ leaves only its values at the ends."
        + r" Since $\omega(0)$ isn't 0, differentiating $X$ in $t$ also brings a multiple of $M$."
        * bool(growth)
        + " So $M'(t)$ is"
    )
    ends = [(size, [slope(k)(b, t), -slope(k)(a, t)]) for k, size in enumerate(factors)]
    answer: Laid = [*ends[::-1], (growth, mass), *[supply] * setting.has_source]
    w.show(Span(q_t(x, t), x, a, b), answer)
    w.say(r"So a conservation law with $\lambda=0$ is the ordinary balance of mass.")
    names = {
        slope(k)(end, t): (f"q{'x' * k}_{side}", f"q{'_x' * k} at the {side} end")
        for k, size in enumerate(factors)
        for side, end in (("left", a), ("right", b))
        if size != 0
    }
    names |= {value(mass): ("M", "the mass")} if growth else {}
    names |= {value(supply): ("F", "the integral of f")} if setting.has_source else {}
    w.answer(answer, names)
    yield w


def relation_on_a_solution(setting: Setting) -> Iterator[Exercise]:
    w, a, b = Exercise(setting, Case(setting.posed)), setting.a, setting.b
    equation, pace = setting.posed.equation, 1 / w.case.length
    rate = sympy.expand(sum(c * pace**k for k, c in enumerate(equation.coefficients)))
    solution, total = exp(pace * x + rate * t), sympy.expand(equation.dispersion + rate)
    w.ask(
        "The function $q=@solution$ solves {#equation}"
        + " without its source" * setting.has_source
        + ", so it must obey the global relation. For this $q$, find the left side of {#relation} "
        r"over the whole interval, as one product in $\lambda$ and $\tau$.",
        r"Here $q_x$ is a multiple of $q$, so $f_0$ and $f_1$ share one integral in time. The "
        r"right side, $\Phi$, is a check on your answer.",
        solution=solution,
    )
    factor = sympy.expand(sum(c * pace**k for k, c in enumerate(equation.flux_coefficients)))
    timed, swing = Span(exp(total * s), s, S.Zero, tau), [exp(total * tau), -1]
    w.say(r"By {#spectral-0} and {#spectral-1}, $f_0+f_1$ at $x$ is $@at$ times", at=exp(pace * x))
    read = w.case.audit.identity
    w.show((factor, timed), Quotient((factor, swing), total), read=read)
    w.say(
        r"The numerator's first factor divides the denominator. Multiply by $e^{-i\lambda x}$, and "
        "subtract the right end's value from the left end's:"
    )
    gap = pace - I * lam
    ends: Laid = [exp(gap * a), -exp(gap * b)]
    answer = (1 / gap, ends, swing)
    w.show((ends, factor, timed), answer, label="left-side", read=read)
    w.say("By {#profile} and {#transform}, the right side agrees with {#left-side}:")
    w.show(Span((exp(gap * x), [1, -exp(total * tau)]), x, a, b), answer, read=read)
    w.answer(answer)
    yield w


def at_a_jump(setting: Setting) -> Iterator[Exercise]:
    for case in with_initial_data(setting):
        assert case.posed.initial is not None
        edges, pieces = case.posed.initial.edges, case.posed.initial.pieces
        before = [S.Zero, *(p.at(edge) for p, edge in zip(pieces, edges[1:], strict=True))]
        after = [*(p.at(edge) for p, edge in zip(pieces, edges, strict=False)), S.Zero]
        for place, *sides in zip(edges, before, after, strict=True):
            if is_zero(sides[0] - sides[1]):
                continue
            w, (low, high) = Exercise(setting, case), map(real_form, sides)
            w.ask(
                r"At $t=0$ only the first integral of {#inverted} is left. Take it from $-r$ to "
                r"$r$, and divide by $2\pi$. Find its limit $@limit$ as $r\to\infty$, at "
                r"$x=@place$.",
                "There is no need to integrate. Sketch the function whose transform this is, on "
                "the whole real line.",
                place=place,
                limit=(limit := w.fresh("c")),
            )
            w.say(
                "That function is $q_0$ on the interval and 0 outside. At $x=@place$ it jumps from "
                "$@low$ to $@high$, and at a jump the inversion theorem gives the mean:",
                place=place,
                low=low,
                high=high,
            )
            answer = sympy.expand((low + high) / 2)
            w.show(limit, answer, read=case.meaning({limit: (sides[0] + sides[1]) / 2}))
            w.say("That is why {#inverted} is claimed only where that function is smooth.")
            w.quote("Fourier's inversion theorem.")
            w.answer(answer)
            yield w
            return


def real_part(setting: Setting) -> Iterator[Exercise]:
    w, equation = Exercise(setting, Case(setting.posed)), setting.posed.equation
    alpha, beta = w.fresh("alpha"), w.fresh("beta")
    place = alpha + I * beta
    w.ask(
        r"Let $\lambda=@place$, with $@alpha$ and $@beta$ real. Find the polynomial "
        r"$P(@alpha,@beta)$ for which $|@decay|=e^{-Pt}$. Its sign says whether that factor grows.",
        "The modulus of an exponential depends only on the real part of its exponent.",
        place=place,
        alpha=alpha,
        beta=beta,
    )
    whole = sympy.expand(equation.dispersion.xreplace({lam: place}))
    real, imaginary = whole.xreplace({I: 0}), sympy.factor(whole.coeff(I))
    point = {
        alpha: sympy.Rational(7, 5) / w.case.length,
        beta: sympy.Rational(3, 7) / w.case.length,
    }
    name = notation.omega(place)
    read = w.case.meaning(
        point | {name: equation.dispersion.xreplace({lam: place.xreplace(point)})}
    )
    w.say("Multiply out $@omega$, and sort the terms:")
    w.show(name, [(real,), (I, imaginary)], read=read)
    w.say("The imaginary part only turns $@decay$ round the origin. So")
    size = w.fresh("P")
    there = sympy.re(equation.dispersion.xreplace({lam: place.xreplace(point)}), evaluate=False)
    w.show(size, real, read=w.case.meaning(point | {size: there}))
    w.say("The factor grows where $P<0$, and the boundary of that region is the curve $P=0$.")
    w.answer(real, {alpha: ("alpha", "Re λ"), beta: ("beta", "Im λ")})
    yield w
