"""The folded integrand F, for one burst and several functionals: its values and its bounds."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

from sympy import Expr

from derive.algebra.balls import Arithmetic, Ball
from derive.functions.piecewise import PiecewiseFunction
from numerics.arithmetic.nodes import Nodes, Vector
from numerics.arithmetic.norms import Extent, piece_bounds
from numerics.contour.forcing import Burst, pole_of
from numerics.contour.model import Model
from numerics.contour.readings import Field, Readings
from numerics.zeros.discs import Disc
from numerics.zeros.survey import Survey


class Integrand:
    def __init__(self, model: Model, readings: Readings, burst: Burst) -> None:
        self.model, self.readings, self.burst = model, readings, burst
        self.arithmetic = model.arithmetic

    @property
    def count(self) -> int:
        """Of its sums: one for each reading at each of the burst's times."""
        return self.readings.count * len(self.burst.lags)

    def timings(self, mu: Nodes, weights: Vector | Ball) -> tuple[dict[int, Vector], Nodes]:
        """Each channel's factor at the burst's first time, and the ω = Dλ² that carries it on."""
        omega = mu.frequencies(mu.number(self.model.problem.diffusivity), self.burst.time)
        for _ in range(self.readings.time_order):
            weights = -omega.values * weights
        return {k: each(omega) * weights for k, each in self.burst.transforms.items()}, omega

    def fraction(self, mu: Any, timings: dict[int, Any]) -> tuple[Any, Any, Any]:
        """The determinant and the two numerators over it, in balls or in doubles."""
        model, spreads, drives = self.model, [mu.zero] * 2, [mu.zero] * 2
        for index, timing in timings.items():
            condition = model.channels[index].condition
            if condition is None:
                pairs = zip(spreads, model.pairings[index], strict=True)
                spreads = [spread + pairing(mu) * timing for spread, pairing in pairs]
            else:
                drives[condition] = mu.values * timing * mu.number(model.problem.diffusivity)
        waves, formulas = model.determinant.waves(mu), model.determinant.compiled
        return formulas.determinant(*waves), *formulas.amplitudes(*waves, *spreads, *drives)

    def field(self, mu: Nodes, weights: Vector | Ball) -> tuple[Field, Nodes]:
        """weight·F at the burst's first time, and ω."""
        timings, omega = self.timings(mu, weights)
        determinant, rightward, leftward = self.fraction(mu, timings)
        inverse = mu.one / determinant
        spreading = {k: timing for k, timing in timings.items() if k in self.model.profiles}
        return Field(mu, rightward * inverse, leftward * inverse, spreading), omega

    def weighted_sums(self, mu: Nodes, weights: Vector | Ball) -> list[Ball]:
        """Σ weight·F(λ) over the nodes."""
        field, omega = self.field(mu, weights)
        evolutions = [omega.wave(self.burst.time - lag) for lag in self.burst.lags]
        return self.readings.sums(field, evolutions)

    def data_poles(self) -> dict[Expr, Disc]:
        """At the working precision."""
        diffusivity = self.model.problem.diffusivity
        orders = self.burst.orders().items()
        return {rate: pole_of(self.arithmetic, diffusivity, rate, power) for rate, power in orders}

    @cached_property
    def _sizes(self) -> dict[int, dict[tuple[Expr, int], Ball]]:
        """For each channel and pole, the total size of the switches' coefficients."""
        sizes: dict[int, dict[tuple[Expr, int], Ball]] = {}
        for index, time_transform in self.burst.transforms.items():
            own = sizes[index] = {}
            for _, rate, power, coefficient in time_transform.terms():
                own[rate, power] = own.get((rate, power), 0) + abs(
                    self.arithmetic.number(coefficient)
                )
        return sizes

    def envelope(
        self, survey: Survey, poles: dict[Expr, Disc], extent: Extent, gap: Callable[[Ball], Ball]
    ) -> Ball:
        """A bound on |F| without its factor e^{-age·λ²}, on a set within the surveyed region."""
        model, arithmetic, determinant = self.model, self.arithmetic, self.model.determinant
        diffusivity = arithmetic.number(model.problem.diffusivity)
        distance = {
            rate: diffusivity * _quadratic_gap(arithmetic, p, gap) for rate, p in poles.items()
        }
        profile, drives = arithmetic.real(0), [arithmetic.real(0)] * 2
        for index, sizes in self._sizes.items():
            timing = sum(s / distance[r] ** k if k else s for (r, k), s in sizes.items())
            condition = model.channels[index].condition
            if condition is None:
                profile += timing * model.masses[index]
            else:
                drives[condition] = extent.farthest * diffusivity * timing
        growth = determinant.growth(extent)
        spreads = [growth * profile * each.plain(extent.farthest) for each in determinant.norms]
        amplitudes = determinant.majorant.amplitudes(
            *determinant.wave_bounds(extent), *spreads, *drives
        )
        own = self.readings.norm
        total = growth * profile * own.plain(extent.farthest)
        total += (
            growth
            * own.wave(arithmetic, extent)
            * sum(amplitudes)
            / survey.lower_bound(arithmetic, extent, gap)
        )
        return arithmetic.upper(
            total * (diffusivity * extent.farthest**2) ** self.readings.time_order
        )

    def envelope_degree(self, survey: Survey) -> int:
        """The envelope grows no faster than this power of `extent.farthest`."""
        return 3 + 2 * self.readings.time_order + max(0, -survey.degree)

    def _seen_size(self, timing: PiecewiseFunction) -> Ball:
        """Of a few pieces up to now. A fit's jumps are vast beside the values that they make."""
        time, arithmetic = self.burst.time, self.arithmetic
        last = timing.cell_of(time)
        first = max(timing.cell_of(self.burst.start), 0)
        sizes = []
        for k in {*range(first, last, 1 + (last - first) // 4), last}:
            cell = timing.edges[k], timing.edges[k + 1] if k < last else time, timing.pieces[k]
            sizes.append(arithmetic.upper(piece_bounds(arithmetic, cell)[0]))
        return max(sizes)

    def typical_size(self) -> Ball:
        """A guess at the result's size before any mode grows or decays. No bound rests on it."""
        model, arithmetic = self.model, self.arithmetic
        length = arithmetic.real(model.determinant.length)
        diffusivity = arithmetic.number(model.problem.diffusivity)
        elapsed = arithmetic.number(self.burst.oldest) / diffusivity
        settling = min(arithmetic.upper(elapsed), arithmetic.upper(length**2 / diffusivity))
        total = arithmetic.real(0)
        for index, sizes in self._sizes.items():
            size = sum(s * elapsed ** (k - 1) if k else s / settling for (_, k), s in sizes.items())
            condition, timing = model.channels[index].condition, model.channels[index].timing
            if timing is not None and (len(sizes) > 2 or len(timing.pieces) > 2):
                seen = self._seen_size(timing)
                size = min(arithmetic.upper(size), seen) if seen > 0 else size
            if condition is None:
                total += size * settling * model.masses[index] / length
            else:
                total += size / model.determinant.norms[condition].plain(1 / length)
        rate = (diffusivity / length**2) ** self.readings.time_order
        return arithmetic.upper(total * self.readings.norm.plain(1 / length) * rate)


def _quadratic_gap(arithmetic: Arithmetic, pole: Disc, gap: Callable[[Ball], Ball]) -> Ball:
    """A lower bound on |λ² - p²|, whether p is the pole or its conjugate."""

    def product(centre: Ball) -> Ball:
        near, far = (arithmetic.positive_part(gap(c) - pole.radius) for c in (centre, -centre))
        return arithmetic.lower(near * far)

    return min(product(pole.centre), product(arithmetic.conjugate(pole.centre)))
