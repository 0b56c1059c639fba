"""Mark a student's own Δ or ζ±."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Literal

import sympy
from sympy import Expr, I, Rational, S, Symbol

from derive.algebra.identities import vanishes
from derive.errors import InputError, blame
from derive.forms.closed_forms import NAMES
from derive.functions.splitting import Step
from derive.symbols import lam, tau
from fokas.derivations.results import Derived
from fokas.language.grammar import Parser
from fokas.language.scope import Scope, Value
from fokas.problems.problem import posed_of
from fokas.text.suggestions import suggestion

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


def compare(derivation: Derived, name: str, offered: Value) -> Comparison:
    if name not in (choices := (*NAMES, "q0_hat")):
        raise InputError(f"{name!r} is unknown. {suggestion(str(name), choices)}", "name")
    answer = derivation.forms.formula(name)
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
        offer = Parser(offered, names.get).expression().replace(Step, sympy.Heaviside)
    elif isinstance(offered, Expr):
        rule = {symbol: names.get(symbol.name, symbol) for symbol in offered.free_symbols}
        offer = offered.xreplace(rule | {f: Rational(str(f)) for f in offered.atoms(sympy.Float)})
    else:
        offer = Scope({}).constant(offered)
    for stray in offer.free_symbols - set(names.values()):
        raise InputError(f"{stray} is no parameter of this problem. Write the answer in lam.")
    return offer


def _factor(offer: Expr, answer: Expr, derivation: Derived) -> Expr | None:
    """c·λ^k·e^{iλd}, times a power of a parameter, that fits at every sample."""
    if vanishes(offer - answer):
        return S.One
    posed, parameters = posed_of(derivation.problem), derivation.parameters.values()
    symbols = [value for value in parameters if isinstance(value, Symbol)]
    switches = {edge for timing in posed.timings for edge in timing.edges[:-1]}
    pairs = [
        (rule, [formula.xreplace(rule).evalf(_DIGITS, maxn=2000) for formula in (offer, answer)])
        for rule in _samples(symbols, switches if (offer + answer).has(tau) else {S.Zero})
    ]
    ratios = [(rule, top / bottom) for rule, (top, bottom) in pairs if top != 0 or bottom != 0]
    edges = [
        posed.right - posed.left,
        *(e for f in posed.weights + posed.profiles for e in f.edges[:4]),
    ]
    shifts = dict.fromkeys(k * edge for k in (0, 1, -1, 2, -2) for edge in edges)
    scales = [S.One, *(symbol**power for power in (1, -1, 2, -2) for symbol in symbols)]
    for shift, power, scale in product(shifts, (0, 1, -1, 2, -2, 3, -3), scales) if ratios else ():
        shape = lam**power * sympy.exp(I * lam * shift) * scale
        constants = (ratio / shape.xreplace(rule).evalf(_DIGITS) for rule, ratio in ratios)
        first = next(constants)
        if first != 0 and all(_close(first, other) for other in constants):
            return _simple(sympy.expand(first)) * shape
    return None if ratios else S.One


def _samples(symbols: list[Symbol], switches: set[Expr]) -> Iterator[dict[Symbol, Expr]]:
    """Generic values, with τ a little after each switch in turn."""
    for (n, point), switch in product(enumerate(_POINTS), sorted(switches, key=str)):
        rule = {s: Rational(19 + 7 * n + 3 * k, 53 + 2 * k) for k, s in enumerate(symbols)}
        yield rule | {lam: point, tau: switch.xreplace(rule) + Rational(1 + n, 173)}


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
