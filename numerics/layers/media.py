"""One layer's waves e^{(p ∓ σ)x}, as functions of the ξ that all layers share.

There σ = scale·√(excess - ξ²). Bounds take the root that is nearer to -i·scale·ξ; in the upper
half-plane its real part is positive. The two differ by at most scale·min(√|excess|, |excess/ξ|).
"""

from __future__ import annotations

from functools import cache, cached_property

from sympy import Expr, S

from derive.algebra.balls import Arithmetic, Ball
from derive.algebra.constants import flatten
from derive.algebra.decisions import sign
from derive.method.equation import Equation
from numerics.arithmetic.magnitudes import Magnitudes
from numerics.arithmetic.nodes import Nodes
from numerics.zeros.regions import Region


class Medium:
    """Only an `infinite` layer cares which root is taken."""

    def __init__(
        self, arithmetic: Arithmetic, equation: Equation, reference: Equation, infinite: bool
    ) -> None:
        self.arithmetic, self.equation, self._infinite = arithmetic, equation, infinite
        self.ratio = reference.diffusivity / equation.diffusivity
        excess = flatten((equation.centred[0] - reference.centred[0]) / reference.diffusivity)
        self.bias = sign(excess)
        self.excess = excess if self.bias else S.Zero

    @property
    def scale(self) -> Ball:
        return self.arithmetic.sqrt(self.arithmetic.number(self.ratio))

    def centred(self, shared: Nodes) -> Nodes:
        """-σ, from the shared iξ."""
        if not self.bias:
            return shared if self.ratio is S.One else shared.scaled(self.scale)
        arithmetic = self.arithmetic
        squares = shared.values * shared.values + arithmetic.number(self.excess)
        roots = squares.map(arithmetic.principal_root if self._infinite else arithmetic.some_root)
        return Nodes(arithmetic, roots * -self.scale)

    def stray(self, modulus: Ball) -> Ball:
        """A bound on |σ/scale + iξ| where |ξ| ≥ modulus."""
        arithmetic = self.arithmetic
        excess = abs(arithmetic.number(self.excess))
        return arithmetic.upper(
            excess / modulus if modulus**2 > excess else arithmetic.sqrt(excess)
        )


class Seen:
    """A medium, for ξ in one region."""

    def __init__(self, medium: Medium, region: Region) -> None:
        self._medium, self._region, self._arithmetic = medium, region, medium.arithmetic
        self.scale, self.gap, self.span = medium.scale, cache(self._gap), cache(self._span)

    @cached_property
    def stray(self) -> Ball:
        return self._medium.stray(self._region.gap(self._arithmetic.real(0)))

    def level(self, level: Ball) -> Ball:
        """The least Re σ where Im ξ ≥ level."""
        bias = self._medium.bias
        exact = bias == 0 or (bias > 0 and self._region.floor >= 0)
        return self.scale * (level if exact else level - self.stray)

    def at(self, level: Ball) -> Magnitudes:
        return Magnitudes(self._arithmetic, self, self.level(level), self._medium.equation.drift)

    def _place(self, point: Expr) -> Ball:
        return self._arithmetic.number(point) * self._arithmetic.point(1j) / self.scale

    def _gap(self, point: Expr) -> Ball:
        arithmetic, region, place = self._arithmetic, self._region, self._place(point)
        if not self._medium.bias:
            return self.scale * region.gap(place)
        # The nearer of ±point is at some distance d, and d·(d + 2|point|) ≥ |σ² - point²|.
        root = arithmetic.some_root(place * place + arithmetic.number(self._medium.excess))
        product, size = region.gap(root) * region.gap(-root), abs(place)
        return arithmetic.lower(self.scale * product / (size + arithmetic.sqrt(size**2 + product)))

    def _span(self, point: Expr) -> Ball:
        return self.scale * (self._region.span(self._place(point)) + self.stray)
