"""The solution, and the data that it comes from."""

import math

import numpy
from matplotlib.axes import Axes
from matplotlib.colors import TwoSlopeNorm
from sympy import S

from derive.functions.piecewise import PiecewiseFunction
from derive.method.problem import SourceTerm
from derive.symbols import t, x
from fokas.pictures import style
from fokas.pictures.subject import Subject
from fokas.problems.problem import Problem, with_values
from fokas.solutions.scales import positions
from fokas.solutions.solution import sketch, solver_of
from numerics.arithmetic.backends import arithmetic
from numerics.arithmetic.floats import approximately
from numerics.fitting.sampling import sampled

_SAMPLES = 801
_MOST_EDGES = 5000
_MOST_TURNS = 200
_MOST_TERMS = 6  # of a source
_MARKERS = "o^sDv"  # for q, q_x, q_xx and so on


def profiles(ax: Axes, subject: Subject) -> None:
    q, times = subject.q, subject.times
    xs = [*map(approximately, positions(q, 203))]
    later = [time for time in times if time != 0]
    if len(later) < len(times):
        initial = solver_of(q).problem.initial
        assert initial is not None
        ax.plot(*_outline(initial), color="0.45", linestyle=":", label="$t$ = 0")
    rows = sketch(q, positions(q, 203), later)
    for number, (time, row) in enumerate(zip(later, rows, strict=True)):
        ax.plot(xs, row, label=f"$t$ = {approximately(time):g}", **style.line(number))
    _finish(ax, "$q(x, t)$")


def field(ax: Axes, subject: Subject) -> None:
    xs, ts, values = subject.surface
    mesh = ax.pcolormesh(
        xs,
        ts,
        values,
        shading="gouraud",
        rasterized=True,
        # A sign change gets a diverging map centred on zero, so that it shows.
        **({"cmap": "RdBu_r", "norm": TwoSlopeNorm(0)} if _changes_sign(values) else {}),
    )
    bar = ax.figure.colorbar(mesh, ax=ax, label="$q(x, t)$")
    if _changes_sign(values):
        levels = [values.min(), values.min() / 2, 0, values.max() / 2, values.max()]
        bar.set_ticks(levels, labels=[f"{level:.2g}".replace("-", "−") for level in levels])
    ax.set(xlabel="$x$", ylabel="$t$", ylim=(0, ts[-1]))


def _changes_sign(values: numpy.ndarray) -> bool:
    return bool(min(values.max(), -values.min()) > 1e-3 * abs(values).max())


def data(ax: Axes, problem: Problem) -> None:
    posed = with_values(problem)
    for number, (functional, _, key, *_) in enumerate(posed.conditions):
        name = f"condition {number + 1}" + f" (${key}$)" * (key in ("K", "L"))
        look = style.line(number)
        if functional.density:
            ax.plot(*_outline(functional.density), label=f"{name}: weight", **look)
        terms = [(k, p.position, size) for p in functional.points for k, size in p.terms()]
        for order in sorted({k for k, _, _ in terms}):
            xs = [complex(position).real for k, position, _ in terms if k == order]
            sizes = [complex(size).real for k, _, size in terms if k == order]
            ax.vlines(xs, 0, sizes, linewidth=1, **look)
            label = f"{name}: multiple of $q" + f"_{{{'x' * order}}}" * bool(order) + "$"
            marker = _MARKERS[order % len(_MARKERS)]
            ax.plot(xs, sizes, marker, color=look["color"], label=label, clip_on=False)
    if posed.initial is not None:
        ax.plot(*_outline(posed.initial), color="0.2", linestyle=":", label="$q_0$")
    _finish(ax, "value")
    style.legend_below(ax)


def drives(ax: Axes, subject: Subject) -> None:
    posed, last = with_values(subject.problem), approximately(subject.last)
    data = [c.datum for c in sorted(posed.conditions, key=lambda c: c.key != "K")]
    curves = [(f"$g_{number}(t)$", datum) for number, datum in enumerate(data)]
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
            outline = _outline(function, last, max(_SAMPLES, int(20 * turns)))
            ax.plot(*outline, label=name + " = 0" * (not function), **style.line(number))
    _finish(ax, "value")
    ax.set(xlabel="$t$", xlim=(-0.01 * last, last))
    style.legend_below(ax)


def _in_time(name: str, term: SourceTerm) -> tuple[str, PiecewiseFunction]:
    """A term that doesn't separate has no factor in t, so it is followed at one place."""
    profile, timing = term
    if not term.is_mixed:
        return f"{name}: factor in $t$", timing
    low, high, _ = next(cell for cell in profile.cells() if cell[2])
    place = (2 * low + 3 * high) / 5
    value = profile.as_expr(x).subs(x, place) * timing.as_expr(t)
    there = PiecewiseFunction.from_expr(value, t, S.Zero, S.Infinity, timing.ordering)
    return f"{name}: at $x$ = {approximately(place):g}", there


def _outline(
    function: PiecewiseFunction, last: float = math.inf, count: int = _SAMPLES
) -> tuple[numpy.ndarray, list[float]]:
    """With a sample on each side of every jump, so that the jumps stand upright."""
    edges = numpy.array([approximately(e) if e.is_finite else math.inf for e in function.edges])
    first, last = edges[0], min(last, edges[-1])
    inner, nudge = edges[(first < edges) & (edges < last)], 1e-9 * (last - first)
    xs = numpy.linspace(first, last, count)
    if len(inner) < _MOST_EDGES:
        xs = numpy.sort([*xs, *(inner - nudge), *(inner + nudge)])
    return xs, sampled(arithmetic(), function, xs)


def _finish(ax: Axes, label: str) -> None:
    ax.axhline(0, color="0.75", linewidth=0.8, zorder=0)
    ax.set(xlabel="$x$", ylabel=label)
    ax.margins(x=0.01)
    ax.legend(fontsize="small")
