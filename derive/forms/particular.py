"""What a functional makes of one layer's particular solution, in that layer's wavenumber."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import sympy
from sympy import Add, Expr, S

from derive.algebra.constants import real_form
from derive.forms.any_weights import applied, integrated
from derive.forms.collecting import Collector
from derive.functions.masses import Masses
from derive.functions.ordering import Ordering
from derive.functions.piecewise import PiecewiseFunction
from derive.method.functional import Functional, PointTerm
from derive.method.problem import Layer
from derive.symbols import y, z


class Particular:
    """`kernel` is for y < z and for y > z, and `rates` are those of the data.

    Functionals and profiles are already cut to the layer.
    """

    def __init__(
        self, layer: Layer, kernel: Sequence[Expr], ordering: Ordering, rates: set[Expr]
    ) -> None:
        self._kernel, self._layer, self._ordering = kernel, layer, ordering
        drift = layer.equation.drift
        self.rates = {S.Zero, *(rate + side * drift for rate in rates for side in (1, -1))}
        self.collect = Collector(ordering, S.Zero, self.rates)

    def inside(self, variable: Expr, low: Expr, high: Expr) -> "Particular":
        """For formulas in a variable that lies between these ends."""
        ordering = self._ordering.with_point(variable, low, high)
        wider = Particular(self._layer, self._kernel, ordering, set())
        wider.rates, wider.collect = self.rates, self.collect.inside(variable, low, high)
        return wider

    def on_shape(self, functional: Functional, shape: Expr) -> Expr:
        return self.collect(applied(functional, shape, self.collect))

    def on_mass(self, functional: Functional, place: Expr) -> Expr:
        """Where the profile is a unit mass."""
        density, layer = replace(functional.density, ordering=self._ordering), self._layer
        kernels = [kernel.xreplace({z: place}) for kernel in self._kernel]
        spans = (layer.left, place), (place, layer.right)
        terms = [
            integrated(piece.as_expr(y) * kernel, y, low, high, self.collect)
            for kernel, span in zip(kernels, spans, strict=True)
            for low, high, piece in density.clipped(*span)
        ]
        for point in functional.points:
            side = self._ordering.compare(point.position, place) or self._outward(point)
            kernel = (kernels[side > 0] + kernels[side >= 0]) / 2
            terms.append(point.of_formula(kernel, y).xreplace({y: point.position}))
        return self.collect(Add(*terms))

    def _outward(self, point: PointTerm) -> int:
        """The side on which a point lies of a mass at the same place, which at an end is inside."""
        ends = ((-1, self._layer.left), (1, self._layer.right))
        at = (side for side, end in ends if not self._ordering.compare(end, point.position))
        return next(at, point.side)

    def contacts(self, functional: Functional) -> Iterator[tuple[PointTerm, int, Expr]]:
        """With q_xx or more at a point, each (point, k, c) adds c times the profile's ∂ᵏ there."""
        before, after = self._kernel
        for point in functional.points:
            for order, size in point.terms():
                for k in range(order - 1):
                    jump = (after - before).diff(y, order - 1 - k).xreplace({z: y})
                    yield point, k, size * sympy.expand(jump)

    def on_profile(self, functional: Functional, profile: PiecewiseFunction) -> Expr:
        if isinstance(profile, Masses):
            return Add(*[size * self.on_mass(functional, at) for at, size in profile.masses])
        places = [*functional.density.edges, *(point.position for point in functional.points)]
        profile, terms = replace(profile, ordering=self._ordering), []
        for low, high in pairwise(self._ordering.ranks([*places, *profile.edges])[0]):
            if piece := profile.before(high):
                kernel = self.inside(z, low, high).on_mass(functional, z)
                terms.append(integrated(kernel * piece.as_expr(z), z, low, high, self.collect))
        for point, order, size in self.contacts(functional):
            seen = PointTerm.of_order(point.position, order)
            sides = {-1: [profile.before], 0: [profile.before, profile.after], 1: [profile.after]}
            own = sides[point.side]
            terms += [size * real_form(seen.of(side(point.position))) / len(own) for side in own]
        return self.collect(Add(*terms))

    def at(self, place: Expr, profile: PiecewiseFunction) -> Expr:
        """The particular solution itself."""
        span = self._layer.left, self._layer.right
        point = Functional.at_point(PointTerm.of_order(place, 0), *span, self._ordering)
        return self.on_profile(point, profile)
