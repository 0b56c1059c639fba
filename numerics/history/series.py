"""The sums over a block of very many samples, with no ball for each sample.

By parts, ∫ e^{-rate·age} g is a sum over the jumps of g and of its derivatives. Within a short
stretch the exponential is a Taylor series, so a few sums of whole numbers serve every rate.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cache, reduce

import numpy
from gmpy2 import mpq

from derive.algebra.balls import Arithmetic, Ball
from derive.algebra.scaled import largest, plus, sums, times
from numerics.arithmetic.double_nodes import Array
from numerics.history.kernel import Kernel
from numerics.history.layout import BRANCHES, Layout, Polynomials
from numerics.history.power_sums import Tables, power_sums
from numerics.history.rings import Balls

_FEWEST_PARTS = 200
_PARTS_AT_ONCE = 2**17  # which bounds the memory
_SPARE_BITS = 6
_BALL_COST = 3  # microseconds
_FINE = 8  # stretches
_TERMS = numpy.unique(numpy.r_[0, numpy.geomspace(2, 1000, 70).astype(int)])


class Series:
    """z = -rate × `stretch` has the powers below `terms`. Results are in the record's unit."""

    def __init__(self, ring: Balls, layout: Layout, rates: Array, stretch: int, terms: int) -> None:
        self._ring, self._layout, self._rates = ring, layout, rates
        self._stretch, self._terms, self._orders = stretch, terms, len(layout.shapes)
        self._tables: Tables = {}
        arithmetic = ring.arithmetic
        z = rates * arithmetic.fraction(-stretch, layout.cell)
        self._exp = cache(lambda stretches: ring.exp(z * stretches))
        powers = [*_powers(1 / z, self._orders)[:0:-1], *_powers(z, terms)]
        growth = [
            max(arithmetic.real(1), arithmetic.upper(arithmetic.exp(each.real))) for each in z
        ]
        discs = [
            ring.of_balls([arithmetic.blurred(arithmetic.point(0), size) for size in row * growth])
            for row in (*powers[: self._orders], powers[-1])
        ]
        # Under the powers: what each jump's rounding is multiplied by, and then the remainder.
        self._table = numpy.stack([*powers[:-1], *discs])

    def block(self, parts: range) -> tuple[Array, Ball]:
        """∫ e^{-rate·(the block's end - t)} g for each rate, and a bound on ∫|g|."""
        layout, ring, fraction = self._layout, self._ring, self._ring.arithmetic.fraction
        end = int(layout.starts[parts[-1]] + layout.widths[parts[-1]])
        found, mass = ring.zeros(len(self._rates)), ring.arithmetic.real(0)
        runs = -(-len(parts) // _PARTS_AT_ONCE)
        for some in numpy.array_split(numpy.arange(parts.start, parts.stop), runs):
            sizes = reduce(plus, (abs(shape[layout.pieces[some]]) for shape in layout.shapes))
            if not (most := mpq(largest(sizes))):
                continue
            below_one = (most.denominator // most.numerator).bit_length()
            shift = ring.arithmetic.bits + below_one
            mass += self._mass(sizes, layout.widths[some], below_one)
            ages, coefficients = self._coefficients(some, end, shift)
            found += self._decayed(ages // self._stretch, ring.product(coefficients, self._table))
        return found * fraction(layout.gap, layout.cell), mass

    def _decayed(self, stretches: Array, rows: Array) -> Array:
        """Σ row × e^{z·stretches}, with few exponentials."""
        coarse, runs = _runs(stretches - stretches % _FINE)
        rows = rows * numpy.stack([*map(self._exp, (stretches % _FINE).tolist())])
        rows = numpy.add.reduceat(rows, numpy.searchsorted(runs, range(len(coarse))))
        return (rows * numpy.stack([*map(self._exp, coarse.tolist())])).sum(axis=0)

    def _mass(self, sizes: Array, widths: Array, shift: int) -> Ball:
        layout = self._layout
        if sizes.dtype == object:  # fractions are rounded up, since their sum might be very long
            sizes = -(sizes * -(2**shift) // 1)
        else:
            shift = 0
        (total,) = sums(times(sizes, widths), numpy.zeros(1, int))
        bound = total * layout.record.reach ** (self._orders - 1) / (layout.cell << shift)
        return self._ring.arithmetic.fraction(bound.numerator, bound.denominator)

    def _jumps(self, parts: Array) -> Polynomials:
        """At each one's start, and at the last one's end, as if there were no others."""
        layout, inside = self._layout, numpy.arange(len(parts) + 1) < len(parts)
        after = layout.polynomials(numpy.r_[parts, parts[-1]], layout.gap)
        before = layout.polynomials(numpy.r_[parts[0], parts], layout.gap, at_end=True)
        return after.where(inside) - before.where(inside[::-1])

    def _coefficients(self, parts: Array, end: int, shift: int) -> tuple[Array, Array]:
        """For each stretch: its least age, and what multiplies each row of the table."""
        layout, ring, stretch, orders = self._layout, self._ring, self._stretch, self._orders
        last = layout.starts[parts[-1:]] + layout.widths[parts[-1:]]
        ages = end - numpy.concatenate([layout.starts[parts], last])
        offsets = ages % stretch
        least, rows = _runs(ages - offsets)
        found, jumps = ring.zeros(len(least), len(self._table), real=True), self._jumps(parts)
        for order, tops in enumerate(jumps.tops):
            count, first = self._terms + order + 1, orders - order - 1
            for kept, weights, bits in _rounded(tops, jumps.bottoms, shift):
                present, runs = _runs(rows[kept])
                firsts = numpy.searchsorted(runs, numpy.arange(len(present)))
                gain = math.factorial(order) * mpq(stretch, layout.gap) ** (order + 1) / 2**bits
                scales = [gain / (math.factorial(k) * stretch**k) for k in range(count)]
                moments = power_sums(weights, offsets[kept], runs, count, self._tables)
                found[present, first : first + count] += self._scaled(moments, scales)
                slack = numpy.bincount(runs) * bool(bits)
                bounds = numpy.stack([slack.astype(object), sums(abs(weights), firsts)], axis=1)
                found[present[:, None], [first - orders - 1, -1]] += self._scaled(
                    bounds, [gain, gain / math.factorial(count)]
                )
        return least, found

    def _scaled(self, whole: Array, scales: list[mpq]) -> Array:
        ring = self._ring
        balls = ring.of_balls([ring.arithmetic.real(int(n)) for n in whole.ravel().tolist()])
        return balls.reshape(whole.shape) * ring.ratios(ring.of_balls(scales), 1)


def _powers(z: Array, most: int) -> list[Array]:
    """By halves, since a long chain of complex products would widen the balls."""
    found = [z**0, z]
    for k in range(2, most + 1):
        found.append(found[k // 2] * found[k - k // 2])
    return found[: most + 1]


def _runs(values: Array) -> tuple[Array, Array]:
    """The value of each run of equal ones, and the run of each."""
    is_first = numpy.r_[True, values[1:] != values[:-1]]
    return values[is_first], is_first.cumsum() - 1


def _rounded(tops: Array, bottoms: Array, shift: int) -> Iterator[tuple[Array, Array, int]]:
    """The ratios but for 0: where they are, their whole counts of 2^-bits, and those bits.

    Whole ratios stay short. The others are rounded down.
    """
    (kept,) = numpy.nonzero(tops)
    is_whole = tops[kept] % bottoms[kept] == 0
    for some, bits in ((kept[is_whole], 0), (kept[~is_whole], shift)):
        if len(some):
            yield some, times(tops[some], 2**bits) // bottoms[some], bits


def quickest(
    arithmetic: Arithmetic, layout: Layout, length: int, kernel: Kernel, parts: Array, lost: Ball
) -> tuple[int, int] | None:
    """The stretch and the terms for one level, or None if a ball for each part is quicker.

    The aim is to add little to the kernel's error, or to what is `lost` already. Only the cost
    and the width of the balls depend on this choice.
    """
    if len(parts) < _FEWEST_PARTS:
        return None
    orders, nodes, count = len(layout.shapes), len(kernel.rates), len(parts)
    blocks = len(_runs(layout.starts[parts] // length)[0])
    cells = math.log2(length // layout.cell)
    waiting = (min(2 * BRANCHES * length, int(layout.times[-1])) - length) / layout.cell
    rates = numpy.array([*map(arithmetic.log2, kernel.rates)])
    weights = numpy.array([[*map(arithmetic.log2, row)] for row in kernel.weights]).max(axis=0)
    growth = numpy.array([max(0, -arithmetic.approximate(rate).real) for rate in kernel.rates])
    weights += growth * waiting / math.log(2) + math.log2(nodes)
    mass = math.log2(math.ceil(max(map(largest, layout.shapes))) * 2 * BRANCHES * orders) + cells
    allowed = max(arithmetic.log2(kernel.error), arithmetic.log2(lost) - mass) - _SPARE_BITS
    factorials = numpy.array([math.lgamma(n + 1) / math.log(2) for n in _TERMS.tolist()])
    # In microseconds, roughly.
    best, least = None, count * orders * (_BALL_COST + nodes * (0.1 if layout.is_even else 2))
    for halvings in range((length // layout.gap).bit_length()):
        stretch = layout.gap * (length // layout.gap >> halvings)
        z = rates + math.log2(stretch) - math.log2(layout.cell)
        bends = orders * math.log2(stretch) - math.log2(
            layout.gap * layout.narrowest ** (orders - 1)
        )
        sizes = (weights + _TERMS[:, None] * z).max(axis=1) - factorials + bends
        aim = max(allowed, sizes[0] - arithmetic.bits + 2 * _SPARE_BITS)
        (fit,) = numpy.nonzero(sizes <= aim)
        if not len(fit) or sizes[: fit[0] + 1].max() - arithmetic.bits > aim:
            continue
        terms, runs = int(_TERMS[fit[0]]), blocks + count // _PARTS_AT_ONCE
        rows, width = min(count, blocks * length // stretch + runs), terms + 2 * orders
        cost = (
            1000 * runs * orders + rows * (nodes * (3 + 0.08 * width) + width) + 3 * nodes * width
        )
        in_tables = 0.4 * stretch / layout.gap + 3e-4 * count * width + 0.1 * rows * width
        cost += width * min(0.12 * count, in_tables if layout.is_even else math.inf)
        if cost < least:
            best, least = (stretch, terms), cost
    return best
