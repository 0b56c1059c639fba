"""The NumPy back end: one contour serves every x and a range of t, as a matrix product.

The few values at the nodes are worked out in balls, since that is where closed forms cancel. Then
they are rounded, and the work that grows with the grid is done in doubles.
"""

import math
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import NamedTuple

import numpy
from sympy import Expr

from derive.algebra.balls import Ball
from derive.algebra.rational import taylor
from derive.errors import AccuracyError
from numerics.arithmetic.double_nodes import Array
from numerics.arithmetic.even_nodes import EvenNodes
from numerics.arithmetic.nodes import Nodes, Vector
from numerics.contour.integrand import Integrand
from numerics.contour.model import Model
from numerics.contour.paths import Line
from numerics.contour.planning import Plan, Residue
from numerics.contour.quadrature import circle_nodes, line_nodes
from numerics.contour.readings import Field, Fields, Points
from numerics.grid.cells import Cell, View
from numerics.grid.radial import over_radius
from numerics.grid.shapes import ROUNDING, Clock, Local, Shape, Wave

_CALM = 8  # the factor by which e^{-ωt} may vary on the circle that bounds a residue
_BITS = (128, 512, 4096)
_PLACES_AT_ONCE = 1024  # so that memory follows the output


class Sheet(NamedTuple):
    """values[t, x]·2^exponent, each row within errors[t]·2^exponent."""

    values: Array
    errors: Array
    exponent: int

    @classmethod
    def blank(cls, times: int, places: int, exponent: int) -> "Sheet":
        return cls(numpy.zeros((times, places)), numpy.zeros(times), exponent)

    def plus(self, other: "Sheet") -> "Sheet":
        top = max(self.exponent, other.exponent)
        a, b = (math.ldexp(1, max(each.exponent - top, -2000)) for each in (self, other))
        return Sheet(a * self.values + b * other.values, a * self.errors + b * other.errors, top)


def integrate(integrand: Integrand, plan: Plan, bits: int, view: View, lags: Array) -> Sheet:
    """`lags` holds D × (each time less the first), and the plan aims at `bits` bits."""
    arithmetic, line, model = integrand.arithmetic, plan.line, integrand.model
    exponent = round(arithmetic.log2(plan.tolerance)) + bits
    truncation = 2.0 ** min(arithmetic.log2(sum(plan.errors.values())) - exponent, 99)
    errors = truncation * _fading(model, plan, lags)
    sheet = Sheet(numpy.zeros((len(lags), len(view.places))), errors, exponent)
    clock, unit = partial(_clock, model, lags), arithmetic.real(2) ** -exponent

    def on_circle(residue: Residue) -> tuple[Nodes, Vector]:
        mu, weights = circle_nodes(integrand, plan, [residue])
        return mu, weights * (arithmetic.point(-1j) * unit)

    def on_line(line: Line) -> tuple[Nodes, Vector]:
        mu, weights = line_nodes(integrand, line, range(line.count))
        return mu, weights * (unit * line.step / arithmetic.pi())

    for residue in (r for r in plan.residues if r.circle.count):
        add_nodes(sheet, integrand, view, partial(on_circle, residue), clock, residue.driven)
    if line is not None:
        add_nodes(sheet, integrand, view, partial(on_line, line), clock)
    return sheet


def add_nodes(
    sheet: Sheet,
    integrand: Integrand,
    view: View,
    nodes: Callable[[], tuple[Nodes, Vector]],
    clock: Callable[[Nodes], Clock],
    free: bool = True,
) -> None:
    """The real part of the sum. `nodes` gives them and their weights, and `clock` takes ω."""
    arithmetic, model = integrand.arithmetic, integrand.model
    steps = view.order + model.problem.is_sphere  # each takes a factor 1/length
    for working in _BITS:
        with arithmetic.working(working + model.determinant.base_bits - 96):
            mu, weights = nodes()
            if steps:
                weights *= 1 / arithmetic.real(model.determinant.length) ** steps
            fields, omega = integrand.fields(mu, weights, free)
            piece = _Piece(model, view, fields, clock(omega))
        if piece.rounding < ROUNDING / 16:
            piece.add_to(sheet)
            return
    raise AccuracyError("too many digits cancel at the nodes.")


def _fading(model: Model, plan: Plan, lags: Array) -> Array:
    """What residues alone leave out decays with the slowest of them."""
    if plan.line is not None or not plan.residues:
        return numpy.ones(len(lags))
    poles = numpy.array(model.arithmetic.doubles([r.circle.centre for r in plan.residues]))
    slowest = (poles**2).real.min() + model.determinant.damping
    return numpy.minimum(1, _CALM * numpy.exp(-slowest * lags))


def _clock(model: Model, lags: Array, omega: Nodes) -> Clock:
    rates = omega.values / omega.number(model.equation.diffusivity)
    return Clock.of_decay(numpy.array(model.arithmetic.doubles(rates.items)), lags)


class _Piece:
    """A line or a circle, rounded to doubles. `rounding` is what the balls left in doubt."""

    def __init__(self, model: Model, view: View, fields: Fields, clock: Clock) -> None:
        self._model, self._arithmetic, self._order = model, model.arithmetic, view.order
        self._length, self.rounding = model.determinant.length, 0.0
        self._clock, self._rates = clock, cache(self._rates_of)
        self._shapes: list[tuple[Cell, Shape]] = []
        for points, cells in view.layers:
            field, factors = fields(points.layer), dict[tuple[int, Expr, int], Array]()
            # Where layers differ in flow or decay, their own nodes aren't evenly spaced.
            even = isinstance(field[0].mu, EvenNodes)
            for sizes, members in zip(points.cells(field), points.members, strict=True):
                for cell in (cells[k] for k in members):
                    # Each wave is measured from the end of its cell that it runs away from.
                    waves = [
                        Wave(
                            side,
                            (-1) ** side * self._rates(root),
                            self._round(size * root.wave(cell.high if side else cell.low)),
                        )
                        for size, (root, _, _, side) in zip(sizes, field, strict=True)
                        if size.whole != 0
                    ]
                    local = [*self._local_parts(points, field, cell, factors)]
                    self._shapes.append((cell, Shape(clock, waves, local, even)))
        if steps := view.order + model.problem.is_sphere:
            self.rounding *= numpy.max([1, *(s.frequency for _, s in self._shapes)]) ** steps

    def _rates_of(self, mu: Nodes) -> Array:
        return numpy.array(self._arithmetic.doubles(mu.values.items)) * self._length

    def _round(self, vector: Vector) -> Array:
        arithmetic = self._arithmetic
        self.rounding += 2.0 ** min(arithmetic.log2(arithmetic.radius(vector.total())), 9)
        return numpy.array(arithmetic.doubles(vector.items))

    def _local_parts(
        self, points: Points, field: Field, cell: Cell, factors: dict[tuple[int, Expr, int], Array]
    ) -> Iterator[Local]:
        """Each is free of the problem's units, which could take it beyond the range of doubles."""
        arithmetic, number = self._arithmetic, self._arithmetic.number
        length = arithmetic.real(self._length)
        origin, step = (cell.high, -length) if cell.opens_left else (cell.low, length)
        for channel, rate, power, part in points.rungs_after(cell.start):
            if channel in field[0].timings:
                key = channel, rate, power
                unit = self._model.masses[channel] * points.norm.plain(1 / length) / length**power
                if key not in factors:
                    factors[key] = self._round(Points.local_factor(field, channel, key[1:]) * unit)
                front: Ball = arithmetic.exp(number(rate) * number(origin)) / unit
                shifted = enumerate(taylor([*map(number, part)], number(origin)))
                growth, *powers = arithmetic.doubles(
                    [number(rate) * step, *(c * front * step**k for k, c in shifted)]
                )
                yield Local(int(cell.opens_left), growth, numpy.array(powers), factors[key])

    def add_to(self, sheet: Sheet) -> None:
        worst, order, length = numpy.zeros(len(sheet.errors)), self._order, self._length
        for cell, shape in self._shapes:
            distances = [d / length for d in cell.distances(shape.frequency / length)]
            target, count = sheet.values[:, cell.span], len(distances[0])
            for start in range(0, count, _PLACES_AT_ONCE):
                some = slice(start, start + _PLACES_AT_ONCE)
                at = [d[some] for d in distances]
                if self._model.problem.is_sphere:
                    radii = cell.floats[some] / length
                    values, errors = over_radius(shape, order, radii, at, cell.start == 0)
                else:
                    values, errors = shape.values(order, at), shape.errors(order, at)
                for column in (k % count - start for k in cell.shared):
                    if 0 <= column < _PLACES_AT_ONCE:
                        values[:, column] /= 2
                target[:, some] += values
                worst = numpy.maximum(worst, errors)
        sheet.errors[:] += worst + self.rounding * abs(self._clock.evolution).max(axis=1)
