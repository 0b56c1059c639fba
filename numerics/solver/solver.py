"""Values under the accuracy contract: the way in for everything above the numerics."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

from mpmath import libmp, mp, mpf
from sympy import Expr

from derive import limits
from derive.functions.formula import Formula, Supplied
from derive.method import sphere
from derive.method.functional import Functional
from derive.method.problem import PosedProblem
from derive.method.quantity import Derivative, Target
from numerics.arithmetic.backends import DOUBLE_DIGITS, require_capable
from numerics.arithmetic.norms import rough_norm
from numerics.arithmetic.progress import Progress
from numerics.fitting.function_fit import ROUGH
from numerics.fitting.shaking import PATTERNS
from numerics.solver.evaluation import Evaluation
from numerics.solver.float_data import GRID_DIGITS, require_steady, widened
from numerics.solver.probes import evenly
from numerics.solver.request import LEAST_DIGITS, Request, Rows

if TYPE_CHECKING:
    from numerics.arithmetic.double_nodes import Array
    from numerics.grid.places import Places
    from numerics.spectrum.trend import Trend

_WORTH_DOUBLES = 1000  # values; fewer are quicker in balls


class Solver:
    """`problem` is the part of `whole` that its conditions determine."""

    def __init__(self, whole: PosedProblem, backend: str = "auto") -> None:
        self.whole, self.problem = whole, whole.within_reach()
        self.evaluation = Evaluation(self.problem, backend)

    @cached_property
    def trend(self) -> "Trend":
        from numerics.spectrum.trend import trend

        return trend(self.problem, self.evaluation.model().surveyor)

    def values(self, request: Request) -> Rows:
        if self.problem.is_sphere:
            on_rod = (
                sphere.reading(t) if isinstance(t, Functional) else t for t in request.targets
            )
            request = replace(request, targets=[*on_rod])
        if self._suits_doubles(request) and not self.rounding(request):
            from numerics.solver.gridding import table  # NumPy loads only where it is used

            return table(self.evaluation, request)
        if request.certify or request.digits > limits.FITTED_DIGITS:
            return self.evaluation.values(request)
        if not self.rounding(request):
            rows = self.evaluation.values(request)
            if not self.rounding(request):  # a closer fit may have met a float
                return rows
        still, *shaken = (
            self.evaluation.shaken(pattern).values(
                replace(request, digits=LEAST_DIGITS, progress=_part(request.progress, pattern))
            )
            for pattern in (0, *PATTERNS)
        )
        size = partial(self._size, request.derivative)
        return widened(request, still, shaken, size, sorted(self.rounding(request)))

    def grid(
        self,
        points: "Places",
        times: "Places",
        derivative: Derivative,
        digits: int = GRID_DIGITS,
        floor: float = 0,
    ) -> "Array":
        """`digits` of the largest size must outlast the rounding of users' functions."""
        from numerics.solver.gridding import grid

        still = self.evaluation.shaken(0)
        values = grid(still, points, times, derivative, floor)
        if keys := sorted({k for fits in still.used or () for k in fits.approximator.rounding}):
            shaken = (
                grid(still.shaken(each), points, times, derivative, floor) for each in PATTERNS
            )
            require_steady(values, shaken, digits, keys)
        return values

    def rounding(self, request: Request) -> dict[str, float]:
        """The keys whose functions work in floats by its times, with their relative noise."""
        functions = [*self.problem.weights, *self.problem.profiles, *self.problem.timings]
        if self.problem.is_elementary:
            return {}
        formulas = (p for each in functions for p in each.pieces if isinstance(p, Formula))
        if not any(formula.expression.has(Supplied) for formula in formulas):
            return {}
        self.evaluation.first_fit(request)
        return self.evaluation.fits(request.times).approximator.rounding

    def _suits_doubles(self, request: Request) -> bool:
        count, backend = len(request.targets) * len(request.times), self.evaluation.backend
        if _has_weights(request.targets):
            return False
        if backend != "numpy":
            few_digits = request.digits <= DOUBLE_DIGITS - 3 and not request.certify
            return backend == "auto" and few_digits and count >= _WORTH_DOUBLES
        require_capable(backend, request.digits, request.certify)
        return count > 0

    def _size(self, derivative: Derivative, weight: Target | None, time: Expr) -> mpf:
        """Roughly, the most that this derivative of q is, or could give against a weight."""
        numbers = self.evaluation.arithmetic
        points = evenly(self.evaluation.model([time]), time)
        length = points[-1] - points[0]
        (row,) = self.evaluation.values(Request(points, [time], derivative))
        size = max(mp.make_mpf(libmp.mpf_abs(found.value._mpf_)) for found in row)
        if not isinstance(weight, Functional):
            return size
        with numbers.working(64):
            plain = self.evaluation.fits([time]).approximator.functional(weight, ROUGH, False)
            gain = rough_norm(numbers, plain, float(length)).plain(1 / numbers.number(length))
            return mp.ldexp(size, math.floor(numbers.log2(gain)))


def _has_weights(targets: Sequence[Target]) -> bool:
    return any(isinstance(target, Functional) for target in targets)


def _part(progress: Progress, pattern: int) -> Progress:
    return lambda share: progress((pattern + share) / (1 + len(PATTERNS)))
