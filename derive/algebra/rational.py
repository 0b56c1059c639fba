"""A fast lane for rational constants, of which measured data bring hundreds of thousands."""

from collections.abc import Iterable, Sequence
from typing import Any

from gmpy2 import mpq
from sympy import Add, Expr, Rational, S

Fraction = Any  # gmpy2's mpq


def fractions(values: Iterable[Expr]) -> list[Fraction] | None:
    """None unless every value is rational."""
    try:
        return [mpq(value.p, value.q) for value in values]
    except AttributeError:
        return None


def exact(value: Fraction) -> Expr:
    return Rational.from_coprime_ints(int(value.numerator), int(value.denominator))


def difference(first: Expr, second: Expr) -> Expr:
    if second is S.Zero:
        return first
    if first.is_Rational and second.is_Rational:
        return exact(mpq(first.p, first.q) - mpq(second.p, second.q))
    return first - second


def total(values: Sequence[Expr]) -> Expr:
    if len(values) < 2:
        return values[0] if values else S.Zero
    plain = fractions(values)
    return Add(*values) if plain is None else exact(sum(plain))


def taylor(coefficients: Sequence[Any], point: Any) -> list[Any]:
    """A polynomial's coefficients about `point`, in any ring."""
    shifted = list(coefficients)
    for start in range(len(shifted) - 1):
        for k in range(len(shifted) - 2, start - 1, -1):
            shifted[k] = shifted[k] + shifted[k + 1] * point
    return shifted
