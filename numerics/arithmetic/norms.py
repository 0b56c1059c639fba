"""Upper bounds on the size of weights and profiles."""

from dataclasses import dataclass
from typing import NamedTuple

from derive.algebra.balls import Arithmetic, Ball
from derive.algebra.rational import fractions, taylor
from derive.functions.piecewise import Cell
from derive.method.functional import Functional

_CLOSER_LOOKS = (1024, 8192)


class Extent(NamedTuple):
    """A set of λ with Im λ ≥ floor and nearest ≤ |λ| ≤ farthest."""

    floor: Ball
    nearest: Ball
    farthest: Ball


@dataclass(frozen=True)
class Norm:
    """Of a functional: ∫|K|, K's variation with its jumps to 0, and the points' total weights."""

    mass: Ball
    variation: Ball
    values: Ball
    slopes: Ball

    def plain(self, frequency: Ball) -> Ball:
        """A bound on A[f], for |f| ≤ 1 and |f′| ≤ frequency."""
        return self.mass + self.values + self.slopes * frequency

    def wave(self, arithmetic: Arithmetic, extent: Extent) -> Ball:
        """A bound on A[e^{±iλ(y - y₀)}] where the exponential is at most 1."""
        density = self.mass
        if self.variation < density * extent.nearest:
            density = self.variation / extent.nearest
        return arithmetic.upper(density + self.values + self.slopes * extent.farthest)


def norm(arithmetic: Arithmetic, functional: Functional) -> Norm:
    mass = variation = values = slopes = arithmetic.real(0)
    for cell in functional.density.cells():
        if cell[2]:
            width = arithmetic.number(cell[1] - cell[0])
            size, steepness = piece_bounds(arithmetic, cell)
            mass += size * width
            variation += 2 * size + steepness * width
    for point in functional.points:
        values += abs(arithmetic.number(point.value))
        slopes += abs(arithmetic.number(point.slope))
    return Norm(*map(arithmetic.upper, (mass, variation, values, slopes)))


def greatest_norm(norms: list[Norm]) -> Norm:
    return Norm(*(max(getattr(n, name) for n in norms) for name in Norm.__dataclass_fields__))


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
