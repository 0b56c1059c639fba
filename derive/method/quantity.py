"""What can be asked of a solution: a derivative at a point, or a weighted integral."""

from dataclasses import dataclass
from itertools import zip_longest
from typing import NamedTuple, TypeAlias

from sympy import Add, Expr, S

from derive.algebra import polynomial
from derive.algebra.constants import flatten, times
from derive.algebra.decisions import is_zero
from derive.algebra.polynomial import Polynomial
from derive.errors import InputError
from derive.functions.formula import is_finite
from derive.functions.masses import Masses
from derive.functions.piecewise import PiecewiseFunction
from derive.method import sphere
from derive.method.equation import Equation
from derive.method.functional import Functional, PointTerm
from derive.method.layers import by_layer
from derive.method.problem import PosedProblem


@dataclass(frozen=True)
class Derivative:
    """∂x^in_x ∂t^in_t."""

    in_x: int = 0
    in_t: int = 0


class Reading(NamedTuple):
    """∂t^time_order (value·q + slope·q_x)."""

    time_order: int
    value: Expr
    slope: Expr


Target: TypeAlias = Expr | Functional  # a point, or a weight to integrate against


def read(target: Target, profile: PiecewiseFunction, order: int) -> Expr:
    if order:
        profile = profile.map(lambda piece: piece.derivative(order))
    return target.of(profile) if isinstance(target, Functional) else profile.at(target)


def _reductions(equation: Equation, order: int) -> list[tuple[Polynomial, Polynomial]]:
    """For each n up to `order`, (a, b) such that ∂x^n q = a(∂t) q + b(∂t) q_x with no source."""
    decay, flow, inverse = *equation.omega[:2], flatten(1 / equation.diffusivity)
    found: list[tuple[Polynomial, Polynomial]] = [((S.One,), ())]
    for _ in range(order):
        a, b = found[-1]
        curved = polynomial.scale(b, inverse)
        of_q = polynomial.multiply(curved, (decay, S.One)) if curved else ()
        found.append((of_q, polynomial.add(a, polynomial.scale(curved, flow))))
    return found


def readings(equation: Equation, derivative: Derivative) -> list[Reading]:
    """The equation trades derivatives in x for those in t. These add up, with `source_part`."""
    pairs = enumerate(zip_longest(*_reductions(equation, derivative.in_x)[-1], fillvalue=S.Zero))
    return [Reading(derivative.in_t + k, a, b) for k, (a, b) in pairs if a != 0 or b != 0]


def source_part(problem: PosedProblem, target: Target, derivative: Derivative, time: Expr) -> Expr:
    """What solving the equation for q_xx leaves behind."""
    equation, order = problem.equation, derivative.in_x
    return -Add(
        *[
            times(
                times(read(target, profile, order - 1 - n), flatten(size / equation.diffusivity)),
                timing.before(time).derivative(derivative.in_t + k).at(time),
            )
            for n, (_, sizes) in enumerate(_reductions(equation, order)[:-1])
            for k, size in enumerate(sizes)
            if size != 0
            for profile, timing in problem.source
        ]
    )


def as_functional(problem: PosedProblem, point: Expr, order: int) -> Functional:
    """On the rod, for a derivative of the stated q. At an end it is the limit from inside."""
    ends, compare = (problem.left, problem.right), problem.ordering.compare
    side = (compare(point, ends[0]) == 0) - (compare(point, ends[1]) == 0)
    term = PointTerm.of_order(point, order, side=side)
    functional = Functional.at_point(term, *ends, problem.ordering)
    return sphere.reading(functional) if problem.is_sphere else functional


def initial_value(problem: PosedProblem, target: Target, derivative: Derivative) -> Expr:
    """The quantity at t = 0, from q0 and the equation. A weight is one on the rod."""
    if not isinstance(target, Functional):
        start = _start_at(problem.as_stated, target, derivative)
        if start is not None:
            return start
        if problem.is_layered or problem.stated or problem.deposit:
            target = as_functional(problem, target, derivative.in_x)
            derivative = Derivative(0, derivative.in_t)
    if not isinstance(target, Functional):
        return _in_layer(problem, target, derivative)
    if derivative.in_t:
        _require_free(problem, target, derivative.in_t)
    target, stored = _without_starts(problem, target)
    parts = by_layer(problem, target).items()
    own = (_in_layer(problem.alone(layer), part, derivative) for layer, part in parts)
    return Add(*own, stored, _of_masses(problem.deposit, "q0", target, derivative.in_t))


def _start_at(stated: PosedProblem, point: Expr, derivative: Derivative) -> Expr | None:
    """That of a reservoir there, if it has its own."""
    for position, _, side, start in (r for c in stated.all_conditions for r in c.reservoirs):
        if start is not None and not stated.ordering.compare(position, point):
            if side or derivative != Derivative():
                raise _only_later(f"a reservoir at x = {position} has a start of its own")
            return start
    return None


def _without_starts(problem: PosedProblem, target: Functional) -> tuple[Functional, Expr]:
    """The part that reads q0, and what the rest reads of reservoirs' own starts."""
    others, stored = [], S.Zero
    for point in target.points:
        start = _start_at(problem.as_stated, point.position, Derivative(point.order))
        if start is None:
            others.append(point)
        else:
            stored += times(point.sizes[0], start * point.position ** int(problem.is_sphere))
    return Functional(target.density, (*others,)), stored


def _only_later(cause: str) -> InputError:
    return InputError(f"{cause}, so that has no one value at t = 0. Ask for a time t > 0.", "t")


def _require_free(problem: PosedProblem, target: Functional, steps: int) -> None:
    """The equation alone gives derivatives in t only away from where it is tied to something."""
    compare = problem.ordering.compare

    def looks_at(place: Expr) -> bool:
        return any(not compare(point.position, place) for point in target.points)

    stores = (r.position for c in problem.as_stated.all_conditions for r in c.reservoirs)
    for place in (*stores, *(layer.left for layer in problem.layers[1:])):
        if looks_at(place) or target.density.before(place) or target.density.after(place):
            raise _only_later(f"q is tied to an interface or a reservoir at x = {place}")
    if problem.is_sphere and looks_at(S.Zero):
        rates = (_in_layer(problem.alone(0), S.Zero, Derivative(0, k + 1)) for k in range(steps))
        if not all(is_finite(rate) and is_zero(rate) for rate in rates):
            raise _only_later("the data aren't smooth at the centre")


def _of_masses(profile: Masses | None, name: str, target: Functional, steps: int) -> Expr:
    total, compare = S.Zero, target.density.ordering.compare
    for position, size in profile.masses if profile else ():
        at_point = any(not compare(point.position, position) for point in target.points)
        weighted = target.density.before(position) or target.density.after(position)
        if at_point or (weighted and steps):
            raise InputError(
                f"{name} has a delta at x = {position}, which has no value at t = 0. Ask for a "
                "time t > 0, or for an integral.",
                "t",
            )
        total += times(size, target.density.at(position))
    return total


def _in_layer(problem: PosedProblem, target: Target, derivative: Derivative) -> Expr:
    assert problem.initial is not None
    equation = problem.equation

    def after(steps: int, profile: PiecewiseFunction, name: str) -> Expr:
        if isinstance(profile, Masses):
            seen = target if isinstance(target, Functional) else as_functional(problem, target, 0)
            return _of_masses(profile, name, seen, steps)
        _require_smooth(profile, name, target, derivative.in_x + equation.order * steps)
        for _ in range(steps):
            profile = profile.map(equation.evolved)
        return read(target, profile, derivative.in_x)

    total = after(derivative.in_t, problem.initial, "q0")
    for profile, timing in problem.source:
        for k in range(derivative.in_t):
            rate = timing.pieces[0].derivative(derivative.in_t - 1 - k).at(S.Zero)
            if not is_finite(rate) or not is_zero(rate):
                total += times(after(k, profile, "the source"), rate)
    return total


def _require_smooth(function: PiecewiseFunction, name: str, target: Target, order: int) -> None:
    """Wherever the target looks, the function needs `order` derivatives, and δ′ one more."""
    compare, ends = function.ordering.compare, (function.edges[0], function.edges[-1])
    weight = target.density if isinstance(target, Functional) else None
    points = target.points if isinstance(target, Functional) else [PointTerm.of_order(target, 0)]
    if not order and not any(point.order for point in points):
        return
    for edge, jump in [pair for pair in function.jumps() if pair[0] not in ends]:
        needs = [order + p.order for p in points if compare(p.position, edge) == 0]
        needs += [order] * bool(weight and (weight.before(edge) or weight.after(edge)))
        if not all(is_zero(jump.derivative(k).at(edge)) for k in range(max(needs, default=0))):
            raise InputError(
                f"{name} isn't smooth enough at x = {edge} for that derivative to exist at t = 0. "
                "Ask for a time t > 0.",
                "t",
            )
