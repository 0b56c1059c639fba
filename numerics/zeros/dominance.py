"""Far from the real axis, one term of the determinant outweighs all the others."""

import cmath
import math
from dataclasses import dataclass

from sympy import S

from derive.algebra.balls import Arithmetic, Ball
from derive.errors import AccuracyError
from derive.functions.transforms import Transform
from derive.method.wellposedness import dominant_coefficient
from numerics.zeros.determinant import Determinant
from numerics.zeros.winding import TooClose

_MOST_DOUBLINGS = 400


@dataclass(frozen=True)
class _Part:
    """Terms size·e^{iλ·distance}/(iλ ± rate)^power, as (distance, |rate|, power, |size|)."""

    terms: list[tuple[Ball, Ball, int, Ball]]

    @property
    def degree(self) -> int:
        return max(-power for _, _, power, _ in self.terms)

    def bound(self, arithmetic: Arithmetic, height: Ball) -> Ball:
        """B such that the sum is at most B·|λ|^degree for Im λ ≥ height. It falls with height."""
        degree, total = self.degree, arithmetic.real(0)
        for distance, rate, power, size in self.terms:
            shrink = arithmetic.positive_part(1 - rate / height) ** max(power, 0)
            total += (
                size * arithmetic.exp(-distance * height) / (shrink * height ** (power + degree))
            )
        return total


class Dominance:
    """det = lead + rest, where lead is rational and every term of rest decays with Im λ."""

    def __init__(self, determinant: Determinant) -> None:
        self._arithmetic = arithmetic = determinant.arithmetic
        problem = determinant.problem
        top, bottom = dominant_coefficient(problem)
        if not top:  # only a fit can lose what the verdict found
            raise AccuracyError("the weights are too small at an end. Cut them off with box(a, b).")
        self.degree = len(top) - 1 - sum(bottom.values())  # lead grows like |λ|^degree
        self._top = [abs(arithmetic.number(c)) for c in reversed(top)]
        self._bottom = [(abs(arithmetic.number(rate)), power) for rate, power in bottom.items()]
        self._determinant, self._lead = determinant, arithmetic.number(top[-1])
        self._rates = [
            (complex(rate), power) for rate, power in bottom.items() if rate is not S.Zero
        ]
        forward, backward = (
            [self._split(determinant, each, end) for each in determinant.transforms]
            for end in (problem.left, problem.right)
        )
        self._products = [
            (first, second)
            for j in (0, 1)
            for m, first in enumerate(forward[j])
            for n, second in enumerate(backward[1 - j])
            if m + n and first.terms and second.terms
        ]

    def _split(self, determinant: Determinant, whole: Transform, end: object) -> list[_Part]:
        """The terms that sit at `end`, and the others."""
        number, compare = self._arithmetic.number, determinant.problem.ordering.compare
        parts = [_Part([]), _Part([])]
        for position, rate, power, size in whole.terms():
            away = compare(position, end) != 0
            distance = abs(number(position - end if away else S.Zero))
            parts[away].terms.append((distance, abs(number(rate)), power, abs(number(size))))
        return parts

    def margin(self, height: float, spread: float) -> Ball:
        """m such that |det| ≥ m·|λ|^degree wherever Im λ ≥ height and |λ| ≤ spread·Im λ.

        It is 0 where that can't be shown.
        """
        arithmetic = self._arithmetic
        level = arithmetic.real(height)
        lead = self._top[0] - sum(c / level**k for k, c in enumerate(self._top) if k)
        for rate, power in self._bottom:
            lead /= (1 + rate / level) ** power
        for first, second in self._products:
            excess = first.degree + second.degree - self.degree
            size = first.bound(arithmetic, level) * second.bound(arithmetic, level)
            if excess <= 0:
                lead -= size / level**-excess
                continue
            # A higher power of λ only loses to the exponential beyond this height.
            decay = sum(min(arithmetic.lower(t[0]) for t in p.terms) for p in (first, second))
            if not decay * level >= excess:
                return arithmetic.real(0)
            lead -= size * (level * spread) ** excess
        return arithmetic.positive_part(lead)

    @property
    def fastest_rate(self) -> float:
        return max((abs(rate) for rate, _ in self._rates), default=0.0)

    def turn(self, start: complex, end: complex) -> float:
        """The change in arg det between two points with a margin, above `fastest_rate`.

        There det stays within a right angle of its leading term, so it can't wind by itself.
        """
        arithmetic, angles = self._arithmetic, []
        for lam in (start, end):
            (value,) = self._determinant([arithmetic.point(lam)])
            if not arithmetic.accuracy(value) > 20:
                raise TooClose
            factors = [(1j * lam, self.degree + sum(p for _, p in self._rates))]
            factors += [(1j * lam + rate, -power) for rate, power in self._rates]
            # Each factor has a negative real part, so this argument of it is continuous.
            lead = sum(power * (cmath.phase(-factor) + math.pi) for factor, power in factors)
            ratio = value / self._lead
            own = cmath.phase(arithmetic.approximate(ratio / abs(ratio)))
            angles.append(lead + math.remainder(own - lead, math.tau))
        return angles[1] - angles[0]

    def clear_height(self, start: float, spread: float) -> tuple[float, Ball]:
        """The first of start, 2·start, 4·start, … with a positive margin, and that margin."""
        height = start
        for _ in range(_MOST_DOUBLINGS):
            margin = self.margin(height, spread)
            if margin > 0:
                return height, margin
            height *= 2
        raise AccuracyError(
            "can't bound the zeros of Δ far from the axis: the weights have features or rates "
            "on a scale beyond 1e100 of the interval. Simplify them."
        )
