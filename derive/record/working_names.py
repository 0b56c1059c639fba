"""Names that only a worked derivation needs, beside those of the method itself."""

from sympy import Function, Symbol

from derive.method.notation import named

WEIGHT, PROFILE = Function("K"), Function("varphi")  # Φ is the transform of the profile

# Over the whole interval.
whole_Phi = named("Phi_whole", r"\Phi(%s)")
whole_q_hat = named("q_hat_whole", r"\hat q(%s,%s)")

# ∫ e^{ωs} g_j ds; and the paper's h_1, which is f_1 at the right end.
TIMED = (named("timed0", r"\tilde g_0(%s)"), named("timed1", r"\tilde g_1(%s)"))
flux_datum = named("flux_datum", r"h_1(%s)")


def _zetas(name: str, argument: str) -> tuple[type[Function], type[Function]]:
    plus, minus = (
        named(f"zeta_{word}_of_{name}", rf"\zeta^{sign}(%s;{argument})")
        for word, sign in (("plus", "+"), ("minus", "-"))
    )
    return plus, minus


# ζ⁺ and ζ⁻ of the profile, and of each of its parts.
OF_PROFILE, OF_INITIAL = _zetas("profile", r"\varphi"), _zetas("initial", "q_0")
OF_SOLUTION, OF_SOURCE = _zetas("solution", r"q(\cdot,t)"), _zetas("source", r"\tilde f")

# The two contours' terms in q0, and those in the data, when they are folded onto one.
FOLDED = (named("U", r"U(%s;%s)"), named("U_x", r"U_x(%s;%s)"))
FOLDED_DATA = (named("V", r"V(%s;%s)"), named("V_x", r"V_x(%s;%s)"))

UPPER_LINE, LOWER_LINE = Symbol(r"\gamma_R^+"), Symbol(r"\gamma_R^-")
