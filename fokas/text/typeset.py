"""LaTeX that is safe for any name, and that breaks wherever a long formula can."""

import re
import unicodedata
from collections.abc import Iterator

import sympy
from sympy import Basic, Expr, Mul, S, Symbol
from sympy.printing.latex import LatexPrinter, greek_letters_set

from derive.method.global_relation import Along
from derive.method.notation import FUNCTIONALS
from derive.symbols import lam

_PIECE = 25  # widths are in average letters; this fits a phone
_LINE = 64  # and this a page
_DIGIT_RUN = 20

_ESCAPES = {c: rf"\{c}" for c in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': "''",
    "`": "'",
    "[": "{[}",
    "]": "{]}",
    "’": "'",
    "‘": "`",
    "“": "``",
    "”": "''",
    "–": "--",
    "—": "---",
    "…": r"\dots{}",
    "ß": r"\ss{}",
    "ø": r"\o{}",
}
_SIGNS = {"−": "-", "→": r"\to", "≤": r"\le", "≥": r"\ge", "±": r"\pm", "×": r"\times"}
_SIGNS |= {"≠": r"\ne"}
_SIGNS |= {"·": r"\cdot", "∞": r"\infty", "∫": r"\int", "°": r"^\circ", "⁺": "^+", "⁻": "^-"}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030c\u0327\u030a", "`'^~\"vcr", strict=True))
_CAPITALS = ["gamma", "delta", "theta", "lambda", "xi", "pi", "sigma", "phi", "psi", "omega"]
_GREEK = (greek_letters_set - {"omicron"}) | {name.title() for name in _CAPITALS}


def _greek(letter: str) -> str | None:
    words = unicodedata.name(letter, "").replace("LAMDA", "LAMBDA").split()
    if words[:1] != ["GREEK"] or len(words) != 4:
        return None
    name = words[3].lower() if words[1] == "SMALL" else words[3].title()
    return f"\\{name}" if name in _GREEK else None


def escaped(text: str) -> str:
    """Plain text for pdflatex. A character that it can't set appears as its code point."""
    return "".join(map(_character, text))


def _character(letter: str) -> str:
    if letter in _ESCAPES:
        return _ESCAPES[letter]
    if letter.isspace() or (letter.isascii() and letter.isprintable()):
        return " " if letter.isspace() else letter
    if sign := _SIGNS.get(letter) or _greek(letter):
        return rf"\ensuremath{{{sign}}}"
    base, *marks = list(unicodedata.normalize("NFKD", letter))
    if base.isascii() and base.isalnum():
        if len(marks) == 1 and marks[0] in _ACCENTS:
            return rf"\{_ACCENTS[marks[0]]}{{{base}}}"
        if not marks:
            place = {"<super>": "^", "<sub>": "_"}.get(unicodedata.decomposition(letter).split()[0])
            return rf"\ensuremath{{{{}}{place}{base}}}" if place else base
    return f"{{[}}U+{ord(letter):04X}{{]}}"


class _Printer(LatexPrinter):
    def _print_Symbol(self, symbol: Symbol, style: str = "plain") -> str:
        """SymPy would turn some names into macros; a name that starts with one is our own."""
        name = "lambda" if symbol == lam else symbol.name
        if name.startswith("\\"):
            return name
        found = re.fullmatch(r"([^\W\d_]+)(?:_?(\d+)|_(\w+))?", name)
        if found is None:
            return _word(name)
        index = found[2] or found[3]
        return _word(found[1]) + (f"_{{{_word(index)}}}" if index else "")

    def _hprint_Function(self, name: str) -> str:
        usual = re.fullmatch(r"[A-Za-z0-9]+(_[A-Za-z0-9]+|\^[+-])?", name)
        return super()._hprint_Function(name) if usual else self._print_Symbol(Symbol(name))

    def _as_ordered_terms(self, total: Expr, order: str | None = None) -> list[Expr]:
        return _ordered(total)

    def _print_ExpBase(self, wave: Expr, exp: str | None = None) -> str:
        """A fraction in an exponent is too small to read, so it takes a slash."""
        top, bottom = sympy.fraction(wave.exp)
        if not bottom.is_Atom or bottom == 1 or top.is_Add:
            return super()._print_ExpBase(wave, exp)
        return self._do_exponent(f"e^{{{self._print(top)}/{self._print(bottom)}}}", exp)

    def _print_Derivative(self, derivative: sympy.Derivative) -> str:
        if not isinstance(derivative.expr, sympy.core.function.AppliedUndef):
            return super()._print_Derivative(derivative)
        name, _, arguments = self._print(derivative.expr).partition(r"{\left(")
        return rf"{name}_{{{''.join(map(self._print, derivative.variables))}}}{{\left({arguments}"

    def _print_Integral(self, integral: sympy.Integral) -> str:
        return super()._print_Integral(integral).replace(r"\int\limits", r"\int")


def _ordered(total: Expr) -> list[Expr]:
    """SymPy's order, but with a positive term in front."""
    terms = total.as_ordered_terms()
    lead = next((k for k, term in enumerate(terms) if not _is_negative(term)), 0)
    return [terms.pop(lead), *terms]


def _is_negative(term: Expr) -> bool:
    return bool(term.as_coeff_Mul()[0].is_negative)


def _word(name: str) -> str:
    if name in _GREEK:
        return f"\\{name}"
    letters = [
        c if c.isascii() and c.isalnum() else r"\_" if c == "_" else _greek(c) or f"U{ord(c):04X}"
        for c in name
    ]
    if len(letters) == 1 or name.isdigit():
        return "".join(letters)
    return rf"\mathrm{{{''.join(f'{{{c}}}' if len(c) > 1 else c for c in letters)}}}"


def latex(formula: Basic) -> str:
    # GitHub refuses \operatorname.
    return _Printer().doprint(formula).replace(r"\operatorname", r"\mathrm")


def width(text: str) -> float:
    """An estimate of how wide a piece of LaTeX comes out."""
    tokens = iter(re.findall(r"\\[a-zA-Z]+|\\.|\S", text))

    def measure(token: str) -> float:
        if token == "{":
            return sum(map(measure, iter(lambda: next(tokens, "}"), "}")))
        if token == r"\frac":
            return 0.5 + max(measure(next(tokens)), measure(next(tokens)))
        if token in "^_":
            return 0.72 * measure(next(tokens))
        if token in (r"\left", r"\right", r"\mathrm", r"\hat", r"\tilde", r"\,", r"\!", r"\text"):
            return 0.1
        if token in (r"\sin", r"\cos", r"\log", r"\int", r"\sinh", r"\cosh", r"\sqrt"):
            return 2.7
        return 2.2 if token in "+-=<>" else 1.3 if token.isupper() else 1.0

    return sum(map(measure, tokens))


def pieces(formula: Basic) -> list[str]:
    """Balanced pieces of LaTeX that spell the formula, each narrow enough to stand on a line."""
    if isinstance(formula, sympy.Eq):
        first, *rest = pieces(formula.rhs)
        return [*pieces(formula.lhs), f"{{}}= {first}", *rest]
    if isinstance(formula, sympy.Piecewise):
        return _cases(formula)
    text = latex(formula)
    if width(text) <= _PIECE or isinstance(formula, sympy.MatrixExpr):
        return [text]
    if formula.is_Add:
        return list(_terms(formula))
    if formula.is_Integer:
        return re.findall(f".{{1,{_DIGIT_RUN}}}", text)
    if formula.is_Mul or formula.is_Rational:
        return _factors(formula)
    if isinstance(formula, sympy.Tuple):
        items = [_around("", pieces(item), r",\ ") for item in formula[:-1]]
        return _around("(", [*sum(items, []), *pieces(formula[-1])], ")")
    if isinstance(formula, Along):
        contour, integrand = formula.args
        return _around(rf"\int_{{{latex(contour)}}}", _operand(integrand), r"\,d\lambda")
    if isinstance(formula, sympy.Integral):
        parts = _operand(formula.function)
        for variable, low, high in formula.limits:
            sign = rf"\int_{{{latex(low)}}}^{{{latex(high)}}}"
            parts = _around(sign, parts, rf"\,d{latex(variable)}")
        return parts
    if isinstance(formula, FUNCTIONALS):
        name = f"A_{FUNCTIONALS.index(formula.func)}"
        return _around(rf"{name}\Big[", pieces(formula.args[0]), r"\Big]")
    if formula.is_Pow:
        power = "" if formula.exp == 1 else f"^{{{latex(formula.exp)}}}"
        return _around(r"\Big(", pieces(formula.base), rf"\Big){power}")
    if isinstance(formula, sympy.Function) and len(formula.args) == 1:
        name = _word(formula.func.__name__)
        return _around(rf"{name}\Big(", pieces(formula.args[0]), r"\Big)")
    return [text]


def _around(opening: str, parts: list[str], closing: str) -> list[str]:
    parts = [*parts[:-1], f"{parts[-1]} {closing}"]
    if width(opening + " " + parts[0]) > _PIECE + 10:
        return [opening, *parts]
    return [f"{opening} {parts[0]}", *parts[1:]]


def _cases(formula: sympy.Piecewise) -> list[str]:
    values = [pieces(value) for value, _ in formula.args]
    tests = [r"\text{otherwise}" if c == sympy.true else latex(c) for _, c in formula.args]
    bounds = [c.rhs for _, c in formula.args[:-1] if isinstance(c, sympy.Lt)]
    if len(bounds) == len(values) - 1:
        variable = latex(formula.args[0].cond.lhs)
        tests[1:-1] = [
            f"{latex(low)} < {test}" for low, test in zip(bounds, tests[1:-1], strict=False)
        ]
        tests[-1] = f"{variable} > {latex(bounds[-1])}"
    widest = max(width(" ".join(value)) for value in values) + max(map(width, tests))
    if len(values) <= 8 and widest <= _PIECE:
        rows = (f"{' '.join(v)} & {test}" for v, test in zip(values, tests, strict=True))
        return [r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}"]
    parts = []
    for value, test in zip(values, tests, strict=True):
        parts += [*value, rf"\quad({test});\quad"]
    return [*parts[:-1], rf"\quad({tests[-1]})"]


def _operand(formula: Expr) -> list[str]:
    return _around(r"\Big(", pieces(formula), r"\Big)") if formula.is_Add else pieces(formula)


def _terms(formula: Expr) -> Iterator[str]:
    for index, term in enumerate(_ordered(formula)):
        negative = _is_negative(term)
        first, *rest = _operand(-term if negative else term)
        sign = ("{}- " if negative else "{}+ ") if index else "-" * negative
        yield from (sign + first, *rest)


def _factors(formula: Expr) -> list[str]:
    if _is_negative(formula) and not (-formula).is_Add:
        return _around("-", pieces(-formula), "")
    top, bottom = (
        sympy.fraction(formula, exact=True) if formula.is_Mul else formula.as_numer_denom()
    )
    if width(latex(bottom)) > _PIECE:
        return [*_operand(top), *_around(r"\Big/\Big(", pieces(bottom), r"\Big)")]
    factors = sorted(Mul.make_args(top), key=lambda f: (isinstance(f, Along), width(latex(f))))
    front = S.One
    while factors[1:] and width(latex(Mul(front, factors[0]))) <= _PIECE and not factors[0].is_Add:
        front *= factors.pop(0)
    parts = [rf"\frac{{{latex(front)}}}{{{latex(bottom)}}}" if bottom != 1 else latex(front)]
    parts = [] if parts == ["1"] else parts
    for factor in factors:
        first, *rest = _operand(factor)
        parts += [(r"\cdot " if parts and first[0].isdigit() else r"\,") + first, *rest]
    return parts


def lines(parts: list[str]) -> list[str]:
    """The pieces, filled into lines that fit a page. A line ends before a sign where it can."""
    filled: list[list[str]] = [[]]
    for part in parts:
        line = filled[-1]
        if line and width(" ".join([*line, part])) > _LINE:
            signs = [k for k, each in enumerate([*line, part]) if each.startswith("{}") and k > 1]
            cut = signs[-1] if signs else len(line)
            cut = cut if width(" ".join([*line[cut:], part])) <= _LINE else len(line)
            filled[-1:] = [line[:cut], line[cut:]]
        filled[-1].append(part)
    joined = (" ".join(line) for line in filled)
    return [rf"{{}}\times{line}" if line.startswith(r"\,") else line for line in joined]


def hanging(parts: list[str]) -> list[str]:
    """Rows for an align environment, flush left, with all but the first indented."""
    first, *rest = lines(parts)
    return [f"&{first}", *(rf"&\qquad {line}" for line in rest)]


def stacked(parts: list[str]) -> str:
    """One formula, on as many lines as it needs."""
    rows = hanging(parts)
    return r"\begin{aligned}" + " \\\\ ".join(rows) + r"\end{aligned}" if rows[1:] else rows[0][1:]


def aligned_rows(equation: sympy.Eq) -> list[str]:
    """The same, aligned at the equals sign."""
    first, *rest = hanging(pieces(equation))
    return [first[1:].replace("{}=", "&=", 1), *rest]
