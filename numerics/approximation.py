"""Replace every piece that isn't elementary by polynomials, so that the usual solver applies."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import gmpy2
from gmpy2 import mpq
from sympy import Add, Expr, Rational, S

from derive.errors import AccuracyError, blame
from derive.formula import Formula
from derive.functional import Functional
from derive.piecewise import Cell, PiecewiseFunction
from derive.polyexp import PolyExp
from derive.problem import HeatProblem, SourceTerm
from derive.rational import Fraction, exact
from derive.symbols import t, x
from numerics.evaluators import NoValue, evaluator
from numerics.fitting import Damping, Fit, Panel
from numerics.forcing import approximately

ROUGH = 56  # bits that are enough to find faults in the data, and to count zeros

_MOST_BOOST = 400
_MOST_SLICES = 500
_SLICE_PROBES = 17


def _fraction(value: Expr, bits: int) -> Fraction:
    value = value if value.is_Rational else Rational(value.evalf(bits))
    return mpq(value.p, value.q)


def _panels(low: Expr, high: Expr, piece: Formula, bits: int, damping: Damping) -> list[Panel]:
    function = evaluator(piece.expression, piece.variable)
    start, stop = (_fraction(end, 4 * bits) for end in (low, high))
    return Fit(function, start, stop, bits, damping).panels(piece.variable.name)


def _edges(low: Expr, high: Expr, panels: list[Panel]) -> list[Expr]:
    return [low, *(exact(panel.low) for panel in panels[1:]), high]


def _polynomial(powers: Sequence[Fraction]) -> PolyExp:
    return PolyExp([(S.Zero, tuple(map(exact, powers)))])


def _undamped(low: Fraction, high: Fraction) -> float:
    return 0.0


def _smoothed(scale: float, order: int) -> Damping:
    """For a kernel with `order` bounded derivatives on the given scale."""
    return lambda low, high: (
        order * min(0.0, _log2(high - low) - math.log2(scale)) if scale else 0.0
    )


def _log2(value: Fraction) -> float:
    return math.log2(int(value.numerator)) - math.log2(int(value.denominator))


def fitted(function: PiecewiseFunction, bits: int, damping: Damping) -> PiecewiseFunction:
    if function.is_elementary:
        return function
    cells: list[Cell] = []
    for low, high, piece in function.cells():
        if isinstance(piece, PolyExp):
            cells.append((low, high, piece))
            continue
        panels = _panels(low, high, piece, bits, damping)
        spans = zip(pairwise(_edges(low, high, panels)), panels, strict=True)
        cells += [(*ends, _polynomial(panel.powers())) for ends, panel in spans]
    return PiecewiseFunction.from_cells(cells, function.ordering)


def roughly(function: PiecewiseFunction, bits: int = ROUGH) -> PiecewiseFunction:
    """For a function on a finite interval. It refuses one that isn't real and integrable."""
    if function.is_elementary:
        return function
    return fitted(
        function, bits, _smoothed(approximately(function.edges[-1] - function.edges[0]), 1)
    )


class Approximator:
    """For a problem on its reach, at the given times, which are in order."""

    def __init__(self, problem: HeatProblem, times: Sequence[Expr]) -> None:
        self.problem, self._times = problem, [_fraction(time, 30) for time in times]
        self._until = max(times, default=S.Zero)
        self._length = approximately(problem.right - problem.left)
        self.boost, self.degenerate = _ends(problem)

    def functional(self, functional: Functional, bits: int) -> Functional:
        density = fitted(functional.density, bits, _smoothed(self._length, 1))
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
        return _smoothed(
            min(self._length, math.sqrt(first)) if self._times else self._length, 6 if plain else 1
        )

    def _fading(self, low: Fraction, high: Fraction) -> float:
        """The response to a past datum is smooth on the scale of the time since."""
        following = self._times[min(bisect_left(self._times, low), len(self._times) - 1) :]
        later = [time for time in following[:2] if time > low or time == 0 == low][:1]
        wait = later[0] - high if later else 0
        return 8 * min(0.0, _log2(high - low) - _log2(wait)) if wait > 0 else 0.0

    def _timing(self, datum: PiecewiseFunction, bits: int) -> PiecewiseFunction:
        if datum.is_elementary:
            return datum
        if self._until == 0:
            return PiecewiseFunction((S.Zero, S.Infinity), (PolyExp(),), datum.ordering)
        known = fitted(datum.restricted(S.Zero, self._until), bits, self._fading)
        return replace(known, edges=(*known.edges[:-1], S.Infinity))

    def _source(self, term: SourceTerm, bits: int) -> list[SourceTerm]:
        if not term.is_mixed:
            profile = fitted(term.profile, bits, _smoothed(self._length, 1))
            return [SourceTerm(profile, self._timing(term.timing, bits))]
        cells = term.timing.clipped(S.Zero, self._until)
        return [
            part for cell in cells if cell[2] for part in self._slices(term.profile, cell, bits)
        ]

    def _slices(self, profile: PiecewiseFunction, cell: Cell, bits: int) -> list[SourceTerm]:
        """A source that doesn't separate, interpolated in t between its profiles at fixed times."""
        start, stop, timing = cell
        factor = timing.as_expr(t)
        blend = Add(
            *[
                piece.as_expr(low + (high - low) * Rational(2 * k + 1, 2 * _SLICE_PROBES)) * (k + 9)
                for low, high, piece in profile.cells()
                for k in range(_SLICE_PROBES)
            ]
        )
        panels = _panels(start, stop, Formula(blend * factor, t), bits, _undamped)
        if sum(len(panel.series) for panel in panels) > _MOST_SLICES:
            raise AccuracyError(
                "it changes too abruptly in t for a source that doesn't separate. Write it as a "
                "sum of products, or ask for fewer digits."
            )
        terms = []
        for (low, high), panel in zip(pairwise(_edges(start, stop, panels)), panels, strict=True):
            end = S.Infinity if high == self._until else high
            for node, powers in _lagrange(panel):
                at_node = {t: exact(node)}
                frozen = profile.map(
                    lambda piece, rule=at_node: (  # type: ignore[misc]
                        piece and Formula((piece.as_expr(x) * factor).xreplace(rule), x)
                    )
                )
                cells = [(S.Zero, low, PolyExp()), (low, end, _polynomial(powers))]
                cells += [(end, S.Infinity, PolyExp())]
                timing_ = PiecewiseFunction.from_cells(
                    (c for c in cells if c[0] != c[1]), profile.ordering
                )
                terms.append(SourceTerm(fitted(frozen, bits, _smoothed(self._length, 1)), timing_))
        return terms


def _lagrange(panel: Panel) -> list[tuple[Fraction, list[Fraction]]]:
    """Nodes near Chebyshev's, each with the polynomial that is 1 there and 0 at the others."""
    centre, half = panel.frame
    count = len(panel.series) + 2
    cosines = (math.cos(math.pi * (k + 0.5) / count) for k in range(count))
    nodes = [centre + half * mpq(round(c * (2**16 - 1)), 2**16) for c in cosines]
    whole = [mpq(1)]
    for node in nodes:
        whole = [a - node * b for a, b in zip([0, *whole], [*whole, 0], strict=True)]
    found = []
    for node in nodes:
        quotient = [whole[-1]]
        for coefficient in whole[-2:0:-1]:
            quotient.append(coefficient + node * quotient[-1])
        size = math.prod(node - other for other in nodes if other != node)
        found.append((node, [c / size for c in reversed(quotient)]))
    return found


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
        (_fraction(e, 60) for e in (low, high)),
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
