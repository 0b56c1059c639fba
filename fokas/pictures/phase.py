"""The argument of Δ, from the determinant that the numerics use. Points are ξ = λ + i·drift."""

import numpy
from numpy.typing import NDArray

from numerics.zeros.determinant import Determinant

Points = NDArray[numpy.complex128]

_SPARE_BITS = 300  # near a removable pole, the determinant's terms cancel


def _of_Delta(determinant: Determinant, points: Points, turns: Points) -> NDArray[numpy.float64]:
    """From numbers with the argument of the determinant, -2iξ e^{iλℓ} Δ."""
    if not determinant.problem.is_bounded:  # it lacks the first two factors
        return numpy.angle(turns)
    return numpy.angle(turns * 1j / points * numpy.exp(-1j * points.real * determinant.length))


def _in_balls(determinant: Determinant, points: Points) -> Points:
    numbers = determinant.arithmetic
    with numbers.working(determinant.base_bits + _SPARE_BITS):
        values = map(numbers.midpoint, determinant([numbers.point(complex(p)) for p in points]))
        return numpy.array([numbers.approximate(v / abs(v)) if v != 0 else 1 for v in values])


def phase(determinant: Determinant, points: Points) -> NDArray[numpy.float64]:
    return _of_Delta(determinant, points, _in_balls(determinant, points))
