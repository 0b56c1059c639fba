"""Fit a piecewise function by polynomials, piece by piece."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from gmpy2 import mpq
from sympy import Expr, Rational, S

from derive.algebra.polyexp import PolyExp
from derive.algebra.rational import Fraction, exact
from derive.functions.calling import DOUBLE
from derive.functions.formula import Formula, Supplied
from derive.functions.ordering import Ordering
from derive.functions.piecewise import Cell, Piece, PiecewiseFunction
from numerics.arithmetic.floats import approximately
from numerics.fitting.float_panels import ROUNDED_BITS, RoundedFit, value_bits
from numerics.fitting.panels import Damping, Fit, FloatsFound, Panel
from numerics.fitting.point_values import RANGE, evaluator
from numerics.fitting.shaking import Shake

ROUGH = 56  # bits that are enough to count zeros
_FIRST_LOOK = 40  # and to find faults in the data
_FLUSHED = mpq(2) ** -RANGE


class Patch(NamedTuple):
    """A cell, with what is known of how closely it must be fitted."""

    low: Expr
    high: Expr
    piece: Piece
    damping: Damping
    least_mass: float = -math.inf  # log₂ of an integral that it is small beside
    least_noise: float = 0.0
    rise: float = 0.0  # bits by which growing data here outweigh what they add up to


def near_fraction(value: Expr, digits: int) -> Fraction:
    value = value if value.is_Rational else Rational(value.evalf(digits))
    return mpq(value.p, value.q)


def _inner_ends(low: Expr, high: Expr, bits: int) -> tuple[Fraction, Fraction]:
    """An irrational end is rounded inward, since the formula may have no value beyond it."""
    digits = 400 + 4 * bits
    start, stop = (near_fraction(end, digits) for end in (low, high))
    inward = max(abs(start), abs(stop)) / mpq(10) ** (digits - 2)
    return start + inward * (not low.is_Rational), stop - inward * (not high.is_Rational)


@lru_cache(maxsize=64)
def bits_in(piece: Formula, low: Expr, high: Expr) -> float:
    """Of its values: infinite, unless a user's function shows that it works in floats."""
    if not piece.expression.has(Supplied):
        return math.inf
    return value_bits(evaluator(piece.expression, piece.variable), *_inner_ends(low, high, 0))


def fit_panels(patch: Patch, bits: int, shake: Shake) -> list[Panel]:
    low, high, piece, damping, mass, noise, _ = patch
    shake = replace(shake, least_noise=max(shake.least_noise, noise))
    function, name = evaluator(piece.expression, piece.variable), piece.variable.name
    known = min(bits_in(piece, low, high), DOUBLE if shake.least_noise else math.inf)
    if known == math.inf:
        try:
            panels = Fit(function, *_inner_ends(low, high, bits), bits, damping).panels(name, mass)
        except FloatsFound:
            known = function.value_bits
        else:
            shake.findings.refinable = True
            if not piece.expression.has(Supplied):
                for panel in panels:  # a formula is never quite zero, though it may count as 0
                    panel.tolerance = max(panel.tolerance, _FLUSHED)
            return [*map(shake.within_tolerance, panels)]
    ends, bits = _inner_ends(low, high, 0), ROUNDED_BITS + shake.boost
    panels = RoundedFit(function, ends, bits, damping, known, shake.least_noise).panels(name, mass)
    shake.findings.rounding = max(shake.findings.rounding, relative_noise(panels), 2.0**-known)
    return [*map(shake.by_noise, panels)]


def relative_noise(panels: list[Panel]) -> float:
    noise = sum(mpq(p.noise) * (p.high - p.low) for p in panels)
    size = sum(sum(map(abs, p.series)) * (p.high - p.low) for p in panels)
    return float(min(noise / size, 1)) if size else 0.0


def panel_edges(low: Expr, high: Expr, panels: list[Panel]) -> list[Expr]:
    return [low, *(exact(panel.low) for panel in panels[1:]), high]


def from_powers(powers: Sequence[Fraction]) -> PolyExp:
    return PolyExp([(S.Zero, tuple(map(exact, powers)))])


def smoothed(scale: float, order: int) -> Damping:
    """For a kernel with `order` bounded derivatives on the given scale."""
    return lambda low, high: order * min(0.0, log2(high - low) - math.log2(scale)) if scale else 0.0


def log2(value: Fraction) -> float:
    return math.log2(int(value.numerator)) - math.log2(int(value.denominator))


def fitted(
    function: PiecewiseFunction, bits: int, damping: Damping, shake: Shake
) -> PiecewiseFunction:
    if function.is_elementary:
        return function
    patches = [Patch(*cell, damping) for cell in function.cells()]
    return fitted_on(patches, bits, shake, function.ordering)


def fitted_on(
    patches: Sequence[Patch], bits: int, shake: Shake, ordering: Ordering
) -> PiecewiseFunction:
    cells: list[Cell] = []
    for patch in patches:
        if isinstance(patch.piece, PolyExp):
            cells.append(patch[:3])
            continue
        panels = fit_panels(patch, bits, shake)
        spans = zip(pairwise(panel_edges(patch.low, patch.high, panels)), panels, strict=True)
        cells += [(*ends, from_powers(panel.powers())) for ends, panel in spans]
    return PiecewiseFunction.from_cells(cells, ordering)


def roughly(function: PiecewiseFunction) -> PiecewiseFunction:
    """For a function on a finite interval. It refuses one that isn't real and integrable."""
    return function if function.is_elementary else _first_look(function)


@lru_cache(maxsize=8)
def _first_look(function: PiecewiseFunction) -> PiecewiseFunction:
    return fitted(
        function,
        _FIRST_LOOK,
        smoothed(approximately(function.edges[-1] - function.edges[0]), 1),
        Shake(),
    )
