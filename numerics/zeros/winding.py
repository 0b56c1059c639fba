"""The argument principle, with every step of the path proved."""

import cmath
import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from derive.algebra.balls import Ball
from numerics.arithmetic.nodes import EvenNodes, Vector
from numerics.zeros.determinant import Determinant
from numerics.zeros.taylor import local_model

_MOST_EXTRA_BITS = 20_000
_SHORTEST_STEP = 2.0**-16  # of the path's own length, or of the scale on which det varies
_LEAST_SHARE = 2.0**-11  # of det's bound; below it, Taylor models take longer steps than a march
_LONGEST_MARCH = 512
_USUAL_SLACK = 2  # bits by which det's bound exceeds it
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
        self._extra_bits = 0
        self._samples: dict[complex, _Sample] = {}
        self._passages: dict[tuple[complex, complex], Passage] = {}

    def lam(self, point: complex) -> Ball:
        return self._origin + self._arithmetic.point(point) * self.scale

    def along(self, corners: Sequence[complex]) -> Passage:
        with self._arithmetic.working(self.bits):
            total = None
            for start, end in pairwise(corners):
                part = self._walk(start, end, abs(end - start), None, 0)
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
        arithmetic, extra = self._arithmetic, self._extra_bits
        while extra <= _MOST_EXTRA_BITS:
            with arithmetic.working(self.bits + extra):
                (value,) = self.determinant([self.lam(point)])
            if arithmetic.accuracy(value) > 20 and arithmetic.lower(value) > 0:
                self._extra_bits = extra
                direction = arithmetic.midpoint(value / abs(value))
                angle = cmath.phase(arithmetic.approximate(direction))
                logarithm = complex(arithmetic.log2(value) * math.log(2), angle)
                self._samples[point] = _Sample(direction, value, logarithm)
                return self._samples[point]
            extra = 2 * extra + 96
        raise TooClose

    def _walk(self, start: complex, end: complex, whole: float, bend: Ball, age: int) -> Passage:
        """`bend` bounds |det″| on the segment, if a Taylor model `age` halvings ago gave one."""
        if (end, start) in self._passages:
            turn, moment, least = self._passages[end, start]
            return Passage(-turn, -moment, least)
        if (start, end) not in self._passages:
            self._passages[start, end] = self._step(start, end, whole, bend, age)
        return self._passages[start, end]

    def _step(self, start: complex, end: complex, whole: float, bend: Ball, age: int) -> Passage:
        arithmetic = self._arithmetic
        first, last = self._sample(start), self._sample(end)
        ends = self.lam(start), self.lam(end)
        centre, half = (ends[0] + ends[1]) / 2, abs(ends[1] - ends[0]) / 2
        # det stays within half²·|det″|/2 of its chord; if that band misses 0, it can't wind.
        facing = arithmetic.conjugate(first.direction + last.direction)
        clearance = min(arithmetic.positive_part((s.value * facing).real) for s in (first, last))
        clearance /= 2.01
        reach, bound = self.determinant.bound_near(centre)
        is_level = start.imag == end.imag and self.determinant.is_evenly_bounded
        if is_level and half > reach and (passage := self._march(start, end)):
            return passage
        if clearance > 0 and half < reach:
            if bend is None or age > 2:
                cauchy = 2 * bound / (reach - half) ** 2
                # Far from passing, a sharp bound is cheaper than many more halvings.
                if half * self.determinant.model_room < reach and cauchy * half**2 > 32 * clearance:
                    radius = arithmetic.upper(half + 2 * arithmetic.radius(centre))
                    slack = max(0.0, arithmetic.bits_above(bound, clearance) - _USUAL_SLACK)
                    middle = arithmetic.midpoint(centre)
                    model = local_model(self.determinant, middle, radius, 0, min(slack, 400))
                    bend, age = model.curvature() / radius**2, 0
            else:
                cauchy = bend
            least = clearance - (cauchy if bend is None else bend) * half**2 / 2
            if least > clearance / 8:
                return self._passage(start, end, least, centre, half)
        if abs(end - start) < whole * _SHORTEST_STEP and half < reach * _SHORTEST_STEP:
            raise TooClose
        middle = (start + end) / 2
        if middle in (start, end):
            raise TooClose
        before = self._walk(start, middle, whole, bend, age + 1)
        return before.then(self._walk(middle, end, whole, bend, age + 1))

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
            with arithmetic.working(self.bits + self._extra_bits):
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

    def _passage(
        self, start: complex, end: complex, least: Ball, centre: Ball, half: Ball
    ) -> Passage:
        change = self._sample(end).logarithm - self._sample(start).logarithm
        turn = math.remainder(change.imag, math.tau)
        distance = abs(centre + self._shift)
        if self._degree > 0:
            least /= (distance + half) ** self._degree
        elif self._degree < 0:
            nearest = self._arithmetic.positive_part(distance - half)
            lowest = min(
                self._arithmetic.lower((self.lam(p) + self._shift).imag) for p in (start, end)
            )
            least *= max(nearest, lowest) ** -self._degree
        moment = (start + end) / 2 * complex(change.real, turn)
        return Passage(turn, moment, self._arithmetic.lower(least))
