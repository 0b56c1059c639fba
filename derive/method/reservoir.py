"""Trade q_t(a) in a condition for derivatives in x, through the equation.

A reservoir that starts from its own value makes q(a) jump there from q0(a) at t = 0. The equation
sees that jump and the reservoir doesn't, so size·(start - q0(a))·δ(t) joins the datum.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from sympy import Expr, S

from derive.algebra import polynomial
from derive.algebra.constants import flatten, real_form, times
from derive.algebra.polyexp import PolyExp
from derive.errors import InputError, blame
from derive.functions.formula import is_finite
from derive.functions.piecewise import Piece, PiecewiseFunction, piece_of
from derive.method.functional import Functional, PointTerm
from derive.method.problem import Condition, PosedProblem, Reservoir
from derive.symbols import initial_datum, t


def without_reservoirs(rod: PosedProblem) -> PosedProblem:
    """The same problem for the core. One that has no reservoir is returned as it is."""
    if not any(condition.reservoirs for condition in rod.all_conditions):
        return rod
    return replace(rod.with_conditions(lambda c: _traded(c, rod)), stated=rod.as_stated)


def _traded(condition: Condition, rod: PosedProblem) -> Condition:
    if not condition.reservoirs:
        return condition
    points, datum, impulse = [*condition.functional.points], condition.datum, condition.impulse
    with blame(condition.key):
        for reservoir in condition.reservoirs:
            points += _spatial_terms(reservoir, rod)
            for profile, timing in rod.source:
                factor = -reservoir.size * _value(profile, reservoir, "the source")
                datum = datum.plus(timing.map(partial(_scaled, factor)))
            if reservoir.start is not None:
                impulse += flatten(reservoir.size * (reservoir.start - _beside(reservoir, rod)))
        functional = Functional.of_parts(condition.functional.density, points)
        if not functional:
            raise InputError("it repeats the equation, so it sets no condition. Write another.")
    return Condition(functional, datum, condition.key, (), impulse)


def _spatial_terms(reservoir: Reservoir, rod: PosedProblem) -> Iterator[PointTerm]:
    """On an interface, each side has its own equation."""
    position, size, side, _ = reservoir
    between = not side and rod.layer_at(position, -1) != rod.layer_at(position, 1)
    for each in (-1, 1) if between else (side,):
        coefficients = rod.layers[rod.layer_at(position, each)].equation.coefficients
        share = times(size, S.Half) if between else size
        yield PointTerm(position, polynomial.scale(coefficients, share), each)


def _beside(reservoir: Reservoir, rod: PosedProblem) -> Expr:
    if rod.initial is None:
        return initial_datum(reservoir.position) * reservoir.position ** int(rod.is_sphere)
    return _value(rod.initial, reservoir, "q0")


def _value(profile: PiecewiseFunction, reservoir: Reservoir, name: str) -> Expr:
    """Masses count for nothing, since they lie beside the point."""
    position = reservoir.position
    value = profile.at(position, reservoir.side)
    if not is_finite(value):
        raise InputError(
            f"{name} has no finite value at the reservoir, x = {position}. Give it one."
        )
    return real_form(value) if profile.is_elementary else value


def _scaled(factor: Expr, piece: Piece) -> Piece:
    """The factor holds t if the source doesn't separate."""
    return piece_of(factor * piece.as_expr(t), t) if piece and factor != 0 else PolyExp()
