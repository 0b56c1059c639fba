"""From the Ehrenpreis form on a half-line to the solution formula."""

from collections.abc import Iterator

import sympy
from sympy import I, S, exp, pi

from derive.functions.formula import Supplied
from derive.method.notation import RESULTS, SPECTRAL, TRACES, f0, f1, q, source
from derive.record import on_line as names
from derive.record.on_line import BEYOND, CARRIED, CONDITION, DATUM, SHARES, TIMED
from derive.record.working_names import PROFILE, whole_Phi, whole_q_hat
from derive.symbols import initial_datum, lam, s, t, x, y, z
from fokas.lessons.blocks import Section
from fokas.lessons.draft import Draft
from fokas.lessons.layout import Laid, Over, Quotient, Span
from fokas.lessons.parts.half_line import HalfLine
from fokas.lessons.parts.inversion import known_transforms
from fokas.lessons.parts.symmetry import explain_symmetry, ratio
from fokas.lessons.setting import fits

_DELTA = RESULTS["Delta"]


def stage_two(line: HalfLine) -> Iterator[Section]:
    yield _local(line) if line.sizes else _nonlocal(line)
    yield from (_drops_out(line), _formula(line))


def _datum(w: Draft, line: HalfLine) -> None:
    w.say("Transform the datum in time, as we did $q$:")
    w.show(TIMED(lam), line.timed(DATUM(s)), label="timed")


def _mirrored(w: Draft, line: HalfLine) -> None:
    explain_symmetry(w, line.setting)
    w.say(
        r"On $@contour$ we can't use {#relation} at $\lambda$. But $@nu$ lies "
        + ("in" if line.is_bare else "far down in" if line.side > 0 else "far up in")
        + " the @other half-plane, where it holds."
    )


def _local(line: HalfLine) -> Section:
    setting, a = line.setting, line.end
    w = line.draft("The symmetry removes what is unknown", "transformed conditions", "symmetry")
    _datum(w, line)
    w.say("Then {#condition-0} says that")
    terms = [
        (c / own, f(lam, a))
        for c, own, f in zip(line.sizes, setting.factors, SPECTRAL, strict=True)
    ]
    if 0 in line.sizes:
        k = int(not line.is_dirichlet)
        w.show(SPECTRAL[k](lam, a), (setting.factors[k] / line.sizes[k], TIMED(lam)), label="given")
        w.say(
            f"That leaves $f_{1 - k}$, which holds the unknown {('flux', 'value')[k]} at the end."
        )
    else:
        w.show(terms, TIMED(lam), label="given")
        w.say("That is one equation for two unknowns.")
    _mirrored(w, line)
    left = [(ratio(setting), f0(lam, a)), f1(lam, a)]
    w.show(left, line.at_partner(whole_Phi(setting.nu)), label="mirrored")
    w.say("Solve {#given} and {#mirrored}, and form the sum that {#ehrenpreis} needs:")
    w.show(setting.both(a), [line.driven(), line.reflected(whole_Phi(setting.nu))], label="solved")
    if not line.is_dirichlet:
        w.say(
            "We have divided by what the condition makes of the wave $@wave$ at the end. It is "
            "called the determinant:"
        )
        zero = I * line.sizes[0] / line.sizes[1]
        factored = [(I * line.sizes[1], [lam, -zero])] * (zero != 0)
        w.show(_DELTA, line.on_wave(lam), *factored, label="determinant")
        if zero != 0:
            w.say(
                r"It vanishes at $\lambda=@zero$, where that wave meets the condition with no "
                "datum. A condition that feeds the end puts this zero in the @own half-plane, and "
                "perhaps inside the region. So take $R$ large enough to pass outside it.",
                zero=zero,
            )
    return w.section()


def _nonlocal(line: HalfLine) -> Section:
    setting, a, nu = line.setting, line.end, line.setting.nu
    w = line.draft("The symmetry removes what is unknown", "transformed conditions", "symmetry")
    spread, (value, first) = setting.names.equation.diffusivity, TRACES
    _datum(w, line)
    w.say(
        r"Write $A[q]$ for the left side of {#condition-0}, and $\tilde q(y)$ for the same "
        r"transform of $q(y,\cdot)$. Then $A[\tilde q]=\tilde g$. That asks for more than "
        r"$\tilde q$ and its slope at the end. So start the global relation from any point $y$. "
        r"Its right side is the transform of one function $\varphi$, beyond $y$. At the end, that "
        r"is the $\Phi(\lambda)$ that we had:"
    )
    profile: list[Laid] = [initial_datum(x), (-exp(setting.omega * t), q(x, t))]
    w.show(
        PROFILE(x), [*profile, *[line.timed(source(x, s))] * setting.has_source], label="profile"
    )
    w.show(BEYOND(lam, y), line.beyond((setting.wave(-x), PROFILE(x)), y))
    _mirrored(w, line)
    w.say(r"At $@nu$, from the point $y$, and written with $\tilde q$, the relation is")
    right = (line.side, setting.wave(y, nu), BEYOND(nu, y))
    w.show((spread, [first(y), (-I * lam, value(y))]), right, label="mirrored")
    w.say(
        r"For now treat $\varphi$ as known. Then this is a first-order equation in $y$, with the "
        r"integrating factor $e^{-i\lambda y}$:"
    )
    wave = exp(I * lam * (y - a))
    w.show(value(y), [(wave, value(a)), CARRIED(y)], label="carried")
    body = (setting.wave(y - z), setting.wave(z, nu), BEYOND(nu, z))
    w.show(CARRIED(y), (1 / spread, Span(body, z, *(a, y)[:: line.side])))
    w.say("Apply $A$ to {#carried}. What it makes of the wave is called the determinant:")
    Delta = (
        setting.carried.Delta if setting.carried and setting.posed.weights_are_elementary else None
    )
    with w.revealing("Delta"):
        own = [Delta] if Delta is not None and fits(Delta) and not Delta.has(Supplied) else []
        w.show(_DELTA, CONDITION(wave), *own, label="own-determinant")
    w.show(TIMED(lam), [(_DELTA, value(a)), names.ON_CARRIED(0)], label="given")
    w.say(
        r"That gives $\tilde q$ at the end, and {#mirrored} then gives its slope. The sum that "
        "{#ehrenpreis} needs is"
    )
    w.show(
        setting.both(a),
        Quotient([(line.drive, TIMED(lam)), SHARES[0](lam)], _DELTA),
        label="solved",
    )
    w.say(r"where $Z$ holds all that is owed to $\varphi$:")
    terms = [(_DELTA, line.at_partner(whole_Phi(nu))), (-1, line.drive, names.ON_CARRIED(0))]
    w.show(SHARES[0](lam), terms, label="share")
    w.say(
        r"The condition reaches the end, where the wave is largest. So far out in $@region$, "
        r"$\Delta$ is no smaller than a power of $1/\lambda$, and $Z/\Delta$ grows at most like a "
        r"power. Take $R$ so large that $\Delta$ has no zeros in $@region$ or on its boundary."
    )
    w.quote(r"those bounds on $\Delta$ and $Z$.")
    return w.section()


def _drops_out(line: HalfLine) -> Section:
    setting = line.setting
    w = line.draft("The unknown transform drops out", "the unknown transform drops out")
    w.say(
        r"There is a catch: through $\Phi$, {#solved} holds $q$ at time $t$, which is what we are "
        "looking for. But it comes with the factor $@growth$, which cancels the $@decay$ in "
        "{#ehrenpreis}. We claim that what is left gives nothing:"
    )
    unknown = (
        line.reflected(whole_q_hat(setting.nu, t))
        if line.sizes
        else Quotient(SHARES[2](lam), _DELTA)
    )
    w.show(Over(line.contour, (exp(I * lam * line.gap), unknown)), S.Zero, label="drops")
    w.say(
        r"Close the contour by a large arc inside $@region$. The integrand is analytic there, "
        "because $@nu$ stays in the @other half-plane"
        + ", and we have kept clear of any zero of the determinant" * (not line.is_dirichlet)
        + ". So by Cauchy's theorem the integral round the whole is 0. "
        + (
            r"Integrating {#hat} by parts shows that the transform is $O(1/\lambda)$. So by "
            "Jordan's lemma the arc gives nothing as it recedes."
            if line.sizes
            else "On the arc $@wave$ is exponentially small, which beats any power. So the arc "
            "gives nothing as it recedes."
        )
    )
    w.quote("Jordan's lemma, and Cauchy's theorem.")
    return w.section()


def _formula(line: HalfLine) -> Section:
    setting, w = line.setting, line.draft("The solution formula", "solution formula")
    known = known_transforms(setting)
    if line.sizes:
        at_partner = [sympy.S(each).xreplace({lam: setting.nu}) for each in known]
        size: Laid = [line.driven(), line.reflected(at_partner)]
    else:
        shares = [SHARES[1](lam), *[names.FORCED_SHARE(lam)] * setting.has_source]
        size = Quotient([(line.drive, TIMED(lam)), *shares], _DELTA)
    w.say("Everything that is left is known. For $@a<x<@b$ and $t>0$,")
    terms = [Over(line.line, (setting.mode, known)), (-1, line.end_term(line.contour, size))]
    w.show((2 * pi, q(x, t)), terms, label="solution")
    w.say(
        r"Here $Z$ keeps only the known part of $\varphi$, from {#profile}. "
        * (not line.sizes)
        + "We supposed that there is a solution, and found that it must be this one. Here, in "
        r"outline, is why it is one. The integral {#timed} may run to any fixed $\tau>t$ instead "
        "of $t$: what that adds has the factor $@later$ with $s>t$, which is bounded in $@region$, "
        "so it gives 0 as {#drops} did. Then $x$ and $t$ stand only in waves that solve the "
        "equation"
        + ", but for the source's terms, whose upper limit $t$ brings out $f$"
        * setting.has_source
        + r". At $t=0$ the second contour can be closed in $@region$, and gives 0, while the first "
        r"integral inverts $\hat q_0$.",
        later=exp(setting.omega * (s - t)),
    )
    w.say(
        r"In the condition the terms in $q_0$"
        + " and $f$" * setting.has_source
        + r" cancel, by $\lambda\mapsto @nu$. In the term that is left, put $@omega=-i\sigma$. It "
        r"becomes the Fourier inversion of $g$ on $(0,\tau)$, and gives $g(t)$ because $t$ is "
        r"inside that interval. With $\tau=t$ it would give only half."
    )
    w.quote("Fourier's inversion theorem, in $t$.")
    w.checked(*setting.confirmations())
    return w.section()
