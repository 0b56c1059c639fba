"""A problem made ready for the numerics."""

import math
from collections.abc import Iterable
from functools import cached_property

from sympy import Expr

from derive.algebra.balls import Arithmetic
from derive.method.functional import Functional
from derive.method.pairing import Pairing
from derive.method.problem import PosedProblem
from derive.method.representation import folded
from numerics.arithmetic.norms import norm, spread_norm
from numerics.contour.forcing import Switches, channels
from numerics.zeros.determinant import Determinant
from numerics.zeros.growth import Support, hull
from numerics.zeros.survey import Surveyor

_FADED = 30  # nats
_SWIFT = 20  # of |drift|·length


class Model:
    """Everything about a problem that doesn't depend on where or when it is evaluated."""

    @classmethod
    def of(cls, problem: PosedProblem, arithmetic: Arithmetic) -> "Model":
        return cls(problem, Surveyor(Determinant(problem, folded(problem.equation), arithmetic)))

    def __init__(self, problem: PosedProblem, surveyor: Surveyor) -> None:
        self.problem, self.surveyor, self.determinant = problem, surveyor, surveyor.determinant
        self.arithmetic = arithmetic = self.determinant.arithmetic
        self.channels = channels(problem)
        self.switches = Switches(problem, self.channels)
        profiles = {k: c.profile for k, c in enumerate(self.channels) if c.profile is not None}
        self.profiles = profiles
        self.pairings = {
            k: [Pairing(f, p) for f in problem.functionals] for k, p in profiles.items()
        }
        conditions = list(zip(problem.functionals, self.determinant.norms, strict=True))
        with arithmetic.working(self.determinant.base_bits):
            self.masses = {k: norm(arithmetic, Functional(p)).mass for k, p in profiles.items()}
            self.spread_norms = {
                k: [spread_norm(arithmetic, own, self.masses[k], f, p) for f, own in conditions]
                for k, p in profiles.items()
            }

    @cached_property
    def supports(self) -> dict[int, Support]:
        """Of the profiles."""
        problem = self.problem
        return {k: hull(problem, p.support() or [problem.left]) for k, p in self.profiles.items()}

    @cached_property
    def is_swift(self) -> bool:
        """Whether the flow makes the solution's size vary by many digits along the interval."""
        return abs(self.determinant.growth.drift) * self.determinant.length > _SWIFT

    @cached_property
    def carries_directly(self) -> bool:
        """Whether a swift flow takes each input downstream, and no condition brings it back."""
        growth = self.determinant.growth
        return self.is_swift and set(growth.supports) == {(end, end) for end in growth.whole}

    def seen(self, points: Iterable[Expr]) -> Support:
        """An interval that holds the points, and is short only where that helps."""
        if not self.carries_directly:
            return self.determinant.growth.whole
        return hull(self.problem, list(points) or [self.problem.left])

    def travel(self, channel: int, seen: Support) -> tuple[float, float]:
        """Roughly the least and the most that the flow carries one input, to where it is seen."""
        growth, condition = self.determinant.growth, self.channels[channel].condition
        if condition is not None and not self.carries_directly:
            return 0.0, growth.downstream(growth.supports[1 - condition])[1]
        source = self.supports[channel] if condition is None else growth.supports[condition]
        (first, last), (near, far) = growth.downstream(source), growth.downstream(seen)
        return max(near - last, 0.0), max(far - first, 0.0)

    def late_age(self, bits: float) -> float:
        """The age beyond which finding the surviving modes costs less than a line."""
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
        if damping <= line**2 * (1 + 1e-12):
            return math.inf
        top = min(drift, math.sqrt(damping))
        levels = [top, *(top - (top - line) / 2**k for k in range(30))]
        return min(
            (_FADED + determinant.length * (drift - level)) / (damping - level**2)
            for level in levels
            if level**2 < damping
        )
