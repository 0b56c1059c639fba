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
from derive.functions.piecewise import PiecewiseFunction
from derive.method.equation import Equation
from derive.method.functional import Functional, PointTerm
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


def initial_value(problem: PosedProblem, target: Target, derivative: Derivative) -> Expr:
    """The quantity at t = 0, from q0 and the equation."""
    assert problem.initial is not None
    equation = problem.equation

    def after(steps: int, profile: PiecewiseFunction, name: str) -> Expr:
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
    compare = function.ordering.compare
    weight = target.density if isinstance(target, Functional) else None
    points = target.points if isinstance(target, Functional) else [PointTerm.of_order(target, 0)]
    if not order and not any(point.order for point in points):
        return
    for edge, jump in list(function.jumps())[1:-1]:
        needs = [order + p.order for p in points if compare(p.position, edge) == 0]
        needs += [order] * bool(weight and (weight.before(edge) or weight.after(edge)))
        if not all(is_zero(jump.derivative(k).at(edge)) for k in range(max(needs, default=0))):
            raise InputError(
                f"{name} isn't smooth enough at x = {edge} for that derivative to exist at t = 0. "
                "Ask for a time t > 0.",
                "t",
            )
