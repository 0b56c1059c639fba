"""Where no interface and no end adds energy, the waves are bounded without any count of zeros.

The bound doesn't worsen with the number of layers. docs/proofs.md derives it.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property

from sympy import Expr, S

from derive.algebra.balls import Ball
from derive.algebra.decisions import sign
from derive.algebra.polynomial import Polynomial
from derive.method.layers import in_gauge, padded
from numerics.arithmetic.magnitudes import Size
from numerics.layers.chain import Chain
from numerics.layers.majorant import Majorant, Region

_End = tuple[int, Polynomial]  # a layer, and the condition's weights on u and u_x


def _ends(chain: Chain) -> list[_End] | None:
    """If each condition is at an end of its own, and lets energy out there."""
    problem, found = chain.problem, list[_End]()
    for functional in problem.functionals:
        if functional.density or len(functional.points) != 1 or functional.order > 1:
            return None
        (point,) = functional.points
        layer = 0 if problem.ordering.compare(point.position, problem.left) == 0 else chain.last
        if layer and problem.ordering.compare(point.position, problem.right):
            return None
        value, slope = padded(in_gauge(point.sizes, problem.layers[layer].equation))
        if sign(value * slope) == (-1 if layer else 1) or layer in dict(found):
            return None
        found.append((layer, (value, slope)))
    return found


class Passive:
    @classmethod
    def of(cls, chain: Chain) -> Passive | None:
        if any(stratum.medium.bias < 0 for stratum in chain.strata):
            return None
        ends = _ends(chain)
        if ends is None or any(joint.passive_gain is None for joint in chain.joints):
            return None
        return cls(chain, ends)

    def __init__(self, chain: Chain, ends: list[_End]) -> None:
        self._chain, self._ends, self._arithmetic = chain, ends, chain.arithmetic

    @cached_property
    def _weights(self) -> list[Ball]:
        """√κ for each layer, where κ·u_x·ū is the flow of energy."""
        arithmetic, found = self._arithmetic, [self._arithmetic.real(1)]
        for joint in self._chain.joints:
            found.append(found[-1] / arithmetic.sqrt(arithmetic.number(joint.passive_gain).real))
        return found

    @cached_property
    def _thinnest(self) -> Ball:
        """1/(scale × thickness), at its greatest."""
        arithmetic = self._arithmetic
        finite = (s for s in self._chain.strata if s.thickness is not None)
        sizes = (1 / (s.medium.scale * arithmetic.number(s.thickness)) for s in finite)
        return max(map(arithmetic.upper, sizes), default=arithmetic.real(0))

    def energy(self, sizes: Majorant, known: Mapping[int, Size], floor: Ball) -> Ball:
        """A bound on √(κ/m)·max(m|u|, |u_x|) in every layer, where Im ξ ≥ floor > 0."""
        chain, region, total = self._chain, sizes.region, self._arithmetic.real(0)

        def size(value: Expr) -> Ball:
            return abs(self._arithmetic.number(value))

        for row, (layer, (value, slope)) in enumerate(self._ends):
            given = known.get(row, sizes.zero).bound
            jumps = (given / size(value), 0) if sign(value) else (0, given / size(slope))
            total += self._work(sizes, layer, bool(layer), *jumps)
        for k, joint in enumerate(chain.joints):
            if any(row in known for row in chain.rows_at(k)):
                first, second = (known.get(row, sizes.zero).bound for row in chain.rows_at(k))
                (a, b), (c, d) = map(padded, joint.after)
                jumps = (size(d) * first + size(b) * second, size(c) * first + size(a) * second)
                total += self._work(sizes, k + 1, False, *jumps) / size(a * d - b * c)
        near, far = region.shared.gap(S.Zero), region.shared.span(S.Zero)
        return 3 * (1 + self._thinnest / near) * far / floor * total

    def _work(self, sizes: Majorant, layer: int, right: bool, value: Ball, slope: Ball) -> Ball:
        """What jumps in q and q_x at one end of a layer add."""
        stratum, sqrt = self._chain.strata[layer], self._arithmetic.sqrt
        seen = sizes.region.seen(stratum.medium)
        near, far = seen.scale * sizes.region.shared.gap(S.Zero), seen.span(S.Zero)
        gain = sizes.exponential(-stratum.gauges[right]).bound * self._weights[layer]
        return gain * (sqrt(far) * value + slope / sqrt(near))

    def amplitude(self, region: Region, layer: int, energy: Ball) -> Ball:
        seen = region.seen(self._chain.strata[layer].medium)
        far = self._arithmetic.sqrt(seen.span(S.Zero))
        return energy * far / (self._weights[layer] * seen.gap(S.Zero))
