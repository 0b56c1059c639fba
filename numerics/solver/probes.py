"""Points at which to sample the solution's size, which may live only in thin layers."""

import math
from itertools import islice

from sympy import Expr, Rational

from derive.functions.ordering import is_infinite
from numerics.contour.model import Model

_SHARES = [Rational(k, 89) for k in (0, 13, 34, 47, 68, 89)]


def evenly(model: Model, time: Expr) -> list[Expr]:
    """Across the interval. An infinite end is cut where diffusion has reached by then."""
    problem = model.problem
    low, high = problem.left, problem.right
    if not problem.is_bounded:
        age = max(model.switches.ages(time), default=model.determinant.length**2)
        reach = Rational(f"{2 * model.width(age):.1e}")
        edges = [edge for profile in problem.profiles for edge in profile.edges[1:-1]]
        edges += [layer.left for layer in problem.layers[1:]]
        first, *_, last = 2 * problem.ordering.ranks([*edges, *model.determinant.growth.whole])[0]
        low = first - reach if is_infinite(low) else low
        high = last + reach if is_infinite(high) else high
    return [low + (high - low) * share for share in _SHARES]


def probes(model: Model, time: Expr) -> list[Expr]:
    problem, determinant = model.problem, model.determinant
    points = evenly(model, time)
    ends = [end for end in (problem.left, problem.right) if not is_infinite(end)]
    edges = [layer.left for layer in problem.layers[1:5]]
    for profile in model.profiles.values():
        finite = (c for c in profile.cells() if not (is_infinite(c[0]) or is_infinite(c[1])))
        cells = islice((cell for cell in finite if cell[2]), 2)
        points += [(3 * low + 4 * high) / 7 for low, high, _ in cells]
        edges += [edge for edge in profile.edges[1:5] if not is_infinite(edge)]
    length = determinant.length if problem.is_bounded else math.inf
    drift, layer = determinant.growth.drift, math.sqrt(abs(determinant.damping))
    for age in model.switches.ages(time):
        carried = Rational(2 * drift * age)
        for width in {model.width(age), 1 / max(layer, 2 * abs(drift), 1 / model.width(age))}:
            if width * 16 < length:
                depth = Rational(f"{width:.1e}")
                starts = [*ends, *edges, *(point + carried for point in ends + edges if carried)]
                points += [start + side * depth for start in starts for side in (-1, 1)]
    compare = problem.ordering.compare
    inside = (p for p in points if compare(p, problem.left) >= 0 >= compare(p, problem.right))
    return [*inside, *edges]
