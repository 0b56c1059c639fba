"""Stage 3: the formula is a solution."""

from sympy import Expr, I, S, cos, exp, pi

from derive.method.global_relation import REAL_LINE, UPPER_CONTOUR
from derive.method.notation import BOUNDARY_DATA, RESULTS, q, q0_hat
from derive.method.wellposedness import meets_lemma
from derive.record.working_names import (
    FOLDED,
    FOLDED_DATA,
    LOWER_LINE,
    OF_INITIAL,
    TIMED,
    UPPER_LINE,
)
from derive.series.families import end_condition
from derive.symbols import lam, s, t, tau, x, y
from fokas.lessons.blocks import Section
from fokas.lessons.draft import Draft
from fokas.lessons.layout import Laid, Over, Quotient, value
from fokas.lessons.setting import Setting, has_data, has_impulse, measured

_DELTA, _WHOLE = RESULTS["Delta"], RESULTS["q0_hat"]


def equation(setting: Setting) -> Section:
    w = Draft(setting, "The equation", "the equation")
    w.say(
        r"Now forget where {#solution} came from, and take it as a definition. Fix some $\tau>t$ "
        "in $H$. Then $x$ and $t$ stand only in $@mode$, which solves the equation"
        + " without its source"
        * setting.has_source
        + r". On the real line it decays like a Gaussian, and on $\partial D_R^\pm$ exponentially "
        "while $x$ is inside the interval. So we may differentiate under the integral signs, and "
        "{#equation} holds."
        + r" The source's terms also have $t$ as the upper limit of an integral in time. "
        r"Differentiating that limit gives the formula at time 0, with $f(\cdot,t)$ as the initial "
        "datum. By the next step, that is $f(x,t)$." * setting.has_source,
        mode=setting.mode,
    )
    w.checked(measured([setting.residuals.equation()], "Differences of computed values satisfy it"))
    return w.section()


def initial_datum(setting: Setting) -> Section:
    w = Draft(setting, "The initial datum", "the initial datum")
    w.say(
        r"Let $t$ and $\tau$ tend to 0, so that $H$ goes"
        + ", but for the pulse's term, which closes on nothing" * has_impulse(setting.posed)
        + ". The contour integrals become {#drops-plus} and "
        r"{#drops-minus} with $q_0$ in place of $q(\cdot,t)$. If $q_0$ has jumps, the ratios may "
        "grow by one more power, which does no harm. So both vanish, and for $@a<x<@b$"
    )
    w.show((2 * pi, q(x, 0)), Over(REAL_LINE, (setting.wave(x), _WHOLE)), label="at-start")
    w.say("By Fourier inversion, that is {#initial} wherever $q_0$ is smooth.")
    w.checked(measured([setting.residuals.initial()], "Values at a very early time match it"))
    w.quote("Fourier's inversion theorem.")
    return w.section()


def conditions(setting: Setting) -> Section:
    w = Draft(setting, "The two conditions", "the two conditions", paper="4.2")
    w.say(
        r"The conditions look at the ends, where $@up$ or $@down$ no longer decays on "
        r"$\partial D_R^\pm$. If we applied them to {#solution} as it stands, and split it into "
        "terms, some of the integrals would diverge. So we first move the contours again."
    )
    _initial_part(w, setting)
    if setting.route != "classical" or has_data(setting.posed):
        _data_part(w, setting)
    else:
        w.say("Here both data are 0, and there is no $H$. So {#solution} is a solution.")
    w.checked(measured([*setting.residuals.conditions()], "The computed solution meets both"))
    return w.section()


def _lay_down(w: Draft, setting: Setting) -> None:
    posed = setting.posed
    if meets_lemma(posed):
        where = "By Lemma 2.1 of Miller and Smith, the zeros lie in a horizontal strip."
    elif all(end_condition(posed, end) for end in (setting.a, setting.b)):
        where = r"Each end has its own condition, so all but a few zeros have $@xi$ real."
    else:
        where = (
            r"The zeros lie in a horizontal strip, or else $|\mathrm{Im}\,\lambda|$ grows along "
            r"them like $\log|\lambda|$ at most. In that case, let the lines below rise with them."
        )
    w.say(
        r"Take the terms in $q_0$, with $x$ still inside the interval. We must not cross a zero of "
        rf"$\Delta$. {where} So we may lay $\partial D_R^+$ down on a horizontal line "
        r"$\gamma_R^+$, which runs from left to right above them all. The arcs that join the two "
        r"far out give nothing: $@up$ is small on their upper part, and $@decay$ on their lower. "
        r"Likewise $\partial D_R^-$ goes to $\gamma_R^-$, the image of $\gamma_R^+$ under "
        r"$\lambda\mapsto @nu$, which runs from right to left below the zeros. On these lines "
        "$@decay$ is a Gaussian, so every integral converges, and $x$ may now go to either end."
    )
    w.quote(
        r"where the zeros of $\Delta$ lie, and that away from them the ratios grow at most like a "
        "power."
    )


def _initial_part(w: Draft, setting: Setting) -> None:
    b, nu, decay = setting.b, setting.nu, exp(-setting.omega * t)
    plus, minus = (zeta(lam) for zeta in OF_INITIAL)
    _lay_down(w, setting)
    if setting.route == "classical":
        w.say(
            "Subtract {#right-end} from {#left-end}, and use {#relation}. The result holds for any "
            r"function in place of $\varphi$, so"
        )
    else:
        w.say("By {#identity},")
    w.show(plus, [(setting.wave(-b), minus), (_DELTA, _WHOLE)], label="initial-identity")
    w.say(
        r"The last term loses its $\Delta$ in the integrand, and so has no poles. Its integral "
        r"along $\gamma_R^+$ moves to the real line, and cancels the first integral of "
        r"{#solution}. In what is left, the change of variable $\lambda\mapsto @nu$ carries "
        r"$\gamma_R^-$ onto $\gamma_R^+$, with $d\lambda\mapsto-d\lambda$. So $2\pi$ times the "
        "part in $q_0$ is"
    )
    both = [
        (-1, Over(line, (setting.mode, Quotient((setting.wave(-b), minus), _DELTA))))
        for line in (UPPER_LINE, LOWER_LINE)
    ]
    w.show(
        both, (-1, Over(UPPER_LINE, (decay, Quotient(FOLDED[0](lam, x), _DELTA)))), label="folded"
    )
    w.say("where")
    terms = [
        (sign * setting.wave(x - b, root), OF_INITIAL[1](root))
        for sign, root in ((1, lam), (-1, nu))
    ]
    w.show(FOLDED[0](lam, x), terms, label="U")
    if setting.route == "weighted" and not setting.names.has_flow:
        w.say(r"By {#zeta-minus}, $\zeta^-$ is odd, so the two waves join into a cosine:")
        w.show(FOLDED[0](lam, x), (2, cos(lam * (b - x)), minus), read=setting.fitted)
        w.say(
            r"Its average against $K$ holds {#determinant}, and its slope at $x=@b$ is 0. So each "
            r"condition makes of $U$ a multiple of $\Delta$:"
        )
    else:
        w.say(
            r"Now apply the two conditions to $U$. Cramer's rule chose the sizes of its two waves, "
            r"so this only undoes that rule: we get $\Delta$ times what $q_0$ put into each "
            "equation. You can confirm it from {#zeta-minus}."
        )
    for j in (0, 1):
        applied = setting.applied(j, *(f(lam, y) for f in FOLDED))
        w.show(applied, (_DELTA, _on_running(setting, j)), label=f"on-U-{j}", read=setting.fitted)
    w.say(
        r"So $\Delta$ cancels in {#folded}. What is left is entire, and changes sign under "
        r"$\lambda\mapsto @nu$. Move $\gamma_R^+$ to the line $\mathrm{Im}\,@xi=0$, and the "
        "integral is that of an odd function, which is 0. The terms in $q_0$ give nothing to "
        "either condition."
        + " Nor do the source's, which are a sum of such terms over time."
        * setting.has_source
    )


def _on_running(setting: Setting, index: int) -> Laid:
    """A condition, applied to the difference of the two running transforms of q0."""
    roots = ((1, setting.nu), (-1, lam))

    def running(order: int) -> Expr:
        terms = (
            (sign * (I * r) ** order * setting.wave(y, r), q0_hat(r, y, setting.b))
            for sign, r in roots
        )
        return value([*terms])

    found = setting.applied(index, running(0), running(1))
    if not isinstance(found, list):
        return found
    ends = {q0_hat(r, setting.b, setting.b): S.Zero for _, r in roots}
    ends |= {q0_hat(r, setting.a, setting.b): _WHOLE.func(r) for _, r in roots}
    return value(found).xreplace(ends).expand(exp=False).collect([*ends.values()][2:])


def _data_part(w: Draft, setting: Setting) -> None:
    decay, H = exp(-setting.omega * t), RESULTS["H"]
    slope = 2 * setting.names.equation.diffusivity * setting.xi
    w.say(
        r"The terms in $H$ stay on $\partial D_R^\pm$, since $H$ grows where $@decay$ decays, and "
        r"here we need $\tau>t$. At an end their integrals converge only by oscillation, so we "
        r"take them as limits from inside. "
        r"The same change of variable folds them onto $\partial D_R^+$, "
        "with $V$ in place of $U$:"
    )
    terms = [
        (sign * setting.wave(x, root), H.func(root, tau))
        for sign, root in ((1, lam), (-1, setting.nu))
    ]
    w.show(FOLDED_DATA[0](lam, x), terms, label="V")
    if setting.route == "classical":
        w.say("By {#H},")
    else:
        w.say(
            r"Let $\tilde g_j(\lambda)$ be the integral of $@weight g_j(s)$ over $0<s<\tau$. By "
            "{#H},",
            weight=exp(setting.omega * s),
        )
    for j, timed in enumerate(TIMED):
        applied = setting.applied(j, *(f(lam, y) for f in FOLDED_DATA))
        w.show(applied, (I * slope, _DELTA, timed(lam)), label=f"on-V-{j}", read=setting.fitted)
    w.say(r"Again $\Delta$ cancels. So $2\pi$ times the left side of {#condition-0} is")
    inverse = Over(UPPER_CONTOUR, (I * slope, decay, TIMED[0](lam)))
    w.show((-1, inverse), (2 * pi, BOUNDARY_DATA[0](t)), label="recovered")
    w.say(
        r"To see that, put $@omega=-i\rho$. As $\lambda$ runs along $\partial D_R^+$, $\rho$ runs "
        "back along the real line, but for a detour in the middle. There are no poles now, so we "
        r"may straighten it. Then $\tilde g_0$ is the Fourier transform of $g_0$ on $(0,\tau)$, "
        r"and the integral inverts it. It gives $g_0(t)$ because $t$ is inside that interval; with "
        r"$\tau=t$ it would give only half. The same goes for {#condition-1}. So {#solution} is a "
        "solution."
    )
    w.quote("Fourier's inversion theorem, in $t$.")
