"""The equation q_t + ω(-i∂x) q = f. Everything else asks it for ω and for ω's symmetries.

With μ = iλ, the roots of ω(ν) = ω(λ) have the mean μ = `drift`. Measured from there, as
ξ = λ + i·drift or m = iξ, the symmetry of any second-order equation is ξ ↦ -ξ. At a higher order
the roots are turns of λ for a pure power, and otherwise algebraic functions of it.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, cached_property, reduce

import sympy
from sympy import Add, Expr, I, Mul, S

from derive.algebra import polynomial
from derive.algebra.constants import flatten, times
from derive.algebra.polynomial import Polynomial
from derive.algebra.rational import taylor
from derive.functions.piecewise import Piece
from derive.method.notation import COEFFICIENTS, LEADING, ROOTS, xi
from derive.method.other_roots import OtherRoot
from derive.symbols import lam, x


@dataclass(frozen=True)
class Equation:
    """q_t = Σ coefficients[k]·∂x^k q + f. A coefficient that vanishes is plainly 0."""

    coefficients: Polynomial

    @classmethod
    def heat(cls, diffusivity: Expr = S.One) -> Equation:
        return cls((S.Zero, S.Zero, diffusivity))

    @property
    def order(self) -> int:
        return len(self.coefficients) - 1

    @property
    def diffusivity(self) -> Expr:
        """At second order."""
        _, _, diffusivity = self.coefficients
        return diffusivity

    @property
    def is_pure(self) -> bool:
        """Whether it has no lower terms."""
        return not any(self.coefficients[:-1])

    @property
    def is_heat(self) -> bool:
        return self.order == 2 and self.is_pure

    @cached_property
    def generic(self) -> Equation:
        """The same kind of equation, with names for its coefficients. It is derived only once."""
        if self.order > 2:
            return _by_roots(self.order)
        pairs = zip(COEFFICIENTS, self.coefficients, strict=True)
        return Equation(tuple(name if own != 0 else S.Zero for name, own in pairs))

    @cached_property
    def values(self) -> dict[Expr, Expr]:
        """What each name in `generic` stands for."""
        if self.order > 2:
            return dict(zip(ROOTS, self.symmetries, strict=False)) | {
                LEADING: self.coefficients[-1]
            }
        pairs = (name.as_coeff_Mul() for name in COEFFICIENTS)
        return {n: sign * own for (sign, n), own in zip(pairs, self.coefficients, strict=True)}

    @cached_property
    def omega(self) -> Polynomial:
        """ω, in powers of μ."""
        return tuple(-coefficient for coefficient in self.coefficients)

    @cached_property
    def dispersion(self) -> Expr:
        """ω(λ)."""
        return Add(*[size * (I * lam) ** k for k, size in enumerate(self.omega)])

    @cached_property
    def drift(self) -> Expr:
        return flatten(-self.omega[-2] / self.omega[-1] / self.order)

    @cached_property
    def centred(self) -> Polynomial:
        """ω, in powers of m."""
        return tuple(map(flatten, taylor(self.omega, self.drift)))

    @cached_property
    def damping(self) -> Expr:
        """P² such that ω = D(ξ² + P²)."""
        return flatten(self.centred[0] / self.diffusivity)

    @cached_property
    def drive(self) -> Polynomial:
        """iω′(λ)/2 in powers of μ: the factor that a datum's time transform takes when folded."""
        return polynomial.scale(polynomial.derivative(self.omega), -S.Half)

    def rate_at(self, m: Expr) -> Expr:
        """ω at an exact point."""
        return polynomial.evaluate(self.centred, m)

    def square_at(self, growth: Expr) -> Expr:
        """ξ² where e^{-ωt} is e^{growth·t}."""
        return times(-growth, flatten(1 / self.diffusivity)) - self.damping

    @cached_property
    def _secant(self) -> sympy.Poly:
        """(ω(ν) - ω(λ)) / (ν - λ), as a polynomial in ν."""
        nu = sympy.Dummy("nu")
        difference = self.dispersion.xreplace({lam: nu}) - self.dispersion
        return sympy.Poly(difference, nu).exquo(sympy.Poly(nu - lam, nu))

    @cached_property
    def flux_coefficients(self) -> list[Expr]:
        """The c_k for which (∂x - iλ) Σ c_k ∂x^k = ω(λ) - ω(-i∂x)."""
        powers = enumerate(reversed(self._secant.all_coeffs()))
        return [flatten(I * c * (-I) ** k) for k, c in powers]

    @cached_property
    def symmetries(self) -> list[Expr]:
        """The ν for which ω(ν) = ω(λ), with λ itself first."""
        if self.order > 2 and self.is_pure:
            turns = (sympy.exp(2 * sympy.pi * I * k / self.order) for k in range(self.order))
            return [turn * lam for turn in turns]
        if self.order > 2:
            terms = sympy.Tuple(*self.coefficients[1:])
            return [lam, *(OtherRoot(k, lam, *terms) for k in range(1, self.order))]
        slope, offset = self._secant.all_coeffs()
        return [lam, flatten(-offset / slope)]

    @property
    def variable(self) -> Expr:
        """ξ, which is λ itself unless there is flow."""
        return lam if self.drift == 0 or self.order > 2 else xi

    @cached_property
    def roots(self) -> list[Expr]:
        """The symmetries, in `variable`."""
        if self.order > 2:
            return self.symmetries
        rule = {lam: self.variable - times(I, self.drift)}
        return [flatten(nu.xreplace(rule)) for nu in self.symmetries]

    def slope_at(self, root: Expr) -> Expr:
        """ω′ there."""
        return flatten(self.dispersion.diff(lam).xreplace({lam: root}))

    def spatial_operator(self, function: Expr) -> Expr:
        """ω(-i∂x) applied to `function`."""
        return Add(*[size * function.diff(x, k) for k, size in enumerate(self.omega) if size != 0])

    def evolved(self, piece: Piece) -> Piece:
        """q_t where q is this piece and there is no source."""
        parts = [piece.derivative(k).scaled(c) for k, c in enumerate(self.coefficients) if c != 0]
        return sum(parts[1:], parts[0])


class _ByRoots(Equation):
    """ω = -c·Π(μ - iν_k), so that the roots are independent symbols, and the same for any terms."""

    @property
    def variable(self) -> Expr:
        return ROOTS[0]

    @cached_property
    def roots(self) -> list[Expr]:
        return [*ROOTS[: self.order]]

    def slope_at(self, root: Expr) -> Expr:
        gaps = (root - other for other in self.roots if other != root)
        return Mul(-(I**self.order), LEADING, *gaps)


@cache
def _by_roots(order: int) -> Equation:
    factors = [(-I * root, S.One) for root in ROOTS[:order]]
    return _ByRoots(reduce(polynomial.multiply, factors, (LEADING,)))
