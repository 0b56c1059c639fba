"""Convolve a record with the response to it, band by band of ages.

Cells are gathered into blocks, `_BRANCHES` times longer at each level. At each level a time sees
the blocks that are at least a block behind it, and that no coarser level sees. One kernel serves
the whole level, so a block's sums over its samples serve every time. The last two cells are taken
switch by switch.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence

import numpy
from sympy import Rational

from derive.algebra.rational import Fraction, exact
from numerics.arithmetic.double_nodes import Array
from numerics.history.kernel import Band, Kernel
from numerics.history.layout import Distinct, Layout
from numerics.history.records import Record
from numerics.history.rings import Balls, Doubles

_BRANCHES = 4
_AT_ONCE = 4096  # rows, which bounds the memory
_ROUNDING = 2.0**-52
_SAFE = 1 + 2.0**-20  # covers the rounding of a sum of sizes in doubles


def _chunks(count: int) -> Iterator[slice]:
    return (slice(start, start + _AT_ONCE) for start in range(0, count, _AT_ONCE))


class Convolution:
    """`values[time, reading]`, less each of `left_out`: a kernel's error times a size by time.

    In doubles, `rounding` estimates what each time loses besides.
    """

    def __init__(self, ring: Balls, record: Record, times: Sequence[Fraction], count: int) -> None:
        self._ring, self.layout = ring, Layout(record, times)
        self._count, self._unit = count, exact(self.layout.unit)
        self.left_out: list[tuple[Kernel, Array]] = []
        self.rounding = numpy.zeros(len(times))
        self._estimating = isinstance(ring, Doubles)

    @property
    def cancelling(self) -> float:
        """Roughly the bits that the moments of the shortest part lose in the oldest band."""
        shortest = min(self.layout.widths.values)
        return self.layout.terms * (math.log2(self.layout.times[-1] + 1) - math.log2(shortest) + 4)

    def run(
        self, kernel_for: Callable[[Band], Kernel], progress: Callable[[float], object]
    ) -> Array:
        layout, ring = self.layout, self._ring
        self._values = ring.real(ring.zeros((len(layout.times), self._count)))
        self._recent(kernel_for)
        powers = [layout.coefficients(k) for k in range(layout.terms)]
        widths = ring.of_fractions(layout.widths.values)[layout.widths.index]
        self._sizes = [ring.of_fractions(c) * widths ** (k + 1) for k, c in enumerate(powers)]
        rough = _sizes_of(layout.widths.values)[layout.widths.index]
        self._masses = sum(_sizes_of(c) * rough ** (k + 1) for k, c in enumerate(powers))
        lengths = [
            _BRANCHES**k for k in range(64) if 2 * _BRANCHES**k <= int(layout.time_cells[-1])
        ]
        for done, length in enumerate(lengths):
            band = Band(self._unit, Rational(length), Rational(2 * _BRANCHES * length), (0,))
            self._level(kernel_for(band), length)
            progress((done + 1) / len(lengths))
        return self._values

    def _decays(self, rates: Array, cells: Array, fractions: Distinct) -> Array:
        """e^{-rate·(cell + fraction)}, in a row for each. Rows that repeat are found once."""
        ring, side = self._ring, max(1, math.isqrt(int(cells.max(initial=0)) + 1))

        def table(values: Sequence[Fraction], index: Array) -> Array:
            used, where = numpy.unique(index, return_inverse=True)
            ages = ring.of_fractions([values[k] for k in used.tolist()])
            return ring.exp(numpy.multiply.outer(-ages, rates))[where]

        keys, where = numpy.unique(
            cells * len(fractions.values) + fractions.index, return_inverse=True
        )
        whole, parts = numpy.divmod(keys, len(fractions.values))
        counts = range(int(whole.max()) + 1)
        found = table(counts, whole - whole % side) * table(counts, whole % side)
        return (found * table(fractions.values, parts) if any(fractions.values) else found)[where]

    def _level(self, kernel: Kernel, length: int) -> None:
        layout, ring = self.layout, self._ring
        rates, weights = (
            ring.of_balls(kernel.rates),
            numpy.array([*map(ring.of_balls, kernel.weights)]),
        )
        blocks, own = layout.cells // length, layout.time_cells // length
        total = max(int(blocks[-1]), int(own[-1])) + 1
        sums = ring.zeros((total, len(rates)))
        for some in _chunks(len(blocks)):
            used, where = numpy.unique(layout.widths.index[some], return_inverse=True)
            widths = ring.of_fractions([layout.widths.values[k] for k in used.tolist()])
            moments = ring.moments(numpy.multiply.outer(-widths, rates), layout.terms)
            first, *others = (
                m[where] * s[some, None] for m, s in zip(moments, self._sizes, strict=True)
            )
            to_end = length - 1 - layout.cells[some] % length
            parts = sum(others, first) * self._decays(rates, to_end, layout.short.part(some))
            present, starts = numpy.unique(blocks[some], return_index=True)
            sums[present] += numpy.add.reduceat(parts, starts)
        # What each block sees, at its start.
        seen, masses = ring.zeros(sums.shape), numpy.zeros(total)
        weight = numpy.bincount(blocks, self._masses, total)
        for back in range(2, min(2 * _BRANCHES, total)):
            takers = numpy.flatnonzero(numpy.arange(total) % _BRANCHES + _BRANCHES >= back)
            takers = takers[takers >= back]
            seen[takers] += sums[takers - back] * ring.exp(rates * ((1 - back) * length))
            masses[takers] += weight[takers - back]
        for some in _chunks(len(own)):
            decays = self._decays(rates, layout.time_cells[some] % length, layout.into.part(some))
            self._values[some] += ring.real((decays * seen[own[some]]) @ weights.T)
        self.left_out.append((kernel, masses[own] * _SAFE))
        if self._estimating:
            ages = length * numpy.array([[1], [2 * _BRANCHES]])
            self.rounding += masses[own] * _noise(rates, weights, ages).mean()

    def _recent(self, kernel_for: Callable[[Band], Kernel]) -> None:
        ring, terms = self._ring, self.layout.terms
        rows, found, sizes = self.layout.recent()
        ages = Distinct(found)
        steps = numpy.array([_step_of(age) for age in ages.values], int)
        # The time transform of u^k is (-1)^(k + 1)·k!/ω^(k + 1).
        factors = [(-1) ** (k + 1) * math.factorial(k) for k in range(terms)]
        for step in numpy.unique(steps).tolist():
            oldest = Rational(2, 8**step)
            kernel = kernel_for(Band(self._unit, oldest / 8, oldest, (*range(1, terms + 1),)))
            rates = ring.of_balls(kernel.rates)
            weights = numpy.array([*map(ring.of_balls, kernel.weights)])
            members = numpy.flatnonzero(steps[ages.index] == step)
            masses = numpy.zeros(len(self.rounding))
            for some in (members[chunk] for chunk in _chunks(len(members))):
                used, where = numpy.unique(ages.index[some], return_inverse=True)
                own = ring.of_fractions([ages.values[k] for k in used.tolist()])
                decays = ring.exp(numpy.multiply.outer(-own, rates))
                for k, factor in enumerate(factors):
                    column = [sizes[n][k] for n in some.tolist()]
                    shaped = weights * (factor / rates ** (k + 1))
                    response = ring.real(decays @ shaped.T)[where]
                    numpy.add.at(
                        self._values, rows[some], response * ring.of_fractions(column)[:, None]
                    )
                    size = _sizes_of(column)
                    scale = abs(factor) * float(oldest / 8) ** (k + 1)
                    masses += numpy.bincount(rows[some], size * scale, len(masses))
                    if self._estimating:
                        noise = _noise(rates, shaped, own[:, None])[where]
                        self.rounding += numpy.bincount(rows[some], size * noise, len(masses))
            self.left_out.append((kernel, masses * _SAFE))


def _step_of(age: Fraction) -> int:
    """The n for which 2/8^(n + 1) < age ≤ 2/8^n."""
    return (int(2 / age).bit_length() - 1) // 3


def _sizes_of(values: Sequence[Fraction]) -> Array:
    """Upper bounds, but for a rounding that `_SAFE` covers."""
    sizes = abs(numpy.fromiter(map(float, values), float, len(values)))
    for k in numpy.flatnonzero(sizes < 1e-150).tolist():
        sizes[k] = 1e-150 * bool(values[k])
    return sizes


def _noise(rates: Array, weights: Array, ages: Array) -> Array:
    """For each age in a column, the rounding of the worst reading's sum."""
    exponents = ages * rates
    terms = numpy.exp(-exponents.real) * (2 + abs(exponents) / 2) * abs(weights).max(axis=0)
    return _ROUNDING * numpy.sqrt((terms**2).sum(axis=1))
