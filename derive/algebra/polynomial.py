"""Polynomials and truncated power series over exact constants, lowest power first."""

from collections.abc import Sequence
from itertools import zip_longest

from sympy import Add, Expr, Mul, Pow, S

from derive.algebra.constants import reciprocal, times
from derive.algebra.decisions import is_plainly_nonzero, is_zero
from derive.algebra.rational import exact, fractions, total

Polynomial = tuple[Expr, ...]


def trim(coefficients: Sequence[Expr]) -> Polynomial:
    """Drop the highest coefficients that are zero, however they are written."""
    size = len(coefficients)
    while size and is_zero(coefficients[size - 1]):
        size -= 1
    return tuple(coefficients[:size])


def add(left: Polynomial, right: Polynomial) -> Polynomial:
    return tuple(map(total, zip_longest(left, right, fillvalue=S.Zero)))


def scale(polynomial: Polynomial, factor: Expr) -> Polynomial:
    if plain := fractions((factor, *polynomial)):
        return tuple(exact(coefficient * plain[0]) for coefficient in plain[1:])
    return tuple(times(coefficient, factor) for coefficient in polynomial)


def multiply(left: Polynomial, right: Polynomial, length: int | None = None) -> Polynomial:
    """The product, cut to `length` coefficients if that is given."""
    full = len(left) + len(right) - 1
    return tuple(
        total([times(p, right[n - k]) for k, p in enumerate(left) if 0 <= n - k < len(right)])
        for n in range(full if length is None else length)
    )


def invert(series: Polynomial) -> Polynomial:
    """The reciprocal of a power series, to as many terms."""
    result = [reciprocal(series[0])]
    for n in range(1, len(series)):
        known = total([times(series[k], result[n - k]) for k in range(1, n + 1)])
        result.append(-times(known, result[0]))
    return tuple(result)


def derivative(polynomial: Polynomial) -> Polynomial:
    return tuple(k * coefficient for k, coefficient in enumerate(polynomial) if k)


def evaluate(polynomial: Polynomial, point: Expr) -> Expr:
    if plain := fractions((point, *polynomial)):
        return exact(sum(c * plain[0] ** k for k, c in enumerate(plain[1:])))
    value = S.Zero
    for coefficient in reversed(polynomial):
        value = times(value, point) + coefficient
    return value


def deflate(polynomial: Polynomial, root: Expr) -> Polynomial | None:
    """The quotient by (variable - root), or None if there is a remainder."""
    if root is not S.Zero and not fractions((root, *polynomial)):
        powers = (Pow(root, k, evaluate=False) for k in range(1, len(polynomial)))
        terms = (Mul(*pair, evaluate=False) for pair in zip(polynomial[1:], powers, strict=True))
        if is_plainly_nonzero(Add(*polynomial[:1], *terms, evaluate=False)):
            return None
    partial = [S.Zero]
    for coefficient in reversed(polynomial):
        partial.append(times(partial[-1], root) + coefficient)
    return tuple(reversed(partial[1:-1])) if is_zero(partial[-1]) else None


def remainder(top: Polynomial, bottom: Polynomial) -> Polynomial:
    inverse = reciprocal(bottom[-1])
    while len(top) >= len(bottom):
        multiple = (S.Zero,) * (len(top) - len(bottom)) + scale(bottom, -times(top[-1], inverse))
        top = trim(add(top, multiple)[:-1])
    return top
