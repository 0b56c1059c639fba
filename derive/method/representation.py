"""The solution as one contour integral whose terms are all bounded.

λ ↦ -λ carries the lower contour onto the upper one, and the real line can be lifted there too:

    2π q(x, t) = ∫ e^{-Dλ²t} [ W(x) + (rightward·e^{iλx} + leftward·e^{-iλx}) / determinant ] dλ,

where W(x) = ∫ e^{iλ|x-z|} φ(z) dz, and the contour passes above every pole. Here φ is q0 plus the
source's time transform, and each time transform has lost its upper limit, which integrates to zero.
"""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, reduce
from typing import Any

import sympy
from sympy import Expr, I, exp, symbols

from derive.algebra.constants import flatten, times
from derive.algebra.expsum import ExpSum
from derive.method.dirichlet_to_neumann import general_solution
from derive.method.notation import DATA, FUNCTIONALS, Phi, left, right
from derive.symbols import lam, y

# For each condition: A[e^{iλy}], A[e^{-iλy}], A[W], and h = iλD × the time transform of its datum.
FORWARD, BACKWARD = symbols("forward:2"), symbols("backward:2")
SPREAD, DRIVE = symbols("spread:2"), symbols("drive:2")
WAVES = (*FORWARD, *BACKWARD)


@dataclass(frozen=True)
class Folded:
    """Polynomials in the symbols above. The determinant is -2iλΔ."""

    determinant: Expr
    rightward: Expr
    leftward: Expr


@cache
def folded(anchor: Expr = right) -> Folded:
    system = general_solution(anchor)
    wave = exp(I * lam * y)
    names: dict[Expr, Expr] = {}
    for j, functional in enumerate(FUNCTIONALS):
        behind = sympy.Dummy()
        ahead = SPREAD[j] - behind
        names |= {
            functional(wave): FORWARD[j],
            functional(1 / wave): BACKWARD[j],
            DATA[j](lam): DRIVE[j],
            # A running transform that grows is the whole transform less the one that decays.
            functional(wave * Phi(lam, left, y)): behind,
            functional(wave * Phi(lam, y, right)): FORWARD[j] * Phi(lam, left, right) - behind,
            functional(Phi(-lam, y, right) / wave): ahead,
            functional(Phi(-lam, left, y) / wave): BACKWARD[j] * Phi(-lam, left, right) - ahead,
        }

    def named(expression: Expr) -> Expr:
        whole = flatten(times(expression, -2 * I * lam).xreplace(names))
        return sympy.collect(whole, WAVES)

    return Folded(named(system.Delta), named(-system.upper), named(system.reflect(system.lower)))


def substitute(expression: Expr, value_of: Callable[[Expr], Any]) -> Any:
    """Evaluate a sum of products in another ring, given the value of each factor."""
    if expression.is_Add:
        return reduce(operator.add, (substitute(term, value_of) for term in expression.args))
    if expression.is_Mul:
        number, rest = expression.as_coeff_Mul()
        factors = (substitute(factor, value_of) for factor in sympy.Mul.make_args(rest))
        product = reduce(operator.mul, factors)
        return product if number == 1 else product * number
    return value_of(expression)


def determinant(*waves: ExpSum) -> ExpSum:
    """The folded determinant, given the values of `WAVES`."""
    return substitute(folded().determinant, dict(zip(WAVES, waves, strict=True)).__getitem__)
