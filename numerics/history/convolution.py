"""Convolve a record with the response to it, band by band of ages.

At each level a time sees a few blocks of the record. One kernel serves the whole level, so a
block's sums over its samples serve every time. The last two cells are taken switch by switch.
Time is counted in cells.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence

import numpy
from gmpy2 import mpq
from sympy import Rational

from derive.algebra.rational import Fraction, exact
from derive.algebra.scaled import largest, times
from derive.functions.spline import Spline
from numerics.arithmetic.double_nodes import Array
from numerics.history.kernel import Band, Kernel
from numerics.history.layout import BACK, BRANCHES, Layout, Level, Polynomials
from numerics.history.rings import FLUSHED, Balls, Doubles
from numerics.history.series import Series, quickest

_SPARSEST = 4  # entries of a matrix for each that is used, up to which a product is quicker
_BLOCKS_AT_ONCE = 512
_ENTRIES_AT_ONCE = 2**22  # of a table, since a sharp front has thousands of nodes
_RECENT_SPAN = 8  # of the ages that share a kernel
_ROUNDING = 2.6e-16
_TINY = 1e-305

Kernels = Callable[[Band], Kernel]


class Convolution:
    """`run` gives values[time, reading], and the `errors` for each time, in units of `scale`.

    Those bound what the kernels leave out. In doubles, they estimate the rounding too.
    """

    def __init__(self, ring: Balls, record: Spline, asked: Sequence[Fraction], count: int) -> None:
        self._ring, self._count, self._layout = ring, count, Layout(record, asked)
        self._unit = self._layout.tick * self._layout.cell
        size = max(map(largest, self._layout.shapes)) * record.unit
        scale = size if size and not 1e-30 < size < 1e30 else mpq(1)
        self.scale, self._height = exact(scale), record.unit / scale
        self.errors = ring.zeros(len(asked), real=True)
        self._is_rough = isinstance(ring, Doubles)

    @property
    def cancelling(self) -> float:
        """Roughly the bits that the moments of the shortest part lose in the oldest band."""
        layout = self._layout
        span = int(layout.times[-1]) // int(layout.widths.min())
        return len(layout.shapes) * (span.bit_length() + 4)

    def run(self, kernels: Kernels, progress: Callable[[float], object]) -> Array:
        layout, ring = self._layout, self._ring
        self._values = ring.zeros(len(layout.times), self._count, real=True)
        rows, ages, index, jumps = layout.recent()
        self._recent(kernels, rows, ages, [column[index] for column in self._in_ring(jumps)])
        self._is_sized = numpy.zeros(len(layout.starts), bool)
        self._masses, *self._sizes = ring.zeros(
            len(layout.shapes) + 1, len(layout.starts), real=True
        )
        for done, level in enumerate(layout.levels):
            progress(done / len(layout.levels))
            self._level(kernels, level)
        return self._values

    def _in_ring(self, polynomials: Polynomials) -> list[Array]:
        top, bottom = int(self._height.numerator), int(self._height.denominator)
        bottoms = times(polynomials.bottoms, bottom)
        return [self._ring.ratios(times(column, top), bottoms) for column in polynomials.tops]

    def _size(self, parts: Array) -> None:
        """Their coefficients times powers of their widths, and a bound on ∫|g|, once for each."""
        layout, parts = self._layout, parts[~self._is_sized[parts]]
        if not len(parts):
            return
        widths = self._ring.ratios(layout.widths[parts], layout.cell)
        for k, column in enumerate(self._in_ring(layout.polynomials(parts, layout.cell))):
            self._sizes[k][parts] = size = column * widths ** (k + 1)
            self._masses[parts] += abs(size)
        self._is_sized[parts] = True

    def _chunks(self, indices: Array, length: int, nodes: int) -> Iterator[Array]:
        """Few enough that a row for each block of this length stays in the cache."""
        step = min(self._ring.at_once, _BLOCKS_AT_ONCE * max(1, length // self._layout.gap))
        step = max(1, min(step, _ENTRIES_AT_ONCE // max(1, nodes)))
        return (indices[start : start + step] for start in range(0, len(indices), step))

    def _arrays(self, kernel: Kernel) -> tuple[Array, Array]:
        ring = self._ring
        return ring.of_balls(kernel.rates), numpy.stack([*map(ring.of_balls, kernel.weights)])

    def _decays(self, rates: Array, ages: Array) -> Array:
        """e^{-rate·age}, in a row for each. Evenly spaced ages need few exponentials."""
        ring, cell = self._ring, self._layout.cell

        def table(some: Array) -> Array:
            return ring.exp(numpy.multiply.outer(-ring.ratios(some, cell), rates))

        side = cell * max(1, math.isqrt(int(ages.max()) // cell))
        parts = [numpy.unique(p, return_inverse=True) for p in (ages - ages % side, ages % side)]
        if 2 * sum(len(distinct) for distinct, _ in parts) > len(ages):
            return table(ages)
        coarse, fine = (table(distinct)[where] for distinct, where in parts)
        return coarse * fine

    def _level(self, kernels: Kernels, level: Level) -> None:
        layout, ring, length = self._layout, self._ring, level.length
        firsts, stops = (
            numpy.searchsorted(layout.starts, (level.seen + k) * length) for k in (0, 1)
        )
        place = numpy.repeat(numpy.arange(len(firsts)), stops - firsts)
        parts = numpy.arange(len(place)) + (stops - (stops - firsts).cumsum())[place]
        place, parts = (each[layout.is_live[parts]] for each in (place, parts))
        if not len(parts):
            return
        youngest = Rational(length // layout.cell)
        oldest = min(2 * BRANCHES * youngest, Rational(int(layout.times[-1]), layout.cell))
        kernel = kernels(Band(exact(self._unit), youngest, oldest, (0,), not layout.is_live.all()))
        rates, weights = self._arrays(kernel)
        sums = ring.zeros(len(level.seen) + 1, len(rates))  # the last stands for no block
        masses, filled = ring.zeros(len(sums), real=True), numpy.zeros(len(sums), bool)
        filled[place] = True
        seeing = filled[level.sight].sum(axis=1)[level.of_time] > 0
        height = ring.arithmetic.number(exact(self._height))
        if not self._is_rough and (
            plan := quickest(
                ring.arithmetic, layout, length, kernel, parts, min(self.errors[seeing]) / height
            )
        ):
            series = Series(ring, layout, rates, *plan)
            for k in numpy.flatnonzero(filled).tolist():
                found, mass = series.block(range(firsts[k], stops[k]))
                sums[k], masses[k] = found * height, mass * height
        else:
            for some in self._chunks(numpy.arange(len(parts)), length, len(rates)):
                self._size(parts[some])
                present, leading, own = numpy.unique(place[some], True, True)
                sums[present] += self._sums(rates, length, parts[some], own)
                masses[present] += numpy.add.reduceat(self._masses[parts[some]], leading)
        steps = self._decays(rates, (BACK - 2).astype(layout.times.dtype) * length)
        for some in self._chunks(numpy.flatnonzero(seeing), length, len(rates)):
            present, own = numpy.unique(level.of_time[some], return_inverse=True)
            # What each block sees, at its start, less the youngest age.
            seen = numpy.einsum("bkj,kj->bj", sums[level.sight[present]], steps)
            into, where = numpy.unique((layout.times[some] - 1) % length + 1, return_inverse=True)
            decays = self._decays(rates, into)
            self._values[some] += self._read(weights, (seen, own), (decays, where))
        error, mass = ring.of_error(kernel.error), masses[level.sight].sum(axis=1)
        if self._is_rough:
            ages = numpy.array([[youngest], [oldest]], float)
            error += _noise(rates, weights, ages, ages[0]).mean()
            lost = _underflow(rates, ages - ages[0]).max() * (1 + mass)
            self.errors += numpy.where(seeing, lost[level.of_time], 0)
        self.errors += (mass * error)[level.of_time]

    def _sums(self, rates: Array, length: int, parts: Array, blocks: Array) -> Array:
        """As `_direct_sums`, but a long block is summed from short ones, which share a table."""
        layout = self._layout
        short = layout.cell * BRANCHES ** (
            (len(parts) * layout.gap // layout.cell).bit_length() // 4
        )
        if short >= length:
            return self._direct_sums(rates, length, parts, blocks)
        inner, firsts, own = numpy.unique(layout.starts[parts] // short, True, True)
        stops = (inner + 1) * short
        if (layout.starts[parts] + layout.widths[parts] > stops[own]).any():
            return self._direct_sums(rates, length, parts, blocks)
        gaps, where = numpy.unique(-stops % length, return_inverse=True)
        sums = self._direct_sums(rates, short, parts, own) * self._decays(rates, gaps)[where]
        return numpy.add.reduceat(sums, numpy.unique(blocks[firsts], return_index=True)[1])

    def _direct_sums(self, rates: Array, length: int, parts: Array, blocks: Array) -> Array:
        """∫ e^{-rate·(the block's end - t)} × the record, over the parts in each block."""
        layout, ring = self._layout, self._ring
        stops = layout.starts[parts] + layout.widths[parts]
        (widths, by_width), (gaps, by_gap) = (
            numpy.unique(each, return_inverse=True)
            for each in (layout.widths[parts], -stops % length)
        )
        shapes, by_shape = numpy.unique(by_gap * len(widths) + by_width, return_inverse=True)
        decays = self._decays(rates, gaps)[shapes // len(widths)]
        z = numpy.multiply.outer(-ring.ratios(widths, layout.cell), rates)
        tables = [m[shapes % len(widths)] * decays for m in ring.moments(z, len(self._sizes))]
        count = int(blocks[-1]) + 1
        if count * len(shapes) <= _SPARSEST * len(parts):
            matrix = ring.zeros(count, len(tables), len(shapes), real=True)
            for k, sizes in enumerate(self._sizes):
                matrix[blocks, k, by_shape] = sizes[parts]
            return ring.product(matrix.reshape(count, -1), numpy.concatenate(tables))
        first, *others = (
            table[by_shape] * sizes[parts, None]
            for table, sizes in zip(tables, self._sizes, strict=True)
        )
        return numpy.add.reduceat(sum(others, first), numpy.searchsorted(blocks, range(count)))

    def _read(self, weights: Array, *factors: tuple[Array, Array]) -> Array:
        """Re Σ weights × two factors, each a table with its row for each time."""
        (few, first), (many, second) = sorted(factors, key=lambda pair: len(pair[0]))
        if len(few) * max(len(many) / _SPARSEST, len(weights)) > len(first):
            return self._ring.real_products(few[first] * many[second], weights)
        weighted = (few[:, None] * weights).reshape(-1, few.shape[1])
        return self._ring.real_products(many, weighted).reshape(len(many), len(few), -1)[
            second, first
        ]

    def _recent(self, kernels: Kernels, rows: Array, ages: Array, sizes: list[Array]) -> None:
        ring, cell = self._ring, self._layout.cell
        ages, by_age = numpy.unique(ages, return_inverse=True)
        bands = numpy.array([_band_of(2 * cell, age) for age in ages.tolist()], int)
        powers = tuple(range(1, len(sizes) + 1))
        for band in numpy.unique(bands).tolist():
            least = ages[bands == band][:1]
            span = Rational(int(least[0]), cell), Rational(2, _RECENT_SPAN**band)
            kernel = kernels(Band(exact(self._unit), *span, powers))
            (rates, weights), (youngest,) = self._arrays(kernel), ring.ratios(least, cell)
            for some in self._chunks(
                numpy.flatnonzero(bands[by_age] == band), 4 * cell, len(rates)
            ):
                used, where = numpy.unique(by_age[some], return_inverse=True)
                decays = self._decays(rates, ages[used] - least)
                present, firsts = numpy.unique(rows[some], return_index=True)
                for k, power in enumerate(powers):
                    # The time transform of u^k is (-1)^(k + 1)·k!/ω^(k + 1).
                    factor, own = (-1) ** power * math.factorial(k), sizes[k][some]
                    gain = factor / rates**power
                    shaped = weights * gain
                    terms = ring.real_products(decays, shaped)[where] * own[:, None]
                    self._values[present] += numpy.add.reduceat(terms, firsts)
                    error = ring.of_error(kernel.error) * abs(factor) * youngest**power
                    if self._is_rough:
                        spans = ring.ratios(ages[used], cell)[:, None]
                        lost = _underflow(rates, spans - youngest) * max(1, abs(gain).max())
                        error += (_noise(rates, shaped, spans, youngest) + lost)[where]
                        self.errors[present] += numpy.add.reduceat(lost[where], firsts)
                    self.errors[present] += numpy.add.reduceat(abs(own) * error, firsts)


def _band_of(oldest: int, age: int) -> int:
    """How many times `_RECENT_SPAN` goes into their ratio."""
    return ((oldest // age).bit_length() - 1) // (_RECENT_SPAN.bit_length() - 1)


def _noise(rates: Array, weights: Array, ages: Array, youngest: Array) -> Array:
    """For each age in a column, the rounding of the worst reading's terms, and of their sum."""
    decays = numpy.exp((youngest - ages) * rates)
    terms = abs(decays) * (2 + abs(ages * rates) / 2) * _ROUNDING + FLUSHED
    apart = numpy.hypot.reduce(terms * abs(weights).max(axis=0), axis=1)
    return apart + 2 * _ROUNDING * abs(decays @ weights.T).max(axis=1)


def _underflow(rates: Array, waits: Array) -> Array:
    """For each wait in a column, what a term that was too small for a double may have grown to."""
    return _TINY * numpy.exp(waits[:, 0] * max(0.0, -rates.real.min()))
