"""At third order, what decides when the fastest waves come back at just their own size.

Far out, the zeros of Δ then near the sector's edge arg ρ = -π/6. There the gain is 1 + F/|ρ| + …,
up to a positive factor on F, and a mode grows at the rate F·|ρ|. So F must never be positive. It
has a steady part from the echo's own next term. Echoes that are weaker by one power of ρ add
ripples, which turn with the wave's phase and have the mean 0 over the zeros.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import sympy
from sympy import Expr, I, S

from derive.algebra.constants import conjugate, flatten, times
from derive.algebra.decisions import is_zero, sign
from derive.algebra.rational import total
from derive.method.far_field import Echo, Leading


class Excess(NamedTuple):
    """F's mean, and its other Fourier coefficients, of which none is zero."""

    mean: Expr
    ripples: list[Expr]
    is_generic: bool  # special values of a symbolic place may cancel some


def excess(
    lead: Leading, main: tuple[Echo, Leading], weaker: Sequence[tuple[Echo, Leading]]
) -> Excess:
    trip, (top, next_top), (bottom, next_bottom) = main[0], main[1].coefficients, lead.coefficients
    scale = times(conjugate(times(top, bottom)), sympy.sqrt(3) + I)
    # At a zero, this is the wave's phase after one trip.
    turn = flatten(-times(bottom, conjugate(times(trip.gain, top))) / squared(bottom))
    parts: dict[Expr, list[Expr]] = defaultdict(list)  # by the fraction of a trip that is left over
    parts[S.Zero].append(times(times(next_top, bottom) - times(next_bottom, top), scale))
    for echo, leading in weaker:
        trips, rest = _whole_and_rest(flatten(echo.distance / trip.distance))
        size = times(times(echo.gain, leading.coefficients[0]), times(top, scale))
        parts[rest].append(-times(size, flatten(turn**trips)))
    own = {rest: total(sizes) for rest, sizes in parts.items()}
    steady, found = own.pop(S.Zero), [*own.items()]
    found += [(1 - rest, conjugate(times(size, turn))) for rest, size in own.items()]
    ripples: dict[Expr, Expr] = {}
    for rest, size in found:
        key = next((k for k in ripples if not rest.is_Rational and is_zero(k - rest)), rest)
        ripples[key] = flatten(ripples.get(key, S.Zero) + size)
    mean = flatten(steady + conjugate(steady))
    is_generic = not all(rest.is_number for rest in ripples)
    return Excess(mean, [size for size in ripples.values() if not is_zero(size)], is_generic)


def squared(value: Expr) -> Expr:
    """Its modulus, squared."""
    return times(value, conjugate(value))


def _whole_and_rest(share: Expr) -> tuple[int, Expr]:
    if not share.is_number:
        return 0, share
    whole = round(float(share))
    if is_zero(share - whole):
        return whole, S.Zero
    whole -= sign(share - whole) < 0
    return whole, share - whole
