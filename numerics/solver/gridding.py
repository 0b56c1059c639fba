"""Many values: doubles where they are good enough, and balls where they aren't."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy
from mpmath import mp
from mpmath.libmp import from_float
from sympy import Expr

from derive.errors import AccuracyError
from derive.method.quantity import Derivative
from numerics.arithmetic.double_nodes import Array
from numerics.arithmetic.floats import approximately
from numerics.contour.model import Model
from numerics.fitting.function_fit import ROUGH
from numerics.grid.interpolation import Sampling, stretches_of
from numerics.grid.places import Places, ordered
from numerics.grid.smooth_data import differ_only_there, rest_of, smooth_part
from numerics.grid.tiers import TOLERANCE, Grid
from numerics.history import responses
from numerics.history.records import MANY_TIMES, Unsuited, history_for
from numerics.solver.evaluation import Evaluation
from numerics.solver.probes import evenly
from numerics.solver.request import Bounded, Request, Rows

_WITH_DOUBLES = ("auto", "numpy")
_FEW_POINTS = 16
_BALLS_AT_ONCE = 100_000


def grid(
    evaluation: Evaluation, points: Places, times: Places, derivative: Derivative, floor: float
) -> Array:
    """A time's size counts as at least `floor`."""
    values, errors = in_doubles(evaluation, points, times, derivative, floor)
    missed = numpy.flatnonzero(~(errors < TOLERANCE)).tolist()
    if missed and evaluation.backend in _WITH_DOUBLES:
        model = evaluation.model(() if evaluation.problem.is_elementary else times.exact)
        if history := history_for(model, len(times), len(points)):
            missed = _beside_probes(
                evaluation, history.rest, values, points, times, missed, derivative
            )
        else:
            missed = _interpolate(evaluation, model, values, points, times, missed, derivative)
    if missed:
        values[missed] = _in_balls(evaluation, points.exact, [*map(times.at, missed)], derivative)
    if not numpy.isfinite(values).all():
        raise AccuracyError(
            "the solution overflows float64. Ask for an earlier time, or use q.table or fokas "
            "solve, which have no such limit."
        )
    return values


def _beside_probes(
    evaluation: Evaluation,
    rest: Model,
    values: Array,
    points: Places,
    times: Places,
    rows: list[int],
    derivative: Derivative,
) -> list[int]:
    """A history at a point passes through 0, and then doesn't show the solution's size."""
    last = times.at(rows[-1])
    if len(points) >= _FEW_POINTS or last == 0:
        return rows
    wider, columns = ordered([*points.exact, *evenly(rest, last)])
    asked = numpy.union1d(rows, range(min(MANY_TIMES, len(times))))  # fewer would be taken singly
    found, errors = in_doubles(evaluation, wider, times.among(asked), derivative)
    good = errors < TOLERANCE
    values[asked[good]] = found[numpy.ix_(good, columns[: len(points)])]
    return numpy.setdiff1d(rows, asked[good]).tolist()


def table(evaluation: Evaluation, request: Request) -> Rows:
    """From doubles where they give the digits, and from balls for the rest."""
    (points, columns), (times, rows) = ordered(request.targets), ordered(request.times)
    values, errors = in_doubles(evaluation, points, times, request.derivative)
    with numpy.errstate(all="ignore"):
        errors = (2 * errors * abs(values).max(axis=1))[rows]
        values = values[numpy.ix_(rows, columns)]
        least = numpy.maximum(errors * 10.0**request.digits * 64, 1e-290)[:, None]
        good = (least < abs(values)) & (abs(values) < math.inf)
    short, narrow = (numpy.flatnonzero(~good.all(axis=axis)).tolist() for axis in (1, 0))
    rest = replace(
        request,
        targets=[request.targets[k] for k in narrow],
        times=[request.times[n] for n in short],
    )
    found = {
        (n, k): bounded
        for n, row in zip(short, evaluation.values(rest), strict=True)
        for k, bounded in zip(narrow, row, strict=True)
    }

    def cell(n: int, k: int) -> Bounded:
        if not good[n, k]:
            return found[n, k]
        return Bounded(*(mp.make_mpf(from_float(v)) for v in (values[n, k], errors[n])))

    return [[cell(n, k) for k in range(len(columns))] for n in range(len(rows))]


def in_doubles(
    evaluation: Evaluation, points: Places, times: Places, derivative: Derivative, floor: float = 0
) -> tuple[Array, Array]:
    """Values, and each row's error relative to its largest size, or to `floor` if that is more."""
    if evaluation.backend not in _WITH_DOUBLES:
        return numpy.zeros((len(times), len(points))), numpy.full(len(times), numpy.inf)
    with evaluation.arithmetic.working(64):
        if evaluation.problem.is_elementary:
            return _of_model(evaluation.model(), derivative, points, times, floor)
        fits = evaluation.fits(times.exact)
        rough, close = (fits.model(n, seen=points.floats) for n in fits.pair(ROUGH))
        asked = derivative, points, times, floor
        is_alike = differ_only_there(rough, close, evaluation.problem)
        if found := is_alike and _with_smooth_data(close, *asked, rough):
            return found
        (coarse, _), (fine, errors) = (_of_model(model, *asked) for model in (rough, close))
    with numpy.errstate(all="ignore"):
        return fine, errors + abs(fine - coarse).max(axis=1) / abs(fine).max(axis=1, initial=floor)


def _of_model(
    model: Model, derivative: Derivative, points: Places, times: Places, floor: float
) -> tuple[Array, Array]:
    if found := _with_smooth_data(model, derivative, points, times, floor):
        return found
    history = history_for(model, len(times), len(points)) if times.at(-1) > 0 else None
    if history is None:
        floors = numpy.full(len(times), floor) if floor else None
        whole = Grid(model, derivative, points, times, floors)
        return whole.values, whole.errors
    asked = points.exact, times.fractions[int(times.at(0) == 0) :], derivative
    with numpy.errstate(all="ignore"):
        try:
            part = responses.in_doubles(history, asked)
        except (AccuracyError, Unsuited):
            return numpy.zeros((len(times), len(points))), numpy.full(len(times), math.inf)
        return _with_rest(history.rest, derivative, points, times, floor, part)


def _with_smooth_data(
    model: Model,
    derivative: Derivative,
    points: Places,
    times: Places,
    floor: float,
    rougher: Model | None = None,
) -> tuple[Array, Array] | None:
    if (rest := rest_of(model)) is None or not times.at(-1) > 0:
        return None
    later = times.among(numpy.arange(int(times.at(0) == 0), len(times)))
    with suppress(AccuracyError), numpy.errstate(all="ignore"):
        values, errors, exponent = smooth_part(model, derivative, points, later, rougher)
        part = numpy.ldexp(values, exponent), numpy.ldexp(errors, exponent)
        return _with_rest(rest, derivative, points, times, floor, part)
    return None


def _with_rest(
    model: Model,
    derivative: Derivative,
    points: Places,
    times: Places,
    floor: float,
    part: tuple[Array, Array],
) -> tuple[Array, Array]:
    """`part` has values and absolute errors for the positive times, to which this model's add."""
    values, errors = numpy.zeros((len(times), len(points))), numpy.full(len(times), math.inf)
    values[-len(part[1]) :], errors[-len(part[1]) :] = part
    if model.channels:
        sizes = abs(values).max(axis=1, initial=floor)
        rest = Grid(model, derivative, points, times, sizes)
        ages, rows = model.switches.ages, range(len(times))
        idle = bisect_left(rows, True, key=lambda row: bool(ages(times.at(row))))
        rest.errors[:idle] = 0  # nothing of it has begun
        values += rest.values
        errors += rest.errors * numpy.maximum(sizes, abs(rest.values).max(axis=1))
    errors /= abs(values).max(axis=1, initial=floor)
    return values, numpy.where(numpy.isfinite(values).all(axis=1) & (errors > 0), errors, math.inf)


def _in_balls(
    evaluation: Evaluation, points: Sequence[Expr], times: list[Expr], derivative: Derivative
) -> Array:
    values, step = numpy.empty((len(times), len(points))), max(1, _BALLS_AT_ONCE // len(points))
    for start in range(0, len(times), step):
        some = times[start : start + step]
        rows = evaluation.values(Request(points, some, derivative, in_doubles=True))
        values[start : start + step] = [[float(found.value) for found in row] for row in rows]
    return values


def _interpolate(
    evaluation: Evaluation,
    model: Model,
    values: Array,
    points: Places,
    times: Places,
    rows: list[int],
    derivative: Derivative,
) -> list[int]:
    """Fill in the smooth rows from a few values in balls, and return the rows that are left."""
    posed = evaluation.problem
    # A source keeps its own fine structure in the solution, where samples might miss it.
    plain = all(s.profile.is_elementary and len(s.profile.pieces) == 1 for s in posed.source)
    if not plain or (posed.source and derivative.in_x > 1):
        return rows
    stretches, by_counts = [*stretches_of(posed, points)], defaultdict(list)
    diffusivity = approximately(model.equation.diffusivity)
    for row in rows:
        for age in model.switches.ages(times.exact[row])[:1]:
            by_counts[tuple(each.samples(age / diffusivity) for each in stretches)].append(row)
    done: set[int] = set()
    for counts, alike in by_counts.items():
        if any(counts):
            sampling = Sampling(points, stretches, counts)
            some = [times.exact[k] for k in alike]
            values[alike], tails = sampling.fill(
                _in_balls(evaluation, sampling.places, some, derivative)
            )
            done.update(
                row for row, tail in zip(alike, tails, strict=True) if tail <= TOLERANCE / 16
            )
    return [row for row in rows if row not in done]
