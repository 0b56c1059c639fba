"""Stage 1: from the equation to the global relation and the Ehrenpreis form."""

from functools import cached_property

import sympy
from sympy import Add, Expr, I, Symbol, exp, pi
from sympy.printing.latex import LatexPrinter

from derive.method.equation import Equation
from derive.method.notation import ALL_SPECTRAL, Phi, q
from derive.symbols import lam, t, x, y, z


class Along(sympy.Function):
    """Along(contour, integrand): an integral in λ over a named contour."""

    nargs = 2

    @classmethod
    def eval(cls, contour: Expr, integrand: Expr) -> Expr | None:
        return integrand if integrand == 0 else None

    def _latex(self, printer: LatexPrinter) -> str:
        contour, integrand = map(printer._print, self.args)
        return rf"\int_{{{contour}}} {integrand}\,d\lambda"


REAL_LINE = Symbol(r"\mathbb{R}")
UPPER_CONTOUR = Symbol(r"\partial D_R^+")
LOWER_CONTOUR = Symbol(r"\partial D_R^-")


class GlobalRelation:
    """Green's theorem for ∂tX - ∂xY on (y, z) × (0, τ)."""

    def __init__(self, equation: Equation) -> None:
        self.equation = equation
        self.in_space = exp(-I * lam * x)
        self.in_time = exp(equation.dispersion * t)
        # Along a side x = const, the time integral of Y is in_space times these spectral functions.
        self.spectral = ALL_SPECTRAL[: equation.order]
        self.side = self.in_space * Add(*[f(lam, x) for f in self.spectral])
        # Φ gathers the other two sides and the source: `relation` is zero.
        self.relation = Phi(lam, y, z) + self.side.xreplace({x: z}) - self.side.xreplace({x: y})

    def between(self, low: Expr, high: Expr) -> Expr:
        return self.relation.xreplace({y: low, z: high})

    def boundary_term(self, end: Expr) -> Expr:
        """What the Ehrenpreis form needs from one end."""
        return self.side.xreplace({x: end})

    @cached_property
    def density_and_flux(self) -> tuple[Expr, Expr]:
        kernel = self.in_space * self.in_time
        derivatives = [
            c * q(x, t).diff(x, k) for k, c in enumerate(self.equation.flux_coefficients)
        ]
        return kernel * q(x, t), kernel * sympy.factor_terms(Add(*derivatives))

    def ehrenpreis(self, initial: Expr, upper: Expr, lower: Expr) -> Expr:
        """The inverse Fourier transform, with the two ends' terms moved off the real line."""
        mode = exp(I * lam * x - self.equation.dispersion * t)
        # The right end's term changes sign because ∂D⁻ runs from right to left.
        return (
            Along(REAL_LINE, mode * initial)
            - Along(UPPER_CONTOUR, mode * upper)
            - Along(LOWER_CONTOUR, mode * lower)
        ) / (2 * pi)

    def spectral_integrands(self) -> list[Expr]:
        """f0, f1, … at x are the integrals of these over 0 < t < τ."""
        coefficients = enumerate(self.equation.flux_coefficients)
        return [c * self.in_time * q(x, t).diff(x, k) for k, c in coefficients]
