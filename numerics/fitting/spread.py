"""Roughly how far an equation's kernel reaches on the whole line. Sizes are in log₂."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

from derive.method.equation import Equation
from numerics.arithmetic.floats import approximately


@dataclass(frozen=True)
class Spread:
    """Under q_t = Σ coefficients[k]·∂x^k q, for any time from `first` to `last`."""

    coefficients: tuple[float, ...]
    first: float = 0.0
    last: float = 0.0

    @staticmethod
    def of(equation: Equation) -> Spread:
        kind = Spread if equation.order == 2 else _Dispersal
        return kind((0.0, *map(approximately, equation.coefficients[1:])))

    def time_for(self, length: float) -> float:
        """To spread over it."""
        return float(length ** (len(self.coefficients) - 1) / abs(self.coefficients[-1]))

    def length_at(self, time: float) -> float:
        return float((abs(self.coefficients[-1]) * time) ** (1 / (len(self.coefficients) - 1)))

    def finest(self, time: float, distance: float) -> float:
        """The scale on which the kernel is smooth by then, within that distance."""
        return self.length_at(time)

    @property
    def width(self) -> float:
        return 2 * self.length_at(self.last)

    @property
    def carried(self) -> list[float]:
        return sorted(-self.coefficients[1] * age for age in (self.first, self.last))

    def backward(self) -> Spread:
        """As a weight sees it."""
        return replace(
            self, coefficients=(*(c * (-1) ** k for k, c in enumerate(self.coefficients)),)
        )

    def hears_all(self, side: int) -> bool:
        """Whether fast waves come in from any distance on that side."""
        return False

    def share(self, least: float, most: float) -> float:
        """The kernel's greatest size, for a displacement in this range."""
        (near, far), (_, against, diffusivity) = self.carried, self.coefficients
        if least <= far and near <= most:
            return 0.0
        way, speed = least if least > far else most, abs(against)
        age = min(max(abs(way) / speed, self.first), self.last) if speed else self.last
        miss = way + against * age
        return -miss * miss / (4 * math.log(2) * diffusivity * age)


class _Dispersal(Spread):
    """Beyond second order. On the line Re μ = γ, the kernel is at most e^{γd + t·max Re P(μ)}."""

    def finest(self, time: float, distance: float) -> float:
        width = self.length_at(time)
        odd = len(self.coefficients) == 4
        return min(width, math.sqrt(width**3 / distance)) / 4 if odd else width / 2

    def hears_all(self, side: int) -> bool:
        return len(self.coefficients) == 4 and side * self.coefficients[-1] < 0

    def _growth(self, level: float) -> float:
        c = self.coefficients
        own = sum(size * level**k for k, size in enumerate(c))
        bend = sum(size * k * (k - 1) * level ** (k - 2) for k, size in enumerate(c) if k > 1)
        if bend >= 0:
            return own
        return own + bend**2 / (16 * -c[4]) if len(c) == 5 else math.inf

    @cached_property
    def _bounds(self) -> list[tuple[float, float]]:
        """Each γ, with the exponent in t beyond that of γ = 0."""
        c, rest = self.coefficients, self._growth(0.0)
        levels = [way * 2 ** (k / 3) / self.width for k in range(-30, 40) for way in (1, -1)]
        levels += [-0.999 * c[2] / (3 * c[3])] if len(c) == 4 else []
        growths = ((level, self._growth(level) - rest) for level in levels)
        return [
            (level, g * (self.last if g > 0 else self.first))
            for level, g in growths
            if g < math.inf
        ]

    def share(self, least: float, most: float) -> float:
        exponents = (
            rise + level * (most if level > 0 else least) for level, rise in self._bounds if level
        )
        return min(0.0, *exponents) / math.log(2)
