"""A functional applied to waves, and to the running transforms of a profile."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, pairwise
from typing import Any

from sympy import Expr, S

from derive.algebra.constants import times
from derive.algebra.polyexp import PolyExp, Term
from derive.functions.piecewise import PiecewiseFunction
from derive.functions.transforms import Pole, Spectral, Transform, summed
from derive.method.functional import Functional, PointTerm


def term_groups(functional: Functional) -> Iterator[tuple[Expr, list[Term]]]:
    """The terms of `transform(functional)` at each edge and each point."""
    yield from zip(functional.density.edges, functional.density.edge_terms, strict=True)
    for position, value, slope in functional.points:
        yield position, [(position, S.Zero, 0, value), (position, S.Zero, -1, slope)]


def transform(functional: Functional) -> Transform:
    """The functional's value on y ↦ e^{μy}."""
    return Transform(term for _, terms in term_groups(functional) for term in terms)


class Pairing:
    """A functional A applied to the two running transforms of a profile φ.

    Each term of A meets the edges of φ on either side of it through a running sum. Edges with no
    term of A between them go together, and so do terms with no edge between them, so the cost is
    linear in the pieces. What is left has no exponential: the local part of the running
    transforms, and the contact of A's density with each edge of φ.
    """

    def __init__(self, functional: Functional, profile: PiecewiseFunction) -> None:
        by_count: dict[int, list[Term]] = defaultdict(list)  # of the edges up to each term
        for position, terms in term_groups(functional):
            if terms:
                by_count[profile.edges_up_to(position)] += terms
        counts = sorted(by_count)
        self._parts = [Transform(by_count[count]) for count in counts]
        self._edges = [
            Transform(chain.from_iterable(profile.edge_terms[start:stop]))
            for start, stop in pairwise([0, *counts, len(profile.edges)])
        ]
        self._local = Transform(_local_terms(functional, profile))
        self._contacts = _contacts(functional.density, profile)

    def behind(self, mu: Spectral) -> Any:
        """A[y ↦ ∫_{z<y} e^{μ(y-z)} φ(z) dz]."""
        return self._near(mu.mirror, mu) + _running(self._edges, self._parts, mu.mirror, mu)

    def ahead(self, mu: Spectral) -> Any:
        """A[y ↦ ∫_{z>y} e^{μ(z-y)} φ(z) dz]."""
        far = _running(self._edges[::-1], self._parts[::-1], mu, mu.mirror)
        return far - self._near(mu, mu.mirror)

    def __call__(self, mu: Spectral) -> Any:
        """A[y ↦ ∫ e^{μ|y-z|} φ(z) dz], which is bounded for Im λ ≥ 0."""
        return self.behind(mu) + self.ahead(mu)

    def _near(self, inner: Spectral, outer: Spectral) -> Any:
        parts = [edge(inner) * weight(outer) for edge, weight in self._contacts]
        return summed([self._local(inner), *parts], inner)


def _running(
    edges: list[Transform], parts: list[Transform], inner: Spectral, outer: Spectral
) -> Any:
    """Σ_k parts[k](outer) · Σ_{j≤k} edges[j](inner)."""

    def products() -> Iterator[Any]:
        running = None
        for edge, part in zip(edges, parts, strict=False):
            if edge:
                running = edge(inner) if running is None else running + edge(inner)
            if running is not None:
                yield part(outer) * running

    return summed(products(), outer)


def _local_terms(functional: Functional, profile: PiecewiseFunction) -> Iterator[Term]:
    for low, high, weight in functional.density.cells():
        for a, b, piece in profile.clipped(low, high) if weight else ():
            yield from piece.ladder_integrals(weight, a, b)
    for point in functional.points:
        yield from local_terms_at(point, profile)


def local_terms_at(point: PointTerm, profile: PiecewiseFunction) -> Iterator[Term]:
    """The local part of a running transform, on the piece after the point."""
    position, value, slope = point
    cell = profile.edges_up_to(position) - 1
    piece = profile.pieces[cell] if cell < len(profile.pieces) else PolyExp()
    seen = piece.scaled(value) + piece.derivative().scaled(slope) if slope else piece
    for _, rate, power, size in seen.edge_terms(position) if seen else ():
        yield S.Zero, rate, power, -size if slope else -times(size, value)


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
