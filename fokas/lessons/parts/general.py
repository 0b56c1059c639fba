"""Stage 2 for any two conditions, from the record of the derivation."""

from collections.abc import Iterator

from sympy import Basic

from derive.method.notation import COLUMNS, DATA, FROM_PHI, FUNCTIONALS, RESULTS, Phi, f0, f1
from derive.record.working_names import OF_PROFILE
from derive.symbols import lam, y
from fokas.lessons.blocks import Section
from fokas.lessons.draft import Draft
from fokas.lessons.parts.end_terms import show_end_terms, show_identity, two_point
from fokas.lessons.parts.symmetry import explain_symmetry
from fokas.lessons.setting import Setting


def sections(setting: Setting) -> Iterator[Section]:
    yield from (_conditions(setting), two_point(setting), _nonlocal(setting))
    yield from (_symmetry(setting), _system(setting), _solved(setting))


def _recorded(setting: Setting, step: str) -> dict[Basic, Basic]:
    """The right side of each of a step's equations, by its left side."""
    return {equation.lhs: equation.rhs for equation in setting.audit.record[step].equations}


def _conditions(setting: Setting) -> Section:
    w = Draft(setting, "What the conditions give", "transformed conditions")
    w.say(
        "Write $A_0[q]$ and $A_1[q]$ for the left sides of {#condition-0} and {#condition-1}. Each "
        "$A_j$ is a rule that makes a number from a function of the position $y$. It passes "
        "through the integral in time, so each datum fixes what $A_j$ makes of $f_0$:"
    )
    known = _recorded(setting, "transformed conditions")
    for j, (A, h) in enumerate(zip(FUNCTIONALS, DATA, strict=True)):
        w.show(A(f0(lam, y)), h(lam), known[h(lam)], label=f"given-{j}")
    w.say(
        "Both $h_j$ have the factor that $f_0$ has. Miller and Smith's second condition is on "
        "$q_x$ alone, and their $h_1$, in their (3.5), is taken from $f_1$ and lacks that factor."
    )
    return w.section()


def _nonlocal(setting: Setting) -> Section:
    w, b = Draft(setting, "The nonlocal relations", "nonlocal relations", paper="3.7"), setting.b
    w.say(
        r"This is why we left $y$ and $z$ free. Put $z=@b$ in {#relation}, and multiply by "
        r"$e^{i\lambda y}$, so that $f_0(\lambda;y)$ stands alone. Then apply each $A_j$, and use "
        "{#given-0} and {#given-1}:"
    )
    for j, (A, h) in enumerate(zip(FUNCTIONALS, DATA, strict=True)):
        known = [(setting.both(b), A(setting.wave(y - b))), A(setting.wave(y) * Phi(lam, y, b))]
        w.show([h(lam), A(f1(lam, y))], known, label=f"nonlocal-{j}")
    w.say("The data have come in, at the price of two new unknowns, $A_j[f_1]$.")
    return w.section()


def _symmetry(setting: Setting) -> Section:
    w = Draft(setting, "The symmetry", "symmetry")
    explain_symmetry(w, setting)
    return w.section()


def _system(setting: Setting) -> Section:
    w = Draft(setting, "Two equations for two unknowns", "Dirichlet-to-Neumann system")
    w.say(
        "From each of {#nonlocal-0} and {#nonlocal-1}, subtract the same equation at $@nu$, and "
        "divide by the factor that $h_j$ then has. The unknown $A_j[f_1]$ drops out, and leaves"
    )
    unknowns = [f(lam, setting.b) for f in (f0, f1)]
    for j, h in enumerate(DATA):
        row = [(setting.shown(column[j]), f) for column, f in zip(COLUMNS, unknowns, strict=True)]
        w.show(row, [h(lam), setting.shown(FROM_PHI[j])], label=f"system-{j}")
    w.say("with the coefficients")
    _, *entries = _recorded(setting, "Dirichlet-to-Neumann system").items()
    for name, formula in entries:
        w.show(name, formula)
    return w.section()


def _solved(setting: Setting) -> Section:
    w, known = (
        Draft(setting, "Solving for the unknowns", "Cramer's rule"),
        _recorded(setting, "Cramer's rule"),
    )
    w.say(
        r"Take from the determinant of {#system-0} and {#system-1} a factor, so that the rest is "
        r"entire, and the same at $\lambda$ and $@nu$:"
    )
    w.show(RESULTS["Delta"], known[RESULTS["Delta"]], label="determinant")
    w.say(
        "Solve by Cramer's rule, and reach the left end by {#two-point}. The two sums that "
        "{#ehrenpreis} needs are"
    )
    show_end_terms(w, setting)
    w.say(r"Here $\zeta^\pm$ hold the terms in $\Phi$, and $H$ those in the data:")
    w.show(OF_PROFILE[1](lam), known[RESULTS["zeta_minus"]], label="zeta-minus")
    show_identity(w, setting, Phi(lam, setting.a, setting.b))
    w.show(RESULTS["H"], known[RESULTS["H"]], label="H")
    return w.section()
