"""The folded integrand F, for one burst and several functionals: its values and its bounds."""

import math
from collections import Counter
from collections.abc import Callable
from functools import cached_property, partial
from typing import Protocol, TypeVar

from sympy import Expr

from derive.algebra.balls import Arithmetic, Ball
from derive.algebra.polynomial import Polynomial
from derive.functions.ordering import is_infinite
from derive.functions.piecewise import PiecewiseFunction
from derive.functions.transforms import Ring, Spectral, Value
from derive.method.functional import Functional
from numerics.arithmetic.floats import approximately
from numerics.arithmetic.nodes import Nodes, Vector
from numerics.arithmetic.norms import at_modulus, near_part, norm, piece_bounds, tail_width
from numerics.contour.forcing import Burst, pole_of
from numerics.contour.landscape import Landscape
from numerics.contour.model import Model
from numerics.contour.paths import Ages, Bounds
from numerics.contour.readings import Fields, Readings, second_order
from numerics.zeros.discs import Disc
from numerics.zeros.regions import Region
from numerics.zeros.survey import Survey

_Given = TypeVar("_Given", bound=Ring, covariant=True)
_DEEPEST = 1e6  # nats


class Numerical(Spectral[_Given], Protocol[_Given]):
    """Nodes in balls or in doubles, or bounds on them."""

    @property
    def partner(self) -> "Numerical[_Given]": ...

    def polynomial(self, coefficients: Polynomial) -> _Given: ...


class Integrand:
    def __init__(self, model: Model, readings: Readings, burst: Burst) -> None:
        self.model, self.readings, self.burst = model, readings, burst
        self.arithmetic, self._equation = model.arithmetic, model.equation
        # The order of each pole but Δ's, by its rate in t, and those that don't cancel.
        self.orders, self.lasting = Counter(burst.orders), {*burst.lasting}
        if not model.problem.is_bounded:
            standing = Counter[Expr]()
            for channel in burst.transforms.keys() & model.profiles.keys():
                standing |= Counter(model.standing_poles[channel])
            standing += Counter(readings.standing_poles)
            self.orders += standing
            self.lasting |= standing.keys()

    @property
    def count(self) -> int:
        """Of its sums: one for each reading at each of the burst's times."""
        return self.readings.count * len(self.burst.lags)

    def slack(self, nats: float) -> float:
        """Roughly, how far its bounds exceed a finite rod's, on a line that gains so many nats."""
        return self.model.slack

    def timings(self, mu: Nodes, weights: Vector | Ball) -> tuple[dict[int, Vector], Nodes]:
        """Each channel's factor at the burst's first time, and the ω that carries it on."""
        omega = mu.frequencies(self._equation.omega, self.burst.time)
        for _ in range(self.readings.time_order):
            weights = -omega.values * weights
        return {k: each(omega) * weights for k, each in self.burst.transforms.items()}, omega

    def _given(self, mu: Numerical[Value], timings: dict[int, Value], free: bool) -> list[Value]:
        """The values of `SPREAD` and of `DRIVE`."""
        model, spreads, drives = self.model, [mu.zero] * 2, [mu.zero] * 2
        for index, timing in timings.items():
            condition = model.channels[index].condition
            if condition is None:
                for row, pairing in enumerate(
                    (model.pairings if free else model.entire_pairings)[index]
                ):
                    spreads[row] = spreads[row] + pairing(mu) * timing
            else:
                drives[condition] = drives[condition] + mu.polynomial(self._equation.drive) * timing
        if len(model.clearing) == 1:
            return [*spreads, *drives]
        factor = (mu.partner if is_infinite(model.problem.left) else mu).polynomial(model.clearing)
        return [each * factor for each in (*spreads, *drives)]

    def fraction(
        self, mu: Numerical[Value], timings: dict[int, Value], free: bool = False
    ) -> tuple[Value, Value, Value]:
        """The determinant and the two numerators over it. Unless `free`, all three are entire."""
        waves, formulas = self.model.determinant.waves(mu), self.model.determinant.compiled
        return formulas.determinant(*waves), *formulas.amplitudes(
            *waves, *self._given(mu, timings, free)
        )

    def _fields(self, mu: Nodes, timings: dict[int, Vector], free: bool) -> Fields:
        determinant, rightward, leftward = self.fraction(mu, timings, free)
        inverse = mu.one / determinant
        spreading = {k: each for k, each in timings.items() if free and k in self.model.profiles}
        field = second_order(mu, rightward * inverse, leftward * inverse, spreading)
        return lambda _: field

    def fields(self, mu: Nodes, weights: Vector | Ball, free: bool = True) -> tuple[Fields, Nodes]:
        """weight·F at the burst's first time, and ω. If not `free`, F may lack its term W."""
        timings, omega = self.timings(mu, weights)
        return self._fields(mu, timings, free), omega

    def weighted_sums(self, mu: Nodes, weights: Vector | Ball, free: bool = True) -> list[Ball]:
        """Σ weight·F over the nodes."""
        fields, omega = self.fields(mu, weights, free)
        evolutions = [omega.wave(self.burst.time - lag) for lag in self.burst.lags]
        return self.readings.sums(fields, evolutions)

    def data_poles(self) -> dict[Expr, Disc]:
        """At the working precision."""
        orders = self.orders.items()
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
        envelope = partial(self._envelope, survey, self.data_poles(), free)
        return Bounds(self.arithmetic, self.ages, envelope, self._degree(survey))

    def _degree(self, survey: Survey) -> int:
        # Each condition and the reading may hold derivatives; a datum's factor counts as one.
        orders = (f.order for f in self.model.problem.functionals)
        degree = sum(max(1, order) for order in (*orders, self.readings.norm.order))
        degree += self._equation.order * self.readings.time_order + max(0, -survey.degree)
        return degree + len(self.model.clearing) - 1

    def _envelope(
        self, survey: Survey, poles: dict[Expr, Disc], free: bool, region: Region
    ) -> Callable[[Ball], Ball]:
        arithmetic, rate = self.arithmetic, 1
        diffusivity = arithmetic.number(self._equation.diffusivity)
        distance = {
            r: diffusivity * _quadratic_gap(arithmetic, poles[r], region) for r in self.burst.orders
        }
        timings = {
            index: sum(s / distance[r] ** k if k else s for (r, k), s in sizes.items())
            for index, sizes in self._sizes.items()
        }
        if self.readings.time_order:
            modulus = min(each.farthest for each in self.model.determinant.moduli(region))
            rate = self._most(self._equation.omega, modulus) ** self.readings.time_order
        spatial = self._spatial(survey, free, region, timings)
        return lambda level: arithmetic.upper(spatial(level) * rate)

    def _spatial(
        self, survey: Survey, free: bool, region: Region, timings: dict[int, Ball]
    ) -> Callable[[Ball], Ball]:
        """The envelope without the derivatives in t, given a bound on each channel's timing."""
        model, arithmetic, determinant = self.model, self.arithmetic, self.model.determinant
        growth, moduli, own = determinant.growth, determinant.moduli(region), self.readings.norm
        farthest = max(each.farthest for each in moduli)
        least = survey.lower_bound(arithmetic, region)
        readings = [own.wave(arithmetic, *moduli[0]) / least] * 2
        if moduli[1] is not moduli[0]:
            readings[1] = own.wave(arithmetic, *moduli[1]) / least
        flat = growth.is_flat(region.floor)

        def at(level: Ball) -> Ball:
            direct = arithmetic.real(0)
            spreads, drives = [direct] * 2, [direct] * 2
            for index, timing in timings.items():
                condition = model.channels[index].condition
                if condition is not None:
                    drives[condition] += timing * self._most(self._equation.drive, farthest)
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
            return direct + sum(size * reading * wave for size, reading, wave in parts)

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

    def _mass_near(self, channel: int, width: float) -> Ball:
        """Of a profile, with its tails taken near their edges and near what is seen."""
        profile = self.model.profiles[channel]
        parts, near = [near_part(profile, width)], tail_width(profile, width)
        for point in {*self.readings.seen}:
            low, high = profile.edges[profile.cell_of(point) :][:2]
            if is_infinite(low) or is_infinite(high):
                edges, piece = (point, point + near), profile.before(point)
                parts.append(PiecewiseFunction(edges, (piece,), profile.ordering))
        return sum(norm(self.arithmetic, Functional(part)).mass for part in parts)

    def typical_size(self) -> Ball:
        """A guess at the result's size before any mode grows or decays. No bound rests on it."""
        model, arithmetic = self.model, self.arithmetic
        bounded = model.problem.is_bounded
        scale = model.determinant.length if bounded else math.sqrt(self.landscape.oldest)
        rate = self._most(self._equation.omega, 1 / arithmetic.real(scale))
        scale = scale if bounded else model.width(self.landscape.oldest)
        length = arithmetic.real(scale)
        elapsed = arithmetic.number(self.burst.oldest / self._equation.diffusivity)
        settling = min(arithmetic.upper(elapsed), arithmetic.upper(1 / rate))
        total = arithmetic.real(0)
        for index, sizes in self._sizes.items():
            size = sum(s * elapsed ** (k - 1) if k else s / settling for (_, k), s in sizes.items())
            condition, timing = model.channels[index].condition, model.channels[index].timing
            if timing is not None and (len(sizes) > 2 or len(timing.pieces) > 2):
                seen = self._seen_size(timing)
                size = min(arithmetic.upper(size), seen) if seen > 0 else size
            if condition is None:
                mass = model.masses[index] if bounded else self._mass_near(index, scale)
                total += size * settling * mass / length
            else:
                total += size / model.condition_norm(condition).plain(1 / length)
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
