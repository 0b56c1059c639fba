"""The modes that an equation of any order has at an exact rate, found without expanding Δ.

Write N = ω(-i∂x) - rate. The u for which Nᵈu = 0, and every Nᵏu meets the conditions, bring powers
of t below d. For a large d, their dimension is the multiplicity of Δ's zero.
"""

from collections.abc import Iterator
from typing import NamedTuple

import sympy
from sympy import Expr, S

from derive.algebra import polynomial
from derive.algebra.constants import conjugate, flatten, times
from derive.algebra.decisions import is_zero, shows_every_i
from derive.algebra.polyexp import PolyExp
from derive.algebra.polynomial import Polynomial
from derive.algebra.rational import total
from derive.effort import allowing
from derive.functions.piecewise import PiecewiseFunction
from derive.method.functional import Functional
from derive.method.problem import PosedProblem

_MOST_PRODUCTS = 60_000
_MU = sympy.Dummy("mu")


class Chains(NamedTuple):
    """At least `dimension` independent solutions, which hold powers of t below `length`."""

    dimension: int
    length: int


class _Wave(NamedTuple):
    """A root with no short formula is a symbol, of which only its polynomial is known."""

    mu: Expr
    multiplicity: int
    modulus: Expr | None = None


def chains(problem: PosedProblem, rate: Expr, most: int) -> Chains:
    """On an interval. It stops once it has found `most`."""
    omega = polynomial.add(problem.equation.omega, (-rate,))
    found = Chains(0, 0)
    with allowing("a multiple zero of Δ is too involved to work out exactly.", _MOST_PRODUCTS):
        waves = _waves(omega)
        while found.dimension < most:
            columns = _columns(problem, omega, waves, found.length + 1)
            if (count := _nullity(columns, most)) <= found.dimension:
                break
            found = Chains(count, found.length + 1)
    return found


def _waves(omega: Polynomial) -> list[_Wave]:
    """Those that only oscillate come first, since most exact modes are made of them."""
    known = sympy.roots(sympy.Poly(omega[::-1], _MU), cubics=False, quartics=False)
    waves, rest = [], omega
    for root in sorted(map(flatten, filter(shows_every_i, known)), key=sympy.default_sort_key):
        count = 0
        while len(rest) > 1 and (quotient := polynomial.deflate(rest, root)) is not None:
            rest, count = quotient, count + 1
        waves += [_Wave(root, count)] * bool(count)
    waves.sort(key=lambda wave: not is_zero(wave.mu + conjugate(wave.mu)))
    if len(rest) > 1 and not is_zero(flatten(sympy.Poly(rest[::-1], _MU).discriminant())):
        names = (sympy.Dummy("mu") for _ in rest[1:])
        waves += [_Wave(name, 1, polynomial.evaluate(rest, name)) for name in names]
    return waves


def _columns(
    problem: PosedProblem, omega: Polynomial, waves: list[_Wave], length: int
) -> Iterator[list[Expr]]:
    for wave in waves:
        for power in range(wave.multiplicity * length):
            shape, column = PolyExp([(wave.mu, (*[S.Zero] * power, S.One))]), []
            for _ in range(length):
                column += [_value(functional, shape, wave) for functional in problem.functionals]
                parts = (shape.derivative(k).scaled(size) for k, size in enumerate(omega))
                shape = _reduced(sum(parts, PolyExp()), wave)
            yield column


def _reduced(shape: PolyExp, wave: _Wave) -> PolyExp:
    if wave.modulus is None:
        return shape
    return PolyExp(
        (rate, tuple(flatten(sympy.rem(size, wave.modulus, wave.mu)) for size in part))
        for rate, part in shape.terms.items()
    )


def _value(functional: Functional, shape: PolyExp, wave: _Wave) -> Expr:
    density = functional.density
    whole = PiecewiseFunction((density.edges[0], density.edges[-1]), (shape,), density.ordering)
    points = (_reduced(p.applied(shape), wave).at(p.position) for p in functional.points)
    return total([density.integral_against(whole), *points])


def _nullity(columns: Iterator[list[Expr]], most: int) -> int:
    pivots: list[tuple[int, list[Expr]]] = []
    count = 0
    for column in columns:
        for row, pivot in pivots:
            if not is_zero(size := column[row]):
                pairs = zip(column, pivot, strict=True)
                column = [times(own, pivot[row]) - times(other, size) for own, other in pairs]
        if rows := [row for row, value in enumerate(column) if not is_zero(value)]:
            pivots.append(
                (min(rows, key=lambda row: len(sympy.Add.make_args(column[row]))), column)
            )
        elif (count := count + 1) == most:
            break
    return count
