"""The determinant's formula in doubles, as a few operations on whole arrays."""

from typing import cast

import numpy

from derive.functions.transforms import Transform
from numerics.arithmetic.double_nodes import Array, DoubleNodes
from numerics.zeros.determinant import Determinant


class _Table:
    """Some transforms, with a row for each pole of each, and a column for each position."""

    def __init__(self, numbers: DoubleNodes, transforms: list[Transform]) -> None:
        rows = [(k, *item) for k, each in enumerate(transforms) for item in each.by_pole.items()]
        columns = {p: 0 for _, _, waves in rows for p, _ in waves.terms}
        columns = {position: k for k, position in enumerate(columns)}
        self._positions = numpy.array([numbers.number(p).real for p in columns])[:, None]
        self._sizes = numpy.zeros((len(rows), len(columns)), complex)
        self._owners = numpy.zeros((len(transforms), len(rows)))
        for row, (owner, _, waves) in enumerate(rows):
            self._owners[owner, row] = 1
            for position, size in waves.terms:
                self._sizes[row, columns[position]] = numbers.number(size)
        self._rates = numpy.array([numbers.number(rate) for _, (rate, _), _ in rows])[:, None]
        self._powers = numpy.array([-power for _, (_, power), _ in rows])[:, None]

    def values(self, mu: Array) -> Array:
        terms = self._sizes @ numpy.exp(self._positions * mu) * (mu + self._rates) ** self._powers
        return cast(Array, self._owners @ terms)

    def sizes(self, mu: Array, lift: Array, radius: float) -> Array:
        distances = numpy.maximum(abs(mu + self._rates) + radius * numpy.sign(self._powers), 0)
        terms = abs(self._sizes) @ numpy.exp(self._positions * (mu.real + lift))
        return cast(Array, self._owners @ (terms * distances**self._powers))


class DoubleDeterminant:
    """det on an interval, without its exponential factor. Out of range, it raises as NumPy does."""

    def __init__(self, determinant: Determinant) -> None:
        self._determinant, self._drift = determinant, determinant.growth.drift
        numbers = DoubleNodes(determinant.arithmetic, numpy.zeros(0))
        self._table = _Table(numbers, determinant.transforms[0])

    def _roots(self, points: Array) -> Array:
        return numpy.concatenate([self._drift + 1j * points, self._drift - 1j * points])

    def __call__(self, points: Array) -> Array:
        (a, c), (b, d) = self._table.values(self._roots(points)).reshape(2, 2, -1)
        return cast(Array, self._determinant.compiled.determinant(a, b, c, d))

    def terms(self, points: Array, radius: float = 0.0) -> Array:
        """The total size of its terms, which bounds its rounding.

        With a `radius`, poles are taken at their worst on each disc, and waves at its bottom.
        """
        lift = numpy.repeat([radius, -radius], len(points))
        (a, c), (b, d) = self._table.sizes(self._roots(points), lift, radius).reshape(2, 2, -1)
        return cast(Array, self._determinant.majorant.determinant(a, b, c, d))
