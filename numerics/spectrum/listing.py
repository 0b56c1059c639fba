"""List the zeros of Δ by modulus, with none missed."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction

import sympy
from sympy import Expr, I, Rational, S

from derive.algebra.balls import Arithmetic, Ball
from derive.errors import AccuracyError
from derive.method.exact_residues import Residues, is_small_enough, order_of_zero
from numerics.zeros.determinant import Determinant
from numerics.zeros.discs import Disc
from numerics.zeros.isolation import Quadrilateral, isolate, refine_in_quadrant
from numerics.zeros.winding import TooClose, Walker


@dataclass(frozen=True)
class Root:
    """A zero of Δ. At 0 the multiplicity is in λ². `exact` is its value, where that was proved."""

    disc: Disc
    multiplicity: int
    exact: Expr | None = None


def box(left: float, right: float, bottom: float, top: float) -> Quadrilateral:
    return complex(left, bottom), complex(right, bottom), complex(right, top), complex(left, top)


class Spectrum:
    def __init__(self, determinant: Determinant) -> None:
        self.determinant, self._arithmetic = determinant, determinant.arithmetic
        self.residues = Residues(determinant.problem)

    def first(self, count: int, digits: int, progress: Callable[[float], object]) -> list[Root]:
        """One of each ±λ pair, by modulus and then by Im λ."""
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
        return self._arithmetic.midpoint(abs(root.disc.centre)), root.disc.centre.imag

    def _nearest(self, count: int, progress: Callable[[float], object]) -> list[Disc]:
        """First-quadrant discs that hold the `count` smallest zeros. Squares grow to fit."""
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

        inner, outer = -margin, (count + 0.5) * math.pi / self.determinant.length + margin
        while True:
            shell = [box(inner, outer, -margin, outer)] + [box(-margin, inner, inner, outer)] * (
                inner > 0
            )
            discs += [
                d for cell in shell for d in isolate(walker, cell, found) if d.in_first_quadrant()
            ]
            sizes = sorted(
                arithmetic.upper(abs(disc.centre) + disc.radius)
                for disc in discs
                if disc.centre != 0
                for _ in range(len(disc.images(arithmetic)) // 2)
            )
            if len(sizes) >= count and sizes[count - 1] < outer:
                return [d for d in discs if not abs(d.centre) - d.radius > sizes[count - 1]]
            inner, outer = outer, 1.37 * outer + margin

    def resolve(self, disc: Disc, digits: int) -> list[Root]:
        """A first-quadrant disc's zeros, to `digits` digits. det's own factor λ is left out."""
        determinant, arithmetic = self.determinant, self._arithmetic
        if disc.centre != 0:
            radius = arithmetic.lower(disc.centre) / arithmetic.real(10) ** (digits + 3)
            parts = refine_in_quadrant(determinant, disc, radius)
            return [Root(p, p.order, self.recognise(p) if p.order > 1 else None) for p in parts]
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
