"""Sums of exponentials with rational coefficients: the normal form of Δ and ζ±.

The variable, written μ here, is iλ less the equation's drift.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache

from sympy import Add, Expr, S, binomial, factorial

from derive.algebra import polynomial
from derive.algebra.constants import exponential, reciprocal, times
from derive.algebra.decisions import is_zero
from derive.algebra.polynomial import Polynomial
from derive.algebra.rational import total

Poles = frozenset[tuple[Expr, int]]  # Π (μ + rate)^-power; only rate 0 has negative powers
Key = tuple[Expr, Poles]
Quotient = tuple[
    Polynomial, dict[Expr, int]
]  # a numerator, and the power of each μ + rate below it

NO_POLES: Poles = frozenset()


class ExpSum:
    """Σ coefficient · e^{μ·shift} · poles."""

    def __init__(self, terms: Iterable[tuple[Key, Expr]] = ()) -> None:
        gathered = defaultdict(list)
        for key, coefficient in terms:
            gathered[key].append(coefficient)
        totals = ((key, total(parts)) for key, parts in gathered.items())
        self.terms = {key: value for key, value in totals if value is not S.Zero}

    def __add__(self, other: ExpSum) -> ExpSum:
        return ExpSum([*self.terms.items(), *other.terms.items()])

    def __neg__(self) -> ExpSum:
        return ExpSum((key, -coefficient) for key, coefficient in self.terms.items())

    def __sub__(self, other: ExpSum) -> ExpSum:
        return self + -other

    def __mul__(self, other: ExpSum | Expr | int) -> ExpSum:
        if not isinstance(other, ExpSum):
            return ExpSum((key, times(c, S(other))) for key, c in self.terms.items())
        return ExpSum(
            ((shift + other_shift, _joined(poles, other_poles)), times(c, d))
            for (shift, poles), c in self.terms.items()
            for (other_shift, other_poles), d in other.terms.items()
        )

    __rmul__ = __mul__

    def by_shift(self) -> dict[Expr, dict[Poles, Expr]]:
        """The rational coefficient of each exponential."""
        groups: dict[Expr, dict[Poles, Expr]] = {}
        for (shift, poles), coefficient in self.terms.items():
            groups.setdefault(shift, {})[poles] = coefficient
        return groups

    def rates(self) -> set[Expr]:
        """The rates r for which some term is singular at μ = -r."""
        return {rate for _, poles in self.terms for rate, power in poles if power > 0}

    def is_zero(self) -> bool:
        return not any(numerator(p, denominator([p])) for p in self.by_shift().values())

    def laurent(self, point: Expr, first: int, length: int) -> Polynomial:
        """The coefficients of (μ - point)^n, for `length` values of n from `first` on."""
        gathered: list[list[Expr]] = [[] for _ in range(length)]
        singular = {r for _, poles in self.terms for r, _ in poles if is_zero(point + r)}
        for (shift, poles), coefficient in self.terms.items():
            order = sum(power for rate, power in poles if rate in singular)
            size = first + length + order
            if size <= 0:
                continue
            series = exponential_series(shift, size)
            for rate, power in poles:
                if rate not in singular:
                    factor = _power_series(point + rate, -power, size)
                    series = polynomial.multiply(series, factor, size)
            weight = times(coefficient, exponential(times(point, shift)))
            for n in range(max(0, -first - order), length):
                gathered[n].append(times(weight, series[first + n + order]))
        return tuple(Add(*terms) for terms in gathered)


def _joined(left: Poles, right: Poles) -> Poles:
    if not (left and right):
        return left or right
    powers = dict(left)
    for rate, power in right:
        powers[rate] = powers.get(rate, 0) + power
    return frozenset(item for item in powers.items() if item[1])


def exponential_series(slope: Expr, length: int) -> Polynomial:
    powers = [S.One]
    for _ in range(1, length):
        powers.append(times(powers[-1], slope))
    return tuple(power / factorial(n) for n, power in enumerate(powers))


def _power_series(base: Expr, exponent: int, length: int) -> Polynomial:
    """(base + ε)^exponent."""
    inverse = reciprocal(base)
    term = S.One
    for _ in range(abs(exponent)):
        term = times(term, base if exponent > 0 else inverse)
    series = []
    for n in range(length):
        series.append(binomial(exponent, n) * term)
        term = times(term, inverse)
    return tuple(series)


def denominator(coefficients: Iterable[dict[Poles, Expr]]) -> dict[Expr, int]:
    """The least common denominator, as {rate: power of (μ + rate)}."""
    powers: dict[Expr, int] = {}
    for coefficient in coefficients:
        for poles in coefficient:
            for rate, power in poles:
                powers[rate] = max(powers.get(rate, 0), power)
    return powers


@lru_cache(maxsize=1024)
def _expanded(factors: Poles) -> Polynomial:
    """Π (μ + rate)^power."""
    for rate, power in factors:
        if power:
            rest = _expanded(factors - {(rate, power)} | {(rate, power - 1)})
            return polynomial.add((S.Zero, *rest), polynomial.scale(rest, rate))
    return (S.One,)


def numerator(coefficient: dict[Poles, Expr], over: dict[Expr, int]) -> Polynomial:
    """The polynomial in μ that gives `coefficient` when divided by `over`."""
    by_power = defaultdict(list)
    for poles, number in coefficient.items():
        own = dict(poles)
        missing = {rate: over.get(rate, 0) - own.get(rate, 0) for rate in over.keys() - {S.Zero}}
        part = polynomial.scale(_expanded(frozenset(missing.items())), number)
        for power, term in enumerate(part, over.get(S.Zero, 0) - own.get(S.Zero, 0)):
            by_power[power].append(term)
    return polynomial.trim([total(by_power[k]) for k in range(max(by_power, default=-1) + 1)])


def as_fraction(function: ExpSum) -> Quotient:
    """Of one that has no exponential."""
    coefficient = function.by_shift().get(S.Zero, {})
    bottom = denominator([coefficient])
    return numerator(coefficient, bottom), bottom
