"""A whole grid in doubles, with an estimate of each row's error."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import reduce
from itertools import product
from typing import NamedTuple, cast

import numpy

from derive.errors import AccuracyError
from derive.method.problem import PosedProblem
from derive.method.quantity import Derivative
from numerics.arithmetic.double_nodes import Array
from numerics.arithmetic.floats import approximately
from numerics.contour.forcing import Burst
from numerics.contour.integrand import Integrand
from numerics.contour.kinds import integrand_of, trades_derivatives
from numerics.contour.model import Model
from numerics.contour.paths import Line
from numerics.contour.planning import Planner
from numerics.grid import contour_sum as doubles
from numerics.grid.cells import views_of
from numerics.grid.contour_sum import Sheet
from numerics.grid.modal_sum import ModalSum
from numerics.grid.places import Places
from numerics.grid.real_zeros import real_zeros
from numerics.zeros.survey import Survey, round_up

TOLERANCE = 6e-14  # of each time's largest size; the promise is 1e-13, and this an estimate

_BITS = 52
_TIMES_AT_ONCE, _MODAL_TIMES_AT_ONCE = 1024, 32768
_EARLIEST_MODES = 2e-4  # in units of length², which makes about 140 modes
_MODAL_NATS = 38
_MOST_MODAL_TERMS = 2000
_MOST_NODES = 4000
_LOST = 12  # nats, beyond which a line in doubles has no chance
_FEW_ZEROS = 25  # Re ξ × length, up to which there are about eight
_MOST_MODAL_DRIFT = 3  # e^{drift·x} is lost to cancellation between the modes
_STEADY = 20  # of rate × time
_POLISHED = (0, 2, 8)


class _Tier(NamedTuple):
    """Times to try together, by their ages in units of length²."""

    span: float  # of the times that share a contour
    earliest: float = 0.0
    latest: float = math.inf
    late: float = math.inf  # older switches get residues alone
    low: bool = False  # a line with more nodes and less rounding, for rows that only just missed
    fewest: int = 1  # rows that make it worth trying


# A line loses the digits by which the solution has decayed, and residues those that cancel early.
_LINES = (_Tier(10.1), _Tier(10.1, low=True))
_TIERS = (
    *(tier._replace(latest=1.5, late=1.5) for tier in _LINES),
    _Tier(3.0, 1.5, late=1.5),
    _Tier(10.1, 0.05, 1.5, late=0.05),
)
_LAYERED_TIERS = (*_LINES, _Tier(100.0, 0.05, late=0.05, fewest=12))  # their zeros are dear
MOST_LAYERS_FOR_RESIDUES = 6
_WITHIN_REACH = 100 * TOLERANCE  # of a low line


class GentlePlanner(Planner):
    """Doubles have no digits to spare, so the line stays low and the circles wide."""

    circle_depth = 8.0
    spare_nats = 6.0

    def __init__(self, integrand: Integrand, bits: int, low: bool) -> None:
        super().__init__(integrand, bits)
        land, saddle = self._land, self._saddle
        decayed = land.oldest > 0.2 * self._length**2 and not land.drift
        decayed &= integrand.model.problem.is_bounded
        # So many nats are lost to cancellation.
        self._rise = land.rise(saddle, 0.4 if low else 1.44 if decayed else 3.24)

    def _clear_line(self, nats: float) -> tuple[Survey, Line]:
        # A higher floor costs a few nodes, but may spare the count of zeros.
        surveyor, saddle = self._surveyor, self._saddle
        lift = self._rise * (0.2 + 0.013 * self.crowdings)
        corner = 1.2 * math.sqrt(nats / self._land.youngest)
        if not self.crowdings and not surveyor.is_plainly_clear(saddle + lift, corner):
            lift *= 1.6 if surveyor.is_plainly_clear(saddle + 1.6 * lift, corner) else 1
        if surveyor.lowest > saddle + lift:  # branch points lie under the line
            lift = surveyor.lowest - saddle
            self._rise = max(self._rise, 1.25 * lift)
        if self._land.size(saddle + self._rise) - self._land.size(saddle) + self._land.peak > _LOST:
            raise AccuracyError("too many digits cancel for doubles.")
        size = self._expected_size(saddle + lift) - nats
        line = Line.at_height(self._land, saddle + lift, saddle + self._rise, size)
        if line.count > _MOST_NODES or surveyor.has_raised_zeros:
            raise AccuracyError("the front is too sharp for doubles.")
        dear = self._integrand.model.has_dear_zeros and line.reach * self._length > _FEW_ZEROS
        survey = surveyor.survey(round_up(line.reach, 8), line.floor, line.run, dear)
        if survey is None:
            raise AccuracyError("a line in balls can pass above the zeros, which costs less.")
        return survey, line


def _tiers(problem: PosedProblem) -> Sequence[_Tier]:
    if not problem.is_bounded or len(problem.layers) > MOST_LAYERS_FOR_RESIDUES:
        return _LINES
    return _LAYERED_TIERS if problem.is_layered else _TIERS


class Grid:
    """`values[t, x]` is within `errors[t]` times that row's largest size, or its floor if more."""

    def __init__(
        self,
        model: Model,
        derivative: Derivative,
        xs: Places,
        ts: Places,
        floors: Array | None = None,
    ) -> None:
        self._model, self._ts, self._floors = model, ts, floors
        self.values, self.errors = numpy.zeros((len(ts), len(xs))), numpy.full(len(ts), math.inf)
        problem = model.problem
        if derivative.in_x > 1 and problem.source and trades_derivatives(problem):
            return
        self._views = views_of(model, xs, derivative)
        with numpy.errstate(all="ignore"):  # an overflow shows in the errors
            if problem.is_bounded and trades_derivatives(problem):
                with suppress(AccuracyError):
                    self._sum_modes()
            for tier in _tiers(problem):
                if not (missed := ~(self.errors < TOLERANCE)).any():
                    break
                missed &= (self.errors < _WITHIN_REACH) | (not tier.low)
                self._attempt(numpy.flatnonzero(missed).tolist(), tier)

    def _sum_modes(self) -> None:
        """For all but the earliest times after each switch, if the spectrum is real and simple."""
        model, unit, runs = self._model, self._model.determinant.length**2, list[list[int]]()
        for rows in self._runs(range(len(self._ts)), math.inf, _MODAL_TIMES_AT_ONCE):
            is_all = self._age(rows[0]) > (earliest := _EARLIEST_MODES * unit)
            first = 0 if is_all else bisect_right(rows, earliest, key=self._age)
            later = first + _TIMES_AT_ONCE  # when most modes have gone
            runs += filter(None, (rows[first:later], rows[later:]))
        far = max(abs(approximately(end)) for end in (model.problem.left, model.problem.right))
        drift = abs(model.determinant.growth.drift) * far
        if not runs or model.problem.size() > _MOST_MODAL_TERMS or drift > _MOST_MODAL_DRIFT:
            return
        youngest = min(self._age(rows[0]) for rows in runs)
        nats = _MODAL_NATS + 4 * self._views[-1].bounding.time_order
        reach = math.sqrt(nats / youngest + 25 / unit)
        found = real_zeros(model.surveyor, reach)
        if found is None or not len(found.zeros):
            return
        for rows in runs:
            (burst,), lags = self._bursts(rows, 0.0), self._modal_lags(rows, found.zeros[0])
            with model.arithmetic.working(model.determinant.base_bits + 32):
                sums = [
                    (ModalSum(Integrand(model, v.bounding, burst), found), v) for v in self._views
                ]
                for polished in _POLISHED:
                    sheets = (each.sheet(v, lags, polished) for each, v in sums)
                    self._keep(rows, reduce(Sheet.plus, sheets))
                    if all(self.errors[rows] < TOLERANCE):
                        break

    def _age(self, row: int) -> float:
        """Of the latest switch, or 0 before the first."""
        return min(self._model.switches.ages(self._ts.at(row)), default=0.0)

    def _runs(self, rows: Sequence[int], span: float, most: int) -> Iterator[list[int]]:
        """Rows that can share a contour."""
        for run in self._model.switches.spans(rows, span, math.inf, self._ts.at):
            yield from (list(run[k : k + most]) for k in range(0, len(run), most))

    def _bursts(self, rows: list[int], late: float) -> list[Burst]:
        ends = [self._ts.at(rows[0]), self._ts.at(rows[-1])]
        return self._model.switches.bursts(ends, self._model.determinant.length, late)

    def _lags(self, rows: list[int]) -> Array:
        return self._ts.lags(rows) * approximately(self._model.equation.diffusivity)

    def _modal_lags(self, rows: list[int], slowest: float) -> Array:
        """A time's double will do for its decimal, unless the solution changes fast beside it."""
        model, times = self._model, self._ts.floats[rows]
        diffusivity = approximately(model.equation.diffusivity)
        change = (slowest**2 + abs(model.determinant.damping)) * diffusivity * times[-1]
        if change > _STEADY or any(model.problem.timings):
            return self._lags(rows)
        return cast(Array, (times - times[0]) * diffusivity)

    def _attempt(self, rows: list[int], tier: _Tier) -> None:
        unit = self._model.determinant.length**2
        if tier.earliest or tier.latest < math.inf:
            rows = [row for row in rows if tier.earliest < self._age(row) / unit <= tier.latest]
        else:  # which spares reading each
            rows = rows[bisect_right(rows, False, key=lambda row: self._age(row) > 0) :]
        for run in self._runs(rows, tier.span, _TIMES_AT_ONCE) if len(rows) >= tier.fewest else ():
            with suppress(AccuracyError):
                self._keep(run, self._sheet(run, tier.late * unit, tier.low))

    def _sheet(self, rows: list[int], late: float, low: bool) -> Sheet:
        model, sheets, bits, lags = self._model, [], _BITS + 7 * low, self._lags(rows)
        bursts = self._bursts(rows, min(late, model.spent_age(bits)))
        for burst, view in product(bursts, self._views):
            integrand = integrand_of(model, view.bounding, burst)
            planner = GentlePlanner(integrand, bits, low)
            with model.arithmetic.working(planner.bits):
                old = approximately(burst.youngest) >= late
                plan = planner.residues_only() if old else planner.line_and_residues()
                sheets.append(doubles.integrate(integrand, plan, bits, view, lags))
        return reduce(Sheet.plus, sheets)

    def _keep(self, rows: list[int], sheet: Sheet) -> None:
        sizes: Array = numpy.maximum(sheet.values.max(axis=1), -sheet.values.min(axis=1))
        exponent = max(-5000, min(sheet.exponent, 5000))
        if self._floors is not None:
            sizes = numpy.maximum(sizes, numpy.ldexp(self._floors[rows], -exponent).clip(max=1e300))
        errors = numpy.where(numpy.isfinite(sizes), sheet.errors / sizes, math.inf)
        better, values = ~(self.errors[rows] <= errors), sheet.values
        if abs(exponent) < 1000:
            values *= 2.0**exponent
        else:
            values = numpy.ldexp(values, exponent)
        self.errors[numpy.compress(better, rows)] = errors[better]
        if better.all() and len(rows) == len(self.values):
            self.values = values
        else:
            self.values[numpy.compress(better, rows)] = values[better]
