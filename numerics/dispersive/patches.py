"""Bounds on the roots, and on what is made of them, for ξ in a set that is clear of the origin."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, cached_property

from sympy import Expr

from derive.algebra.balls import Ball
from numerics.arithmetic.magnitudes import Magnitudes
from numerics.dispersive.roots import Roots
from numerics.zeros.determinant import Moduli
from numerics.zeros.regions import Region


class Patch:
    """There `low` ≤ |ξ| ≤ `high`, and each Re αρ is within `blur` of its range over the `corners`.

    Each wave's rate of decay is monotonic along a level line, and rises along any line at 45° or
    more from below the diagonal. So the ends of such a line serve as corners, with no blur.
    """

    def __init__(
        self, roots: Roots, corners: Sequence[Ball], low: Ball, high: Ball, blur: Ball = 0
    ) -> None:
        self.roots, self.low, self.high = roots, low, high
        self._arithmetic = arithmetic = roots.arithmetic
        self.rho, self.most_rho = roots.rho(low), roots.rho(high)
        self.stray = roots.stray(self.rho)
        self.rhos = [roots.rho(corner * arithmetic.point(-1j)) for corner in corners]
        self._loss, units = self.stray + blur, roots.constants()[1]
        self.rates = [self.least(unit * roots.sectors.side(k)) for k, unit in enumerate(units)]
        self._drift = arithmetic.number(roots.equation.drift)
        self.moduli = Moduli(
            arithmetic.positive_part(self.rho - self.stray - abs(self._drift)),
            arithmetic.upper(self.most_rho + self.stray + abs(self._drift)),
        )

    def least(self, direction: Ball, strays: int = 1) -> Ball:
        """Of Re direction·ρ, with so many roots' strays taken off."""
        midpoint, radius = self._arithmetic.midpoint, self._arithmetic.radius
        values = [(direction * rho).real - self._loss * strays for rho in self.rhos]
        return min(map(midpoint, values)) - max(map(radius, values))

    @cached_property
    def crowding(self) -> Ball:
        """The share by which the gap between two roots may differ from that of a pure power."""
        return self.stray * 1.4143 / self.rho

    @cached_property
    def least_gap(self) -> Ball:
        return self._arithmetic.positive_part(self.rho * (1 - self.crowding))

    def gaps(self, each: Ball) -> Ball:
        """The product of the gaps between all the αρ, for |ρ| = each."""
        order = self.roots.order
        return self._arithmetic.sqrt(self._arithmetic.real(order**order)) * each ** (
            order * (order - 1) // 2
        )

    @cached_property
    def share(self) -> Ball:
        """Of each root. It falls as |ξ| grows."""
        order, scale = self.roots.order, self.roots.constants()[0]
        return 2 * scale**order * self.low / (order * self.least_gap ** (order - 1))

    def wave(self, root: int, near: Ball, far: Ball) -> Ball:
        """Of its e^{μx}, once it has run a distance in this range."""
        slope = -self.rates[root] - self._drift * self.roots.sectors.side(root)
        ends = [near] if slope <= 0 else [far] if slope >= 0 else [near, far]
        arithmetic = self._arithmetic
        return max(arithmetic.upper(arithmetic.exp(slope * end)) for end in ends)

    def magnitudes(self, root: int, region: Region) -> Magnitudes:
        side, drift = self.roots.sectors.side(root), self.roots.equation.drift
        return Magnitudes(
            self._arithmetic, _Distances(self, region, side), self.rates[root], drift, side
        )


class _Distances:
    """Of side·m from a point, for any root m."""

    def __init__(self, patch: Patch, region: Region, side: int) -> None:
        self._patch, self._region, self._side = patch, region, side
        self._arithmetic, self.gap = patch.roots.arithmetic, cache(self._gap)

    def _gap(self, point: Expr) -> Ball:
        """Within `room` of the point, m moves ξ² by at most the steepness times as much."""
        arithmetic, patch, roots = self._arithmetic, self._patch, self._patch.roots
        m = arithmetic.number(point) * arithmetic.point(self._side)
        beyond = arithmetic.positive_part(patch.rho - patch.stray - abs(m))
        if 2 * beyond > patch.rho:
            return beyond
        place, room = roots.place(m), arithmetic.lower((abs(m) + patch.rho) / 4)
        product = self._region.gap(place) * self._region.gap(-place)
        return max(beyond, min(room, arithmetic.lower(product / roots.steepness(abs(m) + room))))

    def span(self, point: Expr) -> Ball:
        return self._patch.most_rho + self._patch.stray + abs(self._arithmetic.number(point))
