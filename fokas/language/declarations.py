"""Which parameters a problem declares whole."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import sympy
from sympy import Basic, S, Symbol

from derive.algebra.whole import whole_symbols
from fokas.language.tokens import plain

_NAME = r"[^\W\d]\w*"
_NAMES = rf"(?P<names>{_NAME}(?:(?: ?, ?| and ){_NAME}){{0,20}}?)"
_KIND = r"(?:whole(?: numbers?)?|integers?)"
_REST = r"(?: ?(?:and |&|,) ?(?P<rest>.+))?"
_SPELLINGS = [
    re.compile(pattern + _REST)
    for pattern in (
        rf"{_NAMES}(?: is| are)?(?: an?)? (?P<positive>positive )?{_KIND}",
        rf"{_NAMES}(?: in | ?∈ ?)(?:Z|[Ii]ntegers)",
        rf"(?:integer|whole) ?\( ?{_NAMES} ?\)",
        rf"Contains\({_NAMES}, ?Integers\)",
    )
]


class Declaration(NamedTuple):
    whole: list[str]
    inequalities: list[object]


def declared(assumption: object) -> Declaration:
    """Take one entry of `assume` apart, such as "n is whole and n > 1"."""
    if isinstance(assumption, sympy.Contains) and assumption.args[1] is S.Integers:
        assumption = str(assumption)
    if isinstance(assumption, sympy.AppliedPredicate) and assumption.function == sympy.Q.integer:
        assumption = f"integer({assumption.arguments[0]})"
    text = plain(assumption) if isinstance(assumption, str) else ""
    found = next(filter(None, (spelling.fullmatch(text) for spelling in _SPELLINGS)), None)
    if found is None:
        return Declaration([], [assumption])
    names = re.split(r" ?, ?| and ", found["names"])
    signs = [f"{name} > 0" for name in names if found.groupdict().get("positive")]
    return Declaration(names, [*signs, *filter(None, [found["rest"]])])


def integer_symbols(value: object) -> Iterator[Symbol]:
    """Those that stand anywhere in a problem's keys, as given from Python."""
    if isinstance(value, Basic):
        yield from (symbol for symbol in whole_symbols(value) if symbol.name not in ("x", "t"))
    elif isinstance(value, Mapping) and "samples" not in value:
        yield from integer_symbols(list(value.values()))
    elif isinstance(value, list | tuple):
        for item in value:
            yield from integer_symbols(item)
