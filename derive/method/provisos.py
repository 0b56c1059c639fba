"""The words for what a verdict is provided on, where the problem leaves something open."""

from collections.abc import Iterable

import sympy
from sympy import Expr

from derive.functions.abstract import abstract_calls
from derive.method.problem import PosedProblem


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
