"""Bounds on the integrand's exponentials, on and above the level Im ξ = c.

There iλ and iν have real parts drift ∓ c. Each wave is measured from the end where the dominant
term of Δ takes it, so that every bound falls as c rises, and its logarithm is convex in c.
"""

from functools import cached_property

from sympy import Expr

from derive.algebra.balls import Arithmetic, Ball
from derive.method.open_ends import anchors
from derive.method.problem import PosedProblem
from numerics.arithmetic.floats import approximately

Support = tuple[Expr, Expr]

_OFFSET_BITS = 512


def hull(problem: PosedProblem, points: list[Expr]) -> Support:
    ends = problem.ordering.ranks(points)[0]
    return ends[0], ends[-1]


class Growth:
    def __init__(self, problem: PosedProblem, arithmetic: Arithmetic) -> None:
        self._problem, self._arithmetic = problem, arithmetic
        self.whole: Support = anchors(problem)
        self.drift = approximately(problem.equation.drift)
        self._flows, self._one = problem.equation.drift != 0, arithmetic.real(1)
        self._offsets: dict[Support, list[list[Ball]]] = {}

    @cached_property
    def supports(self) -> list[Support]:
        """Of the conditions."""
        return [hull(self._problem, f.support()) for f in self._problem.functionals]

    def is_flat(self, level: Ball) -> bool:
        """Whether every bound is 1."""
        return not self._flows and bool(level >= 0)

    def _largest(self, exponents: list[Ball]) -> Ball:
        return max(self._arithmetic.upper(self._arithmetic.exp(each)) for each in exponents)

    def waves(self, support: Support, level: Ball) -> tuple[Ball, Ball]:
        """Of |e^{iλ(y - a)}| and |e^{iν(y - b)}|, for y in the support."""
        if self.is_flat(level):
            return self._one, self._one
        if support not in self._offsets:
            number = self._arithmetic.number
            with self._arithmetic.working(_OFFSET_BITS):
                self._offsets[support] = [[number(y - end) for y in support] for end in self.whole]
        drift = self._arithmetic.number(self._problem.equation.drift)
        behind, ahead = self._offsets[support]
        return self._steepest(drift - level, *behind), self._steepest(drift + level, *ahead)

    def _steepest(self, slope: Ball, low: Ball, high: Ball) -> Ball:
        """A bound on e^{slope·y} for y from `low` to `high`."""
        if not (slope >= 0 or slope <= 0):
            return self._largest([slope * low, slope * high])
        end = high if slope >= 0 else low
        return self._one if end == 0 else self._arithmetic.upper(self._arithmetic.exp(slope * end))

    def kernel(self, seen: Support, source: Support, level: Ball) -> Ball:
        """Of the free kernel e^{drift·(y - z) - c|y - z|}, for y and z in the two supports."""
        if self.is_flat(level):
            return self._one
        number = self._arithmetic.number
        low, high = number(seen[0] - source[1]), number(seen[1] - source[0])
        drift = number(self._problem.equation.drift)
        exponents = [drift * step - level * abs(step) for step in (low, high)]
        return self._largest(exponents if low > 0 or high < 0 else [*exponents, 0 * low])

    def downstream(self, support: Support) -> tuple[float, float]:
        """Roughly how far its two ends are from the inlet, the nearer one first."""
        left, right = self.whole
        distances = (y - left if self.drift >= 0 else right - y for y in support)
        near, far = sorted(map(approximately, distances))
        return near, far

    @cached_property
    def zero_line(self) -> float:
        """Roughly the level of the highest line along which zeros lie. No bound rests on it.

        That is where another term of Δ comes to outweigh the dominant one. It is the real axis for
        conditions at the two ends, and up to |drift| if the inlet's looks downstream.
        """
        if not self._flows:
            return 0.0
        if not self._problem.is_bounded:
            looks_on = any(self.downstream(support)[1] > 0 for support in self.supports)
            return abs(self.drift) * looks_on
        length, levels = self.downstream(self.whole)[1], [0.0]
        first, second = (self.downstream(support)[1] for support in self.supports)
        for onward, back in ((first, length - second), (second, length - first)):
            levels += [(onward - back) / (onward + back)] if onward else []
        return abs(self.drift) * max(levels)
