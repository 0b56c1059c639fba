"""What can be asked of a solution: a derivative at a point, or a weighted integral."""

from dataclasses import dataclass
from typing import TypeAlias

from sympy import Add, Expr, S

from derive.algebra.constants import flatten, times
from derive.algebra.decisions import is_zero
from derive.errors import InputError
from derive.functions.piecewise import PiecewiseFunction
from derive.method.functional import Functional, PointTerm
from derive.method.problem import PosedProblem


@dataclass(frozen=True)
class Derivative:
    """∂x^in_x ∂t^in_t."""

    in_x: int = 0
    in_t: int = 0

    @property
    def time_order(self) -> int:
        """The equation trades each pair of derivatives in x for one in t."""
        return self.in_t + self.in_x // 2


Target: TypeAlias = Expr | Functional  # a point, or a weight to integrate against


def read(target: Target, profile: PiecewiseFunction, order: int) -> Expr:
    if order:
        profile = profile.map(lambda piece: piece.derivative(order))
    return target.of(profile) if isinstance(target, Functional) else profile.at(target)


def point_weights(problem: PosedProblem, derivative: Derivative) -> tuple[Expr, Expr]:
    """(a, b) such that the quantity is ∂t^time_order (a·q + b·q_x) + source_part(...)."""
    scale = flatten(problem.diffusivity ** -(derivative.in_x // 2))
    return (S.Zero, scale) if derivative.in_x % 2 else (scale, S.Zero)


def source_part(problem: PosedProblem, target: Target, derivative: Derivative, time: Expr) -> Expr:
    """What q_xx = (q_t - f)/D leaves behind."""
    return -Add(
        *[
            times(
                read(target, profile, derivative.in_x - 2 - 2 * k) / problem.diffusivity ** (k + 1),
                timing.before(time).derivative(derivative.in_t + k).at(time),
            )
            for profile, timing in problem.source
            for k in range(derivative.in_x // 2)
        ]
    )


def initial_value(problem: PosedProblem, target: Target, derivative: Derivative) -> Expr:
    """The quantity at t = 0, from q0 and the equation."""
    assert problem.initial is not None
    order = derivative.in_x + 2 * derivative.in_t
    _require_smooth(problem.initial, "q0", target, order)
    total = read(target, problem.initial, order) * problem.diffusivity**derivative.in_t
    for profile, timing in problem.source:
        for k in range(derivative.in_t):
            rate = timing.pieces[0].derivative(derivative.in_t - 1 - k).at(S.Zero)
            if not is_zero(rate):
                _require_smooth(profile, "the source", target, derivative.in_x + 2 * k)
            shape = read(target, profile, derivative.in_x + 2 * k)
            total += times(shape, rate) * problem.diffusivity**k
    return total


def _require_smooth(function: PiecewiseFunction, name: str, target: Target, order: int) -> None:
    """Wherever the target looks, the function needs `order` derivatives, and δ′ one more."""
    compare = function.ordering.compare
    weight = target.density if isinstance(target, Functional) else None
    points = target.points if isinstance(target, Functional) else [PointTerm(target, S.One, S.Zero)]
    if not order and all(point.slope == 0 for point in points):
        return
    for edge, jump in list(function.jumps())[1:-1]:
        needs = [order + (p.slope != 0) for p in points if compare(p.position, edge) == 0]
        needs += [order] * bool(weight and (weight.before(edge) or weight.after(edge)))
        if not all(is_zero(jump.derivative(k).at(edge)) for k in range(max(needs, default=0))):
            raise InputError(
                f"{name} isn't smooth enough at x = {edge} for that derivative to exist at t = 0. "
                "Ask for a time t > 0.",
                "t",
            )
