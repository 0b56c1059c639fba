"""Which way each of an equation's waves runs, at high frequencies.

Where e^{-ωt} grows, write -ω = |c|·ρⁿ + constant, for the highest coefficient c, with
|arg ρ| < π/2n. The roots μ = iν then lie near αρ, for the n numbers α with αⁿ = sign c. Those with
Re α < 0 decay to the right, so the left end sets them; the right end sets the others.
"""

from functools import cache
from typing import NamedTuple

from sympy import Expr, I, cos, pi, sin

from derive.algebra.constants import flatten
from derive.functions.ordering import Ordering, is_infinite
from derive.method.equation import Equation

NUMERALS = ("none", "one", "two", "three", "four")


class Sectors(NamedTuple):
    """Each α is e^{iπ·turn/n}. The `rightward` ones come first."""

    turns: tuple[int, ...]
    rightward: int

    @property
    def order(self) -> int:
        return len(self.turns)

    @property
    def leftward(self) -> int:
        return self.order - self.rightward

    def side(self, root: int) -> int:
        """-1 if the left end sets that wave, and 1 if the right end does."""
        return -1 if root < self.rightward else 1

    @property
    def neutral(self) -> int | None:
        """At third order, the root that stops decaying on the sector's edge arg ρ = -π/6."""
        return self._third(2, 5)

    @property
    def opposed(self) -> int | None:
        """There, the one root that runs against it."""
        return self._third(0, 3)

    def _third(self, *turns: int) -> int | None:
        return (
            next(k for k, each in enumerate(self.turns) if each in turns)
            if self.order == 3
            else None
        )

    def present(self, left: Expr, right: Expr) -> list[int]:
        """The roots that a finite end sets. There is one condition for each."""
        return [k for k in range(self.order) if not is_infinite((left, right)[self.side(k) > 0])]


@cache
def unit(order: int, turn: int) -> Expr:
    """e^{iπ·turn/n}, in radicals."""
    angle = pi * turn / order
    return flatten(cos(angle) + I * sin(angle))


def sectors_of(equation: Equation, ordering: Ordering) -> Sectors:
    order = equation.order
    # At an even order the sign is that of an equation that runs forward.
    negative = ordering.known_sign(equation.coefficients[-1]) == -1 if order % 2 else order % 4 == 0
    turns = range(negative, 2 * order, 2)
    rightward = [turn for turn in turns if order < 2 * turn < 3 * order]
    return Sectors((*rightward, *(turn for turn in turns if turn not in rightward)), len(rightward))
