"""Fit a piecewise function by polynomials, piece by piece."""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

from gmpy2 import mpq
from sympy import Expr, Rational, S

from derive.formula import Formula
from derive.piecewise import Cell, PiecewiseFunction
from derive.polyexp import PolyExp
from derive.rational import Fraction, exact
from numerics.evaluators import evaluator
from numerics.fitting import Damping, Fit, Panel
from numerics.forcing import approximately

ROUGH = 56  # bits that are enough to count zeros
_FIRST_LOOK = 40  # and to find faults in the data


def near_fraction(value: Expr, digits: int) -> Fraction:
    value = value if value.is_Rational else Rational(value.evalf(digits))
    return mpq(value.p, value.q)


def fit_panels(low: Expr, high: Expr, piece: Formula, bits: int, damping: Damping) -> list[Panel]:
    function = evaluator(piece.expression, piece.variable)
    # An irrational end is rounded inward, since the formula may have no value beyond it.
    digits = 400 + 4 * bits
    start, stop = (near_fraction(end, digits) for end in (low, high))
    inward = max(abs(start), abs(stop)) / mpq(10) ** (digits - 2)
    start, stop = start + inward * (not low.is_Rational), stop - inward * (not high.is_Rational)
    return Fit(function, start, stop, bits, damping).panels(piece.variable.name)


def panel_edges(low: Expr, high: Expr, panels: list[Panel]) -> list[Expr]:
    return [low, *(exact(panel.low) for panel in panels[1:]), high]


def from_powers(powers: Sequence[Fraction]) -> PolyExp:
    return PolyExp([(S.Zero, tuple(map(exact, powers)))])


def smoothed(scale: float, order: int) -> Damping:
    """For a kernel with `order` bounded derivatives on the given scale."""
    return lambda low, high: order * min(0.0, log2(high - low) - math.log2(scale)) if scale else 0.0


def log2(value: Fraction) -> float:
    return math.log2(int(value.numerator)) - math.log2(int(value.denominator))


def fitted(function: PiecewiseFunction, bits: int, damping: Damping) -> PiecewiseFunction:
    if function.is_elementary:
        return function
    cells: list[Cell] = []
    for low, high, piece in function.cells():
        if isinstance(piece, PolyExp):
            cells.append((low, high, piece))
            continue
        panels = fit_panels(low, high, piece, bits, damping)
        spans = zip(pairwise(panel_edges(low, high, panels)), panels, strict=True)
        cells += [(*ends, from_powers(panel.powers())) for ends, panel in spans]
    return PiecewiseFunction.from_cells(cells, function.ordering)


def roughly(function: PiecewiseFunction) -> PiecewiseFunction:
    """For a function on a finite interval. It refuses one that isn't real and integrable."""
    return function if function.is_elementary else _first_look(function)


@lru_cache(maxsize=8)
def _first_look(function: PiecewiseFunction) -> PiecewiseFunction:
    return fitted(
        function, _FIRST_LOOK, smoothed(approximately(function.edges[-1] - function.edges[0]), 1)
    )
