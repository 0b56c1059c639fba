"""The algebra of polynomials times exponentials, in which every integral is found by rule."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from math import factorial
from operator import mul

import sympy
from sympy import Add, Expr, I, S, Symbol

from derive import limits
from derive.algebra import polynomial
from derive.algebra.constants import conjugate, exponential, flatten, real_form, reciprocal, times
from derive.algebra.decisions import is_zero, shows_every_i
from derive.algebra.polynomial import Polynomial
from derive.algebra.rational import Fraction, exact, fractions, taylor, total
from derive.algebra.vetting import applied
from derive.errors import InputError

Term = tuple[Expr, Expr, int, Expr]  # position, rate, power, coefficient

_INFINITE = frozenset({S.Infinity, S.NegativeInfinity})

# Each function of u as (coefficient, multiple of u) pairs of exponentials.
_EXPONENTIALS = {
    sympy.exp: ((S.One, S.One),),
    sympy.cos: ((S.Half, I), (S.Half, -I)),
    sympy.sin: ((-I / 2, I), (I / 2, -I)),
    sympy.cosh: ((S.Half, S.One), (S.Half, -S.One)),
    sympy.sinh: ((S.Half, S.One), (-S.Half, -S.One)),
}


class PolyExp:
    """A function Σ p(u) e^{ru}, held as {rate r: polynomial p}. It is false when it is zero."""

    def __init__(self, terms: Iterable[tuple[Expr, Polynomial]] = ()) -> None:
        merged: dict[Expr, Polynomial] = {}
        for rate, part in terms:
            merged[rate] = polynomial.add(merged[rate], part) if rate in merged else part
        trimmed = ((rate, polynomial.trim(part)) for rate, part in merged.items())
        self.terms = {rate: part for rate, part in trimmed if part}

    @classmethod
    def constant(cls, value: Expr) -> PolyExp:
        return cls([(S.Zero, (value,))])

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __add__(self, other: PolyExp) -> PolyExp:
        if not isinstance(other, PolyExp):
            return NotImplemented
        return PolyExp([*self.terms.items(), *other.terms.items()])

    def __sub__(self, other: PolyExp) -> PolyExp:
        if not isinstance(other, PolyExp):
            return NotImplemented
        negated = ((r, polynomial.scale(p, S.NegativeOne)) for r, p in other.terms.items())
        return PolyExp([*self.terms.items(), *negated])

    def __mul__(self, other: PolyExp) -> PolyExp:
        return PolyExp(
            (r + s, polynomial.multiply(p, q))
            for r, p in self.terms.items()
            for s, q in other.terms.items()
        )

    def scaled(self, factor: Expr) -> PolyExp:
        return PolyExp((r, polynomial.scale(p, factor)) for r, p in self.terms.items())

    def derivative(self, order: int = 1) -> PolyExp:
        result = self
        for _ in range(order):
            result = PolyExp(
                (r, polynomial.add(polynomial.derivative(p), polynomial.scale(p, r)))
                for r, p in result.terms.items()
            )
        return result

    def ladder(self) -> Iterator[tuple[Expr, int, Polynomial]]:
        """Integration by parts: yields (r, k, p) such that

        ∫ e^{μu} self(u) du = e^{μu} Σ p(u) e^{ru} / (μ + r)^k.
        """
        for rate, part in self.terms.items():
            for power in range(1, len(part) + 1):
                yield rate, power, part
                part = polynomial.scale(polynomial.derivative(part), S.NegativeOne)

    def edge_terms(self, position: Expr) -> list[Term]:
        """What this function, as a jump at `position`, contributes to ∫ e^{μu} φ(u) du."""
        plain = self._fractions(position)
        if plain is None:
            return [(position, r, k, -term_at(r, p, position)) for r, k, p in self.ladder()]
        terms, factor = [], 1
        for k, coefficient in enumerate(taylor(plain[1:], plain[0])):
            factor *= -max(k, 1)
            if coefficient:
                terms.append((position, S.Zero, k + 1, exact(coefficient * factor)))
        return terms

    def _fractions(self, *points: Expr) -> list[Fraction] | None:
        """The points and then the coefficients, if this is a polynomial and all are rational."""
        part = self.terms.get(S.Zero, ())
        return fractions((*points, *part)) if len(self.terms) == bool(part) else None

    def ladder_integrals(self, weight: PolyExp, low: Expr, high: Expr) -> list[Term]:
        """(0, r, k, ∫ weight·p·e^{ru} du) for each rung of the ladder."""
        own, other = self._fractions(low, high), weight._fractions()
        if own is None:
            return [
                (S.Zero, r, power, weight.integral_against(PolyExp([(r, part)]), low, high))
                for r, power, part in self.ladder()
            ]
        start, end, *rung = own
        if other is None:
            integrals = weight._by_parts(rung, start, end, len(rung))
            return [(S.Zero, S.Zero, k + 1, integral) for k, integral in enumerate(integrals)]
        powers = [(end**n - start**n) / n for n in range(1, len(rung) + len(other))]
        moments = [sum(map(mul, other, powers[j:])) for j in range(len(rung))]
        terms = []
        for power in range(1, len(rung) + 1):
            terms.append((S.Zero, S.Zero, power, exact(sum(map(mul, rung, moments)))))
            rung = [-k * coefficient for k, coefficient in enumerate(rung) if k]
        return terms

    def _by_parts(
        self, plain: list[Fraction], start: Fraction, end: Fraction, count: int
    ) -> list[Expr]:
        """∫ self·(-d/du)ʲp du for j < count, where p has the coefficients `plain`.

        Fitted polynomials have high degree, so all that can be is summed in fractions.
        """
        sums: list[dict[Expr, Fraction]] = [defaultdict(int) for _ in range(count)]
        primitives = [self]
        for _ in plain:
            primitives.append(primitives[-1].antiderivative())
        for point, side in ((start, -1), (end, 1)):
            rungs = [
                side * (-1) ** k * factorial(k) * c for k, c in enumerate(taylor(plain, point))
            ]
            for k, primitive in enumerate(primitives[1:]):
                for term in Add.make_args(primitive.at(exact(point))):
                    size, unit = term.as_coeff_Mul(rational=True)
                    for by_unit, rung in zip(sums, rungs[k:], strict=False):
                        by_unit[unit] += rung * size.p / size.q
        return [total([exact(size) * unit for unit, size in each.items()]) for each in sums]

    def antiderivative(self) -> PolyExp:
        terms = []
        for rate, part in self.terms.items():
            if is_zero(rate):
                terms.append((S.Zero, (S.Zero, *(c / (k + 1) for k, c in enumerate(part)))))
                continue
            for _, power, rung in PolyExp([(rate, part)]).ladder():
                terms.append((rate, polynomial.scale(rung, flatten(reciprocal(rate) ** power))))
        return PolyExp(terms)

    def at(self, point: Expr) -> Expr:
        return total([term_at(rate, part, point) for rate, part in self.terms.items()])

    def integral_against(self, weight: PolyExp, low: Expr, high: Expr) -> Expr:
        own = self._fractions(low, high)
        if own is None or not self:
            return (self * weight).integral(low, high)
        if weight._fractions() is None:
            return weight._by_parts(own[2:], own[0], own[1], 1)[0]
        return self.ladder_integrals(weight, low, high)[0][3]

    def integral(self, low: Expr, high: Expr) -> Expr:
        primitive = self.antiderivative()
        return primitive.at(high) - primitive.at(low)

    def is_real(self) -> bool:
        mirror = PolyExp((conjugate(r), tuple(map(conjugate, p))) for r, p in self.terms.items())
        return not self - mirror

    def as_expr(self, variable: Expr) -> Expr:
        """In real form, with like terms collected."""
        return real_form(self.at(variable))

    @classmethod
    def from_expr(cls, expression: Expr, variable: Symbol) -> PolyExp:
        if variable not in expression.free_symbols:
            if not shows_every_i(expression):
                raise InputError(f"{expression} is not a finite real number. Correct that value.")
            return cls.constant(flatten(expression))
        if expression == variable:
            return cls([(S.Zero, (S.Zero, S.One))])
        if expression.is_Add:
            parts = (cls.from_expr(term, variable) for term in expression.args)
            return _within_limits(cls(term for part in parts for term in part.terms.items()))
        if expression.is_Mul:
            return _product(cls.from_expr(factor, variable) for factor in expression.args)
        if expression.func in _EXPONENTIALS:
            return _exponentials(expression.func, expression.args[0], variable)
        if expression.is_Pow:
            base, power = expression.args
            if power.is_Integer and power > 0:
                return _product([cls.from_expr(base, variable)] * int(power))
            if isinstance(base, sympy.exp):
                return _exponentials(sympy.exp, base.exp * power, variable)
            if variable not in base.free_symbols:
                return _exponentials(sympy.exp, power * applied(sympy.log, base), variable)
        raise NotElementary


def term_at(rate: Expr, part: Polynomial, point: Expr) -> Expr:
    if point in _INFINITE and rate is not S.Zero:  # it is only asked for where the term dies out
        return S.Zero
    value = polynomial.evaluate(part, point)
    return value if rate is S.Zero else times(value, exponential(times(rate, point)))


def _exponentials(function: type, argument: Expr, variable: Symbol) -> PolyExp:
    terms = PolyExp.from_expr(argument, variable).terms
    line = terms.get(S.Zero, ())
    if len(line) > 2 or terms.keys() - {S.Zero}:
        raise NotElementary
    offset, slope = polynomial.add(line, (S.Zero, S.Zero))
    return PolyExp(
        (times(slope, multiple), (weight * exponential(times(offset, multiple)),))
        for weight, multiple in _EXPONENTIALS[function]
    )


def _product(factors: Iterable[PolyExp]) -> PolyExp:
    result = PolyExp.constant(S.One)
    for factor in factors:
        result = _within_limits(result * factor)
    return result


def _within_limits(function: PolyExp) -> PolyExp:
    parts = function.terms.values()
    if max(map(len, parts), default=0) > limits.DEGREE + 1:
        raise InputError(f"a polynomial's degree is past the limit of {limits.DEGREE}. Lower it.")
    if sum(len(Add.make_args(c)) for part in parts for c in part) > limits.TERMS:
        raise InputError(f"a piece expands to more than {limits.TERMS} terms. Simplify it.")
    return function


class NotElementary(Exception):
    """The expression is no sum of polynomials times exponentials."""
