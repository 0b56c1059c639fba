"""The commonest spectrum, quickly: every zero real and simple.

That is so if Δ changes sign as often as the argument principle says that it vanishes. Both counts
are made in doubles, with a running bound on their rounding, and in balls where that is too large.
"""

import math
from contextlib import suppress
from typing import NamedTuple, cast

import numpy

from numerics.arithmetic.double_nodes import Array
from numerics.arithmetic.even_nodes import EvenNodes
from numerics.arithmetic.nodes import Vector
from numerics.grid.double_determinant import DoubleDeterminant
from numerics.zeros.determinant import Determinant
from numerics.zeros.dominance import Dominance
from numerics.zeros.survey import RUN, Surveyor
from numerics.zeros.winding import TooClose, Walker

# In units of 1/length, where zeros are π apart on average.
_SPACINGS = (1.37, 0.31)  # of the samples on the axis
_STEPS = (0.12, 0.03)  # and of those on the tail
_REACH = 1.0  # of Cauchy's estimate there
_MOST_STEPS = 4000
_NOISE = 2.0**-40  # of the terms' total size; it covers the rounding of their exponents too


class RealZeros(NamedTuple):
    """All the zeros with Re λ > 0, left of the tail that leaves the axis at `corner`."""

    zeros: Array
    corner: float


def real_zeros(surveyor: Surveyor, reach: float) -> RealZeros | None:
    """None unless those up to `reach`, or a little beyond, are all real and simple."""
    determinant = surveyor.determinant
    with determinant.arithmetic.working(determinant.base_bits), numpy.errstate(all="raise"):
        try:
            return (
                None if surveyor.capped else _found(surveyor, DoubleDeterminant(determinant), reach)
            )
        except (FloatingPointError, TooClose):
            return None


def _found(surveyor: Surveyor, formula: DoubleDeterminant, reach: float) -> RealZeros | None:
    determinant, count = surveyor.determinant, None
    for spacing in _SPACINGS:
        if (samples := _samples(determinant, formula, spacing / determinant.length, reach)) is None:
            break
        if count is None:
            reach = float(samples[0][-3 + abs(samples[1][-3:]).argmax()])
            count = _count(surveyor, formula, reach)
        places, values = (part[samples[0] <= reach] for part in samples)
        changes = numpy.flatnonzero((values[:-1] > 0) != (values[1:] > 0))
        if len(changes) == count:
            brackets = (each[changes + k] for each in (places, values) for k in (0, 1))
            zeros = _located(formula, 1e-8 / determinant.length, *brackets)
            return None if zeros is None else RealZeros(zeros, reach)
    return None


def _samples(
    determinant: Determinant, formula: DoubleDeterminant, step: float, reach: float
) -> tuple[Array, Array] | None:
    """Multiples of λΔ(λ) at even steps, each of a certain sign."""
    arithmetic, count = determinant.arithmetic, math.ceil(reach / step) + 3
    places = (numpy.arange(count) + 0.5) * step
    with suppress(FloatingPointError):
        values = formula(places).imag
        if (abs(values) > _NOISE * formula.terms(places)).all():
            return places, values
    start, stride = arithmetic.point(0.5 * step), arithmetic.real(step)
    mu = EvenNodes.level(arithmetic, start, stride, count, determinant.drift)
    balls: Vector = determinant.compiled.determinant(*determinant.waves(mu))
    balls *= 1 / arithmetic.upper(balls.items[0])
    values = numpy.array(arithmetic.doubles(balls.items)).imag
    least = float(abs(values).min())
    if not (0 < least < math.inf and 2 * arithmetic.radius(balls.total()) < least):
        return None
    return places, values


def _count(surveyor: Surveyor, formula: DoubleDeterminant, corner: float) -> int:
    """Δ is real on both axes, so a quarter of the loop counts the zeros, one of each ± pair."""
    determinant, dominance = surveyor.determinant, cast(Dominance, surveyor.dominance)
    start = max(2.6 / determinant.length, 1.1 * dominance.fastest_rate)
    top, _ = dominance.clear_height(start, 1.01 * math.hypot(1, RUN + corner / start))
    bend = complex(corner + RUN * top, top)
    found = None
    with suppress(FloatingPointError):
        found = _rise(formula, determinant.length, corner, bend)
    if found is None:
        walker = Walker(determinant)
        found = walker.along([complex(corner), bend]).turn, walker.logarithm(bend).imag
    turn = found[0] + dominance.turn_to_axis(bend, found[1])
    return round((turn + corner * determinant.length) / math.pi - 0.5)


def _rise(
    formula: DoubleDeterminant, length: float, corner: float, bend: complex
) -> tuple[float, float] | None:
    """The change in arg det up to the bend, and its value there, by the test of `Walker._march`."""
    for step in _STEPS:
        count = math.ceil(abs(bend - corner) * length / step)
        if count > _MOST_STEPS:
            break
        points = corner + (bend - corner) / count * numpy.arange(count + 1)
        values = formula(points) * numpy.exp(1j * length * points)
        bounds = formula.terms(points[:-1], _REACH / length)
        bounds = bounds * numpy.exp(_REACH - length * points.imag[:-1])
        directions = values / abs(values)
        facing = (directions[:-1] + directions[1:]).conj()
        clearance = numpy.minimum((values[:-1] * facing).real, (values[1:] * facing).real) / 2.01
        if (clearance > bounds * (1.2 * (step / 2 / (_REACH - step)) ** 2 + _NOISE)).all():
            turn = numpy.angle(directions[1:] / directions[:-1]).sum()
            return float(turn), float(numpy.angle(values[-1]))
    return None


def _located(
    formula: DoubleDeterminant, nudge: float, low: Array, high: Array, first: Array, last: Array
) -> Array | None:
    """Newton's method, kept within each change of sign."""
    zeros = low + (high - low) * first / (first - last)
    for _ in range(12):
        # Δ is real on the axis, so one value just above it gives both Δ and its slope.
        points = zeros + 1j * nudge
        above = formula(points) / points
        step = nudge * above.imag / above.real
        zeros = numpy.minimum(numpy.maximum(zeros + step, low), high)
        if abs(step).max(initial=0) < nudge:
            return zeros
    return None
