"""The derivatives of q = u/x in a sphere, from those of the rod's u.

Dividing loses digits near the centre. There u(0) = 0 gives ∂ⁿq(x) = ∫₀¹ sⁿ ∂ⁿ⁺¹u(sx) ds instead.
"""

from functools import cache
from math import perm

import numpy
from numpy.polynomial import chebyshev, legendre

from numerics.arithmetic.double_nodes import Array
from numerics.grid.shapes import Distances, Shape

_SAMPLES = 34
_CORE = 12.0  # |λ|·radius, up to which those samples resolve a wave
_NODES = chebyshev.chebpts1(_SAMPLES)
_INTERPOLATING = 3  # the factor by which it may magnify the samples' errors


def over_radius(
    shape: Shape, order: int, radii: Array, distances: Distances, central: bool
) -> tuple[Array, Array]:
    """Values by time and place, and each time's error. A `central` cell begins at the centre."""
    near = int(numpy.searchsorted(radii * shape.frequency, _CORE, "right")) if central else 0
    parts = []
    if near:
        core = radii[near - 1]
        points = core * (1 + _NODES) / 2
        at = points - (radii[0] - distances[0][0]), distances[1][near - 1] + core - points
        basis = chebyshev.chebvander(2 * radii[:near] / (core or 1) - 1, _SAMPLES - 1)
        values = shape.values(order + 1, at) @ _averaging(order) @ basis.T
        parts.append((values, _INTERPOLATING * shape.errors(order + 1, at) / (order + 1)))
    if near < len(radii):
        parts.append(_divided(shape, order, radii[near:], [d[near:] for d in distances]))
    return numpy.hstack([part[0] for part in parts]), numpy.max([part[1] for part in parts], axis=0)


def _divided(shape: Shape, order: int, radii: Array, distances: Distances) -> tuple[Array, Array]:
    """By Leibniz's rule, with the errors judged for each octave of the radius."""
    weights = [
        (-1) ** (order - k) * perm(order, order - k) / radii ** (order - k + 1)
        for k in range(order + 1)
    ]
    values = sum(shape.values(k, distances) * weight for k, weight in enumerate(weights))
    starts = numpy.unique(numpy.frexp(radii)[1], return_index=True)[1].tolist()
    errors = [
        sum(
            shape.errors(k, [d[start:stop] for d in distances]) * abs(weight[start])
            for k, weight in enumerate(weights)
        )
        for start, stop in zip(starts, [*starts[1:], None], strict=True)
    ]
    return numpy.asarray(values), numpy.max(errors, axis=0)


@cache
def _averaging(order: int) -> Array:
    """From samples of f on [0, 1] to the Chebyshev coefficients of ∫₀¹ s^order·f(sx) ds."""
    to_series = numpy.linalg.inv(chebyshev.chebvander(_NODES, _SAMPLES - 1))
    points, weights = legendre.leggauss((_SAMPLES + order) // 2 + 1)
    shares = (1 + points) / 2
    bases = chebyshev.chebvander(numpy.outer(shares, 1 + _NODES) - 1, _SAMPLES - 1)
    weights *= shares**order
    means = numpy.tensordot(weights / weights.sum() / (order + 1), bases, 1)
    return (to_series @ means @ to_series).T
