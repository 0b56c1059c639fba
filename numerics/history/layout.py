"""A record and the times asked for, cut exactly into cells of one length, the unit of time."""

from __future__ import annotations

import copy
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import pairwise, zip_longest

import numpy
from gmpy2 import mpq

from derive.algebra.rational import Fraction, taylor
from numerics.arithmetic.double_nodes import Array
from numerics.history.records import Record

_MOST_CELLS = 4  # for each piece


class Distinct:
    """Fractions, of which few differ when samples are evenly spaced."""

    def __init__(self, values: Sequence[Fraction]) -> None:
        place: dict[tuple[int, int], int] = {}
        keys = ((value.numerator, value.denominator) for value in values)
        self.index: Array = numpy.array([place.setdefault(key, len(place)) for key in keys], int)
        self.values = [mpq(*key) for key in place]

    def part(self, some: slice) -> Distinct:
        other = copy.copy(self)
        other.index = self.index[some]
        return other


class Layout:
    """The times are positive and in order. Cell n is from n to n + 1, its right end included."""

    def __init__(self, record: Record, times: Sequence[Fraction]) -> None:
        count = min(bisect_left(record.places, times[-1]), len(record.pieces))
        places = record.places[: count + 1]
        usual = sorted(b - a for a, b in pairwise(places))[count // 2]
        self.unit = usual if places[-1] <= _MOST_CELLS * count * usual else places[-1] / count
        self.terms = max(map(len, record.pieces[:count])) or 1
        self._scales = [self.unit**k for k in range(self.terms)]
        self._ends = [place / self.unit for place in places]
        self._pieces = record.pieces
        self.times = [time / self.unit for time in times]
        self.time_cells = numpy.array(
            [-(-t.numerator // t.denominator) - 1 for t in self.times], int
        )
        self.into = Distinct(
            [t - n for t, n in zip(self.times, self.time_cells.tolist(), strict=True)]
        )
        self._parts = [*self._cut()]
        self.cells = numpy.array([int(start) for start, *_ in self._parts], int)
        self.widths = Distinct([stop - start for start, stop, _ in self._parts])
        self.short = Distinct([int(start) + 1 - stop for start, stop, _ in self._parts])

    def _cut(self) -> Iterator[tuple[Fraction, Fraction, list[Fraction]]]:
        """Each part lies in one cell."""
        for (start, stop), own in zip(pairwise(self._ends), self._pieces, strict=False):
            piece = [a * b for a, b in zip_longest(own, self._scales, fillvalue=0)]
            while stop > (edge := mpq(int(start) + 1)):
                yield start, edge, piece
                start, piece = edge, taylor(piece, edge - start)
            yield start, stop, piece

    def coefficients(self, power: int) -> list[Fraction]:
        return [piece[power] for _, _, piece in self._parts]

    def recent(self) -> tuple[Array, list[Fraction], list[list[Fraction]]]:
        """The switches that make up the last two cells before each time.

        For each: the index of the time, its age then, and the jump in powers of the time since.
        """
        parts = [*self._parts, (self._ends[-1], None, [0] * self.terms)]
        starts = [start for start, _, _ in parts]
        jumps = [parts[0][2]]
        for (start, stop, before), (_, _, after) in pairwise(parts):
            jumps.append([a - b for a, b in zip(after, taylor(before, stop - start), strict=True)])
        firsts = numpy.searchsorted(self.cells, self.time_cells - 1).tolist()
        rows, ages, sizes = [], [], []
        for row, (time, first) in enumerate(zip(self.times, firsts, strict=True)):
            k = first
            while k < len(starts) and starts[k] < time:
                rows.append(row)
                ages.append(time - starts[k])
                sizes.append(jumps[k] if k > first else parts[k][2])
                k += 1
        return numpy.array(rows, int), ages, sizes
