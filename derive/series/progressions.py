"""Zeros that are evenly spaced: those of a sine or a cosine."""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import dataclass
from math import lcm

import sympy
from sympy import Add, Expr, I, Mul, Rational, S, pi
from sympy.logic.boolalg import Boolean

from derive.algebra.constants import flatten, times
from derive.algebra.decisions import is_zero
from derive.forms.factoring import Wave
from derive.functions.ordering import Ordering
from derive.series.names import ANGLE, COUNT, PARITY

_Multiples = tuple[int, bool]  # of a whole number: all the positive ones, or only the odd


@dataclass(frozen=True)
class Progression:
    """m = lift + i·unit·k and its reflections, for k = n or, if `odd`, for k = 2n - 1.

    Each k of the form `without` belongs to another progression, or is no zero.
    """

    unit: Expr
    odd: bool
    lift: Expr
    multiplicity: int
    without: tuple[_Multiples, ...] = ()

    def count(self, index: Expr) -> Expr:
        return 2 * index - 1 if self.odd else index

    def holds(self, index: Expr) -> Boolean:
        k, plain = self.count(index), index.is_Integer
        tests = (
            sympy.Ne(sympy.Mod(k, step * (1 + odd), evaluate=plain), step * odd)
            for step, odd in self.without
        )
        return sympy.And(*tests)

    def index_of(self, growth: Expr, frequency: Expr) -> Expr | None:
        """The n of the zero m = growth + i·frequency, if it is one of these."""
        if frequency == 0 or not is_zero(growth**2 - self.lift**2):
            return None
        k = frequency / self.unit
        if k.free_symbols:
            k = sympy.cancel(k)
            k = -k if k.could_extract_minus_sign() else k
        elif not k.is_Rational and is_zero(k - (nearest := k.round())):
            k = nearest
        if not k.is_integer or (self.odd and not k.is_odd):
            return None
        index = (abs(k) + 1) / 2 if self.odd else abs(k)
        return None if self.holds(index) == sympy.false else index

    def gap(self, growth: Expr, frequency: Expr) -> Expr:
        """In `COUNT`. Unless it vanishes, `index_of` is right about that point."""
        k = frequency / self.unit
        settled = k.is_integer is False or (self.odd and k.is_even)
        if settled or frequency == 0 or self.index_of(growth, frequency) is not None:
            return S.One
        return (self.unit * COUNT) ** 2 - frequency**2

    def reduced(self, value: Expr) -> Expr:
        """A flat sum in which each e^{iθs} has the least s that is equal to it at these zeros."""
        # e^{iθ·half} is (-1)ⁿ, or -i times that.
        half = flatten(pi / self.unit / (1 + self.odd))
        size, pivot = min(map(_coefficient, Add.make_args(half)), key=_by_unit)
        terms = []
        for term in Add.make_args(value):
            shift, rest = shift_of(term)
            turns = shift.as_coefficients_dict().get(pivot, S.Zero) / size
            turns = turns if turns.is_Integer else 2 * (turns / 2 + S.Half).floor()
            sign = PARITY ** (turns % 2) * (-I) ** (turns * self.odd % 4)
            terms.append(sign * rest * wave(shift - turns * half))
        return without_squares(Add(*terms))


def wave(shift: Expr) -> Expr:
    return Mul(*[sympy.exp(I * ANGLE * part) for part in Add.make_args(shift)])


def shift_of(term: Expr) -> tuple[Expr, Expr]:
    """(s, rest), where the term is e^{iθs}·rest."""
    factors = Mul.make_args(term)
    waves, rest = sympy.sift(
        factors, lambda f: isinstance(f, sympy.exp) and f.has(ANGLE), binary=True
    )
    return Add(*[times(each.exp, -I / ANGLE) for each in waves]), Mul(*rest)


def without_squares(value: Expr) -> Expr:
    powers = (power for power in value.atoms(sympy.Pow) if power.base == PARITY)
    return value.xreplace({power: PARITY ** (power.exp % 2) for power in powers})


def _coefficient(term: Expr) -> tuple[Expr, Expr]:
    return term.as_coeff_Mul(rational=True)


def _by_unit(pair: tuple[Expr, Expr]) -> tuple:
    return sympy.default_sort_key(pair[1])


def direction(shift: Expr, ordering: Ordering) -> tuple[Expr, Expr]:
    """A rational number, and a length that all rational multiples of `shift` share."""
    size, length = shift.primitive()
    sign = ordering.known_sign(length) or (-1 if length.could_extract_minus_sign() else 1)
    return sign * size, sign * length


def lift_of(factor: Wave) -> Expr:
    """How far its zeros are from the imaginary axis of m."""
    lift = factor.offset / factor.shift
    return flatten(sympy.cancel(lift) if factor.shift.is_Add else lift)


def progressions(waves: Counter[Wave], ordering: Ordering) -> list[Progression]:
    """The zeros of a product, each in one progression. A power may be negative."""
    rows: dict[tuple[Expr, Expr], list[tuple[Expr, bool, int]]] = defaultdict(list)
    for each, power in waves.items():
        (size, length), lift, odd = direction(each.shift, ordering), lift_of(each), each.sign > 0
        if not lift.could_extract_minus_sign():  # a row's mirror image is among the waves too
            rows[length, lift].append((1 / abs(size) / (1 + odd), odd, power))
    found = []
    for (length, lift), row in rows.items():
        scale = lcm(*(unit.q for unit, _, _ in row))
        powers = Counter[_Multiples]()
        for unit, odd, power in row:
            powers[int(unit * scale), odd] += power
        for (step, odd), multiplicity, without in _disjoint(powers):
            unit = pi * Rational(step, scale) / length
            found.append(Progression(unit, odd, lift, multiplicity, without))
    return found


def _disjoint(powers: Counter[_Multiples]) -> list[tuple[_Multiples, int, tuple[_Multiples, ...]]]:
    """Each set and each intersection, with its multiplicity, and the smaller ones that it loses."""
    sets = set(powers)
    while new := {both for a in sets for b in sets if (both := _common(a, b))} - sets:
        sets |= new
    found = []
    for own in sorted(sets):
        multiplicity = sum(power for other, power in powers.items() if _common(own, other) == own)
        inner = {other for other in sets if _common(own, other) == other != own}
        # What loses its odd or its even members is a plainer progression itself.
        while not own[1] and (halves := {(own[0], True), (2 * own[0], False)} & inner):
            own = (2 * own[0], False) if (own[0], True) in halves else (own[0], True)
            inner = {both for other in inner if (both := _common(own, other))}
        if multiplicity and own not in inner:
            widest = (a for a in inner if not any(_common(a, b) == a != b for b in inner))
            without = sorted((step // own[0], odd and not own[1]) for step, odd in widest)
            found.append((own, multiplicity, tuple(without)))
    return found


def _common(first: _Multiples, second: _Multiples) -> _Multiples | None:
    step = lcm(first[0], second[0])
    if any(odd and step // own % 2 == 0 for own, odd in (first, second)):
        return None
    return step, first[1] or second[1]
