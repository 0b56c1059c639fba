"""The public `Solution`: check each request, and hand it to the numerics."""

import logging
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any

from mpmath import mpf

from derive import limits
from derive.errors import AccuracyError, InputError
from derive.method.functional import Functional
from derive.method.quantity import Derivative
from derive.method.wellposedness import require_well_posed
from fokas.language.scope import Value, whole_number
from fokas.problems.problem import Problem, require_problem, scope_of, with_values
from fokas.solutions.coordinates import Coordinates
from fokas.solutions.notes import notes
from fokas.solutions.result import Guarantee, Result
from numerics.solver.float_data import GRID_DIGITS, PICTURE_DIGITS
from numerics.solver.request import Request, unwatched
from numerics.solver.solver import Solver

if TYPE_CHECKING:
    from numerics.arithmetic.double_nodes import Array
    from numerics.spectrum.trend import Trend

_log = logging.getLogger("fokas")


class Solution:
    """q(x, t) to any number of digits. Make one with `fokas.solve`."""

    def __init__(self, problem: Problem, backend: str = "auto") -> None:
        require_problem(problem)
        self.problem, whole = problem, with_values(problem)
        if whole.initial is None:
            raise InputError('it is missing. Give the initial datum, such as q0 = "0".', "q0")
        self.verdict = require_well_posed(whole)
        self._solver = Solver(whole, backend)
        self._coordinates = Coordinates(self._solver, scope_of(problem))

    @cached_property
    def notes(self) -> list[str]:
        """What is unusual about this problem."""
        return list(notes(self.problem, self.verdict))

    @cached_property
    def trend(self) -> "Trend":
        """Whether the solution decays, settles, oscillates or grows, and how fast."""
        return self._solver.trend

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
        lattice = self._coordinates.lattice(xs, ts)
        return results(
            self, Request(*lattice, order, _digits(digits), certify, progress or unwatched)
        )

    def integral(
        self,
        t: Value | Iterable[Value],
        weight: Value = 1,
        digits: int = 30,
        certify: bool = False,
        *,
        time_derivative: int = 0,
        progress: Callable[[float], object] | None = None,
    ) -> Any:
        """∫ weight(x) q(x, t) dx over the domain; by default, the total mass.

        It is a `Result`, or for a list or an array of times, a list of them.
        """
        order, coordinates = _derivative(0, time_derivative), self._coordinates
        many = isinstance(t, Iterable) and not isinstance(t, str) and getattr(t, "ndim", 1) > 0
        times: Any = t if many else [t]
        where = [coordinates.weight(weight)], coordinates.lattice([], times)[1]
        request = Request(*where, order, _digits(digits), certify, progress or unwatched)
        found = [row[0] for row in results(self, request)]
        return found if many else found[0]

    def grid(self, xs: Iterable[Value], ts: Iterable[Value], derivative: int = 0) -> "Array":
        """float64 values of shape (len(ts), len(xs)), within 1e-13 of each time's largest size."""
        from fokas.solutions.lattice import grid

        order = _derivative(derivative, 0)
        return grid(self._solver, self._coordinates, (xs, ts), order, GRID_DIGITS)

    def _repr_latex_(self) -> str:
        return self.problem._repr_latex_()

    def __repr__(self) -> str:
        return f"<Solution of {self.problem!r}>"


def solver_of(q: Solution) -> Solver:
    return q._solver


def coordinates_of(q: Solution) -> Coordinates:
    return q._coordinates


def results(q: Solution, request: Request) -> list[list[Result]]:
    """For a request whose points and times have been checked."""
    if request.certify and not q._coordinates.can_enclose:
        raise AccuracyError(
            "no proof is available: Arb lacks a function that was given. Leave certify out.",
            "certify",
        )
    guarantee: Guarantee = "proved" if request.certify else "estimated"
    points = [None if isinstance(target, Functional) else target for target in request.targets]
    return [
        [
            Result(*found, guarantee, request.digits, x, t)
            for x, found in zip(points, row, strict=True)
        ]
        for t, row in zip(request.times, q._solver.values(request), strict=True)
    ]


def sketch(q: Solution, xs: Iterable[Value], ts: Iterable[Value]) -> "Array":
    """A grid for a picture, which makes do with a few digits of functions that work in floats."""
    from fokas.solutions.lattice import grid

    return grid(q._solver, q._coordinates, (xs, ts), Derivative(), PICTURE_DIGITS)


def beside(
    q: Solution, xs: Iterable[Value], ts: Iterable[Value], order: int, size: float
) -> "Array":
    """A grid to set against readings of this size, so that far smaller values need no digits."""
    from fokas.solutions.lattice import grid

    return grid(q._solver, q._coordinates, (xs, ts), _derivative(order, 0), GRID_DIGITS, size)


def _digits(digits: object) -> int:
    return whole_number(digits, "digits", 1, limits.DIGITS)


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
    for note in solution.notes if _log.isEnabledFor(logging.WARNING) else ():
        if note not in scope_of(problem).doubts:  # which the problem gave itself
            _log.warning("note: %s", note)
    return solution
