"""A problem made ready for the numerics."""

import math
from functools import cached_property

from derive.algebra.balls import Arithmetic
from derive.method.functional import Functional
from derive.method.pairing import Pairing
from derive.method.problem import PosedProblem
from derive.method.representation import folded
from numerics.arithmetic.norms import norm, spread_norm
from numerics.contour.forcing import Switches, channels
from numerics.zeros.determinant import Determinant
from numerics.zeros.growth import hull
from numerics.zeros.survey import Surveyor

_FADED = 30  # nats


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
        self.supports = {
            k: hull(problem, p.support() or [problem.left]) for k, p in profiles.items()
        }
        conditions = list(zip(problem.functionals, self.determinant.norms, strict=True))
        with arithmetic.working(self.determinant.base_bits):
            self.masses = {k: norm(arithmetic, Functional(p)).mass for k, p in profiles.items()}
            self.spread_norms = {
                k: [spread_norm(arithmetic, own, self.masses[k], f, p) for f, own in conditions]
                for k, p in profiles.items()
            }

    def travel(self, channel: int) -> float:
        """Roughly the farthest that the flow carries what one input puts in."""
        growth, condition = self.determinant.growth, self.channels[channel].condition
        if condition is None:
            return self.determinant.length - growth.downstream(self.supports[channel])[0]
        return growth.downstream(growth.supports[1 - condition])[1]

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
