"""Stage 2 for the paper's problem: a weighted average, and the flux at the right end."""

from collections.abc import Iterator
from dataclasses import replace

from sympy import Expr, Integral, S

from derive.forms.special_forms import SpecialForms, closed_forms
from derive.functions.formula import Formula
from derive.functions.piecewise import PiecewiseFunction
from derive.method.functional import Functional
from derive.method.notation import BOUNDARY_DATA, RESULTS, Phi, f0, f1, h0
from derive.record.working_names import OF_PROFILE, PROFILE, WEIGHT, flux_datum
from derive.symbols import lam, s, t, x, y
from fokas.lessons.blocks import Section
from fokas.lessons.draft import Draft
from fokas.lessons.layout import Laid
from fokas.lessons.parts.end_terms import show_end_terms, show_identity, two_point
from fokas.lessons.parts.symmetry import explain_symmetry, ratio
from fokas.lessons.setting import Setting


def sections(setting: Setting) -> Iterator[Section]:
    yield from (_conditions(setting), two_point(setting), _nonlocal(setting))
    yield from (_symmetry(setting), _elimination(setting), _solved(setting))


def _conditions(setting: Setting) -> Section:
    w = Draft(setting, "What the conditions give", "transformed conditions", paper="3.5")
    of_q, of_slope = (
        (size, setting.over_time(g(s)))
        for size, g in zip(setting.factors, BOUNDARY_DATA, strict=True)
    )
    w.say("The boundary condition {#condition-1} gives one spectral function outright:")
    w.show(f1(lam, setting.b), flux_datum(lam), of_slope, label="given-1", read=setting.fitted)
    w.say(
        "The nonlocal condition {#condition-0} gives none. But the integral in time passes through "
        "the one in $y$, so it fixes an average of $f_0$:"
    )
    w.show(setting.averaged(f0(lam, y)), h0(lam), of_q, label="given-0", read=setting.fitted)
    return w.section()


def _relation(setting: Setting, root: Expr, size: Expr) -> tuple[Laid, Laid]:
    """At one root, where f0 and h0 are `size` times what they are at λ."""
    b = setting.b
    end = [(size, f0(lam, b)), flux_datum(lam)]
    return [(size, h0(lam)), setting.averaged(f1(lam, y))], [
        (end, setting.averaged(setting.wave(y - b, root))),
        setting.averaged((setting.wave(y, root), Phi(root, y, b))),
    ]


def _nonlocal(setting: Setting) -> Section:
    w = Draft(setting, "The nonlocal relation", "nonlocal relations", paper="3.7")
    w.say(
        r"This is why we left $y$ and $z$ free. Put $z=@b$ in {#relation}, and multiply by "
        r"$K(y)e^{i\lambda y}$, so that $f_0(\lambda;y)$ stands beside $K$ alone. Then integrate "
        "over $y$, and use {#given-1} and {#given-0}:"
    )
    w.show(*_relation(setting, lam, S.One), label="nonlocal", read=setting.fitted)
    w.say("Now $h_0$ has come in, at the price of a new unknown: the average of $f_1$.")
    return w.section()


def _symmetry(setting: Setting) -> Section:
    w = Draft(setting, "The symmetry", "symmetry")
    explain_symmetry(w, setting)
    w.say("Under it $h_0$ changes as $f_0$ does, and $h_1$ as $f_1$. So {#nonlocal} becomes")
    w.show(*_relation(setting, setting.nu, ratio(setting)), label="mirrored", read=setting.fitted)
    return w.section()


def _elimination(setting: Setting) -> Section:
    w = Draft(setting, "Eliminating the average", "Dirichlet-to-Neumann system")
    b, nu, size = setting.b, setting.nu, ratio(setting)
    forward, backward = (setting.wave(y - b, root) for root in (lam, nu))
    w.say(
        "Subtract {#mirrored} from {#nonlocal}. The average of $f_1$ drops out, and leaves one "
        "unknown:"
    )
    running = [(setting.wave(y), Phi(lam, y, b)), (-setting.wave(y, nu), Phi(nu, y, b))]
    w.show(
        ([1, -size] if size != -1 else 2, h0(lam)),
        [
            (f0(lam, b), setting.averaged([forward, (-size, backward)])),
            (flux_datum(lam), setting.averaged([forward, -backward])),
            setting.averaged(running),
        ],
        label="eliminated",
        read=setting.fitted,
    )
    return w.section()


def _solved(setting: Setting) -> Section:
    w, forms = (
        Draft(setting, "Solving for the unknowns", "Cramer's rule", paper="1.2"),
        _for_any_data(setting),
    )
    has_flow, read = setting.names.has_flow, setting.fitted
    if has_flow:
        w.say(
            r"Divide {#eliminated} by the factor of $h_0$. Then $f_0(\lambda;@b)$ is multiplied by"
        )
    else:
        w.say(r"Halve {#eliminated}. Then $f_0(\lambda;@b)$ is multiplied by")
    w.show(RESULTS["Delta"], forms.Delta, label="determinant", read=read)
    w.say(
        r"By {#transform}, the two terms in $\Phi$ are one integral of $\varphi$ against a sine. "
        "On the other side of the equation they become"
    )
    w.show(OF_PROFILE[1](lam), forms.of_initial("zeta_minus"), label="zeta-minus", read=read)
    w.say(
        r"Solve for $f_0(\lambda;@b)$, add $h_1$, and reach the left end by {#two-point}. The two "
        "sums that {#ehrenpreis} needs are"
    )
    show_end_terms(w, setting)
    w.say(
        r"Here $H$ gathers the data. The terms in $h_1$ have joined $\Delta h_1$, to leave one "
        "exponential:"
    )
    w.show(RESULTS["H"], forms.H, label="H", read=read)
    w.say(r"And $\zeta^+$ is what {#two-point} makes of $\zeta^-$:")
    show_identity(w, setting, Phi(lam, setting.a, setting.b))
    if not has_flow:
        w.say(
            r"To write that out, put in {#determinant}, and split the integral in $\Phi$ at $z=y$. "
            r"For $z>y$ it meets {#zeta-minus}, and the exponentials pair up again into a cosine:"
        )
        plus = forms.of_initial("zeta_plus")
        ordered = sorted(
            plus.args, key=lambda term: any(i.limits[0][1] == y for i in term.atoms(Integral))
        )
        w.show(OF_PROFILE[0](lam), ordered if plus.is_Add else plus, label="zeta-plus", read=read)
    if setting.follows_paper:
        rescaled = (setting.a, setting.b, setting.factors[1]) != (0, 1, 1)
        w.say(
            "The formulas {#determinant}, {#zeta-minus}, {#H} and {#zeta-plus} are those of "
            "Miller and Smith's Theorem 1.1"
            + ", carried over to our interval and diffusivity" * rescaled
            + "."
        )
    return w.section()


def _for_any_data(setting: Setting) -> SpecialForms:
    """The same problem with K, φ and the two data left as names."""
    posed = setting.posed

    def named(call: Expr) -> PiecewiseFunction:
        (variable,) = call.args
        edges = (posed.left, posed.right) if variable == x else (S.Zero, S.Infinity)
        return PiecewiseFunction(edges, (Formula(call, variable),), posed.ordering)

    functionals = (Functional(named(WEIGHT(x))), posed.functionals[1])
    first, second = (
        condition._replace(functional=functional, datum=named(g(t)))
        for condition, functional, g in zip(
            posed.conditions, functionals, BOUNDARY_DATA, strict=True
        )
    )
    given = replace(
        posed, conditions=(first, second), initial=named(PROFILE(x)), deposit=None, source=()
    )
    return closed_forms(given.with_equation(setting.names.equation))
