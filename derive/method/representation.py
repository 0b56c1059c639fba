"""The solution as one contour integral whose terms are all bounded.

The symmetry λ ↦ ν carries the lower contour onto the upper one, and the real line can be lifted
there too:

    2π q(x, t) = ∫ e^{-ωt} [ W(x) + (rightward·e^{iλx} + leftward·e^{iνx}) / determinant ] dλ,

where W(x) = ∫_{z<x} e^{iλ(x-z)} φ(z) dz + ∫_{z>x} e^{iν(x-z)} φ(z) dz, and the contour passes above
every pole. Here φ is q0 plus the source's time transform, and each time transform has lost its
upper limit, which integrates to zero. At order n there are n waves, and W holds each root on the
side towards which its wave decays.
"""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, reduce
from itertools import chain
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol, symbols

from derive.algebra.constants import times
from derive.algebra.expsum import ExpSum
from derive.functions.transforms import Value
from derive.method.dirichlet_to_neumann import derived, wave
from derive.method.equation import Equation
from derive.method.notation import Phi, left, right
from derive.symbols import y


class Entries(NamedTuple):
    """For each condition: A[e^{iνy}] at each root, A[W], and its datum's transform × `drive`."""

    waves: list[tuple[Symbol, ...]]
    spread: tuple[Symbol, ...]
    drive: tuple[Symbol, ...]


def entries(order: int) -> Entries:
    names = ("spread", "drive", *(f"wave{k}_" for k in range(order)))
    spread, drive, *waves = (symbols(f"{name}:{order}") for name in names)
    return Entries(waves, spread, drive)


_COLUMNS, SPREAD, DRIVE = entries(2)
WAVES = (*chain(*_COLUMNS),)


@dataclass(frozen=True)
class Folded:
    """Polynomials in the `entries`: the waves' determinant, and each wave's amplitude times it."""

    determinant: Expr
    amplitudes: tuple[Expr, ...]


def folded(equation: Equation, anchor: Expr = right) -> Folded:
    return fold(equation.generic, anchor)


@cache
def fold(equation: Equation, anchor: Expr) -> Folded:
    """The first half of the roots are taken as rightward. Any other choice gives the same."""
    system, order = derived(equation, anchor), equation.order
    own, first = entries(order), system.weights[0]
    names: dict[Expr, Expr] = {}
    for j, functional in enumerate(system.functionals):
        names[system.given[j]] = 2 * first * own.drive[j]
        parts = [sympy.Dummy() for _ in range(order - 1)]  # of A[W], root by root
        for k, part in enumerate([*parts, own.spread[j] - sympy.Add(*parts)]):
            root, share = system.roots[k], first / system.weights[k]
            # A running transform that grows is the whole transform less the one that decays.
            whole = own.waves[k][j] * Phi(root, left, right)
            behind = times(share, part) if 2 * k < order else whole + times(share, part)
            names |= {
                system.waves[k][j]: own.waves[k][j],
                functional(wave(root, y) * Phi(root, left, y)): behind,
                system.running(functional, root): whole - behind,
            }

    def named(expression: Expr, factor: Expr) -> Expr:
        terms = []
        for term in sympy.Add.make_args(times(expression, system.wronskian * factor)):
            factors = sympy.Mul.make_args(term)
            rest = sympy.Mul(*[each for each in factors if each not in names])
            values = sorted(
                (names[each] for each in factors if each in names), key=lambda v: v.is_Add
            )
            terms.append(reduce(times, values, rest))
        return sympy.Add(*terms)

    amplitudes = (
        named(system.end_terms(k)[2 * k >= order], -weight / first)
        for k, weight in enumerate(system.weights)
    )
    return Folded(named(system.Delta, sympy.S.One), (*amplitudes,))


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
