"""The method in layers: each one's global relation is a transfer matrix."""

from collections.abc import Iterator

import sympy
from sympy import Expr, I, ImmutableMatrix, S, cos, exp, sin

from derive.algebra.constants import real_form
from derive.errors import InputError
from derive.functions.ordering import is_infinite
from derive.method.layers import interface_rows, joints
from derive.method.notation import q, source
from derive.method.problem import PosedProblem
from derive.record import on_layers as n
from derive.record.on_layers import INDEX as j
from derive.record.working_names import PROFILE
from derive.symbols import initial_datum, lam, s, t, tau, x, y, z
from fokas.lessons.blocks import Section
from fokas.lessons.draft import Draft
from fokas.lessons.layout import Laid, Quotient, Span
from fokas.lessons.parts.statement import FEW
from fokas.lessons.setting import Setting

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
        r"$-\xi_j$, where",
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
        r"Take the root with $\mathrm{Im}\,\xi_j\ge0$. As on a rod, gather into one function "
        r"what the start, the time $\tau$ and any source give:"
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
        r"The symmetry $\xi_j\mapsto-\xi_j$ leaves $\tilde q$ alone, and gives a second "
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
        r"Each entry is even in $\xi_j$. So it doesn't matter which root we took, and the "
        r"matrix is entire in $\lambda$."
    )
    return w.section()


def shapes_of(layers: Layers, gap: Expr) -> list[Expr]:
    odd, tilt = sin(_KAPPA * gap) / _KAPPA, exp(layers.drift * gap)
    return [tilt * (cos(_KAPPA * gap) - layers.drift * odd), tilt * odd]


def _inside(layers: Layers) -> Section:
    w = Draft(layers.setting, "Inside a layer", *["transfer matrix"] * (not layers.has_finite))
    w.say(
        r"The global relation from any point $y$ of a layer to its right end, at $\xi_j$ and "
        r"at $-\xi_j$, gives $\tilde q$ at that point:"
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
