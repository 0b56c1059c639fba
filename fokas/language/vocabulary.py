"""The functions and constants that an expression may use, and the guards on their size."""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import sympy
from sympy import Basic, Expr, Function, Rational, S
from sympy.logic.boolalg import Boolean

from derive import limits
from derive.algebra.decisions import is_real
from derive.algebra.enclosure import enclosures
from derive.algebra.vetting import applied, is_constant
from derive.errors import InputError
from derive.functions.ordering import is_infinite
from derive.functions.splitting import Box, Step
from derive.method.functional import Delta

_BITS = math.ceil(limits.NUMBER_DIGITS * math.log2(10))
_LARGEST_ARGUMENT = math.log2(100_001)  # of an exponential, in bits
_LARGEST_EXPONENT = 1000


def derivative_name(unknown: str, in_x: int, in_t: int) -> str:
    return f"{unknown}_{'x' * in_x}{'t' * in_t}" if in_x or in_t else unknown


class PointValue(Function):
    """PointValue(position, order in x, order in t, side): the unknown or a derivative."""

    unknown = "q"

    @staticmethod
    @cache
    def named(unknown: str) -> type["PointValue"]:
        """The kind that messages print under the user's own name."""
        return type("PointValue", (PointValue,), {"unknown": unknown})

    @property
    def position(self) -> Expr:
        return self.args[0]

    @property
    def orders(self) -> tuple[int, int]:
        return int(self.args[1]), int(self.args[2])

    @property
    def side(self) -> int:
        return int(self.args[3])

    def _sympystr(self, printer: sympy.StrPrinter) -> str:
        place = printer.doprint(self.position) + ("", "+", "-")[self.side]
        return f"{derivative_name(self.unknown, *self.orders)}({place})"


class Weighted(Function):
    """Weighted(integrand, low, high) or Weighted(integrand), in a condition."""

    def _sympystr(self, printer: sympy.StrPrinter) -> str:
        return f"integral({printer.stringify(self.args, ', ')})"


class Entry(NamedTuple):
    build: Callable[..., Basic]
    counts: range  # of arguments


_ONE, _SOME = range(1, 2), range(1, limits.PIECES)
_UNARY = [
    "exp",
    "sqrt",
    "sin",
    "cos",
    "tan",
    "sinh",
    "cosh",
    "tanh",
    "asin",
    "acos",
    "atan",
    "asinh",
    "atanh",
    "erf",
    "erfc",
    "erfi",
    "sech",
    "sinc",
    "cot",
    "coth",
]

FUNCTIONS: dict[str, Entry] = {name: Entry(getattr(sympy, name), _ONE) for name in _UNARY} | {
    "log": Entry(sympy.log, range(1, 3)),
    "ln": Entry(sympy.log, _ONE),
    "Abs": Entry(sympy.Abs, _ONE),
    "abs": Entry(sympy.Abs, _ONE),
    "sign": Entry(sympy.sign, _ONE),
    "Min": Entry(sympy.Min, _SOME),
    "min": Entry(sympy.Min, _SOME),
    "Max": Entry(sympy.Max, _SOME),
    "max": Entry(sympy.Max, _SOME),
    "Rational": Entry(lambda top, bottom=S.One: top / bottom, range(1, 3)),
    "S": Entry(lambda value: value, _ONE),
    "step": Entry(Step, _ONE),
    "Heaviside": Entry(lambda argument, _=None: Step(argument), range(1, 3)),
    "box": Entry(Box, range(2, 4)),
    "delta": Entry(lambda argument, order=S.Zero: Delta(argument, order), range(1, 3)),
    "delta'": Entry(lambda argument: Delta(argument, 1), _ONE),
    "DiracDelta": Entry(lambda argument, order=S.Zero: Delta(argument, order), range(1, 3)),
}
# A parameter with one of these names hides the function, even before a bracket.
SPELLINGS = {
    f"{prefix}{name}": f"a{name}"
    for name in ("sin", "cos", "tan", "sinh", "tanh")
    for prefix in (("arc", "ar") if name.endswith("h") else ("arc",))
}
FUNCTIONS |= {spelling: FUNCTIONS[name] for spelling, name in SPELLINGS.items()}
FORMULA_NAMES = {"lam", "lambda", "λ", "tau", "τ", "s", "y", "z"}  # which the results use
INTEGRALS = ("integral", "Integral", "integrate")
LOGIC = {"And": sympy.And, "Or": sympy.Or, "Not": sympy.Not}
CONSTANTS: dict[str, Basic] = {
    "pi": S.Pi,
    "Pi": S.Pi,
    "E": S.Exp1,
    "e": S.Exp1,
    "I": S.ImaginaryUnit,
    "oo": S.Infinity,
    "inf": S.Infinity,
    "True": sympy.true,
    "true": sympy.true,
    "False": sympy.false,
}


def too_large() -> InputError:
    return InputError(
        f"a number is past the limit of {limits.NUMBER_DIGITS} digits. Use a smaller one."
    )


def decimal(text: str) -> Rational:
    mantissa, _, exponent = text.lower().partition("e")
    if len(mantissa) > limits.NUMBER_DIGITS or len(exponent) > 6:
        raise too_large()
    if abs(int(exponent or 0)) > limits.NUMBER_DIGITS:
        raise too_large()
    return Rational(text)


def checked(value: Basic) -> Basic:
    """`value`, unless its numeric factor is too large or not finite."""
    if value in (S.NaN, S.ComplexInfinity) or (value.is_Mul and S.ComplexInfinity in value.args):
        raise InputError(
            "it divides by zero, or takes a function where it is undefined. Correct it."
        )
    number = (
        value.as_coeff_Mul()[0]
        if value.is_Mul
        else value.as_coeff_Add()[0]
        if value.is_Add
        else value
    )
    if number.is_Rational and max(abs(number.p), number.q).bit_length() > _BITS + 1:
        raise too_large()
    return value


def _size(value: Expr) -> float:
    """Roughly log₂ of a constant's size."""
    if value.is_Rational:
        return math.log2(abs(value.p)) - math.log2(value.q) if value else -math.inf
    for arithmetic, ball in enclosures(value) if is_constant(value) else ():
        if arithmetic.lower(ball) > 0 or arithmetic.upper(ball) < 1:
            return arithmetic.log2(ball) if arithmetic.upper(ball) > 2.0**-99 else -99
    return -math.inf


def power(base: Expr, exponent: Expr) -> Expr:
    """base^exponent, refused before it is worked out if it would be too large."""
    if base is S.Exp1:
        return call(FUNCTIONS["exp"], [exponent])
    if exponent.is_number:
        count = 2 ** min(_size(exponent), 99) * (1 - 1e-9)
        bits = max((max(abs(r.p), r.q).bit_length() - 1 for r in base.atoms(Rational)), default=0)
        if count * bits > _BITS or (count > _LARGEST_EXPONENT and not base.is_Rational):
            raise too_large()
    result = checked(applied(sympy.Pow, base, exponent))
    if any(
        p.exp.is_Rational and abs(p.exp) > 8 * _LARGEST_EXPONENT for p in result.atoms(sympy.Pow)
    ):
        raise too_large()
    return _finite(result)


def call(entry: Entry, arguments: list[Expr]) -> Expr:
    grows = entry.build in (sympy.exp, sympy.sinh, sympy.cosh)
    if grows and any(_size(t) > _LARGEST_ARGUMENT for t in sympy.Add.make_args(arguments[0])):
        raise too_large()
    return _finite(checked(applied(entry.build, *arguments)))


def _finite(value: Expr) -> Expr:
    if not value.is_Rational and _size(value) > _BITS:
        raise too_large()
    return value


def relation(symbol: str, left: Expr, right: Expr) -> Boolean:
    if not all(
        is_infinite(side) or not is_constant(side) or is_real(side) for side in (left, right)
    ):
        raise InputError(f"{left} {symbol} {right} compares numbers that aren't real. Correct it.")
    return sympy.Rel(left, right, symbol, evaluate=False)
