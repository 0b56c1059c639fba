"""Formulas and sentences as plain text."""

import re

import sympy
from sympy import Basic, Expr, Function, Mul, Symbol
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from derive.forms.named_roots import LETTERS
from derive.forms.root_forms import RootForms
from derive.forms.solution_formula import LEFT_LINE, LINE
from derive.method.global_relation import LOWER_CONTOUR, REAL_LINE, UPPER_CONTOUR, Along
from derive.method.notation import EXTRAS, RESULTS
from fokas.derivations.calls import as_call
from fokas.derivations.results import Derived
from fokas.derivations.series_formats import Sentence
from fokas.text.latex_printer import integrand_parts, positive_first, unevaluated

_CONTOURS = {
    REAL_LINE: "R",
    UPPER_CONTOUR: "dD+",
    LOWER_CONTOUR: "dD-",
    LINE: "Gamma",
    LEFT_LINE: "Gamma_L",
}
_SIGNS = {
    "R": "ℝ",
    "dD+": "∂D⁺",
    "dD-": "∂D⁻",
    "Gamma": "Γ",
    "Gamma_L": "Γᴸ",
    "Delta": "Δ",
    "zeta_plus": "ζ⁺",
    "zeta_minus": "ζ⁻",
    "q0_hat": "q̂₀",
    "q0_hat_left": "q̂₀ᴸ",
    "source_hat": "f̃",
    "source_hat_left": "f̃ᴸ",
    "source_plus": "ζ⁺[f]",
    "source_minus": "ζ⁻[f]",
    "q_tilde": "q̃",
}


class _Plain(StrPrinter):
    """As one would write it, and still as `compare` reads it."""

    def _as_ordered_terms(self, total: Expr, order: str | None = None) -> list[Expr]:
        return positive_first(total)

    def _print_Integral(self, integral: sympy.Integral) -> str:
        *inner, limit = integral.limits
        body = sympy.Integral(integral.function, *inner) if inner else integral.function
        first, middle, last = integrand_parts(body, limit[0])
        factors = [*first, *[middle] * (middle != 1 or not first + last), *last]
        level = PRECEDENCE["Mul"] if factors[1:] else 0
        text = "*".join(
            self._print(f) if isinstance(f, Mul) else self.parenthesize(f, level, strict=True)
            for f in factors
        )
        return f"Integral({text.replace('-1*', '-', middle == -1)}, {self._print(limit)})"

    def _print_Along(self, node: Along) -> str:
        return f"∫[{self._print(node.args[0])}] {self._print(node.args[1])} dλ"

    def _print_Relational(self, claim: sympy.Rel) -> str:
        return (
            f"{self._print(claim.lhs)} {claim.rel_op.replace('==', '=')} {self._print(claim.rhs)}"
        )

    def _print_Subs(self, node: sympy.Subs) -> str:
        call = as_call(node)
        if call is None or len(call.orders) > 1:
            return super()._print_Subs(node)
        return call.name + "'" * call.orders[0] + f"({self._print(call.arguments[0])})"


def greek(expression: Basic) -> str:
    if isinstance(expression, Expr):
        expression = _with_names(expression, _SIGNS, ["Delta"])
    text = re.sub(
        r"\btau\b", "τ", re.sub(r"\blam\b", "λ", _Plain().doprint(unevaluated(expression)))
    )
    return text.replace("**", "^")


def _with_names(formula: Basic, signs: dict[str, str], which: list[str]) -> Basic:
    calls = ((name, (RESULTS | EXTRAS)[name]) for name in which)
    return formula.xreplace({c: Function(signs.get(n, n))(*c.args) for n, c in calls})


def remarks(derivation: Derived, for_code: bool = False) -> list[str]:
    """The formula for q and its contours. In code, each part is called by its key."""
    return worded_out(derivation.sentences, for_code)


def with_roots(text: str, derivation: Derived) -> str:
    """With α and ν₁ for their names."""
    if not isinstance(derivation.forms, RootForms):
        return text
    names = derivation.forms.names
    text = text.replace(f"omega({names.nu})", f"ω({names.nu})")
    for name in (names.alpha, names.nu, *names.definitions):
        stem, _, index = name.name.partition("_")
        sign = LETTERS.get(stem, stem) + index.translate(str.maketrans("123", "₁₂₃"))
        text = re.sub(rf"\b{name}\b", sign, text)
    return text


def worded_out(sentences: list[Sentence], for_code: bool = False) -> list[str]:
    signs = {} if for_code else _SIGNS

    def written(part: str | Basic) -> str:
        if isinstance(part, str):
            return part
        part = part.xreplace({c: Symbol(signs.get(name, name)) for c, name in _CONTOURS.items()})
        part = _with_names(part, signs, [*RESULTS, *EXTRAS.keys() - {"solution"}])
        if not for_code:
            return greek(part).replace("omega(λ)", "ω(λ)")
        text = _Plain().doprint(part)
        return text.replace("∫", "integral").replace("dλ", "dlam").replace("**", "^")

    return ["".join(map(written, sentence)) for sentence in sentences]
