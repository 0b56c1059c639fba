"""List the zeros of Δ by the modulus of their rate, with none missed. They are values of ξ."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import sympy
from sympy import Expr, I, Rational, S

from derive.algebra.balls import Arithmetic, Ball
from derive.algebra.constants import times
from derive.algebra.decisions import is_zero, sign
from derive.algebra.vetting import square_root
from derive.errors import AccuracyError
from derive.method.exact_residues import Residues, is_small_enough, order_of_zero
from numerics.spectrum.ovals import Cover
from numerics.zeros.determinant import Determinant
from numerics.zeros.discs import Disc
from numerics.zeros.isolation import isolate, refine_in_quadrant
from numerics.zeros.winding import TooClose, Walker

_DEEPEST = 6000  # bits by which a zero may be nearer to a landmark than to 0


@dataclass(frozen=True)
class Root:
    """A zero of Δ. At 0 the multiplicity is in ξ². `exact` is its value, where that was proved."""

    disc: Disc
    multiplicity: int
    exact: Expr | None = None


class Spectrum:
    def __init__(self, determinant: Determinant) -> None:
        self.determinant, self._arithmetic = determinant, determinant.arithmetic
        self.residues = Residues(determinant.problem)

    def first(self, count: int, digits: int, progress: Callable[[float], object]) -> list[Root]:
        """One of each ±ξ pair, by |ω| and then by Im ξ."""
        arithmetic = self._arithmetic
        with arithmetic.working(self.determinant.base_bits + 3.4 * digits):
            roots: list[Root] = []
            for disc in self._nearest(count, lambda share: progress(0.7 * share)):
                roots += self.resolve(disc, digits)
                progress(0.7 + 0.3 * min(1, len(roots) / count))
            roots += [
                _conjugate(arithmetic, r)
                for r in roots
                if r.disc.centre.real != 0 and r.disc.centre.imag != 0
            ]
            return sorted(roots, key=self._rank)[:count]

    def _rank(self, root: Root) -> tuple[Ball, Ball]:
        return self._arithmetic.midpoint(self._size(root.disc.centre)), root.disc.centre.imag

    def _size(self, point: Ball) -> Ball:
        """|ω|/D."""
        return abs(
            point * point + self._arithmetic.number(self.determinant.problem.equation.damping)
        )

    def _nearest(self, count: int, progress: Callable[[float], object]) -> list[Disc]:
        """First-quadrant discs that hold the `count` smallest zeros."""
        length = self.determinant.length
        for margin in (0.7129 / length, 0.6173 / length, 0.8311 / length):
            try:
                return self._search(count, margin, progress)
            except TooClose:
                continue
        raise AccuracyError("can't find a path that avoids the zeros of Δ.")

    def _search(self, count: int, margin: float, progress: Callable[[float], object]) -> list[Disc]:
        arithmetic, walker = self._arithmetic, Walker(self.determinant)
        discs: list[Disc] = []
        seen = 0

        def found(number: int) -> None:
            nonlocal seen
            seen += number
            progress(min(1, seen / count))

        cover = Cover(self.determinant, margin)
        distance = (count + 0.5) * math.pi / self.determinant.length + margin
        while True:
            size = cover.size_at(distance)
            found_here = (d for cell in cover.grown(size) for d in isolate(walker, cell, found))
            discs += [disc for disc in found_here if disc.in_first_quadrant()]
            sizes = [self._size(arithmetic.blurred(disc.centre, disc.radius)) for disc in discs]
            most = sorted(
                arithmetic.upper(own)
                for disc, own in zip(discs, sizes, strict=True)
                for _ in range(len(disc.images(arithmetic)) // 2)
            )
            if len(most) >= count and most[count - 1] < size:
                return [d for d, own in zip(discs, sizes, strict=True) if not own > most[count - 1]]
            distance = 1.37 * distance + margin

    @cached_property
    def _landmarks(self) -> list[Expr]:
        """Where ω or λ is zero, so that a zero near there needs more digits of ξ."""
        equation = self.determinant.problem.equation
        marks = [square_root(-equation.damping), I * sign(equation.drift) * equation.drift]
        return [mark for mark in dict.fromkeys(marks) if not is_zero(mark)]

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
                    raise AccuracyError("a zero's rate is too near 0 to tell apart from it.")
                closer = disc.radius**2 / abs(disc.centre)
                parts = refine_in_quadrant(determinant, disc, closer)
                return [root for part in parts for root in self._resolved(part, digits)]
        scale = min(map(arithmetic.lower, (disc.centre, *gaps)))
        parts = refine_in_quadrant(determinant, disc, scale / arithmetic.real(10) ** (digits + 3))
        return [Root(p, p.order, self.recognise(p) if p.order > 1 else None) for p in parts]

    def _is_at(self, point: Expr, disc: Disc) -> bool:
        """Whether its zeros are all exactly at a point that is certainly in it."""
        arithmetic, problem = self._arithmetic, self.determinant.problem
        with arithmetic.working(arithmetic.bits + arithmetic.bits_above(disc.centre, disc.radius)):
            inside = abs(disc.centre - arithmetic.number(point)) < disc.radius
        return (
            inside and is_small_enough(problem) and self.residues.is_exact_zero(point, disc.order)
        )

    def resolve(self, disc: Disc, digits: int) -> list[Root]:
        """A first-quadrant disc's zeros, to `digits` digits. det's own factor ξ is left out."""
        determinant, arithmetic = self.determinant, self._arithmetic
        if disc.centre != 0:
            return self._resolved(disc, digits)
        if disc.order == 1:
            return []
        order = order_of_zero(self.residues.determinant, S.Zero, disc.order)
        if order == disc.order:
            return [Root(Disc(disc.centre, arithmetic.real(0), order), order // 2, S.Zero)]
        # Zeros that are merely tiny come apart from 0 on a closer look.
        closer = disc.radius**2 * determinant.length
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
        units = (
            sympy.pi / self.determinant.exact_length,
            1 / self.determinant.exact_length,
            sympy.pi,
            S.One,
        )
        parts = []
        for part in (disc.centre.real, disc.centre.imag):
            guesses = (
                unit * _nearest_fraction(arithmetic, part / arithmetic.number(unit))
                for unit in units
            )
            parts.append(
                next(
                    (g for g in guesses if abs(arithmetic.number(g) - part) < disc.radius / 2), None
                )
            )
        if None in parts:
            return None
        guess = sympy.expand(parts[0] + I * parts[1])
        return guess if self.residues.is_exact_zero(guess, disc.order) else None


def _nearest_fraction(arithmetic: Arithmetic, value: Ball) -> Rational:
    return Rational(Fraction(arithmetic.approximate(value).real).limit_denominator(1000))


def _conjugate(arithmetic: Arithmetic, root: Root) -> Root:
    disc = Disc(arithmetic.conjugate(root.disc.centre), root.disc.radius, root.disc.order)
    return Root(
        disc, root.multiplicity, None if root.exact is None else root.exact.xreplace({I: -I})
    )


def enclosure(arithmetic: Arithmetic, disc: Disc) -> Ball:
    """A ball that holds the disc's zeros. A lone zero in a symmetric disc lies on the axis."""
    parts = (disc.centre.real, disc.centre.imag)
    lone = disc.order == 1
    return arithmetic.complex(
        *[p if lone and p == 0 else arithmetic.widened(p, disc.radius) for p in parts]
    )


def rate_and_value(determinant: Determinant, root: Root, digits: int) -> tuple[Ball, Ball]:
    """ω and λ. Of the two λ on the imaginary axis, it is the one nearer to 0."""
    arithmetic, equation = determinant.arithmetic, determinant.problem.equation
    side = -1 if root.disc.centre.real == 0 and determinant.growth.drift < 0 else 1
    depth = arithmetic.bits_above(root.disc.centre, root.disc.radius) if root.disc.radius > 0 else 0
    with arithmetic.working(3.4 * digits + 64 + max(0, depth) * (not equation.is_heat)):
        if root.exact is not None:
            exact = equation.rate_at(times(I, root.exact)), side * root.exact - I * equation.drift
            rate, value = (arithmetic.number(S.Zero if is_zero(each) else each) for each in exact)
            return rate, value
        point, number = enclosure(arithmetic, root.disc), arithmetic.number
        rate = (point * point + number(equation.damping)) * number(equation.diffusivity)
        return rate, side * point - number(equation.drift) * arithmetic.point(1j)


def confirmed(
    arithmetic: Arithmetic, coarse: list[Root], fine: list[Root], digits: int
) -> list[Root] | None:
    """The zeros of a fine fit, widened by their distance from a coarse one's, if that is small."""
    roots = []
    for rough, root in zip(coarse, fine, strict=True):
        centre = root.disc.centre
        radius = arithmetic.upper(root.disc.radius + abs(centre - rough.disc.centre))
        if rough.multiplicity != root.multiplicity or radius * 10 ** (digits + 2) > abs(centre):
            return None
        roots.append(replace(root, disc=replace(root.disc, radius=radius)))
    return roots
