"""Many values of μ at once: the `Spectral` variable at which transforms give numbers."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from itertools import repeat
from operator import add, mul, neg, sub, truediv
from typing import Any

from sympy import Expr, S

from derive.transforms import Ladder, Waves
from numerics.arithmetic import Arithmetic, Ball
from numerics.comb import LONG, Comb

_REMEMBERED = 1024  # waves, so that memory doesn't grow with the pieces


class Vector:
    """Balls under elementwise arithmetic. A scalar ball goes on the right."""

    __slots__ = ("items",)

    def __init__(self, items: list[Ball]) -> None:
        self.items = items

    def _zip(self, operation: Callable[[Ball, Ball], Ball], other: Any) -> Vector:
        others = other.items if type(other) is Vector else repeat(other)
        return Vector(list(map(operation, self.items, others)))

    def __add__(self, other: Any) -> Vector:
        return self._zip(add, other)

    def __sub__(self, other: Any) -> Vector:
        return self._zip(sub, other)

    def __mul__(self, other: Any) -> Vector:
        return self._zip(mul, other)

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> Vector:
        return self._zip(truediv, other)

    def __neg__(self) -> Vector:
        return self.map(neg)

    def map(self, function: Callable[[Ball], Ball]) -> Vector:
        return Vector(list(map(function, self.items)))

    def total(self) -> Ball:
        return sum(self.items[1:], self.items[0])


class Nodes:
    """Values of μ. `wave(p)` is e^{μ(p - origin)}; an origin lets late switches share a factor."""

    def __init__(self, arithmetic: Arithmetic, values: Vector, origin: Expr = S.Zero) -> None:
        self.arithmetic, self.values, self._origin = arithmetic, values, origin
        self.number = arithmetic.number
        self._waves: dict[Expr, Vector] = {}
        self._poles: dict[tuple[Expr, int], Vector] = {}

    @classmethod
    def at(cls, arithmetic: Arithmetic, lams: list[Ball]) -> Nodes:
        """μ = iλ."""
        return cls(arithmetic, Vector(lams) * arithmetic.point(1j))

    def constant(self, value: int) -> Vector:
        return Vector([self.arithmetic.point(value)] * len(self.values.items))

    @cached_property
    def zero(self) -> Vector:
        return self.constant(0)

    @cached_property
    def mirror(self) -> Nodes:
        return self._mirrored()

    def _mirrored(self) -> Nodes:
        return Nodes(self.arithmetic, -self.values)

    def wave(self, position: Expr) -> Vector:
        wave = self._waves.get(position)
        if wave is None:
            distance = position - self._origin if self._origin is not S.Zero else position
            wave = self.constant(1) if distance is S.Zero else self._exp(self.number(distance))
            if len(self._waves) >= _REMEMBERED:
                self._waves.clear()
            self._waves[position] = wave
        return wave

    def superpose(self, waves: Waves) -> Vector:
        if len(waves.terms) >= max(LONG, self.arithmetic.bits // 3):
            comb = Comb.of(waves, self.arithmetic)
            return Vector(comb.at(self.values.items, self.number(self._origin)))
        total = None
        for position, coefficient in waves.terms:
            term = self.wave(position)
            term = term if coefficient is S.One else term * self.number(coefficient)
            total = term if total is None else total + term
        return total or self.zero

    def climb(self, ladder: Ladder) -> Vector:
        arithmetic = self.arithmetic
        key = arithmetic.name, arithmetic.bits
        if key not in ladder.prepared:
            ladder.prepared[key] = arithmetic.polynomial([*map(self.number, ladder.sizes)])
        total = self.pole(ladder.rate, 1).map(ladder.prepared[key])
        return total if ladder.position == self._origin else total * self.wave(ladder.position)

    def _exp(self, distance: Ball) -> Vector:
        return (self.values * distance).map(self.arithmetic.exp)

    def pole(self, rate: Expr, power: int) -> Vector:
        if (rate, power) not in self._poles:
            if power > 1:
                value = self.pole(rate, power - 1) * self.pole(rate, 1)
            else:
                base = self.values if rate is S.Zero else self.values + self.number(rate)
                value = base if power == -1 else self.constant(1) / base
            self._poles[rate, power] = value
        return self._poles[rate, power]


class EvenNodes(Nodes):
    """μ = first + k·step, where each exponential costs one multiplication a node."""

    def __init__(self, arithmetic: Arithmetic, first: Ball, step: Ball, count: int) -> None:
        super().__init__(arithmetic, Vector([first + step * k for k in range(count)]))
        self._first, self._step = first, step

    def _mirrored(self) -> Nodes:
        return EvenNodes(self.arithmetic, -self._first, -self._step, len(self.values.items))

    def _exp(self, distance: Ball) -> Vector:
        # Doubling the run keeps each product short: a long chain of rotations swells balls.
        count = len(self.values.items)
        items = [self.arithmetic.exp(self._first * distance)]
        ratio = self.arithmetic.exp(self._step * distance)
        while len(items) < count:
            items += map(mul, items[: count - len(items)], repeat(ratio))
            ratio *= ratio
        return Vector(items)
