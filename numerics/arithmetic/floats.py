"""Floats near exact numbers, for choices that no bound rests on."""

from __future__ import annotations

from sympy import Expr

from derive.algebra.decisions import is_zero
from derive.algebra.enclosure import enclosures


def approximately(value: Expr) -> float:
    """The nearest float to a real number, or nearly; ±inf beyond their range."""
    if value.is_Number and not value.is_Rational:
        return float(value)
    if value.is_Rational and value.p.bit_length() < value.q.bit_length() + 1000:
        return value.p / value.q
    for arithmetic, ball in () if is_zero(value) else enclosures(value):
        if arithmetic.accuracy(ball) > 56:
            return arithmetic.approximate(ball).real
    return 0.0
