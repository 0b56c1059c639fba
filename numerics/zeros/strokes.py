"""The determinant along one straight stroke, through a polynomial that is proved to follow it.

A bound that is too large by so many bits then costs only about half as many samples.
"""

import cmath
import math
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from itertools import pairwise
from typing import NamedTuple

from derive.algebra.balls import Arithmetic, Ball
from numerics.zeros.determinant import Determinant
from numerics.zeros.taylor import too_small, values_within

_SPARE_BITS = 8  # by which det may dip between the ends of a stroke
USUAL_DEGREE, _MOST_DEGREE = 64, 600
_NARROWEST = 2.0**-12  # of the stroke, for one of its parts


@lru_cache(maxsize=256)
def _extremes(arithmetic: Arithmetic, degree: int, _bits: int) -> list[Ball]:
    """Of a Chebyshev polynomial, from 1 down."""
    return [root.real for root in arithmetic.roots_of_unity(2 * degree, degree + 1)]


class Stroke(NamedTuple):
    """u runs from -1 at `start` to 1 at `end`, and |det| ≤ bound for |u| ≤ room."""

    place: Callable[[complex], Ball]  # the ξ of either, at the working precision
    start: complex
    end: complex
    room: Ball
    bound: Ball

    def points(self, arithmetic: Arithmetic, degree: int) -> list[Ball]:
        first, last = self.place(self.start), self.place(self.end)
        centre, half = (first + last) / 2, (last - first) / 2
        return [centre + half * u for u in _extremes(arithmetic, degree, arithmetic.bits)]

    def degree(self, arithmetic: Arithmetic, size: Ball) -> float:
        """What it takes to follow values of this size; infinite if a shorter stroke is better."""
        slack, room = arithmetic.bits_above(self.bound, size), arithmetic.log2(self.room)
        if not (self.room > 1.25 and slack < math.inf):
            return math.inf
        gain = room + math.log2(1 + math.sqrt(1 - 4**-room))
        degree = max(2, math.ceil((slack + _SPARE_BITS + 4 - gain) / gain))
        if degree > _MOST_DEGREE and gain > 12:
            raise too_small()
        return degree if degree <= min(max(USUAL_DEGREE, slack / 5), _MOST_DEGREE) else math.inf

    def error(self, arithmetic: Arithmetic, degree: int) -> Ball:
        """Of interpolation at the extremes of that Chebyshev polynomial, by Hermite's formula."""
        ellipse = self.room + arithmetic.sqrt(self.room**2 - 1)
        least = (ellipse - 1 / ellipse) * (ellipse**degree - 1 / ellipse**degree) / 4
        return arithmetic.upper(self.bound * self.room / (self.room - 1) / least)


class Followed(NamedTuple):
    changes: list[tuple[float, complex]]  # in log det, each with the u at its middle
    least: Ball


class _Lost(Exception):
    """The polynomial comes too near 0 beside its error."""


def followed(
    determinant: Determinant, stroke: Stroke, degree: int, ends: tuple[Ball, Ball]
) -> Followed | None:
    """`ends` are det's values there, roughly. None if it dips too far between them."""
    arithmetic = determinant.arithmetic
    error = stroke.error(arithmetic, degree)
    # Interpolating and halving in balls each swell a radius by under two bits a degree.
    swelling = 3 * degree + 8
    bits = swelling + max(0.0, arithmetic.bits_above(max(map(abs, ends)), error))
    with arithmetic.working(arithmetic.bits - 64 + bits):
        places = _extremes(arithmetic, degree, arithmetic.bits)
        points = partial(stroke.points, arithmetic, degree)
        values = values_within(determinant, points, error / arithmetic.real(2) ** swelling)
        try:
            parts = [*_parts(arithmetic, arithmetic.interpolant(places, values), error, 0.0, 1.0)]
        except _Lost:
            return None
        # det is within a right angle of each part's middle value, so these angles are all below π.
        chain = [(-1.0, values[-1]), *(part[:2] for part in parts), (1.0, values[0])]
        changes = [
            ((u + v) / 2, cmath.log(arithmetic.approximate(after / before)))
            for (u, before), (v, after) in pairwise(chain)
        ]
        return Followed(changes, min(least for _, _, least in parts))


def _parts(
    arithmetic: Arithmetic, powers: list[Ball], error: Ball, middle: float, half: float
) -> Iterator[tuple[float, Ball, Ball]]:
    """Stretches on which det faces one way: each with its middle, the value there, and a bound."""
    own, slope = powers[:2]
    sizes = [*map(abs, powers)]
    if not sizes[0] > 4 * error or half < _NARROWEST:
        raise _Lost
    least = sizes[0] * (1 - abs((slope / own).real)) - sum(sizes[2:], error)
    if 8 * least > sizes[0]:
        yield middle, own, arithmetic.lower(least)
        return
    while len(sizes) > 2 and 16 * sizes[-1] < error:
        error += sizes.pop()
    for side, part in zip((-1, 1), arithmetic.halves(powers[: len(sizes)]), strict=True):
        yield from _parts(arithmetic, part, error, middle + side * half / 2, half / 2)
