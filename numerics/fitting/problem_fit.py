"""Replace every piece that isn't elementary by polynomials, so that the usual solver applies."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import gmpy2
from gmpy2 import mpq
from sympy import Expr, Rational, S

from derive.algebra.polyexp import PolyExp
from derive.algebra.rational import Fraction
from derive.errors import AccuracyError, InputError, blame
from derive.functions.piecewise import Cell, PiecewiseFunction
from derive.method.functional import Functional
from derive.method.problem import PosedProblem, SourceTerm
from derive.symbols import x
from numerics.arithmetic.floats import approximately
from numerics.fitting.function_fit import fitted, log2, near_fraction, smoothed
from numerics.fitting.panels import Damping
from numerics.fitting.point_values import NoValue, evaluator
from numerics.fitting.shaking import Findings, Shake
from numerics.fitting.source_slices import slices

_MOST_BOOST = 400
_WINDOW = 160  # bits that a mode gains while the data in t keep one accuracy


class Taper(NamedTuple):
    """A mode gains `rate` bits in unit time, so later data can do without up to `spare` bits."""

    rate: float = 0.0
    spare: int = 0


EVEN = Taper()


class Approximator:
    """For a problem on its reach, at the given times, which are in order.

    Functions that work in floats are shaken in the given pattern, unless that is 0.
    """

    def __init__(self, problem: PosedProblem, times: Sequence[Expr], pattern: int = 0) -> None:
        self.problem, self._times = problem, [near_fraction(time, 30) for time in times]
        self._until, self._pattern = times[-1] if times else S.Zero, pattern
        self._length = approximately(problem.right - problem.left)
        equation = problem.equation
        self._diffusivity, self._drift = map(approximately, (equation.diffusivity, equation.drift))
        self.boost, self.degenerate = _ends(problem)
        self.findings: dict[str, Findings] = defaultdict(Findings)

    @property
    def rounding(self) -> dict[str, float]:
        """The keys whose functions have been found to work in floats, and their relative noise."""
        return {key: each.rounding for key, each in [*self.findings.items()] if each.rounding}

    def _shake(self, key: str, coarse: bool) -> Shake:
        return Shake(coarse and bool(self._times), self._pattern, key, findings=self.findings[key])

    def functional(
        self, functional: Functional, bits: int, coarse: bool, key: str = "weight", boost: int = 0
    ) -> Functional:
        shake = replace(self._shake(key, coarse), boost=boost)
        with blame(key):
            density = fitted(functional.density, bits + boost, smoothed(self._length, 1), shake)
        return replace(functional, density=density)

    def at(self, bits: int, coarse: bool = False, taper: Taper = EVEN) -> PosedProblem:
        """A `coarse` fit is shaken, to be compared with a finer one."""
        problem, conditions = self.problem, []
        for number, (functional, datum, key, *_) in enumerate(problem.conditions):
            functional = self.functional(functional, bits, coarse, key, self.boost)
            name = key if key.startswith("conditions") else "g0" if key == "K" else "g1"
            with blame(name):
                timing = self._timing(datum, bits, self._shake(name, coarse), taper)
            conditions.append(
                problem.conditions[number]._replace(functional=functional, datum=timing)
            )
        with blame("q0"):
            shake = self._shake("q0", coarse)
            initial = problem.initial and fitted(problem.initial, bits, self._spreading(), shake)
        source: list[SourceTerm] = []
        with blame("source"):
            for number, term in enumerate(problem.source):
                shake = replace(self._shake("source", coarse), name=f"source {number}")
                source += self._source(term, bits, shake, taper)
        return replace(
            problem,
            conditions=(conditions[0], conditions[1]),
            initial=initial,
            source=tuple(source),
        )

    def _spreading(self) -> Damping:
        """The heat kernel is smooth on the scale √(Dt), but only as smooth as the weights allow."""
        first = float(min(self._times, default=0)) * self._diffusivity
        scales = [self._length, *[math.sqrt(first)] * bool(self._times)]
        scales += [1 / abs(self._drift)] if self._drift else []
        return smoothed(min(scales), 6 if self.problem.weights_are_elementary else 1)

    def _fading(self, rate: float) -> Damping:
        """The response to a past datum is smooth on the scale of the time since, or of a mode."""

        def damping(low: Fraction, high: Fraction) -> float:
            following = self._times[min(bisect_left(self._times, low), len(self._times) - 1) :]
            later = [time for time in following[:2] if time > low or time == 0 == low][:1]
            wait = later[0] - high if later else 0
            wait = min(wait, mpq(1 / rate)) if rate else wait
            if self._drift and wait > 0:  # a front passes in the time that it takes to spread
                wait = min(wait, mpq(math.sqrt(wait / self._diffusivity) / abs(self._drift)))
            return 8 * min(0.0, log2(high - low) - log2(wait)) if wait > 0 else 0.0

        return damping

    def _timing(
        self, datum: PiecewiseFunction, bits: int, shake: Shake, taper: Taper
    ) -> PiecewiseFunction:
        if datum.is_elementary:
            return datum
        if self._until == 0:
            return PiecewiseFunction((S.Zero, S.Infinity), (PolyExp(),), datum.ordering)
        taper = EVEN if shake.findings.rounding else taper
        cells: list[Cell] = []
        for low, high, fewer in self._windows(taper):
            part = datum.restricted(low, high)
            cells += fitted(part, bits - fewer, self._fading(taper.rate), shake).cells()
        known = PiecewiseFunction.from_cells(cells, datum.ordering)
        return replace(known, edges=(*known.edges[:-1], S.Infinity))

    def _windows(self, taper: Taper) -> list[tuple[Expr, Expr, int]]:
        """Spans of time, each with the bits that it can do without."""
        starts = [S.Zero]
        if taper.rate:
            step = Rational(2) ** round(math.log2(_WINDOW / taper.rate))
            last = min(taper.spare / taper.rate + float(step), 0.999 * float(self._times[-1]))
            starts = [k * step for k in range(max(1, math.ceil(last / float(step))))]
        return [
            (low, high, min(taper.spare, math.floor(taper.rate * float(low))))
            for low, high in pairwise([*starts, self._until])
        ]

    def _source(self, term: SourceTerm, bits: int, shake: Shake, taper: Taper) -> list[SourceTerm]:
        if not term.is_mixed:
            profile = fitted(term.profile, bits, smoothed(self._length, 1), shake)
            return [SourceTerm(profile, self._timing(term.timing, bits, shake, taper))]
        cells = term.timing.clipped(S.Zero, self._until)
        return [
            part
            for cell in cells
            if cell[2]
            for part in slices(term.profile, cell, self._until, bits, shake)
        ]


def _ends(problem: PosedProblem) -> tuple[int, bool]:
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
    except (NoValue, InputError):  # math.log raises at 0
        return 0, True
