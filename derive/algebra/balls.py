"""Enclosure arithmetic: the few operations that the numerics ask of a back end.

A ball holds the true value, so rounding errors travel with every number. Balls support
+ - * /, integer powers, abs, .real and .imag; a comparison is true only if it is certain.
"""

import builtins
import math
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache, reduce
from operator import add, attrgetter, mul, sub
from typing import Any

import sympy
from mpmath import libmp
from sympy import Expr, S

from derive.algebra.rational import taylor
from derive.algebra.whole import is_sign
from derive.effort import spend
from derive.errors import AccuracyError, InputError

Ball = Any
Table = list[list[Ball]]
Dyadic = tuple[int, int]  # mantissa, exponent

MOST_BITS = 2**15  # that a constant may lose; numbers of the longest length lose 6,700 each

_MOST_CANCELLATION = 2048  # in a constant that may well be zero
_KNOWN_NUMBERS = (S.ImaginaryUnit, S.Pi, S.Exp1)


class StandIn:
    """A SymPy object that keeps its `meaning` from SymPy."""

    __slots__ = ()
    meaning: Expr
    is_delicate = False  # whether it may lose up to `MOST_BITS`

    def enclosed(self, arithmetic: "Arithmetic") -> Ball:
        """If it is delicate, at the working precision."""
        return arithmetic.evaluate(self.meaning, {})


class Arithmetic(ABC):
    name: str
    proves: bool  # whether its enclosures are fit to be called proofs

    def __init__(self) -> None:
        # The precision is shared state in both libraries, so one thread holds it at a time.
        self._lock = threading.RLock()
        self._constant = lru_cache(maxsize=20_000)(self._accurate_constant)

    @property
    @abstractmethod
    def bits(self) -> int: ...

    @abstractmethod
    def _set_bits(self, bits: int) -> None: ...

    @abstractmethod
    def real(self, value: float) -> Ball:
        """An int or a float, exactly."""

    @abstractmethod
    def complex(self, real: Ball, imaginary: Ball) -> Ball: ...

    @abstractmethod
    def pi(self) -> Ball: ...

    @abstractmethod
    def exp(self, value: Ball) -> Ball: ...

    @abstractmethod
    def log(self, value: Ball) -> Ball: ...

    @abstractmethod
    def sqrt(self, value: Ball) -> Ball: ...

    @abstractmethod
    def upper(self, value: Ball) -> Ball:
        """An exact number that is at least |value|."""

    @abstractmethod
    def lower(self, value: Ball) -> Ball:
        """An exact number from 0 to |value|."""

    @abstractmethod
    def midpoint(self, value: Ball) -> Ball: ...

    @abstractmethod
    def radius(self, value: Ball) -> Ball:
        """An exact bound on the distance from the midpoint."""

    @abstractmethod
    def widened(self, value: Ball, error: Ball) -> Ball:
        """A real ball, grown by `error`."""

    @abstractmethod
    def is_finite(self, value: Ball) -> bool: ...

    @abstractmethod
    def dyadic(self, value: Ball) -> Dyadic:
        """The midpoint of a finite real ball."""

    @abstractmethod
    def _special(self, call: Expr, arguments: list[Ball]) -> Ball:
        """A constant that is a call of some function other than exp and log."""

    def has_rule(self, call: Expr) -> bool:
        """Whether it encloses this function of a ball, and not only of a constant."""
        return isinstance(call, sympy.exp | sympy.log)

    def can_enclose(self, value: Expr) -> bool:
        """Whether it has a rule for everything in `value`, so that nothing is estimated."""
        if isinstance(value, StandIn):
            return self.can_enclose(value.meaning)
        if value.is_Atom:
            return bool(value.is_Rational or value.is_Symbol or value in _KNOWN_NUMBERS)
        plain = value.is_Add or value.is_Mul or value.is_Pow or isinstance(value, sympy.Abs)
        return (plain or self.has_rule(value)) and all(map(self.can_enclose, value.args))

    @contextmanager
    def working(self, bits: float) -> Iterator[None]:
        """Compute with at least `bits` bits, rounded up so that cached constants get reused."""
        spend()
        with self._lock:
            before = self.bits
            self._set_bits(32 * math.ceil(bits / 32))
            try:
                yield
            finally:
                self._set_bits(before)

    def fraction(self, numerator: int, denominator: int) -> Ball:
        return self.real(int(numerator)) / self.real(int(denominator))

    def number(self, constant: Expr) -> Ball:
        if constant.is_Rational:
            return self.fraction(constant.p, constant.q)
        return self._constant(constant, self.bits)

    def forget(self) -> None:
        self._constant.cache_clear()

    def _accurate_constant(self, constant: Expr, bits: int) -> Ball:
        delicate = isinstance(constant, StandIn) and constant.is_delicate
        extra, most = 32, MOST_BITS if delicate else _MOST_CANCELLATION
        while True:
            with self.working(bits + extra):
                value = constant.enclosed(self) if delicate else self.evaluate(constant, {})
            if extra >= most or self.accuracy(value) >= bits:
                return value
            extra *= 4

    def evaluate(self, constant: Expr, known: dict[Expr, Ball]) -> Ball:
        """`known` gives the symbols' values, and gains those of the subexpressions."""
        if constant not in known:
            known[constant] = self._evaluate(constant, known)
        return known[constant]

    def _evaluate(self, constant: Expr, known: dict[Expr, Ball]) -> Ball:
        if constant.is_Rational:
            return self.number(constant)
        if constant is S.ImaginaryUnit:
            return self.point(1j)
        if constant is S.Pi:
            return self.pi()
        if constant is S.Exp1:
            return self.exp(self.real(1))
        if isinstance(constant, StandIn):
            delicate = constant.is_delicate
            return self.number(constant) if delicate else self.evaluate(constant.meaning, known)
        return self.rule(constant)(*[self.evaluate(part, known) for part in constant.args])

    def rule(self, call: Expr) -> Callable[..., Ball]:
        """What gives its value from those of its arguments."""
        if call.is_Add or call.is_Mul:
            operation = add if call.is_Add else mul
            return operation if len(call.args) == 2 else lambda *parts: reduce(operation, parts)
        if isinstance(call, sympy.exp):
            return self.exp
        if isinstance(call, sympy.log):
            return lambda value, *_: self.log(value)
        if call.is_Pow:
            if call.exp.is_Integer:
                power = int(call.exp)
                return lambda base, _: base**power if power > 0 else 1 / base**-power
            if is_sign(call):
                return lambda _, turns: self.exp(self.point(1j) * self.pi() * turns.real).real
            return lambda base, power: self.exp(power * self.log(base))
        if isinstance(call, sympy.Abs):
            return abs
        # A user's own function has `_imp_`.
        special = self._estimated if hasattr(call, "_imp_") else self._special
        return lambda *parts: special(call, [*parts])

    def _estimated(self, call: Expr, arguments: list[Ball]) -> Ball:
        """From SymPy's values at each argument's middle and a little beyond its ball."""
        if not all(map(self.is_finite, arguments)):
            return 1 / self.real(0)

        def decimal(ball: Ball) -> Expr:
            parts = (libmp.from_man_exp(*self.dyadic(part)) for part in (ball.real, ball.imag))
            real, imaginary = (sympy.Float._new(part, 2 * self.bits + 64) for part in parts)
            return real + imaginary * S.ImaginaryUnit

        def value(nudge: int) -> Ball:
            points = (
                given if given.is_Integer else decimal(ball + self.radius(ball) * nudge)
                for given, ball in zip(call.args, arguments, strict=True)
            )
            found = (call.func(*points) if call.args else call).evalf(self.bits // 3 + 10)
            if not found.is_finite or found.atoms(sympy.Function):
                raise InputError(f"{call} has no finite value. Correct it.")
            real, imaginary = (self.number(sympy.Rational(part)) for part in found.as_real_imag())
            return real if found.is_real else self.complex(real, imaginary)

        middle = value(0)
        error = abs(middle) / self.real(2**self.bits)
        if any(self.radius(ball) > 0 for ball in arguments):
            error += abs(value(4) - middle)
        return self.widened(middle, error) if middle.imag == 0 else self.blurred(middle, error)

    def point(self, value: builtins.complex) -> Ball:
        """A Python complex, exactly."""
        return self.complex(self.real(value.real), self.real(value.imag))

    def polynomial(self, coefficients: list[Ball]) -> Callable[[Ball], Ball]:
        """Lowest power first."""
        return lambda u: reduce(lambda value, c: value * u + c, reversed(coefficients))

    def interpolant(self, places: list[Ball], values: list[Ball]) -> list[Ball]:
        """The coefficients of the polynomial with these values, by Newton's differences."""
        heads, powers = [], list[Ball]()
        for order in range(1, len(places) + 1):
            heads.append(values[0])
            steps = zip(values, values[1:], places, places[order:], strict=False)
            values = [(b - a) / (v - u) for a, b, u, v in steps]
        for head, place in zip(heads[::-1], places[::-1], strict=True):
            moved = [*(c * place for c in powers), 0]
            powers = [*map(sub, [head, *powers], moved)]
        return powers

    def halves(self, coefficients: list[Ball]) -> list[list[Ball]]:
        """Of p((u - 1)/2) and of p((u + 1)/2)."""
        halved = [c / 2**k for k, c in enumerate(coefficients)]
        return [taylor(halved, side) for side in (-1, 1)]

    def products(self, rows: list[list[Ball]], columns: list[list[Ball]]) -> list[list[Ball]]:
        """The dot product of each row with each column."""
        return [[reduce(add, map(mul, row, column)) for column in columns] for row in rows]

    def real_products(self, rows: Table, columns: Table) -> Table:
        return [[value.real for value in row] for row in self.products(rows, columns)]

    def paired_products(self, rows: Table, columns: Table) -> list[Table]:
        """Those real parts, and the same with the columns conjugated."""
        cosines, sines = (
            self.products(*([[*map(part, each)] for each in side] for side in (rows, columns)))
            for part in map(attrgetter, ("real", "imag"))
        )
        return [
            [[*map(sign, *pair)] for pair in zip(cosines, sines, strict=True)]
            for sign in (sub, add)
        ]

    def blurred(self, value: Ball, error: Ball) -> Ball:
        """A complex ball, grown by `error`."""
        return self.complex(self.widened(value.real, error), self.widened(value.imag, error))

    def conjugate(self, value: Ball) -> Ball:
        return self.complex(value.real, -value.imag)

    def root(self, value: Ball, degree: int) -> Ball:
        """The principal one."""
        return self.exp(self.log(value) / degree) if value != 0 else value

    def some_root(self, value: Ball) -> Ball:
        """One of the two square roots of a complex ball."""
        size = abs(value)
        if not self.lower(value) > 0:
            return self.blurred(self.point(0), self.sqrt(self.upper(value)))
        if self.midpoint(value.real) >= 0:
            larger = self.sqrt((size + value.real) / 2)
            return self.complex(larger, value.imag / (2 * larger))
        larger = self.sqrt((size - value.real) / 2)
        root = self.complex(value.imag / (2 * larger), larger)
        return root if self.midpoint(value.imag) >= 0 else -root

    def principal_root(self, value: Ball) -> Ball:
        """The one with a positive real part. Across the cut, the ball holds both."""
        root = self.some_root(value)
        return root if root.real > 0 else self.blurred(self.point(0), self.upper(root))

    def roots_of_unity(self, count: int, first: int | None = None) -> list[Ball]:
        """Anticlockwise from 1: all of them, or the `first` so many."""
        turn = self.complex(self.real(0), 2 * self.pi() / count)
        return [self.exp(turn * k) for k in range(first or count)]

    def positive_part(self, value: Ball) -> Ball:
        """An exact lower bound of max(value, 0)."""
        return self.lower(value) if value > 0 else self.real(0)

    def log2(self, value: Ball) -> float:
        """Roughly log₂|value|, for balls far outside the range of floats too."""
        if not self.is_finite(value):
            return math.inf
        mantissa, exponent = self.dyadic(self.upper(value))
        if exponent.bit_length() > 1000:
            raise AccuracyError("a value's exponent is out of range. Ask for an earlier time.")
        return math.log2(mantissa) + exponent if mantissa else -math.inf

    def accuracy(self, value: Ball) -> float:
        """Roughly how many leading bits are right."""
        if not self.is_finite(value):
            return -math.inf
        return self.bits_above(self.lower(value), self.radius(value))

    def bits_above(self, value: Ball, other: Ball) -> float:
        """Roughly log₂|value/other|. A difference of two vast logarithms would be all rounding."""
        if not self.upper(other) > 0:
            return math.inf
        if not (self.is_finite(value) and self.is_finite(other)):
            return -math.inf if self.is_finite(value) else math.inf
        return self.log2(self.upper(value) / self.upper(other))

    def approximate(self, value: Ball) -> builtins.complex:
        """The midpoint as a Python complex, with inf for a part that is too large for a float."""
        return complex(self._float(value.real), self._float(value.imag))

    def doubles(self, values: list[Ball]) -> list[builtins.complex]:
        """Python complexes, for balls that are within their range."""
        return [*map(self.approximate, values)]

    def _float(self, value: Ball) -> float:
        mantissa, exponent = self.dyadic(value)
        spare = max(mantissa.bit_length() - 60, 0)
        if exponent + mantissa.bit_length() > 1023:
            return math.copysign(math.inf, mantissa >> spare)
        return math.ldexp(mantissa >> spare, max(-5000, exponent + spare))
