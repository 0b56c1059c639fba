"""What drives the solution at a given time. Each switch in the data starts a shifted copy."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from sympy import Expr, S

from derive.algebra.balls import Arithmetic, Ball
from derive.algebra.constants import conjugate
from derive.algebra.decisions import is_zero, sign
from derive.algebra.polyexp import PolyExp, Term
from derive.algebra.rational import difference
from derive.errors import InputError
from derive.functions.piecewise import PiecewiseFunction
from derive.functions.transforms import Transform
from derive.method.problem import PosedProblem
from numerics.arithmetic.floats import approximately
from numerics.zeros.discs import Disc

_SPAN = 4  # switches share a contour while their elapsed times are within this factor
# Of D·elapsed/L², since contours are laid out in floats. The limits themselves must pass.
_YOUNGEST, _OLDEST, _OLDEST_WITH_NO_END = 1e-100 * (1 - 1e-12), 1e30, 1e100


@dataclass(frozen=True)
class Channel:
    """One input: a profile in x (the initial datum or a source term), or a condition's datum."""

    profile: PiecewiseFunction | None
    condition: int | None  # among all, those of the interfaces included
    timing: PiecewiseFunction | None  # None for an impulse at t = 0, as the initial datum is
    impulse: Expr = S.One

    @property
    def switches(self) -> list[list[Term]]:
        return (
            [[(S.Zero, S.Zero, 0, self.impulse)]] if self.timing is None else self.timing.edge_terms
        )


def channels(problem: PosedProblem) -> list[Channel]:
    found = [Channel(each, None, None) for each in (problem.initial, problem.deposit) if each]
    found += [Channel(profile, None, timing) for profile, timing in problem.source if profile]
    for row, condition in enumerate(problem.all_conditions):
        found += [Channel(None, row, condition.datum)] * bool(condition.datum)
        found += [Channel(None, row, None, condition.impulse)] * (not is_zero(condition.impulse))
    return found


@dataclass(frozen=True)
class Burst:
    """Switches and times that share a contour. An age is D × the time since a switch."""

    start: Expr  # of the first switch
    time: Expr  # the first
    lags: Sequence[Expr]  # of each time behind it
    youngest: Expr
    oldest: Expr
    transforms: dict[int, Transform]  # by channel, in the variable ω
    lasting: set[Expr]  # the rates whose poles don't cancel between the switches

    @cached_property
    def orders(self) -> dict[Expr, int]:
        """The order in ω of the pole of each rate."""
        orders: dict[Expr, int] = {}
        for transform in self.transforms.values():
            for _, rate, power, _ in transform.terms():
                if power:
                    orders[rate] = max(orders.get(rate, 0), power)
        return orders

    def apart(self) -> list[Burst]:
        """One for each input."""
        parts = [replace(self, transforms={k: each}) for k, each in self.transforms.items()]
        return [replace(part, lasting=self.lasting & part.orders.keys()) for part in parts]


class Switches:
    """The times at which any input changes its formula."""

    def __init__(self, problem: PosedProblem, inputs: list[Channel], diffusivity: Expr) -> None:
        self._problem, self._inputs, self._exact_diffusivity = problem, inputs, diffusivity
        self._diffusivity = approximately(diffusivity)
        events = [
            (terms[0][0], index, terms)
            for index, channel in enumerate(inputs)
            for terms in channel.switches
            if terms
        ]
        self._starts, place = problem.ordering.ranks(start for start, _, _ in events)
        self._events: list[list[tuple[int, list[Term]]]] = [[] for _ in self._starts]
        for start, index, terms in events:
            self._events[place[start]].append((index, terms))

    def _begun(self, time: Expr) -> int:
        compare = self._problem.ordering.compare
        return bisect_left(self._starts, 0, key=lambda start: compare(start, time))

    def _age(self, time: Expr, k: int) -> float:
        return approximately(difference(time, self._starts[k])) * self._diffusivity

    def ages(self, time: Expr) -> list[float]:
        """Of the latest switch before `time`, and of the first."""
        begun = self._begun(time)
        return [self._age(time, k) for k in dict.fromkeys([begun - 1, 0] * bool(begun))]

    def spans(
        self, times: Sequence[Any], factor: float, late_age: float, at: Callable[[Any], Expr] = S
    ) -> list[Sequence[Any]]:
        """Times in order, in runs that see the same switches and whose ages are within `factor`.

        They may be given by keys, for which `at` gives the time.
        """
        runs, start = [], 0
        while start < len(times):
            stop = start + 1
            if begun := self._begun(at(times[start])):
                limit = min(factor * self._age(at(times[start]), begun - 1), late_age)

                def is_beyond(key: Any, begun: int = begun, limit: float = limit) -> bool:
                    return (
                        self._begun(time := at(key)) != begun or self._age(time, begun - 1) > limit
                    )

                is_last = stop >= len(times) or not is_beyond(times[-1])
                stop = len(times) if is_last else bisect_left(times, True, stop, key=is_beyond)
            runs.append(times[start:stop])
            start = stop
        return runs

    def bursts(self, times: Sequence[Expr], length: float, late_age: float) -> list[Burst]:
        """For one of `spans`. All the switches that are older than `late_age` form one burst."""
        time, stop, found = times[0], self._begun(times[0]), []
        self._require_ages([*self.ages(time), *self.ages(times[-1])], length)
        while stop:
            age = self._age(time, stop - 1)
            limit = min(_SPAN * age, late_age) if age < late_age else math.inf
            start = bisect_left(range(stop), -limit, key=lambda k: -self._age(time, k))
            found.append(self._burst(times, start, stop))
            stop = start
        return found

    def require_ages(self, elapsed: Sequence[Expr], length: float) -> None:
        self._require_ages([approximately(time) * self._diffusivity for time in elapsed], length)

    def _require_ages(self, ages: list[float], length: float) -> None:
        oldest = _OLDEST if self._problem.is_bounded else _OLDEST_WITH_NO_END
        for age in ages:
            if not _YOUNGEST <= age / length**2 <= oldest * (1 + 1e-12):
                order = self._problem.order
                scale = "diffusivity" if order == 2 else "the highest coefficient"
                raise InputError(
                    f"{scale} × (the time since the start, or since a switch) / "
                    f"length{'²³⁴'[order - 2]} is past "
                    f"the limits 1e-100 to 1e{math.log10(oldest):.0f}. Ask for another time.",
                    "t",
                )

    def _burst(self, times: Sequence[Expr], start: int, stop: int) -> Burst:
        terms: dict[int, list[Term]] = defaultdict(list)
        for events in self._events[start:stop]:
            for index, found in events:
                terms[index] += found
        first, last = self._starts[start], self._starts[stop - 1]
        lasting: set[Expr] = set()
        for index in terms:
            if (timing := self._inputs[index].timing) is not None:
                before = timing.before(first) if first is not S.Zero else PolyExp()
                lasting |= (timing.after(last) - before).terms.keys()
        diffusivity = self._exact_diffusivity
        return Burst(
            first,
            times[0],
            [difference(time, times[0]) for time in times],
            diffusivity * (times[0] - last),
            diffusivity * (times[-1] - first),
            {index: Transform(found) for index, found in terms.items()},
            lasting,
        )


def pole_of(arithmetic: Arithmetic, exact: Expr, power: int) -> Disc:
    """The ξ in the first quadrant whose square is this number, or its conjugate."""
    zero = arithmetic.real(0)
    if is_zero(exact):
        return Disc(arithmetic.point(0), zero, 2 * power)
    square = arithmetic.number(exact)
    larger = arithmetic.sqrt((abs(square) + abs(square.real)) / 2)
    smaller = zero if is_zero(exact - conjugate(exact)) else abs(square.imag) / (2 * larger)
    low = sign(exact + conjugate(exact)) > 0
    root: Ball = arithmetic.complex(*((larger, smaller) if low else (smaller, larger)))
    return Disc(arithmetic.midpoint(root), arithmetic.radius(root), power)
