"""The functions and constants that an expression may use, and the guards on their size."""

import difflib
import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import sympy
from sympy import Basic, Expr, Function, Rational, S
from sympy.logic.boolalg import Boolean

from derive import limits
from derive.constants import is_real
from derive.errors import InputError
from derive.functional import Delta
from derive.splitting import Box, Step

_BITS = math.ceil(limits.NUMBER_DIGITS * math.log2(10))
_LARGEST = Rational(10) ** limits.NUMBER_DIGITS
_LARGEST_EXPONENT = 1000


class PointValue(Function):
    """PointValue(order, position): q or q_x at a point, in a condition."""

    def _sympystr(self, printer: sympy.StrPrinter) -> str:
        return f"{('q', 'q_x')[self.args[0]]}({printer.doprint(self.args[1])})"


class Weighted(Function):
    """Weighted(integrand, low, high) or Weighted(integrand), in a condition."""

    def _sympystr(self, printer: sympy.StrPrinter) -> str:
        return f"integral({printer.stringify(self.args, ', ')})"


class Entry(NamedTuple):
    build: Callable[..., Basic]
    counts: range  # of arguments


def _unevaluated(function: type) -> Callable[..., Basic]:
    return lambda *parts: function(*parts, evaluate=all(part.is_number for part in parts))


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
    "Abs": Entry(_unevaluated(sympy.Abs), _ONE),
    "abs": Entry(_unevaluated(sympy.Abs), _ONE),
    "sign": Entry(_unevaluated(sympy.sign), _ONE),
    "Min": Entry(_unevaluated(sympy.Min), _SOME),
    "min": Entry(_unevaluated(sympy.Min), _SOME),
    "Max": Entry(_unevaluated(sympy.Max), _SOME),
    "max": Entry(_unevaluated(sympy.Max), _SOME),
    "Rational": Entry(lambda top, bottom=S.One: top / bottom, range(1, 3)),
    "S": Entry(lambda value: value, _ONE),
    "step": Entry(Step, _ONE),
    "Heaviside": Entry(lambda argument, _=None: Step(argument), range(1, 3)),
    "box": Entry(Box, range(2, 4)),
    "delta": Entry(lambda argument, order=S.Zero: Delta(argument, order), range(1, 3)),
    "delta'": Entry(lambda argument: Delta(argument, 1), _ONE),
    "DiracDelta": Entry(lambda argument, order=S.Zero: Delta(argument, order), range(1, 3)),
}
LOGIC = {"And": sympy.And, "Or": sympy.Or, "Not": sympy.Not}
CONSTANTS: dict[str, Basic] = {
    "pi": S.Pi,
    "E": S.Exp1,
    "e": S.Exp1,
    "I": S.ImaginaryUnit,
    "oo": S.Infinity,
    "True": sympy.true,
    "true": sympy.true,
    "False": sympy.false,
}
UNKNOWNS = {"q": 0, "q_x": 1, "qx": 1, "q'": 1}  # by order of derivative


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The mend for a misspelt word."""
    by_case = {choice.lower(): choice for choice in sorted(choices)}
    nearest = difflib.get_close_matches(word.lower(), by_case, n=1, cutoff=0.5)
    if nearest:
        return f"Did you mean {by_case[nearest[0]]}?"
    return f"Choose from: {', '.join(by_case.values())}." if by_case else "Remove it."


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


def _size(value: Expr) -> Expr:
    size = abs(value if value.is_Rational else value.evalf(8))
    return size if size.is_comparable else S.Zero


def power(base: Expr, exponent: Expr) -> Expr:
    """base^exponent, refused before it is worked out if it would be too large."""
    if base is S.Exp1:
        return call(FUNCTIONS["exp"], [exponent])
    if exponent.is_number:
        count = _size(exponent)
        bits = max((max(abs(r.p), r.q).bit_length() - 1 for r in base.atoms(Rational)), default=0)
        if count * bits > _BITS or (count > _LARGEST_EXPONENT and not base.is_Rational):
            raise too_large()
    result = checked(base**exponent)
    if any(
        p.exp.is_Rational and abs(p.exp) > 8 * _LARGEST_EXPONENT for p in result.atoms(sympy.Pow)
    ):
        raise too_large()
    return _finite(result)


def call(entry: Entry, arguments: list[Expr]) -> Expr:
    grows = entry.build in (sympy.exp, sympy.sinh, sympy.cosh)
    if grows and any(_size(t) > 100_000 for t in sympy.Add.make_args(arguments[0]) if t.is_number):
        raise too_large()
    return _finite(checked(entry.build(*arguments)))


def _finite(value: Expr) -> Expr:
    opaque = value.is_Atom or value.has(Box, Step, Delta, PointValue, Weighted)
    if value.is_number and not opaque and _size(value) > _LARGEST:
        raise too_large()
    return value


def relation(symbol: str, left: Expr, right: Expr) -> Boolean:
    if not all(side.is_infinite or not side.is_number or is_real(side) for side in (left, right)):
        raise InputError(f"{left} {symbol} {right} compares numbers that aren't real. Correct it.")
    return sympy.Rel(left, right, symbol, evaluate=False)
