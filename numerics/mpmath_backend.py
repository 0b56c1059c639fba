"""Interval arithmetic from mpmath, in a private context."""

from mpmath import libmp
from mpmath.ctx_iv import MPIntervalContext
from sympy import Expr

from numerics.arithmetic import Arithmetic, Ball, Dyadic

_NOT_FINITE = (libmp.finf, libmp.fninf, libmp.fnan)


class MpmathArithmetic(Arithmetic):
    name = "mpmath"
    proves = False  # mpmath rounds outward, but calls its interval functions experimental

    def __init__(self) -> None:
        super().__init__()
        self._iv = MPIntervalContext()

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
        return self._iv.ln(
            value if hasattr(value, "_mpci_") or value > 0 else value + self.point(0)
        )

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
        return self._estimated(call)
