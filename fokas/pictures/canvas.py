"""The marks that pictures of the λ-plane share. They are given in ξ, and drawn at their λ."""

from collections.abc import Sequence
from typing import Any

import numpy
from matplotlib.axes import Axes
from numpy.typing import ArrayLike, NDArray

from fokas.pictures import style
from fokas.pictures.chart import Chart, View
from fokas.pictures.phase import Points

COLOURS = {1: style.BLUE, -1: style.VERMILION}  # of the upper and the lower contour
SIGNS = {1: "+", -1: "-"}
SHADE = "#DCE3EA"

Levels = NDArray[numpy.float64]


class Canvas:
    """Equal axes. `size` scales the lettering and the marks."""

    def __init__(self, ax: Axes, chart: Chart, view: View, size: float = 1) -> None:
        self.ax, self.chart, self.view, self.size = ax, chart, view, size
        ax.set(xlim=(-view.width, view.width), aspect="equal")
        ax.set_ylim(view.bottom - chart.drift, view.top - chart.drift)
        # With the arc and each corner among them, no curve is cut short.
        tip, corner = max(0, -chart.damping) ** 0.5, chart.corner(chart.radius).real
        parts = numpy.linspace(0, view.width, 300), numpy.linspace(0, corner, 30), [tip]
        right = numpy.unique(numpy.concatenate(parts))
        self.across = numpy.concatenate([-right[:0:-1], right])

    def boundary(self, radius: float = 0) -> Levels:
        """The height of ∂D⁺, or of ∂D_R⁺, at each of `across`."""
        squares = self.across**2
        return numpy.sqrt(numpy.maximum(squares + self.chart.damping, radius**2 - squares).clip(0))

    def at(self, point: complex) -> tuple[float, float]:
        return point.real, point.imag - self.chart.drift

    def inside(self, points: ArrayLike) -> Points:
        every, view = numpy.asarray(points, complex), self.view
        held = (abs(every.real) <= view.width) & (view.bottom <= every.imag)
        return every[held & (every.imag <= view.top)]

    def mark(self, points: ArrayLike, form: str, **look: Any) -> None:
        held = self.inside(points)
        self.ax.plot(held.real, held.imag - self.chart.drift, form, **look)

    def write(self, point: complex, text: str, **look: Any) -> None:
        look = {"ha": "center", "va": "center", "fontsize": 11 * self.size} | look
        self.ax.text(*self.at(point), text, zorder=6, in_layout=False, **look)

    def fill(self, low: ArrayLike, high: ArrayLike, colour: str, gid: str) -> None:
        view, drift = self.view, self.chart.drift
        edges = (numpy.clip(edge, view.bottom, view.top) - drift for edge in (low, high))
        self.ax.fill_between(self.across, *edges, color=colour, linewidth=0, zorder=0, gid=gid)

    def regions(self) -> None:
        """D^±, where Re ω < 0."""
        for side, edge in ((1, self.view.top), (-1, self.view.bottom)):
            self.fill(side * self.boundary(), edge, SHADE, f"region{SIGNS[side]}")
            if side > 0 or self.view.depth is None:
                self.write(0.88j * side * self.view.top, f"$D^{SIGNS[side]}$", color="0.2")

    def arrows(
        self, points: ArrayLike, ways: ArrayLike, colour: str, gid: str, size: float
    ) -> None:
        """Heads alone, `size` inches long."""
        places, units = numpy.asarray(points), numpy.exp(1j * numpy.angle(numpy.asarray(ways)))
        self.ax.quiver(
            *(places.real, places.imag - self.chart.drift, units.real, units.imag),
            **{"units": "inches", "scale_units": "inches", "scale": 1 / size, "pivot": "mid"},
            **{"width": size / 8, "headwidth": 6.5, "headlength": 8, "headaxislength": 6.5},
            **{"color": colour, "zorder": 4, "gid": gid},
        )

    def contour(
        self, points: ArrayLike, colour: str, gid: str, shares: Sequence[float], **look: Any
    ) -> Points:
        """In the points' order, with an arrow at these shares of its length. Returns what shows."""
        path = self.inside(points)
        look = {"linewidth": 1.8 * self.size, "zorder": 3} | look
        self.mark(path, "", color=colour, gid=gid, **look)
        steps = numpy.diff(path)
        walked = numpy.cumsum(abs(steps))
        places = numpy.searchsorted(walked, numpy.multiply(shares, walked[-1]))
        self.arrows(path[places] + steps[places] / 2, steps[places], colour, gid, 0.13 * self.size)
        return path

    def real_line(self) -> None:
        """Its arrows stand in the gaps between any zeros on it."""
        width, roots = self.view.width, self.chart.roots(self.view.width)
        zeros = numpy.array(self.chart.images(root.point for root in roots)) - 1j * self.chart.drift
        places = numpy.linspace(0.55, 0.85, 31) * width
        share = max(places, key=lambda place: min([*abs(zeros - place), 0.1 * width])) / width / 2
        path = self.across + 1j * self.chart.drift
        self.contour(
            path, "black", "real", (0.5 - share, 0.5 + share), linewidth=1.1 * self.size, zorder=2
        )
        # On the side away from the row of zeros.
        lift = 0.09j * self.view.top * (-1 if self.chart.drift < 0 else 1)
        self.write(path[0] + 0.07 * self.view.width + lift, "ℝ")

    def pair(self, heights: Sequence[Levels], name: str = "") -> None:
        """The upper contour runs rightward and the lower leftward. ± in `name` takes its sign."""
        for side, height in zip((1, -1), heights, strict=True):
            if side not in self.chart.sides:
                continue
            path, colour = (self.across + 1j * height)[::side], COLOURS[side]
            self.contour(path, colour, f"contour{SIGNS[side]}", (0.2, 0.56, 0.8))
            if name:
                self._name(path, side, name.replace("±", SIGNS[side]))

    def _name(self, path: Points, side: int, text: str) -> None:
        """Beside the contour's right arm: under it if it is steep, or else beyond it."""
        width, top, *_ = self.view
        arm = path[(path.real > 0) & (path.real < 0.72 * width) & (abs(path.imag) < 0.88 * top)]
        end, before = arm[numpy.argsort(arm.real)[[-1, -2]]]
        steep = abs(numpy.angle(end - before)) > 0.5
        offset = (0.22 if self.view.crowded else 0.17) * width if steep else 0.13j * side * top
        self.write(end + offset, text, color=COLOURS[side])
