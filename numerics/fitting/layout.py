"""Where a function of x is fitted: in each layer apart, and only on part of an infinite cell."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from itertools import pairwise

from sympy import Expr, Rational, S, exp

from derive import limits
from derive.algebra.polyexp import PolyExp
from derive.algebra.rational import Fraction
from derive.errors import AccuracyError, InputError
from derive.functions.calling import DOUBLE
from derive.functions.decay import seems_to_diverge
from derive.functions.formula import Formula
from derive.functions.ordering import is_infinite
from derive.functions.piecewise import Cell, Piece, PiecewiseFunction
from derive.method.functional import Functional
from derive.method.problem import Layer, PosedProblem, SourceTerm
from derive.symbols import t, x
from numerics.arithmetic.floats import approximately
from numerics.fitting.far_cells import Unbounded, stretches
from numerics.fitting.float_panels import ROUNDED_BITS
from numerics.fitting.function_fit import ROUGH, Patch, bits_in, smoothed
from numerics.fitting.influence import Focus, Tail, spots
from numerics.fitting.panels import Damping
from numerics.fitting.spread import Spread

Seen = tuple[Expr | float | Functional, ...]  # the points and weights that are asked for

_MOMENTS = [Rational(k, 89) for k in (1, 11, 23, 34, 45, 56, 67, 78, 89)]
_SMOOTHNESS = 8  # derivatives
_SHARPNESS = 32  # the largest |λ| that a contour needs, times the kernel's width
_INSTANT = 2.0**-12  # the kernel's width, where no time has passed
_TOO_SLOW = (
    "the integral of {} diverges towards infinity, or converges too slowly to be cut off. Give "
    "the weight a finite reach with box(a, b), or make it decay faster."
)
_UNDAMPED = (
    "at third order, fast waves come in from any distance as x → {}, so data that are fitted must "
    "die out there faster than any power. Cut them off with box(a, b), or write their tail in "
    "polynomials and exponentials."
)


class Layout:
    """For times up to `until`, of which `first` is the earliest. With none, it is for Δ alone.

    If it is `capped`, zeros are counted only up to a great height.
    """

    def __init__(
        self, problem: PosedProblem, first: float | None, until: Expr, capped: bool
    ) -> None:
        self._problem, self._first, self._until, self._capped = problem, first, until, capped
        self.initial = lru_cache(maxsize=8)(self._initial)
        self.source = lru_cache(maxsize=32)(self._source)
        self._tail = lru_cache(maxsize=64)(self._tail_of)

    def _initial(self, function: PiecewiseFunction, bits: int, seen: Seen) -> list[Patch]:
        """The heat kernel is smooth on the scale √(Dt), but only as smooth as the weights allow."""

        def damping(layer: Layer) -> Damping:
            drift, thickness = approximately(layer.equation.drift), self._thickness(layer)
            scales = [thickness, 1 / abs(drift) if drift else math.inf]
            if self._first is not None:
                scales.append(Spread.of(layer.equation).finest(self._first, thickness))
            return smoothed(min(scales), 6 if self._problem.weights_are_elementary else 1)

        return self._profile(function, bits, seen, damping, self._first or 0.0, False)

    def _source(self, term: SourceTerm, bits: int, seen: Seen) -> list[Patch]:
        return self._profile(term.profile, bits, seen, self._across, 0.0, term.is_mixed)

    def _profile(
        self,
        function: PiecewiseFunction,
        bits: int,
        seen: Seen,
        damping: Callable[[Layer], Damping],
        youngest: float,
        is_mixed: bool,
    ) -> list[Patch]:
        def foci(tail: Tail) -> list[Focus]:
            if self._outgrows_kernel(tail):
                raise self._too_fast()
            return [*self._observers(tail, seen, youngest)]

        try:
            return [*self._patches(function, bits, damping, foci, is_mixed)]
        except Unbounded as fault:
            if fault.focus.spread.hears_all(fault.side):
                raise AccuracyError(_UNDAMPED.format("∞" if fault.side > 0 else "-∞")) from None
            if fault.focus.is_spot:
                raise self._too_fast() from None
            raise InputError(_TOO_SLOW.format("a weight times it")) from None

    def weight(self, function: PiecewiseFunction, bits: int) -> list[Patch]:
        try:
            return [
                *self._patches(function, bits, partial(self._weighing, bits), self._carriers, False)
            ]
        except Unbounded:
            raise InputError(_TOO_SLOW.format("the weight times q")) from None

    def _weighing(self, bits: int, layer: Layer) -> Damping:
        """Below the scale of the finest wave and of any zero that is counted, q is smooth."""
        coarse, profiles, first = self._across(layer), self._problem.profiles, self._first
        if not (first and self._capped and all(profile.is_elementary for profile in profiles)):
            return coarse
        thickness = self._thickness(layer)
        rates = [abs(complex(rate)) for profile in profiles for rate in profile.rates()]
        # The count needs only the bits of a rough fit.
        counted = limits.COUNTED_HEIGHT / 2 ** (max(0, bits - ROUGH) / _SMOOTHNESS)
        rates += [abs(approximately(layer.equation.drift)), counted / thickness]
        rates.append(_SHARPNESS / Spread.of(layer.equation).finest(first, thickness))
        fine = smoothed(1 / max(rates), _SMOOTHNESS)
        edges = sorted(approximately(edge) for profile in profiles for edge in profile.edges[1:-1])

        def damping(low: Fraction, high: Fraction) -> float:
            is_smooth = bisect_right(edges, low) >= bisect_left(edges, high)
            return coarse(low, high) + fine(low, high) * is_smooth

        return damping

    def _across(self, layer: Layer) -> Damping:
        return smoothed(self._thickness(layer), 1)

    def _thickness(self, layer: Layer) -> float:
        if is_infinite(layer.left) or is_infinite(layer.right):
            return self._spread(1 if is_infinite(layer.right) else -1).width
        return approximately(layer.right - layer.left)

    def _outer(self, side: int) -> Layer:
        return self._problem.layers[-(side > 0)]

    def _spread(self, side: int) -> Spread:
        spread = Spread.of(self._outer(side).equation)
        return replace(spread, last=approximately(self._until) or spread.time_for(_INSTANT))

    def _patches(
        self,
        function: PiecewiseFunction,
        bits: int,
        damping: Callable[[Layer], Damping],
        foci: Callable[[Tail], list[Focus]],
        is_mixed: bool,
    ) -> Iterator[Patch]:
        for layer in self._problem.layers:
            own = damping(layer)
            for low, high, piece in _halved(function.clipped(layer.left, layer.right)):
                exact = not piece or (isinstance(piece, PolyExp) and not is_mixed)
                if exact or not (is_infinite(low) or is_infinite(high)):
                    yield Patch(low, high, piece, own)
                else:
                    yield from self._far(Patch(low, high, piece, own), bits, foci)

    def _far(self, cell: Patch, bits: int, foci: Callable[[Tail], list[Focus]]) -> Iterator[Patch]:
        """A function that works in floats is cut alike at every level, far below its rounding."""
        start, side = (cell.low, 1) if is_infinite(cell.high) else (cell.high, -1)
        tail = self._tail(cell.piece, start, side)
        rounded = _works_in_floats(tail)
        found = stretches(tail, foci(tail), ROUNDED_BITS + 32 if rounded else bits)
        nothing, reached = cell._replace(piece=PolyExp()), cell.low
        for stretch in found:
            low, high = (start if end == tail.start else Rational(end) for end in stretch[:2])
            if low != reached:
                yield nothing._replace(low=reached, high=low)
            yield Patch(low, high, *cell[2:4], stretch.mass, rounded * 2.0**-DOUBLE, stretch.rise)
            reached = high
        if reached != cell.high:
            yield nothing._replace(low=reached)

    def _tail_of(self, piece: Piece, start: Expr, side: int) -> Tail:
        formula, until = piece.as_expr(x), self._until or S.One
        formulas = dict.fromkeys(formula.xreplace({t: until * share}) for share in _MOMENTS)
        return Tail([*formulas], approximately(start), side, self._spread(side).width)

    def _observers(self, tail: Tail, seen: Seen, youngest: float) -> Iterator[Focus]:
        """Whatever lies in other layers sees the tail through the interface."""
        problem, side, spread = self._problem, tail.side, self._spread(tail.side)
        layer = self._outer(side)
        low, high = float(layer.left), float(layer.right)
        functionals = [*problem.functionals, *(s for s in seen if isinstance(s, Functional))]
        held = [end for end in (low, high) if math.isfinite(end)]
        held += [float(point.position) for each in functionals for point in each.points]
        held += [] if seen else [tail.summit[0]]
        asked = (float(each) for each in seen if not isinstance(each, Functional))
        for points, ages in ((held, spread), (asked, replace(spread, first=youngest))):
            yield from spots((point for point in points if low <= point <= high), ages)
        for each in functionals:
            yield from self._foci_of(each.density, side, spread)

    def _carriers(self, tail: Tail) -> list[Focus]:
        """Where q may be, as the weight sees it: so the flow runs backward."""
        problem, side, spread = self._problem, tail.side, self._spread(tail.side)
        spread = spread.backward()
        if self._first is None:
            everywhere = self._tail(PolyExp.constant(S.One), Rational(tail.start), side)
            return [Focus.of_tail(everywhere, spread)]
        if self._outgrows_kernel(tail):
            raise InputError(_TOO_SLOW.format("the weight times q"))
        layer = self._outer(side)
        places = [float(end) for end in layer[:2] if not is_infinite(end)]
        places += [float(p) for m in problem.profiles if not any(m.pieces) for p in m.edges[1:-1]]
        return [
            *spots(places, spread),
            *(focus for each in problem.profiles for focus in self._foci_of(each, side, spread)),
        ]

    def _foci_of(self, function: PiecewiseFunction, side: int, spread: Spread) -> Iterator[Focus]:
        cells = [cell for cell in _halved(function.clipped(*self._outer(side)[:2])) if cell[2]]
        edges = [float(edge) for cell in cells for edge in cell[:2] if not is_infinite(edge)]
        if edges:
            yield Focus.on(min(edges), max(edges), spread)
        for low, high, piece in cells:
            if is_infinite(low) or is_infinite(high):
                start, way = (low, 1) if is_infinite(high) else (high, -1)
                yield Focus.of_tail(self._tail(piece, start, way), spread)

    def _outgrows_kernel(self, tail: Tail) -> bool:
        """A formula may do so only beyond all samples, as exp(x⁴) does at an early time."""
        equation = self._outer(tail.side).equation
        age, order = abs(equation.coefficients[-1]) * self._until, equation.order
        kernel = exp(-(((tail.side * x) ** order / age) ** Rational(1, order - 1)) / 4)
        return age != 0 and seems_to_diverge(tail.formulas[-1] * kernel, tail.side)

    def _too_fast(self) -> InputError:
        order = self._problem.order
        limit = "exp(x²/(4Dt))" if order == 2 else f"exp(|x|^({order}/{order - 1}))"
        return InputError(
            f"it grows too fast towards infinity: by t = {self._until} the "
            f"{'heat ' * (order == 2)}kernel no longer outweighs it, or only barely, and beyond "
            f"that no solution exists. Ask for an earlier time, or let it grow more slowly than "
            f"{limit}."
        )


def _halved(cells: Iterator[Cell]) -> Iterator[Cell]:
    """The whole line is two tails."""
    for low, high, piece in cells:
        edges = (low, S.Zero, high) if is_infinite(low) and is_infinite(high) else (low, high)
        yield from ((*ends, piece) for ends in pairwise(edges))


def _works_in_floats(tail: Tail) -> bool:
    """Far out, its values may be 0 or 1, which show nothing."""
    places: Sequence[float] = (tail.start, tail.summit[0])
    spans = (sorted((Rational(place), Rational(place) + tail.side)) for place in places)
    return any(bits_in(Formula(tail.formulas[-1], x), *span) < math.inf for span in spans)
