"""A simple zero by the secant method, whose last two values also prove it."""

from derive.algebra.balls import Ball
from numerics.zeros.determinant import Determinant
from numerics.zeros.discs import Disc, snapped

_STEPS = 60
_WANDERING = 7  # steps, after which each must be much shorter than the one before the last
_MOST_EXTRA_BITS = 40_000
_WAYS = (0.8 + 0.6j, 0.125 - 0.0625j)  # off the axes, where closed forms may be 0/0


def bits_for(determinant: Determinant, centre: Ball, radius: Ball) -> float:
    arithmetic = determinant.arithmetic
    size = arithmetic.log2(abs(centre) + 1 / determinant.length)
    return determinant.base_bits + max(0.0, size - arithmetic.log2(radius))


def simple_zero(
    determinant: Determinant, start: Ball, nudge: Ball, leash: Ball, radius: Ball, extra: float = 0
) -> Disc | None:
    """A disc no wider than `radius`, if the method settles within `leash` of an exact `start`.

    The second value is taken `nudge` away. `extra` bits are known to be lost in det's formula.
    """
    arithmetic, values, moves = determinant.arithmetic, list[Ball](), list[Ball]()
    bits, near = bits_for(determinant, start, radius), None
    with arithmetic.working(bits):
        points = _beside(determinant, start, nudge)
    for _ in range(_STEPS):
        with arithmetic.working(bits + extra):
            values += determinant(points[len(values) :])
            slope = (values[1] - values[0]) / (points[1] - points[0])
            root = points[1] - values[1] / slope
            move = arithmetic.upper(root - points[1])
            if not (
                64 * arithmetic.radius(root) < max(radius, arithmetic.lower(move * move / leash))
            ):
                values, extra = [], 2 * extra + 96
                if extra > _MOST_EXTRA_BITS:
                    return None
                continue
            is_slow = len(moves) >= _WANDERING and not 8 * move < moves[-2]
            if is_slow or not abs(root - start) < leash:
                return None
            if move * abs(root - points[0]) * determinant.length < radius:
                if near is None:
                    near = (points[1], *determinant.bound_near(points[1]))
                    smallest = arithmetic.lower(abs(slope) * near[1] ** 2 / near[2] / 256)
                    if 0 < smallest < radius:
                        radius, bits = smallest, bits_for(determinant, start, smallest)
                if disc := _proved(determinant, near, points, root, slope, radius):
                    return disc
            moves.append(move)
            root = arithmetic.midpoint(root)
            if 16 * move < radius:  # the two values would be too alike to give a slope
                points, values = _beside(determinant, root, radius), []
            else:
                points, values = [points[1], root], values[1:]
    return None


def _beside(determinant: Determinant, point: Ball, distance: Ball) -> list[Ball]:
    arithmetic = determinant.arithmetic
    return [arithmetic.midpoint(point + arithmetic.point(way) * distance) for way in _WAYS]


def _proved(
    determinant: Determinant,
    near: tuple[Ball, Ball, Ball],
    points: list[Ball],
    root: Ball,
    slope: Ball,
    radius: Ball,
) -> Disc | None:
    """Rouché's theorem, against the secant. `near` is a centre, with its `bound_near`.

    With |det| ≤ M within R of it, a second divided difference within w is at most MR/(R - w)³.
    """
    arithmetic, (middle, reach, bound) = determinant.arithmetic, near
    centre = snapped(arithmetic, arithmetic.midpoint(root), radius / 4)
    clear = [arithmetic.lower(part / 2) for part in (centre.real, centre.imag) if part != 0]
    radius = min([radius, *clear])
    first, second = (abs(centre - point) + radius for point in points)
    room = arithmetic.positive_part(reach - abs(centre - middle) - first - second)
    stray = first * second * bound * reach / room**3
    return Disc(centre, radius, 1) if abs(slope) * (radius - abs(centre - root)) > stray else None
