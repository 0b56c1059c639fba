"""The n roots of ω, as functions of the ξ in which ω is that of a heat equation, D(ξ² + P²).

With σ = -iξ and ρ = scale·σ^(2/n), the roots are m = αρ for a pure power. Lower terms make them
stray from there, by an amount that Rouché's theorem bounds once |ρ| is past `Roots.far`.
"""

from __future__ import annotations

import cmath
import math
from functools import reduce
from itertools import combinations
from operator import mul
from typing import Any, NamedTuple

from sympy import Expr, Rational, S

from derive.algebra import polynomial
from derive.algebra.balls import Arithmetic, Ball
from derive.algebra.constants import flatten
from derive.algebra.decisions import sign
from derive.method.equation import Equation
from derive.method.far_field import lower_terms
from derive.method.problem import PosedProblem
from derive.method.sectors import sectors_of
from numerics.arithmetic.floats import approximately
from numerics.arithmetic.nodes import Nodes, Vector

_UNITS = {3: 8, 4: 32}  # of (ρℓ)ⁿ/(ξℓ)², which put the first zero of Δ near ξℓ = π
_ROUGH_STEPS = 60


class Root(NamedTuple):
    """One root's μ, and the factor that its part of the free solution takes."""

    mu: Any
    share: Any


class Roots:
    def __init__(self, problem: PosedProblem, arithmetic: Arithmetic, length: Expr) -> None:
        self.arithmetic, self.equation = arithmetic, problem.equation
        self.sectors, self.order = sectors_of(self.equation, problem.ordering), problem.order
        self._is_labelled = not problem.is_bounded  # only then does it matter which root is which
        self.lead = self.equation.coefficients[-1]
        self._sign = sign(self.lead)
        self._stretch = flatten(_UNITS[self.order] / length ** (self.order - 2))  # scaleⁿ
        diffusivity = flatten(self._stretch * self._sign * self.lead)
        self.shared = Equation((-self.equation.centred[0], S.Zero, diffusivity))
        self.lower = [(k, size) for k, size in enumerate(lower_terms(self.equation)) if size != 0]
        self.power, self.scale = 2 / self.order, approximately(self._stretch) ** (1 / self.order)
        self._turns = [cmath.exp(1j * math.pi * turn / self.order) for turn in self.sectors.turns]
        self.far = self._far()
        self._known: dict[int, tuple[Ball, list[Ball]]] = {}

    def constants(self) -> tuple[Ball, list[Ball]]:
        """The scale, and each α, at the working precision."""
        arithmetic = self.arithmetic
        if arithmetic.bits not in self._known:
            turn = arithmetic.complex(arithmetic.real(0), arithmetic.pi() / self.order)
            scale = arithmetic.root(arithmetic.number(self._stretch).real, self.order)
            units = [arithmetic.exp(turn * each) for each in self.sectors.turns]
            self._known[arithmetic.bits] = scale, units
        return self._known[arithmetic.bits]

    def rho(self, sigma: Ball) -> Ball:
        """Off the negative axis."""
        root = self.arithmetic.root(sigma, self.order // 2 if self.order == 4 else self.order)
        return (root if self.order == 4 else root * root) * self.constants()[0]

    def rough_rho(self, sigma: complex) -> Any:
        return self.scale * sigma**self.power

    def rough_sigma(self, rho: float) -> float:
        return float((rho / self.scale) ** (1 / self.power))

    def rough_rates(self, rho: complex) -> list[float]:
        """How fast each wave decays away from the end that sets it."""
        return [(turn * rho).real * self.sectors.side(k) for k, turn in enumerate(self._turns)]

    def _slip(self, rho: Any, number: Any) -> Any:
        """ε such that each m/αρ is within ε of 1, if that is at most 1/n.

        For v = m/αρ on that circle, vⁿ - 1 outweighs the lower terms.
        """
        order, most = self.order, Rational(1, self.order)
        least = (2 * order * most + 1 - (1 + most) ** order) / most * Rational(99, 100)
        sizes = (abs(number(c)) * number((1 + most) ** (order - k)) / rho**k for k, c in self.lower)
        return sum(sizes) / number(least)

    def _far(self) -> float:
        if not self.lower:
            return 0.0
        rho = max(abs(approximately(size)) ** (1 / k) for k, size in self.lower)
        while self._slip(rho, approximately) * self.order > 0.99:
            rho *= 1.02
        return rho

    def stray(self, rho: Ball) -> Ball:
        """A bound on each |m - αρ| where |ρ| is at least this. It is infinite short of `far`."""
        arithmetic = self.arithmetic
        if not self.lower:
            return arithmetic.real(0)
        slip = self._slip(rho, arithmetic.number)
        return arithmetic.upper(slip * rho if slip * self.order < 1 else 1 / arithmetic.real(0))

    def place(self, m: Ball) -> Ball:
        """A ξ at which this is a root."""
        number = self.arithmetic.number
        own = sum((number(size) * m ** (self.order - k) for k, size in self.lower), m**self.order)
        return self.arithmetic.some_root(own * -self._sign / number(self._stretch))

    def steepness(self, modulus: Ball) -> Ball:
        """A bound on |dξ²/dm| where |m| is at most this."""
        order, number = self.order, self.arithmetic.number
        terms = (abs(number(c)) * (order - k) * modulus ** (order - k - 1) for k, c in self.lower)
        return sum(terms, order * modulus ** (order - 1)) / number(self._stretch)

    def centred(self, shared: Nodes) -> list[Vector]:
        """Each root's m at the nodes, from their iξ."""
        arithmetic, units = self.arithmetic, self.constants()[1]

        def rho(m: Ball) -> Ball:  # on an interval, all is even in ξ
            return self.rho(m if not self._is_labelled and m.real > 0 else -m)

        rhos = shared.values.map(rho)
        if not self.lower:
            return [rhos * unit for unit in units]
        sizes = [(k, arithmetic.number(size)) for k, size in self.lower]
        found = [self._enclosed(each, sizes) for each in rhos.items]
        return [Vector([*column]) for column in zip(*found, strict=True)]

    def nodes(self, centred: Vector) -> Nodes:
        drift = self.equation.drift
        return Nodes(self.arithmetic, centred + self.arithmetic.number(drift) if drift else centred)

    def at(self, shared: Nodes) -> list[Root]:
        """A share is ω′ in the shared variable over ω′ at the root, negated if it runs leftward."""
        top, roots = shared.values * self.arithmetic.number(2 * self._sign * self._stretch), []
        slope = polynomial.derivative((S.Zero, *lower_terms(self.equation)[:0:-1], S.One))
        for k, m in enumerate(self.centred(shared)):
            share = top / Nodes(self.arithmetic, m).polynomial(slope)
            roots.append(Root(self.nodes(m), -share if self.sectors.side(k) > 0 else share))
        return roots

    def _guesses(self, rho: Ball) -> list[Ball]:
        """In floats, rightward ones first."""
        arithmetic, order = self.arithmetic, self.order
        unit = arithmetic.upper(rho) + self.far
        own = arithmetic.approximate(rho / unit)
        coefficients = [1, *[0j] * (order - 1), -self._sign * own**order]
        for k, size in self.lower:
            coefficients[k] = arithmetic.approximate(arithmetic.number(size) / unit**k)
        is_far = abs(own) >= 0.5
        roots = [turn * (own if is_far else 0.37 + 0.13j) for turn in self._turns]
        for _ in range(_ROUGH_STEPS):
            steps = _corrections(coefficients, roots)
            roots = [root - step for root, step in zip(roots, steps, strict=True)]
            if max(map(abs, steps)) < 1e-7:
                break
        if not is_far:
            roots.sort(key=lambda root: root.real)
        return [arithmetic.point(root) * unit for root in roots]

    def _enclosed(self, rho: Ball, sizes: list[tuple[int, Ball]]) -> list[Ball]:
        """By Weierstrass's iteration. Discs of n times its steps hold one root each, if apart."""
        arithmetic, order = self.arithmetic, self.order
        unknown = [arithmetic.point(1) / arithmetic.real(0)] * order
        if not arithmetic.is_finite(rho):
            return unknown
        coefficients = [1, *[0] * (order - 1), rho**order * -self._sign]
        for k, size in sizes:
            coefficients[k] = size
        roots = self._guesses(rho)
        for _ in range(arithmetic.bits):
            roots = [*map(arithmetic.midpoint, roots)]
            steps = _corrections(coefficients, roots)
            if not any(arithmetic.lower(step) > 4 * arithmetic.radius(step) for step in steps):
                break
            roots = [root - step for root, step in zip(roots, steps, strict=True)]
        radius = max(map(arithmetic.upper, steps)) * order
        if not all(abs(a - b) > 2 * radius for a, b in combinations(roots, 2)):
            return unknown
        if self._is_labelled:
            units, room = self.constants()[1], abs(rho) * 0.7 - radius
            near = (abs(m - unit * rho) < room for m, unit in zip(roots, units, strict=True))
            if not (abs(rho) > self.far and all(near)):
                return unknown
        return [arithmetic.blurred(root, radius) for root in roots]


def _corrections(coefficients: list[Any], roots: list[Any]) -> list[Any]:
    """For a monic polynomial, highest power first."""
    steps = []
    for k, root in enumerate(roots):
        value = root
        for coefficient in coefficients[2:]:  # the roots' sum is 0
            value = value * root + coefficient
        gaps = reduce(mul, (root - other for j, other in enumerate(roots) if j != k))
        steps.append(value / (gaps or 1e-300) if isinstance(gaps, complex) else value / gaps)
    return steps
