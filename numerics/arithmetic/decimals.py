"""The shortest decimals of many doubles at once."""

from itertools import repeat

import numpy
from gmpy2 import mpq

from derive.algebra.rational import Fraction
from numerics.arithmetic.double_nodes import Array

_UNIQUE = 1e15  # no two decimals of so few digits round to one double


def shortest_decimals(floats: Array) -> list[Fraction]:
    """They must be finite."""
    largest = float(abs(floats).max(initial=0))
    for scale in (10**places for places in range(0, 16, 3)):
        if largest * scale < _UNIQUE:
            whole = numpy.rint(floats * scale)
            if numpy.array_equal(whole / scale, floats):
                return [*map(mpq, whole.astype(numpy.int64).tolist(), repeat(scale))]
    return [*map(mpq, map(repr, floats.tolist()))]
