"""Find every zero of the determinant in a polygon, each in a small disc.

The search is heuristic, but its result is proved: Rouché's theorem counts the zeros in each
disc, the discs are disjoint, and their counts add up to the polygon's winding number.
"""

from collections.abc import Callable
from itertools import pairwise

from derive.algebra.balls import Ball
from derive.errors import AccuracyError
from numerics.zeros.determinant import Determinant
from numerics.zeros.discs import Disc, disjoint, snapped
from numerics.zeros.taylor import Model, local_model
from numerics.zeros.winding import TooClose, Walker

Quadrilateral = tuple[complex, complex, complex, complex]  # anticlockwise

_CUTS = (0.5, 0.4375, 0.59375, 0.34375, 0.671875)
_FIRST_ENCLOSURE = 2.0**-36  # of a cell's size
_HIGHEST_ORDER = 24


def isolate(
    walker: Walker, polygon: Quadrilateral, found: Callable[[int], object] = lambda _: None
) -> list[Disc]:
    """Raises TooClose if a zero lies on the polygon."""
    arithmetic = walker.determinant.arithmetic
    with arithmetic.working(walker.bits):
        total, mean = walker.around(polygon)
        pending, discs = [(polygon, total, mean)], []
        while pending:
            cell, count, mean = pending.pop()
            if count == 0:
                continue
            disc = _try_whole_cell(walker, cell, count, mean)
            if disc is None:
                pending += _halves(walker, cell)
            else:
                discs.append(disc)
                found(count)
        if sum(disc.order for disc in discs) != total or not disjoint(arithmetic, discs):
            raise AccuracyError("the zeros of Δ that were found don't match their count.")
    return discs


def _halves(walker: Walker, cell: Quadrilateral) -> list[tuple[Quadrilateral, int, complex]]:
    a, b, c, d = cell
    if abs(b - a) + abs(c - d) < abs(c - b) + abs(d - a):
        a, b, c, d = b, c, d, a
    for cut in _CUTS:
        # Exact midpoints let the walker reuse the halves of edges that it has walked.
        near, far = ((p + q) / 2 if cut == 0.5 else p + (q - p) * cut for p, q in ((a, b), (d, c)))
        if near in (a, b) and far in (c, d):
            break
        try:
            return [(half, *walker.around(half)) for half in ((a, near, far, d), (near, b, c, far))]
        except TooClose:
            continue
    raise AccuracyError("can't separate the zeros of Δ. Change the weights slightly.")


def _inside(walker: Walker, cell: Quadrilateral, centre: Ball, radius: Ball) -> bool:
    """Whether a disc is certainly on the inner side of every edge."""
    edges = pairwise(map(walker.lam, [*cell, cell[0]]))
    return all(((centre - p) / (q - p)).imag * abs(q - p) > radius for p, q in edges)


def _try_whole_cell(walker: Walker, cell: Quadrilateral, count: int, mean: complex) -> Disc | None:
    """One disc for all of a cell's zeros, if they lie together."""
    determinant, arithmetic = walker.determinant, walker.determinant.arithmetic
    size = max(abs(cell[2] - cell[0]), abs(cell[3] - cell[1]))
    start = arithmetic.midpoint(walker.lam(mean))
    width = arithmetic.upper(walker.scale * size)
    reach = arithmetic.lower(determinant.bound_near(start)[0])
    if count > _HIGHEST_ORDER or (count > 1 and width > reach):
        return None
    radius = arithmetic.lower(min(width, reach) * _FIRST_ENCLOSURE)
    centre = _centroid(determinant, start, count, radius, width)
    if centre is None or not _inside(walker, cell, centre, 4 * width * _FIRST_ENCLOSURE):
        return None
    return _proved_disc(determinant, centre, radius, count)[0]


def _bits_for(determinant: Determinant, centre: Ball, radius: Ball) -> float:
    arithmetic = determinant.arithmetic
    size = arithmetic.log2(abs(centre) + 1 / determinant.length)
    return determinant.base_bits + max(0.0, size - arithmetic.log2(radius))


def _centroid(
    determinant: Determinant, start: Ball, order: int, accuracy: Ball, leash: Ball
) -> Ball | None:
    """Newton's method on the (order - 1)th derivative, which a cluster's centre nearly zeroes."""
    arithmetic = determinant.arithmetic
    with arithmetic.working(_bits_for(determinant, start, accuracy)):
        centre = start
        reach = arithmetic.lower(determinant.bound_near(start)[0])
        probe = arithmetic.lower(min(leash, reach) * 2.0**-20)
        for _ in range(40):
            *_, below, top = local_model(determinant, centre, probe, order).coefficients[
                : order + 1
            ]
            step = -below / top * probe / order
            if not abs(centre + step - start) < leash:
                return None
            centre = arithmetic.midpoint(centre + step)
            if abs(step) * 64 < accuracy:
                return centre
            probe = max(min(probe, arithmetic.upper(step * step / reach)), accuracy)
    return None


def _proved_disc(
    determinant: Determinant, centre: Ball, radius: Ball, order: int
) -> tuple[Disc | None, Model]:
    arithmetic = determinant.arithmetic
    with arithmetic.working(_bits_for(determinant, centre, radius)):
        centre = snapped(arithmetic, centre, radius / 64)
        clear = [arithmetic.lower(part / 2) for part in (centre.real, centre.imag) if part != 0]
        radius = min([radius, *clear])
        model = local_model(determinant, centre, radius, order)
        return (Disc(centre, radius, order) if model.holds_zeros(order) else None), model


def refine(determinant: Determinant, disc: Disc, radius: Ball) -> list[Disc]:
    """The same zeros in discs no wider than `radius`; a cluster may come apart."""
    arithmetic = determinant.arithmetic
    radius = arithmetic.lower(radius)
    if disc.radius <= radius:
        return [disc]
    with arithmetic.working(_bits_for(determinant, disc.centre, radius)):
        radius = min(radius, arithmetic.lower(disc.radius / 1024))
        centre = _centroid(determinant, disc.centre, disc.order, radius, disc.radius)
        smaller = (
            None if centre is None else _proved_disc(determinant, centre, radius, disc.order)[0]
        )
        parts = [smaller] if smaller else _zoom(determinant, disc, centre, radius)
        if not all(abs(p.centre - disc.centre) + p.radius < disc.radius for p in parts):
            parts = []
        if sum(part.order for part in parts) != disc.order:
            raise AccuracyError("lost track of a cluster of zeros of Δ.")
    return [piece for part in parts for piece in refine(determinant, part, radius)]


def _zoom(determinant: Determinant, disc: Disc, centre: Ball, least: Ball) -> list[Disc]:
    """Search again at the scale on which the cluster is spread."""
    arithmetic = determinant.arithmetic
    scale = disc.radius
    if centre is None:
        centre = disc.centre
    else:
        taylor = local_model(determinant, centre, least, disc.order).coefficients
        logs = [arithmetic.log2(c) for c in taylor[: disc.order + 1]]
        spread = max((logs[k] - logs[-1]) / (disc.order - k) for k in range(disc.order))
        scale = min(
            scale, arithmetic.upper(least * arithmetic.real(2) ** (int(max(spread, 0)) + 4))
        )
    walker = Walker(determinant, centre, scale)
    for side in (1.0, 1.13, 1.29):
        corners = (-1.07 - 1.03j, 1.19 - 1.03j, 1.19 + 1.23j, -1.07 + 1.23j)
        try:
            parts = isolate(walker, (*(side * corner for corner in corners),))  # type: ignore[arg-type]
        except TooClose:
            continue
        return [part for part in parts if abs(part.centre - disc.centre) < disc.radius]
    return []


def refine_in_quadrant(determinant: Determinant, disc: Disc, radius: Ball) -> list[Disc]:
    return [part for part in refine(determinant, disc, radius) if part.in_first_quadrant()]
