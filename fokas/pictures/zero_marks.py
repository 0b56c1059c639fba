"""The zeros of Δ, with their labels, and magnified where they crowd."""

import math
from collections.abc import Callable

import numpy
from numpy.typing import ArrayLike

from fokas.pictures.canvas import Canvas
from fokas.pictures.chart import Root, View
from fokas.pictures.phase import Points

_LABELLED = 4
_ORDERS = {1: "", 2: "double", 3: "triple"}
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_WINDOW = 4  # the magnified part's width over its height

Decoration = Callable[[Canvas, list[complex]], None]


def draw(canvas: Canvas, decorate: Decoration = lambda *_: None, labelled: bool = True) -> None:
    """`decorate` adds to the zeros wherever they can be told apart."""
    chart, view = canvas.chart, canvas.view
    roots = chart.roots(view.width)
    if not roots:
        decorate(canvas, [])
        return
    points, whole = chart.images(root.point for root in roots), chart.fills(view.width)
    name = "zeros of Δ" if whole else f"the first {len(roots)} pairs of zeros of Δ"
    name = name if chart.is_bounded else name.replace("pairs of ", "") + " with a mode"
    is_level = chart.model.problem.order == 2
    name = name if is_level else name.replace("pairs", "sets")
    size = (2 if view.crowded else 4) * canvas.size
    canvas.mark(points, "o", color="black", markersize=size, zorder=5, label=name, gid="zeros")
    last = max(points, key=lambda point: point.real)
    if is_level and not whole and last.real < 0.9 * view.width:
        for number, start in enumerate(chart.images([last])):
            way = math.copysign(view.width, start.real)
            run = [start, complex(way, start.imag)]
            canvas.mark(
                run,
                ":",
                color="0.45",
                linewidth=size,
                zorder=1,
                label=None if number else "more zeros lie beyond",
            )
    named = roots[:_LABELLED]
    fastest = max(roots, key=lambda root: (root.growth, root.point.imag))
    named += [fastest] * (fastest.growth > 0 and fastest not in named)
    if view.crowded:
        gaps = [(root, (root.point - roots[0].point) / chart.spacing) for root in named]
        near = [root for root, gap in gaps if abs(gap.real) < 8 and abs(gap.imag) < 2]
        lens = _magnified(canvas, [root.point for root in near], points)
        decorate(lens, points)
        _label(lens, near if labelled else [], 0.6)
        named = [root for root in named if root not in near]
    decorate(canvas, points)
    _label(canvas, named if labelled else [], 1)


class _Lens(Canvas):
    """An inset in D_R⁻, which has no zeros to hide."""

    def __init__(self, whole: Canvas, middle: complex, width: float) -> None:
        self.chart, self.size, self._middle = whole.chart, whole.size, middle
        self.view = View(width, width / _WINDOW, False)
        half, floor = 0.6 * whole.view.width, whole.view.bottom + 0.04 * whole.view.top
        box = (*whole.at(complex(-half, floor)), 2 * half, 2 * half / _WINDOW)
        self.ax = whole.ax.inset_axes(box, transform=whole.ax.transData, xticks=[], yticks=[])
        across, up = self.at(middle)
        self.ax.set(xlim=(across - width, across + width), aspect="equal")
        self.ax.set_ylim(up - self.view.top, up + self.view.top)
        text = f"near λ₁, magnified ×{float(f'{half / width:.2g}'):g}"
        self.ax.set_title(text, fontsize=9 * self.size, pad=2, y=1)

    def inside(self, points: ArrayLike) -> Points:
        every = numpy.asarray(points, complex)
        gaps = every - self._middle
        return every[(abs(gaps.real) <= self.view.width) & (abs(gaps.imag) <= self.view.top)]


def _magnified(canvas: Canvas, near: list[complex], points: list[complex]) -> Canvas:
    across, up, spacing = numpy.real(near), numpy.imag(near), canvas.chart.spacing
    width = max(0.5 * numpy.ptp(across) + 0.6 * spacing, _WINDOW * numpy.ptp(up), 2 * spacing)
    middle = complex(across.min() + across.max(), up.min() + up.max()) / 2
    lens = _Lens(canvas, middle - 0.25j * width / _WINDOW, width)
    lens.mark(points, "o", color="black", markersize=4 * canvas.size, zorder=5, gid="zeros")
    return lens


def _label(canvas: Canvas, roots: list[Root], share: float) -> None:
    """Each goes in the nearest free place. The canvas has that share of the picture's width."""
    letter = 0.042 * canvas.view.width / share  # roughly, the width of one
    taken: list[tuple[complex, float]] = []
    for root in (root for root in roots if canvas.inside([root.point]).size):
        order = _ORDERS.get(root.order, f"order {root.order}")
        notes = [note for note in (order, "grows" * (root.growth > 0)) if note]
        notes = notes if canvas.size == 1 else []  # a small panel has no room for them
        lines = [f"λ{root.number}".translate(_SUBSCRIPTS), *notes]
        lines = [" ".join(lines)] if share < 1 else lines  # the inset has room for one
        # Below, unless it is the upper of two. Above one that grows, the arc is in the way.
        half = letter * max(map(len, lines)) / 2
        way = 1 if share == 1 and root.point.imag > 0 >= root.growth else -1
        steps = (way, -way, 4 * way, -4 * way, 7 * way)
        for step in steps:
            place = root.point + 1j * step * letter * (1 + len(lines))
            if all(
                abs((place - other).real) > half + own or abs((place - other).imag) > 2 * letter
                for other, own in taken
            ):
                break
        taken.append((place, half))
        canvas.ax.annotate(
            "\n".join(lines),
            canvas.at(root.point),
            (0, 8 * step * canvas.size),
            textcoords="offset points",
            **{"ha": "center", "va": "bottom" if step > 0 else "top", "linespacing": 0.95},
            **{"fontsize": 10 * canvas.size, "zorder": 6, "in_layout": False},
            bbox={"facecolor": "white", "alpha": 0.6, "linewidth": 0, "pad": 0.5},
            arrowprops={"arrowstyle": "-", "linewidth": 0.5} if abs(step) > 1 else None,
        )
