"""The argument of Δ, from the determinant that the numerics use. Points are ξ = λ + i·drift."""

import math

import numpy
from numpy.typing import NDArray

from numerics.arithmetic.double_nodes import DoubleNodes
from numerics.zeros.determinant import Determinant

Points = NDArray[numpy.complex128]

_SPARE_BITS = 300  # near a removable pole, the determinant's terms cancel
_MOST_BALLS = 1500


def _of_Delta(determinant: Determinant, points: Points, turns: Points) -> NDArray[numpy.float64]:
    """From numbers with the argument of the determinant, -2iξ e^{iλℓ} Δ."""
    return numpy.angle(turns * 1j / points * numpy.exp(-1j * points.real * determinant.length))


def _in_balls(determinant: Determinant, points: Points) -> Points:
    numbers = determinant.arithmetic
    with numbers.working(determinant.base_bits + _SPARE_BITS):
        values = map(numbers.midpoint, determinant([numbers.point(complex(p)) for p in points]))
        return numpy.array([numbers.approximate(v / abs(v)) if v != 0 else 1 for v in values])


def phase(determinant: Determinant, points: Points) -> NDArray[numpy.float64]:
    return _of_Delta(determinant, points, _in_balls(determinant, points))


def _in_doubles(determinant: Determinant, grid: Points) -> Points:
    drift = determinant.growth.drift
    mu = DoubleNodes(determinant.arithmetic, 1j * grid + drift, drift)
    try:
        with determinant.arithmetic.working(determinant.base_bits):
            values = determinant.compiled.determinant(*determinant.waves(mu))
    except FloatingPointError:
        return grid * math.nan
    return values / abs(values) * numpy.exp(1j * grid.real * determinant.length)


def phase_on_grid(determinant: Determinant, grid: Points) -> NDArray[numpy.float64]:
    """For a picture. Where doubles overflow or cancel, balls take over, on a coarser grid."""
    with numpy.errstate(all="ignore"):
        turns, nudged = (_in_doubles(determinant, grid * scale) for scale in (1, 1 + 1e-11))
        rows, columns = numpy.nonzero(~(abs(turns - nudged) < 1e-3))
    if rows.size:
        stride = math.ceil(math.sqrt(rows.size / _MOST_BALLS))
        blocks = numpy.ravel_multi_index(
            (rows - rows % stride, columns - columns % stride), grid.shape
        )
        chosen, place = numpy.unique(blocks, return_inverse=True)
        turns[rows, columns] = _in_balls(determinant, grid.ravel()[chosen])[place]
    return _of_Delta(determinant, grid, turns)
