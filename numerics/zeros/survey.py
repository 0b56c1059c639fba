"""Every zero of the determinant in a region that opens upward, and a lower bound between them.

The region is Im ξ ≥ floor + max(0, |Re ξ| - corner)/run. Beyond its slanted sides, e^{-ωt} decays.
An upright one has sides that rise straight to where one term of Δ outweighs the rest, and only then
slant.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

from derive import limits
from derive.algebra.balls import Arithmetic, Ball
from derive.errors import AccuracyError
from numerics.arithmetic.floats import approximately
from numerics.arithmetic.progress import stage
from numerics.zeros.determinant import Determinant
from numerics.zeros.discs import Disc, disjoint
from numerics.zeros.dominance import Dominance, Dominant
from numerics.zeros.isolation import isolate
from numerics.zeros.regions import Region
from numerics.zeros.secant import simple_zero
from numerics.zeros.winding import TooClose, Walker

RUN = 1.25  # the sides rise by 1 in this much Re ξ, unless they start high
BENEATH = 0.7129  # in units of 1/length: the depth of a floor below the real axis
WIDER = 1.001  # the walked region, so that rounding its corners can't narrow it
_RAISED = 40  # and the height beyond which a row of zeros is too long to count from there
_MOST_ZEROS = 2000
_AGREEMENT = 0.05
_SCOUTING = 2.0**-16  # the share by which a scout's zero may be off

Scouts = Sequence[Callable[[], "Surveyor"]]


@dataclass(frozen=True)
class Survey:
    """Apart from the zeros' own factors, |det| ≥ least·|ξ + i·shift|^degree in the region."""

    corner: float
    floor: float
    zeros: list[Disc]  # those in the first quadrant
    least: Ball
    degree: int
    shift: float
    knee: complex | None = None  # if given, a tail must reach it first, and then run at 45°
    _images: list[tuple[Ball, Ball, Ball]] = field(default_factory=list, init=False, repr=False)

    def holds(self, point: complex, run: float) -> bool:
        """Whether a point is well inside the region, with a tail from there at that run."""
        outside = (point.real * WIDER - self.corner) / RUN
        if self.knee is not None:
            return outside <= 0 and point.imag >= self.floor
        return run <= RUN and point.imag >= self.floor + max(0.0, outside)

    def lower_bound(self, arithmetic: Arithmetic, region: Region) -> Ball:
        """Of |det| on a set in the surveyed region.

        Dividing out each zero by a Blaschke factor of the half-plane leaves the bound on the
        boundary intact, and the minimum modulus principle carries it inside.
        """
        origin = arithmetic.point(-1j * self.shift)
        if self.degree >= 0:
            distance = max(arithmetic.positive_part(region.floor + self.shift), region.gap(origin))
            bound = self.least * distance**self.degree
        else:
            bound = self.least / region.span(origin) ** -self.degree
        return arithmetic.lower(bound * self._between_zeros(arithmetic, region))

    def _between_zeros(self, arithmetic: Arithmetic, region: Region) -> Ball:
        share, gap, clear_of = arithmetic.real(1), region.gap, arithmetic.positive_part
        for centre, radius, loss in self.above_floor(arithmetic):
            clear = clear_of(gap(centre) - radius)
            share *= clear / (clear + loss)
        return share

    def above_floor(self, arithmetic: Arithmetic) -> list[tuple[Ball, Ball, Ball]]:
        """Each zero there, as often as its order, with its radius and twice its height."""
        if not self._images:
            depths = (
                (centre, zero.radius, centre.imag + zero.radius - self.floor)
                for zero in self.zeros
                for centre in zero.images(arithmetic) * zero.order
            )
            self._images[:] = [(c, r, 2 * arithmetic.upper(d)) for c, r, d in depths if not d < 0]
        return self._images


class Outline(NamedTuple):
    """The top right corner of what must be walked round, and det's margin above that level."""

    top_right: complex
    margin: Ball | None


class Surveyor:
    """Surveys are cached by their arguments alone, so no result depends on earlier calls.

    The last two arguments are for fitted weights, and make the survey an estimate. If `capped`, it
    stops at a great height, above which a fit is unlike a weight that is 0 or ∞ at an end. The
    `scouts` have rougher fits. The first whose determinant agrees with this one on every scale is
    believed in its count of the zeros.
    """

    lowest = 0.0  # if not 0, no floor may be lower than this
    rungs = 2  # of the ladder that a line's reach is rounded up to

    def __init__(self, determinant: Determinant, capped: bool = False, scouts: Scouts = ()) -> None:
        self.determinant, self.capped, self._scouts = determinant, capped, scouts
        self.survey = lru_cache(maxsize=256)(self._survey)

    @cached_property
    def dominance(self) -> Dominant:
        with self.determinant.arithmetic.working(self.determinant.base_bits):
            return Dominance(self.determinant)

    @cached_property
    def _scout(self) -> "Surveyor | None":
        offered = (each for make in self._scouts if (each := make()) is not self)
        return next((each for each in offered if self._agrees(each.determinant)), None)

    def _agrees(self, other: Determinant) -> bool:
        """A closer fit may show a layer at an end, or weights that don't quite cancel."""
        own, length = self.determinant, self.determinant.length
        cells = (cell for weight in own.problem.weights for cell in weight.cells() if cell[2])
        finest = min((approximately(high - low) for low, high, _ in cells), default=length)
        top = self.cap if self.capped else 2**12 / max(min(finest, length), 1e-250)
        height, walkers = max(1.3 / length, self.lowest), (Walker(own), Walker(other))
        while height < top:
            try:
                close, rough = (each.logarithm(complex(0.37 * height, height)) for each in walkers)
            except TooClose:
                return False
            turn = math.remainder(close.imag - rough.imag, math.tau)
            if not math.hypot(close.real - rough.real, turn) < _AGREEMENT:
                return False
            height *= 16
        return True

    def determinant_for(self, survey: Survey) -> Determinant:
        """The function with which to refine its zeros."""
        return self.determinant

    def is_plainly_clear(self, floor: float, corner: float) -> bool:
        """Whether a survey at this floor is likely to need no count."""
        if self._scout is not None:
            return self._scout.is_plainly_clear(floor, corner)
        with self.determinant.arithmetic.working(self.determinant.base_bits):
            spread = _spread(max(run_for(corner, floor), 1.5 * corner / floor))
            return not self.capped and bool(self.dominance.margin(floor, spread) > 0)

    @property
    def has_raised_zeros(self) -> bool:
        """Whether the flow has lifted a row of zeros far from the real axis."""
        return self.determinant.growth.zero_line * self.determinant.length > _RAISED

    def clear_floor(self, start: float, corner: float) -> float:
        """From `start` up, one with no zeros above it and left of a tail from about `corner`."""
        if self._scout is not None:
            return self._scout.clear_floor(start, corner)
        with self.determinant.arithmetic.working(self.determinant.base_bits):
            return self.dominance.clear_height(start, _spread(4 * run_for(corner, start)))[0]

    def lowest_clear_floor(self, start: float, corner: float, most: float) -> float | None:
        """To within a few per cent, if there is one below `most`."""
        low, high = start, most
        if not (low < high and self.is_plainly_clear(high, math.hypot(corner, high))):
            return None
        while high > 1.2 * low:
            middle = round_up(math.sqrt(low * high) / 1.01, 16)
            is_clear = self.is_plainly_clear(middle, math.hypot(corner, middle))
            low, high = (low, middle) if is_clear else (middle, high)
        return high

    def basin(self, width: float) -> tuple[float, float, float, float]:
        """A corner, floor, rim and run round a raised row of zeros.

        Outside, Re ξ² is at least width² more than at the row's middle.
        """
        line, unit = self.determinant.growth.zero_line, 1 / self.determinant.length
        rim = self.clear_floor(line + 1.0171 * unit, width)
        corner = round_up(math.sqrt(width**2 + (rim - line) * (rim + line)), 8)
        floor = max(line - 4 * width**2 / line - BENEATH * unit, BENEATH * unit)
        return corner, floor, rim, run_for(corner, rim)

    def survey_wedge(self, corner: float) -> Survey:
        """From just beneath the real axis."""
        survey = self.survey(corner, -BENEATH / self.determinant.length)
        assert survey is not None
        return survey

    def survey_basin(self, corner: float, floor: float | None, rim: float, run: float) -> Survey:
        """Of one from `basin`, or with no floor, of a wedge."""
        if floor is None:
            return self.survey_wedge(round_up(corner, self.rungs))
        survey = self.survey(corner * 1.0093, floor, run, False, rim)
        assert survey is not None
        return survey

    def _survey(
        self,
        corner: float,
        floor: float,
        run: float = RUN,
        only_if_empty: bool = False,
        rim: float | None = None,
    ) -> Survey | None:
        """Of a region at least this large; None if it has zeros and they aren't wanted."""
        if self._scout is not None:
            rough = self._scout.survey(corner, floor, run, only_if_empty, rim)
            if rough is None or (own := self._with_own_zeros(rough)) is not None:
                return rough and own
        line = self.determinant.growth.zero_line
        with self.determinant.arithmetic.working(self.determinant.base_bits):
            for _ in range(6):
                try:
                    return self._attempt(corner, floor, run, only_if_empty, rim)
                except TooClose:
                    depth = min(abs(floor), abs(floor - line))
                    corner, floor = corner * 1.0371, floor - 0.0713 * depth
        raise AccuracyError("can't find a path that avoids the zeros of Δ.")

    def _with_own_zeros(self, rough: Survey) -> Survey | None:
        """None unless the scout's zeros are simple, and this fit has one just beside each."""
        determinant, zeros = self.determinant_for(rough), []
        with determinant.arithmetic.working(determinant.base_bits):
            for zero in rough.zeros:
                leash = (abs(zero.centre) + 1 / determinant.length) * _SCOUTING
                own = zero.order == 1 and simple_zero(
                    determinant, zero.centre, zero.radius, leash, zero.radius
                )
                if not own or not own.in_first_quadrant():
                    return None
                zeros.append(own)
            return replace(rough, zeros=zeros) if disjoint(determinant.arithmetic, zeros) else None

    def _outline(self, corner: float, floor: float, run: float, rim: float | None) -> Outline:
        knee, own = floor if rim is None else rim, abs(self.determinant.growth.drift)
        start = knee if knee > 0 else 1 / self.determinant.length
        spread = _spread(max(run, (corner + run * (start - knee)) / (start + own)))
        if self.capped:
            top, margin = max(self.cap, 16 * start, 4 * own), None
        else:
            top, margin = self.dominance.clear_height(start, spread)
        return Outline(complex(WIDER * (corner + run * (top - knee)), top), margin)

    @property
    def cap(self) -> float:
        return limits.COUNTED_HEIGHT / self.determinant.length

    def _attempt(
        self, corner: float, floor: float, run: float, only_if_empty: bool, rim: float | None
    ) -> Survey | None:
        outline = self._outline(corner, floor, run, rim)
        return self._within(outline, corner, floor, floor if rim is None else rim, only_if_empty)

    def _within(
        self, outline: Outline, corner: float, floor: float, knee: float, only_if_empty: bool
    ) -> Survey | None:
        determinant, (top_right, margin), top = self.determinant, outline, outline.top_right.imag
        degree, own = 0 if self.capped else self.dominance.degree, abs(determinant.growth.drift)
        start = knee if knee > 0 else 1 / determinant.length
        extra = 0.0 if floor > 0 else -2 * floor
        if degree > 0 and margin is not None:
            margin /= (1 + determinant.arithmetic.real(extra) / top) ** degree
        # Rounded up, so that the origin of the powers is no higher than the dominance's own.
        shift = math.nextafter(own + extra, math.inf) if own and extra else own + extra
        if top == floor:
            return Survey(corner, floor, [], margin, degree, shift)

        bottom_right = complex(WIDER * corner, floor)
        walker = Walker(determinant, degree=degree, shift=shift)
        # Left of the imaginary axis, on which zeros may lie.
        inner = -0.0917 * min(start, abs(start - determinant.growth.zero_line) or start, corner)
        polygon = (complex(inner, floor), bottom_right, top_right, complex(inner, top))
        # The region's left half mirrors its right, and the argument turns equally on both.
        half = [1j * floor, bottom_right, top_right, 1j * top]
        passage = walker.along(half)
        count = round(passage.turn / math.pi)
        if count and only_if_empty:
            return None
        self._require_few(count)
        with stage(0, 0.6, is_sure=False):
            found = isolate(walker, polygon, [*half, polygon[3], polygon[0]]) if count else []
        zeros = [disc for disc in found if disc.in_first_quadrant()]
        least = passage.least
        if margin is not None:
            least = min(determinant.arithmetic.lower(margin), least)
        return Survey(corner, floor, zeros, least, degree, shift)

    def _require_few(self, count: int) -> None:
        if count > _MOST_ZEROS:
            raise AccuracyError(f"the contour would have to account for {count} zeros of Δ.")


def run_for(corner: float, height: float) -> float:
    """A tail that starts high must be flat, or else e^{-ωt} would grow along it."""
    return RUN * 2.0 ** math.ceil(math.log2(max(1.0, 1.25 * height / corner)))


def _spread(run: float) -> float:
    return 1.01 * math.hypot(1, run)


def round_up(value: float, rungs: int = 2) -> float:
    """To a coarse ladder, so that nearby requests share a survey; its rungs avoid round numbers."""
    return 1.0093 * 2 ** (math.ceil(rungs * math.log2(value)) / rungs)
