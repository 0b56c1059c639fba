"""NumPy arrays of balls, or of doubles, behind the few operations that a convolution needs."""

import math
from collections.abc import Sequence
from functools import reduce
from operator import iadd

import numpy

from derive.algebra.balls import Arithmetic, Ball
from numerics.arithmetic.double_nodes import Array
from numerics.history.records import Unsuited

FLUSHED = 1e-100  # a smaller exponential is taken for 0, since subnormal products are slow

_SERIES_REACH = 2.0
_TERMS_AT_ONCE = 96


class Balls:
    at_once = 4096  # rows, which bounds the memory

    def __init__(self, arithmetic: Arithmetic) -> None:
        self.arithmetic = arithmetic

    def ratios(self, tops: Array, bottoms: Array | int) -> Array:
        """Of whole numbers or of fractions."""
        fraction = self.arithmetic.fraction
        below = bottoms.tolist() if isinstance(bottoms, numpy.ndarray) else [bottoms] * len(tops)
        pairs = zip(tops.tolist(), below, strict=True)
        return self.of_balls([fraction(a.numerator, a.denominator * b) for a, b in pairs])

    def of_balls(self, values: Sequence[Ball]) -> Array:
        return numpy.fromiter(values, object, len(values))

    def of_error(self, error: Ball) -> Ball:
        return error

    def zeros(self, *shape: int, real: bool = False) -> Array:
        found = numpy.empty(shape, object)
        found.fill(self.arithmetic.real(0))
        return found

    def exp(self, values: Array) -> Array:
        return numpy.frompyfunc(self.arithmetic.exp, 1, 1)(values)

    def product(self, real: Array, other: Array) -> Array:
        return _matrix(self.arithmetic.products(real.tolist(), other.T.tolist()))

    def real_products(self, rows: Array, columns: Array) -> Array:
        return _matrix(self.arithmetic.real_products(rows.tolist(), columns.tolist()))

    def moments(self, z: Array, count: int) -> list[Array]:
        """∫₀¹ e^{z(1 - u)} u^k du, for k below `count`."""
        found = [(self.exp(z) - 1) / z]
        for k in range(1, count):
            found.append((found[-1] * k - 1) / z)
        return found


def _matrix(rows: list[list[Ball]]) -> Array:
    """NumPy would look into each ball for a sequence."""
    flat = [ball for row in rows for ball in row]
    return numpy.fromiter(flat, object, len(flat)).reshape(len(rows), -1)


class Doubles(Balls):
    at_once = 32768

    def ratios(self, tops: Array, bottoms: Array | int) -> Array:
        try:
            return (tops / bottoms).astype(float)
        except OverflowError:
            raise Unsuited from None

    def of_balls(self, values: Sequence[Ball]) -> Array:
        return numpy.array(self.arithmetic.doubles([*values]), complex)

    def of_error(self, error: Ball) -> float:
        return abs(self.arithmetic.approximate(error))

    def zeros(self, *shape: int, real: bool = False) -> Array:
        return numpy.zeros(shape, float if real else complex)

    def exp(self, values: Array) -> Array:
        return numpy.exp(numpy.where(values.real < math.log(FLUSHED), -math.inf, values))

    def product(self, real: Array, other: Array) -> Array:
        return (real @ numpy.ascontiguousarray(other).view(float)).view(complex)

    def real_products(self, rows: Array, columns: Array) -> Array:
        first, second = (numpy.ascontiguousarray(m).view(float) for m in (rows, columns.conj()))
        if first.shape[1] <= 3 * _TERMS_AT_ONCE:
            return first @ second.T
        # One long product may add the real parts apart from the imaginary ones, which cancel them.
        runs = (slice(k, k + _TERMS_AT_ONCE) for k in range(0, first.shape[1], _TERMS_AT_ONCE))
        return reduce(iadd, (first[:, run] @ second[:, run].T for run in runs))

    def moments(self, z: Array, count: int) -> list[Array]:
        """The recurrence cancels while |z| is below about k, and the series once it is above."""
        found, sizes = super().moments(z, count), abs(z)
        for k, moment in enumerate(found):
            small = sizes < max(_SERIES_REACH, k)
            reach = sizes[small].max(initial=0)
            length = next(n for n in range(1, 99) if reach**n < 1e-17 * math.perm(n + k + 1, n))
            terms = [1 / math.perm(n + k + 1, n + 1) for n in range(length)]
            moment[small] = numpy.polyval(terms[::-1], z[small])
        return found
