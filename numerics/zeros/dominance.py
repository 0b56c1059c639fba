"""High above the zeros, one term of the determinant outweighs all the others.

The variable here is u = i(ξ + i·shift), with shift ≈ |drift|. It is the root of ω that runs against
the flow, so it is large wherever Im ξ > 0, and in it the bounds hold well below Im ξ = |drift|.
"""

import cmath
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

from sympy import Expr

from derive.algebra.balls import Arithmetic, Ball
from derive.algebra.expsum import as_fraction
from derive.algebra.polynomial import Polynomial
from derive.algebra.rational import taylor
from derive.errors import AccuracyError
from derive.functions.symbolic_variable import Symbolic
from derive.functions.transforms import Transform
from derive.method.wellposedness import dominant_coefficient, end_transforms
from numerics.zeros.determinant import Determinant

_MOST_DOUBLINGS = 400


class _Fraction:
    """top(m) / Π (m + rate)^power, in the variable w = m - shift."""

    def __init__(
        self, arithmetic: Arithmetic, fraction: tuple[Polynomial, dict[Expr, int]], shift: float
    ) -> None:
        self._arithmetic, self._shift, (top, bottom) = arithmetic, shift, fraction
        self.degree = len(top) - 1 - sum(bottom.values())
        coefficients = [*map(arithmetic.number, top)]
        self.lead = coefficients[-1]
        shifted = taylor(coefficients, arithmetic.real(shift)) if shift else coefficients
        self._top = [abs(c) for c in reversed(shifted)]
        self.rates = [(arithmetic.number(rate) + shift, power) for rate, power in bottom.items()]

    def least(self, height: Ball) -> Ball:
        """m such that its modulus is at least m·|w|^degree for Im ξ ≥ height, or 0."""
        level = height + self._shift
        if not level > 0:
            return self._arithmetic.real(0)
        least = self._top[0] - sum(c / level**k for k, c in enumerate(self._top) if k)
        for rate, power in self.rates:
            least /= (1 + abs(rate) / level) ** power
        return self._arithmetic.positive_part(least)


@dataclass(frozen=True)
class _Part:
    """Terms size·e^{(m + offset)·span}/(u + rate)^power, as (span, |rate|, power, |size|)."""

    terms: list[tuple[Ball, Ball, int, Ball]]
    offset: Ball

    @property
    def degree(self) -> int:
        return max(-power for _, _, power, _ in self.terms)

    def bound(self, arithmetic: Arithmetic, height: Ball, level: Ball) -> Ball:
        """B such that the sum is at most B·|u|^degree where Im ξ ≥ height, and so |u| ≥ level."""
        degree, total, fall = self.degree, arithmetic.real(0), self.offset - height
        for distance, rate, power, size in self.terms:
            near = (
                arithmetic.positive_part(1 - rate / level) if power > 0 else 1 / (1 + rate / level)
            )
            scale = near ** abs(power) * level ** (power + degree)
            total += size * arithmetic.exp(distance * fall) / scale
        return total


class Dominant(ABC):
    """A lower bound on det far above the real axis, where it grows like |u|^degree."""

    degree: int
    shift = 0.0

    def __init__(self, length: float, zero_line: float) -> None:
        self._length, self._zero_line = length, zero_line

    @abstractmethod
    def margin(self, height: float, spread: float) -> Ball:
        """m such that |det| ≥ m·|u|^degree wherever Im ξ ≥ height > 0 and |u| ≤ spread·|Re u|.

        It is 0 where that can't be shown.
        """

    def clear_height(self, start: float, spread: float) -> tuple[float, Ball]:
        """The first height with a positive margin, as its distance from the zeros' line doubles."""
        height, line = start, self._zero_line
        for _ in range(_MOST_DOUBLINGS):
            margin = self.margin(height, spread)
            if margin > 0:
                return height, margin
            height = 2 * height - line if height > line else line + 1 / self._length
        raise AccuracyError(
            "can't bound the zeros of Δ far from the axis: the weights have features or rates "
            "on a scale beyond 1e100 of the interval. Simplify them."
        )


class Dominance(Dominant):
    """det = lead + rest, where lead is rational and every term of rest decays with Im ξ."""

    def __init__(self, determinant: Determinant) -> None:
        super().__init__(determinant.length, determinant.growth.zero_line)
        self._determinant, self._arithmetic = determinant, determinant.arithmetic
        problem, self.shift = determinant.compact, abs(determinant.growth.drift)
        fraction = dominant_coefficient(problem)
        if not fraction[0]:  # only a fit can lose what the verdict found
            raise AccuracyError("the weights are too small at an end. Cut them off with box(a, b).")
        self._lead = _Fraction(self._arithmetic, fraction, self.shift)
        self.degree = self._lead.degree  # lead grows like |u|^degree
        forward, backward = (
            [self._split(each, end, side) for each in transforms]
            for transforms, end, side in zip(
                determinant.transforms, determinant.growth.whole, (1, -1), strict=True
            )
        )
        self._products = [
            (first, second)
            for j in (0, 1)
            for m, first in enumerate(forward[j])
            for n, second in enumerate(backward[1 - j])
            if m + n and first.terms and second.terms
        ]

    @cached_property
    def _factors(self) -> list[list[_Fraction]]:
        """If each end is held by one condition alone: that end's factor, about each root."""
        mu, (low, high) = (
            Symbolic(self._determinant.drift),
            end_transforms(self._determinant.compact),
        )
        pairs = [(a, b) for a, b in zip(low, reversed(high), strict=True) if a and b]
        if len(pairs) > 1:
            return []
        fractions = [as_fraction(pairs[0][0](mu)), as_fraction(pairs[0][1](mu.partner))]
        shifts = (self.shift, -self.shift)
        with self._arithmetic.working(self._determinant.base_bits):
            return [[_Fraction(self._arithmetic, each, s) for s in shifts] for each in fractions]

    def _split(self, whole: Transform, end: Expr, side: int) -> list[_Part]:
        """The terms that sit at `end`, and the others."""
        number, problem = self._arithmetic.number, self._determinant.problem
        offset = number(problem.equation.drift) * side
        parts = [_Part([], offset), _Part([], offset)]
        for position, rate, power, size in whole.terms():
            away = problem.ordering.compare(position, end) != 0
            distance = abs(number(position - end)) if away else self._arithmetic.real(0)
            pole = abs(number(rate) * side + offset + self.shift)
            parts[away].terms.append((distance, pole, power, abs(number(size))))
        return parts

    def _least_lead(self, height: Ball) -> Ball:
        least = self._lead.least(height)
        if self.shift and not 4 * least > abs(self._lead.lead) and self._factors:
            # About the other root, the variable is at most |u|, and at least this share of it.
            share, product = (height - self.shift) / (height + self.shift), self._arithmetic.real(1)
            for own, other in self._factors:
                moved = other.least(height) * share ** max(other.degree, 0)
                product *= max(own.least(height), self._arithmetic.positive_part(moved))
            least = max(least, self._arithmetic.lower(product))
        return least

    def margin(self, height: float, spread: float) -> Ball:
        arithmetic = self._arithmetic
        floor = arithmetic.real(height)
        lead, level = self._least_lead(floor), floor + self.shift
        for first, second in self._products:
            excess = first.degree + second.degree - self.degree
            size = first.bound(arithmetic, floor, level) * second.bound(arithmetic, floor, level)
            if excess <= 0:
                lead -= size / level**-excess
                continue
            # A higher power of u only loses to the exponential beyond this height.
            decay = sum(min(arithmetic.lower(t[0]) for t in p.terms) for p in (first, second))
            if not decay * level >= excess:
                return arithmetic.real(0)
            lead -= size * (level * spread) ** excess
        return arithmetic.positive_part(lead)

    @cached_property
    def _rates(self) -> list[tuple[complex, int]]:
        return [(self._arithmetic.approximate(rate), power) for rate, power in self._lead.rates]

    @property
    def fastest_rate(self) -> float:
        return max((abs(rate) for rate, _ in self._rates), default=0.0)

    def turn_to_axis(self, point: complex, angle: float) -> float:
        """The change in arg det from a point, where it is `angle`, to the imaginary axis.

        The way must have a margin, and be above `fastest_rate`. There det stays within a right
        angle of its leading term, so it can't wind by itself. On the axis, both are real.
        """
        lead = self._arithmetic.approximate(self._lead.lead / abs(self._lead.lead))

        def leading(at: complex) -> float:
            u = 1j * at - self.shift
            factors = [(u, self.degree + sum(p for _, p in self._rates))]
            factors += [(u + rate, -power) for rate, power in self._rates]
            # Each factor has a negative real part, so this argument of it is continuous.
            return sum(power * (cmath.phase(-factor) + math.pi) for factor, power in factors)

        own = leading(point) + math.remainder(angle - cmath.phase(lead) - leading(point), math.tau)
        return leading(1j * point.imag) - own
