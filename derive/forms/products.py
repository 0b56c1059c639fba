"""Δ, ζ± and q̂₀ as products, which show their zeros."""

from contextlib import suppress

import sympy
from sympy import Add, Expr, I, Mul, S

from derive.algebra.cancellation import cancels
from derive.algebra.constants import exponential, flatten, times
from derive.algebra.expsum import ExpSum
from derive.effort import allowing
from derive.errors import AccuracyError, InputError
from derive.forms.carried_forms import CarriedForms
from derive.forms.closed_forms import NAMES, ClosedForms, Transforms
from derive.forms.factoring import Wave, factorise
from derive.forms.shortening import drawn_out, length
from derive.forms.special_forms import initial_profiles
from derive.forms.with_flow import tidy_with_flow
from derive.method.notation import Phi, left, right
from derive.symbols import lam

_MOST_TERMS = 400
_MOST_PRODUCTS = 20_000


Forms = ClosedForms | CarriedForms


def products(forms: Forms) -> dict[str, Expr]:
    """A product for each form that is found to have one."""
    found = {}
    for name, function in _sums(forms).items():
        if len(function.terms) <= _MOST_TERMS:
            # A product is an extra, so a limit that stops the search only means that none is found.
            with suppress(AccuracyError, InputError), allowing("no product", _MOST_PRODUCTS):
                if (product := _product(function, forms)) is not None:
                    found[name] = product
    return found


def _carried_sums(forms: CarriedForms) -> dict[str, ExpSum]:
    found = {}
    for name in (*NAMES[:3], "q0_hat"):
        formula = forms.formula(name)
        if formula.has(lam) and not formula.has(sympy.Integral, *forms.definitions):
            with suppress(AccuracyError, InputError), allowing("no product", _MOST_PRODUCTS):
                if (function := forms.collect.as_sum(formula)) is not None:
                    found[name] = function
    return found


def _sums(forms: Forms) -> dict[str, ExpSum]:
    if isinstance(forms, CarriedForms):
        return _carried_sums(forms)
    problem, initial = forms.problem, forms.problem.initial
    if initial is not None and initial.is_elementary:
        if problem.weights_are_elementary:
            return forms.normal_forms
        whole = Phi(forms.system.roots[0], left, right)
        parts = (Transforms(problem, each)(whole) for each in initial_profiles(problem))
        return {"q0_hat": sum(parts, ExpSum())}
    if problem.weights_are_elementary:
        return {"Delta": Transforms(problem)(forms.system.Delta)}
    return {}


def _product(function: ExpSum, forms: Forms) -> Expr | None:
    if function.is_zero():
        return None
    found = factorise(function, finest=True)
    count = found.waves.total() + sum(power for _, power in found.sums) + len(found.polynomials)
    if found.sums and count == 1:
        return None
    front = found.front
    factors: list[Expr] = []
    for each, power in found.sums:
        size, factor = forms.tidy(each).primitive()
        front, factors = front * size**power, [*factors, factor**power]
    for wave in found.waves.elements():
        size, factor = _trigonometric(wave, forms)
        front, factors = front * size, [*factors, factor]
    drift = forms.collect.drift
    # The second leaves a lone λ + i below the line, where `tidy` would make it λ² + 1.
    fronts = forms.tidy(front), tidy_with_flow(front, forms.problem.ordering, drift)
    product = drawn_out([min(fronts, key=lambda each: (_sums_above(each), length(each)))], *factors)
    return product if cancels(product - _written_out(function, I * lam - drift)) else None


def _sums_above(front: Expr) -> int:
    return sum(factor.is_Add and factor.has(lam) for factor in Mul.make_args(sympy.numer(front)))


def _trigonometric(wave: Wave, forms: Forms) -> tuple[Expr, Expr]:
    """A constant, and the sine or cosine that it multiplies."""
    shift, offset, sign = wave
    size = S(2) if sign > 0 else 2 * I
    known = forms.problem.ordering.known_sign(shift)
    if known == -1 or (known is None and shift.could_extract_minus_sign()):
        shift, offset, size = -shift, -offset, sign * size
    lift = times(forms.collect.drift, shift) - offset
    height = sympy.cancel(lift / shift) if lift != 0 and shift.is_Add else flatten(lift / shift)
    whole = not sympy.fraction(height)[1].is_Add
    angle = shift * (lam + I * height) if whole else shift * lam + I * lift
    return size, sympy.cos(angle) if sign > 0 else sympy.sin(angle)


def _written_out(function: ExpSum, m: Expr) -> Expr:
    return Add(
        *[
            Mul(size, exponential(times(m, shift)), *[(m + rate) ** -k for rate, k in poles])
            for (shift, poles), size in function.terms.items()
        ]
    )
