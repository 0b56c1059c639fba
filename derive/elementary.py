"""Recognise a solution that is itself elementary.

Quadrature can show that a value is small, but never that a whole profile is zero. That happens
for steady and manufactured solutions, and this module settles it exactly.
"""

from sympy import Expr, S, factorial

from derive import polynomial
from derive.constants import flatten, times
from derive.piecewise import PiecewiseFunction
from derive.polyexp import PolyExp
from derive.problem import HeatProblem

Products = list[tuple[PolyExp, PolyExp]]  # Σ (function of x)·(function of t)


def elementary_solution(problem: HeatProblem, until: Expr) -> Products | None:
    """The solution for t ≤ `until`, if the evolution on the whole line meets both conditions."""
    assert problem.initial is not None
    timings = [c.datum for c in problem.conditions] + [term.timing for term in problem.source]
    if any(timing.cell_of(until) for timing in timings):
        return None
    source = [term for term in problem.source if term.timing.pieces[0]]
    if any(len(profile.pieces) > 1 for profile in [problem.initial, *(s.profile for s in source)]):
        return None
    products = _evolved(problem.initial.pieces[0], problem.diffusivity)
    for profile, timing in source:
        evolved = _evolved(profile.pieces[0], problem.diffusivity)
        products += [(shape, _convolved(pulse, timing.pieces[0])) for shape, pulse in evolved]
    for functional, datum, _ in problem.conditions:
        residual = datum.pieces[0]
        for shape, history in products:
            residual -= history.scaled(functional.of(on_domain(shape, problem)))
        if residual:
            return None
    return products


def on_domain(shape: PolyExp, problem: HeatProblem) -> PiecewiseFunction:
    return PiecewiseFunction((problem.left, problem.right), (shape,), problem.ordering)


def _evolved(shape: PolyExp, diffusivity: Expr) -> Products:
    """exp(tD∂²) shape. On p·e^{rx}, the operator ∂² - r² lowers the degree, so the series ends."""
    products = []
    for rate, part in shape.terms.items():
        square, term, order = times(rate, rate), PolyExp([(rate, part)]), 0
        while term:
            weight = flatten(diffusivity**order / factorial(order))
            history = PolyExp([(times(diffusivity, square), (S.Zero,) * order + (weight,))])
            products.append((term, history))
            term, order = term.derivative().derivative() - term.scaled(square), order + 1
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
