"""Recognise a solution that is itself elementary.

Quadrature can show that a value is small, but never that a whole profile is zero. That happens
for steady and manufactured solutions, and this module settles it exactly.
"""

from itertools import pairwise

from sympy import Expr, S, factorial

from derive.algebra import polynomial
from derive.algebra.constants import exponential, flatten, times
from derive.algebra.decisions import is_zero
from derive.algebra.polyexp import PolyExp
from derive.algebra.rational import taylor
from derive.functions.masses import Masses
from derive.functions.piecewise import PiecewiseFunction
from derive.method.equation import Equation
from derive.method.problem import PosedProblem

Products = list[tuple[PolyExp, PolyExp]]  # Σ (function of x)·(function of t)

_MOST_PARTS = 200  # cells in x times stretches of t


def elementary_derivative(
    problem: PosedProblem, time: Expr, time_order: int
) -> PiecewiseFunction | None:
    """∂t^time_order q at `time`, if each piece just evolves as it would on the whole line."""
    assert problem.initial is not None
    masses = any(isinstance(profile, Masses) for profile in problem.profiles)
    if masses or not all(is_zero(condition.impulse) for condition in problem.all_conditions):
        return None
    ranks, state = problem.ordering.ranks, problem.initial
    joins = [layer.left for layer in problem.layers[1:]]
    edges = ranks([*joins, *(edge for profile in problem.profiles for edge in profile.edges)])[0]
    switches = (edge for h in problem.timings for edge in h.edges[: h.cell_of(time) + 1])
    stops = ranks([S.Zero, time, *switches])[0]
    if len(edges) * len(stops) > _MOST_PARTS:
        return None
    for start, stop in pairwise(stops):
        cells = [(a, b, _on_cell(problem, state, b, start, stop)) for a, b in pairwise(edges)]
        if not (
            _joined_smoothly(problem, cells) and _meets_conditions(problem, cells, start, stop)
        ):
            return None
        order = time_order if stop is stops[-1] else 0
        pieces = [(a, b, _at_time(products, stop - start, order)) for a, b, products in cells]
        state = PiecewiseFunction.from_cells(pieces, problem.ordering)
    return state


def _on_cell(
    problem: PosedProblem, state: PiecewiseFunction, high: Expr, start: Expr, stop: Expr
) -> Products:
    """In the time since `start`."""
    equation = problem.layers[problem.layer_at(high)].equation
    products = _evolved(state.before(high), equation)
    for profile, timing in problem.source:
        drive = _from(timing.before(stop), start)
        evolved = _evolved(profile.before(high), equation)
        products += [(shape, _convolved(pulse, drive)) for shape, pulse in evolved]
    return products


def _from(piece: PolyExp, start: Expr) -> PolyExp:
    return PolyExp(
        (r, polynomial.scale(tuple(map(flatten, taylor(p, start))), exponential(times(r, start))))
        for r, p in piece.terms.items()
    )


def _at_time(products: Products, elapsed: Expr, order: int) -> PolyExp:
    parts = (shape.scaled(history.derivative(order).at(elapsed)) for shape, history in products)
    return sum(parts, PolyExp())


def _joined_smoothly(problem: PosedProblem, cells: list[tuple[Expr, Expr, Products]]) -> bool:
    """Within each layer."""

    def trace(products: Products, edge: Expr, order: int) -> PolyExp:
        return sum((h.scaled(shape.derivative(order).at(edge)) for shape, h in products), PolyExp())

    return not any(
        trace(before, edge, order) - trace(after, edge, order)
        for (_, edge, before), (_, _, after) in pairwise(cells)
        if problem.layer_at(edge) == problem.layer_at(edge, 1)
        for order in range(problem.order)
    )


def _meets_conditions(
    problem: PosedProblem, cells: list[tuple[Expr, Expr, Products]], start: Expr, stop: Expr
) -> bool:
    for functional, datum, *_ in problem.all_conditions:
        residual = _from(datum.before(stop), start)
        for own, (_, _, products) in enumerate(cells):
            for shape, history in products:
                alone = [
                    (a, b, shape if k == own else PolyExp()) for k, (a, b, _) in enumerate(cells)
                ]
                function = PiecewiseFunction.from_cells(alone, problem.ordering)
                residual -= history.scaled(functional.of(function))
        if residual:
            return False
    return True


def _evolved(shape: PolyExp, equation: Equation) -> Products:
    """exp(-tω) shape. On p·e^{rx}, ω less its value at r lowers the degree, so the series ends."""
    products = []
    for rate, part in shape.terms.items():
        growth = polynomial.evaluate(equation.coefficients, rate)
        term, order = PolyExp([(rate, part)]), 0
        while term:
            products.append(
                (term, PolyExp([(growth, (S.Zero,) * order + (1 / factorial(order),))]))
            )
            term, order = equation.evolved(term) - term.scaled(growth), order + 1
    return products


def _convolved(pulse: PolyExp, timing: PolyExp) -> PolyExp:
    """∫₀^t pulse(t - s) timing(s) ds, for a pulse with one rate."""
    ((rate, part),) = pulse.terms.items()
    integral = timing * PolyExp([(-rate, (S.One,))])
    total = PolyExp()
    for power, coefficient in enumerate(part):  # Cauchy's formula for repeated integration
        primitive = integral.antiderivative()
        integral = primitive - PolyExp.constant(primitive.at(S.Zero))
        total += integral * PolyExp([(rate, polynomial.scale((coefficient,), factorial(power)))])
    return total
