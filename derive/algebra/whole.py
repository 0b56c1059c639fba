"""Parameters that are declared whole.

Inside, such a parameter is an integer symbol, so that SymPy and the decisions know it. What users
get goes through `public`, since their symbols carry no assumptions.
"""

from dataclasses import is_dataclass, replace
from random import Random
from typing import Any, TypeVar

import sympy
from sympy import Add, Basic, Expr, I, S, Symbol, pi

T = TypeVar("T")

TRIALS = 12  # sets of sample values, since 1 + (-1)ⁿ vanishes at every other one


def whole_symbol(name: str) -> Symbol:
    return Symbol(name, integer=True)


def whole_symbols(value: Basic) -> list[Symbol]:
    return sorted((symbol for symbol in value.free_symbols if symbol.is_integer), key=str)


def samples(symbols: list[Symbol], trial: int) -> dict[Symbol, int]:
    """Distinct whole numbers. From trial to trial, the first runs through every small residue."""
    others = Random(trial).sample(range(3 + TRIALS, 3 + TRIALS + 4 * len(symbols)), len(symbols))
    return dict(zip(symbols, [3 + trial, *others], strict=False))


def is_sign(value: Basic) -> bool:
    """Whether it is -1 to a whole power."""
    return bool(value.is_Pow and value.base is S.NegativeOne and value.exp.is_integer)


def with_signs(value: Expr) -> Expr:
    """With e^{iπn} as (-1)ⁿ, and each power of -1 as low as it can be."""
    if not whole_symbols(value):
        return value

    def lowest(power: Expr) -> Expr:
        terms = (term.as_coeff_Mul() for term in Add.make_args(sympy.expand(power)))
        return S.NegativeOne ** Add(*[size % 2 * unit for size, unit in terms])

    def split(wave: Expr) -> Expr:
        terms = Add.make_args(sympy.expand_mul(wave.exp))
        turns = Add(*[term for term in terms if (term / (I * pi)).is_integer])
        return lowest(turns / (I * pi)) * sympy.exp(Add(*terms) - turns) if turns != 0 else wave

    value = value.xreplace({wave: split(wave) for wave in value.atoms(sympy.exp)})
    return value.xreplace({p: lowest(p.exp) for p in value.atoms(sympy.Pow) if is_sign(p)})


def public(value: T) -> T:
    """A formula, or a container or dataclass of them, with symbols that carry no assumptions."""
    return _public(value)


def _public(value: Any) -> Any:
    if isinstance(value, Basic):
        rule = {symbol: Symbol(symbol.name) for symbol in whole_symbols(value)}
        if rule and isinstance(value, sympy.Rel):
            return value.func(*map(_public, value.args), evaluate=False)
        return with_signs(value).xreplace(rule) if rule else value
    if isinstance(value, dict):
        return {_public(key): _public(item) for key, item in value.items()}
    if type(value) in (list, tuple):
        return type(value)(map(_public, value))
    if is_dataclass(value) and not isinstance(value, type):
        return replace(value, **{name: _public(item) for name, item in vars(value).items()})
    return value


def worded(claim: Basic) -> str:
    """An assumption as plain text."""
    if isinstance(claim, sympy.Contains):
        return f"{claim.args[0]} is whole"
    return f"{claim.lhs} ≠ {claim.rhs}" if isinstance(claim, sympy.Ne) else str(claim)
