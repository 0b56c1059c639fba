"""Exact checks: of each step of the general derivation, and of one problem's closed forms."""

from functools import cache

import sympy
from sympy import Add, Expr, I, Symbol, exp

from derive.algebra.identities import mirrored, vanishes, wave
from derive.forms.closed_forms import ClosedForms
from derive.method.dirichlet_to_neumann import apply_linearly, general_solution
from derive.method.notation import DATA, FUNCTIONALS, SPECTRAL, Phi, left, q, right
from derive.method.problem import is_flux_at
from derive.record.steps import Check
from derive.symbols import lam, t, x, y, z

_KAPPA = Symbol("kappa")


def _on_plane_wave(formula: Expr) -> Expr:
    """The formula's value when q = e^{iκx - ω(κ)t}, in units of ∫₀^τ e^{(ω(λ) - ω(κ))s} ds."""
    equation = general_solution().stage_one.equation
    detuning = equation.dispersion - equation.dispersion.xreplace({lam: _KAPPA})

    def whole(nu: Expr, low: Expr, high: Expr) -> Expr:
        share = sympy.cancel(-detuning / (I * (_KAPPA - nu)))
        return share * (exp(I * (_KAPPA - nu) * high) - exp(I * (_KAPPA - nu) * low))

    for h, functional in zip(DATA, FUNCTIONALS, strict=True):
        formula = formula.xreplace({h(lam): functional(SPECTRAL[0](lam, y))})
    for k, (f, c) in enumerate(zip(SPECTRAL, equation.flux_coefficients, strict=True)):
        size = c * (I * _KAPPA) ** k
        formula = formula.replace(f, lambda _, place, size=size: size * exp(I * _KAPPA * place))
    formula = formula.replace(Phi, whole)
    for functional in FUNCTIONALS:
        formula = formula.replace(
            functional, lambda inside, A=functional: apply_linearly(A, sympy.expand(inside))
        )
    return sympy.expand(formula)


@cache
def general_checks() -> dict[str, Check]:
    """By the name of the step."""
    system = general_solution()
    stage_one = system.stage_one
    density, flux = stage_one.density_and_flux
    kernel = stage_one.in_space * stage_one.in_time
    operator = q(x, t).diff(t) + stage_one.equation.spatial_operator(q(x, t))
    integrands = stage_one.spectral_integrands()
    mode = exp(I * lam * x - stage_one.equation.dispersion * t)

    def check(how: str, *residuals: Expr) -> Check:
        return Check("symbolic", how, all(sympy.expand(each) == 0 for each in residuals))

    def on_waves(noun: str, *residuals: Expr) -> Check:
        how = f"Every plane wave that solves the heat equation satisfies {noun}."
        return check(how, *map(_on_plane_wave, residuals))

    rows = [
        Add(*[m * f for m, f in zip(entries, system.unknowns, strict=True)]) - known
        for *entries, known in zip(*system.columns, system.known, strict=True)
    ]
    upper, lower = (system.Delta * stage_one.boundary_term(end) for end in (left, right))
    whole = system.Delta * Phi(lam, left, right)
    return {
        "divergence form": check(
            r"Expanding $X_t - Y_x$ gives back the equation times the multiplier.",
            density.diff(t) - flux.diff(x) - kernel * operator,
        ),
        "global relation": on_waves(
            "it",
            stage_one.relation.xreplace({z: right}),
            flux - stage_one.in_space * Add(*integrands),
        ),
        "transformed conditions": check(
            r"The integrand of $f_0$ is $q$ times a factor with no $x$ in it.",
            (integrands[0] / q(x, t)).diff(x),
        ),
        "knowns and unknowns": check(
            "No other unknown is left in the system that follows.",
            *[atom for row in rows for atom in row.atoms(*SPECTRAL) if atom not in system.unknowns],
        ),
        "two-point relation": on_waves("it", system.two_point),
        "nonlocal relations": on_waves("both, whatever the weights", *system.nonlocal_relations),
        "symmetry": check(
            r"$-\lambda$ was put for $\lambda$ in the definitions of $f_0$ and $f_1$.",
            *[
                mirrored(integrand) - system.reflect(f(lam, y)) / f(lam, y) * integrand
                for f, integrand in zip(SPECTRAL, integrands, strict=True)
            ],
        ),
        "Dirichlet-to-Neumann system": on_waves("both rows", *rows),
        "Cramer's rule": on_waves(
            "the result, at both ends", system.upper - upper, system.lower - lower
        ),
        "the equation": check(
            "The exponential in each integrand solves the homogeneous equation.",
            mode.diff(t) + stage_one.equation.spatial_operator(mode),
        ),
        "the two conditions": check(
            "The identity holds for any weights and any initial datum.",
            system.zeta_plus - wave(right) * system.zeta_minus - whole,
        ),
    }


def closed_form_checks(forms: ClosedForms) -> list[Check]:
    """Of the formulas as they are printed."""
    problem, Delta = forms.problem, forms.Delta
    if not problem.weights_are_elementary:
        return checks_for_any_data()
    residuals = {r"$\Delta$ is even.": Delta - mirrored(Delta)}
    closed = problem.initial is not None and problem.initial.is_elementary
    if closed:
        plus, minus, transform = map(forms.of_initial, ("zeta_plus", "zeta_minus", "q0_hat"))
        residuals["Identity (4.2) holds."] = plus - wave(problem.right) * minus - Delta * transform
        if is_flux_at(problem.functionals[1], problem.right):
            residuals[r"$\zeta^-$ is odd."] = minus + mirrored(minus)
    checks = [Check("symbolic", how, vanishes(residual)) for how, residual in residuals.items()]
    return checks if closed else checks + checks_for_any_data()[1:]


def checks_for_any_data() -> list[Check]:
    """Of the general formulas, where a problem's own can't be taken apart exactly."""
    Delta, identity = general_solution().Delta, general_checks()["the two conditions"]
    return [
        Check("symbolic", r"$\Delta$ is even, for any weights.", Delta == mirrored(Delta)),
        identity._replace(how="Identity (4.2) holds, for any weights and data."),
    ]
