"""More places at which a line may end, in LaTeX that was written as one piece."""

import re
from collections.abc import Iterable

from fokas.text.widths import width

_OPENING, _CLOSING = ("{", r"\left", r"\begin"), ("}", r"\right", r"\end")
_SIGNS = (*"=<>+-", r"\le", r"\leq", r"\ge", r"\geq", r"\to", r"\sim", r"\approx")
_SPACES = (r"\quad", r"\qquad")
_NO_OPERAND = (*_SIGNS, *_SPACES, *"([,^_", r"\{")


def narrowed(pieces: Iterable[str], room: float) -> list[str]:
    """Any piece wider than `room` is cut before its outermost signs, and after its wide spaces."""
    return [part for piece in pieces for part in (_cut(piece) if width(piece) > room else [piece])]


def _cut(piece: str) -> list[str]:
    parts, depth, previous = [""], 0, "("
    for token in re.findall(r"\{\}|\\[a-zA-Z]+|\\.|.", piece, re.S):
        if not depth and token in _SIGNS and previous not in _NO_OPERAND:
            parts[-1:] = [parts[-1].removesuffix("{}"), "{}"]
        elif not depth and previous in _SPACES and token.strip():
            parts.append("")
        parts[-1] += token
        depth += (token in _OPENING) - (token in _CLOSING)
        previous = previous if token == "{}" or token.isspace() else token
    return parts
