"""The problem written out as equations."""

import sympy
from sympy import Add, Basic, Expr, Function, Integral, Symbol

from derive.algebra.constants import real_form
from derive.method import notation
from derive.method.functional import Functional
from derive.method.notation import q
from derive.method.problem import PosedProblem
from derive.record.steps import equal
from derive.symbols import initial_datum, t, x

q_t, q_x, q_xx = Function("q_t"), Function("q_x"), Function("q_xx")


def applied_to_q(functional: Functional, x: Symbol = x) -> Expr:
    cells = (cell for cell in functional.density.cells() if cell[2])
    integrals = [Integral(piece.as_expr(x) * q(x, t), (x, low, high)) for low, high, piece in cells]
    points = [real_form(v) * q(p, t) + real_form(s) * q_x(p, t) for p, v, s in functional.points]
    return Add(*integrals, *points)


def keeps_D(problem: PosedProblem) -> bool:
    """A numerical diffusivity reads better by its name, unless a parameter might have that name."""
    ends = problem.left + 2 * problem.right
    return problem.diffusivity.is_number and problem.diffusivity != 1 and ends.is_number


def statement(problem: PosedProblem) -> list[Basic]:
    source = Add(*[profile.as_expr(x) * timing.as_expr(t) for profile, timing in problem.source])
    initial = initial_datum(x) if problem.initial is None else problem.initial.as_expr(x)
    named = [equal(notation.diffusivity, problem.diffusivity)] * keeps_D(problem)
    diffusivity = notation.diffusivity if named else problem.diffusivity
    named += [equal(notation.source(x, t), source)] * bool(problem.source)
    return [
        equal(
            q_t(x, t),
            diffusivity * q_xx(x, t) + notation.source(x, t) * min(len(problem.source), 1),
        ),
        *named,
        sympy.Contains(x, sympy.Interval(problem.left, problem.right), evaluate=False),
        equal(q(x, 0), initial),
        *(equal(applied_to_q(c.functional), c.datum.as_expr(t)) for c in problem.conditions),
    ]
