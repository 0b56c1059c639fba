"""What the general solution makes of any two weights, with integrals done by rule or left."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, cached_property

import sympy
from sympy import Add, Expr, I, Integral, S, exp

from derive.algebra.constants import times
from derive.algebra.decisions import is_zero
from derive.forms.closed_forms import ClosedForms, Transforms
from derive.forms.collecting import Collector, standing
from derive.forms.integration_rules import integral
from derive.forms.tidy import trigonometric
from derive.method.dirichlet_to_neumann import apply_linearly, determinant
from derive.method.functional import Functional
from derive.method.notation import FUNCTIONALS
from derive.symbols import lam, y, z


class AnyWeights(ClosedForms):
    """`at` is a value for λ. Putting it in before integrating gives the removable singularities."""

    def of_weights(self, formula: Expr, at: Expr = lam) -> Expr:
        problem = self.problem
        if problem.weights_are_elementary and at == lam:
            return super().of_weights(formula)
        values = {
            call: applied(own, self.in_lambda(call.args[0], at), self.collect)
            for functional, own in zip(FUNCTIONALS, problem.functionals, strict=True)
            for call in formula.atoms(functional)
        }
        names = {call: sympy.Dummy() for call in values}  # values may hold the general names
        general = self.in_lambda(formula.xreplace(names), at)
        return self.collect(general.xreplace({names[c]: v for c, v in values.items()}))

    @cached_property
    def Delta(self) -> Expr:
        return super().Delta if self.problem.weights_are_elementary else self.Delta_at(lam)

    @cached_property
    def Delta_at(self) -> Callable[[Expr], Expr]:
        return cache(self._Delta_at)

    def _Delta_at(self, at: Expr) -> Expr:
        shapes = (self._real_form(phi, at) for phi in self.system.basis)
        columns = [[apply_linearly(A, shape) for A in FUNCTIONALS] for shape in shapes]
        return self.of_weights(sympy.cancel(determinant(columns)), at)

    def running_parts(self, at: Expr) -> tuple[list[Expr], Expr]:
        """The w_j and k(y, z) in ζ⁻ = Σ w_j A_j[y ↦ ∫_y^b k(y, z) φ(z) dz]."""
        system = self.system
        # The kernel vanishes where the two roots meet, and its weight has a pole there.
        scale = system.equation.variable if self._roots_meet(at) else S.One
        kernel = self._real_form(system.kernel / scale, at)
        factor, kernel = kernel.as_independent(y, z, as_Add=False)
        general = (system.zeta_minus.coeff(system.running(A, system.roots[0])) for A in FUNCTIONALS)
        weights = [self.of_weights(times(weight, factor * scale), at) for weight in general]
        return weights, self.in_lambda(kernel, at)

    def on_kernel(self, functional: Functional, kernel: Expr) -> Expr:
        """Its value on k(·, z), from `running_parts`. Its ordering places z."""
        collect = Collector(functional.density.ordering, self.problem.equation.drift, self.rates)
        if not (functional.density.is_elementary and kernel.has(lam)):
            return collect(applied(functional, kernel, collect))
        first, second = self.problem.conditions
        cut = replace(self.problem, conditions=(first._replace(functional=functional), second))
        factor, _ = trigonometric(self.system.kernel).as_independent(y, z, as_Add=False)
        general = apply_linearly(FUNCTIONALS[0], times(self.system.kernel, 1 / factor))
        return collect.tidy(Transforms(cut)(general))

    def across(self, minus: Expr, whole: Expr, at: Expr) -> Expr:
        """ζ⁺, from ζ⁻ and the transform over the whole interval."""
        Delta = self.Delta if at == lam else self.Delta_at(at)
        return self.system.across(exp(-I * at * self.problem.right) * minus, Delta * whole)

    def _roots_meet(self, at: Expr) -> bool:
        return at != lam and is_zero(at + self._shift)

    def _real_form(self, formula: Expr, at: Expr) -> Expr:
        """With sines and cosines of ξ, or with its limit if `at` makes ξ zero."""
        formula = trigonometric(formula)
        if not self._roots_meet(at):
            return formula
        formula = formula.replace(sympy.sin, lambda angle: angle).replace(sympy.cos, lambda _: 1)
        return sympy.cancel(formula).xreplace({self.system.equation.variable: S.Zero})


def integrated(function: Expr, u: Expr, low: Expr, high: Expr, collect: Collector) -> Expr:
    """By rule, or standing with a tidy integrand."""
    found = integral(function, u, low, high, collect.ordering)
    if not found.has(Integral):
        return found
    return standing(collect.inside(u, low, high)(function), u, low, high)


def applied(functional: Functional, kernel: Expr, collect: Collector, u: Expr = y) -> Expr:
    """The functional's value on a function of `u`."""
    cells = functional.density.cells()
    terms = [integrated(p.as_expr(u) * kernel, u, low, high, collect) for low, high, p in cells]
    terms += [p.of_formula(kernel, u).xreplace({u: p.position}) for p in functional.points]
    return Add(*terms)
