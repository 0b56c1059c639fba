"""ζ± for any profile φ, as integrals of φ against kernels in which the weights are integrated.

In the general solution ζ⁻ = Σ w_j A_j[y ↦ ∫_y^b k(y, z) φ(z) dz]. With z outermost, its kernel is
Σ w_j A_j[k], where each A_j is cut to the part behind z. The whole sum is -e^{iλ(b - z)}Δ, so the
kernel of ζ⁺ is -e^{-iλb} times the same sum over the parts ahead of z.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import sympy
from sympy import Add, Expr, I, Integral, S, exp

from derive import limits
from derive.algebra.constants import real_form
from derive.algebra.polyexp import PolyExp
from derive.forms.any_weights import AnyWeights
from derive.forms.closed_forms import too_many_terms
from derive.forms.collecting import standing
from derive.forms.shortening import drawn_out, length, shortest
from derive.functions.masses import Masses
from derive.functions.piecewise import Cell, PiecewiseFunction
from derive.method.functional import Functional, PointTerm
from derive.method.quantity import read
from derive.symbols import lam, y, z

_POINT = sympy.Dummy("y")
_MOST_CELLS = 8  # beyond which writing out each cell's whole formula is too long
_MOST_TO_INTEGRATE = 40  # edges; a record of samples is shorter with its integrals left standing
_MOST_RATES = 7  # each brings removable values, which past this are left standing too
_MOST_TO_COLLECT = 500  # symbols in a cell's formula; a longer one only swells, and slowly


class Part(NamedTuple):
    """A factor in λ, times the sum of formulas in z that each hold on one stretch."""

    factor: Expr
    stretches: list[Cell]


class Kernels:
    """At one value of λ, or at `lam` itself."""

    def __init__(self, forms: AnyWeights, at: Expr = lam) -> None:
        self._forms, self._problem, self._at = forms, forms.problem, at
        functionals = self._problem.functionals
        places = [
            p for f in functionals for p in (*f.density.edges, *(a.position for a in f.points))
        ]
        if len(places) > limits.CLOSED_FORM_TERMS // 20:
            raise too_many_terms()
        self._edges = self._problem.ordering.ranks(places)[0]
        weights, self._kernel = forms.running_parts(at)
        turned = [-exp(-I * at * self._problem.right) * weight for weight in weights]
        turned = turned if self._is_long else [*map(forms.collect, turned)]
        self._weights = {"zeta_minus": weights, "zeta_plus": turned}
        self._cellwise: dict[str, Part] = {}

    def formula(self, name: str) -> Expr:
        """The kernel, in λ and z."""
        deltas = (
            (-1) ** order * size * sympy.DiracDelta(z - place, order)
            for place, order, size in self._contacts(name)
        )
        if self._is_long:
            parts = self._by_condition(name)
            sums = (f * Add(*map(self._on_stretch, stretches)) for f, stretches in parts)
            return Add(*sums, *deltas)
        *first, (_, _, last) = self._by_cell(name).stretches
        branches = [*((shape, z < high) for _, high, shape in first), (last, True)]
        return Add(sympy.Piecewise(*branches, evaluate=False) if first else last, *deltas)

    def against(self, name: str, profile: PiecewiseFunction) -> Expr:
        """∫ kernel·profile dz."""
        contacts = [
            size * real_form(read(place, profile, order))
            for place, order, size in self._contacts(name)
        ]
        many_values = self._at != lam and len(self._forms.rates) > _MOST_RATES
        if (many_values or len(self._edges) > _MOST_TO_INTEGRATE) and not _is_split(profile):
            pairs = zip(self._weights[name], self._problem.functionals, strict=True)
            ahead = name == "zeta_plus"
            return Add(*[f * self._iterated(own, ahead, profile) for f, own in pairs], *contacts)
        ways = [self._by_condition(name), *([[self._by_cell(name)]] if not self._is_long else [])]
        return shortest(
            *[
                drawn_out([*(drawn_out(_integrals(s, profile), f) for f, s in parts), *contacts])
                for parts in ways[::-1]
            ]
        )

    def _iterated(self, functional: Functional, ahead: bool, profile: PiecewiseFunction) -> Expr:
        """One condition's part, with its weight's integral outermost and undone."""
        span = (self._problem.left, y) if ahead else (y, self._problem.right)
        inner = standing(self._kernel * profile.pieces[0].as_expr(z), z, *span)
        cells = functional.density.cells()
        terms = [Integral(p.as_expr(y) * inner, (y, low, high)) for low, high, p in cells if p]
        points = replace(functional, density=functional.density.map(lambda _: PolyExp()))
        return Add(*terms, *_integrals([*self._pieces(points, ahead)], profile))

    def through_points(self, name: str, profile: PiecewiseFunction) -> Expr | None:
        """Theorem 1.1's form, for one weight that no rule integrates: ∫ weight(y)·ζ[q(y)] dy.

        There ζ[q(y)] is ζ for the problem with a point value at y in place of that condition.
        """
        problem = self._problem
        special = [j for j, f in enumerate(problem.functionals) if not f.density.is_elementary]
        if len(special) != 1 or _is_split(profile):
            return None
        own, other = (problem.conditions[j] for j in (special[0], 1 - special[0]))
        inner = [*other.functional.density.edges, *(p.position for p in other.functional.points)]
        if own.functional.points or len(problem.ordering.ranks(inner)[0]) > 2:
            return None
        terms = []
        for low, high, piece in own.functional.density.cells():
            if not piece:
                continue
            ordering = problem.ordering.with_point(_POINT, low, high)
            term = PointTerm.of_order(_POINT, 0)
            point = Functional.at_point(term, problem.left, problem.right, ordering)
            rest = replace(
                other.functional, density=replace(other.functional.density, ordering=ordering)
            )
            pair = (own._replace(functional=point), other._replace(functional=rest))
            conditions = pair[::-1] if special[0] else pair
            pointwise = AnyWeights(replace(problem, conditions=conditions, ordering=ordering))
            stretches = Kernels(pointwise, self._at)._by_cell(name).stretches
            for integral in _integrals(stretches, replace(profile, ordering=ordering)):
                terms.append(
                    standing(piece.as_expr(y) * integral.xreplace({_POINT: y}), y, low, high)
                )
        return drawn_out(terms)

    @property
    def _is_long(self) -> bool:
        return len(self._edges) > _MOST_CELLS + 1

    def _on_stretch(self, stretch: Cell) -> Expr:
        low, high, shape = stretch
        before = [(0, z < low)] * (low != self._problem.left)
        if high == self._problem.right:
            return sympy.Piecewise(*before, (shape, True), evaluate=False) if before else shape
        return sympy.Piecewise(*before, (shape, z < high), (0, True), evaluate=False)

    def _by_condition(self, name: str) -> list[Part]:
        return [
            Part(factor, joined(stretches) if not self._is_long else stretches)
            for factor, stretches in self._parts[name]
        ]

    @cached_property
    def _parts(self) -> dict[str, list[Part]]:
        """For each kernel, what each condition gives."""
        cut = self._pieces if self._is_long else self._cuts
        return {
            name: [
                Part(weight, [*cut(own, name == "zeta_plus")])
                for weight, own in zip(weights, self._problem.functionals, strict=True)
            ]
            for name, weights in self._weights.items()
        }

    def _cuts(self, functional: Functional, ahead: bool) -> Iterator[Cell]:
        """For z in each cell, the value on k(·, z) of all that lies to one side."""
        density, compare = functional.density, self._problem.ordering.compare
        for low, high in pairwise(self._edges):
            own = density.before(high)
            if ahead:
                cells = [(z, high, own), *density.clipped(high, self._problem.right)]
                points = [p for p in functional.points if compare(p.position, high) >= 0]
            else:
                cells = [*density.clipped(self._problem.left, low), (low, z, own)]
                points = [p for p in functional.points if compare(p.position, low) <= 0]
            yield self._stretch(cells, points, low, high)

    def _pieces(self, functional: Functional, ahead: bool) -> Iterator[Cell]:
        """The same sum in a size linear in the pieces: each one's own cell, and all past it."""
        left, right = self._problem.left, self._problem.right
        wholes: list[tuple[list[Cell], list[PointTerm], Expr, Expr]]
        wholes = [([cell], [], *cell[:2]) for cell in functional.density.cells() if cell[2]]
        for low, high, piece in (cells[0] for cells, *_ in wholes):
            yield self._stretch([(z, high, piece) if ahead else (low, z, piece)], [], low, high)
        wholes += [([(left, right, PolyExp())], [p], p[0], p[0]) for p in functional.points]
        for cells, points, low, high in wholes:
            start, stop = (left, low) if ahead else (high, right)
            if self._problem.ordering.compare(start, stop):
                yield self._stretch(cells, points, start, stop)

    def _stretch(self, cells: list[Cell], points: list[PointTerm], low: Expr, high: Expr) -> Cell:
        ordering = self._problem.ordering.with_point(z, low, high)
        cut = Functional(PiecewiseFunction.from_cells(cells, ordering), tuple(points))
        return low, high, self._forms.on_kernel(cut, self._kernel) if cut else S.Zero

    def _by_cell(self, name: str) -> Part:
        """In each cell, the shortest of the ways to write it."""
        if name not in self._cellwise:
            cells = []
            for k, (low, high) in enumerate(pairwise(self._edges)):
                own = drawn_out(f * stretches[k][2] for f, stretches in self._parts[name])
                if length(own) > _MOST_TO_COLLECT:
                    cells.append((low, high, own))
                    continue
                ways = [self._forms.collect.inside(z, low, high)(own), own]
                if name == "zeta_plus":
                    minus = drawn_out(f * each[k][2] for f, each in self._parts["zeta_minus"])
                    across = self._forms.across(minus, exp(-I * self._at * z), self._at)
                    ways += [drawn_out([across])] * (not across.has(Integral) or minus == 0)
                cells.append((low, high, shortest(*ways)))
            self._cellwise[name] = Part(S.One, joined(cells))
        return self._cellwise[name]

    def _contacts(self, name: str) -> Iterator[tuple[Expr, int, Expr]]:
        """Where a condition holds q_xx or more, ζ± hold φ or its derivatives at that point."""
        for factor, own in zip(self._weights[name], self._problem.functionals, strict=True):
            for place, order, size in contact_terms(own, self._kernel):
                yield place, order, drawn_out([factor * (-size if name == "zeta_plus" else size)])


def contact_terms(functional: Functional, kernel: Expr) -> Iterator[tuple[Expr, int, Expr]]:
    """What the lower limit adds to A[y ↦ ∫_y^b kernel·φ dz]: each (a, k, c) means c·φ⁽ᵏ⁾(a)."""
    for point in functional.points:
        for order, size in point.terms():
            for k in range(order - 1):
                yield point.position, k, -size * kernel.diff(y, order - 1 - k).xreplace({z: y})


def joined(stretches: list[Cell]) -> list[Cell]:
    joined: list[Cell] = []
    for low, high, shape in stretches:
        start = joined.pop()[0] if joined and joined[-1][2] == shape else low
        joined.append((start, high, shape))
    return joined


def _is_split(profile: PiecewiseFunction) -> bool:
    return isinstance(profile, Masses) or len(profile.pieces) > 1


def _integrals(stretches: list[Cell], profile: PiecewiseFunction) -> list[Expr]:
    if isinstance(profile, Masses):
        return [
            size * shape.subs(z, place)
            for low, high, shape in stretches
            for place, size in profile.restricted(low, high).masses
        ]
    return [
        standing(shape * piece.as_expr(z), z, a, b)
        for low, high, shape in stretches
        if shape != 0
        for a, b, piece in profile.clipped(low, high)
    ]
