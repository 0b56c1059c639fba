"""Pieces outside the polynomial-exponential class, including users' own Python functions."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import sympy
from sympy import Expr, S, Symbol

from derive.algebra.polyexp import PolyExp
from derive.algebra.quadrature import Number
from derive.algebra.vetting import substituted
from derive.functions.calling import Sample, sample
from derive.symbols import t, x


class Supplied(sympy.Function):
    """A call of a user's function on mpmath numbers."""

    function: ClassVar[Callable[..., object]]

    @classmethod
    def wrapping(cls, name: str, function: Callable[..., object]) -> type[Supplied]:
        content = {"function": staticmethod(function), "_imp_": staticmethod(function)}
        return type(name, (cls,), content | {"__module__": __name__})

    @classmethod
    def sample(cls, bits: int, least: int, *arguments: Number) -> Sample:
        return sample(cls.function, arguments, bits, least)

    def _eval_evalf(self, prec: int) -> Expr | None:
        if not all(argument.is_number for argument in self.args):
            return None
        points = (argument._to_mpmath(prec + 32, allow_ints=False) for argument in self.args)
        return Expr._from_mpmath(self.sample(prec + 32, prec - 32, *points).value, prec)


@dataclass(frozen=True)
class Formula:
    """Any expression in `variable`. It stands where a `PolyExp` would, but has no transform."""

    expression: Expr
    variable: Symbol

    def _like(self, expression: Expr) -> Formula | PolyExp:
        return PolyExp() if expression == 0 else Formula(expression, self.variable)

    def __add__(self, other: Formula | PolyExp) -> Formula | PolyExp:
        return self._like(self.expression + other.as_expr(self.variable))

    def __sub__(self, other: Formula | PolyExp) -> Formula | PolyExp:
        return self._like(self.expression - other.as_expr(self.variable))

    def __rsub__(self, other: PolyExp) -> Formula | PolyExp:
        return self._like(other.as_expr(self.variable) - self.expression)

    __radd__ = __add__

    def scaled(self, factor: Expr) -> Formula | PolyExp:
        return self._like(self.expression * factor)

    def derivative(self, order: int = 1) -> Formula | PolyExp:
        return self._like(self.expression.diff(self.variable, order))

    def at(self, point: Expr) -> Expr:
        if self.expression.has(sympy.Derivative):  # of a user's function, which only subs can place
            return self.expression.subs(self.variable, point)
        return substituted(self.expression, {self.variable: point})

    def symbolic_orders(self, end: Expr) -> list[Expr]:
        """The orders of its terms at `end`, for those that are plain powers with a parameter."""
        orders, u = [], self.variable
        for term in sympy.Add.make_args(self.expression):
            factors = [factor.as_base_exp() for factor in sympy.Mul.make_args(term)]
            lines = [(b, k) for b, k in factors if b.has(u) and not b.diff(u).has(u)]
            order = sympy.Add(*[k for b, k in lines if sympy.expand(b.xreplace({u: end})) == 0])
            orders += [order] * bool(order.free_symbols and not order.has(x, t))
        return orders

    def as_expr(self, variable: Expr) -> Expr:
        return self.expression.xreplace({self.variable: variable})


def is_finite(value: Expr) -> bool:
    """Whether substitution gave a value, and not 0/0, a pole or an untaken derivative."""
    unusable = (S.NaN, S.ComplexInfinity, S.Infinity, S.NegativeInfinity)
    if any(power.base == 0 for power in value.atoms(sympy.Pow)):  # 0^p
        return False
    return not value.has(*unusable, sympy.AccumBounds, sympy.Derivative, sympy.Subs)
