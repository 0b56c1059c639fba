"""Values of a formula or of a user's function, as gmpy2 numbers."""

import math
from collections.abc import Callable
from typing import Any, Protocol

import gmpy2
import sympy
from mpmath.ctx_mp import MPContext
from sympy import Expr, Symbol

from derive.algebra.rational import Fraction
from derive.errors import FokasError, InputError
from derive.functions.formula import Supplied
from numerics.arithmetic.backends import arithmetic, has_arb

Real = Any  # gmpy2's mpfr

RANGE = 12_000  # values below 2^-RANGE count as 0, since a fit is made of exact fractions

_MOST_DOUBLINGS = 5
_GUARD_DEPTH = 3


class Evaluator(Protocol):
    value_bits: float  # of the shortest float that a user's function has given or needed so far

    def __call__(self, point: Fraction, bits: int) -> Real:
        """To about `bits` bits. Raises `NoValue`."""

    def has_spike(self, low: Fraction, high: Fraction, limit: float) -> bool:
        """Whether |f| passes 2^limit just off the real axis, as far as that can be known."""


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


class _InBalls:
    value_bits = math.inf

    def __init__(self, expression: Expr, variable: Symbol) -> None:
        self._expression, self._variable, self._arb = expression, variable, arithmetic("arb")

    def _at(self, ball: Any) -> Any:
        return self._arb.evaluate(self._expression, {self._variable: ball})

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


class _InFloats:
    def __init__(self, expression: Expr, variable: Symbol) -> None:
        self._context = context = MPContext()
        names = {name: getattr(context, name) for name in dir(context) if name[0] != "_"}
        supplied = {type(call) for call in expression.atoms(Supplied)}
        names |= {each.__name__: self._guarded(each) for each in supplied}
        self._function = sympy.lambdify(variable, expression, [names, "mpmath"], use_imps=False)
        self.value_bits, self._least = math.inf, 0

    def _guarded(self, function: type[Supplied]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            try:
                points = map(self._context.convert, arguments)
                value, bits = function.sample(self._context.prec, self._least, *points)
                self.value_bits = min(self.value_bits, bits)
                return self._context.convert(value)
            except FokasError:
                raise
            except (ZeroDivisionError, OverflowError):
                return self._context.inf
            except Exception as error:
                place = ", ".join(self._context.nstr(a, 6) for a in arguments)
                raise InputError(
                    f"the function failed at {place}: {error!r}. It must take mpmath numbers or "
                    "floats, and return one number."
                ) from error

        return call

    def __call__(self, point: Fraction, bits: int) -> Real:
        context = self._context
        context.prec, self._least = bits + 64 + _depth(point), bits - 32
        try:
            value = context.convert(
                self._function(context.mpf(point.numerator) / point.denominator)
            )
        except (ZeroDivisionError, ValueError):
            value = context.inf
        except (NameError, TypeError) as error:
            raise InputError(
                f"can't evaluate it: {error}. Use functions that mpmath has."
            ) from None
        if not context.isfinite(value):
            raise NoValue(point, "isn't finite")
        if abs(value.imag) > context.ldexp(abs(value.real), -bits):
            raise NoValue(point, "isn't real")
        sign, mantissa, exponent, _ = value.real._mpf_
        return _real(point, -mantissa if sign else mantissa, exponent)

    def has_spike(self, low: Fraction, high: Fraction, limit: float) -> bool:
        return False
