"""A claimed formula beside a problem's data: where and when to look at it, and its values there."""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator
from functools import cache, cached_property
from itertools import pairwise
from math import comb

from sympy import Expr

from derive.algebra.quadrature import Integrand, Number, gauss, integral
from derive.functions.ordering import is_infinite
from derive.functions.piecewise import PiecewiseFunction
from derive.functions.pointwise import Evaluator, Formula
from derive.method.problem import PosedProblem
from derive.symbols import t, x
from fokas.checks.kinks import Kinks

_DIGITS, DATA_DIGITS, START_DIGITS = 200, 60, 500
# Relative to the scales in x and t: the step of differences, how near a limit is taken, and the
# distance within which two breakpoints are one. Kinks are placed more finely than all three.
STEP, NEAR, SAME = 1e-45, 1e-60, 1e-35
_STEP_DIGITS = 45  # those of STEP, which each difference loses
_POINT_STEP_DIGITS = 80  # a derivative at a point takes a step far inside NEAR
# Shares of a cell. They avoid simple fractions, where a wrong mode could vanish.
_INSIDE = (0.41421356, 0.85410197, 0.12310563, 0.64575131, 0.26794919, 0.00173205, 0.99776393)
_HUGGING = (1.1e-7, 1 - 1.3e-7)
_LATER = (0.0271828, 0.141421, 0.577216, 0.0031416, 1.3e-4, 1.7e-7, 3.30277, 41.2311, 1732.05)
_FEW_CELLS = 12
_RUNGS = 7  # towards an infinite end, each four times as far as the last


class Datum:
    """A piecewise function of `variable`, away from its edges."""

    def __init__(self, function: PiecewiseFunction, variable: Expr, evaluator: Evaluator) -> None:
        cells = list(function.cells())
        self._context, self._of_x = evaluator.context, variable == x
        self.edges = [evaluator.constant(e) for e in (cells[0][0], *(cell[1] for cell in cells))]
        self._expression = cache(lambda k: cells[k][2].as_expr(variable))
        self._formula = cache(lambda k: evaluator.formula(self._expression(k), (x, t)))
        self._empty = [not cell[2] for cell in cells]

    def expressions(self) -> list[Expr]:
        """To look for switches in. Many pieces come from samples, which have none."""
        count = len(self._empty)
        return list(map(self._expression, range(count))) if count <= 5 * _FEW_CELLS else []

    def __bool__(self) -> bool:
        return not all(self._empty)

    def _cell(self, point: Number) -> int:
        return bisect_left(self.edges, point, 1, len(self.edges) - 1) - 1

    def piece(self, point: Number) -> Formula | None:
        return None if self._empty[k := self._cell(point)] else self._formula(k)

    def __call__(self, position: Number, time: Number) -> Number:
        piece = self.piece(position if self._of_x else time)
        with self._context.workdps(DATA_DIGITS):
            return piece(position, time) if piece else self._context.zero


class Claimed:
    """`left` and `right` are the ends, or stand far out for infinite ones. `length` is that of the
    part where the data change, and `periods` are the layers' times to act over it.
    """

    def __init__(self, stated: PosedProblem, claim: Expr) -> None:
        assert stated.initial is not None
        self.evaluator = evaluator = Evaluator(START_DIGITS, wary=True)
        self.context, self.q = evaluator.context, evaluator.formula(claim, (x, t))
        self.joints = [evaluator.constant(layer.left) for layer in stated.layers[1:]]
        self._lay_out(stated)
        self.operators = [
            [*map(evaluator.constant, layer.equation.coefficients)] for layer in stated.layers
        ]
        self.context.dps = _DIGITS
        # The time in which the fastest term of the equation acts.
        self.periods = [
            1 / sum(abs(size) / self.length**k for k, size in enumerate(operator))
            for operator in self.operators
        ]
        self.period = min(self.periods)
        self.initial = Datum(stated.initial, x, evaluator)
        self.source = [(Datum(p, x, evaluator), Datum(h, t, evaluator)) for p, h in stated.source]
        self.conditions = {
            c.key: (Datum(c.functional.density, x, evaluator), Datum(c.datum, t, evaluator))
            for c in stated.all_conditions
        }
        pairs = [*self.conditions.values(), *self.source]
        self.end = min((timing.edges[-1] for _, timing in pairs), default=self.context.inf)
        data = [self.initial, *(datum for pair in pairs for datum in pair)]
        self._kinks = Kinks([claim, *(e for d in data for e in d.expressions())], evaluator)
        self._found: dict[Number, list[Number]] = {}

    def _lay_out(self, stated: PosedProblem) -> None:
        edges = [stated.left, stated.right]
        if not stated.is_bounded:
            edges += [e for each in (*stated.profiles, *stated.weights) for e in each.edges]
            edges += [p.position for each in stated.functionals for p in each.points]
        finite = [self.evaluator.constant(edge) for edge in edges if not is_infinite(edge)]
        finite = finite + self.joints or [self.context.zero]
        low, high = min(finite), max(finite)
        unit = high - low or abs(high) * stated.is_sphere or self.context.one
        self._open = is_infinite(stated.left), is_infinite(stated.right)
        self._core = low - unit * self._open[0], high + unit * self._open[1]
        self.length = self._core[1] - self._core[0]
        self._rungs = [low - unit * 4**k for k in range(_RUNGS) if self._open[0]]
        self._rungs += [high + unit * 4**k for k in range(_RUNGS) if self._open[1]]
        self.left, self.right = min([low, *self._rungs]), max([high, *self._rungs])

    def inner(self, count: int = len(_INSIDE)) -> list[Number]:
        return [self._core[0] + self.length * share for share in _INSIDE[:count]]

    def ordinary_times(self) -> list[Number]:
        return [min(self.period * _LATER[k], self.end * _INSIDE[k]) for k in (0, 2)]

    def value(self, point: Number, time: Number) -> Number:
        """At a time so early that it takes more digits."""
        with self.context.workdps(START_DIGITS):
            return self.q(point, time)

    def apart(self, points: Iterable[Number], low: Number, high: Number) -> list[Number]:
        """The edges of cells. Of points that all but coincide, one stays."""
        edges = [low]
        for point in sorted(points):
            least = SAME * (self.length if low == self.left and high == self.right else point)
            if point - edges[-1] > least and high - point > least:
                edges.append(point)
        return [*edges, high]

    def x_kinks(self, time: Number) -> list[Number]:
        time = time if self._kinks.moving else self.period
        if time not in self._found:
            with self.context.workdps(_DIGITS):
                grid = sorted({*self.context.linspace(*self._core, 48), *self._rungs})
                self._found[time] = self.apart(
                    self._kinks.along(x, time, grid), self.left, self.right
                )[1:-1]
        return self._found[time]

    @cached_property
    def t_kinks(self) -> list[Number]:
        ten = self.context.mpf(10)
        powers = [*range(-30, -3), *(k / 12 for k in range(-36, 37)), *range(4, 31)]
        grid = [time for p in powers if (time := self.period * ten**p) < self.end]
        grid += [self.end] * self.context.isfinite(self.end)
        places = self.inner(3)
        places = places + self.x_kinks(self.period)[:3] if self._kinks.moving else places[:1]
        found = [time for place in places for time in self._kinks.along(t, place, grid)]
        return self.apart(found, self.context.zero, self.end)[1:-1]

    def points(self, data: Iterable[Datum], time: Number) -> Iterator[Number]:
        cuts = [*self.x_kinks(time), *(edge for datum in data for edge in datum.edges)]
        edges = self.apart([*cuts, *self.joints], self.left, self.right)
        shares = _INSIDE + _HUGGING if len(edges) <= _FEW_CELLS else _INSIDE[:2]
        edges = self.apart([*edges, *self._core, *self._rungs[2::7]], self.left, self.right)
        return (low + (high - low) * share for low, high in pairwise(edges) for share in shares)

    def times(self, data: Iterable[Datum]) -> Iterator[Number]:
        """Some in every cell, one cell after another, so that a budget is spread over them all."""
        cuts = [*self.t_kinks, *(edge for datum in data for edge in datum.edges[1:-1])]
        cells = list(pairwise(self.apart(cuts, self.context.zero, self.end)))
        for k, later in enumerate(_LATER):
            for low, high in cells:
                if (k < 3 or len(cells) <= _FEW_CELLS or high == cells[-1][1]) and (
                    time := low + self.period * later
                ) < high:
                    yield time
                if k < (3 if len(cells) <= _FEW_CELLS else 2) and self.context.isfinite(high):
                    yield low + (high - low) * (*_INSIDE[:2], _HUGGING[1])[k]

    def _largest(self, function: Callable[[Number], Number], points: Iterable[Number]) -> Number:
        sizes = (abs(function(point)) for point in points)
        return max(filter(self.context.isfinite, sizes), default=self.context.zero)

    @cached_property
    def least_size(self) -> Number:
        """Of q0, from the middles of its cells, where it can't be singular."""
        edges = self.apart(self.initial.edges, *self._core)
        cells = list(pairwise(edges))[:: len(edges) // 100 + 1]
        points = (low + (high - low) * share for low, high in cells for share in _INSIDE[:5])
        return self._largest(lambda point: self.initial(point, self.context.zero), points)

    def size(self, time: Number) -> Number:
        return max(self.least_size, self._largest(lambda u: self.q(u, time), self.inner()))

    def difference(self, order: int, point: Number, time: Number, step: Number) -> Number:
        """The central difference for a derivative in x."""
        values = (
            (-1) ** k * comb(order, k) * self.q(point + step * (order - 2 * k) / 2, time)
            for k in range(order + 1)
        )
        lost = _STEP_DIGITS * max(order - 2, 0)
        with self.context.workdps(max(self.context.dps, _DIGITS + lost)):
            return sum(values) / step**order

    def derivative(self, order: int, point: Number, time: Number) -> Number:
        with self.context.workdps(_DIGITS + _POINT_STEP_DIGITS * max(order - 1, 0)):
            step = self.length / 10**_POINT_STEP_DIGITS
            return self.difference(order, point, time, step)

    def jump(self, function: Callable[[Number], Number], point: Number, scale: Number) -> Number:
        """Zero if the gap closes as the two sides approach, however slowly."""
        far, near = (
            function(point + scale * share) - function(point - scale * share)
            for share in (STEP, NEAR)
        )
        return self.context.zero if 2 * abs(near) < abs(far) else near

    def mass(self, weight: Datum) -> Number:
        """Roughly, the integral of its modulus."""
        edges = self.apart([*weight.edges, *self._rungs], self.left, self.right)
        with self.context.workdps(DATA_DIGITS):
            areas = (
                gauss(lambda u: abs(weight(u, self.context.zero)), *ends, 6)
                for ends in pairwise(edges)
            )
            return sum(areas)

    def weighted(self, weight: Datum, time: Number, goal: Number) -> tuple[Number, Number]:
        """The integral of weight·q, and its error."""
        if not weight:
            return self.context.zero, self.context.zero
        cuts = [*weight.edges, *self.x_kinks(time), *self.joints]
        if len(cuts) < _FEW_CELLS:  # a single rule could step over a narrow peak
            cuts += self.inner(4)
        edges = self.apart([*cuts, *self._rungs], self.left, self.right)

        def product(u: Number) -> Number:
            piece = weight.piece(u)
            return piece(u, time) * self.q(u, time) if piece else self.context.zero

        def tail(end: Number, side: int) -> Callable[[Number], Number]:
            reach = self.right - self.left
            return lambda s: product(end + side * reach * (1 / s - 1)) * reach / s**2

        cells: list[tuple[Integrand, Number, Number]]
        cells = [(product, a, b) for a, b in pairwise(edges) if weight.piece((a + b) / 2)]
        for end, side, is_open in zip((self.left, self.right), (-1, 1), self._open, strict=True):
            if is_open and weight.piece(end):
                cells.append((tail(end, side), self.context.zero, self.context.one))
        with self.context.workdps(DATA_DIGITS):
            found = [integral(*cell, goal / len(edges)) for cell in cells]
        return sum(area for area, _ in found), sum(doubt for _, doubt in found)
