"""Closed forms of the transforms that the derivation needs, in a size linear in the pieces.

With μ = iλ, each is a sum of coefficient · e^{μ·position} / (μ + rate)^power. They are evaluated
at a `Spectral` variable: symbolically for formulas, and numerically for quadrature.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import chain
from typing import Any, Protocol, Self, TypeVar

from sympy import Expr, S

from derive.algebra.polyexp import Term
from derive.algebra.rational import total
from derive.functions.piecewise import PiecewiseFunction


class Ring(Protocol):
    """Where transforms take their values: exact sums, or vectors of balls or doubles."""

    def __add__(self, other: Self, /) -> Self: ...

    def __sub__(self, other: Self, /) -> Self: ...

    def __mul__(self, other: Self, /) -> Self: ...


Value = TypeVar("Value", bound=Ring)
_Given = TypeVar("_Given", bound=Ring, covariant=True)
Pole = tuple[Expr, int]  # rate, power

_LOW_DEGREE = 4


class Waves:
    """Σ coefficient · e^{μ·position}. `prepared` keeps what numerical code has made of it."""

    __slots__ = ("prepared", "terms")

    def __init__(self) -> None:
        self.terms: list[tuple[Expr, Expr]] = []
        self.prepared: dict[object, Any] = {}


class Ladder:
    """e^{μ·position} Σ sizes[k] / (μ + rate)^k, where sizes[0] is zero."""

    __slots__ = ("key", "position", "prepared", "rate", "sizes")

    def __init__(self, position: Expr, rate: Expr, by_power: dict[int, Expr]) -> None:
        self.position, self.rate = position, rate
        self.sizes = [by_power.get(k, S.Zero) for k in range(max(by_power) + 1)]
        self.key = frozenset([(position, rate, *self.sizes)])  # which keeps its hash
        self.prepared: dict[object, Any] = {}


class Spectral(Protocol[_Given]):
    """A value of μ, in some ring."""

    @property
    def zero(self) -> _Given: ...

    @property
    def mirror(self) -> Spectral[_Given]:
        """The same at -μ."""

    @property
    def partner(self) -> Spectral[_Given]:
        """The same at the other root of ω. Without flow, that is -μ."""

    def superpose(self, waves: Waves) -> _Given: ...

    def climb(self, ladder: Ladder) -> _Given: ...

    def pole(self, rate: Expr, power: int) -> _Given:
        """(μ + rate)^-power."""


class Transform:
    """Σ coefficient · e^{μ·position} / (μ + rate)^power."""

    def __init__(self, terms: Iterable[Term]) -> None:
        gathered = defaultdict(list)
        for position, rate, power, coefficient in terms:
            gathered[rate, power, position].append(coefficient)
        self.by_pole: dict[Pole, Waves] = defaultdict(Waves)
        for (rate, power, position), coefficients in gathered.items():
            coefficient = total(coefficients)
            if coefficient is not S.Zero:
                self.by_pole[rate, power].terms.append((position, coefficient))

    def __bool__(self) -> bool:
        return bool(self.by_pole)

    def terms(self) -> Iterator[Term]:
        for (rate, power), waves in self.by_pole.items():
            for position, coefficient in waves.terms:
                yield position, rate, power, coefficient

    @cached_property
    def _parts(self) -> tuple[list[Ladder], dict[Pole, Waves]]:
        """Pieces of high degree are summed edge by edge, and all others pole by pole."""
        if max((power for _, power in self.by_pole), default=0) <= _LOW_DEGREE:
            return [], self.by_pole
        rungs: dict[tuple[Expr, Expr], dict[int, Expr]] = defaultdict(dict)
        for position, rate, power, coefficient in self.terms():
            if power > 0:
                rungs[position, rate][power] = coefficient
        points = {pole: waves for pole, waves in self.by_pole.items() if pole[1] <= 0}
        return [Ladder(*place, sizes) for place, sizes in rungs.items()], points

    def __call__(self, mu: Spectral[Value]) -> Value:
        ladders, by_pole = self._parts
        parts = (
            mu.superpose(waves) * mu.pole(rate, power) if power else mu.superpose(waves)
            for (rate, power), waves in by_pole.items()
        )
        return summed(chain(parts, map(mu.climb, ladders)), mu)


def summed(parts: Iterable[Value], mu: Spectral[Value]) -> Value:
    result = None
    for part in parts:
        result = part if result is None else result + part
    return mu.zero if result is None else result


def time_transform(datum: PiecewiseFunction) -> Transform:
    """∫ e^{ωs} datum(s) ds without its upper limit, as a function of ω."""
    return Transform(chain.from_iterable(datum.edge_terms))
