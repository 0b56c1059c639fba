"""The whole line, where the method is the Fourier transform."""

from collections.abc import Iterator

from sympy import S, exp, pi, sqrt

from derive.method.global_relation import REAL_LINE
from derive.method.notation import q
from derive.record.on_line import FREE, HAT_RATE, KERNEL, SOURCE_HAT
from derive.record.working_names import whole_q_hat
from derive.symbols import initial_datum, lam, s, t, x, z
from fokas.lessons.blocks import Section
from fokas.lessons.draft import Draft
from fokas.lessons.layout import Over, Quotient, Span
from fokas.lessons.parts.inversion import known_transforms
from fokas.lessons.setting import Setting

_LINE = (-S.Infinity, S.Infinity)


def sections(setting: Setting) -> Iterator[Section]:
    yield from (_relation(setting), _inversion(setting), _kernel(setting))


def _relation(setting: Setting) -> Section:
    w, hat = Draft(setting, "The global relation", "global relation"), whole_q_hat(lam, t)
    w.say(r"Take the Fourier transform in $x$, and call it $\hat q_0(\lambda)$ at $t=0$:")
    w.show(hat, Span((setting.wave(-x), q(x, t)), x, *_LINE), label="hat")
    w.say(
        r"There are no ends, so integrating by parts leaves nothing behind: each $\partial_x$ "
        r"becomes a factor $i\lambda$. So {#equation} becomes an ordinary equation in $t$:"
    )
    forcing = [SOURCE_HAT(lam, t)] * setting.has_source
    w.show(HAT_RATE(lam, t), [(-1, setting.omega, hat), *forcing], label="ordinary")
    if not setting.posed.equation.is_heat:
        w.say("where")
        w.show(setting.omega, setting.names.equation.dispersion, label="dispersion")
    w.say("Multiply by $@growth$, and integrate from 0 to $t$:")
    w.show((exp(setting.omega * t), hat), known_transforms(setting), label="relation")
    if setting.has_source:
        w.say("with")
        w.show(known_transforms(setting)[1], setting.over_time(SOURCE_HAT(lam, s), t))
    w.say(
        "This is the global relation. Where there is an end, it also holds the unknown values of "
        "$q$ or $q_x$ there, and most of the method goes into removing them. Here it has none."
    )
    return w.section()


def _inversion(setting: Setting) -> Section:
    w, line = Draft(setting, "Inverting it", "the equation"), setting.inversion_line
    if line != REAL_LINE:
        w.say(
            r"These data fail to decay at one end or both, so {#hat} diverges for real "
            r"$\lambda$. But $|e^{-i\lambda x}|=e^{x\,\mathrm{Im}\,\lambda}$ can make up for that. "
            r"Let $\Gamma$ be a horizontal line on which it converges. If no one line serves both "
            "ends, cut the data at $x=0$, solve for each half with its own line, and add."
        )
    w.say(r"Solve {#relation} for $\hat q$, and invert the transform:")
    w.show(
        (2 * pi, q(x, t)), Over(line, (setting.mode, known_transforms(setting))), label="solution"
    )
    w.say(
        "Each wave in it solves the equation"
        + " with no source, and the upper limit $t$ of the source's term brings out $f$"
        * setting.has_source
        + r". At $t=0$ it inverts $\hat q_0$."
    )
    w.quote("Fourier's inversion theorem.")
    w.checked(*setting.confirmations())
    return w.section()


def _kernel(setting: Setting) -> Section:
    w = Draft(setting, "The heat kernel", "heat kernel")
    growth, first, spread = setting.names.equation.coefficients
    w.say(
        r"Write out $\hat q_0$ in {#solution} as an integral over $z$, and do the integral in "
        r"$\lambda$ first. It is a Gaussian: complete the square, and move the line to its centre."
    )
    bell = exp(growth * t - (x + first * t) ** 2 / (4 * spread * t))
    integral = (Quotient(1, 2 * pi), Over(REAL_LINE, setting.mode))
    w.show(KERNEL(x, t), integral, Quotient(bell, 2 * sqrt(pi * spread * t)), label="kernel")
    w.say(
        r"This is the heat kernel, which is the solution that starts as $\delta(x)$. So the part "
        "of $q$ that $q_0$ gives is a sum of such solutions, one from each point:"
    )
    w.show(FREE(x, t), Span((KERNEL(x - z, t), initial_datum(z)), z, *_LINE), label="convolution")
    if setting.has_source:
        w.say(
            r"The source adds such an integral for each earlier time $s$, with $f(z,s)$ for the "
            "datum and $t-s$ for the time."
        )
    else:
        w.say("There is no source, so that is all of $q$.")
    return w.section()
