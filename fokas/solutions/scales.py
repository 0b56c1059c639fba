"""Sensible choices for showing a problem: times to look at, and values for what it leaves open."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, pairwise, product
from typing import Any

from sympy import Expr, Mul, Rational, S, exp

from derive.errors import FokasError, InputError
from derive.method.assumptions import exceptions
from derive.method.problem import PosedProblem
from derive.method.wellposedness import require_well_posed, verdict
from derive.symbols import t, x
from fokas.problems.problem import Problem, posed_of, symbols_of
from fokas.solutions.solution import Solution, coordinates_of, solver_of
from numerics.arithmetic.floats import approximately

_USUAL = [Rational(n, d) for n, d in ((1, 5), (1, 2), (1, 1), (2, 1), (4, 5), (-1, 1))]
_WHOLE = [S(n) for n in (1, 2, 3, 4, 5, -1)]
_MOST_TRIALS = 20_000


def round_number(value: float) -> Rational:
    return Rational(f"{value:.1e}")


def switch_times(solution: Solution) -> list[Expr]:
    posed = solver_of(solution).problem
    return posed.ordering.ranks(edge for timing in posed.timings for edge in timing.edges[1:-1])[0]


def _crossing(posed: PosedProblem) -> float:
    """How far the flow should go: the whole way, or with nothing fed in, until little is left."""
    held = posed.initial.support() if posed.initial is not None else []
    if any(posed.timings) or not held:
        return approximately(posed.right - posed.left)
    outlet = posed.right if approximately(posed.equation.drift) > 0 else posed.left
    return 0.6 * max(abs(approximately(outlet - place)) for place in held)


def time_scale(solution: Solution) -> Expr:
    """Long enough to see the equation act and every switch, unless a mode soon outgrows it all."""
    posed = solver_of(solution).problem
    length = approximately(posed.right - posed.left)
    decay, flow, spread = (abs(approximately(each)) for each in posed.equation.omega)
    scale = 1 / max(4 * spread / length**2, flow / _crossing(posed), decay / 3)
    scale = max([scale, *(2 * approximately(time) for time in switch_times(solution)[-1:])])
    if (horizon := coordinates_of(solution).horizon) is not None:
        return horizon[1]
    try:
        trend = solution.trend
    except FokasError:
        return round_number(scale)
    return round_number(min(scale, 5 / trend.rate) if trend.rate > 0 else scale)


def positions(solution: Solution, count: int) -> list[Expr]:
    """Evenly spaced, less an end that the conditions don't determine."""
    posed, whole = solver_of(solution).problem, solver_of(solution).whole
    points = [
        posed.left + (posed.right - posed.left) * Rational(k, count - 1) for k in range(count)
    ]
    return points[posed.left != whole.left : count - (posed.right != whole.right)]


def illustrated(problem: Problem) -> tuple[Problem, dict[str, Any]]:
    """A problem that can be solved, and the keys that had to be chosen to make it so."""
    chosen: dict[str, Any] = {}
    if symbols_of(problem):
        names = list(symbols_of(problem))
        problem = _with_trial_values(problem)
        chosen["parameters"] = {name: problem.parameters[name] for name in names}
    if posed_of(problem).abstract:
        problem, chosen["functions"] = _with_trial_formulas(problem)
    if posed_of(problem).initial is None:
        left, right = problem.domain
        chosen["q0"] = f"box({(3 * left + 2 * right) / 5}, {(2 * left + 3 * right) / 5})"
        problem = problem.replace(q0=chosen["q0"])
    return problem, chosen


def _with_trial_formulas(problem: Problem) -> tuple[Problem, dict[str, Expr]]:
    """Positive, elementary, at the problem's own scales, and each unlike the others."""
    posed = posed_of(problem)
    length, calls = posed.right - posed.left, posed.abstract
    rate = round_number(approximately(posed.equation.diffusivity / length**2))
    for first in range(1, 5):
        formulas = {}
        for call in calls:
            k = first + sum(other.args == call.args for other in calls[: calls.index(call)])
            factors = {x: 1 + ((x - posed.left) / length) ** k, t: exp(-k * rate * t)}
            formulas[call.name] = Mul(*[factors[variable] for variable in call.args])
        with suppress(FokasError):
            trial = problem.replace(functions=formulas)
            if require_well_posed(posed_of(trial)).interval == verdict(posed).interval:
                return trial, formulas
    raise InputError(
        f"can't find formulas for {', '.join(map(str, calls))} to draw the solution with. Give "
        "some, with --function or under [functions].",
        "functions",
    )


def _trial_values(problem: Problem) -> Iterator[tuple[Expr, ...]]:
    sides = (side for claim in posed_of(problem).ordering.assumed for side in claim.args)
    marks = sorted({S.Zero, *(side for side in sides if side.is_number)})
    count = len(symbols_of(problem))
    between = [
        low + (high - low) * Rational(k, count + 1)
        for low, high in pairwise([marks[0] - 1, *marks, marks[-1] + 1])
        for k in range(1, count + 1)
    ]
    nearby = [mark // 1 + step for mark in marks for step in (1, 2, -1)]
    for plain, whole in ((_USUAL, _WHOLE), (_USUAL + between, _WHOLE + nearby)):
        choices = (whole if name.is_integer else plain for name in symbols_of(problem).values())
        yield from islice(product(*choices), _MOST_TRIALS)


def _with_trial_values(problem: Problem) -> Problem:
    claims, symbols = posed_of(problem).ordering.assumed, symbols_of(problem)
    gaps = exceptions(posed_of(problem))
    fitting = (
        values
        for values in _trial_values(problem)
        for rule in [dict(zip(symbols.values(), values, strict=True))]
        if all((claim.rhs - claim.lhs).xreplace(rule).is_positive for claim in claims)
        and all(gap.xreplace(rule) != 0 for gap in gaps)
    )
    for values in islice(fitting, 50):
        try:
            trial = problem.replace(parameters=dict(zip(symbols, values, strict=True)))
            require_well_posed(posed_of(trial))
        except FokasError:
            continue
        return trial
    raise InputError(
        f"can't find values of {', '.join(symbols)} to draw the solution with. Give some, with "
        "--set or under [parameters].",
        "parameters",
    )
