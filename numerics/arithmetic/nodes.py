"""Many values of μ at once: the `Spectral` variable at which transforms give numbers."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property, reduce
from itertools import chain, repeat
from operator import add, mul, neg, sub, truediv

from sympy import Expr, S

from derive.algebra.balls import Arithmetic, Ball, Table
from derive.algebra.polynomial import Polynomial
from derive.functions.transforms import Ladder, Waves
from numerics.arithmetic.comb import LONG, Comb

_REMEMBERED = 1024  # waves, so that memory doesn't grow with the pieces


class Vector:
    """Balls under elementwise arithmetic. A scalar ball goes on the right.

    `whole` is 0 or 1 if every item is exactly that, which saves the arithmetic.
    """

    __slots__ = ("items", "whole")

    def __init__(self, items: list[Ball], whole: int | None = None) -> None:
        self.items, self.whole = items, whole

    def _zip(self, operation: Callable[[Ball, Ball], Ball], other: Vector | Ball) -> Vector:
        others = other.items if isinstance(other, Vector) else repeat(other)
        return Vector(list(map(operation, self.items, others)))

    def __add__(self, other: Vector | Ball) -> Vector:
        if isinstance(other, Vector) and 0 in (self.whole, other.whole):
            return other if self.whole == 0 else self
        return self._zip(add, other)

    def __sub__(self, other: Vector | Ball) -> Vector:
        return self if isinstance(other, Vector) and other.whole == 0 else self._zip(sub, other)

    def __mul__(self, other: Vector | Ball) -> Vector:
        if self.whole == 0:
            return self
        if type(other) is Reciprocal:
            return self / other.divisor
        if isinstance(other, Vector) and (other.whole is not None or self.whole == 1):
            return self if other.whole == 1 else other
        return self._zip(mul, other)

    __rmul__ = __mul__

    def __truediv__(self, other: Vector | Ball) -> Vector:
        return self._zip(truediv, other)

    def __neg__(self) -> Vector:
        return self if self.whole == 0 else self.map(neg)

    def map(self, function: Callable[[Ball], Ball]) -> Vector:
        return Vector(list(map(function, self.items)))

    def total(self) -> Ball:
        return sum(self.items[1:], self.items[0])


class Reciprocal(Vector):
    """1/divisor. At high precision, dividing by a short number beats multiplying by a long one."""

    __slots__ = ("divisor",)

    def __init__(self, divisor: Vector) -> None:
        self.divisor, self.whole = divisor, None

    def __getattr__(self, name: str) -> list[Ball]:
        self.items = [1 / item for item in self.divisor.items]
        return self.items


class Nodes:
    """Values of μ. `wave(p)` is e^{μ(p - origin)}; an origin lets late switches share a factor."""

    def __init__(
        self, arithmetic: Arithmetic, values: Vector, origin: Expr = S.Zero, drift: Expr = S.Zero
    ) -> None:
        self.arithmetic, self.values, self._origin, self._drift = arithmetic, values, origin, drift
        self.number = arithmetic.number
        self._waves: dict[Expr, Vector] = {}
        self._poles: dict[tuple[Expr, int], Vector] = {}
        self._ladders: dict[object, Vector] = {}
        self._mirror_of: Nodes | None = None

    @classmethod
    def at(cls, arithmetic: Arithmetic, points: list[Ball], drift: Expr = S.Zero) -> Nodes:
        """μ = iξ + drift."""
        values = Vector(points) * arithmetic.point(1j)
        return cls(
            arithmetic,
            values + arithmetic.number(drift) if drift is not S.Zero else values,
            drift=drift,
        )

    @cached_property
    def zero(self) -> Vector:
        return Vector([self.arithmetic.point(0)] * len(self.values.items), 0)

    @cached_property
    def one(self) -> Vector:
        return Vector([self.arithmetic.point(1)] * len(self.values.items), 1)

    @cached_property
    def mirror(self) -> Nodes:
        mirror = self._mirrored()
        mirror._mirror_of, mirror.mirror = self, self
        return mirror

    @cached_property
    def partner(self) -> Nodes:
        return (
            self.mirror._moved(2 * self.number(self._drift))
            if self._drift is not S.Zero
            else self.mirror
        )

    def _mirrored(self) -> Nodes:
        return Nodes(self.arithmetic, -self.values)

    def _moved(self, offset: Ball) -> Nodes:
        return Nodes(self.arithmetic, self.values + offset)

    def scaled(self, factor: Ball) -> Nodes:
        return Nodes(self.arithmetic, self.values * factor)

    def drifting(self, drift: Expr) -> Nodes:
        """For nodes that have no drift yet."""
        if drift is S.Zero:
            return self
        moved = self._moved(self.number(drift))
        moved._drift = drift
        return moved

    def polynomial(self, coefficients: Polynomial) -> Vector:
        if not coefficients:
            return self.zero
        *lower, lead = coefficients
        if not lower:
            return self.one if lead is S.One else Vector([self.number(lead)] * len(self.zero.items))
        total = self.values if lead is S.One else self.values * self.number(lead)
        for size in lower[:0:-1]:
            total = (total + self.number(size) if size else total) * self.values
        return total + self.number(lower[0]) if lower[0] else total

    def frequencies(self, omega: Polynomial, origin: Expr) -> Nodes:
        """ω, as a variable of its own."""
        return Nodes(self.arithmetic, self.polynomial(omega), origin)

    def wave(self, position: Expr) -> Vector:
        wave = self._waves.get(position)
        if wave is None:
            distance = position - self._origin if self._origin is not S.Zero else position
            wave = self.one if distance is S.Zero else self.exp(self.number(distance))
            if len(self._waves) >= _REMEMBERED:
                self._waves.clear()
            self._waves[position] = wave
        return wave

    def exp(self, distance: Ball) -> Vector:
        return (self.values * distance).map(self.arithmetic.exp)

    def _factor(self, constant: Expr) -> Ball:
        """As a complex ball, which spares converting it for each node."""
        return self.one.items[0] * self.number(constant)

    def superpose(self, waves: Waves) -> Vector:
        if len(waves.terms) >= max(LONG, self.arithmetic.bits // 3):
            comb = Comb.of(waves, self.arithmetic)
            return Vector(comb.at(self.values.items, self.number(self._origin)))
        total = self.zero
        for position, coefficient in waves.terms:
            wave = self.wave(position)
            if coefficient is S.NegativeOne:
                total -= wave
            else:
                total += wave if coefficient is S.One else wave * self._factor(coefficient)
        return total

    def climb(self, ladder: Ladder) -> Vector:
        """A weight's ladders come once for Δ, and again in its pairing with each profile."""
        if (known := self._ladders.get(ladder.key)) is not None:
            return known
        arithmetic = self.arithmetic
        key = arithmetic.name, arithmetic.bits
        if key not in ladder.prepared:
            ladder.prepared[key] = arithmetic.polynomial([*map(self.number, ladder.sizes)])
        value = self.pole(ladder.rate, 1).map(ladder.prepared[key]) * self.wave(ladder.position)
        if len(self._ladders) < _REMEMBERED:
            self._ladders[ladder.key] = value
        return value

    def pole(self, rate: Expr, power: int) -> Vector:
        if (rate, power) not in self._poles:
            if rate is S.Zero and self._mirror_of is not None and power > 0:
                same = self._mirror_of.pole(rate, power)
                value = -same if power % 2 else same
            elif abs(power) > 1:
                unit = power // abs(power)
                value = self.pole(rate, power - unit) * self.pole(rate, unit)
            else:
                base = self.values if rate is S.Zero else self.values + self.number(rate)
                value = base if power == -1 else self.one / base
            self._poles[rate, power] = value
        return self._poles[rate, power]

    def series(
        self,
        others: list[Nodes],
        sizes: Sequence[Vector],
        evolutions: list[Vector],
        positions: Sequence[Expr],
    ) -> Table:
        """Σ size·evolution·e^{μx} over the nodes and the roots, by evolution and then by x.

        There is a size for this root, and for each of the `others`.
        """
        waves = [[mu.wave(position) for mu in (self, *others)] for position in positions]
        rows = [[size * each for size in sizes] for each in evolutions]
        if len(rows) == 1 or len(waves) == 1:
            return [[reduce(add, map(mul, row, each)).total() for each in waves] for row in rows]
        joined = ([[*chain(*(v.items for v in each))] for each in side] for side in (rows, waves))
        return self.arithmetic.products(*joined)
