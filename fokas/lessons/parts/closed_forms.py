"""This problem's own Δ, ζ± and H, with one integral done line by line."""

import sympy
from sympy import Expr

from derive.algebra.whole import with_signs
from derive.errors import InputError
from derive.forms.products import products
from derive.forms.special_forms import SpecialForms
from derive.method.notation import RESULTS
from derive.record.identities import identity_checks
from derive.record.working_names import OF_INITIAL, OF_SOURCE
from derive.symbols import lam
from fokas.lessons.blocks import Live, Math, Paragraph, Section
from fokas.lessons.draft import Draft
from fokas.lessons.parts.by_parts import line_by_line
from fokas.lessons.setting import Setting, fits
from fokas.text.typeset import latex

NAMES = RESULTS | {
    f"{kind}_{sign}": f(lam)
    for kind, pair in (("zeta", OF_INITIAL), ("source", OF_SOURCE))
    for sign, f in zip(("plus", "minus"), pair, strict=True)
}
# Each may be the answer to an exercise. ζ⁺ holds Δ and ζ⁻.
_FACTS = {"zeta_plus": ("Delta", "zeta_minus", "zeta_plus"), "source_plus": ("Delta",)}


def closed_forms(setting: Setting) -> Section:
    w, forms = Draft(setting, "This problem's integrals", "closed forms"), setting.worked.forms
    w.say(
        r"By {#profile}, $\varphi$ is a sum, and $\zeta^\pm$ are linear in it. We write "
        r"$\zeta^\pm(\lambda;q_0)$ for the part that $q_0$ gives"
        + r", and $\zeta^\pm(\lambda;\tilde f)$ for the source's" * setting.has_source
        + "."
        + " The data here are only names, so take as an example the formulas chosen for the "
        "pictures." * bool(setting.posed.abstract)
    )
    try:
        found = None if forms is None else {"q0_hat": forms.of_initial("q0_hat")} | forms.formulas()
    except InputError:  # past the limit on terms
        found = None
    if forms is None or found is None:
        w.say("This problem has too many pieces for its formulas to be written out here.")
        return w.section()
    with w.revealing("zeta_minus"):
        line_by_line(w, setting, forms)
    _results(w, setting, forms, {name: with_signs(formula) for name, formula in found.items()})
    for check in identity_checks(forms.problem, found):
        w.checked(check._replace(how=check.how.replace("Identity", "Miller and Smith's identity")))
    with w.revealing("Delta", "zeta_minus", "zeta_plus", "q0_hat", "H"):
        w.add(Live(f"fokas.derive({'example' if setting.posed.abstract else 'problem'})", []))
    return w.section()


def _results(w: Draft, setting: Setting, forms: SpecialForms, found: dict[str, Expr]) -> None:
    factored, long = products(forms), []
    w.say("Taken one piece at a time, the integrals come to")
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
