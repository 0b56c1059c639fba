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
    def __init__(
        self,
        arithmetic: Arithmetic,
        values: Array,
        drift: float = 0.0,
        opposite: DoubleNodes | None = None,
    ) -> None:
        self._arithmetic, self.values, self._opposite = arithmetic, values, opposite
        self._drift = drift
        self._waves: dict[Expr, Array | float] = {}
        self._poles: dict[tuple[Expr, int], Array] = {}
        self.zero = numpy.zeros_like(values)
        self.zero.flags.writeable = False  # it is shared, and += would change it in place

    @cached_property
    def mirror(self) -> DoubleNodes:
        return self._opposite or DoubleNodes(self._arithmetic, -self.values, opposite=self)

    @cached_property
    def partner(self) -> DoubleNodes:
        if not self._drift:
            return self.mirror
        return DoubleNodes(self._arithmetic, 2 * self._drift - self.values)

    def polynomial(self, coefficients: Polynomial) -> Array:
        return numpy.polyval([*map(self.number, reversed(coefficients))], self.values)

    def number(self, constant: Expr) -> complex:
        if constant is S.Zero:
            return 0.0
        if constant.is_Rational:
            return in_range(approximately(constant))
        return in_range(self._arithmetic.doubles([self._arithmetic.number(constant)])[0])

    def wave(self, position: Expr) -> Array | float:
        if position is S.Zero:
            return 1
        if position not in self._waves:
            self._waves[position] = (
                numpy.exp(self.values * self.number(position))
                if self._opposite is None
                else 1 / self._opposite.wave(position)
            )
        return self._waves[position]

    def pole(self, rate: Expr, power: int) -> Array:
        if (rate, power) not in self._poles:
            self._poles[rate, power] = (self.values + self.number(rate)) ** -power
        return self._poles[rate, power]

    def superpose(self, waves: Waves) -> Array:
        return self.zero + sum(self.wave(p) * self.number(size) for p, size in waves.terms)

    def climb(self, ladder: Ladder) -> Array:
        sizes = [*map(self.number, reversed(ladder.sizes))]
        return numpy.polyval(sizes, self.pole(ladder.rate, 1)) * self.wave(ladder.position)
