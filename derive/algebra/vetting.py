"""Build expressions so that SymPy's automatic simplification never acts on a wrong guess.

SymPy believes that acos(tanh(23)) is zero, and so would turn its exponential into 1. Here each
belief about a constant is held against a ball first, and one that SymPy misjudges is sealed.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import lru_cache, reduce

import sympy
from mpmath import libmp
from sympy import Basic, Expr, Float, I, Rational, S
from sympy.core.expr import AtomicExpr
from sympy.printing.printer import Printer

from derive.algebra.balls import StandIn
from derive.algebra.constants import conjugate, times
from derive.algebra.decisions import is_real, is_zero, sign
from derive.algebra.enclosure import arithmetic_for, enclosures
from derive.errors import AccuracyError, InputError

_TRIAL_DIGITS = (2, 15)  # SymPy reads signs from two digits
_CIRCULAR = (sympy.sin, sympy.cos, sympy.tan, sympy.cot, sympy.sec, sympy.csc)
_ARCS = (sympy.asin, sympy.acos, sympy.atan, sympy.acot, sympy.asec, sympy.acsc)
_BY_SIGN = (sympy.Abs, sympy.sign, sympy.Min, sympy.Max)


class Sealed(AtomicExpr, StandIn):
    """A real constant that SymPy can't look into. Its sign and its digits come from balls."""

    __slots__ = ("meaning",)
    is_number = is_commutative = is_real = True
    is_delicate = True

    def __new__(cls, meaning: Expr) -> Sealed:
        sealed = AtomicExpr.__new__(cls)
        sealed.meaning = meaning
        return sealed

    def __getnewargs__(self) -> tuple[Expr]:
        return (self.meaning,)

    def _hashable_content(self) -> tuple[Expr]:
        return (self.meaning,)

    def _has_sign(self, wanted: int) -> bool | None:
        try:
            return sign(self) == wanted
        except AccuracyError:
            return None

    def _eval_is_extended_positive(self) -> bool | None:
        return self._has_sign(1)

    def _eval_is_extended_negative(self) -> bool | None:
        return self._has_sign(-1)

    def _eval_evalf(self, prec: int) -> Expr:
        arithmetic = arithmetic_for(self)
        with arithmetic.working(prec + 8):
            digits = arithmetic.dyadic(arithmetic.number(self).real)
        return Float._new(libmp.from_man_exp(*digits, prec), prec)

    def _shown(self, printer: Printer) -> str:
        text = printer._print(self.meaning)
        return text if isinstance(self.meaning, sympy.Function) else f"({text})"

    _sympystr = _latex = _mpmathcode = _pythoncode = _numpycode = _lambdacode = _shown


def is_constant(value: Basic) -> bool:
    """A number that balls can enclose: not a switch, a δ or a value of q."""
    return bool(
        isinstance(value, Expr)
        and value.is_number
        and not value.has(sympy.Piecewise, sympy.Heaviside, S.NaN, S.ComplexInfinity)
        and not value.has(S.Infinity, S.NegativeInfinity)
        and all(type(call).__module__.startswith("sympy") for call in value.atoms(sympy.Function))
    )


def applied(function: Callable[..., Expr], *arguments: Expr) -> Expr:
    """function(*arguments), where the arguments were built in this way too."""
    if function in (sympy.Add, sympy.Mul):
        return function(*arguments)
    arguments = tuple(map(_with_vetted_sums, arguments))
    if function in _BY_SIGN:
        if all(map(is_constant, arguments)):
            return _by_sign(function, arguments)
        return function(*arguments, evaluate=False)
    if function in _BY_FLOOR and all(is_constant(a) and is_real(a) for a in arguments):
        return _BY_FLOOR[function](*arguments)
    if function in _ARCS and is_constant(arguments[0]) and arguments[0].has(*_CIRCULAR):
        # SymPy would pick the branch by comparing the angle with π.
        call = function(*arguments, evaluate=False)
        angles = (each.args[0] / sympy.pi for each in arguments[0].atoms(*_CIRCULAR))
        if not all(angle.is_Rational for angle in angles):
            return Sealed(call) if is_real(call) else call
    result = function(*arguments)
    if not isinstance(result, Expr) or not result.is_number or not is_constant(result):
        return result
    parts = result.atoms(sympy.Function, sympy.Pow)
    return result.xreplace({part: new for part in parts if (new := _vetted(part)) != part})


def substituted(expression: Basic, rule: Mapping[Basic, Basic]) -> Basic:
    """`xreplace`, with every function of a constant built by `applied`."""
    if expression in rule:
        return rule[expression]
    if isinstance(expression, sympy.Piecewise):
        return _live_branches(expression, rule)
    parts = [substituted(part, rule) for part in expression.args]
    if isinstance(expression, sympy.Rel):
        return _related(expression.func(*parts, evaluate=False))
    changed = any(new is not old for new, old in zip(parts, expression.args, strict=True))
    plain = isinstance(expression, sympy.Function | sympy.Pow | sympy.Min | sympy.Max)
    if plain and all(isinstance(p, Expr) for p in parts) and (changed or is_constant(expression)):
        return applied(expression.func, *parts)
    return expression.func(*parts) if changed else expression


def _live_branches(cases: sympy.Piecewise, rule: Mapping[Basic, Basic]) -> Expr:
    """A branch that is ruled out may have no value, so nothing is put into it."""
    branches = []
    for value, condition in cases.args:
        holds = substituted(condition, rule)
        if holds is not sympy.false:
            branches.append((substituted(value, rule), holds))
        if holds is sympy.true:
            break
    if not branches or branches[0][1] is sympy.true:
        return branches[0][0] if branches else S.NaN
    return sympy.Piecewise(*branches, evaluate=False)


def _related(relation: sympy.Rel) -> Basic:
    """True or false, if it is between constants."""
    excess = relation.lhs - relation.rhs
    if not (is_constant(excess) or excess in (S.Infinity, S.NegativeInfinity)):
        return relation
    if isinstance(relation, sympy.Eq | sympy.Ne):
        return relation.func(int(excess.is_infinite is True or not is_zero(excess)), 0)
    if is_constant(excess) and not is_real(excess):
        raise InputError(f"{relation} compares numbers that aren't real. Correct it.")
    return relation.func(sign(excess), 0)


def _floor(value: Expr) -> Expr:
    for arithmetic, ball in enclosures(value):
        if arithmetic.radius(ball) < 0.25:
            mantissa, exponent = arithmetic.dyadic(ball.real)
            near = round(mantissa * Fraction(2) ** max(exponent, -mantissa.bit_length() - 2))
            return S(near - (sign(value - near) < 0))
    raise AccuracyError(f"can't find the whole part of {value}. Write it in a simpler form.")


_BY_FLOOR: dict[object, Callable[..., Expr]] = {
    sympy.floor: _floor,
    sympy.ceiling: lambda value: -_floor(-value),
    sympy.frac: lambda value: value - _floor(value),
    sympy.Mod: lambda value, unit: value - unit * _floor(value / unit),
}


def _with_vetted_sums(value: Expr) -> Expr:
    if value.is_Atom or not isinstance(value, Expr):
        return value
    sums = (part for part in value.atoms(sympy.Add) if is_constant(part))
    return value.xreplace({part: new for part in sums if (new := _vetted(part)) != part})


@lru_cache(maxsize=4096)
def _vetted(value: Expr) -> Expr:
    """`value` itself, if SymPy judges it rightly."""
    if value.is_Pow and value.base.is_Rational and value.exp.is_Rational:
        return value
    if not is_real(value):
        if value.is_extended_real:
            raise InputError(f"{value} is not a finite real number. Correct that value.")
        return value
    try:
        truth = sign(value)
    except AccuracyError:
        return Sealed(value)
    if truth == 0 or (value.is_Add and _is_whole(value, truth)):  # ±1 is a branch point
        return S(truth)
    beliefs = {-1: value.is_extended_negative, 0: value.is_zero, 1: value.is_extended_positive}
    sound = all(belief in (None, truth == side) for side, belief in beliefs.items())
    sound = sound and value.is_extended_real is not False
    return value if sound and _evaluates_well(value) else Sealed(value)


def _is_whole(value: Expr, whole: int) -> bool:
    try:
        return is_zero(value - whole)
    except AccuracyError:
        return False


def _evaluates_well(value: Expr) -> bool:
    truth = Sealed(value).evalf(20)
    for digits in _TRIAL_DIGITS:
        guess = value.evalf(digits)
        if not (guess.is_Float and abs(Float(guess, 20) / truth - 1) * 10**digits < 1):
            return False
    return True


def _by_sign(function: Callable[..., Expr], arguments: tuple[Expr, ...]) -> Expr:
    first = arguments[0]
    if not all(map(is_real, arguments)):
        size = times(first, conjugate(first))
        if function is sympy.Abs and is_real(size):
            return applied(sympy.sqrt, size)
        call = f"{function.__name__}({', '.join(map(str, arguments))})"
        raise InputError(f"{call} needs real numbers. Correct it.")
    if function in (sympy.Abs, sympy.sign):
        return sign(first) * (first if function is sympy.Abs else S.One)
    side = 1 if function is sympy.Max else -1
    return reduce(lambda best, other: other if sign(other - best) == side else best, arguments)


def square_root(square: Expr) -> Expr:
    """A root with every i in plain sight; for a number with Im ≥ 0, in the first quadrant."""
    if not square.is_number:
        return sympy.sqrt(square)

    def root(value: Expr) -> Expr:
        return applied(sympy.Pow, value, Rational(1, 2))

    real, imaginary = (square + conjugate(square)) / 2, times(square - conjugate(square), -I / 2)
    if is_zero(imaginary):
        return root(real) if sign(real) >= 0 else I * root(-real)
    size = root(times(real, real) + times(imaginary, imaginary))
    return root((size + real) / 2) + I * sign(imaginary) * root((size - real) / 2)
