"""Where and when fokas's own solution is looked at, and the values that are read there."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise
from operator import mul
from typing import NamedTuple, TypeVar

from sympy import Add, Expr, Float, Rational, S, finite_diff_weights

from derive.functions.ordering import is_infinite
from derive.method import sphere
from derive.method.functional import Functional
from derive.method.quantity import Derivative, Target
from fokas.checks.findings import DIGITS
from fokas.checks.stated import Limit
from fokas.solutions.scales import round_number, switch_times, time_scale
from fokas.solutions.solution import Solution, solver_of
from numerics.arithmetic.floats import approximately
from numerics.solver.request import Request
from numerics.solver.solver import Solver

_Item = TypeVar("_Item")


class Effort(NamedTuple):
    """Steps are relative to the scales in x and t. Differences need more digits, and lose some."""

    digits: int
    tolerance: float
    step: Rational
    difference_digits: int
    difference_tolerance: float


_FULL = Effort(DIGITS, 1e-20, Rational(1, 10**13), 60, 1e-15)
FITTED = Effort(17, 1e-12, Rational(1, 10**6), 24, 1e-7)
NOISE_MARGIN = 64
_MOST_CELLS, _MOST_LAYERS, _MOST_SWITCHES = 4, 6, 500
_SPARE_NODES = 3  # of a one-sided difference, beyond the fewest that give the derivative


class Cell(NamedTuple):
    """A finite part of one layer, in which the data are smooth."""

    layer: int
    low: Expr
    high: Expr

    @property
    def point(self) -> Expr:
        return (4 * self.low + 3 * self.high) / 7


def some(items: Sequence[_Item], most: int = _MOST_LAYERS) -> list[_Item]:
    """All, or else the first, the last, and others evenly between."""
    places = sorted({k * (len(items) - 1) // (most - 1) for k in range(most)})
    return [items[k] for k in places] if items else []


def rows(solver: Solver, request: Request) -> list[list[Expr]]:
    """The rounding of floats goes into the tolerances, so the values needn't carry it."""
    found = solver.evaluation.values(request)
    return [[Float(each.value, request.digits + 6) for each in row] for row in found]


class Readings:
    """`layers` are those of `stated` that are within reach, and `cells` sample them."""

    def __init__(self, solution: Solution, lightly: bool = False) -> None:
        self.solver = solver = solver_of(solution)
        self.stated, posed = solver.whole.as_stated, solver.problem
        self.effort = _FULL if posed.is_elementary and not lightly else FITTED
        self.scale, self._switches = time_scale(solution), switch_times(solution)
        self.times = [self.smooth_time(self.scale * share) for share in (Rational(1, 7), 1)]
        if rounding := solver.rounding(Request([], self.times[-1:])):
            noise = NOISE_MARGIN * max(rounding.values())
            self.effort = FITTED._replace(
                tolerance=max(FITTED.tolerance, noise),
                difference_tolerance=max(FITTED.difference_tolerance, noise),
            )
        first = self.stated.layer_at(posed.left, 1)
        self.layers = range(first, first + len(posed.layers))
        edges = [edge for each in posed.profiles for edge in each.edges]
        self._edges, rank = posed.ordering.ranks(
            [*edges, *(e for y in posed.layers for e in y[:2])]
        )
        self.cells: list[Cell] = []
        for layer in (chosen := some(self.layers)):
            left, right, *_ = posed.layers[layer - first]
            own = list(pairwise(self._edges[rank[left] : rank[right] + 1]))
            stride = -(-len(own) // max(2, _MOST_CELLS // len(chosen)))
            self.cells += [self._cell(layer, *ends) for ends in own[::stride]]
        self.points = [cell.point for cell in self.cells]

    @property
    def affordable(self) -> float:
        """Up to when each switch of the data can be taken by itself."""
        return float(next(iter(self._switches[_MOST_SWITCHES:]), math.inf))

    def lead(self, layer: int) -> Expr:
        """The factor of the highest derivative in q_t: at second order, the diffusivity."""
        return self.stated.layers[layer].equation.coefficients[-1]

    def spread(self, layer: int) -> Expr:
        """How far the highest term carries q in the problem's time."""
        size = abs(approximately(self.scale * self.lead(layer)))
        return round_number(size ** (1 / self.stated.order))

    def _cell(self, layer: int, low: Expr, high: Expr) -> Cell:
        if is_infinite(low):
            low = (S.Zero if is_infinite(high) else high) - self.spread(layer)
        return Cell(layer, low, low + self.spread(layer) if is_infinite(high) else high)

    def room(self, position: Expr, side: int) -> Expr:
        """About how far q is smooth on that side."""
        compare, edges = self.stated.ordering.compare, self._edges
        index = bisect_left(edges, 0, key=lambda edge: compare(edge, position))
        index += (compare(edges[index], position) == 0) if side > 0 else -1
        spread = self.spread(self.stated.layer_at(position, side))
        if not 0 <= index < len(edges) or is_infinite(edges[index]):
            return spread
        return min(spread, round_number(abs(approximately(edges[index] - position))))

    def holds(self, position: Expr) -> bool:
        """Whether the conditions determine q on all sides of it."""
        posed, whole, compare = self.solver.problem, self.stated, self.stated.ordering.compare
        return all(
            end == own or side * compare(position, end) > 0
            for side, end, own in ((1, posed.left, whole.left), (-1, posed.right, whole.right))
        )

    def within_reach(self, limit: Limit) -> Limit:
        """Where the conditions' reach ends inside the body, only one side has values."""
        posed = self.solver.problem
        outer = posed.right if limit.side > 0 else posed.left
        is_beyond = posed.ordering.compare(limit.position, outer) == 0
        return limit._replace(side=-limit.side) if is_beyond else limit

    def _last_switch(self, time: Expr) -> Expr:
        index = bisect_left(self._switches, time)
        return self._switches[index - 1] if index else S.Zero

    def calm(self, time: Expr) -> Expr:
        """For how long before and after it the data don't switch."""
        index = bisect_left(self._switches, time)
        following = self._switches[index] if index < len(self._switches) else 2 * time
        return min(time - self._last_switch(time), following - time)

    def smooth_time(self, time: Expr) -> Expr:
        """A nearby time that is clear of the data's switches."""
        return (self._last_switch(time) + 9 * time) / 10

    def values(
        self, targets: Sequence[Target], time: Expr, solver: Solver | None = None
    ) -> list[Expr]:
        """Of the stated q, at points or against weights."""
        if self.stated.is_sphere:
            targets = [sphere.reading(t) if isinstance(t, Functional) else t for t in targets]
        return rows(solver or self.solver, Request(targets, [time], digits=self.effort.digits))[0]

    def size(self, time: Expr) -> Expr:
        return max(map(abs, self.values(self.points, time)))

    def derivatives(
        self, times: Sequence[Expr], solver: Solver | None = None
    ) -> list[list[list[Expr]]]:
        """For each time and point: q and its derivatives in x, by central differences."""
        effort, order = self.effort, self.stated.order
        # A higher difference needs a longer step, and more nodes to make up for that.
        share = effort.step if order == 2 else round_number(float(effort.step) ** (2 / order))
        nodes = [*map(S, range(-1, 2) if order == 2 else range(-3, 4))]
        weights = [each[-1] for each in finite_diff_weights(order, nodes, 0)]
        steps = [share * self.room(point, 1) for point in self.points]
        stencil = [p + k * h for p, h in zip(self.points, steps, strict=True) for k in nodes]
        request = Request(stencil, times, digits=effort.difference_digits)
        return [
            [
                [Add(*map(mul, own, row[len(nodes) * k :])) / h**n for n, own in enumerate(weights)]
                for k, h in enumerate(steps)
            ]
            for row in rows(solver or self.solver, request)
        ]

    def limits(
        self, limits: Sequence[Limit], time: Expr, in_t: int = 0, solver: Solver | None = None
    ) -> list[Expr]:
        """From values on one side alone, so that nothing is shared with how conditions are met."""
        if not limits:
            return []
        limits = [*map(self.within_reach, limits)]
        effort, order = self.effort, max(limit.order for limit in limits)
        share = round_number(float(effort.step) ** (2 / max(2, order)))
        nodes = range(1, order + _SPARE_NODES + 2)
        weights = [each[-1] for each in finite_diff_weights(order, [*map(S, nodes)], 0)]
        steps = {limit[:2]: limit.side * share * self.room(*limit[:2]) for limit in limits}
        stencil = [place[0] + k * step for place, step in steps.items() for k in nodes]
        request = Request(stencil, [time], Derivative(0, in_t), effort.difference_digits)
        found = iter(rows(solver or self.solver, request)[0])
        values = {place: [next(found) for _ in nodes] for place in steps}
        return [
            Add(*[w * v for w, v in zip(weights[n], values[position, side], strict=True)])
            * size
            / steps[position, side] ** n
            for position, side, n, size in limits
        ]
