"""Enclosure arithmetic: the few operations that the numerics ask of a back end.

A ball holds the true value, so rounding errors travel with every number. Balls support
+ - * /, integer powers, abs, .real and .imag; a comparison is true only if it is certain.
"""

import math
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache, reduce
from operator import add, mul
from typing import Any

import sympy
from sympy import Expr, S
from sympy.core.evalf import PrecisionExhausted

from derive.constants import Reciprocal
from derive.errors import AccuracyError, InputError
from derive.formula import Supplied

Ball = Any
Dyadic = tuple[int, int]  # mantissa, exponent

_MOST_CANCELLATION = 2048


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

    @contextmanager
    def working(self, bits: float) -> Iterator[None]:
        """Compute with at least `bits` bits, rounded up so that cached constants get reused."""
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
        extra = 32
        while True:
            with self.working(bits + extra):
                value = self.evaluate(constant, {})
            if extra >= _MOST_CANCELLATION or self.accuracy(value) >= bits:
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
        parts = [self.evaluate(part, known) for part in constant.args]
        if isinstance(constant, Reciprocal):
            return 1 / parts[0]
        if constant.is_Add or constant.is_Mul:
            return reduce(add if constant.is_Add else mul, parts)
        if isinstance(constant, sympy.exp):
            return self.exp(parts[0])
        if isinstance(constant, sympy.log):
            return self.log(parts[0])
        if constant.is_Pow:
            if constant.exp.is_Integer:
                power = parts[0] ** abs(int(constant.exp))
                return power if constant.exp > 0 else 1 / power
            return self.exp(parts[1] * self.log(parts[0]))
        if isinstance(constant, Supplied):
            return self._estimated(constant)
        return self._special(constant, parts)

    def _estimated(self, call: Expr) -> Ball:
        """SymPy's value, which it believes to the working precision."""
        try:
            value = call.evalf(self.bits // 3 + 10, strict=not isinstance(call, Supplied))
        except PrecisionExhausted:
            raise AccuracyError(f"can't evaluate {call}. Write it in a simpler form.") from None
        if not value.is_finite or value.atoms(sympy.Function):
            raise InputError(f"{call} has no finite value. Correct it.")
        parts = [self.number(sympy.Rational(part)) for part in value.as_real_imag()]
        error = (abs(parts[0]) + abs(parts[1])) / self.real(2**self.bits)
        real, imaginary = (self.widened(part, error) for part in parts)
        return real if value.is_real else self.complex(real, imaginary)

    def point(self, value: Any) -> Ball:
        """A Python complex, exactly."""
        return self.complex(self.real(value.real), self.real(value.imag))

    def polynomial(self, coefficients: list[Ball]) -> Callable[[Ball], Ball]:
        """Lowest power first."""
        return lambda u: reduce(lambda value, c: value * u + c, reversed(coefficients))

    def real_products(self, rows: list[list[Ball]], columns: list[list[Ball]]) -> list[list[Ball]]:
        """The real part of the dot product of each row with each column."""
        return [[reduce(add, map(mul, row, column)).real for column in columns] for row in rows]

    def blurred(self, value: Ball, error: Ball) -> Ball:
        """A complex ball, grown by `error`."""
        return self.complex(self.widened(value.real, error), self.widened(value.imag, error))

    def conjugate(self, value: Ball) -> Ball:
        return self.complex(value.real, -value.imag)

    def roots_of_unity(self, count: int) -> list[Ball]:
        turn = self.complex(self.real(0), 2 * self.pi() / count)
        return [self.exp(turn * k) for k in range(count)]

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
        error = self.log2(self.radius(value))
        return math.inf if error == -math.inf else self.log2(self.lower(value)) - error

    def approximate(self, value: Ball) -> Any:
        """The midpoint as a Python complex."""
        return complex(self._float(value.real), self._float(value.imag))

    def doubles(self, values: list[Ball]) -> list[Any]:
        """Python complexes, for balls that are within their range."""
        return [*map(self.approximate, values)]

    def _float(self, value: Ball) -> float:
        mantissa, exponent = self.dyadic(value)
        spare = max(mantissa.bit_length() - 60, 0)
        return math.ldexp(mantissa >> spare, max(-5000, min(exponent + spare, 900)))
