"""Formulas as sparse Laurent polynomials over the rationals, and their factors at a bounded cost.

Whatever is no sum, product or whole power is a generator, and e^{pu} is a power of e^u. Relations
between generators are unknown here, so a factor may be missed, but none is false.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import reduce
from math import gcd, lcm, prod
from typing import Any, NamedTuple

import sympy
from sympy import QQ, Add, Expr, Mul, Rational, S
from sympy.polys.rings import PolyRing

from derive.algebra.constants import exponential, flatten
from derive.algebra.enclosure import has_arb
from derive.effort import spend

Sparse = Any  # SymPy's PolyElement, here with negative exponents too
Monomial = tuple[int, ...]
Ratio = tuple[Sparse, Counter[Sparse]]  # the numerator, and the denominator's factors

# The most terms, the highest degree, and the largest product of degrees that are factored.
_WITH_FLINT, _WITH_SYMPY = (1500, 200, 10**9), (60, 24, 600)


class Generator(NamedTuple):
    """To the power p, it is e^{p·base} if `exponential`, and otherwise base^p."""

    base: Expr
    exponential: bool


class Factors(NamedTuple):
    """`unit` has one term. The rest are irreducible, unless that was too costly to find."""

    unit: Sparse
    powers: Counter[Sparse]
    irreducible: bool


class Laurent:
    """The ring in which `formula` and its parts lie."""

    def __init__(self, formula: Expr) -> None:
        found = defaultdict(list)
        for leaf in set(_leaves(formula)):
            for generator, power in _powers(leaf):
                found[generator].append(power)
        self.generators = sorted(found, key=sympy.default_sort_key)
        # An exponential takes half steps, since its square root may be needed to factor.
        self._steps = [
            _common_measure(found[g]) / 2 if g.exponential else _common_measure([S.One, *found[g]])
            for g in self.generators
        ]
        self.ring = PolyRing([f"g{k}" for k in range(len(found))], QQ)
        self._known: dict[Expr, Ratio] = {}

    def ratio(self, formula: Expr) -> Ratio:
        if formula not in self._known:
            self._known[formula] = self._converted(formula)
        return self._known[formula]

    def _converted(self, formula: Expr) -> Ratio:
        if formula.is_Rational:
            return self.ring(QQ(formula.p, formula.q)), Counter()
        if formula.is_Add:
            return self._total([*map(self.ratio, formula.args)])
        if formula.is_Mul:
            tops, bottoms = zip(*map(self.ratio, formula.args), strict=True)
            return self.product(tops), sum(bottoms, Counter())
        if formula.is_Pow and formula.exp.is_Integer:
            top, bottom = self.ratio(formula.base)
            if formula.exp < 0:
                unit, powers, _ = self.factors(top)
                inverse = self.ring({tuple(-e for e in unit.LM): 1 / unit.LC})
                top, bottom = self.product([inverse, *bottom.elements()]), powers
            count = abs(int(formula.exp))
            return self.product([top] * count), Counter({f: count * k for f, k in bottom.items()})
        own = dict(_powers(formula))
        pairs = zip(self.generators, self._steps, strict=True)
        monomial = tuple(int(own[g] / step) if g in own else 0 for g, step in pairs)
        return self.ring({monomial: 1}), Counter()

    def _total(self, parts: list[Ratio]) -> Ratio:
        common, groups = Counter[Sparse](), defaultdict(list)
        for top, bottom in parts:
            common |= bottom
            groups[frozenset(bottom.items())].append(top)
        lifted = (
            self.product([self.ring.add(*tops), *(common - Counter(dict(bottom))).elements()])
            for bottom, tops in groups.items()
        )
        return self.ring.add(*lifted), common

    def product(self, factors: Sequence[Sparse]) -> Sparse:
        result = self.ring.one
        for factor in factors:
            spend(len(result) * len(factor) // 20)  # far cheaper than products of SymPy's terms
            result = result * factor
        return result

    def split(self, monomial: Monomial) -> tuple[Expr, Expr]:
        """(u, rest), where the monomial is e^u·rest."""
        parts = zip(self.generators, self._steps, monomial, strict=True)
        powers = [(generator, step * count) for generator, step, count in parts if count]
        return (
            Add(*[power * g.base for g, power in powers if g.exponential]),
            Mul(*[g.base**power for g, power in powers if not g.exponential]),
        )

    def terms(self, polynomial: Sparse) -> Iterator[tuple[Expr, Expr]]:
        """Each term as (u, rest), where it is e^u·rest."""
        for monomial, size in polynomial.items():
            exponent, rest = self.split(monomial)
            yield exponent, QQ.to_sympy(size) * rest

    def formula(self, polynomial: Sparse) -> Expr:
        return Add(*[exponential(exponent) * rest for exponent, rest in self.terms(polynomial)])

    def used(self, polynomial: Sparse) -> list[Generator]:
        return [g for k, g in enumerate(self.generators) if any(m[k] for m in polynomial)]

    def factors(
        self, polynomial: Sparse, beside: Sequence[Sparse] = (), finer: bool = False
    ) -> Factors:
        """In the coarsest exponentials that spell it and those `beside` it, or in their roots."""
        if len(polynomial) < 2:
            return Factors(polynomial, Counter(), True)
        lowest = tuple(map(min, zip(*polynomial, strict=True)))
        ends = [(m, next(iter(each))) for each in (polynomial, *beside) for m in each]
        strides = [
            gcd(*(m[k] - other[k] for m, other in ends)) or 1 if g.exponential else 1
            for k, g in enumerate(self.generators)
        ]
        strides = [each // 2 if finer and each % 2 == 0 else each for each in strides]
        plain = self.ring(
            {
                tuple((e - low) // s for e, low, s in zip(m, lowest, strides, strict=True)): size
                for m, size in polynomial.items()
            }
        )
        found, powers = _irreducible(plain), Counter[Sparse]()
        for factor, power in found or [(plain, 1)]:
            spread = {tuple(map(prod, zip(m, strides, strict=True))): c for m, c in factor.items()}
            primitive = self.ring(spread).primitive()[1]
            powers[primitive if primitive.LC > 0 else -primitive] += power
        size = plain.LC / prod(factor.LC**power for factor, power in powers.items())
        return Factors(self.ring({lowest: size}), powers, found is not None)


def _irreducible(polynomial: Sparse) -> list[tuple[Sparse, int]] | None:
    """None if it is too large to try."""
    ring, degrees = polynomial.ring, polynomial.degrees()
    sizes = len(polynomial), max(degrees), prod(degree + 1 for degree in degrees)
    limits = _WITH_FLINT if has_arb() else _WITH_SYMPY
    if any(size > limit for size, limit in zip(sizes, limits, strict=True)):
        return None
    if not has_arb():
        return polynomial.factor_list()[1]
    from flint import fmpz_mpoly_ctx

    whole = {m: int(size.numerator) for m, size in polynomial.clear_denoms()[1].items()}
    factors = fmpz_mpoly_ctx.get(("g", ring.ngens), "lex").from_dict(whole).factor()[1]
    return [
        (ring({tuple(map(int, m)): int(size) for m, size in factor.terms()}), int(power))
        for factor, power in factors
    ]


def _leaves(formula: Expr) -> Iterator[Expr]:
    if formula.is_Add or formula.is_Mul:
        for part in formula.args:
            yield from _leaves(part)
    elif formula.is_Pow and formula.exp.is_Integer:
        yield from _leaves(formula.base)
    elif not formula.is_Rational:
        yield formula


def _powers(leaf: Expr) -> list[tuple[Generator, Expr]]:
    if isinstance(leaf, sympy.exp) or leaf is S.Exp1:
        terms = Add.make_args(flatten(leaf.as_base_exp()[1]))
        pairs = (term.as_coeff_Mul(rational=True) for term in terms)
        return [(Generator(base, True), power) for power, base in pairs]
    if leaf.is_Pow and leaf.exp.is_Rational:
        return [(Generator(leaf.base, False), leaf.exp)]
    return [(Generator(leaf, False), S.One)]


def _common_measure(numbers: list[Expr]) -> Expr:
    return Rational(reduce(gcd, (abs(n.p) for n in numbers)), lcm(*(n.q for n in numbers)))
