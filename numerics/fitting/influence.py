"""Roughly how much a place in an infinite layer matters to a point, a weight or a profile.

Sizes are in log₂. They only lay out a fit: its error shows when it is shaken and cut elsewhere.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import pairwise

import gmpy2
from gmpy2 import mpq
from sympy import Add, Expr

from derive.errors import InputError
from derive.symbols import x
from numerics.arithmetic.floats import approximately
from numerics.fitting.point_values import RANGE, NoValue, evaluator
from numerics.fitting.spread import Spread

_RUNGS = 8  # samples, as the distance doubles
_OCTAVES = 18  # that they span, beyond the larger of 1 and the kernel's width
_STEEP = 6  # bits between neighbouring samples
_CLOSER_LOOKS = 24
_FEW_POINTS = 16


@dataclass(frozen=True)
class Focus:
    """Intervals, each with its size, that want the data to be right."""

    parts: tuple[tuple[float, float, float], ...]
    spread: Spread

    @classmethod
    def on(cls, low: float, high: float, spread: Spread) -> "Focus":
        """The kernel is widened where floats couldn't tell its width."""
        least = spread.time_for(max(abs(low), abs(high)) / 2**30)
        return cls(((low, high, 0.0),), replace(spread, last=max(spread.last, least)))

    @classmethod
    def of_tail(cls, tail: "Tail", spread: Spread) -> "Focus":
        pairs = pairwise(sorted(tail.samples))
        parts = ((low, high, max(a, b)) for (low, a), (high, b) in pairs)
        return replace(cls.on(0, 0, spread), parts=(*(p for p in parts if p[2] > -math.inf),))

    @property
    def is_spot(self) -> bool:
        return len(self.parts) == 1

    def share(self, start: float, stop: float) -> float:
        """The most that it sees of any place in this interval."""
        share = self.spread.share
        shares = (size + share(low - stop, high - start) for low, high, size in self.parts)
        return max(shares, default=-math.inf)

    def places(self) -> list[float]:
        """Where a spot's data are worth sampling."""
        (low, high, _), (near, far), width = self.parts[0], self.spread.carried, self.spread.width
        low, high = low - far, high - near
        offsets = [width * 2 ** (k / 4) for k in range(-12, 30)]
        inside = [low + (high - low) * k / 16 for k in range(17)]
        return [*inside, *(low - each for each in offsets), *(high + each for each in offsets)]


def spots(points: Iterable[float], spread: Spread) -> Iterator[Focus]:
    """Points that lie close together share one."""
    ordered = sorted({*points})
    gap, first = 8 * spread.width, 0
    if len(ordered) > _FEW_POINTS:
        steps = sorted(b - a for a, b in pairwise(ordered))
        gap = max(gap, 2 * steps[-_FEW_POINTS])
    for k, point in enumerate(ordered, 1):
        if k == len(ordered) or ordered[k] - point > gap:
            yield Focus.on(ordered[first], point, spread)
            first = k


class Tail:
    """The largest of some formulas in x, from `start` towards infinity on one side."""

    def __init__(self, formulas: Sequence[Expr], start: float, side: int, width: float) -> None:
        self.formulas, self.start, self.side = formulas, start, side
        self._functions = [evaluator(formula, x) for formula in formulas]
        self._unit, self._far = max(min(width, 1.0), abs(start) / 2**30), max(width, 1.0)
        self.size = cache(self._size)

    def _size(self, place: float) -> float:
        """NaN where there is no value, as where a function overflows floats."""
        try:
            with gmpy2.context(precision=53):
                return float(gmpy2.log2(max(abs(f(mpq(place), 16)) for f in self._functions)))
        except NoValue as fault:
            if fault.why == "isn't real":
                raise InputError(
                    f"it isn't real near x = {place:.6g}. Keep it real throughout its range."
                ) from None
            return math.nan
        except InputError:
            return math.nan

    def sampled(self, places: Iterable[float]) -> list[tuple[float, float]]:
        """Outward, and no farther than it can be fitted."""
        found = []
        for place in sorted({*places}, reverse=self.side < 0):
            if self.side * (place - self.start) > 0 and not math.isnan(size := self.size(place)):
                found.append((place, size))
                if size > 4 * RANGE:
                    break
        return found

    @cached_property
    def samples(self) -> list[tuple[float, float]]:
        """Ever farther apart, but closer round any summit."""
        marks = {mark for formula in self.formulas for mark in _landmarks(formula)}
        far = max(self._far * 2**_OCTAVES, *(64 * abs(m - self.start) for m in (0, *marks)))
        rungs = range(-4 * _RUNGS, math.ceil(_RUNGS * math.log2(far / self._unit)))
        places = [self.start + self.side * self._unit * 2 ** ((k + 0.3) / _RUNGS) for k in rungs]
        places += [m + k * max(self._unit, abs(m)) / 2**30 for m in marks for k in (-1, 1)]
        for _ in range(_CLOSER_LOOKS):
            found = self.sampled(places)
            closer = [
                (place + other) / 2
                for (a, before), (place, size), (b, after) in zip(
                    found, found[1:], found[2:], strict=False
                )
                if before <= size >= after and size - min(before, after) > _STEEP
                for other in (a, b)
            ]
            if not closer or len(places) > 8 * len(rungs):
                break
            places += closer
        return found

    @cached_property
    def summit(self) -> tuple[float, float]:
        """Its place and size, if the tail dies out. Otherwise its start, with no size."""
        place, size = max(self.samples, key=lambda pair: pair[1], default=(self.start, -math.inf))
        dies = self.samples and self.samples[-1][1] < size - 64
        return (place, size) if dies else (self.start, -math.inf)


def _landmarks(formula: Expr) -> Iterator[float]:
    """Where a formula may have a narrow feature: at 1000, if it holds x - 1000."""
    for part in formula.atoms(Add):
        for _ in range(2):  # a quadratic's vertex too
            slope = part.diff(x) if part.is_polynomial(x) else None
            if slope is None or slope == 0:
                break
            if slope.is_number:
                yield approximately(-part.xreplace({x: 0}) / slope)
                break
            part = slope
