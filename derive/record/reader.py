"""Measure how far a displayed equation is from true, when it may hold contours and matrices."""

import cmath
import math
from collections.abc import Callable, Iterator, Mapping
from functools import reduce
from operator import add, mul
from typing import Any

from sympy import Add, Basic, Expr, Function, Symbol

from derive.algebra.quadrature import Number
from derive.errors import AccuracyError
from derive.functions.pointwise import Evaluator
from derive.method.global_relation import Along
from derive.method.notation import named
from derive.symbols import lam

Point = dict[Symbol, Number]
Rules = Mapping[type, Callable[..., Any]]

# The trapezoid rule on a hyperbola, as in `on_witness`.
_STEP, _NODES, _WIDTH, _NEGLIGIBLE = 0.11, 44, 3, 1e-14


def array(name: str, template: str) -> type[Function]:
    """A name for a matrix or a column."""
    return type(name, (named(name, template),), {"is_commutative": False, "is_array": True})


class Reader:
    """`rules` give each name's value. A subclass says in `along` where its contours run."""

    def __init__(self, rules: Rules, digits: int) -> None:
        self._arrays = {f: rule for f, rule in rules.items() if hasattr(f, "is_array")}
        self.numbers = Evaluator(digits, {f.__name__: rule for f, rule in rules.items()})
        self.numbers.tolerance, self.context = 1e-10, self.numbers.context
        self._floor = 0

    def along(self, contour: Expr, function: Callable[[Number], Number]) -> Iterator[Number]:
        raise NotImplementedError

    @staticmethod
    def hyperbola(
        function: Callable[[Number], Number], centre: Number, tilt: float, unit: Number
    ) -> Iterator[Number]:
        """The terms of the rule, from left to right along arms that rise at the angle `tilt`."""
        largest = 0
        for k in range(_NODES):
            places = [complex(j * _STEP, tilt) for j in {k, -k}]
            scale = _WIDTH * unit
            pair = [
                function(centre + scale * cmath.sinh(u)) * scale * _STEP * cmath.cosh(u)
                for u in places
            ]
            yield from pair
            largest = max(largest, size := max(map(abs, pair)))
            if size < _NEGLIGIBLE * largest:
                return

    def residual(self, left: Basic, right: Basic, point: Point) -> float:
        """Relative to its terms."""
        try:
            return self.strict_residual(left, right, point)
        except AccuracyError:  # the test solution is smooth, so only a wrong integrand does this
            return math.inf

    def strict_residual(self, left: Basic, right: Basic, point: Point) -> float:
        """The same, but an integral that doesn't converge raises `AccuracyError`."""
        self._floor = 0
        first, second = (
            [self._value(term, point) for term in (side.args if side.is_Add else [side])]
            for side in (left, right)
        )
        size = sum(map(self._size, first + second)) + self._floor * (right == 0)
        gap = self._size(reduce(add, first) - reduce(add, second))
        found = float(gap / size) if size else 0.0
        return math.inf if math.isnan(found) else found

    def _size(self, value: Any) -> Number:
        return self.context.mnorm(value, 1) if hasattr(value, "rows") else abs(value)

    def _value(self, node: Basic, point: Point) -> Any:
        if node.is_Matrix:
            return self.context.matrix([[self._value(e, point) for e in r] for r in node.tolist()])
        if node.func in self._arrays:
            return self._arrays[node.func](*(self._value(each, point) for each in node.args))
        if isinstance(node, Along):
            others = {name: each for name, each in point.items() if name != lam}
            formula = self.numbers.formula(node.args[1], [lam, *others])
            parts = [*self.along(node.args[0], lambda at: formula(at, *others.values()))]
            self._floor += sum(map(abs, parts))
            return sum(parts)
        if node.has(Along, *self._arrays):
            parts = [self._value(each, point) for each in node.args]
            return reduce(add if isinstance(node, Add) else mul, parts)
        return self.numbers.value(node, point)
