"""Quadrature of a function that is smooth inside an interval, with an estimate of the error."""

from collections.abc import Callable
from itertools import count

from mpmath import MPContext
from mpmath.calculus.quadrature import GaussLegendre

from fokas.checks.pointwise import Number

_GAUSS_DEGREES = range(2, 6)  # 6 to 48 nodes
_LEVELS = 6
_DEPTH = 6


class Quadrature:
    """Gauss's rule, then tanh-sinh for singular ends, then halves.

    mpmath's `quad` stops short of a singular end, and leaves the rest out of its estimate.
    """

    def __init__(self, context: MPContext) -> None:
        self._context, self._rule = context, GaussLegendre(context)

    def gauss(self, function: Callable, low: Number, high: Number, degree: int) -> Number:
        middle, half = (low + high) / 2, (high - low) / 2
        nodes = self._rule.get_nodes(-1, 1, degree, self._context.prec)
        return half * self._context.fdot((w, function(middle + half * u)) for u, w in nodes)

    def integral(
        self, function: Callable, low: Number, high: Number, goal: Number, depth: int = 0
    ) -> tuple[Number, Number]:
        """The value and its error, which is below `goal` if that can be had."""
        before = self.gauss(function, low, high, _GAUSS_DEGREES[0])
        for degree in _GAUSS_DEGREES[1:]:
            value = self.gauss(function, low, high, degree)
            if not abs(value - before) > goal:  # NaN ends it too
                return value, abs(value - before)
            before = value
        value, change, tail = self._tanh_sinh(function, low, high, goal)
        if not change > max(goal, tail) or depth == _DEPTH:
            return value, change + tail
        middle = (low + high) / 2
        (a, first), (b, second) = (
            self.integral(function, *ends, goal / 2, depth + 1)
            for ends in ((low, middle), (middle, high))
        )
        return a + b, first + second

    def _tanh_sinh(
        self, function: Callable, low: Number, high: Number, goal: Number
    ) -> tuple[Number, Number, Number]:
        """The value, its last change, and a bound for what lies too near the ends to sample."""
        context, width = self._context, high - low
        total = value = change = tail = context.zero
        for level in range(_LEVELS):
            step, tail = context.ldexp(1, -level), context.zero
            for end, inward in ((low, 1), (high, -1)):
                term = context.zero
                for k in count(1, 2) if level else count(int(inward < 0)):
                    share = 1 / (1 + context.exp(context.pi * context.sinh(k * step)))
                    if width * share < abs(end) * context.eps * 1000 or k * step > 7:
                        tail += abs(term)
                        break
                    weight = width * context.pi * context.cosh(k * step) * share * (1 - share)
                    term = weight * function(end + inward * width * share)
                    total += term
                    if k * step > 3 and abs(term) < goal / 1000:
                        break
            value, change = total * step, abs(total * step - value)
            if level > 2 and not change > goal:
                break
        return value, change, tail
