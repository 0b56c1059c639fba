"""The end of stage 2: the ratios far out, the unknown transform, and the solution formula."""

from dataclasses import replace

from sympy import Expr, Mul, S, Symbol, exp, pi

from derive.algebra.polyexp import PolyExp
from derive.errors import InputError
from derive.functions.piecewise import PiecewiseFunction
from derive.method.functional import Functional
from derive.method.global_relation import LOWER_CONTOUR, REAL_LINE, UPPER_CONTOUR
from derive.method.notation import RESULTS, q
from derive.method.problem import PosedProblem
from derive.method.wellposedness import meets_lemma
from derive.record.at_infinity import FarOut, far_out
from derive.record.working_names import OF_INITIAL, OF_SOLUTION, OF_SOURCE, WEIGHT
from derive.symbols import lam, t, x, y, z
from fokas.lessons.blocks import Section
from fokas.lessons.draft import Draft
from fokas.lessons.layout import Laid, Over, Quotient
from fokas.lessons.parts.inversion import known_transforms
from fokas.lessons.setting import Setting, Worked, fits

_DELTA = RESULTS["Delta"]


def decay(setting: Setting) -> Section:
    w = Draft(setting, "How fast the ratios grow", "decay")
    w.say(
        r"We have divided by $\Delta$, so we must know its size in $D^\pm$. In the upper "
        r"half-plane $|e^{-i\ell\lambda}|=e^{\ell\,\mathrm{Im}\,\lambda}$, so of several such "
        r"exponentials the one with the greatest $\ell$ outgrows the rest. It is called the "
        r"dominant exponential. In $\Delta$, $\ell$ is at most the length of the interval, which "
        "is $@length$."
    )
    own, found = _far_out(setting)
    if found is None:
        w.say(
            r"The conditions reach both ends, so the term with that $\ell$ is there, with a "
            r"coefficient that is no smaller than some power of $1/\lambda$."
        )
        w.quote("that the dominant exponential's coefficient is no smaller than a power.")
    else:
        _dominant_term(w, setting, found, own)
    w.say(
        r"Far out in $D^+$, $\mathrm{Im}\,\lambda$ grows in step with $|\lambda|$, so $\Delta$ has "
        r"no zeros there. The map $\lambda\mapsto @nu$ carries $D^+$ to $D^-$ and leaves $\Delta$ "
        r"as it is, so the same holds in $D^-$. We now take $R$ so large that $\Delta$ has no "
        r"zeros in $D_R^\pm$ or on their boundaries."
    )
    with w.revealing("dominant"):
        w.say(
            "By that map, the dominant exponential in $D^-$ is $@mirrored$.",
            mirrored=setting.wave(setting.b - setting.a),
        )
    _numerators(w, setting)
    if found is not None:
        _count_powers(w, setting)
        subject = _subject(setting) if own else setting.own
        tops = ((setting.wave(subject.posed.left), OF_SOLUTION[0](lam)), OF_SOLUTION[1](lam))
        for top, order, side in zip(tops, found.orders, (1, -1), strict=True):
            read = subject.audit.bounded(own, side)
            w.show(
                Quotient(top, _DELTA),
                lam**order,
                label=f"order-{side + 1}",
                read=read,
                relation="O",
            )
        w.say(r"The first holds as $\lambda\to\infty$ in $D^+$, and the second in $D^-$.")
    if meets_lemma(setting.posed):
        w.say(
            r"That is Lemma 2.2 of Miller and Smith. It asks that $K$ have bounded variation, that "
            r"it be continuous and not 0 at the left end, and that the function have a bounded "
            r"derivative. We use it for $q(\cdot,t)$, which is smooth for $t>0$ even if $q_0$ is "
            "not."
        )
    elif setting.route == "weighted" and setting.follows_paper:
        w.say(
            "Lemma 2.2 of Miller and Smith doesn't cover this weight, since it asks that $K$ be "
            "bounded and not vanish at the left end. But any power will do in what follows."
        )
    return w.section()


def _subject(setting: Setting) -> Worked:
    """Far out only the conditions' left sides matter, so abstract data need no example."""
    return setting.own if setting.posed.weights_are_elementary else setting.worked


def _far_out(setting: Setting) -> tuple[bool, FarOut | None]:
    """Whether it is for this problem's own weights, or for any K that isn't 0 at the left end."""
    posed = setting.posed
    if posed.weights_are_elementary or setting.route != "weighted":
        worked = _subject(setting)
        if worked.forms is None or not worked.posed.weights_are_elementary:
            return True, None
        try:
            return True, far_out(worked.posed)
        except InputError:  # past the limit on terms
            return True, None
    if not meets_lemma(posed, any_equation=True):
        return False, None
    return False, for_unit_weight(posed)


def for_unit_weight(posed: PosedProblem) -> FarOut:
    """Far out, any K that isn't 0 at the left end acts as that value times 1."""
    unit = PiecewiseFunction((posed.left, posed.right), (PolyExp.constant(S.One),), posed.ordering)
    first, second = posed.conditions
    plain = first._replace(functional=Functional(unit))
    return far_out(replace(posed, conditions=(plain, second)))


def _count_powers(w: Draft, setting: Setting) -> None:
    if setting.route == "classical":
        count = r"Each $\Phi$ holds one such integral."
    elif meets_lemma(setting.posed):
        count = (
            r"In {#zeta-plus} there is one, in $d=|y-z|$. In {#zeta-minus} there are two, since "
            "the exponent is greatest only where $y=@a$ and $z=@b$."
        )
    else:
        count = "Where the largest terms vanish or cancel, integrating by parts gains more."
    w.say(
        r"To find the power, put a smooth function such as $q(\cdot,t)$ in place of $\varphi$, and "
        r"bound it by its greatest value. Beside the dominant exponential, what is left is an "
        r"integral of $e^{-d|\mathrm{Im}\,\lambda|}$ over a distance $d>0$. That is at most "
        r"$1/|\mathrm{Im}\,\lambda|$, which in $D^\pm$ is $O(1/\lambda)$. "
        + count
        + r" Dividing by the dominant term of $\Delta$ gives"
    )


def _dominant_term(w: Draft, setting: Setting, found: FarOut, own: bool) -> None:
    if not own:
        with w.revealing("dominant"):
            w.say(
                r"In {#determinant}, that $\ell$ comes from $y=@a$. Integrate by parts once: the "
                "term from that end is the largest, and the integral that is left is smaller by "
                r"a factor that tends to 0. So as $\lambda\to\infty$ in $D^+$,"
            )
            lead = (WEIGHT(setting.a), found.lead)
            w.show(
                _DELTA, lead, label="dominant", read=setting.audit.asymptotic(False), relation="~"
            )
        return
    audit = _subject(setting).audit
    if _subject(setting) is not setting.own:
        w.say("The weights here are only names, so take the example that the pictures show.")
    with w.revealing("Delta", "dominant"):
        if fits(found.rest):
            w.say(r"Write this problem's $\Delta$ in exponentials, and take that one out:")
            w.show(_DELTA, (found.wave, found.rest), read=audit.closed)
        w.say(r"Every other exponential is far smaller, so as $\lambda\to\infty$ in $D^+$,")
        w.show(_DELTA, found.lead, label="dominant", read=audit.asymptotic(True), relation="~")


def _numerators(w: Draft, setting: Setting) -> None:
    if setting.route == "classical":
        reason = (
            r"Now the numerators. Write out each $\Phi$ in {#zeta-plus} and {#zeta-minus} as an "
            r"integral over the interval, and add the exponents in each term. In $\zeta^+$ no "
            r"$\ell$ is above $@b$."
        )
    elif setting.route == "weighted" and not setting.names.has_flow:
        reason = (
            r"Now the numerators. In {#zeta-plus}, one integrand has $\ell=@first$ at most, with "
            r"$z<y$, and the other has $\ell=@second$, with $z>y$. Both are below $@b$."
        )
    else:
        reason = (
            r"Now the numerators. Write out each $\Phi$ in {#zeta-minus} and {#identity} as an "
            r"integral, and add the exponents in each term. In $\zeta^+$ those beyond "
            r"$\ell=@b$ cancel."
        )
    w.say(
        reason + r" In $\zeta^-$ no $|\ell|$ is above $@length$. So $@scaled$ in "
        r"$D^+$, and $\zeta^-$ in $D^-$, have no exponential beyond the dominant one of $\Delta$. "
        r"Their ratios to $\Delta$ grow at most like a power of $\lambda$.",
        first=setting.b - y + z,
        second=setting.b + y - z,
        scaled=setting.wave(setting.a) * Symbol(r"\zeta^+"),
    )


def drops_out(setting: Setting) -> Section:
    w = Draft(
        setting, "The unknown transform drops out", "the unknown transform drops out", paper="3.8"
    )
    w.say(
        r"Put {#left-end} and {#right-end} into {#ehrenpreis}, with $\tau=t$. By {#profile}, "
        r"$\varphi$ holds $-@growth q(\cdot,t)$, and we don't know $q(\cdot,t)$. But its factor "
        r"cancels the $@decay$ in the integrand, so those terms have no exponential in $t$ at all. "
        "We claim that for $@a<x<@b$"
    )
    plus, minus = (Quotient(zeta(lam), _DELTA) for zeta in OF_SOLUTION)
    w.show(Over(UPPER_CONTOUR, (setting.wave(x), plus)), S.Zero, label="drops-plus")
    w.show(Over(LOWER_CONTOUR, (setting.wave(x - setting.b), minus)), S.Zero, label="drops-minus")
    w.say(
        r"Cut $\partial D_R^+$ off at $|\lambda|=r$, and close it by an arc inside $D_R^+$. There "
        r"is no zero of $\Delta$ inside, so by Cauchy's theorem the integral round the whole is 0. "
        r"On the arc $\mathrm{Im}\,\lambda>r/2$, once $r$ is large, so $|@up|<@bound$. That "
        r"beats both the arc's length and the power of $r$ by which the ratio can grow. So the "
        "arc's part tends to 0, and {#drops-plus} follows. In $D_R^-$, $@down$ does the same for "
        "{#drops-minus}. The argument needs $x$ to be inside the interval.",
        bound=exp(Mul(-1, Symbol("r"), x - setting.a) / 2),
    )
    return w.section()


def integrals(setting: Setting, factor: Expr = S.One) -> list[Laid]:
    """The right side of the solution formula, with a further factor in each integrand."""
    plus, minus = (
        [initial(lam), *[forced(lam)] * setting.has_source]
        for initial, forced in zip(OF_INITIAL, OF_SOURCE, strict=True)
    )
    tops = ([*plus, RESULTS["H"]], [(setting.wave(-setting.b), minus), RESULTS["H"]])
    upper, lower = ((factor, setting.mode, Quotient(top, _DELTA)) for top in tops)
    return [
        Over(REAL_LINE, (factor, setting.mode, known_transforms(setting))),
        (-1, Over(UPPER_CONTOUR, upper)),
        (-1, Over(LOWER_CONTOUR, lower)),
    ]


def solution_formula(setting: Setting) -> Section:
    w = Draft(setting, "The solution formula", "solution formula", paper="1.2")
    w.say("Everything that is left is known. For $@a<x<@b$ and $t>0$,")
    w.show((2 * pi, q(x, t)), integrals(setting), label="solution")
    w.say(
        r"We found this with $\tau=t$, but any $\tau>t$ will do in $H$. The change is an integral "
        r"over $t<s<\tau$ with the factor $@later$, whose modulus is at most 1 in $D_R^\pm$. The "
        r"other exponentials in {#H} keep to the bounds that we found for the numerators. "
        "So the argument for {#drops-plus} and {#drops-minus} shows that the change is 0: later "
        "data can't affect the present."
        + r" The source's terms keep $\tau=t$."
        * setting.has_source,
        later=setting.later,
    )
    w.say(
        "Every solution that is smooth up to $t=0$ must be {#solution}, so there is at most one. "
        "If $q_0$ has jumps, or doesn't fit the conditions"
        + " or a reservoir's start"
        * any(c.reservoirs for c in setting.stated.conditions)
        + ", there is none so smooth. But the "
        "formula still makes sense, and the next stage shows that it is a solution for $t>0$."
    )
    return w.section()
