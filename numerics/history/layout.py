"""A record and the times asked for, in whole ticks, with the record cut into blocks.

A cell is the shortest block. Block n of any length is from n to n + 1 lengths, with its right end.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import repeat
from operator import attrgetter, mul
from typing import NamedTuple

import numpy
from gmpy2 import mpq

from derive.algebra.rational import Fraction, taylor
from derive.functions.interpolation import Columns
from numerics.arithmetic.double_nodes import Array
from numerics.history.records import Record, Unsuited

BRANCHES = 4  # blocks to one of the next level
BACK = numpy.arange(2, 2 * BRANCHES)  # how many blocks behind its own a time may look

_MOST_TICKS = 2**900  # so that their ratios are doubles
_ROUGH = 16
_MOST_RECENT = 8  # switches in the last two cells, on average


class Level(NamedTuple):
    """`sight[n, k]` is the index in `seen` of the block `BACK[k]` behind block n, or else -1.

    Only the blocks that hold times are counted by n.
    """

    length: int
    of_time: Array  # each time's row in `sight`
    seen: Array
    sight: Array


class Layout:
    """The times are positive and in order. `coefficients[k][n]` is that of u^k in part n."""

    def __init__(self, record: Record, times: Sequence[Fraction]) -> None:
        count = bisect_left(record.places, times[-1])
        moments = [*record.places[:count], *times]
        self.tick = _tick(moments)
        ticks = _whole([*map(int, map(mul, moments, repeat(1 / self.tick)))])
        places, self.times = ticks[:count], ticks[count:]
        gaps = numpy.sort(numpy.diff(places, append=self.times[-1]))
        self.gap = int(gaps[len(gaps) // 2])
        gaps_in_cell = 1 if _is_rough(record.powers, self.gap * self.tick) else BRANCHES
        self.cell = _cell(places, self.times, self.gap * gaps_in_cell)
        self.levels = [*self._levels()]
        edges = [(level.seen + side) * level.length for level in self.levels for side in (0, 1)]
        self.starts = numpy.unique(numpy.concatenate([places, *edges]))
        self.widths = numpy.diff(self.starts, append=self.times[-1])
        self.coefficients = self._cut(places, ([*c[:count], mpq(0)] for c in record.powers))
        self.is_live = numpy.any([column.astype(bool) for column in self.coefficients], axis=0)

    def _levels(self) -> Iterator[Level]:
        """A time sees the blocks that are a whole one behind it, and that no longer block holds."""
        length = self.cell
        while 2 * length < self.times[-1]:
            own, of_time = numpy.unique((self.times - 1) // length, return_inverse=True)
            behind = own[:, None] - BACK
            looks = (behind >= 0) & (own[:, None] % BRANCHES + BRANCHES >= BACK)
            sight = numpy.full(behind.shape, -1)
            seen, sight[looks] = numpy.unique(behind[looks], return_inverse=True)
            yield Level(length, of_time, seen, sight)
            length *= BRANCHES

    def _cut(self, places: Array, columns: Iterator[Sequence[Fraction]]) -> list[Array]:
        """Each column ends with the 0 that follows the record."""
        piece = numpy.searchsorted(places, self.starts, "right") - 1
        found = [_objects(column)[piece] for column in columns]
        (inner,) = numpy.nonzero(self.starts - places[piece])
        moves = self._elapsed((self.starts - places[piece])[inner])
        for column, moved in zip(found, taylor([c[inner] for c in found], moves), strict=True):
            column[inner] = moved
        return found

    def _elapsed(self, ticks: Array) -> Array:
        return ticks.astype(object) * self.tick

    def recent(self) -> tuple[Array, Array, Array, list[Array]]:
        """The switches that make up the last two cells before each time.

        For each: the index of the time, its age then, and its index in the last array, of jumps
        in powers of the time since. A time's first switch starts the record afresh.
        """
        firsts, counts = _recent(self.starts, self.times, self.cell)
        rows = numpy.repeat(numpy.arange(len(self.times)), counts)
        onward = numpy.arange(len(rows)) - (counts.cumsum() - counts)[rows]
        parts = firsts[rows] + onward
        (later,) = numpy.nonzero(numpy.bincount(parts[onward > 0]))
        ends = taylor(
            [c[later - 1] for c in self.coefficients], self._elapsed(self.widths[later - 1])
        )
        jumps = [
            numpy.r_[c, c[later] - end] for c, end in zip(self.coefficients, ends, strict=True)
        ]
        index = numpy.where(onward, len(self.starts) + numpy.searchsorted(later, parts), parts)
        kept = numpy.any([column.astype(bool) for column in jumps], axis=0)[index]
        return rows[kept], (self.times[rows] - self.starts[parts])[kept], index[kept], jumps


def _objects(values: Sequence[Fraction]) -> Array:
    return numpy.fromiter(values, object, len(values))


def _tick(moments: Sequence[Fraction]) -> Fraction:
    count = 1
    for denominator in {*map(attrgetter("denominator"), moments)}:
        count = math.lcm(count, int(denominator))
        if count * moments[-1] > _MOST_TICKS:
            raise Unsuited
    return mpq(1, count)


def _whole(numbers: list[int]) -> Array:
    """In machine integers, where those leave room for the longest block."""
    return numpy.array(numbers, numpy.int64) if numbers[-1] < 2**56 else _objects(numbers)


def _recent(starts: Array, times: Array, cell: int) -> tuple[Array, Array]:
    """For each time, the first of the starts in its last two cells, and their number."""
    firsts = numpy.searchsorted(starts, ((times - 1) // cell - 1) * cell)
    return firsts, numpy.searchsorted(starts, times) - firsts


def _is_rough(powers: Columns, gap: Fraction) -> bool:
    """Whether the switches of a few gaps would cancel much, to judge by some of them."""
    if len(powers) != 2:
        return len(powers) > 2
    values, slopes = powers
    some = range(1, len(values), 1 + len(values) // 97)
    bends = sum(abs(slopes[n] - slopes[n - 1]) for n in some)
    return _ROUGH * gap * bends > sum(abs(values[n]) for n in some)


def _cell(places: Array, times: Array, cell: int) -> int:
    """Shorter, where the samples come in bursts."""
    while _recent(places, times, cell)[1].mean() > _MOST_RECENT:
        cell = max(1, cell // BRANCHES)
    return cell
