"""Residues, as trapezoid sums on small circles.

One rule serves simple zeros, multiple zeros, tight clusters and data that resonate with a mode.
"""

import math
from dataclasses import dataclass
from itertools import combinations

from derive.algebra.balls import Arithmetic, Ball
from derive.errors import AccuracyError
from numerics.contour.paths import Bounds, Crowded
from numerics.zeros.discs import Disc, snapped
from numerics.zeros.regions import Round

_CROWDING = 64  # discs nearer than this many radii become one


@dataclass(frozen=True)
class Cluster:
    """Poles of total order at most `disc.order`. It is `idle` if they are known to cancel.

    Unless it is `driven`, by a pole of the data, the free solution W has no residue there.
    """

    disc: Disc
    idle: bool
    driven: bool = False


def gather(arithmetic: Arithmetic, clusters: list[Cluster]) -> list[Cluster]:
    """Merge first-quadrant poles that crowd each other or their own reflections."""
    clusters = [_merged(arithmetic, [cluster]) for cluster in clusters]
    while True:
        for (m, first), (n, second) in combinations(enumerate(clusters), 2):
            room = _CROWDING * (first.disc.radius + second.disc.radius)
            if not abs(first.disc.centre - second.disc.centre) > room:
                clusters = [c for k, c in enumerate(clusters) if k not in (m, n)]
                clusters.append(_merged(arithmetic, [first, second]))
                break
        else:
            return clusters


def _merged(arithmetic: Arithmetic, members: list[Cluster]) -> Cluster:
    discs = [member.disc for member in members]

    def covering(centre: Ball) -> Ball:
        return max(arithmetic.upper(abs(d.centre - centre) + d.radius) for d in discs)

    centre = discs[0].centre
    for _ in range(2):
        centre = snapped(arithmetic, centre, _CROWDING * covering(centre))
    images = len(Disc(centre, 0, 0).images(arithmetic))
    order = sum(d.order * max(1, len(d.images(arithmetic)) // images) for d in discs)
    idle, driven = all(m.idle for m in members), any(m.driven for m in members)
    return Cluster(Disc(centre, covering(centre), order), idle, driven)


@dataclass(frozen=True)
class Circle:
    """`count` nodes at `radius` from `centre` give the residues inside to within `error`."""

    centre: Ball
    radius: Ball
    count: int
    error: Ball
    lost_bits: float  # roughly, to cancellation near the pole

    def nodes(self, arithmetic: Arithmetic) -> tuple[list[Ball], list[Ball]]:
        """Points and weights."""
        turn = arithmetic.exp(arithmetic.point(0.03125j)) * self.radius
        offsets = [root * turn for root in arithmetic.roots_of_unity(self.count)]
        return [self.centre + o for o in offsets], [o / self.count for o in offsets]


def bound_on_circle(bounds: Bounds, centre: Ball, radius: Ball) -> Ball:
    arithmetic = bounds.arithmetic
    circle = Round(arithmetic, centre, radius, filled=False)
    exponent = -(centre * centre).real + radius * (2 * abs(centre) + radius)
    size = bounds.envelope(circle)(circle.floor)
    return arithmetic.upper(size * bounds.ages.peak(arithmetic, exponent))


def circle_error(arithmetic: Arithmetic, disc: Disc, outer: Ball, bound: Ball, count: int) -> Ball:
    """The aliasing error at radius √(2εR), where ε is the disc's radius and |F| ≤ bound at R."""
    inner_bound = bound * ((outer + disc.radius) / disc.radius) ** disc.order
    ratio = arithmetic.sqrt(2 * disc.radius / outer) ** count
    return (bound * outer + inner_bound * 2 * disc.radius) * ratio / (1 - ratio)


def design_circle(
    arithmetic: Arithmetic, disc: Disc, outer: Ball, bound: Ball, tolerance: Ball, depth: float
) -> Circle:
    """For a function with no other pole within `outer`. Radii shrink by about `depth` bits."""
    if bound * outer < tolerance:
        return Circle(disc.centre, outer, 0, bound * outer, 0)
    floor = arithmetic.upper(outer / arithmetic.real(2) ** math.ceil(depth))
    disc = Disc(disc.centre, max(disc.radius, floor), disc.order)
    if not (outer > 8 * disc.radius and arithmetic.is_finite(bound)):
        raise Crowded
    gain = arithmetic.log2(outer / (2 * disc.radius)) / 2
    count = 1 + math.ceil(
        arithmetic.bits_above(circle_error(arithmetic, disc, outer, bound, 1), tolerance) / gain
    )
    if count > 100_000:
        raise AccuracyError("a residue needs too many nodes. Ask for fewer digits.")
    error = circle_error(arithmetic, disc, outer, bound, count)
    # Rounding the radius changes the error by far less than the factor 2 allowed below.
    radius = arithmetic.midpoint(arithmetic.sqrt(2 * disc.radius * outer))
    lost = disc.order * gain + max(0.0, arithmetic.bits_above(bound * outer, tolerance))
    return Circle(disc.centre, radius, count, 2 * error, lost)
