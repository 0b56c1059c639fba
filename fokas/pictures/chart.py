"""What lies in a problem's λ-plane, and how much of it a picture must hold.

Points are ξ = λ + i·drift, as in the numerics. There ω = D(ξ² + damping).
"""

import cmath
import math
from collections.abc import Iterable
from functools import cached_property, partial
from typing import NamedTuple

from sympy import Expr

from derive.errors import AccuracyError, FokasError
from derive.functions.ordering import is_infinite
from derive.method.problem import PosedProblem
from fokas.solutions.solution import Solution, solver_of
from fokas.solutions.spectrum import Spectrum
from numerics.arithmetic.floats import approximately
from numerics.contour.integrand import Integrand
from numerics.contour.planning import Plan, Planner
from numerics.solver.float_data import with_fewer_digits
from numerics.solver.refinement import Refinement
from numerics.solver.request import Request

_BITS = 53
_FEWEST_ZEROS, _MOST_ZEROS = 8, 60
_SHAPE = 1.3  # a view's width over its height
_MOST_SPACINGS = 13  # of the zeros, in half a view; with more, their labels would collide


class Root(NamedTuple):
    """One of a pair of zeros. `number` is its place in `fokas.zeros`, from 1."""

    point: complex
    number: int
    order: int
    growth: float


class View(NamedTuple):
    """It runs from -width to width. A crowded one has room below for a magnified part.

    One with nothing to show far below has its own `depth`.
    """

    width: float
    top: float
    crowded: bool
    depth: float | None = None

    @property
    def bottom(self) -> float:
        return -(self.depth or self.top) * (1.65 if self.crowded else 1)


def images(points: Iterable[complex]) -> list[complex]:
    """Under the symmetries of Δ, each once."""
    every = (image for p in points for image in (p, -p, p.conjugate(), -p.conjugate()))
    return list(dict.fromkeys(every))


def sides_of(posed: PosedProblem) -> tuple[int, ...]:
    """Of the formula's contours: a finite left end has the upper one, and a right end the lower.

    Infinite layers are joined on the upper one alone.
    """
    if posed.is_layered and not posed.is_bounded:
        return (1,)
    return tuple(side for side, end in ((1, posed.left), (-1, posed.right)) if not is_infinite(end))


class Chart:
    """The solver's contour is that for `time` and `place`. `unlisted` says why no zeros are."""

    def __init__(self, q: Solution, time: Expr, place: Expr) -> None:
        self.time, self.place, self.model = time, place, solver_of(q).evaluation.model([time])
        determinant, self._spectrum = self.model.determinant, Spectrum(q.problem)
        self.drift, self.damping = determinant.growth.drift, determinant.damping
        self.is_bounded, self.sides = self.model.problem.is_bounded, sides_of(self.model.problem)
        self.spacing = math.pi / determinant.length  # of the zeros, on the whole
        if not self.is_bounded:  # with no row of zeros, the Gaussian sets the scale
            self.spacing = approximately(self.model.equation.diffusivity * time) ** -0.5
        self._roots: list[Root] = []
        self._has_all, self.unlisted = not self.sides, ""

    def images(self, points: Iterable[complex]) -> list[complex]:
        """On an infinite domain, only those on the contour's side are zeros."""
        return [p for p in images(points) if self.is_bounded or p.imag * self.facing > 0]

    @property
    def facing(self) -> int:
        """The solver works above ℝ, which is the mirror image if the only contour is below."""
        return -1 if self.sides == (-1,) else 1

    @property
    def branch_points(self) -> list[complex]:
        """Where the root of an infinite layer vanishes, unless that is the centre."""
        posed, shared = self.model.problem, self.model.equation
        outer = [y.equation for y in posed.layers if is_infinite(y.left) or is_infinite(y.right)]
        gaps = (
            approximately((e.centred[0] - shared.centred[0]) / shared.diffusivity) for e in outer
        )
        return images(complex(math.sqrt(gap)) for gap in gaps if gap > 0)

    @cached_property
    def integrands(self) -> list[Integrand]:
        """Each has its own contour. The last is of whatever has driven the solution longest."""
        request = Request([self.place], [self.time])
        return Refinement(self.model, request).integrands(request.targets, _BITS)

    @cached_property
    def plan(self) -> Plan | None:
        return self._planned()

    def _planned(self) -> Plan | None:
        """The last integrand's contour, for 15 digits."""
        if not self.integrands:
            return None
        planner = Planner(self.integrands[-1], _BITS)
        with self.model.arithmetic.working(planner.bits):
            return planner.plan()

    def poles(self, driven: bool) -> list[complex]:
        """Where the plan takes residues: at poles of the data, or else at zeros."""
        residues = [r for r in self.plan.residues if r.driven == driven] if self.plan else []
        return [self.model.arithmetic.approximate(r.circle.centre) for r in residues]

    def roots(self, width: float = 0) -> list[Root]:
        """The first few; enough to fill that width, unless it takes too many."""
        wanted = min(_MOST_ZEROS, max(_FEWEST_ZEROS, int(width / self.spacing) + 3))
        wanted = wanted if self.is_bounded else _FEWEST_ZEROS
        found = sum(root.order for root in self._roots)
        if found < wanted and not self.fills(width):
            try:
                self._roots = self._first(wanted)
                self._has_all = len(self._roots) < wanted
            except AccuracyError as error:
                if self.is_bounded and not self.model.problem.is_layered:
                    raise
                self._has_all, self.unlisted = True, str(error)
        return self._roots

    @property
    def no_zeros(self) -> str | None:
        """Where `roots` has none, how far that is known."""
        return self._spectrum.shortfall(_FEWEST_ZEROS, 0)

    def fills(self, width: float) -> bool:
        """Whether the zeros found so far include all with |Re ξ| up to about that."""
        if self._has_all or not self._roots:
            return self._has_all
        last = abs(self._roots[-1].point ** 2 + self.damping)
        return last >= max(abs(width**2 + self.damping), -self.damping)

    def _first(self, count: int) -> list[Root]:
        roots = []
        for number, zero in enumerate(
            with_fewer_digits(partial(self._spectrum.zeros, count), 6), 1
        ):
            point = complex(zero.value) + 1j * self.drift
            if self.model.problem.is_layered:  # its value is one layer's own λ
                diffusivity = approximately(self.model.equation.diffusivity)
                point = cmath.sqrt(complex(zero.rate) / diffusivity - self.damping)
            slack = float(zero.error) + 1e-15 * abs(self.drift)
            point = complex(*(part * (abs(part) > slack) for part in (point.real, point.imag)))
            if not self.is_bounded and point.imag * self.facing < 0:
                point = -point
            order = zero.multiplicity * (1 if point else 2)  # there a zero is its own partner
            roots.append(Root(point, number, order, -float(zero.rate.real)))
        return roots

    @cached_property
    def strip(self) -> float | None:
        """A bound on |Im ξ| at the zeros. It is inf if there is none, and None if it is unknown."""
        if self._spectrum.lemma:
            return self._spectrum.lemma.M
        if not self.is_bounded:
            return None
        try:
            return self._spectrum.height.high + self.drift
        except FokasError:
            return None

    @property
    def is_the_papers(self) -> bool:
        return self._spectrum.lemma is not None

    @cached_property
    def radius(self) -> float:
        """R: Lemma 2.1's, or else one that puts the corners of ∂D_R^± above the zeros."""
        if self._spectrum.lemma:
            return self._spectrum.lemma.R
        highest = self.strip
        if highest is None or highest == math.inf:
            # The plan has every zero that grows, however far out it is.
            known = [root.point for root in self.roots()] + self.poles(driven=False)
            steep = [p for p in known if highest is None or abs(p.imag) > 0.3 * abs(p.real)]
            highest = max((abs(p.imag) for p in steep), default=0)
        corner = 1.1 * highest + 1.8 * self.spacing
        least = math.sqrt(max(2 * corner**2 - self.damping, 1.6 * abs(self.damping)))
        return float(f"{1.05 * least:.2g}")

    def corner(self, radius: float) -> complex:
        """Where a circle about the centre meets ∂D⁺, on the right."""
        return complex(*(math.sqrt((radius**2 + s * self.damping) / 2) for s in (-1, 1)))

    def view(self, points: Iterable[complex] = ()) -> View:
        """It holds ℝ, the arcs, the first three zeros, and these points."""
        held = [*points, *self.branch_points, *(root.point for root in self.roots()[:3])]
        top = max(
            1.45 * self.radius,
            1.6 * abs(self.drift),
            3.3 * self.spacing / _SHAPE,
            *(max(1.15 * abs(p.real) / _SHAPE, 1.3 * abs(p.imag)) for p in held),
        )
        if not self.is_bounded:
            depth = max(0.3 * top, -1.5 * self.drift) if self.facing > 0 else None
            return View(_SHAPE * top, top, False, depth)
        return View(_SHAPE * top, top, bool(_SHAPE * top > _MOST_SPACINGS * self.spacing))
