"""The zeros that a contour must account for, beyond second order.

At third order a row of zeros may follow the diagonal, on which e^{-ωt} doesn't decay. So the region
crosses that row by a chord along which it is negligible, and only from that knee runs at 45°.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import cast

from derive import limits
from derive.algebra.balls import Arithmetic, Ball
from derive.errors import AccuracyError
from numerics.dispersive.determinant import DispersiveDeterminant
from numerics.dispersive.dominance import DispersiveDominance
from numerics.zeros.dominance import Dominant
from numerics.zeros.regions import Region
from numerics.zeros.survey import WIDER, Outline, Survey, Surveyor

_CLIMBS = 120
_NARROWEST = 1e-9  # of the knee's distance from the diagonal, beside its height


@dataclass(frozen=True)
class _KneeSurvey(Survey):
    top_right: complex = 0j

    def _between_zeros(self, arithmetic: Arithmetic, region: Region) -> Ball:
        """Each zero takes the Blaschke factor of the floor or of the chord, whichever loses less.

        At the distance r from a zero, with the heights y and δ over that side, it is r/√(r² + 4yδ).
        """
        share, top = arithmetic.real(1), self.top_right.imag
        if not self.zeros or region.floor >= top:
            return share
        foot = arithmetic.point(complex(WIDER * self.corner, self.floor))
        chord = arithmetic.point(self.top_right) - foot
        level, along = arithmetic.point(1), chord / abs(chord)
        rise = min(region.height(foot, level), arithmetic.upper(chord.imag))
        inset = region.height(foot, along)
        for centre, radius, twice in self.above_floor(arithmetic):
            other = 2 * inset * (abs(((centre - foot) / along).imag) + radius)
            loss = 2 * min(arithmetic.upper(rise * twice), arithmetic.upper(other))
            square = arithmetic.positive_part(region.gap(centre) - radius) ** 2
            share *= square / (square + loss)
        return arithmetic.sqrt(arithmetic.lower(share))


class DispersiveSurveyor(Surveyor):
    determinant: DispersiveDeterminant
    rungs = 8

    @property
    def lowest(self) -> float:  # type: ignore[override]
        """On an infinite domain, lower terms bring branch points."""
        return 1.07 * self.determinant.calm * (not self.determinant.problem.is_bounded)

    @cached_property
    def dominance(self) -> Dominant:
        with self.determinant.arithmetic.working(self.determinant.base_bits):
            return DispersiveDominance(self.determinant)

    def is_plainly_clear(self, floor: float, corner: float) -> bool:
        if self._scout is not None:
            return self._scout.is_plainly_clear(floor, corner)
        with self.determinant.arithmetic.working(self.determinant.base_bits):
            return not self.capped and bool(self.dominance.margin(floor, corner / floor) > 0)

    def _attempt(
        self, corner: float, floor: float, run: float, only_if_empty: bool, rim: float | None
    ) -> Survey | None:
        determinant = self.determinant
        if not determinant.problem.is_bounded:
            if floor <= 0:
                raise AccuracyError("on an infinite domain, Δ has a branch point at the origin.")
            floor = max(floor, 1.01 * determinant.calm)
        corner = max(corner, 1.01 * floor)
        top, offset, margin = self._knee(corner, floor)
        if not self.capped and cast(DispersiveDominance, self.dominance).has_echoes:
            # Their row of zeros follows the diagonal, so a hopeless walk needn't be begun.
            low, high = (determinant.roots.rough_rho(1.414 * max(y, 0)) for y in (floor, top))
            if (modes := (high - low) * determinant.length / math.tau) > 2 * limits.ECHO_ZEROS:
                if only_if_empty:
                    return None
                raise _too_many(f"about {modes:.0f}")
        outline = Outline(complex(top + WIDER**2 * offset, top), margin)
        found = self._within(outline, corner, floor, floor, only_if_empty)
        if found is None:
            return None
        own = corner, floor, found.zeros, found.least, found.degree, found.shift
        return _KneeSurvey(*own, complex(top + WIDER * offset, top), outline.top_right)

    def _knee(self, corner: float, floor: float) -> tuple[float, float, Ball | None]:
        """The first height with a margin, and its offset, where Re ξ² is as at the corner."""
        top = floor if floor > 0 else 1 / self.determinant.length
        square, ratio = (corner - max(floor, 0)) * (corner + max(floor, 0)), 1.25
        top = max(self.cap, 16 * top) if self.capped else top
        for _ in range(_CLIMBS):
            offset = max(square / (top + math.sqrt(square + top**2)), _NARROWEST * top)
            if self.capped:
                return top, offset, None
            margin = self.dominance.margin(top, 1 + WIDER**3 * offset / top)
            if margin > 0:
                return top, offset, margin
            top, ratio = max(ratio * top, min(2 * top, corner)), 1.02 * ratio
        raise AccuracyError(
            "can't bound the zeros of Δ far from the axis: the fastest waves come back all but "
            "undamped, or the weights have features on too fine a scale. Simplify the conditions."
        )

    def _require_few(self, count: int) -> None:
        if count > 2 * limits.ECHO_ZEROS:
            raise _too_many(str(count // 2))


def _too_many(modes: str) -> AccuracyError:
    return AccuracyError(
        f"the fastest waves are damped so weakly that {modes} modes are left, past the limit of "
        f"{limits.ECHO_ZEROS}. Ask for a later time, or fewer digits.",
        "t",
    )
