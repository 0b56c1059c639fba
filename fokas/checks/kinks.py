"""Where a formula may jump, kink, blow up or change abruptly. A point too many does no harm."""

from collections.abc import Callable, Iterable, Iterator
from itertools import combinations, pairwise

import sympy
from sympy import Basic, Symbol
from sympy.core.relational import Relational

from derive.algebra.quadrature import Number
from derive.functions.pointwise import Evaluator, Formula
from derive.functions.splitting import Box, Step
from derive.symbols import t, x

_SMOOTH = (sympy.sin, sympy.cos, sympy.sinh, sympy.cosh, sympy.Piecewise)
_HALVINGS = 270  # place a point to 1e-80 of its bracket


def _signs(node: Basic) -> list[Basic]:
    """Expressions that vanish where this operation is not smooth, or is at its steepest."""
    if isinstance(node, Relational):
        return [side for side in [node.lhs - node.rhs] if not side.has(sympy.oo, -sympy.oo)]
    if isinstance(node, Box):
        return [node.args[2] - end for end in node.args[:2]]
    if isinstance(node, sympy.Max | sympy.Min):
        return [first - second for first, second in combinations(node.args, 2)]
    if node.is_Pow:
        return [] if node.exp.is_Integer and node.exp > 0 else [node.base, node.exp]
    if isinstance(node, sympy.asin | sympy.acos | sympy.atanh):
        return [node.args[0] - 1, node.args[0] + 1]
    if isinstance(node, sympy.tan | sympy.cot):
        return [sympy.sin(2 * node.args[0], evaluate=False)]
    if isinstance(node, Step | sympy.Function) and not isinstance(node, _SMOOTH):
        return list(node.args)
    return []


def _factors(expression: Basic) -> Iterator[Basic]:
    if expression.is_Mul:
        for part in expression.args:
            yield from _factors(part)
    elif expression.is_Pow and expression.exp.is_number:
        yield from _factors(expression.base)
    elif expression.has(x, t) and expression != t:
        yield expression


class Kinks:
    def __init__(self, expressions: Iterable[Basic], evaluator: Evaluator) -> None:
        # Inner ones come first: their zeros help to bracket those of the outer ones.
        found = dict.fromkeys(
            factor
            for expression in expressions
            for node in sympy.postorder_traversal(expression)
            for sign in _signs(node)
            for factor in _factors(sign)
        )
        self._suspects = [
            (factor.free_symbols, evaluator.formula(factor, (x, t))) for factor in found
        ]
        self._context = evaluator.context
        self.moving = any(len(symbols) == 2 for symbols, _ in self._suspects)

    def along(self, variable: Symbol, other: Number, grid: list[Number]) -> list[Number]:
        """The zeros and turning points within `grid`, with the other variable held fixed."""
        points: list[Number] = []
        for symbols, formula in self._suspects:
            if variable in symbols:
                value = self._line(formula, variable, other)
                marks = sorted({*grid, *points})
                turns = self._changes(self._slope(value, grid[1] - grid[0]), marks)
                points += turns + self._changes(value, sorted({*marks, *turns}))
        return points

    def _line(self, formula: Formula, variable: Symbol, other: Number) -> Callable:
        return (lambda u: formula(u, other)) if variable == x else (lambda u: formula(other, u))

    def _slope(self, value: Callable, spacing: Number) -> Callable:
        def slope(u: Number) -> Number:
            step = self._context.ldexp(max(abs(u), spacing), -_HALVINGS)
            return value(u + step) - value(u - step)

        return slope

    def _changes(self, value: Callable, grid: list[Number]) -> list[Number]:
        def side(u: Number) -> int:
            real = value(u).real
            return (real > 0) - (real < 0)

        found = []
        for (low, before), (high, after) in pairwise((u, side(u)) for u in grid):
            if before != after:
                for _ in range(_HALVINGS):
                    middle = (low + high) / 2
                    low, high = (middle, high) if side(middle) == before else (low, middle)
                found.append(high)
        return found
