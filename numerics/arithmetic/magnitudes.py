"""The `Spectral` variable at which a transform gives a bound on itself, term by term."""

from __future__ import annotations

from functools import cached_property
from typing import Protocol

from sympy import Expr, S

from derive.algebra.balls import Arithmetic, Ball
from derive.algebra.polynomial import Polynomial
from derive.functions.transforms import Ladder, Waves


class Size:
    """Stands for any number whose modulus is at most `bound`."""

    __slots__ = ("bound",)

    def __init__(self, bound: Ball) -> None:
        self.bound = bound

    def __add__(self, other: Size) -> Size:
        return Size(self.bound + other.bound)

    __sub__ = __add__

    def __mul__(self, other: Size) -> Size:
        return Size(self.bound * other.bound)


class Distances(Protocol):
    """Bounds on |σ - point|, wherever σ is."""

    def gap(self, point: Expr) -> Ball: ...

    def span(self, point: Expr) -> Ball: ...


class Magnitudes:
    """μ = offset + sign·σ, with the exponentials taken at Re σ = level.

    A bound holds above that level too, for a formula whose terms all fall as Re σ rises.
    """

    def __init__(
        self, arithmetic: Arithmetic, where: Distances, level: Ball, offset: Expr, sign: int = -1
    ) -> None:
        self._arithmetic, self._where, self._level = arithmetic, where, level
        self._offset, self._sign = offset, sign
        self._real = arithmetic.number(offset) + level * sign
        self.zero, self.one = Size(arithmetic.real(0)), Size(arithmetic.real(1))

    @cached_property
    def mirror(self) -> Magnitudes:
        return Magnitudes(self._arithmetic, self._where, self._level, -self._offset, -self._sign)

    @cached_property
    def partner(self) -> Magnitudes:
        return Magnitudes(self._arithmetic, self._where, self._level, self._offset, -self._sign)

    def constant(self, value: Expr) -> Size:
        return Size(abs(self._arithmetic.number(value)))

    def wave(self, position: Expr) -> Size:
        if position is S.Zero:
            return self.one
        return Size(self._arithmetic.exp(self._real * self._arithmetic.number(position)))

    def superpose(self, waves: Waves) -> Size:
        return sum((self.wave(p) * self.constant(size) for p, size in waves.terms), self.zero)

    def pole(self, rate: Expr, power: int) -> Size:
        point = rate if self._offset is S.Zero else rate + self._offset
        point = point if self._sign < 0 else -point
        if power < 0:
            return Size(self._where.span(point) ** -power)
        return Size(1 / self._where.gap(point) ** power)

    def climb(self, ladder: Ladder) -> Size:
        return self._horner(ladder.sizes, self.pole(ladder.rate, 1)) * self.wave(ladder.position)

    def polynomial(self, coefficients: Polynomial) -> Size:
        return self._horner(coefficients, self.pole(S.Zero, -1))

    def _horner(self, coefficients: Polynomial | list[Expr], variable: Size) -> Size:
        total = self.zero
        for coefficient in reversed(coefficients):
            total = total * variable + self.constant(coefficient)
        return total
