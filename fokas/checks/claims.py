"""Does a claimed formula solve the problem? Decided from its values, to many digits."""

import re
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import islice, pairwise
from math import comb, factorial
from typing import NamedTuple

from sympy import Expr, Rational, S

from derive.algebra.quadrature import Number, gauss, integral
from derive.errors import AccuracyError, InputError, blame
from derive.functions.piecewise import PiecewiseFunction
from derive.functions.pointwise import Evaluator, Formula, OutOfWork
from derive.method.equation import Equation
from derive.method.functional import Delta
from derive.method.problem import Condition, PosedProblem
from derive.method.wellposedness import require_well_posed
from derive.symbols import t, x
from fokas.checks.kinks import Kinks
from fokas.checks.own_solution import Finding
from fokas.problems.building import scope_with
from fokas.problems.problem import Problem, functions_of, scope_of, with_values
from fokas.text.layout import aligned

_TOLERANCE = Rational(1, 10**20)
_DIGITS, _DATA_DIGITS, _START_DIGITS = 200, 60, 500
# Relative to the scales in x and t: the step of differences, how near a limit is taken, and the
# distance within which two breakpoints are one. Kinks are placed more finely than all three.
_STEP, _NEAR, _SAME = 1e-45, 1e-60, 1e-35
_POINT_STEP_DIGITS = 80  # a derivative at a point takes a step far inside _NEAR
# Shares of a cell. They avoid simple fractions, where a wrong mode could vanish.
_INSIDE = (0.41421356, 0.85410197, 0.12310563, 0.64575131, 0.26794919, 0.00173205, 0.99776393)
_HUGGING = (1.1e-7, 1 - 1.3e-7)
_LATER = (0.0271828, 0.141421, 0.577216, 0.0031416, 1.3e-4, 1.7e-7, 3.30277, 41.2311, 1732.05)
_FEW_CELLS = 12
_WORK = 3_000_000  # operations for each part, which is some seconds' worth
_ENOUGH = 12  # failing times, after which more would add little


@dataclass(frozen=True)
class Part(Finding):
    """`detail` says by how much it fails, and where. An undecided part has no residual."""

    detail: str = ""


class _Miss(NamedTuple):
    """A residual, the size to judge it by, and its own uncertainty."""

    amount: Number
    size: Number
    words: str
    place: dict[str, Number]
    error: Number = 0


def examine(problem: Problem, claim: object, tol: Expr | None) -> list[Part]:
    posed = with_values(problem)
    if posed.initial is None:
        raise InputError('it is missing. Give the initial datum, such as q0 = "0".', "q0")
    require_well_posed(posed)
    with blame("claim"):
        if isinstance(claim, str):
            unknown = re.escape(scope_of(problem).unknown)
            claim = re.sub(rf"^\s*(q|{unknown})\s*(\(\s*x\s*,\s*t\s*\))?\s*=", "", claim)
        scope = scope_with(scope_of(problem).values, functions_of(problem))
        formula = scope.expression(claim, (x, t))
        assert scope.functions
        if missing := sorted(scope.functions.used - scope.functions.given.keys()):
            raise InputError(
                f"unknown function {missing[0]}. Give it a formula under [functions], or check "
                "the spelling."
            )
        if scope.symbols:
            raise InputError(f"{', '.join(scope.symbols)} has no value. Write it in x and t.")
        if formula.has(Delta):
            raise InputError("delta can only stand in a weight. Give a function.")
        parts = _Examination(posed, formula, _TOLERANCE if tol is None else tol).parts()
        undecided = [part for part in parts if part.residual is None]
        if undecided and sum(not part.holds for part in parts) == len(undecided):
            raise AccuracyError(
                f"can't decide on {undecided[0].name.lower()}: {undecided[0].detail}. "
                "Loosen tol, or check a table of the formula's values."
            )
    return parts


def describe(parts: list[Part]) -> str:
    rows = [["check", "residual", "result"]]
    for part in parts:
        if part.residual is None:
            rows.append([part.name, "", f"undecided: {part.detail}"])
        else:
            size = "< 1e-20" if part.holds and part.residual < 1e-20 else f"{part.residual:.1e}"
            rows.append([part.name, size, "ok" if part.holds else f"MISMATCH: {part.detail}"])
    verdict = "solves" if all(part.holds for part in parts) else "doesn't solve"
    return f"{aligned(rows)}\nThe claim {verdict} the problem."


def _spatial_terms(equation: Equation) -> list[tuple[int, Expr]]:
    """The order and the size of each derivative in ω(-i∂x), for differences to stand in for."""
    probes = (x**order / factorial(order) for order in range(equation.order + 1))
    sizes = (equation.spatial_operator(probe).xreplace({x: S.Zero}) for probe in probes)
    return [(order, size) for order, size in enumerate(sizes) if size != 0]


class _Datum:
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

    def _cell(self, point: Number) -> int:
        return bisect_left(self.edges, point, 1, len(self.edges) - 1) - 1

    def piece(self, point: Number) -> Formula | None:
        return None if self._empty[k := self._cell(point)] else self._formula(k)

    def __call__(self, position: Number, time: Number) -> Number:
        piece = self.piece(position if self._of_x else time)
        with self._context.workdps(_DATA_DIGITS):
            return piece(position, time) if piece else self._context.zero


class _Examination:
    def __init__(self, posed: PosedProblem, claim: Expr, tol: Expr) -> None:
        assert posed.initial is not None
        self._posed, self._evaluator = posed, Evaluator(_START_DIGITS, wary=True)
        evaluator, self._context = self._evaluator, self._evaluator.context
        self._q, self._tol = evaluator.formula(claim, (x, t)), evaluator.constant(tol)
        self._left, self._right = map(evaluator.constant, (posed.left, posed.right))
        self._operator = [(k, evaluator.constant(c)) for k, c in _spatial_terms(posed.equation)]
        self._context.dps = _DIGITS
        self._length = self._right - self._left
        # The time in which the fastest of diffusion, flow and decay acts.
        self._period = 1 / sum(abs(size) / self._length**k for k, size in self._operator)
        self._initial = _Datum(posed.initial, x, evaluator)
        self._source = [(_Datum(p, x, evaluator), _Datum(h, t, evaluator)) for p, h in posed.source]
        self._weights = [_Datum(c.functional.density, x, evaluator) for c in posed.conditions]
        self._data = [_Datum(c.datum, t, evaluator) for c in posed.conditions]
        self._end = min(d.edges[-1] for d in (*self._data, *(h for _, h in self._source)))
        data = [self._initial, *self._weights, *self._data, *(d for s in self._source for d in s)]
        self._kinks = Kinks([claim, *(e for d in data for e in d.expressions())], evaluator)
        self._found: dict[Number, list[Number]] = {}

    def parts(self) -> list[Part]:
        conditions = []
        for k, condition in enumerate(self._posed.conditions):
            key = condition.key
            name = f"Condition {1 if key in ('K', 'conditions[1]') else 2}"
            name += "" if key.startswith("conditions") else f" ({key})"
            conditions.append((name, self._condition(condition, self._weights[k], self._data[k])))
        checks = [("The equation", self._equation()), ("The initial datum", self._start())]
        return [self._part(*check) for check in checks + sorted(conditions, key=lambda c: c[0])]

    def _part(self, name: str, rounds: Iterator[list[_Miss]]) -> Part:
        """The worst of the misses, up to the first that is not finite."""
        context, self._evaluator.allowance = self._context, _WORK
        worst, detail, doubt, failures, largest = 0.0, "", "", 0, context.zero
        try:
            for misses in rounds:
                failed = False
                for miss in misses:
                    amount, allowed = abs(miss.amount), self._tol * miss.size
                    if not context.isfinite(amount):
                        lost = f"it is undefined, or overflows, at {self._at(miss)}"
                        return Part(name, False, worst if detail else 1.0, detail or lost)
                    share = float(amount / max(miss.size, amount)) if amount else 0.0
                    if amount > allowed + 100 * miss.error:
                        failed = True
                        if share > 0.99 * worst and (share > 1.01 * worst or amount > largest):
                            size = context.nstr(amount, 3, strip_zeros=False, min_fixed=-3)
                            detail = f"{miss.words} {size} at {self._at(miss)}"
                            worst, largest = share, amount
                    elif amount + miss.error > allowed:
                        doubt = "its integral doesn't converge to enough digits"
                    elif not detail:
                        worst = max(worst, share)
                failures += failed
                if failures == _ENOUGH:
                    break
        except OutOfWork:
            doubt = "the formula and the data have too many terms and pieces"
        return Part(
            name, not (detail or doubt), None if doubt and not detail else worst, detail or doubt
        )

    def _at(self, miss: _Miss) -> str:
        shown = {name: self._context.nstr(value, 6) for name, value in miss.place.items()}
        return ", ".join(f"{name} = {text.removesuffix('.0')}" for name, text in shown.items())

    def _apart(self, points: Iterable[Number], low: Number, high: Number) -> list[Number]:
        """The edges of cells. Of points that all but coincide, one stays."""
        edges = [low]
        for point in sorted(points):
            least = _SAME * (self._length if low == self._left and high == self._right else point)
            if point - edges[-1] > least and high - point > least:
                edges.append(point)
        return [*edges, high]

    def _x_kinks(self, time: Number) -> list[Number]:
        time = time if self._kinks.moving else self._period
        if time not in self._found:
            with self._context.workdps(_DIGITS):
                grid = self._context.linspace(self._left, self._right, 48)
                self._found[time] = self._apart(
                    self._kinks.along(x, time, grid), self._left, self._right
                )[1:-1]
        return self._found[time]

    @cached_property
    def _t_kinks(self) -> list[Number]:
        ten = self._context.mpf(10)
        powers = [*range(-30, -3), *(k / 12 for k in range(-36, 37)), *range(4, 31)]
        grid = [time for p in powers if (time := self._period * ten**p) < self._end]
        grid += [self._end] * self._context.isfinite(self._end)
        places = [self._left + self._length * share for share in _INSIDE[:3]]
        places = places + self._x_kinks(self._period)[:3] if self._kinks.moving else places[:1]
        found = [time for place in places for time in self._kinks.along(t, place, grid)]
        return self._apart(found, self._context.zero, self._end)[1:-1]

    def _points(self, data: Iterable[_Datum], time: Number) -> Iterator[Number]:
        cuts = [*self._x_kinks(time), *(edge for datum in data for edge in datum.edges)]
        edges = self._apart(cuts, self._left, self._right)
        shares = _INSIDE + _HUGGING if len(edges) <= _FEW_CELLS else _INSIDE[:2]
        return (low + (high - low) * share for low, high in pairwise(edges) for share in shares)

    def _times(self, data: Iterable[_Datum]) -> Iterator[Number]:
        """Some in every cell, one cell after another, so that a budget is spread over them all."""
        cuts = [*self._t_kinks, *(edge for datum in data for edge in datum.edges[1:-1])]
        cells = list(pairwise(self._apart(cuts, self._context.zero, self._end)))
        for k, later in enumerate(_LATER):
            for low, high in cells:
                if (k < 3 or len(cells) <= _FEW_CELLS or high == cells[-1][1]) and (
                    time := low + self._period * later
                ) < high:
                    yield time
                if k < (3 if len(cells) <= _FEW_CELLS else 2) and self._context.isfinite(high):
                    yield low + (high - low) * (*_INSIDE[:2], _HUGGING[1])[k]

    def _largest(self, function: Callable[[Number], Number], points: Iterable[Number]) -> Number:
        sizes = (abs(function(point)) for point in points)
        return max(filter(self._context.isfinite, sizes), default=self._context.zero)

    @cached_property
    def _least_size(self) -> Number:
        """Of q0, from the middles of its cells, where it can't be singular."""
        edges = self._initial.edges
        cells = list(pairwise(edges))[:: len(edges) // 100 + 1]
        points = (low + (high - low) * share for low, high in cells for share in _INSIDE[:5])
        return self._largest(lambda point: self._initial(point, self._context.zero), points)

    def _size(self, time: Number) -> Number:
        points = (self._left + self._length * share for share in _INSIDE)
        return max(self._least_size, self._largest(lambda point: self._q(point, time), points))

    def _difference(self, order: int, point: Number, time: Number, step: Number) -> Number:
        """The central difference for a derivative in x."""
        values = (
            (-1) ** k * comb(order, k) * self._q(point + step * (order - 2 * k) / 2, time)
            for k in range(order + 1)
        )
        return sum(values) / step**order

    def _derivative(self, order: int, point: Number, time: Number) -> Number:
        with self._context.workdps(_DIGITS + _POINT_STEP_DIGITS * max(order - 1, 0)):
            step = self._length / 10**_POINT_STEP_DIGITS
            return self._difference(order, point, time, step)

    def _jump(self, function: Callable[[Number], Number], point: Number, scale: Number) -> Number:
        """Zero if the gap closes as the two sides approach, however slowly."""
        far, near = (
            function(point + scale * share) - function(point - scale * share)
            for share in (_STEP, _NEAR)
        )
        return self._context.zero if 2 * abs(near) < abs(far) else near

    def _equation(self) -> Iterator[list[_Miss]]:
        """Between the kinks by differences; across them, q and q_x must be continuous."""
        q, profiles = self._q, [profile for profile, _ in self._source]
        for time in self._t_kinks:
            size = self._size(time * (1 - 1e-9))
            yield [
                _Miss(
                    self._jump(lambda u, p=p: q(p, u), time, time),  # type: ignore[misc]
                    size,
                    "q jumps in time by",
                    {"x": p, "t": time},
                )
                for p in self._points([], time * (1 + 1e-9))
            ]
        for time in self._times(timing for _, timing in self._source):
            size = self._size(time)
            yield [
                *(miss for point in self._x_kinks(time) for miss in self._seam(point, time, size)),
                *(self._residual(point, time, size) for point in self._points(profiles, time)),
            ]

    def _seam(self, point: Number, time: Number, size: Number) -> Iterator[_Miss]:
        place, length = {"x": point, "t": time}, self._length
        jump = self._jump(lambda u: self._q(u, time), point, length)
        yield _Miss(jump, size, "q jumps by", place)
        kink = self._jump(lambda u: self._derivative(1, u, time), point, length)
        yield _Miss(kink, size / length, "q has a kink: q_x jumps by", place)

    def _residual(self, point: Number, time: Number, size: Number) -> _Miss:
        q, h, pause = self._q, self._length * _STEP, min(time, self._period) * _STEP
        rate = (q(point, time + pause) - q(point, time - pause)) / (2 * pause)
        terms = [c * self._difference(k, point, time, h) for k, c in self._operator]
        source = sum(p(point, time) * timing(point, time) for p, timing in self._source)
        scale = max(size / self._period, abs(rate), abs(source), *map(abs, terms))
        excess = rate + sum(terms) - source
        return _Miss(excess, scale, "its sides differ by", {"x": point, "t": time})

    def _start(self) -> Iterator[list[_Miss]]:
        """As a limit, since a formula may divide by t."""
        time = self._period * self._context.mpf(10) ** -400
        size = self._least_size or self._size(min(self._period * _LATER[0], self._end / 2))
        points = self._points([self._initial], self._period * _SAME)
        while batch := list(islice(points, 100)):
            misses = []
            for point in batch:
                with self._context.workdps(_START_DIGITS):
                    value = self._q(point, time)
                datum = self._initial(point, self._context.zero)
                scale = max(size, abs(datum))
                misses.append(_Miss(value - datum, scale, "it is off by", {"x": point}))
            yield misses

    def _condition(
        self, condition: Condition, weight: _Datum, datum: _Datum
    ) -> Iterator[list[_Miss]]:
        context, near = self._context, self._length * _NEAR
        constant = self._evaluator.constant
        terms = [
            (constant(point.position), order, constant(factor))
            for point in condition.functional.points
            for order, factor in point.terms()
        ]
        gain = sum(abs(factor) / self._length**order for _, order, factor in terms)
        with context.workdps(_DATA_DIGITS):
            for ends in pairwise(weight.edges):
                gain += gauss(lambda u: abs(weight(u, context.zero)), *ends, 6)
        for time in self._times([datum]):
            wanted = datum(self._left, time)
            size = max(gain * self._size(time), abs(wanted))
            total, error = self._weighted(weight, time, size * min(self._tol, 1e-8) / 1000)
            for position, order, factor in terms:
                # From inside at an end; a jump elsewhere is the equation's failure.
                point = position + (near if position < self._right else -near)
                total += factor * self._derivative(order, point, time)
            yield [_Miss(total - wanted, size, "it is off by", {"t": time}, error)]

    def _weighted(self, weight: _Datum, time: Number, goal: Number) -> tuple[Number, Number]:
        cuts = [*weight.edges, *self._x_kinks(time)]
        if len(cuts) < _FEW_CELLS:  # a single rule could step over a narrow peak
            cuts += [self._left + self._length * share for share in _INSIDE[:4]]
        edges = self._apart(cuts, self._left, self._right)
        total = error = self._context.zero
        for low, high in pairwise(edges):
            if piece := weight.piece((low + high) / 2):
                with self._context.workdps(_DATA_DIGITS):
                    area, doubt = integral(
                        lambda u, piece=piece: piece(u, time) * self._q(u, time),  # type: ignore[misc]
                        low,
                        high,
                        goal / len(edges),
                    )
                total, error = total + area, error + doubt
        return total, error
