"""Sensible choices for showing a problem: times to look at, and values for what it leaves open."""

from collections.abc import Iterator
from itertools import islice, pairwise, product

from sympy import Expr, Rational, S

from derive.errors import FokasError, InputError
from derive.method.problem import PosedProblem
from derive.method.wellposedness import require_well_posed
from fokas.problems.problem import Problem, posed_of, symbols_of
from fokas.solutions.solution import Solution, coordinates_of, solver_of
from numerics.arithmetic.floats import approximately

_USUAL = [Rational(n, d) for n, d in ((1, 5), (1, 2), (1, 1), (2, 1), (4, 5), (-1, 1))]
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


def illustrated(problem: Problem) -> tuple[Problem, dict[str, Expr | str]]:
    """A problem that can be solved, and what had to be chosen to make it so."""
    chosen: dict[str, Expr | str] = {}
    if symbols_of(problem):
        names = list(symbols_of(problem))
        problem = _with_trial_values(problem)
        chosen = {name: problem.parameters[name] for name in names}
    if posed_of(problem).initial is None:
        left, right = problem.domain
        chosen["q0"] = f"box({(3 * left + 2 * right) / 5}, {(2 * left + 3 * right) / 5})"
        problem = problem.replace(q0=chosen["q0"])
    return problem, chosen


def _trial_values(problem: Problem) -> Iterator[tuple[Expr, ...]]:
    sides = (side for claim in posed_of(problem).ordering.assumed for side in claim.args)
    marks = sorted({S.Zero, *(side for side in sides if side.is_number)})
    count = len(symbols_of(problem))
    between = [
        low + (high - low) * Rational(k, count + 1)
        for low, high in pairwise([marks[0] - 1, *marks, marks[-1] + 1])
        for k in range(1, count + 1)
    ]
    yield from islice(product(_USUAL, repeat=count), _MOST_TRIALS)
    yield from islice(product(_USUAL + between, repeat=count), _MOST_TRIALS)


def _with_trial_values(problem: Problem) -> Problem:
    claims, symbols = posed_of(problem).ordering.assumed, symbols_of(problem)
    fitting = (
        values
        for values in _trial_values(problem)
        for rule in [dict(zip(symbols.values(), values, strict=True))]
        if all((claim.rhs - claim.lhs).xreplace(rule).is_positive for claim in claims)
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
