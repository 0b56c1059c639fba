"""Decide exactly whether a formula in λ is zero, starting from its printed form."""

from collections import defaultdict

import sympy
from sympy import Add, Expr, I, S

from derive.algebra.constants import flatten, times
from derive.algebra.decisions import is_zero
from derive.symbols import lam

_WAVES = (sympy.exp, sympy.sin, sympy.cos, sympy.sinh, sympy.cosh)

Groups = dict[Expr, Expr]  # exponent -> what multiplies its exponential


def vanishes(formula: Expr) -> bool:
    """For sums of exponentials in λ with rational coefficients; other formulas may be missed.

    Distinct exponentials are independent, so each one's coefficient has to vanish by itself.
    """
    return all(map(_rational_vanishes, _groups(formula).values()))


def _rational_vanishes(coefficient: Expr) -> bool:
    top = sympy.expand_mul(sympy.expand_multinomial(coefficient.as_numer_denom()[0]))
    by_shape = defaultdict(list)
    for term in Add.make_args(top):
        steps = (step.args[0] for step in term.atoms(sympy.Heaviside))
        varying = set().union(*(step.free_symbols for step in steps))
        constant, shape = term.as_independent(lam, *varying, as_Add=False)
        by_shape[shape].append(constant)
    return all(is_zero(Add(*constants)) for constants in by_shape.values())


def _groups(formula: Expr) -> Groups:
    if not any(wave.has(lam) for wave in formula.atoms(*_WAVES)):
        return {S.Zero: formula}
    if formula.is_Add:
        return _gathered([item for term in formula.args for item in _groups(term).items()])
    if isinstance(formula, sympy.exp):
        constant, varying = flatten(formula.exp).as_independent(lam, as_Add=True)
        return {varying: sympy.exp(constant)}
    if isinstance(formula, _WAVES):
        return _groups(formula.rewrite(sympy.exp, deep=False))
    if formula.is_Mul:
        factors = list(formula.args)
    elif formula.is_Pow and formula.exp.is_Integer and formula.exp > 0:
        factors = [formula.base] * int(formula.exp)
    else:
        return {S.Zero: formula}
    product: Groups = {S.Zero: S.One}
    for groups in map(_groups, factors):
        product = _gathered([(p + q, c * d) for p, c in product.items() for q, d in groups.items()])
    return product


def _gathered(items: list[tuple[Expr, Expr]]) -> Groups:
    gathered = defaultdict(list)
    for exponent, coefficient in items:
        gathered[exponent].append(coefficient)
    return {exponent: Add(*parts) for exponent, parts in gathered.items()}


def wave(position: Expr) -> Expr:
    """e^{-iλ·position}."""
    return sympy.exp(times(-I * lam, position))
