"""Δ, ζ± and H when some datum is outside the polynomial-exponential class."""

from dataclasses import replace
from functools import cached_property
from itertools import pairwise

import sympy
from sympy import Add, Expr, I, S, exp

from derive import limits
from derive.algebra.constants import real_form
from derive.algebra.polyexp import PolyExp
from derive.forms.closed_forms import ClosedForms, singular_points, switched_on, too_many_terms
from derive.forms.integration_rules import integral
from derive.forms.tidy import under_one_functional
from derive.functions.piecewise import PiecewiseFunction
from derive.method import notation
from derive.method.functional import Functional
from derive.method.notation import DATA, FUNCTIONALS, Phi
from derive.method.problem import PosedProblem, SourceTerm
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
        units = {notation.left: problem.left, notation.right: problem.right}
        formula = formula.xreplace(units | {notation.diffusivity: problem.diffusivity})
        applied = {
            call: _applied(own, call.args[0].xreplace({lam: at}))
            for functional, own in zip(FUNCTIONALS, problem.functionals, strict=True)
            for call in formula.atoms(functional)
        }
        return sympy.factor_terms(formula.xreplace(applied).xreplace({lam: at}))

    def _Delta(self, at: Expr) -> Expr:
        """From the entries in their real form. At 0, the sines' column takes the factor 1/λ."""
        cosines, sines = ([under_one_functional(m, True) for m in c] for c in self.system.columns)
        if at == 0:
            sines = [m.replace(sympy.sin, lambda angle: angle / lam) * lam for m in sines]
        return self.of_weights(
            sympy.cancel(self.system.cramer([cosines, sines], [S.Zero] * 2)[0]), at
        )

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
        kernel = y - z if at == 0 else sympy.sin(at * (y - z))
        minus = S.Zero
        for functional, own in zip(FUNCTIONALS, self.problem.functionals, strict=True):
            running = functional(exp(I * lam * y) * Phi(lam, y, notation.right))
            weight = 2 * I * self.system.zeta_minus.coeff(running) * (lam if at == 0 else 1)
            minus += self.of_weights(weight, at) * _paired(own, profile, kernel)
        Delta = self.Delta if at == lam else self._Delta(at)
        plus = exp(-I * at * self.problem.right) * minus + Delta * whole
        return {"q0_hat": whole, "zeta_plus": plus, "zeta_minus": minus}

    def _H(self, at: Expr) -> Expr:
        factor = self.system.stage_one.equation.flux_coefficients[0]
        weights = (sympy.cancel(self.system.H.coeff(h(lam)) * factor) for h in DATA)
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
        growth = exp(sympy.expand(self.problem.diffusivity * at**2) * s) * factor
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
        rates = {S.Zero}.union(*(_rates(profile) for profile in profiles if profile))
        if name == "H":
            timings = set().union(*(_rates(c.datum) for c in problem.conditions))
            rates |= {sympy.sqrt(rate / problem.diffusivity) for rate in timings}

        def value(point: Expr) -> Expr:
            if name.startswith("zeta") and initial is not None:
                return self._of_profile(initial, point)[name]
            return self._H(point) if name == "H" else self._Delta(point)

        formula = self.formula(name)
        points = _branch_points(formula) + singular_points(formula, rates)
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
    for position, value, slope in functional.points:
        at_point = real_form(value) * kernel + real_form(slope) * kernel.diff(y)
        terms.append(at_point.xreplace({y: position}))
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
    for position, value, slope in functional.points:
        seen = (value * kernel + slope * kernel.diff(y)).xreplace({y: position})
        for low, high, piece in profile.clipped(position, edges[-1]):
            terms.append(integral(seen * piece.as_expr(z), z, low, high))
    return Add(*terms)
