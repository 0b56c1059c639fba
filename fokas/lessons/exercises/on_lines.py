"""Exercises for a half-line and the whole line."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import sympy
from sympy import I, S, erfc, exp, pi, sqrt

from derive.algebra.polyexp import PolyExp
from derive.errors import FokasError
from derive.forms.carried_forms import CarriedForms
from derive.forms.solution_formula import SolutionFormula
from derive.functions.piecewise import PiecewiseFunction
from derive.method.notation import RESULTS, f0, f1, named
from derive.record.on_line import KERNEL, side_of
from derive.record.working_names import whole_Phi
from derive.symbols import lam, t, x
from fokas.lessons.exercises.cases import Case, is_by_hand, own
from fokas.lessons.exercises.exercise import Exercise
from fokas.lessons.layout import Quotient, Span
from fokas.lessons.parts.half_line import HalfLine
from fokas.lessons.parts.open_endings import in_lowest_terms, transform_reading, transform_terms
from fokas.lessons.parts.symmetry import ratio
from fokas.lessons.setting import Setting
from fokas.text.typeset import latex

_SLOPE = named("slope_at_end", r"q_x(%s,t)")


def _initial_cases(setting: Setting) -> Iterator[Case]:
    """The problem's own q0, and then a simpler one."""
    case = own(setting)
    if (posed := case.posed).initial and posed.initial.is_elementary:
        yield case
    side = side_of(posed)
    end = S.Zero if not side else (posed.left, posed.right)[side < 0]
    pieces = {way: PolyExp([(S(-way), (exp(way * end),))]) for way in (-1, 1)}
    edges = (posed.left, posed.right) if side else (posed.left, end, posed.right)
    initial = PiecewiseFunction(
        edges, (pieces[side],) if side else (*pieces.values(),), posed.ordering
    )
    shown = latex(exp(-side * (x - end)) if side else exp(-abs(x)))
    changed = replace(posed, initial=initial, deposit=None, source=())
    yield Case(changed, f"For this exercise, let $q_0={shown}$. ", is_changed=True)


def initial_transform(setting: Setting) -> Iterator[Exercise]:
    for case in _initial_cases(setting):
        with suppress(FokasError):
            forms = CarriedForms(case.posed)
            formula, answer = SolutionFormula(forms), in_lowest_terms(forms.of_initial("q0_hat"))
            if formula.is_split or not is_by_hand(answer):
                continue
            w = Exercise(setting, case, *["q0_hat"] * (not case.is_changed))
            w.ask(
                r"Find $\hat q_0(\lambda)$ as a formula in $\lambda$, and say where its integral "
                "converges.",
                r"Put $t=0$ in {#hat}. An exponential's integral to infinity converges just where "
                "the real part of its exponent makes it decay.",
            )
            parts = (part for part in (case.posed.initial, case.posed.deposit) if part is not None)
            terms = [term for part in parts for term in transform_terms(part)]
            w.say("Integrate one piece at a time. An infinite limit gives nothing:")
            low, high, _ = formula.strip
            w.show(
                RESULTS["q0_hat"], terms, answer, read=transform_reading(case.posed, (low, high))
            )
            where = "@low<" * bool(low.is_finite is not False) + r"\mathrm{Im}\,\lambda"
            where += "<@high" * bool(high.is_finite is not False)
            w.say(
                f"That needs ${where}$. Beyond it, the formula only continues the integral."
                if "<" in where
                else r"The data vanish far away, so it converges for every $\lambda$.",
                low=low,
                high=high,
            )
            w.answer(answer)
            yield w
            return


def missing_function(setting: Setting) -> Iterator[Exercise]:
    w, line = Exercise(setting, Case(setting.posed)), HalfLine(setting)
    a, nu, size = line.end, setting.nu, ratio(setting)
    # The lesson has worked its own condition, so this is the other one.
    k = int(line.is_dirichlet)
    known, unknown = (f(lam, a) for f in (f0, f1)[:: 1 - 2 * k])
    w.ask(
        f"Suppose that the condition gave ${('q', 'q_x')[k]}$ at the end instead, so that $@known$ "
        r"were known. Find the sum that {#ehrenpreis} needs, in terms of that and $\Phi(@nu)$.",
        r"Write {#relation} at $@nu$, and solve it for $@unknown$.",
        known=known,
        unknown=unknown,
    )
    mirrored = line.at_partner(whole_Phi(nu))
    w.say("At $@nu$, the global relation is")
    w.show([(size, f0(lam, a)), f1(lam, a)], mirrored)
    w.say("Solve it for $@unknown$, and add $@known$:", known=known, unknown=unknown)
    share = 1 / size if k else S.One
    own_share = sympy.factor(1 - (share if k else size))
    w.show(setting.both(a), answer := [(own_share, known), (share, mirrored)])
    w.say("So the same steps solve that problem too. Only this line of algebra changes.")
    names = {known: (f"f{k}", f"f{k} at the end"), whole_Phi(nu): ("Psi", "Φ at the partner")}
    w.answer(answer, names)
    yield w


def flux_at_the_end(setting: Setting) -> Iterator[Exercise]:
    line, spread = HalfLine(setting), setting.posed.equation.diffusivity
    if not (line.is_dirichlet and setting.posed.equation.is_heat):
        return
    w = Exercise(setting, case := Case(setting.posed))
    solution = erfc(line.side * line.gap / (2 * sqrt(spread * t)))
    w.ask(
        "For the solution {#erfc}, find $q_x$ at the end, as a formula in $t$. It is the function "
        "that the method removed without ever finding it.",
        r"The derivative of $\mathrm{erfc}\,z$ is $-2e^{-z^2}/\sqrt\pi$.",
    )
    answer = solution.diff(x).xreplace({x: line.end})
    step = sqrt(spread * t) / 10**8
    quotient = (
        solution.xreplace({x: line.end + step}) - solution.xreplace({x: line.end - step})
    ) / 2
    w.say("By the chain rule, and since the exponential is 1 at the end,")
    w.show(_SLOPE(line.end), answer, read=case.meaning({_SLOPE(line.end): quotient / step}))
    w.say(r"It is infinite at $t=0$, where the data disagree, and then falls only like a power.")
    w.answer(answer)
    yield w


def kernel_mass(setting: Setting) -> Iterator[Exercise]:
    w, growth = Exercise(setting, Case(setting.posed)), setting.names.equation.coefficients[0]
    speed, spread = -setting.names.equation.coefficients[1], setting.names.equation.diffusivity
    w.ask(
        r"The heat kernel $G$ of {#kernel} has its centre at $x=@centre$. Find its second moment "
        r"about that point, $\int@square G(x,t)\,dx$.",
        r"Substitute for the distance from the centre, over $@width$. Then integrate by parts "
        r"once, and use $\int e^{-s^2}ds=\sqrt\pi$.",
        centre=speed * t,
        square=(x - speed * t) ** 2,
        width=2 * sqrt(spread * t),
    )
    s = w.fresh("s")
    gauss = Span((s**2, exp(-(s**2))), s, -S.Infinity, S.Infinity)
    whole = Span(((x - speed * t) ** 2, KERNEL(x, t)), x, -S.Infinity, S.Infinity)
    answer = 2 * spread * t * exp(growth * t)
    w.say(r"With that substitution, and since the last integral is $\sqrt\pi/2$,")
    w.show(whole, (Quotient(2 * answer, sqrt(pi)), gauss), answer)
    w.say(r"So the width of the bump grows like $\sqrt t$.")
    w.answer(answer)
    yield w


def travelling_wave(setting: Setting) -> Iterator[Exercise]:
    w = Exercise(setting, case := Case(setting.posed))
    equation = setting.posed.equation
    w.ask(
        r"Find the solution that starts as $\cos x$"
        + ", with no source" * setting.has_source
        + ".",
        r"There is no need to transform. Write the cosine as two waves, with $\lambda=\pm1$.",
    )
    waves = [
        (S.Half, exp(I * k * x - sympy.expand(equation.dispersion.subs(lam, k)) * t))
        for k in (1, -1)
    ]
    growth, first, spread = equation.coefficients
    answer = exp((growth - spread) * t) * sympy.cos(x + first * t)
    w.say(r"Each wave $e^{i\lambda x}$ is just multiplied by $@decay$. So the solution is")
    w.show(waves, answer, read=case.audit.identity)
    w.answer(answer)
    yield w
