"""The model and the integrand of a problem with layers."""

import math
from collections.abc import Callable, Iterable
from functools import cache, partial
from typing import Any

from sympy import Expr

from derive import limits
from derive.algebra.balls import Ball
from derive.errors import AccuracyError
from derive.functions.ordering import is_infinite
from derive.functions.piecewise import PiecewiseFunction
from derive.method.layers import by_layer, layers_under
from derive.method.pairing import Pairing
from derive.method.problem import PosedProblem
from numerics.arithmetic.floats import approximately
from numerics.arithmetic.magnitudes import Size
from numerics.arithmetic.nodes import Nodes, Vector
from numerics.contour.forcing import Burst
from numerics.contour.integrand import Integrand
from numerics.contour.model import Model
from numerics.contour.readings import Field, Fields, Readings, second_order
from numerics.layers import majorant
from numerics.layers.determinant import LayeredDeterminant, LayeredSurveyor
from numerics.layers.energy import Energy
from numerics.layers.majorant import Majorant
from numerics.layers.media import Seen
from numerics.layers.sweep import Sweep
from numerics.zeros.growth import Support
from numerics.zeros.regions import Region
from numerics.zeros.survey import Survey, Surveyor

_ENERGY_DEGREE = 12  # three bounds on energies and three on amplitudes, each at most quadratic
_CHEAP_LINE = 500  # bits, up to which a line costs less than any zero
_FEW = 4  # layers; each one more makes the zeros dearer to find


class LayeredModel(Model):
    determinant: LayeredDeterminant
    surveyor: LayeredSurveyor
    has_dear_zeros = True

    def __init__(self, problem: PosedProblem, surveyor: Surveyor) -> None:
        super().__init__(problem, surveyor)
        self._profiles: list[dict[int, PiecewiseFunction]] = [{} for _ in problem.layers]
        for channel, profile in self.profiles.items():
            for layer in layers_under(problem, profile):
                if part := profile.restricted(*problem.layers[layer][:2]):
                    self._profiles[layer][channel] = part
        self.slack = 11 + 2 * math.log(len(problem.layers))
        self.spreads = [
            (row, layer, channel, Pairing(part, profile, exact=False))
            for row, condition in enumerate(problem.all_conditions if self.profiles else ())
            for layer, part in by_layer(problem, condition.functional).items()
            for channel, profile in self._profiles[layer].items()
        ]

    def profiles_in(self, layer: int) -> dict[int, PiecewiseFunction]:
        return self._profiles[layer]

    def peclet(self, seen: Support) -> float:
        """Σ |v|·ℓ/D. One line serves all the layers, so about a fifth as many digits cancel."""
        flowing = [layer for layer in self.problem.layers if layer.equation.drift]
        if not flowing:
            return 0.0
        marks = [*seen, self.problem.left, self.problem.right, self.problem.layers[1].left]
        marks += [p for each in self.problem.profiles for p in (each.edges[1], each.edges[-2])]
        marks.append(self.problem.layers[-1].left)
        places = [approximately(mark) for mark in marks if not is_infinite(mark)]
        return 2 * sum(
            abs(approximately(equation.drift))
            * (min(approximately(right), max(places)) - max(approximately(left), min(places)))
            for left, right, equation, _ in flowing
        )

    def late_age(self, bits: float) -> float:
        if bits < _CHEAP_LINE and self.surveyor.energy is not None:
            return math.inf
        return super().late_age(bits) * max(1, len(self.problem.layers) - _FEW) ** 3

    def seen(self, points: Iterable[Expr]) -> Support:
        return self.determinant.growth.whole if self.problem.is_bounded else super().seen(points)


class LayeredIntegrand(Integrand):
    """It always includes W, whose branch points cancel only in the whole of F."""

    model: LayeredModel

    def __init__(self, model: LayeredModel, readings: Readings, burst: Burst) -> None:
        super().__init__(model, readings, burst)
        if model.peclet(readings.seen) > limits.LAYERED_PECLET:
            raise AccuracyError(
                "with layers, the Péclet number across the data and the points asked for is past "
                f"the limit of {limits.LAYERED_PECLET}. Lower the flow, or ask for a nearer point."
            )

    def _known(self, sweep: Any, timings: dict[int, Any]) -> dict[int, Any]:
        """What each row of the system holds besides the waves, from a `Sweep` or a `Majorant`."""
        known: dict[int, Any] = {}
        for row, layer, channel, pairing in self.model.spreads:
            if channel in timings:
                part = pairing(sweep.mu(layer)) * sweep.share(layer) * timings[channel]
                known[row] = known.get(row, sweep.zero) + part
        for channel, timing in timings.items():
            if (driven := self.model.channels[channel].condition) is not None:
                part = sweep.shared.polynomial(self._equation.drive) * timing
                known[driven] = known.get(driven, sweep.zero) + part + part  # as in `Folded`
        return known

    def _field(self, sweep: Any, timings: dict[int, Any], layer: int, waves: list[Any]) -> Field:
        here = (k for k in self.model.profiles_in(layer) if k in timings)
        spreading = {k: timings[k] * sweep.share(layer) for k in here}
        return second_order(sweep.mu(layer), waves[0], waves[1], spreading)

    def _fields(self, mu: Nodes, timings: dict[int, Vector], free: bool) -> Fields:
        determinant = self.model.determinant
        sweep, formulas = Sweep(determinant.chain, mu), determinant.compiled
        first, second = sweep.solve(self._known(sweep, timings))
        waves = first.left, second.left, first.right, second.right
        inverse = mu.one / formulas.determinant(*waves)
        rightward, leftward = formulas.amplitudes(*waves, first.own, second.own, mu.zero, mu.zero)
        entering = rightward * inverse, leftward * inverse
        return cache(lambda layer: self._field(sweep, timings, layer, sweep.waves(layer, entering)))

    def _degree(self, survey: Survey) -> int:
        """Of the factors that are taken at the start of a ray."""
        problem, energy = self.model.problem, self._energy(survey)
        orders = [condition.functional.order for condition in problem.all_conditions]
        own = self.readings.norm.order + 2 * self.readings.time_order + max(orders) + 4
        if energy is not None and energy.is_own:
            return own
        rows = sum(orders) if energy is None else sum(orders[:2]) + _ENERGY_DEGREE
        return own + rows + len(self.model.clearing) + max(0, -survey.degree)

    def _energy(self, survey: Survey) -> Energy | None:
        return self.model.surveyor.energy if survey.floor > 0 else None

    def _spatial(
        self, survey: Survey, free: bool, region: Region, timings: dict[int, Ball]
    ) -> Callable[[Ball], Ball]:
        chain, energy = self.model.determinant.chain, self._energy(survey)
        least = survey.lower_bound(self.arithmetic, region)
        where = majorant.Region(chain, partial(Seen, region=region))
        sizes = {index: Size(timing) for index, timing in timings.items()}

        def at(level: Ball) -> Ball:
            sweep = Majorant(where, level)
            known = self._known(sweep, sizes)
            if energy is None:
                most = sweep.numerator(known) / least
                amplitude = partial(lambda _: most)
            else:
                total = energy.of_solution(sweep, known, region.floor, least)
                amplitude = partial(energy.amplitude, where, energy=total)
            return self.readings.bound(
                lambda layer: self._field(sweep, sizes, layer, sweep.waves(layer, amplitude(layer)))
            )

        return at
