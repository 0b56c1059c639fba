"""The map that leaves ω as it is, which every kind of stage 2 uses."""

import sympy
from sympy import Expr

from derive.method.notation import SPECTRAL, omega
from derive.symbols import lam, x
from fokas.lessons.draft import Draft
from fokas.lessons.setting import Setting


def ratio(setting: Setting) -> Expr:
    """f0 at the other root, over f0 at λ."""
    equation = setting.names.equation
    factor = equation.flux_coefficients[0]
    return sympy.factor(sympy.expand(factor.xreplace({lam: equation.symmetries[1]}))) / factor


def explain_symmetry(w: Draft, setting: Setting) -> None:
    if setting.names.has_flow:
        w.say(
            r"By {#square}, $\omega$ is the same at $@xi$ and $-@xi$. So each $\lambda$ has a "
            r"partner $@nu$, which is its reflection in the centre, and not $-\lambda$:"
        )
        w.show(setting.nu, sympy.expand(setting.names.equation.symmetries[1]), label="partner")
        w.show(omega(setting.nu), omega(lam))
    w.say(
        r"The integrals in {#spectral-0} and {#spectral-1} hold $\lambda$ only through $@omega$, "
        r"which doesn't change under $\lambda\mapsto @nu$. Only the factor in front of $f_0$ does:"
    )
    for k, (f, size) in enumerate(zip(SPECTRAL, (ratio(setting), 1), strict=True)):
        w.show(f(setting.nu, x), (size, f(lam, x)), label=f"symmetry-{k}")
    w.say("So that map gives new equations, with no new unknowns.")
