"""Each formula in docs/closed-forms.md is what fokas prints, and is true.

`python -m tests.test_gallery` rewrites the page's formulas.
"""

import re
from itertools import pairwise

import pytest
import sympy

import fokas
from fokas import lam, x, z
from fokas.problems.problem import posed_of
from fokas.text.typeset import latex
from tests.conftest import ROOT
from tests.oracles import in_doubles, theorem_integrals

PAGE = ROOT / "docs" / "closed-forms.md"
ENTRY = re.compile(r'^(### .*`K = "(.*?)"`\n(?s:.*?)^```math\n)((?s:.*?))^```', re.M)
ENTRIES = {weight: shown for _, weight, shown in ENTRY.findall(PAGE.read_text(encoding="utf-8"))}
VALUES = {"a": sympy.Rational(3, 7), "b": sympy.Rational(4, 5), "c": 3, "p": 4, "w": 2}


def formulas(weight):
    d = fokas.derive(fokas.Problem(K=weight))
    rows = [rf"\Delta &= {latex(d.Delta)}"]
    rows += (
        [f"&= {latex(d.factored['Delta'])}"] if d.factored.get("Delta", d.Delta) != d.Delta else []
    )
    for sign, name in (("-", "zeta_minus"), ("+", "zeta_plus")):
        kernel = d.kernels[name]
        if not isinstance(kernel, sympy.Piecewise):
            rows.append(f"k^{sign} &= {latex(kernel)}")
            continue
        edges = map(latex, [0, *(test.rhs for _, test in kernel.args[:-1]), 1])
        for (shape, _), (low, high) in zip(kernel.args, pairwise(edges), strict=True):
            rows.append(rf"k^{sign} &= {latex(shape)} \qquad ({low} < z < {high})")
    return "\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}\n"


def test_there_are_a_dozen():
    assert len(ENTRIES) >= 12


@pytest.mark.parametrize("weight", ENTRIES)
def test_an_entry(weight):
    assert ENTRIES[weight] == formulas(weight)
    d = fokas.derive(fokas.Problem(K=weight))
    values = {symbol: VALUES[name] for name, symbol in d.parameters.items()} | {lam: 2 - sympy.I}
    own = posed_of(d.problem.replace(parameters={name: VALUES[name] for name in d.parameters}))
    density = own.weights[0]
    K = sympy.lambdify(x, density.as_expr(x), "math")
    truths = theorem_integrals(K, lambda u: 1 + u**2, density.edges, 2 - 1j)
    found = [in_doubles(d.factored.get("Delta", d.Delta), values)]
    for name in ("zeta_plus", "zeta_minus"):
        parts = (
            sympy.Integral(d.kernels[name] * (1 + z**2), (z, *c)) for c in pairwise(density.edges)
        )
        found.append(sum(in_doubles(part, values) for part in parts))
    assert found == pytest.approx(truths, abs=1e-12)


if __name__ == "__main__":
    text = ENTRY.sub(lambda m: f"{m[1]}{formulas(m[2])}```", PAGE.read_text(encoding="utf-8"))
    PAGE.write_text(text, encoding="utf-8")
