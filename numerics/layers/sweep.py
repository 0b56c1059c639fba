"""Solve the interfaces at the nodes, one after another, which leaves the two conditions.

This is the product of the layers' transfer matrices, in the form in which nothing grows: each
interface reflects and transmits the waves that reach it.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache, cached_property
from typing import NamedTuple

from sympy import Expr, S

from derive.method.layers import Joint
from numerics.arithmetic.nodes import Nodes, Vector
from numerics.layers.chain import Chain
from numerics.layers.media import Medium

_Column = list[Vector]
_MANY = 12  # layers, beyond which it pays to keep the balls from swelling


class Mix(NamedTuple):
    """The shares of the waves that enter at the two outer ends, and that of the data."""

    left: Vector
    right: Vector
    own: Vector

    def plus(self, other: Mix) -> Mix:
        return Mix(*(a + b for a, b in zip(self, other, strict=True)))

    def times(self, factor: Vector) -> Mix:
        return Mix(*(each * factor for each in self))


def _cross(first: _Column, second: _Column) -> Vector:
    return first[0] * second[1] - first[1] * second[0]


class _Scattering:
    """What leaves an interface, backward and onward, for each thing that reaches it."""

    def __init__(self, joint: Joint, before: Nodes, after: Nodes) -> None:
        arriving, self._back, self._onward, returning = (
            [mu.polynomial(row) for row in rows]
            for rows, own in ((joint.before, before), (joint.after, after))
            for mu in (own, own.mirror)
        )
        self.determinant = _cross(self._back, self._onward)
        self.reflected, self.transmitted = self.of(arriving)
        self.passed_back, self.reflected_on = self.of(returning)

    def of(self, column: _Column) -> tuple[Vector, Vector]:
        back, onward = _cross(self._onward, column), _cross(column, self._back)
        return back / self.determinant, onward / self.determinant

    @cached_property
    def round_trip(self) -> Vector:
        return self.transmitted * self.passed_back


class Sweep:
    """At the shared variable. `solve` takes each condition's value on all but the waves."""

    def __init__(self, chain: Chain, shared: Nodes) -> None:
        self._chain, self.shared, self.zero = chain, shared, shared.zero
        self._centred = cache(lambda medium: medium.centred(shared))
        self._mu = cache(lambda medium: self._centred(medium).drifting(medium.equation.drift))
        self._share, self._scattering = cache(self._share_of), cache(self._scattering_at)
        self._mixes: list[list[Mix]] = []
        self._loops: list[Vector] = []

    def mu(self, layer: int) -> Nodes:
        return self._mu(self._chain.strata[layer].medium)

    def share(self, layer: int) -> Vector:
        """The factor of the layer's free solution W, since dλ is another layer's."""
        return self._share(self._chain.strata[layer].medium)

    def _share_of(self, medium: Medium) -> Vector:
        if not medium.bias:
            return self.shared.one if medium.ratio is S.One else self.shared.one * medium.scale
        return self.shared.values / self._centred(medium).values * self.shared.number(medium.ratio)

    def exponential(self, exponent: Expr) -> Vector:
        one, arithmetic = self.shared.one, self.shared.arithmetic
        return one if exponent is S.Zero else one * arithmetic.exp(arithmetic.number(exponent))

    def _scattering_at(self, joint: Joint, before: Medium, after: Medium) -> _Scattering:
        return _Scattering(joint, self._centred(before), self._centred(after))

    def _at(self, joint: int) -> _Scattering:
        before, after = self._chain.strata[joint : joint + 2]
        return self._scattering(self._chain.joints[joint], before.medium, after.medium)

    def _fall(self, layer: int) -> Vector:
        medium, _, _, thickness = self._chain.strata[layer]
        return self.zero if thickness is None else self._centred(medium).wave(thickness)

    def solve(self, known: Mapping[int, Vector]) -> list[Mix]:
        """Each row of the 2×2 system, given the rest of each row of the whole system."""
        chain, zero, one = self._chain, self.zero, self.shared.one
        # A layer's rightward wave is echo × (its leftward one, on reaching its left end) + fed.
        echo, fed, steps = zero, Mix(one, zero, zero), []
        for joint in range(chain.last):
            scattering, fall = self._at(joint), self._fall(joint)
            back = onward = zero
            if any(row in known for row in chain.rows_at(joint)):
                gain = self.exponential(-chain.strata[joint].gauges[1])
                back, onward = scattering.of(
                    [known.get(r, zero) * gain for r in chain.rows_at(joint)]
                )
            near = echo * fall
            far, arriving = near * fall, fed.times(fall)
            loop = one - far * scattering.reflected
            steps.append((near, fed, arriving, back, loop))
            through = arriving.plus(Mix(zero, zero, far * back)).times(
                scattering.transmitted / loop
            )
            fed = through.plus(Mix(zero, zero, onward))
            echo = scattering.reflected_on + self._returned(far, loop, scattering)
        leftward = Mix(zero, one, zero)
        self._mixes = [[fed.plus(leftward.times(echo * self._fall(chain.last))), leftward]]
        self._loops = [step[-1] for step in steps]
        for joint in reversed(range(chain.last)):
            (near, fed, arriving, back, loop), scattering = steps.pop(), self._at(joint)
            passed = leftward.times(scattering.passed_back * self._fall(joint + 1))
            leftward = passed.plus(arriving.times(scattering.reflected)).plus(Mix(zero, zero, back))
            leftward = leftward if loop.whole else leftward.times(one / loop)
            self._mixes.append([fed.plus(leftward.times(near)), leftward])
        self._mixes.reverse()
        rows = [Mix(zero, zero, known.get(r, zero)) for r in range(len(chain.problem.conditions))]
        rows += [Mix(zero, zero, zero)] * (2 - len(rows))
        for row, layer, wave, transform in chain.entries:
            value = transform(self.mu(layer).partner if wave else self.mu(layer))
            rows[row] = rows[row].plus(self._mixes[layer][wave].times(value))
        return rows

    def _returned(self, far: Vector, loop: Vector, scattering: _Scattering) -> Vector:
        if far.whole == 0:
            return far
        if self._chain.last > _MANY:  # a ball that stands twice in a formula swells at each layer
            tight = scattering.round_trip / (self.shared.one / far - scattering.reflected)
            if self.shared.arithmetic.is_finite(tight.total()):
                return tight
        return scattering.round_trip * far / loop

    def waves(self, layer: int, entering: tuple[Vector, Vector]) -> list[Vector]:
        """After `solve`: the factors of e^{μx} and of its partner in one layer."""
        mu, (_, ends, gauges, _) = self.mu(layer), self._chain.strata[layer]
        return [
            (mix.left * entering[0] + mix.right * entering[1] + mix.own)
            * root.wave(-end)
            * self.exponential(gauge)
            for mix, root, end, gauge in zip(
                self._mixes[layer], (mu, mu.partner), ends, gauges, strict=True
            )
        ]

    def eliminated(self) -> Vector:
        """After `solve`: the interfaces' part of the determinant, made even in each finite σ."""
        total, shared = self.shared.one, self.shared
        for joint, loop in enumerate(self._loops):
            total *= self._at(joint).determinant * loop
        for layer, (medium, _, _, thickness) in enumerate(self._chain.strata):
            if thickness is not None:
                total /= self._centred(medium).values
                if medium.bias:
                    total *= shared.exp(medium.scale * shared.number(thickness)) / self._fall(layer)
        return total
