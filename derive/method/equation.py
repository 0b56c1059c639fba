"""The equation q_t + ω(-i∂x) q = f. It enters the derivation only through this module."""

from dataclasses import dataclass
from functools import cached_property

import sympy
from sympy import Expr, I

from derive.method.notation import diffusivity
from derive.symbols import lam, x


@dataclass(frozen=True)
class Equation:
    dispersion: Expr  # ω(λ)

    @cached_property
    def _secant(self) -> sympy.Poly:
        """(ω(ν) - ω(λ)) / (ν - λ), as a polynomial in ν."""
        nu = sympy.Dummy("nu")
        difference = self.dispersion.xreplace({lam: nu}) - self.dispersion
        return sympy.Poly(difference, nu).exquo(sympy.Poly(nu - lam, nu))

    @cached_property
    def flux_coefficients(self) -> list[Expr]:
        """The c_k for which (∂x - iλ) Σ c_k ∂x^k = ω(λ) - ω(-i∂x)."""
        return [I * c * (-I) ** k for k, c in enumerate(reversed(self._secant.all_coeffs()))]

    @cached_property
    def reflection(self) -> Expr:
        """The map other than λ ↦ λ that leaves ω unchanged."""
        slope, offset = self._secant.all_coeffs()
        return -offset / slope

    def spatial_operator(self, function: Expr) -> Expr:
        """ω(-i∂x) applied to `function`."""
        terms = sympy.Poly(self.dispersion, lam).terms()
        return sympy.Add(*[c * (-I) ** k * function.diff(x, k) for (k,), c in terms])


HEAT = Equation(diffusivity * lam**2)
