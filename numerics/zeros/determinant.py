"""The determinant as a numerical function: det(λ) = -2iλ e^{iλL} Δ(λ), for length L.

The exponential keeps it bounded in the upper half-plane, where it then varies slowly.
"""

import math
from functools import cached_property
from typing import Any

from sympy import Expr, Integer

from derive.algebra.balls import Arithmetic, Ball
from derive.algebra.decisions import sign
from derive.errors import InputError
from derive.functions.transforms import Spectral
from derive.method.pairing import transform
from derive.method.problem import PosedProblem
from derive.method.representation import Folded
from numerics.arithmetic.floats import approximately
from numerics.arithmetic.nodes import Nodes
from numerics.arithmetic.norms import Extent, Norm, norm
from numerics.zeros.compiled import compiled, majorant

_SCALE_LIMIT = Integer(10) ** 50  # contours are laid out in floats


class Determinant:
    """Of a problem that is well posed on its whole interval."""

    def __init__(self, problem: PosedProblem, formula: Folded, arithmetic: Arithmetic) -> None:
        self.problem, self.arithmetic = problem, arithmetic
        self.compiled, self.majorant = compiled(formula), majorant(formula)
        self.transforms = [transform(functional) for functional in problem.functionals]
        self.exact_length = problem.right - problem.left
        if not _within(self.exact_length, _SCALE_LIMIT):
            raise InputError("its length is past the limits 1e-50 to 1e50. Change units.", "domain")
        if not _within(problem.diffusivity, _SCALE_LIMIT**2):
            raise InputError("it is past the limits 1e-100 to 1e100. Change units.", "diffusivity")
        self.length = approximately(self.exact_length)
        with arithmetic.working(64):
            offset = arithmetic.log2(arithmetic.number(problem.left))
        # Enough for bounds and for first looks at values.
        self.base_bits = 96 + max(0.0, offset - math.log2(self.length))

    @cached_property
    def norms(self) -> list[Norm]:
        with self.arithmetic.working(self.base_bits):
            return [norm(self.arithmetic, f) for f in self.problem.functionals]

    def waves(self, mu: Spectral) -> list[Any]:
        """The values of `WAVES`."""
        return [each(sign) for sign in (mu, mu.mirror) for each in self.transforms]

    def __call__(self, lams: list[Ball]) -> list[Ball]:
        return self.at(Nodes.at(self.arithmetic, lams))

    def at(self, mu: Nodes) -> list[Ball]:
        return (self.compiled.determinant(*self.waves(mu)) * mu.wave(self.exact_length)).items

    def growth(self, extent: Extent) -> Ball:
        """A bound on |e^{iλd}| for 0 ≤ d ≤ L."""
        arithmetic = self.arithmetic
        if extent.floor >= 0:
            return arithmetic.real(1)
        return arithmetic.exp(arithmetic.upper(extent.floor) * arithmetic.number(self.exact_length))

    def wave_bounds(self, extent: Extent) -> list[Ball]:
        """Bounds on `WAVES`, each measured from the end at which its exponential is 1."""
        growth = self.growth(extent)
        return [each.wave(self.arithmetic, extent) * growth for each in self.norms] * 2

    def bound_near(self, centre: Ball) -> tuple[Ball, Ball]:
        """(R, M) such that |det| ≤ M within R of `centre`."""
        arithmetic = self.arithmetic
        # Below the axis det grows exponentially, so a disc dips there no more than it must.
        reach = max(arithmetic.positive_part(centre.imag), arithmetic.real(1.25 / self.length))
        extent = disc_extent(arithmetic, centre, reach)
        return reach, arithmetic.upper(self.majorant.determinant(*self.wave_bounds(extent)))


def _within(value: Expr, limit: Expr) -> bool:
    return sign(value - 1 / limit) >= 0 and sign(limit - value) >= 0


def disc_extent(arithmetic: Arithmetic, centre: Ball, radius: Ball) -> Extent:
    distance = abs(centre)
    nearest = arithmetic.positive_part(distance - radius)
    return Extent(centre.imag - radius, nearest, arithmetic.upper(distance + radius))
