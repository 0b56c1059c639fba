"""Replace every piece that isn't elementary by polynomials, so that the usual solver applies."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise, permutations
from typing import NamedTuple

import gmpy2
from gmpy2 import mpq
from sympy import Expr, Rational, S

from derive.algebra.polyexp import PolyExp
from derive.algebra.rational import Fraction
from derive.errors import AccuracyError, InputError, blame
from derive.functions.ordering import is_infinite
from derive.functions.piecewise import Cell, PiecewiseFunction
from derive.method.functional import Functional
from derive.method.problem import Condition, PosedProblem, SourceTerm
from derive.method.reservoir import without_reservoirs
from derive.method.sectors import sectors_of
from derive.symbols import x
from numerics.arithmetic.floats import approximately
from numerics.fitting.centre import off_centre
from numerics.fitting.function_fit import fitted, fitted_on, log2, near_fraction
from numerics.fitting.influence import Tail
from numerics.fitting.layout import Layout, Seen
from numerics.fitting.panels import Damping
from numerics.fitting.point_values import Evaluator, NoValue, Real, evaluator
from numerics.fitting.reservoirs import started, untraded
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
        first = float(self._times[0]) if times else None
        self.boost, self.degenerate = _ends(problem)
        self._layout = Layout(problem, first, self._until, self.degenerate)
        self._untraded = untraded(problem)
        self._swiftness = max(
            abs(approximately(each.drift)) * math.sqrt(approximately(each.diffusivity))
            if each.order == 2
            else 0.0
            for each in {layer.equation for layer in problem.layers}
        )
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
        if functional.density.is_elementary:
            return functional
        shake, bits = replace(self._shake(key, coarse), boost=boost), bits + boost
        with blame(key):
            patches = self._layout.weight(functional.density, bits)
            if self.problem.is_sphere and patches[0].low == 0:
                patches[:1] = off_centre(patches[0], bits, shake)
            density = fitted_on(patches, bits, shake, self.problem.ordering)
        return replace(functional, density=density)

    @cached_property
    def is_cut(self) -> bool:
        """Whether a profile is fitted only near what is `seen`."""
        problem = self.problem
        far = [k for k, end in ((0, problem.left), (-1, problem.right)) if is_infinite(end)]
        pieces = (profile.pieces[k] for profile in problem.profiles for k in far)
        mixed = any(term.is_mixed for term in problem.source)
        return any(mixed or not isinstance(piece, PolyExp) for piece in pieces)

    def at(
        self, bits: int, coarse: bool = False, taper: Taper = EVEN, seen: Seen = ()
    ) -> PosedProblem:
        """A `coarse` fit is shaken, to be compared with a finer one.

        On an infinite domain, its solution is right only for the points and weights `seen`.
        """
        problem = self._untraded
        fit = problem.with_conditions(lambda each: self._condition(each, bits, coarse, taper))
        if problem.initial is not None and not problem.initial.is_elementary:
            fit = replace(fit, initial=self.initial(bits, coarse, seen))
            with blame("q0"):
                fit = started(fit, problem.initial, bits, self._shake("q0", coarse))
        source: list[SourceTerm] = []
        with blame("source"):
            for number, term in enumerate(problem.source):
                shake = replace(self._shake("source", coarse), name=f"source {number}")
                source += self._source(term, bits, shake, taper, seen)
        return without_reservoirs(replace(fit, source=tuple(source)))

    def initial(self, bits: int, coarse: bool = False, seen: Seen = ()) -> PiecewiseFunction:
        initial = self.problem.initial
        assert initial is not None
        with blame("q0"):
            patches = self._layout.initial(initial, bits, seen)
            return fitted_on(patches, bits, self._shake("q0", coarse), initial.ordering)

    def rise(self, bits: int, seen: Seen) -> float:
        """In bits, how far growing data have risen where they are cut. All that must cancel."""
        if not self.is_cut:
            return 0.0
        problem, layout = self.problem, self._layout
        patches = [patch for term in problem.source for patch in layout.source(term, bits, seen)]
        patches += layout.initial(problem.initial, bits, seen) if problem.initial else []
        return max((patch.rise for patch in patches), default=0.0)

    def _condition(self, condition: Condition, bits: int, coarse: bool, taper: Taper) -> Condition:
        functional = self.functional(condition.functional, bits, coarse, condition.key, self.boost)
        with blame(key := condition.datum_key):
            datum = self._timing(condition.datum, bits, self._shake(key, coarse), taper)
        return condition._replace(functional=functional, datum=datum)

    def _fading(self, rate: float) -> Damping:
        """The response to a past datum is smooth on the scale of the time since, or of a mode."""

        def damping(low: Fraction, high: Fraction) -> float:
            following = self._times[min(bisect_left(self._times, low), len(self._times) - 1) :]
            later = [time for time in following[:2] if time > low or time == 0 == low][:1]
            wait = later[0] - high if later else 0
            wait = min(wait, mpq(1 / rate)) if rate else wait
            if self._swiftness and wait > 0:  # a front passes in the time that it takes to spread
                wait = min(wait, mpq(math.sqrt(wait) / self._swiftness))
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

    def _source(
        self, term: SourceTerm, bits: int, shake: Shake, taper: Taper, seen: Seen
    ) -> list[SourceTerm]:
        profile, ordering = term.profile, self.problem.ordering
        patches = [] if profile.is_elementary else self._layout.source(term, bits, seen)
        if not term.is_mixed:
            profile = fitted_on(patches, bits, shake, ordering) if patches else profile
            return [SourceTerm(profile, self._timing(term.timing, bits, shake, taper))]
        return [
            part
            for cell in term.timing.clipped(S.Zero, self._until)
            if cell[2]
            for part in slices(patches, ordering, cell, self._until, bits, shake)
        ]


def _ends(problem: PosedProblem) -> tuple[int, bool]:
    """The far zeros of Δ depend on the weights at the very ends, where they may be tiny.

    Returns the extra bits that this takes, and whether a weight is zero or singular there.
    """
    if problem.weights_are_elementary:
        return 0, False
    sectors = sectors_of(problem.layers[0].equation, problem.ordering)
    sides = (sectors.side(root) for root in sectors.present(problem.left, problem.right))
    ends = [(problem.left, 0) if side < 0 else (problem.right, -1) for side in sides]
    holds = [[_smallness(f, *end) for end in ends] for f in problem.functionals]
    pairings = ([row[k] for k, row in enumerate(rows)] for rows in permutations(holds))
    boost, degenerate = min((sum(n for n, _ in each), any(d for _, d in each)) for each in pairings)
    if boost > _MOST_BOOST:
        raise AccuracyError(
            "the weight is below 1e-120 of its size at an end that nothing else holds, which is as "
            "good as a sideways problem. Cut it off with box(a, b)."
        )
    singular = any((0, True) in row for row in holds)
    return math.ceil(boost), degenerate or singular


def _smallness(functional: Functional, end: Expr, side: int) -> tuple[float, bool]:
    """In bits, how weakly a condition holds an end; and whether its weight is 0 or ∞ there."""
    piece, compare = functional.density.pieces[side], functional.density.ordering.compare
    if any(compare(point.position, end) == 0 for point in functional.points):
        return 0, False
    if isinstance(piece, PolyExp):
        return (0 if piece else math.inf), False
    low, high = functional.density.edges[-2:] if side else functional.density.edges[:2]
    function, here = evaluator(piece.expression, x), near_fraction(end, 60)
    if is_infinite(low) or is_infinite(high):
        tail = Tail([piece.expression], float(here), -1 if side else 1, 1.0)
        places = [mpq(tail.summit[0])]
    else:
        start, stop = (near_fraction(each, 60) for each in (low, high))
        places = [start + (stop - start) * mpq(k, 41) for k in range(1, 41, 3)]
    try:
        with gmpy2.context(precision=53):
            value = _limit(function, here, places[0] - here)
            inside = [abs(function(place, 16)) for place in places]
            return (float(gmpy2.log2(max(value, *inside) / value)), False) if value else (0, True)
    except (NoValue, InputError):
        return 0, True


def _limit(function: Evaluator, end: Fraction, inward: Fraction) -> Real:
    """Its modulus at an end, or 0 if it tends to 0 or ∞ there."""
    try:
        return abs(function(end, 16))
    except (NoValue, InputError):  # as for a root of 0, or 0/0; and math.log raises at 0
        near, nearer = (abs(function(end + inward / 2**depth, 16)) for depth in (400, 800))
        return nearer if 0.85 * nearer < near < 1.2 * nearer else gmpy2.mpfr(0)
