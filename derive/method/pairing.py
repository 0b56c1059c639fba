"""A functional applied to waves, and to the running transforms of a profile."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import chain, pairwise

from sympy import Expr, S

from derive.algebra import polynomial
from derive.algebra.constants import times
from derive.algebra.overlap import Overlaps, is_dear
from derive.algebra.polyexp import PolyExp, Term
from derive.functions.masses import Masses
from derive.functions.piecewise import PiecewiseFunction
from derive.functions.transforms import Pole, Spectral, Transform, Value, summed
from derive.method.functional import Functional, PointTerm


def term_groups(functional: Functional) -> Iterator[tuple[Expr, list[Term]]]:
    """The terms of `transform(functional)` at each edge and each point."""
    yield from zip(functional.density.edges, functional.density.edge_terms, strict=True)
    yield from ((point.position, _point_terms(point)) for point in functional.points)


def _point_terms(point: PointTerm) -> list[Term]:
    return [(point.position, S.Zero, -order, size) for order, size in point.terms()]


def sided(functional: Functional, profile: PiecewiseFunction) -> Iterator[tuple[PointTerm, int]]:
    """Each point term, with how many of the profile's edges count as behind it.

    A running transform's second derivative jumps with the profile, and its first with a mass. There
    a point with no side takes the mean of the two. At an end it takes the inner piece, and has a
    mass on its inner side.
    """
    compare, masses = profile.ordering.compare, isinstance(profile, Masses)
    last = len(profile.edges)
    for point in functional.points:
        count = profile.edges_up_to(point.position)
        counts = [count]
        if point.order + masses > 1 and compare(profile.edges[count - 1], point.position) == 0:
            if count not in (1, last) or (masses and point.side):
                counts = [count - (side < 0) for side in (-1, 1) if point.side != -side]
            else:
                counts = [count - ((count == 1) == masses)]
        if counts[1:]:
            point = point._replace(sizes=polynomial.scale(point.sizes, S.Half))
        yield from ((point, each) for each in counts)


def transform(functional: Functional) -> Transform:
    """The functional's value on y ↦ e^{μy}."""
    return Transform(term for _, terms in term_groups(functional) for term in terms)


class Continued(PiecewiseFunction):
    """A profile whose outer pieces go on past the ends.

    That adds only waves to W, which the conditions then take out again, and it has fewer terms.
    """

    @classmethod
    def of(cls, profile: PiecewiseFunction) -> PiecewiseFunction:
        if isinstance(profile, Masses):
            return profile
        return cls(profile.edges, profile.pieces, profile.ordering)

    @cached_property
    def edge_terms(self) -> list[list[Term]]:
        sides = zip(self.edges[1:-1], pairwise(self.pieces), strict=True)
        return [[], *((after - before).edge_terms(edge) for edge, (before, after) in sides), []]

    def edges_up_to(self, point: Expr) -> int:
        return min(super().edges_up_to(point), len(self.pieces))


class Pairing:
    """A functional A applied to the two running transforms of a profile φ.

    Each term of A meets the edges of φ on either side of it through a running sum. Edges with no
    term of A between them go together, and so do terms with no edge between them, so the cost is
    linear in the pieces. What is left has no exponential: the local part of the running
    transforms, and the contact of A's density with each edge of φ.

    Unless it is `exact`, long integrals are left as constants that have only digits.
    """

    def __init__(
        self, functional: Functional, profile: PiecewiseFunction, exact: bool = True
    ) -> None:
        by_count: dict[int, list[Term]] = defaultdict(list)  # of the edges up to each term
        points = list(sided(functional, profile))
        for position, terms in term_groups(Functional(functional.density)):
            if terms:
                by_count[profile.edges_up_to(position)] += terms
        for point, count in points:
            by_count[count] += _point_terms(point)
        counts = sorted(by_count)
        self._parts = [Transform(by_count[count]) for count in counts]
        self._edges = [
            Transform(chain.from_iterable(profile.edge_terms[start:stop]))
            for start, stop in pairwise([0, *counts, len(profile.edges)])
        ]
        self._exact = exact
        self._local_terms = [
            *_local_terms(functional.density, profile, exact),
            *(term for point, count in points for term in local_terms_at(point, profile, count)),
        ]
        self._contacts = _contacts(functional.density, profile)

    @cached_property
    def _local(self) -> Transform:
        return Transform(self._local_terms)

    @cached_property
    def _net_local(self) -> Transform:
        """Its value at -μ less that at μ. A polynomial's rungs of even order cancel in it."""
        terms = []
        for position, rate, power, size in self._local_terms:
            if rate is not S.Zero:
                terms += [
                    (position, -rate, power, size * (-1) ** power),
                    (position, rate, power, -size),
                ]
            elif power % 2:
                terms.append((position, rate, power, -2 * size))
        return Transform(terms)

    def behind(self, mu: Spectral[Value]) -> Value:
        """A[y ↦ ∫_{z<y} e^{μ(y-z)} φ(z) dz]."""
        return self._near(mu.mirror, mu) + _running(self._edges, self._parts, mu.mirror, mu)

    def ahead(self, mu: Spectral[Value]) -> Value:
        """A[y ↦ ∫_{z>y} e^{μ(z-y)} φ(z) dz]."""
        far = _running(self._edges[::-1], self._parts[::-1], mu, mu.mirror)
        return far - self._near(mu, mu.mirror)

    def __call__(self, mu: Spectral[Value]) -> Value:
        """A[W], where the free kernel in W takes each root on the side where it decays."""
        if self._exact or self._contacts or mu.partner is not mu.mirror:
            return self.behind(mu) + self.ahead(mu.partner.mirror)
        behind = _running(self._edges, self._parts, mu.mirror, mu)
        ahead = _running(self._edges[::-1], self._parts[::-1], mu, mu.mirror)
        return self._net_local(mu) + behind + ahead

    def _near(self, inner: Spectral[Value], outer: Spectral[Value]) -> Value:
        parts = [edge(inner) * weight(outer) for edge, weight in self._contacts]
        return summed([self._local(inner), *parts], inner)


def _running(
    edges: list[Transform], parts: list[Transform], inner: Spectral[Value], outer: Spectral[Value]
) -> Value:
    """Σ_k parts[k](outer) · Σ_{j≤k} edges[j](inner)."""

    def products() -> Iterator[Value]:
        running = None
        for edge, part in zip(edges, parts, strict=False):
            if edge:
                running = edge(inner) if running is None else running + edge(inner)
            if running is not None:
                yield part(outer) * running

    return summed(products(), outer)


def _local_terms(
    density: PiecewiseFunction, profile: PiecewiseFunction, exact: bool
) -> Iterator[Term]:
    dear = []
    for weight, piece, a, b in density.products(profile):
        if exact or not is_dear(weight, piece, a, b):
            yield from piece.ladder_integrals(weight, a, b)
        else:
            dear.append((weight, piece, a, b))
    yield from Overlaps(dear).terms()


def local_terms_at(point: PointTerm, profile: PiecewiseFunction, behind: int) -> Iterator[Term]:
    """The local part of a running transform, on the piece after so many edges."""
    piece = profile.pieces[behind - 1] if behind <= len(profile.pieces) else PolyExp()
    seen, factor = (point.applied(piece), S.One) if point.order else (piece, point.sizes[0])
    for _, rate, power, size in seen.edge_terms(point.position) if seen else ():
        yield S.Zero, rate, power, -times(size, factor)


def _contacts(
    density: PiecewiseFunction, profile: PiecewiseFunction
) -> list[tuple[Transform, Transform]]:
    """For each edge of the profile: its terms, and those of the weight just before it."""
    pairs = []
    for low, high, weight in density.cells():
        for k in range(profile.edges_up_to(low), profile.edges_up_to(high)) if weight else ():
            if profile.edge_terms[k]:
                pairs.append((profile.edge_terms[k], weight.edge_terms(profile.edges[k])))
    if len(pairs) > len({term[1:3] for own, _ in pairs for term in own}):
        by_pole: dict[Pole, list[Term]] = defaultdict(list)
        for own, others in pairs:
            for _, rate, power, size in own:
                by_pole[rate, power] += [(p, r, k, times(size, c)) for p, r, k, c in others]
        pairs = [([(S.Zero, *pole, S.One)], others) for pole, others in by_pole.items()]
    return [(_at_origin(own), _at_origin(others)) for own, others in pairs]


def _at_origin(terms: list[Term]) -> Transform:
    return Transform((S.Zero, rate, power, size) for _, rate, power, size in terms)
