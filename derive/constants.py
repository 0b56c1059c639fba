"""Exact constants, kept as flat sums of products so that like terms cancel on addition.

Parameters are real, so conjugation is the substitution i -> -i.
"""

from math import comb, prod

import sympy
from gmpy2 import mpq
from sympy import Add, Expr, I, Mul, Rational, S
from sympy.core.evalf import PrecisionExhausted

from derive import limits
from derive.errors import AccuracyError, InputError
from derive.rational import exact

_SIGN_DIGITS = 3 * limits.NUMBER_DIGITS


class Reciprocal(sympy.Function):
    """1/value, left alone until `doit` is called."""

    nargs = 1

    def doit(self, **hints: bool) -> Expr:
        return reciprocal(real_form(self.args[0]))


def times(left: Expr, right: Expr) -> Expr:
    """The flat product of two flat sums. Unlike `expand`, it leaves denominators alone."""
    if left.is_Rational and right.is_Rational:
        return exact(mpq(left.p * right.p, left.q * right.q))
    if not (left.is_Add or right.is_Add):
        return left * right
    return Add(*[p * q for p in Add.make_args(left) for q in Add.make_args(right)])


def flatten(value: Expr) -> Expr:
    """Multiply out a constant."""
    if value.is_Atom:
        return value
    if _expanded_size(value) > limits.TERMS:
        raise InputError(f"a constant expands to more than {limits.TERMS} terms. Simplify it.")
    return _flatten(value)


def _flatten(value: Expr) -> Expr:
    if value.is_Add:
        return Add(*map(_flatten, value.args))
    if isinstance(value, sympy.exp):
        return exponential(_flatten(value.exp))
    if value.is_Mul:
        factors = [_flatten(factor) for factor in value.args]
    elif value.is_Pow and value.exp.is_Integer and value.base.is_Add:
        base = _flatten(value.base)
        if value.exp < 0 and not base.has(I):
            return base**value.exp
        factors = [base if value.exp > 0 else reciprocal(base)] * abs(int(value.exp))
    else:
        return value
    result = S.One
    for factor in factors:
        result = times(result, factor)
    return result


def _expanded_size(value: Expr) -> int:
    if value.is_Add:
        return sum(map(_expanded_size, value.args))
    if value.is_Mul:
        return prod(map(_expanded_size, value.args))
    if value.is_Pow and value.exp.is_Integer:
        terms = min(_expanded_size(value.base), limits.TERMS + 1)
        return comb(abs(int(value.exp)) + terms - 1, terms - 1)
    return 1


def exponential(exponent: Expr) -> Expr:
    terms = Add.make_args(exponent)
    # SymPy would work exp(n·log 9) out as the integer 9ⁿ.
    if any(
        t.has(sympy.log) and abs(t.as_coeff_Mul()[0]) > 10 * limits.NUMBER_DIGITS for t in terms
    ):
        raise InputError(
            f"a power is past the limit of {limits.NUMBER_DIGITS} digits. Use a smaller one."
        )
    return Mul(*map(sympy.exp, terms))


def conjugate(value: Expr) -> Expr:
    return value if value.is_Rational else value.xreplace({I: -I})


def reciprocal(value: Expr) -> Expr:
    """1/value, with a real denominator."""
    if value.is_Add and value.has(I):
        mirror = conjugate(value)
        return times(mirror, 1 / real_form(times(value, mirror)))
    return 1 / value


def real_form(value: Expr) -> Expr:
    """Write each e^{iθ} as cos θ + i sin θ."""
    if not value.has(sympy.exp):
        return value
    terms = []
    for term in Add.make_args(value):
        angle, rest = S.Zero, S.One
        for factor in Mul.make_args(term):
            turn = factor.exp.as_coefficient(I) if isinstance(factor, sympy.exp) else None
            if turn is None:
                rest *= factor
            else:
                angle += turn
        terms.append(times(rest, _flatten(sympy.cos(angle) + I * sympy.sin(angle))))
    return Add(*terms)


def square_root(square: Expr) -> Expr:
    """A root with every i in plain sight; for a number with Im ≥ 0, in the first quadrant."""
    if not square.is_number:
        return sympy.sqrt(square)
    real, imaginary = (square + conjugate(square)) / 2, times(square - conjugate(square), -I / 2)
    if is_zero(imaginary):
        return sympy.sqrt(real) if sign(real) >= 0 else I * sympy.sqrt(-real)
    size = sympy.sqrt(sympy.expand(real**2 + imaginary**2))
    return sympy.sqrt((size + real) / 2) + I * sign(imaginary) * sympy.sqrt((size - real) / 2)


def _approximation(value: Expr) -> Expr | None:
    """A nonzero approximation of `value` at a generic point, or None where it vanishes."""
    names = sorted(value.free_symbols, key=str)
    generic = {name: Rational(1009 + 317 * k * k, 2741 + 53 * k) for k, name in enumerate(names)}
    try:
        number = value.xreplace(generic).evalf(15, maxn=_SIGN_DIGITS, strict=True)
    except PrecisionExhausted:
        return None
    return number if number != 0 and number.is_finite else None


def is_zero(value: Expr) -> bool:
    """Whether `value` vanishes, for all parameters. True is only ever said with a proof."""
    if value.is_Rational:
        return value.p == 0
    if _approximation(value) is not None:
        return False
    if sympy.cancel(real_form(_flatten(value.rewrite(sympy.exp)))) == 0 or value.equals(0):
        return True
    raise AccuracyError(
        f"can't decide whether {value} is zero. Write the constants in it in a simpler form."
    )


def sign(value: Expr) -> int:
    """The sign of a real number."""
    if value.is_Rational:
        return (value.p > 0) - (value.p < 0)
    if value.is_infinite:
        return 1 if value is S.Infinity else -1
    number = _approximation(value)
    if number is None and is_zero(value):
        return 0
    return 1 if sympy.re(number) > 0 else -1


def is_real(value: Expr) -> bool:
    """Whether `value` is real and finite, taking its parameters as real."""
    if value.is_Rational:
        return True
    if value.has(S.NaN, S.ComplexInfinity, S.Infinity, S.NegativeInfinity):
        return False
    return is_zero(value - conjugate(value)) and not _hides_imaginary_part(value)


def _hides_imaginary_part(value: Expr) -> bool:
    """Roots and logarithms of negative numbers are complex with no i to show for it."""
    parts = value.atoms(sympy.Pow, sympy.Function)
    return any(p.is_number and not p.has(I) and p.is_extended_real is False for p in parts)
