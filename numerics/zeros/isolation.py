"""Find every zero of the determinant in a polygon, each in a small disc.

The search is heuristic, but its result is proved: Rouché's theorem counts the zeros in each
disc, the discs are disjoint, and their counts add up to the polygon's winding number.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise

from derive.algebra.balls import Ball
from derive.errors import AccuracyError
from numerics.zeros.determinant import Determinant
from numerics.zeros.discs import Disc, disjoint, snapped
from numerics.zeros.secant import bits_for, simple_zero
from numerics.zeros.taylor import local_model
from numerics.zeros.winding import TooClose, Walker

Quadrilateral = tuple[complex, complex, complex, complex]  # anticlockwise

_CUTS = (0.5, 0.4375, 0.59375, 0.34375, 0.671875)
_FIRST_ENCLOSURE = 2.0**-36  # of a cell's size
_HIGHEST_ORDER = 24
_WIDEST_CLUSTER = 4  # of a cell, in units of 1/length


def isolate(
    walker: Walker,
    polygon: Quadrilateral,
    found: Callable[[int], object] = lambda _: None,
    outline: Sequence[complex] = (),
) -> list[Disc]:
    """Raises TooClose if a zero lies on the polygon. An `outline` adds corners on its sides.

    Guesses find most of the zeros. Cells are halved only where some are still missing.
    """
    arithmetic = walker.determinant.arithmetic
    with arithmetic.working(walker.bits):
        total, mean = walker.around(outline or polygon)
        pending, known = [(polygon, total, mean)], _Known(walker, polygon, total, found)
        while pending and known.count < total:
            cell, count, mean = pending.pop()
            inside = known.within(cell)
            if (missing := count - len(inside)) <= 0:
                continue
            if count > 1 and not inside and (disc := _cluster(walker, cell, count, mean)):
                known.add(disc)
            elif known.follow((mean * count - sum(inside)) / missing, _size(cell)):
                pending.append((cell, count, mean))
            else:
                pending += _halves(walker, cell)
        if known.count != total or not disjoint(arithmetic, known.discs):
            raise AccuracyError("the zeros of Δ that were found don't match their count.")
    return known.discs


class _Known:
    """The zeros found so far in a polygon. Their places, as the walker's floats, only guide it."""

    def __init__(
        self, walker: Walker, polygon: Quadrilateral, total: int, found: Callable[[int], object]
    ) -> None:
        self._walker, self._polygon, self._total, self._found = walker, polygon, total, found
        self.discs, self._places, self.count = list[Disc](), list[complex](), 0

    def within(self, cell: Quadrilateral) -> list[complex]:
        pairs = zip(self._places, self.discs, strict=True)
        return [place for place, disc in pairs if _holds(cell, place) for _ in range(disc.order)]

    def add(self, disc: Disc) -> None:
        self.discs.append(disc)
        self._places.append(self._walker.point(disc.centre))
        self.count += disc.order
        self._found(disc.order)

    def follow(self, guess: complex, size: float) -> bool:
        """Whether a new zero is near. Zeros lie in rows, so each suggests where the next are."""
        before, guesses = self.count, [(guess, size)]
        while guesses and self.count < self._total:
            if self._is_new(*guesses.pop()):
                *others, last = self._places
                for near in sorted(others, key=lambda place: abs(place - last))[1::-1]:
                    step = last - near
                    ways = (near - step, last + step)
                    guesses += [(way, abs(step)) for way in ways if self._is_open(way, step)]
        return self.count > before

    def _is_open(self, place: complex, step: complex) -> bool:
        near = (abs(other - place) < abs(step) / 3 for other in self._places)
        return _holds(self._polygon, place) and not any(near)

    def _is_new(self, guess: complex, size: float) -> bool:
        walker, arithmetic = self._walker, self._walker.determinant.arithmetic
        start, width = arithmetic.midpoint(walker.lam(guess)), arithmetic.upper(walker.scale * size)
        scale = min(width, arithmetic.real(1 / walker.determinant.length))
        radius, nudge = arithmetic.lower(scale * _FIRST_ENCLOSURE), scale / 1024
        disc = simple_zero(walker.determinant, start, nudge, width, radius, walker.extra_bits)
        if disc is None or not _inside(walker, self._polygon, disc.centre, 4 * radius):
            return False
        place = walker.point(disc.centre)
        for own, other in zip(self._places, self.discs, strict=True):
            is_near = abs(own - place) < 1e-6 * (size + abs(place))
            if is_near and not abs(other.centre - disc.centre) > 2 * (other.radius + disc.radius):
                return False
        self.add(disc)
        return True


def _size(cell: Quadrilateral) -> float:
    return max(abs(cell[2] - cell[0]), abs(cell[3] - cell[1]))


def _holds(cell: Quadrilateral, point: complex) -> bool:
    return all(((point - p) / (q - p)).imag > 0 for p, q in pairwise([*cell, cell[0]]))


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


def _cluster(walker: Walker, cell: Quadrilateral, count: int, mean: complex) -> Disc | None:
    """One disc for all of a cell's zeros, if they lie together."""
    determinant, arithmetic = walker.determinant, walker.determinant.arithmetic
    start = arithmetic.midpoint(walker.lam(mean))
    width = arithmetic.upper(walker.scale * _size(cell))
    reach = arithmetic.lower(determinant.bound_near(start)[0])
    if count > _HIGHEST_ORDER or width > reach or width * determinant.length > _WIDEST_CLUSTER:
        return None
    radius = arithmetic.lower(width * _FIRST_ENCLOSURE)
    centre = _centroid(determinant, start, count, radius, width)
    if centre is None or not _inside(walker, cell, centre, 4 * width * _FIRST_ENCLOSURE):
        return None
    return _proved_disc(determinant, centre, radius, count)


def _centroid(
    determinant: Determinant, start: Ball, order: int, accuracy: Ball, leash: Ball
) -> Ball | None:
    """Newton's method on the (order - 1)th derivative, which a cluster's centre nearly zeroes."""
    arithmetic = determinant.arithmetic
    with arithmetic.working(bits_for(determinant, start, accuracy)):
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


def _proved_disc(determinant: Determinant, centre: Ball, radius: Ball, order: int) -> Disc | None:
    arithmetic = determinant.arithmetic
    with arithmetic.working(bits_for(determinant, centre, radius)):
        centre = snapped(arithmetic, centre, radius / 64)
        clear = [arithmetic.lower(part / 2) for part in (centre.real, centre.imag) if part != 0]
        radius = min([radius, *clear])
        model = local_model(determinant, centre, radius, order)
        return Disc(centre, radius, order) if model.holds_zeros(order) else None


def refine(determinant: Determinant, disc: Disc, radius: Ball) -> list[Disc]:
    """The same zeros in discs no wider than `radius`; a cluster may come apart."""
    arithmetic = determinant.arithmetic
    radius = wanted = arithmetic.lower(radius)
    if disc.radius <= radius:
        return [disc]
    with arithmetic.working(bits_for(determinant, disc.centre, radius)):
        radius = min(radius, arithmetic.lower(disc.radius / 1024))
        parts = _closer(determinant, disc, radius)
        if not all(abs(p.centre - disc.centre) + p.radius < disc.radius for p in parts):
            parts = []
        if sum(part.order for part in parts) != disc.order:
            raise AccuracyError("lost track of a cluster of zeros of Δ.")
    return [piece for part in parts for piece in refine(determinant, part, wanted)]


def _closer(determinant: Determinant, disc: Disc, radius: Ball) -> list[Disc]:
    if disc.order == 1:
        smaller = simple_zero(determinant, disc.centre, disc.radius, disc.radius, radius)
        return [smaller] if smaller else []
    centre = _centroid(determinant, disc.centre, disc.order, radius, disc.radius)
    smaller = None if centre is None else _proved_disc(determinant, centre, radius, disc.order)
    return [smaller] if smaller else _zoom(determinant, disc, centre, radius)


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
