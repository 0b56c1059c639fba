"""What the problem as stated asks of q at one place. Every check of a solution shares this."""

from collections.abc import Iterator
from typing import NamedTuple

from sympy import Expr, S

from derive.errors import AccuracyError
from derive.functions.masses import Masses
from derive.functions.piecewise import PiecewiseFunction
from derive.method.functional import PointTerm
from derive.method.problem import Condition, PosedProblem


class Limit(NamedTuple):
    """size·∂x^order q, as x tends to `position` from the left (-1) or the right (1)."""

    position: Expr
    side: int
    order: int
    size: Expr


def operator(stated: PosedProblem, layer: int, point: Expr) -> list[Expr]:
    """The factors of q, q_x, q_xx, … in q_t there. In a sphere, q_xx brings 2q_x/x."""
    level, slope, curve, *higher = stated.layers[layer].equation.coefficients
    return [level, slope + 2 * curve / point if stated.is_sphere else slope, curve, *higher]


def is_on_edge(stated: PosedProblem, position: Expr) -> bool:
    """Whether it is an end or an interface."""
    ends = stated.layers[stated.layer_at(position)][:2]
    return any(stated.ordering.compare(end, position) == 0 for end in ends)


def sides(stated: PosedProblem, position: Expr, side: int = 0) -> list[int]:
    """Those whose mean is meant. An end has only its inside."""
    inner = zip((-1, 1), (stated.left, stated.right), strict=True)
    found = [each for each, end in inner if stated.ordering.compare(position, end)]
    return [side] if side in found else found


def limits(stated: PosedProblem, points: tuple[PointTerm, ...]) -> Iterator[Limit]:
    for point in points:
        own = sides(stated, point.position, point.side)
        for order, size in point.terms():
            yield from (Limit(point.position, side, order, size / len(own)) for side in own)


def reservoir_limits(stated: PosedProblem, condition: Condition) -> list[Limit]:
    """Of the values whose rates the condition holds."""
    values = (PointTerm(each.position, (each.size,), each.side) for each in condition.reservoirs)
    return [*limits(stated, (*values,))]


def starting_total(stated: PosedProblem, condition: Condition) -> Expr:
    """What `reservoir_limits` add up to at t = 0."""
    assert stated.initial is not None
    return sum(
        size * (stated.initial.at(position, side) if start is None else start)
        for position, size, side, start in condition.reservoirs
    )


def point_sources(stated: PosedProblem) -> Iterator[tuple[Expr, Expr, PiecewiseFunction]]:
    """Each position, size and factor in t."""
    for profile, timing in stated.source:
        for position, size in profile.masses if isinstance(profile, Masses) else ():
            yield position, size, timing


def behind_sources(stated: PosedProblem, limit: Limit) -> Iterator[tuple[Expr, PiecewiseFunction]]:
    """Factors and functions of t, to add to a limit at an end or an interface.

    A point source there lies just inside its layer, so it stands between the limit and the
    condition. On an interface, each layer has half.
    """
    position, side, order, size = limit
    for place, strength, timing in point_sources(stated) if order >= stated.order - 1 else ():
        if stated.ordering.compare(place, position) or not is_on_edge(stated, position):
            continue
        if order > stated.order:
            raise AccuracyError(
                f"can't check a derivative of order {order} on the point source at x = {place}. "
                "Move the source a little inside."
            )
        *_, lower, lead = operator(stated, stated.layer_at(position, side), position)
        step = side * strength / lead / len(sides(stated, position))
        yield size * step * (-lower / lead if order == stated.order else S.One), timing
