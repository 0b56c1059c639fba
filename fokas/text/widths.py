"""How wide a piece of displayed LaTeX comes out in Computer Modern, erring on the high side."""

import re

# In half ems, which is the width of a digit.
_GLYPHS = (
    dict.fromkeys(["i", "l", "t", "|", "!", "'", ".", r"\iota"], 0.72)
    | dict.fromkeys(["(", ")", "[", "]", ",", ";", "c", r"\ "], 0.88)
    | dict.fromkeys([*"0123456789/ejsozrq", r"\{", r"\}"], 1.0)
    | dict.fromkeys(["m", "w"], 1.76)
    | dict.fromkeys(["M", "W", r"\quad", r"\sqrt", r"\infty"], 2.15)
    | dict.fromkeys([r"\left", r"\right", r"\hat", r"\tilde", r"\mathrm", r"\text", r"\!", "&"], 0)
    | dict.fromkeys([r"\sin", r"\cos", r"\log", r"\tan", r"\cot", r"\exp"], 2.95)
    | dict.fromkeys([r"\sinh", r"\cosh", r"\tanh", r"\coth", r"\min", r"\max"], 4.1)
    | {r"\,": 0.34, r"\int": 2.4, r"\sum": 3.3, r"\qquad": 4.0, r"\Big": 0.4, r"\bigg": 0.65}
)
_SPACED = (*"+-=<>", r"\le", r"\leq", r"\ge", r"\geq", r"\ne", r"\neq", r"\times", r"\cdot")
_SPACED += (r"\wedge", r"\vee")
_SCALES = (1, 1, 0.82, 0.7)  # in the styles display, text, script and scriptscript


def width(text: str) -> float:
    """In average letters."""
    tokens = re.findall(r"\\[a-zA-Z]+|\\.|\S", text)[::-1]

    def group(style: int) -> float:
        total = 0.0
        while tokens and tokens[-1] != "}":
            total += item(style)
        del tokens[-1:]
        return total

    def item(style: int) -> float:
        token, smaller = tokens.pop() if tokens else "", min(style + 1, 3)
        if token == "{":
            return group(style)
        if token == r"\frac":
            return 0.5 + max(item(smaller), item(smaller))
        if token in ("^", "_"):
            first = item(max(smaller, 2))
            if tokens[-1:] == ["_" if token == "^" else "^"]:
                tokens.pop()
                first = max(first, item(max(smaller, 2)))
            return 0.1 + first
        if token == r"\left":  # round a fraction, the brackets grow
            start, depth = len(tokens), 1
            while depth and start:
                start -= 1
                depth += (tokens[start] == r"\left") - (tokens[start] == r"\right")
            inside = tokens[start:]
            tall = r"\frac" in inside or r"\int" in inside
            return 0.2 + (1.45 if tall and style == 0 else 0.9 if tall or "^" in inside else 0)
        if token in _SPACED:
            return 2.5 if style < 2 else 1.56 * _SCALES[style]
        return _SCALES[style] * _GLYPHS.get(
            token, 1.75 if token[-1:].isupper() or token[1:2].isupper() else 1.2
        )

    total = 0.0
    while tokens:
        total += group(0)
    return total
