"""The solution as one contour integral whose terms are all bounded.

The symmetry λ ↦ ν carries the lower contour onto the upper one, and the real line can be lifted
there too:

    2π q(x, t) = ∫ e^{-ωt} [ W(x) + (rightward·e^{iλx} + leftward·e^{iνx}) / determinant ] dλ,

where W(x) = ∫_{z<x} e^{iλ(x-z)} φ(z) dz + ∫_{z>x} e^{iν(x-z)} φ(z) dz, and the contour passes above
every pole. Here φ is q0 plus the source's time transform, and each time transform has lost its
upper limit, which integrates to zero.
"""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, reduce

import sympy
from sympy import Expr, I, symbols

from derive.algebra import polynomial
from derive.algebra.constants import flatten, times
from derive.algebra.expsum import ExpSum
from derive.functions.transforms import Value
from derive.method.dirichlet_to_neumann import general_solution, wave
from derive.method.equation import Equation
from derive.method.notation import FUNCTIONALS, GIVEN, Phi, left, right
from derive.symbols import y

# For each condition: A[e^{iλy}], A[e^{iνy}], A[W], and its datum's time transform × `drive`.
FORWARD, BACKWARD = symbols("forward:2"), symbols("backward:2")
SPREAD, DRIVE = symbols("spread:2"), symbols("drive:2")
WAVES = (*FORWARD, *BACKWARD)


@dataclass(frozen=True)
class Folded:
    """Polynomials in the symbols above. The determinant is that of the waves."""

    determinant: Expr
    rightward: Expr
    leftward: Expr


def folded(equation: Equation, anchor: Expr = right) -> Folded:
    return fold(equation.generic, anchor)


@cache
def fold(equation: Equation, anchor: Expr) -> Folded:
    system = general_solution(equation, anchor)
    first, second = system.roots
    drive = polynomial.evaluate(equation.drive, times(I, first))
    names: dict[Expr, Expr] = {}
    for j, functional in enumerate(FUNCTIONALS):
        behind = sympy.Dummy()
        ahead = SPREAD[j] - behind
        forward, backward = wave(first, y), wave(second, y)
        names |= {
            functional(forward): FORWARD[j],
            functional(backward): BACKWARD[j],
            GIVEN[j]: DRIVE[j] / drive,
            # A running transform that grows is the whole transform less the one that decays.
            functional(forward * Phi(first, left, y)): behind,
            system.running(functional, first): FORWARD[j] * Phi(first, left, right) - behind,
            system.running(functional, second): ahead,
            functional(backward * Phi(second, left, y)): BACKWARD[j] * Phi(second, left, right)
            - ahead,
        }
    # Δ is the determinant for solutions that start as 1 and as y; this turns them into the waves.
    wronskian = times(times(I, second - first), wave(first + second, anchor))

    def named(expression: Expr) -> Expr:
        return sympy.collect(flatten(times(expression, wronskian).xreplace(names)), WAVES)

    return Folded(named(system.Delta), named(-system.upper), named(system.reflect(system.lower)))


def substitute(expression: Expr, value_of: Callable[[Expr], Value]) -> Value:
    """Evaluate a sum of products in another ring, given the value of each factor."""
    if expression.is_Add:
        return reduce(operator.add, (substitute(term, value_of) for term in expression.args))
    if expression.is_Mul:
        number, rest = expression.as_coeff_Mul()
        factors = (substitute(factor, value_of) for factor in sympy.Mul.make_args(rest))
        product = reduce(operator.mul, factors)
        return product if number == 1 else product * number
    return value_of(expression)


def determinant(equation: Equation, *waves: ExpSum) -> ExpSum:
    """The folded determinant, given the values of `WAVES`."""
    values = dict(zip(WAVES, waves, strict=True))
    return substitute(folded(equation).determinant, values.__getitem__)
