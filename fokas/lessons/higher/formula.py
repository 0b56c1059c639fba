"""Solve the system, remove the unknown transform, and confirm the formula."""

from collections.abc import Iterator

from sympy import Derivative, Expr, I, S, exp, pi

from derive.method.notation import ALL_FUNCTIONALS, q
from derive.method.wellposedness import by_sectors
from derive.record.higher import names
from derive.record.higher.names import COFACTORS, DELTA, PARTICULAR, SIDE
from derive.record.higher.steps import CONTOURS, zeta_term
from derive.record.working_names import OF_INITIAL, OF_PROFILE, OF_SOLUTION, OF_SOURCE
from derive.symbols import lam, t, x, y
from fokas.lessons.blocks import Live, Section
from fokas.lessons.draft import Draft
from fokas.lessons.higher.relation import ENDS, REGIONS, known_term, listed
from fokas.lessons.layout import Laid, Over, Quotient
from fokas.lessons.setting import Setting, fits, has_data
from fokas.text.typeset import latex


def sections(setting: Setting) -> Iterator[Section]:
    yield from (_cramer(setting), _drops_out(setting), _formula(setting))
    yield from (_closed_forms(setting), _is_a_solution(setting))


def _cramer(setting: Setting) -> Section:
    w, own = Draft(setting, "Cramer's rule", "Cramer's rule"), setting.by_roots
    if setting.posed.is_bounded:
        w.say(
            r"Where two roots meet, $\det M$ vanishes whatever the conditions are. So divide it by "
            "the waves' Wronskian at the right end, which vanishes in the same way:"
        )
    else:
        w.say(r"Measure the waves from the end, by dividing $\det M$ by their product there:")
    w.show(names.SCALE, own.scale)
    w.show(DELTA, Quotient(names.DETERMINANT, names.SCALE), label="Delta")
    w.say(
        r"Solve {#system} for $u(\lambda)$ by Cramer's rule, and expand the numerator along the "
        r"first column. Let $C_j$ be the cofactor of $m_j(\lambda)$, divided by $w(\lambda)"
        r"W(\lambda)$. What the conditions' data give is"
        if own.present[1:]
        else r"Solve {#system} for $u(\lambda)$, and let $C_0=1/(w(\lambda)W(\lambda))$. What the "
        "condition's datum gives is"
    )
    w.show(names.H, [(COFACTORS[j], names.TIMED_DATA[j]) for j in own.rows], label="H")
    seen: Laid = [(COFACTORS[j], ALL_FUNCTIONALS[j](PARTICULAR(y))) for j in own.rows]
    for count, (sign, end) in enumerate(own.ends.items()):
        read, zeta = own.audit.in_sector(sign), zeta_term(own, sign, OF_PROFILE)
        w.say(
            rf"With $\lambda$ in ${REGIONS[sign]}$, its wave belongs to the {ENDS[sign]} end"
            + (", and in the same way" if count else r". Give a name to what $\varphi$ gives:")
        )
        w.show(zeta, (-1, seen), label=f"zeta-{count}", read=read)
        if not count:
            w.say("Then")
        w.show(SIDE(lam, end), Quotient([zeta, names.H], DELTA), label=f"end-{count}", read=read)
    return w.section()


def _drops_out(setting: Setting) -> Section:
    own = setting.by_roots
    w = Draft(setting, "The unknown transform drops out", "the unknown transform drops out")
    decaying = (
        rf"${latex(setting.wave(x - end))}$ in ${REGIONS[k]}$" for k, end in own.ends.items()
    )
    w.say(
        r"Each $\zeta$ is linear in $\varphi$. By {#profile}, one part of $\varphi$ is "
        r"$-@growth q(x,t)$, which we don't know. But its factor $@growth$ cancels the $@decay$ in "
        "{#ehrenpreis}, and that was the only thing that grew in $D$."
    )
    w.say(
        r"See what is left. No exponential in $P$ grows. So in Cramer's rule no term of the "
        r"numerator outgrows the dominant exponential, once the wave for $\lambda$ is measured "
        r"from its own end; and the denominator has that exponential. The ratio grows at most like "
        rf"a power of $\lambda$. It is multiplied by {listed([*decaying])}, which "
        f"{'decay' if len(own.ends) > 1 else 'decays'} exponentially there."
    )
    if by_sectors(setting.posed).is_damped:
        w.say(
            r"The dominant exponential also keeps $\Delta$ from vanishing far out in $D$. Take $R$ "
            r"so large that $D_R$ holds no zero. Then each sector's contour closes on nothing:"
        )
    else:
        w.say(
            r"Here the zeros of $\Delta$ run along the edges of $D$, so let each contour step a "
            r"little into its sector to pass them. Take $R$ large enough to clear any others. Then "
            "each contour closes on nothing:"
        )
    for sign in own.ends:
        body = (exp(I * lam * x), Quotient(zeta_term(own, sign, OF_SOLUTION), DELTA))
        w.show(Over(CONTOURS[sign], body), S.Zero)
    w.quote("Jordan's lemma, with those bounds.")
    return w.section()


def _formula(setting: Setting) -> Section:
    w, own = Draft(setting, "The solution formula", "solution formula"), setting.by_roots
    cited = listed([f"{{#end-{count}}}" for count in range(len(own.ends))])
    w.say(
        f"Put {cited} into {{#ehrenpreis}}, and leave out that part."
        + " The conditions' data are zero, and so is $H$." * (not has_data(setting.posed))
        + " What remains is"
    )
    pairs, terms = [OF_INITIAL, *[OF_SOURCE] * setting.has_source], list[Laid]()
    for sign in own.ends:
        top: list[Laid] = [zeta_term(own, sign, pair) for pair in pairs]
        terms.append((-1, Over(CONTOURS[sign], (setting.mode, Quotient([*top, names.H], DELTA)))))
    w.show((2 * pi, q(x, t)), [known_term(setting), *terms], label="solution")
    w.say(
        "Everything on the right is known. Every solution has this form, so there is at most one."
    )
    return w.section()


def _show_forms(w: Draft, setting: Setting) -> None:
    own, long = setting.by_roots, list[Expr]()
    for name, formula in own.closed_forms().items():
        if formula is None or not fits(formula):
            long.append(name)
            continue
        with w.revealing("Delta" if name == DELTA else "transform"):
            w.show(name, formula, read=own.audit.own)
    if long:
        w.say(
            f"There is no short formula for {listed([f'${latex(name)}$' for name in long])}."
            + " The command “fokas derive” prints the long ones." * bool(own.forms)
        )


def _closed_forms(setting: Setting) -> Section:
    w, own = Draft(setting, "This problem's functions", "closed forms"), setting.by_roots
    w.say(
        "Now put in this problem's $m_j$ and its data, and work out the determinants."
        + r" The roots add up to 0, which shortens the exponents."
        * (setting.posed.is_bounded and own.equation.drift == 0)
        + r" $\theta$ is the unit step." * any(f.edges[2:] for f in setting.posed.timings)
    )
    if own.present[1:] and not setting.posed.is_bounded:
        w.say(
            "These formulas are for the sector in which we named the roots. The other sector is "
            "its mirror image, and gives the complex conjugate of its integral."
        )
    _show_forms(w, setting)
    if own.forms:
        w.add(Live("fokas.derive(problem)", []))
    return w.section()


def _each_wave(w: Draft, setting: Setting) -> None:
    terms = [*enumerate(setting.posed.equation.coefficients)][::-1]
    spatial: Laid = [(c, Derivative(setting.mode, (x, k)) if k else setting.mode) for k, c in terms]
    w.show(Derivative(setting.mode, t), spatial)
    if setting.has_source:
        w.say("The source's terms keep their upper limit $t$, which brings out $f$.")


def _is_a_solution(setting: Setting) -> Section:
    w = Draft(setting, "The formula is a solution")
    w.say(
        "We supposed that there is a solution, so we must confirm it. By Jordan's lemma, the "
        r"integrals in $H$ may run to any fixed time beyond $t$. Then $x$ and $t$ stand in "
        "{#solution} only through one wave, and"
    )
    _each_wave(w, setting)
    w.say(
        "At $t=0$, the integrals round the sectors close on nothing, just as the unknown transform "
        r"did. What is left inverts $\hat q_0$. And the waves' sizes were chosen to solve "
        "{#system}, which is the conditions, transformed in time."
    )
    w.quote("that we may differentiate and take limits under the integral signs.")
    w.checked(*setting.confirmations())
    return w.section()


def on_the_line(setting: Setting) -> Section:
    w = Draft(setting, "The formula is a solution", "closed forms")
    w.say(r"At $t=0$, {#solution} inverts $\hat q_0$. Each wave in it solves the equation:")
    _each_wave(w, setting)
    if setting.by_roots.closed_forms():
        w.say("For this problem,")
        _show_forms(w, setting)
    w.say(
        r"There is no determinant, so there are no zeros and no series: every real $\lambda$ takes "
        "part."
    )
    w.checked(*setting.confirmations())
    return w.section()
