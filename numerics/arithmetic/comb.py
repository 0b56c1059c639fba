"""Long sums Σ c·e^{μp}, at a cost that hardly grows with their length.

The terms are halved again and again into runs. A run that is narrow on the scale 1/|μ| is summed
through its moments, and one that is too small to matter only widens the result.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from operator import mul

from derive.algebra.balls import Arithmetic, Ball
from derive.functions.transforms import Waves

LONG = 64  # terms; shorter sums are added up as they stand

_REACH = 8  # the most that |μ| × a run's half-width may be
_SHORT_RUN = 4
_DIRECT_MOMENTS = 256


class Comb:
    def __init__(self, waves: Waves, arithmetic: Arithmetic) -> None:
        self.arithmetic, self.bits = arithmetic, arithmetic.bits
        pairs = [(arithmetic.number(p).real, arithmetic.number(c)) for p, c in waves.terms]
        pairs.sort(key=lambda pair: arithmetic.midpoint(pair[0]))
        self.positions, self.coefficients = zip(*pairs, strict=True)
        self.order = 3 * _REACH
        while (
            self.order * math.log2(_REACH) - math.lgamma(self.order + 1) / math.log(2) > -self.bits
        ):
            self.order += 1
        self._root = _Run(self, 0, len(pairs))

    @classmethod
    def of(cls, waves: Waves, arithmetic: Arithmetic) -> Comb:
        """Prepared at one of a few precisions, so that nearby ones share it."""
        key = arithmetic.name, 2 ** math.ceil(math.log2(arithmetic.bits + 32))
        if key not in waves.prepared:
            with arithmetic.working(key[1]):
                waves.prepared[key] = cls(waves, arithmetic)
        return waves.prepared[key]

    def at(self, mus: list[Ball], origin: Ball) -> list[Ball]:
        """The sum times e^{-μ·origin}, for each μ."""
        return [self._at(mu, origin) for mu in mus]

    def _at(self, mu: Ball, origin: Ball) -> Ball:
        arithmetic, root = self.arithmetic, self._root
        size, slope = arithmetic.upper(mu), mu.real

        def peak(run: _Run) -> Ball:
            exponent = slope * (run.centre - origin) + abs(slope) * run.half
            return run.mass * arithmetic.exp(exponent)

        negligible = arithmetic.lower(peak(root)) / arithmetic.real(2) ** arithmetic.bits
        total, error, pending = arithmetic.point(0), arithmetic.real(0), [root]
        while pending:
            run = pending.pop()
            bound = peak(run)
            if bound < negligible:
                error += bound
            elif run.stop - run.start <= _SHORT_RUN:
                for k in range(run.start, run.stop):
                    wave = arithmetic.exp(mu * (self.positions[k] - origin))
                    total += wave * self.coefficients[k]
            elif size * run.half < _REACH:
                total += run.series(mu) * arithmetic.exp(mu * (run.centre - origin))
                # The terms of the Taylor series that are left out at least halve each time.
                error += 2 * bound * (size * run.half) ** self.order / math.factorial(self.order)
            else:
                pending += run.halves
        return arithmetic.blurred(total, error)


class _Run:
    """Terms `start` to `stop`, all within `half` of `centre`."""

    def __init__(self, comb: Comb, start: int, stop: int) -> None:
        self._comb, self.start, self.stop = comb, start, stop
        arithmetic, positions = comb.arithmetic, comb.positions[start:stop]
        with arithmetic.working(comb.bits):
            self.centre = arithmetic.midpoint((positions[0] + positions[-1]) / 2)
            self.half = max(arithmetic.upper(p - self.centre) for p in positions)
            self.mass = arithmetic.upper(sum(map(abs, comb.coefficients[start:stop])))

    @cached_property
    def halves(self) -> list[_Run]:
        middle = (self.start + self.stop) // 2
        return [_Run(self._comb, self.start, middle), _Run(self._comb, middle, self.stop)]

    @cached_property
    def moments(self) -> list[Ball]:
        """Σ c·(p - centre)^k / k!."""
        comb, found = self._comb, []
        with comb.arithmetic.working(comb.bits):
            if self.stop - self.start > _DIRECT_MOMENTS:
                first, second = (self._moved(half) for half in self.halves)
                return [a + b for a, b in zip(first, second, strict=True)]
            offsets = [p - self.centre for p in comb.positions[self.start : self.stop]]
            terms = list(comb.coefficients[self.start : self.stop])
            for k in range(comb.order):
                found.append(sum(terms) / math.factorial(k))
                terms = list(map(mul, terms, offsets))
        return found

    def _moved(self, part: _Run) -> list[Ball]:
        shift, order = part.centre - self.centre, self._comb.order
        wave = [shift**k / math.factorial(k) for k in range(order)]
        return [sum(map(mul, part.moments, wave[k::-1])) for k in range(order)]

    @cached_property
    def series(self) -> Callable[[Ball], Ball]:
        return self._comb.arithmetic.polynomial(self.moments)
