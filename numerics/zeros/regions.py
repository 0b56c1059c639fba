"""Sets in the plane of ξ = λ + i·drift, on which bounds are taken."""

from typing import NamedTuple, Protocol

from sympy import Expr

from derive.algebra.balls import Arithmetic, Ball


class Region(Protocol):
    @property
    def floor(self) -> Ball:
        """The least Im ξ."""

    def gap(self, point: Ball) -> Ball:
        """A lower bound on the distance to `point`."""

    def span(self, point: Ball) -> Ball:
        """An upper bound on it."""

    def height(self, foot: Ball, along: Ball) -> Ball:
        """A bound on how far it reaches to the left of the line from `foot` in a unit direction."""


class Segment:
    """start + s·direction for 0 ≤ s ≤ length, or s ≥ 0 for a ray. It never descends."""

    def __init__(
        self, arithmetic: Arithmetic, start: Ball, direction: complex | Ball, length: Ball = None
    ) -> None:
        self._arithmetic, self.start, self.length = arithmetic, start, length
        heading = arithmetic.point(direction) if isinstance(direction, int | complex) else direction
        self.unit, self.floor = heading / abs(heading), start.imag
        self.ends = [start] if length is None else [start, start + self.unit * length]

    def gap(self, point: Ball) -> Ball:
        arithmetic = self._arithmetic
        seen = (point - self.start) / self.unit
        gaps = [arithmetic.lower(seen.imag), arithmetic.positive_part(-seen.real)]
        if self.length is not None:
            gaps.append(arithmetic.positive_part(seen.real - self.length))
        return max(gaps)

    def span(self, point: Ball) -> Ball:
        """For a ray, only at its start: its growth is the caller's concern."""
        return max(self._arithmetic.upper(end - point) for end in self.ends)

    def height(self, foot: Ball, along: Ball) -> Ball:
        if self.length is None:
            return self._arithmetic.upper(1 / self._arithmetic.real(0))
        return max(self._arithmetic.upper(((end - foot) / along).imag) for end in self.ends)


class Round(NamedTuple):
    """A circle, or the disc inside it."""

    arithmetic: Arithmetic
    centre: Ball
    radius: Ball
    filled: bool

    @property
    def floor(self) -> Ball:
        return self.centre.imag - self.radius

    def gap(self, point: Ball) -> Ball:
        beyond = abs(point - self.centre) - self.radius
        return (self.arithmetic.positive_part if self.filled else self.arithmetic.lower)(beyond)

    def span(self, point: Ball) -> Ball:
        return self.arithmetic.upper(abs(point - self.centre) + self.radius)

    def height(self, foot: Ball, along: Ball) -> Ball:
        return self.arithmetic.upper(abs(((self.centre - foot) / along).imag) + self.radius)


class Gaps(NamedTuple):
    """Bounds on the distance from σ = -iξ to a constant."""

    arithmetic: Arithmetic
    region: Region

    def gap(self, point: Expr) -> Ball:
        return self.region.gap(self.arithmetic.number(point) * self.arithmetic.point(1j))

    def span(self, point: Expr) -> Ball:
        return self.region.span(self.arithmetic.number(point) * self.arithmetic.point(1j))
