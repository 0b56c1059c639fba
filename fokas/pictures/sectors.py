"""The λ-plane, and the contours' way through it, where D has three or four sectors."""

import math
from collections.abc import Iterator

import numpy
from matplotlib.axes import Axes

from fokas.pictures import style, zero_marks
from fokas.pictures.canvas import COLOURS, SHADE, SIGNS, Canvas
from fokas.pictures.chart import View
from fokas.pictures.phase import Points
from fokas.pictures.sector_chart import SectorChart

_GRID = 301
_MOST_NODES = 60  # in sight on one curve; more would merge


class SectorCanvas(Canvas):
    chart: SectorChart

    def __init__(self, ax: Axes, chart: SectorChart, view: View, size: float = 1) -> None:
        super().__init__(ax, chart, view, size)
        self._grid = numpy.add.outer(*numpy.multiply.outer([1j, 1], self._steps(_GRID)))
        self._reach = 1.5 * view.width

    def _steps(self, count: int) -> Points:
        return numpy.linspace(-self.view.width, self.view.width, count, dtype=complex)

    def sectors(self) -> Iterator[tuple[int, float]]:
        """The side and the axis of each that has a contour."""
        sided = ((1 if axis > 0 else -1, axis) for axis in self.chart.axes)
        return (each for each in sided if each[0] in self.chart.sides)

    def shade(self, sign: int, colour: str, gid: str) -> None:
        """Where Re ω has that sign."""
        values = sign * self.chart.omega(self._grid).real
        places = self._grid.real, self._grid.imag
        self.ax.contourf(*places, values, [0, values.max()], colors=[colour], zorder=0).set_gid(gid)

    def regions(self) -> None:
        self.shade(-1, SHADE, "regions")
        for axis in self.chart.axes:
            way = numpy.exp(1j * axis)
            place = 0.87 * self.view.width * way / max(abs(way.real), abs(way.imag))
            self.write(place, f"$D^{SIGNS[1 if axis > 0 else -1]}$", color="0.2")

    def outlines(self, name: str = "", swing: float = 0) -> None:
        """∂D_R^±. ± in `name` takes its sign."""
        named = set()
        for side, axis in self.sectors():
            label = name.replace("±", SIGNS[side]) if name and side not in named else None
            named.add(side)
            path = self.chart.outline(axis, self._reach, swing)
            # An arm may lie along ℝ, whose own arrows are farther out.
            self.contour(path, COLOURS[side], f"contour{SIGNS[side]}", (0.31, 0.69), label=label)

    def boundaries(self) -> None:
        """∂D^± itself. Near the origin it may have any shape, so it is traced on the grid."""
        middle = _GRID // 2
        for side in self.chart.sides:
            half = self._grid[middle:] if side > 0 else self._grid[: middle + 1]
            values = self.chart.omega(half).real
            values[0 if side > 0 else -1] = 1e-9 * abs(values).max()  # ℝ bounds both halves
            look = {"colors": [COLOURS[side]], "linewidths": 1.8 * self.size, "zorder": 3}
            self.ax.contour(half.real, half.imag, values, [0], **look).set_gid(
                f"contour{SIGNS[side]}"
            )
        for side, axis in self.sectors():
            path = self.inside(self.chart.outline(axis, self._reach))
            places, ways = path[[6, -7]], path[[7, -6]] - path[[6, -7]]
            self.arrows(places, ways, COLOURS[side], f"contour{SIGNS[side]}", 0.13 * self.size)

    def swinging(self, share: float) -> None:
        """From ℝ, each contour folds round its sectors. They have gone that share of the way."""
        half, gap = math.pi / 2 / self.chart.order, 0.035 * self.view.top
        for side in self.chart.sides:
            axes = sorted(axis * side for own, axis in self.sectors() if own == side)
            if not share:
                path = self._steps(60)[::side] + 1j * side * gap
                self.contour(path, COLOURS[side], f"contour{SIGNS[side]}", (0.2, 0.8))
                continue
            limits = numpy.linspace(0, math.pi, len(axes) + 1)
            for axis, low, high in zip(axes, limits, limits[1:], strict=False):
                ends = high + share * (axis + half - high), low + share * (axis - half - low)
                radii = numpy.linspace(0, self._reach, 60)
                first, second = (radii * numpy.exp(1j * side * angle) for angle in ends)
                path = numpy.concatenate([first[:0:-1], second])[::side]
                self.contour(path, COLOURS[side], f"contour{SIGNS[side]}", (0.2, 0.8))
                for start, end in ((high, axis + half), (low, axis - half)):
                    arc = 0.85 * self.view.width * numpy.exp(1j * side * numpy.linspace(start, end))
                    look = {"linewidth": self.size, "gid": f"arc{SIGNS[side]}"}
                    self.mark(arc, "--", color=COLOURS[side], **look)

    def passed(self, swing: float) -> list[complex]:
        """The zeros that arms cross as they swing out."""
        chart = self.chart
        zeros = chart.images(root.point for root in chart.roots(self.view.width))
        return [
            point
            for point in zeros
            for _, axis in self.sectors()
            for radii in [numpy.array([abs(point)], complex)]
            for low, high in [[chart.edge(axis, way, radii)[0] - axis for way in (-1, 1)]]
            if abs(point) > chart.radius
            and low - swing < numpy.angle(point * numpy.exp(-1j * axis)) < high + swing
        ]


def solver_curves(chart: SectorChart) -> list[Points]:
    """The solver's one line of rates, as a curve round each sector."""
    if chart.plan is None or (line := chart.plan.line) is None:
        return []
    rows: list[Points] = []
    for k in range(line.count):
        roots = chart.from_shared(complex((k + 0.5) * line.step, line.height))
        rows.append(roots[[abs(roots - p).argmin() for p in rows[-1]]] if rows else roots)
    halves = numpy.array(rows).T
    mirrored = -halves.conjugate()
    return [
        numpy.concatenate([mirrored[abs(mirrored[:, 0] - half[0]).argmin(), ::-1], half])
        for half in halves
    ]


def plane(ax: Axes, chart: SectorChart) -> list[str]:
    """Returns the lines of its title."""
    own, driven = (chart.images(chart.poles(kind)) for kind in (False, True))
    curves = solver_curves(chart)
    tips = [complex(curve[len(curve) // 2]) for curve in curves]
    canvas = SectorCanvas(ax, chart, chart.view([*tips, *driven]))
    canvas.regions()
    canvas.real_line()
    canvas.outlines(r"$\partial D_R^±$")
    zero_marks.draw(canvas)
    if own or driven:
        look = {"color": style.GREEN, "markersize": 10, "markeredgewidth": 1.4, "zorder": 4}
        canvas.mark(own + driven, "o", label="solver's residues", markerfacecolor="none", **look)
    if driven:
        canvas.mark(driven, "x", color="black", markersize=4, zorder=5, label="poles of the data")
    if cuts := chart.branch_points:
        canvas.mark(cuts, "D", color=style.PURPLE, markersize=5, zorder=5, label="branch points")
    for number, curve in enumerate(curves):
        name = None if number else f"solver's {len(curve)} nodes,\nat each root of ω"
        form = ".-" if canvas.inside(curve).size <= _MOST_NODES else "-"
        look = {"color": style.GREEN, "linewidth": 1, "markersize": 3, "zorder": 2}
        canvas.mark(curve, form, label=name, gid="nodes", **look)
    notes = [f"$R$ = {chart.radius:.3g}.  " * bool(chart.sides) + "Shaded: Re ω < 0."]
    if not chart.is_damped:
        return [*notes, "Nothing decays, so no contour clears the zeros."]
    return notes + ["The solver has no contour at this time."] * bool(chart.unplanned)
