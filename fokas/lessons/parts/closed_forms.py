"""This problem's own Δ, ζ± and H, with one integral done line by line."""

from collections.abc import Iterator

import sympy
from sympy import Expr, Integral, S

from derive.algebra.polyexp import PolyExp
from derive.algebra.whole import with_signs
from derive.errors import InputError
from derive.forms.any_weights import integrated
from derive.forms.integration_rules import primitive
from derive.forms.products import products
from derive.forms.special_forms import SpecialForms
from derive.method.notation import RESULTS
from derive.record.identities import identity_checks
from derive.record.working_names import OF_INITIAL, OF_SOURCE
from derive.symbols import lam, y, z
from fokas.lessons.blocks import Live, Math, Paragraph, Section
from fokas.lessons.draft import Draft
from fokas.lessons.layout import Laid, Span
from fokas.lessons.setting import Setting, fits
from fokas.text.typeset import latex

NAMES = RESULTS | {
    f"{kind}_{sign}": f(lam)
    for kind, pair in (("zeta", OF_INITIAL), ("source", OF_SOURCE))
    for sign, f in zip(("plus", "minus"), pair, strict=True)
}
# Each may be the answer to an exercise. ζ⁺ holds Δ and ζ⁻.
_FACTS = {"zeta_plus": ("Delta", "zeta_minus", "zeta_plus"), "source_plus": ("Delta",)}
_MOST_BY_PARTS = 2


def closed_forms(setting: Setting) -> Section:
    w, forms = Draft(setting, "This problem's integrals", "closed forms"), setting.worked.forms
    w.say(
        r"By {#profile}, $\varphi$ is a sum, and $\zeta^\pm$ are linear in it. We write "
        r"$\zeta^\pm(\lambda;q_0)$ for the part that $q_0$ gives"
        + r", and $\zeta^\pm(\lambda;\tilde f)$ for the source's" * setting.has_source
        + "."
        + " The data here are only names, so take as an example the formulas chosen for the pictures."
        * bool(setting.posed.abstract)
    )
    try:
        found = None if forms is None else {"q0_hat": forms.of_initial("q0_hat")} | forms.formulas()
    except InputError:  # past the limit on terms
        found = None
    if forms is None or found is None:
        w.say("This problem has too many pieces for its formulas to be written out here.")
        return w.section()
    with w.revealing("zeta_minus"):
        _line_by_line(w, setting, forms)
    _results(w, setting, forms, {name: with_signs(formula) for name, formula in found.items()})
    w.checked(*identity_checks(forms.problem, found))
    w.add(Live(f"fokas.derive({'example' if setting.posed.abstract else 'problem'})", []))
    return w.section()


def _line_by_line(w: Draft, setting: Setting, forms: SpecialForms) -> None:
    posed, audit = forms.problem, setting.worked.audit
    weight = posed.weights[0]
    if setting.route == "weighted" and isinstance(piece := weight.pieces[0], PolyExp):
        w.say(
            r"In {#zeta-minus}, change the order of integration, so that for each $z$ the "
            "integral in $y$ runs from the left end to $z$. On the first piece of $K$ it is"
        )
        _integrate(w, setting, piece.as_expr(y), forms.running_parts(lam)[1], (y, posed.left, z))
    if posed.initial is None:
        return
    standing = forms.kernels.against("zeta_minus", posed.initial)
    parts = sorted(standing.atoms(Integral), key=sympy.default_sort_key)
    if not (parts and fits(standing) and posed.weights_are_elementary):
        return
    w.say(
        {
            "classical": r"Write out the transforms in {#zeta-minus}. Their exponentials pair up:",
            "weighted": "Do the same for any other pieces, and put in $q_0$:",
            "general": r"Write out $A_j$ and $\Phi$ in {#zeta-minus}, with the integral in $z$ outermost:",
        }[setting.route]
    )
    w.show(NAMES["zeta_minus"], standing, label="kernel", read=audit.closed)
    if posed.initial.is_elementary:
        datum, kernel = parts[0].function.as_independent(lam, as_Add=False)
        w.say(
            "Here is "
            + ("one of these integrals" if parts[1:] else "that integral")
            + ", line by line:"
        )
        _integrate(w, setting, datum, kernel, parts[0].limits[0])


def _integrate(w: Draft, setting: Setting, datum: Expr, kernel: Expr, limits: tuple) -> None:
    assert setting.worked.forms is not None
    collect = (
        setting.worked.forms.collect.inside(z, setting.a, setting.b)
        if limits[0] == y
        else setting.worked.forms.collect
    )
    result = collect(integrated(datum * kernel, *limits, collect))
    lines = [line for line in _by_parts(setting, datum, kernel, limits) if fits(line)]
    if fits(result):
        whole = Span((datum, kernel), *limits)
        w.show(whole, *lines, with_signs(result), read=setting.worked.audit.identity)


def _by_parts(setting: Setting, datum: Expr, kernel: Expr, limits: tuple) -> Iterator[Laid]:
    """A polynomial is differentiated away. Anything else is integrated at once."""
    assert setting.worked.forms is not None
    u = limits[0]
    collect = setting.worked.forms.collect
    collect = (collect.inside(z, setting.a, setting.b) if u == y else collect).inside(*limits)
    if not datum.is_polynomial(u) or sympy.degree(datum, u) > _MOST_BY_PARTS:
        datum, kernel = S.One, datum * kernel
    terms: list[Laid] = []
    for sign in (1, -1, 1):
        kernel = collect(primitive(kernel, u, collect.ordering))
        terms.append((sign, datum, kernel))
        datum, done = sympy.expand(datum.diff(u)), Span([*terms], *limits, done=True)
        if datum == 0:
            yield done
            return
        yield [done, (-sign, Span((datum, kernel), *limits))]


def _results(w: Draft, setting: Setting, forms: SpecialForms, found: dict[str, Expr]) -> None:
    factored, long = products(forms), []
    w.say("Every integral goes the same way. The results are")
    for name, formula in found.items():
        ways = [
            each for each in dict.fromkeys([formula, factored.get(name, formula)]) if fits(each)
        ]
        if not ways:
            long.append(Math(latex(NAMES[name])))
            continue
        with w.revealing(*_FACTS.get(name, [name])):
            w.show(NAMES[name], *ways, label=f"own-{name}", read=setting.worked.audit.closed)
    if any(formula.has(sympy.Heaviside) and fits(formula) for formula in found.values()):
        w.say(r"Here $\theta$ is the unit step.")
    if long:
        names = [part for name in long for part in (", ", name)][1:]
        w.add(
            Paragraph(
                [
                    "Some are too long to be of use on a page: ",
                    *names,
                    ". The command “fokas derive” prints them.",
                ]
            )
        )
