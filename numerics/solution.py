"""Values of the solution under the accuracy contract."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, cmp_to_key
from itertools import groupby, islice
from operator import add

from sympy import Expr, Rational, S

from derive.balls import Ball
from derive.decisions import is_zero, sign
from derive.elementary import elementary_derivative
from derive.errors import AccuracyError
from derive.functional import Functional
from derive.piecewise import PiecewiseFunction
from derive.quantity import (
    Derivative,
    Target,
    initial_value,
    point_weights,
    read,
    source_part,
)
from numerics.integrand import Integrand, Model
from numerics.norms import norm
from numerics.planning import late_age
from numerics.quadrature import Progress, integrate
from numerics.readings import Integrals, Points, Readings

Method = Callable[[Integrand, float, Progress], list[Ball]]

_BITS_PER_DIGIT = math.log2(10)
_SAFETY_BITS = 7  # the error stays below 1/128 of the last place, so that rounding is right
_MOST_EXTRA_BITS = 160_000
_MOST_EXTRA_BITS_ON_A_LINE = 6_000
_SPAN = 4.01  # a contour for times within this factor needs twice the nodes
_TIMES_AT_ONCE = 64
_PROBES = [Rational(k, 89) for k in (0, 13, 34, 47, 68, 89)]


def first_try(digits: int) -> float:
    """The accuracy to aim at, in bits, for a value of ordinary size."""
    return digits * _BITS_PER_DIGIT + _SAFETY_BITS + 13


def time_spans(model: Model, times: Sequence[Expr], digits: int) -> list[list[Expr]]:
    """The distinct times in order, in runs that can share a contour."""
    late = late_age(model.determinant.length, first_try(digits)) / 4
    ordered = sorted(set(times), key=cmp_to_key(model.problem.ordering.compare))
    runs = model.switches.spans(ordered, _SPAN, late)
    return [run[k : k + _TIMES_AT_ONCE] for run in runs for k in range(0, len(run), _TIMES_AT_ONCE)]


@dataclass(frozen=True)
class Request:
    """A derivative of q, read at several points or against several weights.

    Several `times` share their contours, so they must be one of `Switches.spans`.
    """

    model: Model
    derivative: Derivative
    times: Sequence[Expr]
    digits: int
    progress: Progress
    method: Method = integrate

    @property
    def time(self) -> Expr:
        return self.times[0]

    def resolve(self, targets: Sequence[Target]) -> list[list[Ball]]:
        """Enclosures that meet the contract, a row for each time; one that holds 0 is centred."""
        if sign(self.time) == 0:
            problem = self.model.problem
            return [[self._exact(initial_value(problem, t, self.derivative)) for t in targets]]
        return self._refined(targets)

    def _refined(self, targets: Sequence[Target]) -> list[list[Ball]]:
        results: list[list[Ball]] = [[None] * len(targets) for _ in self.times]
        first_bits = bits = first_try(self.digits)
        sizes = [self.model.arithmetic.real(0)] * len(self.times)  # below each profile's largest
        pending = list(range(len(targets)))
        probes: list[Target] = []
        while bits <= 3 * first_bits + self._most_extra_bits(bits):
            asked = [targets[k] for k in pending] + probes
            shortfall = 0.0
            rows = self.enclose(asked, bits)
            with self.model.arithmetic.working(64):
                for n, (row, balls) in enumerate(zip(results, rows, strict=True)):
                    sizes[n] = max(sizes[n], self._largest(asked, balls))
                    for k, ball in zip(pending, balls, strict=False):
                        if row[k] is None:
                            row[k], missing = self._judged(ball, targets[k], sizes[n])
                            shortfall = max(shortfall, missing)
            pending = [k for k in pending if any(row[k] is None for row in results)]
            if not pending:
                return results
            if len(self.times) > 1 and bits + shortfall > 2.5 * first_bits:
                return self._one_time_at_a_time(targets, results)
            if shortfall < math.inf:
                bits, probes = bits + shortfall + 4, []
            elif not probes:
                bits, probes = bits + self.digits * _BITS_PER_DIGIT, self._probes()
            elif (known := self._elementary) is not None:
                return [[self._exact(read(t, known, self.derivative.in_x)) for t in targets]]
            else:
                bits = self._deeper(bits)
        raise self._out_of_reach()

    def _deeper(self, bits: float) -> float:
        """What to try when nothing of the solution shows yet."""
        return 2 * bits

    def _out_of_reach(self) -> AccuracyError:
        return AccuracyError(
            f"the solution at t = {self.time} is too small beside its data to give {self.digits} "
            "digits, or is zero throughout. Ask for an earlier time."
        )

    def _one_time_at_a_time(
        self, targets: Sequence[Target], results: list[list[Ball]]
    ) -> list[list[Ball]]:
        """A shared contour's error suits its largest profile, which may dwarf the others."""
        return [
            row if all(ball is not None for ball in row) else alone._refined(targets)[0]
            for time, row in zip(self.times, results, strict=True)
            for alone in [replace(self, times=[time])]
        ]

    def enclose(self, targets: Sequence[Target], bits: float) -> list[list[Ball]]:
        problem, arithmetic = self.model.problem, self.model.arithmetic
        rows: list[list[Ball]] = [[] for _ in self.times]
        for _, run in groupby(targets, lambda target: isinstance(target, Functional)):
            alike = list(run)
            parts = [
                self.method(each, bits, self.progress) for each in self.integrands(alike, bits)
            ]
            with arithmetic.working(2 * bits):
                if self.derivative.in_x > 1 and problem.source:
                    local = (
                        source_part(problem, a, self.derivative, t)
                        for t in self.times
                        for a in alike
                    )
                    parts.append([arithmetic.number(value).real for value in local])
                totals = parts.pop() if parts else [arithmetic.real(0)] * len(alike) * len(rows)
                for part in parts:
                    totals = list(map(add, totals, part))
            for n, row in enumerate(rows):
                row += totals[n * len(alike) : (n + 1) * len(alike)]
        return rows

    def integrands(self, targets: Sequence[Target], bits: float) -> list[Integrand]:
        """One for each burst, the youngest first. The targets are all points or all weights."""
        model, length, order = self.model, self.model.determinant.length, self.derivative.time_order
        readings: Readings
        if isinstance(targets[0], Functional):
            readings = Integrals(model, targets, order)
        else:
            readings = Points(model, targets, *point_weights(model.problem, self.derivative), order)
        bursts = model.switches.bursts(self.times, length, late_age(length, bits))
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

    def _largest(self, targets: list[Target], balls: list[Ball]) -> Ball:
        arithmetic = self.model.arithmetic
        points = (b for t, b in zip(targets, balls, strict=True) if not isinstance(t, Functional))
        return max(map(arithmetic.lower, points), default=arithmetic.real(0))

    def _weight(self, target: Target) -> float:
        """log₂ of the size of a weighted integral, relative to that of q."""
        if not isinstance(target, Functional):
            return 0.0
        arithmetic = self.model.arithmetic
        with arithmetic.working(64):
            frequency = arithmetic.real(1 / self.model.determinant.length)
            return arithmetic.log2(norm(arithmetic, target).plain(frequency)) - 16

    def _judged(self, ball: Ball, target: Target, size: Ball) -> tuple[Ball | None, float]:
        """The ball if it meets the contract, and otherwise by how many bits it falls short."""
        arithmetic, wanted = self.model.arithmetic, self.digits * _BITS_PER_DIGIT + _SAFETY_BITS
        missing = wanted - arithmetic.accuracy(ball)
        if missing > 0 and not arithmetic.lower(ball) > 0:
            ball = arithmetic.widened(arithmetic.real(0), ball)
            allowed = self._weight(target) - 2 * wanted + _SAFETY_BITS
            missing = arithmetic.bits_above(ball, size) - allowed
        return (ball if missing <= 0 else None), missing

    def _exact(self, value: Expr) -> Ball:
        arithmetic = self.model.arithmetic
        value = S.Zero if is_zero(value) else value
        for extra in (32, 40_000):
            with arithmetic.working(self.digits * _BITS_PER_DIGIT + extra):
                ball = arithmetic.number(value).real
                if self._judged(ball, value, arithmetic.real(0))[1] <= 0:
                    return ball
        raise AccuracyError(f"can't evaluate {value} to {self.digits} digits.")
