"""The words for what a verdict is provided on, where the problem leaves something open."""

from collections.abc import Iterable, Iterator

import sympy
from sympy import Expr

from derive.functions.abstract import abstract_calls
from derive.functions.formula import Formula
from derive.functions.ordering import Ordering
from derive.method.problem import PosedProblem
from derive.symbols import t, x


def provided(provisos: list[str]) -> str:
    """A sentence to follow the reason."""
    return f" This holds provided that {', and '.join(provisos)}." if provisos else ""


def smoothness(calls: list[Expr]) -> str:
    return f"{_are(map(str, calls))} smooth"


def reaching(problem: PosedProblem) -> str:
    names = _are(map(str, abstract_calls(problem.weights)))
    return f"{names} not zero at the ends of the interval where the weights lie"


def not_zero(constant: Expr) -> list[str]:
    """Nothing, if it is a number."""
    factors = sympy.Mul.make_args(sympy.factor_terms(constant))
    bases = (f.base if f.is_Pow and f.exp.is_Rational and f.exp > 0 else f for f in factors)
    rest = sympy.Mul(*[b for b in bases if b.free_symbols and not isinstance(b, sympy.exp)])
    rest = -rest if rest.could_extract_minus_sign() else rest
    return [f"{rest} ≠ 0"] if rest.free_symbols else []


def tame_powers(problem: PosedProblem) -> list[str]:
    """Parameters may put a pole or a branch point inside a piece, as in 1/(x - a)."""
    powers = {
        str(power)
        for function in (*problem.weights, *problem.profiles)
        for low, high, piece in (() if function.is_elementary else function.cells())
        if isinstance(piece, Formula)
        for power in _open_powers(piece.expression, low, high, problem.ordering)
    }
    return [f"{_are(sorted(powers))} real and bounded"] if powers else []


def _open_powers(formula: Expr, low: Expr, high: Expr, ordering: Ordering) -> Iterator[Expr]:
    for power in formula.atoms(sympy.Pow):
        base, exponent = power.args
        names = sympy.Tuple(power, low, high).free_symbols - {x, t}
        if not (names and base.has(x)) or (exponent.is_Integer and exponent > 0):
            continue
        if base.is_polynomial(x) and not base.diff(x).has(x):
            signs = {ordering.known_sign(base.xreplace({x: end})) for end in (low, high)}
            safe = signs <= {0, 1} or (exponent.is_integer and signs <= {0, -1})
        else:
            real = {name: sympy.Dummy(real=True, nonzero=True) for name in names}
            safe = base.xreplace(real | {x: sympy.Dummy(real=True)}).is_positive
        if not safe:
            yield power


def hypotheses(problem: PosedProblem) -> str:
    """Those of Theorem 1.1: first the ones that are met, and then the ones left to the user."""
    data = {"q0": problem.initial} | {f"g{j}": c.datum for j, c in enumerate(problem.conditions)}
    unknown = [name for name, datum in data.items() if datum is None or abstract_calls([datum])]
    smooth = f"{_are(unknown)} differentiable" if unknown else "the data are differentiable"
    if problem.abstract and unknown:
        smooth += ", with bounded derivatives" if unknown[1:] else ", with a bounded derivative"
    if abstract_calls(problem.weights):
        weight = "K has bounded variation, and is continuous and not zero at the left end"
        if unknown:
            return f"provided that {weight}, and that {smooth}."
        return f"{smooth}; provided that {weight}."
    joint = "provided that" if unknown else "and"
    return f"K has bounded variation and isn't zero at the left end, {joint} {smooth}."


def _are(names: Iterable[str]) -> str:
    *rest, last = names
    return f"{', '.join(rest)} and {last} are" if rest else f"{last} is"
