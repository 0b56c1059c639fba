"""The shortest decimals of many doubles at once."""

import numpy
from gmpy2 import mpq

from derive.algebra.rational import Fraction
from derive.algebra.scaled import Scaled
from numerics.arithmetic.double_nodes import Array

_UNIQUE = 1e15  # no two decimals of so few digits round to one double


def short_decimals(floats: Array) -> Scaled | None:
    """None if some have too many digits. They must be finite."""
    largest = float(abs(floats).max(initial=0))
    for scale in (10**places for places in range(0, 16, 3)):
        if largest * scale < _UNIQUE:
            whole = numpy.rint(floats * scale)
            if numpy.array_equal(whole / scale, floats):
                return Scaled(whole.astype(numpy.int64), mpq(1, scale))
    return None


def shortest_decimals(floats: Array) -> list[Fraction]:
    """They must be finite."""
    return [*(short_decimals(floats) or map(mpq, map(repr, floats.tolist())))]
