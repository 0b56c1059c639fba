"""Upper bounds on the size of weights and profiles."""

import math
from dataclasses import dataclass

from sympy import Expr, Rational, S

from derive.algebra.balls import Arithmetic, Ball
from derive.algebra.rational import fractions, taylor
from derive.functions.masses import Masses
from derive.functions.ordering import is_infinite
from derive.functions.piecewise import Cell, PiecewiseFunction
from derive.method.functional import Functional
from derive.method.open_ends import tails
from derive.method.pairing import sided

_CLOSER_LOOKS = (1024, 8192)


@dataclass(frozen=True)
class Norm:
    """Of a functional: ∫|K|, K's variation with its jumps to 0, and point weights by order."""

    mass: Ball
    variation: Ball
    points: list[Ball]

    @property
    def order(self) -> int:
        return max(len(self.points) - 1, 0)

    def times(self, arithmetic: Arithmetic, gain: Ball) -> "Norm":
        sizes = (self.mass, self.variation, *self.points)
        mass, variation, *points = (arithmetic.upper(size * gain) for size in sizes)
        return Norm(mass, variation, points)

    def plain(self, frequency: Ball) -> Ball:
        """A bound on A[f], where the kth derivative of f is at most frequency^k."""
        return self.mass + at_modulus(self.points, frequency)

    def wave(self, arithmetic: Arithmetic, nearest: Ball, farthest: Ball) -> Ball:
        """A bound on A[e^{μ(y - y₀)}] for |μ| in that range, where the exponential is at most 1."""
        density = self.variation / nearest if self.variation < self.mass * nearest else self.mass
        return arithmetic.upper(density + at_modulus(self.points, farthest))


def at_modulus(sizes: list[Ball], modulus: Ball) -> Ball:
    """Σ sizes[k]·modulus^k."""
    total = sizes[-1] if sizes else 0
    for size in sizes[-2::-1]:
        total = total * modulus + size
    return total


def norm(arithmetic: Arithmetic, functional: Functional) -> Norm:
    """Of one that vanishes on any infinite cell. A `Masses` density has no bounded variation."""
    mass = variation = arithmetic.real(0)
    points = [mass] * (functional.order + 1)
    if isinstance(functional.density, Masses):
        mass = sum((abs(arithmetic.number(size)) for _, size in functional.density.masses), mass)
        variation = 1 / variation
    for cell in functional.density.cells():
        if cell[2]:
            width = arithmetic.number(cell[1] - cell[0])
            size, steepness = piece_bounds(arithmetic, cell)
            mass += size * width
            variation += 2 * size + steepness * width
    for point in functional.points:
        for order, weight in point.terms():
            points[order] += abs(arithmetic.number(weight))
    upper = arithmetic.upper
    return Norm(upper(mass), upper(variation), [*map(upper, points)])


def tail_width(function: PiecewiseFunction, width: float) -> Expr:
    """About `width`, or less if a tail changes by more than a modest factor in that."""
    rates = (abs(complex(rate)) for _, rate, _ in tails(function))
    return Rational(2) ** round(-math.log2(max([1 / width, *rates])))


def near_part(function: PiecewiseFunction, width: float) -> PiecewiseFunction:
    """With each infinite cell cut to about that width. It serves for guesses alone."""
    edges = [edge for edge in function.edges if not is_infinite(edge)]
    if len(edges) == len(function.edges):
        return function
    edges, reach = edges or [S.Zero], tail_width(function, width)
    low, high = function.edges[0], function.edges[-1]
    return function.restricted(
        edges[0] - reach if is_infinite(low) else low,
        edges[-1] + reach if is_infinite(high) else high,
    )


def rough_norm(arithmetic: Arithmetic, functional: Functional, width: float) -> Norm:
    """The norm itself on a finite interval, and otherwise a guess."""
    return norm(arithmetic, Functional(near_part(functional.density, width), functional.points))


def spread_norm(
    arithmetic: Arithmetic,
    own: Norm,
    mass: Ball,
    functional: Functional,
    profile: PiecewiseFunction,
) -> list[Ball]:
    """A bound on A[W] where the free kernel is at most 1, in powers of the larger of |λ| and |ν|.

    The nth derivative of W has the local terms (μ^k - μ′^k)·φ^(n - 1 - k), for 0 < k < n.
    """
    sizes = [(own.mass + own.points[0]) * mass, *(size * mass for size in own.points[1:])]
    for point, behind in (
        sided(functional, profile) if own.order > 1 and any(profile.pieces) else ()
    ):
        for order, weight in point.terms():
            for k in range(1, order):
                value = profile.pieces[behind - 1].derivative(order - 1 - k).at(point.position)
                sizes[k] += 2 * abs(arithmetic.number(weight) * arithmetic.number(value))
    return [*map(arithmetic.upper, sizes)]


def greatest(rows: list[list[Ball]]) -> list[Ball]:
    """Term by term."""
    return [max(row[k] for row in rows if k < len(row)) for k in range(max(map(len, rows)))]


def greatest_norm(norms: list[Norm]) -> Norm:
    mass, variation = greatest([[each.mass, each.variation] for each in norms])
    return Norm(mass, variation, greatest([each.points for each in norms]))


def piece_bounds(arithmetic: Arithmetic, cell: Cell) -> tuple[Ball, Ball]:
    """Bounds on a piece and on its derivative, from Taylor coefficients at the cell's middle."""
    size, steepness = _from_taylor(arithmetic, cell)
    for bits in _CLOSER_LOOKS:  # a narrow piece with an irrational edge cancels heavily
        if not arithmetic.radius(size) * 4 > arithmetic.lower(size):
            break
        with arithmetic.working(bits):
            size, steepness = _from_taylor(arithmetic, cell)
    return size, steepness


def _from_taylor(arithmetic: Arithmetic, cell: Cell) -> tuple[Ball, Ball]:
    low, high, piece = cell
    half = arithmetic.number(high - low) / 2
    middle = arithmetic.number(low) + half
    size = steepness = arithmetic.real(0)
    for exact_rate, part in piece.terms.items():
        rate = arithmetic.number(exact_rate)
        # Exactly where that is cheap, since a narrow piece far from 0 cancels heavily.
        if plain := fractions((low, high, *part)):
            shifted = taylor(plain[2:], (plain[0] + plain[1]) / 2)
            coefficients = [arithmetic.fraction(c.numerator, c.denominator) for c in shifted]
        else:
            coefficients = taylor([arithmetic.number(c) for c in part], middle)
        peak = arithmetic.exp(rate.real * middle + abs(rate.real) * half)
        terms = [abs(c) * half**k * peak for k, c in enumerate(coefficients)]
        size += sum(terms)
        steepness += sum(term * (k / half + abs(rate)) for k, term in enumerate(terms))
    return size, steepness
