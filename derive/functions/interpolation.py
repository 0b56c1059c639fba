"""Join measured samples into a piecewise polynomial, exactly."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import compress, pairwise
from operator import ne, not_, sub, truediv
from typing import Any, TypeVar, cast

import gmpy2
from gmpy2 import mpq
from sympy import Expr, S

from derive.algebra.polyexp import PolyExp
from derive.algebra.rational import Fraction, exact, fractions, taylor
from derive.functions.ordering import Ordering
from derive.functions.piecewise import PiecewiseFunction

# A spline's exact slopes gain digits with every sample, so those of a long one are rounded.
_EXACT_SPLINE = 200
_SLOPE_BITS = 200

Columns = list[list[Fraction]]
_Item = TypeVar("_Item")


class _Lazy(Sequence[_Item]):
    """It stands for a tuple whose items are made when they are first needed."""

    def __init__(self, count: int, make: Callable[[int], _Item]) -> None:
        self._range, self._make = range(count), cache(make)

    def __len__(self) -> int:
        return len(self._range)

    def __getitem__(self, index: Any) -> Any:
        chosen = self._range[index]
        return tuple(map(self._make, chosen)) if isinstance(chosen, range) else self._make(chosen)

    def __iter__(self) -> Iterator[_Item]:
        return map(self._make, self._range)


@dataclass(frozen=True, eq=False)
class Interpolant(PiecewiseFunction):
    """It keeps its fractions too, which are all that a long record's convolution needs.

    `powers[k][n]` is the coefficient in piece n of (the way into it)^k.
    """

    places: list[Fraction]
    powers: Columns
    is_elementary = True

    def rates(self) -> set[Expr]:
        return {S.Zero} if self else set()

    def assume_positive_bases(self) -> None:
        """It is a polynomial."""

    def affine(self, scale: Expr, offset: Expr) -> PiecewiseFunction:
        if not (scale and (line := fractions([scale, offset]))):
            return super().affine(scale, offset)
        first, *others = ([line[0] * c for c in column] for column in self.powers)
        return _joined(self.places, [[c + line[1] for c in first], *others], self.ordering)

    def restricted(self, low: Expr, high: Expr) -> PiecewiseFunction:
        if (low, high) == (self.edges[0], self.edges[-1]):
            return self
        if not (ends := fractions([low, high])) or low == high:
            return super().restricted(low, high)
        start = bisect_right(self.places, ends[0], 1, len(self.pieces))
        stop = bisect_left(self.places, ends[1], start, len(self.pieces))
        first = _about(self.places, self.powers, start - 1, ends[0])
        powers = [[c, *column[start:stop]] for c, column in zip(first, self.powers, strict=True)]
        return _joined([ends[0], *self.places[start:stop], ends[1]], powers, self.ordering)

    def __reduce__(self) -> tuple:
        return _joined, (self.places, self.powers, self.ordering)


def interpolant(
    places: list[Fraction], values: list[Fraction], kind: str, ordering: Ordering
) -> Interpolant:
    """`kind` is "step", which holds each value until the next, "linear" or "cubic"."""
    powers = _powers(places, values, kind)
    is_new = [True, *map(ne, powers[-1], powers[-1][1:])]
    for n in compress(range(len(is_new)), [*map(not_, is_new)]):
        is_new[n] = _about(places, powers, n - 1, places[n]) != [column[n] for column in powers]
    powers = [[*compress(column, is_new)] for column in powers]
    return _joined([*compress(places, is_new), places[-1]], powers, ordering)


def _about(places: list[Fraction], powers: Columns, piece: int, point: Fraction) -> list[Fraction]:
    return taylor([column[piece] for column in powers], point - places[piece])


def _joined(places: list[Fraction], powers: Columns, ordering: Ordering) -> Interpolant:
    def piece(n: int) -> PolyExp:
        return PolyExp([(S.Zero, tuple(map(exact, _about(places, powers, n, 0))))])

    edges, pieces = _Lazy(len(places), lambda n: exact(places[n])), _Lazy(len(places) - 1, piece)
    return Interpolant(cast(tuple, edges), cast(tuple, pieces), ordering, places, powers)


def _powers(places: list[Fraction], values: list[Fraction], kind: str) -> Columns:
    if kind == "step":
        return [values[:-1]]
    widths = [*map(sub, places[1:], places)]
    chords = [*map(truediv, map(sub, values[1:], values), widths)]
    if kind == "linear" or len(places) == 2:
        return [values[:-1], chords]
    slopes = _spline_slopes(widths, chords)
    cells = [*zip(widths, chords, pairwise(slopes), strict=True)]
    return [
        values[:-1],
        slopes[:-1],
        [(3 * chord - 2 * a - b) / h for h, chord, (a, b) in cells],
        [(a + b - 2 * chord) / h**2 for h, chord, (a, b) in cells],
    ]


def _spline_slopes(widths: list[Fraction], chords: list[Fraction]) -> list[Fraction]:
    """Of the not-a-knot spline, which reproduces any cubic."""
    rows = [
        (after, 2 * (before + after), before, 3 * (after * left + before * right))
        for (before, after), (left, right) in zip(pairwise(widths), pairwise(chords), strict=True)
    ]
    own, inner, first = _end_row(widths, chords)
    last_own, last_inner, last = _end_row(widths[::-1], chords[::-1])
    rows = [(0, own, inner, first), *rows, (last_inner, last_own, 0, last)]
    one = mpq(1) if len(rows) <= _EXACT_SPLINE else gmpy2.mpfr(1)
    with gmpy2.context(precision=_SLOPE_BITS):
        reduced = [(0 * one, 0 * one)]
        for below, diagonal, above, known in rows:
            pivot = diagonal - below * reduced[-1][0]
            reduced.append((above / pivot, (known - below * reduced[-1][1]) / pivot))
        slopes = [0 * one]
        for above, known in reversed(reduced[1:]):
            slopes.append(known - above * slopes[-1])
    return [mpq(slope) for slope in reversed(slopes[1:])]


def _end_row(widths: list[Fraction], chords: list[Fraction]) -> tuple[Fraction, Fraction, Fraction]:
    """The third derivative doesn't jump at the second sample; three samples give a parabola."""
    if len(widths) == 2:
        return mpq(1), mpq(1), 2 * chords[0]
    (near, far), span = widths[:2], widths[0] + widths[1]
    return far, span, ((near + 2 * span) * far * chords[0] + near**2 * chords[1]) / span
