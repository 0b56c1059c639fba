"""The shapes of contours, and the inequalities that bound what their quadrature leaves out.

Everything is in the plane of ξ = λ + i·drift. Every bound is for the right half of the contour; the
left half mirrors it. docs/proofs.md derives them.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from derive.algebra.balls import Arithmetic, Ball
from numerics.contour.landscape import Landscape
from numerics.zeros.regions import Region, Segment
from numerics.zeros.survey import RUN, run_for

# For a region and a level: a bound on |F| without its factor e^{-ωt}, in the region at or above
# that level. Its logarithm is convex in the level.
Envelope = Callable[[Region], Callable[[Ball], Ball]]


class Crowded(Exception):
    """A pole sits too near the contour; the caller should move it."""


class Ages(NamedTuple):
    """The least and greatest of D × elapsed time in a burst, where ω = D(ξ² + damping)."""

    youngest: Ball
    oldest: Ball
    damping: Ball

    def peak(self, arithmetic: Arithmetic, exponent: Ball) -> Ball:
        """A bound on |e^{-ωt}| where -Re ξ² ≤ exponent."""
        exponent = exponent - self.damping
        ends = [self.oldest] if exponent > 0 else [self.youngest] if exponent < 0 else self[:2]
        return max(arithmetic.upper(arithmetic.exp(age * exponent)) for age in ends)


class Bounds(NamedTuple):
    """Of ∫|F| along each kind of path. The envelope grows at most like the power `degree`."""

    arithmetic: Arithmetic
    ages: Ages
    envelope: Envelope
    degree: int
    pieces: int = 1  # of a level path, if the envelope varies much along it

    def level(self, path: Segment) -> Ball:
        """For a level path from the imaginary axis."""
        arithmetic, level = self.arithmetic, path.floor
        gaussian = arithmetic.sqrt(arithmetic.pi() / self.ages.youngest) / 2
        total, width = arithmetic.real(0), path.length / self.pieces
        for across in (width * k for k in range(self.pieces)):
            piece = Segment(arithmetic, path.start + across, 1, width) if self.pieces > 1 else path
            total += self.envelope(piece)(level) * self.ages.peak(arithmetic, level**2 - across**2)
        return total * gaussian

    def steep(self, path: Segment) -> Ball:
        """For a path at 45° or more, along which Re ξ² is concave."""
        peaks = (self.ages.peak(self.arithmetic, -(end * end).real) for end in path.ends)
        return self.envelope(path)(path.floor) * max(peaks) * path.length

    def upright(self, path: Segment, marks: list[tuple[Ball, Ball]]) -> Ball:
        """Of |κF|, given bounds on κ at some levels, between which log κ is at most linear."""
        arithmetic, envelope, across = self.arithmetic, self.envelope(path), path.start.real
        sizes = (
            arithmetic.upper(envelope(level) * self.ages.peak(arithmetic, level**2 - across**2) * k)
            for level, k in marks
        )
        return max(sizes) * path.length

    def tail(self, ray: Segment) -> Ball:
        """For the ray from X + ic at an angle θ ≤ π/4.

        At arc length s, Re ξ² ≥ X² - c² + 2s(X cos θ - c sin θ), and the envelope has grown by at
        most e^{degree·s/X}.
        """
        arithmetic, across, up = self.arithmetic, ray.start.real, ray.start.imag
        decay = self.ages.youngest * 2 * (ray.start * ray.unit).real - self.degree / across
        peak = self.ages.peak(arithmetic, up**2 - across**2)
        return self.envelope(ray)(up) * peak / arithmetic.positive_part(decay)


class Outlet(NamedTuple):
    """How a path goes on to infinity, from `start`: by any `knee`, and then at a slope of 1/run."""

    start: Ball
    run: float
    knee: complex | None

    @classmethod
    def of(cls, arithmetic: Arithmetic, start: Ball, run: float, knee: complex | None) -> "Outlet":
        """A survey's knee is needed only by a tail that would pass to the right of it."""
        if knee is None:
            return cls(start, run, None)
        point = arithmetic.point(knee)
        is_right = _all_positive(start.real - start.imag - point.real + point.imag)
        return cls(start, 1.0, knee if is_right else None)

    def segments(self, arithmetic: Arithmetic) -> dict[str, Segment]:
        if self.knee is None:
            return {"tail": Segment(arithmetic, self.start, complex(self.run, 1))}
        knee = arithmetic.point(self.knee)
        chord = Segment(arithmetic, self.start, knee - self.start, abs(knee - self.start))
        return {"chord": chord, "tail": Segment(arithmetic, knee, complex(self.run, 1))}

    def clearance(self, arithmetic: Arithmetic, point: Ball) -> Ball:
        """Positive above it, and negative below."""
        if self.knee is None:
            return point.imag - self.start.imag - (point.real - self.start.real) / self.run
        knee = arithmetic.point(self.knee)
        chord, tail = (
            ((point - knee) / way).imag for way in (knee - self.start, arithmetic.point(1 + 1j))
        )
        return chord if chord > 0 or tail < 0 else tail


def _outlet_errors(bounds: Bounds, segments: dict[str, Segment]) -> dict[str, Ball]:
    errors = {"tail": bounds.tail(segments["tail"])}
    return errors | {"chord": bounds.steep(segments["chord"])} if "chord" in segments else errors


@dataclass(frozen=True)
class Line:
    """The trapezoid rule at ξ = (k + ½)·step + i·height, in the strip floor ≤ Im ξ ≤ ceiling."""

    floor: float
    height: float
    ceiling: float
    step: float
    count: int
    knee: complex | None = None  # that of its survey

    @classmethod
    def design(cls, land: Landscape, lowest: float, size: float) -> "Line":
        """The fewest nodes, no lower than `lowest`, for which each error is about e^size.

        The floor and the ceiling are where the landscape has the slopes ∓2π/step.
        """
        least = land.size(land.tangent(0, lowest))
        size = min(size, least - 4)
        frequency = 2 * math.sqrt((least - size) * land.oldest) + 2 * land.oldest * lowest
        for _ in range(60):
            floor, ceiling = (land.tangent(side * frequency, lowest) for side in (-1, 1))
            above = land.size(ceiling) - size
            if ceiling > floor:
                better = (land.size(floor) - size + above) / (ceiling - floor)
            else:
                better = 2 * frequency
            frequency, change = better, abs(better / frequency - 1)
            if change < 0.01:
                break
        # A pole of the data may sit just where the landscape has a corner.
        nudge = 1 / (frequency + land.travel) if land.damping or land.drift else 0.0
        strip = max(lowest, floor - 1.37 * nudge), ceiling - above / frequency
        return cls._fitted(
            land,
            *strip,
            ceiling + (0.83 * nudge if ceiling < land.drift * 1.001 else 0),
            frequency,
            size,
        )

    @classmethod
    def at_height(cls, land: Landscape, floor: float, height: float, size: float) -> "Line":
        """The same at a given height, which is lower, so that fewer digits cancel."""
        nats = max(land.size(floor) - size, 4)
        ceiling = height + land.rise(height, nats)
        slopes = nats / (height - floor), (land.size(ceiling) - size) / (ceiling - height)
        return cls._fitted(land, floor, height, ceiling, max(slopes), size)

    @classmethod
    def _fitted(
        cls,
        land: Landscape,
        floor: float,
        height: float,
        ceiling: float,
        frequency: float,
        size: float,
    ) -> "Line":
        step = 2 * math.pi / frequency
        return cls(floor, height, ceiling, step, max(1, math.ceil(land.reach(height, size) / step)))

    @property
    def reach(self) -> float:
        return self.step * self.count

    @property
    def run(self) -> float:
        return run_for(self.reach, self.height)

    def _outlet(self, arithmetic: Arithmetic) -> Outlet:
        reach, height = arithmetic.real(self.step) * self.count, arithmetic.real(self.height)
        return Outlet.of(arithmetic, arithmetic.complex(reach, height), self.run, self.knee)

    def segments(self, arithmetic: Arithmetic) -> dict[str, Segment]:
        reach = arithmetic.real(self.step) * self.count
        floor, ceiling = map(arithmetic.real, (self.floor, self.ceiling))
        zero = arithmetic.real(0)
        return {
            "floor": Segment(arithmetic, arithmetic.complex(zero, floor), 1, reach),
            "ceiling": Segment(arithmetic, arithmetic.complex(zero, ceiling), 1, reach),
            "side": Segment(arithmetic, arithmetic.complex(reach, floor), 1j, ceiling - floor),
            **self._outlet(arithmetic).segments(arithmetic),
        }

    def errors(self, bounds: Bounds) -> dict[str, Ball]:
        """Bounds on the four integrals by which the sum differs from the true integral."""
        arithmetic = bounds.arithmetic
        segments, frequency = self.segments(arithmetic), 2 * arithmetic.pi() / self.step
        errors = _outlet_errors(bounds, segments)
        marks = [(arithmetic.real(self.height), arithmetic.real(1))]
        for name in ("floor", "ceiling"):
            level = segments[name].floor
            fall = arithmetic.exp(frequency * abs(level - self.height))
            errors[name] = bounds.level(segments[name]) / (fall - 1)
            marks.append((level, 1 / fall))
        return errors | {"side": bounds.upright(segments["side"], marks)}

    def kernel(self, arithmetic: Arithmetic, point: Ball) -> Ball:
        """The share of a residue that the nodes miss: 1 far above them, and 0 far below."""
        turn = arithmetic.complex(arithmetic.real(0), 2 * arithmetic.pi() / self.step)
        return 1 / (1 + arithmetic.exp(turn * (point - arithmetic.point(1j * self.height))))

    def surrounds(self, arithmetic: Arithmetic, point: Ball) -> bool:
        """For a point in the first quadrant."""
        reach = arithmetic.real(self.step) * self.count
        return _all_positive(point.imag - self.floor, self.ceiling - point.imag, reach - point.real)

    def passes_under(self, arithmetic: Arithmetic, point: Ball) -> bool:
        """Whether a pole in the first quadrant leaves a residue."""
        beyond = point.real - arithmetic.real(self.step) * self.count
        above_tail = self._outlet(arithmetic).clearance(arithmetic, point)
        return _in_basin(point.imag - self.floor, beyond, above_tail)


@dataclass(frozen=True)
class Basin:
    """A contour with no nodes: along `floor` to Re ξ = corner, up to `rim`, and out along a tail.

    With no floor it runs along the real axis, where the odd F integrates to nothing.
    """

    corner: float
    floor: float | None = None
    rim: float = 0.0
    run: float = RUN
    knee: complex | None = None

    def _outlet(self, arithmetic: Arithmetic) -> Outlet:
        bend = arithmetic.point(complex(self.corner, self.rim))
        return Outlet.of(arithmetic, bend, self.run, self.knee)

    def segments(self, arithmetic: Arithmetic) -> dict[str, Segment]:
        outlet = self._outlet(arithmetic)
        bend, found = outlet.start, outlet.segments(arithmetic)
        if self.floor is not None:
            start, foot = (arithmetic.point(complex(x, self.floor)) for x in (0, self.corner))
            found["floor"] = Segment(arithmetic, start, 1, bend.real)
            found["side"] = Segment(arithmetic, foot, 1j, bend.imag - foot.imag)
        return found

    def errors(self, bounds: Bounds) -> dict[str, Ball]:
        segments, real = self.segments(bounds.arithmetic), bounds.arithmetic.real
        errors = _outlet_errors(bounds, segments)
        if self.floor is not None:
            marks = [(real(level), real(1)) for level in (self.floor, self.rim)]
            errors["floor"] = bounds.level(segments["floor"])
            errors["side"] = bounds.upright(segments["side"], marks)
        return errors

    def passes_under(self, arithmetic: Arithmetic, point: Ball) -> bool:
        above = arithmetic.real(1) if self.floor is None else point.imag - self.floor
        beyond = point.real - self.corner
        return _in_basin(above, beyond, self._outlet(arithmetic).clearance(arithmetic, point))


def _in_basin(above_floor: Ball, beyond: Ball, above_tail: Ball) -> bool:
    if above_tail > 0 and above_floor > 0:
        return True
    return _all_positive(above_floor, -beyond) or _all_positive(beyond, above_tail)


def _all_positive(*values: Ball) -> bool:
    if any(value < 0 for value in values):
        return False
    if all(value > 0 for value in values):
        return True
    raise Crowded
