"""Many exact numbers at once, held as doubles until more is needed."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from functools import cached_property
from itertools import repeat
from operator import sub

import numpy
from gmpy2 import mpq
from sympy import Expr, Rational

from derive.algebra.rational import Fraction, difference, exact
from derive.functions.ordering import Ordering
from numerics.arithmetic.decimals import shortest_decimals
from numerics.arithmetic.double_nodes import Array
from numerics.arithmetic.floats import approximately


def _fraction(value: Expr) -> Fraction:
    value = value if value.is_Rational else Rational(value.evalf(150))
    return mpq(value.p, value.q)


class Places:
    """In increasing order. A float stands for its shortest decimal."""

    def __init__(self, floats: Array, given: Sequence[Expr] | None = None) -> None:
        self.floats, self._given = floats, given

    def __len__(self) -> int:
        return len(self.floats)

    @cached_property
    def fractions(self) -> list[Fraction]:
        if self._given is not None:
            return [*map(_fraction, self._given)]
        return shortest_decimals(self.floats)

    @cached_property
    def exact(self) -> Sequence[Expr]:
        return [*map(exact, self.fractions)] if self._given is None else self._given

    def at(self, index: int) -> Expr:
        return exact(self._fraction(index)) if self._given is None else self._given[index]

    def among(self, rows: Array) -> Places:
        return Places(self.floats[rows], self._given and [self._given[k] for k in rows])

    def around(self, edge: Expr) -> tuple[int, int]:
        """How many are before it, and up to it. Places on both sides may round to one double."""
        rough, value, every = approximately(edge), _fraction(edge), range(len(self))
        near = numpy.searchsorted(self.floats, rough + 4 * math.ulp(rough) * numpy.array([-1, 1]))
        low, high = near.tolist()
        start = bisect_left(every, value, low, high, key=self._fraction)
        return start, bisect_right(every, value, start, high, key=self._fraction)

    def _fraction(self, index: int) -> Fraction:
        if self._given is not None:
            return _fraction(self._given[index])
        return mpq(repr(float(self.floats[index])))

    def beyond(self, origin: Expr, span: slice) -> Array:
        """The distances from `origin`, each rounded only once."""
        start = _fraction(origin)
        return numpy.array([float(value - start) for value in self.fractions[span]])

    def lags(self, rows: Sequence[int]) -> Array:
        """The same from the first of these."""
        if self._given is not None:
            first = self._given[rows[0]]
            return numpy.array([approximately(difference(self._given[k], first)) for k in rows])
        values = [*map(self.fractions.__getitem__, rows)]
        return numpy.fromiter(map(float, map(sub, values, repeat(values[0]))), float, len(rows))


def ordered(exact: Sequence[Expr]) -> tuple[Places, Array]:
    """The distinct values in order, and where each given one stands among them."""
    distinct, place = Ordering().ranks(exact)
    floats = numpy.array([*map(approximately, distinct)])
    return Places(floats, distinct), numpy.array([place[value] for value in exact], int)
