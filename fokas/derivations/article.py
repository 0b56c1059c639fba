"""A derivation as LaTeX for an article: the formulas, the kernels, and the removable values."""

import sympy
from sympy import Basic, Expr, Symbol

from derive.method.notation import EXTRAS, RESULTS
from derive.symbols import lam
from fokas.derivations.results import Derived
from fokas.derivations.series_formats import display, sentence_rows
from fokas.derivations.shown import (
    kernels_to_show,
    product_to_show,
    stretches_in_x,
    wavenumbers,
    without_product,
)
from fokas.text.typeset import LINE, broken, latex
from fokas.text.widths import width

_WIDEST_POINT = 9  # beyond which the left sides leave too little room
_KERNEL_ROOM = LINE - 9
_KERNELS = {"zeta_plus": r"k^{+}", "zeta_minus": r"k^{-}"}
_SYMBOLS = {"Delta": r"$\Delta$", "zeta_plus": r"$\zeta^{+}$", "zeta_minus": r"$\zeta^{-}$"}
_LEGEND = {
    sympy.Heaviside: r"$\theta(\cdot)$ is the unit step",
    sympy.lowergamma: r"$\gamma(\cdot,\cdot)$ is the lower incomplete gamma function",
    sympy.uppergamma: r"$\Gamma(\cdot,\cdot)$ is the upper incomplete gamma function",
    sympy.expint: r"$\mathrm{E}_{\nu}$ is the exponential integral",
}

Statement = tuple[str, Expr, list[str]]  # left side, right side, and pieces that follow it


def _rows(statements: list[Statement], room: float | None = None) -> list[str]:
    """Aligned at their equals signs."""
    room = room or LINE - max(width(left) for left, _, _ in statements)
    rows = []
    for left, right, after in statements:
        first, *rest = broken(right, room, after)
        rows += [f"{left} &{first}".lstrip(), *(f"&{line}" for line in rest)]
    return rows


def _formula_rows(derivation: Derived) -> list[str]:
    named = derivation.formula.definitions.items()
    definitions: list[Statement] = [(latex(name), value, []) for name, value in named]
    roots = len(wavenumbers(derivation))
    statements: list[Statement] = [*definitions[:roots]]
    for name, formula in derivation.printed.items():
        statements += definitions[roots:] * (name == "q_tilde")
        for low, high, shape in stretches_in_x(derivation, formula):
            span = [rf"\quad ({latex(low)} < x < {latex(high)})"] * (shape is not formula)
            statements.append((latex((RESULTS | EXTRAS)[name]), shape, span))
        if (product := product_to_show(derivation, name, formula)) is not None:
            statements.append(("", product, []))
    return _rows(statements)


def _kernel_rows(derivation: Derived) -> list[str]:
    """As cases if each fits a line, and otherwise one after another."""
    rows = []
    for name, (stretches, deltas) in kernels_to_show(derivation).items():
        left = rf"{_KERNELS[name]}(\lambda, z)"
        spans = [
            f"{latex(a)} < z < {latex(b)}".replace(r"\frac", r"\tfrac") for a, b, _ in stretches
        ]
        shapes = [shape for _, _, shape in stretches]
        widest = max(width(latex(shape)) for shape in shapes) + max(map(width, spans))
        if not spans[1:]:
            rows += _rows([(left, shapes[0], [])], _KERNEL_ROOM)
        elif widest <= _KERNEL_ROOM - 9:
            cases = (
                rf"\displaystyle {latex(k)}, & {span}"
                for k, span in zip(shapes, spans, strict=True)
            )
            rows.append(
                rf"{left} &= \begin{{cases}} " + " \\\\[2ex]\n".join(cases) + r" \end{cases}"
            )
        else:
            pairs = zip(shapes, spans, strict=True)
            rows += _rows([(left, k, [rf"\quad ({span})"]) for k, span in pairs], _KERNEL_ROOM)
        if deltas != 0:
            rows += _rows([(rf"{_KERNELS[name]}_{{\delta}}(\lambda, z)", deltas, [])], _KERNEL_ROOM)
    return rows


def _removable_rows(derivation: Derived) -> list[str]:
    """A point that is long to write gets a name first."""
    statements: list[Statement] = []
    named: dict[Expr, Symbol] = {}
    for name, values in derivation.printed_removable.items():
        for point, value in values.items():
            if width(latex(point)) > _WIDEST_POINT and point not in named:
                named[point] = Symbol(rf"\lambda^{{({len(named) + 1})}}")
                statements.append((latex(named[point]), point, []))
            left = RESULTS[name].xreplace({lam: named.get(point, point)})
            statements.append((latex(left), value, []))
    return _rows(statements) if statements else []


def _assumed(claims: list[Basic]) -> list[str]:
    """With inequalities chained where they meet."""
    chains: list[list[Expr]] = []
    for claim in (claim for claim in claims if isinstance(claim, sympy.Lt)):
        below = next((chain for chain in chains if chain[-1] == claim.lhs), [claim.lhs])
        above = next((chain for chain in chains if chain[0] == claim.rhs), [claim.rhs])
        chains = [chain for chain in chains if chain not in (below, above)] + [below + above]
    others = (
        rf"{latex(c.args[0])} \in \mathbf{{Z}}" if isinstance(c, sympy.Contains) else latex(c)
        for c in claims
        if not isinstance(c, sympy.Lt)
    )
    return [*others, *(" < ".join(map(latex, chain)) for chain in chains)]


def _listed(items: list[str], word: str = "and") -> str:
    return f"{', '.join(items[:-1])} {word} {items[-1]}" if items[1:] else items[0]


def _prose(sentences: list[str]) -> list[str]:
    """A formula in a sentence may need a loose line."""
    text = "\n".join(sentences)
    return [f"{{\\raggedright {text}\\par}}"] * bool(sentences)


def article(derivation: Derived) -> str:
    blocks = [
        f"% Verdict: {' '.join(str(derivation.verdict).split())}",
        *[display(sentence_rows([each])) for each in derivation.legend],
        display(_formula_rows(derivation)),
    ]
    formulas, remarks = derivation.printed.values(), []
    if derivation.assumptions:
        remarks.append(
            f"These hold for {_listed([f'${a}$' for a in _assumed(derivation.assumptions)])}."
        )
    if legend := [words for kind, words in _LEGEND.items() if any(f.has(kind) for f in formulas)]:
        remarks.append(f"Here {_listed(legend)}.")
    if missing := without_product(derivation):
        remarks.append(f"No product was found for {_listed([_SYMBOLS[n] for n in missing], 'or')}.")
    blocks += _prose(remarks)
    if derivation.sentences:
        rows = sentence_rows(derivation.sentences)
        blocks.append(display(rows).replace(r"\mathbb", r"\mathbf"))  # which needs no package
    if rows := _kernel_rows(derivation):
        kernel = (
            r"(k^{\pm} + k^{\pm}_{\delta})"
            if r"_{\delta}" in "".join(rows)
            else r"k^{\pm}(\lambda, z)"
        )
        integral = rf"\zeta^{{\pm}}(\lambda) = \int {kernel}\,q_0(z)\,dz"
        blocks.append(f"For any $q_0$, ${integral}$ over the interval, where")
        blocks.append(display(rows))
    if rows := _removable_rows(derivation):
        blocks += ["At the removable singularities,", display(rows)]
    return "\n".join(blocks) + "\n"


def latex_rows(derivation: Derived) -> list[str]:
    """For a notebook's single aligned environment."""
    rows = (
        sentence_rows(derivation.legend) + _formula_rows(derivation) + _removable_rows(derivation)
    )
    rows += sentence_rows(derivation.sentences)
    if derivation.assumptions:
        rows.append(r"&\text{assuming } " + r",\ ".join(_assumed(derivation.assumptions)))
    return rows
