"""Write a sum of exponentials as a formula in λ that could stand in a paper."""

from collections import defaultdict
from collections.abc import Callable
from functools import lru_cache
from itertools import zip_longest

import sympy
from sympy import Add, Expr, I, Mul, S

from derive.algebra import polynomial
from derive.algebra.constants import conjugate, times
from derive.algebra.decisions import is_plainly_nonzero
from derive.algebra.expsum import ExpSum, Poles, denominator, numerator
from derive.algebra.polynomial import Polynomial
from derive.forms.shortening import drawn_out, paired_off, shortest, tidy_constant
from derive.functions.ordering import Ordering
from derive.symbols import lam

Wave = tuple[Expr, dict[Poles, Expr]]  # a function of λ, and its rational coefficient

_MOST_FAMILIES = 3  # of poles over one denominator; more would swell its numerator
_MOST_TO_COMPARE = 12  # exponentials; a longer sum reads best with all its terms alike


def tidy(function: ExpSum, ordering: Ordering) -> Expr:
    """Each sine, cosine or exponential once, gathered over real denominators in lowest terms."""
    waves = waves_of(function, ordering)
    usual = _written(waves)
    if len(waves) > _MOST_TO_COMPARE or not usual.as_independent(lam)[1].has(I):
        return usual
    mixed = _partly_paired(function, ordering)
    return usual if mixed is None else shortest(usual, _written(mixed))


def _written(waves: list[Wave]) -> Expr:
    groups = defaultdict(list)
    for wave, coefficient in waves:
        for part in _apart(coefficient):
            top, bottom = lowest_terms(part, _family)
            if top:
                power = bottom.pop(S.Zero, 0)
                groups[frozenset(bottom.items())].append((wave, top, power))
    return Add(*[_fraction(members, dict(bottom)) for bottom, members in groups.items()])


def _apart(coefficient: dict[Poles, Expr]) -> list[dict[Poles, Expr]]:
    """Whole, or if it has many families of poles, in a part for each denominator."""
    parts: dict[frozenset, dict[Poles, Expr]] = defaultdict(dict)
    for poles, size in coefficient.items():
        parts[frozenset(frozenset(_family(rate)) for rate, _ in poles if rate != 0)][poles] = size
    return [*parts.values()] if len(frozenset().union(*parts)) > _MOST_FAMILIES else [coefficient]


def _is_nonzero(coefficient: dict[Poles, Expr]) -> bool:
    if any(rate != 0 for poles in coefficient for rate, _ in poles):
        terms = (
            Mul(size, *[(lam + rate) ** -power for rate, power in poles], evaluate=False)
            for poles, size in coefficient.items()
        )
        if is_plainly_nonzero(Add(*terms, evaluate=False)):
            return True
    return bool(numerator(coefficient, denominator([coefficient])))


def waves_of(function: ExpSum, ordering: Ordering) -> list[Wave]:
    """Sines and cosines if the exponentials pair up, as in every real form; else as they are."""
    shifts = {s: c for s, c in function.by_shift().items() if _is_nonzero(c)}
    if any(-shift not in shifts for shift in shifts):
        return [(turning(shift), c) for shift, c in shifts.items()]
    waves: list[Wave] = []
    for shift, forward in shifts.items():
        if shift == 0:
            waves.append((S.One, forward))
        elif _leads(shift, ordering):
            backward = shifts[-shift]
            pairs = {p: (forward.get(p, 0), backward.get(p, 0)) for p in forward | backward}
            waves.append((sympy.cos(lam * shift), {p: f + b for p, (f, b) in pairs.items()}))
            waves.append(
                (sympy.sin(lam * shift), {p: times(I, f - b) for p, (f, b) in pairs.items()})
            )
    return waves


def turning(shift: Expr) -> Expr:
    """e^{iλ·shift}."""
    sign = -1 if all(term.as_coeff_Mul()[0] < 0 for term in Add.make_args(shift)) else 1
    return sympy.exp(Mul(sign, I, lam, sign * shift))


def _leads(shift: Expr, ordering: Ordering) -> bool:
    """Whether this one of ±shift is to stand in a sine or cosine."""
    sign = ordering.known_sign(shift)
    return sign == 1 or (sign is None and not shift.could_extract_minus_sign())


def _partly_paired(function: ExpSum, ordering: Ordering) -> list[Wave] | None:
    """Sines and cosines for just the terms that match, or None if no exponentials pair up."""
    shifts = function.by_shift()
    leading = [s for s in shifts if s != 0 and -s in shifts and _leads(s, ordering)]
    if not leading:
        return None
    waves = [(turning(s), c) for s, c in shifts.items() if not {s, -s} & {*leading}]
    for shift in leading:
        pair = shifts[shift], shifts[-shift]
        bottom = _whole_families(denominator(pair), _family)
        rows: list[dict[Poles, Expr]] = [{}, {}, {}, {}]
        tops = zip_longest(*(numerator(each, bottom) for each in pair), fillvalue=S.Zero)
        for k, (forward, backward) in enumerate(tops):
            poles = frozenset((bottom | {S.Zero: bottom.get(S.Zero, 0) - k}).items())
            even, odd, *rests = paired_off(forward, backward)
            for row, size in zip(rows, (2 * even, times(2 * I, odd), *rests), strict=True):
                row[poles] = size
        angle = lam * shift
        shapes = sympy.cos(angle), sympy.sin(angle), sympy.exp(I * angle), sympy.exp(-I * angle)
        waves += zip(shapes, rows, strict=True)
    return waves


def _whole_families(
    powers: dict[Expr, int], family_of: Callable[[Expr], set[Expr]]
) -> dict[Expr, int]:
    bottom: dict[Expr, int] = {}
    for rate, power in powers.items():
        for member in family_of(rate):
            bottom[member] = max(bottom.get(member, 0), power)
    return bottom


def _family(rate: Expr) -> set[Expr]:
    """The rates whose factors multiply to a real polynomial in λ²."""
    return {rate, -rate, conjugate(rate), -conjugate(rate)}


def lowest_terms(
    coefficient: dict[Poles, Expr], family_of: Callable[[Expr], set[Expr]]
) -> tuple[Polynomial, dict[Expr, int]]:
    """Each pole keeps the rest of its family beside it, and they cancel only together."""
    bottom = _whole_families(denominator([coefficient]), family_of)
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
    rows = []
    for wave, top, power in members:
        powers = enumerate(top, highest - power)
        terms = [tidy_constant(times(size, unit * I**k), lam**k) for k, size in powers]
        rows += terms if wave == 1 else [drawn_out(terms, wave)]
    return drawn_out(rows, *factors)


@lru_cache(maxsize=64)
def trigonometric(expression: Expr) -> Expr:
    """A sum of terms in e^{iθ}, written with cos θ and sin θ. Real exponentials stay."""
    total = S.Zero
    for term in Add.make_args(sympy.expand(expression)):
        factors = Mul.make_args(sympy.factor_terms(term))  # `expand` puts waves into denominators
        size = Mul(*[factor for factor in factors if not isinstance(factor, sympy.exp)])
        exponent = Add(*[factor.exp for factor in factors if isinstance(factor, sympy.exp)])
        growth, turn = exponent.as_independent(I, as_Add=True)
        angle, size = sympy.factor(turn / I), size * sympy.exp(sympy.factor(growth))
        total += size * sympy.cos(angle) + I * size * sympy.sin(angle)
    return total
