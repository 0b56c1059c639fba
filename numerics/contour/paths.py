"""The shapes of contours, and the inequalities that bound what their quadrature leaves out.

Every bound here is for the right half of the contour; the left half mirrors it.
docs/proofs.md derives them.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

from derive.algebra.balls import Arithmetic, Ball
from numerics.arithmetic.norms import Extent
from numerics.zeros.survey import RUN

Envelope = Callable[[Extent, Callable[[Ball], Ball]], Ball]


@dataclass(frozen=True)
class Ages:
    """The least and greatest of D × elapsed time in a burst."""

    youngest: Ball
    oldest: Ball

    def peak(self, arithmetic: Arithmetic, exponent: Ball) -> Ball:
        """A bound on e^{age·exponent}."""
        ends = (self.youngest, self.oldest)
        return max(arithmetic.upper(arithmetic.exp(age * exponent)) for age in ends)


class Segment:
    """start + s·direction for 0 ≤ s ≤ length, or s ≥ 0 for a ray. It never descends."""

    def __init__(
        self, arithmetic: Arithmetic, start: Ball, direction: complex, length: Ball = None
    ) -> None:
        self._arithmetic, self.start, self.length = arithmetic, start, length
        heading = arithmetic.point(direction)
        self._unit = heading / abs(heading)

    def gap(self, point: Ball) -> Ball:
        """A lower bound on the distance to `point`."""
        arithmetic = self._arithmetic
        seen = (point - self.start) / self._unit
        gaps = [arithmetic.lower(seen.imag), arithmetic.positive_part(-seen.real)]
        if self.length is not None:
            gaps.append(arithmetic.positive_part(seen.real - self.length))
        return max(gaps)

    def extent(self) -> Extent:
        """All segments here lead away from 0. A ray's growth is its caller's concern."""
        end = self.start if self.length is None else self.start + self._unit * self.length
        return Extent(
            self.start.imag, self._arithmetic.lower(self.start), self._arithmetic.upper(end)
        )


def tail(arithmetic: Arithmetic, corner: Ball) -> Segment:
    return Segment(arithmetic, corner, complex(RUN, 1))


def tail_error(
    arithmetic: Arithmetic, ray: Segment, ages: Ages, envelope: Envelope, degree: int
) -> Ball:
    """A bound on ∫|F| along the ray from X + ic, for X > c.

    At arc length s, Re λ² ≥ X² - c² + s(4X - 2c)/√5, and the envelope has grown by at most
    e^{degree·s/|X + ic|}.
    """
    across, up = ray.start.real, ray.start.imag
    extent, root5 = ray.extent(), arithmetic.sqrt(arithmetic.real(RUN**2 + 1))
    decay = ages.youngest * 2 * (RUN * across - up) / root5 - degree / extent.nearest
    peak = ages.peak(arithmetic, up**2 - across**2)
    if not across > up:
        decay = arithmetic.real(0)
    return envelope(extent, ray.gap) * peak / arithmetic.positive_part(decay)


@dataclass(frozen=True)
class Line:
    """The trapezoid rule at λ = (k + ½)·step + i·height, in the strip floor ≤ Im λ ≤ ceiling."""

    floor: float
    height: float
    ceiling: float
    step: float
    count: int

    @classmethod
    def design(cls, floor: float, nats: float, youngest: float, oldest: float) -> "Line":
        """The fewest nodes for which each part of the error is about e^-nats."""
        width_squared = nats / oldest
        ceiling = floor + math.sqrt(2 * (floor**2 + width_squared))
        height = (ceiling**2 - width_squared) / (2 * ceiling)
        step = math.pi / (oldest * ceiling)
        count = math.ceil(math.sqrt(height**2 + nats / youngest) / step)
        return cls(floor, height, ceiling, step, count)

    @classmethod
    def at_height(
        cls, floor: float, height: float, nats: float, youngest: float, oldest: float
    ) -> "Line":
        """The same at a given height, which is lower, so that fewer digits cancel."""
        step = 2 * math.pi * (height - floor) / nats
        count = math.ceil(math.sqrt(height**2 + nats / youngest) / step)
        return cls(floor, height, height + math.sqrt(nats / oldest), step, count)

    @property
    def reach(self) -> float:
        return self.step * self.count

    def segments(self, arithmetic: Arithmetic) -> dict[str, Segment]:
        reach = arithmetic.real(self.step) * self.count
        floor, height, ceiling = map(arithmetic.real, (self.floor, self.height, self.ceiling))
        zero = arithmetic.real(0)
        return {
            "floor": Segment(arithmetic, arithmetic.complex(zero, floor), 1, reach),
            "ceiling": Segment(arithmetic, arithmetic.complex(zero, ceiling), 1, reach),
            "side": Segment(arithmetic, arithmetic.complex(reach, floor), 1j, ceiling - floor),
            "tail": tail(arithmetic, arithmetic.complex(reach, height)),
        }

    def errors(
        self, arithmetic: Arithmetic, ages: Ages, envelope: Envelope, degree: int
    ) -> dict[str, Ball]:
        """Bounds on the four integrals by which the sum differs from the true integral."""
        segments, pi = self.segments(arithmetic), arithmetic.pi()
        frequency = 2 * pi / self.step
        errors = {"tail": tail_error(arithmetic, segments["tail"], ages, envelope, degree)}
        for name in ("floor", "ceiling"):
            level = segments[name].start.imag
            gaussian = ages.peak(arithmetic, level**2) * arithmetic.sqrt(pi / ages.youngest) / 2
            kernel = 1 / (arithmetic.exp(frequency * abs(level - self.height)) - 1)
            errors[name] = envelope(segments[name].extent(), segments[name].gap) * gaussian * kernel
        # Above the nodes, the kernel's decay must outrun the Gaussian's growth.
        side, corner = segments["side"], segments["tail"].start
        outruns = ages.oldest * (corner.imag + self.ceiling) <= frequency
        peak = ages.peak(arithmetic, corner.imag**2 - corner.real**2) / int(bool(outruns))
        errors["side"] = envelope(side.extent(), side.gap) * peak * side.length
        return errors

    def kernel(self, arithmetic: Arithmetic, lam: Ball) -> Ball:
        """The share of a residue that the nodes miss: 1 far above them, and 0 far below."""
        turn = arithmetic.complex(arithmetic.real(0), 2 * arithmetic.pi() / self.step)
        return 1 / (1 + arithmetic.exp(turn * (lam - arithmetic.point(1j * self.height))))

    def surrounds(self, arithmetic: Arithmetic, point: Ball) -> bool:
        """For a point in the first quadrant."""
        reach = arithmetic.real(self.step) * self.count
        return _all_positive(point.imag - self.floor, self.ceiling - point.imag, reach - point.real)

    def passes_under(self, arithmetic: Arithmetic, point: Ball) -> bool:
        """Whether a pole in the first quadrant leaves a residue."""
        beyond = point.real - arithmetic.real(self.step) * self.count
        above_tail = point.imag - self.height - beyond / RUN
        if above_tail > 0 and point.imag > self.floor:
            return True
        return _all_positive(point.imag - self.floor, -beyond) or _all_positive(beyond, above_tail)


def within_wedge(point: Ball, corner: Ball) -> bool:
    """Whether a point in the first quadrant is left of the tail from `corner` on the real axis."""
    return _all_positive(corner + RUN * point.imag - point.real)


def _all_positive(*values: Ball) -> bool:
    if any(value < 0 for value in values):
        return False
    if all(value > 0 for value in values):
        return True
    raise Crowded


class Crowded(Exception):
    """A pole sits too near the contour; the caller should move it."""
