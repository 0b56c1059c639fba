"""Join measured samples into a piecewise polynomial, exactly."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise
from typing import Any, TypeVar, cast

import gmpy2
from gmpy2 import mpq
from sympy import Expr, S

from derive.algebra.polyexp import PolyExp
from derive.algebra.rational import Fraction, exact, taylor
from derive.functions.ordering import Ordering
from derive.functions.piecewise import PiecewiseFunction

# A spline's exact slopes gain digits with every sample, so those of a long one are rounded.
_EXACT_SPLINE = 200
_SLOPE_BITS = 200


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
    """It keeps its fractions too, which are all that a long record's convolution needs."""

    places: list[Fraction] = field(default_factory=list)
    local: list[list[Fraction]] = field(default_factory=list)  # in powers of the way into a piece
    is_elementary = True

    def rates(self) -> set[Expr]:
        return {S.Zero} if self else set()

    def __reduce__(self) -> tuple:
        return _joined, (self.places, self.local, self.ordering)


def interpolant(
    places: list[Fraction], values: list[Fraction], kind: str, ordering: Ordering
) -> Interpolant:
    """`kind` is "step", which holds each value until the next, "linear" or "cubic"."""
    starts, pieces = [], list[list[Fraction]]()
    for start, local in zip(places, _local(places, values, kind), strict=False):
        same = pieces and pieces[-1][-1] == local[-1]
        if not (same and taylor(pieces[-1], start - starts[-1]) == local):
            starts.append(start)
            pieces.append(local)
    return _joined([*starts, places[-1]], pieces, ordering)


def _joined(places: list[Fraction], local: list[list[Fraction]], ordering: Ordering) -> Interpolant:
    def piece(k: int) -> PolyExp:
        return PolyExp([(S.Zero, tuple(map(exact, taylor(local[k], -places[k]))))])

    edges = _Lazy(len(places), lambda k: exact(places[k]))
    return Interpolant(
        cast(tuple, edges), cast(tuple, _Lazy(len(local), piece)), ordering, places, local
    )


def _local(places: list[Fraction], values: list[Fraction], kind: str) -> Iterator[list[Fraction]]:
    """Each piece, in powers of the distance from its left end."""
    widths = [high - low for low, high in pairwise(places)]
    chords = [(b - a) / width for (a, b), width in zip(pairwise(values), widths, strict=True)]
    if kind == "step":
        yield from ([value] for value in values[:-1])
    elif kind == "linear" or len(places) == 2:
        yield from ([value, chord] for value, chord in zip(values, chords, strict=False))
    else:
        slopes = pairwise(_spline_slopes(widths, chords))
        for value, h, chord, (a, b) in zip(values, widths, chords, slopes, strict=False):
            yield [value, a, (3 * chord - 2 * a - b) / h, (a + b - 2 * chord) / h**2]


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
