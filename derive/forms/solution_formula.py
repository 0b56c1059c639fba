"""The formula for q itself: its contours, where its transforms converge, and q̃ on each layer."""

from functools import cached_property, partial
from typing import NamedTuple

import sympy
from sympy import Add, Expr, Function, I, Integral, S, Symbol, exp

from derive.algebra.constants import multiplied
from derive.algebra.polyexp import PolyExp
from derive.algebra.whole import with_signs
from derive.forms.carried_forms import CarriedForms
from derive.forms.root_forms import RootForms
from derive.forms.shortening import by_cases
from derive.forms.special_forms import SpecialForms
from derive.functions.abstract import abstract_calls
from derive.functions.ordering import is_infinite
from derive.functions.piecewise import Cell, PiecewiseFunction
from derive.method.global_relation import LOWER_CONTOUR, REAL_LINE, UPPER_CONTOUR, Along
from derive.method.layers import jumps
from derive.method.notation import EXTRAS, RESULTS
from derive.symbols import lam, t, x

LINE, LEFT_LINE = Symbol(r"\Gamma"), Symbol(r"\Gamma_L")


class Strip(NamedTuple):
    """low < Im λ < high. Unless it `is_known`, data that aren't elementary may narrow it."""

    low: Expr
    high: Expr
    is_known: bool


class SolutionFormula:
    """Its integrands hold the names in `RESULTS` and `EXTRAS`, with τ = t."""

    def __init__(self, forms: SpecialForms | CarriedForms | RootForms) -> None:
        self.forms, self._problem = forms, forms.problem
        self.from_left = is_infinite(self._problem.left) and not is_infinite(self._problem.right)
        self.layer = self._problem.layers[0 if self.from_left else -1]
        self.omega = self.layer.equation.dispersion

    @cached_property
    def _profiles(self) -> list[PiecewiseFunction]:
        assert not isinstance(self.forms, SpecialForms)
        return [*self.forms.profiles, *(term.profile for term in self._problem.source)]

    def _growths(self, functions: list[PiecewiseFunction], side: int) -> tuple[set[Expr], bool]:
        """The real parts of the rates towards that end, and whether those are all."""
        if not is_infinite(self.layer[side > 0]):
            return set(), True
        tails = [function.pieces[-(side > 0)] for function in functions]
        rates = (rate for tail in tails if isinstance(tail, PolyExp) for rate in tail.terms)
        return {rate.xreplace({I: 0}) for rate in rates}, all(isinstance(p, PolyExp) for p in tails)

    @cached_property
    def strip(self) -> Strip:
        """Where q̂₀ converges. If it `is_split`, these bound each half alone."""
        if self._problem.is_bounded:
            return Strip(-S.Infinity, S.Infinity, True)
        (left, one), (right, other) = (self._growths(self._profiles, side) for side in (-1, 1))
        low = sympy.Max(-S.Infinity, *[-rate for rate in left])
        high = sympy.Min(S.Infinity, *[-rate for rate in right])
        return Strip(low, high, (one and other) or not self._has_integrals)

    @property
    def _has_integrals(self) -> bool:
        whole = sympy.Tuple(self.forms.of_initial("q0_hat"), self.forms.source_terms["q0_hat"])
        return any(i.limits[0].has(S.Infinity, -S.Infinity) for i in whole.atoms(Integral))

    @cached_property
    def end_strip(self) -> Strip:
        """Where Δ and ζ converge, as far as the own layer goes."""
        if self._problem.is_bounded:
            return self.strip
        side = -1 if self.from_left else 1
        (weights, one), (data, other) = (
            self._growths(each, side) for each in (self._problem.weights, self._profiles)
        )
        bounds = [*weights, *(rate - 2 * self.layer.equation.drift for rate in data)]
        known = one and other and bool(self._problem.conditions)
        if self.from_left:
            return Strip(-S.Infinity, sympy.Min(S.Infinity, *bounds), known)
        return Strip(sympy.Max(-S.Infinity, *bounds), S.Infinity, known)

    @cached_property
    def is_split(self) -> bool:
        """Whether, on the whole line, no one strip is known to serve both ends."""
        if not (is_infinite(self.layer.left) and is_infinite(self.layer.right)):
            return False
        low, high, known = self.strip
        if not (known or abstract_calls(self._profiles)):
            return True
        apart = is_infinite(low) or is_infinite(high)
        plain = not (low + high).has(sympy.Min, sympy.Max) if not apart else False
        return not (apart or (plain and self._problem.ordering.known_sign(high - low) == 1))

    @cached_property
    def line(self) -> Expr:
        low, high, known = self.strip
        holds_axis = low.is_extended_negative and high.is_extended_positive
        return REAL_LINE if known and holds_axis and not self.is_split else LINE

    @cached_property
    def extras(self) -> dict[str, Expr]:
        """What the formulas for q need beside, or in place of, those of `formulas`."""
        forms = self.forms
        found = {"q0_hat": forms.of_initial("q0_hat")}
        if not isinstance(forms, SpecialForms) and self.is_split:
            for suffix, low, high in (("", S.Zero, S.Infinity), ("_left", -S.Infinity, S.Zero)):
                half = partial(forms.fourier, low=low, high=high)
                found[f"q0_hat{suffix}"] = forms.from_initial(half)
                if self._problem.source:
                    found[f"source_hat{suffix}"] = forms.from_source(half)
        if self._problem.is_layered:
            found["q_tilde"] = by_cases(self.stretches, x, jumps(self._problem))
        return {name: with_signs(formula) for name, formula in found.items()}

    @cached_property
    def usual(self) -> Expr:
        """2πq on the own layer, or 2πxq in a sphere."""
        problem, names = self._problem, RESULTS | EXTRAS
        mode = exp(I * lam * x - Function("omega")(lam) * t)

        def whole(name: str, source: str) -> Expr:
            return names[name] + (names[source] if problem.source else 0)

        def end(contour: Expr, top: Expr) -> Expr:
            term = Along(contour, mode * top / names["Delta"])
            is_halved = isinstance(self.forms, RootForms) and self.forms.is_halved
            return -2 * Function("Re")(term) if is_halved else -term

        terms = [Along(self.line, mode * whole("q0_hat", "source_hat"))]
        if self.is_split:
            terms.append(Along(LEFT_LINE, mode * whole("q0_hat_left", "source_hat_left")))
        if not is_infinite(self.layer.left):
            top = whole("zeta_plus", "source_plus") + names["H"]
            terms.append(end(UPPER_CONTOUR, top))
        if not is_infinite(self.layer.right):
            top = exp(-I * lam * problem.right) * whole("zeta_minus", "source_minus") + names["H"]
            terms.append(end(LOWER_CONTOUR, top))
        return Add(*terms)

    @cached_property
    def on_any_layer(self) -> Expr:
        """The same from q̃: Laplace's inversion, with -ω for its variable."""
        factor = multiplied(-I * self.omega.diff(lam)) * exp(-Function("omega")(lam) * t)
        return Along(LOWER_CONTOUR if self.from_left else UPPER_CONTOUR, factor * EXTRAS["q_tilde"])

    @cached_property
    def _named(self) -> tuple[dict[Expr, Expr], list[Expr], list[Expr]]:
        """The definitions, each condition's residual, and Δ times the coefficient of each φ_k."""
        forms = self.forms
        assert isinstance(forms, CarriedForms)
        transfer, definitions = forms.transfer, {}

        def named(stem: str, values: list[Expr]) -> list[Expr]:
            names = {transfer.name(stem, k): v for k, v in enumerate(values)}
            definitions.update({name: with_signs(v) for name, v in names.items() if v != 0})
            return [name if value != 0 else value for name, value in names.items()]

        def residual(index: int, datum: Expr) -> Expr:
            def rule(profile: PiecewiseFunction) -> Expr:
                return forms.residuals(profile)[index]

            return datum + forms.from_initial(rule) + forms.from_source(rule)

        with forms.bounded():
            residuals = named("R", [residual(*each) for each in enumerate(forms.given)])
            columns = (
                zip(own, residuals, strict=True) for own in zip(*transfer.amplitudes, strict=True)
            )
            sums = [Add(*[forms.written(w) * r for w, r in own if r != 0]) for own in columns]
        return definitions, residuals, named("C", sums)

    @property
    def definitions(self) -> dict[Expr, Expr]:
        """Each may hold those before it."""
        forms = self.forms
        if not (isinstance(forms, CarriedForms) and self._problem.is_layered):
            return {}
        return forms.definitions | self._named[0]

    @cached_property
    def stretches(self) -> list[Cell]:
        """q̃ on each part of each layer."""
        forms, cells = self.forms, []
        assert isinstance(forms, CarriedForms)
        _, residuals, sizes = self._named
        for index, low, high in forms.stretches(self._profiles):
            collect = forms.collect.inside(x, low, high)
            rule = partial(forms.particular, index=index, low=low, high=high)
            with forms.bounded():
                free, steps = (
                    Add(
                        *[
                            a * forms.written(forms.shape(u, index), collect)
                            for a, u in zip(*pair, strict=True)
                            if a != 0
                        ]
                    )
                    for pair in ((sizes, forms.transfer.basis), (residuals, forms.transfer.jumps))
                )
            local = forms.from_initial(rule) + forms.from_source(rule)
            cells.append((low, high, free / RESULTS["Delta"] + steps + local))
        return cells

    def spelt_out(self, formula: Expr) -> Expr:
        """With no names left."""
        if isinstance(self.forms, RootForms):
            return self.forms.spelt_out(formula)
        if self._problem.is_layered:
            formula = formula.xreplace({RESULTS["Delta"]: self.forms.Delta})
        for name, value in reversed(self.definitions.items()):
            formula = formula.xreplace({name: value})
        return formula
