"""Exact identities between a problem's closed forms, as they are printed."""

from collections.abc import Mapping

from sympy import Dummy, Expr

from derive.algebra.identities import vanishes, wave
from derive.method.problem import PosedProblem, is_flux_at
from derive.record.names import parameters
from derive.record.steps import Check
from derive.symbols import lam


def exact_names(problem: PosedProblem) -> list[str]:
    """The closed forms that are sums of exponentials."""
    if not problem.weights_are_elementary:
        return []
    closed = problem.initial is not None and problem.initial.is_elementary
    return ["Delta", *["zeta_plus", "zeta_minus", "q0_hat"] * closed]


def identity_checks(problem: PosedProblem, formulas: Mapping[str, Expr]) -> list[Check]:
    """`formulas` has at least the `exact_names`."""
    names, equation, residuals = exact_names(problem), problem.equation, {}
    other, has_flow = {lam: equation.symmetries[1]}, equation.drift != 0
    if "Delta" in names:
        Delta = formulas["Delta"]
        claim = r"has the symmetry of $\omega$" if has_flow else "is even"
        residuals[rf"$\Delta$ {claim}."] = Delta - Delta.xreplace(other)
    if "zeta_plus" in names:
        plus, minus, transform = (formulas[name] for name in names[1:])
        residuals["Identity (4.2) holds."] = plus - wave(problem.right) * minus - Delta * transform
        if is_flux_at(problem.functionals[1], problem.right) and not has_flow:
            residuals[r"$\zeta^-$ is odd."] = minus + minus.xreplace(other)
    # SymPy makes √(e^v) of e^{v/2}, and joins the two again only if it knows that v is real.
    real = {
        p: Dummy(p.name, real=True, nonzero=True) for p in parameters(problem) if not p.is_integer
    }
    return [Check("symbolic", how, vanishes(e.xreplace(real))) for how, e in residuals.items()]
