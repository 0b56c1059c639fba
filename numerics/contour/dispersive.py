"""The model and the integrand of an equation of third or fourth order."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

from derive import limits
from derive.algebra.balls import Ball
from derive.errors import AccuracyError
from derive.functions.ordering import is_infinite
from derive.method.problem import PosedProblem
from numerics.arithmetic.floats import approximately
from numerics.arithmetic.magnitudes import Size
from numerics.arithmetic.nodes import Nodes, Vector
from numerics.arithmetic.norms import at_modulus
from numerics.contour.forcing import Burst
from numerics.contour.integrand import Integrand
from numerics.contour.landscape import Swelling
from numerics.contour.model import Model
from numerics.contour.paths import Bounds
from numerics.contour.readings import Field, Fields, Readings, Wave
from numerics.dispersive.determinant import Cover, DispersiveDeterminant
from numerics.dispersive.patches import Patch
from numerics.dispersive.roots import Root
from numerics.zeros.growth import Support
from numerics.zeros.regions import Region
from numerics.zeros.survey import Survey, Surveyor

_PIECE, _MOST_PIECES = 14, 16  # nats of growth on a line, for each piece that it is bounded in


class DispersiveModel(Model):
    determinant: DispersiveDeterminant
    has_dear_zeros = True

    def __init__(self, problem: PosedProblem, surveyor: Surveyor) -> None:
        super().__init__(problem, surveyor)
        self.slack = 4 + self.determinant.slack

    def width(self, age: float) -> float:
        return float(1 / self.determinant.roots.rough_rho(1 / math.sqrt(age)))

    def run(self, channel: int, seen: Support) -> float:
        """Roughly how far one input's fastest waves run. They decay unless the order is odd."""
        sectors, growth = self.determinant.sectors, self.determinant.growth
        if sectors.neutral is None:
            return 0.0
        side, row = sectors.side(sectors.neutral), self.channels[channel].condition
        starts = [*growth.supports[row]] if row is not None else self._edges(channel)
        if not is_infinite((self.problem.left, self.problem.right)[side > 0]):
            starts += [] if self.problem.is_bounded else [growth.whole[side > 0]]
        stops = [*seen, *(end for support in growth.supports for end in support)]
        first, last = ([side * approximately(p) for p in each] for each in (starts, stops))
        return max(0.0, max(first, default=-math.inf) - min(last))

    def _edges(self, channel: int) -> list[Any]:
        profile = self.profiles[channel]
        return [
            edge for edge, terms in zip(profile.edges, profile.edge_terms, strict=True) if terms
        ]


class DispersiveIntegrand(Integrand):
    """It always includes W, whose branch points cancel only in the whole of F."""

    model: DispersiveModel

    def __init__(self, model: DispersiveModel, readings: Readings, burst: Burst) -> None:
        super().__init__(model, readings, burst)
        self._determinant = determinant = model.determinant
        self._run = max(model.run(channel, readings.seen) for channel in burst.transforms)
        land, roots = self.landscape, determinant.roots
        if (self._run * roots.scale) ** 3 > 1.001 * limits.OSCILLATION * land.youngest:
            rate = limits.OSCILLATION * abs(approximately(roots.lead))
            raise AccuracyError(
                "the solution oscillates too fast so soon after the start, or after a switch in "
                f"the data: over a distance of {self._run:.3g}, the limit is a time of "
                f"{self._run**3 / rate:.3g}. Ask for a later time.",
                "t",
            )
        if (lost := model.surveyor.lowest**2 * land.oldest) > limits.BRANCH_GROWTH:
            latest = approximately(burst.oldest / self._equation.diffusivity) / lost
            raise AccuracyError(
                "on an infinite domain, the lower terms put branch points under the contour, and "
                f"too many digits cancel above them after t = {latest * limits.BRANCH_GROWTH:.3g}. "
                "Ask for an earlier time, or use a long interval.",
                "t",
            )

    @cached_property
    def landscape(self) -> Swelling:
        ages = approximately(self.burst.youngest), approximately(self.burst.oldest)
        swell = self._run * self._determinant.roots.scale / 2
        return Swelling(*ages, self._determinant.damping, swell=swell)

    def _growth(self, nats: float) -> float:
        """Along a line that gains so many."""
        land = self.landscape
        return land.growth(land.reach(0, land.size(0) - nats))

    def slack(self, nats: float) -> float:
        growth = self._growth(nats)
        return self.model.slack + min(growth, _PIECE + 0.5 * growth)

    def bounds(self, survey: Survey, free: bool = True) -> Bounds:
        pieces = math.ceil(self.landscape.growth(survey.corner) / _PIECE)
        return super().bounds(survey, free)._replace(pieces=min(max(pieces, 1), _MOST_PIECES))

    def _free(self, roots: Sequence[Root], timings: dict[int, Any]) -> Field:
        """W, with no waves yet."""
        spreading = [k for k in timings if k in self.model.profiles]
        return [
            Wave(mu, mu.zero, {k: timings[k] * share for k in spreading}, index >= rightward)
            for rightward in [self._determinant.sectors.rightward]
            for index, (mu, share) in enumerate(roots)
        ]

    def _known(self, field: Field, timings: dict[int, Any], drive: Any) -> list[Any]:
        """The spreads and the drives."""
        model, zero = self.model, field[0].mu.zero
        spreads, drives = [zero] * len(field), [zero] * len(field)
        for index, timing in timings.items():
            if (condition := model.channels[index].condition) is not None:
                drives[condition] = drives[condition] + drive * timing
                continue
            for row, pairing in enumerate(model.pairings[index]):
                for wave in field:
                    spreads[row] = spreads[row] + wave.spread(pairing, index)
        return [*spreads, *drives]

    def _with_waves(self, field: Field, amplitudes: Sequence[Any]) -> Field:
        """The conditions of finite reach set these, which so lack the factor `clearing`."""
        clearing, present = self.model.clearing, self._determinant.present
        return [
            wave._replace(amplitude=size * wave.mu.polynomial(clearing)) if k in present else wave
            for k, (wave, size) in enumerate(zip(field, amplitudes, strict=True))
        ]

    def _fields(self, mu: Nodes, timings: dict[int, Vector], free: bool) -> Fields:
        determinant = self._determinant
        field = self._free(determinant.roots.at(mu), timings)
        if determinant.present:
            entries, formulas = (
                determinant.entries([wave.mu for wave in field]),
                determinant.compiled,
            )
            known = self._known(field, timings, mu.polynomial(self._equation.drive))
            inverse = mu.one / formulas.determinant(*entries)
            amplitudes = [each * inverse for each in formulas.amplitudes(*entries, *known)]
            field = self._with_waves(field, amplitudes)
        return lambda _: field

    def _degree(self, survey: Survey) -> int:
        orders = (functional.order for functional in self._determinant.compact.functionals)
        own = self.readings.norm.order + 2 * self.readings.time_order + len(self.model.clearing)
        return sum(orders) + own + 1 + max(0, -survey.degree)

    def _spatial(
        self, survey: Survey, free: bool, region: Region, timings: dict[int, Ball]
    ) -> Callable[[Ball], Ball]:
        least = survey.lower_bound(self.arithmetic, region)
        own = self._on_interval if self.model.problem.is_bounded else self._term_by_term
        covers = self._determinant.covers(region)
        bound = max(self.arithmetic.upper(own(cover, region, timings, least)) for cover in covers)
        return lambda _: bound

    def _kernel(self, patch: Patch, seen: Support, source: Support) -> Ball:
        """A bound on the kernel of W, from one interval to another."""
        arithmetic, sectors = self.arithmetic, self._determinant.sectors
        (low, high), (first, last) = (self._determinant.distances(s)[0] for s in (seen, source))
        total = arithmetic.real(0)
        for k in range(sectors.order):
            near, far = (
                (low - last, high - first) if sectors.side(k) < 0 else (first - high, last - low)
            )
            if not far < 0:
                total += patch.wave(k, arithmetic.positive_part(near), arithmetic.upper(far))
        return total * patch.share

    def _on_interval(
        self, cover: Cover, region: Region, timings: dict[int, Ball], least: Ball
    ) -> Ball:
        """From the norms of the weights and the profiles."""
        model, arithmetic, determinant = self.model, self.arithmetic, self._determinant
        patch, seen, direct = cover.patch, self.readings.seen, arithmetic.real(0)
        spreads, drives = [direct] * len(determinant.norms), [direct] * len(determinant.norms)
        for index, timing in timings.items():
            if (condition := model.channels[index].condition) is not None:
                drives[condition] += timing * self._most(self._equation.drive, patch.high)
                continue
            source, farthest = model.supports[index], patch.moduli.farthest
            size = at_modulus(self.readings.spread_norms[index], farthest)
            direct += timing * size * self._kernel(patch, seen, source)
            for j, sizes in enumerate(model.spread_norms[index]):
                kernel = self._kernel(patch, determinant.growth.supports[j], source)
                spreads[j] += timing * at_modulus(sizes, farthest) * kernel
        entries = determinant.entry_bounds(patch)
        amplitudes = enumerate(determinant.majorant.amplitudes(*entries, *spreads, *drives))
        waves = sum(size * determinant.reaching(patch, k, seen) for k, size in amplitudes)
        waves *= self.readings.norm.wave(arithmetic, *patch.moduli)
        if cover.entire:  # as is Δ·F/ξ, for each input
            return (
                (waves + direct * determinant.majorant.determinant(*entries)) * cover.gain / least
            )
        return direct + waves * cover.gain / least

    def _term_by_term(
        self, cover: Cover, region: Region, timings: dict[int, Ball], least: Ball
    ) -> Ball:
        """On an infinite domain, where the data may have no norm."""
        determinant, patch = self._determinant, cover.patch
        if cover.entire:
            return cover.gain
        sizes = {index: Size(timing) for index, timing in timings.items()}
        mus = [patch.magnitudes(k, region) for k in range(determinant.sectors.order)]
        field = self._free([Root(mu, Size(patch.share)) for mu in mus], sizes)
        if determinant.present:
            known = self._known(field, sizes, Size(self._most(self._equation.drive, patch.high)))
            entries, end = determinant.entry_bounds(patch), determinant.growth.whole[0]
            amplitudes = determinant.majorant.amplitudes(*entries, *(each.bound for each in known))
            pairs = zip(amplitudes, mus, strict=True)
            field = self._with_waves(field, [Size(a / least) * mu.wave(-end) for a, mu in pairs])
        return self.readings.bound(lambda _: field)
