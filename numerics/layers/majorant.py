"""Bounds on the layers' whole linear system, for ξ in a region and at or above a level.

Its determinant is expanded by the pairs of rows at each interface. Once the two columns of the
outer conditions are chosen, counting shows how many each interface takes from either side.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import cache, cached_property
from typing import NamedTuple

from sympy import Expr, S

from derive.algebra.balls import Arithmetic, Ball
from derive.method.layers import Joint, Minor
from numerics.arithmetic.magnitudes import Magnitudes, Size
from numerics.layers.chain import Chain
from numerics.layers.media import Medium, Seen


class Root(NamedTuple):
    """±σ of one medium, which is within `stray` of slope × the shared σ."""

    slope: Ball
    stray: Ball


def minor_parts(
    arithmetic: Arithmetic, terms: Minor, roots: tuple[Root, Root], modulus: Ball
) -> tuple[Ball, Ball]:
    """Where the shared |σ| is `modulus`: the size of its top degree, and a bound on the rest."""
    (a, b), slack = roots, arithmetic.real(0)
    by_degree = [slack] * (degree_of(terms) + 1)
    plain, widest = ([abs(r.slope) * modulus + r.stray * k for r in roots] for k in (0, 1))
    for (k, n), exact in terms.items():
        size = arithmetic.number(exact).real
        by_degree[k + n] += size * a.slope**k * b.slope**n
        slack += abs(size) * (widest[0] ** k * widest[1] ** n - plain[0] ** k * plain[1] ** n)
    *lower, top = (abs(size) * modulus**k for k, size in enumerate(by_degree))
    return top, sum(lower, slack)


def degree_of(terms: Minor) -> int:
    return max(map(sum, terms), default=0)


class Minors(NamedTuple):
    """Of one interface, without the falls across the two layers."""

    least: Ball  # of the minor of the two waves that leave it
    across: list[Ball]  # that one; then with the left wave arriving, the right, and both
    within: list[Ball]  # both waves of the layer before, and of the layer after


class Region:
    """What doesn't depend on the level. `shared` and `seen` bound the shared σ and a medium's."""

    def __init__(self, chain: Chain, seen: Callable[[Medium], Seen]) -> None:
        self.chain, self.arithmetic, self.seen = chain, chain.arithmetic, cache(seen)
        self.shared, self.minors = self.seen(chain.shared), cache(self._minors)

    def root(self, medium: Medium, sign: int) -> Root:
        seen = self.seen(medium)
        return Root(seen.scale * sign, seen.scale * seen.stray)

    def _minors(self, joint: Joint, before: Medium, after: Medium) -> Minors:
        def parts(terms: Minor, *roots: tuple[Medium, int]) -> tuple[Ball, Ball]:
            first, second = (self.root(*each) for each in roots)
            return minor_parts(self.arithmetic, terms, (first, second), self.shared.span(S.Zero))

        signs = ((1, -1), (-1, -1), (1, 1), (-1, 1))
        across = [parts(joint.across, (before, a), (after, b)) for a, b in signs]
        sides = zip(joint.within, (before, after), strict=True)
        within = [sum(parts(terms, (own, -1), (own, 1))) for terms, own in sides]
        least = self.arithmetic.positive_part(across[0][0] - across[0][1])
        return Minors(least, [*map(sum, across)], within)


class Majorant:
    """It stands in for a `Sweep`, and gives bounds where that gives values."""

    def __init__(self, region: Region, level: Ball) -> None:
        self.region, self._chain, self._level = region, region.chain, level
        self._arithmetic, self.shared = region.arithmetic, region.shared.at(level)
        self._mu = cache(lambda medium: region.seen(medium).at(level))
        self.zero = self.shared.zero

    def mu(self, layer: int) -> Magnitudes:
        return self._mu(self._chain.strata[layer].medium)

    def share(self, layer: int) -> Size:
        medium = self._chain.strata[layer].medium
        seen = self.region.seen(medium)
        if not medium.bias:
            return Size(seen.scale)
        return Size(seen.scale**2 * self.region.shared.span(S.Zero) / seen.gap(S.Zero))

    def exponential(self, exponent: Expr) -> Size:
        return Size(self._arithmetic.exp(self._arithmetic.number(exponent)))

    def waves(self, layer: int, amplitude: Ball) -> list[Size]:
        """On the factors of e^{μx} and of its partner, given one on the layer's own waves."""
        mu, (_, ends, gauges, _) = self.mu(layer), self._chain.strata[layer]
        return [
            self.zero
            if self._chain.absent(layer, wave)
            else Size(amplitude) * root.wave(-ends[wave]) * self.exponential(gauges[wave])
            for wave, root in enumerate((mu, mu.partner))
        ]

    @cached_property
    def falls(self) -> list[Ball]:
        arithmetic, seen = self._arithmetic, self.region.seen
        return [
            arithmetic.real(0)
            if thickness is None
            else arithmetic.exp(-seen(medium).level(self._level) * arithmetic.number(thickness))
            for medium, _, _, thickness in self._chain.strata
        ]

    @cached_property
    def interfaces(self) -> list[tuple[Minors, Ball]]:
        """Each one's minors, and a bound on those terms of the expansion that hold a fall."""
        found, strata = [], self._chain.strata
        for k, joint in enumerate(self._chain.joints):
            minors = self.region.minors(joint, strata[k].medium, strata[k + 1].medium)
            (before, after), (_, left, right, both) = self.falls[k : k + 2], minors.across
            crossing = left * before + right * after + both * before * after
            rest = (crossing, minors.within[0] * before, minors.within[1] * after)
            found.append((minors, max(map(self._arithmetic.upper, rest))))
        return found

    @cached_property
    def entries(self) -> list[Ball]:
        """Of `Chain.entries`."""
        return [
            transform(self.mu(layer).partner if wave else self.mu(layer)).bound
            for _, layer, wave, transform in self._chain.entries
        ]

    @cached_property
    def _row_sums(self) -> list[Ball]:
        sums = [self.zero.bound] * 2
        for entry, size in zip(self._chain.entries, self.entries, strict=True):
            sums[entry.row] += size
        return sums

    @cached_property
    def _blocks(self) -> list[Ball]:
        return [minors.across[0] + rest for minors, rest in self.interfaces]

    @cached_property
    def _normaliser(self) -> Ball:
        """Of what turns the system's determinant into the one that is surveyed."""
        chain, arithmetic, total = self._chain, self._arithmetic, self._arithmetic.real(1)
        for medium, _, _, thickness in chain.strata:
            if thickness is not None:
                seen = self.region.seen(medium)
                total /= seen.gap(S.Zero)
                if medium.bias:
                    total *= arithmetic.exp(seen.scale * seen.stray * arithmetic.number(thickness))
        if chain.problem.is_bounded:
            return total * self.region.shared.span(S.Zero)
        return total * chain.cleared(self).bound

    def determinant(self) -> Ball:
        return self._normaliser * math.prod([*self._row_sums, *self._blocks])

    def numerator(self, known: Mapping[int, Size]) -> Ball:
        """Of any wave's amplitude times that determinant, by Cramer's rule."""
        chain, count = self._chain, len(self._chain.problem.conditions)
        total = sum(known[r].bound / self._row_sums[r] for r in range(count) if r in known)
        for k, joint in enumerate(chain.joints):
            for row, other in zip(chain.rows_at(k), (1, 0), strict=True):
                if row in known:
                    sides = ((k, joint.before[other]), (k + 1, joint.after[other]))
                    entries = sum(
                        self._centred(layer).polynomial(own).bound * (1 + self.falls[layer])
                        for layer, own in sides
                    )
                    gain = self.exponential(-chain.strata[k].gauges[1]).bound
                    total += known[row].bound * gain * entries / self._blocks[k]
        return total * self.determinant()

    def _centred(self, layer: int) -> Magnitudes:
        seen = self.region.seen(self._chain.strata[layer].medium)
        return Magnitudes(self._arithmetic, seen, seen.level(self._level), S.Zero)
