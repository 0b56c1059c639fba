"""Sensible choices for showing a problem: times to look at, and values for what it leaves open."""

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, pairwise, product
from typing import Any

from sympy import Expr, Mul, Rational, S, exp

from derive.errors import FokasError, InputError
from derive.functions.ordering import is_infinite
from derive.method.assumptions import exceptions
from derive.method.problem import Layer, PosedProblem
from derive.method.wellposedness import require_well_posed, verdict
from derive.symbols import t, x
from fokas.problems.problem import Problem, posed_of, symbols_of
from fokas.solutions.solution import Solution, coordinates_of, solver_of
from numerics.arithmetic.floats import approximately

_USUAL = [Rational(n, d) for n, d in ((1, 5), (1, 2), (1, 1), (2, 1), (4, 5), (-1, 1))]
_WHOLE = [S(n) for n in (1, 2, 3, 4, 5, -1)]
_MOST_TRIALS = 20_000
_FIRST_WAVE = 4.4


def round_number(value: float) -> Rational:
    return Rational(f"{value:.1e}")


def switch_times(solution: Solution) -> list[Expr]:
    posed = solver_of(solution).problem
    return posed.ordering.ranks(edge for timing in posed.timings for edge in timing.edges[1:-1])[0]


def _core(posed: PosedProblem) -> tuple[Expr, Expr]:
    """The domain, or if it is infinite, a stretch of it that has the problem's own length."""
    if posed.is_bounded:
        return posed.left, posed.right
    places = [edge for each in (*posed.profiles, *posed.weights) for edge in each.edges]
    places += [point for each in posed.functionals for point in each.support()]
    places += [end for layer in posed.layers for end in layer[:2]]
    finite = posed.ordering.ranks(p for p in places if not is_infinite(p))[0] or [S.Zero]
    if finite[1:]:
        return finite[0], finite[-1]
    (place,), (*lower, spread) = finite, _rates(posed.layers[0])
    if posed.order > 2:  # where the strongest lower term rivals the highest
        rivals = (
            (spread / size) ** (1 / (posed.order - k)) for k, size in enumerate(lower) if size
        )
        natural = min(rivals, default=1.0)
    else:
        decay, flow = lower
        natural = 10 * spread / flow if flow else math.sqrt(spread / decay) if decay else 1
    length = place if posed.is_sphere and place else round_number(natural)
    return (place - length, place) if posed.right.is_finite else (place, place + length)


def _rates(layer: Layer) -> list[float]:
    """The moduli of its decay, its flow, its diffusivity and any higher coefficients."""
    return [abs(approximately(each)) for each in layer.equation.omega]


def _crossing(posed: PosedProblem) -> float:
    """The share of its length that the flow should go: all, or with nothing fed in, most."""
    held = posed.initial.support() if posed.initial is not None else []
    if any(posed.timings) or not held or not posed.is_bounded:
        return 1.0
    outlet = posed.right if approximately(posed.layers[0].equation.drift) > 0 else posed.left
    farthest = max(abs(approximately(outlet - place)) for place in held)
    return 0.6 * farthest / approximately(posed.right - posed.left)


def _dispersing_time(posed: PosedProblem) -> float:
    """Beyond second order: that of the term which acts soonest."""
    low, high = _core(posed)
    # On an interval, the first mode has about this wavenumber. An infinite domain has more room.
    wavenumber = (_FIRST_WAVE if posed.is_bounded else 2.5) / approximately(high - low)
    return 2.5 / max(size * wavenumber**k for k, size in enumerate(_rates(posed.layers[0])))


def _acting_time(posed: PosedProblem) -> float:
    """That of diffusion, of the flow or of decay, whichever is the shortest, across the layers."""
    if posed.order > 2:
        return _dispersing_time(posed)
    (low, high), depth, transit, lifetime = _core(posed), 0.0, 0.0, 0.0
    for layer in posed.layers:
        left = low if is_infinite(layer.left) else layer.left
        width = approximately((high if is_infinite(layer.right) else layer.right) - left)
        decay, flow, spread = _rates(layer)
        depth += width / math.sqrt(spread)
        transit += width / flow if flow else math.inf
        lifetime = max(lifetime, 3 / decay if decay else math.inf)
    return min(depth**2 / 4, transit * _crossing(posed), lifetime)


def time_scale(solution: Solution) -> Expr:
    """Long enough to see the equation act and every switch, unless a mode soon outgrows it all."""
    scale = _acting_time(solver_of(solution).problem)
    scale = max([scale, *(2 * approximately(time) for time in switch_times(solution)[-1:])])
    if (horizon := coordinates_of(solution).horizon) is not None:
        return horizon[1]
    try:
        trend = solution.trend
    except FokasError:
        return round_number(scale)
    return round_number(min(scale, 5 / trend.rate) if trend.rate > 0 else scale)


def positions(solution: Solution, count: int) -> list[Expr]:
    """Evenly spaced, less an end that the conditions don't determine. An infinite one is cut."""
    posed, whole = solver_of(solution).problem, solver_of(solution).whole
    low, high = _core(posed)
    length = high - low
    low -= length / 2 if is_infinite(posed.left) else 0
    high += length / 2 if is_infinite(posed.right) else 0
    points = [low + (high - low) * Rational(k, count - 1) for k in range(count)]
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
        left, right = _core(posed_of(problem))
        chosen["q0"] = f"box({(3 * left + 2 * right) / 5}, {(2 * left + 3 * right) / 5})"
        problem = problem.replace(q0=chosen["q0"])
    return problem, chosen


def _trial_profile(posed: PosedProblem, k: int) -> Expr:
    """It may be a weight, which must decay along a half-line and vanish at a ball's centre."""
    low, high = _core(posed)
    share = (x - low) / (high - low)
    if is_infinite(posed.left) == is_infinite(posed.right):
        profile = 1 + share**k
    else:
        profile = exp(-k * share if is_infinite(posed.right) else k * (share - 1))
    return profile * share**2 if posed.is_sphere and low == 0 else profile


def _with_trial_formulas(problem: Problem) -> tuple[Problem, dict[str, Expr]]:
    """Positive, elementary, at the problem's own scales, and each unlike the others."""
    posed = posed_of(problem)
    (low, high), calls = _core(posed), posed.abstract
    length = high - low
    rate = round_number(
        abs(approximately(posed.layers[0].equation.omega[-1] / length**posed.order))
    )
    for first in range(1, 5):
        formulas = {}
        for call in calls:
            k = first + sum(other.args == call.args for other in calls[: calls.index(call)])
            factors = {x: _trial_profile(posed, k), t: exp(-k * rate * t)}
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
