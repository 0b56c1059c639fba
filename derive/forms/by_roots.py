"""Collect a formula in several roots: each exponential once, with its shortest exponent."""

from collections import defaultdict
from functools import lru_cache
from itertools import combinations

import sympy
from sympy import Add, Dummy, Expr, I, Mul, S, exp

from derive.algebra.constants import exponential, multiplied, times
from derive.forms.named_roots import NamedRoots
from derive.forms.shortening import drawn_out, shortest
from derive.symbols import lam

Waves = dict[Expr, Expr]  # an exponent, or else a product of waves -> its coefficient

_TRIGONOMETRIC = (sympy.sin, sympy.cos, sympy.sinh, sympy.cosh)
_MOST_TO_FACTOR = 30  # terms


def in_exponentials(formula: Expr) -> Expr:
    """Its sines and cosines of λ, but for those inside other functions."""
    if formula.is_Add or formula.is_Mul:
        return formula.func(*map(in_exponentials, formula.args))
    if isinstance(formula, _TRIGONOMETRIC) and formula.has(lam):
        return formula.rewrite(exp, deep=False)
    return formula


class RootCollector:
    """A `Dummy` stands for a function that is to stay whole."""

    def __init__(self, names: NamedRoots) -> None:
        self._names, self._alpha = names, names.alpha
        self._has_alpha = names.alpha in names.definitions
        self._variables = (lam, *names.definitions)
        # The roots' sum is a constant, so any multiple of this may leave an exponent.
        excess = times(I * names.equation.order, names.equation.drift)
        self._nothing = S.Zero if names.equation.is_pure else Add(*names.roots, excess)
        # Under a name, a gap between two roots keeps its sign, and so can cancel.
        pairs = () if names.equation.is_pure else combinations(names.roots, 2)
        self._gaps = {first - second: Dummy() for first, second in pairs}

    def __call__(self, formula: Expr) -> Expr:
        groups: dict[Expr, dict[Expr, list[Expr]]] = defaultdict(lambda: defaultdict(list))
        for term in Add.make_args(multiplied(formula)):
            whole, exponent, size = self._parts(term)
            groups[whole][exponent].append(size)
        written = []
        for whole, own in groups.items():
            sums = ((key, self._names.reduced(Add(*sizes))) for key, sizes in own.items())
            written.append(self._group({key: size for key, size in sums if size != 0}, whole))
        return drawn_out(written).xreplace({name: gap for gap, name in self._gaps.items()})

    def _parts(self, term: Expr) -> tuple[Expr, Expr, Expr]:
        """What stays whole, the exponent in its normal form, and the coefficient."""
        whole, exponents, sizes = [], [], []
        for factor in Mul.make_args(term):
            base, power = factor.as_base_exp()
            varies = factor.has(*self._variables)
            if isinstance(factor, exp) and varies:
                exponents.append(factor.exp)
            elif base in self._variables and power.is_Integer:
                sizes.append(factor)
            elif varies or factor.has(Dummy, sympy.Integral):
                whole.append(self._names.lowered(factor))
            else:
                sizes.append(factor)
        constant, exponent = self._normal(Add(*exponents))
        return Mul(*whole), exponent, Mul(*sizes, constant)

    def _normal(self, exponent: Expr) -> tuple[Expr, Expr]:
        flat = self._names.reduced(multiplied(exponent))
        if self._nothing != 0:
            flat = self._without(self._names.roots[-1], flat)
        return self._apart(flat)

    def _apart(self, exponent: Expr) -> tuple[Expr, Expr]:
        """A constant factor, and the rest of the exponent. At a value of λ it all stays."""
        if not exponent.has(*self._names.roots, lam):
            return S.One, exponent
        constant, varying = exponent.as_independent(*self._variables, as_Add=True)
        return exponential(constant), varying

    def _without(self, root: Expr, exponent: Expr) -> Expr:
        slope = Add(*[t / root for t in Add.make_args(exponent) if not (t / root).has(root)])
        linear = not slope.has(*self._variables)
        return exponent - times(slope, self._nothing) if linear else exponent

    def _group(self, waves: Waves, whole: Expr) -> Expr:
        front = S.One
        if self._has_alpha:  # α - α² is i√3, and may divide every coefficient
            gap = (self._alpha**2 - self._alpha) / 3
            other = {key: self._names.reduced(times(size, gap)) for key, size in waves.items()}
            if self._terms_in(other) < self._terms_in(waves):
                front, waves = I * sympy.sqrt(3), other
        ways = [self._exponentials(waves)]
        if not self._variables[1:]:
            ways.append(_paired(waves))
        sums = ([self._coefficient(size, wave) for wave, size in way.items()] for way in ways)
        return shortest(*[drawn_out(terms, front, self._by_gaps(whole)) for terms in sums])

    def _terms_in(self, waves: Waves) -> int:
        return sum(len(self._in_powers(size)) for size in waves.values())

    def _exponentials(self, waves: Waves) -> Waves:
        found: Waves = defaultdict(lambda: S.Zero)
        for exponent, size in waves.items():
            if self._nothing != 0:
                ways = [self._without(root, exponent) for root in self._names.roots[::-1]]
                exponent = min(ways, key=self._varying_terms)
            constant, varying = self._apart(exponent)
            found[exp(drawn_out(self._in_powers(varying)))] += times(size, constant)
        return {wave: size for wave, size in found.items() if size != 0}

    def _varying_terms(self, exponent: Expr) -> int:
        return sum(term.has(*self._variables) for term in Add.make_args(exponent))

    def _in_powers(self, reduced: Expr) -> list[Expr]:
        """Its terms, with each a + bα in the two of 1, α and α² that make it shortest."""
        if not reduced.has(self._alpha):
            return [*Add.make_args(reduced)]
        pairs: dict[Expr, list[Expr]] = defaultdict(lambda: [S.Zero] * 3)
        for term in Add.make_args(reduced):
            size, power = self._names.split(term)
            number, rest = size.as_coeff_Mul()
            pairs[rest][power] += number
        return [
            (number - sorted(numbers)[1]) * rest * self._alpha**k
            for rest, numbers in pairs.items()
            for k, number in enumerate(numbers)
            if number != sorted(numbers)[1]
        ]

    def _coefficient(self, size: Expr, wave: Expr) -> Expr:
        terms = self._in_powers(size)
        plain = drawn_out(terms, wave)
        if self._nothing == 0 or not 1 < len(terms) <= _MOST_TO_FACTOR or size.has(sympy.Function):
            return plain
        return self._by_gaps(_factored(size)) * wave

    def _by_gaps(self, product: Expr) -> Expr:
        factors = []
        for factor in Mul.make_args(product):
            base, power = factor.as_base_exp()
            number, rest = base.primitive() if base.is_Add and power.is_Integer else (1, S.Zero)
            sign = next((sign for sign in (1, -1) if sign * rest in self._gaps), 0)
            factors.append((sign * number * self._gaps[sign * rest]) ** power if sign else factor)
        return Mul(*factors)


@lru_cache(maxsize=1024)
def _factored(size: Expr) -> Expr:
    """Over the rationals, since over the Gaussian ones it is slow."""
    unit = Dummy()
    return sympy.factor(size.xreplace({I: unit})).xreplace({unit: I})


def _paired(waves: Waves) -> Waves:
    """With cos and sin, and cosh and sinh, for the exponentials that pair up."""
    parts = {exponent: exponent.as_independent(I, as_Add=True) for exponent in waves}
    present = {part for pair in parts.values() for part in pair}

    def shapes(part: Expr) -> list[tuple[Expr, Expr]]:
        if part == 0 or -part not in present:
            return [(S.One, exp(drawn_out([part])))]
        unit, even, odd = (
            (I, *_TRIGONOMETRIC[1::-1]) if part.has(I) else (1, *_TRIGONOMETRIC[:1:-1])
        )
        sign = -1 if part.could_extract_minus_sign() else 1
        angle = drawn_out([times(part, S(sign) / unit)])
        return [(S.One, even(angle)), (S(sign * unit), odd(angle))]

    found: dict[Expr, list[Expr]] = defaultdict(list)
    for exponent, (growth, turn) in parts.items():
        for one, first in shapes(growth):
            for other, second in shapes(turn):
                number, wave = (first * second).as_coeff_Mul()
                found[wave].append(times(waves[exponent], number * one * other))
    return {wave: total for wave, sizes in found.items() if (total := Add(*sizes)) != 0}
