"""A whole grid in doubles, with an estimate of each row's error."""

import math
from contextlib import suppress
from functools import reduce
from typing import NamedTuple

import numpy
from sympy import Expr

from derive.errors import AccuracyError
from derive.quantity import Derivative, point_weights
from numerics import doubles
from numerics.contour import Line
from numerics.doubles import Array, Sheet
from numerics.forcing import approximately
from numerics.integrand import Integrand, Model
from numerics.places import Cells, Places
from numerics.planning import Planner
from numerics.readings import Points
from numerics.survey import Survey, round_up

TOLERANCE = 6e-14  # of each time's largest size; the promise is 1e-13, and this an estimate

_BITS = 52
_TIMES_AT_ONCE = 1024


class _Tier(NamedTuple):
    """One way to try the times that are left. Ages are in units of length²."""

    span: float  # of the times that share a contour
    lift: float  # the line's height × √age; about e^{lift²} is lost to cancellation
    earliest: float
    latest: float
    residues_from: float


_TIERS = (
    _Tier(10.1, 1.8, 0.0, 1.5, 1.5),
    _Tier(3.0, 0.9, 1.5, math.inf, 1.5),
)


class _GentlePlanner(Planner):
    """Doubles have no digits to spare, so the line stays low and the circles wide."""

    circle_depth = 8.0
    spare_nats = 6.0

    def __init__(self, integrand: Integrand, lift: float) -> None:
        super().__init__(integrand, _BITS)
        decayed = self._oldest > 0.2 * self._length**2
        self._height = min(lift, 1.2 if decayed else lift) / math.sqrt(self._oldest)

    def _clear_line(self, nats: float) -> tuple[Survey, Line]:
        # A higher floor costs a few nodes, but may spare the count of zeros.
        floor = self._height * (0.2 + 0.013 * self.crowdings)
        if not self.crowdings and not self._surveyor.is_plainly_clear(floor):
            floor *= 1.6 if self._surveyor.is_plainly_clear(1.6 * floor) else 1
        line = Line.at_height(floor, self._height, nats, self._youngest, self._oldest)
        survey = self._surveyor.survey(round_up(line.reach, 8), floor)
        assert survey is not None
        return survey, line


class Grid:
    """`values[t, x]` is within `errors[t]` times that row's largest size."""

    def __init__(self, model: Model, derivative: Derivative, xs: Places, ts: Places) -> None:
        self._model, self._ts = model, ts
        self.values, self.errors = numpy.zeros((len(ts), len(xs))), numpy.full(len(ts), math.inf)
        problem = model.problem
        if derivative.in_x > 1 and problem.source:
            return
        edges = [
            problem.left,
            problem.right,
            *(e for p in model.profiles.values() for e in p.edges),
        ]
        self._cells = Cells(xs, problem.ordering.ranks(edges)[0])
        lows = [low for low, _ in self._cells.edges]
        self._points = Points(
            model, lows, *point_weights(problem, derivative), derivative.time_order
        )
        with numpy.errstate(all="ignore"):  # an overflow shows in the errors
            for tier in _TIERS:
                self._attempt(numpy.flatnonzero(~(self.errors < TOLERANCE)).tolist(), tier)

    def _attempt(self, rows: list[int], tier: _Tier) -> None:
        switches, times, unit = (
            self._model.switches,
            self._ts.exact,
            self._model.determinant.length**2,
        )
        row_of = {
            times[row]: row
            for row in rows
            if (ages := switches.ages(times[row]))
            and ages[-1] > tier.earliest * unit
            and ages[0] < tier.latest * unit
        }
        for run in switches.spans(list(row_of), tier.span, math.inf):
            for start in range(0, len(run), _TIMES_AT_ONCE):
                part = run[start : start + _TIMES_AT_ONCE]
                with suppress(AccuracyError):
                    sheet = self._sheet(part, tier.lift, tier.residues_from * unit)
                    self._keep([row_of[time] for time in part], sheet)

    def _sheet(self, times: list[Expr], lift: float, late: float) -> Sheet:
        model, sheets = self._model, []
        for burst in model.switches.bursts(times, model.determinant.length, late):
            lags = numpy.array([*map(approximately, burst.lags)])
            integrand = Integrand(model, self._points, burst)
            planner = _GentlePlanner(integrand, lift)
            with model.arithmetic.working(planner.bits):
                old = approximately(burst.youngest) >= late
                plan = planner.residues_only() if old else planner.line_and_residues()
                lags *= approximately(model.problem.diffusivity)
                sheets.append(doubles.integrate(integrand, plan, _BITS, self._cells, lags))
        return reduce(Sheet.plus, sheets)

    def _keep(self, rows: list[int], sheet: Sheet) -> None:
        sizes: Array = numpy.maximum(sheet.values.max(axis=1), -sheet.values.min(axis=1))
        self.errors[rows] = numpy.where(numpy.isfinite(sizes), sheet.errors / sizes, math.inf)
        self.values[rows] = numpy.ldexp(sheet.values, max(-5000, min(sheet.exponent, 5000)))
