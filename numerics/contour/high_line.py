"""The same integral on a much higher line, which needs no count of zeros and no residues.

A mode that the usual contour dropped would leave no residual in the equation or the conditions.
It shows here instead.
"""

import math

from derive.algebra.balls import Ball
from derive.errors import AccuracyError
from numerics.arithmetic.floats import approximately
from numerics.contour.integrand import Integrand
from numerics.contour.model import Model
from numerics.contour.paths import Line
from numerics.contour.planning import Planner
from numerics.contour.quadrature import Progress, carry_out
from numerics.zeros.survey import Survey

_SPREAD = 64.0  # the most |λ| / Im λ on the high line
_MOST_CANCELLATION = 400  # nats


def _clear_height(model: Model, spread: float) -> float:
    determinant, surveyor = model.determinant, model.surveyor
    start = 1 / determinant.length
    start = max(start, surveyor.lowest) if model.problem.order > 2 else start
    with model.arithmetic.working(determinant.base_bits):
        return surveyor.dominance.clear_height(start, spread)[0]


def clear_of_growth(model: Model) -> float:
    """No zero above this is steeper than the diagonal, which a row of them may follow."""
    return _clear_height(model, 1.001)


def safe_height(model: Model) -> float:
    """Above this, one term of Δ outweighs the rest, and the data have no poles."""
    determinant, equation = model.determinant, model.equation
    height = _clear_height(model, _SPREAD) if model.problem.order == 2 else clear_of_growth(model)
    timings = [channel.timing for channel in model.channels if channel.timing]
    rates = {rate for timing in timings for piece in timing.pieces for rate in piece.terms}
    rates |= {rate for standing in model.standing_poles.values() for rate in standing}
    poles = (math.sqrt(abs(complex(equation.square_at(rate)))) for rate in rates)
    return 2 * max([height, abs(determinant.growth.drift), *poles])


def latest_time(model: Model) -> float:
    """Later than this, too many digits cancel on the high line."""
    diffusivity = approximately(model.equation.diffusivity)
    return _MOST_CANCELLATION / safe_height(model) ** 2 / diffusivity


class _HighPlanner(Planner):
    floor: float

    def _lowest_floors(self, nats: float) -> list[float]:
        return [self.floor]


def _above(integrand: Integrand, floor: float, bits: float, progress: Progress) -> list[Ball]:
    """Beyond second order. Only a row of zeros that no line clears may bring residues."""
    planner = _HighPlanner(integrand, bits)
    planner.floor = floor
    with integrand.arithmetic.working(planner.bits):
        plan = planner.line_and_residues()
    return carry_out(integrand, plan, bits + planner.bits - 64, progress)


def integrate_high(integrand: Integrand, bits: float, progress: Progress) -> list[Ball]:
    model, land, nats = integrand.model, integrand.landscape, bits * math.log(2) + 20
    floor = max(safe_height(model), 2 * math.sqrt(nats / land.oldest))
    if model.problem.order > 2:
        return _above(integrand, floor, bits, progress)
    planner, dominance = Planner(integrand, bits), model.surveyor.dominance
    line = Line.design(land, floor, land.size(land.tangent(0, 0)) - nats)
    with model.arithmetic.working(planner.bits):
        margin = dominance.margin(floor, _SPREAD)
        if not margin > 0 or line.reach > (_SPREAD - 2) * floor:
            raise AccuracyError("can't place a line above every zero of Δ.")
        survey = Survey(line.reach, floor, [], margin, dominance.degree, dominance.shift)
        plan = planner.bound_line(survey, line)
    return carry_out(integrand, plan, bits + planner.bits - 64, progress)
