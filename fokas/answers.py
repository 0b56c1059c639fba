"""Mark a student's own Δ or ζ±."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import sympy
from sympy import Expr, I, Rational, S, Symbol

from derive.closed_forms import NAMES
from derive.errors import InputError, blame
from derive.identities import vanishes
from derive.symbols import lam, tau
from fokas.grammar import Parser
from fokas.values import Scope, Value
from fokas.vocabulary import suggestion

if TYPE_CHECKING:
    from fokas.derivation import Derivation

_SPELLINGS = {"lam": lam, "lambda": lam, "λ": lam, "tau": tau, "τ": tau, "i": I}
_POINTS = [Rational(7, 5) + I / 3, Rational(-23, 7) + 2 * I / 5, Rational(41, 9) - 3 * I / 4]
_DIGITS = 40


@dataclass(frozen=True)
class Comparison:
    """The offer is `factor` times the answer, if it is any simple multiple. True only if right."""

    kind: Literal["right", "sign", "factor", "wrong"]
    factor: Expr | None

    def __bool__(self) -> bool:
        return self.kind == "right"

    def __str__(self) -> str:
        return {
            "right": "right",
            "sign": "off by a sign",
            "factor": f"off by a factor: yours is {self.factor} times the answer",
            "wrong": "wrong, and not by a sign or a simple factor",
        }[self.kind]

    def __repr__(self) -> str:
        return f"<{self}>"


def compare(derivation: "Derivation", name: str, offered: Value) -> Comparison:
    if name not in (choices := (*NAMES, "q0_hat")):
        raise InputError(f"{name!r} is unknown. {suggestion(str(name), choices)}", "name")
    answer = getattr(derivation, name)
    if answer.atoms(sympy.core.function.AppliedUndef):
        raise InputError(f"{name} is still an integral of q0. Give the problem a q0.", "q0")
    with blame(name):
        offer = _read(offered, derivation.parameters)
    factor = _factor(offer, answer, derivation)
    if factor is None:
        return Comparison("wrong", None)
    return Comparison("right" if factor == 1 else "sign" if factor == -1 else "factor", factor)


def _read(offered: Value, parameters: dict[str, Expr]) -> Expr:
    names = _SPELLINGS | parameters
    if isinstance(offered, str):
        offer = Parser(offered, names.get).expression()
    elif isinstance(offered, Expr):
        rule = {symbol: names.get(symbol.name, symbol) for symbol in offered.free_symbols}
        offer = offered.xreplace(rule | {f: Rational(str(f)) for f in offered.atoms(sympy.Float)})
    else:
        offer = Scope({}).constant(offered)
    for stray in offer.free_symbols - set(names.values()):
        raise InputError(f"{stray} is no parameter of this problem. Write the answer in lam.")
    return offer


def _factor(offer: Expr, answer: Expr, derivation: "Derivation") -> Expr | None:
    """c·λ^k·e^{iλd}, times powers of the parameters: guessed from samples, then tested."""
    if vanishes(offer - answer) or _agree(offer, answer):
        return S.One
    if answer == 0 or vanishes(offer):
        return None
    left, right = derivation.problem.domain
    shifts = dict.fromkeys(
        k * end for k in (0, 1, -1, 2, -2) for end in (right, left, right - left)
    )
    symbols = [value for value in derivation.parameters.values() if isinstance(value, Symbol)]
    ratios = _samples(offer / answer, offer.free_symbols | answer.free_symbols | set(symbols))
    for shift in shifts:
        for power in (0, 1, -1, 2, -2, 3, -3):
            for scale in (S.One, *symbols, *(1 / symbol for symbol in symbols)):
                shape = lam**power * sympy.exp(I * lam * shift) * scale
                first, *others = (v / shape.xreplace(rule).evalf(_DIGITS) for rule, v in ratios)
                if all(_close(first, other) for other in others):
                    return _simple(sympy.expand(first)) * shape
    return None


def _samples(formula: Expr, symbols: set[Symbol]) -> list[tuple[dict, Expr]]:
    others = sorted(symbols - {lam}, key=str)
    rules = [
        {lam: point} | {s: Rational(19 + 7 * n + 3 * k, 53 + 2 * k) for k, s in enumerate(others)}
        for n, point in enumerate(_POINTS)
    ]
    return [(rule, formula.xreplace(rule).evalf(_DIGITS, maxn=2000)) for rule in rules]


def _agree(offer: Expr, answer: Expr) -> bool:
    """For forms such as tan or erf, which the exact test can't take apart."""
    samples = _samples(offer / answer, offer.free_symbols | answer.free_symbols) if answer else []
    return bool(samples) and all(_close(value, S.One) for _, value in samples)


def _close(first: Expr, second: Expr) -> bool:
    ratio = sympy.expand(first / second).evalf(_DIGITS)
    return bool(ratio.is_finite and abs(ratio - 1) < 10.0 ** (10 - _DIGITS))


def _simple(number: Expr) -> Expr:
    """A fraction times 1, π or 1/π and a power of i, if it is one; otherwise six digits."""
    for unit in (S.One, I, sympy.pi, 1 / sympy.pi, I * sympy.pi, I / sympy.pi):
        guess = Rational(sympy.re((number / unit).evalf(_DIGITS))).limit_denominator(10**6) * unit
        if guess != 0 and _close(guess, number):
            return guess
    return number.evalf(6, chop=1e-25)
