"""Integrals of long polynomials against exponentials, for where only their digits are needed."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import count
from operator import mul

from sympy import Expr, S
from sympy.core.expr import AtomicExpr

from derive.algebra.balls import Arithmetic, Ball, StandIn
from derive.algebra.decisions import is_zero
from derive.algebra.polyexp import PolyExp, Term
from derive.algebra.rational import fractions, total

Product = tuple[PolyExp, PolyExp, Expr, Expr]  # a weight, a piece, and the limits
_Rung = tuple[Expr, int]  # rate, power

_SHORT = 6  # coefficients, which are quickly integrated exactly
_CANCELLING = 700  # bits, that narrow pieces usually lose
_serial = count()


def is_dear(weight: PolyExp, piece: PolyExp, low: Expr, high: Expr) -> bool:
    """Whether the exact integral is long, and not in fractions."""
    parts = [*weight.terms.values(), *piece.terms.values()]
    if not (weight and piece and low.is_finite and high.is_finite):
        return False
    has_rates = any(rate is not S.Zero for rate in (*weight.terms, *piece.terms))
    is_long = max(map(len, parts)) > _SHORT
    return is_long and (has_rates or not fractions([low, high, *parts[0], *parts[1]]))


class Overlaps:
    """The sums of `PolyExp.ladder_integrals` over some products."""

    def __init__(self, products: Sequence[Product]) -> None:
        self.products, self.serial = products, next(_serial)
        self._known: dict[tuple[str, int], dict[_Rung, Ball]] = {}

    def terms(self) -> Iterator[Term]:
        parts = (term for _, piece, *_ in self.products for term in piece.terms.items())
        rungs = dict.fromkeys((rate, k + 1) for rate, part in parts for k in range(len(part)))
        return ((S.Zero, *rung, _Overlap(self, rung)) for rung in rungs)

    def enclosed(self, arithmetic: Arithmetic) -> dict[_Rung, Ball]:
        """At one of a few precisions, so that nearby ones share it."""
        key = arithmetic.name, 2 ** math.ceil(math.log2(arithmetic.bits + _CANCELLING))
        if key not in self._known:
            sums: dict[_Rung, Ball] = defaultdict(int)
            with arithmetic.working(key[1]):
                for product in self.products:
                    for rung, integral in _integrals(arithmetic, *product):
                        sums[rung] += integral
            self._known[key] = sums
        return self._known[key]


class _Overlap(AtomicExpr, StandIn):
    """Written out, it would have a term for each coefficient of each product."""

    __slots__ = ("_all", "_rung")
    is_number = is_commutative = is_delicate = True

    def __new__(cls, overlaps: Overlaps, rung: _Rung) -> _Overlap:
        overlap = AtomicExpr.__new__(cls)
        overlap._all, overlap._rung = overlaps, rung
        return overlap

    def _hashable_content(self) -> tuple[int, Expr, int]:
        return self._all.serial, *self._rung

    @property
    def meaning(self) -> Expr:  # type: ignore[override]
        terms = (p.ladder_integrals(weight, a, b) for weight, p, a, b in self._all.products)
        return total([term[3] for each in terms for term in each if term[1:3] == self._rung])

    def enclosed(self, arithmetic: Arithmetic) -> Ball:
        return self._all.enclosed(arithmetic)[self._rung]


def _integrals(
    arithmetic: Arithmetic, weight: PolyExp, piece: PolyExp, low: Expr, high: Expr
) -> Iterator[tuple[_Rung, Ball]]:
    ends = arithmetic.number(low), arithmetic.number(high)
    for rate, part in piece.terms.items():
        moments = [arithmetic.real(0)] * len(part)
        for other, factor in weight.terms.items():
            plain = _moments(arithmetic, rate + other, ends, len(part) + len(factor) - 1)
            sizes = [*map(arithmetic.number, factor)]
            moments = [sum(map(mul, sizes, plain[k:]), m) for k, m in enumerate(moments)]
        rung = [*map(arithmetic.number, part)]
        for power in range(1, len(part) + 1):
            yield (rate, power), sum(map(mul, rung, moments))
            rung = [c * -k for k, c in enumerate(rung) if k]


def _moments(
    arithmetic: Arithmetic, rate: Expr, ends: tuple[Ball, Ball], length: int
) -> list[Ball]:
    """∫ u^k e^{rate·u} du, by parts."""
    (low, high), found = ends, [arithmetic.real(0)]
    if is_zero(rate):
        return [(high**k - low**k) / k for k in range(1, length + 1)]
    growth = arithmetic.number(rate)
    first, last = (arithmetic.exp(growth * end) for end in ends)
    for k in range(length):
        found.append((last - first - found[-1] * k) / growth)
        first, last = first * low, last * high
    return found[1:]
