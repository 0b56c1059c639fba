"""Duhamel's integral of a piecewise polynomial in doubles, at many rates and times at once."""

import math
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from typing import NamedTuple, cast

import gmpy2
import numpy
from gmpy2 import mpq, mpz

from derive.algebra.rational import Fraction, fractions, taylor
from derive.errors import AccuracyError
from derive.functions.piecewise import Cell, PiecewiseFunction
from numerics.arithmetic.double_nodes import Array
from numerics.arithmetic.floats import approximately
from numerics.grid.places import Places

_FINER = 3


class Steps(NamedTuple):
    """The datum between one stop and the next, as Σ powers[k]·(age/width)^k at the later stop."""

    widths: Array
    powers: Array  # with a row for each power
    sizes: Array  # the same, of the terms that each was summed from
    rows: Array  # the step that ends at each time


def steps_of(timing: PiecewiseFunction, times: Places, exponent: int) -> Steps:
    """In units of 2^exponent, for positive times."""
    unit = mpq(2) ** exponent
    cells = [*_cells(timing, times)]
    count = max(len(part) for _, _, piece in cells for part in (*piece.terms.values(), [0]))
    widths, powers, sizes, rows, start = [], [], [], [], 0
    for low, high, piece in cells:
        plain = fractions((low, high, *next(iter(piece.terms.values()), ())))
        if plain is None:
            raise AccuracyError("the datum's numbers aren't all fractions.")
        first, end, *own = plain
        before, stop = times.around(high)
        stops = [*times.fractions[start:before], end]
        half = mpq(2) ** (gmpy2.get_exp(gmpy2.mpfr(end - first)) - 1)
        centre = round((first + end) / half * 8) * half / 16  # a short number, near the middle
        series = _about(own, centre, half, unit)
        series += [0.0] * (count - len(series))
        places = numpy.array([float((each - centre) / half) for each in stops])
        gaps = numpy.array([float(b - a) for a, b in zip([first, *stops], stops, strict=False)])
        scales = (-gaps / float(half)) ** numpy.arange(count)[:, None]
        powers.append(_shifted(numpy.array(series), places) * scales)
        sizes.append(_shifted(abs(numpy.array(series)), abs(places)) * abs(scales))
        rows += range(len(widths), len(widths) + stop - start)
        widths, start = [*widths, *gaps], stop
    return Steps(numpy.array(widths), numpy.hstack(powers), numpy.hstack(sizes), numpy.array(rows))


def _cells(timing: PiecewiseFunction, times: Places) -> Iterator[Cell]:
    """A cell is cut at times near its start, where the datum may be far smaller than later."""
    for low, high, piece in timing.clipped(timing.edges[0], times.at(len(times) - 1)):
        cuts, start = [high], approximately(low)
        while True:
            sooner = start + (approximately(cuts[-1]) - start) / _FINER
            row = int(numpy.searchsorted(times.floats, sooner)) - 1
            if row < times.around(low)[1]:
                break
            cuts.append(times.at(row))
        yield from ((a, b, piece) for a, b in pairwise([low, *cuts[::-1]]))


def _about(powers: list[Fraction], centre: Fraction, half: Fraction, unit: Fraction) -> list[float]:
    """In powers of (t - centre)/half. Whole numbers spare reducing a fraction at each step."""
    degree, scale = len(powers) - 1, centre.denominator
    common = gmpy2.lcm(1, 1, *(c.denominator for c in powers))
    whole = [mpz(c * common) * scale ** (degree - k) for k, c in enumerate(powers)]
    factor, step = 1 / (unit * common * mpq(scale) ** degree), half * scale
    return [float(c * factor * step**k) for k, c in enumerate(taylor(whole, centre.numerator))]


@cache
def _binomials(count: int) -> Array:
    return numpy.array([[math.comb(k + j, k) for j in range(count)] for k in range(count)], float)


def _shifted(series: Array, places: Array) -> Array:
    """A polynomial's Taylor coefficients, with a column for each place."""
    orders = numpy.arange(len(series))
    table = _binomials(len(series)) * numpy.r_[series, 0 * series][orders + orders[:, None]]
    return cast(Array, table @ places ** orders[:, None])


def integrals(steps: Steps, rates: Array) -> tuple[Array, Array]:
    """∫ e^{-rate·(t - s)} g(s) ds from 0, by time and rate, and the size of its terms."""
    exponents = numpy.multiply.outer(steps.widths, rates)
    falls, moduli = numpy.exp(-exponents), abs(exponents)
    values = _moments(steps.powers, exponents, falls) * steps.widths[:, None]
    sizes = numpy.zeros_like(moduli)
    for k, row in reversed([*enumerate(steps.sizes, 1)]):
        sizes = (row[:, None] + sizes * k) / numpy.maximum(k, exponents.real)
    fades = abs(falls)
    sizes *= steps.widths[:, None] * numpy.maximum(fades, 1)
    for k in range(1, len(values)):
        values[k] += values[k - 1] * falls[k]
        sizes[k] = numpy.hypot(sizes[k], (sizes[k - 1] + abs(values[k - 1]) * moduli[k]) * fades[k])
    return values[steps.rows], sizes[steps.rows]


def _moments(powers: Array, z: Array, fall: Array) -> Array:
    """Σ powers[k]·∫₀¹ u^k e^{-zu} du. Their recurrence is stable upward just while k < |z|."""
    count, moduli, total = len(powers), abs(z), numpy.zeros_like(z)
    large = numpy.nonzero(moduli > 1)
    inverse, ends, sizes, own = 1 / z[large], fall[large], moduli[large], 0
    moment = (1 - ends) * inverse
    for k, row in enumerate(powers):
        own += moment * row[large[0]]
        moment = ((k + 1) * moment - ends) * inverse * (sizes > k + 2)
    total[large] = own
    for low, high, start in ((-1, 1, count + 18), (1, count, 2 * count + 40)):
        near = numpy.nonzero((low < moduli) & (moduli <= high))
        rates, ends, sizes, own, moment = z[near], fall[near], moduli[near], 0, 0
        for k in reversed(range(start)):
            moment = (rates * moment + ends) * (1 / (k + 1))
            if k < count:
                own += moment * (powers[k][near[0]] * (sizes <= k + 1))
        total[near] += own
    return total


def series(steps: Steps, times: Array, rates: Array) -> tuple[Array, Array]:
    """The same for large rates: Σ (-1)^k g^(k)/rate^(k + 1), up to its least term."""
    rows = steps.rows[times]
    least, orders = abs(rates).min(), numpy.arange(len(steps.powers))[:, None]
    gains = numpy.cumprod(numpy.where(orders, orders / (least * steps.widths[rows]), 1), 0)
    terms = steps.powers[:, rows] * gains
    sizes = abs(terms)
    ahead = numpy.vstack([sizes[1:], 0 * sizes[:1]])
    kept = orders <= (sizes + ahead).argmin(axis=0)
    table = (least / rates) ** orders / rates
    return (terms * kept).T @ table, (steps.sizes[:, rows] * abs(gains) * kept).T @ abs(table)
