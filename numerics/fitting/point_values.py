"""Values of a formula or of a user's function, as gmpy2 numbers."""

import math
from abc import ABC, abstractmethod
from typing import TypeAlias

import gmpy2
import sympy
from sympy import Expr, Symbol

from derive.algebra.balls import Ball
from derive.algebra.rational import Fraction
from derive.errors import InputError
from derive.functions import pointwise
from numerics.arithmetic.backends import arithmetic, has_arb
from numerics.arithmetic.nodes import Vector

Real: TypeAlias = gmpy2.mpfr

RANGE = 12_000  # values below 2^-RANGE count as 0, since a fit is made of exact fractions

_MOST_DOUBLINGS = 5
_GUARD_DEPTH = 3


class Evaluator(ABC):
    value_bits: float  # of the shortest float that a user's function has given or needed so far

    @abstractmethod
    def __call__(self, point: Fraction, bits: int) -> Real:
        """To about `bits` bits. Raises `NoValue`."""

    def at_each(self, points: list[Fraction], bits: int) -> list[Real]:
        return [self(point, bits) for point in points]

    def has_spike(self, low: Fraction, high: Fraction, limit: float) -> bool:
        """Whether |f| passes 2^limit just off the real axis, as far as that can be known."""
        return False


class NoValue(Exception):
    """The function isn't finite and real at a point."""

    def __init__(self, point: Fraction, why: str) -> None:
        super().__init__(why)
        self.point, self.why = point, why


def evaluator(expression: Expr, variable: Symbol) -> Evaluator:
    calls = expression.atoms(sympy.Function)
    if has_arb() and all(arithmetic("arb").has_rule(call) for call in calls):
        return _InBalls(expression, variable)
    return _InFloats(expression, variable)


def _depth(point: Fraction) -> int:
    """The bits that it takes to tell this point from a nearby round number."""
    return int(max(point.numerator.bit_length(), point.denominator.bit_length()))


def _real(point: Fraction, mantissa: int, exponent: int) -> Real:
    size = exponent + mantissa.bit_length()
    if size > 8 * RANGE:
        raise NoValue(point, "isn't finite")
    return gmpy2.mul_2exp(gmpy2.mpfr(mantissa), exponent) if size > -RANGE else gmpy2.mpfr(0)


class _InBalls(Evaluator):
    value_bits = math.inf

    def __init__(self, expression: Expr, variable: Symbol) -> None:
        self._expression, self._variable, self._arb = expression, variable, arithmetic("arb")

    def _at(self, ball: Ball) -> Ball:
        return self._arb.evaluate(self._expression, {self._variable: ball})

    def at_each(self, points: list[Fraction], bits: int) -> list[Real]:
        """All at once, and then singly wherever that wasn't close enough."""
        arb = self._arb
        with arb.working(bits + 32):
            balls = Vector([arb.fraction(p.numerator, p.denominator) for p in points])
            values = self._on_all(self._expression, {self._variable: balls}).items
            return [
                _real(point, *arb.dyadic(value))
                if type(value) is type(balls.items[0]) and arb.accuracy(value) > bits
                else self(point, bits)
                for point, value in zip(points, values, strict=True)
            ]

    def _on_all(self, part: Expr, known: dict[Expr, Vector]) -> Vector:
        if part not in known:
            arb, count = self._arb, len(known[self._variable].items)
            if not part.has_free(self._variable):
                known[part] = Vector([arb.number(part)] * count)
            else:
                columns = (self._on_all(each, known).items for each in part.args)
                known[part] = Vector([*map(arb.rule(part), *columns)])
        return known[part]

    def __call__(self, point: Fraction, bits: int) -> Real:
        arb = self._arb
        for doubling in range(_MOST_DOUBLINGS):
            with arb.working((bits + 32 + _depth(point) * bool(doubling)) << doubling):
                value = self._at(arb.fraction(point.numerator, point.denominator))
                if arb.lower(value.imag) > 0:
                    raise NoValue(point, "isn't real")
                if arb.is_finite(value) and arb.lower(value.real) > arb.radius(value) * 2**bits:
                    break
        if not arb.is_finite(value):
            raise NoValue(point, "isn't finite")
        return _real(point, *arb.dyadic(value.real)) if arb.lower(value) > 0 else gmpy2.mpfr(0)

    def has_spike(self, low: Fraction, high: Fraction, limit: float, depth: int = 0) -> bool:
        """A spike that falls between the samples is enormous off the axis, or has poles there."""
        arb, middle, half = self._arb, (low + high) / 2, (high - low) / 2
        with arb.working(64 + 4 * max(_depth(middle), _depth(half))):
            centre, reach = (arb.fraction(v.numerator, v.denominator) for v in (middle, half))
            ceiling, height = arb.real(2) ** math.ceil(max(limit, -RANGE)), reach / 4
            box = arb.complex(arb.widened(centre, reach), arb.widened(arb.real(0), height))
            bound = arb.upper(self._at(box))
            if bound < ceiling:
                return False
            # A wide ball may only be overestimating, so look at points, or at narrower balls.
            if arb.is_finite(bound):
                points = (arb.complex(centre + height * k, height) for k in range(-4, 5))
                return not all(arb.upper(self._at(point)) < ceiling for point in points)
        halves = ((low, middle), (middle, high))
        return depth == _GUARD_DEPTH or any(self.has_spike(*h, limit, depth + 1) for h in halves)


class _InFloats(Evaluator):
    def __init__(self, expression: Expr, variable: Symbol) -> None:
        self._evaluator = pointwise.Evaluator()
        self._function = self._evaluator.formula(expression, [variable])

    @property
    def value_bits(self) -> float:  # type: ignore[override]
        return self._evaluator.value_bits

    def __call__(self, point: Fraction, bits: int) -> Real:
        context = self._evaluator.context
        context.prec, self._evaluator.least_bits = bits + 64 + _depth(point), bits - 32
        self._evaluator.tolerance = context.ldexp(1, -bits)
        try:
            value = self._function(context.mpf(point.numerator) / point.denominator)
        except TypeError as error:
            raise InputError(
                f"can't evaluate it: {error}. Use functions that mpmath has."
            ) from None
        if not context.isfinite(value):
            raise NoValue(point, "isn't finite")
        if abs(value.imag) > context.ldexp(abs(value.real), -bits):
            raise NoValue(point, "isn't real")
        sign, mantissa, exponent, _ = value.real._mpf_
        return _real(point, -mantissa if sign else mantissa, exponent)
