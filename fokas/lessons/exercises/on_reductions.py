"""Exercises on a sphere, a reservoir and a point source."""

from collections.abc import Iterator

import sympy
from sympy import Expr, I, S, exp, pi, sin, sqrt

from derive.algebra.constants import real_form
from derive.functions.masses import Masses
from derive.method.notation import named, q
from derive.record.as_stated import StatedAudit, derivative
from derive.record.statement import q_t, slope
from derive.record.steps import Check
from derive.symbols import lam, s, t, tau, x, z
from fokas.lessons.exercises.cases import Case
from fokas.lessons.exercises.exercise import Exercise
from fokas.lessons.layout import Laid, Quotient, Span, value
from fokas.lessons.parts.open_endings import transform_terms
from fokas.lessons.parts.reduction import with_reservoirs
from fokas.lessons.setting import Setting, fits

_OF_PULSES = named("pulses", r"\hat\mu(%s)")(lam)


def _on_sphere(setting: Setting, *hides: str) -> Exercise:
    return Exercise(setting, Case(setting.posed), *hides, stated=True)


def sphere(setting: Setting) -> Iterator[Exercise]:
    yield from (_flow_through_a_shell(setting), _radial_mode(setting), _steady_shell(setting))


def _flow_through_a_shell(setting: Setting) -> Exercise:
    w, name = _on_sphere(setting, "radial slope"), setting.letter
    u, u_x = (derivative(name, suffix)(x, t) for suffix in ("", "x"))
    w.ask(
        r"What crosses the sphere of radius $x$ is a multiple of $x^2q_x$. Write that in terms of "
        f"$x$, ${name}$ and ${name}_x$.",
        "Differentiate {#radial}, and multiply by $x$.",
    )
    read = StatedAudit(setting.stated).on_test
    w.say("By {#radial} and the product rule,")
    w.show(u_x, [q(x, t), (x, slope(1)(x, t))], read=read)
    w.say("Multiply by $x$, and use {#radial} again:")
    w.show((x**2, slope(1)(x, t)), answer := [(x, u_x), -u], read=read)
    w.say("So an insulated surface of a sphere is a Robin condition for the rod.")
    w.answer(answer, {u: ("u", name), u_x: ("ux", f"{name}_x")})
    return w


def _radial_mode(setting: Setting) -> Exercise:
    w = _on_sphere(setting)
    shape = sin(lam * x) / x
    own, first, second = (named(f"radial_{k}", r"\psi" + "'" * k + "(%s)")(x) for k in range(3))
    w.ask(
        r"Let $\psi=\sin(\lambda x)/x$. Find the factor $c$ for which $\psi''+2\psi'/x=c\,\psi$.",
        "There is no need to differentiate a quotient: use {#radial-second}.",
    )
    read = w.case.meaning({own: shape, first: shape.diff(x), second: shape.diff(x, 2)})
    w.say(r"By {#radial-second}, the left side is the second derivative of $x\psi$, over $x$:")
    line = (-(lam**2), Quotient(sin(lam * x), x))
    w.show([second, (Quotient(2, x), first)], line, (-(lam**2), own), read=read)
    w.say(r"So $c=-\lambda^2$. With a cosine it is the same, but that is infinite at the centre.")
    w.answer(-(lam**2))
    return w


def _steady_shell(setting: Setting) -> Exercise:
    w, name = _on_sphere(setting), setting.letter
    w.ask(
        r"In a shell $1<x<2$, a steady state has $q_{xx}+2q_x/x=0$. Find the one that is 1 on the "
        "inner surface and 0 on the outer.",
        f"By {{#radial-second}}, ${name}$ is a straight line. What are its values at the two ends?",
    )
    line = sympy.interpolate([(1, 1), (2, 0)], x)
    answer, steady = sympy.expand(line / x), named("steady", "q(%s)")(x)

    def read(left: Expr, right: Expr) -> Check:
        found = (right.diff(x, 2) + 2 * right.diff(x) / x, right.subs(x, 1) - 1, right.subs(x, 2))
        how = "It was put into the equation and both conditions."
        return Check("symbolic", how, all(sympy.cancel(each) == 0 for each in found))

    w.say(f"The line is 1 at $x=1$ and 0 at $x=2$, so ${name}=@line$. Divide by $x$:", line=line)
    w.show(steady, answer, read=read)
    w.answer(answer)
    return w


def reservoir(setting: Setting) -> Iterator[Exercise]:
    yield from (_emptying(setting), _on_a_wave(setting), _other_start(setting))


def _first_reservoir(setting: Setting) -> tuple[Expr, Expr, int]:
    """Its place, its coefficient, and the index of its layer."""
    rod = with_reservoirs(setting)
    first = next(r for c in rod.all_conditions for r in c.reservoirs)
    return first.position, real_form(first.size), rod.layer_at(first.position, first.side or -1)


def _emptying(setting: Setting) -> Exercise:
    w = Exercise(setting, Case(setting.posed))
    omega = w.fresh("omega")
    w.ask(
        r"Suppose that the reservoir's level were $e^{-t}$. Find the right side of {#reservoir}, "
        r"as one fraction in $@rate$ and $\tau$.",
        "Only its last term needs an integral. The left side is a check on your answer.",
        rate=omega,
    )
    read, grown = w.case.meaning({omega: (2 + I) / tau}), exp((omega - 1) * tau)
    span = Span(exp((omega - 1) * s), s, S.Zero, tau)
    answer = Quotient([1, -grown], omega - 1)
    w.say("The level starts at 1. So the right side is")
    w.show([grown, -1, (-omega, span)], answer, read=read)
    w.say("The level's derivative is $-e^{-t}$, so the left side agrees:")
    w.show((-1, span), answer, read=read)
    w.answer(answer, {omega: ("omega", "ω")}, {omega: (2 + I) / tau})
    return w


def _on_a_wave(setting: Setting) -> Exercise:
    w, (place, _, index) = Exercise(setting, Case(setting.posed)), _first_reservoir(setting)
    equation = setting.whole.layers[index].equation
    wave = exp(I * lam * x - equation.dispersion * t)
    w.ask(
        r"Trading $q_t$ must change nothing for a solution. For $q=e^{i\lambda x}T(t)$, find "
        r"$q_t/q$ as a polynomial in $\lambda$, from the equation beside $x=@place$"
        + ", without its source" * setting.has_source
        + ".",
        r"Each $\partial_x$ brings a factor $i\lambda$.",
        place=place,
    )
    name, answer = q_t(x, t) / q(x, t), sympy.expand(-equation.dispersion)
    terms: Laid = [(c, (I * lam) ** k) for k, c in enumerate(equation.coefficients)][::-1]
    read = w.case.meaning({q_t(x, t): wave.diff(t), q(x, t): wave})
    w.say("Put the wave into the equation's right side, and divide by it:")
    w.show(name, *[terms] * (not equation.is_heat), answer, read=read)
    w.say("That is minus the wave's rate, which is just the factor that {#reservoir} gave.")
    w.answer(answer)
    return w


def _other_start(setting: Setting) -> Exercise:
    w, (place, size, _) = Exercise(setting, Case(setting.posed)), _first_reservoir(setting)
    h = w.fresh("h")
    w.ask(
        r"Suppose that $q(@place,t)$ rose evenly from 1 to 3 in a very short time $@h$. Integrate "
        r"the condition's term $@term$ over that time. This is the size of the pulse that a start "
        r"of 3 would need, if $q_0$ were 1 there.",
        "The integral of a derivative doesn't depend on how fast the change is.",
        place=place,
        h=h,
        term=size * q_t(place, t),
    )
    rise = 1 + 2 * t / h
    read = w.case.meaning({h: tau})
    w.say("The slope is $2/@h$, so the integral is", h=h)
    w.show((size, Span(rise.diff(t), s, S.Zero, h)), answer := 2 * size, read=read)
    w.say(r"It doesn't depend on $@h$, so in the limit it is that multiple of $\delta(t)$.", h=h)
    w.answer(answer)
    return w


def point_source(setting: Setting) -> Iterator[Exercise]:
    yield from (*_own_masses(setting), _dipole(setting))


def _own_masses(setting: Setting) -> Iterator[Exercise]:
    posed = setting.posed
    masses = next(p for p in posed.profiles if isinstance(p, Masses) and p)
    terms = transform_terms(masses)
    if not fits(terms):
        return
    is_initial = masses is posed.deposit
    w = Exercise(setting, Case(posed), *["q0_hat"] * is_initial)
    pulses = sympy.Add(*[real_form(m) * sympy.DiracDelta(x - a) for a, m in masses.masses])
    w.ask(
        ("The initial datum holds" if is_initial else "The source holds, as a factor,")
        + r" $\mu(x)=@pulses$. Find its transform $\hat\mu(\lambda)$, the integral of "
        r"$e^{-i\lambda x}\mu(x)$.",
        r"Let the width of the box in {#box} tend to 0, for each $\delta$.",
        pulses=pulses,
    )
    h = sympy.Rational(1, 10**6) / lam
    boxes = (
        m * (exp(-I * lam * (a + h)) - exp(-I * lam * (a - h))) / (-2 * I * lam * h)
        for a, m in masses.masses
    )
    w.say(r"Each $\delta$ takes the wave's value at its own point:")
    w.show(_OF_PULSES, terms, read=w.case.meaning({_OF_PULSES: sympy.Add(*boxes)}))
    w.answer(terms)
    yield w


def _dipole(setting: Setting) -> Exercise:
    w = Exercise(setting, Case(setting.posed))
    h = w.fresh("h")
    w.ask(
        r"A source and a sink stand close together: $(\delta(x-z-@h)-\delta(x-z+@h))/2@h$. Find "
        r"the limit of their transform as $@h\to0$, in terms of $\lambda$ and $z$.",
        "Join the two waves into a sine.",
        h=h,
    )
    pair = Quotient([exp(-I * lam * (z + h)), -exp(-I * lam * (z - h))], 2 * h)
    w.say("By {#box}, the transform is")
    w.show(
        pair, (-I, exp(-I * lam * z), Quotient(sin(lam * h), h)), read=w.case.meaning({h: x - z})
    )
    answer, name = -I * lam * exp(-I * lam * z), named("dipole", r"\lim_{%s\to0}%s")(h, value(pair))
    w.say("The last factor tends to $\\lambda$. So")
    close = value(pair).xreplace({h: sympy.Rational(1, 10**6) / lam})
    w.show(name, answer, read=w.case.meaning({name: close}))
    w.answer(answer)
    return w


def peak_time(setting: Setting) -> Iterator[Exercise]:
    w = Exercise(setting, Case(setting.posed))
    kernel = exp(-(x**2) / (4 * t)) / (2 * sqrt(pi * t))
    w.ask(
        r"For $q_t=q_{xx}$ with no ends, the Green's function from $z=0$ is $G=@kernel$. At a "
        "distance $x$ it rises, and then falls. Find the time of its peak, in terms of $x$.",
        r"Differentiate $\log G$ in $t$.",
        kernel=kernel,
    )
    name, rate = (
        named("log_slope", r"\partial_t\log G%.0s")(t),
        sympy.expand(kernel.diff(t) / kernel),
    )
    nudge = t / 10**8
    measured = sympy.log(kernel.subs(t, t + nudge) / kernel.subs(t, t - nudge)) / (2 * nudge)
    w.say("The derivative is")
    w.show(name, rate, read=w.case.meaning({name: measured}))
    (answer,) = sympy.solve(rate, t)
    w.say(
        "It vanishes at $t=@answer$. So twice the distance takes four times as long.", answer=answer
    )
    w.answer(answer)
    yield w
