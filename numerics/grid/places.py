"""Many exact numbers at once, held as doubles until more is needed."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Sequence
from functools import cached_property

import numpy
from gmpy2 import mpq
from sympy import Expr, Rational

from derive.algebra.rational import Fraction, exact
from derive.functions.ordering import Ordering
from numerics.arithmetic.double_nodes import Array
from numerics.arithmetic.floats import approximately

_STEEP = 1000  # |λ|·|x| beyond which the rounding of x itself shows in the solution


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
        return [mpq(repr(value)) for value in self.floats.tolist()]

    @cached_property
    def exact(self) -> Sequence[Expr]:
        return [*map(exact, self.fractions)] if self._given is None else self._given

    def count_before(self, edge: Expr) -> int:
        """Exactly, since places on both sides of it may round to one double."""
        rough, value = approximately(edge), _fraction(edge)
        low, high = numpy.searchsorted(self.floats, rough + 4 * math.ulp(rough) * numpy.r_[-1, 1])
        return bisect_left(range(len(self)), value, low, high, key=self._fraction)

    def _fraction(self, index: int) -> Fraction:
        if self._given is not None:
            return _fraction(self._given[index])
        return mpq(repr(float(self.floats[index])))

    def beyond(self, origin: Expr, span: slice) -> Array:
        """The distances from `origin`, each rounded only once."""
        start = _fraction(origin)
        return numpy.array([float(value - start) for value in self.fractions[span]])


def ordered(exact: Sequence[Expr]) -> tuple[Places, Array]:
    """The distinct values in order, and where each given one stands among them."""
    distinct, place = Ordering().ranks(exact)
    floats = numpy.array([*map(approximately, distinct)])
    return Places(floats, distinct), numpy.array([place[value] for value in exact], int)


class Cells:
    """The places, grouped by the edges between which they lie."""

    def __init__(self, places: Places, edges: list[Expr]) -> None:
        self._places, self.floats, self.count = places, places.floats, len(places)
        stops = [0, *map(places.count_before, edges[1:-1]), len(places)]
        used = [k for k in range(len(edges) - 1) if stops[k] < stops[k + 1]]
        self.edges = [(edges[k], edges[k + 1]) for k in used]
        self.spans = [slice(stops[k], stops[k + 1]) for k in used]
        self._precise: dict[int, tuple[Array, Array]] = {}

    def distances(self, cell: int, frequency: float) -> tuple[Array, Array]:
        """From the cell's two edges, closely enough for waves up to that frequency."""
        span, (low, high) = self.spans[cell], self.edges[cell]
        start, stop = approximately(low), approximately(high)
        if frequency * max(abs(start), abs(stop)) < _STEEP:
            return self._places.floats[span] - start, stop - self._places.floats[span]
        if cell not in self._precise:
            self._precise[cell] = self._places.beyond(low, span), -self._places.beyond(high, span)
        return self._precise[cell]
