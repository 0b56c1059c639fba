"""Exercises on the solution formula, and on why it is a solution."""

from collections.abc import Iterator
from itertools import pairwise

import sympy
from sympy import Expr, I, S, exp, pi

from derive.algebra.constants import real_form
from derive.algebra.decisions import is_zero
from derive.forms.any_weights import integrated
from derive.forms.shortening import tidy_constant
from derive.method.notation import named
from derive.record.statement import slope
from derive.symbols import lam, t, x, y
from fokas.lessons.exercises.cases import Case, decimal, number, own, pictured, rounded
from fokas.lessons.exercises.exercise import Exercise
from fokas.lessons.exercises.stage_two import condition_on
from fokas.lessons.layout import Laid, Span, value
from fokas.lessons.parts.formula import integrals
from fokas.lessons.setting import Setting, fits

_SECOND = named("second_in_lam", r"\partial_\lambda^2\,%s")
_GAP = named("gap", r"J_{%s}")


def on_the_arc(setting: Setting) -> Iterator[Exercise]:
    w = Exercise(setting, Case(setting.posed))
    r, gap = w.fresh("r"), x - setting.b
    w.ask(
        r"Far out, an arc of radius $@r$ in $D^-$ ends near the point where $@xi=@r e^{-i\pi/4}$. "
        "Find $|@down|$ at that point, in terms of $@r$ and $x$.",
        r"Write $\lambda$ as its real and imaginary parts. Only one of them changes the modulus.",
        r=r,
    )
    half = r / sympy.sqrt(2)
    place = w.case.centre + half - I * half
    real = sympy.expand(I * place).xreplace({I: 0})
    read = w.case.meaning({r: 3 / w.case.length})
    w.say(r"There $i\lambda$ is")
    w.show((I, [w.case.centre, (r, exp(-I * pi / 4))]), [real, (I, half)], read=read)
    w.say("Its imaginary part gives a factor of modulus 1. So")
    w.show(sympy.Abs(exp(I * place * gap), evaluate=False), answer := exp(real * gap), read=read)
    w.say(
        "That is exponentially small in $@r$ while $x<@b$, and the rest of the arc lies lower "
        "still. At $x=@b$ it is 1, and the argument for {#drops-minus} fails.",
        r=r,
    )
    w.answer(answer)
    yield w


def flux_formula(setting: Setting) -> Iterator[Exercise]:
    w = Exercise(setting, Case(setting.posed))
    _, *sizes = setting.names.equation.coefficients
    flux: Laid = [(-size, slope(k)(x, t)) for k, size in enumerate(sizes)]
    w.ask(
        r"The flux is $J=@flux$. Then $2\pi J$ is the right side of {#solution} with one more "
        r"factor, $m(\lambda)$, in each integrand. Find $m$.",
        "Where does $x$ stand in {#solution}?",
        flux=value(flux),
    )
    answer = sympy.expand(-sizes[0] - sizes[1] * I * lam)
    w.say(
        r"Only $@mode$ holds $x$, and differentiating it brings down $i\lambda$. Inside the "
        "interval the integrands decay exponentially, so we may do that under the integral signs. "
        "So $m=@answer$:",
        mode=setting.mode,
        answer=answer,
    )
    w.show((2 * pi, flux), integrals(setting, answer))
    w.answer(answer)
    yield w


def heat_polynomial(setting: Setting) -> Iterator[Exercise]:
    w, equation = Exercise(setting, Case(setting.posed)), setting.posed.equation
    exponent = I * lam * x - equation.dispersion * t
    w.ask(
        r"Since $E=@mode$ is a solution for every $\lambda$, so are its derivatives in $\lambda$. "
        r"That is how a multiple zero of $\Delta$ enters a series. Find the solution "
        r"$-\partial_\lambda^2E$ at $\lambda=0$, as a formula in $x$ and $t$.",
        r"If $E=e^p$, then $E''=(p''+p'^2)E$. Test your answer in {#equation}"
        + ", without its source" * setting.has_source
        + ".",
        mode=setting.mode,
    )
    first, second, mode = exponent.diff(lam), exponent.diff(lam, 2), exp(exponent)
    w.say("By the chain rule,")
    read = w.case.meaning({_SECOND(mode): mode.diff(lam, 2)})
    w.show(_SECOND(mode), ([first**2, second], mode), read=read)
    speed = sympy.expand(first.xreplace({lam: 0}) / I)
    answer = ([speed**2, -second], mode.xreplace({lam: 0}))
    name = named("at_zero", r"\left.%s\right|_{\lambda=0}")(_SECOND(mode))
    w.say(r"Put $\lambda=0$, and change the sign:")
    w.show((-1, name), answer, read=w.case.meaning({name: mode.diff(lam, 2).xreplace({lam: 0})}))
    w.answer(answer)
    yield w


def compatibility(setting: Setting) -> Iterator[Exercise]:
    if setting.posed.deposit or any(c.reservoirs for c in setting.stated.conditions):
        return  # neither a δ nor a reservoir has a value for the datum to match
    case = own(setting) if setting.posed.initial is not None else pictured(setting)
    assert case.posed.initial is not None
    if not case.posed.initial.is_elementary or case.posed.initial.pieces[6:]:
        case = case.started(case.posed.right)
    found = [(j, *_mismatch(case, j)) for j in (0, 1)]
    j, terms, answer = max(
        found, key=lambda each: (each[2] != 0, bool(case.posed.weights[each[0]]))
    )
    if not fits(answer) or answer.has(sympy.Integral):
        if answer.free_symbols:
            return
        answer = decimal(number(answer))
    w = Exercise(setting, case, "notes")
    w.ask(
        rf"Find $J_{j}$, which is the left side of {{#condition-{j}}} with $q_0$ in place of $q$, "
        rf"less $g_{j}(0)$" + ", to four digits" * answer.has(sympy.Float) + ". The data are "
        "compatible with that condition just if it is 0.",
        "You need only the statement of the problem, and none of the formula.",
    )
    posed, initial = case.posed, case.posed.initial
    assert initial is not None
    exact = value(terms)
    if posed.weights_are_elementary:
        exact = posed.functionals[j].of(initial) - posed.conditions[j].datum.pieces[0].at(S.Zero)
    # Both sides may be 0, so each is compared after adding 1.
    read = (rounded if answer.has(sympy.Float) else case.meaning)({_GAP(j): exact})
    shift = int(answer == 0)
    start = -value(terms[-1])
    w.say(
        "Put $q_0$ into the condition, and subtract the datum"
        + f", which starts at $g_{j}(0)=@start$" * fits(start)
        + ":",
        start=start,
    )
    lines = [terms] * (
        fits(terms)
        and sum(value(term) != 0 for term in terms) + value(terms).has(sympy.Integral) > 1
    )
    w.show(_GAP(j), *lines, answer, read=lambda left, right: read(left + shift, right + shift))
    w.say(
        "So $q_0$ already meets that condition."
        if answer == 0
        else r"Unless that is 0, $q$ must change abruptly as $t\to0$, since {#solution} meets the "
        "condition for every $t>0$."
    )
    w.answer(answer)
    yield w


def _mismatch(case: Case, index: int) -> tuple[list[Laid], Expr]:
    (functional, datum, *_), initial = case.posed.conditions[index], case.posed.initial
    assert initial is not None
    density, collect = functional.density, case.undriven().forms.collect
    edges = density.ordering.ranks([*density.edges, *initial.edges])[0]
    spans = [
        Span((density.before(high).as_expr(x), initial.before(high).as_expr(x)), x, low, high)
        for low, high in pairwise(edges)
        if density.before(high) and initial.before(high)
    ]
    others = [
        real_form((p.of(initial.before(p.position)) + p.of(initial.after(p.position))) / 2)
        for p in functional.points
    ]
    others.append(-real_form(datum.pieces[0].at(S.Zero)))
    done = (integrated(value(each.body), x, each.low, each.high, collect) for each in spans)
    total = sympy.Add(*done, *others)
    if not total.has(sympy.Integral):
        total = S.Zero if is_zero(total) else tidy_constant(real_form(total))
    return [*spans, *others], total


def condition_on_a_pair(setting: Setting) -> Iterator[Exercise]:
    def pair(case: Case) -> Expr:
        gap = y - case.posed.right
        return exp(case.posed.equation.drift * gap) * sympy.sin(
            sympy.expand(lam - case.centre) * gap
        )

    yield condition_on(
        setting,
        pair,
        r"If $\zeta^-$ were 1, then $U(\lambda;y)$ in {#U} would be $2i$ times a sine. ",
        r"Divided by $@xi$, this is one of the four entries of the determinant $\Delta$.",
    )
