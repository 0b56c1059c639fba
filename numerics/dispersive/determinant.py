"""The determinant beyond second order, as a function of the ξ of `Roots.shared`.

On an interval it is a constant times σ·Δ·e^{-κℓρ(σ + shift)}, where σ = -iξ, and Δ grows like
e^{κℓρ}. The shift keeps that factor's branch point out of the way. On an infinite domain it is the
determinant of the waves that decay, each measured from the finite end.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, reduce
from itertools import chain, combinations, permutations, product
from operator import mul
from typing import Any, NamedTuple

from derive import limits
from derive.algebra.balls import Arithmetic, Ball
from derive.errors import InputError
from derive.method.pairing import transform
from derive.method.problem import Layer, PosedProblem
from derive.method.representation import Folded
from numerics.arithmetic.floats import approximately
from numerics.arithmetic.nodes import Nodes, Vector
from numerics.dispersive.patches import Patch
from numerics.dispersive.roots import Roots
from numerics.zeros.determinant import Determinant, scale_of
from numerics.zeros.growth import Support
from numerics.zeros.regions import Region, Round, Segment

_CALM = 1.3  # in units of 1/length: nearer the origin than this, the waves are nearly dependent
_SHIFT = 2.4  # in units of that radius
_GROWTH = 6.0  # nats that a bound may gain across a disc
_OFFSET_BITS = 512


class Cover(NamedTuple):
    """On part of a region, |det| ≤ gain·|the waves' determinant|, with the waves on `patch`.

    If it is `entire`, the patch is a circle round that part, which bounds only entire functions.
    """

    patch: Patch
    gain: Ball
    entire: bool


class DispersiveDeterminant(Determinant):
    is_expanded = is_evenly_bounded = False

    def __init__(self, problem: PosedProblem, formula: Folded, arithmetic: Arithmetic) -> None:
        self.roots = roots = Roots(problem, arithmetic, scale_of(problem))
        rod = replace(problem, layers=(Layer(problem.left, problem.right, roots.shared),))
        super().__init__(rod, formula, arithmetic)
        self.problem, self.sectors = problem, roots.sectors
        self.present = self.sectors.present(problem.left, problem.right)
        self.calm = roots.rough_sigma(roots.far) * 1.001
        drift = abs(approximately(problem.equation.drift))
        self.slack = (2 * roots.far + drift) * self.length * problem.is_bounded
        if problem.is_bounded:
            self.calm = max(self.calm, _CALM / self.length)
            if max(roots.far / 1.5, drift) * self.length > limits.DISPERSIVE_LENGTH:
                raise InputError(
                    "its lower terms rival the highest at wavelengths that are too short: the "
                    f"limit on that wavenumber × length is {limits.DISPERSIVE_LENGTH}. Raise the "
                    "highest coefficient, or shorten the domain.",
                    "equation",
                )
        self.shift = _SHIFT * self.calm
        self.base_bits += 32 * bool(roots.lower)
        self._distances: dict[Support, list[list[Ball]]] = {}

    @cached_property
    def _transforms(self) -> list[Any]:
        return [*map(transform, self.compact.functionals)]

    def _matrix(self, columns: Sequence[list[Any]], zero: Any, unit: Any) -> list[Any]:
        """From the present roots' columns. Each other root has a row that leaves it out."""
        order, rows = self.sectors.order, len(self.present)
        if rows == order:
            return [*chain(*columns)]
        own, units = iter(columns), iter(range(rows, order))
        full = (
            [*next(own), *[zero] * (order - rows)]
            if k in self.present
            else [unit if j == row else zero for row in [next(units)] for j in range(order)]
            for k in range(order)
        )
        return [*chain(*full)]

    def entries(self, roots: Sequence[Nodes]) -> list[Vector]:
        """What each condition makes of each wave, root by root."""
        columns = [[each(roots[k]) for each in self._transforms] for k in self.present]
        return self._matrix(columns, roots[0].zero, roots[0].one)

    def at(self, mu: Nodes) -> list[Ball]:
        arithmetic, centred = self.arithmetic, self.roots.centred(mu)
        roots = [*map(self.roots.nodes, centred)]
        value = self.compiled.determinant(*self.entries(roots))
        left, right = map(arithmetic.number, self.growth.whole)
        if not self.problem.is_bounded:
            return reduce(mul, (roots[k].exp(-left) for k in self.present), value).items
        gaps = reduce(mul, (second - first for first, second in combinations(centred, 2)))
        ends = left * self.sectors.rightward + right * self.sectors.leftward
        start = -arithmetic.number(self.problem.equation.drift) * ends
        rate, shift = self._rate(), arithmetic.real(self.shift)
        damping = mu.values.map(lambda m: arithmetic.exp(start - rate * self.roots.rho(shift - m)))
        return (value * damping * mu.values / gaps).items

    def _rate(self) -> Ball:
        """κℓ."""
        units = self.roots.constants()[1][: self.sectors.rightward]
        return -sum(unit.real for unit in units) * self.arithmetic.number(self.exact_length)

    def _strays(self, patch: Patch) -> Ball:
        """How far the exponent of Δ's dominant term may be from κℓρ."""
        fewer = min(self.sectors.rightward, self.sectors.leftward)
        return patch.stray * self.arithmetic.number(self.exact_length) * fewer

    def least_gain(self, patch: Patch) -> Ball:
        """The least |det| over the waves' determinant, at |ξ| = `low`, for Im ξ ≥ `low` too."""
        if not self.problem.is_bounded:
            return self.arithmetic.real(1)
        shifted = self.roots.rho(patch.low + self.shift) - patch.rho
        fall = self.arithmetic.exp(-self._strays(patch) - self._rate() * shifted)
        return patch.low * fall / patch.gaps(patch.rho * (1 + patch.crowding))

    def _far_cover(self, patch: Patch, exponent: Ball) -> Cover:
        if not self.problem.is_bounded:
            return Cover(patch, self.arithmetic.real(1), False)
        rise = self.arithmetic.exp(self._strays(patch) + exponent)
        return Cover(patch, patch.low * rise / patch.gaps(patch.least_gap), False)

    def _near_cover(self, radius: Ball, floor: Ball) -> Cover:
        """Δ is entire in ξ², and real where that is, so a quarter of the circle bounds it."""
        arithmetic, roots = self.arithmetic, self.roots
        corners = [radius * arithmetic.point(way) for way in (1, 1j)]
        patch = Patch(roots, corners, radius, radius)
        if not (self.problem.is_bounded and floor + self.shift > 0):
            return Cover(patch, 1 / arithmetic.real(0), True)
        exponent = self._rate() * (patch.rho - roots.rho(floor + self.shift))
        return self._far_cover(patch, exponent)._replace(entire=True)

    def covers(self, region: Region) -> Iterator[Cover]:
        """A segment must be in the first quadrant, and of a kind that `Patch` names."""
        arithmetic, roots = self.arithmetic, self.roots
        zero, calm = arithmetic.real(0), arithmetic.real(self.calm)
        if isinstance(region, Segment):
            low, high = region.gap(zero), region.span(zero)
            if not low >= calm:
                yield self._near_cover(calm, region.floor)
            if region.length is None or not high <= calm:
                yield self._far_cover(
                    Patch(roots, region.ends, max(low, calm), max(high, calm)), zero
                )
            return
        assert isinstance(region, Round)
        centre, radius = region.centre, region.radius
        clear = (abs(centre) if centre.imag >= 0 else abs(centre.real)) - radius  # of the cut
        if not clear > calm:
            yield self._near_cover(max(region.span(zero), calm), region.floor)
            return
        clear, power = arithmetic.lower(clear), arithmetic.fraction(2, roots.order)
        slope = power * roots.rho(clear) / clear
        patch = Patch(roots, [centre], clear, region.span(zero), slope * radius)
        if not self.problem.is_bounded:
            yield self._far_cover(patch, zero)
            return
        shifted = roots.rho(centre * arithmetic.point(-1j) + self.shift)
        bend = (1 - power) * slope / clear * self.shift
        yield self._far_cover(
            patch, self._rate() * ((patch.rhos[0] - shifted).real + bend * radius)
        )

    def distances(self, support: Support) -> list[list[Ball]]:
        """The least and the most that a wave runs to reach it, from the left end and the right."""
        if support not in self._distances:
            number, (left, right) = self.arithmetic.number, self.growth.whole
            with self.arithmetic.working(_OFFSET_BITS):
                self._distances[support] = [
                    [number(y - left) for y in support],
                    [number(right - y) for y in support[::-1]],
                ]
        return self._distances[support]

    def reaching(self, patch: Patch, root: int, support: Support) -> Ball:
        """A bound on one wave there, measured from its end."""
        return patch.wave(root, *self.distances(support)[self.sectors.side(root) > 0])

    def entry_bounds(self, patch: Patch) -> list[Ball]:
        arithmetic = self.arithmetic
        sizes = [each.wave(arithmetic, *patch.moduli) for each in self.norms]
        rows = [*zip(sizes, self.growth.supports, strict=True)]
        columns = [
            [size * self.reaching(patch, k, own) for size, own in rows] for k in self.present
        ]
        return self._matrix(columns, arithmetic.real(0), arithmetic.real(1))

    @cached_property
    def _runs(self) -> list[tuple[tuple[float, ...], float]]:
        """Roughly how far each wave runs in each extreme term of the determinant, and the total."""
        rows = [
            [
                {*map(self.arithmetic.approximate, self.distances(own)[self.sectors.side(k) > 0])}
                for k in self.present
            ]
            for own in self.growth.supports
        ]
        found = {
            tuple(each.real for each in runs)
            for order in permutations(rows)
            for runs in product(*(row[k] for k, row in enumerate(order)))
        }
        return [(runs, math.fsum(runs)) for runs in found]

    def _reach(self, centre: complex) -> float:
        """A radius across which no term of the determinant gains much on the largest."""
        roots, least = self.roots, max(_CALM / self.length, self.calm / 4) * self.problem.is_bounded
        clear = abs(centre) if centre.imag >= 0 else abs(centre.real)
        if clear < self.calm + least:
            return least
        rho = roots.rough_rho(-1j * centre)
        rates = [rate for k, rate in enumerate(roots.rough_rates(rho)) if k in self.present]
        falls = [sum(map(mul, rates, runs)) for runs, _ in self._runs]
        room = _GROWTH - min(falls)
        pairs = zip(falls, self._runs, strict=True)
        change = min(
            ((fall + room) / total for fall, (_, total) in pairs if total), default=math.inf
        )
        reach = change * clear / (1.2 * roots.power * abs(rho))
        return min(reach, clear / 4, 0.9 * (clear - self.calm))

    def bound_near(self, centre: Ball) -> tuple[Ball, Ball]:
        arithmetic = self.arithmetic
        reach = arithmetic.real(self._reach(arithmetic.approximate(centre)))
        with arithmetic.working(self.base_bits):
            disc = Round(arithmetic, centre, reach, filled=True)
            (cover,) = self.covers(disc)
            bound = self.majorant.determinant(*self.entry_bounds(cover.patch)) * cover.gain
            return reach, arithmetic.upper(bound)
