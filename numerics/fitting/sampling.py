"""Values of a problem's own functions, for pictures and rough estimates."""

import math
from bisect import bisect_left
from collections.abc import Iterable
from functools import lru_cache

from gmpy2 import mpq

from derive.algebra.balls import Arithmetic, Ball
from derive.errors import InputError
from derive.functions.formula import Formula
from derive.functions.piecewise import Piece, PiecewiseFunction
from numerics.arithmetic.floats import approximately
from numerics.fitting.point_values import Evaluator, NoValue, evaluator


def piece_at(arithmetic: Arithmetic, piece: Piece, point: Ball) -> Ball:
    if isinstance(piece, Formula):
        mantissa, exponent = arithmetic.dyadic(point)
        try:
            value = _evaluator(piece)(mantissa * mpq(2) ** exponent, 64)
        except (NoValue, InputError):  # math.log raises at 0
            return 1 / arithmetic.real(0)
        return arithmetic.fraction(*value.as_integer_ratio())
    total = arithmetic.real(0)
    for rate, part in piece.terms.items():
        powers = (arithmetic.number(c) * point**k for k, c in enumerate(part))
        total += sum(powers) * arithmetic.exp(arithmetic.number(rate) * point)
    return total


@lru_cache(maxsize=32)
def _evaluator(piece: Formula) -> Evaluator:
    return evaluator(piece.expression, piece.variable)


def sampled(
    arithmetic: Arithmetic, function: PiecewiseFunction, points: Iterable[float]
) -> list[float]:
    """At a breakpoint, the piece before it. NaN where there is no finite value."""
    breaks = [approximately(edge) for edge in function.edges[1:-1]]
    with arithmetic.working(256):
        balls = (
            piece_at(arithmetic, function.pieces[bisect_left(breaks, p)], arithmetic.real(float(p)))
            for p in points
        )
        return [
            arithmetic.approximate(b).real if arithmetic.is_finite(b) else math.nan for b in balls
        ]
