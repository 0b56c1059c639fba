"""The argument principle, with every step of the path proved."""

import cmath
import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from derive.algebra.balls import Ball
from numerics.arithmetic.even_nodes import EvenNodes
from numerics.arithmetic.nodes import Vector
from numerics.zeros.determinant import Determinant
from numerics.zeros.strokes import USUAL_DEGREE, Followed, Stroke, followed

_MOST_EXTRA_BITS = 20_000
_SHORTEST_STEP = 2.0**-16  # of the path's own length, or of the scale on which det varies
_LEAST_SHARE = 2.0**-11  # of det's bound; below it, polynomials take longer steps than a march
_LONGEST_MARCH = 512
_GUARD = 2.0**-36  # covers the balls' radii and the rounding of a march's floats
_LOG_GUARD = 2.0**-10  # and this the rounding of their logarithms


def _clearance(first: complex, last: complex) -> float:
    """A lower bound on the distance from 0 to the chord between two values."""
    facing = first / abs(first) + last / abs(last) if first and last else 0
    return min((value * facing.conjugate()).real for value in (first, last)) / 2.01


class TooClose(Exception):
    """The path passes too near a zero; the caller should move it."""


class Passage(NamedTuple):
    """What det does along a path."""

    turn: float  # the change in its argument
    moment: complex  # roughly ∫ z d(log det), whose loop integral locates the zeros
    least: Ball  # a lower bound on |det| / |λ + i·shift|^degree

    def then(self, other: "Passage") -> "Passage":
        least = min(self.least, other.least)
        return Passage(self.turn + other.turn, self.moment + other.moment, least)


class _Sample(NamedTuple):
    direction: Ball  # det / |det|, roughly
    value: Ball
    logarithm: complex


class Walker:
    """Follows det along straight paths. Points are floats z, standing for λ = origin + scale·z."""

    def __init__(
        self,
        determinant: Determinant,
        origin: Ball = None,
        scale: Ball = None,
        degree: int = 0,
        shift: float = 0.0,
    ) -> None:
        self.determinant, self._arithmetic = determinant, determinant.arithmetic
        self._origin = self._arithmetic.point(0) if origin is None else origin
        self.scale = self._arithmetic.real(1) if scale is None else scale
        self._degree, self._shift = degree, self._arithmetic.point(1j * shift)
        depth = self._arithmetic.log2(self._origin) - self._arithmetic.log2(self.scale)
        self.bits = determinant.base_bits + max(0.0, depth)
        self.extra_bits = 0
        self._samples: dict[complex, _Sample] = {}
        self._passages: dict[tuple[complex, complex], Passage] = {}

    def lam(self, point: complex) -> Ball:
        return self._origin + self._arithmetic.point(point) * self.scale

    def point(self, lam: Ball) -> complex:
        return self._arithmetic.approximate((lam - self._origin) / self.scale)

    def logarithm(self, point: complex) -> complex:
        """Of det there, roughly."""
        with self._arithmetic.working(self.bits):
            return self._sample(point).logarithm

    def along(self, corners: Sequence[complex]) -> Passage:
        with self._arithmetic.working(self.bits):
            total = None
            for start, end in pairwise(corners):
                part = self._walk(start, end, abs(end - start))
                total = part if total is None else total.then(part)
        assert total is not None
        return total

    def around(self, corners: Sequence[complex]) -> tuple[int, complex]:
        """The number of zeros inside an anticlockwise polygon, and roughly their mean."""
        loop = self.along([*corners, corners[0]])
        count = round(loop.turn / math.tau)
        return count, loop.moment / (1j * math.tau * max(count, 1))

    def _sample(self, point: complex) -> _Sample:
        if point in self._samples:
            return self._samples[point]
        arithmetic, extra = self._arithmetic, self.extra_bits
        while extra <= _MOST_EXTRA_BITS:
            with arithmetic.working(self.bits + extra):
                (value,) = self.determinant([self.lam(point)])
            if arithmetic.accuracy(value) > 20 and arithmetic.lower(value) > 0:
                self.extra_bits = extra
                direction = arithmetic.midpoint(value / abs(value))
                angle = cmath.phase(arithmetic.approximate(direction))
                logarithm = complex(arithmetic.log2(value) * math.log(2), angle)
                self._samples[point] = _Sample(direction, value, logarithm)
                return self._samples[point]
            extra = 2 * extra + 96
        raise TooClose

    def _walk(self, start: complex, end: complex, whole: float) -> Passage:
        if (end, start) in self._passages:
            turn, moment, least = self._passages[end, start]
            return Passage(-turn, -moment, least)
        if (start, end) not in self._passages:
            self._passages[start, end] = self._step(start, end, whole)
        return self._passages[start, end]

    def _step(self, start: complex, end: complex, whole: float) -> Passage:
        first, last = self.lam(start), self.lam(end)
        centre, half = (first + last) / 2, abs(last - first) / 2
        reach, bound = self.determinant.bound_near(centre)
        passage = None
        if half < reach:
            passage = self._at_once(start, end, reach, bound)
        elif start.imag == end.imag and self.determinant.is_evenly_bounded:
            passage = self._march(start, end)
        if passage is not None:
            return passage
        middle = (start + end) / 2
        is_short = abs(end - start) < whole * _SHORTEST_STEP and half < reach * _SHORTEST_STEP
        if is_short or middle in (start, end):
            raise TooClose
        return self._walk(start, middle, whole).then(self._walk(middle, end, whole))

    def _at_once(self, start: complex, end: complex, reach: Ball, bound: Ball) -> Passage | None:
        """For a step that lies within the reach of one bound."""
        arithmetic, (first, last) = self._arithmetic, map(self._sample, (start, end))
        centre, half = (self.lam(start) + self.lam(end)) / 2, (self.lam(end) - self.lam(start)) / 2
        # det stays within half²·|det″|/2 of its chord; if that band misses 0, it can't wind.
        facing = arithmetic.conjugate(first.direction + last.direction)
        clearance = min(arithmetic.positive_part((s.value * facing).real) for s in (first, last))
        clearance /= 2.01
        stray = bound * (abs(half) / (reach - abs(half))) ** 2
        if 8 * stray < 7 * clearance:
            change = last.logarithm - first.logarithm
            changes = [(0.0, complex(change.real, math.remainder(change.imag, math.tau)))]
            return self._passage(start, end, Followed(changes, clearance - stray))
        size = min(arithmetic.lower(each.value) for each in (first, last))
        with arithmetic.working(self.bits + self.extra_bits):
            stroke = Stroke(self.lam, start, end, arithmetic.lower(reach / abs(half)), bound)
            degree = stroke.degree(arithmetic, size)
            if degree > USUAL_DEGREE and stroke.room > 2:
                closer = self.determinant.bound_on_circle(centre, 2 * arithmetic.upper(half))
                if closer * closer < bound * size:
                    stroke = stroke._replace(room=arithmetic.real(2), bound=closer)
                    degree = stroke.degree(arithmetic, size)
            if degree == math.inf:
                return None
            found = followed(self.determinant, stroke, int(degree), (first.value, last.value))
        return found and self._passage(start, end, found)

    def _march(self, start: complex, end: complex) -> Passage | None:
        """The same test on a whole level stretch, in even steps. None if it doesn't suit."""
        arithmetic, (first, last) = self._arithmetic, (self.lam(start), self.lam(end))
        middle, half = (first + last) / 2, abs(last - first) / 2
        reach, bound = self.determinant.bound_near(middle + arithmetic.widened(half * 0, half))
        shares = [arithmetic.log2(self._sample(p).value / bound) for p in (start, end)]
        if abs(shares[0] - shares[1]) > 4:
            return None
        span, share = arithmetic.approximate(2 * half / reach).real, 2.0 ** max(min(shares), -99)
        for _ in range(2):
            count = math.ceil(span / math.sqrt(share))
            if share < _LEAST_SHARE or count > _LONGEST_MARCH:
                return None
            with arithmetic.working(self.bits + self.extra_bits):
                step, drift = (last - first) / count, self.determinant.drift
                mu = EvenNodes.level(arithmetic, first, step, count + 1, drift)
                balls = Vector(self.determinant.at(mu)) * (1 / bound)
            if not arithmetic.radius(balls.total()) < _GUARD / 2:
                return None
            values = arithmetic.doubles(balls.items)
            # By Cauchy's estimate, det/bound strays at most this far from each chord.
            stray = 1.001 * (span / count / 2) ** 2 + _GUARD
            clearances = [*map(_clearance, values, values[1:])]
            if min(clearances) > 1.125 * stray:
                return self._marched(start, end, values, [c - stray for c in clearances], bound)
            share = min(share / 2, min(map(abs, values)))
        return None

    def _marched(
        self, start: complex, end: complex, values: list[complex], leasts: list[float], bound: Ball
    ) -> Passage:
        arithmetic, step = self._arithmetic, (end - start) / len(leasts)
        changes = [cmath.log(after / before) for before, after in pairwise(values)]
        moment = sum((start + step * (k + 0.5)) * change for k, change in enumerate(changes))
        logs = [*map(math.log, leasts)]  # since a power of |λ| may be beyond the range of floats
        if self._degree:
            first, last = (arithmetic.approximate(self.lam(p) + self._shift) for p in (start, end))
            stride = (last - first) / len(leasts)
            for k in range(len(leasts)):
                distance = abs(first + stride * (k + 0.5))
                far, near = distance + abs(stride), max(distance - abs(stride), abs(first.imag))
                logs[k] -= self._degree * math.log(far if self._degree > 0 else near)
        least = arithmetic.lower(bound * arithmetic.exp(arithmetic.real(min(logs) - _LOG_GUARD)))
        return Passage(math.fsum(change.imag for change in changes), moment, least)

    def _passage(self, start: complex, end: complex, found: Followed) -> Passage:
        arithmetic, least = self._arithmetic, found.least
        first, last = (self.lam(point) + self._shift for point in (start, end))
        if self._degree > 0:
            least /= max(map(arithmetic.upper, (first, last))) ** self._degree
        elif self._degree < 0:
            nearest = arithmetic.positive_part(abs(first + last) - abs(last - first)) / 2
            lowest = min(arithmetic.lower(each.imag) for each in (first, last))
            least *= max(nearest, lowest) ** -self._degree
        middle, half = (start + end) / 2, (end - start) / 2
        moment = sum((middle + u * half) * change for u, change in found.changes)
        turn = math.fsum(change.imag for _, change in found.changes)
        return Passage(turn, moment, arithmetic.lower(least))
