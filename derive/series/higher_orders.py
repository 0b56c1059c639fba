"""Beyond second order, a series is written where the modes are those of the heat equation."""

from collections.abc import Callable
from dataclasses import replace

from sympy import Add, Expr, S, exp, factor_terms

from derive.errors import InputError
from derive.method.equation import Equation
from derive.method.problem import Condition, PosedProblem
from derive.series.parts import Family, ResidueSeries, Stage
from derive.symbols import t

_INSTEAD = "Use solve for values, or derive for the integral, which does hold."
_NO_BASIS = (
    "there is no expansion in modes. Where no condition of a third-order equation couples the "
    "ends, the modes are not a basis: the residue series generally diverges at t = 0, so it "
    f"doesn't represent q0. {_INSTEAD}"
)
_NOT_AT_THIRD = (
    "no series is written at third order, where the modes need not be a basis, and the residue "
    f"series may diverge at t = 0. {_INSTEAD}"
)
_NOT_HINGED = (
    "at fourth order a series is written only where each end has q = q_xx = 0 or "
    "q_x = q_xxx = 0, and the equation has no odd derivative and no source. Use solve for values, "
    "or derive for the integral."
)


def by_heat_modes(
    problem: PosedProblem, expand: Callable[[PosedProblem], ResidueSeries]
) -> ResidueSeries:
    """The heat equation's series, with each mode at this equation's rate. `expand` finds that."""
    if problem.order == 3:
        raise InputError(_NO_BASIS if _is_uncoupled(problem) else _NOT_AT_THIRD, "conditions")
    conditions, equation = _lower_conditions(problem), problem.equation
    if not conditions or problem.source or any(equation.coefficients[1::2]):
        raise InputError(_NOT_HINGED)
    heat = expand(replace(problem.with_equation(Equation.heat()), conditions=conditions))

    def decay(square: Expr) -> Expr:
        """Of the mode with q_xx = -square·q."""
        sizes = enumerate(equation.coefficients[::2])
        return exp(factor_terms(Add(*[size * (-square) ** k for k, size in sizes])) * t)

    def mode(formula: Expr) -> Expr:
        terms = []
        for term in Add.make_args(formula):
            timing = term.as_independent(t, as_Add=False)[1]
            assert isinstance(timing, exp) or not timing.has(t)
            square = -timing.exp.diff(t) if timing.has(t) else S.Zero
            terms.append(term.xreplace({t: S.Zero}) * decay(square))
        return Add(*terms)

    def family(own: Family) -> Family:
        return replace(own, term=own.term.xreplace({t: S.Zero}) * decay(own.zero**2))

    stages = [
        Stage(
            each.start, mode(each.driven), [*map(mode, each.modes)], [*map(family, each.families)]
        )
        for each in heat.stages
    ]
    return replace(heat, stages=stages)


def _is_uncoupled(problem: PosedProblem) -> bool:
    places = {f.points[0].position for f in problem.functionals if f.points}
    return len(places) == 2 and not any(f.density or f.points[1:] for f in problem.functionals)


def _lower_conditions(problem: PosedProblem) -> tuple[Condition, ...]:
    """Each end's first, if its second is the same for q_xx. Otherwise there are none."""
    found: dict[tuple[Expr, int], Condition] = {}
    for each in problem.conditions:
        density, points = each.functional.density, each.functional.points
        if each.datum or each.impulse != 0 or density or points[1:] or points[0].terms()[1:]:
            return ()
        found[points[0].position, points[0].order] = each
    lower = {place: c for (place, k), c in found.items() if k < 2 and (place, k + 2) in found}
    return (*lower.values(),) if len(lower) == 2 and not problem.stated else ()
