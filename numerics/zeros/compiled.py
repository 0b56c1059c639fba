"""The derived integrand, lambdified. It is a polynomial, so it runs on any kind of number."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import sympy
from sympy import Expr

from derive.method.representation import DRIVE, SPREAD, WAVES, Folded


class Compiled(NamedTuple):
    determinant: Callable[..., Any]  # of WAVES
    amplitudes: Callable[..., Any]  # (rightward, leftward), of WAVES, SPREAD and DRIVE


def _lambdified(determinant: Expr, rightward: Expr, leftward: Expr) -> Compiled:
    options = {"modules": [{}], "printer": sympy.StrPrinter, "docstring_limit": 0}
    return Compiled(
        sympy.lambdify(WAVES, determinant, **options),
        sympy.lambdify((*WAVES, *SPREAD, *DRIVE), (rightward, leftward), cse=False, **options),
    )


@cache
def compiled(formula: Folded) -> Compiled:
    return _lambdified(formula.determinant, formula.rightward, formula.leftward)


@cache
def majorant(formula: Folded) -> Compiled:
    """The same with every sign positive: bounds on the arguments give a bound on the result."""
    parts = (formula.determinant, formula.rightward, formula.leftward)
    return _lambdified(*[p.xreplace({n: abs(n) for n in p.atoms(sympy.Number)}) for p in parts])
