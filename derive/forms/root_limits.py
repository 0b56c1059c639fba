"""The values of a pure power's closed forms where substitution would give 0/0."""

from collections.abc import Iterator
from contextlib import suppress
from math import factorial

import sympy
from sympy import Add, Dummy, Expr, I, S

from derive.algebra.constants import conjugate, flatten, multiplied
from derive.algebra.decisions import is_zero
from derive.effort import allowing
from derive.errors import AccuracyError
from derive.forms.any_weights import applied
from derive.forms.laurent_series import divides_by_zero, limit_at
from derive.forms.root_forms import RootForms
from derive.forms.shortening import drawn_out, tidy_constant
from derive.forms.special_forms import over_time
from derive.method.equation import Equation
from derive.method.notation import LEADING, ROOTS
from derive.symbols import lam, y, z

_MOST_PRODUCTS = 20_000  # on the way to one value
_MOST_POINTS = 24  # beside 0


def removable(forms: RootForms, name: str) -> dict[Expr, Expr]:
    """A true pole has none. Nor has a point where the roots would need solving for."""
    if not forms.problem.equation.is_pure:
        return {}
    formula, found = forms.names.in_radicals(forms.formula(name)), {}
    points = {
        point: omega
        for point, omega in _candidates(forms, name).items()
        if divides_by_zero(formula, forms.names.in_radicals(point))
    }
    for point, omega in points.items():
        with suppress(AccuracyError), allowing("too long", _MOST_PRODUCTS):
            if point == 0:
                found[point] = _at_origin(forms, name, formula)
            elif len(points) <= _MOST_POINTS + 1:
                found[point] = _elsewhere(forms, name, point, omega)
    return found


def _candidates(forms: RootForms, name: str) -> dict[Expr, Expr]:
    """With ω at each: where a root meets a rate in x, or ω a rate in t."""
    names, equation = forms.names, forms.problem.equation
    rates = {r for rate in forms.rates for r in (rate, conjugate(rate))}
    places = sorted({flatten(side * I * r) for r in rates for side in (1, -1)}, key=str)
    omegas = {p: flatten(equation.dispersion.xreplace({lam: p})) for p in (S.Zero, *places)}
    if name == "H":
        for rate in sorted(
            set().union(*(c.datum.rates() for c in forms.problem.conditions)), key=str
        ):
            power = flatten(-rate / equation.dispersion.xreplace({lam: S.One}))
            omegas.setdefault(_any_root(power, equation.order), -rate)
    found: dict[Expr, Expr] = {}
    for place, omega in omegas.items():
        for point in (root.xreplace({lam: place}) for root in names.roots):
            gaps = (sympy.expand(names.in_radicals(point - known)) for known in found)
            if not any(map(is_zero, gaps)):
                found[point] = omega
    return found


def _any_root(power: Expr, order: int) -> Expr:
    """With no root of -1, which would hide an i."""
    for unit in (S.One, I):
        if not (size := flatten(power / unit)).has(I):
            sign = -1 if size.could_extract_minus_sign() else 1
            turn = sympy.exp(I * sympy.arg(sign * unit) / 4) if order == 4 else 1 / (sign * unit)
            return turn * sympy.root(sign * size, order)
    return sympy.root(power, order)


def _elsewhere(forms: RootForms, name: str, point: Expr, omega: Expr) -> Expr:
    if name == "H":
        return Add(*[_weight_at(forms, j, point) * given for j, given in _given(forms, omega)])
    return forms.Delta_at(point) if name == "Delta" else forms.of_initial(name, point)


def _weight_at(forms: RootForms, j: int, point: Expr) -> Expr:
    weight, exact = forms.data_weight(j), forms.names.in_radicals
    if divides_by_zero(exact(weight), exact(point)):
        return forms.data_weight(j, point)
    return forms.names.lowered(weight.xreplace({lam: point}))


def _given(forms: RootForms, omega: Expr) -> Iterator[tuple[int, Expr]]:
    """The data's time transforms, where ω has that value."""
    for j, c in enumerate(forms.problem.conditions):
        given = over_time(c.datum, Equation((-omega,)), S.Zero) if c.datum else S.Zero
        if (given := _tidied(given + c.impulse)) != 0:
            yield j, given


def _at_origin(forms: RootForms, name: str, formula: Expr) -> Expr:
    """All the roots meet there. On an interval the φ_k are then powers, and so is P's kernel."""
    problem, system = forms.problem, forms.system
    if not problem.is_bounded:
        return _tidied(limit_at(formula, S.Zero))
    order, functionals = problem.order, problem.functionals
    entries = [[Dummy() for _ in range(order)] for _ in range(order)]
    rule = dict.fromkeys(ROOTS, S.Zero) | {LEADING: problem.equation.coefficients[-1]}
    for k, column in enumerate(entries):
        basis = (y - problem.right) ** k / factorial(k)
        values = (applied(functional, basis, forms.collect) for functional in functionals)
        rule |= dict(zip(column, map(forms.collect, values), strict=True))
    known = [Dummy() for _ in range(order)]
    Delta, _, lower = system.cramer(entries, known)
    if name == "Delta":
        return _tidied(Delta.xreplace(rule))
    if name == "H":
        residuals = dict.fromkeys(range(order), S.Zero) | dict(_given(forms, S.Zero))
    else:
        step = (system.kernel * system.weights[0]).diff(y, order - 1).xreplace({z: y})
        size = sympy.cancel(step).xreplace(rule) / factorial(order - 1)
        P = forms.particular(size * (y - z) ** (order - 1), name == "zeta_minus")
        seen = (Add(*[P.on_profile(f, each) for each in forms.profiles]) for f in functionals)
        residuals = dict(enumerate(-each for each in seen))
    return _tidied(lower.xreplace(rule | {known[j]: value for j, value in residuals.items()}))


def _tidied(value: Expr) -> Expr:
    value = multiplied(value)
    plain = not value.atoms(sympy.Function, sympy.Integral, sympy.Min) - value.atoms(sympy.exp)
    return tidy_constant(value) if plain else drawn_out([value])
