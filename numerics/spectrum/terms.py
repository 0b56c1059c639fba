"""The expanded determinant of a single layer, as a list of exponentials."""

from dataclasses import dataclass

from sympy import Expr

from derive.algebra.expsum import ExpSum, denominator, numerator
from derive.algebra.polynomial import Polynomial
from numerics.zeros.determinant import Determinant


@dataclass(frozen=True)
class Term:
    """e^{iλ·distance} top(μ) / Π (μ + rate)^power."""

    distance: Expr
    top: Polynomial
    bottom: dict[Expr, int]

    @property
    def degree(self) -> int:
        return len(self.top) - 1 - sum(self.bottom.values())


def terms_of(determinant: Determinant, expanded: ExpSum) -> list[Term]:
    """The dominant one first."""
    terms = []
    for shift, coefficient in expanded.by_shift().items():
        bottom = denominator([coefficient])
        top = numerator(coefficient, bottom)
        terms += [Term(shift + determinant.exact_length, top, bottom)] * bool(top)
    _, place = determinant.problem.ordering.ranks(term.distance for term in terms)
    return sorted(terms, key=lambda term: place[term.distance])
