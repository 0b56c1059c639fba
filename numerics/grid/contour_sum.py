"""The NumPy back end: one contour serves every x and a range of t, as a matrix product.

The few values at the nodes are worked out in balls, since that is where closed forms cancel. Then
they are rounded, and the work that grows with the grid is done in doubles.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy
from sympy import Expr

from derive.algebra.balls import Ball
from derive.algebra.rational import taylor
from derive.errors import AccuracyError
from numerics.arithmetic.double_nodes import Array
from numerics.arithmetic.nodes import Nodes, Vector
from numerics.contour.integrand import Integrand
from numerics.contour.planning import Plan
from numerics.contour.quadrature import circle_nodes, line_nodes
from numerics.contour.readings import Field, Points
from numerics.grid.places import Cells

ROUNDING = 2.0**-53
_BITS = (128, 512, 4096)
_ROWS_AT_ONCE = 2048  # so that memory follows the output
_DEAD = 60.0  # a wave that has fallen by this many nats is dropped


class Sheet(NamedTuple):
    """values[t, x]·2^exponent, each row within errors[t]·2^exponent."""

    values: Array
    errors: Array
    exponent: int

    def plus(self, other: "Sheet") -> "Sheet":
        top = max(self.exponent, other.exponent)
        a, b = (math.ldexp(1, max(each.exponent - top, -2000)) for each in (self, other))
        return Sheet(a * self.values + b * other.values, a * self.errors + b * other.errors, top)


def integrate(integrand: Integrand, plan: Plan, bits: int, cells: Cells, lags: Array) -> Sheet:
    """`lags` holds D × (each time less the first), and the plan aims at `bits` bits."""
    arithmetic, line = integrand.arithmetic, plan.line
    exponent = round(arithmetic.log2(plan.tolerance)) + bits
    truncation = 2.0 ** min(arithmetic.log2(sum(plan.errors.values())) - exponent, 99)
    sheet = Sheet(
        numpy.zeros((len(lags), cells.count)), numpy.full(len(lags), truncation), exponent
    )
    for residue in [*(r for r in plan.residues if r.circle.count), *[None] * (line is not None)]:
        for working in _BITS:
            with arithmetic.working(working + integrand.model.determinant.base_bits - 96):
                if residue is not None:
                    mu, weights = circle_nodes(integrand, plan, residue)
                    scale, step = arithmetic.point(-1j * residue.share), None
                else:
                    assert line is not None
                    mu, weights = line_nodes(integrand, line, range(line.count))
                    scale, step = arithmetic.real(line.step) / arithmetic.pi(), line.step
                weights = weights * (scale / arithmetic.real(2) ** exponent)
                fields, omega = integrand.fields(mu, weights, residue is None or residue.driven)
                piece = _Piece(integrand, fields(0), omega, cells, lags)
            if piece.rounding < ROUNDING / 16:
                piece.add_to(sheet, step)
                break
        else:
            raise AccuracyError("too many digits cancel at the nodes.")
    return sheet


class _Piece:
    """A line or a circle, rounded to doubles."""

    def __init__(
        self, integrand: Integrand, field: Field, omega: Nodes, cells: Cells, lags: Array
    ) -> None:
        assert isinstance(integrand.readings, Points)
        self._arithmetic, self._points, self._cells = (
            integrand.arithmetic,
            integrand.readings,
            cells,
        )
        self.rounding, self._masses = 0.0, integrand.model.masses
        self._length = integrand.model.determinant.length
        mu = field.mu
        doubles, determinant = self._arithmetic.doubles, integrand.model.determinant
        self._mu = numpy.array(doubles(mu.values.items))
        self._back = (
            -numpy.array(doubles(mu.partner.values.items)) if determinant.drift else self._mu
        )
        diffusivity = mu.number(determinant.problem.equation.diffusivity)
        self._exponents = numpy.outer(-lags, doubles((omega.values / diffusivity).items))
        self._evolution = numpy.exp(self._exponents)
        # Each wave is measured from the edge of its cell where it is largest.
        self._waves = [
            (self._round(forward * mu.wave(low)), self._round(backward * mu.partner.wave(high)))
            for (forward, backward), (low, high) in zip(
                self._points.cells(field), cells.edges, strict=True
            )
        ]
        self._factors: dict[tuple[int, Expr, int], Array] = {}
        self._local = [list(self._local_parts(field, low)) for low, _ in cells.edges]

    def _round(self, vector: Vector) -> Array:
        arithmetic = self._arithmetic
        self.rounding += 2.0 ** min(arithmetic.log2(arithmetic.radius(vector.total())), 9)
        return numpy.array(arithmetic.doubles(vector.items))

    def _local_parts(self, field: Field, low: Expr) -> Iterator[tuple[complex, Array, Array]]:
        """(r, p, f): the cell's local part is Σ p(u)·e^{ru}·f, where u = (x - low)/length.

        Each is free of the problem's units, which could take it beyond the range of doubles.
        """
        arithmetic, number = self._arithmetic, self._arithmetic.number
        length = arithmetic.real(self._length)
        for channel, rate, power, part in self._points.rungs_after(low):
            if channel in field.timings:
                key = channel, rate, power
                unit = self._masses[channel] * self._points.norm.plain(1 / length) / length**power
                if key not in self._factors:
                    factor = Points.local_factor(field, channel, key[1:])
                    self._factors[key] = self._round(factor * unit)
                front: Ball = arithmetic.exp(number(rate) * number(low)) / unit
                shifted = enumerate(taylor([*map(number, part)], number(low)))
                growth, *powers = arithmetic.doubles(
                    [number(rate) * length, *(c * front * length**k for k, c in shifted)]
                )
                yield growth, numpy.array(powers), self._factors[key]

    def add_to(self, sheet: Sheet, step: float | None) -> None:
        mu, cells = self._mu, self._cells
        # Rounding an exponent costs in proportion to its size.
        in_time = abs(self._evolution) * (2 + abs(self._exponents) / 2) * ROUNDING
        slip = numpy.log2(1 + numpy.arange(len(mu))) / 2 if step else 0  # of the waves' recurrence
        worst = numpy.zeros(len(sheet.errors))
        for k, (span, (forward, backward)) in enumerate(zip(cells.spans, self._waves, strict=True)):
            behind, ahead = cells.distances(k, max(abs(mu).max(), abs(self._back).max()))
            width = float(behind[0] + ahead[0])
            error = in_time @ sum(
                abs(size) * _worst_wave(rate, width, slip)
                for size, rate in ((forward, mu), (backward, self._back))
            )
            sizes = numpy.hstack([self._evolution * forward, self._evolution * backward])
            sizes = sizes.conj().view(float)  # so that a real product gives Re(size·wave)
            for start in range(0, len(behind), _ROWS_AT_ONCE):
                rows = slice(start, start + _ROWS_AT_ONCE)
                waves = _waves((mu, self._back), step, (behind[rows], ahead[rows]))
                sheet.values[:, span][:, rows] += sizes @ waves.view(float).T
            behind, width = behind / self._length, width / self._length
            for rate, powers, factor in self._local[k]:
                shape = numpy.polyval(powers[::-1], behind) * numpy.exp(rate * behind)
                history = self._evolution @ factor
                pair = numpy.column_stack([history.real, -history.imag])
                sheet.values[:, span] += pair @ numpy.vstack([shape.real, shape.imag])
                peak = numpy.polyval(abs(powers[::-1]), width) * numpy.exp(
                    max(rate.real, 0) * width
                )
                error += in_time @ abs(factor) * peak * (1 + abs(rate) * width / 4)
            worst = numpy.maximum(worst, error)
        sheet.errors[:] += worst


def _worst_wave(rate: Array, width: float, slip: Array | int) -> Array:
    """The rounding of e^{rate·d} for d up to `width`, in units of the last place."""
    reach = abs(rate) * width / (1 + 2.7 * width * numpy.maximum(-rate.real, 0))
    return (1 + reach / 4 + slip) * numpy.exp(numpy.maximum(rate.real, 0) * width)


def _waves(rates: tuple[Array, Array], step: float | None, distances: tuple[Array, Array]) -> Array:
    """e^{rate·d} for both directions, in a row for each place. On a line, by a recurrence."""
    pairs = list(zip(rates, distances, strict=True))
    if step is None:
        return numpy.exp(numpy.hstack([numpy.outer(d, rate) for rate, d in pairs]))
    flat, count = numpy.column_stack(distances).ravel(), len(rates[0])
    fall = numpy.column_stack([rate[0].real * d for rate, d in pairs]).ravel()
    waves = numpy.empty((count, len(flat)), complex)
    turn = numpy.exp(0.5j * step * flat)
    waves[0] = turn * numpy.exp(fall, where=fall > -_DEAD, out=numpy.zeros(len(flat)))
    done = 1
    while done < count:
        # Squaring doubles the rounding, so every other turn is worked out afresh.
        turn = turn * turn if done.bit_length() % 2 else numpy.exp(1j * step * done * flat)
        numpy.multiply(waves[: min(done, count - done)], turn, out=waves[done : 2 * done])
        done *= 2
    return numpy.ascontiguousarray(waves.T).reshape(len(distances[0]), -1)
