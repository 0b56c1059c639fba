"""Every zero of the determinant in a region that opens upward, and a lower bound between them.

The region is Im λ ≥ floor + max(0, |Re λ| - corner)/2. Beyond its slanted sides, e^{-λ²t} decays.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

from derive.algebra.balls import Arithmetic, Ball
from derive.errors import AccuracyError
from numerics.arithmetic.norms import Extent
from numerics.zeros.determinant import Determinant
from numerics.zeros.discs import Disc
from numerics.zeros.dominance import Dominance
from numerics.zeros.isolation import isolate
from numerics.zeros.winding import TooClose, Walker

RUN = 2  # the sides rise by 1 in this much Re λ
_MOST_ZEROS = 2000
_CAP = 2.0**14  # in units of 1/length


@dataclass(frozen=True)
class Survey:
    """Apart from the zeros' own factors, |det| ≥ least·|λ + i·shift|^degree in the region."""

    corner: float
    floor: float
    zeros: list[Disc]  # those in the first quadrant
    least: Ball
    degree: int
    shift: float

    def lower_bound(
        self, arithmetic: Arithmetic, extent: Extent, gap: Callable[[Ball], Ball]
    ) -> Ball:
        """Of |det| on a set in the region, given the set's distance from any point.

        Dividing out each zero by a Blaschke factor of the half-plane leaves the bound on the
        boundary intact, and the minimum modulus principle carries it inside.
        """
        if self.degree >= 0:
            distance = max(
                arithmetic.positive_part(extent.floor + self.shift),
                arithmetic.positive_part(extent.nearest - self.shift),
            )
            bound = self.least * distance**self.degree
        else:
            bound = self.least / (extent.farthest + self.shift) ** -self.degree
        for zero in self.zeros:
            for centre in zero.images(arithmetic):
                depth = centre.imag + zero.radius - self.floor
                if not depth < 0:
                    clear = arithmetic.positive_part(gap(centre) - zero.radius)
                    bound *= (clear / (clear + 2 * abs(depth))) ** zero.order
        return arithmetic.lower(bound)


class Surveyor:
    """Surveys are cached by their arguments alone, so no result depends on earlier calls.

    The last two arguments are for fitted weights, and make the survey an estimate. If `capped`, it
    stops at a great height, above which a fit is unlike a weight that is 0 or ∞ at an end. A
    `scout` has a rougher fit, and is believed when it finds no zeros.
    """

    def __init__(
        self, determinant: Determinant, capped: bool = False, scout: "Surveyor | None" = None
    ) -> None:
        self.determinant, self.capped, self._scout = determinant, capped, scout
        self.survey = lru_cache(maxsize=256)(self._survey)

    @cached_property
    def dominance(self) -> Dominance:
        with self.determinant.arithmetic.working(self.determinant.base_bits):
            return Dominance(self.determinant)

    def is_plainly_clear(self, floor: float) -> bool:
        """Whether a survey at this floor is likely to need no count."""
        if self._scout is not None:
            return self._scout.is_plainly_clear(floor)
        with self.determinant.arithmetic.working(self.determinant.base_bits):
            return not self.capped and bool(self.dominance.margin(floor, 64.0) > 0)

    def _survey(self, corner: float, floor: float, only_if_empty: bool = False) -> Survey | None:
        """Of a region at least this large; None if it has zeros and they aren't wanted."""
        if self._scout is not None:
            rough = self._scout.survey(corner, floor, True)
            if rough is not None or only_if_empty:
                return rough
        with self.determinant.arithmetic.working(self.determinant.base_bits):
            for _ in range(6):
                try:
                    return self._attempt(corner, floor, only_if_empty)
                except TooClose:
                    corner, floor = corner * 1.0371, floor - 0.0713 * abs(floor)
        raise AccuracyError("can't find a path that avoids the zeros of Δ.")

    def _attempt(self, corner: float, floor: float, only_if_empty: bool) -> Survey | None:
        degree = 0 if self.capped else self.dominance.degree
        start = floor if floor > 0 else 1 / self.determinant.length
        shift = 0.0 if floor > 0 else -2 * floor
        spread = 1.01 * math.hypot(1, max(RUN, (corner + RUN * (start - floor)) / start))
        if self.capped:
            top, margin = max(_CAP / self.determinant.length, 16 * start), None
        else:
            top, margin = self.dominance.clear_height(start, spread)
        if degree > 0 and margin is not None:
            margin /= (1 + self.determinant.arithmetic.real(shift) / top) ** degree
        if top == floor:
            return Survey(corner, floor, [], margin, degree, shift)

        # The walked region is a little wider, so that rounding its corners can't narrow it.
        bottom_right = complex(1.001 * corner, floor)
        top_right = complex(1.001 * (corner + RUN * (top - floor)), top)
        walker = Walker(self.determinant, degree=degree, shift=shift)
        inner = -0.0917 * start  # left of the imaginary axis, on which zeros may lie
        polygon = (complex(inner, floor), bottom_right, top_right, complex(inner, top))
        # The region's left half mirrors its right, and the argument turns equally on both.
        passage = walker.along([1j * floor, bottom_right, top_right, 1j * top])
        count = round(passage.turn / math.pi)
        if count and only_if_empty:
            return None
        if count > _MOST_ZEROS:
            raise AccuracyError(f"the contour would have to account for {count} zeros of Δ.")
        zeros = [d for d in isolate(walker, polygon) if d.in_first_quadrant()] if count else []
        least = passage.least
        if margin is not None:
            least = min(self.determinant.arithmetic.lower(margin), least)
        return Survey(corner, floor, zeros, least, degree, shift)


def round_up(value: float, rungs: int = 2) -> float:
    """To a coarse ladder, so that nearby requests share a survey; its rungs avoid round numbers."""
    return 1.0093 * 2 ** (math.ceil(rungs * math.log2(value)) / rungs)
