"""The solution, and the data that it comes from."""

import math

import numpy
from matplotlib.axes import Axes
from matplotlib.colors import TwoSlopeNorm
from sympy import S

from derive.functions.piecewise import PiecewiseFunction
from derive.method.problem import PosedProblem, SourceTerm
from derive.symbols import t, x
from fokas.pictures import body, extent, style
from fokas.pictures.subject import Subject
from fokas.problems.problem import Problem, with_values
from fokas.solutions.solution import sketch, solver_of
from numerics.arithmetic.backends import arithmetic
from numerics.arithmetic.floats import approximately
from numerics.fitting.sampling import sampled

_SAMPLES = 801
_MOST_EDGES = 5000
_MOST_TURNS = 200
_MOST_TERMS = 6  # of a source
_JUMP = 1e-3  # of the largest value: a smaller one wouldn't show
_FIRST_MOMENTS = 0.03  # of the time shown
_IN_TIME = -1  # in place of an order, for q_t
_MARKERS = "o^sDv"  # for q, q_x, q_xx and so on


def profiles(ax: Axes, subject: Subject) -> None:
    q, times = subject.q, subject.times
    stated, points = solver_of(q).whole.as_stated, subject.positions(203)
    xs, later = numpy.array([*map(approximately, points)]), [time for time in times if time != 0]
    if has_start := len(later) < len(times):
        assert stated.initial is not None
        ax.plot(
            *_outline(stated.initial, subject.span), color="0.45", linestyle=":", label="$t$ = 0"
        )
        _starts(ax, stated)
    joints = [*map(approximately, extent.interfaces(stated))]
    beyond = numpy.searchsorted(xs, joints if len(joints) <= extent.MOST_INTERFACES else [])
    beyond = beyond[(beyond > 0) & (beyond < len(xs))]
    for number, (time, row) in enumerate(zip(later, sketch(q, points, later), strict=True)):
        breaks = beyond[abs(row[beyond] - row[beyond - 1]) > _JUMP * abs(row).max()]
        curve = (numpy.insert(each, breaks, math.nan) for each in (xs, row))
        ax.plot(*curve, label=f"$t$ = {approximately(time):g}", **style.line(number))
        if breaks.size:
            sides, colour = numpy.r_[breaks - 1, breaks], style.line(number)["color"]
            ax.plot(xs[sides], row[sides], ".", color=colour, markersize=5, gid="jump")
    body.deposit(ax, stated.deposit if has_start else None, "δ at $t$ = 0", "0.45")
    _finish(ax, "$q(x, t)$", stated)
    if stated.is_layered or stated.deposit:  # then no corner is likely to be free
        style.legend_below(ax, columns=4)


def _starts(ax: Axes, stated: PosedProblem) -> None:
    held = (each for condition in stated.all_conditions for each in condition.reservoirs)
    if found := [(each.position, each.start) for each in held if each.start is not None]:
        xs, starts = ([*map(approximately, column)] for column in zip(*found, strict=True))
        look = {"color": "0.3", "markerfacecolor": "none", "clip_on": False, "zorder": 3}
        ax.plot(xs, starts, "o", label="reservoir's start", **look)


def field(ax: Axes, subject: Subject) -> None:
    xs, ts, values = subject.surface
    stated = solver_of(subject.q).whole.as_stated
    low, high = _colour_range(subject, stated)
    # A sign change gets a diverging map centred on zero, so that it shows.
    diverges = min(high, -low) > 1e-3 * max(high, -low)
    look = (
        {"cmap": "RdBu_r", "norm": TwoSlopeNorm(0, low, high)}
        if diverges
        else {"vmin": low, "vmax": high}
    )
    mesh = ax.pcolormesh(xs, ts, values, shading="gouraud", rasterized=True, **look)
    slack = 1e-3 * (high - low)
    beyond = ("neither", "min", "max", "both")[
        int(values.min() < low - slack) + 2 * int(values.max() > high + slack)
    ]
    bar = ax.figure.colorbar(mesh, ax=ax, label="$q(x, t)$", extend=beyond)
    if diverges:
        levels = [low, low / 2, 0, high / 2, high]
        bar.set_ticks(levels, labels=[f"{level:.2g}".replace("-", "−") for level in levels])
    ax.set(ylabel="$t$", ylim=(0, ts[-1]))
    body.mark(ax, stated, "0.3" if diverges else "white")


def _colour_range(subject: Subject, stated: PosedProblem) -> tuple[float, float]:
    """Less the first moments, if a spike then would leave all the rest one colour."""
    xs, ts, values = subject.surface
    assert stated.initial is not None
    start = numpy.array(sampled(arithmetic(), stated.initial, xs))
    later = values[numpy.array(ts) > _FIRST_MOMENTS * ts[-1]]
    kept = numpy.r_[later.ravel(), start[numpy.isfinite(start)]]
    shown = kept if numpy.ptp(values) > 2 * numpy.ptp(kept) > 0 else values
    return float(shown.min()), float(shown.max())


def data(ax: Axes, problem: Problem) -> None:
    posed = with_values(problem).as_stated
    shown = extent.span(posed)
    for number, (functional, _, key, reservoirs, _) in enumerate(posed.conditions):
        name = f"condition {number + 1}" + f" (${key}$)" * (key in ("K", "L"))
        look = style.line(number)
        if functional.density:
            ax.plot(*_outline(functional.density, shown), label=f"{name}: weight", **look)
        terms = [(k, p.position, size) for p in functional.points for k, size in p.terms()]
        terms += [(_IN_TIME, each.position, each.size) for each in reservoirs]
        for order in sorted({k for k, _, _ in terms}):
            xs = [complex(position).real for k, position, _ in terms if k == order]
            sizes = [complex(size).real for k, _, size in terms if k == order]
            ax.vlines(xs, 0, sizes, linewidth=1, **look)
            label = f"{name}: multiple of $q" + f"_{{{'x' * order or 't'}}}" * bool(order) + "$"
            marker = "P" if order == _IN_TIME else _MARKERS[order % len(_MARKERS)]
            ax.plot(xs, sizes, marker, color=look["color"], label=label, clip_on=False)
    if posed.initial is not None:
        ax.plot(*_outline(posed.initial, shown), color="0.2", linestyle=":", label="$q_0$")
    else:
        ax.set_xlim(*_widened(shown))
    _starts(ax, posed)
    body.deposit(ax, posed.deposit, "δ in $q_0$", "0.2")
    _finish(ax, "value", posed)
    style.legend_below(ax)


def drives(ax: Axes, subject: Subject) -> None:
    posed, last = with_values(subject.problem).as_stated, approximately(subject.last)
    data = sorted(posed.conditions, key=lambda c: c.key != "K")
    curves = [(f"$g_{int(k or c.key in ('L', 'g1'))}(t)$", c.datum) for k, c in enumerate(data)]
    inner = [
        (f"interface {number}, condition {k}", condition.datum)
        for number, layer in enumerate(posed.layers)
        for k, condition in enumerate(layer.interface, 1)
        if condition.datum
    ]
    curves += inner[:_MOST_TERMS]
    for number, term in enumerate(posed.source[:_MOST_TERMS], 1):
        name = (
            "source" if len(posed.source) == 1 else f"source, term {number} of {len(posed.source)}"
        )
        curves.append(_in_time(name, term))
    for number, (name, function) in enumerate(curves):
        rates = function.rates() if function.is_elementary else ()
        turns = max((abs(complex(rate).imag) for rate in rates), default=0) * last / math.tau
        if turns > _MOST_TURNS:  # samples would show a false, slow wave
            ax.plot([], [], " ", label=f"{name}: oscillates too fast to draw")
        else:
            outline = _outline(function, (S.Zero, subject.last), max(_SAMPLES, int(20 * turns)))
            ax.plot(*outline, label=name + " = 0" * (not function), **style.line(number))
    if len(inner) > _MOST_TERMS:
        ax.plot([], [], " ", label=f"{len(inner) - _MOST_TERMS} more data at interfaces")
    if not curves:
        ax.plot([], [], " ", label="no conditions and no source: only $q_0$ drives it")
    _finish(ax, "value")
    ax.set(xlabel="$t$", xlim=(-0.01 * last, last))
    style.legend_below(ax)


def _in_time(name: str, term: SourceTerm) -> tuple[str, PiecewiseFunction]:
    """A term that doesn't separate has no factor in t, so it is followed at one place."""
    profile, timing = term
    if not term.is_mixed:
        return f"{name}: factor in $t$", timing
    low, high, _ = next(cell for cell in profile.cells() if cell[2])
    low = (S.Zero if high.is_infinite else high) - 1 if low.is_infinite else low
    place = (2 * low + 3 * (low + 2 if high.is_infinite else high)) / 5
    value = profile.as_expr(x).subs(x, place) * timing.as_expr(t)
    there = PiecewiseFunction.from_expr(value, t, S.Zero, S.Infinity, timing.ordering)
    return f"{name}: at $x$ = {approximately(place):g}", there


def _outline(
    function: PiecewiseFunction, shown: extent.Span, count: int = _SAMPLES
) -> tuple[numpy.ndarray, list[float]]:
    """With a sample on each side of every jump, so that the jumps stand upright."""
    edges = numpy.array([float(e) if e.is_infinite else approximately(e) for e in function.edges])
    first, last = approximately(shown[0]), min(approximately(shown[1]), edges[-1])
    inner, nudge = edges[(first < edges) & (edges < last)], 1e-9 * (last - first)
    xs = numpy.linspace(first, last, count)
    if len(inner) < _MOST_EDGES:
        xs = numpy.sort([*xs, *(inner - nudge), *(inner + nudge)])
    return xs, sampled(arithmetic(), function, xs)


def _widened(shown: extent.Span) -> tuple[float, float]:
    low, high = map(approximately, shown)
    return low - 0.01 * (high - low), high + 0.01 * (high - low)


def _finish(ax: Axes, label: str, stated: PosedProblem | None = None) -> None:
    ax.axhline(0, color="0.75", linewidth=0.8, zorder=0)
    if stated is not None:
        body.mark(ax, stated)
    ax.set_ylabel(label)
    ax.margins(x=0.01)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(fontsize="small")
