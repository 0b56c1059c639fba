"""Bounds on the waves above the real axis that don't worsen with the number of layers.

With q = e^Γ·u, they need a positive solution at ξ = 0, whose slope θ = u_x/u obeys a Riccati
equation. Then κ·Re((θu - u_x)·ū/σ) can only fall from left to right. docs/proofs.md has the rest.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from sympy import Expr, S

from derive.algebra.balls import Arithmetic, Ball
from derive.algebra.decisions import sign
from derive.method.layers import End, end_conditions, padded
from numerics.arithmetic.magnitudes import Size
from numerics.layers.chain import Chain, Stratum
from numerics.layers.majorant import Majorant, Region

_STEEP = 64  # θ × thickness at a Dirichlet end, where any θ would do


def _below(arithmetic: Arithmetic, ball: Ball) -> Ball:
    return arithmetic.lower(ball) if ball >= 0 else -arithmetic.upper(ball)


def _rate(stratum: Stratum) -> Ball:
    """|σ| at ξ = 0."""
    medium = stratum.medium
    return medium.scale * medium.arithmetic.sqrt(abs(medium.arithmetic.number(medium.excess)))


def _across(stratum: Stratum, theta: Ball) -> Ball | None:
    """θ at the right end of a finite layer, unless the solution may vanish on the way."""
    arithmetic, bias, rate = stratum.medium.arithmetic, stratum.medium.bias, _rate(stratum)
    even, odd = arithmetic.real(1), arithmetic.number(stratum.thickness).real
    if bias > 0:
        fall = arithmetic.exp(-2 * rate * odd)
        even, odd = 1 + fall, (1 - fall) / rate
    elif bias < 0:
        if not rate * odd < arithmetic.pi():
            return None
        turn = arithmetic.exp(arithmetic.complex(arithmetic.real(0), rate * odd))
        even, odd = turn.real, turn.imag / rate
    value = even + theta * odd
    return (theta * even + bias * rate**2 * odd) / value if value > 0 else None


class Energy:
    """Of the problem whose outer conditions are `ends`. Those are its own, or else Dirichlet's."""

    @classmethod
    def under_own_conditions(cls, chain: Chain) -> Energy | None:
        ends = end_conditions(chain.problem)
        return None if ends is None else cls(chain, ends, True)._if_positive()

    @classmethod
    def under_dirichlet(cls, chain: Chain) -> Energy | None:
        sides = (
            side for side, layer in enumerate((0, chain.last)) if not chain.absent(layer, side)
        )
        return cls(chain, [*map(End, sides)], False)._if_positive()

    def __init__(self, chain: Chain, ends: list[End], is_own: bool) -> None:
        self._chain, self._ends, self.is_own = chain, ends, is_own
        self._arithmetic = chain.arithmetic
        self._weights = [self._arithmetic.real(1)]  # √κ
        self._slopes: list[Ball] = []  # the greatest |θ| in each layer
        self._trace = self._arithmetic.real(0)  # the greatest (1/thickness + 2|θ|)/scale

    def _if_positive(self) -> Energy | None:
        """θ is rounded down at each layer, which only loses energy."""
        chain, arithmetic, number = self._chain, self._arithmetic, self._arithmetic.number
        ends, first = {end.side: end for end in self._ends}, chain.strata[0]
        if 0 not in ends:
            theta = _rate(first)
        elif sign(ends[0].slope):
            theta = number(-ends[0].value / ends[0].slope).real
        else:
            theta = _STEEP / number(first.thickness).real + _rate(first)
        for stratum, joint in zip(chain.strata, [*chain.joints, None], strict=True):
            start = theta
            if stratum.thickness is not None:
                theta = _across(stratum, _below(arithmetic, theta))
            if theta is None or (joint and joint.transfer is None):
                return None
            self._record(stratum, start, theta)
            if joint and joint.transfer:
                a, b, c, d = (number(entry).real for entry in joint.transfer)
                value = a + b * theta
                if not (value * b > 0 or joint.transfer[1] is S.Zero):
                    return None
                theta = (c + d * theta) / value
                self._weights.append(self._weights[-1] / arithmetic.sqrt(a * d - b * c))
        if 1 not in ends:
            return self if theta >= -_rate(chain.strata[-1]) else None
        _, value, slope = ends[1]
        return self if not sign(slope) or theta >= number(-value / slope).real else None

    def _record(self, stratum: Stratum, *thetas: Ball) -> None:
        arithmetic, thickness = self._arithmetic, stratum.thickness
        self._slopes.append(max(map(arithmetic.upper, (*thetas, _rate(stratum)))))
        thinness = 0 if thickness is None else 1 / arithmetic.number(thickness).real
        trace = arithmetic.upper((thinness + 2 * self._slopes[-1]) / stratum.medium.scale)
        self._trace = max(self._trace, trace)

    def _size(self, value: Expr) -> Ball:
        return abs(self._arithmetic.number(value))

    def _moduli(self, region: Region, layer: int) -> list[Ball]:
        """The least and the greatest m = scale·|ξ|."""
        scale = region.seen(self._chain.strata[layer].medium).scale
        return [scale * region.shared.gap(S.Zero), scale * region.shared.span(S.Zero)]

    def _work(self, region: Region, layer: int, value: Ball, slope: Ball) -> Ball:
        """What jumps in u and u_x at an end of a layer add."""
        near, far = map(self._arithmetic.sqrt, self._moduli(region, layer))
        return self._weights[layer] * (far * value + (slope + self._slopes[layer] * value) / near)

    def _gain(self, region: Region, floor: Ball) -> Ball:
        near, far = region.shared.gap(S.Zero), region.shared.span(S.Zero)
        return 3 * (1 + self._trace / near) * far / floor

    def _from_ends(self, region: Region, floor: Ball) -> list[Ball]:
        """The energies of the solutions for which one of `ends` is given as 1."""
        found = []
        for side, value, slope in self._ends:
            jumps = (1 / self._size(value), 0) if sign(value) else (0, 1 / self._size(slope))
            found.append(self._work(region, side * self._chain.last, *jumps))
        return [work * self._gain(region, floor) for work in found]

    def _from_interfaces(self, sizes: Majorant, known: Mapping[int, Size], floor: Ball) -> Ball:
        chain, size, total = self._chain, self._size, self._arithmetic.real(0)
        for k, joint in enumerate(chain.joints):
            if any(row in known for row in chain.rows_at(k)):
                first, second = (known.get(row, sizes.zero).bound for row in chain.rows_at(k))
                (a, b), (c, d) = map(padded, joint.after)
                jumps = (size(d) * first + size(b) * second, size(c) * first + size(a) * second)
                gauge = sizes.exponential(-chain.strata[k].gauges[1]).bound
                total += self._work(sizes.region, k + 1, *jumps) * gauge / size(a * d - b * c)
        return total * self._gain(sizes.region, floor)

    def _seen_by_conditions(self, sizes: Majorant) -> list[Ball]:
        """Bounds on each condition's value, for a solution of unit energy."""
        rows = [sizes.zero.bound] * len(self._ends)
        for (row, layer, *_), size in zip(self._chain.entries, sizes.entries, strict=True):
            if row < len(rows):
                rows[row] += size * self.amplitude(sizes.region, layer, 1)
        return rows

    def _cramer(self, sizes: Majorant, floor: Ball, columns: Sequence[Sequence[Ball]]) -> Ball:
        """The minor of these columns, times the energies from both ends and the clearing."""
        total = self._chain.cleared(sizes).bound
        for each in self._from_ends(sizes.region, floor):
            total *= each
        if len(self._ends) < 2:
            return total * sum(columns[0])
        (a, b), (c, d) = columns
        return total * (a * d + b * c)

    def determinant(self, sizes: Majorant, floor: Ball) -> Ball:
        """A bound on the `RelativeDeterminant`."""
        return self._cramer(sizes, floor, [self._seen_by_conditions(sizes)] * 2)

    def of_solution(
        self, sizes: Majorant, known: Mapping[int, Size], floor: Ball, least: Ball
    ) -> Ball:
        """A bound on √(κ/m)·max(m|u|, |u_x - θu|) in every layer, where Im ξ ≥ floor > 0.

        Unless `is_own`, it needs the least that the `RelativeDeterminant` is.
        """
        chain, inner = self._chain, self._from_interfaces(sizes, known, floor)
        given = [known.get(row, sizes.zero).bound for row in range(len(self._ends))]
        if self.is_own:
            gauges = (chain.strata[-end.side].gauges[end.side] for end in self._ends)
            parts = zip(given, gauges, self._from_ends(sizes.region, floor), strict=True)
            return inner + sum(g * sizes.exponential(-gauge).bound * e for g, gauge, e in parts)
        seen = self._seen_by_conditions(sizes)
        unmet = [own + inner * row for own, row in zip(given, seen, strict=True)]
        return inner + 2 * self._cramer(sizes, floor, [unmet, seen]) / least

    def amplitude(self, region: Region, layer: int, energy: Ball) -> Ball:
        """Of either wave, since 2σ times it is σu ± u_x."""
        (near, far), sqrt = self._moduli(region, layer), self._arithmetic.sqrt
        least = region.seen(self._chain.strata[layer].medium).gap(S.Zero)
        slope = (sqrt(far) + self._slopes[layer] / sqrt(near)) / least
        return energy * (1 / sqrt(near) + slope) / (2 * self._weights[layer])
