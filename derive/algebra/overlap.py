"""Integrals of long polynomials against exponentials, for where only their digits are needed."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import count

from sympy import Expr, S
from sympy.core.expr import AtomicExpr

from derive.algebra.balls import Arithmetic, Ball, StandIn
from derive.algebra.decisions import is_zero
from derive.algebra.polyexp import PolyExp
from derive.algebra.rational import fractions, total

Product = tuple[PolyExp, PolyExp, Expr, Expr]  # two factors, and the limits

_SHORT = 6  # coefficients, which are quickly integrated exactly
_serial = count()


class Overlap(AtomicExpr, StandIn):
    """Σ ∫ first·second. Written out, it would have a term for each coefficient of each product."""

    __slots__ = ("_number", "products")
    is_number = is_commutative = is_delicate = True

    def __new__(cls, products: Sequence[Product]) -> Overlap:
        overlap = AtomicExpr.__new__(cls)
        overlap.products, overlap._number = products, next(_serial)
        return overlap

    def _hashable_content(self) -> tuple[int]:
        return (self._number,)

    @property
    def meaning(self) -> Expr:  # type: ignore[override]
        return total([first.integral_against(*rest) for first, *rest in self.products])

    def enclosed(self, arithmetic: Arithmetic) -> Ball:
        return sum(_integral(arithmetic, *product) for product in self.products)


def is_dear(first: PolyExp, second: PolyExp, low: Expr, high: Expr) -> bool:
    """Whether the exact integral is long, and not in fractions."""
    parts = [*first.terms.values(), *second.terms.values()]
    if (
        not (first and second and low.is_finite and high.is_finite)
        or max(map(len, parts)) <= _SHORT
    ):
        return False
    has_rates = any(rate is not S.Zero for rate in (*first.terms, *second.terms))
    return has_rates or not fractions([low, high, *parts[0], *parts[1]])


def _integral(arithmetic: Arithmetic, first: PolyExp, second: PolyExp, *ends: Expr) -> Ball:
    number, found = arithmetic.number, arithmetic.real(0)
    for rate, part in first.terms.items():
        for other_rate, other in second.terms.items():
            left, right = [*map(number, part)], [*map(number, other)]
            powers = [0] * (len(left) + len(right) - 1)
            for j, a in enumerate(left):
                for k, b in enumerate(right, j):
                    powers[k] += a * b
            growth = 0 if is_zero(rate + other_rate) else number(rate + other_rate)
            primitive = arithmetic.polynomial(_primitive(arithmetic, powers, growth))
            low, high = (primitive(u) * arithmetic.exp(u * growth) for u in map(number, ends))
            found += high - low
    return found


def _primitive(arithmetic: Arithmetic, powers: list[Ball], growth: Ball) -> list[Ball]:
    """The polynomial Q with Q′ + growth·Q as given."""
    found = [arithmetic.real(0)]
    if isinstance(growth, int):
        return found + [c / k for k, c in enumerate(powers, 1)]
    for k in reversed(range(len(powers))):
        found.append((powers[k] - found[-1] * (k + 1)) / growth)
    return found[:0:-1]
