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
from derive.functions.ordering import Ordering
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
        terms = sympy.Add.make_args(self.expression)
        return [found[0] for term in terms if (found := self._order(term, end))]

    def _order(self, term: Expr, end: Expr) -> tuple[Expr, Expr] | None:
        """A symbolic order, and the rest of the term."""
        u, order, rest = self.variable, S.Zero, S.One
        for factor in sympy.Mul.make_args(term):
            b, k = factor.as_base_exp()
            if b.has(u) and not b.diff(u).has(u) and sympy.expand(b.xreplace({u: end})) == 0:
                order += k
            else:
                rest *= factor
        return (order, rest) if order.free_symbols and not order.has(x, t) else None

    def limit(self, point: Expr, ordering: Ordering) -> Expr:
        """As `at`, but a power that is assumed positive vanishes with its base."""

        def vanishes(term: Expr) -> bool:
            found = self._order(term, point)
            if not found or ordering.known_sign(found[0]) != 1:
                return False
            return is_finite(Formula(found[1], self.variable).at(point))

        terms = sympy.Add.make_args(self.expression)
        if not any(map(vanishes, terms)):
            return self.at(point)
        return Formula(sympy.Add(*[e for e in terms if not vanishes(e)]), self.variable).at(point)

    def as_expr(self, variable: Expr) -> Expr:
        return self.expression.xreplace({self.variable: variable})


def is_finite(value: Expr) -> bool:
    """Whether substitution gave a value, and not 0/0, a pole or an untaken derivative."""
    unusable = (S.NaN, S.ComplexInfinity, S.Infinity, S.NegativeInfinity)
    if any(power.base == 0 for power in value.atoms(sympy.Pow)):  # 0^p
        return False
    return not value.has(*unusable, sympy.AccumBounds, sympy.Derivative, sympy.Subs)
