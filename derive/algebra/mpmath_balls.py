"""Interval arithmetic from mpmath, in a private context."""

import sympy
from mpmath import MPContext, libmp
from mpmath.ctx_iv import MPIntervalContext
from sympy import Expr

from derive.algebra.balls import Arithmetic, Ball, Dyadic

_NOT_FINITE = (libmp.finf, libmp.fninf, libmp.fnan)
_MONOTONIC = ("asin", "acos", "atan", "asinh", "acosh", "atanh", "tanh", "erf", "erfc", "erfi")
_QUOTIENTS = {
    "tan": ("sin", "cos"),
    "cot": ("cos", "sin"),
    "sec": (None, "cos"),
    "csc": (None, "sin"),
    "tanh": ("sinh", "cosh"),
    "coth": ("cosh", "sinh"),
    "sech": (None, "cosh"),
    "csch": (None, "sinh"),
}


class MpmathArithmetic(Arithmetic):
    name = "mpmath"
    proves = False  # mpmath rounds outward, but calls its interval functions experimental

    def __init__(self) -> None:
        super().__init__()
        self._iv, self._floats = MPIntervalContext(), MPContext()

    @property
    def bits(self) -> int:
        return self._iv.prec

    def _set_bits(self, bits: int) -> None:
        self._iv.prec = bits

    def _exact(self, raw: tuple) -> Ball:
        return self._iv.make_mpf((raw, raw))

    def real(self, value: float) -> Ball:
        exact = libmp.from_float(value) if isinstance(value, float) else libmp.from_int(value)
        return self._exact(exact)

    def complex(self, real: Ball, imaginary: Ball) -> Ball:
        return self._iv.make_mpc((real._mpi_, imaginary._mpi_))

    def pi(self) -> Ball:
        return +self._iv.pi

    def exp(self, value: Ball) -> Ball:
        return self._iv.exp(value) if self.is_finite(value) else value

    def log(self, value: Ball) -> Ball:
        if not self.lower(value) > 0:
            return 1 / self.real(0)
        if value.imag == 0 and value.real < 0:
            return self.complex(self._iv.ln(-value.real), self.pi())
        return self._iv.ln(value)

    def sqrt(self, value: Ball) -> Ball:
        return self._iv.sqrt(abs(value))

    def upper(self, value: Ball) -> Ball:
        return self._exact(abs(value)._mpi_[1] if self.is_finite(value) else libmp.finf)

    def lower(self, value: Ball) -> Ball:
        return self._exact(abs(value)._mpi_[0] if self.is_finite(value) else libmp.fzero)

    def midpoint(self, value: Ball) -> Ball:
        if not hasattr(value, "_mpi_"):
            return self.complex(self.midpoint(value.real), self.midpoint(value.imag))
        low, high = value._mpi_
        # As long as the ends, whatever the working precision: a short midpoint would lose digits.
        bits = max(low[3], high[3], self.bits) + 8
        return self._exact(low if low == high else libmp.mpi_mid(value._mpi_, bits))

    def radius(self, value: Ball) -> Ball:
        return self.upper(value - self.midpoint(value))

    def widened(self, value: Ball, error: Ball) -> Ball:
        bound = self.upper(error)._mpi_[1]
        return value + self._iv.make_mpf((libmp.mpf_neg(bound), bound))

    def is_finite(self, value: Ball) -> bool:
        ends = (*value.real._mpi_, *value.imag._mpi_)
        return not any(end in _NOT_FINITE for end in ends)

    def dyadic(self, value: Ball) -> Dyadic:
        sign, mantissa, exponent, _ = self.midpoint(value)._mpi_[0]
        return int(-mantissa if sign else mantissa), int(exponent)

    def _special(self, call: Expr, arguments: list[Ball]) -> Ball:
        name, iv = type(call).__name__, self._iv
        if len(arguments) != 1 or not self.is_finite(u := arguments[0]):
            return self._estimated(call, arguments)
        if name in _MONOTONIC and u.imag == 0 and (found := self._between_ends(name, u.real)):
            return found[0]
        if name in ("sin", "cos"):
            return getattr(iv, name)(u)
        if name in ("sinh", "cosh"):
            return (iv.exp(u) + (-1 if name == "sinh" else 1) * iv.exp(-u)) / 2
        if name in _QUOTIENTS:
            top, bottom = (
                self._special(getattr(sympy, f)(*call.args, evaluate=False), [u]) if f else 1
                for f in _QUOTIENTS[name]
            )
            return top / bottom
        return self._estimated(call, arguments)

    def _between_ends(self, name: str, interval: Ball) -> list[Ball]:
        """Nothing if the interval lies wholly outside the function's real domain."""
        self._floats.prec = self.bits + 32
        ends = [getattr(self._floats, name)(self._floats.make_mpf(end)) for end in interval._mpi_]
        if all(end.imag for end in ends):
            return []
        if any(end.imag for end in ends):
            return [1 / self.real(0)]
        hull = self._iv.make_mpf(tuple(end._mpf_ for end in sorted(end.real for end in ends)))
        return [self.widened(hull, hull / self.real(2**self.bits))]
