"""Sums of sines at many places and times, as matrix products."""

import numpy

from numerics.arithmetic.double_nodes import Array
from numerics.grid.shapes import ROUNDING, even_runs

_COLUMNS_AT_ONCE = 4096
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
    if runs := even_runs(places, 2 * ROUNDING * max(-places[0], places[-1])):
        coarse = numpy.exp(1j * (numpy.multiply.outer(zeros, runs[0]) + angles[:, None]))
        phases = numpy.multiply.outer(zeros, runs[1])
        fine = numpy.stack([numpy.sin(phases), numpy.cos(phases)], axis=1)
        pairs = coarse.view(float).reshape(len(zeros), -1, 2)
        return numpy.reshape(pairs @ fine, (len(zeros), -1))[:, : len(places)]
    phases = numpy.multiply.outer(zeros, places)
    phases += angles[:, None]
    return numpy.sin(phases, out=phases)
