"""A problem made ready for the numerics."""

import math
from collections.abc import Iterable
from functools import cache, cached_property

from sympy import Expr, S

from derive.algebra.balls import Ball
from derive.functions.ordering import is_infinite
from derive.functions.piecewise import PiecewiseFunction
from derive.method.functional import Functional
from derive.method.open_ends import clearing, standing_poles
from derive.method.pairing import Continued, Pairing
from derive.method.problem import PosedProblem
from numerics.arithmetic.norms import Norm, rough_norm, spread_norm
from numerics.contour.forcing import Switches, channels
from numerics.zeros.growth import Support, hull
from numerics.zeros.survey import Surveyor

_FADED = 30  # nats
_LONG = 12  # coefficients
_SWIFT = 20  # of |drift|·length


class Model:
    """Everything about a problem that doesn't depend on where or when it is evaluated."""

    has_dear_zeros = False
    slack = 0.0  # roughly, the nats by which its bounds are looser than a finite rod's

    def __init__(self, problem: PosedProblem, surveyor: Surveyor) -> None:
        self.problem, self.surveyor, self.determinant = problem, surveyor, surveyor.determinant
        self.arithmetic, self.equation = self.determinant.arithmetic, self.determinant.equation
        self.channels = channels(problem)
        self.profiles = {k: c.profile for k, c in enumerate(self.channels) if c.profile is not None}
        self.condition_norm = cache(lambda row: self.norm(problem.all_conditions[row].functional))
        self.clearing = (S.One,) if problem.is_bounded else clearing(problem.functionals)

    @cached_property
    def switches(self) -> Switches:
        return Switches(self.problem, self.channels, self.equation.diffusivity)

    def profiles_in(self, layer: int) -> dict[int, PiecewiseFunction]:
        """Those from which W is made."""
        return self._continued

    @cached_property
    def _continued(self) -> dict[int, PiecewiseFunction]:
        if not self.problem.is_bounded:
            return self.profiles
        return {k: Continued.of(profile) for k, profile in self.profiles.items()}

    @cached_property
    def pairings(self) -> dict[int, list[Pairing]]:
        """Of the conditions with that W."""
        return self._paired(self._continued)

    @cached_property
    def entire_pairings(self) -> dict[int, list[Pairing]]:
        """With the W of the profiles as they are, which can be left out of a residue."""
        return self._paired(self.profiles) if self.problem.is_bounded else self.pairings

    def _paired(self, profiles: dict[int, PiecewiseFunction]) -> dict[int, list[Pairing]]:
        functionals = self.problem.functionals
        return {k: [Pairing(f, p, exact=False) for f in functionals] for k, p in profiles.items()}

    def norm(self, functional: Functional) -> Norm:
        """On an infinite domain it is only a guess, and so are the next two."""
        with self.arithmetic.working(self.determinant.base_bits):
            return rough_norm(self.arithmetic, functional, self.determinant.length)

    @cached_property
    def masses(self) -> dict[int, Ball]:
        return {k: self.norm(Functional(p)).mass for k, p in self.profiles.items()}

    @cached_property
    def spread_norms(self) -> dict[int, list[list[Ball]]]:
        conditions = list(zip(self.problem.functionals, self.determinant.norms, strict=True))
        with self.arithmetic.working(self.determinant.base_bits):
            return {
                k: [spread_norm(self.arithmetic, n, self.masses[k], f, p) for f, n in conditions]
                for k, p in self.profiles.items()
            }

    @cached_property
    def standing_poles(self) -> dict[int, dict[Expr, int]]:
        return {k: standing_poles(self.problem, p, False) for k, p in self.profiles.items()}

    @cached_property
    def supports(self) -> dict[int, Support]:
        """Of the profiles."""
        problem = self.problem
        return {k: hull(problem, p.support() or [problem.left]) for k, p in self.profiles.items()}

    @cached_property
    def has_long_pieces(self) -> bool:
        functions = [*self.problem.weights, *self.profiles.values()]
        parts = (p for each in functions for piece in each.pieces for p in piece.terms.values())
        return any(len(part) > _LONG for part in parts)

    @cached_property
    def is_swift(self) -> bool:
        """Whether the flow makes the solution's size vary by many digits along the interval."""
        least = _SWIFT if self.problem.is_bounded else 0
        return abs(self.determinant.growth.drift) * self.determinant.length > least

    @cached_property
    def carries_directly(self) -> bool:
        """Whether a swift flow takes each input downstream, and no condition brings it back."""
        growth = self.determinant.growth
        return self.is_swift and set(growth.supports) <= {(end, end) for end in growth.whole}

    def seen(self, points: Iterable[Expr]) -> Support:
        """An interval that holds the points, and is short only where that helps."""
        whole = self.determinant.growth.whole
        if self.problem.is_bounded and not self.carries_directly:
            return whole
        return hull(self.problem, [point for point in points if not is_infinite(point)] or [*whole])

    def travel(self, channel: int, seen: Support) -> tuple[float, float]:
        """Roughly the least and the most that the flow carries one input, to where it is seen."""
        growth, condition = self.determinant.growth, self.channels[channel].condition
        if condition is not None and self.problem.is_bounded and not self.carries_directly:
            return 0.0, growth.downstream(growth.supports[1 - condition])[1]
        source = self.supports[channel] if condition is None else growth.supports[condition]
        if any(map(is_infinite, source)):
            source = self._as_far_as(channel, seen)
        (first, last), (near, far) = growth.downstream(source), growth.downstream(seen)
        return max(near - last, 0.0), max(far - first, 0.0)

    def _as_far_as(self, channel: int, seen: Support) -> Support:
        """A profile's support, with its tails cut where they pass what is seen."""
        ends, compare = self.supports[channel], self.problem.ordering.compare
        edges = [*self.profiles[channel].edges[1:-1], *self.determinant.growth.whole]
        inside = (p for p in (*edges, *seen) if compare(ends[0], p) <= 0 <= compare(ends[1], p))
        return hull(self.problem, list(inside))

    def width(self, age: float) -> float:
        """Roughly how far a switch has spread by then."""
        return math.sqrt(age)

    def late_age(self, bits: float) -> float:
        """The age beyond which finding the surviving modes costs less than a line."""
        if not self.problem.is_bounded:  # there the modes aren't all
            return math.inf
        nats = bits * math.log(2)
        return nats * (self.determinant.length / max(4.0, nats / 150)) ** 2

    def spent_age(self, bits: float) -> float:
        """Switches older than this share one contour, since their separate parts would cancel."""
        return min(self.late_age(bits), self._faded_age)

    @cached_property
    def _faded_age(self) -> float:
        """By when flow or decay has all but removed what a switch started."""
        determinant, growth = self.determinant, self.determinant.growth
        drift, line, damping = abs(growth.drift), growth.zero_line, determinant.damping
        if damping <= line**2 * (1 + 1e-12) or not self.problem.is_bounded:
            return math.inf
        top = min(drift, math.sqrt(damping))
        levels = [top, *(top - (top - line) / 2**k for k in range(30))]
        return min(
            (_FADED + determinant.length * (drift - level)) / (damping - level**2)
            for level in levels
            if level**2 < damping
        )
