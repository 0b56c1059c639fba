"""Many values of μ at once: the `Spectral` variable at which transforms give numbers."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property, reduce
from itertools import chain, repeat
from operator import add, mul, neg, sub, truediv

from sympy import Expr, S

from derive.algebra.balls import Arithmetic, Ball, Table
from derive.algebra.polynomial import Polynomial
from derive.algebra.rational import exact, fractions
from derive.functions.transforms import Ladder, Waves
from numerics.arithmetic.comb import LONG, Comb

_REMEMBERED = 1024  # waves, so that memory doesn't grow with the pieces


class Vector:
    """Balls under elementwise arithmetic. A scalar ball goes on the right.

    `whole` is 0 or 1 if every item is exactly that, which saves the arithmetic.
    """

    __slots__ = ("items", "whole")

    def __init__(self, items: list[Ball], whole: int | None = None) -> None:
        self.items, self.whole = items, whole

    def _zip(self, operation: Callable[[Ball, Ball], Ball], other: Vector | Ball) -> Vector:
        others = other.items if isinstance(other, Vector) else repeat(other)
        return Vector(list(map(operation, self.items, others)))

    def __add__(self, other: Vector | Ball) -> Vector:
        if isinstance(other, Vector) and 0 in (self.whole, other.whole):
            return other if self.whole == 0 else self
        return self._zip(add, other)

    def __sub__(self, other: Vector | Ball) -> Vector:
        return self if isinstance(other, Vector) and other.whole == 0 else self._zip(sub, other)

    def __mul__(self, other: Vector | Ball) -> Vector:
        if self.whole == 0:
            return self
        if type(other) is _Reciprocal:
            return self / other.divisor
        if isinstance(other, Vector) and (other.whole is not None or self.whole == 1):
            return self if other.whole == 1 else other
        return self._zip(mul, other)

    __rmul__ = __mul__

    def __truediv__(self, other: Vector | Ball) -> Vector:
        return self._zip(truediv, other)

    def __neg__(self) -> Vector:
        return self if self.whole == 0 else self.map(neg)

    def map(self, function: Callable[[Ball], Ball]) -> Vector:
        return Vector(list(map(function, self.items)))

    def total(self) -> Ball:
        return sum(self.items[1:], self.items[0])


class _Reciprocal(Vector):
    """1/divisor. At high precision, dividing by a short number beats multiplying by a long one."""

    __slots__ = ("divisor",)

    def __init__(self, divisor: Vector) -> None:
        self.divisor, self.whole = divisor, None

    def __getattr__(self, name: str) -> list[Ball]:
        self.items = [1 / item for item in self.divisor.items]
        return self.items


class Nodes:
    """Values of μ. `wave(p)` is e^{μ(p - origin)}; an origin lets late switches share a factor."""

    def __init__(
        self, arithmetic: Arithmetic, values: Vector, origin: Expr = S.Zero, drift: Expr = S.Zero
    ) -> None:
        self.arithmetic, self.values, self._origin, self._drift = arithmetic, values, origin, drift
        self.number = arithmetic.number
        self._waves: dict[Expr, Vector] = {}
        self._poles: dict[tuple[Expr, int], Vector] = {}
        self._ladders: dict[object, Vector] = {}
        self._mirror_of: Nodes | None = None

    @classmethod
    def at(cls, arithmetic: Arithmetic, points: list[Ball], drift: Expr = S.Zero) -> Nodes:
        """μ = iξ + drift."""
        values = Vector(points) * arithmetic.point(1j)
        return cls(
            arithmetic,
            values + arithmetic.number(drift) if drift is not S.Zero else values,
            drift=drift,
        )

    @cached_property
    def zero(self) -> Vector:
        return Vector([self.arithmetic.point(0)] * len(self.values.items), 0)

    @cached_property
    def one(self) -> Vector:
        return Vector([self.arithmetic.point(1)] * len(self.values.items), 1)

    @cached_property
    def mirror(self) -> Nodes:
        mirror = self._mirrored()
        mirror._mirror_of, mirror.mirror = self, self
        return mirror

    @cached_property
    def partner(self) -> Nodes:
        return (
            self.mirror._moved(2 * self.number(self._drift))
            if self._drift is not S.Zero
            else self.mirror
        )

    def _mirrored(self) -> Nodes:
        return Nodes(self.arithmetic, -self.values)

    def _moved(self, offset: Ball) -> Nodes:
        return Nodes(self.arithmetic, self.values + offset)

    def scaled(self, factor: Ball) -> Nodes:
        return Nodes(self.arithmetic, self.values * factor)

    def drifting(self, drift: Expr) -> Nodes:
        """For nodes that have no drift yet."""
        if drift is S.Zero:
            return self
        moved = self._moved(self.number(drift))
        moved._drift = drift
        return moved

    def polynomial(self, coefficients: Polynomial) -> Vector:
        if not coefficients:
            return self.zero
        *lower, lead = coefficients
        if not lower:
            return self.one if lead is S.One else Vector([self.number(lead)] * len(self.zero.items))
        total = self.values if lead is S.One else self.values * self.number(lead)
        for size in lower[:0:-1]:
            total = (total + self.number(size) if size else total) * self.values
        return total + self.number(lower[0]) if lower[0] else total

    def frequencies(self, omega: Polynomial, origin: Expr) -> Nodes:
        """ω, as a variable of its own."""
        return Nodes(self.arithmetic, self.polynomial(omega), origin)

    def wave(self, position: Expr) -> Vector:
        wave = self._waves.get(position)
        if wave is None:
            distance = position - self._origin if self._origin is not S.Zero else position
            wave = self.one if distance is S.Zero else self.exp(self.number(distance))
            if len(self._waves) >= _REMEMBERED:
                self._waves.clear()
            self._waves[position] = wave
        return wave

    def exp(self, distance: Ball) -> Vector:
        return (self.values * distance).map(self.arithmetic.exp)

    def _factor(self, constant: Expr) -> Ball:
        """As a complex ball, which spares converting it for each node."""
        return self.one.items[0] * self.number(constant)

    def superpose(self, waves: Waves) -> Vector:
        if len(waves.terms) >= max(LONG, self.arithmetic.bits // 3):
            comb = Comb.of(waves, self.arithmetic)
            return Vector(comb.at(self.values.items, self.number(self._origin)))
        total = self.zero
        for position, coefficient in waves.terms:
            wave = self.wave(position)
            if coefficient is S.NegativeOne:
                total -= wave
            else:
                total += wave if coefficient is S.One else wave * self._factor(coefficient)
        return total

    def climb(self, ladder: Ladder) -> Vector:
        """A weight's ladders come once for Δ, and again in its pairing with each profile."""
        if (known := self._ladders.get(ladder.key)) is not None:
            return known
        arithmetic = self.arithmetic
        key = arithmetic.name, arithmetic.bits
        if key not in ladder.prepared:
            ladder.prepared[key] = arithmetic.polynomial([*map(self.number, ladder.sizes)])
        value = self.pole(ladder.rate, 1).map(ladder.prepared[key]) * self.wave(ladder.position)
        if len(self._ladders) < _REMEMBERED:
            self._ladders[ladder.key] = value
        return value

    def pole(self, rate: Expr, power: int) -> Vector:
        if (rate, power) not in self._poles:
            if rate is S.Zero and self._mirror_of is not None and power > 0:
                same = self._mirror_of.pole(rate, power)
                value = -same if power % 2 else same
            elif abs(power) > 1:
                unit = power // abs(power)
                value = self.pole(rate, power - unit) * self.pole(rate, unit)
            else:
                base = self.values if rate is S.Zero else self.values + self.number(rate)
                value = base if power == -1 else self.one / base
            self._poles[rate, power] = value
        return self._poles[rate, power]

    def series(
        self,
        others: list[Nodes],
        sizes: Sequence[Vector],
        evolutions: list[Vector],
        positions: Sequence[Expr],
    ) -> Table:
        """Σ size·evolution·e^{μx} over the nodes and the roots, by evolution and then by x.

        There is a size for this root, and for each of the `others`.
        """
        waves = [[mu.wave(position) for mu in (self, *others)] for position in positions]
        rows = [[size * each for size in sizes] for each in evolutions]
        if len(rows) == 1 or len(waves) == 1:
            return [[reduce(add, map(mul, row, each)).total() for each in waves] for row in rows]
        joined = ([[*chain(*(v.items for v in each))] for each in side] for side in (rows, waves))
        return self.arithmetic.products(*joined)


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
        return _Reciprocal(reduce(mul, [self.values] * power))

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
