"""A sum of real modes in doubles. Unlike a line, it loses nothing as the solution decays.

The determinant and the numerators are entire, so their Taylor series on a small circle give each
residue. The highest terms of those series should vanish, and so measure the rounding.
"""

import math
from itertools import islice
from typing import NamedTuple

import numpy
from sympy import Expr

from derive.algebra.balls import Ball
from derive.algebra.rational import difference
from derive.errors import AccuracyError
from numerics.arithmetic.double_nodes import Array, DoubleNodes, in_range
from numerics.arithmetic.floats import approximately
from numerics.arithmetic.nodes import Vector
from numerics.contour.integrand import Integrand
from numerics.contour.planning import Plan, Residue
from numerics.contour.readings import Points
from numerics.contour.residues import Circle
from numerics.grid import contour_sum as doubles
from numerics.grid.cells import View
from numerics.grid.contour_sum import Sheet
from numerics.grid.real_zeros import RealZeros
from numerics.grid.shapes import ROUNDING
from numerics.grid.sines import sine_sums
from numerics.zeros.survey import RUN

_SAMPLES = 12
_RADIUS = 0.035  # in units of 1/length; the ninth Taylor term is then below the rounding
_TURNS = numpy.exp(2j * math.pi * (numpy.arange(_SAMPLES) + 0.25) / _SAMPLES)
_TAYLOR = _TURNS[:, None] ** -numpy.arange(_SAMPLES) / _SAMPLES
_ALONG_TAIL = complex(RUN, 1) * numpy.arange(_SAMPLES) / 4  # in units of 1/length
_LOST = 1e-25
_DEAD = 660  # nats; subnormal numbers are slow
_MILD = 8  # of ω × time, which doubles can take the exponential of
_TAIL_SAFETY = 4


class _Modes(NamedTuple):
    """Σ Im(sizes·e^{iξx})·e^{drift·x} at the burst's first time, with errors for each."""

    zeros: Array
    sizes: Array
    size_errors: Array
    zero_errors: Array
    tail: float = 0.0  # an estimate of what all later modes add up to


class ModalSum:
    def __init__(self, integrand: Integrand, found: RealZeros) -> None:
        self._integrand, self._found, self._arithmetic = integrand, found, integrand.arithmetic
        self._determinant = determinant = integrand.model.determinant
        self._length, self._drift = determinant.length, determinant.growth.drift
        self._oldest = approximately(integrand.burst.oldest)
        last_lag = integrand.burst.lags[-1] * integrand.model.problem.equation.diffusivity
        self._first_age = approximately(integrand.burst.oldest - last_lag)
        self._youngest = approximately(integrand.burst.youngest)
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
        inside = centre.real < self._found.corner + RUN * centre.imag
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
        parts.append(self._modes(zeros[polished:], False))
        modes = [
            numpy.concatenate(each) for each in zip(*(part[:4] for part in parts), strict=True)
        ]
        # A mode that is lost beside a slower one stays so.
        kept = ~(abs(modes[1]) + modes[2] < _LOST * numpy.maximum.accumulate(abs(modes[1])))
        zeros, sizes, size_errors, zero_errors = (each[kept] for each in modes)
        damping, places, cells = self._determinant.damping, view.places.floats, view.cells
        exponents = numpy.multiply.outer(-lags, zeros**2 + damping)
        decay = numpy.exp(exponents, where=exponents > -_DEAD, out=numpy.zeros_like(exponents))
        values = sine_sums(decay * abs(sizes), zeros, numpy.angle(sizes), places, self._drift)
        far = max(abs(approximately(end)) for end in (cells[0].low, cells[-1].high))
        slip = (zero_errors + ROUNDING * zeros) * abs(sizes)
        fixed = (
            size_errors + (slip + ROUNDING * zeros * abs(sizes)) * far + 2 * ROUNDING * abs(sizes)
        )
        growing = 2 * zeros * slip + ROUNDING * abs(damping) * abs(sizes)
        # The modes' errors are independent, and so add as squares.
        decay *= fixed + numpy.multiply.outer(lags, growing)
        worst = numpy.maximum(decay.max(axis=1), 1e-300)
        decay /= worst[:, None]
        errors = 1.5 * worst * numpy.sqrt(numpy.einsum("tn,tn->t", decay, decay))
        errors *= math.exp(max(self._drift * places[0], self._drift * places[-1]))
        errors += parts[-1].tail * numpy.exp(-lags * (self._found.corner**2 + damping))
        sheet = Sheet(values, errors, self._exponent)
        if not self._circles:
            return sheet
        unit = arithmetic.real(2) ** self._exponent
        plan = Plan(unit, {"none": arithmetic.real(0)}, None, self._circles)
        return sheet.plus(doubles.integrate(self._integrand, plan, 0, view, lags))

    def _timings_in_balls(self, centres: Array, scale: Ball) -> dict[int, Vector]:
        mu = self._determinant.nodes([*map(self._arithmetic.real, centres.tolist())])
        return self._integrand.timings(mu, mu.one * scale)[0]

    def _timings(self, centres: Array, scale: Ball) -> dict[int, Array]:
        """In doubles, unless they are sums, which may cancel."""
        arithmetic, integrand, found = self._arithmetic, self._integrand, {}
        terms = {k: [*islice(each.terms(), 2)] for k, each in integrand.burst.transforms.items()}
        squares = centres**2 + self._determinant.damping
        is_mild = abs(squares[0]) * self._oldest < _MILD
        if is_mild and all(len(own) == 1 for own in terms.values()):
            diffusivity = approximately(integrand.model.equation.diffusivity)
            omega = DoubleNodes(arithmetic, diffusivity * squares)
            factor = in_range(arithmetic.approximate(scale).real)
            factor *= (-omega.values) ** integrand.readings.time_order
            for channel, ((start, rate, power, size),) in terms.items():
                elapsed = omega.number(difference(integrand.burst.time, start)).real
                own = numpy.exp(-omega.values * elapsed) * factor * omega.number(size)
                found[channel] = own * omega.pole(rate, power) if power else own
        else:
            balls = self._timings_in_balls(centres, scale).items()
            found = {k: numpy.array(arithmetic.doubles(each.items)) for k, each in balls}
        for values in found.values():
            values[abs(values) < in_range(abs(values).max()) * 1e-60] = 0
        return found

    def _in_balls(self, centres: Array, points: Array, scale: Ball) -> Array:
        """The determinant and the two numerators at each point, all over one common unit."""
        arithmetic, timings = self._arithmetic, self._timings_in_balls(centres, scale)
        offsets = (points - centres[:, None]).ravel().tolist()
        middles = centres.repeat(_SAMPLES).tolist()
        pairs = zip(offsets, middles, strict=True)
        mu = self._determinant.nodes([arithmetic.point(offset) + z for offset, z in pairs])
        spread = {
            channel: Vector([value for value in values.items for _ in range(_SAMPLES)])
            for channel, values in timings.items()
        }
        parts = self._integrand.fraction(mu, spread)
        inverse = 1 / arithmetic.upper(parts[0].items[0])
        return numpy.array([arithmetic.doubles((part * inverse).items) for part in parts])

    def _in_doubles(self, centres: Array, points: Array, scale: Ball) -> Array:
        """The same, unless the problem's units take some product out of the range of doubles."""
        mu = DoubleNodes(self._arithmetic, 1j * points + self._drift, self._drift)
        try:
            timings = {k: each[:, None] for k, each in self._timings(centres, scale).items()}
            with numpy.errstate(all="raise"):
                parts = self._integrand.fraction(mu, timings)
                return numpy.array(numpy.broadcast_arrays(*parts)) * (1 / abs(parts[0][0, 0]))
        except FloatingPointError:
            return self._in_balls(centres, points, scale)

    def _modes(self, zeros: Array, in_balls: bool) -> _Modes:
        arithmetic, integrand, corner = self._arithmetic, self._integrand, self._found.corner
        assert isinstance(integrand.readings, Points)
        # In these units the numerators are about the size of the determinant.
        gains = map(arithmetic.number, integrand.readings.weights)
        unit = integrand.readings.norm.plain(1 / arithmetic.real(self._length))
        value, gradient = (part.real for part in arithmetic.doubles([g / unit for g in gains]))
        scale = unit / self._length / arithmetic.real(2) ** self._exponent
        offsets, centres = _RADIUS / self._length * _TURNS, numpy.append(zeros, corner)
        points = centres[:, None] + offsets
        points[-1] = corner + _ALONG_TAIL / self._length
        evaluate = self._in_balls if in_balls else self._in_doubles
        results = numpy.reshape(evaluate(centres, points, scale), (3, *points.shape))
        series = results[:, :-1] @ _TAYLOR
        noise = numpy.sqrt((abs(series[:, :, -3:]) ** 2).sum(axis=2) * (_SAMPLES / 3))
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
        steepness, doubt = 2 * zeros * self._first_age, noise[0] / abs(slope)
        for pole in self._poles.values():
            steepness += 2 * pole.order / abs(zeros - arithmetic.approximate(pole.centre))
        errors += abs(sizes) * steepness * (abs(shift) + doubt + ROUNDING * zeros * (not in_balls))
        most = (abs(value) + abs(gradient) * (corner + abs(self._drift))) * self._length
        return _Modes(
            zeros + shift, sizes, errors, doubt, most * self._tail(results[:, -1], points[-1])
        )

    def _tail(self, results: Array, points: Array) -> float:
        """∫|F| along the tail, from its start. The timings there are those of the corner."""
        corner, (left, right) = self._found.corner, self._determinant.growth.whole
        ends = approximately(left), approximately(right)
        waves = numpy.exp(numpy.multiply.outer([-ends[0], ends[1]], points.imag))
        largest = (abs(results[1:] / results[0]) * waves).sum(axis=0).max()
        swell = math.exp(max(self._drift * end for end in ends))
        return float(_TAIL_SAFETY * largest * swell / (self._youngest * corner))
