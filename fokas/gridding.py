"""Many values: doubles where they are good enough, and balls where they aren't."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

import numpy
from mpmath import mp
from mpmath.libmp import from_float
from numpy.polynomial import chebyshev
from sympy import Expr, S

from derive import limits
from derive.decisions import sign
from derive.errors import AccuracyError, InputError
from derive.ordering import Ordering
from derive.quantity import Derivative
from fokas.result import Result
from fokas.values import Scope, Value, listed
from numerics.double_nodes import Array
from numerics.fitted import ROUGH
from numerics.forcing import approximately
from numerics.grid import TOLERANCE, Grid
from numerics.places import Places

if TYPE_CHECKING:
    from fokas.solution import Solution

_WITH_DOUBLES = ("auto", "numpy")
_DIGITS = 15
_BALLS_AT_ONCE = 100_000
_OVERSHOOT = 1e-6  # of the interval: what single precision or six printed digits can add

Span = tuple[Expr, Expr]


def grid(
    solution: "Solution", xs: Iterable[Value], ts: Iterable[Value], derivative: Derivative
) -> Array:
    xs, ts = _sized(xs, "x"), _sized(ts, "t")
    if len(xs) * len(ts) > limits.GRID_VALUES:
        raise InputError(
            f"more values than the limit of {limits.GRID_VALUES}. Ask for fewer.", "x and t"
        )
    in_x, in_t = spans(solution)
    points, column = _places(xs, solution._point, in_x)
    times, row = _places(ts, solution._time, in_t)
    if not (len(points) and len(times)):
        return numpy.zeros((len(row), len(column)))
    values, errors = in_doubles(solution, points, times, derivative)
    missed = numpy.flatnonzero(~(errors < TOLERANCE)).tolist()
    if solution._backend in _WITH_DOUBLES:
        missed = _interpolate(solution, values, points, times, missed, derivative)
    values[missed] = _in_balls(solution, points, [times.exact[k] for k in missed], derivative)
    if not numpy.isfinite(values).all():
        raise AccuracyError(
            "the solution overflows float64. Ask for an earlier time, or use q.table or fokas "
            "solve, which have no such limit."
        )
    for axis, order in enumerate((row, column)):
        if not numpy.array_equal(order, numpy.arange(values.shape[axis])):
            values = values.take(order, axis)
    return values


def table(
    solution: "Solution",
    xs: list[Expr],
    ts: list[Expr],
    derivative: Derivative,
    digits: int,
    progress: Callable[[float], object] | None,
) -> list[list[Result]]:
    rows: list[list[Any]] = _results(solution, xs, ts, derivative, digits)
    short = [n for n, row in enumerate(rows) if not all(row)]
    columns = [k for k in range(len(xs)) if not all(rows[n][k] for n in short)]
    targets, times = [xs[k] for k in columns], [ts[n] for n in short]
    rest = solution._rows(targets, times, derivative, digits, False, progress)
    for n, results in zip(short, rest, strict=True):
        for k, result in zip(columns, results, strict=True):
            rows[n][k] = rows[n][k] or result
    return rows


def _results(
    solution: "Solution", xs: list[Expr], ts: list[Expr], derivative: Derivative, digits: int
) -> list[list[Result | None]]:
    """The results that doubles can give to `digits` digits, and None for the others."""
    (points, columns), (times, rows) = _ordered(xs), _ordered(ts)
    values, errors = in_doubles(solution, points, times, derivative)
    with numpy.errstate(all="ignore"):
        errors = 2 * errors * abs(values).max(axis=1)
        least = numpy.maximum(errors * 10.0**digits * 64, 1e-290)

    def result(row: int, column: int, x: Expr, t: Expr) -> Result | None:
        if not least[row] < abs(values[row, column]) < math.inf:
            return None
        value, error = (mp.make_mpf(from_float(v)) for v in (values[row, column], errors[row]))
        return Result(value, error, "estimated", digits, x, t)

    return [
        [result(row, column, x, t) for column, x in zip(columns, xs, strict=True)]
        for row, t in zip(rows, ts, strict=True)
    ]


def in_doubles(
    solution: "Solution", points: Places, times: Places, derivative: Derivative
) -> tuple[Array, Array]:
    """Values, and each row's error relative to its largest size."""
    if solution._backend not in _WITH_DOUBLES:
        return numpy.zeros((len(times), len(points))), numpy.full(len(times), numpy.inf)
    arithmetic = solution._arithmetic
    with arithmetic.working(64):
        if solution._heat.is_elementary:
            found = Grid(solution._model(arithmetic), derivative, points, times)
            return found.values, found.errors
        fits = solution._approximations(arithmetic, tuple(times.exact))
        coarse, fine = (Grid(fits.model(n), derivative, points, times) for n in fits.pair(ROUGH))
    with numpy.errstate(all="ignore"):
        gaps = abs(fine.values - coarse.values).max(axis=1) / abs(fine.values).max(axis=1)
    return fine.values, fine.errors + gaps


def _in_balls(
    solution: "Solution", points: Places, times: list[Expr], derivative: Derivative
) -> Array:
    values, step = numpy.empty((len(times), len(points))), max(1, _BALLS_AT_ONCE // len(points))
    for start in range(0, len(times), step):
        block = times[start : start + step]
        rows = solution._rows([*points.exact], block, derivative, _DIGITS, False, None)
        values[start : start + step] = [[float(result) for result in row] for row in rows]
    return values


def _interpolate(
    solution: "Solution",
    values: Array,
    points: Places,
    times: Places,
    rows: list[int],
    derivative: Derivative,
) -> list[int]:
    """Fill in the smooth rows from a few values in balls, and return the rows that are left."""
    heat = solution._heat
    # A source keeps its own fine structure in the solution, where samples might miss it.
    plain = all(s.profile.is_elementary and len(s.profile.pieces) == 1 for s in heat.source)
    if not rows or not plain or (heat.source and derivative.in_x > 1):
        return rows
    low, high = approximately(heat.left), approximately(heat.right)
    switches = solution._model(solution._arithmetic, times.exact).switches
    by_count = defaultdict(list)
    for row in rows:
        for age in switches.ages(times.exact[row])[:1]:
            # Diffusion makes the Chebyshev coefficients fall like a Gaussian of this width.
            by_count[8 * math.ceil(1.9 + 0.4 * (high - low) / math.sqrt(age))].append(row)
    done: set[int] = set()
    for count, alike in by_count.items():
        if 2 * count < len(points) and max(abs(low), abs(high)) < 8 * (high - low):
            nodes = Places(low + (high - low) * (1 + chebyshev.chebpts1(count)) / 2)
            basis, wanted = (
                chebyshev.chebvander(2 * (p.floats - low) / (high - low) - 1, count - 1)
                for p in (nodes, points)
            )
            samples = _in_balls(solution, nodes, [times.exact[k] for k in alike], derivative)
            with numpy.errstate(all="ignore"):
                series = numpy.linalg.solve(basis, samples.T)
                values[alike] = (wanted @ series).T
                smooth = abs(series[-4:]).sum(axis=0) <= TOLERANCE / 16 * abs(samples).max(axis=1)
            done.update(row for row, fits in zip(alike, smooth, strict=True) if fits)
    return [row for row in rows if row not in done]


def _sized(values: Iterable[Value], key: str) -> Array | list[Value]:
    if isinstance(values, numpy.ndarray):
        if values.ndim > 1:
            raise InputError(f"expected a list, but got shape {values.shape}. Flatten it.", key)
        return values.reshape(-1)
    return listed(values, key, limits.GRID_VALUES)


def spans(solution: "Solution") -> tuple[Span, Span]:
    """Of x and of t. Only samples give t an end."""
    heat = solution._whole
    timings = [c.datum for c in heat.conditions] + [term.timing for term in heat.source]
    return (heat.left, heat.right), (S.Zero, min(timing.edges[-1] for timing in timings))


def snapping(low: Expr, high: Expr) -> Callable[[Expr], Expr]:
    """What puts a point that rounding took past an end back on it."""
    if high is S.Infinity:
        return lambda point: point
    first, last = approximately(low), approximately(high)
    slack = _OVERSHOOT * (last - first)

    def snap(point: Expr) -> Expr:
        rough = approximately(point)
        if abs(rough - first) < slack and sign(point - low) < 0:
            return low
        return high if abs(rough - last) < slack and sign(point - high) > 0 else point

    return snap


def _places(
    values: Array | list[Value], checked: Callable[[Value], Expr], span: Span
) -> tuple[Places, Array]:
    """The distinct values in order, and where each given one stands among them."""
    snap = snapping(*span)

    def read(value: Any) -> Expr:
        inexact = isinstance(value, float | numpy.floating) and math.isfinite(value)
        return checked(snap(Scope({}).constant(value)) if inexact else value)

    if isinstance(values, list):
        plain = all(isinstance(v, float) or (type(v) is int and abs(v) < 2**53) for v in values)
        if plain and (whole := [v for v in values if type(v) is int]):
            checked(min(whole))
            checked(max(whole))
    else:
        plain = values.dtype == numpy.float64
    if not plain:
        return _ordered([*map(read, values)])
    floats, order = numpy.unique(numpy.asarray(values, float), return_inverse=True)
    start, stop = 0, len(floats)
    while start < stop and read(floats[start]) == span[0]:
        start += 1
    while start < stop and read(floats[stop - 1]) == span[1]:
        stop -= 1
    lows, highs = [span[0]] * (start > 0), [span[1]] * (stop < len(floats))
    inner = Places(floats[start:stop])
    floats = numpy.r_[[*map(approximately, lows)], inner.floats, [*map(approximately, highs)]]
    order = numpy.clip(order - start + len(lows), 0, len(floats) - 1)
    if all(Scope({}).constant(approximately(end)) == end for end in lows + highs):
        return Places(floats), order
    return Places(floats, [*lows, *inner.exact, *highs]), order


def _ordered(exact: list[Expr]) -> tuple[Places, Array]:
    distinct, place = Ordering().ranks(exact)
    floats = numpy.array([*map(approximately, distinct)])
    return Places(floats, distinct), numpy.array([place[value] for value in exact], int)
