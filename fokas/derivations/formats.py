"""A derivation as text, LaTeX, JSON or a Python module."""

import builtins
import json
import keyword
import re

import sympy
from sympy import Basic, Symbol
from sympy.core.function import AppliedUndef
from sympy.printing.str import StrPrinter

from derive.algebra.whole import worded
from derive.errors import InputError
from derive.method.notation import RESULTS
from derive.record.steps import equal
from derive.symbols import lam
from fokas.derivations.results import Derived
from fokas.text.typeset import aligned_rows, latex

FORMATS = ("text", "latex", "json", "python")

_LABELS = {
    "Delta": "Δ(λ)",
    "zeta_plus": "ζ⁺(λ)",
    "zeta_minus": "ζ⁻(λ)",
    "H": "H(λ, τ)",
    "source_hat": "f̃(λ, τ), added to q̂₀",
    "source_plus": "ζ⁺[f](λ, τ), added to ζ⁺",
    "source_minus": "ζ⁻[f](λ, τ), added to ζ⁻",
}


def export(derivation: Derived, format: str) -> str:
    if format == "python":
        from fokas.derivations.python_module import python_module

        return python_module(derivation)
    if format not in FORMATS:
        raise InputError(f"{format!r} is unknown. Choose from {', '.join(FORMATS)}.", "format")
    return {"text": _text, "latex": _latex, "json": _json}[format](derivation)


class _Readable(StrPrinter):
    """Text that SymPy reads back, even with a parameter named beta, N or lambda."""

    def _print_Symbol(self, symbol: Symbol) -> str:
        name = symbol.name
        taken = hasattr(sympy, name) or keyword.iskeyword(name) or hasattr(builtins, name)
        return f"Symbol({name!r})" if taken else name

    def _print_AppliedUndef(self, call: AppliedUndef) -> str:
        name = self._print_Symbol(Symbol(call.name)).replace("Symbol(", "Function(")
        return f"{name}({self.stringify(call.args, ', ')})"


def readable(expression: Basic) -> str:
    return _Readable().doprint(expression)


def _greek(expression: Basic) -> str:
    text = re.sub(r"\btau\b", "τ", re.sub(r"\blam\b", "λ", str(expression)))
    return text.replace("**", "^")


def _text(derivation: Derived) -> str:
    lines = [f"Verdict: {derivation.verdict}"]
    if derivation.assumptions:
        lines.append(f"Assuming: {', '.join(map(worded, derivation.assumptions))}")
    for name, formula in derivation.forms.formulas().items():
        lines += ["", f"{_LABELS[name]} = {_greek(formula)}"]
        for point, value in derivation.removable.get(name, {}).items():
            lines.append(f"    at λ = {_greek(point)}: {_greek(value)}")
    return "\n".join(lines) + "\n"


def latex_rows(derivation: Derived) -> list[str]:
    """For an align environment, with long formulas broken over rows."""
    rows = []
    for name, formula in derivation.forms.formulas().items():
        rows += aligned_rows(equal(RESULTS[name], formula))
        for point, value in derivation.removable.get(name, {}).items():
            rows += aligned_rows(equal(RESULTS[name].xreplace({lam: point}), value))
    if derivation.assumptions:
        rows.append(r"&\text{assuming } " + r",\ ".join(map(latex, derivation.assumptions)))
    return rows


def _latex(derivation: Derived) -> str:
    comment = f"% Verdict: {derivation.verdict}"
    rows = " \\\\\n".join(latex_rows(derivation))
    return f"{comment}\n\\begin{{align*}}\n{rows}\n\\end{{align*}}\n"


def _json(derivation: Derived) -> str:
    document: dict[str, object] = {
        name: readable(f) for name, f in derivation.forms.formulas().items()
    }
    document["removable"] = {
        name: {readable(point): readable(value) for point, value in values.items()}
        for name, values in derivation.removable.items()
    }
    document["assumptions"] = list(map(readable, derivation.assumptions))
    document["verdict"] = {"kind": derivation.verdict.kind, "text": str(derivation.verdict)}
    return json.dumps(document, indent=2) + "\n"
