"""The `Spectral` variable in doubles. Near the real axis, no exponential can overflow."""

from __future__ import annotations

from functools import cached_property
from typing import Any, TypeVar

import numpy
from numpy.typing import NDArray
from sympy import Expr, S

from derive.algebra.balls import Arithmetic
from derive.algebra.polynomial import Polynomial
from derive.functions.transforms import Ladder, Waves
from numerics.arithmetic.floats import approximately

Array = NDArray[Any]
_Double = TypeVar("_Double", float, complex)


def in_range(value: _Double) -> _Double:
    """For a double that stands for a nonzero number, and may have lost it."""
    if not 1e-290 < abs(value) < 1e290:
        raise FloatingPointError
    return value


class DoubleNodes:
    def __init__(self, arithmetic: Arithmetic, values: Array, drift: float = 0.0) -> None:
        self._arithmetic, self.values, self._drift = arithmetic, values, drift
        self._opposite: DoubleNodes | None = None
        self._waves: dict[Expr, Array | float] = {}
        self._poles: dict[tuple[Expr, int], Array] = {}

    @cached_property
    def zero(self) -> Array:
        zero = numpy.zeros(self.values.shape)
        zero.flags.writeable = False  # it is shared, and += would change it in place
        return zero

    @cached_property
    def mirror(self) -> DoubleNodes:
        mirror = DoubleNodes(self._arithmetic, -self.values)
        mirror._opposite, mirror.mirror = self, self
        return mirror

    @cached_property
    def partner(self) -> DoubleNodes:
        if not self._drift:
            return self.mirror
        return DoubleNodes(self._arithmetic, 2 * self._drift - self.values)

    def polynomial(self, coefficients: Polynomial) -> Array:
        return numpy.polyval([*map(self.number, reversed(coefficients))], self.values)

    def number(self, value: Expr) -> complex:
        if value is S.Zero:
            return 0.0
        if value.is_Rational:
            return in_range(approximately(value))
        return in_range(self._arithmetic.doubles([self._arithmetic.number(value)])[0])

    def wave(self, position: Expr) -> Array | float:
        if position is S.Zero:
            return 1
        if (wave := self._waves.get(position)) is None:
            wave = self._waves[position] = (
                numpy.exp(self.values * self.number(position))
                if self._opposite is None
                else 1 / self._opposite.wave(position)
            )
        return wave

    def pole(self, rate: Expr, power: int) -> Array:
        if (pole := self._poles.get((rate, power))) is None:
            unit = 1 if power > 0 else -1
            pole = self._poles[rate, power] = (
                self._first_power(rate, unit)
                if power == unit
                else self.pole(rate, power - unit) * self.pole(rate, unit)
            )
        return pole

    def _first_power(self, rate: Expr, unit: int) -> Array:
        base = self.values if rate is S.Zero else self.values + self.number(rate)
        return 1 / base if unit > 0 else base

    def superpose(self, waves: Waves) -> Array:
        if (sizes := waves.prepared.get(DoubleNodes)) is None:
            sizes = waves.prepared[DoubleNodes] = [self.number(size) for _, size in waves.terms]
        total: Any = None
        for (position, _), size in zip(waves.terms, sizes, strict=True):
            part = self.wave(position) if size == 1 else self.wave(position) * size
            total = part if total is None else total + part
        return total  # a constant stands for an array of it

    def climb(self, ladder: Ladder) -> Array:
        if (sizes := ladder.prepared.get(DoubleNodes)) is None:
            sizes = ladder.prepared[DoubleNodes] = [*map(self.number, reversed(ladder.sizes))]
        return numpy.polyval(sizes, self.pole(ladder.rate, 1)) * self.wave(ladder.position)
