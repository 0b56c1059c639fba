"""High above the zeros, the waves that leave each interface outweigh those that reach it."""

from __future__ import annotations

import math
from functools import partial

from sympy import Expr, S

from derive.algebra.balls import Ball
from derive.functions.transforms import Transform
from derive.method.open_ends import tails
from derive.method.wellposedness import end_minor
from numerics.layers.chain import Chain, Entry
from numerics.layers.majorant import Majorant, Region, degree_of, minor_parts
from numerics.layers.media import Medium, Seen
from numerics.zeros.dominance import Dominant
from numerics.zeros.regions import Round


class _Far(Seen):
    """Where |ξ| is just `height`. At a greater modulus, each bound scales with its degree."""

    def __init__(self, height: Ball, medium: Medium) -> None:
        arithmetic = medium.arithmetic
        super().__init__(medium, Round(arithmetic, arithmetic.point(0), height, filled=False))
        self._height = height

    def level(self, level: Ball) -> Ball:
        return self.scale * (level if self._medium.bias >= 0 else level - self.stray)

    def _gap(self, point: Expr) -> Ball:
        room = self.scale * (self._height - self.stray) - abs(self._arithmetic.number(point))
        return self._arithmetic.positive_part(room)


def _degree(transform: Transform) -> int:
    return max((-power for _, power in transform.by_pole), default=0)


class LayeredDominance(Dominant):
    """If `relative`, it is of the determinant divided by that for Dirichlet conditions."""

    def __init__(self, chain: Chain, length: float, relative: bool = False) -> None:
        super().__init__(length, 0.0)
        self._relative = relative
        self._chain, self._arithmetic, problem = chain, chain.arithmetic, chain.problem
        self._minor, bottoms = end_minor(problem)
        outer = (chain.last, 0)
        self._poles = [
            (layer, rate, power)
            for layer, bottom in zip(outer, bottoms, strict=True)
            for rate, power in bottom.items()
        ]
        self._cleared = [
            (outer[side < 0], rate + problem.layers[outer[side < 0]].equation.drift, power)
            for weight in problem.weights
            for side, rate, power in tails(weight)
        ]
        ends = degree_of(self._minor) - sum(power for *_, power in self._poles)
        finite = sum(stratum.thickness is not None for stratum in chain.strata)
        self.degree = ends + sum(power for *_, power in self._cleared)
        if not relative:
            self.degree += (
                sum(degree_of(j.across) for j in chain.joints) - finite + problem.is_bounded
            )
        rows = (max(_degree(e.transform) for e in chain.entries if e.row == r) for r in (0, 1))
        # By how many powers of |ξ| a term with a fall may exceed the leading one.
        self._excess = max(0, sum(rows) - ends) + max(
            max(0, *(degree_of(each) - degree_of(joint.across) for each in joint.within))
            for joint in chain.joints
        )
        self._away = [
            Transform(term for term in entry.transform.terms() if term[0] is not S.Zero)
            for entry in chain.entries
        ]

    def _is_outer(self, entry: Entry) -> bool:
        return entry.layer == (0, self._chain.last)[entry.wave]

    def _shortest(self) -> Ball:
        """The least distance over which any term falls, in the shared variable's units."""
        chain, number = self._chain, self._arithmetic.number
        spans = [(s.medium, s.thickness) for s in chain.strata if s.thickness is not None]
        for entry, away in zip(chain.entries, self._away, strict=True):
            if self._is_outer(entry):
                spans += [(chain.strata[entry.layer].medium, term[0]) for term in away.terms()]
        lengths = (self._arithmetic.lower(medium.scale * number(span)) for medium, span in spans)
        return min(lengths, default=self._arithmetic.real(2) ** 1000)

    def margin(self, height: float, spread: float) -> Ball:
        arithmetic, chain = self._arithmetic, self._chain
        level, none = arithmetic.real(height), arithmetic.real(0)
        if self._excess and not self._shortest() * level >= self._excess:
            return none
        region = Region(chain, partial(_Far, level))
        sizes, growth = Majorant(region, level), arithmetic.real(spread) ** self._excess
        lead = self._least_lead(region, level)
        if not lead > 0 or not all(minors.least > 0 for minors, _ in sizes.interfaces):
            return none
        losses = [rest * growth / minors.least for minors, rest in sizes.interfaces]
        rest = self._rest_of_conditions(sizes, losses[0], losses[-1]) * growth / lead
        swell = math.prod(1 + loss for loss in losses)
        least = lead * arithmetic.positive_part(2 - (1 + rest) * swell)
        if self._relative:
            least /= swell * (1 + sizes.falls[0]) * (1 + sizes.falls[-1])
        else:
            least *= math.prod(minors.least for minors, _ in sizes.interfaces)
            least *= self._least_normaliser(region, level)
        for layer, rate, power in self._cleared:
            least *= region.seen(chain.strata[layer].medium).gap(rate) ** power
        return arithmetic.lower(least / level**self.degree)

    def _least_lead(self, region: Region, level: Ball) -> Ball:
        chain, arithmetic = self._chain, self._arithmetic
        roots = region.root(chain.strata[-1].medium, 1), region.root(chain.strata[0].medium, -1)
        top, rest = minor_parts(arithmetic, self._minor, roots, level)
        lead = arithmetic.positive_part(top - rest)
        for layer, rate, power in self._poles:
            lead /= region.seen(chain.strata[layer].medium).span(rate) ** power
        gauge = S.Zero if chain.absent(chain.last, 1) else chain.strata[-1].gauges[1]
        return lead * arithmetic.exp(arithmetic.number(gauge))

    def _rest_of_conditions(self, sizes: Majorant, first: Ball, last: Ball) -> Ball:
        """An outer wave that the conditions don't take falls to its interface, at that loss."""
        none = self._arithmetic.real(0)
        whole, away = ([[none, none], [none, none]] for _ in range(2))  # by row, then by wave
        inner = [none, none]
        for entry, size, part in zip(self._chain.entries, sizes.entries, self._away, strict=True):
            if self._is_outer(entry):
                mu = sizes.mu(entry.layer)
                whole[entry.row][entry.wave] = size
                away[entry.row][entry.wave] = part(mu.partner if entry.wave else mu).bound
            else:
                inner[entry.row] += size
        rest = inner[0] * inner[1] * first
        for own, other in ((0, 1), (1, 0)):
            rest += away[own][0] * whole[other][1] + whole[own][0] * away[other][1]
            rest += (whole[own][0] * last + whole[own][1] * first) * inner[other]
        return rest

    def _least_normaliser(self, region: Region, level: Ball) -> Ball:
        chain, arithmetic = self._chain, self._arithmetic
        least = level if chain.problem.is_bounded else arithmetic.real(1)
        for medium, _, _, thickness in chain.strata:
            if thickness is not None:
                seen = region.seen(medium)
                least /= seen.span(S.Zero)
                if medium.bias < 0:
                    least *= arithmetic.exp(-seen.scale * seen.stray * arithmetic.number(thickness))
        return least
