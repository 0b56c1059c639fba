"""On an infinite domain: how far out the zeros of Δ above the real axis can lie."""

import copy
import math

from sympy import S

from derive.algebra.balls import Ball
from derive.algebra.expsum import ExpSum
from numerics.spectrum.terms import Term, terms_of
from numerics.zeros.determinant import Determinant

_WIDEST = 1000  # in units of 1/length


def confined(determinant: Determinant, expanded: ExpSum) -> tuple[Determinant, float]:
    """A bound on |ξ| or inf, with the determinant on a scale that suits a search that far.

    There is one if det's dominant term outweighs the others far along the real axis too.
    """
    arithmetic = determinant.arithmetic
    lead, *others = terms_of(determinant, expanded)
    if any(term.degree > lead.degree for term in others):
        return determinant, math.inf

    def size(term: Term, radius: Ball, way: int) -> Ball:
        """Of the term over |ξ|^degree: the most (1) or the least (-1) where |ξ| ≥ radius."""
        top, *rest = (abs(arithmetic.number(c)) / radius**k for k, c in enumerate(term.top[::-1]))
        bound = (top + way * sum(rest)) / radius ** (lead.degree - term.degree)
        for rate, power in term.bottom.items():
            if rate is not S.Zero:
                share = 1 - way * abs(arithmetic.number(rate)) / radius
                bound /= arithmetic.positive_part(share) ** power
        return bound

    with arithmetic.working(determinant.base_bits):
        radius = 1.0371 / determinant.length
        while radius * determinant.length < (_WIDEST if others else 1e100):
            ball = arithmetic.real(radius)
            if size(lead, ball, -1) > sum(size(term, ball, 1) for term in others):
                if not others:  # a rational function has no length of its own
                    determinant = copy.copy(determinant)
                    determinant.length = 1 / radius
                return determinant, radius
            radius *= 2
    return determinant, math.inf
