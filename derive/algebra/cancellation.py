"""Prove that a constant is zero, by exact algebra of bounded cost.

The constant is multiplied out over a common denominator, with every wave as exponentials. It is
zero if the algebraic coefficient of each transcendental monomial is. By Liouville's inequality, a
nonzero algebraic number of degree d and height h is at least e^{-dh}, so a ball can settle that.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import lru_cache, reduce
from typing import NamedTuple

import sympy
from gmpy2 import lcm, mpq
from sympy import Add, Expr, I, Mul, Pow, S, pi

from derive.algebra.balls import StandIn
from derive.algebra.constants import flatten
from derive.algebra.enclosure import enclosures
from derive.algebra.rational import Fraction, exact
from derive.algebra.whole import is_sign
from derive.effort import spend
from derive.errors import InputError

_MOST_PRODUCTS = 200_000
_MOST_BITS = 2**17
_MOST_ROUNDS = 4  # of roots within roots


class _Generator(NamedTuple):
    """To the power p, it is e^{p·value} if `exponential`, and otherwise value^p."""

    value: Expr
    exponential: bool


_Monomial = frozenset[tuple[_Generator, Fraction]]
_Sum = frozenset[tuple[_Monomial, Fraction]]
_Ratio = tuple[_Sum, Counter[_Sum]]  # the numerator, and the denominator's factors

_HALF_TURN = _Generator(I * pi, True)
_ONE: _Sum = frozenset({(frozenset(), mpq(1))})

# Each function of u as the coefficients of e^{cu} and e^{-cu}, and c.
_WAVES = {
    sympy.cos: (S.Half, S.Half, I),
    sympy.sin: (-I / 2, I / 2, I),
    sympy.cosh: (S.Half, S.Half, S.One),
    sympy.sinh: (S.Half, -S.Half, S.One),
}
_QUOTIENTS = {
    sympy.tan: (sympy.sin, sympy.cos),
    sympy.cot: (sympy.cos, sympy.sin),
    sympy.tanh: (sympy.sinh, sympy.cosh),
    sympy.coth: (sympy.cosh, sympy.sinh),
    sympy.sec: (None, sympy.cos),
    sympy.csc: (None, sympy.sin),
    sympy.sech: (None, sympy.cosh),
    sympy.csch: (None, sympy.sinh),
}
_COMPLEMENTS = {sympy.erfc: (S.One, sympy.erf), sympy.acos: (pi / 2, sympy.asin)}


class _TooLarge(Exception):
    pass


def cancels(value: Expr) -> bool:
    """True only if the finite `value` is zero for all parameters. False proves nothing."""
    try:
        top = _Expansion().numerator(value)
    except (_TooLarge, InputError):
        return False
    coefficients: dict[_Monomial, list[tuple[_Monomial, Fraction]]] = defaultdict(list)
    for monomial, size in top:
        algebraic = frozenset(part for part in monomial if _is_algebraic(part[0]))
        coefficients[monomial - algebraic].append((algebraic, size))
    return all(map(_algebraic_zero, coefficients.values()))


class _Expansion:
    def __init__(self) -> None:
        self._products = 0
        self._known: dict[Expr, _Ratio] = {}

    def numerator(self, value: Expr) -> _Sum:
        top = self._ratio(value)[0]
        for _ in range(_MOST_ROUNDS):
            if not any(_holds_whole_sum(*part) for monomial, _ in top for part in monomial):
                break
            top = self._total(self._without_whole_sums(*term) for term in top)[0]
        return top

    def _without_whole_sums(self, monomial: _Monomial, size: Fraction) -> _Ratio:
        """√s·√s is s again, and must be multiplied out."""
        whole = {g: math.floor(power) for g, power in monomial if _holds_whole_sum(g, power)}
        rest = _term([(g, power - whole.get(g, 0)) for g, power in monomial], size)
        return self._product([rest, *(self._power(g.value, int(n)) for g, n in whole.items())])

    def _ratio(self, value: Expr) -> _Ratio:
        if value not in self._known:
            self._known[value] = self._expanded(value)
        return self._known[value]

    def _expanded(self, value: Expr) -> _Ratio:
        if value.is_Rational:
            return _term([], mpq(value.p, value.q))
        if value is I:
            return _term([(_HALF_TURN, mpq(1, 2))])
        if value is S.Exp1:
            return self._exponential(S.One)
        if isinstance(value, StandIn):
            return self._ratio(value.meaning)
        if value.is_Add:
            return self._total(map(self._ratio, value.args))
        if value.is_Mul:
            return self._product(map(self._ratio, value.args))
        if value.is_Pow and value.exp.is_Integer:
            return self._power(value.base, int(value.exp))
        if value.is_Pow and value.exp.is_Rational:
            return _term([(_Generator(value.base, False), mpq(value.exp.p, value.exp.q))])
        if is_sign(value):
            return self._exponential(I * pi * value.exp)
        if value.is_Pow and value.base.is_Rational and value.base > 0:
            return self._exponential(value.exp * sympy.log(value.base))
        return self._function(value)

    def _function(self, value: Expr) -> _Ratio:
        kind, argument = type(value), value.args[0] if value.args else None
        if kind is sympy.exp:
            return self._exponential(argument)
        if kind in _WAVES:
            *sizes, turn = _WAVES[kind]
            return self._total(
                self._product([self._ratio(size), self._exponential(side * turn * argument)])
                for size, side in zip(sizes, (1, -1), strict=True)
            )
        if kind in _QUOTIENTS:
            top, bottom = (f(argument, evaluate=False) if f else S.One for f in _QUOTIENTS[kind])
            return self._product([self._ratio(top), self._power(bottom, -1)])
        if kind is sympy.sinc:
            sine = sympy.sin(argument, evaluate=False)
            return self._product([self._ratio(sine), self._power(argument, -1)])
        if kind in _COMPLEMENTS:
            whole, other = _COMPLEMENTS[kind]
            return self._ratio(whole - other(argument, evaluate=False))
        if (split := _split_logarithms(value)) != value:
            return self._ratio(split)
        return _term([(_Generator(value, False), mpq(1))])

    def _exponential(self, exponent: Expr) -> _Ratio:
        powers = []
        for term in Add.make_args(flatten(_split_logarithms(exponent))):
            size, unit = term.as_coeff_Mul(rational=True)
            plain = isinstance(unit, sympy.log) and unit.args[0].is_Rational
            generator = _Generator(unit.args[0] if plain else unit, not plain)
            powers.append((generator, mpq(size.p, size.q)))
        return _term(powers)

    def _power(self, base: Expr, exponent: int) -> _Ratio:
        top, bottom = self._ratio(base)
        if exponent < 0 and len(top) == 1:
            ((monomial, size),) = top
            inverse = _term([(g, -power) for g, power in monomial], 1 / size)[0]
            top, bottom = reduce(self._times, bottom.elements(), inverse), Counter()
        elif exponent < 0:
            top, bottom = reduce(self._times, bottom.elements(), _ONE), Counter([top])
        if abs(exponent) > _MOST_PRODUCTS:
            raise _TooLarge
        return self._product([(top, bottom)] * abs(exponent))

    def _product(self, factors: Iterable[_Ratio]) -> _Ratio:
        top, bottom = _ONE, Counter[_Sum]()
        for own, below in factors:
            top, bottom = self._times(top, own), bottom + below
        return top, bottom

    def _total(self, parts: Iterable[_Ratio]) -> _Ratio:
        by_bottom: dict[frozenset, list[tuple[_Monomial, Fraction]]] = defaultdict(list)
        common = Counter[_Sum]()
        for top, bottom in parts:
            by_bottom[frozenset(bottom.items())].extend(top)
            common |= bottom
        terms: list[tuple[_Monomial, Fraction]] = []
        for bottom_items, own in by_bottom.items():
            missing = common - Counter(dict(bottom_items))
            terms += reduce(self._times, missing.elements(), _gathered(own))
        return _gathered(terms), common

    def _times(self, left: _Sum, right: _Sum) -> _Sum:
        if _ONE in (left, right):
            return right if left == _ONE else left
        spend()
        self._products += len(left) * len(right)
        if self._products > _MOST_PRODUCTS:
            raise _TooLarge
        return _gathered(_reduced([*m, *n], c * d) for m, c in left for n, d in right)


def _reduced(
    powers: Iterable[tuple[_Generator, Fraction]], size: Fraction
) -> tuple[_Monomial, Fraction]:
    """With whole powers of rational numbers, -1 among them, moved into the coefficient."""
    totals: dict[_Generator, Fraction] = defaultdict(int)
    for generator, power in powers:
        totals[generator] += power
    for generator, power in totals.items():
        if generator.exponential and _is_whole_turn(generator.value):
            totals[generator] = power % 2
        base = S.NegativeOne if generator == _HALF_TURN else generator.value
        if base.is_Rational and (generator == _HALF_TURN or not generator.exponential):
            whole = int(math.floor(power))
            if abs(whole) * (max(abs(base.p), base.q).bit_length() - 1) > _MOST_BITS:
                raise _TooLarge
            size *= mpq(base.p, base.q) ** (whole % 2 if base == -1 else whole)
            totals[generator] = power - whole
    return frozenset(item for item in totals.items() if item[1]), size


@lru_cache(maxsize=1024)
def _is_whole_turn(exponent: Expr) -> bool:
    """Whether it is iπn for a whole parameter n, or a product of them."""
    return bool(exponent.free_symbols and (exponent / (I * pi)).is_integer)


def _term(powers: Iterable[tuple[_Generator, Fraction]], size: Fraction = 1) -> _Ratio:
    return _gathered([_reduced(powers, mpq(size))]), Counter()


def _gathered(terms: Iterable[tuple[_Monomial, Fraction]]) -> _Sum:
    sizes: dict[_Monomial, Fraction] = defaultdict(int)
    for monomial, size in terms:
        sizes[monomial] += size
    return frozenset(item for item in sizes.items() if item[1])


def _holds_whole_sum(generator: _Generator, power: Fraction) -> bool:
    compound = not generator.exponential and (generator.value.is_Add or generator.value.is_Mul)
    return compound and not 0 <= power < 1


def _split_logarithms(value: Expr) -> Expr:
    """log 12 as 2 log 2 + log 3, as far as small factors go."""
    calls = (c for c in value.atoms(sympy.log) if c.args[0].is_Rational and c.args[0] > 0)
    rule = {
        call: Add(*[n * sympy.log(p) for p, n in call.args[0].factors(limit=10**5).items()])
        for call in calls
    }
    return value.xreplace(rule)


def _is_algebraic(generator: _Generator) -> bool:
    if generator.exponential:
        return generator == _HALF_TURN
    return _height(generator.value, {}) < math.inf


def _height(value: Expr, roots: dict[Expr, int]) -> float:
    """A bound on the logarithmic height in bits, or inf. `roots` gains each root's index.

    Roots of unity are roots of -1.
    """
    if value.is_Rational:
        return max(abs(value.p), value.q).bit_length()
    if value.is_Add or value.is_Mul:
        return sum(_height(part, roots) + 1 for part in value.args)
    if value.is_Pow and value.exp.is_Rational:
        roots[value.base] = math.lcm(roots.get(value.base, 1), value.exp.q)
        return -(-abs(value.exp.p) // value.exp.q) * _height(value.base, roots)
    if value is I:
        return _height(Pow(-1, S.Half, evaluate=False), roots)
    if isinstance(value, sympy.exp | sympy.cos | sympy.sin):
        turns = value.args[0] / (I * pi if isinstance(value, sympy.exp) else pi)
        if turns.is_Rational:
            roots[S.NegativeOne] = math.lcm(roots.get(S.NegativeOne, 1), 2, turns.q)
            return 4
    return math.inf


def _algebraic_zero(terms: list[tuple[_Monomial, Fraction]]) -> bool:
    """For Σ size·monomial, whose powers all lie between 0 and 1."""
    scale = reduce(lcm, (size.denominator for _, size in terms))
    roots: dict[Expr, int] = {}
    heights: dict[Expr, float] = {}
    parts = []
    for monomial, size in terms:
        factors = [exact(size * scale)]
        for generator, power in monomial:
            base = S.NegativeOne if generator.exponential else generator.value
            factors.append(Pow(base, exact(power), evaluate=False))
            heights[base] = max(heights.get(base, 0), _height(factors[-1], roots))
            if power < 0:
                return False
        parts.append(Mul(*factors, evaluate=False))
    height = int(sum(abs(size) for _, size in terms) * scale).bit_length() + sum(heights.values())
    half_turns = roots.pop(S.NegativeOne, 1)
    if half_turns > _MOST_BITS:
        return False
    bits = int(sympy.totient(2 * half_turns)) * math.prod(roots.values()) * int(height)
    if bits > _MOST_BITS:
        return False
    for arithmetic, ball in enclosures(Add(*parts, evaluate=False), (64, bits + int(height) + 128)):
        with arithmetic.working(64):
            if arithmetic.lower(ball) > 0:
                return False
            if arithmetic.upper(ball) * arithmetic.real(2) ** bits < 1:
                return True
    return False
