"""Abstract data: SymPy's undefined functions, which stand in a `Formula`."""

from collections.abc import Iterable

import sympy
from sympy import Expr, Symbol
from sympy.core.function import AppliedUndef

from derive.algebra.vetting import substituted
from derive.functions.formula import Formula
from derive.functions.piecewise import Piece, PiecewiseFunction


def abstract_calls(functions: Iterable[PiecewiseFunction]) -> list[Expr]:
    """Such as f(x), g(t) and F(x, t), by name."""
    pieces = (p for each in functions if not each.is_elementary for p in each.pieces)
    found = (p.expression.atoms(AppliedUndef) for p in pieces if isinstance(p, Formula))
    return sorted(set().union(*found), key=str)


def named_value(piece: Piece, point: Expr) -> Expr:
    """The value at a point, with a symbol such as f′(0) for each abstract value in it."""
    if not (isinstance(piece, Formula) and piece.expression.has(AppliedUndef)):
        return piece.at(point)

    def symbol(call: Expr, order: int) -> Symbol:
        return Symbol(call.name + "'" * order + f"({point})")

    rule = {call: symbol(call, 0) for call in piece.expression.atoms(AppliedUndef)}
    for slope in piece.expression.atoms(sympy.Derivative):
        if slope.expr in rule:
            rule[slope] = symbol(slope.expr, int(slope.derivative_count))
    return Formula(substituted(piece.expression, rule), piece.variable).at(point)
