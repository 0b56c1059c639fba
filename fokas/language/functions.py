"""Names that are called on just x, t or (x, t): each has a formula, or stays abstract."""

from collections.abc import Callable, Collection, Iterator, Mapping
from difflib import get_close_matches

import sympy
from sympy import Expr, Symbol
from sympy.core.alphabets import greeks

from derive import limits
from derive.errors import InputError, blame
from derive.symbols import t, x
from fokas.language.vocabulary import FORMULA_NAMES, FUNCTIONS, INTEGRALS, LOGIC, SPELLINGS

Variables = tuple[Symbol, ...]
Reader = Callable[[str, object, Variables], Expr]  # a name's value, as a function of these

ARGUMENTS: dict[str, Variables] = {"(x)": (x,), "(t)": (t,), "(x,t)": (x, t)}

_BUILT_IN = [name for name in (*FUNCTIONS, *LOGIC, *INTEGRALS, "Piecewise") if len(name) > 1]
_OFFERED = [*(name for name in FUNCTIONS if name not in SPELLINGS), "Piecewise"]
_SPECIAL = {
    name.lower()
    for name in sympy.functions.__all__
    if name not in FUNCTIONS and callable(getattr(sympy.functions, name))
}
_SPELT_OUT = {
    "sine": "sin",
    "cosine": "cos",
    "tangent": "tan",
    "dirac": "delta",
    "log10": "log(..., 10)",
    "log2": "log(..., 2)",
}
_LONGEST_CHAIN = 8


class Functions:
    """A formula is read afresh at each call, so that it is as if it were written there.

    The calls of `records` stay as they are, for their samples to be put in later.
    """

    def __init__(
        self, given: Mapping[str, object], read: Reader, records: Collection[str] = ()
    ) -> None:
        for name in given.keys() & _BUILT_IN:
            raise InputError(f"the name {name} is reserved. Choose another.", "functions")
        self.given, self._read, self.records = given, read, records
        self.variables: dict[str, Variables] = {}  # of each name that has been called
        self.depth = 0  # of nesting, where the formula being read is called
        self._reading: list[str] = []
        self._objects: dict[str, Expr] = {}
        self._length = 0

    def call(self, name: str, variables: Variables, depth: int = 0) -> Expr:
        if (earlier := self.variables.setdefault(name, variables)) != variables:
            raise InputError(
                f"{written(name, earlier)} and {written(name, variables)} give one name to two "
                "functions. Rename one of them."
            )
        if name not in self.given:
            return _abstract(name, variables)
        if name in self.records:
            if len(variables) > 1:
                raise InputError(f"a record has one variable. Write {name}(t) or {name}(x).")
            return sympy.Function(name)(*variables)
        if name in self._objects:
            return self._objects[name]
        with blame(f"functions.{name}"):
            return self._formula(name, variables, depth)

    def _formula(self, name: str, variables: Variables, depth: int) -> Expr:
        if name in self._reading or len(self._reading) > _LONGEST_CHAIN:
            raise InputError("it depends on itself, or on too long a chain. Write it out.")
        value = self.given[name]
        self._length += len(value) if isinstance(value, str) else 0
        if self._length > limits.TEXT_LENGTH:
            raise InputError(
                f"written out, the functions are longer than the limit of {limits.TEXT_LENGTH} "
                "characters. Call them less often."
            )
        self._reading.append(name)
        outer, self.depth = self.depth, max(depth, self.depth)
        formula = self._read(name, value, variables)
        self.depth = outer
        self._reading.pop()
        if not isinstance(value, str):  # a Python function must stay one symbol
            self._objects[name] = formula
        return formula

    @property
    def used(self) -> set[str]:
        return set(self.variables)

    def require_apart(self, parameters: Collection[str]) -> None:
        for name in sorted((self.given.keys() | self.used) & {*parameters}):
            call = written(name, self.variables[name]) if name in self.variables else name
            raise InputError(
                f"{name} is both a function and a parameter. Write {call} with its brackets each "
                f"time, or {name}*(...) for a product, or rename one of them.",
                "functions",
            )

    @property
    def doubts(self) -> Iterator[str]:
        for name, variables in sorted(self.variables.items()):
            if name not in self.given and (other := _resembled(name)):
                call = written(name, variables)
                yield f"{call} is taken as an abstract function, and not as {other}."


def written(name: str, variables: Variables) -> str:
    return f"{name}({', '.join(map(str, variables))})"


def _abstract(name: str, variables: Variables) -> Expr:
    if name in FORMULA_NAMES:
        raise InputError(
            f"the formulas use {name} themselves, so it can't stay abstract. "
            "Rename it, or give it a formula under [functions]."
        )
    own = "For a function of your own, choose another name or give it under [functions]."
    slips = (known for known in _BUILT_IN if _is_slip(name, known))
    if meant := _SPELT_OUT.get(name.lower()) or next(slips, None):
        raise InputError(f"unknown function {name}. Did you mean {meant}? {own}")
    if name[0] in "xt" and name[1:] in FUNCTIONS and name[1:] not in ("S", "min", "max"):
        raise InputError(f"unknown function {name}. Did you mean {name[0]}*{name[1:]}? {own}")
    if name.lower() in _SPECIAL - {*greeks} and len(name) > 2:
        raise InputError(
            f"unknown function {name}. Text can't hold it; from Python, give a SymPy expression. "
            f"{own}"
        )
    return sympy.Function(name)(*variables)


def _is_slip(name: str, known: str) -> bool:
    """Other capitals, or after the first letter one dropped, doubled, or swapped with the next."""
    name, known = name.lower(), known.lower()
    slips = {known}
    for k in range(1, len(known)):
        head, letter, tail = known[:k], known[k], known[k + 1 :]
        slips |= {head + tail, head + 2 * letter + tail, head + tail[:1] + letter + tail[1:]}
    return name in slips and (len(name) > 2 or name == known)


def _resembled(name: str) -> str | None:
    """What the name may have been meant for, though people also call their own functions so."""
    if name in ("gamma", "Gamma", "zeta", "Ei", "Si", "Ci", "li", "Li", "J0", "J1"):
        return "the special function of that name"
    if name.lower() in greeks:
        return None
    known = [each for each in _OFFERED if len(each) > 2 and each.islower()]
    joined = [each for each in known if name.startswith(each) or name.endswith(each)]
    close = get_close_matches(name, known, n=1, cutoff=0.65) if len(name) > 2 else []
    return next(iter(sorted(joined, key=len, reverse=True) + close), None)
