"""Sums of sines at many places and times, as matrix products."""

import math

import numpy

from numerics.arithmetic.double_nodes import Array
from numerics.grid.shapes import ROUNDING

_COLUMNS_AT_ONCE = 4096
_FEWEST = 64  # even places that are worth the addition formula
_BLOCKS = 6  # of times, each with the modes that are left by then
_GONE = 2.0**-62  # of the largest


def sine_sums(sizes: Array, zeros: Array, angles: Array, places: Array, drift: float) -> Array:
    """Σ sizes[t, n]·sin(zeros[n]·x + angles[n])·e^{drift·x}. Later modes fade first."""
    values, blocks = numpy.empty((len(sizes), len(places))), []
    rows = -(-len(sizes) // _BLOCKS)
    for start in range(0, len(sizes), rows):
        alive = numpy.flatnonzero(~(sizes[start] < _GONE * sizes[start].max()))
        blocks.append((slice(start, start + rows), alive[-1] + 1))
    for start in range(0, len(places), _COLUMNS_AT_ONCE):
        columns = slice(start, start + _COLUMNS_AT_ONCE)
        shapes = _sines(zeros, angles, places[columns])
        if drift:
            shapes *= numpy.exp(drift * places[columns])
        for some, count in blocks:
            numpy.matmul(sizes[some, :count], shapes[:count], out=values[some, columns])
    return values


def _sines(zeros: Array, angles: Array, places: Array) -> Array:
    count, run = len(places), math.isqrt(len(places))
    if count >= _FEWEST:
        starts, offsets = places[::run], (places[-1] - places[0]) / (count - 1) * numpy.arange(run)
        strays = (starts[:, None] + offsets).ravel()[:count] - places
        if abs(strays).max() <= 2 * ROUNDING * max(-places[0], places[-1]):
            coarse = numpy.exp(1j * (numpy.multiply.outer(zeros, starts) + angles[:, None]))
            phases = numpy.multiply.outer(zeros, offsets)
            fine = numpy.stack([numpy.sin(phases), numpy.cos(phases)], axis=1)
            pairs = coarse.view(float).reshape(len(zeros), -1, 2)
            return numpy.reshape(pairs @ fine, (len(zeros), -1))[:, :count]
    phases = numpy.multiply.outer(zeros, places)
    phases += angles[:, None]
    return numpy.sin(phases, out=phases)
