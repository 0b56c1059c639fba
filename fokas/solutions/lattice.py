"""Read the x and t of a grid, where floats may pass an end by their rounding."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy
from sympy import Expr

from derive import limits
from derive.algebra.decisions import sign
from derive.errors import InputError
from derive.functions.ordering import is_infinite
from derive.method.quantity import Derivative
from fokas.language.scope import Scope, Value, listed
from fokas.solutions.coordinates import Coordinates, Span
from numerics.arithmetic.double_nodes import Array
from numerics.arithmetic.floats import approximately
from numerics.grid.places import Places, ordered
from numerics.solver.solver import Solver

# What single precision or six printed digits can add: of the interval, or of a half-line's end.
_OVERSHOOT = 1e-6


def grid(
    solver: Solver,
    coordinates: Coordinates,
    axes: tuple[Iterable[Value], Iterable[Value]],
    derivative: Derivative,
    digits: int,
    floor: float = 0,
) -> Array:
    """With a row for each t and a column for each x, in the order given."""
    xs, ts = _sized(axes[0], "x"), _sized(axes[1], "t")
    if len(xs) * len(ts) > limits.GRID_VALUES:
        raise InputError(
            f"more values than the limit of {limits.GRID_VALUES}. Ask for fewer.", "x and t"
        )
    in_x, in_t = coordinates.spans
    points, column = _places(xs, coordinates.point, in_x, coordinates.reaches_all)
    times, row = _places(ts, coordinates.time, in_t, True)
    if not (len(points) and len(times)):
        return numpy.zeros((len(row), len(column)))
    values = solver.grid(points, times, derivative, digits, floor)
    for axis, order in enumerate((row, column)):
        if not numpy.array_equal(order, numpy.arange(values.shape[axis])):
            values = values.take(order, axis)
    return values


def _sized(values: Iterable[Value], key: str) -> Array | list[Value]:
    if isinstance(values, numpy.ndarray):
        if values.ndim > 1:
            raise InputError(f"expected a list, but got shape {values.shape}. Flatten it.", key)
        return values.reshape(-1)
    return listed(values, key, limits.GRID_VALUES)


def snapping(low: Expr, high: Expr) -> Callable[[Expr], Expr]:
    """What puts a point that rounding took past an end back on it."""
    first, last = (float(end) if is_infinite(end) else approximately(end) for end in (low, high))
    finite = [abs(end) for end in (first, last) if math.isfinite(end)]
    slack = _OVERSHOOT * (last - first if finite[1:] else sum(finite))

    def snap(point: Expr) -> Expr:
        rough = approximately(point)
        if abs(rough - first) < slack and sign(point - low) < 0:
            return low
        return high if abs(rough - last) < slack and sign(point - high) > 0 else point

    return snap


def _is_plainly_within(floats: Array, span: Span) -> bool:
    """For floats in order. An end counts only if it is a whole number."""
    low, high = (float(end) if is_infinite(end) else approximately(end) for end in span)
    margins = [
        0 if end.is_Integer or is_infinite(end) else 4 * math.ulp(approximately(end))
        for end in span
    ]
    first, last = floats[0], floats[-1]
    return bool(max(low + margins[0], -1e15) <= first and last <= min(high - margins[1], 1e15))


def _places(
    values: Array | list[Value], checked: Callable[[Value], Expr], span: Span, is_whole: bool
) -> tuple[Places, Array]:
    """The distinct values in order, and where each given one stands among them.

    If `is_whole`, `checked` refuses nothing in the span.
    """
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
        return ordered([*map(read, values)])
    floats, order = numpy.asarray(values, float), numpy.arange(len(values))
    if not (floats[1:] > floats[:-1]).all():
        floats, order = numpy.unique(floats, return_inverse=True)
    if len(floats) and is_whole and _is_plainly_within(floats, span):
        return Places(floats), order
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
