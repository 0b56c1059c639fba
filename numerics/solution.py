"""Values of the solution under the accuracy contract."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from sympy import Expr, Rational, S

from derive.constants import is_zero, sign
from derive.elementary import elementary_derivative
from derive.errors import AccuracyError
from derive.functional import Functional
from derive.piecewise import PiecewiseFunction
from derive.quantity import (
    Derivative,
    Target,
    functional_for,
    initial_value,
    read,
    source_part,
)
from numerics.arithmetic import Ball
from numerics.integrand import Integrand, Model, Readings
from numerics.norms import norm
from numerics.planning import late_age
from numerics.quadrature import Progress, integrate

Method = Callable[[Integrand, float, Progress], list[Ball]]

_BITS_PER_DIGIT = math.log2(10)
_SAFETY_BITS = 7  # the error stays below 1/128 of the last place, so that rounding is right
_MOST_EXTRA_BITS = 160_000
_MOST_EXTRA_BITS_ON_A_LINE = 6_000
_PROBES = [Rational(k, 89) for k in (0, 13, 34, 47, 68, 89)]


def first_try(digits: int) -> float:
    """The accuracy to aim at, in bits, for a value of ordinary size."""
    return digits * _BITS_PER_DIGIT + _SAFETY_BITS + 13


@dataclass(frozen=True)
class Request:
    """A derivative of q at one time, read at several points or against several weights."""

    model: Model
    derivative: Derivative
    time: Expr
    digits: int
    progress: Progress
    method: Method = integrate

    def resolve(self, targets: Sequence[Target]) -> list[Ball]:
        """Enclosures that meet the contract; one that holds 0 is centred on it."""
        problem = self.model.problem
        if sign(self.time) == 0:
            return [self._exact(initial_value(problem, t, self.derivative)) for t in targets]
        return self._refined(targets)

    def _refined(self, targets: Sequence[Target]) -> list[Ball]:
        results: dict[int, Ball] = {}
        first_bits = bits = first_try(self.digits)
        size = -math.inf  # log₂ of a lower bound on the largest value over the interval
        probes: list[Target] = []
        while bits <= 3 * first_bits + self._most_extra_bits(bits):
            pending = [k for k in range(len(targets)) if k not in results]
            asked = [targets[k] for k in pending] + probes
            balls = self.enclose(asked, bits)
            size = max(size, self._largest(asked, balls))
            shortfall = 0.0
            for k, ball in zip(pending, balls, strict=False):
                missing = self._missing_bits(ball, size + self._weight(targets[k]))
                if missing <= 0:
                    results[k] = self._centred(ball)
                shortfall = max(shortfall, missing)
            if len(results) == len(targets):
                return [results[k] for k in range(len(targets))]
            if shortfall < math.inf:
                bits, probes = bits + shortfall + 4, []
            elif not probes:
                bits, probes = bits + self.digits * _BITS_PER_DIGIT, self._probes()
            elif (known := self._elementary) is not None:
                return [self._exact(read(t, known, self.derivative.in_x)) for t in targets]
            else:
                bits *= 2
        raise AccuracyError(
            f"the solution at t = {self.time} is too small beside its data to give {self.digits} "
            "digits, or is zero throughout. Ask for an earlier time."
        )

    def enclose(self, targets: Sequence[Target], bits: float) -> list[Ball]:
        problem, arithmetic = self.model.problem, self.model.arithmetic
        parts = [self.method(each, bits, self.progress) for each in self.integrands(targets, bits)]
        with arithmetic.working(2 * bits):
            local = [source_part(problem, t, self.derivative, self.time) for t in targets]
            return [
                sum(column, arithmetic.number(c).real)
                for c, *column in zip(local, *parts, strict=True)
            ]

    def integrands(self, targets: Sequence[Target], bits: float) -> list[Integrand]:
        """One for each burst, the youngest first."""
        model, length = self.model, self.model.determinant.length
        functionals = [functional_for(model.problem, t, self.derivative) for t in targets]
        readings = Readings(model, functionals, self.derivative.time_order)
        bursts = model.switches.bursts(self.time, length, late_age(length, bits))
        return [Integrand(model, readings, burst) for burst in bursts]

    @cached_property
    def _elementary(self) -> PiecewiseFunction | None:
        return elementary_derivative(self.model.problem, self.time, self.derivative.in_t)

    def _most_extra_bits(self, bits: float) -> float:
        """A few residues stay cheap at a precision at which a line would take hours."""
        late = late_age(self.model.determinant.length, bits)
        young = min(self.model.switches.ages(self.time), default=late) < late
        return _MOST_EXTRA_BITS_ON_A_LINE if young else _MOST_EXTRA_BITS

    def _probes(self) -> list[Target]:
        """Points at which to sample the solution's size, which may live only in thin layers."""
        problem = self.model.problem
        points = [problem.left + (problem.right - problem.left) * share for share in _PROBES]
        edges = [problem.left, problem.right]
        for profile in self.model.profiles.values():
            cells = list(islice((cell for cell in profile.cells() if cell[2]), 2))
            points += [(3 * low + 4 * high) / 7 for low, high, _ in cells]
            edges += profile.edges[1:5]
        for age in self.model.switches.ages(self.time):
            depth = Rational(f"{math.sqrt(age):.1e}")
            if depth * 16 < self.model.determinant.length:
                points += [edge + side * depth for edge in edges for side in (-1, 1)]
        inside = (p for p in points if sign(p - problem.left) * sign(problem.right - p) >= 0)
        return [*inside, *edges[2:]]

    def _largest(self, targets: list[Target], balls: list[Ball]) -> float:
        arithmetic = self.model.arithmetic
        with arithmetic.working(64):
            pairs = zip(targets, balls, strict=True)
            sizes = [arithmetic.lower(b) for t, b in pairs if not isinstance(t, Functional)]
            return max(map(arithmetic.log2, sizes), default=-math.inf)

    def _weight(self, target: Target) -> float:
        """log₂ of the size of a weighted integral, relative to that of q."""
        if not isinstance(target, Functional):
            return 0.0
        arithmetic = self.model.arithmetic
        with arithmetic.working(64):
            frequency = arithmetic.real(1 / self.model.determinant.length)
            return arithmetic.log2(norm(arithmetic, target).plain(frequency)) - 16

    def _missing_bits(self, ball: Ball, size: float) -> float:
        arithmetic, wanted = self.model.arithmetic, self.digits * _BITS_PER_DIGIT + _SAFETY_BITS
        with arithmetic.working(64):
            if arithmetic.lower(ball) > 0:
                return wanted - arithmetic.accuracy(ball)
            largest = arithmetic.log2(ball)
            return largest if largest == -math.inf else largest - size + 2 * wanted - _SAFETY_BITS

    def _centred(self, ball: Ball) -> Ball:
        arithmetic = self.model.arithmetic
        with arithmetic.working(64):
            return (
                ball if arithmetic.lower(ball) > 0 else arithmetic.widened(arithmetic.real(0), ball)
            )

    def _exact(self, value: Expr) -> Ball:
        arithmetic = self.model.arithmetic
        value = S.Zero if is_zero(value) else value
        for extra in (32, 40_000):
            with arithmetic.working(self.digits * _BITS_PER_DIGIT + extra):
                ball = arithmetic.number(value).real
            if self._missing_bits(ball, -math.inf) <= 0:
                return ball
        raise AccuracyError(f"can't evaluate {value} to {self.digits} digits.")
