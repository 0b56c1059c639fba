"""The argument principle, with every step of the path proved."""

import cmath
import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from numerics.arithmetic import Ball
from numerics.determinant import Determinant
from numerics.taylor import local_model

_MOST_EXTRA_BITS = 20_000
_SHORTEST_STEP = 2.0**-16  # of the path's own length, or of the scale on which det varies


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

    def local(self, lam: Ball) -> complex:
        return self._arithmetic.approximate((lam - self._origin) / self.scale)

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
        if clearance > 0 and half < reach:
            if bend is None or age > 2:
                cauchy = 2 * bound / (reach - half) ** 2
                # Far from passing, a sharp bound is cheaper than many more halvings.
                if half * 6 < reach and cauchy * half**2 > 32 * clearance:
                    radius = arithmetic.upper(half + 2 * arithmetic.radius(centre))
                    model = local_model(self.determinant, arithmetic.midpoint(centre), radius, 0)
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
