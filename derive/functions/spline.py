"""A piecewise polynomial in arrays of exact numbers, and the one that joins given samples."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import chain, pairwise
from operator import truediv

import gmpy2
import numpy
from gmpy2 import mpq

from derive.algebra.rational import Fraction, taylor
from derive.algebra.scaled import Exact, Scaled, common_unit, plus, times

# A spline's exact slopes gain digits with every sample, so those of a long one are rounded.
_EXACT_SPLINE = 200
_SLOPE_BITS = 200


@dataclass(frozen=True, eq=False)
class Spline:
    """Piece n is unit × Σ shapes[k][n]·u^k, where u goes from 0 to 1 between its two knots.

    The first piece starts at `low` and the last ends at `high`, on either side of the outer knots.
    """

    knots: Scaled
    shapes: list[Exact]
    unit: Fraction
    low: Fraction
    high: Fraction

    @staticmethod
    def of(places: Sequence[Fraction], pieces: Sequence[Sequence[Fraction]]) -> Spline:
        """From each piece's coefficients about 0."""
        count = max(map(len, pieces))
        flat = Scaled.of(
            [
                c * (high - low) ** k
                for (low, high), piece in zip(pairwise(places), pieces, strict=True)
                for k, c in enumerate([*taylor(piece, low), *[mpq(0)] * (count - len(piece))])
            ]
        )
        shapes = [flat.counts[k::count] for k in range(count)]
        return Spline(Scaled.of(places), shapes, flat.unit, places[0], places[-1])

    def __len__(self) -> int:
        return len(self.knots) - 1

    def edge(self, n: int) -> Fraction:
        return self.low if n == 0 else self.high if n == len(self) else self.knots[n]

    def about(self, n: int, point: Fraction) -> list[Fraction]:
        """The coefficients of piece n."""
        start = self.knots[n]
        width = self.knots[n + 1] - start
        own = [shape.item(n) * self.unit / width**k for k, shape in enumerate(self.shapes)]
        return taylor(own, point - start)

    @property
    def reach(self) -> Fraction:
        """The most that |u| is, or 1."""
        first, second, before, last = (self.knots[n] for n in (0, 1, -2, -1))
        ends = (first - self.low) / (second - first), (self.high - before) / (last - before)
        return max(mpq(1), *ends)

    def affine(self, scale: Fraction, offset: Fraction) -> Spline:
        """The scale isn't 0."""
        unit = self.unit * abs(scale)
        finer = int((offset / unit).denominator)
        first, *others = (times(shape, finer if scale > 0 else -finer) for shape in self.shapes)
        shapes = [plus(first, int(offset / unit * finer)), *others]
        return replace(self, shapes=shapes, unit=unit / finer)

    def restricted(self, low: Fraction, high: Fraction) -> Spline:
        start = bisect_right(self.knots, low, 1, len(self)) - 1
        stop = bisect_left(self.knots, high, start + 1, len(self))
        shapes = [shape[start:stop] for shape in self.shapes]
        return Spline(self.knots[start : stop + 1], shapes, self.unit, low, high)


def through(places: Scaled, values: Scaled, kind: str) -> Spline:
    """`kind` is "step", which holds each value until the next, "linear" or "cubic".

    Neighbours that are one polynomial become one piece.
    """
    unit, heights, slopes = values.unit, values.counts, None
    if kind == "cubic" and len(places) > 2:
        found = Scaled.of(_spline_slopes(places, values))
        unit = common_unit([unit, found.unit * places.unit])
        heights, slopes = values.counted_in(unit), found.counted_in(unit / places.unit)

    def shapes(kept: Exact | slice) -> list[Exact]:
        starts = heights[kept][:-1]
        if kind == "step":
            return [starts]
        rises = plus(heights[kept][1:], -starts)
        if slopes is None:
            return [starts, rises]
        widths = _widths(places[kept])
        first, last = times(slopes[kept][:-1], widths), times(slopes[kept][1:], widths)
        cubes = plus(plus(first, last), times(rises, -2))
        return [starts, first, plus(rises, -plus(first, cubes)), cubes]

    every = shapes(slice(None))
    if len(idle := _idle(every, _widths(places))):
        kept = numpy.delete(numpy.arange(len(places)), idle)
        every, places = shapes(kept), places[kept]
    return Spline(places, every, unit, places[0], places[-1])


def _widths(knots: Scaled) -> Exact:
    return plus(knots.counts[1:], -knots.counts[:-1])


def _idle(shapes: list[Exact], widths: Exact) -> Exact:
    """The knots at which no derivative jumps."""
    knots = numpy.arange(1, len(widths))
    for k in reversed(range(len(shapes))):
        before = [shape[knots - 1] for shape in shapes[k:]]
        end = reduce(plus, (times(c, math.comb(j, k)) for j, c in enumerate(before, k)))
        start = shapes[k][knots]
        for _ in range(k):
            end, start = times(end, widths[knots]), times(start, widths[knots - 1])
        knots = knots[end == start]
    return knots


def _spline_slopes(places: Scaled, values: Scaled) -> list[Fraction]:
    """Of the not-a-knot spline, which reproduces any cubic."""

    def cells(some: slice) -> Iterator[tuple[Fraction, Fraction]]:
        """Widths and chords."""
        widths, rises = (
            Scaled(_widths(each)[some], each.unit, each.is_whole) for each in (places, values)
        )
        return zip(widths, map(truediv, rises, widths), strict=True)

    rows = (
        (after, 2 * (before + after), before, 3 * (after * left + before * right))
        for (before, left), (after, right) in pairwise(cells(slice(None)))
    )
    own, inner, first = _end_row([*cells(slice(3))])
    last_own, last_inner, last = _end_row([*cells(slice(-1, -4, -1))])
    one = mpq(1) if len(places) <= _EXACT_SPLINE else gmpy2.mpfr(1)
    with gmpy2.context(precision=_SLOPE_BITS):
        reduced = [(0 * one, 0 * one)]
        ends = [(0, own, inner, first)], [(last_inner, last_own, 0, last)]
        for below, diagonal, above, known in chain(ends[0], rows, ends[1]):
            pivot = diagonal - below * reduced[-1][0]
            reduced.append((above / pivot, (known - below * reduced[-1][1]) / pivot))
        slopes, slope = [], 0 * one
        while len(reduced) > 1:
            above, known = reduced.pop()
            slopes.append(mpq(slope := known - above * slope))
    return slopes[::-1]


def _end_row(cells: list[tuple[Fraction, Fraction]]) -> tuple[Fraction, Fraction, Fraction]:
    """The third derivative doesn't jump at the second sample; three samples give a parabola."""
    (near, first), (far, second), *others = cells
    if not others:
        return mpq(1), mpq(1), 2 * first
    span = near + far
    return far, span, ((near + 2 * span) * far * first + near**2 * second) / span
