"""Many values: doubles where they are good enough, and balls where they aren't."""

import math
from collections import defaultdict
from dataclasses import replace

import numpy
from mpmath import mp
from mpmath.libmp import from_float
from numpy.polynomial import chebyshev
from sympy import Expr

from derive.errors import AccuracyError
from derive.method.quantity import Derivative
from numerics.arithmetic.double_nodes import Array
from numerics.arithmetic.floats import approximately
from numerics.fitting.function_fit import ROUGH
from numerics.grid.places import Places, ordered
from numerics.grid.tiers import TOLERANCE, Grid
from numerics.solver.evaluation import Evaluation
from numerics.solver.request import Bounded, Request, Rows

_WITH_DOUBLES = ("auto", "numpy")
_BALLS_AT_ONCE = 100_000


def grid(evaluation: Evaluation, points: Places, times: Places, derivative: Derivative) -> Array:
    values, errors = in_doubles(evaluation, points, times, derivative)
    missed = numpy.flatnonzero(~(errors < TOLERANCE)).tolist()
    if evaluation.backend in _WITH_DOUBLES:
        missed = _interpolate(evaluation, values, points, times, missed, derivative)
    values[missed] = _in_balls(evaluation, points, [times.exact[k] for k in missed], derivative)
    if not numpy.isfinite(values).all():
        raise AccuracyError(
            "the solution overflows float64. Ask for an earlier time, or use q.table or fokas "
            "solve, which have no such limit."
        )
    return values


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
    evaluation: Evaluation, points: Places, times: Places, derivative: Derivative
) -> tuple[Array, Array]:
    """Values, and each row's error relative to its largest size."""
    if evaluation.backend not in _WITH_DOUBLES:
        return numpy.zeros((len(times), len(points))), numpy.full(len(times), numpy.inf)
    with evaluation.arithmetic.working(64):
        if evaluation.problem.is_elementary:
            found = Grid(evaluation.model(), derivative, points, times)
            return found.values, found.errors
        fits = evaluation.fits(times.exact)
        models = (fits.model(n, seen=points.floats) for n in fits.pair(ROUGH))
        coarse, fine = (Grid(model, derivative, points, times) for model in models)
    with numpy.errstate(all="ignore"):
        gaps = abs(fine.values - coarse.values).max(axis=1) / abs(fine.values).max(axis=1)
    return fine.values, fine.errors + gaps


def _in_balls(
    evaluation: Evaluation, points: Places, times: list[Expr], derivative: Derivative
) -> Array:
    values, step = numpy.empty((len(times), len(points))), max(1, _BALLS_AT_ONCE // len(points))
    for start in range(0, len(times), step):
        some = times[start : start + step]
        rows = evaluation.values(Request(points.exact, some, derivative, in_doubles=True))
        values[start : start + step] = [[float(found.value) for found in row] for row in rows]
    return values


def _interpolate(
    evaluation: Evaluation,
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
    if not rows or not plain or (posed.source and derivative.in_x > 1):
        return rows
    low, high = approximately(posed.left), approximately(posed.right)
    model = evaluation.model(times.exact)
    # A layer at an end, of flow or of decay, takes this many more.
    layer = math.sqrt(
        (abs(model.determinant.damping) ** 0.5 + abs(model.determinant.growth.drift)) * (high - low)
    )
    by_count = defaultdict(list)
    for row in rows:
        for age in model.switches.ages(times.exact[row])[:1]:
            # Diffusion makes the Chebyshev coefficients fall like a Gaussian of this width.
            by_count[8 * math.ceil(1.9 + layer + 0.4 * (high - low) / math.sqrt(age))].append(row)
    done: set[int] = set()
    for count, alike in by_count.items():
        if 2 * count < len(points) and max(abs(low), abs(high)) < 8 * (high - low):
            nodes = Places(low + (high - low) * (1 + chebyshev.chebpts1(count)) / 2)
            basis, wanted = (
                chebyshev.chebvander(2 * (p.floats - low) / (high - low) - 1, count - 1)
                for p in (nodes, points)
            )
            samples = _in_balls(evaluation, nodes, [times.exact[k] for k in alike], derivative)
            with numpy.errstate(all="ignore"):
                series = numpy.linalg.solve(basis, samples.T)
                values[alike] = (wanted @ series).T
                smooth = abs(series[-4:]).sum(axis=0) <= TOLERANCE / 16 * abs(samples).max(axis=1)
            done.update(row for row, fits in zip(alike, smooth, strict=True) if fits)
    return [row for row in rows if row not in done]
