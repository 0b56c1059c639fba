"""Close the contours, and take the residues."""

from sympy import I, S, Sum, exp

from derive.method.notation import RESULTS
from derive.record.working_names import FOLDED, LOWER_LINE, UPPER_LINE
from derive.symbols import lam, t, x
from fokas.lessons.blocks import Section
from fokas.lessons.draft import Draft
from fokas.lessons.ending import residue_reading as names
from fokas.lessons.ending.findings import ending_of
from fokas.lessons.layout import Over, Quotient
from fokas.lessons.setting import Setting, has_data, has_impulse

_N = names.INDEX
_ZERO, _DECAY = names.ZERO(_N), exp(-names.RATE(_N) * t)
_U = FOLDED[0](_ZERO, x)


def residues(setting: Setting) -> Section:
    w = Draft(setting, "Closing the contours", "residues")
    _loop(w, setting)
    _simple(w)
    w.say(
        r"At a multiple zero the pole may be of higher order. Its residue then differentiates "
        r"$@decay$ in $\lambda$, and each derivative brings down a factor $t$."
    )
    if any(zero.multiplicity > 1 for zero in ending_of(setting).zeros):
        _double(w)
    if any(c.datum for c in setting.posed.conditions):
        _driven(w)
    if has_impulse(setting.posed):
        w.say(
            r"The pulse at $t=0$ has a constant transform. So its term, with $V$ of {#V} in place "
            "of $U$, keeps the Gaussian and goes round the loop. It changes the modes' "
            "coefficients, and brings no poles of its own."
        )
    if setting.has_source:
        w.say(
            r"The source's terms are a sum over the times $s<t$. Each is $q_{\mathrm{free}}$ at "
            r"time $t-s$, with $f(\cdot,s)$ as the initial datum. So they bring the same modes, "
            "each with a coefficient that is an integral over $s$."
        )
    elif not has_data(setting.posed):
        w.say(
            r"The conditions' data are 0 here, and so is $H$. So $q_{\mathrm{free}}$ is all of $q$."
        )
    return w.section()


def _loop(w: Draft, setting: Setting) -> None:
    w.say(
        r"Write $q_{\mathrm{free}}$ for the part of $q$ that $q_0$ gives, so that {#folded} is "
        r"$2\pi q_{\mathrm{free}}$. Under $\lambda\mapsto @nu$, $U$ changes sign and $\Delta$ "
        r"doesn't. So its integral is the same along $\gamma_R^-$ as along $\gamma_R^+$, and we "
        r"may take half of each:"
    )
    integrand = (exp(-setting.omega * t), Quotient(FOLDED[0](lam, x), RESULTS["Delta"]))
    halves = [(S.Half, Over(line, integrand)) for line in (UPPER_LINE, LOWER_LINE)]
    w.show(Over(UPPER_LINE, integrand), halves, label="loop")
    w.say(
        r"Now join the two lines by two upright segments, far to the left and far to the right. "
        r"Choose them to pass between the zeros, well clear of each. There $U/\Delta$ grows no "
        r"faster than an exponential in $|\lambda|$, while for $t>0$ the factor $@decay$ falls "
        r"like a Gaussian. So the segments give nothing as they recede. The loop runs to the right "
        r"along the top and to the left along the bottom. That is clockwise, so it gives $-2\pi i$ "
        r"times the sum of the residues. (Any zeros that crowd together are taken in as a group.)"
    )
    w.quote(r"that such segments can be found, on which $1/\Delta$ has that bound.")
    with w.revealing("dots"):
        w.add(setting.pictures.deformation("closing"))


def _simple(w: Draft) -> None:
    w.say(
        r"Let $\lambda_n$ be one zero from each pair, and $\omega_n$ its rate. $U$ is entire, so "
        r"at a simple zero the residue is $r_n=e^{-\omega_nt}\,U(\lambda_n;x)/\Delta'(\lambda_n)$. "
        r"At the partner both $U$ and $\Delta'$ change sign, so the residue is the same, and that "
        r"cancels the $\frac12$ in {#loop}. With the minus sign of {#folded}, each pair gives "
        r"$ir_n$. So if all the zeros are simple,"
    )
    total = Sum(_DECAY * _U / names.DELTA_SLOPES[0](_ZERO), (_N, 1, S.Infinity))
    w.show(names.FREE(x, t), (I, total), label="residues", read=names.at_simple_zeros)
    w.say(
        r"Look at what each term is. By {#U}, $U(\lambda_n;x)$ is a sum of two exponentials in "
        r"$x$, each of which solves the equation when it is multiplied by $e^{-\omega_nt}$. By "
        r"{#on-U-0} and {#on-U-1}, either condition applied to $U$ gives a multiple of $\Delta$, "
        r"which is 0 at $\lambda_n$. So $U(\lambda_n;x)$ meets both conditions with zero data: it "
        "is a mode, with its coefficient already in it. That coefficient may be 0."
    )
    w.say(
        r"If $@xi=0$ is a zero, it is its own partner and is never simple: $\Delta'$ and $U$ both "
        r"vanish there, so the formula for $r_n$ fails. Take the residue there as a limit. It is "
        r"met only once, so it is multiplied by $i/2$, and not by $i$."
    )


def _double(w: Draft) -> None:
    _, second, third = (slope(_ZERO) for slope in names.DELTA_SLOPES)
    w.say(
        r"At a double zero, expand both the numerator and $\Delta$ about $\lambda_n$, each to two "
        "terms. The residue is"
    )
    terms = [
        (-1, t, names.RATE_SLOPE(_ZERO), _U),
        names.U_SLOPE(_ZERO, x),
        (-1, Quotient(third, 3 * second), _U),
    ]
    residue = (Quotient((2, _DECAY), second), terms)
    w.show(names.RESIDUE(_N), residue, label="double", read=names.at_a_double_zero)
    w.say(
        r"The first term is the mode times $t$. The second is a new shape, in which a wave is "
        r"multiplied by $x$. Neither solves the equation alone, but together they do. If "
        r"$U(\lambda_n;x)$ is 0 for all $x$, as it is when the zero has two modes, then the pole "
        r"is simple after all, and only the second term is left, as an ordinary mode."
    )


def _driven(w: Draft) -> None:
    w.say(
        r"The data in $t$ are treated in the same way, with $V$ of {#V} in place of $U$. If a "
        r"datum is $e^{\sigma t}$, its transform in time is "
        r"$(e^{(\omega+\sigma)\tau}-1)/(\omega+\sigma)$. Once $R$ is large, the term in $\tau$ "
        r"integrates to 0, as {#drops-plus} did. The other keeps the Gaussian, and goes round the "
        r"loop. At the zeros of $\Delta$ it changes the modes' coefficients. But it also has poles "
        r"of its own, where $\omega=-\sigma$, and their residues go like $e^{\sigma t}$. They are "
        r"the part that the data drive: for a constant datum, the steady state. If one falls on a "
        r"zero, there is resonance, which can bring a power of $t$. Other data are built up from "
        "such pieces."
    )
