"""The commonest spectrum, quickly: every zero real and simple.

That is proved if Δ changes sign as often as the argument principle says that it vanishes.
"""

import math
from typing import NamedTuple, cast

import numpy

from numerics.arithmetic.double_nodes import Array, DoubleNodes
from numerics.arithmetic.nodes import EvenNodes, Vector
from numerics.zeros.determinant import Determinant
from numerics.zeros.dominance import Dominance
from numerics.zeros.survey import RUN, Survey, Surveyor
from numerics.zeros.winding import TooClose, Walker

_SPACINGS = (1.37, 0.31)  # of the samples, in units of 1/length; zeros are π apart on average


class RealZeros(NamedTuple):
    """All the zeros with Re λ > 0, left of the tail that leaves the axis at `on_tail.corner`."""

    zeros: Array
    on_tail: Survey  # its bound on |det| holds only along the tail


def real_zeros(surveyor: Surveyor, reach: float) -> RealZeros | None:
    """None unless those up to `reach`, or a little beyond, are all real and simple."""
    determinant, length = surveyor.determinant, surveyor.determinant.length
    with determinant.arithmetic.working(determinant.base_bits):
        samples = _samples(determinant, _SPACINGS[0] / length, reach)
        if surveyor.capped or samples is None:
            return None
        places, values = samples
        corner = float(places[-3 + abs(values[-3:]).argmax()])
        try:
            count, on_tail = _count(surveyor, corner)
        except TooClose:
            return None
        for spacing in (*_SPACINGS[1:], None):
            places, values = (part[samples[0] <= corner] for part in samples)
            changes = numpy.flatnonzero(numpy.sign(values[:-1]) != numpy.sign(values[1:]))
            if len(changes) == count:
                zeros = _located(determinant, places, values, changes)
                return None if zeros is None else RealZeros(zeros, on_tail)
            if (
                spacing is None
                or (samples := _samples(determinant, spacing / length, corner)) is None
            ):
                break
    return None


def _samples(determinant: Determinant, step: float, reach: float) -> tuple[Array, Array] | None:
    """Multiples of λΔ(λ) at even steps, each of a certain sign."""
    arithmetic, count = determinant.arithmetic, math.ceil(reach / step) + 3
    start, stride = arithmetic.point(0.5 * step), arithmetic.real(step)
    mu = EvenNodes.level(arithmetic, start, stride, count, determinant.drift)
    balls: Vector = determinant.compiled.determinant(*determinant.waves(mu))
    balls *= 1 / arithmetic.upper(balls.items[0])
    values = numpy.array(arithmetic.doubles(balls.items)).imag
    least = float(abs(values).min())
    if not (0 < least < math.inf and 2 * arithmetic.radius(balls.total()) < least):
        return None
    return (numpy.arange(count) + 0.5) * step, values


def _count(surveyor: Surveyor, corner: float) -> tuple[int, Survey]:
    """Δ is real on both axes, so a quarter of the loop counts the zeros, one of each ± pair."""
    determinant, dominance = surveyor.determinant, cast(Dominance, surveyor.dominance)
    length, degree = determinant.length, dominance.degree
    start = max(1.3 / length, 1.1 * dominance.fastest_rate)
    top, margin = dominance.clear_height(start, 1.01 * math.hypot(1, RUN + corner / start))
    bend = complex(corner + RUN * top, top)
    walker = Walker(determinant, degree=degree, shift=dominance.shift)
    rise = walker.along([complex(corner), bend])
    turn = rise.turn + dominance.turn(bend, 1j * top) + corner * length - math.pi / 2
    least = min(determinant.arithmetic.lower(margin), rise.least)
    return round(turn / math.pi), Survey(corner, 0.0, [], least, degree, dominance.shift)


def _located(
    determinant: Determinant, places: Array, values: Array, changes: Array
) -> Array | None:
    """Newton's method in doubles, kept within each change of sign."""
    low, high, nudge = places[changes], places[changes + 1], 1e-8 / determinant.length
    zeros = low + (high - low) * values[changes] / (values[changes] - values[changes + 1])
    for _ in range(12):
        centred, drift = 1j * zeros - nudge, determinant.growth.drift
        mu = DoubleNodes(determinant.arithmetic, centred + drift, drift)
        # Δ is real on the axis, so one value just above it gives both Δ and its slope.
        try:
            with numpy.errstate(all="raise"):
                above = determinant.compiled.determinant(*determinant.waves(mu)) / centred
        except FloatingPointError:
            return None
        step = nudge * above.real / above.imag
        zeros = numpy.clip(zeros - step, low, high)
        if abs(step).max(initial=0) < nudge:
            return zeros
    return None
