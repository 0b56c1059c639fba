"""Raise the accuracy until every enclosure meets the contract."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, groupby
from operator import add

from sympy import Expr, S

from derive.algebra.balls import Ball
from derive.algebra.decisions import is_zero, sign
from derive.algebra.rational import fractions
from derive.errors import AccuracyError
from derive.functions.piecewise import PiecewiseFunction
from derive.method.elementary_solution import elementary_derivative
from derive.method.functional import Functional
from derive.method.problem import PosedProblem
from derive.method.quantity import (
    Target,
    as_functional,
    initial_value,
    read,
    source_part,
)
from numerics.arithmetic.progress import advance, in_turn, rest, rounds, stage
from numerics.contour.integrand import Integrand
from numerics.contour.kinds import integrand_of, readings_of, trades_derivatives
from numerics.contour.model import Model
from numerics.dispersive.dominance import is_damped, undamped
from numerics.history.records import MANY_TIMES, History, Unsuited, history_for, history_of
from numerics.solver.probes import evenly, probes
from numerics.solver.request import BITS_PER_DIGIT, SAFETY_BITS, Request, first_try

_MOST_EXTRA_BITS = 160_000
_MOST_EXTRA_BITS_ON_A_LINE = 6_000
_MOST_EXTRA_BITS_TOGETHER = 1_200
_FIRST_TRY = 0.7  # of the work, since it may not be the last
_SPAN = 4.01  # a contour for times within this factor needs twice the nodes
_TIMES_AT_ONCE = 64
_UNDERFLOW = 1080  # bits, below which a double is 0
_DEAR_DRIFT = 500  # of |drift|·length, beyond which a line above the zeros gets fewer extra bits


def time_spans(model: Model, times: Sequence[Expr], late_age: float) -> list[Sequence[Expr]]:
    """Times in order, in runs that can share a contour."""
    runs = model.switches.spans(times, _SPAN, late_age)
    return [run[k : k + _TIMES_AT_ONCE] for run in runs for k in range(0, len(run), _TIMES_AT_ONCE)]


@dataclass(frozen=True)
class Refinement:
    """The request's times are one of `time_spans`, unless it goes `by_history`."""

    model: Model
    request: Request

    @property
    def time(self) -> Expr:
        return self.request.times[0]

    @property
    def _digits(self) -> int:
        return self.request.working_digits

    def resolve(self) -> list[list[Ball]]:
        """Enclosures that meet the contract, a row for each time; one that holds 0 is centred."""
        problem, request = self.model.problem, self.request
        if sign(self.time) == 0:
            values = (initial_value(problem, t, request.derivative) for t in request.targets)
            return [[*map(self._exact, values)]]
        return self._by_history() if request.by_history else self._refined()

    def _by_history(self) -> list[list[Ball]]:
        """Together while many times are left, with the bits that most of them lack."""
        request, arithmetic = self.request, self.model.arithmetic
        targets, times = request.targets, request.times
        results: list[list[Ball]] = [[None] * len(targets) for _ in times]
        sizes = [arithmetic.real(0)] * len(times)
        first_bits = bits = first_try(self._digits)
        rows, columns, probes = [*range(len(times))], [*range(len(targets))], list[Target]()
        tries = rounds(_FIRST_TRY)
        while history_for(self.model, len(rows)):
            if bits > 3 * first_bits + _MOST_EXTRA_BITS_TOGETHER * (len(rows) >= MANY_TIMES):
                break
            some = replace(self, request=replace(request, times=[times[n] for n in rows]))
            asked = [targets[k] for k in columns] + probes
            try:
                with stage(*next(tries)):
                    found = some.enclose(asked, bits)
            except (AccuracyError, Unsuited):
                break
            lacking = self._settle(
                results, sizes, dict(zip(rows, found, strict=True)), columns, asked
            )
            rows = [*lacking]
            columns = [k for k in columns if any(results[n][k] is None for n in rows)]
            most = sorted(lacking.values())[len(rows) * 3 // 4] if rows else 0
            probes = [*evenly(self._history.rest, times[-1])] if most == math.inf else []
            bits += bits if most == math.inf else most + 8
        return self._one_time_at_a_time(results)

    def _refined(self) -> list[list[Ball]]:
        targets = self.request.targets
        results: list[list[Ball]] = [[None] * len(targets) for _ in self.request.times]
        if not is_damped(self._posed) and sign(self.time) > 0:
            return self._undamped(results)
        first_bits = bits = first_try(self._digits)
        # Each is below its profile's largest size.
        sizes = [self.model.arithmetic.real(0) for _ in results]
        pending = list(range(len(targets)))
        probes, tries = list[Target](), rounds(_FIRST_TRY)
        while bits <= 3 * first_bits + self._most_extra_bits(bits):
            asked = [targets[k] for k in pending] + probes
            with stage(*next(tries)):
                found = dict(enumerate(self.enclose(asked, bits)))
            shortfall = max(
                self._settle(results, sizes, found, pending, asked).values(), default=0.0
            )
            pending = [k for k in pending if any(row[k] is None for row in results)]
            if not pending:
                return results
            if len(self.request.times) > 1 and bits + shortfall > 2.5 * first_bits:
                return self._one_time_at_a_time(results)
            if shortfall < math.inf:
                bits, probes = bits + shortfall + 4, []
            elif not probes:
                bits, probes = bits + self._digits * BITS_PER_DIGIT, self._probes()
            elif (known := self._elementary) is not None:
                return [[self._exact(self._read(target, known)) for target in targets]]
            elif self.model.carries_directly and all(size > 0 for size in self._lone_sizes):
                sizes, probes = [*self._lone_sizes], []
            else:
                bits = self._deeper(bits)
        raise self._out_of_reach()

    @property
    def _posed(self) -> PosedProblem:
        return self.model.problem

    def _undamped(self, results: list[list[Ball]]) -> list[list[Ball]]:
        """No contour converges, but the solution may be elementary."""
        if len(results) > 1:
            return self._one_time_at_a_time(results)
        if (known := self._elementary) is None:
            raise undamped()
        return [[self._exact(self._read(target, known)) for target in self.request.targets]]

    def _settle(
        self,
        results: list[list[Ball]],
        sizes: list[Ball],
        found: dict[int, list[Ball]],
        columns: list[int],
        asked: list[Target],
    ) -> dict[int, float]:
        """Keep the balls that meet the contract, and give the bits that each other row lacks.

        `found` has, by row, a ball for each of `asked`: the targets in `columns`, then any probes.
        """
        lacking: dict[int, float] = {}
        with self.model.arithmetic.working(64):
            for n, balls in found.items():
                row, sizes[n] = results[n], max(sizes[n], self._largest(asked, balls))
                for k, target, ball in zip(columns, asked, balls, strict=False):
                    if row[k] is None:
                        row[k], missing = self._judged(ball, target, sizes[n])
                        if row[k] is None:
                            lacking[n] = max(lacking.get(n, 0.0), missing)
        return lacking

    def _read(self, target: Target, profile: PiecewiseFunction) -> Expr:
        problem, order = self.model.problem, self.request.derivative.in_x
        if problem.is_sphere and not isinstance(target, Functional):
            return as_functional(problem, target, order).of(profile)
        return read(target, profile, order)

    @cached_property
    def _lone_sizes(self) -> list[Ball]:
        """From one probe at a time, each on its own saddle, where a washed-out profile shows."""
        sizes = [self.model.arithmetic.real(0) for _ in self.request.times]
        for probe in dict.fromkeys(self._probes()):
            rows = self.enclose([probe], SAFETY_BITS)
            sizes = [
                max(size, self._largest([probe], row))
                for size, row in zip(sizes, rows, strict=True)
            ]
        return sizes

    def _deeper(self, bits: float) -> float:
        """What to try when nothing of the solution shows yet."""
        return 2 * bits

    def _out_of_reach(self) -> AccuracyError:
        return AccuracyError(
            f"the solution at t = {self.time} is too small beside its data to give "
            f"{self.request.digits} digits, or is zero throughout. Ask for an earlier time."
        )

    def _one_time_at_a_time(self, results: list[list[Ball]]) -> list[list[Ball]]:
        """A shared contour's error suits its largest profile, which may dwarf the others."""

        def alone(time: Expr) -> list[Ball]:
            request = replace(self.request, times=[time], by_history=False)
            return replace(self, request=request)._refined()[0]

        rows = [n for n, row in enumerate(results) if any(ball is None for ball in row)]
        with rest():
            found = dict(
                zip(rows, in_turn(alone, [self.request.times[n] for n in rows]), strict=True)
            )
        return [found.get(n, row) for n, row in enumerate(results)]

    def enclose(self, targets: Sequence[Target], bits: float) -> list[list[Ball]]:
        if self.request.by_history:
            return self._through_history(targets, bits)
        problem, arithmetic = self.model.problem, self.model.arithmetic
        rows: list[list[Ball]] = [[] for _ in self.request.times]
        for _, run in groupby(targets, lambda target: isinstance(target, Functional)):
            alike = list(run)
            with stage(len(rows[0]) / len(targets), (len(rows[0]) + len(alike)) / len(targets)):
                parts = in_turn(
                    lambda each: self.request.method(each, bits), self.integrands(alike, bits)
                )
            with arithmetic.working(2 * bits):
                if (
                    self.request.derivative.in_x > 1
                    and problem.source
                    and trades_derivatives(problem)
                ):
                    local = (
                        source_part(problem, a, self.request.derivative, t)
                        for t in self.request.times
                        for a in alike
                    )
                    parts.append([arithmetic.number(value).real for value in local])
                totals = parts.pop() if parts else [arithmetic.real(0)] * len(alike) * len(rows)
                for part in parts:
                    totals = list(map(add, totals, part))
            for n, row in enumerate(rows):
                row += totals[n * len(alike) : (n + 1) * len(alike)]
        return rows

    @property
    def _history(self) -> History:
        if (history := history_of(self.model)) is None:  # a closer fit may have a higher degree
            raise Unsuited
        return history

    def _through_history(self, targets: Sequence[Target], bits: float) -> list[list[Ball]]:
        from numerics.history.responses import in_balls

        request, other = self.request, self._history.rest
        asked = targets, fractions(request.times) or [], request.derivative
        with stage(0, 0.9):
            added = in_balls(self._history, asked, bits, advance)

        def enclosed(span: Sequence[Expr]) -> list[list[Ball]]:
            own = replace(request, times=span, by_history=False)
            return Refinement(other, own).enclose(targets, bits)

        with rest():  # it may fade beside the record's part, so late times share contours too
            rows = chain(*in_turn(enclosed, time_spans(other, request.times, math.inf)))
        with other.arithmetic.working(2 * bits):
            return [[*map(add, *pair)] for pair in zip(rows, added, strict=True)]

    def integrands(self, targets: Sequence[Target], bits: float) -> list[Integrand]:
        """One for each burst and reading, the youngest first. Targets are all of one kind."""
        model, found = self.model, readings_of(self.model, targets, self.request.derivative)
        length, spent = model.determinant.length, model.spent_age(bits)
        bursts = model.switches.bursts(self.request.times, length, spent)
        if model.carries_directly and len(targets) == 1:  # each input has a saddle of its own
            bursts = [part for burst in bursts for part in burst.apart()]
        return [integrand_of(model, each, burst) for burst in bursts for each in found]

    @cached_property
    def _elementary(self) -> PiecewiseFunction | None:
        return elementary_derivative(self.model.problem, self.time, self.request.derivative.in_t)

    def _most_extra_bits(self, bits: float) -> float:
        """A few residues stay cheap at a precision at which a line would take hours."""
        late = self.model.late_age(bits)
        young = min(self.model.switches.ages(self.time), default=late) < late
        if not young:
            return _MOST_EXTRA_BITS
        determinant = self.model.determinant
        dearness = determinant.growth.zero_line * determinant.length / _DEAR_DRIFT
        return _MOST_EXTRA_BITS_ON_A_LINE / math.sqrt(max(1.0, dearness))

    def _probes(self) -> list[Target]:
        return probes(self.model, self.time)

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
            return arithmetic.log2(self.model.norm(target).plain(frequency)) - 16

    def _judged(self, ball: Ball, target: Target, size: Ball) -> tuple[Ball | None, float]:
        """The ball if it meets the contract, and otherwise by how many bits it falls short."""
        arithmetic, wanted = self.model.arithmetic, self._digits * BITS_PER_DIGIT + SAFETY_BITS
        missing = wanted - arithmetic.accuracy(ball)
        if missing <= 0:
            return ball, missing
        radius, holds_zero = arithmetic.radius(ball), not arithmetic.lower(ball) > 0
        if holds_zero:
            ball = arithmetic.widened(arithmetic.real(0), ball)
        if self.request.in_doubles:
            missing = arithmetic.log2(radius) + _UNDERFLOW
            if size > 0:
                missing = min(missing, wanted + arithmetic.bits_above(radius, size))
            elif missing > 0:
                missing = math.inf
        elif holds_zero:
            allowed = self._weight(target) - 2 * wanted + SAFETY_BITS
            missing = arithmetic.bits_above(ball, size) - allowed
        return (ball if missing <= 0 else None), missing

    def _exact(self, value: Expr) -> Ball:
        arithmetic = self.model.arithmetic
        value = S.Zero if is_zero(value) else value
        for extra in (32, 40_000):
            with arithmetic.working(self._digits * BITS_PER_DIGIT + extra):
                ball = arithmetic.number(value).real
                if self._judged(ball, value, arithmetic.real(0))[1] <= 0:
                    return ball
        raise AccuracyError(f"can't evaluate {value} to {self._digits} digits.")
