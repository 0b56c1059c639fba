"""Check a displayed formula for q against the solver's values."""

from itertools import pairwise

from sympy import Expr, Rational

from derive.functions.pointwise import Evaluator
from derive.method.notation import q
from derive.record.audit import Reading
from derive.record.steps import Check
from derive.symbols import t, x
from fokas.lessons.setting import Setting
from fokas.problems.problem import symbols_of
from fokas.solutions.scales import positions, time_scale

_DIGITS = 12


def example_values(setting: Setting) -> dict[Expr, Expr]:
    own = symbols_of(setting.problem).items()
    named = {e.lhs: e.rhs for e in setting.names.definitions}
    values = {symbol: setting.example.parameters[name] for name, symbol in own}
    return {name: each.xreplace(values) for name, each in named.items()} | values


def agrees_with_solver(setting: Setting) -> Reading:
    """With the example's values for any parameters."""
    solution = setting.solution
    xs = [(4 * a + 3 * b) / 7 for a, b in pairwise(positions(solution, 5))]
    ts = [time_scale(solution) * share for share in (Rational(2, 11), Rational(9, 11))]
    solved = [(r.x, r.t, r.value) for row in solution.table(xs, ts, digits=_DIGITS) for r in row]

    def reading(left: Expr, right: Expr) -> Check:
        formula, numbers = right.xreplace(example_values(setting)), Evaluator(60)
        gaps = [abs(numbers.value(formula, {x: a, t: b}) - own) for a, b, own in solved]
        size = max(abs(own) for *_, own in solved)
        holds = left == q(x, t) and max(gaps) <= size * 10.0 ** (2 - _DIGITS) + 1e-40
        how = "The formula for $q$, as it is displayed, has the values that the integrals give."
        return Check("numerical", how, bool(holds))

    return reading
