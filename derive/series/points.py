"""Single values of m, which the nth term can't be trusted with.

Parameters count as real even under a root sign. That is harmless, since every residue here is taken
together with those at the other choices of sign.
"""

from collections.abc import Iterable

import sympy
from sympy import Expr, I, Mul, S

from derive.algebra.constants import conjugate, flatten, times
from derive.algebra.decisions import is_zero
from derive.algebra.polynomial import Polynomial
from derive.algebra.vetting import square_root
from derive.errors import AccuracyError
from derive.functions.ordering import Ordering


def parts(value: Expr) -> tuple[Expr, Expr]:
    """The real and imaginary parts of a flat sum."""
    real, imaginary = value.as_independent(I, as_Add=True)
    return real, times(imaginary, -I)


def is_reflection(point: Expr, other: Expr) -> bool:
    return any(is_zero(point**2 - each**2) for each in {other, conjugate(other)})


def one_of_each(points: Iterable[Expr]) -> list[Expr]:
    """Of each set of reflections, the first."""
    found: list[Expr] = []
    for point in dict.fromkeys(points):
        if not any(is_reflection(point, known) for known in found):
            found.append(point)
    return found


def either_root(square: Expr, ordering: Ordering) -> Expr:
    """Flat, and with every i in plain sight."""
    if square.is_number:
        return flatten(square_root(square))
    real, imaginary = parts(square)
    if is_zero(imaginary):
        sign = ordering.known_sign(real)
        negative = real.could_extract_minus_sign() if sign is None else sign < 0
        return times(I, _root(-real)) if negative else _root(real)
    if is_zero(real):
        sign = -1 if imaginary.could_extract_minus_sign() else 1
        return times(_root(sign * imaginary / 2), 1 + sign * I)
    growth = sympy.sqrt((sympy.sqrt(flatten(real**2 + imaginary**2)) + real) / 2)
    return growth + times(imaginary, I / growth / 2)


def _root(square: Expr) -> Expr:
    """With squares taken outside."""
    number, rest = (sympy.factor(square) if square.is_Add else square).as_coeff_Mul()
    even, odd = sympy.sift(
        Mul.make_args(rest), lambda f: f.is_Pow and f.exp.is_Integer and f.exp.is_even, binary=True
    )
    return flatten(sympy.sqrt(Mul(number, *odd)) * Mul(*[f.base ** (f.exp / 2) for f in even]))


def zeros_of(factor: Polynomial, ordering: Ordering) -> list[Expr]:
    """Those of a polynomial factor of the determinant, up to their signs."""
    if len(factor) == 2:
        return [flatten(-factor[0] / factor[1])]
    if not any(factor[1::2]):
        return [either_root(square, ordering) for square in _zeros(factor[::2], ordering)]
    return _zeros(factor, ordering)


def _zeros(factor: Polynomial, ordering: Ordering) -> list[Expr]:
    if len(factor) == 2:
        return zeros_of(factor, ordering)
    if len(factor) > 3:
        raise AccuracyError(
            "no series is found: Δ has a polynomial factor of too high a degree. Use modes."
        )
    mean, product = flatten(-factor[1] / factor[2] / 2), flatten(factor[0] / factor[2])
    gap = either_root(times(mean, mean) - product, ordering)
    return [mean + gap, mean - gap]


def share_of(point: Expr) -> Expr:
    """The solution holds -share times the real part of the residue, for all its reflections."""
    return S(2) / 2 ** sum(map(is_zero, parts(point)))
