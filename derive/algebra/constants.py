"""Exact constants, kept as flat sums of products so that like terms cancel on addition.

Parameters are real, so conjugation is the substitution i -> -i.
"""

from math import comb, prod

import sympy
from gmpy2 import mpq
from sympy import Add, Expr, I, Mul, S

from derive import limits
from derive.algebra.balls import StandIn
from derive.algebra.rational import exact
from derive.algebra.whole import with_signs
from derive.effort import spend
from derive.errors import InputError


class Reciprocal(sympy.Function, StandIn):
    """1/value, left alone until `doit` is called."""

    nargs = 1

    @property
    def meaning(self) -> Expr:  # type: ignore[override]
        return sympy.Pow(self.args[0], -1, evaluate=False)

    def doit(self, **hints: bool) -> Expr:
        return reciprocal(real_form(self.args[0]))


def times(left: Expr, right: Expr) -> Expr:
    """The flat product of two flat sums. Unlike `expand`, it leaves denominators alone."""
    if left.is_Rational and right.is_Rational:
        return exact(mpq(left.p * right.p, left.q * right.q))
    spend(len(Add.make_args(left)) * len(Add.make_args(right)))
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


def multiplied(formula: Expr) -> Expr:
    """Any formula with its products of sums multiplied out, and its functions left alone."""
    if formula.is_Add:
        return Add(*map(multiplied, formula.args))
    result = S.One if formula.is_Mul else formula
    for factor in formula.args if formula.is_Mul else ():
        result = times(result, multiplied(factor))
    return result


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
    value = with_signs(value)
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
    return with_signs(Add(*terms))
