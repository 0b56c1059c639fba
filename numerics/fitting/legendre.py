"""Legendre series on [-1, 1], in gmpy2's numbers at the caller's precision."""

from collections.abc import Sequence
from functools import lru_cache
from operator import mul

import gmpy2
from gmpy2 import mpq, mpz

from derive.algebra.quadrature import gauss_legendre
from derive.algebra.rational import Fraction
from numerics.fitting.point_values import Real


@lru_cache(maxsize=64)
def gauss_rule(count: int, bits: int) -> tuple[list[Fraction], list[list[Real]]]:
    """The positive nodes of an even rule, and for each degree their weights in its coefficient."""
    rule = gauss_legendre(count, bits)
    nodes = [mpq(u) for u, _, _ in rule]
    with gmpy2.context(precision=bits):
        columns = [[(2 * n + 1) * w * value for n, value in enumerate(row)] for _, w, row in rule]
    return nodes, [list(row) for row in zip(*columns, strict=True)]


def coefficients(right: list[Real], left: list[Real], rows: list[list[Real]]) -> list[Real]:
    """From the values at the positive nodes and at their mirror images."""
    parts = [[a + sign * b for a, b in zip(right, left, strict=True)] for sign in (1, -1)]
    return [gmpy2.fsum(map(mul, row, parts[n % 2])) for n, row in enumerate(rows)]


def in_powers(series: Sequence[Fraction], centre: Fraction, half: Fraction) -> list[Fraction]:
    """Σ series[n]·P_n((v - centre)/half), exactly, in powers of v."""
    # In whole numbers, since reducing a fraction at each step would cost the most.
    degree, sizes = len(series) - 1, [*map(mpq, series)]
    common = gmpy2.lcm(1, 1, *(size.denominator for size in sizes))
    in_u = [mpz(0)] * len(series)
    for n, size in enumerate(sizes):
        term = (mpz(size * common) << (degree - n)) * gmpy2.comb(2 * n, n)
        for k in range(n // 2 + 1):
            power = n - 2 * k
            in_u[power] += term
            term = -term * (power * (power - 1)) // (2 * (k + 1) * (2 * (n - k) - 1))
    scale = gmpy2.lcm(centre.denominator, half.denominator)
    shift, width = mpz(centre * scale), mpz(half * scale)
    powers: list[Fraction] = []
    for k, whole in enumerate(reversed(in_u)):
        powers = [
            a - shift * b for a, b in zip([whole * width**k, *powers], [*powers, 0], strict=True)
        ]
    return [
        mpq(whole * scale**k, (common * width**degree) << degree) for k, whole in enumerate(powers)
    ]
