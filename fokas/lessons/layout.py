"""Formulas whose terms and factors stand in the order that they were written.

A list is a sum and a tuple a product. `value` is what a check reads, and `set_out` what is shown.
"""

from dataclasses import dataclass
from typing import TypeAlias

import sympy
from sympy import Add, Basic, Expr, Mul, S

from derive.method.global_relation import Along
from derive.record.higher.names import OverRoots
from fokas.text.typeset import latex, pieces, width

Laid: TypeAlias = "Basic | int | list[Laid] | tuple[Laid, ...] | Over | Span | Quotient | Summed"

_PIECE = 25  # letters, which fit a phone


@dataclass(frozen=True)
class Over:
    """An integral in λ along a contour."""

    contour: Expr
    body: Laid


@dataclass(frozen=True)
class Span:
    """An integral between two limits; or if `done`, a primitive's change between them."""

    body: Laid
    variable: Expr
    low: Expr
    high: Expr
    done: bool = False


@dataclass(frozen=True)
class Quotient:
    top: Laid
    bottom: Expr


@dataclass(frozen=True)
class Summed:
    """Over the roots of ω whose imaginary part has this sign, or over all of them."""

    body: Laid
    root: Expr
    sign: int = 0


def value(node: Laid) -> Expr:
    if isinstance(node, list | tuple):
        return (Add if isinstance(node, list) else Mul)(*map(value, node))
    if isinstance(node, Over):
        return Along(node.contour, value(node.body))
    if isinstance(node, Summed):
        return OverRoots(value(node.body), node.root, node.sign)
    if isinstance(node, Quotient):
        return value(node.top) / node.bottom
    if not isinstance(node, Span):
        return S(node)
    body = value(node.body)
    if node.done:
        return body.xreplace({node.variable: node.high}) - body.xreplace({node.variable: node.low})
    return sympy.Integral(body, (node.variable, node.low, node.high)) if body != 0 else S.Zero


def set_out(node: Laid) -> list[str]:
    """Pieces of LaTeX, between which a line may break."""
    if isinstance(node, list):
        terms = [_signed(term) for term in node if _shows(term)] or [(False, S.Zero)]
        parts: list[str] = []
        for negative, term in terms:
            first, *rest = _operand(term) if negative else set_out(term)
            sign = ("{}- " if negative or first[0] == "-" else "{}+ ") if parts else "-" * negative
            parts += [sign + (first.removeprefix("-") if parts else first), *rest]
        return parts
    if isinstance(node, tuple):
        negative, unsigned = _signed(node)
        assert isinstance(unsigned, tuple)
        parts, factors = [], [each for each in unsigned if each != 1] or [S.One]
        if value(node) == 0 or not (negative or factors[1:]):
            return set_out(factors[0] if value(node) != 0 else S.Zero)
        for factor in factors:
            first, *rest = _operand(factor)
            parts += [(r"\cdot " if first[0].isdigit() else r"\,") * bool(parts) + first, *rest]
        return _joined(_around("-" * negative, parts, ""))
    if isinstance(node, Over):
        return _around(rf"\int_{{{latex(node.contour)}}}", _operand(node.body), r"\,d\lambda")
    if isinstance(node, Summed):
        return _around(OverRoots.opening(node.root, node.sign), _operand(node.body), "")
    if isinstance(node, Quotient):
        top, bottom = " ".join(set_out(node.top)), latex(node.bottom)
        if width(top) <= _PIECE + 4:
            return [rf"\frac{{{top}}}{{{bottom}}}"]
        return set_out((1 / node.bottom, node.top))
    if not isinstance(node, Span):
        return pieces(S(node))
    low, high, variable = map(latex, (node.low, node.high, node.variable))
    if node.done:
        return _around(r"\bigg[", set_out(node.body), rf"\bigg]_{{{variable}={low}}}^{{{high}}}")
    return _around(rf"\int_{{{low}}}^{{{high}}}", _operand(node.body), rf"\,d{variable}")


def _shows(term: Laid) -> bool:
    return value(term) != 0 or (isinstance(term, Span) and term.done)


def _signed(node: Laid) -> tuple[bool, Laid]:
    """Whether it has a minus sign in front, and it without that sign."""
    if isinstance(node, tuple):
        signs, factors = zip(*map(_signed, node), strict=True)
        return sum(signs) % 2 == 1, factors
    if (
        isinstance(node, int | Expr)
        and not S(node).is_Add
        and S(node).as_coeff_Mul()[0].is_negative
    ):
        return True, -S(node)
    return False, node


def _operand(node: Laid) -> list[str]:
    if isinstance(node, tuple) and len(rest := [each for each in node if each != 1]) == 1:
        return _operand(rest[0])
    if isinstance(node, list):
        node = [term for term in node if _shows(term)]
    parts = set_out(node)
    is_sum = len(node) > 1 if isinstance(node, list) else isinstance(node, Add)
    if not is_sum and not parts[0].startswith("-"):
        return parts
    size = r"\bigg" if any(r"\int" in part or r"\frac" in part for part in parts) else r"\big"
    return _joined(_around(f"{size}(", parts, f"{size})"))


def _around(opening: str, parts: list[str], closing: str) -> list[str]:
    parts = [*parts[:-1], f"{parts[-1]} {closing}".rstrip()]
    return [f"{opening} {parts[0]}".lstrip(), *parts[1:]]


def _joined(parts: list[str]) -> list[str]:
    whole = " ".join(parts)
    return [whole] if width(whole) <= _PIECE else parts
