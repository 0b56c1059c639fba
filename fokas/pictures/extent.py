"""How much of the body a picture shows, and where it is sampled."""

import math

import numpy
from sympy import Expr, Rational

from derive.algebra.polyexp import PolyExp
from derive.functions.ordering import is_infinite
from derive.functions.piecewise import PiecewiseFunction
from derive.method.problem import PosedProblem
from fokas.solutions.scales import round_number
from numerics.arithmetic.backends import arithmetic
from numerics.arithmetic.floats import approximately
from numerics.fitting.sampling import sampled

MOST_INTERFACES = 60  # that are marked and sampled one by one
_FADED = 5  # e-folds, after which nothing shows
_NUDGE = Rational(1, 10**9)
_IN_A_LAYER = 8  # the fewest samples

Span = tuple[Expr, Expr]


def span(stated: PosedProblem, time: float = 0) -> Span:
    """The domain, with an infinite end cut where the data and their effect by then have faded."""
    if stated.is_bounded:
        return stated.left, stated.right
    functions = [*stated.profiles, *stated.weights]
    places = [edge for each in functions for edge in each.edges]
    places += [edge for layer in stated.layers for edge in layer[:2]]
    places += [point.position for each in stated.functionals for point in each.points]
    finite = [approximately(place) for place in places if not is_infinite(place)] or [0.0]
    first, last = min(finite), max(finite)
    reaches = {
        side: max([_tail(each, side, edge) for each in functions] + [0.0])
        + _carried(stated, side, time)
        for side, edge, end in ((-1, first, stated.left), (1, last, stated.right))
        if is_infinite(end)
    }
    least = 0.3 * (last - first + sum(reaches.values())) or abs(last) * stated.is_sphere or 1.0
    ends = [stated.left, stated.right]
    for side, reach in reaches.items():
        edge = Rational(repr(last if side > 0 else first))
        ends[side > 0] = edge + side * round_number(max(reach, least))
    return ends[0], ends[1]


def _carried(stated: PosedProblem, side: int, time: float) -> float:
    """How far diffusion and the flow go towards that end, before decay has put an end to it."""
    terms = stated.layers[-(side > 0)].equation.coefficients
    growth, back, diffusivity, *higher = map(approximately, terms)
    time = min(time, _FADED / -growth) if growth < 0 else time
    if higher:  # at third order, ripples run far towards one side
        reaches = (abs(size * time) ** (1 / k) for k, size in enumerate([diffusivity, *higher], 2))
        return max(0.0, -side * back * time) + (12 if side * higher[0] > 0 else 6) * max(reaches)
    spread, speed = 4 * math.sqrt(diffusivity * time), -side * back
    if speed >= 0:
        return speed * time + spread
    return min(spread, _FADED * diffusivity / -speed)


def _tail(function: PiecewiseFunction, side: int, edge: float) -> float:
    """How far beyond `edge` its last piece is worth following."""
    piece = function.pieces[-(side > 0)]
    if isinstance(piece, PolyExp):
        terms = [(complex(rate), len(part)) for rate, part in piece.terms.items() if rate != 0]
        return max((_followed(side * rate, powers) for rate, powers in terms), default=0.0)
    steps = 2.0 ** numpy.arange(-20, 20, 0.25)
    values = numpy.array(sampled(arithmetic(), function, edge + side * steps))
    gaps = abs(values - values[-1])
    if not numpy.isfinite(gaps).all() or gaps[-8:].max() > 0.01 * gaps.max():  # it never settles
        return 0.0
    return float(steps[gaps >= 0.01 * gaps.max()][-1]) if gaps.max() else 0.0


def _followed(rate: complex, powers: int) -> float:
    lengths = [3 * math.tau / abs(rate.imag)] if rate.imag else []
    if rate.real:
        lengths.append((_FADED + 2 * (powers - 1)) / -rate.real if rate.real < 0 else 2 / rate.real)
    return min(lengths)


def interfaces(posed: PosedProblem) -> list[Expr]:
    return [layer.left for layer in posed.layers[1:]]


def samples(posed: PosedProblem, whole: PosedProblem, shown: Span, count: int) -> list[Expr]:
    """Evenly spaced, and on each side of an interface, in each layer, and at each δ.

    An end that the conditions don't determine is left out.
    """
    (low, high), ordering = shown, posed.ordering
    points = [low + (high - low) * Rational(k, count - 1) for k in range(count)]
    points = points[posed.left != whole.left : count - (posed.right != whole.right)]
    joints = interfaces(posed)
    extra = [p for each in posed.profiles for p, _ in getattr(each, "masses", ())[:count]]
    if 0 < len(joints) <= MOST_INTERFACES:
        shares = [Rational(k, _IN_A_LAYER) for k in range(1, _IN_A_LAYER)]
        for left, right in zip([low, *joints], [*joints, high], strict=True):
            is_thin = approximately((right - left) / (high - low)) * count < _IN_A_LAYER
            inner = [_NUDGE] * (left != low) + shares * is_thin + [1 - _NUDGE] * (right != high)
            extra += [left + (right - left) * share for share in inner]
    if not extra:
        return points
    inside = (
        p for p in extra if ordering.compare(points[0], p) < 0 < ordering.compare(points[-1], p)
    )
    return [point for point in ordering.ranks([*points, *inside])[0] if point not in joints]
