"""The sectors, and the roots of ω among them. They need the equation alone, and no solution."""

from functools import cache
from typing import TYPE_CHECKING

import numpy

from derive.record.higher.system import System
from fokas.lessons.blocks import Picture, prose
from fokas.lessons.setting import Setting
from fokas.pictures import encoded
from fokas.text.typeset import latex

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_GRID, _INCHES = 301, 4.2
_SECTORS = r"The $\lambda$-plane. In the shaded region $D$, $e^{-\omega t}$ grows with $t$."
_CONTOURS = r" Each arrowed curve is the boundary of one sector, cut off at $|\lambda|=R$."
_ROOTS = (
    r"One $\lambda$ in $D$, and the other points where $\omega$ has the same value. Those above "
    "the real line are waves that decay to the right, and those below decay to the left."
)


def sector_picture(setting: Setting, with_roots: bool) -> Picture:
    own = setting.by_roots

    @cache
    def render(format: str) -> bytes:
        from matplotlib.figure import Figure

        sheet = Figure(figsize=(_INCHES, _INCHES), layout="constrained")
        ax, system = sheet.add_subplot(), own.audit.system()
        width = _regions(ax, system)
        if with_roots:
            _roots(ax, own.places(), width)
        for sign in () if with_roots else own.ends:
            _contours(ax, system, sign, width)
        return encoded(sheet, format)

    caption = _ROOTS if with_roots else _SECTORS + _CONTOURS * bool(own.ends)
    if any(size.free_symbols for size in own.equation.coefficients):
        caption += " It is drawn for some values of the coefficients."
    return Picture("roots" if with_roots else "sectors", prose(caption), render)


def _real_part(system: System, points: numpy.ndarray) -> numpy.ndarray:
    lead = abs(system.body.coefficients[-1])
    sizes = [-float(size / lead) for size in system.body.coefficients]
    return numpy.polynomial.Polynomial(sizes)(1j * points).real


def _regions(ax: "Axes", system: System) -> float:
    """Returns half the width of the view."""
    from fokas.pictures.canvas import SHADE, SIGNS

    width = 1.9 * float(abs(system.roots[0]))
    steps = numpy.linspace(-width, width, _GRID)
    growth = -_real_part(system, numpy.add.outer(1j * steps, steps))
    ax.contourf(steps, steps, growth, [0, growth.max()], colors=[SHADE])
    ax.axhline(0, color="0.4", linewidth=0.8)
    for sign in (1, -1):
        for axis in system.body.axes(sign):
            place = 0.88 * width * numpy.exp(1j * axis)
            ax.text(place.real, place.imag, f"$D^{SIGNS[sign]}$", ha="center", va="center", size=13)
    ax.set(xlim=(-width, width), ylim=(-width, width), aspect=1, xticks=[], yticks=[])
    ax.set(xlabel="Re λ", ylabel="Im λ")
    return width


def _roots(ax: "Axes", places: dict, width: float) -> None:
    from fokas.pictures.canvas import COLOURS

    for name, root in places.items():
        colour = COLOURS[1 if root.imag > 0 else -1]
        ax.plot([0, root.real], [0, root.imag], "-o", color=colour, linewidth=0.8, markevery=[1])
        beside = root * (1 + 0.13 * width / abs(root))
        ax.text(beside.real, beside.imag, f"${latex(name)}$", ha="center", va="center", size=13)


def _contours(ax: "Axes", system: System, sign: int, width: float) -> None:
    from fokas.pictures.canvas import COLOURS

    radii, step = numpy.linspace(0.3 * width, 1.5 * width, 60), numpy.pi / system.body.order
    for axis in system.body.axes(sign):
        arms = []
        for way in (1, -1):
            inner, outer = numpy.full_like(radii, axis), numpy.full_like(radii, axis + way * step)
            for _ in range(20):
                middle = (inner + outer) / 2
                within = _real_part(system, radii * numpy.exp(1j * middle)) < 0
                inner, outer = (
                    numpy.where(within, middle, inner),
                    numpy.where(within, outer, middle),
                )
            arms.append(inner)
        inward, outward = (radii * numpy.exp(1j * arm) for arm in arms)
        arc = radii[0] * numpy.exp(1j * numpy.linspace(arms[0][0], arms[1][0]))
        path = numpy.concatenate([inward[::-1], arc, outward])
        ax.plot(path.real, path.imag, color=COLOURS[sign], linewidth=1.8)
        look = {"arrowstyle": "-|>", "color": COLOURS[sign], "mutation_scale": 16}
        for tail, head in ((inward[18], inward[15]), (outward[15], outward[18])):
            ax.annotate("", (head.real, head.imag), (tail.real, tail.imag), arrowprops=look)
