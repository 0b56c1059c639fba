"""Sturm's count of the modes, for problems that are self-adjoint with a weight.

Each finite end has its own condition on q and q_x, and each interface takes (q, q_x) across by a
matrix of positive determinant. Then every zero is simple and has a real ξ², and those below a given
ξ² are as many as the nodes of the solution that meets the left condition. The count is in balls,
and its cost is linear in the layers. `u` is q less its factor e^{∫drift}.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

from sympy import Expr, S

from derive.algebra.balls import Arithmetic, Ball
from derive.algebra.constants import flatten
from derive.algebra.decisions import sign
from derive.algebra.rational import difference
from derive.errors import AccuracyError
from derive.functions.ordering import is_infinite
from derive.method.equation import Equation
from derive.method.layers import Joint, end_conditions, joints
from derive.method.problem import PosedProblem
from numerics.zeros.determinant import Determinant

_MOST_EXTRA_BITS = 200_000
_NEAREST = 800  # bits: in units of 1/length², a ξ² that can't be told from 0

_Matrix = tuple[Expr, ...]  # by rows


class Probe(NamedTuple):
    square: Ball  # ξ², exactly
    below: int  # how many zeros are
    miss: Ball  # by how much the solution fails the right condition


Bracket = tuple[Probe, Probe]


class _Unsure(Exception):
    """A sign can't be told."""


def _sign(value: Ball) -> int:
    if not (value > 0 or value < 0 or value == 0):
        raise _Unsure
    return int(value > 0) - int(value < 0)


def _crossing(joint: Joint) -> _Matrix | None:
    """Up to a factor, which is chosen so that it acts as a short layer would."""
    if joint.transfer is None:
        return None
    size = joint.transfer[1] or joint.transfer[0]
    return tuple(entry / size for entry in joint.transfer)


def _ends(problem: PosedProblem) -> dict[int, tuple[Expr, ...]] | None:
    """By the index of each finite end, its condition's weights on u and u_x."""
    ends = end_conditions(problem)
    if ends is None:
        return None
    return {
        -side: (flatten(value / slope), S.One) if sign(slope) else (S.One, S.Zero)
        for side, value, slope in ends
    }


class Oscillation:
    @classmethod
    def of(cls, determinant: Determinant) -> Oscillation | None:
        ends, own = _ends(determinant.problem), joints(determinant.problem)
        crossings = {joint: _crossing(joint) for joint in set(own)}
        matrices = [matrix for joint in own if (matrix := crossings[joint])]
        return None if ends is None or own[len(matrices) :] else cls(determinant, ends, matrices)

    def __init__(
        self, determinant: Determinant, ends: dict[int, tuple[Expr, ...]], crossings: list[_Matrix]
    ) -> None:
        self._determinant, self._ends, self._crossings = determinant, ends, crossings
        self._arithmetic: Arithmetic = determinant.arithmetic
        self._layers, kinds = determinant.problem.layers, dict[tuple[Equation, Expr], int]()
        self._finite = [
            None
            if is_infinite(left) or is_infinite(right)
            else kinds.setdefault((equation, difference(right, left)), len(kinds))
            for left, right, equation, _ in self._layers
        ]
        self._kinds = [(self._square_in(equation), thickness) for equation, thickness in kinds]
        self._outer = [self._square_in(self._layers[end].equation) for end in (0, -1)]
        self._extra = 2 * len(self._layers)  # bits, since the balls swell at each layer
        self._unit = self._arithmetic.real(1.0171 / determinant.length**2)

    def _square_in(self, equation: Equation) -> tuple[Expr, Expr]:
        """A layer's own ξ² is the first times the shared one, plus the second."""
        shared = self._determinant.equation
        offset = flatten(equation.square_at(-shared.centred[0]))
        return shared.diffusivity / equation.diffusivity, offset if sign(offset) else S.Zero

    def _real(self, value: Expr) -> Ball:
        return self._arithmetic.number(value).real

    def _own(self, line: tuple[Expr, Expr], square: Ball) -> Ball:
        return self._real(line[0]) * square + self._real(line[1])

    def _across(self, square: Ball, thickness: Ball) -> tuple[list[Ball], int]:
        """A layer's matrix, and how many whole half-waves fit in it."""
        arithmetic, side = self._arithmetic, _sign(square)
        if not side:
            return [arithmetic.real(1), thickness, arithmetic.real(0), arithmetic.real(1)], 0
        root, waves = arithmetic.sqrt(square * side), 0
        if side < 0:  # less its growth, so that a miss varies gently
            fall = arithmetic.exp(-2 * root * thickness)
            even, odd = (1 + fall) / 2, (1 - fall) / 2
        else:
            turn = arithmetic.exp(arithmetic.complex(arithmetic.real(0), root * thickness))
            even, odd, halves = turn.real, turn.imag, root * thickness / arithmetic.pi()
            mantissa, exponent = arithmetic.dyadic(halves)
            waves = int(mantissa << exponent if exponent > 0 else mantissa >> -exponent)
            if not (halves > waves and halves < waves + 1):
                raise _Unsure
        return [even, odd / root, -side * odd * root, even], waves

    def _end(self, end: int, square: Ball) -> list[Ball]:
        """At an infinite end, the condition is that u decays."""
        if end in self._ends:
            return [*map(self._real, self._ends[end])]
        own = -self._own(self._outer[end], square)
        fall = self._arithmetic.sqrt(own) if _sign(own) else own
        return [fall if end else -fall, self._arithmetic.real(1)]

    def _count(self, square: Ball) -> Probe:
        layers = [self._across(self._own(line, square), self._real(d)) for line, d in self._kinds]
        crossings = {matrix: [*map(self._real, matrix)] for matrix in set(self._crossings)}
        steps = [(crossings[matrix], 0) for matrix in self._crossings]
        value, slope = self._end(0, square)
        u, rise, side, nodes = slope, value if slope == 0 else -value, 1, 0
        for index, kind in enumerate(self._finite):
            inside = [] if kind is None else [layers[kind]]
            for (a, b, c, d), waves in inside + steps[index : index + 1]:
                u, rise = a * u + b * rise, c * u + d * rise
                before, side = side, _sign(u) or _sign(rise)
                nodes += waves + (waves + (side != before)) % 2
        value, slope = self._end(-1, square)
        miss = value * u + slope * rise
        return Probe(square, nodes + (side * _sign(miss) < 0), miss)

    def _probe(self, square: Ball, nudge: Ball) -> Probe:
        """There, or less than `nudge` away."""
        arithmetic, extra = self._arithmetic, self._extra
        while extra < _MOST_EXTRA_BITS:
            depth = max(0.0, arithmetic.bits_above(square, nudge))
            with arithmetic.working(max(arithmetic.bits, depth + 64) + extra):
                try:
                    found = self._count(arithmetic.midpoint(square))
                    if found.miss != 0 and arithmetic.accuracy(found.miss) > 16:
                        return found
                except _Unsure:
                    pass
                nudge = nudge / 3
                square, extra = square + nudge, 2 * extra + 64
        raise AccuracyError("can't count the zeros of Δ.")

    @cached_property
    def _edge(self) -> Probe:
        """Where the continuous spectrum starts, or as near below as can be told."""
        arithmetic = self._arithmetic
        with arithmetic.working(self._determinant.base_bits + self._extra + _NEAREST):
            try:
                return self._count(arithmetic.real(0))
            except _Unsure:
                tiny = self._unit / arithmetic.real(2) ** _NEAREST
                return self._probe(-tiny, -tiny)

    @property
    def total(self) -> float:
        """How many zeros there are."""
        return math.inf if self._determinant.problem.is_bounded else self._edge.below

    @property
    def is_regular_at_edge(self) -> bool:
        """Whether Δ certainly isn't zero where the continuous spectrum starts."""
        return bool(self._edge.square == 0 and self._edge.miss != 0)

    def below(self, square: Ball) -> int:
        """How many zeros are below a point very near to this one."""
        if not (self._determinant.problem.is_bounded or square < 0):
            return self._edge.below
        nudge = self._arithmetic.lower(square) if square != 0 else self._unit
        return self._probe(square, -nudge / 2**60).below

    def bracket(self, index: int) -> Bracket:
        """Round just the zero that has `index` others below it."""
        low = high = self._probe(-self._unit, -self._unit / 8)
        if not self._determinant.problem.is_bounded:
            high = self._edge
        reach = self._unit * (index + 1) ** 2
        while high.below <= index:
            high, reach = self._probe(reach * 10, reach), reach * 4
        while low.below > index:
            low = self._probe(4 * low.square, low.square)
        while (low.below, high.below) != (index, index + 1):
            low, high = self._cut((low, high), index, None)[0]
        return low, high

    def _cut(
        self, bracket: Bracket, index: int, at: tuple[Ball, Ball] | None
    ) -> tuple[Bracket, Probe]:
        """At a point with its nudge, or else in the middle."""
        (low, high), arithmetic = bracket, self._arithmetic
        width = high.square - low.square
        depth = max(0.0, arithmetic.bits_above(high.square, width))
        with arithmetic.working(max(arithmetic.bits, depth + 64)):
            new = self._probe(*(at or (low.square + width * 0.5039, width / 8)))
        return ((low, new) if new.below > index else (new, high)), new

    def narrowed(self, bracket: Bracket, width: Ball) -> Bracket:
        """By the secant method, with a bisection wherever that stalls."""
        arithmetic, index = self._arithmetic, bracket[0].below
        size = abs(bracket[0].square) + abs(bracket[1].square)
        with arithmetic.working(96 + max(0.0, arithmetic.bits_above(size, width))):
            (older, last), steps, least = bracket, [2 * size] * 2, arithmetic.lower(width / 4)
            while not bracket[1].square - bracket[0].square < width:
                step = last.miss * (older.square - last.square) / (last.miss - older.miss)
                step = arithmetic.midpoint(step) if arithmetic.is_finite(step) else 4 * size
                if abs(step) < least:
                    step = least if last is bracket[0] else -least
                point = last.square + step
                inside = (
                    bracket[0].square < point - least / 4 and point + least / 4 < bracket[1].square
                )
                at = (point, least / 4) if inside and 2 * abs(step) < steps[-2] else None
                older, (bracket, last) = last, self._cut(bracket, index, at)
                steps.append(abs(last.square - older.square))
        return bracket
