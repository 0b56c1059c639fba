"""The problem written out as equations."""

import sympy
from sympy import Add, Basic, Expr, Function, Integral, Symbol

from derive.algebra.constants import real_form
from derive.method import notation
from derive.method.functional import Functional
from derive.method.notation import q
from derive.method.problem import PosedProblem
from derive.record.names import Names
from derive.record.steps import equal
from derive.symbols import initial_datum, t, x

q_t = Function("q_t")


def slope(order: int) -> type[Function]:
    """q, q_x, q_xx and so on, as functions that can be taken at a point."""
    return Function("q_" + "x" * order) if order else q


def applied_to_q(functional: Functional, x: Symbol = x) -> Expr:
    cells = (cell for cell in functional.density.cells() if cell[2])
    integrals = [Integral(piece.as_expr(x) * q(x, t), (x, low, high)) for low, high, piece in cells]
    points = [
        real_form(size) * slope(order)(point.position, t)
        for point in functional.points
        for order, size in point.terms()
    ]
    return Add(*integrals, *points)


def statement(problem: PosedProblem) -> list[Basic]:
    names = Names(problem)
    source = Add(*[profile.as_expr(x) * timing.as_expr(t) for profile, timing in problem.source])
    initial = initial_datum(x) if problem.initial is None else problem.initial.as_expr(x)
    terms = [size * slope(k)(x, t) for k, size in enumerate(names.equation.coefficients)]
    forcing = [notation.source(x, t)] * bool(problem.source)
    return [
        equal(q_t(x, t), Add(*terms, *forcing)),
        *names.definitions,
        *(equal(name, source) for name in forcing if name != source),
        sympy.Contains(x, sympy.Interval(problem.left, problem.right), evaluate=False),
        equal(q(x, 0), initial),
        *(equal(applied_to_q(c.functional), c.datum.as_expr(t)) for c in problem.conditions),
    ]
