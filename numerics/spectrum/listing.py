"""List the zeros of Δ by the modulus of their rate, with none missed. They are values of ξ.

On an infinite domain only those above the real axis are modes. One that can't be told from that
axis counts as part of the continuous spectrum.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property

import sympy
from sympy import Expr, I, Rational, S

from derive import limits
from derive.algebra import polynomial
from derive.algebra.balls import Arithmetic, Ball
from derive.algebra.constants import times
from derive.errors import AccuracyError
from derive.method.exact_residues import is_small_enough
from numerics.arithmetic.floats import approximately
from numerics.dispersive.determinant import DispersiveDeterminant
from numerics.layers.determinant import LayeredDeterminant
from numerics.spectrum.exact import DispersiveExact, Exact
from numerics.spectrum.open_modes import open_modes
from numerics.spectrum.oscillation import Oscillation
from numerics.spectrum.ovals import Cover
from numerics.spectrum.reach import confined
from numerics.spectrum.roots import Root, landmarks, rate_of
from numerics.spectrum.wavenumbers import wavenumbers
from numerics.zeros.determinant import Determinant
from numerics.zeros.discs import Disc
from numerics.zeros.isolation import isolate, refine_in_quadrant
from numerics.zeros.winding import TooClose, Walker

_DEEPEST = 6000  # bits by which a zero may be nearer to a landmark than to 0
_TOO_NEAR = "a zero's rate is too near 0 to tell apart from it."


class Spectrum:
    """Of an equation of any order."""

    def __init__(self, determinant: Determinant) -> None:
        self.determinant, self._arithmetic = determinant, determinant.arithmetic
        self._bounded, self._order = determinant.problem.is_bounded, determinant.problem.order
        self.exact = (Exact if self._order == 2 else DispersiveExact)(determinant)

    @cached_property
    def oscillation(self) -> Oscillation | None:
        """If the zeros are found by Sturm's count. Those of a single finite layer never are."""
        plain = self._bounded and not self.determinant.problem.is_layered
        return None if plain or self._order > 2 else Oscillation.of(self.determinant)

    def require_searchable(self) -> None:
        """For a problem that has no `oscillation`."""
        cause = "with a nonlocal condition, a reservoir or an interface that reverses the flux"
        if len(self.determinant.problem.layers) > limits.SEARCHED_LAYERS:
            raise AccuracyError(
                f"{cause}, zeros are found for at most {limits.SEARCHED_LAYERS} layers. Join "
                "some layers, or use solve for values."
            )
        if isinstance(self.determinant, LayeredDeterminant) and self.determinant.has_cut:
            raise AccuracyError(
                f"{cause}, zeros aren't found if the two infinite layers differ in k + v²/4D, "
                "which gives Δ a branch cut. Use solve for values."
            )

    def first(self, count: int, digits: int, progress: Callable[[float], object]) -> list[Root]:
        """One of each ±ξ pair, by |ω| and then by Im ξ. An infinite domain may have fewer."""
        arithmetic = self._arithmetic
        with arithmetic.working(self.determinant.base_bits + 3.4 * digits):
            roots: list[Root] = []
            if self.oscillation is not None:
                damping = arithmetic.number(self.determinant.equation.damping).real
                middle = self.oscillation.below(-damping)
                stop = int(min(middle + count + 1, self.oscillation.total))
                indices = range(max(0, middle - count - 1), stop)
                for index in indices:
                    roots.append(self.counted(index, digits))
                    progress(len(roots) / len(indices))
                return sorted(roots, key=self._rank)[:count]
            if isinstance(self.determinant, DispersiveDeterminant) and not self._bounded:
                roots = self._with_conjugates(open_modes(self.determinant, digits))
                return sorted(roots, key=self._rank)[:count]
            self.require_searchable()
            for disc in self._nearest(count, lambda share: progress(0.7 * share)):
                roots += self.resolve(disc, digits)
                progress(0.7 + 0.3 * min(1, len(roots) / count))
            roots = self._with_conjugates(roots)
            most = self._farthest(count) if self.searched(count) < math.inf else math.inf
            roots = [r for r in roots if not self._size(r.disc.centre) > most]
            return sorted(roots, key=self._rank)[:count]

    def _with_conjugates(self, roots: list[Root]) -> list[Root]:
        apart = (r for r in roots if r.disc.centre.real != 0 and r.disc.centre.imag != 0)
        return roots + [r.reflected(self._arithmetic, not self._bounded) for r in apart]

    @cached_property
    def _confined(self) -> tuple[Determinant, float]:
        problem = self.determinant.problem
        if self._bounded or problem.is_layered or not is_small_enough(problem):
            return self.determinant, math.inf
        return confined(self.determinant, self.exact.residues.determinant)

    def _farthest(self, count: int) -> float:
        """The |ω|/D at which a search for so many zeros may stop."""
        if self._bounded:
            return math.inf
        radius, row = self._confined[1], self.determinant.growth.zero_line
        if radius == math.inf:
            radius = row + 2.53 * (count + 4) * math.pi / self.determinant.length
        return 1.001 * (radius**2 + abs(self.determinant.damping))

    def searched(self, count: int) -> float:
        """If `first` gives fewer than `count`, no other zero has a |rate| below this."""
        if self._order > 2 or self.oscillation is not None or self._confined[1] < math.inf:
            return math.inf
        return self._farthest(count) * approximately(self.determinant.equation.diffusivity)

    def counted(self, index: int, digits: int) -> Root:
        """By `oscillation`, the zero that has so many others at lower rates."""
        arithmetic, oscillation = self._arithmetic, self.oscillation
        assert oscillation is not None
        bracket, tried = oscillation.bracket(index), False
        whole = width = arithmetic.upper(bracket[1].square - bracket[0].square)
        marks = [S.Zero, *self._landmarks]
        while (depth := arithmetic.bits_above(whole, width)) < 2 * _DEEPEST + 4 * digits:
            with arithmetic.working(self.determinant.base_bits + 3.4 * digits + depth):
                width = arithmetic.lower(width / arithmetic.real(2) ** int(32 + depth / 2))
                bracket = oscillation.narrowed(bracket, width)
                low, high = bracket[0].square, bracket[1].square
                squares = [arithmetic.number(times(mark, mark)).real for mark in marks]
                gaps = [max(*map(arithmetic.positive_part, (low - s, s - high))) for s in squares]
                if min(gaps) > 0:
                    width = min(gaps) / arithmetic.real(10) ** (digits + 4)
                    with arithmetic.working(96 + arithmetic.bits_above(gaps[0], width)):
                        ends = oscillation.narrowed(bracket, width)
                        return Root(_disc(arithmetic, ends[0].square, ends[1].square), 1)
                for mark, square in () if tried else zip(marks, squares, strict=True):
                    order = 3 if mark is S.Zero else 1
                    inside = low < square < high and (self._bounded or mark is not S.Zero)
                    if inside and self.exact.is_zero(mark, order):
                        centre = arithmetic.number(mark) * arithmetic.point(1)
                        radius = arithmetic.upper(abs(centre) / arithmetic.real(10) ** (digits + 4))
                        return Root(Disc(arithmetic.midpoint(centre), radius, order), 1, mark)
                    tried |= inside and sum(gap == 0 for gap in gaps) == 1
        raise AccuracyError(_TOO_NEAR)

    def _rank(self, root: Root) -> tuple[Ball, Ball, Ball]:
        centre = self._arithmetic.midpoint(root.disc.centre * -1) * -1  # rounded as its image is
        return self._arithmetic.midpoint(self._size(centre)), centre.imag, centre.real

    def _size(self, point: Ball) -> Ball:
        """|ω|/D."""
        return abs(point * point + self._arithmetic.number(self.determinant.equation.damping))

    def _nearest(self, count: int, progress: Callable[[float], object]) -> list[Disc]:
        """First-quadrant discs that hold the `count` smallest zeros."""
        length = self._confined[0].length
        for margin in (0.7129 / length, 0.6173 / length, 0.8311 / length):
            try:
                return self._search(count, margin, progress)
            except TooClose:
                continue
        raise AccuracyError("can't find a path that avoids the zeros of Δ.")

    def _first_distance(self, count: int) -> float:
        """Roughly the ξ of the last of so many zeros."""
        wavenumber = (count + 0.5) * math.pi / self._confined[0].length
        if isinstance(self.determinant, DispersiveDeterminant):
            return self.determinant.roots.rough_sigma(wavenumber)
        return wavenumber

    def _search(self, count: int, margin: float, progress: Callable[[float], object]) -> list[Disc]:
        arithmetic, determinant = self._arithmetic, self._confined[0]
        walker, farthest = Walker(determinant), self._farthest(count)
        discs: list[Disc] = []
        seen = 0

        def found(number: int) -> None:
            nonlocal seen
            seen += number
            progress(min(1, seen / count))

        cover = Cover(determinant, margin)
        distance = self._first_distance(count) + margin
        while True:
            size = min(cover.size_at(distance), farthest)
            found_here = (d for cell in cover.grown(size) for d in isolate(walker, cell, found))
            discs += [disc for disc in found_here if disc.in_first_quadrant()]
            sizes = [self._size(arithmetic.blurred(disc.centre, disc.radius)) for disc in discs]
            most = sorted(
                arithmetic.upper(own)
                for disc, own in zip(discs, sizes, strict=True)
                for _ in range(len(disc.images(arithmetic)) // 2)
                if self._bounded or disc.centre.imag > 0
            )
            if len(most) >= count and most[count - 1] < size:
                return [d for d, own in zip(discs, sizes, strict=True) if not own > most[count - 1]]
            if size == farthest:
                return discs
            distance = 1.37 * distance + margin

    @cached_property
    def _landmarks(self) -> list[Expr]:
        return landmarks(self.determinant)

    def _resolved(self, disc: Disc, digits: int) -> list[Root]:
        """For a disc that isn't centred on 0."""
        determinant, arithmetic = self.determinant, self._arithmetic
        depth = arithmetic.bits_above(disc.centre, disc.radius)
        with arithmetic.working(arithmetic.bits + depth * bool(self._landmarks)):
            gaps = [abs(disc.centre - arithmetic.number(mark)) for mark in self._landmarks]
        for mark, gap in zip(self._landmarks, gaps, strict=True):
            if not gap > 2 * disc.radius:
                if not gap > disc.radius and self._is_at(mark, disc):
                    return [Root(disc, disc.order, mark)]
                if depth > _DEEPEST:
                    raise AccuracyError(_TOO_NEAR)
                closer = disc.radius**2 / abs(disc.centre)
                parts = refine_in_quadrant(determinant, disc, closer)
                return [root for part in parts for root in self._resolved(part, digits)]
        scale = min(map(arithmetic.lower, (disc.centre, *gaps)))
        parts = refine_in_quadrant(determinant, disc, scale / arithmetic.real(10) ** (digits + 3))
        return [Root(p, p.order, self.recognise(p) if p.order > 1 else None) for p in parts]

    def _is_at(self, point: Expr, disc: Disc) -> bool:
        """Whether its zeros are all exactly at a point that is certainly in it."""
        arithmetic = self._arithmetic
        with arithmetic.working(arithmetic.bits + arithmetic.bits_above(disc.centre, disc.radius)):
            inside = abs(disc.centre - arithmetic.number(point)) < disc.radius
        return inside and self.exact.is_zero(point, disc.order)

    def resolve(self, disc: Disc, digits: int) -> list[Root]:
        """A first-quadrant disc's modes, to `digits` digits. det's own factor ξ is left out."""
        determinant, arithmetic = self.determinant, self._arithmetic
        if disc.centre != 0:
            roots = self._resolved(disc, digits)
            return [root for root in roots if self._bounded or root.disc.centre.imag > 0]
        if disc.order == 1 and self._bounded:
            return []
        if (order := self.exact.order(S.Zero, disc.order)) == disc.order:
            root = Root(Disc(disc.centre, arithmetic.real(0), order), order // 2, S.Zero)
            return [root] * self._bounded
        # Zeros that are merely tiny come apart from 0 on a closer look.
        closer = disc.radius**2 * determinant.length
        if self._order > 2 and arithmetic.log2(closer * determinant.length) < -_DEEPEST / 2:
            raise AccuracyError(_TOO_NEAR)
        return [
            r
            for part in refine_in_quadrant(determinant, disc, closer)
            for r in self.resolve(part, digits)
        ]

    def recognise(self, disc: Disc) -> Expr | None:
        """The zero's exact value, if a simple guess lies in the disc and proves to be right."""
        problem, arithmetic = self.determinant.problem, self._arithmetic
        if not is_small_enough(problem):
            return None
        if not isinstance(self.exact, DispersiveExact):
            guess = self._guess(disc.centre, disc.radius / 2)
            return guess if guess is not None and self.exact.is_zero(guess, disc.order) else None
        for value in wavenumbers(arithmetic, problem.equation, rate_of(self.determinant, disc)):
            guess = self._guess(arithmetic.midpoint(value), 2 * arithmetic.radius(value))
            if guess is not None:
                xi = self.exact.place(polynomial.evaluate(problem.equation.omega, times(I, guess)))
                if self._is_at(xi, disc):
                    return xi
        return None

    def _guess(self, point: Ball, within: Ball) -> Expr | None:
        arithmetic, length = self._arithmetic, self.determinant.exact_length or S.One
        units = (sympy.pi / length, 1 / length, sympy.pi, S.One)
        parts = []
        for part in (point.real, point.imag):
            guesses = (
                unit * _nearest_fraction(arithmetic, part / arithmetic.number(unit))
                for unit in units
            )
            parts.append(
                next((g for g in guesses if abs(arithmetic.number(g) - part) < within), None)
            )
        return None if None in parts else sympy.expand(parts[0] + I * parts[1])


def _nearest_fraction(arithmetic: Arithmetic, value: Ball) -> Rational:
    return Rational(Fraction(arithmetic.approximate(value).real).limit_denominator(1000))


def _disc(arithmetic: Arithmetic, low: Ball, high: Ball) -> Disc:
    """For a ξ² between two numbers of one sign."""
    first, second = arithmetic.sqrt(abs(low)), arithmetic.sqrt(abs(high))
    parts = [arithmetic.midpoint((first + second) / 2), arithmetic.real(0)]
    radius = arithmetic.upper(second - first)  # with room, since the zero may be very near an end
    return Disc(arithmetic.complex(*(parts if low > 0 else parts[::-1])), radius, 1)
