"""A record and the times asked for, in whole ticks, with the record cut into blocks.

A cell is the shortest block. Block n of any length is from n to n + 1 lengths, with its right end.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy

from derive.algebra.rational import Fraction
from derive.algebra.scaled import Scaled, common_unit, narrowed, plus, shifted, times
from derive.functions.spline import Spline
from numerics.arithmetic.double_nodes import Array
from numerics.history.records import Unsuited

BRANCHES = 4  # blocks to one of the next level
BACK = numpy.arange(2, 2 * BRANCHES)  # how many blocks behind its own a time may look

_MOST_TICKS = 2**900  # so that their ratios are doubles
_MACHINE_TICKS = 2**56  # which leave room for the longest block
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


class Polynomials(NamedTuple):
    """The coefficient of power k in the nth is tops[k][n]/bottoms[n] of the record's unit."""

    tops: list[Array]
    bottoms: Array

    def __sub__(self, other: Polynomials) -> Polynomials:
        tops = [
            plus(times(own, other.bottoms), -times(others, self.bottoms))
            for own, others in zip(self.tops, other.tops, strict=True)
        ]
        return Polynomials(tops, times(self.bottoms, other.bottoms))

    def where(self, kept: Array) -> Polynomials:
        """With 0 for the others."""
        return Polynomials([numpy.where(kept, top, 0) for top in self.tops], self.bottoms)


class Layout:
    """The times are positive and in order. A part is what one piece has in one block.

    `shapes` are the record's, with a last piece of 0 that follows it.
    """

    def __init__(self, record: Spline, asked: Sequence[Fraction]) -> None:
        moments = Scaled.of(asked)
        self.record = record = record.restricted(record.low, min(record.high, moments[-1]))
        self.tick, (knots, ends, self.times) = _ticks(
            record.knots, Scaled.of([record.low, record.high]), moments
        )
        places = numpy.concatenate([ends[:1], knots[1:-1], ends[1:][ends[1:] < self.times[-1]]])
        gaps = numpy.diff(places, append=self.times[-1])
        self.gap = int(numpy.partition(gaps, len(gaps) // 2)[len(gaps) // 2])
        self.is_even = (gaps == self.gap).mean() > 0.9
        self.narrowest = int(numpy.diff(knots).min())
        gaps_in_cell = 1 if _is_rough(record, self.gap * self.tick) else BRANCHES
        self.cell = _cell(places, self.times, self.gap * gaps_in_cell)
        self.levels = [*self._levels()]
        edges = [(level.seen + side) * level.length for level in self.levels for side in (0, 1)]
        starts = numpy.sort(numpy.concatenate([places, *edges]), kind="stable")
        self.starts = starts[numpy.r_[True, starts[1:] != starts[:-1]]]
        self.widths = numpy.diff(self.starts, append=self.times[-1])
        self.pieces = numpy.searchsorted(places, self.starts, "right") - 1
        self.shapes = [numpy.append(shape, 0) for shape in record.shapes]
        self._knots = numpy.append(knots, knots[-1:] + self.gap)
        self.is_live = numpy.any([shape != 0 for shape in self.shapes], axis=0)[self.pieces]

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

    def polynomials(self, parts: Array, unit: int, at_end: bool = False) -> Polynomials:
        """About the parts' starts or ends, in powers of a time counted in `unit` ticks."""
        pieces = self.pieces[parts]
        origins = self._knots[pieces]
        spans, offsets = self._knots[pieces + 1] - origins, self.starts[parts] - origins
        if at_end:
            offsets += self.widths[parts]
        step = unit
        for each in (spans, offsets):
            step = math.gcd(step, int(numpy.gcd.reduce(each))) if step > 1 else 1
        spans, offsets = (narrowed(each // step if step > 1 else each) for each in (spans, offsets))
        tops, bottoms = [self.shapes[-1][pieces]], numpy.ones(len(parts), numpy.int64)
        for shape in self.shapes[-2::-1]:
            bottoms = times(bottoms, spans)
            tops.insert(0, times(shape[pieces], bottoms))
        tops = shifted(tops, offsets) if offsets.any() else tops
        return Polynomials([times(c, (unit // step) ** k) for k, c in enumerate(tops)], bottoms)

    def recent(self) -> tuple[Array, Array, Array, Polynomials]:
        """The switches that make up the last two cells before each time.

        For each: the index of the time, its age then, and its index among the jumps, which are in
        powers of the cells since. A time's first switch starts the record afresh.
        """
        firsts, counts = _recent(self.starts, self.times, self.cell)
        rows = numpy.repeat(numpy.arange(len(self.times)), counts)
        onward = numpy.arange(len(rows)) - (counts.cumsum() - counts)[rows]
        parts = firsts[rows] + onward
        used, index = numpy.unique(2 * parts + (onward > 0), return_inverse=True)
        before = self.polynomials(used // 2 - used % 2, self.cell, at_end=True)
        jumps = self.polynomials(used // 2, self.cell) - before.where(used % 2)
        kept = numpy.any([top != 0 for top in jumps.tops], axis=0)[index]
        return rows[kept], (self.times[rows] - self.starts[parts])[kept], index[kept], jumps


def _ticks(*columns: Scaled) -> tuple[Fraction, list[Array]]:
    """A unit for them all, and their counts of it. Each is in order."""
    columns = tuple(each if each.is_whole else Scaled.of([*each]) for each in columns)
    tick = common_unit(each.unit for each in columns)
    most = max(abs(each[end]) for each in columns for end in (0, -1)) / tick
    if most > _MOST_TICKS or not all(each.is_whole for each in columns):
        raise Unsuited
    kind = numpy.int64 if most < _MACHINE_TICKS else object
    return tick, [each.counted_in(tick).astype(kind, copy=False) for each in columns]


def _recent(starts: Array, times: Array, cell: int) -> tuple[Array, Array]:
    """For each time, the first of the starts in its last two cells, and their number."""
    firsts = numpy.searchsorted(starts, ((times - 1) // cell - 1) * cell)
    return firsts, numpy.searchsorted(starts, times) - firsts


def _is_rough(record: Spline, gap: Fraction) -> bool:
    """Whether the switches of a few gaps would cancel much, to judge by some of them."""
    if len(record.shapes) != 2:
        return len(record.shapes) > 2
    bends = sizes = 0
    for n in range(1, len(record), 1 + len(record) // 97):
        (_, before), (value, slope) = (record.about(k, record.knots[n]) for k in (n - 1, n))
        bends, sizes = bends + abs(slope - before), sizes + abs(value)
    return _ROUGH * gap * bends > sizes


def _cell(places: Array, times: Array, cell: int) -> int:
    """Shorter, where the samples come in bursts."""
    while _recent(places, times, cell)[1].mean() > _MOST_RECENT:
        cell = max(1, cell // BRANCHES)
    return cell
