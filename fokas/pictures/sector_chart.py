"""The λ-plane beyond second order. Points are λ itself, and each rate has n of them."""

import cmath
import math
from collections.abc import Iterable
from functools import cached_property, partial

import numpy
from sympy import Expr

from derive.errors import AccuracyError
from fokas.pictures.chart import Chart, Root, View
from fokas.pictures.phase import Points
from fokas.solutions.solution import Solution
from numerics.arithmetic.floats import approximately
from numerics.contour.high_line import clear_of_growth
from numerics.contour.planning import Plan
from numerics.dispersive.dominance import is_damped
from numerics.solver.float_data import with_fewer_digits

_COUNTS = (6, 12, 24, 60)  # of the zeros, in turn
_SAME = 1e-4  # of the spacing: points this near are one
_ARM = 60  # points


class SectorChart(Chart):
    """D has n sectors. `unplanned` says why the solver has no contour."""

    def __init__(self, q: Solution, time: Expr, place: Expr) -> None:
        super().__init__(q, time, place)
        equation = self.model.problem.equation
        self.order, self.drift, self.damping = equation.order, 0.0, 0.0
        sizes = [approximately(size) * 1j**k for k, size in enumerate(equation.omega)]
        self.omega, self._moduli = numpy.polynomial.Polynomial(sizes), [*map(abs, sizes)]
        if not self.is_bounded:
            self.spacing = abs(sizes[-1] * approximately(time)) ** (-1 / self.order)
        self.is_damped, self.unplanned = is_damped(self.model.problem), ""

    def at_rate(self, rate: complex) -> Points:
        return numpy.asarray((self.omega - rate).roots(), complex)

    def from_shared(self, xi: complex) -> Points:
        """The λ of a point in the solver's own variable."""
        diffusivity = approximately(self.model.equation.diffusivity)
        return self.at_rate(diffusivity * (xi * xi + self.model.determinant.damping))

    def images(self, points: Iterable[complex]) -> list[complex]:
        """With the conjugate rate's. On an infinite domain, only those on the contour's side."""
        found: list[complex] = []
        for point in points:
            for own in self.at_rate(self.omega(point)):
                for image in (complex(own), -complex(own).conjugate()):
                    if all(abs(image - other) > _SAME * self.spacing for other in found):
                        found.append(image)
        return [p for p in found if self.is_bounded or p.imag * self.facing > 0]

    @property
    def branch_points(self) -> list[complex]:
        """Where two roots of ω meet. They matter only on an infinite domain with an end."""
        if self.is_bounded or not self.sides or not any(self.omega.coef[1:-1]):
            return []
        return self.images(self.omega.deriv().roots())

    @cached_property
    def plan(self) -> Plan | None:
        try:
            return self._planned()
        except AccuracyError as error:
            self.unplanned = str(error)
            return None

    def poles(self, driven: bool) -> list[complex]:
        return [complex(self.from_shared(xi)[0]) for xi in super().poles(driven)]

    def roots(self, width: float = 0) -> list[Root]:
        for count in _COUNTS:
            if count > len(self._roots) and not self.fills(width):
                try:
                    self._roots = self._first(count)
                    self._has_all = len(self._roots) < count
                except AccuracyError as error:
                    self._has_all, self.unlisted = True, str(error)
        return self._roots

    def fills(self, width: float) -> bool:
        """Whether the zeros found so far include all in a square view of that half-width."""
        if self._has_all or not self._roots:
            return self._has_all
        most = numpy.polynomial.Polynomial(self._moduli)(math.sqrt(2) * width)
        return bool(abs(self.omega(self._roots[-1].point)) >= most)

    def _first(self, count: int) -> list[Root]:
        zeros = with_fewer_digits(partial(self._spectrum.zeros, count), 6)
        return [
            Root(complex(zero.value), number, zero.multiplicity, -float(zero.rate.real))
            for number, zero in enumerate(zeros, 1)
        ]

    @cached_property
    def strip(self) -> float | None:
        return math.inf if self.is_bounded else None

    @cached_property
    def radius(self) -> float:
        """R: beyond it, the sectors are plain, and hold no zero."""
        *lower, lead = self._moduli
        # There the highest term outweighs the others twice over.
        plain = 2 * max((size / lead) ** (1 / (self.order - k)) for k, size in enumerate(lower))
        while sum(size * plain**k for k, size in enumerate(lower)) > lead * plain**self.order / 2:
            plain *= 1.1
        known = self.images([*(root.point for root in self.roots()), *self.poles(driven=False)])
        slack = 1e-5 * (1 if self.is_damped else -1)
        held = [p for p in known if self.omega(p).real < slack * abs(self.omega(p))]
        if self.unlisted and self.is_damped:  # any that grow are under this height
            held += [*self.from_shared(clear_of_growth(self.model) * (1 + 1j))]
        least = max([plain, 0.6 * self.spacing, *(1.15 * abs(p) for p in held)])
        return float(f"{1.05 * least:.2g}")

    @cached_property
    def axes(self) -> list[float]:
        """The angle of each sector's middle."""
        first = (math.pi - cmath.phase(self.omega.coef[-1])) / self.order
        turns = (first + math.tau * k / self.order for k in range(self.order))
        return [math.remainder(turn, math.tau) for turn in turns]

    def edge(self, axis: float, way: int, radii: Points) -> Points:
        """The angles at which Re ω = 0, on one side of a sector, from R out."""
        inner, outer = (
            numpy.full(len(radii), axis + way * k * math.pi / self.order) for k in (0, 1)
        )
        for _ in range(30):
            middle = (inner + outer) / 2
            inside = self.omega(radii * numpy.exp(1j * middle)).real < 0
            inner, outer = numpy.where(inside, middle, inner), numpy.where(inside, outer, middle)
        return inner

    def outline(self, axis: float, reach: float, swing: float = 0) -> Points:
        """∂D_R round one sector, which is on its left. Its arms may `swing` out by an angle."""
        radii = numpy.linspace(self.radius, reach, _ARM, dtype=complex)
        inward, outward = (self.edge(axis, way, radii) + way * swing for way in (1, -1))
        arc = self.radius * numpy.exp(1j * numpy.linspace(inward[0], outward[0], _ARM))
        arms = (radii * numpy.exp(1j * angles) for angles in (inward, outward))
        return numpy.concatenate([next(arms)[:0:-1], arc, next(arms)[1:]])

    def view(self, points: Iterable[complex] = ()) -> View:
        """A square that holds the arcs, the first three zeros, and these points."""
        held = [*points, *self.images(root.point for root in self.roots()[:3])]
        sizes = (1.2 * max(abs(p.real), abs(p.imag)) for p in held)
        width = max([1.8 * self.radius, 3.3 * self.spacing, *sizes])
        return View(width, width, False)
