"""Text for pdflatex, and formulas that break wherever a long one can."""

import re
import unicodedata
from collections.abc import Iterator
from itertools import pairwise

import sympy
from sympy import Basic, Expr, Mul, S

from derive.method.global_relation import Along
from derive.method.notation import FUNCTIONALS
from fokas.text.latex_printer import (
    greek,
    integrand_parts,
    is_negative,
    latex,
    positive_first,
    word,
)
from fokas.text.widths import width

_PIECE = 25  # widths are in average letters; this fits a phone
LINE = 64  # and this the article class, at any of its sizes
_DIGIT_RUN, _SHORT_SIDE = 20, 14

_NAMES = {"lowergamma": r"\gamma", "uppergamma": r"\Gamma", "Heaviside": r"\theta"}
_NAMES |= {"DiracDelta": r"\delta", "Min": r"\min", "Max": r"\max", "gamma": r"\Gamma"}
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
_SIGNS |= {"≠": r"\ne", "∂": r"\partial", "§": r"\S"}
_SIGNS |= {"·": r"\cdot", "∞": r"\infty", "∫": r"\int", "°": r"^\circ", "⁺": "^+", "⁻": "^-"}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030c\u0327\u030a", "`'^~\"vcr", strict=True))


def escaped(text: str) -> str:
    """Plain text for pdflatex. A character that it can't set appears as its code point."""
    return "".join(map(_character, text))


def _character(letter: str) -> str:
    if letter in _ESCAPES:
        return _ESCAPES[letter]
    if letter.isspace() or (letter.isascii() and letter.isprintable()):
        return " " if letter.isspace() else letter
    if sign := _SIGNS.get(letter) or greek(letter):
        return rf"\ensuremath{{{sign}}}"
    base, *marks = list(unicodedata.normalize("NFKD", letter))
    if base.isascii() and base.isalnum():
        if len(marks) == 1 and marks[0] in _ACCENTS:
            return rf"\{_ACCENTS[marks[0]]}{{{base}}}"
        if not marks:
            place = {"<super>": "^", "<sub>": "_"}.get(unicodedata.decomposition(letter).split()[0])
            return rf"\ensuremath{{{{}}{place}{base}}}" if place else base
    return f"{{[}}U+{ord(letter):04X}{{]}}"


def pieces(formula: Basic, room: float = _PIECE) -> list[str]:
    """Balanced pieces of LaTeX that spell the formula, each about as narrow as `room`."""
    if isinstance(formula, sympy.Eq):
        first, *rest = pieces(formula.rhs, room)
        return [*pieces(formula.lhs, room), f"{{}}= {first}", *rest]
    if isinstance(formula, sympy.Piecewise):
        return _cases(formula, room)
    text, inner = latex(formula), max(_PIECE, room - 4)
    if width(text) <= room or isinstance(formula, sympy.MatrixExpr):
        return [text]
    if formula.is_Add:
        return list(_terms(formula, room))
    if formula.is_Integer:
        return re.findall(f".{{1,{_DIGIT_RUN}}}", text)
    if formula.is_Mul or formula.is_Rational:
        return _factors(formula, room)
    if isinstance(formula, sympy.Tuple):
        return _around("(", _listed(formula, inner), ")", room)
    if isinstance(formula, Along):
        contour, integrand = formula.args
        return _around(
            rf"\int_{{{latex(contour)}}}", _operand(integrand, inner), r"\,d\lambda", room
        )
    if isinstance(formula, sympy.Integral):
        before, middle, after = integrand_parts(formula.function, formula.limits[0][0])
        parts = _product([f for f in (*before, middle, *after) if f != 1], inner)
        for variable, low, high in formula.limits:
            sign = rf"\int_{{{latex(low)}}}^{{{latex(high)}}}"
            parts = _around(sign, parts, rf"\,d{latex(variable)}", room)
        return parts
    if isinstance(formula, FUNCTIONALS):
        name = f"A_{FUNCTIONALS.index(formula.func)}"
        return _around(rf"{name}\Big[", pieces(formula.args[0], inner), r"\Big]", room)
    if formula.is_Pow:
        power = "" if formula.exp == 1 else f"^{{{latex(formula.exp)}}}"
        inner = max(_PIECE, inner - width(power))
        return _around(r"\Big(", pieces(formula.base, inner), rf"\Big){power}", room)
    if isinstance(formula, sympy.Function | sympy.Min | sympy.Max):
        name = type(formula).__name__
        arguments = formula.args[:1] if name == "Heaviside" else formula.args
        name = _NAMES.get(name) or word(name)
        return _around(rf"{name}\Big(", _listed(arguments, inner), r"\Big)", room)
    return [text]


def _listed(items: tuple[Basic, ...], room: float) -> list[str]:
    leading = (_around("", pieces(item, room), r",\ ", room) for item in items[:-1])
    return [*sum(leading, []), *pieces(items[-1], room)]


def _around(opening: str, parts: list[str], closing: str, room: float) -> list[str]:
    parts = [*parts[:-1], f"{parts[-1]} {closing}"]
    if opening.endswith("(") and parts[0].startswith("-"):  # or LaTeX spaces it as a difference
        parts[0] = f"{{-}}{parts[0][1:]}"
    if width(opening + " " + parts[0]) > max(room, _PIECE + 10):
        return [opening, *parts]
    return [f"{opening} {parts[0]}", *parts[1:]]


def _cases(formula: sympy.Piecewise, room: float) -> list[str]:
    values = [pieces(value, room) for value, _ in formula.args]
    tests = [r"\text{otherwise}" if c == sympy.true else latex(c) for _, c in formula.args]
    claims = [c for _, c in formula.args[:-1]]
    if (
        claims
        and all(isinstance(c, sympy.Lt | sympy.Eq) for c in claims)
        and claims[0].rel_op == "<"
    ):
        for k, (before, claim) in enumerate(pairwise(claims), 1):
            if isinstance(claim, sympy.Lt):
                tests[k] = f"{latex(before.rhs)} < {tests[k]}"
        tests[-1] = f"{latex(claims[0].lhs)} > {latex(claims[-1].rhs)}"
    widest = max(width(" ".join(value)) for value in values) + max(map(width, tests))
    if len(values) <= 8 and widest <= room:
        rows = (f"{' '.join(v)} & {test}" for v, test in zip(values, tests, strict=True))
        return [r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}"]
    parts = []
    for value, test in zip(values, tests, strict=True):
        parts += [*value, rf"\quad({test});\quad"]
    return [*parts[:-1], rf"\quad({tests[-1]})"]


def _operand(formula: Expr, room: float) -> list[str]:
    if not formula.is_Add and not (formula.is_Piecewise and _cases(formula, room)[1:]):
        return pieces(formula, room)
    size = r"\bigg" if formula.has(sympy.Integral) else r"\Big"
    return _around(f"{size}(", pieces(formula, max(_PIECE, room - 2)), f"{size})", room)


def _terms(formula: Expr, room: float) -> Iterator[str]:
    for index, term in enumerate(positive_first(formula)):
        negative = is_negative(term)
        first, *rest = _operand(-term if negative else term, max(_PIECE, room - 2))
        sign = ("{}- " if negative else "{}+ ") if index else "-" * negative
        yield from (sign + first, *rest)


def _factors(formula: Expr, room: float) -> list[str]:
    if is_negative(formula) and not (-formula).is_Add:
        return _around("-", pieces(-formula, room), "", room)
    top, bottom = (
        sympy.fraction(formula, exact=True) if formula.is_Mul else formula.as_numer_denom()
    )
    if width(latex(bottom)) > room:
        below = pieces(bottom, max(_PIECE, room - 6))
        return [*_operand(top, room), *_around(r"\Big/\Big(", below, r"\Big)", room)]
    factors = sorted(
        Mul.make_args(top), key=lambda f: (f.has(Along, sympy.Integral), width(latex(f)))
    )
    front = S.One
    while factors[1:] and width(latex(Mul(front, factors[0]))) <= _PIECE:
        if factors[0].is_Add or factors[0].has(sympy.Integral):
            break
        front *= factors.pop(0)
    lead = rf"\frac{{{latex(front)}}}{{{latex(bottom)}}}" if bottom != 1 else latex(front)
    return _product(factors, room, [] if lead == "1" else [lead])


def _product(factors: list[Expr], room: float, lead: list[str] | None = None) -> list[str]:
    """A short factor stays on the line of the next one."""
    parts = list(lead or [])
    for factor in factors:
        short = bool(parts) and room > _PIECE and width(parts[-1]) < room - _PIECE and not parts[1:]
        left = room - width(parts[-1]) if short else room
        first, *rest = _operand(factor, left)
        if parts and first.startswith("-"):
            first, *rest = _around(r"\Big(", [first, *rest], r"\Big)", left)
        first = (r"\cdot " if first[0].isdigit() else r"\,") * bool(parts) + first
        parts += [f"{parts.pop()} {first}" if short else first, *rest]
    return parts


def lines(parts: list[str], room: float = LINE, indent: float = 4) -> list[list[str]]:
    """The pieces, filled into lines that fit. A line ends before a sign where it can."""
    filled: list[list[str]] = [[]]
    for part in parts:
        line, spare = filled[-1], room - indent * (len(filled) > 1)
        if line and width(" ".join([*line, part])) > spare:
            signs = [k for k, p in enumerate([*line, part]) if k and p.startswith(("{}+", "{}-"))]
            cut = signs[-1] if signs else len(line)
            cut = cut if width(" ".join([*line[cut:], part])) <= room - indent else len(line)
            filled[-1:] = [line[:cut], line[cut:]]
        is_factor = not filled[-1] and filled[1:] and part.startswith(r"\,")
        filled[-1].append(rf"{{}}\times{part}" if is_factor else part)
    return filled


def clauses(parts: list[str]) -> list[list[str]]:
    """The sides of a chain of equations. A short left side stays with the next."""
    found: list[list[str]] = [[]]
    for part in parts:
        joins = not any(p.startswith("{}=") for p in found[-1]) and not found[1:]
        if part.startswith("{}=") and not (joins and width(" ".join(found[0])) <= _SHORT_SIDE):
            found.append([])
        found[-1].append(part)
    return found


def hanging(parts: list[str], room: float = LINE) -> list[str]:
    """Rows for an align environment, flush left, with all but the first indented."""
    if width(" ".join(parts)) <= room:
        return [f"&{' '.join(parts)}"]
    rows: list[str] = []
    for side in clauses(parts):
        first, *rest = map(" ".join, lines(side, room - 2 * bool(rows)))
        rows += [rf"&\quad {first}" if rows else f"&{first}", *(rf"&\qquad {r}" for r in rest)]
    return rows


def stacked(parts: list[str]) -> str:
    """One formula, on as many lines as it needs."""
    rows = hanging(parts)
    return r"\begin{aligned}" + " \\\\ ".join(rows) + r"\end{aligned}" if rows[1:] else rows[0][1:]


def broken(formula: Expr, room: float, after: list[str]) -> list[str]:
    """An equals sign, the formula and the pieces `after` it, on lines no wider than `room`."""
    whole = latex(formula)
    first, *rest = [whole] if width(f"= {whole}") <= room else pieces(formula, room - 5)
    filled = lines([f"= {first}", *rest, *after], room, indent=2)
    first, *rest = (" ".join([a, *(p.removeprefix("{}") for p in b)]) for a, *b in filled)
    return [first, *(rf"\quad {line}" for line in rest)]
