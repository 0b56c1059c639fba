"""Write a sum of exponentials as a formula in λ that could stand in a paper."""

from collections import defaultdict
from collections.abc import Callable

import sympy
from sympy import Add, Expr, I, Mul, S

from derive.algebra import polynomial
from derive.algebra.constants import conjugate, real_form, times
from derive.algebra.decisions import is_zero
from derive.algebra.expsum import ExpSum, Poles, denominator, numerator
from derive.algebra.polynomial import Polynomial
from derive.functions.ordering import Ordering
from derive.symbols import lam

Wave = tuple[Expr, dict[Poles, Expr]]  # a function of λ, and its rational coefficient

_MOST_TO_FACTOR = 3000  # operations × distinct parts, beyond which SymPy may not return
_MOST_DEGREE = 8


def tidy_constant(value: Expr) -> Expr:
    """Real form, over one denominator, and plainly 0 where it is zero."""
    if value.is_Rational:
        return value
    value = real_form(value)
    if is_zero(value):
        return S.Zero
    real, imaginary = value.as_independent(I, as_Add=True)
    return _one_fraction(real) + I * _one_fraction(times(imaginary, -I))


def _one_fraction(value: Expr) -> Expr:
    if is_zero(value):
        return S.Zero
    if not any(p.base.is_Add and p.exp.is_Integer and p.exp < 0 for p in value.atoms(sympy.Pow)):
        return value
    if sympy.count_ops(value) * len(value.atoms(sympy.Pow, sympy.Function)) > _MOST_TO_FACTOR:
        return value
    names, value = shielded(value) if _degree(value) > _MOST_DEGREE else ({}, value)
    top, bottom = sympy.fraction(sympy.cancel(sympy.together(value)))
    return (sympy.factor_terms(top) / sympy.factor(bottom)).xreplace(names)


def _degree(value: Expr) -> int:
    """SymPy takes e^{p/q} for the pth power of e^{1/q}."""
    return max((abs(each.exp.as_coeff_Mul()[0].p) for each in value.atoms(sympy.exp)), default=0)


def shielded(value: Expr) -> tuple[dict[Expr, Expr], Expr]:
    """With a name for each exponential, and what the names stand for."""
    found = sorted(value.atoms(sympy.exp), key=sympy.default_sort_key)
    names = {each: sympy.Dummy() for each in found}
    return {name: each for each, name in names.items()}, value.xreplace(names)


def tidy(function: ExpSum, ordering: Ordering) -> Expr:
    """Each sine, cosine or exponential once, gathered over real denominators in lowest terms."""
    groups = defaultdict(list)
    for wave, coefficient in waves_of(function, ordering):
        top, bottom = lowest_terms(coefficient, _family)
        if top:
            power = bottom.pop(S.Zero, 0)
            groups[frozenset(bottom.items())].append((wave, top, power))
    return Add(*[_fraction(members, dict(bottom)) for bottom, members in groups.items()])


def waves_of(function: ExpSum, ordering: Ordering) -> list[Wave]:
    """Sines and cosines if the exponentials pair up, as in every real form; else as they are."""
    shifts = {s: c for s, c in function.by_shift().items() if numerator(c, denominator([c]))}
    if any(-shift not in shifts for shift in shifts):
        return [(sympy.exp(I * lam * shift), c) for shift, c in shifts.items()]
    waves: list[Wave] = []
    for shift, forward in shifts.items():
        sign = ordering.known_sign(shift)
        if shift == 0:
            waves.append((S.One, forward))
        elif sign == 1 or (sign is None and not shift.could_extract_minus_sign()):
            backward = shifts[-shift]
            pairs = {p: (forward.get(p, 0), backward.get(p, 0)) for p in forward | backward}
            waves.append((sympy.cos(lam * shift), {p: f + b for p, (f, b) in pairs.items()}))
            waves.append(
                (sympy.sin(lam * shift), {p: times(I, f - b) for p, (f, b) in pairs.items()})
            )
    return waves


def _family(rate: Expr) -> set[Expr]:
    """The rates whose factors multiply to a real polynomial in λ²."""
    return {rate, -rate, conjugate(rate), -conjugate(rate)}


def lowest_terms(
    coefficient: dict[Poles, Expr], family_of: Callable[[Expr], set[Expr]]
) -> tuple[Polynomial, dict[Expr, int]]:
    """Each pole keeps the rest of its family beside it, and they cancel only together."""
    bottom: dict[Expr, int] = {}
    for rate, power in denominator([coefficient]).items():
        for member in family_of(rate):
            bottom[member] = max(bottom.get(member, 0), power)
    top = numerator(coefficient, bottom)
    for family in {frozenset(family_of(rate)) for rate in bottom}:
        while top and all(bottom[rate] for rate in family):
            quotient: Polynomial | None = top
            for rate in family:
                quotient = quotient and polynomial.deflate(quotient, -rate)
            if not quotient:
                break
            top = quotient
            bottom.update({rate: bottom[rate] - 1 for rate in family})
    return top, {rate: power for rate, power in bottom.items() if power}


def _fraction(members: list[tuple[Expr, Polynomial, int]], bottom: dict[Expr, int]) -> Expr:
    """Σ wave · top(μ) / μ^power, all over Π (μ + rate)^bottom[rate]."""
    highest = max(power for _, _, power in members)
    unit, factors = I**-highest, [lam**-highest]
    for family in {frozenset(_family(rate)) for rate in bottom}:
        power = bottom[next(iter(family))]
        product = sympy.expand(Mul(*[I * lam + rate for rate in family]) / I ** len(family))
        unit /= I ** (len(family) * power)
        factors.append(sympy.collect(product, lam) ** -power)
    rows = [
        (
            wave,
            [
                (k + highest - power, times(c, unit * I ** (k - power + highest)))
                for k, c in enumerate(top)
            ],
        )
        for wave, top, power in members
    ]
    rows = [(wave, [(k, tidy_constant(c)) for k, c in row]) for wave, row in rows]
    numbers = [c for _, row in rows for _, c in row if c != 0]
    imaginary = all(not times(c, I).has(I) for c in numbers)
    common = _content(numbers) * (I if imaginary else 1)
    total = Add(*[wave * _polynomial(row, common) for wave, row in rows])
    return Mul(common, total, *factors)


def _content(numbers: list[Expr]) -> Expr:
    """A rational factor that clears the fractions, where that makes the formula shorter."""
    parts = [term.as_coeff_Mul()[0] for number in numbers for term in Add.make_args(number)]
    content = sympy.gcd_list(parts) if parts[1:] else S.One
    return content if content.is_Rational and content.q <= 1000 else S.One


def _polynomial(row: list[tuple[int, Expr]], divisor: Expr) -> Expr:
    return Add(*[times(c, 1 / divisor) * lam**k for k, c in row])


def trigonometric(expression: Expr) -> Expr:
    """A sum of terms in e^{iθ}, written with cos θ and sin θ. Real exponentials stay."""
    total = S.Zero
    for term in Add.make_args(sympy.expand(expression)):
        size, wave = term.as_independent(sympy.exp, as_Add=False)
        exponent = Add(*[factor.exp for factor in wave.atoms(sympy.exp)])
        growth, turn = exponent.as_independent(I, as_Add=True)
        angle, size = sympy.factor(turn / I), size * sympy.exp(sympy.factor(growth))
        total += size * sympy.cos(angle) + I * size * sympy.sin(angle)
    return total
