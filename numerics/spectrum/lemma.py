"""The constants M and R of Miller and Smith's Lemma 2.1, to about three digits.

V is the true total variation, δ₀ may be any length in (0, b), and log 0 is read as -∞.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from sympy import Expr

from derive.algebra.balls import Arithmetic
from derive.algebra.decisions import is_zero
from derive.algebra.polyexp import PolyExp
from derive.functions.piecewise import Cell
from derive.method.problem import PosedProblem, has_paper_form
from numerics.arithmetic.floats import approximately
from numerics.fitting.sampling import piece_at


class LemmaBounds(NamedTuple):
    M: float
    R: float


def lemma_bounds(problem: PosedProblem, arithmetic: Arithmetic) -> LemmaBounds | None:
    """None where the lemma doesn't apply."""
    if not (
        has_paper_form(problem) and problem.equation.is_heat and problem.weights_are_elementary
    ):
        return None
    density = problem.functionals[0].density
    start = density.support()[0]
    cells = list(density.clipped(start, problem.right))
    if is_zero(cells[0][2].at(start)):
        return None
    with arithmetic.working(256):
        lead = arithmetic.number(cells[0][2].at(start)).real

        def relative(piece: PolyExp, offset: float) -> float:
            return arithmetic.approximate(
                piece_at(arithmetic, piece, arithmetic.number(start) + offset) / lead
            ).real

        samples = [(p, u, relative(p, u)) for cell in cells for p, u in _offsets(cell, start)]
        width = calm = approximately(problem.right - start)
        variation = 0.0
        for (_, low, before), (piece, high, after) in pairwise(samples):
            if variation < 1 / 8 <= variation + abs(after - before):
                for _ in range(40):
                    middle = (low + high) / 2
                    within = variation + abs(relative(piece, middle) - before) < 1 / 8
                    low, high = (middle, high) if within else (low, middle)
                calm = high
            variation += abs(after - before)
    variation += start != problem.left  # the jump with which K begins
    height = max(math.log(2) / width, math.log(4 * variation) / calm if variation else 0)
    return LemmaBounds(height, math.sqrt(2) * height)


def _offsets(cell: Cell, start: Expr) -> Iterator[tuple[PolyExp, float]]:
    low, high, piece = cell
    first, last = approximately(low - start), approximately(high - start)
    turns = sum(
        len(part) - 1 + abs(complex(rate)) * (last - first) for rate, part in piece.terms.items()
    )
    count = (
        1 if turns <= 1 and piece.terms.keys() <= {0} else min(20_000, 64 * math.ceil(1 + turns))
    )
    return ((piece, first + (last - first) * k / count) for k in range(count + 1))
