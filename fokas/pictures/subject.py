"""What the pictures of one problem share. Each part is worked out when one first needs it."""

from collections.abc import Iterable
from functools import cached_property

from sympy import Expr, Rational

from derive.errors import InputError
from fokas.language.scope import Value
from fokas.pictures import extent
from fokas.pictures.chart import Chart
from fokas.pictures.sector_chart import SectorChart
from fokas.problems.problem import Problem
from fokas.solutions.scales import time_scale
from fokas.solutions.solution import Solution, coordinates_of, sketch, solver_of
from numerics.arithmetic.double_nodes import Array
from numerics.arithmetic.floats import approximately

_SHARES = (0, Rational(1, 50), Rational(1, 5), 1)
_MOST_TIMES = 30


class Subject:
    def __init__(self, problem: Problem, times: Iterable[Value] | None = None) -> None:
        self.problem, self._asked = problem, times

    @cached_property
    def q(self) -> Solution:
        return Solution(self.problem)

    @cached_property
    def times(self) -> list[Expr]:
        if self._asked is None:
            scale = time_scale(self.q)
            return [scale * share for share in _SHARES]
        _, exact = coordinates_of(self.q).lattice([], self._asked)
        if not 0 < len(exact) <= _MOST_TIMES:
            raise InputError(f"a picture shows 1 to {_MOST_TIMES} times. Give that many.", "t")
        return exact

    @property
    def last(self) -> Expr:
        return max(self.times) or time_scale(self.q)

    @cached_property
    def span(self) -> extent.Span:
        """Of x, within the conditions' reach."""
        solver = solver_of(self.q)
        posed, cut = solver.problem, extent.span(solver.whole.as_stated, approximately(self.last))
        left, right = (
            far if end.is_infinite else end
            for end, far in zip((posed.left, posed.right), cut, strict=True)
        )
        return left, right

    def positions(self, count: int) -> list[Expr]:
        solver = solver_of(self.q)
        return extent.samples(solver.problem, solver.whole, self.span, count)

    @cached_property
    def surface(self) -> tuple[list[float], list[float], Array]:
        """The x, the t up to the last time, and a row of q for each t."""
        xs, last = self.positions(103), self.last
        ts = [last * Rational(k, 48) ** 2 for k in range(1, 49)]
        return [*map(approximately, xs)], [*map(approximately, ts)], sketch(self.q, xs, ts)

    @cached_property
    def chart(self) -> Chart:
        low, high = self.span
        place = high if solver_of(self.q).problem.is_bounded else (low + high) / 2
        kind = Chart if solver_of(self.q).problem.order == 2 else SectorChart
        return kind(self.q, self.last, place)
