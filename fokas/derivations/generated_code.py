"""What the formats that are programs share: names, arguments, and infix printing."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import ClassVar

import sympy
from sympy import Basic, Expr, Mul, S, Symbol
from sympy.core.function import AppliedUndef

from derive.algebra.balls import StandIn
from derive.algebra.whole import worded
from derive.errors import InputError
from derive.functions.formula import Supplied
from derive.method.notation import EXTRAS, RESULTS
from fokas.derivations.plain_text import worded_out
from fokas.derivations.results import Derived


def function_names(formulas: Iterable[Expr]) -> list[str]:
    """The abstract functions in the order of their arguments: q0, and then by name."""
    names = {call.name for formula in formulas for call in formula.atoms(AppliedUndef)}
    return sorted(names, key=lambda name: (name != "q0", name))


def open_parameters(derivation: Derived) -> list[Symbol]:
    values = derivation.parameters.values()
    return list(dict.fromkeys(value for value in values if isinstance(value, Symbol)))


def variables(name: str) -> list[str]:
    """The first arguments of that formula's function."""
    return [*map(str, (RESULTS | EXTRAS)[name].args)]


def writable_formulas(derivation: Derived) -> dict[str, Expr]:
    formulas = derivation.spelt_out
    if any(formula.has(Supplied) for formula in formulas.values()):
        raise InputError(
            "a Python function can't be written out. Give a formula instead.", "format"
        )
    return formulas


def renamed(
    names: Iterable[str], spelt: Callable[[str], str], is_taken: Callable[[str], bool], mark: str
) -> dict[str, str]:
    """Distinct names that are free. One that is fit as it stands is kept."""
    names = list(names)
    found = {name: name for name in names if spelt(name) == name and not is_taken(name)}
    for name in names:
        new = spelt(name)
        while name not in found and (is_taken(new) or new in found.values()):
            new += mark
        found.setdefault(name, new)
    return found


def in_ascii(text: str) -> str:
    """Greek letters by name, and other characters by code point."""

    def spelt(letter: str) -> str:
        words = unicodedata.name(letter, "").replace("LAMDA", "LAMBDA").split()
        if words[:1] == ["GREEK"] and len(words) == 4:
            return words[3].lower() if words[1] == "SMALL" else words[3].title()
        return f"u{ord(letter):04x}"

    return re.sub(r"[^ -~]", lambda found: spelt(found[0]), text)


def notes(derivation: Derived) -> list[str]:
    assumed = (f"Assumes {worded(a)}" for a in derivation.assumptions)
    said = worded_out([*derivation.legend, *derivation.sentences], for_code=True)
    return [f"Verdict: {derivation.verdict}", *assumed, *said]


class Infix:
    """Arithmetic with explicit operators, and with brackets wherever languages might differ."""

    language: ClassVar[str]
    times: ClassVar[str]
    over: ClassVar[str]
    raised: ClassVar[str]
    constants: ClassVar[dict[Basic, str]]

    def __init__(self, names: dict[str, str]) -> None:
        self.names = names

    def special(self, node: Basic) -> str | None:
        """Anything but arithmetic, or None if the language lacks it."""
        raise NotImplementedError

    def number(self, value: sympy.Rational) -> str:
        return str(value)

    def __call__(self, node: Basic) -> str:
        if isinstance(node, StandIn):
            return f"({self(node.meaning)})"
        if isinstance(node, Symbol):
            return self.names.get(node.name, node.name)
        if node.is_Rational:
            return self.number(node)
        if node.is_Add:
            first, *rest = map(self, node.as_ordered_terms())
            return first + "".join(f" - {t[1:]}" if t[0] == "-" else f" + {t}" for t in rest)
        if node.is_Mul or (node.is_Pow and node.exp.is_Rational and node.exp < 0):
            return self.product(node)
        if node.is_Pow and node.exp != S.Half:
            return f"{self._operand(node.base)}{self.raised}{self._operand(node.exp)}"
        if (text := self.constants.get(node) or self.special(node)) is None:
            raise InputError(
                f"{type(node).__name__} can't be written in {self.language}. "
                "Choose another format.",
                "format",
            )
        return text

    def product(self, node: Expr) -> str:
        size, rest = node.as_coeff_Mul()
        top, bottom = [], []
        if (text := self.number(abs(size))) != "1":
            top, bottom = [part for part in text.split("/")[:1] if part != "1"], text.split("/")[1:]
        for factor in rest.as_ordered_factors():
            below = factor.is_Pow and factor.exp.is_Rational and factor.exp < 0
            if below:
                factor = (
                    factor.base
                    if factor.exp == -1
                    else sympy.Pow(factor.base, -factor.exp, evaluate=False)
                )
            bracketed = factor.is_Add or isinstance(factor, Mul) or factor.is_Rational
            (bottom if below else top).append(f"({self(factor)})" if bracketed else self(factor))
        text = "-" * bool(size < 0) + (self.times.join(top) or "1")
        divisor = f"({self.times.join(bottom)})" if bottom[1:] else "".join(bottom)
        return f"{text}{self.over}{divisor}" if bottom else text

    def _operand(self, node: Expr) -> str:
        text = self(node)
        is_call = isinstance(node, sympy.Function) and text[0].isalpha()
        return text if is_call or re.fullmatch(r"\w+", text) else f"({text})"

    def listed(self, nodes: Iterable[Basic]) -> str:
        return ", ".join(map(self, nodes))
