"""The symmetries of ω, the waves that each end sets, and the system for their sizes."""

from collections.abc import Iterator

import sympy
from sympy import Derivative, Expr, I, cos, exp, sin

from derive.method import notation
from derive.method.notation import ALL_FUNCTIONALS, ALL_TRACES, Phi
from derive.method.sectors import NUMERALS
from derive.record.higher import names
from derive.record.higher.names import AMPLITUDE, ON_A_WAVE, PARTICULAR, SHARE, SIDE
from derive.symbols import lam, s, t, x, y
from fokas.derivations.about_roots import secant
from fokas.lessons.blocks import Section
from fokas.lessons.draft import Draft
from fokas.lessons.higher.pictures import sector_picture
from fokas.lessons.higher.relation import ENDS, REGIONS, listed
from fokas.lessons.layout import Laid, Summed
from fokas.lessons.setting import Setting, fits
from fokas.text.typeset import latex


def sections(setting: Setting) -> Iterator[Section]:
    yield from (_symmetries(setting), _no_sine(setting), _ends(setting), _system(setting))


def named(roots: list[Expr]) -> str:
    return listed([f"${latex(root)}$" for root in roots])


def conditions(count: int) -> str:
    return f"{NUMERALS[count]} condition{'s' * (count > 1)}"


def _symmetries(setting: Setting) -> Section:
    own, order = setting.by_roots, setting.posed.order
    w, nu, roots = Draft(setting, "The symmetries", "symmetry"), own.nu, own.names.roots
    w.define(root=nu)
    w.say(
        r"The time transforms {#trace} hold $\lambda$ only through $\omega$, and so does "
        r"$\varphi$. So they don't change if we put for $\lambda$ any root $@root$ of "
        rf"$\omega(@root)=\omega(\lambda)$. There are {NUMERALS[order]}: {named(roots)}"
        + (", where" if own.names.definitions else ". Indeed,")
    )
    if not own.equation.is_pure:
        w.show(secant(own.equation, nu), sympy.S.Zero, read=own.audit.at_other_roots)
        w.say(
            r"for all but $\lambda$ itself. We number them by falling imaginary part. Far out, "
            r"they are near to $\lambda$ turned by multiples of $@turn$. So",
            turn=2 * sympy.pi / order,
        )
    elif own.names.definitions:
        w.show(own.names.alpha, own.names.turn)
        w.say("is a cube root of 1. Indeed,")
    w.show(setting.omega, *map(notation.omega, roots[1:]), label="symmetry")
    w.say(
        f"At these roots, {{#side}} gives {NUMERALS[order]} equations for the same "
        rf"{NUMERALS[order]} transforms at $y$. To pick out $\tilde q(y)$, weight each root by"
    )
    w.show(SHARE(nu), 1 / (I * own.equation.slope_at(nu)), label="share")
    w.say(
        r"which is $1/(i\omega'(@root))$. The sum of $w\,c_k$ over the roots is then 1 for $k=0$, "
        r"and otherwise 0. To see that, add up the residues of $c_k(@root)/(\omega(@root)-"
        r"\omega(\lambda))$: only $c_0$ has the degree to be felt on a large circle. So"
    )
    body = (SHARE(nu), setting.wave(y, nu), SIDE(nu, y))
    w.show(ALL_TRACES[0](y), Summed(body, nu), label="summed")
    return w.section()


def _no_sine(setting: Setting) -> Section:
    sizes, wave = setting.posed.equation.coefficients, sin(lam * x)
    is_even = not any(sizes[1::2])
    w = Draft(
        setting, "What a sine transform can do" if is_even else "Why no sine transform exists"
    )
    w.say(
        r"For the heat equation the other root is $-\lambda$. A sine is made of the waves for "
        r"$\lambda$ and $-\lambda$, so it keeps its shape, and that is why sine transforms and "
        "sine series work. Try a sine in the right side of {#equation}:"
    )
    applied: Laid = [(c, Derivative(wave, (x, k)) if k else wave) for k, c in enumerate(sizes)][
        ::-1
    ]
    even, odd = (
        sympy.Add(*[c * (-1) ** (k // 2) * lam**k for k, c in enumerate(sizes) if k % 2 == parity])
        for parity in (0, 1)
    )
    w.show(applied, [(even, wave), (odd, cos(lam * x))], label="sine")
    if is_even:
        w.say(
            r"It keeps its shape, since $-\lambda$ is a root here too. But a sine transform needs "
            "$q$ and $q_{xx}$ at an end, and a cosine transform needs $q_x$ and $q_{xxx}$. Neither "
            "serves a clamped end, where $q$ and $q_x$ are given. Other conditions need the other "
            "two roots as well."
        )
    else:
        w.say(
            r"An odd derivative turns it into a cosine, so the equation for a sine transform would "
            r"hold the cosine transform too. In other words $\omega(-\lambda)\ne\omega(\lambda)$, "
            r"and the reflection of a solution in $x$ is no solution, so there is no method of "
            r"images. Some of the symmetries that we do have turn a large real $\lambda$ off the "
            "real line. That is why the formula needs complex contours, which can't be brought "
            "back to it."
        )
    return w.section()


def _ends(setting: Setting) -> Section:
    own, posed = setting.by_roots, setting.posed
    w, nu, signs = Draft(setting, "Which end sets each wave", "counting"), own.nu, own.signs()
    w.define(root=nu)
    rising, falling = ([root for root in signs if signs[root] == sign] for sign in (1, -1))
    w.say(
        r"Take $\lambda$ far out in $D$. Each root has the same $\omega$, so it lies in $D$ too, "
        r"and each sector gets one. The wave $e^{i@root y}$ decays to the right if "
        rf"$\mathrm{{Im}}\,@root>0$, and to the left if $\mathrm{{Im}}\,@root<0$. With $\lambda$ "
        f"in ${REGIONS[own.audit.home]}$ as in the picture, {named(rising)} "
        f"{'are' if rising[1:] else 'is'} above the real line, and {named(falling)} below."
    )
    w.add(sector_picture(setting, with_roots=True))
    w.say(
        "Use {#relation} to carry each $B$ in {#summed} from $y$ to the end from which its wave "
        "decays. "
        + "An infinite end gives nothing. " * (not posed.is_bounded)
        + r"So $\tilde q$ is "
        + ("a sum of waves" if own.present[1:] else "one wave")
        + r", and a part $P$ that $\varphi$ gives:"
    )
    waves = [(AMPLITUDE(root), setting.wave(y, root)) for root in own.present]
    w.show(ALL_TRACES[0](y), [*waves, PARTICULAR(y)], label="waves")
    above, below = (
        Summed((SHARE(nu), setting.wave(y, nu), Phi(nu, *span)), nu, sign)
        for sign, span in ((1, (posed.left, y)), (-1, (y, posed.right)))
    )
    w.show(PARTICULAR(y), [below, (-1, above)], label="particular")
    w.say("The waves' sizes are" if own.present[1:] else "The wave's size is")
    for root in own.present:
        w.show(AMPLITUDE(root), (SHARE(root), SIDE(root, own.ends[signs[root]])))
    w.say(
        r"So $u(\lambda)$ is just what {#ehrenpreis} needs. And every exponential in $P$ decays, "
        r"since each is $e^{i@root(y-x)}$ with $x$ on the side from which that wave comes."
    )
    counts = {1: len(rising), -1: len(falling)}
    shares = (f"the {ENDS[sign]} end takes {conditions(counts[sign])}" for sign in own.ends)
    w.say(
        "Now count. Each $u$ is unknown, and needs one condition to fix it. A wave is "
        "exponentially small away from its own end, so that condition must reach that end. So an "
        f"end takes one condition for each sector on its side: {listed([*shares])}."
    )
    return w.section()


def _system(setting: Setting) -> Section:
    own, count = setting.by_roots, len(setting.posed.conditions)
    title = f"The {count}×{count} system" if count > 1 else "Using the condition"
    w, nu = Draft(setting, title, "nonlocal relations", "Dirichlet-to-Neumann system"), own.nu
    cited = listed([f"{{#condition-{j}}}" for j in own.rows])
    w.say(
        f"Write {cited} as $A_j[q]=g_j(t)$, "
        + ("counting from $j=0$" if count > 1 else "with $j=0$")
        + ". Here $A_j$ acts on functions of $y$, so it passes through an integral in time. So "
        r"$A_j[\tilde q]$ is known: it is $\tilde g_j$, as in"
    )
    given = setting.over_time(names.DATA[0](s), t)
    w.show(ALL_FUNCTIONALS[0](ALL_TRACES[0](y)), given, names.TIMED_DATA[0], label="given")
    w.say(
        "Let $m_j(@root)$ be what $A_j$ makes of the wave $@wave$. For this problem,",
        root=nu,
        wave=exp(I * nu * y),
    )
    for j in own.rows:
        name, formula = ON_A_WAVE[j](nu), own.on_wave(j)
        if formula is not None and fits(formula):
            w.show(name, formula, read=own.audit.own)
        else:
            w.show(name, ALL_FUNCTIONALS[j](exp(I * nu * y)))
    w.say(f"Apply {'each condition' if count > 1 else 'the condition'} to {{#waves}}:")
    w.show(*own.system(), label="system")
    w.say(
        (
            "Call the matrix $M$. It has a row for each condition, and a column for each wave. "
            if count > 1
            else r"To match the general case, call $m_0(\lambda)$ the $1\times1$ matrix $M$. "
        )
        + r"For now we treat $P$ as known, although $\varphi$ holds $q$ at time $t$."
    )
    return w.section()
