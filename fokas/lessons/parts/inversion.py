"""Stage 1, from the global relation to the Ehrenpreis form."""

import sympy
from sympy import Expr, I, S, exp, pi

from derive.method.global_relation import LOWER_CONTOUR, REAL_LINE, UPPER_CONTOUR
from derive.method.notation import RESULTS, f0, q
from derive.record.statement import q_t
from derive.record.working_names import whole_q_hat
from derive.symbols import lam, s, t, tau, x
from fokas.lessons.blocks import Section
from fokas.lessons.draft import Draft
from fokas.lessons.layout import Laid, Over, Span
from fokas.lessons.setting import Setting


def known_transforms(setting: Setting) -> list[Laid]:
    """Those of q0 and of any source, at τ = t."""
    return [RESULTS["q0_hat"], *[RESULTS["source_hat"].xreplace({tau: t})] * setting.has_source]


def _end_term(setting: Setting, contour: Expr, end: Expr) -> Laid:
    return Over(contour, (exp(I * lam * (x - end) - setting.omega * t), setting.both(end)))


def inversion(setting: Setting) -> Section:
    w, a, b = (
        Draft(setting, "Inverting the global relation", "inversion", paper="3.3"),
        setting.a,
        setting.b,
    )
    w.say(
        (
            "In {#relation}"
            if setting.route == "classical"
            else "In {#relation} take the whole interval, and"
        )
        + r" put $\tau=t$. Then solve for the transform of $q(\cdot,t)$, which stands in $\Phi$:"
    )
    ends = [(sign * setting.wave(-end), setting.both(end)) for sign, end in ((-1, a), (1, b))]
    known = known_transforms(setting)
    w.show(whole_q_hat(lam, t), (exp(-setting.omega * t), [*known, *ends]), label="solved")
    w.say(
        "The left side is the Fourier transform of the function that is $q(x,t)$ on the interval "
        r"and 0 outside. So multiply by $e^{i\lambda x}$ and integrate along the real line. For "
        "$@a<x<@b$, where that function is smooth, the inversion theorem gives"
    )
    w.show(
        (2 * pi, q(x, t)),
        [
            Over(REAL_LINE, (setting.mode, known)),
            (-1, _end_term(setting, REAL_LINE, a)),
            _end_term(setting, REAL_LINE, b),
        ],
        label="inverted",
    )
    w.say(
        "This is no solution yet. It needs $q$ and $q_x$ at both ends, which are four functions of "
        "$t$, and we have only two conditions. Solving for them will mean dividing by a function "
        "with zeros on or near the real line. So we first move the last two integrals away from it."
    )
    w.quote("Fourier's inversion theorem.")
    return w.section()


def ehrenpreis_form(setting: Setting) -> Section:
    w = Draft(setting, "Moving the contours", "Ehrenpreis form", paper="3.4")
    _regions(w, setting)
    w.lemma(
        "Jordan's lemma",
        r"Let $c>0$, and let $C_r$ be arcs of the circles $|\lambda|=r$ in the upper half-plane. "
        r"If the largest value of $|G|$ on $C_r$ tends to 0 as $r\to\infty$, then so does the "
        r"integral of $e^{ic\lambda}G(\lambda)$ along $C_r$. For $c<0$ the same holds in the lower "
        "half-plane.",
    )
    w.say(
        r"Take the second integral in {#inverted}. Its integrand is $@up$, with $c=@gap>0$, times "
        r"$G=@decay(f_0+f_1)$. To see that $G$ is small, integrate {#spectral-0} by parts:",
        gap=x - setting.a,
    )
    a, omega, decay = setting.a, setting.omega, exp(-setting.omega * t)
    memory = Span((exp(omega * (s - t)), q_t(a, s)), s, S.Zero, t)
    size = setting.factors[0] / omega
    w.show(
        (decay, f0(lam, a)), (size, [q(a, t), (-decay, q(a, 0)), (-1, memory)]), label="by-parts"
    )
    w.say(
        r"Outside $D^\pm$ each exponential on the right has modulus at most 1, because $s\le t$. "
        r"So the right side is $O(1/\lambda)$. In the same way $@decay f_1$ is $O(1/\lambda^2)$, "
        "and the lemma applies to the arcs that join the real line to the boundary of $D^+$. The "
        "integrand is entire, so Cauchy's theorem lets us swing the contour across, and then push "
        r"it out to $|@xi|=R$, for an $R$ as large as we like. Write $D_R^\pm$ for the part of "
        r"$D^\pm$ where $|@xi|>R$, and $\partial D_R^\pm$ for its boundary, taken with the region "
        "on the left. Then"
    )
    w.show(_end_term(setting, REAL_LINE, a), _end_term(setting, UPPER_CONTOUR, a), label="moved")
    w.say(
        r"The third integral has $c=@gap<0$, so it moves down to $\partial D_R^-$. That contour "
        "runs from right to left, which changes the sign. The result is called the Ehrenpreis "
        "form. For $@a<x<@b$,",
        gap=x - setting.b,
    )
    w.show(
        (2 * pi, q(x, t)),
        [
            Over(REAL_LINE, (setting.mode, known_transforms(setting))),
            (-1, _end_term(setting, UPPER_CONTOUR, a)),
            (-1, _end_term(setting, LOWER_CONTOUR, setting.b)),
        ],
        label="ehrenpreis",
    )
    with w.revealing("dots"):
        w.add(setting.pictures.deformation("opening"))
    w.quote("Jordan's lemma, and Cauchy's theorem.")
    return w.section()


def _regions(w: Draft, setting: Setting) -> None:
    equation = setting.names.equation
    if setting.names.has_flow:
        w.say(
            "Whether $@decay$ grows or decays depends on the sign of the real part of $@omega$. "
            "The flow moves the centre of that pattern off the real line. Complete the square:"
        )
        w.show(setting.xi, [lam, I * equation.drift], label="centre")
        rest = sympy.expand(equation.centred[0])
        w.show(setting.omega, [(equation.diffusivity, setting.xi**2), rest], label="square")
    if equation.is_heat:
        w.say(
            r"Write $\omega$ for $@omega$. The factor $e^{-\omega t}$ grows with $t$ just where "
            r"$\mathrm{Re}\,\omega<0$. That is in two quarter-planes, between the diagonals: $D^+$ "
            "above the real line, and $D^-$ below."
        )
    else:
        w.say(
            r"The factor $@decay$ grows with $t$ just where $\mathrm{Re}\,@omega<0$. Call that "
            r"region $D^+$ where $\mathrm{Im}\,@xi>0$, and $D^-$ where $\mathrm{Im}\,@xi<0$. Far "
            r"out, their edges approach the two diagonals through $@xi=0$."
        )
