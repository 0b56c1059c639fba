"""Sums over the n roots of ω, as series in the distance ε of the rate from a given one.

With P(μ) = ω - rate + ε, the sum of G(μ)/P′(μ) over the roots is that of the residues of G/P. So it
is analytic in ε even where roots meet, and takes only G's Taylor series at the roots for ε = 0.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import sympy
from sympy import Expr, S

from derive.algebra import polynomial
from derive.algebra.balls import Ball
from derive.algebra.constants import flatten
from derive.algebra.decisions import shows_every_i
from derive.algebra.expsum import ExpSum
from derive.algebra.polynomial import Polynomial
from derive.method.exact_residues import by_monomial
from derive.method.problem import PosedProblem
from numerics.spectrum.wavenumbers import shifted

_SHORT = 6  # operations in a root that is still worth printing exactly

Series = list[Any]  # of balls, or of fractions
Shape = tuple[int, Expr]  # (j, a) stands for x^j e^{ax}


class Wave(NamedTuple):
    """A root of ω - rate. One that is known only as a ball is a symbol."""

    mu: Expr
    multiplicity: int


def product(left: Series, right: Series) -> Series:
    """To as many terms as the shorter has."""
    terms = range(min(len(left), len(right)))
    return [sum(left[k] * right[n - k] for k in range(n + 1)) for n in terms]


def inverse(series: Series) -> Series:
    found = [1 / series[0]]
    for n in range(1, len(series)):
        found.append(-sum(series[k] * found[n - k] for k in range(1, n + 1)) * found[0])
    return found


def determinant(columns: Sequence[Sequence[Series]]) -> Series:
    if len(columns) == 1:
        return columns[0][0]
    parts = [
        product(entry, determinant([[*own[:row], *own[row + 1 :]] for own in columns[1:]]))
        for row, entry in enumerate(columns[0])
    ]
    return [sum(each[::2]) - sum(each[1::2]) for each in zip(*parts, strict=True)]


def _known_roots(coefficients: Polynomial) -> list[Expr]:
    found = sympy.roots(sympy.Poly(coefficients[::-1], sympy.Dummy()), cubics=False, quartics=False)
    return [*map(flatten, filter(shows_every_i, found))]


def exact_waves(problem: PosedProblem, rate: Expr) -> tuple[list[Wave], Polynomial]:
    """The roots that are short, multiple, or poles of a transform's terms, and the rest of ω."""
    rest = polynomial.add(problem.equation.omega, (-rate,))
    short = [root for root in _known_roots(rest) if sympy.count_ops(root) <= _SHORT]
    critical = _known_roots(polynomial.derivative(rest))
    pieces = (piece for each in (*problem.profiles, *problem.weights) for piece in each.pieces)
    poles = (side * own for piece in pieces for own in piece.terms for side in (1, -1))
    waves = []
    for root in sorted({S.Zero, *short, *critical, *poles}, key=sympy.default_sort_key):
        count = 0
        while len(rest) > 1 and (quotient := polynomial.deflate(rest, root)) is not None:
            rest, count = quotient, count + 1
        waves += [Wave(root, count)] * bool(count)
    return waves, rest


class RootSums:
    """`omega` is ω - rate, in powers of μ. `number` evaluates a constant, which may hold a root."""

    def __init__(
        self, omega: list[Ball], waves: list[Wave], number: Callable[[Expr], Ball]
    ) -> None:
        self._omega, self._waves, self.number = omega, waves, number

    def __call__(self, function: ExpSum, length: int) -> dict[Shape, Series]:
        zero = self.number(S.Zero)
        found: dict[Shape, Series] = defaultdict(lambda: [zero] * length)
        for mu, multiplicity in self._waves:
            size = multiplicity * length
            taylor = [by_monomial(each) for each in function.laurent(mu, 0, size)]
            # P is δ^multiplicity times this, at μ + δ.
            cofactor = [*shifted(self._omega, self.number(mu))[multiplicity:], *[zero] * size]
            once = inverse(cofactor[:size])
            values = [{key: self.number(c) for key, c in each.items()} for each in taylor]
            power = once
            for k in range(length):
                last = multiplicity * (k + 1) - 1
                for n in range(last + 1):
                    for (j, _, a), value in values[n].items():
                        found[j, a][k] = found[j, a][k] + value * power[last - n] * (-1) ** k
                power = product(power, once)
        return dict(found)

    def constant(self, function: ExpSum, length: int) -> Series:
        """Of one that doesn't hold x."""
        return self(function, length).get((0, S.Zero), [self.number(S.Zero)] * length)
