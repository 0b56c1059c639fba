"""Read a condition as people write it into a functional and a datum."""

from collections.abc import Sequence
from typing import NamedTuple

from sympy import Add, Expr, S
from sympy.core.function import AppliedUndef

from derive.algebra import polynomial
from derive.algebra.constants import real_form
from derive.errors import InputError
from derive.functions.decay import require_decay
from derive.functions.ordering import Ordering, is_infinite
from derive.functions.piecewise import PiecewiseFunction
from derive.functions.separation import linear_parts
from derive.functions.splitting import Box
from derive.method.functional import Delta, Functional, PointTerm, require_inside
from derive.method.problem import Reservoir
from derive.symbols import t, x
from fokas.language.scope import real_constant
from fokas.language.vocabulary import PointValue, Weighted


class WrittenCondition(NamedTuple):
    """functional[q] + reservoirs = datum(t)."""

    functional: Functional
    datum: Expr
    reservoirs: tuple[Reservoir, ...]


def read_condition(
    residual: Expr, q: str, edges: Sequence[Expr], ordering: Ordering
) -> WrittenCondition:
    """For the condition residual = 0, in a body whose layers have these edges."""
    left, right = edges[0], edges[-1]
    parts = linear_parts(residual, (PointValue, Weighted), q)
    datum = -parts.pop(S.One, S.Zero)
    if any(part.has(x) for part in (datum, *parts.values())):
        raise InputError(
            "x stands outside an integral. Put it inside integral(...), or give a number."
        )
    points: list[PointTerm] = []
    rates: list[PointTerm] = []  # the terms in q_t
    weights: list[Expr] = []
    for unknown, coefficient in parts.items():
        if coefficient.has(t) or unknown.has(t):
            raise InputError(
                f"t stands in or multiplies {unknown}. Only the datum may depend on t: "
                "move t to a term of its own."
            )
        factor = real_constant(coefficient)
        if isinstance(unknown, PointValue):
            position, side = _place(unknown, q, left, right, ordering)
            order, in_t = unknown.orders
            (rates if in_t else points).append(PointTerm.of_order(position, order, factor, side))
        else:
            for order, weight in _weights(unknown, q, left, right, ordering):
                density, ends = _by_parts(weight, order, edges, ordering)
                weights += [factor * part for part in density]
                points += [end._replace(sizes=polynomial.scale(end.sizes, factor)) for end in ends]
    functional = Functional.from_weight(Add(*weights), left, right, ordering, points)
    merged = Functional.of_parts(functional.density, rates).points
    reservoirs = tuple(Reservoir(position, size, side) for position, (size,), side in merged)
    return WrittenCondition(functional, datum, reservoirs)


def _place(
    value: PointValue, q: str, left: Expr, right: Expr, ordering: Ordering
) -> tuple[Expr, int]:
    """Its position and side. An end has one side only, which needs no mark."""
    if value.position.has(x, PointValue, Weighted):
        mend = f"{q}_t(0)" if value.orders[1] else f"{q}(0), or integral({q})"
        raise InputError(f"{value} needs a fixed position. Write {mend}.")
    if is_infinite(value.position):
        raise InputError(
            f"an infinite end takes no condition: {q} grows no faster than its data. Remove "
            f"{value}, and give any far value in q0."
        )
    position = real_constant(value.position)
    for end, outward in ((left, -1), (right, 1)) if value.side else ():
        if not is_infinite(end) and ordering.known_sign(position - end) == 0:
            if value.side == outward:
                raise InputError(f"{value} lies outside the domain. Leave out the sign.")
            return position, 0
    return position, value.side


def _weights(
    integral: Weighted, q: str, left: Expr, right: Expr, ordering: Ordering
) -> list[tuple[int, Expr]]:
    """The weight on the whole interval of each derivative in this integral, by its order."""
    integrand, *limits = integral.args
    if any(limit.has(x, PointValue, Weighted) for limit in limits):
        raise InputError(f"the limits of {integral} must be fixed. Give numbers.")
    low, high = [e if is_infinite(e) else real_constant(e) for e in limits] or (left, right)
    for limit in (low, high):
        if not is_infinite(limit):
            require_inside(limit, left, right, ordering)
        elif limit not in (left, right):
            raise InputError(
                f"{limit} lies outside the interval [{left}, {right}]. "
                "Give a point inside it, or change domain."
            )
    if not ordering.assume_less(low, high):
        raise InputError(
            f"the limits of {integral} are equal or reversed. Put the lower one first."
        )
    weights = []
    for unknown, weight in linear_parts(integrand, (PointValue, Weighted), q).items():
        if not isinstance(unknown, PointValue) or unknown.position != x:
            raise InputError(
                f"every term inside {integral} must be a multiple of {q} or its derivatives. "
                "Move the others out."
            )
        if unknown.orders[1] or unknown.side:
            raise InputError(
                f"{unknown} is not supported in an integral. Use {q} and its derivatives in x; "
                f"for {q}_t, integrate the condition in time."
            )
        if limits and weight.has(Delta):
            raise InputError(
                f"{integral} has both delta and limits. Write the point value as {q}(a)."
            )
        weight = weight * Box(low, high, x) if limits else weight
        weights.append((unknown.orders[0], weight))
    return weights


def _by_parts(
    weight: Expr, order: int, edges: Sequence[Expr], ordering: Ordering
) -> tuple[list[Expr], list[PointTerm]]:
    """∫ w ∂x^order q, layer by layer, as weights of q and point terms.

    Each step is ∫ w p_x = -∫ w′ p - Σ [w·p], over the ends, the interfaces and the jumps of w.
    """
    left, *joints, right = edges
    density, ends = [weight], []
    for lower in reversed(range(order)):
        if weight.has(Delta):
            raise InputError("delta multiplies a derivative. Write the point value as q_x(a).")
        for call in sorted(weight.atoms(AppliedUndef), key=str):
            raise InputError(
                f"the abstract {call} multiplies a derivative. Integrate by parts, or give it a "
                "formula under [functions]."
            )
        function = PiecewiseFunction.from_expr(Add(*density), x, left, right, ordering)
        require_decay(function)  # or an infinite end would leave a term too
        function.assume_above(lower)
        density = [-p.derivative().as_expr(x) * Box(a, b, x) for a, b, p in function.cells()]
        _, place = ordering.ranks([*joints, *function.edges])
        shared = {place[joint] for joint in joints}
        sizes = [
            (e, function.limit(j, e), 0) for e, j in function.jumps() if place[e] not in shared
        ]
        sizes += [(e, side * function.at(e, side), side) for e in joints for side in (-1, 1)]
        for edge, size, side in sizes:
            ends.append(PointTerm.of_order(edge, lower, -real_constant(real_form(size)), side))
    return density, ends
