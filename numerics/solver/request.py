"""What is asked of the solver, as one object, and what it answers."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from mpmath import mpf
from sympy import Expr

from derive.algebra.balls import Ball
from derive.method.quantity import Derivative, Target
from numerics.arithmetic.progress import Progress, unwatched
from numerics.contour.integrand import Integrand
from numerics.contour.quadrature import integrate

Method = Callable[[Integrand, float], list[Ball]]

BITS_PER_DIGIT = math.log2(10)
SAFETY_BITS = 7  # the error stays below 1/128 of the last place, so that rounding is right
LEAST_DIGITS = 17  # mpmath prints 15 digits by default, whatever was asked for


def first_try(digits: int) -> float:
    """The accuracy to aim at, in bits, for a value of ordinary size."""
    return digits * BITS_PER_DIGIT + SAFETY_BITS + 13


@dataclass(frozen=True)
class Request:
    """A derivative of q, at each time, read at each point or against each weight."""

    targets: Sequence[Target]
    times: Sequence[Expr]
    derivative: Derivative = Derivative()
    digits: int = LEAST_DIGITS
    certify: bool = False
    progress: Progress = unwatched
    method: Method = integrate
    in_doubles: bool = False  # as for a grid: digits of each time's largest size, and underflow
    by_history: bool = False  # the times are positive fractions in order, and share a long record

    @property
    def working_digits(self) -> int:
        return max(self.digits, LEAST_DIGITS)


class Bounded(NamedTuple):
    """|value - truth| ≤ error."""

    value: mpf
    error: mpf


Rows = list[list[Bounded]]  # one for each time
