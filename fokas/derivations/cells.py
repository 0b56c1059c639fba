"""Points that meet a problem's assumptions, with one in each cell that the switches cut out."""

import math
from collections.abc import Iterator
from itertools import pairwise
from random import Random

import sympy
from sympy import Expr, Rational, S, Symbol

from derive.algebra.decisions import sign
from fokas.derivations.switches import coefficients, projected, real_roots, too_intricate

Point = dict[Symbol, Expr]

_MOST_TRIES = 20_000
_GRAIN = 100_003  # a prime, so that no value is a simple fraction
_WHOLE = (3, 2, 1, 4, 5, 6, 13, 0, -1, -2)  # every remainder by 2 to 6, both signs, and one far off
_SCAN = sorted(side * Rational(5, 4) ** k for k in range(-40, 41) for side in (1, -1))


class Cells:
    """Each variable in turn takes a value between each two roots of what is left of the switches.

    `positive` are the expressions that must be so, and `whole` the variables that must be whole.
    """

    def __init__(
        self, variables: list[Symbol], found: set[Expr], positive: list[Expr], whole: set[Symbol]
    ) -> None:
        self._variables, self._whole, self._random = variables, whole, Random(0)
        self._switches: dict[Symbol, list[tuple[Expr, list[Expr] | None]]] = {}
        self._claims: dict[Symbol, list[Expr]] = {}
        found = found | {part for claim in positive for part in claim.as_numer_denom()}
        for variable in reversed(variables):
            own = sorted((s for s in found if s.has(variable)), key=sympy.default_sort_key)
            self._switches[variable] = [(s, coefficients(s, variable)) for s in own]
            self._claims[variable] = [claim for claim in positive if claim.has(variable)]
            positive = [claim for claim in positive if not claim.has(variable)]
            found = projected(found, variable)

    def unsolved(self) -> set[Expr]:
        """The switches whose roots are only searched for, so that a close pair may be missed."""
        return {s for own in self._switches.values() for s, terms in own if terms is None}

    def has_switches_in(self, variable: Symbol) -> bool:
        return bool(self._switches[variable])

    def points(self) -> Iterator[Point]:
        """One in each cell. Each call gives others."""
        self._tries = 0
        return self._extended({})

    def _extended(self, point: Point) -> Iterator[Point]:
        if len(point) == len(self._variables):
            yield point
            return
        variable = self._variables[len(point)]
        for value in self._values(variable, point):
            self._tries += 1
            if self._tries > _MOST_TRIES:
                raise too_intricate()
            longer = point | {variable: value}
            if all(_sign(claim.xreplace(longer)) > 0 for claim in self._claims[variable]):
                yield from self._extended(longer)

    def _values(self, variable: Symbol, point: Point) -> list[Expr]:
        roots: set[Expr] = set()
        for switch, terms in self._switches[variable]:
            if terms is None:
                roots.update(_sign_changes(switch.xreplace(point), variable))
            elif all(map(_finite, numbers := [c.xreplace(point) for c in terms])):
                roots.update(real_roots(numbers))
        if variable in self._whole:
            near = (math.floor(root) + step for root in sorted(roots) for step in (-1, 0, 1, 2))
            return list(map(S, dict.fromkeys([*_WHOLE, *near])))
        if not roots:
            return [self._between(S.Zero, S.One)]
        edges = sorted(roots)
        gaps = [*pairwise(edges), (edges[-1], edges[-1] + 1), (edges[0] - 1, edges[0])]
        return [self._between(low, high) for low, high in gaps]

    def _between(self, low: Expr, high: Expr) -> Expr:
        share = Rational(self._random.randrange(_GRAIN // 5, 4 * _GRAIN // 5), _GRAIN)
        return low + (high - low) * share


def _finite(value: Expr) -> bool:
    return not value.has(S.NaN, S.ComplexInfinity)


def _sign(value: Expr) -> int:
    """0 for what isn't a real number."""
    return sign(value) if value.is_Rational or value.evalf(15).is_Float else 0


def _sign_changes(switch: Expr, variable: Symbol) -> Iterator[Expr]:
    def side(value: Expr) -> int:
        number = switch.xreplace({variable: sympy.Float(value, 30)}).evalf(30)
        return (1 if number > 0 else -1) if number.is_Number and _finite(number) else 0

    for (low, first), (high, second) in pairwise((value, side(value)) for value in _SCAN):
        if first != second:
            for _ in range(60):
                middle = (low + high) / 2
                low, high = (middle, high) if side(middle) == first else (low, middle)
            yield high
