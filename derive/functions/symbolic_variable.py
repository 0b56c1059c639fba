"""The `Spectral` variable at which transforms give closed forms."""

from __future__ import annotations

from functools import cached_property

from sympy import Expr, S

from derive.algebra.constants import flatten
from derive.algebra.expsum import NO_POLES, ExpSum
from derive.functions.transforms import Ladder, Waves


class Symbolic:
    """μ itself, or -μ: the `Spectral` variable at which transforms give closed forms."""

    zero = ExpSum()

    def __init__(self, sign: int = 1) -> None:
        self._sign = S(sign)

    @cached_property
    def mirror(self) -> Symbolic:
        return Symbolic(-self._sign)

    def wave(self, position: Expr) -> ExpSum:
        return ExpSum([((flatten(self._sign * position), NO_POLES), S.One)])

    def pole(self, rate: Expr, power: int) -> ExpSum:
        return ExpSum([((S.Zero, frozenset({(self._sign * rate, power)})), self._sign**power)])

    def climb(self, ladder: Ladder) -> ExpSum:
        rungs = (self.pole(ladder.rate, k) * size for k, size in enumerate(ladder.sizes) if k)
        terms = (term for rung in rungs for term in rung.terms.items())
        return self.wave(ladder.position) * ExpSum(terms)

    def superpose(self, waves: Waves) -> ExpSum:
        return ExpSum(((flatten(self._sign * p), NO_POLES), c) for p, c in waves.terms)


MU = Symbolic()
