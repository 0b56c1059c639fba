"""What can be asked of a solution: a derivative at a point, or a weighted integral."""

from dataclasses import dataclass
from typing import TypeAlias

from sympy import Add, Expr, S

from derive.constants import flatten, is_zero, times
from derive.elementary import Products, on_domain
from derive.errors import InputError
from derive.functional import Functional
from derive.piecewise import PiecewiseFunction
from derive.polyexp import PolyExp
from derive.problem import HeatProblem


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


def _differentiated(piece: PolyExp, order: int) -> PolyExp:
    for _ in range(order):
        piece = piece.derivative()
    return piece


def _read(target: Target, profile: PiecewiseFunction, order: int) -> Expr:
    if order:
        profile = profile.map(lambda piece: _differentiated(piece, order))
    return target.of(profile) if isinstance(target, Functional) else profile.at(target)


def functional_for(problem: HeatProblem, target: Target, derivative: Derivative) -> Functional:
    """B such that the quantity is B[∂t^time_order q] + source_part(...)."""
    if isinstance(target, Functional):
        return target
    scale = flatten(problem.diffusivity ** -(derivative.in_x // 2))
    weights = (S.Zero, scale) if derivative.in_x % 2 else (scale, S.Zero)
    return problem.point(target, *weights)


def source_part(problem: HeatProblem, target: Target, derivative: Derivative, time: Expr) -> Expr:
    """What q_xx = (q_t - f)/D leaves behind."""
    return -Add(
        *[
            times(
                _read(target, profile, derivative.in_x - 2 - 2 * k)
                / problem.diffusivity ** (k + 1),
                _differentiated(timing.before(time), derivative.in_t + k).at(time),
            )
            for profile, timing in problem.source
            for k in range(derivative.in_x // 2)
        ]
    )


def initial_value(problem: HeatProblem, target: Target, derivative: Derivative) -> Expr:
    """The quantity at t = 0, from q0 and the equation."""
    assert problem.initial is not None
    order = derivative.in_x + 2 * derivative.in_t
    _require_smooth(problem.initial, target, order)
    total = _read(target, problem.initial, order) * problem.diffusivity**derivative.in_t
    for profile, timing in problem.source:
        for k in range(derivative.in_t):
            rate = _differentiated(timing.pieces[0], derivative.in_t - 1 - k).at(S.Zero)
            shape = _read(target, profile, derivative.in_x + 2 * k)
            total += times(shape, rate) * problem.diffusivity**k
    return total


def _require_smooth(initial: PiecewiseFunction, target: Target, order: int) -> None:
    for edge, jump in list(initial.jumps())[1:-1] if order else ():
        felt = isinstance(target, Functional) or initial.ordering.compare(edge, target) == 0
        if felt and not all(is_zero(_differentiated(jump, k).at(edge)) for k in range(order)):
            raise InputError(
                f"q0 isn't smooth enough at x = {edge} for that derivative to exist at t = 0. "
                "Ask for a time t > 0.",
                "t",
            )


def elementary_value(
    problem: HeatProblem, solution: Products, target: Target, derivative: Derivative, time: Expr
) -> Expr:
    return Add(
        *[
            times(
                _read(target, on_domain(shape, problem), derivative.in_x),
                _differentiated(history, derivative.in_t).at(time),
            )
            for shape, history in solution
        ]
    )
