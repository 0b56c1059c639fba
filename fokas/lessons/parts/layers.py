"""The method in layers: each one's global relation is a transfer matrix."""

from collections.abc import Iterator
from contextlib import suppress

import sympy
from sympy import Expr, I, ImmutableMatrix, S, cos, exp, pi, sin

from derive.algebra.constants import multiplied, real_form
from derive.errors import FokasError, InputError
from derive.forms.carried_forms import by_waves
from derive.forms.shortening import drawn_out
from derive.functions.ordering import is_infinite
from derive.method.global_relation import UPPER_CONTOUR
from derive.method.layers import interface_rows, joints
from derive.method.notation import COLUMNS, RESULTS, q, source
from derive.method.problem import PosedProblem
from derive.record import on_layers as n
from derive.record.on_layers import INDEX as j
from derive.record.working_names import PROFILE
from derive.symbols import initial_datum, lam, s, t, tau, x, y, z
from fokas.lessons.blocks import Live, Section
from fokas.lessons.draft import Draft
from fokas.lessons.ending.rates import rates_table
from fokas.lessons.layout import Laid, Over, Quotient, Span
from fokas.lessons.parts.statement import FEW
from fokas.lessons.setting import Setting, fits

_DELTA = RESULTS["Delta"]
_KAPPA, _SPREAD = n.KAPPA(j), n.SPREAD(j)


def wavenumber_square(posed: PosedProblem, index: int) -> Expr:
    equation = posed.layers[index].equation
    return sympy.expand((lam**2 - equation.centred[0]) / equation.diffusivity)


def interface_matrix(posed: PosedProblem, index: int) -> ImmutableMatrix:
    """J after the layer of this index. The equation trades q̃_xx for q̃ and q̃_x."""
    mu, sides = sympy.Dummy(), []
    for side, layer in zip((-1, 1), posed.layers[index : index + 2], strict=True):
        own = sum(c * mu**k for k, c in enumerate(layer.equation.coefficients)) + lam**2
        rows = interface_rows(posed.layers[index + 1], side)
        rests = (
            sympy.rem(S(sum(real_form(c) * mu**k for k, c in enumerate(r))), own, mu) for r in rows
        )
        sides.append(sympy.Matrix([[sympy.expand(e).coeff(mu, k) for k in (0, 1)] for e in rests]))
    if sympy.cancel(whole := sides[0].det()) == 0:
        raise InputError(
            f"there is no lesson: the interface at x = {posed.layers[index].right} has no transfer "
            "matrix, as its right side doesn't determine its left. Explain each side as a problem "
            "of its own, or use solve for values.",
            "layers",
        )
    return ImmutableMatrix((-sides[0].adjugate() * sides[1] / whole).applyfunc(sympy.factor))


class Layers:
    """`drift` and `loss` are the general layer's, or 0 if no layer has one."""

    def __init__(self, setting: Setting) -> None:
        self.setting, self.posed = setting, setting.posed
        equations = {layer.equation for layer in self.posed.layers}
        self.drift = n.DRIFT(j) if any(e.drift != 0 for e in equations) else S.Zero
        self.loss = n.LOSS(j) if any(e.coefficients[0] != 0 for e in equations) else S.Zero
        self.count = len(self.posed.layers)
        self.is_open = is_infinite(self.posed.left), is_infinite(self.posed.right)
        self.has_finite = self.count > sum(self.is_open)
        for index in {joint: k for k, joint in enumerate(joints(self.posed))}.values():
            interface_matrix(self.posed, index)  # which refuses an interface that has none

    def side_term(self, sign: int, index: Expr, traces: list, at: Expr) -> Laid:
        """f0 + f1, for the wave e^{(p + sign·iκ)x} of that layer."""
        other = (self.drift - sign * I * _KAPPA).xreplace({j: index})
        return (n.SPREAD(index), [traces[1](at), (-other, traces[0](at))])

    def root(self, sign: int, index: Expr = j) -> Expr:
        return (sign * _KAPPA - I * self.drift).xreplace({j: index})


def stage_one(layers: Layers) -> Iterator[Section]:
    yield _transform(layers)
    yield from [_transfer(layers)] if layers.has_finite else []
    yield _inside(layers)


def stage_two(layers: Layers) -> Iterator[Section]:
    yield from (_interfaces(layers), _system(layers), _formula(layers))


def _transform(layers: Layers) -> Section:
    setting, posed = layers.setting, layers.posed
    w = Draft(setting, "One transform for every layer", "wavenumbers")
    w.say(
        f"Number the layers $j=1$ to $N={layers.count}$. Layer $j$ runs from $x_{{j-1}}$ to $x_j$, "
        r"and has the width $\ell_j$ and the diffusivity $D_j$."
        + " Its flow has the speed $v_j$, and we write $p_j=v_j/2D_j$." * (layers.drift != 0)
        + " Its rate of decay, which is minus the coefficient of $q$, is $k_j$."
        * (layers.loss != 0)
        + r" The layers are tied together at every time, so they must share one transform in "
        r"time. Fix a $\tau>t$, and for complex $\lambda$ let"
    )

    def timed(function: Expr) -> Laid:
        return Span((exp(lam**2 * s), function), s, S.Zero, tau)

    w.show(n.TRANSFORM(lam, x), timed(q(x, s)), label="timed")
    wave = exp((layers.drift + I * _KAPPA) * x - lam**2 * t)
    w.say(
        r"We mostly write it $\tilde q(x)$. Waves that decay at the one rate $\lambda^2$ have "
        r"another length in each layer. In layer $j$ they are $@wave$ and the same with "
        r"$-\kappa_j$, where",
        wave=wave,
    )
    w.show(
        _KAPPA**2, [Quotient([lam**2, -layers.loss], _SPREAD), -(layers.drift**2)], label="kappa"
    )
    with w.revealing("wavenumbers"):
        w.say("Here" if layers.count <= FEW else f"In the first {FEW} layers,")
        for k in range(min(FEW, layers.count)):
            w.show(n.KAPPA(k + 1) ** 2, wavenumber_square(posed, k))
    w.say(
        r"Take the root with $\mathrm{Im}\,\kappa_j\ge0$. As on a rod, gather into one function what the start, the time $\tau$ and any source give:"
    )
    profile: list[Laid] = [initial_datum(x), (-exp(lam**2 * tau), q(x, tau))]
    w.show(PROFILE(x), [*profile, *[timed(source(x, s))] * setting.has_source], label="profile")
    w.say(r"For now we treat $\varphi$ as known, although it holds $q$ at time $\tau$.")
    return w.section()


def _transfer(layers: Layers) -> Section:
    w = Draft(layers.setting, "A layer's global relation is a matrix", "transfer matrix")
    low, high, mu = n.PLACE(j - 1), n.PLACE(j), layers.root(1)
    w.say(
        "Divide the equation of a finite layer by its wave. That makes it a conservation law, as "
        r"on a rod. Integrate over the layer, and over $0<t<\tau$. The result is its global "
        "relation:"
    )
    left = (exp(-I * mu * low), layers.side_term(1, j, n.AFTER, j - 1))
    right = (-exp(-I * mu * high), layers.side_term(1, j, n.BEFORE, j))
    whole = Span((exp(-I * mu * x), PROFILE(x)), x, low, high)
    w.show([left, right], whole, n.LAYER_PHI(j, mu), label="relation")
    w.say(
        r"The symmetry $\kappa_j\mapsto-\kappa_j$ leaves $\tilde q$ alone, and gives a second "
        r"equation. So the two values at the layer's left end follow from the two at its right. "
        r"Write $W_j^-$ and $W_j^+$ for the column $(\tilde q,\tilde q_x)$ just before $x_j$ and "
        "just after it. Add and subtract the two equations, and they become"
    )
    after = [(n.TRANSFER(j), n.STATE_BEFORE(j)), n.FROM_PHI(j)]
    w.show(n.STATE_AFTER(j - 1), after, label="across")
    w.say(r"The column $P_j$ holds the terms in $\Phi_j$. The transfer matrix is")
    shapes, width = shapes_of(layers, y), n.WIDTH(j)
    tilt = exp(-layers.drift * width)
    rows = [
        [sympy.expand(e.diff(y, k).xreplace({y: -width}) / tilt) for e in shapes] for k in (0, 1)
    ]
    w.show((1 / tilt, n.TRANSFER(j)), ImmutableMatrix(rows), label="transfer")
    w.say(
        r"Each entry is even in $\kappa_j$. So it doesn't matter which root we took, and the "
        r"matrix is entire in $\lambda$."
    )
    return w.section()


def shapes_of(layers: Layers, gap: Expr) -> list[Expr]:
    odd, tilt = sin(_KAPPA * gap) / _KAPPA, exp(layers.drift * gap)
    return [tilt * (cos(_KAPPA * gap) - layers.drift * odd), tilt * odd]


def _inside(layers: Layers) -> Section:
    w = Draft(layers.setting, "Inside a layer", *["transfer matrix"] * (not layers.has_finite))
    w.say(
        r"The global relation from any point $y$ of a layer to its right end, at $\kappa_j$ and "
        r"at $-\kappa_j$, gives $\tilde q$ at that point:"
    )
    gap = y - n.PLACE(j)
    terms = [(n.BEFORE[k](j), f(j, gap)) for k, f in enumerate((n.EVEN, n.ODD))]
    w.show(n.TRANSFORM(lam, y), [*terms, n.OWN(j, y)], label="inside")
    w.say("Here the two shapes, and the part that $\\varphi$ gives, are")
    for name, shape in zip((n.EVEN, n.ODD), shapes_of(layers, y), strict=True):
        w.show(name(j, y), shape, label=f"shape-{name.__name__[-1]}")
    w.show(n.OWN(j, y), (1 / _SPREAD, Span((n.ODD(j, y - z), PROFILE(z)), z, y, n.PLACE(j))))
    if layers.has_finite:
        w.say("At the layer's left end, that part and its slope make up the column in {#across}:")
        column = ImmutableMatrix([f(j, n.PLACE(j - 1)) for f in (n.OWN, n.OWN_SLOPE)])
        w.show(n.FROM_PHI(j), column)
    if layers.is_open[1]:
        w.say("The last layer has no right end, so there we measure from its left end instead.")
    return w.section()


def _interfaces(layers: Layers) -> Section:
    w, posed = Draft(layers.setting, "An interface is a matrix too", "interface"), layers.posed
    w.say(
        r"Write $W_j^\mp$ for the column $(\tilde q,\tilde q_x)$ just before and after $x_j$. "
        * (not layers.has_finite)
        + "Transform an interface's two conditions in time, and solve them for the values on its "
        "left:"
    )
    w.show(n.STATE_BEFORE(j), [(n.JOINT(j), n.STATE_AFTER(j)), n.FROM_DATA(j)], label="joint")
    inner = [c for layer in posed.layers for c in layer.interface]
    if any(c.functional.order > 1 for c in inner):
        w.say(
            r"A condition with $q_{xx}$ is first rewritten by the transformed equation, which "
            r"brings $\lambda^2$ into $J_j$. The column $d_j$ holds the interface's data, and the "
            r"value of $\varphi$ that comes with that rewriting."
        )
    else:
        is_driven = any(c.datum or c.impulse != 0 for c in inner)
        w.say(
            "The column $d_j$ holds the interface's data"
            + ", and here it is 0" * (not is_driven)
            + "."
        )
    with w.revealing("interface"):
        w.say("For this problem" + f"'s first {FEW - 1} interfaces" * (layers.count > FEW) + ",")
        for k in range(min(FEW, layers.count) - 1):
            matrix = interface_matrix(posed, k)
            if all(map(fits, matrix)):
                w.show(n.JOINT(k + 1), matrix)
            else:
                w.say(f"$J_{k + 1}$ is too long to show.")
    return w.section()


def _system(layers: Layers) -> Section:
    setting, last = layers.setting, S(layers.count)
    w = Draft(setting, "Two equations for two unknowns", "Dirichlet-to-Neumann system")
    start = "at the left end of the last layer" if layers.is_open[1] else "at the right end"
    steps = "{#across} and {#joint} in turn" if layers.has_finite else "{#joint}"
    w.say(
        rf"Let $c_0$ and $c_1$ be $\tilde q$ and $\tilde q_x$ {start}. Carry them to the left by "
        f"{steps}, and into each layer by {{#inside}}. Every step is linear, so everywhere"
    )
    terms = [(c, f(y)) for c, f in zip(n.UNKNOWN, n.CARRIED, strict=True)]
    w.show(n.TRANSFORM(lam, y), [*terms, n.REST(y)], label="carried")
    w.say(
        r"Here $\psi_0$ and $\psi_1$ are what the columns $(1,0)$ and $(0,1)$ become under the "
        r"matrices alone, and $\rho$ is what the rest makes of $(0,0)$. So however many layers "
        "there are, there are only two unknowns."
    )
    if any(layers.is_open):
        w.say(
            "An infinite layer has a global relation too, but only for the one wave whose "
            r"transform $\Phi_j$ of $\varphi$ over that layer converges. That equation stands in "
            "for the condition that an infinite end lacks. It says that no wave grows towards it:"
        )
    if layers.is_open[0]:
        mu = layers.root(1, S.One)
        w.show(
            layers.side_term(1, S.One, n.BEFORE, S.One),
            (-exp(I * mu * n.PLACE(1)), n.LAYER_PHI(1, mu)),
        )
    if layers.is_open[1]:
        mu = layers.root(-1, last)
        right = (exp(I * mu * n.PLACE(last - 1)), n.LAYER_PHI(last, mu))
        w.show(layers.side_term(-1, last, n.AFTER, last - 1), right)
    w.say(
        "Put {#carried} into the two conditions, transformed in time"
        + r", counting such an equation as one, over its $D_j$" * any(layers.is_open)
        + r". Write $m_{jk}$ for what condition $j$ makes of $\psi_k$, and $h_j$ for its right "
        r"side less what it makes of $\rho$:"
    )
    for row, known in enumerate(n.KNOWN_SIDES):
        terms = [(column[row], c) for column, c in zip(COLUMNS, n.UNKNOWN, strict=True)]
        w.show(terms, known, label=f"system-{row}")
    w.say("This is the Dirichlet-to-Neumann system. Its determinant, and Cramer's rule, give")
    (a, c), (b, d) = COLUMNS
    w.show(_DELTA, [(a, d), (-1, b, c)], label="determinant")
    first, second = n.KNOWN_SIDES
    for name, top in zip(
        n.UNKNOWN, ([(d, first), (-1, b, second)], [(a, second), (-1, c, first)]), strict=True
    ):
        w.show(name, Quotient(top, _DELTA))
    _own_determinant(w, setting)
    return w.section()


def _own_determinant(w: Draft, setting: Setting) -> None:
    posed, found = setting.posed, None
    if posed.is_bounded and posed.weights_are_elementary and not posed.layers[FEW + 1 :]:
        with suppress(FokasError):
            found = _in_wavenumbers(setting)
    with w.revealing("Delta"):
        if found is not None and fits(found):
            w.say("For this problem, multiplying out the matrices gives")
            w.show(_DELTA, found, label="own-determinant")
        elif posed.is_bounded:
            w.say(
                r"Multiplied out, $\Delta$ doubles in length with each layer, and this one is too "
                "long to be of use. For numbers it is better left as a product."
            )


def _in_wavenumbers(setting: Setting) -> Expr | None:
    if (forms := setting.carried) is None:
        return None
    transfer, last = forms.transfer, len(setting.posed.layers)
    names = {
        own: n.KAPPA(k) for k, own in enumerate(transfer.wavenumbers, 1) if own in transfer.radicals
    }
    equation = setting.posed.layers[-1].equation
    is_plain = not names and equation.centred[0] == 0 and equation.diffusivity.is_number
    names[lam] = lam / sympy.sqrt(equation.diffusivity) if is_plain else n.KAPPA(last)
    with forms.bounded():
        return drawn_out(by_waves(sympy.Add.make_args(multiplied(transfer.Delta.xreplace(names)))))


def _formula(layers: Layers) -> Section:
    setting = layers.setting
    w = Draft(setting, "The solution formula", "solution formula")
    w.say(
        r"Now we know $\tilde q$ everywhere, and must undo {#timed}. Let $D_R^+$ be the part of "
        r"the upper half-plane where $\mathrm{Re}\,\lambda^2<0$ and $|\lambda|>R$. Its boundary "
        r"runs with the region on its left. Put $\lambda^2=-i\sigma$. Then $\sigma$ runs back "
        r"along the real line, but for a detour, and {#timed} is a Fourier transform in $t$. For "
        r"$0<t<\tau$ the inversion theorem gives"
    )

    def inverse(function: Expr) -> Laid:
        return Over(UPPER_CONTOUR, (2 * I * lam, exp(-(lam**2) * t), function))

    w.show((2 * pi, q(x, t)), (-1, inverse(n.TRANSFORM(lam, x))), label="inverted")
    w.say(
        r"By {#profile}, $\tilde q$ is a sum of two parts. Let $Q^*$ be what {#carried} makes of "
        r"the term in $q(\cdot,\tau)$, and $Q$ what it makes of $q_0$ and the other data:"
    )
    w.show(n.TRANSFORM(lam, x), [n.FROM_KNOWN(lam, x), n.FROM_FINAL(lam, x)])
    w.say(
        r"Far out in $D_R^+$ one exponential in $\Delta$ outgrows the rest. So if $R$ is large, "
        r"$\Delta$ has no zeros there"
        + r", nor has $\kappa_j$ a branch point"
        * any(layers.is_open)
        + r", and inside a layer $Q^*$ is $e^{\lambda^2\tau}$ times a function that is analytic and "
        r"$O(1/\lambda^2)$. Since $\tau>t$, $e^{\lambda^2(\tau-t)}$ decays in that region. So "
        "close the contour there, and by Jordan's lemma the unknown part drops out:"
    )
    w.show(inverse(n.FROM_FINAL(lam, x)), S.Zero, label="drops")
    w.say(r"Everything that is left is known. In every layer, for $0<t<\tau$,")
    w.show((2 * pi, q(x, t)), (-1, inverse(n.FROM_KNOWN(lam, x))), label="solution")
    w.quote(r"Fourier's inversion theorem, Jordan's lemma, and that bound on $Q^*$.")
    w.checked(*setting.confirmations())
    if setting.carried is not None and not setting.posed.layers[FEW:]:
        with w.revealing("Delta", "interface"):
            w.say(
                "The command “fokas derive” writes these out for this problem. Its variable is the "
                r"last layer's own wavenumber, and not our $\lambda$."
            )
            w.add(Live(f"fokas.derive({'example' if setting.posed.abstract else 'problem'})", []))
    return w.section()


def modes(setting: Setting) -> Section:
    w = Draft(setting, "The zeros and the modes", "the zeros")
    w.say(
        r"A transfer matrix is entire, so the poles of $Q$ are the zeros of $\Delta$, and those that the "
        r"data bring. At a zero, some $c_0\psi_0+c_1\psi_1$ meets every condition with no data: it "
        r"is a mode, with the rate $\lambda^2$. Fold the contour down onto the zeros, and the "
        "residues add up to a series of such modes. The layers' waves are out of step, so as a "
        "rule the zeros are not evenly spaced, and have no formula. The contour integral "
        "needs none of them."
    )
    w.quote("the residue theorem.")
    with w.revealing("zeros"):
        rates_table(w, setting)
    return w.section()
