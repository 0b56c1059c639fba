"""Δ, ζ± and H when some datum is outside the polynomial-exponential class, or isn't given."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, cached_property
from itertools import pairwise

import sympy
from sympy import Add, Expr, I, Integral, S, exp

from derive import limits
from derive.algebra.constants import real_form
from derive.algebra.polyexp import PolyExp
from derive.forms.any_weights import AnyWeights, applied, integrated
from derive.forms.closed_forms import (
    ClosedForms,
    switched_on,
    time_transform,
    too_many_terms,
)
from derive.forms.collecting import Collector, standing
from derive.forms.integration_rules import integral
from derive.forms.kernels import Kernels, contact_terms
from derive.forms.named_formulas import NamedFormulas
from derive.forms.shortening import drawn_out, shortest
from derive.functions.formula import Formula
from derive.functions.masses import Masses
from derive.functions.piecewise import PiecewiseFunction
from derive.method.equation import Equation
from derive.method.functional import Functional
from derive.method.notation import GIVEN
from derive.method.problem import PosedProblem, SourceTerm
from derive.method.quantity import read
from derive.symbols import initial_datum, lam, s, t, tau, x, y, z

_OF_PROFILE = ("q0_hat", "zeta_plus", "zeta_minus")


def closed_forms(problem: PosedProblem) -> "SpecialForms":
    return SpecialForms(problem)


class SpecialForms(AnyWeights, NamedFormulas):
    """Every formula, for any data. What is elementary is left to `ClosedForms`."""

    @cached_property
    def kernels(self) -> Kernels:
        return Kernels(self)

    @cached_property
    def _initial(self) -> PiecewiseFunction:
        return initial_profiles(self.problem)[0]

    def kernel(self, name: str) -> Expr:
        return self.kernels.formula(name)

    def of_initial(self, name: str) -> Expr:
        return (
            super().of_initial(name)
            if self._is_plain(self._initial)
            else self._initial_at(lam)[name]
        )

    def _is_plain(self, profile: PiecewiseFunction) -> bool:
        return self.problem.weights_are_elementary and profile.is_elementary

    @cached_property
    def _initial_at(self) -> Callable[[Expr], dict[str, Expr]]:
        def at(point: Expr) -> dict[str, Expr]:
            parts = [self._of_profile(each, point) for each in initial_profiles(self.problem)]
            return {name: Add(*[part[name] for part in parts]) for name in _OF_PROFILE}

        return cache(at)

    def _of_profile(self, profile: PiecewiseFunction, at: Expr) -> dict[str, Expr]:
        if at == lam and self._is_plain(profile):
            return self.of_elementary(profile)
        if isinstance(profile, Masses):
            whole = Add(*[size * exp(-I * at * place) for place, size in profile.masses])
            return self._standing(profile, at) | {"q0_hat": whole}
        collect = self.collect
        whole = collect(applied(Functional(profile), exp(-I * at * z), collect, z))
        if whole.has(Integral):
            return self._standing(profile, at) | {"q0_hat": whole}
        if self.problem.size() > limits.CLOSED_FORM_TERMS // 20:
            raise too_many_terms()
        weights, kernel = self.running_parts(at)
        pairs = zip(weights, self.problem.functionals, strict=True)
        terms = [w * collect(_paired(own, profile, kernel, collect)) for w, own in pairs]
        minus = shortest(collect(Add(*terms)), drawn_out(terms))
        plus = self.across(minus, whole, at)
        return {"q0_hat": whole, "zeta_plus": shortest(collect(plus), plus), "zeta_minus": minus}

    def _standing(self, profile: PiecewiseFunction, at: Expr = lam) -> dict[str, Expr]:
        """With the weights integrated, and the profile not."""
        waves = (standing(exp(-I * at * z) * p.as_expr(z), z, a, b) for a, b, p in profile.cells())
        found, kernels = {"q0_hat": Add(*waves)}, self.kernels if at == lam else Kernels(self, at)
        for name in _OF_PROFILE[1:]:
            theorem = kernels.through_points(name, profile) if self.Delta.has(Integral) else None
            found[name] = kernels.against(name, profile) if theorem is None else theorem
        return found

    def _H(self, at: Expr) -> Expr:
        weights = (self.system.H.coeff(datum) for datum in GIVEN)
        pairs = zip(weights, self.problem.conditions, strict=True)
        equation = self.problem.equation
        given = ((w, over_time(c.datum, equation, at) + c.impulse) for w, c in pairs)
        return Add(*[self.of_weights(w, at) * datum for w, datum in given if datum != 0])

    @cached_property
    def _has_plain_H(self) -> bool:
        timed = all(condition.datum.is_elementary for condition in self.problem.conditions)
        return timed and self.problem.weights_are_elementary

    @cached_property
    def H(self) -> Expr:
        return super().H if self._has_plain_H else self._H(lam)

    @cached_property
    def source_terms(self) -> dict[str, Expr]:
        """What the source adds to `q0_hat`, `zeta_plus` and `zeta_minus`."""
        totals = dict.fromkeys(_OF_PROFILE, S.Zero)
        for profile, timing in self.problem.source:
            mixed = SourceTerm(profile, timing).is_mixed
            forms = self._standing(profile) if mixed else self._of_profile(profile, lam)
            for name, formula in forms.items():
                fixed, varying = formula.as_independent(t, as_Add=False)
                totals[name] += fixed * over_time(
                    timing, self.problem.equation, lam, varying.xreplace({t: s})
                )
        return totals

    def removable(self, name: str) -> dict[Expr, Expr]:
        problem = self.problem
        if name == "Delta" and problem.weights_are_elementary:
            return ClosedForms(replace(problem, initial=None, deposit=None)).removable(name)
        if self._has_plain_H if name == "H" else self._is_plain(self._initial):
            return super().removable(name)
        drift = problem.equation.drift
        rates = {S.Zero, *(r + side * drift for r in self.rates for side in (1, -1))}
        if name == "H":
            timings = set().union(*(c.datum.rates() for c in problem.conditions))
            rates |= {sympy.sqrt(-problem.equation.square_at(rate)) for rate in timings}

        def value(point: Expr) -> Expr:
            if name.startswith("zeta"):
                return self._initial_at(point)[name]
            return self._H(point) if name == "H" else self.Delta_at(point)

        formula = self.formula(name)
        points = _branch_points(formula) + self.singular_points(formula, rates)
        return {point: value(point) for point in points}


def initial_profiles(problem: PosedProblem) -> list[PiecewiseFunction]:
    """The initial datum, which is abstract if none is given, and any δs in it."""
    general = Formula(initial_datum(x) * x ** int(problem.is_sphere), x)
    unknown = PiecewiseFunction((problem.left, problem.right), (general,), problem.ordering)
    masses = [problem.deposit] if problem.deposit else []
    return [unknown if problem.initial is None else problem.initial, *masses]


def over_time(
    timing: PiecewiseFunction, equation: Equation, at: Expr, factor: Expr = S.One
) -> Expr:
    """∫₀^τ e^{ωs} factor·timing(s) ds, at this λ."""
    if timing.is_elementary and at == lam and factor == 1:
        return time_transform(timing, equation.dispersion)
    if len(timing.edges) > limits.CLOSED_FORM_TERMS // 20:
        raise too_many_terms()
    growth = exp(sympy.expand(equation.dispersion.xreplace({lam: at})) * s) * factor
    return Add(
        *[
            switched_on(low)
            * integral(growth * piece.as_expr(s), s, low, sympy.Min(tau, high), timing.ordering)
            for low, high, piece in timing.cells()
        ]
    )


def _branch_points(formula: Expr) -> list[Expr]:
    """Where the argument of a gamma function, or of a negative power, is zero."""
    parts = [call.args[1] for call in formula.atoms(sympy.expint, sympy.uppergamma)]
    parts += [power.base for power in formula.atoms(sympy.Pow) if not power.exp.is_positive]
    lines = (part for part in parts if part.has(lam) and not part.diff(lam).has(lam))
    roots = {sympy.expand(-line.xreplace({lam: 0}) / line.diff(lam)) for line in lines}
    return sorted(roots, key=sympy.default_sort_key)


def _paired(
    functional: Functional, profile: PiecewiseFunction, kernel: Expr, collect: Collector
) -> Expr:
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
            behind = integrated(outer * kernel, y, low, z, collect.inside(z, low, high))
            terms.append(integrated(inner * behind, z, low, high, collect))
        else:
            ahead = integrated(inner * kernel, z, y, high, collect.inside(y, low, high))
            terms.append(integrated(outer * ahead, y, low, high, collect))
        for start, stop, _, piece in cells[k + 1 :]:
            if isinstance(weight, PolyExp):
                whole = integrated(outer * kernel, y, low, high, collect)
                terms.append(integrated(piece.as_expr(z) * whole, z, start, stop, collect))
            else:
                beyond = integrated(piece.as_expr(z) * kernel, z, start, stop, collect)
                terms.append(integrated(outer * beyond, y, low, high, collect))
    for point in functional.points:
        seen = point.of_formula(kernel, y).xreplace({y: point.position})
        for low, high, piece in profile.clipped(point.position, edges[-1]):
            terms.append(integrated(seen * piece.as_expr(z), z, low, high, collect))
    contacts = contact_terms(functional, kernel)
    return Add(*terms, *[size * real_form(read(a, profile, k)) for a, k, size in contacts])
