"""NumPy arrays of doubles, or of balls, behind the few operations that a convolution needs."""

import math
from collections.abc import Sequence

import numpy

from derive.algebra.balls import Arithmetic, Ball
from derive.algebra.rational import Fraction
from numerics.arithmetic.double_nodes import Array

_SERIES_TERMS = 24
_SERIES_REACH = 2.0


class Balls:
    def __init__(self, arithmetic: Arithmetic) -> None:
        self._arithmetic = arithmetic

    def of_fractions(self, values: Sequence[Fraction]) -> Array:
        return self.of_balls(
            [self._arithmetic.fraction(v.numerator, v.denominator) for v in values]
        )

    def of_balls(self, values: Sequence[Ball]) -> Array:
        return numpy.fromiter(values, object, len(values))

    def zeros(self, shape: tuple[int, ...]) -> Array:
        found = numpy.empty(shape, object)
        found.fill(self._arithmetic.real(0))
        return found

    def exp(self, values: Array) -> Array:
        return numpy.frompyfunc(self._arithmetic.exp, 1, 1)(values)

    def real(self, values: Array) -> Array:
        return numpy.frompyfunc(lambda ball: ball.real, 1, 1)(values)

    def moments(self, z: Array, count: int) -> list[Array]:
        """∫₀¹ e^{z(1 - u)} u^k du, for k below `count`."""
        found = [(self.exp(z) - 1) / z]
        for k in range(1, count):
            found.append((found[-1] * k - 1) / z)
        return found


class Doubles(Balls):
    def of_fractions(self, values: Sequence[Fraction]) -> Array:
        return numpy.fromiter(map(float, values), float, len(values))

    def of_balls(self, values: Sequence[Ball]) -> Array:
        return numpy.array(self._arithmetic.doubles([*values]), complex)

    def zeros(self, shape: tuple[int, ...]) -> Array:
        return numpy.zeros(shape, complex)

    def exp(self, values: Array) -> Array:
        return numpy.exp(values)

    def real(self, values: Array) -> Array:
        return values.real

    def moments(self, z: Array, count: int) -> list[Array]:
        found, small = super().moments(z, count), abs(z) < _SERIES_REACH
        for k, each in enumerate(found):  # the recurrence cancels there
            terms = [1 / math.perm(n + k + 1, n + 1) for n in range(_SERIES_TERMS)]
            each[small] = numpy.polyval(terms[::-1], z[small])
        return found
