"""Closed forms of the transforms that the derivation needs, in a size linear in the pieces.

With μ = iλ, each is a sum of coefficient · e^{μ·position} / (μ + rate)^power. They are evaluated
at a `Spectral` variable: symbolically for formulas, and numerically for quadrature.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, Protocol

from sympy import Add, Expr, S

from derive import polynomial
from derive.functional import Functional, PointTerm
from derive.piecewise import Cell, PiecewiseFunction
from derive.polyexp import PolyExp, term_at

Term = tuple[Expr, Expr, int, Expr]  # position, rate, power, coefficient


class Spectral(Protocol):
    """A value of μ, in some ring."""

    @property
    def zero(self) -> Any: ...

    @property
    def mirror(self) -> Spectral:
        """The same at -μ."""

    def wave(self, position: Expr) -> Any:
        """e^{μ·position}."""

    def pole(self, rate: Expr, power: int) -> Any:
        """(μ + rate)^-power."""

    def number(self, constant: Expr) -> Any: ...


class Transform:
    """Σ coefficient · e^{μ·position} / (μ + rate)^power."""

    def __init__(self, terms: Iterable[Term]) -> None:
        gathered = defaultdict(list)
        for position, rate, power, coefficient in terms:
            gathered[rate, power, position].append(coefficient)
        self._by_pole: dict[tuple[Expr, int], list[tuple[Expr, Expr]]] = {}
        for (rate, power, position), coefficients in gathered.items():
            total = Add(*coefficients)
            if total is not S.Zero:
                self._by_pole.setdefault((rate, power), []).append((position, total))

    def __bool__(self) -> bool:
        return bool(self._by_pole)

    def terms(self) -> Iterator[Term]:
        for (rate, power), waves in self._by_pole.items():
            for position, coefficient in waves:
                yield position, rate, power, coefficient

    def __call__(self, mu: Spectral) -> Any:
        total = None
        for (rate, power), waves in self._by_pole.items():
            part = None
            for position, coefficient in waves:
                term = mu.wave(position)
                if coefficient is not S.One:
                    term = term * mu.number(coefficient)
                part = term if part is None else part + term
            if power:
                part = part * mu.pole(rate, power)
            total = part if total is None else total + part
        return mu.zero if total is None else total


def edge_terms(position: Expr, jump: PolyExp) -> Iterator[Term]:
    """What a jump contributes to ∫ e^{μu} φ(u) du."""
    for rate, power, part in jump.ladder():
        yield position, rate, power, -term_at(rate, part, position)


def _terms(cells: Iterable[Cell], points: Iterable[PointTerm]) -> Iterator[Term]:
    for low, high, piece in cells:
        yield from edge_terms(low, piece)
        yield from ((p, r, k, -c) for p, r, k, c in edge_terms(high, piece))
    for position, value, slope in points:
        yield position, S.Zero, 0, value
        yield position, S.Zero, -1, slope


def transform(functional: Functional) -> Transform:
    """The functional's value on y ↦ e^{μy}."""
    return Transform(_terms(functional.density.cells(), functional.points))


class Pairing:
    """A functional A applied to the two running transforms of a profile φ.

    On each cell of φ, a running transform is a multiple of e^{±μy} plus a local part. The
    multiples are running sums over φ's edges, so the cost is linear in the number of pieces.
    """

    def __init__(self, functional: Functional, profile: PiecewiseFunction) -> None:
        points = defaultdict(list)
        for term in functional.points:
            points[profile.cell_of(term.position)].append(term)
        self._edges = [Transform(edge_terms(*jump)) for jump in profile.jumps()]
        self._parts = []
        local: list[Term] = []
        for index, (low, high, piece) in enumerate(profile.cells()):
            cells = [cell for cell in functional.density.clipped(low, high) if cell[2]]
            self._parts.append(Transform(_terms(cells, points[index])))
            for rate, power, part in piece.ladder():
                rung = PolyExp([(rate, polynomial.trim(part))])
                moments = [(weight * rung).integral(a, b) for a, b, weight in cells]
                moments += [term.of(rung) for term in points[index]]
                local.append((S.Zero, rate, power, Add(*moments)))
        self._local = Transform(local)

    def behind(self, mu: Spectral) -> Any:
        """A[y ↦ ∫_{z<y} e^{μ(y-z)} φ(z) dz]."""
        return self._local(mu.mirror) + _running(self._edges, self._parts, mu.mirror, mu)

    def ahead(self, mu: Spectral) -> Any:
        """A[y ↦ ∫_{z>y} e^{μ(z-y)} φ(z) dz]."""
        return _running(self._edges[::-1], self._parts[::-1], mu, mu.mirror) - self._local(mu)

    def __call__(self, mu: Spectral) -> Any:
        """A[y ↦ ∫ e^{μ|y-z|} φ(z) dz], which is bounded for Im λ ≥ 0."""
        return self.behind(mu) + self.ahead(mu)


def _running(
    edges: list[Transform], parts: list[Transform], inner: Spectral, outer: Spectral
) -> Any:
    """Σ_k parts[k](outer) · Σ_{j≤k} edges[j](inner)."""
    total = running = None
    last = max((k for k, part in enumerate(parts) if part), default=-1)
    for edge, part in zip(edges[: last + 1], parts, strict=False):
        if edge:
            running = edge(inner) if running is None else running + edge(inner)
        if part and running is not None:
            product = part(outer) * running
            total = product if total is None else total + product
    return outer.zero if total is None else total
