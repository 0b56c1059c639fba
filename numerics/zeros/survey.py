"""Every zero of the determinant in a region that opens upward, and a lower bound between them.

The region is Im ξ ≥ floor + max(0, |Re ξ| - corner)/run. Beyond its slanted sides, e^{-ωt} decays.
An upright one has sides that rise straight to where one term of Δ outweighs the rest, and only then
slant.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

from derive.algebra.balls import Arithmetic, Ball
from derive.errors import AccuracyError
from numerics.zeros.determinant import Determinant
from numerics.zeros.discs import Disc
from numerics.zeros.dominance import Dominance, Dominant
from numerics.zeros.isolation import isolate
from numerics.zeros.regions import Region
from numerics.zeros.winding import TooClose, Walker

RUN = 2.0  # the sides rise by 1 in this much Re ξ, unless they start high
BENEATH = 0.7129  # in units of 1/length: the depth of a floor below the real axis
WIDER = 1.001  # the walked region, so that rounding its corners can't narrow it
_RAISED = 40  # and the height beyond which a row of zeros is too long to count from there
_MOST_ZEROS = 2000
_CAP = 2.0**14  # in units of 1/length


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
        share = arithmetic.real(1)
        for zero in self.zeros:
            for centre in zero.images(arithmetic):
                depth = centre.imag + zero.radius - self.floor
                if not depth < 0:
                    clear = arithmetic.positive_part(region.gap(centre) - zero.radius)
                    share *= (clear / (clear + 2 * abs(depth))) ** zero.order
        return share


class Outline(NamedTuple):
    """The top right corner of what must be walked round, and det's margin above that level."""

    top_right: complex
    margin: Ball | None


class Surveyor:
    """Surveys are cached by their arguments alone, so no result depends on earlier calls.

    The last two arguments are for fitted weights, and make the survey an estimate. If `capped`, it
    stops at a great height, above which a fit is unlike a weight that is 0 or ∞ at an end. A
    `scout` has a rougher fit, and is believed when it finds no zeros.
    """

    lowest = 0.0  # if not 0, no floor may be lower than this
    rungs = 2  # of the ladder that a line's reach is rounded up to

    def __init__(
        self, determinant: Determinant, capped: bool = False, scout: "Surveyor | None" = None
    ) -> None:
        self.determinant, self.capped, self._scout = determinant, capped, scout
        self.survey = lru_cache(maxsize=256)(self._survey)

    @cached_property
    def dominance(self) -> Dominant:
        with self.determinant.arithmetic.working(self.determinant.base_bits):
            return Dominance(self.determinant)

    def determinant_for(self, survey: Survey) -> Determinant:
        """The function with which to refine its zeros."""
        return self.determinant

    def is_plainly_clear(self, floor: float, corner: float) -> bool:
        """Whether a survey at this floor is likely to need no count."""
        if self._scout is not None:
            return self._scout.is_plainly_clear(floor, corner)
        with self.determinant.arithmetic.working(self.determinant.base_bits):
            return not self.capped and bool(self.dominance.margin(floor, 64.0) > 0)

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
            rough = self._scout.survey(corner, floor, run, True, rim)
            if rough is not None or only_if_empty:
                return rough
        line = self.determinant.growth.zero_line
        with self.determinant.arithmetic.working(self.determinant.base_bits):
            for _ in range(6):
                try:
                    return self._attempt(corner, floor, run, only_if_empty, rim)
                except TooClose:
                    depth = min(abs(floor), abs(floor - line))
                    corner, floor = corner * 1.0371, floor - 0.0713 * depth
        raise AccuracyError("can't find a path that avoids the zeros of Δ.")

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
        return _CAP / self.determinant.length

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
        passage = walker.along([1j * floor, bottom_right, top_right, 1j * top])
        count = round(passage.turn / math.pi)
        if count and only_if_empty:
            return None
        self._require_few(count)
        zeros = [d for d in isolate(walker, polygon) if d.in_first_quadrant()] if count else []
        least = passage.least
        if margin is not None:
            least = min(determinant.arithmetic.lower(margin), least)
        return Survey(corner, floor, zeros, least, degree, shift)

    def _require_few(self, count: int) -> None:
        if count > _MOST_ZEROS:
            raise AccuracyError(f"the contour would have to account for {count} zeros of Δ.")


def run_for(corner: float, height: float) -> float:
    """A tail that starts high must be flat, or else e^{-ωt} would grow along it."""
    return RUN * 2.0 ** math.ceil(math.log2(max(1.0, height / corner)))


def _spread(run: float) -> float:
    return 1.01 * math.hypot(1, run)


def round_up(value: float, rungs: int = 2) -> float:
    """To a coarse ladder, so that nearby requests share a survey; its rungs avoid round numbers."""
    return 1.0093 * 2 ** (math.ceil(rungs * math.log2(value)) / rungs)
