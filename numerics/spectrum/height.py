"""The least height that clears every zero of Δ.

Far along the axis, det/λ^degree approaches a plain sum of exponentials. That limit's zeros give
the heights which the far zeros approach, and a finite search covers the near ones.
"""

import math
from dataclasses import astuple, dataclass

import sympy
from sympy import Expr, S

from derive import limits
from derive.algebra.balls import Ball
from derive.errors import AccuracyError
from derive.method.problem import PosedProblem
from numerics.arithmetic.floats import approximately
from numerics.arithmetic.nodes import Nodes
from numerics.spectrum.listing import Spectrum
from numerics.spectrum.ovals import box
from numerics.spectrum.roots import own_equation, rate_and_value
from numerics.spectrum.terms import Term, terms_of
from numerics.zeros.determinant import Determinant
from numerics.zeros.discs import Disc
from numerics.zeros.isolation import isolate
from numerics.zeros.winding import TooClose, Walker

_LONGEST_PERIOD = 7000  # in units of 1/L, as are the other lengths here
_SHORT_PERIOD = 300
_WIDEST_SEARCH = 1500
_MOST_PECLET = 100
_DIGITS = 17
_CLEARANCES = (0.0103, 0.103, 0.513)


@dataclass(frozen=True)
class Height:
    """The supremum of Im λ over the zeros lies from `low` to `high`, which may both be inf."""

    low: float
    high: float

    def __str__(self) -> str:
        if self.low == math.inf:
            return "there is none, since the zeros leave every strip"
        if f"{self.low:.4g}" == f"{self.high:.4g}":
            return f"{self.high:.4g}"
        low, high = self.low - 0.0006 * abs(self.low), self.high + 0.0006 * abs(self.high)
        return f"between {low:.4g} and {high:.4g}"


class _Limit(Determinant):
    """Σ size·e^{iξ·distance}, in the shape that the zero finder expects."""

    is_expanded = False

    def __init__(self, determinant: Determinant, terms: list[tuple[Expr, Expr]]) -> None:
        self.__dict__ |= determinant.__dict__
        self.terms, self.drift = terms, S.Zero

    def at(self, mu: Nodes) -> list[Ball]:
        return sum((mu.wave(d) * self.arithmetic.number(c) for d, c in self.terms), mu.zero).items

    def sizes(self, height: Ball) -> list[Ball]:
        number = self.arithmetic.number
        return [abs(number(c)) * self.arithmetic.exp(-height * number(d)) for d, c in self.terms]

    def bound_near(self, centre: Ball) -> tuple[Ball, Ball]:
        reach = self.arithmetic.positive_part(centre.imag) + self.arithmetic.real(
            0.75 / self.length
        )
        return reach, self.arithmetic.upper(sum(self.sizes(centre.imag - reach)))

    def margin(self, height: float) -> Ball:
        first, *others = self.sizes(self.arithmetic.real(height))
        return self.arithmetic.positive_part(first - sum(others))

    def dominance_height(self) -> float:
        """Where the first term comes to outweigh the rest."""
        low, high = 0.0, 1 / self.length
        while not self.margin(high) > 0:
            low, high = high, 2 * high
        for _ in range(24):
            middle = (low + high) / 2
            low, high = (low, middle) if self.margin(middle) > 0 else (middle, high)
        return high

    def period(self) -> float:
        """inf if the distances have no common measure."""
        unit = self.exact_length or self.terms[-1][0]
        ratios = [sympy.cancel(d / unit) for d, _ in self.terms[1:]]
        if not ratios or not all(ratio.is_Rational for ratio in ratios):
            return math.inf
        return 2 * math.pi / (float(sympy.gcd_list(ratios)) * approximately(unit))


def least_height(spectrum: Spectrum) -> Height:
    determinant, drift = spectrum.determinant, spectrum.determinant.growth.drift
    if determinant.problem.order > 2:
        return _beyond_second_order(spectrum)
    if (listed := _over_listed(spectrum)) is not None:
        return listed
    if determinant.problem.is_layered:
        raise AccuracyError(
            "with layers, it is worked out only if each end has its own condition on q and q_x."
        )
    if 2 * abs(drift) * determinant.length > _MOST_PECLET:
        raise AccuracyError(f"it is worked out only up to a Péclet number of {_MOST_PECLET}.")
    with determinant.arithmetic.working(determinant.base_bits):
        terms = terms_of(determinant, spectrum.exact.residues.determinant)
        if any(term.degree > terms[0].degree for term in terms):
            return Height(math.inf, math.inf)
        for jitter in (1.0, 1.09, 1.21):
            try:
                found = _Search(determinant, terms, jitter / determinant.length).height()
            except TooClose:
                continue
            # A zero on the real axis of λ is found there only up to rounding.
            low, high = (
                c - drift if abs(c - drift) > 1e-9 * abs(drift) else 0.0 for c in astuple(found)
            )
            return Height(low, high)
    raise AccuracyError("can't find a path that avoids the zeros of Δ.")


def _beyond_second_order(spectrum: Spectrum) -> Height:
    """Of the n values of λ that share a large rate, some are far above the real axis."""
    if not spectrum.determinant.problem.is_bounded:
        raise AccuracyError("beyond second order, the contours follow sectors, and no level line.")
    return Height(math.inf, math.inf)


def _over_listed(spectrum: Spectrum) -> Height | None:
    """From the zeros themselves, where the highest is sure to be among those that are found."""
    determinant, oscillation = spectrum.determinant, spectrum.oscillation
    arithmetic, own = determinant.arithmetic, own_equation(determinant.problem)
    with arithmetic.working(determinant.base_bits + 64):
        if oscillation is not None:
            roots = [spectrum.counted(0, _DIGITS)] if oscillation.total else []
        elif determinant.problem.is_bounded or spectrum.searched(1) < math.inf:
            return None
        else:
            roots = spectrum.first(limits.ZEROS, _DIGITS, lambda _: None)
        drift = arithmetic.number(own.drift).real
        values = (rate_and_value(determinant, root, _DIGITS)[1].imag for root in roots)
        # The partner of λ is -λ - 2i·drift.
        heights = [-drift, *(each for value in values for each in (value, -value - 2 * drift))]
        height = max(arithmetic.approximate(each).real for each in heights) + 0.0
    return Height(height, height)


def _is_self_adjoint(problem: PosedProblem) -> bool:
    """One condition at each end makes every λ² real, so all but finitely many zeros are real."""
    return all(not f.density and len(f.points) == 1 and f.order < 2 for f in problem.functionals)


class _Search:
    def __init__(self, determinant: Determinant, terms: list[Term], unit: float) -> None:
        self._determinant, self._terms, self._unit = determinant, terms, unit
        self._arithmetic = determinant.arithmetic
        self._limit = _Limit(
            determinant, [(t.distance, t.top[-1]) for t in terms if t.degree == terms[0].degree]
        )
        self._top, self._period = self._limit.dominance_height() + unit, self._limit.period()

    def height(self) -> Height:
        unit, periodic = self._unit, self._period < _LONGEST_PERIOD * self._unit
        far = Height(0.0, self._top - unit)
        if periodic:
            floor = -0.713 * unit if self._period < _SHORT_PERIOD * unit else _CLEARANCES[0] * unit
            far = self._highest(self._limit, self._period / 2 + 0.31 * unit, floor, self._top)
        if self._deviation(0.0, self._unit) == 0:
            return far
        clearances = [c * unit for c in _CLEARANCES] + [unit * 2**k for k in range(400)]
        for level in (far.high + clearance for clearance in clearances):
            least = self._limit.margin(level)
            if periodic and not least > 0:
                least = (
                    Walker(self._limit).along([1j * level, self._period / 1.99 + 1j * level]).least
                )
            radius = 1.07 * max(level, unit)
            while radius < max(_WIDEST_SEARCH * unit, 100 * level):
                if self._deviation(level, radius) < least:
                    return self._with_near_zeros(far, level, radius)
                radius *= 1.5
        raise AccuracyError("can't bound the height of the zeros of Δ.")

    def _with_near_zeros(self, far: Height, level: float, radius: float) -> Height:
        unit = self._unit
        if _is_self_adjoint(self._determinant.problem):
            return self._highest(self._determinant, 0.37 * unit, -0.713 * unit, radius)
        above = self._highest(self._determinant, radius, level, radius)
        if above.low > level:
            return above
        # No zero is above the level, and the first few show how near to it they come.
        first = self._highest(self._determinant, 40.3 * unit, -0.713 * unit, level)
        return Height(max(far.low, first.low), level)

    def _highest(self, function: Determinant, right: float, floor: float, top: float) -> Height:
        """Of the zeros in a box; `high` is at least its floor."""
        discs: list[Disc] = isolate(Walker(function), box(-0.293 * self._unit, right, floor, top))
        heights = [self._arithmetic.approximate(disc.centre).imag for disc in discs]
        return Height(max([0.0, *heights]), max([0.0, floor, *heights]))

    def _deviation(self, height: float, radius: float) -> Ball:
        """A bound on |det/μ^degree - limit| for Im λ ≥ height and |λ| ≥ radius."""
        arithmetic, number = self._arithmetic, self._arithmetic.number
        total, size = arithmetic.real(0), arithmetic.real(radius)
        for term in self._terms:
            top = sum(abs(number(c)) / size**k for k, c in enumerate(reversed(term.top)))
            rates = [(abs(number(r)), power) for r, power in term.bottom.items() if r is not S.Zero]
            for rate, power in rates:
                top /= arithmetic.positive_part(1 - rate / size) ** power
            gap = self._terms[0].degree - term.degree
            plain = not gap and not rates and not any(term.top[:-1])
            excess = 0 if plain else top / size**gap if gap else top - abs(number(term.top[-1]))
            total += excess * arithmetic.exp(-number(term.distance) * height)
        return arithmetic.upper(total)
