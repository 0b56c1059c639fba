"""The problem written out as equations."""

import sympy
from sympy import Add, Basic, Expr, Function, Integral, Symbol
from sympy.printing.latex import LatexPrinter
from sympy.printing.precedence import PRECEDENCE

from derive.algebra.constants import real_form
from derive.functions.masses import Masses
from derive.functions.piecewise import PiecewiseFunction
from derive.method import notation
from derive.method.equation import Equation
from derive.method.functional import Functional
from derive.method.notation import q
from derive.method.problem import Condition, Layer, PosedProblem
from derive.record.names import Names
from derive.record.steps import equal
from derive.symbols import initial_datum, t, x

q_t = Function("q_t")


def slope(order: int) -> type[Function]:
    """q, q_x, q_xx and so on, as functions that can be taken at a point."""
    return Function("q_" + "x" * order) if order else q


class OneSided(Function):
    """OneSided(position, side), as in q(a⁻)."""

    def _sign(self) -> str:
        return "+" if self.args[1] > 0 else "-"

    def _sympystr(self, printer: sympy.StrPrinter) -> str:
        return printer.doprint(self.args[0]) + self._sign()

    def _latex(self, printer: LatexPrinter) -> str:
        place = printer.parenthesize(self.args[0], PRECEDENCE["Add"])
        return f"{{{place}}}^{self._sign()}"


def place(position: Expr, side: int) -> Expr:
    return OneSided(position, side) if side else position


def smoothed(formula: Expr) -> Expr:
    """With a bump for each δ, so that two sums of them can be compared at a point."""
    return formula.replace(sympy.DiracDelta, lambda gap: 1 / (1 + gap**2))


def applied_to_q(functional: Functional, x: Symbol = x) -> Expr:
    cells = (cell for cell in functional.density.cells() if cell[2])
    integrals = [Integral(piece.as_expr(x) * q(x, t), (x, low, high)) for low, high, piece in cells]
    points = [
        real_form(size) * slope(order)(place(point.position, point.side), t)
        for point in functional.points
        for order, size in point.terms()
    ]
    return Add(*integrals, *points)


def written_condition(condition: Condition) -> Basic:
    rates = (real_form(r.size) * q_t(place(r.position, r.side), t) for r in condition.reservoirs)
    pulse = real_form(condition.impulse) * sympy.DiracDelta(t)
    return equal(
        Add(applied_to_q(condition.functional), *rates), condition.datum.as_expr(t) + pulse
    )


def written_profile(profile: PiecewiseFunction) -> Expr:
    """A function of x, or a sum of δs."""
    if not isinstance(profile, Masses):
        return profile.as_expr(x)
    return Add(*[real_form(size) * sympy.DiracDelta(x - at) for at, size in profile.masses])


def statement(problem: PosedProblem) -> list[Basic]:
    """As the user posed it, for q itself. Each layer's equation comes before its interval."""
    problem = problem.as_stated
    source = Add(*[written_profile(p) * timing.as_expr(t) for p, timing in problem.source])
    initial = initial_datum(x) if problem.initial is None else problem.initial.as_expr(x)
    initial += 0 if problem.deposit is None else written_profile(problem.deposit)
    forcing = [notation.source(x, t)] * bool(problem.source)
    definitions = [equal(name, source) for name in forcing if name != source]

    def evolution(equation: Equation) -> Basic:
        slopes = [slope(k)(x, t) for k in range(equation.order + 1)]
        slopes[2] += 2 * slopes[1] / x if problem.is_sphere else 0
        terms = [size * each for size, each in zip(equation.coefficients, slopes, strict=True)]
        return equal(q_t(x, t), Add(*terms, *forcing))

    if problem.is_layered:
        pairs = ((evolution(layer.equation), _interval(layer)) for layer in problem.layers)
        lines = [*(line for pair in pairs for line in pair), *definitions]
    else:
        names = Names(problem)
        lines = [evolution(names.equation), *names.definitions, *definitions]
        lines.append(_interval(problem.layers[0]))
    starts = {
        equal(q(place(r.position, r.side), 0), real_form(r.start)): None
        for condition in problem.all_conditions
        for r in condition.reservoirs
        if r.start is not None
    }
    return [
        *lines,
        equal(q(x, 0), initial),
        *starts,
        *map(written_condition, problem.all_conditions),
    ]


def _interval(layer: Layer) -> Basic:
    return sympy.Contains(x, sympy.Interval(layer.left, layer.right), evaluate=False)
