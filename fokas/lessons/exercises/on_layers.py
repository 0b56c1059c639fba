"""Exercises on layers."""

from collections.abc import Iterator

import sympy
from sympy import Float, cos, exp, sin

from derive.method.notation import named
from derive.record import on_layers as n
from derive.record.on_layers import INDEX as j
from derive.record.steps import Check
from derive.symbols import lam, y
from fokas.lessons.ending.rates import first_zeros, is_rate
from fokas.lessons.exercises.cases import Case, is_by_hand, pictured
from fokas.lessons.exercises.exercise import Exercise
from fokas.lessons.parts.layers import Layers, interface_matrix, shapes_of, wavenumber_square
from fokas.lessons.setting import Setting

_LIMIT = named("limit_of", r"\lim_{%s\to0}%s")
_RATE = named("first_rate", r"\lambda_{%s}^2")(1)


def wavenumber(setting: Setting) -> Iterator[Exercise]:
    posed = setting.posed
    w = Exercise(setting, Case(posed), "wavenumbers")
    w.ask(
        r"Find $\xi_1^2-\xi_2^2$ for the first two layers, as a formula in $\lambda$.",
        "Read each layer's coefficients off its equation, and put them into {#kappa}.",
    )
    w.say("By {#kappa},")
    for k in (0, 1):
        w.show(n.KAPPA(k + 1) ** 2, wavenumber_square(posed, k))
    answer = sympy.expand(wavenumber_square(posed, 0) - wavenumber_square(posed, 1))
    w.say("So")
    w.show([n.KAPPA(1) ** 2, -(n.KAPPA(2) ** 2)], answer)
    w.say("At one rate of decay, the layer that diffuses more slowly has the shorter waves.")
    w.answer(answer)
    yield w


def _where_the_roots_meet(layers: Layers) -> Exercise:
    w = Exercise(layers.setting, case := Case(layers.posed))
    w.ask(
        r"Find the limit of $S_j(y)$ as $\xi_j\to0$"
        + ", in terms of $y$ and $p_j$" * (layers.drift != 0)
        + ".",
        r"In {#shape-S}, use $\sin z\approx z$.",
    )
    shape = shapes_of(layers, y)[1]
    name, answer = _LIMIT(n.KAPPA(j), shape), y * exp(layers.drift * y)
    near = case.meaning({n.KAPPA(j): 1 / (10**6 * y), n.DRIFT(j): lam})
    w.say("The sine is its argument, to first order. So")
    w.show(name, answer, read=lambda left, right: near(left.args[1], right))
    w.say("So there is no pole where the two waves become one.")
    w.answer(answer, {layers.drift: ("p", "p_j")} if layers.drift != 0 else None)
    return w


def transfer_matrix(setting: Setting) -> Iterator[Exercise]:
    if not (layers := Layers(setting)).has_finite:
        yield _where_the_roots_meet(layers)
        return
    w, drift = Exercise(setting, Case(setting.posed)), layers.drift
    kappa, width = n.KAPPA(j), n.WIDTH(j)
    w.ask(
        r"Find the determinant of $T_j$" + r", in terms of $p_j$ and $\ell_j$" * (drift != 0) + ".",
        "Multiply out {#transfer}." + " The factor in front counts twice." * (drift != 0),
    )
    answer = exp(-2 * drift * width)
    squares = [cos(kappa * width) ** 2, sin(kappa * width) ** 2]
    w.say("The terms in $p_j$ cancel. So" if drift != 0 else r"The factors $\xi_j$ cancel. So")
    w.show(n.DETERMINANT(n.TRANSFER(j)), (answer, squares), answer)
    w.say(r"It is never 0, so either end of a layer determines the other, for every $\lambda$.")
    w.answer(answer, {drift: ("p", "p_j"), width: ("l", "ℓ_j")} if drift != 0 else None)
    yield w


def across_an_interface(setting: Setting) -> Iterator[Exercise]:
    matrix = interface_matrix(setting.posed, 0)
    if not all(map(is_by_hand, matrix)):
        return
    w = Exercise(setting, Case(setting.posed), "interface", "Delta")
    w.ask(
        r"Find the matrix $J_1$ of the first interface, and give the sum of its four entries.",
        r"Transform the two interface conditions, and leave out any data. Solve them for "
        r"$\tilde q$ and $\tilde q_x$ on the left."
        + r" The transform of $q_t$ brings a factor $-\lambda^2$."
        * matrix.has(lam),
    )
    w.say("Each row gives one value on the left from the two on the right:")
    w.show(n.JOINT(1), matrix)
    answer = sympy.factor(sum(matrix))
    w.say("So the sum is")
    w.show(n.TOTAL(n.JOINT(1)), answer)
    w.answer(answer)
    yield w


def slowest_rate(setting: Setting) -> Iterator[Exercise]:
    zeros = first_zeros(setting)
    if not isinstance(zeros, list) or not setting.posed.is_bounded or setting.posed.layers[3:]:
        return
    zero = next((z for z in zeros if abs(z.rate) > z.rate_error), None)
    if zero is None or zero.rate.imag:
        return
    w = Exercise(setting, pictured(setting, with_initial=False), "zeros")
    w.ask(
        r"Of all the rates $\lambda^2$ at zeros of $\Delta$, find the one that has the least "
        "modulus other than 0. Give it to four digits.",
        r"For a real rate, $\Delta$ is real. Multiply the matrices in numbers, look for a change "
        "of sign, and bisect.",
    )
    answer = Float(zero.strings()["rate"], zero.digits)

    def read(left: sympy.Expr, right: sympy.Expr) -> Check:
        return is_rate(setting, complex(right))

    w.say(r"The first change of sign of $\Delta$ is at" if zero.multiplicity % 2 else "It is")
    w.show(_RATE, answer, read=read)
    w.answer(answer, roughly=True)
    yield w
