"""How large the integrand is on each level line, roughly. Contours are chosen from this, in floats.

Without flow the size is e^{age·c²} at the level Im ξ = c, so a line stays low. With flow, what
starts at the inlet grows downstream unless c ≥ |drift|, and the least size is at its saddle.
"""

import math
from dataclasses import dataclass
from functools import cached_property


@dataclass(frozen=True)
class Landscape:
    """An age is D × elapsed time. The flow carries the data to where they are read over distances
    from `shortest` to `travel`.
    """

    youngest: float
    oldest: float
    damping: float = 0.0
    drift: float = 0.0  # its modulus
    travel: float = 0.0
    shortest: float = 0.0

    def fall(self, across: float) -> float:
        """In nats, how far the integrand on a line has fallen from its peak, by this Re ξ."""
        return self.youngest * across**2

    @property
    def peak(self) -> float:
        """The nats by which that peak exceeds its `size`."""
        return 0.0

    def _spatial(self, level: float) -> float:
        return (self.drift - level) * (self.travel if level < self.drift else self.shortest)

    def size(self, level: float, across: float = 0.0) -> float:
        """In nats, at ξ = across + i·level. It is convex in the level."""
        exponent = level * level - across * across - self.damping
        return exponent * (self.oldest if exponent > 0 else self.youngest) + self._spatial(level)

    def reach(self, level: float, size: float) -> float:
        """The Re ξ beyond which the integrand on this level is below that size."""
        room = self._spatial(level) - size
        squares = (level * level - self.damping + room / a for a in (self.youngest, self.oldest))
        return math.sqrt(max(0.0, *squares))

    @cached_property
    def _kinks(self) -> list[float]:
        return [self.drift] * bool(self.drift) + [abs(self.damping) ** 0.5] * (self.damping > 0)

    def tangent(self, slope: float, floor: float) -> float:
        """The level, from `floor` up, at which size - slope·level is least."""
        if not self._kinks:
            return max(floor, slope / (2 * self.oldest))
        ages, travels = {self.youngest, self.oldest}, {self.shortest, self.travel}
        levels = [*self._kinks, *((slope + d) / (2 * age) for age in ages for d in travels)]
        return min((max(floor, c) for c in levels), key=lambda c: self.size(c) - slope * c)

    def rise(self, level: float, nats: float) -> float:
        """How far above `level` the factor in time is larger by so many nats."""
        size = self.size(level) - self._spatial(level) + nats
        ages = (self.youngest, self.oldest)
        return min(math.sqrt(max(0.0, self.damping + size / age)) for age in ages) - level


@dataclass(frozen=True)
class Swelling(Landscape):
    """Beyond second order. Along a line, an undamped wave grows by swell·|ξ|^(2/3) nats."""

    swell: float = 0.0

    def growth(self, across: float) -> float:
        return float(self.swell * across ** (2 / 3))

    @property
    def peak(self) -> float:
        return 2 / 3 * self.growth((self.swell / 3 / self.youngest) ** 0.75)

    def fall(self, across: float) -> float:
        return super().fall(across) - self.growth(across) + self.peak

    def reach(self, level: float, size: float) -> float:
        """It ends below the diagonal, where a tail at 45° decays."""
        across = 0.0
        for _ in range(6):
            across = super().reach(level, size - self.growth(across))
        return max(across, math.sqrt(1.1 * level**2 + 16 / self.youngest))
