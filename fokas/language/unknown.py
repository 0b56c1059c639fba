"""What a problem calls its unknown, and how its derivatives are spelt."""

import re
from collections import Counter
from collections.abc import Container, Iterator, Mapping, Sequence
from difflib import get_close_matches
from typing import NamedTuple

from derive.errors import InputError, blame
from fokas.language.functions import ARGUMENTS
from fokas.language.tokens import Token, plain, tokens
from fokas.language.vocabulary import CONSTANTS, FUNCTIONS, INTEGRALS, LOGIC

DEFAULT = "q"

_USUAL = (
    "u",
    "T",
    "c",
    "C",
    "theta",
    "θ",
    "U",
    "phi",
    "φ",
    "psi",
    "ψ",
    "rho",
    "ρ",
    "h",
    "p",
    "w",
    "temp",
    "conc",
)
_CALLABLE = (*FUNCTIONS, *LOGIC, *INTEGRALS, "Piecewise")
# A single capital may be an unknown although it has a meaning: S for salinity, E for enthalpy.
_NEVER = {"x", "t", *(name for name in (*_CALLABLE, *CONSTANTS) if len(name) > 1)}
_LOOKED_AT = 2000  # tokens: the unknown appears early, and a long text must not cost its square
_SUBSCRIPTED = re.compile(r"(.+)_([xt]+)")


class Spelling(NamedTuple):
    """u_xxt is u, twice in x and once in t."""

    stem: str
    in_x: int = 0
    in_t: int = 0

    @property
    def is_derivative(self) -> bool:
        return bool(self.in_x or self.in_t)


def spelling(name: str) -> Spelling:
    if found := _SUBSCRIPTED.fullmatch(name):
        return Spelling(found[1], found[2].count("x"), found[2].count("t"))
    return Spelling(name.rstrip("'"), name.count("'"))


def run_together(name: str, unknown: str) -> Spelling:
    """As `spelling`, but uxx is u_xx too."""
    letters = name.removeprefix(unknown)
    joined = name.startswith(unknown) and letters and not letters.strip("xt")
    return spelling(f"{unknown}_{letters}" if joined and name not in _NEVER else name)


def unknown_of(
    equations: Mapping[str, object], conditions: Mapping[str, object], parameters: Container[str]
) -> str:
    """The name in an equation, or else in the conditions, by key. Faults are left to the parser."""
    for key, text in equations.items():
        if isinstance(text, str):
            with blame(key):
                return _in_equation(tokens(plain(text)), parameters)
    found = []
    for key, text in conditions.items():
        with blame(key):
            found += tokens(plain(text)) if isinstance(text, str) else []
    names = {  # q(t) is no value of the unknown, but a datum by the wrong name
        token.text
        for k, token in enumerate(found)
        if token.kind == "name" and arguments_at(found, k + 1) != "(t)"
    }
    if "qx" in names or any(spelling(name).stem == DEFAULT for name in names):
        return DEFAULT
    return _evaluated(found, parameters) or _integrated(found, parameters) or DEFAULT


def is_point_value(found: Sequence[Token], index: int) -> bool:
    """Whether the call at `index` reads like u(0), and not like g(t) or a misspelt sqrt(2)."""
    name = spelling(found[index].text)
    if found[index + 1].text != "(" or name.stem in _NEVER:
        return False
    if name.is_derivative:
        return arguments_at(found, index + 1) != "(t)"
    inside = [token.text for token in _bracketed(found, index + 1)]
    timed = inside[-2:] == [",", "t"]
    if name.stem in (*_CALLABLE, *CONSTANTS) or {"x", "t"} & set(inside[:-2] if timed else inside):
        return False
    if timed or is_usual(name.stem):
        return True
    return not get_close_matches(name.stem.lower(), _CALLABLE, cutoff=0.65)


def arguments_at(found: Sequence[Token], opening: int) -> str:
    """One of "(x)", "(t)" or "(x,t)" if that is the whole of this bracket, and otherwise empty."""
    for length in (3, 5):
        texts = [token.text for token in found[opening : opening + length]]
        if "".join(texts) in ARGUMENTS:
            return "".join(texts)
    return ""


def nearest_arguments(found: Sequence[Token], opening: int, default: str) -> str:
    """The variables that stand in this bracket, as a function would be called on them."""
    inside = {token.text for token in _bracketed(found, opening)}
    return f"({', '.join(name for name in 'xt' if name in inside) or default})"


def is_usual(name: str) -> bool:
    return name in _USUAL or len(name) == 1


def two_names(first: str, second: str, written: str) -> str:
    return (
        f"{first} and {second} are two unknowns, or two names for one. "
        f"Write {first} throughout, or give {written} a value if it is a parameter."
    )


def _in_equation(found: list[Token], parameters: Container[str]) -> str:
    """In T_t = D_t*T_xx - v_x*T_x, only T is differentiated in both x and t."""
    orders: dict[str, Spelling] = {}
    texts = {token.text for token in found}
    for token in found:
        stem = token.text.rstrip("xt")  # as in ut = uxx, which subscript characters turn into
        joined = {f"{stem}t", f"{stem}xx"} <= texts and stem.isalpha()
        name = run_together(token.text, stem) if joined else spelling(token.text)
        if token.kind == "name" and name.is_derivative and token.text not in parameters:
            known = orders.get(name.stem, name)
            orders[name.stem] = Spelling(name.stem, *map(max, known[1:], name[1:]))
    best = max(
        (name for name in orders.values() if name.stem not in _NEVER),
        key=lambda n: (bool(n.in_x and n.in_t), n.stem == DEFAULT, bool(n.in_t), n.in_x),
        default=Spelling(DEFAULT),
    )
    if best.stem in parameters:
        raise InputError(
            f"{best.stem} is both the unknown and a parameter or function. Rename one of them."
        )
    return best.stem


def _evaluated(found: list[Token], parameters: Container[str]) -> str | None:
    names = [
        spelling(token.text)
        for index, token in enumerate(found[:_LOOKED_AT])
        if token.kind == "name"
        and token.text not in parameters
        and spelling(token.text).stem not in parameters
        and is_point_value(found, index)
    ]
    counts = Counter(name.stem for name in names)
    best = max(
        names, key=lambda n: (n.is_derivative, n.stem in _USUAL, counts[n.stem]), default=None
    )
    return best.stem if best else None


def _integrated(found: list[Token], parameters: Container[str]) -> str | None:
    """A name with no value that stands in every integral."""
    stems = [
        {
            spelling(inner.text).stem
            for inner in _bracketed(found, index + 1)
            if inner.kind == "name" and inner.text not in parameters
        }
        for index, token in enumerate(found[:_LOOKED_AT])
        if token.text in INTEGRALS and found[index + 1].text == "("
    ]
    shared = set.intersection(*stems) - {*_NEVER, *_CALLABLE, *CONSTANTS} if stems else set()
    shared = {stem for stem in shared if stem not in parameters}
    calls = {(token.text, arguments_at(found, k + 1)) for k, token in enumerate(found[:_LOOKED_AT])}
    timed = {name for name in shared if (name, "(x,t)") in calls}  # a weight can't hold t
    usual = {next((name for name in _USUAL if name in shared), "")} - {""}
    bare = {name for name in shared if (name, "(x)") not in calls}
    return next((names.pop() for names in (shared, timed, usual, bare) if len(names) == 1), None)


def _bracketed(found: Sequence[Token], opening: int) -> Iterator[Token]:
    depth = 1
    for token in found[opening + 1 : opening + _LOOKED_AT]:
        depth += (token.text == "(") - (token.text == ")")
        if not depth or token.kind == "end":
            return
        yield token
