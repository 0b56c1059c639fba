"""The contours' way from ℝ to circles round the zeros, in frames that share their limits."""

import math

import numpy
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from derive.errors import InputError
from fokas.pictures import style, zero_marks
from fokas.pictures.canvas import COLOURS, SIGNS, Canvas, Levels
from fokas.pictures.chart import Chart, View
from fokas.pictures.sector_chart import SectorChart
from fokas.pictures.sectors import SectorCanvas

_TITLES = {
    "a": "all three on ℝ",
    "b": "two swing away",
    "c": r"on $\partial D^\pm$",
    "d": r"out to $\partial D_R^\pm$",
    "e": r"down to $\gamma_R^\pm$",
    "f": "round the zeros",
}
_ONE_CONTOUR = _TITLES | {"a": "both on ℝ", "b": "one swings away", "f": "no loop to close"}
_NO_LOOP = "so q is no sum of residues"
_SECTORS = "#FFF6DB"
_FRAME = 4.2  # inches across


def panels(ax: Axes, chart: Chart, steps: str) -> None:
    """Insets of `ax`, in as many columns as make them largest."""
    view, (wide, high) = chart.view(), ax.bbox.size / ax.figure.dpi
    shape = (view.top - view.bottom) / (2 * view.width) + 0.15  # with the title

    def breadth(columns: int) -> float:
        return min(wide / columns, high / math.ceil(len(steps) / columns) / shape)

    columns = max(range(1, len(steps) + 1), key=breadth)
    rows, size = math.ceil(len(steps) / columns), min(1, 0.3 + breadth(columns) / 5)
    for number, step in enumerate(steps):
        row, column = divmod(number, columns)
        box = ((column + 0.02) / columns, 1 - (row + 0.99) / rows, 0.96 / columns, 0.86 / rows)
        _draw(_canvas(ax.inset_axes(box, xticks=[], yticks=[]), chart, view, size), step)
    ax.set(xlabel="Re λ", ylabel="Im λ", xticks=[], yticks=[], frame_on=False)


def frame(chart: Chart, step: str) -> Figure:
    """With fixed margins, which are quick, and keep the axes still from frame to frame."""
    view = chart.view()
    height = 0.92 * _FRAME * (view.top - view.bottom) / (2 * view.width)
    sheet = Figure(figsize=(_FRAME, height + 0.65))
    box = (0.07, 0.3 / (height + 0.65), 0.92, height / (height + 0.65))
    ax = sheet.add_axes(box, xticks=[], yticks=[], xlabel="Re λ", ylabel="Im λ")
    _draw(_canvas(ax, chart, view), step)
    return sheet


def _canvas(ax: Axes, chart: Chart, view: View, size: float = 1) -> Canvas:
    if isinstance(chart, SectorChart):
        return SectorCanvas(ax, chart, view, size)
    return Canvas(ax, chart, view, size)


def _draw(canvas: Canvas, step: str) -> None:
    chart, edge = canvas.chart, canvas.boundary()
    if not chart.sides:
        raise InputError(
            "the whole line has no ends, so its one integral stays on ℝ, and there is no contour "
            "to deform. Draw the plane instead.",
            "kind",
        )
    title = _TITLES[step]
    if not chart.is_bounded:
        title = _ONE_CONTOUR[step].replace(r"\pm", SIGNS[chart.facing])
    if isinstance(canvas, SectorCanvas) and step == "e":
        title = "into Re ω > 0"
    canvas.ax.set_title(f"({step}) {title}", fontsize=12 * canvas.size, pad=5, y=1)
    canvas.regions()
    if step != "f" or not chart.is_bounded:
        canvas.real_line()
    if isinstance(canvas, SectorCanvas):
        _in_sectors(canvas, step)
    elif step == "a":
        gap = 0.035 * canvas.view.top  # or two of the three would be hidden
        canvas.pair([0 * edge + chart.drift + side * gap for side in (1, -1)])
    elif step == "b":
        canvas.pair([0.55 * chart.drift + 0.45 * side * edge for side in (1, -1)])
        _sectors(canvas)
    elif step == "c":
        canvas.pair([edge, -edge], r"$\partial D^±$")
    elif step == "d":
        height = canvas.boundary(chart.radius)
        canvas.pair([height, -height], r"$\partial D_R^±$")
        zero_marks.draw(canvas)
    elif step == "e":
        height = _lines(canvas)
        canvas.pair([height, -height], r"$\gamma_R^±$")
        zero_marks.draw(canvas)
    elif not chart.is_bounded:
        height = _lines(canvas)
        canvas.pair([height, -height])
        zero_marks.draw(canvas, labelled=False)
        place = 0.8j * canvas.view.bottom if chart.facing > 0 else 0.6j * canvas.view.top
        canvas.write(place, _NO_LOOP, fontsize=10 * canvas.size)
    else:
        zero_marks.draw(canvas, _circles, labelled=False)


def _in_sectors(canvas: SectorCanvas, step: str) -> None:
    swing = math.pi / 4 / canvas.chart.order  # halfway to where e^{-ωt} decays fastest
    if step in "ab":
        canvas.swinging(0.55 * (step == "b"))
        if step == "b":
            canvas.shade(1, _SECTORS, "sectors")
    elif step == "c":
        canvas.boundaries()
    elif step == "d":
        canvas.outlines()
        zero_marks.draw(canvas)
    elif step == "e" or not canvas.chart.is_bounded:
        canvas.outlines(swing=swing)
        zero_marks.draw(canvas, labelled=False)
        if passed := canvas.passed(swing):
            _circles(canvas, passed)
    else:
        zero_marks.draw(canvas, _circles, labelled=False)


def _sectors(canvas: Canvas) -> None:
    """Where Re ω > 0, with the arcs that join ℝ to ∂D^± far out."""
    chart, edge, radius = canvas.chart, canvas.boundary(), 0.85 * canvas.view.width
    swept = [side * edge if side in chart.sides else 0 * edge + chart.drift for side in (-1, 1)]
    canvas.fill(swept[0], swept[1], _SECTORS, "sectors")
    start, end = math.asin(chart.drift / radius), numpy.angle(chart.corner(radius))
    for side, colour in ((side, COLOURS[side]) for side in chart.sides):
        arc = radius * numpy.exp(1j * numpy.linspace(start, side * end, 40))
        for each in (arc, -arc.conjugate()):
            canvas.mark(each, "--", color=colour, linewidth=canvas.size, gid=f"arc{SIGNS[side]}")
    away = -1 if chart.drift > 0 else 1
    level = 0.6 * chart.drift + 0.1 * away * canvas.view.top
    if not chart.is_bounded:
        level = chart.drift + 0.1 * chart.facing * canvas.view.top
    for across in (-0.6, 0.6):
        place = across * canvas.view.width + 1j * level
        canvas.write(place, "Re ω > 0", fontsize=10 * canvas.size)


def _lines(canvas: Canvas) -> Levels:
    """Level with the corners of ∂D_R⁺. Where the zeros climb higher, it climbs with them."""
    chart = canvas.chart
    level = numpy.full_like(canvas.across, chart.corner(chart.radius).imag)
    if not chart.roots() or (chart.strip is not None and chart.strip < math.inf):
        return level
    known = sorted((abs(p.real), abs(p.imag)) for p, *_ in chart.roots(canvas.view.width))
    across, up = numpy.array(known).T
    above = numpy.interp(abs(canvas.across), across, numpy.maximum.accumulate(up))
    return numpy.maximum(level, above + 0.8 * chart.spacing)


def _circles(canvas: Canvas, points: list[complex]) -> None:
    """Clockwise, and each round one zero. One too small for an arrow goes without."""
    every, width = numpy.array(points), canvas.view.width
    turn, tops = numpy.exp(-1j * numpy.linspace(0, math.tau, 33)), []
    for point in canvas.inside(points):
        gap = min(abs(every[every != point] - point), default=width)
        radius = min(0.4 * gap, max(0.07 * width, 0.3 * canvas.chart.spacing))
        circle = point + radius * turn
        if radius > 0.004 * width and canvas.inside(circle).size == turn.size:
            canvas.mark(circle, "-", color=style.BLUE, linewidth=1.2 * canvas.size, gid="circle")
            tops += [point + 1j * radius] * bool(radius > 0.025 * width)
    if tops:
        canvas.arrows(tops, [1] * len(tops), style.BLUE, "circle", 0.085 * canvas.size)
