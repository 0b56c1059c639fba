"""A series as text or LaTeX."""

import re
import textwrap
from collections.abc import Callable, Collection, Iterable, Iterator

import sympy
from sympy import Basic, Expr, Mul, S, Symbol

from derive.algebra.whole import worded
from derive.functions.abstract import abstract_calls
from derive.method.problem import PosedProblem
from derive.series.parts import Family, ResidueSeries, RootsOf, Solved, Stage
from derive.symbols import t, x
from fokas.text.typeset import escaped, hanging, latex, pieces, width

Sentence = list[str | Basic]  # words, and formulas between them

_GREEK = {"lam": "λ", "xi": "ξ", "mu": "μ", "nu": "ν", "kappa": "κ"}
_SIGNS = {"<": "<", "<=": "≤", ">": ">", "!=": "≠", "==": "="}
_PHRASE = 20  # characters of words that stay on one line
_FRACTION = 42  # the widest coefficient that is set as one fraction


def text(series: ResidueSeries, problem: PosedProblem) -> str:
    lines = []
    for stage in series.stages:
        terms = [*map(_plain, _closed(stage))]
        for family in stage.families:
            sign, term = _signed(family.term)
            terms.append(f"{sign}Σ[{as_text(_range(family))}] {_plain(_operand(term))}")
        first, *rest = terms or ["0"]
        lead = "q(x, t) = " if stage.start == 0 else f"For t > {_plain(stage.start)}, add\n    "
        lines += [lead + first, *(f"    + {term}".replace("+ -", "- ", 1) for term in rest), ""]
    written = "\n".join([*lines, *map(as_text, _notes(series, problem))]) + "\n"
    for name in {family.zero.base.name for family in series.families if family.roots}:
        written = re.sub(rf"\b{name}(?=_|\b)", _GREEK.get(name, name), written)
    return written


def taken_letters(names: Collection[str]) -> set[str]:
    """A user's names, and each Greek letter that one of them would look like, as ξ or xi_0 does."""
    stems = {re.split(r"[_\d]", name)[0] for name in names}
    return {*names, *(word for word, letter in _GREEK.items() if stems & {word, letter})}


def as_text(sentence: Sentence) -> str:
    return "".join(part if isinstance(part, str) else _plain(part) for part in sentence)


def _plain(formula: Basic) -> str:
    if isinstance(formula, sympy.Rel):
        return f"{_plain(formula.lhs)} {_SIGNS[formula.rel_op]} {_plain(formula.rhs)}"
    if isinstance(formula, sympy.Contains):
        return worded(formula)
    if isinstance(formula, sympy.Mod):
        return f"{_plain(_operand(formula.args[0]))} mod {formula.args[1]}"
    return str(_with_symbols(formula, str)).replace("**", "^")


def _with_symbols(formula: Basic, write: Callable[[Basic], str]) -> Basic:
    """SymPy prints a symbol before the functions in a product, but λₙ after them."""
    names = {}
    for root in formula.atoms(sympy.Indexed):
        letter, index = write(root.base.label), write(root.indices[0])
        name = f"{letter}_{{{index}}}" if write is latex else f"{letter}_{index}"
        names[root] = Symbol(re.sub(r"_\{(\d+)\}_\{", r"_{\1,", name))  # one subscript only
    return formula.xreplace(names)


def _pieces(formula: Basic) -> list[str]:
    return pieces(_with_symbols(formula, latex))


def stage_pieces(stage: Stage) -> list[str]:
    """Pieces of LaTeX, between which a line may break."""
    terms = [_pieces(term) for term in _closed(stage)]
    terms += [_typeset_sum(family) for family in stage.families]
    parts: list[str] = terms[0] if terms else ["0"]
    for first, *rest in terms[1:]:
        parts += [f"{{}}{first}" if first.startswith("-") else f"{{}}+ {first}", *rest]
    return parts


def latex_rows(series: ResidueSeries, problem: PosedProblem) -> list[str]:
    """For an align environment, with long formulas broken over rows."""
    rows = []
    for stage in series.stages:
        lead = rf"\text{{For }} t > {latex(stage.start)} \text{{, add}}\quad"
        rows += hanging(["q(x, t) =" if stage.start == 0 else lead, *stage_pieces(stage)])
    return rows + sentence_rows(_notes(series, problem))


def display(rows: list[str], most_unbroken: int = 8) -> str:
    text = "\\begin{align*}\n" + " \\\\\n".join(rows) + "\n\\end{align*}"
    is_long = len(rows) > most_unbroken
    return f"\\begingroup\\allowdisplaybreaks\n{text}\n\\endgroup" if is_long else text


def sentence_rows(sentences: Iterable[Sentence]) -> list[str]:
    rows = []
    for sentence in sentences:
        parts: list[str] = []
        for piece in (piece for part in sentence for piece in _typeset(part)):
            if piece.startswith((r"\text{,", r"\text{.", r"\text{:")):  # no line starts so
                piece = f"{parts.pop()} {piece}"
            parts.append(piece)
        rows += hanging(parts)
    return rows


def _typeset(part: str | Basic) -> list[str]:
    if isinstance(part, str):
        phrases = textwrap.wrap(part, _PHRASE, drop_whitespace=False)
        return [rf"\text{{{escaped(phrase).replace(' ', '~')}}}" for phrase in phrases]
    if isinstance(part, sympy.Contains):
        return [rf"{latex(part.args[0])} \text{{~is~whole}}"]
    if isinstance(part, sympy.Ne):
        return [*pieces(part.lhs), rf"\neq {latex(part.rhs)}"]
    return _pieces(part)


def _typeset_sum(family: Family) -> list[str]:
    start = f"{latex(family.index)} = {family.first}"
    tests = [latex(test) for test in _tests(family)]
    below = r"\substack{" + r" \\ ".join([start, *tests]) + "}" if tests else start
    over = rf"\sum_{{{latex(family.zero)}}}" * isinstance(family.roots, Solved)
    sign, term = _signed(family.term)
    first, *rest = _typeset_term(_with_symbols(term, latex))
    return [rf"{sign}\sum_{{{below}}}^{{\infty}}{over} {first}", *rest]


def _typeset_term(term: Expr) -> list[str]:
    """The coefficient, the decay and the shape, in that order."""
    size, rest = term.as_independent(x, t, as_Add=False)
    if width(latex(size)) > _FRACTION:
        size, rest = S.One, term
    factors = sorted(Mul.make_args(rest), key=lambda f: (f.has(x), not isinstance(f, sympy.exp)))
    if any(f.is_Pow and f.exp.is_negative for f in factors):
        return pieces(term)
    parts = [] if size == 1 else [rf"\left({latex(size)}\right)" if size.is_Add else latex(size)]
    for factor in factors:
        own = pieces(factor)
        if factor.is_Add or (factor.is_Piecewise and own[1:]):  # cases that are set in a line
            own[0] = rf"\Big( {own[0]}"
            own[-1] += r" \Big)"
        parts += [rf"\,{own[0]}", *own[1:]]
    return parts


def _signed(term: Expr) -> tuple[str, Expr]:
    return ("-", -term) if term.is_Mul and term.could_extract_minus_sign() else ("", term)


def _closed(stage: Stage) -> list[Expr]:
    return [term for term in (stage.driven, *stage.modes) if term != 0]


def _operand(term: Expr) -> Basic:
    return Symbol(f"({_plain(term)})") if term.is_Add else term


def _tests(family: Family) -> list[Basic]:
    tests = () if family.condition == sympy.true else sympy.And.make_args(family.condition)
    return sorted(tests, key=sympy.default_sort_key)


def _range(family: Family) -> Sentence:
    sentence: Sentence = [family.index, f" ≥ {family.first}"]
    for test in _tests(family):
        sentence += [", ", test]
    return [*sentence, ", each ", family.zero] if isinstance(family.roots, Solved) else sentence


def _notes(series: ResidueSeries, problem: PosedProblem) -> Iterator[Sentence]:
    for family in {(f.zero, str(f.roots)): f for f in series.families if f.roots}.values():
        if isinstance(family.roots, Solved):
            yield _solved(family.zero, family.roots)
        elif family.roots:
            yield _roots(family.zero, family.roots)
    yield convergence(series, problem)
    if series.assumptions:
        yield ["It assumes ", *_listed(series.assumptions), "."]
    if smooth := abstract_calls(condition.datum for condition in problem.all_conditions):
        yield ["It assumes a continuous derivative of ", *_listed(smooth), "."]
    if not series.distinct:
        yield ["It assumes that no two of the zeros in its sums coincide; that isn't proved."]


def _listed(formulas: list[Basic]) -> Sentence:
    return [part for formula in formulas for part in (", ", formula)][1:]


def _solved(zero: Expr, roots: Solved) -> Sentence:
    if roots.polynomial.degree() == 1:
        return ["The ", zero, " are ", *_listed(roots.values), "."]
    equation = sympy.Eq(roots.polynomial.as_expr(roots.cosine), 0, evaluate=False)
    which: Sentence = [", for each root of ", equation, ", real or complex."]
    return ["The ", zero, " are ", *_listed(roots.formulas), *which]


def _roots(zero: Expr, roots: RootsOf) -> Sentence:
    kind = "positive" if roots.real else "nonzero"
    sentence: Sentence = ["The ", zero, f" are the {kind} roots of ", roots.equation]
    if roots.without:
        signed = [sign * each for each in roots.without for sign in (1, -1)]
        sentence += [" other than ", *_listed(signed)]
    return [*sentence, "." if roots.real else ": real or complex, and one of each pair ±."]


def convergence(series: ResidueSeries, problem: PosedProblem) -> Sentence:
    low, high = problem.reach()
    compare = problem.ordering.compare
    centre = problem.is_sphere and low == 0
    below = " < " if centre or compare(low, problem.left) else " ≤ "
    above = " < " if compare(high, problem.right) else " ≤ "
    times: Sentence = [t > 0] if series.until is S.Infinity else ["0 < ", t < series.until]
    verb = "It converges for " if series.families else "It is a finite sum, and holds for "
    sentence = [verb, *times, " and ", low, below, x, above, high]
    if centre:
        sentence += [", and at the centre as its terms' limits"]
    if series.switches:
        sentence += [", except at ", t, " = ", *_listed(series.switches)]
    if not series.absolute:
        sentence += [", if the terms of zeros that draw together are added together"]
    return [*sentence, "."]
