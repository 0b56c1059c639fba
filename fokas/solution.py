"""The public `Solution`: check each request, and hand it to the numerics."""

import copy
import logging
import math
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache, partial
from itertools import product
from typing import TYPE_CHECKING, Any

from mpmath import libmp, mp, mpf
from sympy import Expr, Rational

from derive import limits
from derive.balls import Arithmetic
from derive.decisions import sign
from derive.errors import AccuracyError, IllPosedError, InputError, blame
from derive.formula import Formula, Supplied
from derive.functional import Functional, require_inside
from derive.piecewise import PiecewiseFunction
from derive.quantity import Derivative, Target
from derive.representation import folded
from derive.symbols import x as position
from derive.wellposedness import require_well_posed
from fokas.notes import notes
from fokas.problem import Problem, require_problem, with_values
from fokas.progress import Tracker
from fokas.result import Guarantee, Result, to_mpf
from fokas.rounded import GRID_DIGITS, require_steady, widened
from fokas.values import Scope, Value, listed, whole_number
from numerics.backends import DOUBLE_DIGITS, arithmetic, proving_arithmetic, require_capable
from numerics.estimates import Approximations, Estimate
from numerics.fitted import ROUGH, roughly
from numerics.integrand import Model
from numerics.norms import norm
from numerics.quadrature import integrate
from numerics.shaking import PATTERNS
from numerics.solution import Method, Request, first_try, time_spans

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from numerics.trend import Trend

_LEAST_DIGITS = 17  # mpmath prints 15 digits by default, whatever was asked for
_TARGETS_AT_ONCE = 256
_WORTH_DOUBLES = 1000  # values; fewer are quicker in balls
_PROBES = [Rational(k, 89) for k in (0, 13, 34, 47, 68, 89)]

_log = logging.getLogger("fokas")


class Solution:
    """q(x, t) to any number of digits. Make one with `fokas.solve`."""

    def __init__(self, problem: Problem, backend: str = "auto") -> None:
        require_problem(problem)
        self.problem, self._whole = problem, with_values(problem)
        if self._whole.initial is None:
            raise InputError('it is missing. Give the initial datum, such as q0 = "0".', "q0")
        self.verdict = require_well_posed(self._whole)
        self._heat = self._whole.within_reach()
        self._backend, self._arithmetic = backend, arithmetic(backend)
        self._can_enclose = problem._scope.can_enclose
        self._models: dict[str, Model] = {}
        self._building = threading.Lock()
        self._fits = lru_cache(maxsize=16)(self._approximate)
        self._pattern: int | None = None  # see `_shaken`
        self._used: list[Approximations] = []
        ends = zip(("g0", "g1"), self._named_data(), strict=True)
        sampled = [(key, datum.edges[-1]) for key, datum in ends if datum.edges[-1].is_finite]
        self._horizon = min(sampled, key=lambda pair: pair[1], default=None)

    def _named_data(self) -> list[PiecewiseFunction]:
        """g0 and g1, whichever order the conditions were put in."""
        return [c.datum for c in sorted(self._whole.conditions, key=lambda c: c.key != "K")]

    @cached_property
    def notes(self) -> list[str]:
        """What is unusual about this problem."""
        return list(notes(self.problem, self.verdict))

    @cached_property
    def trend(self) -> "Trend":
        """Whether the solution decays, settles, oscillates or grows, and how fast."""
        from numerics.trend import trend

        return trend(self._heat, self._model(self._arithmetic).surveyor)

    def __call__(
        self,
        x: Value,
        t: Value,
        digits: int = 30,
        derivative: int = 0,
        certify: bool = False,
        *,
        time_derivative: int = 0,
    ) -> mpf:
        """The value alone; see `evaluate`."""
        return self.evaluate(
            x, t, digits, derivative, certify, time_derivative=time_derivative
        ).value

    def evaluate(
        self,
        x: Value,
        t: Value,
        digits: int = 30,
        derivative: int = 0,
        certify: bool = False,
        *,
        time_derivative: int = 0,
    ) -> Result:
        """∂x^derivative ∂t^time_derivative q at one point, with its error."""
        rows = self.table([x], [t], digits, derivative, certify, time_derivative=time_derivative)
        return rows[0][0]

    def table(
        self,
        xs: Iterable[Value],
        ts: Iterable[Value],
        digits: int = 30,
        derivative: int = 0,
        certify: bool = False,
        *,
        time_derivative: int = 0,
        progress: Callable[[float], object] | None = None,
    ) -> list[list[Result]]:
        """One row of results for each t. `progress` is told the finished fraction."""
        order = _derivative(derivative, time_derivative)
        points, times = self._lattice(xs, ts)
        quick = self._suits_doubles(len(points) * len(times), digits, certify)
        if not quick or self._rounding(times, digits):
            return self._rows(list(points), times, order, digits, certify, progress)
        from fokas.gridding import table

        return table(self, points, times, order, digits, progress)

    def _suits_doubles(self, count: int, digits: int, certify: bool) -> bool:
        digits = whole_number(digits, "digits", 1, limits.DIGITS)
        if self._backend != "numpy":
            few_digits = digits <= DOUBLE_DIGITS - 3 and not certify
            return self._backend == "auto" and few_digits and count >= _WORTH_DOUBLES
        require_capable(self._backend, digits, certify)
        return count > 0

    def integral(
        self,
        t: Value,
        weight: Value = 1,
        digits: int = 30,
        certify: bool = False,
        *,
        time_derivative: int = 0,
    ) -> Result:
        """∫ weight(x) q(x, t) dx over the domain; by default, the total mass."""
        order, heat = _derivative(0, time_derivative), self._whole
        with blame("weight"):
            formula = self._read(lambda scope: scope.expression(weight, (position,)))
            functional = Functional.from_weight(formula, heat.left, heat.right, heat.ordering)
            if not functional:
                raise InputError("it is zero throughout the domain. Give a nonzero weight.")
            for end in functional.support():
                if sign(end - self._heat.left) < 0 or sign(end - self._heat.right) > 0:
                    raise IllPosedError(
                        f"it reaches x = {end}, but {self.verdict.reason} Narrow it."
                    )
            functional = functional.restricted(self._heat.left, self._heat.right)
        return self._rows([functional], [self._time(t)], order, digits, certify, None)[0][0]

    def grid(self, xs: Iterable[Value], ts: Iterable[Value], derivative: int = 0) -> "NDArray[Any]":
        """float64 values of shape (len(ts), len(xs)), within 1e-13 of each time's largest size."""
        return self._grid(xs, ts, derivative, GRID_DIGITS)

    def _grid(
        self, xs: Iterable[Value], ts: Iterable[Value], derivative: int, digits: int
    ) -> "NDArray[Any]":
        """`digits` of the largest size must outlast the rounding of users' functions."""
        from fokas.gridding import grid

        order = _derivative(derivative, 0)
        if self._heat.is_elementary:
            return grid(self, xs, ts, order)
        xs, ts = (
            listed(each, key, limits.GRID_VALUES) if isinstance(each, Iterator) else each
            for each, key in ((xs, "x"), (ts, "t"))
        )
        still = self._shaken(0)
        values = grid(still, xs, ts, order)
        if keys := sorted({key for fits in still._used for key in fits.approximator.rounding}):
            shaken = (grid(self._shaken(pattern), xs, ts, order) for pattern in PATTERNS)
            require_steady(values, shaken, digits, keys)
        return values

    def _repr_latex_(self) -> str:
        return self.problem._repr_latex_()

    def __repr__(self) -> str:
        return f"<Solution of {self.problem!r}>"

    def _model(self, numbers: Arithmetic, times: Sequence[Expr] = ()) -> Model:
        """Exact for an elementary problem, and otherwise a rough one that serves these times."""
        if not self._heat.is_elementary:
            return self._approximations(numbers, tuple(times)).model(ROUGH)
        with self._building:
            if numbers.name not in self._models:
                self._models[numbers.name] = Model.of(self._heat, folded(), numbers)
            return self._models[numbers.name]

    def _approximations(self, numbers: Arithmetic, times: tuple[Expr, ...]) -> Approximations:
        fits = self._fits(numbers, times, self._pattern or 0)
        if self._pattern is not None:
            self._used.append(fits)
        return fits

    def _approximate(
        self, numbers: Arithmetic, times: tuple[Expr, ...], pattern: int
    ) -> Approximations:
        return Approximations(self._heat, times, folded(), numbers, pattern)

    def _shaken(self, pattern: int) -> "Solution":
        """One that takes its fits of floats for the true data. Pattern 0 doesn't move them."""
        other = copy.copy(self)
        other._pattern, other._used = pattern, []
        return other

    def _rounding(self, times: Sequence[Expr], digits: int) -> dict[str, float]:
        """The keys whose functions work in floats by these times, with their relative noise."""
        functions = [*self._heat.weights, *self._heat.profiles, *self._heat.timings]
        formulas = (p for each in functions for p in each.pieces if isinstance(p, Formula))
        if not any(formula.expression.has(Supplied) for formula in formulas):
            return {}
        fits = self._approximations(self._arithmetic, tuple(times))
        with self._arithmetic.working(64):
            fits.model(fits.pair(first_try(max(digits, _LEAST_DIGITS)))[0])
        return fits.approximator.rounding

    def _requests(
        self, targets: list[Target], times: list[Expr], digits: int, certify: bool
    ) -> partial[Any]:
        """What makes a request from its derivative, time, digits, progress and method."""
        weights = (target.density for target in targets if isinstance(target, Functional))
        if certify and not self._can_enclose:
            raise AccuracyError(
                "no proof is available: Arb lacks a function that was given. Leave certify out.",
                "certify",
            )
        if self._heat.is_elementary and all(weight.is_elementary for weight in weights):
            return partial(
                Request, self._model(proving_arithmetic() if certify else self._arithmetic)
            )
        if certify:
            raise AccuracyError(
                "no proof is available: data that aren't polynomials times exponentials are "
                "fitted, and the fit's effect is only estimated. Leave certify out.",
                "certify",
            )
        if digits > limits.FITTED_DIGITS:
            raise InputError(
                f"the limit is {limits.FITTED_DIGITS} for data that aren't polynomials times "
                "exponentials. Ask for fewer.",
                "digits",
            )
        approximations = self._approximations(self._arithmetic, tuple(times))
        with self._arithmetic.working(64):
            model = approximations.model(approximations.pair(first_try(digits))[0])
        return partial(Estimate, model, approximations=approximations)

    def _read(self, rule: Callable[[Scope], Expr]) -> Expr:
        scope = Scope(self.problem._scope.values)
        value = rule(scope)
        if scope.symbols:
            raise InputError(f"{', '.join(scope.symbols)} has no value. Give a number.")
        self._can_enclose &= scope.can_enclose
        return value

    def _lattice(self, xs: Iterable[Value], ts: Iterable[Value]) -> tuple[list[Expr], list[Expr]]:
        xs, ts = listed(xs, "x"), listed(ts, "t")
        if len(xs) * len(ts) > limits.TABLE_VALUES:
            raise InputError(
                f"more values than the limit of {limits.TABLE_VALUES}. Ask for fewer.", "x and t"
            )
        return [self._point(x) for x in xs], [self._time(t) for t in ts]

    def _point(self, x: Value) -> Expr:
        whole, heat = self._whole, self._heat
        with blame("x"):
            point = self._read(lambda scope: scope.constant(x))
            require_inside(point, whole.left, whole.right, whole.ordering)
            cut_left = (
                heat.left != whole.left
                and sign(point - heat.left) <= 0
                and sign(heat.left - whole.left)
            )
            cut_right = (
                heat.right != whole.right
                and sign(point - heat.right) >= 0
                and sign(heat.right - whole.right)
            )
            if cut_left or cut_right:
                raise IllPosedError(
                    f"{point} is out of reach: {self.verdict.reason} Choose x in that range."
                )
        return point

    def _time(self, t: Value) -> Expr:
        with blame("t"):
            time = self._read(lambda scope: scope.constant(t))
            if sign(time) < 0:
                raise InputError(
                    f"{time} is negative, and the backward heat equation is ill posed. Give t ≥ 0."
                )
            if self._horizon is not None and sign(time - self._horizon[1]) > 0:
                raise InputError(
                    f"{float(time):g} is beyond the last sample of {self._horizon[0]}, at "
                    f"t = {float(self._horizon[1]):g}. Samples aren't extrapolated: ask for an "
                    "earlier time."
                )
        return time

    def _rows(
        self,
        targets: list[Target],
        times: list[Expr],
        order: Derivative,
        digits: int,
        certify: bool,
        progress: Callable[[float], object] | None,
        method: Method = integrate,
    ) -> list[list[Result]]:
        digits = whole_number(digits, "digits", 1, limits.DIGITS)
        if certify or self._pattern is not None or digits > limits.FITTED_DIGITS:
            return self._plain_rows(targets, times, order, digits, certify, progress, method)
        if not self._rounding(times, digits):
            rows = self._plain_rows(targets, times, order, digits, certify, progress, method)
            if not self._rounding(times, digits):  # a closer fit may have met a float
                return rows
        still, *shaken = (
            self._shaken(pattern)._plain_rows(
                targets, times, order, _LEAST_DIGITS, False, _part(progress, pattern), method
            )
            for pattern in (0, *PATTERNS)
        )
        rows = [[replace(result, digits=digits) for result in row] for row in still]
        keys = sorted(self._rounding(times, digits))
        return widened(rows, shaken, targets, partial(self._size, order), keys)

    def _size(self, order: Derivative, weight: Target | None, time: Expr) -> mpf:
        """Roughly, the most that this derivative of q is, or could give against a weight."""
        heat, numbers, still = self._heat, self._arithmetic, self._shaken(0)
        points: list[Target] = [heat.left + (heat.right - heat.left) * k for k in _PROBES]
        (row,) = still._plain_rows(points, [time], order, _LEAST_DIGITS, False, None, integrate)
        size = max(mp.make_mpf(libmp.mpf_abs(result.value._mpf_)) for result in row)
        if not isinstance(weight, Functional):
            return size
        with numbers.working(64):
            plain = replace(weight, density=roughly(weight.density))
            gain = norm(numbers, plain).plain(1 / numbers.number(heat.right - heat.left))
            return mp.ldexp(size, math.floor(numbers.log2(gain)))

    def _plain_rows(
        self,
        targets: list[Target],
        times: list[Expr],
        order: Derivative,
        digits: int,
        certify: bool,
        progress: Callable[[float], object] | None,
        method: Method,
    ) -> list[list[Result]]:
        working = max(digits, _LEAST_DIGITS)
        numbers = proving_arithmetic() if certify else self._arithmetic
        request = self._requests(targets, times, working, certify)
        spans = time_spans(request.args[0], times, working)
        tracker = Tracker(progress, len(spans) * math.ceil(len(targets) / _TARGETS_AT_ONCE))
        guarantee: Guarantee = "proved" if certify else "estimated"
        rows: dict[Expr, list[Result]] = {time: [] for time in times}
        for span, start in product(spans, range(0, len(targets), _TARGETS_AT_ONCE)):
            block = targets[start : start + _TARGETS_AT_ONCE]
            points = [None if isinstance(target, Functional) else target for target in block]
            with numbers.working(64):
                found = request(order, span, working, tracker.within, method).resolve(block)
                for time, balls in zip(span, found, strict=True):
                    rows[time] += [
                        Result(*to_mpf(numbers, ball, working), guarantee, digits, point, time)
                        for point, ball in zip(points, balls, strict=True)
                    ]
            tracker.finish_one()
        return [list(rows[time]) for time in times]


def _part(
    progress: Callable[[float], object] | None, pattern: int
) -> Callable[[float], object] | None:
    if progress is None:
        return None
    return lambda share: progress((pattern + share) / (1 + len(PATTERNS)))


def _derivative(in_x: object, in_t: object) -> Derivative:
    return Derivative(
        whole_number(in_x, "derivative", 0, limits.DERIVATIVE),
        whole_number(in_t, "time_derivative", 0, limits.DERIVATIVE // 2),
    )


def solve(problem: Problem, backend: str = "auto") -> Solution:
    """The solution, ready to evaluate. Notes go to the logger "fokas", and so to standard error.

    >>> q = solve(Problem(K="box(0, 1/5)", q0="box(2/5, 3/5)"))
    >>> q.evaluate("1/2", "0.05", digits=20).strings()[0]
    '0.23891636060514063909'
    """
    solution = Solution(problem, backend)
    for note in solution.notes:
        if note not in problem._scope.doubts:  # which the problem gave itself
            _log.warning("note: %s", note)
    return solution
