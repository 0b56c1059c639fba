"""What can be known of the conditions' weights when they hold abstract functions."""

from collections.abc import Iterator
from itertools import pairwise

import sympy
from sympy import Expr, S, factorial
from sympy.core.function import AppliedUndef

from derive.algebra.constants import flatten
from derive.algebra.polyexp import PolyExp
from derive.algebra.rational import taylor
from derive.functions.abstract import named_value
from derive.functions.formula import Formula, Supplied, is_finite
from derive.functions.piecewise import Cell, PiecewiseFunction
from derive.method.functional import Functional
from derive.method.problem import PosedProblem
from derive.symbols import x

_ONE = PolyExp.constant(S.One)


class NotSmooth(Exception):
    """A weight has no Taylor series at an end, or only sampling could find it."""


def with_taylor_weights(problem: PosedProblem, terms: int) -> PosedProblem:
    """At each end of the reach, this many terms of each weight, with symbols such as f′(0).

    With no terms, only where each weight lies is kept.
    """
    ends, compare = problem.reach(), problem.ordering.compare

    def near(piece: Formula, edge: Expr) -> PolyExp:
        end = next((end for end in ends if not compare(end, edge)), None)
        if end is None or not terms:
            return _ONE
        series = [named_value(piece.derivative(k), end) / factorial(k) for k in range(terms)]
        if piece.expression.has(Supplied) or not all(map(is_finite, series)):
            raise NotSmooth
        # A further term keeps the weight from vanishing, which would shorten the reach.
        return PolyExp([(S.Zero, tuple(map(flatten, taylor([*series, S.One], -end))))])

    def cells(weight: PiecewiseFunction) -> Iterator[Cell]:
        for low, high, piece in weight.cells():
            if isinstance(piece, PolyExp):
                yield low, high, piece
            else:
                yield low, (low + high) / 2, near(piece, low)
                yield (low + high) / 2, high, near(piece, high)

    return problem.with_weights(cells)


def are_dependent(first: Functional, second: Functional) -> bool:
    """True only if one is plainly a constant multiple of the other."""
    sizes = [
        {(p.position, p.side, order): size for p in each.points for order, size in p.terms()}
        for each in (first, second)
    ]
    if sizes[0].keys() != sizes[1].keys():
        return False
    pairs = [(size, sizes[1][key]) for key, size in sizes[0].items()]
    edges, _ = first.density.ordering.ranks([*first.density.edges, *second.density.edges])
    for _, high in pairwise(edges):
        own, other = (each.density.before(high).as_expr(x) for each in (first, second))
        if (own == 0) != (other == 0):
            return False
        pairs += [(own, other)] * (own != 0)
    ratios = {sympy.factor_terms(own) / sympy.factor_terms(other) for own, other in pairs}
    return len(ratios) == 1 and not ratios.pop().has(x, AppliedUndef)
