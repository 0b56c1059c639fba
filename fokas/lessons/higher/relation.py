"""From the equation to the Ehrenpreis form, and the sectors that it runs round."""

from collections.abc import Iterator

from sympy import Add, Derivative, Expr, I, Rational, S, cos, exp, pi

from derive.method import notation
from derive.method.global_relation import REAL_LINE
from derive.method.notation import ALL_TRACES, Phi, q, source
from derive.method.sectors import NUMERALS
from derive.record.higher import names
from derive.record.higher.names import ANGLE, FLUX_FACTORS, RADIUS, REAL_PART, SIDE
from derive.record.higher.steps import CONTOURS
from derive.record.statement import slope
from derive.record.working_names import PROFILE
from derive.symbols import initial_datum, lam, s, t, x, y, z
from fokas.lessons.blocks import Section
from fokas.lessons.draft import Draft
from fokas.lessons.higher.pictures import sector_picture
from fokas.lessons.layout import Laid, Over, Span
from fokas.lessons.setting import Setting
from fokas.text.typeset import latex

REGIONS = {1: "D^+", -1: "D^-"}
ENDS = {1: "left", -1: "right"}


def sections(setting: Setting) -> Iterator[Section]:
    yield from (_local(setting), _global(setting), _inversion(setting), _sectors(setting))
    if setting.by_roots.ends:
        yield _ehrenpreis(setting)


def known_term(setting: Setting) -> Laid:
    """What the initial datum and the source give, along ℝ."""
    known: Laid = [names.INITIAL_HAT, *[names.SOURCE_HAT(lam)] * setting.has_source]
    return Over(REAL_LINE, (setting.mode, known))


def listed(items: list[str]) -> str:
    *rest, last = items
    return f"{', '.join(rest)} and {last}" if rest else last


def _local(setting: Setting) -> Section:
    w, equation = Draft(setting, "The local relation", "divergence form"), setting.posed.equation
    X, Y = notation.DENSITY(x, t), notation.FLUX(x, t)
    kernel, orders = exp(setting.omega * t - I * lam * x), range(equation.order)
    w.say(
        r"On a wave, each $\partial_x$ is a factor $i\lambda$. So $@mode$ solves {#equation}"
        + ", with no source," * setting.has_source
        + r" for every complex $\lambda$, if",
        mode=setting.mode,
    )
    w.show(setting.omega, equation.dispersion, label="dispersion")
    w.say("Divide $q$ by that wave:")
    w.show(X, (kernel, q(x, t)), label="density")
    w.say(
        "We want $X_t$ as a derivative in $x$. Put {#equation} for $q_t$, and move the derivatives "
        r"off $q$ one at a time, as in integrating by parts. Each move leaves a term behind, and a "
        r"factor $i\lambda$. What is left at the end cancels the $\omega q$ in $X_t$. So"
    )
    forcing = (kernel, source(x, t)) if setting.has_source else S.Zero
    w.show(Derivative(X, t), [Derivative(Y, x), forcing], label="local")
    w.say("where the terms left behind are")
    w.show(Y, (kernel, [(FLUX_FACTORS[k](lam), slope(k)(x, t)) for k in orders]), label="flux")
    w.say("with")
    for k in reversed(orders):
        w.show(FLUX_FACTORS[k](lam), equation.flux_coefficients[k])
    w.say(
        f"For the heat equation $Y$ holds only $q$ and $q_x$. Here it holds "
        f"{NUMERALS[equation.order]} functions, and that is the source of all that is new."
    )
    return w.section()


def _global(setting: Setting) -> Section:
    w, orders = Draft(setting, "The global relation", "global relation"), range(setting.posed.order)
    w.say(
        "Integrate {#local} over $y<x<z$, and over the times from 0 to $t$. By Green's theorem, "
        "only the four sides of that rectangle remain. On an upright side we meet transforms in "
        "time, which we mark with a tilde:"
    )
    w.show(ALL_TRACES[0](y), setting.over_time(q(y, s), t), label="trace")
    others = [f"${latex(ALL_TRACES[k](y))}$" for k in orders[1:]]
    others += [r"$\tilde f(y)$"] * setting.has_source
    w.say(
        f"and likewise {listed(others)}. They depend on $\\lambda$ and $t$ too, which we don't "
        "write. So the side at $y$ gives"
    )
    carried: Laid = [(FLUX_FACTORS[k](lam), ALL_TRACES[k](y)) for k in orders]
    w.show(SIDE(lam, y), (setting.wave(-y), carried), label="side")
    w.say(
        ("The bottom, the top and the source" if setting.has_source else "The bottom and the top")
        + " give one Fourier transform in $x$,"
    )
    w.show(Phi(lam, y, z), Span((setting.wave(-x), PROFILE(x)), x, y, z), label="Phi")
    w.say("of the function")
    forcing = [names.TIMED_SOURCE(x)] * setting.has_source
    final = (-1, exp(setting.omega * t), q(x, t))
    w.show(PROFILE(x), [initial_datum(x), *forcing, final], label="profile")
    w.say("The result is the global relation:")
    w.show(Phi(lam, y, z), [SIDE(lam, y), -SIDE(lam, z)], label="relation")
    if setting.posed.is_bounded:
        w.say(r"It holds for every complex $\lambda$, and any $y$ and $z$ in the interval.")
    else:
        w.say(
            r"At an infinite end, $B$ is 0 if $e^{-i\lambda x}q$ decays there. As "
            r"$|e^{-i\lambda x}|=e^{x\,\mathrm{Im}\,\lambda}$, we may take $z=\infty$ if "
            r"$\mathrm{Im}\,\lambda\le0$, and $y=-\infty$ if $\mathrm{Im}\,\lambda\ge0$."
        )
    w.quote("Green's theorem, for a solution that is smooth enough.")
    return w.section()


def _inversion(setting: Setting) -> Section:
    own = setting.by_roots
    w = Draft(setting, "Inverting it", "inversion", "the equation")
    w.say(
        r"Take $y=@a$ and $z=@b$. Write $\hat q_0(\lambda)$ for the Fourier transform of $q_0$ "
        r"over the whole domain"
        + r", and $\hat f(\lambda)$ for that of $\tilde f$" * setting.has_source
        + ". By {#profile}, the relation {#relation} gives the transform of $q$ at time $t$."
        + (
            r" Invert it. Then $2\pi q(x,t)$ is the integral along $\mathbb{R}$ of $@mode$ times "
            "$@sum$. This is no solution yet, since each $B$ holds "
            f"{NUMERALS[setting.posed.order]} functions of time, and we aren't given them all. "
            "To remove them, we must move into the complex plane."
            if own.ends
            else " Both ends are infinite, so nothing in it is unknown. Invert it:"
        ),
        mode=setting.mode,
        sum=Add(
            names.INITIAL_HAT,
            names.SOURCE_HAT(lam) * int(setting.has_source),
            *[-sign * SIDE(lam, end) for sign, end in own.ends.items()],
        ),
    )
    if not own.ends:
        w.show((2 * pi, q(x, t)), known_term(setting), label="solution")
    if not own.decays:
        w.say(
            r"These data don't decay far away, so their transform diverges for real $\lambda$. We "
            "derive the formula for data that do. For the others, use the transform's formula, and "
            "let the contour pass each of its poles on the side where the integral converges."
        )
    w.quote("Fourier's inversion theorem.")
    return w.section()


def real_part(setting: Setting) -> Expr:
    """Re ω at λ = r·e^{iθ}."""
    terms = enumerate(setting.posed.equation.omega)
    return Add(*[size * RADIUS**k * cos(k * ANGLE + k * pi / 2) for k, size in terms])


def _spans(setting: Setting, sign: int) -> list[str]:
    """Of the arguments in each sector of D⁺ or D⁻."""
    order = setting.posed.order
    turns = (round(axis * 2 * order / float(pi)) for axis in setting.by_roots.audit.body.axes(sign))
    edges = ([pi * Rational(turn + k, 2 * order) for k in (-1, 1)] for turn in turns)
    return [rf"${latex(low)}<\theta<{latex(high)}$" for low, high in edges]


def _sectors(setting: Setting) -> Section:
    w, equation = Draft(setting, "The sectors of D±", "Ehrenpreis form"), setting.posed.equation
    count, own = NUMERALS[equation.order], setting.by_roots
    w.say(
        r"The size of $@decay$ is $e^{-t\,\mathrm{Re}\,\omega}$. Let $D$ be the region where that "
        r"grows with $t$, so $\mathrm{Re}\,\omega<0$. Its part above the real line is $D^+$, and "
        r"its part below is $D^-$. Put $\lambda=re^{i\theta}$ in {#dispersion}:"
    )
    w.show(REAL_PART(setting.omega), real_part(setting), label="real-part")
    w.say(
        "For large $r$, only the highest power matters. " * (not equation.is_pure)
        + rf"The sign changes {2 * equation.order} times as $\theta$ goes round. So $D$ "
        + ("is" if equation.is_pure else "is, far out,")
        + f" {count} sectors, each of angle $@width$. $D^+$ has {listed(_spans(setting, 1))}, and "
        f"$D^-$ has {listed(_spans(setting, -1))}.",
        width=pi / equation.order,
    )
    w.add(sector_picture(setting, with_roots=False))
    if equation.order == 4:
        w.say(
            "As for the heat equation, the real line lies well inside the sectors where "
            "$@decay$ decays. So short waves die at once, and the solution is smooth for $t>0$."
        )
        return w.section()
    is_rightward = own.sectors.rightward == 2
    w.say(
        ("The" if equation.is_pure else "Far out, the")
        + r" real line is itself an edge of $D$. The third derivative doesn't damp a real wave: "
        r"it only makes it travel, at the group velocity $\mathrm{Im}\,\omega'(\lambda)$. So short "
        f"waves run to the {'right' if is_rightward else 'left'}, the faster the shorter they are. "
        "Unlike heat, this equation can tell left from right."
    )
    return w.section()


def _ehrenpreis(setting: Setting) -> Section:
    w, ends = Draft(setting, "Moving the contours"), setting.by_roots.ends
    for count, (sign, end) in enumerate(ends.items()):
        half, gap = "upper" if sign > 0 else "lower", setting.wave(x - end)
        if count:
            w.say(
                "The right end's term holds $@gap$, which decays in the lower half-plane, so it "
                r"moves to $\partial D^-$.",
                gap=gap,
            )
            continue
        w.say(
            f"By {{#trace}} and {{#side}}, the {ENDS[sign]} end's term holds two exponentials: "
            rf"$@gap$, and $e^{{-\omega(t-s)}}$ with $s<t$. The first decays in the {half} "
            f"half-plane, and the second is bounded outside $D$. So by Jordan's lemma its contour "
            rf"can swing through the unshaded sectors there, until it rests on $\partial "
            f"{REGIONS[sign]}$.",
            gap=gap,
        )
    w.say(
        "Each sector's boundary runs with the sector on its left"
        + ", so the right end's term changes its sign" * (-1 in ends)
        + r". These integrands have no poles, so we may also cut off the part of $D$ where "
        r"$|\lambda|<R$, for any radius $R$. Call the rest $D_R$. That gives the Ehrenpreis form:"
    )
    terms = [(-1, Over(CONTOURS[k], (setting.mode, SIDE(lam, end)))) for k, end in ends.items()]
    w.show((2 * pi, q(x, t)), [known_term(setting), *terms], label="ehrenpreis")
    needs = (rf"${latex(SIDE(lam, end))}$ only in ${REGIONS[k]}$" for k, end in ends.items())
    w.say(f"What we have gained is that we now need {listed([*needs])}.")
    w.quote("Jordan's lemma.")
    return w.section()
