"""The λ-plane: the regions, the zeros of Δ, the formula's contours and the solver's."""

import textwrap

import numpy
from matplotlib.axes import Axes

from fokas.pictures import sectors, style, zero_marks
from fokas.pictures.canvas import Canvas
from fokas.pictures.chart import Chart, images
from fokas.pictures.phase import Points
from fokas.pictures.sector_chart import SectorChart
from numerics.arithmetic.floats import approximately

_MOST_NODES = 100  # across the picture; more would merge
_TITLE_LETTERS = 48


def draw(ax: Axes, chart: Chart) -> None:
    if isinstance(chart, SectorChart):
        notes = sectors.plane(ax, chart)
        notes += [textwrap.fill(note, _TITLE_LETTERS) for note in _about_the_body(chart)]
    else:
        notes = _marks(ax, chart)
    ax.set_title("\n".join(notes), fontsize="medium")
    ax.set(xlabel="Re λ", ylabel="Im λ")
    ax.ticklabel_format(scilimits=(-3, 4), useMathText=True)
    ax.locator_params(nbins=6)
    style.legend_below(ax, _scope(chart) if chart.plan else None)


def _marks(ax: Axes, chart: Chart) -> list[str]:
    """At second order. Returns the lines of its title."""
    line = chart.plan.line if chart.plan else None
    halves = numpy.arange(-line.count, line.count) + 0.5 if line else numpy.empty(0)
    nodes: Points = numpy.asarray(halves * line.step + 1j * line.height if line else [], complex)
    nodes *= chart.facing
    own, driven = (
        [p * chart.facing for p in images(chart.poles(kind)) if line is None or p.imag > 0]
        for kind in (False, True)
    )
    canvas = Canvas(ax, chart, chart.view([*nodes[-1:], *own, *driven]))
    canvas.regions()
    canvas.real_line()
    height = canvas.boundary(chart.radius)
    canvas.pair([height, -height], r"$\partial D_R^±$")

    def ring(where: Canvas, _: list[complex]) -> None:
        size = 6 if where.view.crowded else 10
        look = {"color": style.GREEN, "markersize": size, "markeredgewidth": size / 7, "zorder": 4}
        if own or driven:
            where.mark(own + driven, "o", label="solver's residues", markerfacecolor="none", **look)

    zero_marks.draw(canvas, ring)
    if driven:
        canvas.mark(driven, "x", color="black", markersize=4, zorder=5, label="poles of the data")
    if cuts := chart.branch_points:
        canvas.mark(cuts, "D", color=style.PURPLE, markersize=5, zorder=5, label="branch points")
    if line:
        _line(canvas, nodes)
    whose = " (Lemma 2.1)" * chart.is_the_papers
    notes = [f"$R$ = {chart.radius:.3g}{whose}.  " * bool(chart.sides) + "Shaded: Re ω < 0."]
    notes += _about_the_body(chart)
    return notes + ["At this scale the zeros merge: see the inset."] * canvas.view.crowded


def _about_the_body(chart: Chart) -> list[str]:
    notes, equation = [], chart.model.equation
    if chart.model.problem.is_layered:
        diffusivity, decay = map(approximately, (equation.diffusivity, equation.omega[0]))
        omega = (
            f"{diffusivity:.3g}" * (diffusivity != 1)
            + "λ²"
            + f" {'+' if decay > 0 else '−'} {abs(decay):.3g}" * bool(decay)
        )
        notes.append(f"The layers share ω = {omega}.")
    if chart.unlisted:
        notes.append("The zeros can't be listed: see fokas zeros.")
    elif not chart.sides:
        notes.append("With no end, there is only ℝ, and no Δ.")
    elif not chart.roots():
        notes.append(f"{chart.no_zeros}.")
    return notes


def _line(canvas: Canvas, nodes: Points) -> None:
    step, end, width = abs(nodes[1] - nodes[0]), nodes[-1], canvas.view.width
    name = f"solver's line, with {len(nodes)} nodes"
    if abs(end.real) > 0.12 * width:
        canvas.arrows([complex(-0.75 * end.real, end.imag)], [end.real], style.GREEN, "nodes", 0.13)
    else:
        name = f"solver's line: {len(nodes)} nodes,\nalmost a point at this scale"
    ticked = None if step * _MOST_NODES > 2 * width else [0, -1]
    look = {"color": style.GREEN, "linewidth": 1.2, "markersize": 5, "zorder": 6}
    canvas.mark(nodes, "|-", label=name, gid="nodes", markevery=ticked, **look)


def _datum(chart: Chart, row: int, is_impulse: bool) -> str:
    if is_impulse:
        return "a reservoir's start"
    return f"$g_{row}$" if row < len(chart.model.problem.conditions) else "an interface's datum"


def _scope(chart: Chart) -> str:
    """What the solver's contour is for, since other inputs and switches may have their own."""
    text, burst = (
        f"The solver's marks are for $t$ = {approximately(chart.time):g}",
        chart.integrands[-1].burst,
    )
    text += "" if chart.is_bounded else f", $x$ = {approximately(chart.place):.3g}"
    others = [integrand.burst for integrand in chart.integrands[:-1]]
    if chart.model.carries_directly and any(
        b.transforms.keys() != burst.transforms.keys() for b in others
    ):
        (channel,) = (chart.model.channels[index] for index in burst.transforms)
        name = "$q_0$" if channel.timing is None else "one term of the source"
        if channel.condition is not None:
            name = _datum(chart, channel.condition, is_impulse=channel.timing is None)
        elif channel.profile is chart.model.problem.deposit:
            name = "the δ of $q_0$"
        return f"{text}, and for {name} alone.\nEach other input has its own contour."
    return text + (".\nLater switches of the data have their own contours." if others else "")
