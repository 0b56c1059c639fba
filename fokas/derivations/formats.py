"""A derivation in each format, with text and JSON written here."""

import builtins
import json
import keyword
from collections.abc import Callable

import sympy
from sympy import Basic, Expr, Symbol
from sympy.core.function import AppliedUndef
from sympy.printing.str import StrPrinter

from derive.algebra.whole import worded
from derive.errors import InputError
from fokas.derivations.article import article
from fokas.derivations.mathematica import mathematica
from fokas.derivations.matlab import matlab
from fokas.derivations.plain_text import greek, remarks, with_roots, worded_out
from fokas.derivations.python_module import python_module
from fokas.derivations.results import Derived
from fokas.derivations.shown import (
    kernels_to_show,
    kernels_within_reach,
    product_to_show,
    stretches_in_x,
    wavenumbers,
    without_product,
)
from fokas.text.latex_printer import unevaluated

_LABELS = {
    "Delta": "Δ(λ)",
    "zeta_plus": "ζ⁺(λ)",
    "zeta_minus": "ζ⁻(λ)",
    "H": "H(λ, τ)",
    "source_hat": "f̃(λ, τ), added to q̂₀",
    "source_plus": "ζ⁺[f](λ, τ), added to ζ⁺",
    "source_minus": "ζ⁻[f](λ, τ), added to ζ⁻",
    "q0_hat": "q̂₀(λ)",
    "q0_hat_left": "q̂₀ᴸ(λ)",
    "source_hat_left": "f̃ᴸ(λ, τ), added to q̂₀ᴸ",
    "q_tilde": "q̃(λ, τ, x)",
    "solution": "q(x, t)",
}
_KERNELS = {"zeta_plus": "k⁺(λ, z)", "zeta_minus": "k⁻(λ, z)"}


def export(derivation: Derived, format: str) -> str:
    if format not in _WRITERS:
        raise InputError(f"{format!r} is unknown. Choose from {', '.join(FORMATS)}.", "format")
    return _WRITERS[format](derivation)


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
    return _Readable().doprint(unevaluated(expression))


def _text(derivation: Derived) -> str:
    lines = [f"Verdict: {derivation.verdict}"]
    if derivation.assumptions:
        lines.append(f"Assuming: {', '.join(map(worded, derivation.assumptions))}")
    lines += ["", *worded_out(derivation.legend)] * bool(derivation.legend)
    definitions = [f"{greek(n)} = {greek(v)}" for n, v in derivation.formula.definitions.items()]
    roots = len(wavenumbers(derivation))
    lines += ["", *definitions[:roots]] * bool(roots)
    for name, formula in derivation.printed.items():
        lines += ["", *definitions[roots:]] if name == "q_tilde" else [""]
        if name == "solution":
            lines += [*remarks(derivation), ""]
        for low, high, shape in stretches_in_x(derivation, formula):
            span = f"   for {greek(low)} < x < {greek(high)}" * (shape is not formula)
            lines.append(f"{_LABELS[name]} = {greek(shape)}{span}")
        if (product := product_to_show(derivation, name, formula)) is not None:
            lines.append(f"{' ' * len(_LABELS[name])} = {greek(product)}")
        for point, value in derivation.printed_removable.get(name, {}).items():
            lines.append(f"    at λ = {greek(point)}: {greek(value)}")
    if derivation.sentences and derivation.solution is None:
        lines += ["", *remarks(derivation)]
    if missing := [_LABELS[name].removesuffix("(λ)") for name in without_product(derivation)]:
        lines += ["", f"No product was found for {', '.join(missing)}."]
    if kernels := kernels_to_show(derivation):
        lines += ["", "For any q0, ζ±(λ) is the integral of k±(λ, z)*q0(z) over the interval:"]
    for name, (stretches, deltas) in kernels.items():
        for low, high, shape in stretches:
            span = f"   for {greek(low)} < z < {greek(high)}" * (len(stretches) > 1)
            lines.append(f"    {_KERNELS[name]} = {greek(shape)}{span}")
        if deltas != 0:
            lines.append(
                f"    and, with full mass at an end, {_KERNELS[name]} also holds {greek(deltas)}"
            )
    return with_roots("\n".join(lines), derivation) + "\n"


def _json(derivation: Derived) -> str:
    def each(formulas: dict[str, Expr]) -> dict[str, str]:
        return {name: readable(formula) for name, formula in formulas.items()}

    document: dict[str, object] = {**each(derivation.spelt_out)}
    if derivation.sentences:
        said = [*worded_out(derivation.legend), *remarks(derivation)]
        document["remarks"] = [with_roots(line, derivation) for line in said]
    document["kernels"] = each(kernels_within_reach(derivation))
    document["factored"] = each(derivation.factored)
    document["removable"] = {
        name: {readable(point): readable(value) for point, value in values.items()}
        for name, values in derivation.removable.items()
    }
    document["assumptions"] = list(map(readable, derivation.assumptions))
    document["verdict"] = {"kind": derivation.verdict.kind, "text": str(derivation.verdict)}
    return json.dumps(document, indent=2) + "\n"


_WRITERS: dict[str, Callable[[Derived], str]] = {
    "text": _text,
    "latex": article,
    "json": _json,
    "python": python_module,
    "mathematica": mathematica,
    "matlab": matlab,
}
FORMATS = tuple(_WRITERS)
