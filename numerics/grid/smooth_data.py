"""The response in doubles to a datum that is a polynomial of high degree on each of a few panels.

Taken switch by switch, such a datum cancels far too many digits. So its whole Duhamel integral I
goes into the integrand, on a hyperbola that ends where ω·t is large. I then differs from its series
in 1/ω by next to nothing, and an arc back to the imaginary axis takes that series out again.
"""

import math
from functools import cache, reduce
from itertools import pairwise
from typing import NamedTuple

import numpy
from sympy import S

from derive.algebra.quadrature import gauss_legendre
from derive.errors import AccuracyError
from derive.functions.piecewise import PiecewiseFunction
from derive.functions.transforms import Transform
from derive.method.problem import PosedProblem
from derive.method.quantity import Derivative
from numerics.arithmetic.double_nodes import Array
from numerics.arithmetic.floats import approximately
from numerics.arithmetic.nodes import Nodes, Vector
from numerics.arithmetic.norms import piece_bounds
from numerics.contour.forcing import Burst
from numerics.contour.integrand import Integrand
from numerics.contour.kinds import integrand_of, model_on, trades_derivatives
from numerics.contour.model import Model
from numerics.grid import duhamel
from numerics.grid.cells import View, views_of
from numerics.grid.contour_sum import Sheet, add_nodes
from numerics.grid.places import Places
from numerics.grid.shapes import ROUNDING, Clock
from numerics.zeros.survey import round_up

_DEGREE, _MOST_PANELS = 5, 400
_ANGLE = math.pi / 8  # of the hyperbola's arm, midway between the zeros and where e^{-ωt} grows
_CLEAR = 0.12  # the angle above which there must be no zeros
_PANEL, _NODES = 2.2, 76  # in the hyperbola's parameter; the rule's error is then below 1e-16
_MOST_PANELS_OF_CONTOUR = 8
_ARC = (0, 0.3, 1), 28  # its panels, as shares of its angle, and their nodes
_RISE = 0.35  # nats, by which e^{-ωt} may grow at the hyperbola's vertex
_FAR = 200  # |ω|·t where the arc starts
_SWIFT = 3  # of drift × length
_IMPULSE = Transform([(S.Zero, S.Zero, 0, S.One)])


def is_smooth(timing: PiecewiseFunction) -> bool:
    if len(timing.pieces) > _MOST_PANELS or timing.rates() != {S.Zero}:
        return False
    return max(len(piece.terms.get(S.Zero, ())) for piece in timing.pieces) > _DEGREE


def differ_only_there(rough: Model, fine: Model, posed: PosedProblem) -> bool:
    """Whether two fits of a problem are alike but for their smooth data."""
    if not all(each.is_elementary for each in (*posed.weights, *posed.profiles)):
        return False
    if any(term.is_mixed for term in posed.source) or any(
        c.reservoirs for c in posed.as_stated.all_conditions
    ):
        return False
    fitted = zip(posed.timings, rough.problem.timings, fine.problem.timings, strict=True)
    return all(own.is_elementary or all(map(is_smooth, fits)) for own, *fits in fitted)


def rest_of(model: Model) -> Model | None:
    """Without its smooth data. None if it has none, or if this contour doesn't serve it."""
    problem, determinant = model.problem, model.determinant
    is_calm = problem.order == 2 and all(
        abs(approximately(layer.equation.drift)) * determinant.length <= _SWIFT
        for layer in problem.layers[:8]
    )
    if not (any(map(is_smooth, problem.timings)) and is_calm):
        return None
    nothing = PiecewiseFunction.zero(S.Zero, S.Infinity, problem.ordering)
    timings = [nothing if is_smooth(timing) else timing for timing in problem.timings]
    return model_on(problem.with_timings(timings), model.surveyor)


class _Arc(NamedTuple):
    """The way back from a `corner` after so many of the hyperbola's nodes, for some times."""

    rows: Array
    inner: int
    corner: complex


class _Contour(NamedTuple):
    """Its right half: the hyperbola's nodes, and then each arc's. Later times turn back sooner."""

    points: Array
    weights: Array
    arcs: list[_Arc]


def _rule(edges: Array, count: int) -> tuple[Array, Array]:
    nodes, weights = _gauss(count)
    parts = [((a + b + (b - a) * nodes) / 2, (b - a) / 2 * weights) for a, b in pairwise(edges)]
    return numpy.concatenate([p[0] for p in parts]), numpy.concatenate([p[1] for p in parts])


@cache
def _gauss(count: int) -> tuple[Array, Array]:
    """NumPy's own weights are too rough for this."""
    nodes, weights = numpy.array([rule[:2] for rule in gauss_legendre(count, 80)], float).T
    return numpy.r_[-nodes, nodes], 2 * numpy.r_[weights, weights]


def _contour(model: Model, ages: Array) -> _Contour:
    scale = round_up(math.sqrt(_RISE / ages[-1]), 4) / math.sin(_ANGLE)
    ends = numpy.arcsinh(numpy.sqrt(_FAR / ages + 4 * abs(model.determinant.damping)) / scale)
    panels, floor = math.ceil(ends[0] / _PANEL), scale * math.sin(_CLEAR)
    if panels > _MOST_PANELS_OF_CONTOUR:
        raise AccuracyError("the times span too many scales for one contour.")
    run = 1 / math.tan(_CLEAR)
    if model.surveyor.survey(floor * run, floor, run, True) is None:
        raise AccuracyError("zeros of Δ lie too near the contour.")
    edges = numpy.linspace(0, ends[0], panels + 1)
    u, du = _rule(edges, _NODES)
    points: list[Array] = [scale * numpy.sinh(u + 1j * _ANGLE)]
    weights: list[Array] = [scale * numpy.cosh(u + 1j * _ANGLE) * du]
    arcs, needs = [], numpy.searchsorted(edges, ends)
    for count in numpy.unique(needs):
        corner = complex(scale * numpy.sinh(edges[count] + 1j * _ANGLE))
        angles, steps = _rule(numpy.array(_ARC[0]) * math.atan2(corner.real, corner.imag), _ARC[1])
        points.append(corner * numpy.exp(1j * angles))
        weights.append(1j * points[-1] * steps)
        arcs.append(_Arc(numpy.flatnonzero(needs == count), count * _NODES, corner))
    return _Contour(numpy.concatenate(points), numpy.concatenate(weights) / math.pi, arcs)


def _clock(model: Model, contour: _Contour, steps: duhamel.Steps) -> Clock:
    diffusivity, arcs = approximately(model.equation.diffusivity), contour.arcs
    rates, corners = (
        diffusivity * (numpy.square(points) + model.determinant.damping)
        for points in (contour.points, [arc.corner for arc in arcs])
    )
    start, count = arcs[-1].inner, (len(rates) - arcs[-1].inner) // len(arcs)
    own, own_sizes = duhamel.integrals(steps, numpy.r_[rates[:start], corners])
    evolution = numpy.zeros((len(own), len(rates)), complex)
    rounding = numpy.zeros(evolution.shape)
    for k, (rows, inner, _) in enumerate(arcs):
        nodes = slice(start + k * count, start + (k + 1) * count)
        far, far_sizes = duhamel.series(steps, rows, numpy.r_[corners[k], rates[nodes]])
        # Their mismatch at the corner holds all that the series leaves out.
        noise = 8 * ROUNDING * (own_sizes[rows, start + k] + far_sizes[:, 0])
        lost = numpy.maximum(abs(own[rows, start + k] - far[:, 0]) - noise, 0)
        evolution[rows, :inner], rounding[rows, :inner] = own[rows, :inner], own_sizes[rows, :inner]
        evolution[rows, nodes], rounding[rows, nodes] = far[:, 1:], far_sizes[:, 1:]
        rounding[rows, nodes] += lost[:, None] / ROUNDING
    return Clock(evolution, rounding * 1.5 * ROUNDING)


def smooth_part(
    model: Model, derivative: Derivative, xs: Places, ts: Places, rougher: Model | None = None
) -> Sheet:
    """What the data that `rest_of` leaves out add, at positive times.

    The error covers the change to a `rougher` model, which differs in those data alone.
    """
    problem, arithmetic, last = model.problem, model.arithmetic, ts.at(len(ts) - 1)
    if derivative.in_x > 1 and problem.source and trades_derivatives(problem):
        raise AccuracyError("the source's own part isn't summed in doubles.")
    model.switches.require_ages([ts.at(0), last], model.determinant.length)
    contour = _contour(model, approximately(model.equation.diffusivity) * ts.floats)
    sheets, age = [], model.equation.diffusivity * last
    for index, (own, other) in enumerate(
        zip(model.channels, (rougher or model).channels, strict=True)
    ):
        if own.timing is None or not is_smooth(own.timing):
            continue
        cells = own.timing.clipped(S.Zero, last)
        size = max(arithmetic.upper(piece_bounds(arithmetic, cell)[0]) for cell in cells)
        if not size > 0:
            continue
        exponent = round(arithmetic.log2(size))
        clock = _clock(model, contour, duhamel.steps_of(own.timing, ts, exponent))
        if other.timing is not None and other.timing is not own.timing:
            change = _clock(model, contour, duhamel.steps_of(other.timing, ts, exponent)).evolution
            clock.rounding[:] = numpy.maximum(clock.rounding, abs(change - clock.evolution) / 2)
        burst = Burst(S.Zero, S.Zero, [S.Zero], age, age, {index: _IMPULSE}, set())
        for view in views_of(model, xs, derivative):
            sheet = _summed(integrand_of(model, view.bounding, burst), view, contour, clock)
            sheets.append(sheet._replace(exponent=sheet.exponent + exponent))
    return reduce(Sheet.plus, sheets) if sheets else Sheet.blank(len(ts), len(xs), 0)


def _summed(integrand: Integrand, view: View, contour: _Contour, clock: Clock) -> Sheet:
    arithmetic = integrand.arithmetic
    if integrand.orders:
        raise AccuracyError("the data's tails have poles, which may be above the contour.")
    exponent = round(arithmetic.log2(integrand.typical_size()))

    def nodes() -> tuple[Nodes, Vector]:
        points, weights = ([*map(arithmetic.point, each.tolist())] for each in contour[:2])
        unit = arithmetic.real(2) ** -exponent
        return integrand.model.determinant.nodes(points), Vector(weights) * unit

    sheet = Sheet.blank(len(clock.evolution), len(view.places), exponent)
    add_nodes(sheet, integrand, view, nodes, lambda _: clock)
    return sheet
