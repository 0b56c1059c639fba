"""From the layers' matrices to the 2×2 system, the solution formula and the modes."""

from collections.abc import Iterator
from contextlib import suppress

import sympy
from sympy import Expr, I, S, exp, pi

from derive.algebra.constants import multiplied
from derive.errors import FokasError
from derive.forms.carried_forms import by_waves
from derive.forms.shortening import drawn_out
from derive.method.global_relation import UPPER_CONTOUR
from derive.method.notation import COLUMNS, RESULTS, q
from derive.record import on_layers as n
from derive.record.on_layers import INDEX as j
from derive.symbols import lam, t, x, y
from fokas.lessons.blocks import Live, Section
from fokas.lessons.draft import Draft
from fokas.lessons.ending.rates import rates_table
from fokas.lessons.layout import Laid, Over, Quotient
from fokas.lessons.parts.layers import Layers, interface_matrix
from fokas.lessons.parts.open_endings import split_at_limits
from fokas.lessons.parts.statement import FEW
from fokas.lessons.setting import Setting, fits

_DELTA = RESULTS["Delta"]


def stage_two(layers: Layers) -> Iterator[Section]:
    yield from (_interfaces(layers), _system(layers), _formula(layers))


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
        + r". Number them $n=0$ and 1. Write $m_{nk}$ for what condition $n$ makes of $\psi_k$, "
        r"and $h_n$ for its right side less what it makes of $\rho$:"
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
        + r", nor has $\xi_j$ a branch point"
        * any(layers.is_open)
        + r", and inside a layer $Q^*$ is $e^{\lambda^2\tau}$ times a function that is analytic "
        r"and $O(1/\lambda^2)$. Since $\tau>t$, $e^{\lambda^2(\tau-t)}$ decays in that region. So "
        r"close the contour there. In the $\sigma$-plane that is a half-circle, on which the "
        r"integrand is $O(1/\sigma)$ times $e^{-i\sigma(\tau-t)}$. By Jordan's lemma it gives "
        "nothing, and the unknown part drops out:"
    )
    w.show(inverse(n.FROM_FINAL(lam, x)), S.Zero, label="drops")
    w.say(r"Everything that is left is known. In every layer, for $0<t<\tau$,")
    w.show((2 * pi, q(x, t)), (-1, inverse(n.FROM_KNOWN(lam, x))), label="solution")
    w.quote(r"Fourier's inversion theorem, Jordan's lemma, and that bound on $Q^*$.")
    w.checked(*setting.confirmations())
    if setting.carried is not None and not setting.posed.layers[FEW:]:
        with w.revealing("Delta", "interface"):
            w.say(
                "The command “fokas derive” writes out this problem's formula. Its variable is "
                r"the last layer's own wavenumber, and not our $\lambda$."
            )
            w.add(Live(f"fokas.derive({'example' if setting.posed.abstract else 'problem'})", []))
    return w.section()


def modes(setting: Setting) -> Section:
    w = Draft(setting, "The zeros and the modes", "the zeros")
    w.say(
        r"A transfer matrix is entire, so the poles of $Q$ are zeros of $\Delta$. At a zero, "
        r"some $c_0\psi_0+c_1\psi_1$ meets every condition with no data: it is a "
        r"mode, with the rate $\lambda^2$."
    )
    split_at_limits(w, setting)
    w.say(
        "The Gaussian lets us fold the contour down onto the zeros, and their "
        "residues add up to a series of modes. The layers' waves are out of step, so as a "
        "rule the zeros are not evenly spaced, and have no formula. The contour integral "
        "needs none of them."
    )
    w.quote("the residue theorem.")
    with w.revealing("zeros"):
        rates_table(w, setting)
    return w.section()
