"""Ball arithmetic from Arb, through python-flint."""

import builtins
from collections.abc import Callable

import flint
from flint import acb, acb_mat, acb_poly, arb, arb_mat
from sympy import Expr

from derive.algebra.balls import Arithmetic, Ball, Dyadic, Table
from derive.errors import AccuracyError

_SAME_AS_IN_SYMPY = frozenset(
    [
        "exp",
        "log",
        "sin",
        "cos",
        "tan",
        "cot",
        "sec",
        "csc",
        "sinh",
        "cosh",
        "tanh",
        "coth",
        "sech",
        "csch",
        "sinc",
        "asin",
        "acos",
        "atan",
        "asinh",
        "acosh",
        "atanh",
        "erf",
        "erfc",
        "erfi",
        "gamma",
    ]
)


_HALVES = acb_poly([-0.5, 0.5]), acb_poly([0.5, 0.5])


def _padded(polynomial: acb_poly, length: int) -> list[Ball]:
    return polynomial.coeffs() + [acb(0)] * (length - polynomial.length())


def _part_products(rows: Table, columns: Table) -> tuple[arb_mat, arb_mat]:
    first, second = acb_mat(rows), acb_mat(columns).transpose()
    return first.real * second.real, first.imag * second.imag


class ArbArithmetic(Arithmetic):
    name = "arb"
    proves = True

    @property
    def bits(self) -> int:
        return flint.ctx.prec

    def _set_bits(self, bits: int) -> None:
        flint.ctx.prec = bits

    def real(self, value: float) -> Ball:
        return arb(value)

    def complex(self, real: Ball, imaginary: Ball) -> Ball:
        return acb(real, imaginary)

    def fraction(self, numerator: int, denominator: int) -> Ball:
        return arb(int(numerator)) / int(denominator)

    def polynomial(self, coefficients: list[Ball]) -> Callable[[Ball], Ball]:
        return acb_poly(coefficients)

    def interpolant(self, places: list[Ball], values: list[Ball]) -> list[Ball]:
        return _padded(acb_poly.interpolate(places, values, "newton"), len(places))

    def halves(self, coefficients: list[Ball]) -> list[list[Ball]]:
        whole = acb_poly(coefficients)
        return [_padded(whole(half), len(coefficients)) for half in _HALVES]

    def products(self, rows: list[list[Ball]], columns: list[list[Ball]]) -> list[list[Ball]]:
        return (acb_mat(rows) * acb_mat(columns).transpose()).tolist()

    def real_products(self, rows: Table, columns: Table) -> Table:
        cosines, sines = _part_products(rows, columns)
        return (cosines - sines).tolist()

    def paired_products(self, rows: Table, columns: Table) -> list[Table]:
        cosines, sines = _part_products(rows, columns)
        return [(cosines - sines).tolist(), (cosines + sines).tolist()]

    def conjugate(self, value: Ball) -> Ball:
        return value.conjugate() if type(value) is acb else super().conjugate(value)

    def pi(self) -> Ball:
        return arb.pi()

    def exp(self, value: Ball) -> Ball:
        return value.exp()

    def log(self, value: Ball) -> Ball:
        return value.log() if isinstance(value, arb) and value > 0 else acb(value).log()

    def sqrt(self, value: Ball) -> Ball:
        return value.sqrt()

    def root(self, value: Ball, degree: int) -> Ball:
        return value if value.is_zero() else value.root(degree)

    def upper(self, value: Ball) -> Ball:
        return value.abs_upper() if value.is_finite() else arb.pos_inf()

    def lower(self, value: Ball) -> Ball:
        return value.abs_lower() if value.is_finite() else arb(0)

    def midpoint(self, value: Ball) -> Ball:
        return value.mid()

    def radius(self, value: Ball) -> Ball:
        return value.rad() if value.is_finite() else arb.pos_inf()

    def widened(self, value: Ball, error: Ball) -> Ball:
        return value + arb(0, self.upper(error))

    def accuracy(self, value: Ball) -> float:
        """Arb's own measure is quicker, and right to within a bit."""
        bits = value.rel_accuracy_bits()
        return bits - 1 if 4 < bits < 2**30 else super().accuracy(value)

    def doubles(self, values: list[Ball]) -> list[builtins.complex]:
        return [*map(complex, values)]

    def is_finite(self, value: Ball) -> bool:
        return value.is_finite()

    def dyadic(self, value: Ball) -> Dyadic:
        mantissa, exponent = value.mid().man_exp()
        return int(mantissa), int(exponent)

    def has_rule(self, call: Expr) -> bool:
        return len(call.args) == 1 and type(call).__name__ in _SAME_AS_IN_SYMPY

    def _special(self, call: Expr, arguments: list[Ball]) -> Ball:
        name = type(call).__name__
        if not self.has_rule(call):
            raise AccuracyError(f'Arb has no rule for {call}. Use backend "mpmath".')
        value = getattr(arguments[0], name)()
        # Outside its real domain, a function still has a complex value.
        return value if value.is_finite() else getattr(acb(arguments[0]), name)()
