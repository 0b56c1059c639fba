"""A derivation in each format, with text and JSON written here."""

import builtins
import json
import keyword
import re
from collections.abc import Callable

import sympy
from sympy import Basic, Expr, Mul, Symbol
from sympy.core.function import AppliedUndef
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from derive.algebra.whole import worded
from derive.errors import InputError
from fokas.derivations.article import article
from fokas.derivations.generated_code import as_call
from fokas.derivations.mathematica import mathematica
from fokas.derivations.matlab import matlab
from fokas.derivations.python_module import python_module
from fokas.derivations.results import Derived
from fokas.derivations.shown import (
    kernels_to_show,
    kernels_within_reach,
    product_to_show,
    without_product,
)
from fokas.text.latex_printer import integrand_parts, positive_first, unevaluated

_LABELS = {
    "Delta": "Δ(λ)",
    "zeta_plus": "ζ⁺(λ)",
    "zeta_minus": "ζ⁻(λ)",
    "H": "H(λ, τ)",
    "source_hat": "f̃(λ, τ), added to q̂₀",
    "source_plus": "ζ⁺[f](λ, τ), added to ζ⁺",
    "source_minus": "ζ⁻[f](λ, τ), added to ζ⁻",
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

    def _print_Subs(self, node: sympy.Subs) -> str:
        call = as_call(node)
        if call is None or len(call.orders) > 1:
            return super()._print_Subs(node)
        return call.name + "'" * call.orders[0] + f"({self._print(call.arguments[0])})"


def _greek(expression: Basic) -> str:
    text = re.sub(
        r"\btau\b", "τ", re.sub(r"\blam\b", "λ", _Plain().doprint(unevaluated(expression)))
    )
    return text.replace("**", "^")


def _text(derivation: Derived) -> str:
    lines = [f"Verdict: {derivation.verdict}"]
    if derivation.assumptions:
        lines.append(f"Assuming: {', '.join(map(worded, derivation.assumptions))}")
    for name, formula in derivation.forms.formulas().items():
        lines += ["", f"{_LABELS[name]} = {_greek(formula)}"]
        if (product := product_to_show(derivation, name, formula)) is not None:
            lines.append(f"{' ' * len(_LABELS[name])} = {_greek(product)}")
        for point, value in derivation.removable.get(name, {}).items():
            lines.append(f"    at λ = {_greek(point)}: {_greek(value)}")
    if missing := [_LABELS[name].removesuffix("(λ)") for name in without_product(derivation)]:
        lines += ["", f"No product was found for {', '.join(missing)}."]
    if kernels := kernels_to_show(derivation):
        lines += ["", "For any q0, ζ±(λ) is the integral of k±(λ, z)*q0(z) over the interval:"]
    for name, (stretches, deltas) in kernels.items():
        for low, high, shape in stretches:
            span = f"   for {_greek(low)} < z < {_greek(high)}" * (len(stretches) > 1)
            lines.append(f"    {_KERNELS[name]} = {_greek(shape)}{span}")
        if deltas != 0:
            lines.append(
                f"    and, with full mass at an end, {_KERNELS[name]} also holds {_greek(deltas)}"
            )
    return "\n".join(lines) + "\n"


def _json(derivation: Derived) -> str:
    def each(formulas: dict[str, Expr]) -> dict[str, str]:
        return {name: readable(formula) for name, formula in formulas.items()}

    document: dict[str, object] = {**each(derivation.forms.formulas())}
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
