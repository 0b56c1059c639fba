"""The response to one input as a sum of exponentials in its age, for a band of ages.

Those are the nodes of a contour, so its bounds hold for any data whose ages are in the band.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from sympy import Expr, S

from derive.algebra.balls import Ball
from derive.errors import AccuracyError
from derive.functions.transforms import Transform
from numerics.arithmetic.floats import approximately
from numerics.contour.forcing import Burst
from numerics.contour.integrand import Integrand
from numerics.contour.kinds import integrand_of
from numerics.contour.model import Model
from numerics.contour.planning import Plan, Planner
from numerics.contour.quadrature import circle_nodes, line_nodes
from numerics.contour.readings import Integrals
from numerics.grid.tiers import MOST_LAYERS_FOR_RESIDUES, GentlePlanner

DOUBLE_BITS = 53

_LATE = 0.75  # of an age, in units of length²


class Kernel(NamedTuple):
    """The response to δ(t) is Re Σ weights[reading][j]·exp(-rates[j]·(age - youngest)).

    Time is in `unit`s. Weights at the age 0 would be past the range of doubles in a swift flow.

    With a factor rates^-k, for k among the powers that it was planned for, the sum is within
    `error` × youngest^k of the response to the data whose time transform is ω^-k.
    """

    rates: list[Ball]
    weights: list[list[Ball]]
    error: Ball


class Band(NamedTuple):
    unit: Expr
    youngest: Expr  # in units, as is the next
    oldest: Expr
    powers: Sequence[int]
    fading: bool = False  # whether the data stop, so that what is left of a response may be all


def _integrand(model: Model, readings: Integrals, band: Band, powers: Sequence[int]) -> Integrand:
    unit, scale = band.unit, band.unit * band.youngest
    terms = Transform((S.Zero, S.Zero, k, unit / scale**k) for k in powers)
    ages = (model.equation.diffusivity * unit * age for age in (band.youngest, band.oldest))
    lasting = {S.Zero} if any(powers) else set()
    burst = Burst(S.Zero, scale, [S.Zero], next(ages), next(ages), {0: terms}, lasting)
    return integrand_of(model, readings, burst)


def _planned(
    integrand: Integrand, bits: float, in_doubles: bool, fading: bool
) -> tuple[Plan, float]:
    if not in_doubles:
        planner = Planner(integrand, bits)
        planner.may_climb = integrand.model.has_dear_zeros  # the whole record pays for its digits
        with integrand.arithmetic.working(planner.bits):
            return planner.plan(), planner.bits
    planner, model = GentlePlanner(integrand, DOUBLE_BITS, False), integrand.model
    has_modes = model.problem.is_bounded and len(model.problem.layers) <= MOST_LAYERS_FOR_RESIDUES
    is_late = approximately(integrand.burst.youngest) > _LATE * model.determinant.length**2
    with integrand.arithmetic.working(planner.bits):
        if fading and has_modes and is_late:  # dearer than a line, but their rounding fades too
            with suppress(AccuracyError):
                return planner.residues_only(), planner.bits
        return planner.line_and_residues(), planner.bits


def kernel(model: Model, readings: Integrals, band: Band, bits: float, in_doubles: bool) -> Kernel:
    """`model` has one input. Doubles get a low line, on which little cancels."""
    arithmetic = model.arithmetic
    model.switches.require_ages([band.unit * age for age in band[1:3]], model.determinant.length)
    plan, base = _planned(
        _integrand(model, readings, band, band.powers), bits, in_doubles, band.fading
    )
    impulse = _integrand(model, readings, band, [0])
    residues = [residue for residue in plan.residues if residue.circle.count]
    lost = max([plan.cancelling, *(residue.circle.lost_bits - bits for residue in residues)])
    extra = 0.0
    while True:
        with arithmetic.working(bits + lost + base - 64 + extra):
            parts = [
                (*circle_nodes(impulse, plan, [r]), arithmetic.point(-1j), r.driven)
                for r in residues
            ]
            if line := plan.line:
                share = arithmetic.real(line.step) / arithmetic.pi()
                parts.append((*line_nodes(impulse, line, range(line.count)), share, True))
            rates, weights = [], [list[Ball]() for _ in range(readings.count)]
            for mu, own, share, free in parts:
                fields, omega = impulse.fields(mu, own * share, free)
                rates += (omega.values * arithmetic.number(band.unit)).items
                for row, values in zip(weights, readings.applied(fields), strict=True):
                    row += values.items
            doubt = max(arithmetic.radius(sum(row, arithmetic.real(0))) for row in weights)
            size = max(arithmetic.upper(sum(map(abs, row), arithmetic.real(0))) for row in weights)
            missing = bits + lost - arithmetic.bits_above(size, doubt)
            if missing <= 0 or extra > 4 * bits + 1000:
                return Kernel(rates, weights, sum(plan.errors.values()))
        extra += 32 + (missing if missing < math.inf else bits + extra)
