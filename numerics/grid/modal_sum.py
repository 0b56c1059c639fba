"""A sum of real modes in doubles. Unlike a line, it loses nothing as the solution decays.

The determinant and the numerators are entire, so their Taylor series on a small circle give each
residue. The highest terms of those series should vanish, and so measure the rounding.
"""

import math
from typing import NamedTuple

import numpy
from sympy import Expr

from derive.algebra.balls import Ball
from derive.errors import AccuracyError
from numerics.arithmetic.double_nodes import Array, DoubleNodes, in_range
from numerics.arithmetic.floats import approximately
from numerics.arithmetic.nodes import Vector
from numerics.contour.integrand import Integrand
from numerics.contour.paths import Basin
from numerics.contour.planning import Plan, Residue
from numerics.contour.readings import Points
from numerics.contour.residues import Circle
from numerics.grid import contour_sum as doubles
from numerics.grid.cells import View
from numerics.grid.contour_sum import Sheet
from numerics.grid.real_zeros import RealZeros
from numerics.grid.shapes import ROUNDING
from numerics.zeros.survey import RUN

_SAMPLES = 12
_RADIUS = 0.035  # in units of 1/length; the ninth Taylor term is then below the rounding
_TURNS = numpy.exp(2j * math.pi * (numpy.arange(_SAMPLES) + 0.25) / _SAMPLES)
_TAYLOR = _TURNS[:, None] ** -numpy.arange(_SAMPLES) / _SAMPLES
_COLUMNS_AT_ONCE = 4096
_LOST = 1e-25


class _Modes(NamedTuple):
    """Σ Im(sizes·e^{iξx})·e^{drift·x} at the burst's first time, with errors for each."""

    zeros: Array
    sizes: Array
    size_errors: Array
    zero_errors: Array


class ModalSum:
    def __init__(self, integrand: Integrand, found: RealZeros) -> None:
        self._integrand, self._found, self._arithmetic = integrand, found, integrand.arithmetic
        self._determinant = determinant = integrand.model.determinant
        self._length, self._drift = determinant.length, determinant.growth.drift
        self._oldest = approximately(integrand.burst.oldest)
        last_lag = integrand.burst.lags[-1] * integrand.model.problem.equation.diffusivity
        self._first_age = approximately(integrand.burst.oldest - last_lag)
        self._poles = integrand.data_poles()
        arithmetic, burst = self._arithmetic, integrand.burst
        self._ages = integrand.ages
        self._circles = [self._circle(rate) for rate in burst.lasting & self._poles.keys()]
        centres = [arithmetic.point(found.zeros[0]), *(c.circle.centre for c in self._circles)]
        peak = max(self._ages.peak(arithmetic, -(c * c).real) for c in centres)
        self._exponent = round(arithmetic.log2(integrand.typical_size() * peak))

    def _circle(self, rate: Expr) -> Residue:
        """Round a pole of the data, well clear of everything else."""
        arithmetic, own = self._arithmetic, self._poles[rate]
        centre = arithmetic.approximate(own.centre)
        images = [
            arithmetic.approximate(i) for p in self._poles.values() for i in p.images(arithmetic)
        ]
        gaps = abs(numpy.r_[self._found.zeros, [i for i in images if i != centre]] - centre)
        room = min(
            gaps.min(), 1 / self._length, 1 / (self._oldest * abs(centre) + self._oldest**0.5)
        )
        if gaps.min() * self._length < 1e-3:
            raise AccuracyError("the data resonate with a mode.")
        inside = centre.real < self._found.on_tail.corner + RUN * centre.imag
        # A conjugate pair of rates shares one pole in the first quadrant.
        twins = sum(arithmetic.approximate(p.centre) == centre for p in self._poles.values())
        order = sum(
            p.order for p in self._poles.values() if arithmetic.approximate(p.centre) == centre
        )
        circle = Circle(own.centre, arithmetic.real(float(room) / 8), (19 + order) * inside, 0, 0)
        return Residue(circle, len(own.images(arithmetic)) / 2 / twins)

    def sheet(self, view: View, lags: Array, polished: int) -> Sheet:
        """The first `polished` residues come from balls, since closed forms cancel at small λ."""
        arithmetic, zeros = self._arithmetic, self._found.zeros
        parts = [self._modes(zeros[:polished], True)] if polished else []
        parts += [self._modes(zeros[polished:], False)] if len(zeros) > polished else []
        modes = _Modes(*map(numpy.concatenate, zip(*parts, strict=True)))
        # A mode that is lost beside a slower one stays so.
        weights = abs(modes.sizes) + modes.size_errors
        kept = ~(weights < _LOST * numpy.maximum.accumulate(abs(modes.sizes)))
        zeros, sizes, size_errors, zero_errors = (part[kept] for part in modes)
        unit = arithmetic.real(2) ** self._exponent
        plan = Plan(unit, {"none": arithmetic.real(0)}, None, self._circles)
        sheet = doubles.integrate(self._integrand, plan, 0, view, lags)
        damping, places, cells = self._determinant.damping, view.places.floats, view.cells
        decay = numpy.exp(-numpy.outer(lags, zeros**2 + damping))
        decay[decay < 1e-290] = 0  # subnormal numbers are slow
        for start in range(0, len(places), _COLUMNS_AT_ONCE):
            columns = slice(start, start + _COLUMNS_AT_ONCE)
            phases = numpy.multiply.outer(zeros, places[columns])
            phases += numpy.angle(sizes)[:, None]
            numpy.sin(phases, out=phases)
            if self._drift:
                phases *= numpy.exp(self._drift * places[columns])
            sheet.values[:, columns] += (decay * abs(sizes)) @ phases
        far = max(abs(approximately(end)) for end in (cells[0].low, cells[-1].high))
        drift = (zero_errors + ROUNDING * zeros) * (2 * zeros * lags[:, None] + far) + 2 * ROUNDING
        # The modes' errors are independent, and so add as squares.
        drift += ROUNDING * abs(damping) * lags[:, None]
        swell = numpy.exp(self._drift * places[[0, -1]]).max()
        errors = decay * (size_errors + abs(sizes) * drift) * swell
        worst = numpy.maximum(errors.max(axis=1, keepdims=True), 1e-300)
        sheet.errors[:] += 1.5 * worst[:, 0] * numpy.linalg.norm(errors / worst, axis=1)
        sheet.errors[:] += self._tail(unit) * numpy.exp(
            -lags * (self._found.on_tail.corner**2 + damping)
        )
        return sheet

    def _tail(self, unit: Ball) -> float:
        arithmetic, integrand, survey = self._arithmetic, self._integrand, self._found.on_tail
        error = Basin(survey.corner).errors(integrand.bounds(survey))["tail"]
        return 2.0 ** min(arithmetic.log2(error / unit / arithmetic.pi()), 99)

    def _in_balls(self, zeros: Array, timings: dict[int, Vector]) -> list[list[complex]]:
        """The determinant and the two numerators on each circle, all over one common unit."""
        arithmetic, offsets = self._arithmetic, _RADIUS / self._length * _TURNS
        mu = self._determinant.nodes([arithmetic.point(o) + z for z in zeros for o in offsets])
        spread = {
            channel: Vector([value for value in values.items for _ in offsets])
            for channel, values in timings.items()
        }
        parts = self._integrand.fraction(mu, spread)
        inverse = 1 / arithmetic.upper(parts[0].items[0])
        return [arithmetic.doubles((part * inverse).items) for part in parts]

    def _in_doubles(self, zeros: Array, timings: dict[int, Vector]) -> Array | list[list[complex]]:
        """The same, unless the problem's units take some product out of the range of doubles."""
        arithmetic, rounded = self._arithmetic, {}
        points = zeros[:, None] + _RADIUS / self._length * _TURNS
        mu = DoubleNodes(arithmetic, 1j * points + self._drift, self._drift)
        try:
            for channel, vector in timings.items():
                values = numpy.array(arithmetic.doubles(vector.items))
                largest = in_range(abs(values).max())
                rounded[channel] = numpy.where(abs(values) < largest * 1e-60, 0, values)[:, None]
            with numpy.errstate(all="raise"):
                parts = self._integrand.fraction(mu, rounded)
                return numpy.array(parts) / abs(parts[0][0, 0])
        except FloatingPointError:
            return self._in_balls(zeros, timings)

    def _modes(self, zeros: Array, in_balls: bool) -> _Modes:
        arithmetic, integrand = self._arithmetic, self._integrand
        assert isinstance(integrand.readings, Points)
        centres = self._determinant.nodes([*map(arithmetic.real, zeros.tolist())])
        # In these units the numerators are about the size of the determinant.
        gains = map(arithmetic.number, integrand.readings.weights)
        unit = integrand.readings.norm.plain(1 / arithmetic.real(self._length))
        value, gradient = (part.real for part in arithmetic.doubles([g / unit for g in gains]))
        scale = centres.one * (unit / self._length / arithmetic.real(2) ** self._exponent)
        timings = integrand.timings(centres, scale)[0]
        offsets = _RADIUS / self._length * _TURNS
        results = (self._in_balls if in_balls else self._in_doubles)(zeros, timings)
        series = numpy.reshape(results, (3, len(zeros), _SAMPLES)) @ _TAYLOR
        noise = numpy.linalg.norm(series[:, :, -3:], axis=2) * math.sqrt(_SAMPLES / 3)
        slope = series[0, :, 1] / offsets[0] * _TURNS[0]
        shift = -(series[0, :, 0] / slope).real
        moved = series[:, :, 0] + series[:, :, 1] * shift / abs(offsets[0])
        slope += 2 * series[0, :, 2] * shift / abs(offsets[0]) ** 2
        gain = (value + gradient * (1j * zeros + self._drift)) * self._length
        sizes = moved[1] / slope * gain - (moved[2] / slope * gain.conj()).conj()
        # Rounding in the slope averages out over the circle.
        blur = noise[0] / abs(slope * offsets[0]) / math.sqrt(_SAMPLES)
        errors = (noise[1] + noise[2]) * abs(gain / slope) + abs(sizes) * blur
        # The timings belong to the zeros before that shift.
        steepness = 2 * zeros * self._first_age
        for pole in self._poles.values():
            steepness += 2 * pole.order / abs(zeros - arithmetic.approximate(pole.centre))
        errors += abs(sizes) * steepness * (abs(shift) + noise[0] / abs(slope))
        return _Modes(zeros + shift, sizes, errors, noise[0] / abs(slope))
