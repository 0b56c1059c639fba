"""What drives the solution at a given time. Each switch in the data starts a shifted copy."""

from __future__ import annotations

from bisect import bisect_left
from dataclasses import dataclass

import sympy
from sympy import Expr, S

from derive.constants import conjugate, is_zero, sign
from derive.errors import InputError
from derive.piecewise import PiecewiseFunction
from derive.polyexp import PolyExp
from derive.problem import HeatProblem
from derive.transforms import Transform
from numerics.arithmetic import Arithmetic, Ball
from numerics.discs import Disc

_SPAN = 4  # switches share a contour while their elapsed times are within this factor
_AGE_LIMITS = (1e-100, 1e30)  # of D·elapsed/L², since contours are laid out in floats


@dataclass(frozen=True)
class Channel:
    """One input: a profile in x (the initial datum or a source term), or a condition's datum."""

    profile: PiecewiseFunction | None
    condition: int | None
    timing: PiecewiseFunction | None  # None for the initial datum, an impulse at t = 0


def channels(problem: HeatProblem) -> list[Channel]:
    found = [Channel(problem.initial, None, None)] if problem.initial else []
    found += [Channel(profile, None, timing) for profile, timing in problem.source]
    return found + [Channel(None, j, c.datum) for j, c in enumerate(problem.conditions) if c.datum]


@dataclass(frozen=True)
class Burst:
    """Switches that share a contour. An age is D × the time since a switch."""

    time: Expr
    youngest: Expr
    oldest: Expr
    transforms: dict[int, Transform]  # by channel, in the variable ω = Dλ²
    lasting: set[Expr]  # the rates whose poles don't cancel between the switches

    def orders(self) -> dict[Expr, int]:
        """The order in ω of the pole of each rate."""
        orders: dict[Expr, int] = {}
        for transform in self.transforms.values():
            for _, rate, power, _ in transform.terms():
                if power:
                    orders[rate] = max(orders.get(rate, 0), power)
        return orders


class Switches:
    """The times at which any input changes its formula."""

    def __init__(self, problem: HeatProblem, inputs: list[Channel]) -> None:
        self._problem = problem
        events = [
            (start, index, jump)
            for index, channel in enumerate(inputs)
            for start, jump in (channel.timing.jumps() if channel.timing else [(S.Zero, None)])
            if jump is None or jump
        ]
        self._starts, place = problem.ordering.ranks(start for start, _, _ in events)
        self._events: list[list[tuple[int, PolyExp | None]]] = [[] for _ in self._starts]
        for start, index, jump in events:
            self._events[place[start]].append((index, jump))

    def bursts(self, time: Expr, length: float, late_age: float) -> list[Burst]:
        """Those that began before `time`. All that are older than `late_age` form one burst."""
        groups: list[list[int]] = []
        limit = 0.0
        for k in reversed(range(len(self._starts))):
            if sign(time - self._starts[k]) > 0:
                age = self._age(time, k, length)
                if age > limit:
                    groups.append([])
                    limit = min(_SPAN * age, late_age) if age < late_age else float("inf")
                groups[-1].append(k)
        return [self._burst(time, group) for group in groups]

    def ages(self, time: Expr) -> list[float]:
        """Of the latest switch before `time`, and of the first."""
        begun = bisect_left(self._starts, 0, key=lambda start: sign(start - time))
        ends = dict.fromkeys(self._starts[:begun][-1:] + self._starts[:begun][:1])
        return [approximately(self._problem.diffusivity * (time - start)) for start in ends]

    def _age(self, time: Expr, k: int, length: float) -> float:
        age = approximately(self._problem.diffusivity * (time - self._starts[k]))
        if not _AGE_LIMITS[0] <= age / length**2 <= _AGE_LIMITS[1]:
            raise InputError(
                f"diffusivity × (t - {self._starts[k]}) / length² is past the limits 1e-100 to "
                "1e30. Ask for another time.",
                "t",
            )
        return age

    def _burst(self, time: Expr, group: list[int]) -> Burst:
        terms: dict[int, list] = {}
        net: dict[int, list] = {}
        for k in group:
            for index, jump in self._events[k]:
                impulse = [(S.Zero, S.Zero, 0, S.One)]
                found = impulse if jump is None else jump.edge_terms(self._starts[k])
                terms.setdefault(index, []).extend(found)
                net.setdefault(index, []).extend(jump.terms.items() if jump else ())
        youngest, oldest = (
            self._problem.diffusivity * (time - self._starts[k]) for k in (group[0], group[-1])
        )
        lasting = {rate for parts in net.values() for rate in PolyExp(parts).terms}
        transforms = {index: Transform(found) for index, found in terms.items()}
        return Burst(time, youngest, oldest, transforms, lasting)


def approximately(value: Expr) -> float:
    return float(value if value.is_Rational else value.evalf(17, maxn=10_000))


def pole_of(arithmetic: Arithmetic, diffusivity: Expr, rate: Expr, power: int) -> Disc:
    """The λ in the first quadrant at which Dλ² = -rate, or its conjugate."""
    zero = arithmetic.real(0)
    if is_zero(rate):
        return Disc(arithmetic.point(0), zero, 2 * power)
    square = -arithmetic.number(rate) / arithmetic.number(diffusivity)
    larger = arithmetic.sqrt((abs(square) + abs(square.real)) / 2)
    smaller = zero if is_zero(rate - conjugate(rate)) else abs(square.imag) / (2 * larger)
    decays = sign(sympy.expand((rate + conjugate(rate)) / 2)) < 0
    root: Ball = arithmetic.complex(*((larger, smaller) if decays else (smaller, larger)))
    return Disc(arithmetic.midpoint(root), arithmetic.radius(root), power)
