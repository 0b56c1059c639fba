"""The `Spectral` variable at which transforms give closed forms."""

from __future__ import annotations

from functools import cached_property

from sympy import Expr, S

from derive.algebra.constants import exponential, flatten, times
from derive.algebra.expsum import NO_POLES, ExpSum
from derive.functions.transforms import Ladder, Waves


class Symbolic:
    """offset + sign·m, where m is the variable of every `ExpSum`."""

    zero = ExpSum()

    def __init__(self, offset: Expr = S.Zero, sign: int = 1) -> None:
        self._offset, self._sign = offset, S(sign)

    @cached_property
    def mirror(self) -> Symbolic:
        return Symbolic(-self._offset, -self._sign)

    @cached_property
    def partner(self) -> Symbolic:
        return Symbolic(self._offset, -self._sign)

    def _term(self, position: Expr, size: Expr) -> tuple[tuple[Expr, frozenset], Expr]:
        if self._offset is not S.Zero:
            size = times(size, exponential(times(self._offset, flatten(position))))
        return (flatten(self._sign * position), NO_POLES), size

    def wave(self, position: Expr) -> ExpSum:
        return ExpSum([self._term(position, S.One)])

    def pole(self, rate: Expr, power: int) -> ExpSum:
        place = self._sign * (rate + self._offset)
        if power < 0 and place != 0:  # an `ExpSum` holds only powers of m above the line
            line = M.pole(S.Zero, -1) * self._sign + M.wave(S.Zero) * (rate + self._offset)
            return line if power == -1 else line * self.pole(rate, power + 1)
        return ExpSum([((S.Zero, frozenset({(place, power)})), self._sign**power)])

    def climb(self, ladder: Ladder) -> ExpSum:
        rungs = (self.pole(ladder.rate, k) * size for k, size in enumerate(ladder.sizes) if k)
        terms = (term for rung in rungs for term in rung.terms.items())
        return self.wave(ladder.position) * ExpSum(terms)

    def superpose(self, waves: Waves) -> ExpSum:
        return ExpSum(self._term(*term) for term in waves.terms)


M = Symbolic()
