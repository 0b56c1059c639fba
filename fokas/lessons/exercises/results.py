"""Exercises on this problem's own Δ, ζ⁻, H and transform of q0."""

from collections.abc import Iterator
from dataclasses import replace

import sympy
from sympy import Expr, I, Integral, S, cos, exp, pi, sin

from derive.algebra.decisions import is_zero
from derive.algebra.whole import with_signs
from derive.method.notation import FUNCTIONALS, GIVEN, RESULTS
from derive.method.wellposedness import meets_lemma
from derive.record.at_infinity import far_out
from derive.record.steps import Check
from derive.record.working_names import OF_INITIAL, WEIGHT
from derive.symbols import initial_datum, lam, s, tau, x, y
from fokas.lessons.exercises.cases import (
    Case,
    decimal,
    is_by_hand,
    number,
    own,
    pictured,
    rounded,
    with_initial_data,
)
from fokas.lessons.exercises.exercise import Exercise
from fokas.lessons.layout import Laid, Span, value
from fokas.lessons.parts.formula import for_unit_weight
from fokas.lessons.setting import Setting, fits

_DELTA, _ZETA, _H = RESULTS["Delta"], OF_INITIAL[1](lam), RESULTS["H"]
_CROSSED = r"$\Delta=A_0[C]A_1[S]-A_0[S]A_1[C]$, where $A_j$ is the left side of a condition, "
_BY_PIECES = "Integrate one piece at a time, and remove any power by parts."


def _facts(case: Case, *facts: str) -> tuple[str, ...]:
    """With other data than its own, the lesson's results are only a model."""
    return () if case.is_changed else facts


def bottom_side(setting: Setting) -> Iterator[Exercise]:
    for case in (each.undriven() for each in with_initial_data(setting)):
        assert case.posed.initial is not None
        if not is_by_hand(answer := with_signs(case.forms.of_initial("q0_hat"))):
            continue
        w = Exercise(setting, case, *_facts(case, "q0_hat", "zeta_minus", "zeta_plus"))
        w.ask(
            r"Over the whole interval, the bottom side of the rectangle gives "
            r"$\hat q_0(\lambda)=\int_{@a}^{@b}X(x,0)\,dx$. Find it as a formula in $\lambda$.",
            f"Put $t=0$ in {{#density}}. {_BY_PIECES}",
        )
        cells = (cell for cell in case.posed.initial.cells() if cell[2])
        spans = [Span((setting.wave(-x), p.as_expr(x)), x, low, high) for low, high, p in cells]
        w.say(r"By {#density} and {#initial}, $X(x,0)=e^{-i\lambda x}q_0(x)$. So")
        w.show(RESULTS["q0_hat"], *w.integrals(spans), answer, read=case.audit.closed)
        w.say(
            "It is an integral over a bounded interval, so it is entire, despite its denominator."
        )
        w.compared("q0_hat", answer)
        yield w
        return


def _basis(case: Case, at: Expr = lam) -> tuple[Expr, Expr]:
    """The two solutions for one λ that are even and entire in ξ."""
    xi, gap = sympy.expand(at - case.centre), y - case.posed.right
    tilt = exp(case.posed.equation.drift * gap)
    return tilt * cos(xi * gap), tilt * (sin(xi * gap) / xi if xi != 0 else gap)


def _determinant(w: Exercise, at: Expr) -> Laid:
    """Show what each condition makes of each of the two, and return Δ in those terms."""
    entries = []
    for A, functional in zip(FUNCTIONALS, w.case.posed.functionals, strict=True):
        for function in _basis(w.case, at):
            lines, name = w.applying(functional, function), A(function)
            read = w.case.meaning({name: functional.of_formula(function, y)})
            w.show(name, *lines, read=read)
            entries.append(value(lines[-1]))
    return [(entries[0], entries[3]), (-1, entries[1], entries[2])]


def at_the_centre(setting: Setting) -> Iterator[Exercise]:
    case = own(setting).undriven()
    if not fits(case.forms.Delta_at(case.centre)):
        case = pictured(setting, with_initial=False).undriven()
    answer, (even, odd) = case.forms.Delta_at(case.centre), _basis(case, case.centre)
    w = Exercise(setting, case, "Delta", "dots", *["zeros", "series"] * _vanishes(answer))
    w.ask(
        r"At $\lambda=@centre$, which is its own partner, the two roots meet. Find "
        r"$\Delta(@centre)$. If it is 0, the conditions allow a mode of that $\lambda$.",
        f"There {_CROSSED}$C=@even$ and $S=@odd$. Or take a limit in {{#determinant}}.",
        centre=case.centre,
        even=even,
        odd=odd,
    )
    w.say("Write $A_j$ for the left side of each condition, and apply it to $C$ and to $S$:")
    crossed, name = _determinant(w, case.centre), _DELTA.func(case.centre)
    # An entire function is its own mean over a circle, on which its formula has no 0/0.
    circle = case.forms.Delta.xreplace({lam: case.centre + exp(2 * pi * I * s) / case.length / 3})
    w.checked(case.audit.closed(_DELTA, case.forms.Delta))
    w.say("So")
    if _vanishes(answer):
        mean = case.meaning({name: Integral(circle + 1, (s, 0, 1))})
        w.show(name, S.Zero, read=lambda left, right: mean(left, right + 1))
        w.say("Some combination of $C$ and $S$ meets both conditions with no data, and is a mode.")
    else:
        lines = [crossed] * (value(crossed) != answer and fits(crossed))
        w.show(name, *lines, answer, read=case.meaning({name: Integral(circle, (s, 0, 1))}))
        w.say("Where that isn't 0, no combination of $C$ and $S$ is a mode.")
    w.answer(answer)
    yield w


def _vanishes(constant: Expr) -> bool:
    return not constant.has(Integral) and is_zero(constant)


def data_term(setting: Setting) -> Iterator[Exercise]:
    plain = own(setting)
    is_simple = all(
        c.datum.is_elementary and not c.datum.pieces[1:] for c in plain.posed.conditions
    )
    by_name = replace(plain, posed=plain.posed.with_equation(setting.names.equation))
    cases = [plain] * is_simple + [plain.driven(0), plain.driven(1), by_name.driven(0)]
    for case in cases:
        if (
            (answer := with_signs(case.forms.H)) == 0
            or answer.has(initial_datum)
            or not is_by_hand(answer)
        ):
            continue
        w = Exercise(setting, case, *_facts(case, "H"))
        w.ask(
            r"Find $H(\lambda,\tau)$ as a formula in $\lambda$ and $\tau$, with no integral left.",
            "In {#H}, each datum stands only in one integral over time. Find its factor first.",
        )
        growth, forms = exp(case.posed.equation.dispersion * s), case.forms
        terms: Laid = [
            (
                forms.of_weights(forms.system.H.coeff(g)),
                [Span((growth, c.datum.as_expr(s)), s, S.Zero, tau), c.impulse],
            )
            for g, c in zip(GIVEN, case.posed.conditions, strict=True)
            if c.datum or c.impulse != 0
        ]
        w.say("Put the conditions and their data into {#H}, and integrate over time:")
        w.show(_H, terms, answer, read=case.audit.closed)
        w.compared("H", answer)
        yield w
        return


def closed_forms(setting: Setting) -> Iterator[Exercise]:
    if setting.route != "classical":
        yield _own_determinant(setting)
    yield _own_numerator(setting)


def _own_determinant(setting: Setting) -> Exercise:
    case, at = own(setting).undriven(), lam
    if not is_by_hand(case.forms.Delta):
        case = pictured(setting, with_initial=False).undriven()
        at = case.centre + 1 / case.length
    w, (even, odd) = Exercise(setting, case, "Delta"), _basis(case)
    is_one_integral = setting.route == "weighted" and not setting.names.has_flow
    w.ask(
        r"Find this problem's $\Delta(\lambda)$"
        + (", with no integral left." if at == lam else r" at $\lambda=@at$, to four digits."),
        f"Put $K$ into {{#determinant}}. {_BY_PIECES}"
        if is_one_integral
        else f"In sines and cosines, {{#determinant}} is {_CROSSED}$C=@even$ and $S=@odd$.",
        at=at,
        even=even,
        odd=odd,
    )
    if is_one_integral:
        w.say("Put $K$ into {#determinant}:")
        lines = w.applying(case.posed.functionals[0], _basis(case, at)[0])[: -1 if at == lam else 1]
    else:
        w.say("Write $A_j$ for the left side of each condition, and apply it to $C$ and to $S$:")
        crossed = _determinant(w, at)
        lines = [crossed] * fits(crossed)
        w.say("So")
    _conclude(w, "Delta", _DELTA, lines, at)
    return w


def _own_numerator(setting: Setting) -> Exercise:
    cases = (each.undriven() for each in with_initial_data(setting))
    plain = (c for c in cases if c.posed.weights_are_elementary)
    short = (c for c in plain if (f := c.forms.of_initial("zeta_minus")) != 0 and is_by_hand(f))
    case, at = next(short, None), lam
    if case is None:
        case = pictured(setting, with_initial=False)
        case, at = case.started(case.posed.right).undriven(), case.centre + 1 / case.length
    assert case.posed.initial is not None
    # Even with another q0, the integral that the lesson works line by line would be most of it.
    w = Exercise(setting, case, "zeta_minus", "zeta_plus")
    if setting.route == "classical":  # there it is the transform of q0, at λ and at its partner
        w.hides |= {*_facts(case, "q0_hat")}
    w.ask(
        r"Find $\zeta^-(\lambda;q_0)$, which is $\zeta^-$ with $q_0$ in place of $\varphi$"
        + (", with no integral left." if at == lam else r", at $\lambda=@at$, to four digits."),
        r"Write {#zeta-minus} as one integral of $q_0(z)$ against a kernel in $z$. "
        + (
            "Pair the exponentials into sines and cosines."
            if setting.route == "classical"
            else "To find the kernel, deal with $y$ first: only $y<z$ counts."
        )
        + r" A second derivative in $y$ also leaves a term in $q_0$ itself, outside the integral."
        * any(functional.order > 1 for functional in case.posed.functionals),
        at=at,
    )
    whole = case.forms.kernels.against("zeta_minus", case.posed.initial).xreplace({lam: at})
    w.say(
        "Put $q_0$ into {#zeta-minus}, with the integral in $z$ outermost. "
        + (
            r"The kernel is $i\int_{@a}^zK(y)\sin(\lambda(z-y))\,dy$, which is needed only where "
            "$q_0(z)$ isn't 0. Work it out there. "
        )
        * (setting.route == "weighted" and not setting.names.has_flow)
        + "Then integrate in $z$, one piece at a time:"
    )
    terms = [term.as_independent(Integral, as_Add=False) for term in sympy.Add.make_args(whole)]
    spans = [Span((c, i.function), *i.limits[0]) for c, i in terms if isinstance(i, Integral)]
    lines = [whole] * fits(whole)
    if at == lam and len(spans) == len(terms):
        lines += w.integrals(spans)[1:]
    _conclude(w, "zeta_minus", _ZETA, lines, at)
    return w


def _conclude(w: Exercise, key: str, name: Expr, lines: list[Laid], at: Expr) -> None:
    formula, audit = with_signs(w.case.forms.formula(key)), w.case.audit
    if at == lam:
        w.show(name, *(line for line in lines if line != formula), formula, read=audit.closed)
        w.compared(key, formula)
        return
    w.checked(audit.closed(name, formula))
    there, exact = name.xreplace({lam: at}), formula.xreplace({lam: at})
    w.show(there, *lines, answer := decimal(number(exact)), read=rounded({there: exact}))
    w.answer(answer)


def dominant_below(setting: Setting) -> Iterator[Exercise]:
    case = own(setting).undriven()
    posed, is_own = case.posed, case.posed.weights_are_elementary
    if is_own:
        lead = far_out(posed).lead
    elif setting.route == "weighted" and meets_lemma(posed, any_equation=True):
        lead = WEIGHT(posed.left) * for_unit_weight(posed).lead
    else:
        return
    w, partner = Exercise(setting, case, "dominant"), sympy.expand(posed.equation.symmetries[1])
    w.ask(
        r"Find the dominant term of $\Delta$ in $D^-$: the constant times a power of $\lambda$ "
        r"times an exponential whose ratio to $\Delta$ tends to 1 as $\lambda\to\infty$ there.",
        r"Below the real line, it is $e^{i\ell\lambda}$ that grows with $\ell$. Which end of the "
        r"interval gives the greatest $\ell$?",
    )
    above = case.audit.asymptotic(is_own)

    def below(left: Expr, right: Expr) -> Check:
        return above(*(side.xreplace({lam: partner}) for side in (left, right)))

    w.say(
        r"Write $\Delta$ in exponentials, integrating by parts where it has an integral. In $D^+$ "
        r"the one with $\ell=@length$ outgrows the rest, and we keep its highest power:"
    )
    w.show(_DELTA, lead, read=above, relation="~")
    w.say(
        r"The map $\lambda\mapsto @nu$ carries $D^-$ onto $D^+$, and leaves $\Delta$ alone. So in "
        "$D^-$"
    )
    wave = exp(-I * lam * case.length)
    size = sympy.powsimp(lead / wave).xreplace({lam: -lam})  # far out, the partner is about -λ
    answer = sympy.powsimp(size * exp(sympy.expand(-I * partner * case.length)))
    w.show(_DELTA, answer, read=below, relation="~")
    w.answer(answer.xreplace({WEIGHT(posed.left): posed.weights[0].pieces[0].at(posed.left)}))
    yield w
