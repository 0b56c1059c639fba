"""Stage 1, from the equation to the global relation."""

from sympy import Derivative, Expr, I, S, exp

from derive.method import notation
from derive.method.notation import DENSITY, FLUX, RESULTS, SPECTRAL, q, source
from derive.record.statement import slope
from derive.record.working_names import PROFILE, whole_Phi, whole_q_hat
from derive.symbols import initial_datum, lam, s, t, tau, x, y, z
from fokas.lessons.blocks import Section
from fokas.lessons.draft import Draft
from fokas.lessons.layout import Laid, Span
from fokas.lessons.setting import Setting


def divergence_form(setting: Setting) -> Section:
    w, X, Y = (
        Draft(setting, "The equation as a conservation law", "divergence form"),
        DENSITY(x, t),
        FLUX(x, t),
    )
    if not setting.posed.equation.is_heat:
        w.say(
            r"The wave $e^{i\lambda x-\omega t}$ solves {#equation}"
            + " without its source" * setting.has_source
            + r" for every complex $\lambda$, if $\omega$ is"
        )
        w.show(setting.omega, setting.names.equation.dispersion, label="dispersion")
        w.say("Divide {#equation} by that wave. The result can be written with the derivatives of")
    else:
        w.say(
            "The wave $@mode$ solves the heat equation for every complex "
            r"$\lambda$. Divide {#equation} by it. The result can be written with the derivatives "
            "of",
            mode=setting.mode,
        )
    multiplier = exp(setting.omega * t - I * lam * x)
    flux = [(size, slope(k)(x, t)) for k, size in enumerate(setting.factors)]
    w.show(X, (multiplier, q(x, t)), label="density")
    w.show(Y, (multiplier, flux), label="flux")
    w.say(
        "Indeed, by the product rule, the terms in $q$ and $q_x$ that the exponential brings "
        "cancel:"
    )
    forcing = (multiplier, source(x, t)) if setting.has_source else S.Zero
    w.show([Derivative(X, t), -Derivative(Y, x)], forcing, label="conservation")
    return w.section()


def _ends(setting: Setting) -> tuple[Expr, Expr]:
    return (setting.a, setting.b) if setting.route == "classical" else (y, z)


def greens_theorem(setting: Setting) -> Section:
    w, (low, high) = (
        Draft(setting, "Green's theorem", "Green's theorem", paper="3.1"),
        _ends(setting),
    )
    w.say(
        r"Integrate {#conservation} over the rectangle $@low<x<@high$, $0<t<\tau$. Each derivative "
        "can be integrated at once, and leaves two of the four sides: that is Green's theorem."
        + " We leave $y$ and $z$ free, so that a condition can be applied in $y$ later."
        * (setting.route != "classical"),
        low=low,
        high=high,
    )
    inside = Span((exp(setting.omega * t - I * lam * x), source(x, t)), x, low, high)
    w.show(
        Span([DENSITY(x, tau), -DENSITY(x, 0)], x, low, high),
        [
            Span([FLUX(high, t), -FLUX(low, t)], t, S.Zero, tau),
            *[Span(inside, t, S.Zero, tau)] * setting.has_source,
        ],
        label="green",
    )
    w.add(setting.pictures.green(whole=setting.route == "classical"))
    return w.section()


def global_relation(setting: Setting) -> Section:
    w = Draft(setting, "The global relation", "global relation", paper="3.2")
    low, high = _ends(setting)
    w.say(
        "Give each side a name. The upright ones hold transforms in time of $q$ and $q_x$, called "
        "the spectral functions:"
    )
    for k, (f, size) in enumerate(zip(SPECTRAL, setting.factors, strict=True)):
        w.show(f(lam, x), (size, setting.over_time(slope(k)(x, s))), label=f"spectral-{k}")
    w.say(
        "The bottom and the top are Fourier transforms in $x$"
        + ", and so is the source's term" * setting.has_source
        + r". Together they are the transform $\Phi$ of one function $\varphi$:"
    )
    profile: list[Laid] = [initial_datum(x), (-exp(setting.omega * tau), q(x, tau))]
    profile += [setting.over_time(source(x, s))] * setting.has_source
    w.show(PROFILE(x), profile, label="profile")
    Phi = whole_Phi(lam) if setting.route == "classical" else notation.Phi(lam, y, z)
    w.show(Phi, Span((setting.wave(-x), PROFILE(x)), x, low, high), label="transform")
    w.say(
        r"In these names {#green} is the global relation, which holds for every complex $\lambda$:"
    )
    sides = [(sign * setting.wave(-end), setting.both(end)) for sign, end in ((1, low), (-1, high))]
    w.show(sides, Phi, label="relation")
    w.say(
        r"The spectral functions and $\varphi$ depend on $\tau$, though we don't write it. Over "
        r"the whole interval we write $@initial$ and $@final$ for the transforms of $q_0$ and "
        r"$q(\cdot,\tau)$"
        + r", and $@forced$ for that of the source's term in {#profile}" * setting.has_source
        + ".",
        initial=RESULTS["q0_hat"],
        final=whole_q_hat(lam, tau),
        forced=RESULTS["source_hat"],
    )
    return w.section()
