"""The folded integrand F, for one burst and several functionals: its values and its bounds."""

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import Protocol, TypeVar

from sympy import Expr

from derive.algebra.balls import Arithmetic, Ball
from derive.algebra.polynomial import Polynomial
from derive.functions.piecewise import PiecewiseFunction
from derive.functions.transforms import Ring, Spectral, Value
from numerics.arithmetic.floats import approximately
from numerics.arithmetic.nodes import Nodes, Vector
from numerics.arithmetic.norms import at_modulus, piece_bounds
from numerics.contour.forcing import Burst, pole_of
from numerics.contour.landscape import Landscape
from numerics.contour.model import Model
from numerics.contour.paths import Ages, Bounds
from numerics.contour.readings import Field, Readings
from numerics.zeros.discs import Disc
from numerics.zeros.regions import Region
from numerics.zeros.survey import Survey

_Given = TypeVar("_Given", bound=Ring, covariant=True)
_DEEPEST = 1e6  # nats


class Numerical(Spectral[_Given], Protocol[_Given]):
    """Nodes, in balls or in doubles."""

    def polynomial(self, coefficients: Polynomial) -> _Given: ...


class Integrand:
    def __init__(self, model: Model, readings: Readings, burst: Burst) -> None:
        self.model, self.readings, self.burst = model, readings, burst
        self.arithmetic, self._equation = model.arithmetic, model.problem.equation

    @property
    def count(self) -> int:
        """Of its sums: one for each reading at each of the burst's times."""
        return self.readings.count * len(self.burst.lags)

    def timings(self, mu: Nodes, weights: Vector | Ball) -> tuple[dict[int, Vector], Nodes]:
        """Each channel's factor at the burst's first time, and the ω that carries it on."""
        omega = mu.frequencies(self._equation.omega, self.burst.time)
        for _ in range(self.readings.time_order):
            weights = -omega.values * weights
        return {k: each(omega) * weights for k, each in self.burst.transforms.items()}, omega

    def fraction(
        self, mu: Numerical[Value], timings: dict[int, Value]
    ) -> tuple[Value, Value, Value]:
        """The determinant and the two numerators over it, in balls or in doubles."""
        model, spreads, drives = self.model, [mu.zero] * 2, [mu.zero] * 2
        for index, timing in timings.items():
            condition = model.channels[index].condition
            if condition is None:
                pairs = zip(spreads, model.pairings[index], strict=True)
                spreads = [spread + pairing(mu) * timing for spread, pairing in pairs]
            else:
                drives[condition] = mu.polynomial(self._equation.drive) * timing
        waves, formulas = model.determinant.waves(mu), model.determinant.compiled
        return formulas.determinant(*waves), *formulas.amplitudes(*waves, *spreads, *drives)

    def field(self, mu: Nodes, weights: Vector | Ball, free: bool = True) -> tuple[Field, Nodes]:
        """weight·F at the burst's first time, and ω. If not `free`, F is without its term W."""
        timings, omega = self.timings(mu, weights)
        determinant, rightward, leftward = self.fraction(mu, timings)
        inverse = mu.one / determinant
        spreading = {k: each for k, each in timings.items() if free and k in self.model.profiles}
        return Field(mu, rightward * inverse, leftward * inverse, spreading), omega

    def weighted_sums(self, mu: Nodes, weights: Vector | Ball, free: bool = True) -> list[Ball]:
        """Σ weight·F over the nodes."""
        field, omega = self.field(mu, weights, free)
        evolutions = [omega.wave(self.burst.time - lag) for lag in self.burst.lags]
        return self.readings.sums(field, evolutions)

    def data_poles(self) -> dict[Expr, Disc]:
        """At the working precision."""
        orders = self.burst.orders.items()
        return {r: pole_of(self.arithmetic, self._equation.square_at(r), k) for r, k in orders}

    @property
    def ages(self) -> Ages:
        """At the working precision."""
        burst = self.burst
        return Ages(
            *map(self.arithmetic.number, (burst.youngest, burst.oldest, self._equation.damping))
        )

    @cached_property
    def landscape(self) -> Landscape:
        determinant, burst = self.model.determinant, self.burst
        ages = approximately(burst.youngest), approximately(burst.oldest)
        if not determinant.drift:
            return Landscape(*ages, determinant.damping)
        drift = abs(determinant.growth.drift)
        least, most = zip(
            *(self.model.travel(k, self.readings.seen) for k in burst.transforms), strict=True
        )
        # Floats can't follow a saddle that lies deeper than this.
        shortest = min(*least, 2 * drift * ages[1] + 2 * math.sqrt(_DEEPEST * ages[0]))
        return Landscape(*ages, determinant.damping, drift, max(most), shortest)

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

    def bounds(self, survey: Survey, free: bool = True) -> Bounds:
        """For paths within the surveyed region, at the working precision."""
        poles, orders = self.data_poles(), (f.order for f in self.model.problem.functionals)
        # Each condition and the reading may hold derivatives; a datum's factor counts as one.
        degree = sum(max(1, order) for order in (*orders, self.readings.norm.order))
        degree += self._equation.order * self.readings.time_order + max(0, -survey.degree)
        return Bounds(
            self.arithmetic, self.ages, partial(self._envelope, survey, poles, free), degree
        )

    def _envelope(
        self, survey: Survey, poles: dict[Expr, Disc], free: bool, region: Region
    ) -> Callable[[Ball], Ball]:
        model, arithmetic, determinant = self.model, self.arithmetic, self.model.determinant
        growth, moduli, own = determinant.growth, determinant.moduli(region), self.readings.norm
        farthest = max(each.farthest for each in moduli)
        diffusivity = arithmetic.number(self._equation.diffusivity)
        distance = {
            r: diffusivity * _quadratic_gap(arithmetic, p, region) for r, p in poles.items()
        }
        timings = {
            index: sum(s / distance[r] ** k if k else s for (r, k), s in sizes.items())
            for index, sizes in self._sizes.items()
        }
        least = survey.lower_bound(arithmetic, region)
        readings = [own.wave(arithmetic, *moduli[0]) / least] * 2
        if moduli[1] is not moduli[0]:
            readings[1] = own.wave(arithmetic, *moduli[1]) / least
        rate = 1
        if self.readings.time_order:
            rate = self._most(self._equation.omega, min(each.farthest for each in moduli))

        flat = growth.is_flat(region.floor)

        def at(level: Ball) -> Ball:
            direct = arithmetic.real(0)
            spreads, drives = [direct] * 2, [direct] * 2
            for index, timing in timings.items():
                condition = model.channels[index].condition
                if condition is not None:
                    drives[condition] = timing * self._most(self._equation.drive, farthest)
                    continue
                source = growth.whole if flat else model.supports[index]
                if free:
                    size = at_modulus(self.readings.spread_norms[index], farthest)
                    direct += timing * size * growth.kernel(self.readings.seen, source, level)
                for j, sizes in enumerate(model.spread_norms[index]):
                    kernel = 1 if flat else growth.kernel(growth.supports[j], source, level)
                    spreads[j] += timing * at_modulus(sizes, farthest) * kernel
            waves = determinant.wave_bounds(moduli, level)
            amplitudes = determinant.majorant.amplitudes(*waves, *spreads, *drives)
            parts = zip(amplitudes, readings, growth.waves(self.readings.seen, level), strict=True)
            total = direct + sum(size * reading * wave for size, reading, wave in parts)
            return arithmetic.upper(total * rate**self.readings.time_order)

        if flat:
            bound = at(region.floor)
            return lambda _: bound
        return at

    def _most(self, polynomial: Polynomial, modulus: Ball) -> Ball:
        return at_modulus([abs(self.arithmetic.number(c)) for c in polynomial], modulus)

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
        elapsed = arithmetic.number(self.burst.oldest / self._equation.diffusivity)
        rate = self._most(self._equation.omega, 1 / length)
        settling = min(arithmetic.upper(elapsed), arithmetic.upper(1 / rate))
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
        gain = self.readings.norm.plain(1 / length) * rate**self.readings.time_order
        return arithmetic.upper(total * gain)


def _quadratic_gap(arithmetic: Arithmetic, pole: Disc, region: Region) -> Ball:
    """A lower bound on |ξ² - p²|, whether p is the pole or its conjugate."""

    def product(centre: Ball) -> Ball:
        near, far = (
            arithmetic.positive_part(region.gap(c) - pole.radius) for c in (centre, -centre)
        )
        return arithmetic.lower(near * far)

    return min(product(pole.centre), product(arithmetic.conjugate(pole.centre)))
