"""Collect a formula by its special functions and integrals, each with a tidy coefficient."""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from functools import reduce

import sympy
from sympy import Add, Dummy, Expr, I, Integral, Mul, S, exp

from derive.algebra import polynomial
from derive.algebra.constants import conjugate, exponential, flatten, reciprocal, times
from derive.algebra.expsum import ExpSum, numerator
from derive.effort import allowing
from derive.errors import FokasError
from derive.forms.shortening import drawn_out, numbers_first, shortest
from derive.forms.tidy import tidy
from derive.forms.with_flow import tidy_with_flow
from derive.functions.ordering import Ordering
from derive.functions.symbolic_variable import M, Symbolic
from derive.symbols import lam

Collected = dict[Expr, ExpSum]  # a product of functions that no ExpSum holds -> its coefficient

_WAVES = (sympy.sin, sympy.cos, sympy.sinh, sympy.cosh)
_ONE = M.wave(S.Zero)
_MOST_PRODUCTS = 20_000
_MOST_OPERATIONS = 4000
_MOST_IN_VALUE = 80  # a formula has many removable values, which matter less


class Collector:
    """`rates` are those of the problem's elementary pieces, which may stand in denominators."""

    def __init__(self, ordering: Ordering, drift: Expr, rates: Iterable[Expr]) -> None:
        self.ordering, self.drift, self._rates = ordering, drift, set(rates)
        self._mu = Symbolic(drift)
        self._names: dict[Expr, Expr] = {}  # for constants that balls can't enclose

    def inside(self, variable: Expr, low: Expr, high: Expr) -> "Collector":
        """For formulas in a variable that lies between these ends."""
        return Collector(self.ordering.with_point(variable, low, high), self.drift, self._rates)

    def tidy(self, function: ExpSum) -> Expr:
        if self.drift == 0 or function.terms.keys() <= _ONE.terms.keys():
            return tidy(function, self.ordering)
        return tidy_with_flow(function, self.ordering, self.drift)

    def __call__(self, formula: Expr) -> Expr:
        """A formula that is too long to collect is left as it is."""
        if sympy.count_ops(formula) <= (_MOST_OPERATIONS if formula.has(lam) else _MOST_IN_VALUE):
            with suppress(FokasError), allowing("too long to collect", _MOST_PRODUCTS):
                return self._merged(self._read(formula))
        return formula

    def plainly(self, formula: Expr) -> Expr:
        """The same, or with a lone λ + i below the line if that is shorter than λ² + 1."""
        return shortest(self(formula), _Lone(self.ordering, self.drift, self._rates)(formula))

    def as_sum(self, formula: Expr) -> ExpSum | None:
        """If it is one, with no poles but those that the rates give and those of lines."""
        collected = {key: size for key, size in self._read(formula).items() if size.terms}
        if collected.keys() - {S.One}:
            return None
        meaning = {name: value for value, name in self._names.items()}
        return ExpSum(
            ((shift, frozenset((r.xreplace(meaning), k) for r, k in poles)), size.xreplace(meaning))
            for (shift, poles), size in collected.get(S.One, ExpSum()).terms.items()
        )

    def _merged(self, collected: Collected) -> Expr:
        """Integrals over one range become one, where that is shorter."""
        ranges = defaultdict(list)
        for key in collected:
            if isinstance(key, Integral):
                ranges[key.limits].append(key)
        shared = {limits: keys for limits, keys in ranges.items() if keys[1:] and not limits[1:]}
        apart = self._written(collected)
        if not shared:
            return apart
        taken = {key for keys in shared.values() for key in keys}
        terms = [self._written({k: size for k, size in collected.items() if k not in taken})]
        for (limit,), keys in shared.items():
            inner = self.inside(*limit)
            inner._names = self._names
            parts = (_product(inner._read(key.function), {S.One: collected[key]}) for key in keys)
            terms.append(standing(inner._merged(_sum(parts)), *limit))
        return shortest(drawn_out(terms), apart)

    def _written(self, collected: Collected) -> Expr:
        """Functions whose coefficients differ only by a number share one."""
        meaning = {name: value for value, name in self._names.items()}
        groups: dict[Expr, dict[Expr, list[Expr]]] = defaultdict(lambda: defaultdict(list))
        for key, function in collected.items():
            size = self.tidy(function).xreplace(meaning)
            if size == 0:
                continue
            envelope = Mul(*[factor for factor in Mul.make_args(key) if isinstance(factor, exp)])
            number, shape = _signed(size)
            groups[envelope][shape].append(number * (key / envelope))
        return drawn_out(
            drawn_out([drawn_out(keys, shape) for shape, keys in shapes.items()], envelope)
            for envelope, shapes in groups.items()
        )

    def _read(self, formula: Expr) -> Collected:
        if formula.is_Add:
            return _sum(map(self._read, formula.args))
        if formula.is_Mul:
            return reduce(_product, map(self._read, formula.args))
        if isinstance(formula, exp):
            return self._exponential(sympy.expand(formula.exp))
        if not formula.has(lam) and not formula.has(Integral):
            return {S.One: _ONE * self._constant(formula)}
        if formula == lam:
            return {S.One: self._mu.pole(S.Zero, -1) * -I}
        if isinstance(formula, _WAVES):
            return self._read(formula.rewrite(exp, deep=False))
        if formula.is_Pow and formula.exp.is_Integer:
            base = self._read(formula.base) if formula.exp > 0 else self._inverse(formula.base)
            return reduce(_product, [base] * abs(int(formula.exp)))
        return {formula: _ONE}

    def _constant(self, value: Expr) -> Expr:
        if isinstance(value, _WAVES) and not value.args[0].atoms(sympy.Function):
            return Add(*self._read(value.rewrite(exp, deep=False))[S.One].terms.values())
        whole = not value.is_Pow or value.exp.is_Integer or value.is_number
        if whole and not value.atoms(sympy.Function):
            return flatten(value)
        return self._names.setdefault(value, Dummy())

    def _exponential(self, exponent: Expr) -> Collected:
        constant, position, rest = S.Zero, S.Zero, S.Zero
        for term in Add.make_args(exponent):
            slope = term / (I * lam)
            if not term.has(lam):
                constant += term
            elif slope.has(lam, I):
                rest += term
            else:
                position += slope
        plain = not constant.atoms(sympy.Function)
        size = exponential(constant) if plain else self._constant(exp(constant))
        return {exp(rest): self._mu.wave(position) * size}

    def _inverse(self, base: Expr) -> Collected:
        """Of a polynomial whose roots the rates give, or of a line."""
        if base.is_polynomial(lam) and not base.has(Integral):
            top = numerator(self._read(base)[S.One].by_shift()[S.Zero], {})
            inverse = _ONE
            rates = {rate + side * self.drift for rate in self._rates for side in (1, -1)}
            for root in {
                sign * r for rate in rates for r in (rate, conjugate(rate)) for sign in (1, -1)
            }:
                while top[2:] and (quotient := polynomial.deflate(top, root)):
                    top, inverse = quotient, inverse * M.pole(-root, 1)
            if len(top) == 2:
                slope = flatten(reciprocal(top[1]))
                return {S.One: inverse * M.pole(times(top[0], slope), 1) * slope}
        return {1 / base: _ONE}


class _Lone(Collector):
    def tidy(self, function: ExpSum) -> Expr:
        return tidy_with_flow(function, self.ordering, self.drift)


def standing(integrand: Expr, variable: Expr, low: Expr, high: Expr) -> Expr:
    """An integral that is left undone, with its constant factors in front."""
    if integrand == 0:
        return S.Zero
    factor, rest = integrand.as_independent(variable, as_Add=False)
    if rest.is_Add and rest.has(lam):  # SymPy spreads a bare number over a sum
        number, rest = rest.primitive()
        factor *= number
    return numbers_first(factor, Integral(rest, (variable, low, high)))


def _signed(size: Expr) -> tuple[Expr, Expr]:
    """A number and a shape, such that `size` and its negative have the same shape."""
    number, shape = size.as_coeff_Mul()
    factors = []
    for factor in Mul.make_args(shape):
        flipped = factor.is_Add and factor.could_extract_minus_sign()
        number = -number if flipped else number
        factors.append(-factor if flipped else factor)
    return number, Mul(*factors)


def _sum(parts: Iterable[Collected]) -> Collected:
    terms: dict[Expr, list] = defaultdict(list)
    for part in parts:
        for key, function in part.items():
            terms[key] += function.terms.items()
    return {key: ExpSum(own) for key, own in terms.items()}


def _product(left: Collected, right: Collected) -> Collected:
    return _sum({a * b: f * g} for a, f in left.items() for b, g in right.items())
