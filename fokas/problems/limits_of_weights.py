"""Section 5: a nonlocal condition as a limit of multipoint ones, and a point as a narrow cell."""

from sympy import Add, Expr, Rational

from derive import limits
from derive.algebra.constants import real_form
from derive.errors import InputError
from derive.forms.narrow_cell import expansions
from derive.functions.abstract import abstract_calls
from derive.method.functional import Delta
from derive.symbols import x
from fokas.language.scope import whole_number
from fokas.problems.problem import Problem, posed_of, require_formulas, require_problem


def multipoint(problem: Problem, m: int) -> Problem:
    """The same problem with K replaced by K_m: its values at m + 1 even points, as δ weights.

    >>> multipoint(Problem(K="1 + x"), 1)
    Problem(K=delta(x)/2 + delta(x - 1))
    """
    require_problem(problem)
    m = whole_number(m, "m", 1, limits.PIECES - 1)
    posed = posed_of(problem).as_stated
    if not posed.is_bounded:
        raise InputError(
            "K_m spreads its points evenly over the domain, which is infinite. Write the points "
            "as deltas in K.",
            "domain",
        )
    if posed.order > 2:
        raise InputError(
            "K_m replaces the weight K, which only an equation of second order takes. Write the "
            'points in a condition, as in "q(0) + q(1/10) + q(1/5) = 0".',
            "equation",
        )
    weights = [condition.functional for condition in posed.conditions if condition.key == "K"]
    if not weights or weights[0].points:
        raise InputError(
            "K_m is built from a weight with no δ in it. Give the problem such a K.", "K"
        )
    require_formulas(abstract_calls([weights[0].density]))
    length = posed.right - posed.left
    points = [posed.left + length * Rational(j, m) for j in range(m + 1)]
    masses = [
        real_form(weights[0].density.at(p)) * length / (m + 1) * Delta(x - p, 0) for p in points
    ]
    return problem.replace(K=Add(*masses))


def narrow_cell(order: int = 1) -> dict[str, Expr]:
    """Delta, zeta_plus, zeta_minus and H for K = j on (0, 1/j), up to j^-order.

    >>> narrow_cell()["Delta"]
    cos(lam) + lam*sin(lam)/(2*j)
    """
    return expansions(whole_number(order, "order", 0, 8))
