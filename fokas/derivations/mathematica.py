"""A derivation as definitions for Mathematica."""

import re
import textwrap

import sympy
from sympy import Basic, Expr, S
from sympy.core.relational import Relational
from sympy.printing.mathematica import known_functions

from derive.method.other_roots import SLANT, OtherRoot
from derive.symbols import y
from fokas.derivations.about_roots import secant
from fokas.derivations.calls import as_call
from fokas.derivations.generated_code import (
    Infix,
    function_names,
    in_ascii,
    notes,
    open_parameters,
    renamed,
    variables,
    writable_formulas,
)
from fokas.derivations.results import Derived
from fokas.derivations.shown import kernels_within_reach

_HEADS = {
    "Delta": "Delta",
    "zeta_plus": "zetaPlus",
    "zeta_minus": "zetaMinus",
    "H": "H",
    "source_hat": "sourceHat",
    "source_plus": "sourcePlus",
    "source_minus": "sourceMinus",
    "q0_hat": "q0Hat",
    "q0_hat_left": "q0HatLeft",
    "source_hat_left": "sourceHatLeft",
    "q_tilde": "qTilde",
    "solution": "solution",
}
_PRODUCTS = {"Delta": "productDelta", "zeta_plus": "productPlus", "zeta_minus": "productMinus"}
_KERNELS = {"zeta_plus": "kernelPlus", "zeta_minus": "kernelMinus"}
_OF_KERNELS = "For any q0, each zeta is the integral of its kernel times q0[z] over the domain."
_OF_DELTAS = " A delta at an end has its full mass."
_OURS = {
    "lam",
    "tau",
    "s",
    "y",
    "z",
    "otherRoot",
    *_HEADS.values(),
    *_PRODUCTS.values(),
    *_KERNELS.values(),
}
_FUNCTIONS = {name: rules[0][1] for name, rules in known_functions.items()} | {
    "Abs": "Abs",
    "sign": "Sign",
    "re": "Re",
    "im": "Im",
    "floor": "Floor",
    "ceiling": "Ceiling",
    "elliptic_f": "EllipticF",  # SymPy's table has EllipticE
    "And": "And",
    "Or": "Or",
    "Not": "Not",
}


class _Printer(Infix):
    language, times, over, raised = "Mathematica", "*", "/", "^"
    constants = {
        S.ImaginaryUnit: "I",
        S.Pi: "Pi",
        S.Infinity: "Infinity",
        S.NegativeInfinity: "-Infinity",
        S.Exp1: "E",
        S.EulerGamma: "EulerGamma",
        sympy.true: "True",
        sympy.false: "False",
    }

    def special(self, node: Basic) -> str | None:
        if call := as_call(node):
            head = self.names[call.name]
            if any(call.orders):
                head = f"Derivative[{', '.join(map(str, call.orders))}][{head}]"
            return f"{head}[{self.listed(call.arguments)}]"
        if isinstance(node, OtherRoot):
            return f"otherRoot[{self.listed(node.args[:2])}]"
        if isinstance(node, sympy.Integral):
            text = self(node.function)
            for limit in node.limits:
                text = f"Integrate[{text}, {{{self.listed(limit)}}}]"
            return text
        if isinstance(node, sympy.Piecewise):
            cases = (f"{{{self.listed(case)}}}" for case in node.args if case.cond != sympy.true)
            last = node.args[-1].expr if node.args[-1].cond == sympy.true else S.Zero
            return f"Piecewise[{{{', '.join(cases)}}}, {self(last)}]"
        if isinstance(node, Relational):
            return f"{self(node.lhs)} {node.rel_op} {self(node.rhs)}"
        if isinstance(node, sympy.lowergamma):
            return f"Gamma[{self(node.args[0])}, 0, {self(node.args[1])}]"
        if isinstance(node, sympy.Heaviside):  # HeavisideTheta has no value at 0
            return f"UnitStep[{self(node.args[0])}]"
        if isinstance(node, sympy.DiracDelta):
            head = f"Derivative[{node.args[1]}][DiracDelta]" if any(node.args[1:]) else "DiracDelta"
            return f"{head}[{self(node.args[0])}]"
        if node.is_Pow:
            return f"Sqrt[{self(node.base)}]"
        name = _FUNCTIONS.get(type(node).__name__)
        return name and f"{name}[{self.listed(node.args)}]"


def _spelt(name: str) -> str:
    """An underscore is a pattern, and any word that starts with a capital may be built in."""
    name = re.sub(r"_+(.?)", lambda found: found[1].upper(), in_ascii(name))
    return name if re.fullmatch(r"[a-z]\w*|[ABFGHJLMP-Z]|[A-Z]\d+", name) else f"my{name}"


def _comment(text: str) -> str:
    safe = re.sub(r'[\\"]', "'", in_ascii(text)).replace("(*", "( *").replace("*)", "* )")
    return "\n".join(f"(* {line} *)" for line in textwrap.wrap(safe, 94))


def mathematica(derivation: Derived) -> str:
    formulas, kernels = writable_formulas(derivation), kernels_within_reach(derivation)
    theirs = [symbol.name for symbol in open_parameters(derivation)]
    theirs += function_names([*formulas.values(), *kernels.values()])
    code = _Printer(renamed(theirs, _spelt, _OURS.__contains__, "0"))

    def defined(name: str, point: Expr | None, value: Expr) -> str:
        first, *rest = (f"{each}_" for each in variables(name))
        arguments = ", ".join([first if point is None else code(point), *rest])
        return f"{_HEADS[name]}[{arguments}] := {code(value)}"

    changed = [f"{old} is written {new}" for old, new in code.names.items() if old != new]
    roots = []
    if any(formula.has(OtherRoot) for formula in formulas.values()):
        polynomial = code(secant(derivation.forms.problem.equation, y))
        height = f"N[Im[#] + Re[#]/({SLANT}*Pi), 30]"
        solved = f"SortBy[y /. Solve[{polynomial} == 0, y], -{height} &]"
        roots = [f"otherRoot[s_, lam_] := Module[{{y}}, {solved}[[s]]]"]
    sections = {
        "The other roots, by falling imaginary part.": roots,
        "": [defined(name, None, formula) for name, formula in formulas.items()],
        "The same as products.": [
            f"{head}[lam_] := {code(derivation.factored[name])}"
            for name, head in _PRODUCTS.items()
            if name in derivation.factored
        ],
        _OF_KERNELS + _OF_DELTAS * any(k.has(sympy.DiracDelta) for k in kernels.values()): [
            f"{_KERNELS[name]}[lam_, z_] := {code(kernel)}" for name, kernel in kernels.items()
        ],
        "The removable singularities. These match exact points only.": [
            defined(name, point, value)
            for name, values in derivation.removable.items()
            for point, value in values.items()
        ],
    }
    blocks = ["\n".join(map(_comment, notes(derivation) + changed))]
    blocks += [
        "\n".join([_comment(title)] * bool(title) + lines)
        for title, lines in sections.items()
        if lines
    ]
    return "\n\n".join(blocks) + "\n"
