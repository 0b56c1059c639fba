"""Δ, ζ± and H when some datum is outside the polynomial-exponential class."""

from dataclasses import replace
from functools import cached_property
from itertools import pairwise

import sympy
from sympy import Add, Expr, I, S, exp

from derive import limits
from derive.algebra.constants import real_form, times
from derive.algebra.decisions import is_zero
from derive.algebra.polyexp import PolyExp
from derive.forms.closed_forms import ClosedForms, switched_on, too_many_terms
from derive.forms.integration_rules import integral
from derive.forms.tidy import trigonometric
from derive.functions.piecewise import PiecewiseFunction
from derive.method.dirichlet_to_neumann import apply_linearly, determinant
from derive.method.functional import Functional
from derive.method.notation import FUNCTIONALS, GIVEN
from derive.method.problem import PosedProblem, SourceTerm
from derive.method.quantity import read
from derive.symbols import lam, s, t, tau, y, z


def closed_forms(problem: PosedProblem) -> ClosedForms:
    return ClosedForms(problem) if problem.is_elementary else SpecialForms(problem)


class SpecialForms(ClosedForms):
    """The same general solution, with each integral done by rule or left standing.

    `at` is a value for λ. Putting it in before integrating gives the removable singularities.
    """

    def of_weights(self, formula: Expr, at: Expr = lam) -> Expr:
        problem = self.problem
        if self.problem.weights_are_elementary and at == lam:
            return super().of_weights(formula)
        applied = {
            call: _applied(own, self.in_lambda(call.args[0], at))
            for functional, own in zip(FUNCTIONALS, problem.functionals, strict=True)
            for call in formula.atoms(functional)
        }
        names = {call: sympy.Dummy() for call in applied}  # values may hold the general names
        general = self.in_lambda(formula.xreplace(names), at)
        return sympy.factor_terms(general.xreplace({names[c]: v for c, v in applied.items()}))

    def _real_form(self, formula: Expr, at: Expr) -> Expr:
        """With sines and cosines of ξ, or with its limit if `at` makes ξ zero."""
        formula = trigonometric(formula)
        if at != lam and is_zero(at + self._shift):
            formula = formula.replace(sympy.sin, lambda angle: angle).replace(
                sympy.cos, lambda _: 1
            )
            return sympy.cancel(formula).xreplace({self.system.equation.variable: S.Zero})
        return formula

    def _Delta(self, at: Expr) -> Expr:
        shapes = (self._real_form(phi, at) for phi in self.system.basis)
        columns = [[apply_linearly(A, shape) for A in FUNCTIONALS] for shape in shapes]
        return self.of_weights(sympy.cancel(determinant(columns)), at)

    @cached_property
    def Delta(self) -> Expr:
        return super().Delta if self.problem.weights_are_elementary else self._Delta(lam)

    def of_initial(self, name: str) -> Expr:
        initial = self.problem.initial
        if initial is None or self._is_plain(initial):
            return super().of_initial(name)
        return self._from_initial[name]

    def _is_plain(self, profile: PiecewiseFunction) -> bool:
        return self.problem.weights_are_elementary and profile.is_elementary

    @cached_property
    def _from_initial(self) -> dict[str, Expr]:
        assert self.problem.initial is not None
        return self._of_profile(self.problem.initial, lam)

    def _of_profile(self, profile: PiecewiseFunction, at: Expr) -> dict[str, Expr]:
        if self.problem.size() > limits.CLOSED_FORM_TERMS // 20:
            raise too_many_terms()
        whole = _applied(Functional(profile), exp(-I * at * y))
        system, variable = self.system, self.system.equation.variable
        # The kernel vanishes where the two roots meet, and its weight has a pole there.
        scale = variable if at != lam and is_zero(at + self._shift) else S.One
        kernel = self._real_form(system.kernel / scale, at)
        factor, kernel = kernel.as_independent(y, z, as_Add=False)
        minus = S.Zero
        for functional, own in zip(FUNCTIONALS, self.problem.functionals, strict=True):
            weight = system.zeta_minus.coeff(system.running(functional, system.roots[0]))
            paired = _paired(own, profile, self.in_lambda(kernel, at))
            minus += self.of_weights(times(weight, factor * scale), at) * paired
        Delta = self.Delta if at == lam else self._Delta(at)
        plus = system.across(exp(-I * at * self.problem.right) * minus, Delta * whole)
        return {"q0_hat": whole, "zeta_plus": plus, "zeta_minus": minus}

    def _H(self, at: Expr) -> Expr:
        weights = (self.system.H.coeff(datum) for datum in GIVEN)
        pairs = zip(weights, self.problem.conditions, strict=True)
        return Add(*[self.of_weights(w, at) * self._over_time(c.datum, at) for w, c in pairs])

    @cached_property
    def H(self) -> Expr:
        return self._H(lam)

    def _over_time(self, timing: PiecewiseFunction, at: Expr, factor: Expr = S.One) -> Expr:
        if timing.is_elementary and at == lam and factor == 1:
            return self.time_transform(timing)
        if len(timing.edges) > limits.CLOSED_FORM_TERMS // 20:
            raise too_many_terms()
        growth = (
            exp(sympy.expand(self.problem.equation.dispersion.xreplace({lam: at})) * s) * factor
        )
        return Add(
            *[
                switched_on(low) * integral(growth * piece.as_expr(s), s, low, sympy.Min(tau, high))
                for low, high, piece in timing.cells()
            ]
        )

    @cached_property
    def source_terms(self) -> dict[str, Expr]:
        totals = dict.fromkeys(("q0_hat", "zeta_plus", "zeta_minus"), S.Zero)
        for profile, timing in self.problem.source:
            mixed = SourceTerm(profile, timing).is_mixed
            forms = (
                self.as_integrals(profile.as_expr(z)) if mixed else self._of_profile(profile, lam)
            )
            for name, formula in forms.items():
                fixed, varying = formula.as_independent(t, as_Add=False)
                totals[name] += fixed * self._over_time(timing, lam, varying.xreplace({t: s}))
        return totals

    def removable(self, name: str) -> dict[Expr, Expr]:
        problem, initial = self.problem, self.problem.initial
        if name.startswith("zeta") and initial is None:
            return {}
        if name != "H" and self.problem.weights_are_elementary:
            if name == "Delta":
                return ClosedForms(replace(problem, initial=None)).removable(name)
            if initial is not None and initial.is_elementary:
                return super().removable(name)
        profiles = problem.weights + problem.profiles
        drift, own = problem.equation.drift, (_rates(profile) for profile in profiles if profile)
        rates = {S.Zero, *(r + side * drift for r in {S.Zero}.union(*own) for side in (1, -1))}
        if name == "H":
            timings = set().union(*(_rates(c.datum) for c in problem.conditions))
            rates |= {sympy.sqrt(-problem.equation.square_at(rate)) for rate in timings}

        def value(point: Expr) -> Expr:
            if name.startswith("zeta") and initial is not None:
                return self._of_profile(initial, point)[name]
            return self._H(point) if name == "H" else self._Delta(point)

        formula = self.formula(name)
        points = _branch_points(formula) + self.singular_points(formula, rates)
        return {point: value(point) for point in points}


def _branch_points(formula: Expr) -> list[Expr]:
    """Where the argument of a gamma function, or of a negative power, is zero."""
    parts = [call.args[1] for call in formula.atoms(sympy.expint, sympy.uppergamma)]
    parts += [power.base for power in formula.atoms(sympy.Pow) if power.exp.is_negative]
    lines = (part for part in parts if part.has(lam) and not part.diff(lam).has(lam))
    roots = {sympy.expand(-line.xreplace({lam: 0}) / line.diff(lam)) for line in lines}
    return sorted(roots, key=sympy.default_sort_key)


def _rates(function: PiecewiseFunction) -> set[Expr]:
    return {rate for piece in function.pieces if isinstance(piece, PolyExp) for rate in piece.terms}


def _applied(functional: Functional, kernel: Expr) -> Expr:
    """The functional's value on a function of y."""
    cells = functional.density.cells()
    terms = [integral(piece.as_expr(y) * kernel, y, low, high) for low, high, piece in cells]
    terms += [p.of_formula(kernel, y).xreplace({y: p.position}) for p in functional.points]
    return Add(*terms)


def _paired(functional: Functional, profile: PiecewiseFunction, kernel: Expr) -> Expr:
    """A[y ↦ ∫_{z>y} kernel·φ(z) dz], for a kernel that vanishes at z = y."""
    density, terms = functional.density, []
    edges = density.ordering.ranks([*density.edges, *profile.edges])[0]
    cells = [(a, b, density.before(b), profile.before(b)) for a, b in pairwise(edges)]
    for k, (low, high, weight, own) in enumerate(cells):
        if not weight:
            continue
        outer, inner = weight.as_expr(y), own.as_expr(z)
        # The elementary factor is integrated first, so that a rule may fit what is left.
        if isinstance(weight, PolyExp):
            terms.append(integral(inner * integral(outer * kernel, y, low, z), z, low, high))
        else:
            terms.append(integral(outer * integral(inner * kernel, z, y, high), y, low, high))
        for start, stop, _, piece in cells[k + 1 :]:
            beyond = integral(piece.as_expr(z) * kernel, z, start, stop)
            terms.append(integral(outer * beyond, y, low, high))
    for point in functional.points:
        seen = point.of_formula(kernel, y).xreplace({y: point.position})
        for low, high, piece in profile.clipped(point.position, edges[-1]):
            terms.append(integral(seen * piece.as_expr(z), z, low, high))
        for order, size in point.terms():  # Leibniz's rule, for the lower limit
            for k in range(order - 1):
                contact = kernel.diff(y, order - 1 - k).xreplace({z: y})
                terms.append(-size * contact * real_form(read(point.position, profile, k)))
    return Add(*terms)
