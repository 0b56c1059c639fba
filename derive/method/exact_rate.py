"""Whether a given ω is the rate of a mode, at a cost that is linear in the number of layers."""

from functools import cache

from sympy import Expr, S

from derive.algebra.constants import flatten, reciprocal, times
from derive.algebra.decisions import is_zero
from derive.algebra.polyexp import PolyExp
from derive.algebra.rational import total
from derive.algebra.vetting import square_root
from derive.functions.piecewise import PiecewiseFunction
from derive.method.equation import Equation
from derive.method.functional import Functional
from derive.method.layers import by_layer
from derive.method.problem import PosedProblem

_Pair = tuple[PolyExp, PolyExp]


def is_plainly_rate(problem: PosedProblem, omega: Expr) -> bool:
    """For a finite rod. It is also false if some interface's left side doesn't fix its right."""

    @cache
    def waves(equation: Equation) -> _Pair:
        square, drift = equation.square_at(-omega), equation.drift
        if is_zero(square):
            return PolyExp([(drift, (S.One,))]), PolyExp([(drift, (S.Zero, S.One))])
        root = flatten(square_root(-square))
        return PolyExp([(drift + root, (S.One,))]), PolyExp([(drift - root, (S.One,))])

    rows = [by_layer(problem, functional) for functional in problem.functionals]
    start = waves(problem.layers[0].equation)
    columns = [[wave] for wave in start]
    if held := next((row for row in rows if row.keys() == {0}), None):
        a, b = (_value(held[0], wave) for wave in start)
        if is_zero(a) and is_zero(b):
            return True
        rows.remove(held)
        columns = [[start[0].scaled(b) - start[1].scaled(a)]]
    for index, layer in enumerate(problem.layers[1:], 1):
        own = waves(layer.equation)
        sides = [by_layer(problem, condition.functional) for condition in layer.interface]
        (a, b), (c, d) = ([_value(side.get(index), wave) for wave in own] for side in sides)
        if is_zero(divisor := times(b, c) - times(a, d)):
            return False
        for column in columns:
            first, second = (_value(side.get(index - 1), column[-1]) for side in sides)
            sizes = times(d, first) - times(b, second), times(a, second) - times(c, first)
            forward, backward = (times(size, reciprocal(divisor)) for size in sizes)
            column.append(own[0].scaled(forward) + own[1].scaled(backward))
    seen = [total([_value(row[k], column[k]) for k in row]) for row in rows for column in columns]
    return is_zero(times(seen[0], seen[3]) - times(seen[1], seen[2]) if seen[1:] else seen[0])


def _value(functional: Functional | None, shape: PolyExp) -> Expr:
    if functional is None:
        return S.Zero
    density = functional.density
    whole = PiecewiseFunction((density.edges[0], density.edges[-1]), (shape,), density.ordering)
    return total([density.integral_against(whole), *(p.of(shape) for p in functional.points)])
