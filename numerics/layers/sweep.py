"""Solve the interfaces at the nodes, which leaves the two conditions.

This is the product of the layers' transfer matrices, in the form in which nothing grows: a run of
layers reflects and transmits the waves that reach it. Runs are joined in pairs, since balls would
swell at each step of a long chain.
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


def _product(factors: list[Vector]) -> Vector:
    middle = len(factors) // 2
    return _product(factors[:middle]) * _product(factors[middle:]) if middle else factors[0]


class _Response(NamedTuple):
    """What leaves, backward and onward, for one cause."""

    back: Vector
    onward: Vector


class _Scattering:
    """Of an interface."""

    def __init__(self, joint: Joint, before: Nodes, after: Nodes, is_constant: bool) -> None:
        self._sides = (joint.before, before), (joint.after, after)
        if not is_constant or len(before.values.items) == 1:
            self.from_left, self.from_right = self.of(self._columns[0]), self.of(self._columns[3])
            return
        first = (Nodes(mu.arithmetic, Vector(mu.values.items[:1])) for mu in (before, after))
        single, count = (
            _Scattering(joint, next(first), next(first), False),
            len(before.values.items),
        )
        self.from_left, self.from_right = (
            _Response(*(Vector(each.items * count) for each in response))
            for response in (single.from_left, single.from_right)
        )

    @cached_property
    def _columns(self) -> list[_Column]:
        """Of the waves that arrive, go back, go on and return."""
        roots = ((rows, mu) for rows, own in self._sides for mu in (own, own.mirror))
        return [[mu.polynomial(row) for row in rows] for rows, mu in roots]

    @cached_property
    def determinant(self) -> Vector:
        return _cross(self._columns[1], self._columns[2])

    def of(self, column: _Column) -> _Response:
        back, onward = _cross(self._columns[2], column), _cross(column, self._columns[1])
        return _Response(back / self.determinant, onward / self.determinant)


class _Run(NamedTuple):
    """From the left end of one layer to that of a later one, where its waves are measured."""

    from_left: _Response
    from_right: _Response
    own: _Response
    halves: tuple[_Run, _Run] | None = None
    echoes: Vector | None = None  # the sum of the reflections between them


def _joined(a: _Run, b: _Run, one: Vector) -> _Run:
    echoes = one / (one - a.from_right.onward * b.from_left.back)
    # Between the two: the rightward wave for one from the left, and the leftward for the right.
    inward, backward = a.from_left.onward * echoes, b.from_right.back * echoes
    fed = (a.own.onward + b.own.back * a.from_right.onward) * echoes
    return _Run(
        _Response(
            a.from_left.back + inward * b.from_left.back * a.from_right.back,
            inward * b.from_left.onward,
        ),
        _Response(
            backward * a.from_right.back,
            b.from_right.onward + backward * a.from_right.onward * b.from_left.onward,
        ),
        _Response(
            a.own.back + (b.own.back + fed * b.from_left.back) * a.from_right.back,
            b.own.onward + fed * b.from_left.onward,
        ),
        (a, b),
        echoes,
    )


class Sweep:
    """At the shared variable. `solve` takes each condition's value on all but the waves."""

    def __init__(self, chain: Chain, shared: Nodes) -> None:
        self._chain, self.shared, self.zero = chain, shared, shared.zero
        self._centred = cache(lambda medium: medium.centred(shared))
        self._mu = cache(lambda medium: self._centred(medium).drifting(medium.equation.drift))
        self._share, self._scattering = cache(self._share_of), cache(self._scattering_at)
        self._known: Mapping[int, Vector] = {}
        self._between: dict[int, tuple[Mix, Mix]] = {}
        self._echoes: list[Vector] = []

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
        is_constant = joint.is_homogeneous and not (before.bias or after.bias)
        return _Scattering(joint, self._centred(before), self._centred(after), is_constant)

    def _at(self, joint: int) -> _Scattering:
        before, after = self._chain.strata[joint : joint + 2]
        return self._scattering(self._chain.joints[joint], before.medium, after.medium)

    def _fall(self, layer: int) -> Vector:
        medium, _, _, thickness = self._chain.strata[layer]
        return self.zero if thickness is None else self._centred(medium).wave(thickness)

    def _driven(self, joint: int) -> _Response:
        chain, zero = self._chain, self.zero
        if not any(row in self._known for row in chain.rows_at(joint)):
            return _Response(zero, zero)
        gain = self.exponential(-chain.strata[joint].gauges[1])
        return self._at(joint).of([self._known.get(r, zero) * gain for r in chain.rows_at(joint)])

    def _run(self, start: int, stop: int) -> _Run:
        if stop > start + 1:
            middle = (start + stop) // 2
            run = _joined(self._run(start, middle), self._run(middle, stop), self.shared.one)
            self._echoes += [run.echoes] if run.echoes else []
            return run
        joint, fall, own = self._at(start), self._fall(start), self._driven(start)
        return _Run(
            _Response(fall * fall * joint.from_left.back, fall * joint.from_left.onward),
            _Response(fall * joint.from_right.back, joint.from_right.onward),
            _Response(fall * own.back, own.onward),
        )

    def solve(self, known: Mapping[int, Vector]) -> list[Mix]:
        """Each row of the 2×2 system, given the rest of each row of the whole system."""
        chain, zero, one = self._chain, self.zero, self.shared.one
        self._known = known
        self._whole = whole = self._run(0, chain.last)
        first, last = Mix(one, zero, zero), Mix(zero, self._fall(chain.last), zero)
        self._between = {0: (first, last), chain.last: (self._leaving(whole, first, last)[1], last)}
        rows = [Mix(zero, zero, known.get(r, zero)) for r in range(len(chain.problem.conditions))]
        rows += [Mix(zero, zero, zero)] * (2 - len(rows))
        for row, layer, wave, transform in chain.entries:
            value = transform(self.mu(layer).partner if wave else self.mu(layer))
            rows[row] = rows[row].plus(self._mix(layer, wave).times(value))
        return rows

    def _leaving(self, run: _Run, rightward: Mix, leftward: Mix) -> list[Mix]:
        zero = self.zero
        return [
            rightward.times(a).plus(leftward.times(b)).plus(Mix(zero, zero, own))
            for a, b, own in zip(run.from_left, run.from_right, run.own, strict=True)
        ]

    def _entering(self, layer: int) -> tuple[Mix, Mix]:
        """The rightward wave at its left end, and the leftward one at the next layer's."""
        run, start, stop, zero = self._whole, 0, self._chain.last, self.zero
        rightward, leftward = self._between[0]
        while run.halves and run.echoes:
            (a, b), middle = run.halves, (start + stop) // 2
            if middle not in self._between:
                returned = leftward.times(b.from_right.back).plus(Mix(zero, zero, b.own.back))
                onward = self._leaving(a, rightward, returned)[1].times(run.echoes)
                self._between[middle] = onward, returned.plus(onward.times(b.from_left.back))
            if layer < middle:
                run, stop, leftward = a, middle, self._between[middle][1]
            else:
                run, start, rightward = b, middle, self._between[middle][0]
        return rightward, leftward

    def _mix(self, layer: int, wave: int) -> Mix:
        zero = self.zero
        if layer == self._chain.last:
            return Mix(zero, self.shared.one, zero) if wave else self._between[layer][0]
        rightward, leftward = self._entering(layer)
        if not wave:
            return rightward
        joint, own = self._at(layer), Mix(zero, zero, self._driven(layer).back)
        reflected = rightward.times(self._fall(layer) * joint.from_left.back)
        return reflected.plus(leftward.times(joint.from_right.back)).plus(own)

    def at_ends(self) -> list[Mix]:
        """After `solve`: the rows that Dirichlet conditions would have."""
        return [
            self._mix(layer, wave).plus(self._mix(layer, 1 - wave).times(self._fall(layer)))
            for wave, layer in enumerate((0, self._chain.last))
        ]

    def waves(self, layer: int, entering: tuple[Vector, Vector]) -> list[Vector]:
        """After `solve`: the factors of e^{μx} and of its partner in one layer."""
        mu, (_, ends, gauges, _) = self.mu(layer), self._chain.strata[layer]
        return [
            (mix.left * entering[0] + mix.right * entering[1] + mix.own)
            * root.wave(-end)
            * self.exponential(gauge)
            for wave, (root, end, gauge) in enumerate(
                zip((mu, mu.partner), ends, gauges, strict=True)
            )
            for mix in [self._mix(layer, wave)]
        ]

    def eliminated(self) -> Vector:
        """After `solve`: the interfaces' part of the determinant, made even in each finite σ."""
        shared = self.shared
        above = [self._at(joint).determinant for joint in range(self._chain.last)]
        below = [*self._echoes]
        for layer, (medium, _, _, thickness) in enumerate(self._chain.strata):
            if thickness is not None:
                below.append(self._centred(medium).values)
                if medium.bias:
                    above.append(shared.exp(medium.scale * shared.number(thickness)))
                    below.append(self._fall(layer))
        return _product(above) / _product(below) if below else _product(above)
