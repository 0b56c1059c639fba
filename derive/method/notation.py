"""Names for the objects of the general derivation, before a problem's own data go in."""

from typing import ClassVar

from sympy import Function, Symbol
from sympy.printing.latex import LatexPrinter

from derive import limits
from derive.symbols import lam, t, tau, x

left, right = Symbol("a"), Symbol("b")
diffusivity, velocity, decay = Symbol("D"), Symbol("v"), Symbol("k")
COEFFICIENTS = (-decay, -velocity, diffusivity)  # of q, q_x and q_xx in q_t

LEADING = Symbol("c")  # beyond second order, that of the highest derivative
ROOTS = tuple(Symbol(f"nu_{k}") for k in range(limits.ORDER))  # there, those of ω(ν) = ω(λ)

xi = Symbol("xi")  # λ, measured from the centre of ω's symmetry

q = Function("q")
source = Function("f")


class _Named(Function):
    template: ClassVar[str]

    @classmethod
    def class_key(cls) -> tuple[int, int, str]:
        return 4, 10_000, cls.__name__  # printed after the exponentials in a product

    def _latex(self, printer: LatexPrinter, exp: str | None = None) -> str:
        own = self.template % tuple(map(printer._print, self.args))
        return own if exp is None else f"{own}^{{{exp}}}"


def named(name: str, template: str) -> type[Function]:
    return type(name, (_Named,), {"template": template, "__module__": __name__})


# Time transforms ∫ e^{ωs} … ds of q, q_x, … at a point, and of the data. Order n takes the first n.
_SUFFIXES = ["", "_x", *(f"_{{{'x' * k}}}" for k in range(2, limits.ORDER))]
ALL_TRACES = tuple(named(f"u{k}", rf"\tilde q{each}(%s)") for k, each in enumerate(_SUFFIXES))
ALL_GIVEN = tuple(Symbol(rf"\tilde g_{k}") for k in range(limits.ORDER))
TRACES, GIVEN = ALL_TRACES[:2], ALL_GIVEN[:2]

# The same, each with its coefficient in the flux, as in the paper.
ALL_SPECTRAL = tuple(named(f"f{k}", rf"f_{k}(%s;%s)") for k in range(limits.ORDER))
f0, f1 = ALL_SPECTRAL[:2]
h0 = named("h0", r"h_0(%s)")
h1 = named("h1", r"h_1(%s)")

# Transforms over (y, z): of q0, of q at time τ, of the source, and their sum Φ.
q0_hat = named("q0_hat", r"\hat q_0(%s;%s,%s)")
q_hat = named("q_hat", r"\hat q(%s,%s;%s,%s)")
f_hat = named("f_hat", r"\tilde f(%s;%s,%s)")
Phi = named("Phi", r"\Phi(%s;%s,%s)")

# The conditions' functionals, acting on functions of y.
ALL_FUNCTIONALS = tuple(named(f"A{k}", rf"A_{k}\!\left[%s\right]") for k in range(limits.ORDER))
A0, A1 = ALL_FUNCTIONALS[:2]

# The results, and the entries of the system that gives them.
RESULTS = {
    "Delta": Function("Delta")(lam),
    "zeta_plus": Function("zeta^+")(lam),
    "zeta_minus": Function("zeta^-")(lam),
    "H": Function("H")(lam, tau),
    "q0_hat": named("q0_hat_whole", r"\hat q_0(%s)")(lam),
    "source_hat": named("f_hat_whole", r"\tilde f(%s,%s)")(lam, tau),
    "source_plus": named("zeta_f_plus", r"\zeta_f^+(%s,%s)")(lam, tau),
    "source_minus": named("zeta_f_minus", r"\zeta_f^-(%s,%s)")(lam, tau),
}
# Beyond a plain rod: the transforms over z < 0, q's own time transform, and q.
EXTRAS = {
    "q0_hat_left": named("q0_hat_left", r"\hat q_0^L(%s)")(lam),
    "source_hat_left": named("f_hat_left", r"\tilde f^L(%s,%s)")(lam, tau),
    "q_tilde": named("q_tilde", r"\tilde q(%s,%s,%s)")(lam, tau, x),
    "solution": q(x, t),
}
COLUMNS = [[Symbol(f"m_{row}{column}") for row in (0, 1)] for column in (0, 1)]
FROM_PHI = [Symbol("p_0"), Symbol("p_1")]

SPECTRAL, DATA, FUNCTIONALS = (f0, f1), (h0, h1), (A0, A1)

# Outside the plain heat equation, lessons show ω and its symmetry by name.
omega = named("omega_of", r"\omega(%s)")
nu = named("nu_of", r"\nu(%s)")

# The density and flux of the divergence form, the mode of stage 3, and the two data.
DENSITY, FLUX, MODE = Function("X"), Function("Y"), Function("E")
BOUNDARY_DATA = (Function("g0"), Function("g1"))
KNOWN, UNKNOWN = Symbol("known"), Symbol("unknown")
