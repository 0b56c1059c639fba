"""Stage 1: from the equation to the global relation and the Ehrenpreis form."""

from functools import cached_property

import sympy
from sympy import Add, Expr, I, Integral, Symbol, exp, pi
from sympy.printing.latex import LatexPrinter

from derive.equation import Equation
from derive.notation import SPECTRAL, Phi, f_hat, left, q, q0_hat, q_hat, right, source
from derive.steps import Step, equal
from derive.symbols import initial_datum, lam, s, t, tau, x, y, z


class Along(sympy.Function):
    """Along(contour, integrand): an integral in λ over a named contour."""

    nargs = 2

    def _latex(self, printer: LatexPrinter) -> str:
        contour, integrand = map(printer.doprint, self.args)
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
        self.side = self.in_space * Add(*[f(lam, x) for f in SPECTRAL])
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

    def steps(self) -> list[Step]:
        density, flux = self.density_and_flux
        operator = q(x, t).diff(t) + self.equation.spatial_operator(q(x, t))
        X, Y = sympy.Function("X")(x, t), sympy.Function("Y")(x, t)
        divergence = sympy.Derivative(X, t) - sympy.Derivative(Y, x)
        multiplier = sympy.powsimp(sympy.cancel((density.diff(t) - flux.diff(x)) / operator))
        forcing = multiplier * source(x, t)
        sides = Integral(X.subs(t, tau) - X.subs(t, 0), (x, y, z)) - Integral(
            Y.subs(x, z) - Y.subs(x, y), (t, 0, tau)
        )
        at_s = self.in_time.xreplace({t: s})
        definitions = [
            equal(f(lam, x), c * Integral(at_s * q(x, s).diff(x, k), (s, 0, tau)))
            for k, (f, c) in enumerate(zip(SPECTRAL, self.equation.flux_coefficients, strict=True))
        ] + [
            equal(q0_hat(lam, y, z), Integral(self.in_space * initial_datum(x), (x, y, z))),
            equal(q_hat(lam, tau, y, z), Integral(self.in_space * q(x, tau), (x, y, z))),
            equal(f_hat(lam, y, z), Integral(forcing, (x, y, z), (t, 0, tau))),
        ]
        known = q0_hat(lam, y, z) + f_hat(lam, y, z)
        final = self.in_time.xreplace({t: tau}) * q_hat(lam, tau, y, z)
        representation = self.ehrenpreis(
            known.xreplace({y: left, z: right}), *map(self.boundary_term, (left, right))
        )
        return [
            Step(
                1,
                "divergence form",
                "Multiplying by a solution of the adjoint equation turns the equation into a "
                "conservation law, one for each λ.",
                (
                    equal(operator, source(x, t)),
                    equal(X, density),
                    equal(Y, flux),
                    equal(divergence, forcing),
                ),
            ),
            Step(
                1,
                "Green's theorem",
                "Over the rectangle (y, z) × (0, τ), the divergence integrates to its four sides.",
                (equal(sides, Integral(forcing, (x, y, z), (t, 0, tau))),),
                "3.1",
            ),
            Step(
                1,
                "global relation",
                "Naming the integral along each side gives a linear relation between transforms.",
                (
                    *definitions,
                    equal(Phi(lam, y, z), known - final),
                    equal(Phi(lam, y, z), Phi(lam, y, z) - self.relation),
                ),
                "3.2",
            ),
            Step(
                1,
                "Ehrenpreis form",
                "Take the whole interval and τ = t, invert the Fourier transform, and move each "
                "end's term into the half-plane where it decays.",
                (equal(q(x, t), representation),),
                "3.4",
            ),
        ]
