"""The solution, and the data that it comes from."""

from collections.abc import Iterable

import numpy
from matplotlib.axes import Axes
from matplotlib.colors import TwoSlopeNorm
from sympy import Expr, Rational

from derive.errors import InputError
from derive.functions.piecewise import PiecewiseFunction
from fokas.language.scope import Value
from fokas.pictures import style
from fokas.problems.problem import Problem, with_values
from fokas.solutions.scales import positions, time_scale
from fokas.solutions.solution import Solution, coordinates_of, sketch, solver_of
from numerics.arithmetic.backends import arithmetic
from numerics.arithmetic.floats import approximately
from numerics.fitting.sampling import sampled

_SHARES = (0, Rational(1, 50), Rational(1, 5), 1)
_MOST_PROFILES = 30
_MARKERS = "o^sDv"  # for q, q_x, q_xx and so on


def prepared(problem: Problem, times: Iterable[Value] | None) -> tuple[Solution, list[Expr]]:
    q = Solution(problem)
    if times is None:
        return q, [time_scale(q) * share for share in _SHARES]
    _, exact = coordinates_of(q).lattice([], times)
    if not 0 < len(exact) <= _MOST_PROFILES:
        raise InputError(f"a picture shows 1 to {_MOST_PROFILES} times. Give that many.", "t")
    return q, exact


def profiles(ax: Axes, q: Solution, times: list[Expr]) -> None:
    xs = [approximately(x) for x in positions(q, 203)]
    later = [time for time in times if time != 0]
    if len(later) < len(times):
        initial = solver_of(q).problem.initial
        assert initial is not None
        ax.plot(*_outline(initial), color="0.45", linestyle=":", label="$t$ = 0")
    rows = sketch(q, positions(q, 203), later)
    for number, (time, row) in enumerate(zip(later, rows, strict=True)):
        ax.plot(xs, row, label=f"$t$ = {approximately(time):g}", **style.line(number))
    _finish(ax, "$q(x, t)$")


def field(ax: Axes, q: Solution, times: list[Expr]) -> None:
    last = max(times) or time_scale(q)
    xs, ts = positions(q, 103), [last * Rational(k, 48) ** 2 for k in range(1, 49)]
    values = sketch(q, xs, ts)
    mesh = ax.pcolormesh(
        [*map(approximately, xs)],
        [*map(approximately, ts)],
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
    ax.set(xlabel="$x$", ylabel="$t$", ylim=(0, approximately(last)))


def _changes_sign(values: numpy.ndarray) -> bool:
    return bool(min(values.max(), -values.min()) > 1e-3 * abs(values).max())


def data(ax: Axes, problem: Problem) -> None:
    posed = with_values(problem)
    for number, (functional, _, key) in enumerate(posed.conditions):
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
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.16), ncols=2, fontsize="small")


def _outline(function: PiecewiseFunction) -> tuple[numpy.ndarray, list[float]]:
    """With a sample on each side of every jump, so that the jumps stand upright."""
    edges = numpy.array([approximately(edge) for edge in function.edges])
    xs, nudge = numpy.linspace(edges[0], edges[-1], 801), 1e-9 * (edges[-1] - edges[0])
    if len(edges) < 400:
        xs = numpy.sort([*xs, *(edges[1:-1] - nudge), *(edges[1:-1] + nudge)])
    return xs, sampled(arithmetic(), function, xs)


def _finish(ax: Axes, label: str) -> None:
    ax.axhline(0, color="0.75", linewidth=0.8, zorder=0)
    ax.set(xlabel="$x$", ylabel=label)
    ax.margins(x=0.01)
    ax.legend(fontsize="small")
