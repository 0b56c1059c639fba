"""Cut an expression into tokens, reading typeset characters as their plain spellings."""

import re
import unicodedata
from typing import NamedTuple

from derive import limits
from derive.errors import InputError

_PLAIN = str.maketrans(
    dict.fromkeys("−–—‐‑", "-")
    | dict.fromkeys("×·⋅∗", "*")
    | dict.fromkeys("÷⁄∕", "/")
    | dict.fromkeys("\ufeff\u200b\u2060", "")
    | {
        "≤": "<=",
        "≥": ">=",
        "′": "'",
        "’": "'",
        "√": " sqrt",
        "δ": " delta",
        "∞": " oo",
        "π": " pi ",
    }
)
_SUPERSCRIPTS = re.compile("[⁺⁻]?[⁰¹²³⁴-⁹]+")
_FRACTIONS = re.compile(r"(\d*)([¼-¾⅐-⅞])")
_TOKEN = re.compile(
    r"\s*(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
    r"|(?P<name>[^\W\d]\w*'*)"
    r"|(?P<operator>\*\*|<=|>=|==|[-+*/^(),<>=&|~])"
    r"|(?P<other>\S))"
)


class Token(NamedTuple):
    kind: str  # number, name, operator, other or end
    text: str
    start: int


def plain(text: str) -> str:
    if len(text) > limits.TEXT_LENGTH:
        raise InputError(
            f"it is longer than the limit of {limits.TEXT_LENGTH} characters. Shorten it."
        )
    text = _SUPERSCRIPTS.sub(lambda found: f"^({found[0]})", text)
    text = _FRACTIONS.sub(lambda found: f"({found[1] or 0}+{found[2]})", text)
    text = unicodedata.normalize("NFKC", text).translate(_PLAIN)
    return " ".join(text.split())


def tokens(text: str) -> list[Token]:
    found = [
        Token(m.lastgroup or "", m[0].lstrip(), m.start(m.lastgroup or 0))
        for m in _TOKEN.finditer(text)
    ]
    return [*found, Token("end", "", len(text))]


def pointing(text: str, position: int, message: str) -> InputError:
    """An error that shows the place."""
    start = max(0, position - 50)
    shown = "".join(c if c.isprintable() else "?" for c in text[start : position + 25])
    return InputError(f"{message}\n    {shown}\n    {' ' * (position - start)}^")
