"""Sums of exponentials in x and t, as numbers. Their derivatives and integrals are exact."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from derive.algebra.quadrature import Number


class Wave(NamedTuple):
    """size·e^{in_x·x + in_t·t}."""

    size: Number
    in_x: Number
    in_t: Number


class Waves(tuple[Wave, ...]):
    def __call__(self, x: Number, t: Number, x_order: Number = 0, t_order: Number = 0) -> Number:
        total = 0
        for size, in_x, in_t in self:
            if x_order or t_order:
                size *= in_x ** int(x_order) * in_t ** int(t_order)
            total += size * size.context.exp(in_x * x + in_t * t)
        return total

    def scaled(self, factor: Callable[[Wave], Number]) -> Waves:
        return Waves(wave._replace(size=wave.size * factor(wave)) for wave in self)

    def times(self, in_x: Number, in_t: Number) -> Waves:
        """Multiplied by one more exponential."""
        return Waves(Wave(wave.size, wave.in_x + in_x, wave.in_t + in_t) for wave in self)

    def at_time(self, time: Number) -> Waves:
        return Waves(Wave(c * c.context.exp(in_t * time), in_x, 0) for c, in_x, in_t in self)

    def over_time(self, rate: Number, end: Number) -> Waves:
        """∫ e^{rate·s} self ds from 0 to `end`."""
        return Waves(
            Wave(size * (size.context.exp((rate + in_t) * end) - 1) / (rate + in_t), in_x, 0)
            for size, in_x, in_t in self
        )

    def primitive(self, lam: Number, x: Number) -> Number:
        """Of e^{-iλx} self, at t = 0."""
        return self.times(-1j * lam, 0)(x, 0, -1)
