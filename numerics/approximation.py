"""Replace every piece that isn't elementary by polynomials, so that the usual solver applies."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace

import gmpy2
from gmpy2 import mpq
from sympy import Expr, S

from derive.errors import AccuracyError, blame
from derive.functional import Functional
from derive.piecewise import PiecewiseFunction
from derive.polyexp import PolyExp
from derive.problem import HeatProblem, SourceTerm
from derive.rational import Fraction
from derive.symbols import x
from numerics.evaluators import NoValue, evaluator
from numerics.fitted import (
    fitted,
    log2,
    near_fraction,
    smoothed,
)
from numerics.fitting import Damping
from numerics.forcing import approximately
from numerics.slices import slices

_MOST_BOOST = 400


class Approximator:
    """For a problem on its reach, at the given times, which are in order."""

    def __init__(self, problem: HeatProblem, times: Sequence[Expr]) -> None:
        self.problem, self._times = problem, [near_fraction(time, 30) for time in times]
        self._until = max(times, default=S.Zero)
        self._length = approximately(problem.right - problem.left)
        self.boost, self.degenerate = _ends(problem)

    def functional(self, functional: Functional, bits: int) -> Functional:
        density = fitted(functional.density, bits, smoothed(self._length, 1))
        return replace(functional, density=density)

    def at(self, bits: int) -> HeatProblem:
        problem, conditions = self.problem, []
        for number, (functional, datum, key) in enumerate(problem.conditions):
            with blame(key):
                functional = self.functional(functional, bits + self.boost)
            with blame(key if key.startswith("conditions") else "g0" if key == "K" else "g1"):
                timing = self._timing(datum, bits)
            conditions.append(
                problem.conditions[number]._replace(functional=functional, datum=timing)
            )
        with blame("q0"):
            initial = problem.initial and fitted(problem.initial, bits, self._spreading())
        with blame("source"):
            source = tuple(part for term in problem.source for part in self._source(term, bits))
        return replace(
            problem, conditions=(conditions[0], conditions[1]), initial=initial, source=source
        )

    def _spreading(self) -> Damping:
        """The heat kernel is smooth on the scale √(Dt), but only as smooth as the weights allow."""
        first = float(min(self._times, default=0)) * approximately(self.problem.diffusivity)
        plain = self.problem.weights_are_elementary
        return smoothed(
            min(self._length, math.sqrt(first)) if self._times else self._length, 6 if plain else 1
        )

    def _fading(self, low: Fraction, high: Fraction) -> float:
        """The response to a past datum is smooth on the scale of the time since."""
        following = self._times[min(bisect_left(self._times, low), len(self._times) - 1) :]
        later = [time for time in following[:2] if time > low or time == 0 == low][:1]
        wait = later[0] - high if later else 0
        return 8 * min(0.0, log2(high - low) - log2(wait)) if wait > 0 else 0.0

    def _timing(self, datum: PiecewiseFunction, bits: int) -> PiecewiseFunction:
        if datum.is_elementary:
            return datum
        if self._until == 0:
            return PiecewiseFunction((S.Zero, S.Infinity), (PolyExp(),), datum.ordering)
        known = fitted(datum.restricted(S.Zero, self._until), bits, self._fading)
        return replace(known, edges=(*known.edges[:-1], S.Infinity))

    def _source(self, term: SourceTerm, bits: int) -> list[SourceTerm]:
        if not term.is_mixed:
            profile = fitted(term.profile, bits, smoothed(self._length, 1))
            return [SourceTerm(profile, self._timing(term.timing, bits))]
        cells = term.timing.clipped(S.Zero, self._until)
        return [
            part
            for cell in cells
            if cell[2]
            for part in slices(term.profile, cell, self._until, bits)
        ]


def _ends(problem: HeatProblem) -> tuple[int, bool]:
    """The far zeros of Δ depend on the weights at the very ends, where they may be tiny.

    Returns the extra bits that this takes, and whether a weight is zero or singular there.
    """
    if problem.weights_are_elementary:
        return 0, False
    first, second = (
        [_smallness(f, end, side) for end, side in ((problem.left, 0), (problem.right, -1))]
        for f in problem.functionals
    )
    pairings = [(first[0], second[1]), (second[0], first[1])]
    boost, degenerate = min((a[0] + b[0], a[1] or b[1]) for a, b in pairings)
    if boost > _MOST_BOOST:
        raise AccuracyError(
            "the weight is below 1e-120 of its size at an end that nothing else holds, which is as "
            "good as a sideways problem. Cut it off with box(a, b)."
        )
    singular = any(hold == (0, True) for hold in (*first, *second) if hold[0] == 0)
    return math.ceil(boost), degenerate or singular


def _smallness(functional: Functional, end: Expr, side: int) -> tuple[float, bool]:
    """In bits, how weakly a condition holds an end; and whether its weight is 0 or ∞ there."""
    piece, compare = functional.density.pieces[side], functional.density.ordering.compare
    if any(compare(point.position, end) == 0 for point in functional.points):
        return 0, False
    if isinstance(piece, PolyExp):
        return (0 if piece else math.inf), False
    low, high = functional.density.edges[-2:] if side else functional.density.edges[:2]
    function, (start, stop) = (
        evaluator(piece.expression, x),
        (near_fraction(e, 60) for e in (low, high)),
    )
    try:
        with gmpy2.context(precision=53):
            shares = (mpq(k, 41) for k in range(1, 41, 3))
            value, *inside = (
                abs(function(start + (stop - start) * share, 16)) for share in (-side, *shares)
            )
            return (float(gmpy2.log2(max(value, *inside) / value)), False) if value else (0, True)
    except NoValue:
        return 0, True
