"""Many exact numbers in one NumPy array, and arithmetic on such arrays that can't overflow.

An array holds machine integers where they fit, and otherwise Python's integers or fractions.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import repeat
from operator import attrgetter, mul
from typing import Any

import numpy
from gmpy2 import mpq
from numpy.typing import NDArray

from derive.algebra.rational import Fraction

Exact = NDArray[Any]

_ROOM = 2**62  # so that one sum or difference of machine integers needs no check
_FINEST = 2**1200  # of a common denominator, which every count pays for


def objects(values: Sequence[Any]) -> Exact:
    return numpy.fromiter(values, object, len(values))


def largest(values: Exact | int) -> Any:
    if not isinstance(values, numpy.ndarray):
        return abs(values)
    return max(map(abs, values[[values.argmin(), values.argmax()]].tolist())) if len(values) else 0


def narrowed(whole: Exact) -> Exact:
    """In machine integers, if they fit."""
    return whole.astype(numpy.int64) if whole.dtype == object and largest(whole) < _ROOM else whole


def _is_wide(values: Exact | int) -> bool:
    return values.dtype == object if isinstance(values, numpy.ndarray) else abs(values) >= _ROOM


def times(first: Exact, second: Exact | int) -> Exact:
    if isinstance(second, int) and second == 1:
        return first
    if _is_wide(first) or _is_wide(second) or largest(first) * largest(second) >= _ROOM:
        first = first.astype(object, copy=False)
    return first * second


def plus(first: Exact, second: Exact | int) -> Exact:
    if _is_wide(first) or _is_wide(second) or largest(first) + largest(second) >= _ROOM:
        first = first.astype(object, copy=False)
    return first + second


def sums(values: Exact, firsts: Exact) -> Exact:
    """Of the runs that begin at `firsts`, as Python's numbers."""
    if not _is_wide(values) and largest(values) * len(values) >= _ROOM:
        values = values.astype(object)
    return numpy.add.reduceat(values, firsts).astype(object)


def shifted(columns: Sequence[Exact], by: Exact | int) -> list[Exact]:
    """The coefficients of polynomials, about other points."""
    moved = list(columns)
    for start in range(len(moved) - 1):
        for k in range(len(moved) - 2, start - 1, -1):
            moved[k] = plus(moved[k], times(moved[k + 1], by))
    return moved


def common_unit(values: Iterable[Fraction]) -> Fraction:
    return mpq(1, math.lcm(*(int(value.denominator) for value in values)))


@dataclass(frozen=True, eq=False)
class Scaled(Sequence[Fraction]):
    """`counts` × `unit`, which is positive. Counts are whole unless no unit of a fair size does."""

    counts: Exact
    unit: Fraction
    is_whole: bool = True

    @staticmethod
    def of(values: Sequence[Fraction]) -> Scaled:
        if isinstance(values, Scaled):
            return values
        common = 1
        for denominator in {*map(attrgetter("denominator"), values)}:
            if (common := math.lcm(common, int(denominator))) > _FINEST:
                return Scaled(objects(values), mpq(1), is_whole=False)
        counts = [*map(int, map(mul, values, repeat(mpq(common))))]
        return Scaled(narrowed(objects(counts)), mpq(1, common))

    def __len__(self) -> int:
        return len(self.counts)

    def __getitem__(self, index: Any) -> Any:
        """A slice, or an array of indices or of flags, gives another of its kind."""
        if isinstance(index, int | numpy.integer):
            return self.counts.item(index) * self.unit
        return Scaled(self.counts[index], self.unit, self.is_whole)

    def __iter__(self) -> Iterator[Fraction]:
        return map(mul, self.counts.tolist(), repeat(self.unit))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and [*self] == [*other]

    def repeats(self) -> Exact:
        """Whether each is the same as the one before it."""
        return numpy.r_[False, self.counts[1:] == self.counts[:-1]][: len(self)]

    def counted_in(self, unit: Fraction) -> Exact:
        """`unit` must go into its own a whole number of times."""
        return times(self.counts, int(self.unit / unit))

    def __add__(self, offset: Fraction) -> Scaled:
        unit = self.unit / (offset / self.unit).denominator
        return Scaled(plus(self.counted_in(unit), int(offset / unit)), unit, self.is_whole)

    def __truediv__(self, positive: int) -> Scaled:
        return Scaled(self.counts, self.unit / positive, self.is_whole)
