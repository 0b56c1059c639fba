"""The n values of λ that share one rate, and the one that stands for them all."""

import math
from collections.abc import Sequence
from functools import reduce
from operator import mul

from derive.algebra.balls import Arithmetic, Ball
from derive.method.equation import Equation


def shifted(coefficients: Sequence[Ball], point: Ball) -> list[Ball]:
    """The same polynomial in powers of the distance from `point`, lowest power first."""
    found = [*coefficients]
    for first in range(len(found) - 1):
        for k in range(len(found) - 2, first - 1, -1):
            found[k] = found[k] + found[k + 1] * point
    return found


def polynomial_roots(arithmetic: Arithmetic, coefficients: Sequence[Ball]) -> list[Ball]:
    """Each ball holds a root. Those of a multiple root overlap, and have fewer digits."""
    monic, degree = [c / coefficients[-1] for c in coefficients], len(coefficients) - 1
    unit = max((_root(arithmetic, c, degree - k) for k, c in enumerate(monic[:-1])), default=0)
    if not unit > 0:
        return [arithmetic.point(0)] * degree
    middles, midpoint = [*map(arithmetic.midpoint, monic)], arithmetic.midpoint
    roots = [midpoint(arithmetic.point((0.4 + 0.9j) ** (k + 1)) * unit) for k in range(degree)]
    for _ in range(40 + 3 * arithmetic.bits):  # Weierstrass's iteration
        values = [shifted(middles, root)[0] for root in roots]
        if not any(arithmetic.lower(v) > 8 * arithmetic.radius(v) for v in values):
            break
        for k, value in enumerate(values):
            gaps = reduce(mul, (roots[k] - other for other in roots[:k] + roots[k + 1 :]), 1)
            if arithmetic.is_finite(step := shifted(middles, roots[k])[0] / gaps) and value != 0:
                roots[k] = midpoint(roots[k] - step)
    return [arithmetic.blurred(root, _distance(arithmetic, monic, root)) for root in roots]


def _root(arithmetic: Arithmetic, value: Ball, degree: int) -> Ball:
    """A bound on its modulus. Arb gives no cube root of 0."""
    size = arithmetic.upper(value)
    return arithmetic.upper(arithmetic.root(size, degree)) if size > 0 else size


def _distance(arithmetic: Arithmetic, coefficients: Sequence[Ball], point: Ball) -> Ball:
    """To the nearest root. The kth coefficient over the first sums k-fold products of 1/gap."""
    value, *others = shifted(coefficients, point)
    bounds = (
        _root(arithmetic, value * math.comb(len(others), k) / least, k)
        for k, least in enumerate(map(arithmetic.lower, others), 1)
        if least > 0
    )
    return min(bounds)


def wavenumbers(arithmetic: Arithmetic, equation: Equation, rate: Ball) -> list[Ball]:
    """The λ at which ω is this rate."""
    first, *others = (arithmetic.number(c) * arithmetic.point(1) for c in equation.omega)
    roots = polynomial_roots(arithmetic, [first - rate, *others])
    return [mu * arithmetic.point(-1j) for mu in roots]


def representative(arithmetic: Arithmetic, values: Sequence[Ball]) -> Ball:
    """The one nearest the real axis. Of several, it is the rightmost, and then the highest."""
    for measure in (lambda v: abs(v.imag), lambda v: -v.real, lambda v: -v.imag):
        values = [v for v in values if not any(measure(v) > measure(other) for other in values)]
    return min(values, key=arithmetic.radius)
