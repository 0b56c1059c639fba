"""Take expressions apart into sums of products, without expanding what needn't be."""

from collections import defaultdict

import sympy
from sympy import Add, Expr, Mul, S

from derive import limits
from derive.algebra.constants import flatten
from derive.errors import InputError
from derive.functions.splitting import SWITCHES, indicator
from derive.symbols import t, x

# f(u + v) as (sign, function of u, function of v) terms.
_ADDITION_FORMULAS = {
    sympy.exp: ((1, sympy.exp, sympy.exp),),
    sympy.sin: ((1, sympy.sin, sympy.cos), (1, sympy.cos, sympy.sin)),
    sympy.cos: ((1, sympy.cos, sympy.cos), (-1, sympy.sin, sympy.sin)),
    sympy.sinh: ((1, sympy.sinh, sympy.cosh), (1, sympy.cosh, sympy.sinh)),
    sympy.cosh: ((1, sympy.cosh, sympy.cosh), (1, sympy.sinh, sympy.sinh)),
}


def linear_parts(expression: Expr, unknowns: tuple[type, ...], noun: str) -> dict[Expr, Expr]:
    """The coefficient of each unknown; what multiplies none is under the key 1."""
    if isinstance(expression, unknowns):
        return {expression: S.One}
    if not expression.has(*unknowns):
        return {S.One: expression}
    if expression.is_Add:
        return _merged([linear_parts(term, unknowns, noun) for term in expression.args])
    if expression.is_Mul:
        inside = [factor for factor in expression.args if factor.has(*unknowns)]
        if len(inside) == 1:
            outside = Mul(*[factor for factor in expression.args if factor != inside[0]])
            return {k: outside * c for k, c in linear_parts(inside[0], unknowns, noun).items()}
    raise InputError(
        f"{expression} is nonlinear in {noun}. Only sums of multiples of {noun} can be solved."
    )


def separate(source: Expr) -> dict[Expr, Expr]:
    """Write a function of x and t as Σ X(x) T(t), and return {T: X}.

    A factor that can't be separated stays in X.
    """
    if not source.has(t):
        return {S.One: source}
    if not source.has(x):
        factor, timing = source.as_independent(t, as_Add=False)
        return {timing: factor}
    if source.is_Add:
        return _merged([separate(term) for term in source.args])
    if source.is_Mul:
        return _product([separate(factor) for factor in source.args])
    if source.is_Pow and source.exp.is_Integer and source.exp > 0:
        return _product([separate(source.base)] * int(source.exp))
    if source.func in _ADDITION_FORMULAS:
        in_x, in_t = flatten(source.args[0]).as_independent(t, as_Add=True)
        if not in_t.has(x):
            formula = _ADDITION_FORMULAS[source.func]
            return _merged([{g(in_t): sign * f(in_x)} for sign, f, g in formula])
    if isinstance(source, sympy.Piecewise):
        if source.args[-1].cond != sympy.true:
            raise InputError("a Piecewise in both x and t must end with (value, True). Add that.")
        total, unmatched = S.Zero, S.One
        for value, condition in source.args:
            total += unmatched * indicator(condition) * value
            unmatched *= 1 - indicator(condition)
        return separate(total)
    if any(switch.has(t) for switch in source.atoms(*SWITCHES)):
        raise InputError(
            f"{source} has a switch that moves with time. Use switches in x alone and in t alone, "
            "or a smooth function."
        )
    return {S.One: source}


def _merged(parts: list[dict[Expr, Expr]]) -> dict[Expr, Expr]:
    gathered = defaultdict(list)
    for part in parts:
        for key, value in part.items():
            gathered[key].append(value)
    return {key: Add(*values) for key, values in gathered.items()}


def _product(factors: list[dict[Expr, Expr]]) -> dict[Expr, Expr]:
    result = {S.One: S.One}
    for factor in factors:
        if len(result) * len(factor) > limits.TERMS:
            raise InputError(f"it expands to more than {limits.TERMS} products. Simplify it.")
        result = _merged([{k * m: c * d} for k, c in result.items() for m, d in factor.items()])
    return result
