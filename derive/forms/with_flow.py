"""Write a sum of exponentials in ξ = λ + i·drift as a formula in λ."""

from collections import defaultdict

import sympy
from sympy import Add, Expr, I, Mul, S, exp

from derive.algebra import polynomial
from derive.algebra.constants import conjugate, exponential, times
from derive.algebra.expsum import ExpSum, Poles
from derive.algebra.polynomial import Polynomial
from derive.forms.shortening import drawn_out, shielded, shortest, tidy_constant
from derive.forms.tidy import Wave, lowest_terms, turning, waves_of
from derive.functions.ordering import Ordering
from derive.symbols import lam

_MOST_TO_FACTOR = 150  # operations
_MOST_NAMES = 6
_MU = sympy.Dummy("mu")  # iλ, in which real data give real coefficients


def tidy_with_flow(function: ExpSum, ordering: Ordering, drift: Expr) -> Expr:
    """In powers of e^{iλ}, or in the sines and cosines of ξ if that is shorter."""
    plain = [
        (turning(shift), _scaled(coefficient, exponential(times(-drift, shift))))
        for shift, coefficient in function.by_shift().items()
    ]
    forms = [plain]
    centred = waves_of(function, ordering)
    if not any(wave.has(exp) for wave, _ in centred):
        forms.insert(0, [(wave.xreplace({lam: lam + I * drift}), c) for wave, c in centred])
    return shortest(*[_summed(terms, drift) for terms in forms])


def _scaled(coefficient: dict[Poles, Expr], factor: Expr) -> dict[Poles, Expr]:
    return {poles: times(size, factor) for poles, size in coefficient.items()}


def _summed(terms: list[Wave], drift: Expr) -> Expr:
    """Terms share a fraction if they differ only in the powers of λ, ν and ξ below the line."""
    groups = defaultdict(list)
    for wave, coefficient in terms:
        top, bottom = lowest_terms(coefficient, _pair)
        if top:
            others = {rate: k for rate, k in bottom.items() if rate not in (S.Zero, drift, -drift)}
            groups[frozenset(others.items())].append((wave, top, bottom))
    return Add(*[_fraction(members, drift) for members in groups.values()])


def _pair(rate: Expr) -> set[Expr]:
    """The rates whose factors multiply to a real polynomial in iλ."""
    return {rate, conjugate(rate)}


def _fraction(members: list[tuple[Expr, Polynomial, dict[Expr, int]]], drift: Expr) -> Expr:
    rates = {rate for _, _, bottom in members for rate in bottom}
    common = {rate: max(bottom.get(rate, 0) for _, _, bottom in members) for rate in rates}
    terms = []
    for wave, top, bottom in members:
        for rate, power in common.items():
            for _ in range(power - bottom.get(rate, 0)):
                top = polynomial.multiply(top, (rate, S.One))
        terms.append(Mul(wave, *_in_lambda(top, drift)))
    below = []
    for pair in {frozenset(_pair(rate)) for rate in rates}:
        product: Polynomial = (S.One,)
        for rate in pair:
            product = polynomial.multiply(product, (rate, S.One))
        below += [factor ** -common[next(iter(pair))] for factor in _in_lambda(product, drift)]
    return drawn_out(terms, *below)


def _in_lambda(in_m: Polynomial, drift: Expr) -> list[Expr]:
    """A polynomial in m = iλ - drift, as factors. Only a short one is factored."""
    in_mu: Polynomial = ()
    for size in reversed(in_m):
        in_mu = polynomial.add(
            polynomial.multiply(in_mu, (-drift, S.One)) if in_mu else (), (size,)
        )
    sizes = [*map(tidy_constant, in_mu)]
    real = all(not size.has(I) for size in sizes)
    unit = I if not real and all(not times(size, I).has(I) for size in sizes) else S.One
    whole = Add(*[times(size, 1 / unit) * _MU**k for k, size in enumerate(sizes)])
    few = len(whole.atoms(sympy.Symbol, sympy.Function)) <= _MOST_NAMES
    if few and not whole.has(I) and sympy.count_ops(whole) <= _MOST_TO_FACTOR:
        names, whole = shielded(whole)
        whole = sympy.factor(whole).xreplace(names)
    return [unit, *(part for factor in Mul.make_args(whole) for part in _turned(factor, drift))]


def _turned(factor: Expr, drift: Expr) -> list[Expr]:
    """A power of a polynomial in μ, as a multiple of that of a monic one in λ."""
    if not factor.has(_MU):
        return [factor]
    base, power = factor.as_base_exp()
    parts = sympy.collect(base, _MU, evaluate=False)
    orders = {key: 0 if key == 1 else key.as_base_exp()[1] for key in parts}
    top = max(orders, key=orders.__getitem__)
    # Dividing by anything but a number or the equation's coefficients could bring a false 0/0.
    plain = not parts[top].is_Add and parts[top].free_symbols <= drift.free_symbols
    lead = (parts[top] if plain else parts[top].as_coeff_Mul()[0]) * I ** orders[top]
    terms = (
        tidy_constant(times(size, I ** orders[key] / lead), lam ** orders[key])
        for key, size in parts.items()
    )
    return [lead**power, Add(*terms) ** power]
