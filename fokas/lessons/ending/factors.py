"""The equations for the zeros of Δ that a student would find by hand, one for each factor."""

from dataclasses import replace
from typing import NamedTuple

import sympy
from sympy import Expr, I, Mul, S, Symbol, cos, pi, sin

from derive.algebra.decisions import is_zero
from derive.forms.products import products
from derive.forms.special_forms import closed_forms
from derive.method.problem import PosedProblem
from derive.record.names import parameters
from derive.record.steps import Check
from derive.symbols import lam


class Row(NamedTuple):
    """`wave` is a sine or a cosine, and `zero` its nth zero."""

    wave: Expr
    index: Symbol
    zero: Expr

    def reading(self, variable: Expr, zero: Expr) -> Check:
        turns = self.wave.args[0].xreplace({variable: zero}) / pi
        holds = is_zero(sympy.cancel(turns - _turns(self.wave, self.index)))
        return Check("symbolic", "Each row of zeros is where its sine or cosine vanishes.", holds)


class Implicit(NamedTuple):
    """Δ is cofactor·(left - right)^power."""

    left: Expr
    right: Expr
    cofactor: Expr
    power: Expr


class Factors:
    """For elementary weights. `variable` stands for ξ, which is λ itself unless there is flow."""

    def __init__(self, problem: PosedProblem, variable: Symbol) -> None:
        forms = closed_forms(replace(problem, initial=None, deposit=None, source=()))
        self._variable, self._shift = variable, I * problem.equation.drift
        product = self._centred(products(forms).get("Delta", forms.Delta))
        has_rows = any(isinstance(base, sin | cos) for base, _ in self._factors(product))
        self.Delta = product if has_rows else self._centred(forms.Delta)
        taken = {symbol.name for symbol in parameters(problem)}
        index = Symbol(next((name for name in "nmjp" if name not in taken), "n'"), integer=True)
        self.rows: list[Row] = []
        self.implicit: list[Implicit] = []
        for base, power in self._factors(self.Delta):
            if isinstance(base, sin | cos) and base.args[0].xreplace({variable: S.Zero}) == 0:
                zero = pi * _turns(base, index) / base.args[0].diff(variable)
                self.rows.append(Row(base, index, sympy.factor(zero)))
            else:
                left, right, divisor = self._equation(base)
                cofactor = self.Delta / base**power * divisor**power
                self.implicit.append(Implicit(left, right, cofactor, power))

    def in_lambda(self, formula: Expr) -> Expr:
        return formula.xreplace({self._variable: lam + self._shift})

    def _centred(self, formula: Expr) -> Expr:
        if self._shift == 0:
            return formula
        moved = formula.xreplace({lam: self._variable - self._shift})
        return moved.replace(
            lambda e: e.is_Add and e.is_polynomial(self._variable), lambda e: e.expand()
        )

    def _factors(self, formula: Expr) -> list[tuple[Expr, Expr]]:
        """Those that can vanish, other than powers of the variable."""
        pairs = (factor.as_base_exp() for factor in Mul.make_args(formula))
        return [
            (base, power)
            for base, power in pairs
            if base.has(self._variable) and power.is_positive and base != self._variable
        ]

    def _equation(self, factor: Expr) -> tuple[Expr, Expr, Expr]:
        """Its two sides, as tan(…) = … if it can be, and what the factor was divided by."""
        angles = {w.args[0] for w in factor.atoms(sin, cos) if w.has(self._variable)}
        if len(angles) == 1:
            (angle,) = angles
            s, c = sympy.Dummy(), sympy.Dummy()
            plain = factor.xreplace({sin(angle): s, cos(angle): c})
            sine, cosine = plain.diff(s), plain.diff(c)
            linear = not (sine.has(s, c) or cosine.has(s, c))
            if linear and 0 not in (sine, cosine) and plain.xreplace({s: S.Zero, c: S.Zero}) == 0:
                return sympy.tan(angle), sympy.factor(-cosine / sine), sine * cos(angle)
        return factor, S.Zero, S.One


def _turns(wave: Expr, index: Symbol) -> Expr:
    return index if isinstance(wave, sin) else index - S.Half
