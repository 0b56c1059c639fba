"""Factor a sum of exponentials: into sines and cosines, longer sums, and a rational function."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import takewhile
from typing import NamedTuple

import sympy
from sympy import Add, Expr, S

from derive.algebra import polynomial
from derive.algebra.binomials import LONGEST_QUOTIENT, fewest_binomials
from derive.algebra.constants import exponential, flatten, real_form, times
from derive.algebra.decisions import is_zero
from derive.algebra.expsum import NO_POLES, ExpSum, denominator, numerator
from derive.algebra.laurent import Laurent, Sparse
from derive.algebra.polynomial import Polynomial
from derive.functions.symbolic_variable import M

_M = sympy.Dummy("m")


class Wave(NamedTuple):
    """e^u + sign·e^{-u}, where u = m·shift + offset."""

    shift: Expr
    offset: Expr
    sign: int


@dataclass(frozen=True)
class Factorisation:
    """The function is front · Π waves · Π sums, with each factor to its power.

    `front` has one exponential, and `polynomials` are the factors of its numerator other than m.
    The sums are centred. If `distinct`, they have no repeated or common factor as polynomials,
    and share none but a cyclotomic one with the waves.
    """

    front: ExpSum
    polynomials: list[Polynomial]
    waves: Counter[Wave]
    sums: list[tuple[ExpSum, int]]
    distinct: bool


def factorise(function: ExpSum, finest: bool = False) -> Factorisation:
    """For a function that isn't zero. If `finest`, sums are also split by halving their angles."""
    whole, bottom = _over_one_denominator(function)
    ring = Laurent(whole)
    top, below = ring.ratio(whole)
    free = [g.exponential for g in ring.generators]
    needed = [g.exponential and g.base.has(_M) for g in ring.generators]
    binomials, rest = fewest_binomials(top, free, needed)
    unit, powers, distinct = ring.factors(rest)
    if any(len(factor) > max(LONGEST_QUOTIENT, len(top)) for factor in powers):
        distinct = distinct and not binomials and set(powers.values()) == {1}
        long = Counter({f: k for f, k in powers.items() if _has_wave(ring, f)})
        powers = powers - long + Counter([ring.product([*long.elements()])])
    for factor in [f for f in powers if _is_binomial(ring, f)]:  # hidden by a long quotient
        (high, _), (low, sign) = factor.terms()
        step = tuple(a - b for a, b in zip(high, low, strict=True))
        binomials += [(step, int(sign))] * powers[factor]
        unit *= ring.ring({low: 1}) ** powers.pop(factor)
    if finest:
        powers = Counter(part for f in powers.elements() for part in _halves(ring, f))

    constants = [f for f in powers.elements() if not _has_wave(ring, f)]
    front = _as_sum(ring.terms(ring.product([unit, *constants])))
    front *= 1 / ring.formula(ring.product([*below.elements()]))
    for rate, power in bottom.items():
        front *= M.pole(rate, power)
    waves, sums = Counter[Wave](), []
    for step, sign in binomials:
        half = ring.split(step)[0] / 2
        waves[Wave(*_linear(half), sign)] += 1
        front *= _as_sum([(half, S.One)])
    for factor, power in _real_factors(ring, powers):
        centre, centred = _centred(ring, factor)
        sums.append((centred, power))
        front *= M.wave(power * centre)
    polynomials = [_as_sum(ring.terms(f)).by_shift()[S.Zero] for f in dict.fromkeys(constants)]
    varying = [each for p in polynomials if len(each := numerator(p, {})) > 1]
    return Factorisation(front, varying, waves, sums, distinct)


def _over_one_denominator(function: ExpSum) -> tuple[Expr, dict[Expr, int]]:
    """The numerator as a formula in `_M` with real constants, in lowest terms."""
    coefficients = function.by_shift()
    bottom = denominator(coefficients.values())
    tops = {s: top for s, c in coefficients.items() if (top := numerator(c, bottom))}
    for rate in bottom.keys() - {S.Zero}:
        # One that has this pole is the likeliest to end the search.
        order = sorted(tops, key=lambda s: -denominator([coefficients[s]]).get(rate, 0))
        while bottom[rate]:
            quotients = (polynomial.deflate(tops[s], -rate) for s in order)
            lower = dict(zip(order, takewhile(bool, quotients), strict=False))
            if len(lower) < len(tops):
                break
            tops, bottom[rate] = {s: lower[s] or () for s in tops}, bottom[rate] - 1
    terms = [
        real_form(size) * _M**k * exponential(times(_M, shift))
        for shift, top in tops.items()
        for k, size in enumerate(top)
        if not is_zero(size)
    ]
    return Add(*terms), {rate: power for rate, power in bottom.items() if power}


def _has_wave(ring: Laurent, factor: Sparse) -> bool:
    return any(g.exponential and g.base.has(_M) for g in ring.used(factor))


def _is_binomial(ring: Laurent, factor: Sparse) -> bool:
    pair = [abs(size) for size in factor.values()] == [1, 1]
    return pair and all(g.exponential for g in ring.used(factor)) and _has_wave(ring, factor)


def _halves(ring: Laurent, factor: Sparse) -> list[Sparse]:
    """A rod with like Robin ends splits so. 1 + 2 cos λ would too, but is left whole."""
    if (_M, False) not in ring.used(factor) or not _has_wave(ring, factor):
        return [factor]
    unit, powers, _ = ring.factors(factor, finer=True)
    return [*powers.elements()] if unit == 1 else [factor]


def _real_factors(ring: Laurent, powers: Counter[Sparse]) -> list[tuple[Sparse, int]]:
    """Factors that are each other's mirror images are multiplied together again."""
    found, lopsided = [], defaultdict(list)
    for factor, power in powers.items():
        if _has_wave(ring, factor) and has_parity(_centred(ring, factor)[1]):
            found.append((factor, power))
        elif _has_wave(ring, factor):
            lopsided[power].append(factor)
    for power, factors in lopsided.items():
        joined = ring.product(factors)
        whole = has_parity(_centred(ring, joined)[1])
        found += [(factor, power) for factor in ([joined] if whole else factors)]
    return found


def has_parity(function: ExpSum) -> bool:
    """Whether one with no poles is even or odd in m."""
    mirror = ExpSum(
        ((-shift, poles), -size if sum(k for _, k in poles) % 2 else size)
        for (shift, poles), size in function.terms.items()
    )
    return not (function - mirror).terms or not (function + mirror).terms


def _centred(ring: Laurent, factor: Sparse) -> tuple[Expr, ExpSum]:
    """s, and the factor over e^{ms}."""
    ends = tuple(min(each) + max(each) for each in zip(*factor, strict=True))
    centre = _linear(ring.split(ends)[0] / 2)[0]
    return centre, _as_sum(ring.terms(factor)) * M.wave(-centre)


def _linear(exponent: Expr) -> tuple[Expr, Expr]:
    """Its slope in m, and the rest."""
    offset, varying = exponent.as_independent(_M, as_Add=True)
    return flatten(varying.xreplace({_M: S.One})), offset


def _as_sum(terms: Iterable[tuple[Expr, Expr]]) -> ExpSum:
    found = []
    for exponent, rest in terms:
        (shift, offset), (size, power) = _linear(exponent), rest.as_coeff_exponent(_M)
        poles = frozenset({(S.Zero, -int(power))}) if power else NO_POLES
        found.append(((shift, poles), times(flatten(size), exponential(offset))))
    return ExpSum(found)
