"""Evenly spaced values of μ, whose exponentials come from recurrences."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from itertools import repeat
from operator import mul

from sympy import Expr, S

from derive.algebra.balls import Arithmetic, Ball, Table
from derive.algebra.polynomial import Polynomial
from derive.algebra.rational import exact, fractions
from numerics.arithmetic.nodes import Nodes, Reciprocal, Vector


class EvenNodes(Nodes):
    """μ = first + k·step, where each exponential costs one multiplication a node."""

    def __init__(
        self,
        arithmetic: Arithmetic,
        first: Ball,
        step: Ball,
        count: int,
        drift: Expr = S.Zero,
        values: Vector | None = None,
    ) -> None:
        values = values or Vector([first + step * k for k in range(count)])
        super().__init__(arithmetic, values, drift=drift)
        self._first, self._step, self._count = first, step, count

    @classmethod
    def level(
        cls, arithmetic: Arithmetic, start: Ball, step: Ball, count: int, drift: Expr
    ) -> EvenNodes:
        """At ξ = start + k·step."""
        turn = arithmetic.point(1j)
        return cls(arithmetic, start * turn + arithmetic.number(drift), step * turn, count, drift)

    def _mirrored(self) -> Nodes:
        return EvenNodes(
            self.arithmetic, -self._first, -self._step, self._count, values=-self.values
        )

    def _moved(self, offset: Ball) -> Nodes:
        first, values = self._first + offset, self.values + offset
        return EvenNodes(self.arithmetic, first, self._step, self._count, values=values)

    def scaled(self, factor: Ball) -> Nodes:
        return EvenNodes(self.arithmetic, self._first * factor, self._step * factor, self._count)

    def pole(self, rate: Expr, power: int) -> Vector:
        if rate is not S.Zero or not 0 < power < self.arithmetic.bits / 512:
            return super().pole(rate, power)
        return Reciprocal(reduce(mul, [self.values] * power))

    def frequencies(self, omega: Polynomial, origin: Expr) -> Nodes:
        return _QuadraticNodes(self.arithmetic, self.polynomial(omega), origin)

    def exp(self, distance: Ball) -> Vector:
        front, ratio = (self.arithmetic.exp(mu * distance) for mu in (self._first, self._step))
        return Vector(self._powers(front, ratio))

    def _powers(self, front: Ball, ratio: Ball) -> list[Ball]:
        # Doubling the run keeps each product short: a long chain of rotations swells balls.
        items = [front]
        while len(items) < self._count:
            items += map(mul, items[: self._count - len(items)], repeat(ratio))
            ratio *= ratio
        return items

    def series(
        self,
        others: list[Nodes],
        sizes: Sequence[Vector],
        evolutions: list[Vector],
        positions: Sequence[Expr],
    ) -> Table:
        """At second order, on a level line. It gives the real part, which is all that is needed.

        There e^{μ′x} is a real multiple of the conjugate of e^{μx}, so one set of waves serves
        both. Each sum is a polynomial in e^{step·x}.
        """
        if len(evolutions) > 1:
            return self._table(others[0], sizes, evolutions, positions)
        arithmetic, (forward, backward) = self.arithmetic, (each * evolutions[0] for each in sizes)
        there, back = map(
            arithmetic.polynomial, (forward.items, backward.map(arithmetic.conjugate).items)
        )
        excess, row = 2 * (self.number(self._drift) - self._first.real), []
        for x in map(self.number, positions):
            front, ratio, gain = (
                arithmetic.exp(mu * x) for mu in (self._first, self._step, excess)
            )
            row.append((front * (there(ratio) + back(ratio) * gain)).real)
        return [row]

    def _table(
        self,
        other: Nodes,
        sizes: Sequence[Vector],
        evolutions: list[Vector],
        positions: Sequence[Expr],
    ) -> Table:
        """As a matrix product. Places equally far from their middle have conjugate waves."""
        arithmetic, (middle, offsets) = self.arithmetic, _about_their_middle(positions)
        centred = sizes[0] * self.wave(middle), sizes[1] * other.wave(middle)
        rows = [(size * each).items for size in centred for each in evolutions]
        column_of = {gap: k for k, gap in enumerate(dict.fromkeys(gap for gap, _ in offsets))}
        gaps, level = [*map(self.number, column_of)], self._first.real
        turn = arithmetic.complex(arithmetic.real(0), self._first.imag)
        exp, rates = arithmetic.exp, (level, 2 * self.number(self._drift) - level)
        tables = arithmetic.paired_products(
            rows, [self._powers(exp(turn * gap), exp(self._step * gap)) for gap in gaps]
        )
        columns = []
        for gap, is_behind in offsets:
            k, count = column_of[gap], len(evolutions)
            there, back = (exp(rate * (-gaps[k] if is_behind else gaps[k])) for rate in rates)
            pairs = zip(tables[is_behind][:count], tables[not is_behind][count:], strict=True)
            columns.append([first[k] * there + second[k] * back for first, second in pairs])
        return [*map(list, zip(*columns, strict=True))]


def _about_their_middle(positions: Sequence[Expr]) -> tuple[Expr, list[tuple[Expr, bool]]]:
    """With each one's distance, and whether it is behind. Only fractions are worth centring."""
    if (plain := fractions(positions)) is None:
        return S.Zero, [(position, False) for position in positions]
    middle = (min(plain) + max(plain)) / 2
    return exact(middle), [(exact(abs(each - middle)), each < middle) for each in plain]


class _QuadraticNodes(Nodes):
    """Values with a constant second difference, where an exponential costs two multiplications."""

    def exp(self, distance: Ball) -> Vector:
        values, exp = self.values.items, self.arithmetic.exp
        if len(values) < 3:
            return super().exp(distance)
        # Each product swells a ball by up to half a bit, so the recurrence restarts now and then.
        run, items = max(16, self.arithmetic.bits // 32), []
        turn = exp((values[2] - 2 * values[1] + values[0]) * distance)
        for start in range(0, len(values), run):
            items.append(exp(values[start] * distance))
            stop = min(start + run, len(values))
            if stop > start + 1:
                ratio = exp((values[start + 1] - values[start]) * distance)
                for _ in range(start + 1, stop):
                    items.append(items[-1] * ratio)
                    ratio *= turn
        return Vector(items)
