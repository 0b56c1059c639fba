"""Linear functionals: a density, plus point values and point derivatives."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import sympy
from sympy import Add, Expr, Function, Integral, S, Symbol
from sympy.core.function import AppliedUndef

from derive import limits
from derive.algebra import polynomial
from derive.algebra.constants import flatten, real_form, times
from derive.algebra.decisions import is_real, is_zero
from derive.algebra.polyexp import PolyExp
from derive.algebra.polynomial import Polynomial
from derive.algebra.rational import total
from derive.errors import InputError
from derive.functions.abstract import abstract_calls
from derive.functions.ordering import Ordering
from derive.functions.piecewise import Piece, PiecewiseFunction
from derive.functions.separation import linear_parts
from derive.symbols import x


class Delta(Function):
    """delta(e, order). Unlike SymPy's DiracDelta, it has full mass at an end of the interval."""

    nargs = 2

    def _sympystr(self, printer: sympy.StrPrinter) -> str:
        return f"delta({printer.stringify(self.args if self.args[1] else self.args[:1], ', ')})"


class PointTerm(NamedTuple):
    """Σ sizes[k]·∂x^k q(position). In a `Functional`, the last size isn't zero.

    Where that jumps, `side` takes the limit from the left (-1) or the right (1), or the mean (0).
    """

    position: Expr
    sizes: Polynomial
    side: int = 0

    @classmethod
    def of_order(cls, position: Expr, order: int, size: Expr = S.One, side: int = 0) -> PointTerm:
        return cls(position, (*[S.Zero] * order, size), side)

    @property
    def order(self) -> int:
        return len(self.sizes) - 1

    def terms(self) -> list[tuple[int, Expr]]:
        """Each order that it has, with its size."""
        return [(order, size) for order, size in enumerate(self.sizes) if size is not S.Zero]

    def of(self, piece: Piece) -> Expr:
        return total([times(s, piece.derivative(k).at(self.position)) for k, s in self.terms()])

    def applied(self, piece: PolyExp) -> PolyExp:
        """The same sum of derivatives, as a function of the position."""
        return sum((piece.derivative(k).scaled(size) for k, size in self.terms()), PolyExp())

    def of_formula(self, formula: Expr, variable: Symbol) -> Expr:
        """Still as a function of `variable`."""
        return Add(*[real_form(size) * formula.diff(variable, k) for k, size in self.terms()])


@dataclass(frozen=True)
class Functional:
    """q ↦ ∫ density·q dx + Σ points, with the points distinct, nonzero and in order."""

    density: PiecewiseFunction
    points: tuple[PointTerm, ...] = ()

    @classmethod
    def of_parts(cls, density: PiecewiseFunction, points: Iterable[PointTerm]) -> Functional:
        ordering, terms = density.ordering, list(points)
        if len(terms) > limits.PIECES:
            raise InputError(f"more points than the limit of {limits.PIECES}. Use fewer.")
        for term in terms:
            require_inside(term.position, density.edges[0], density.edges[-1], ordering)
            if not (all(map(is_real, term.sizes))):
                raise InputError(f"the weight at x = {term.position} is not real. Correct it.")
        positions, place = ordering.ranks(term.position for term in terms)
        merged: dict[tuple[int, int], Polynomial] = {}
        for position, sizes, side in terms:
            key = place[position], side
            merged[key] = polynomial.add(merged.get(key, ()), sizes)
        cleaned = (
            PointTerm(positions[rank], polynomial.trim([*map(_plain_zero, sizes)]), side)
            for (rank, side), sizes in sorted(merged.items(), key=lambda item: item[0])
        )
        return cls(density, tuple(term for term in cleaned if term.sizes))

    @property
    def order(self) -> int:
        return max((point.order for point in self.points), default=0)

    @classmethod
    def at_point(cls, term: PointTerm, low: Expr, high: Expr, ordering: Ordering) -> Functional:
        return cls(PiecewiseFunction((low, high), (PolyExp(),), ordering), (term,))

    @classmethod
    def from_weight(
        cls,
        weight: Expr,
        low: Expr,
        high: Expr,
        ordering: Ordering,
        points: Iterable[PointTerm] = (),
    ) -> Functional:
        """∫ weight·q dx plus `points`. The weight may hold δ and δ′."""
        parts = linear_parts(weight, (Delta,), "delta")
        density = PiecewiseFunction.from_expr(parts.pop(S.One, S.Zero), x, low, high, ordering)
        masses = [
            point_term(delta, PiecewiseFunction.from_expr(factor, x, low, high, ordering))
            for delta, factor in parts.items()
        ]
        return cls.of_parts(density, [*points, *masses])

    def __bool__(self) -> bool:
        return bool(self.points or self.density)

    def support(self) -> list[Expr]:
        """Points among which are the least and the greatest of the support."""
        return self.density.support() + [p.position for p in self.points[:1] + self.points[-1:]]

    def restricted(self, low: Expr, high: Expr) -> Functional:
        """The same functional on a shorter interval that holds its support."""
        return Functional(self.density.restricted(low, high), self.points)

    def of(self, function: PiecewiseFunction) -> Expr:
        """The exact value on a function."""
        before, after = function.before, function.after
        sides = {-1: (before, before), 0: (before, after), 1: (after, after)}
        points = [p.of(side(p.position)) / 2 for p in self.points for side in sides[p.side]]
        return Add(self.density.integral_against(function), *points)

    def of_formula(self, formula: Expr, variable: Symbol) -> Expr:
        """The value on any expression, with the integrals left unevaluated."""
        terms = [
            Integral(piece.as_expr(variable) * formula, (variable, low, high))
            for low, high, piece in self.density.cells()
            if piece
        ]
        terms += [p.of_formula(formula, variable).subs(variable, p.position) for p in self.points]
        whole = Add(*terms)
        empty = [i for i in whole.atoms(Integral) if i.limits[-1][1] == i.limits[-1][2]]
        return whole.xreplace(dict.fromkeys(empty, S.Zero))


def require_inside(position: Expr, low: Expr, high: Expr, ordering: Ordering) -> None:
    if not is_real(position):
        raise InputError(f"{position} is not a finite real number. Give a point of the interval.")
    for left, right in ((low, position), (position, high)):
        if not ordering.assume_less(left, right) and ordering.compare(left, right):
            raise InputError(
                f"{position} lies outside the interval [{low}, {high}]. "
                "Give a point inside it, or change domain."
            )


def _plain_zero(value: Expr) -> Expr:
    return S.Zero if is_zero(value) else value


def point_term(delta: Delta, factor: PiecewiseFunction) -> PointTerm:
    argument, order = delta.args
    for call in sorted(argument.atoms(AppliedUndef), key=str) + abstract_calls([factor]):
        raise InputError(
            f"{delta} can't take the abstract {call}. Write a parameter for its value there, or "
            "give it a formula under [functions]."
        )
    slope = argument.diff(x)
    if slope.has(x) or slope == 0 or order not in (0, 1):
        raise InputError(
            f"{delta} is not supported. Write delta(x - a), or delta(x - a, 1) for its derivative."
        )
    position = flatten(-argument.xreplace({x: S.Zero}) / slope)
    require_inside(position, factor.edges[0], factor.edges[-1], factor.ordering)
    mass = flatten(factor.ordering.compare(slope, S.Zero) / slope ** (order + 1))
    value = times(mass, factor.at(position))
    if order == 0:
        return PointTerm(position, (value,))
    if factor.before(position) is not factor.after(position):
        raise InputError(f"{delta} multiplies a factor that switches there. Use a smooth factor.")
    change = times(mass, factor.before(position).derivative().at(position))
    return PointTerm(position, (-change, -value))
