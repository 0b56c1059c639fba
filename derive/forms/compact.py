"""Write a flat sum as one product in lowest terms, as the term of a series is printed."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable

import sympy
from sympy import Add, Expr, Mul, S

from derive.algebra.constants import exponential
from derive.algebra.laurent import Laurent, Sparse


def compact(formula: Expr, variables: Collection[Expr] = ()) -> Expr:
    """Sums that are left are collected by the functions of `variables` in them."""
    if formula.is_Atom:
        return formula
    ring = Laurent(formula)
    top, bottom = ring.ratio(formula)
    if not top:
        return S.Zero
    # All are factored in the same exponentials, so that common factors show.
    everything = [top, *bottom]
    unit, above, _ = ring.factors(top, everything)
    below = Counter[Sparse]()
    for factor in bottom.elements():
        below += ring.factors(factor, everything).powers
    powers = [
        *_rejoined(ring, above - below, variables),
        *((factor, -power) for factor, power in _rejoined(ring, below - above, variables)),
    ]
    # The signs of the powers whose factors are written in sinh and cosh.
    signs = {1 if power > 0 else -1 for f, power in powers if _has_exponential(ring, f)}
    folding = [set(), *[signs] * bool(signs), *[{-1}] * (len(signs) == 2)]
    return shortest(_product(ring, unit, powers, variables, fold) for fold in folding)


def shortest(formulas: Iterable[Expr]) -> Expr:
    first, *others = formulas
    return min(first, *others, key=sympy.count_ops) if others else first


def gathered(parts: Iterable[Expr]) -> Expr:
    """Their sum, with the factors that all of them show taken outside."""
    products = [set(Mul.make_args(part)) for part in parts if part != 0]
    common = set.intersection(*products) if products else set()
    return Mul(*common, Add(*[Mul(*(factors - common)) for factors in products]))


def _has_exponential(ring: Laurent, factor: Sparse) -> bool:
    return any(generator.exponential for generator in ring.used(factor))


def _rejoined(
    ring: Laurent, powers: Counter[Sparse], variables: Collection[Expr]
) -> list[tuple[Sparse, int]]:
    """e⁴ - 1 and n² - 4 read better than their factors."""
    groups: dict[tuple[object, int], list[Sparse]] = defaultdict(list)
    for factor, power in powers.items():
        used = ring.used(factor)
        varying = any(generator.base.has(*variables) for generator in used)
        unsigned = frozenset((monomial, abs(size)) for monomial, size in factor.items())
        kind = unsigned if len(factor) == 2 and not varying else factor
        groups[varying if all(g.exponential for g in used) else kind, power].append(factor)
    return [(ring.product(factors), power) for (_, power), factors in groups.items()]


def _product(
    ring: Laurent,
    unit: Sparse,
    powers: list[tuple[Sparse, int]],
    variables: Collection[Expr],
    fold: set[int],
) -> Expr:
    ((exponent, front),) = ring.terms(unit)
    sums = []
    for factor, power in powers:
        centre, terms = (
            _hyperbolic(ring, factor) if (1 if power > 0 else -1) in fold else (S.Zero, None)
        )
        total = _collected(terms or Add.make_args(ring.formula(factor)), variables)
        size, total = total.primitive()
        exponent, front = exponent + power * centre, front * size**power
        sums.append((total, power))
    # A minus sign in front goes into a difference, if there is one to take it.
    for k, (total, power) in enumerate(sums):
        signs = {term.could_extract_minus_sign() for term in Add.make_args(total)}
        if front.could_extract_minus_sign() and power % 2 and True in signs:
            front, sums[k] = -front, (-total, power)
    return Mul(front, exponential(exponent), *[total**power for total, power in sums])


def _hyperbolic(ring: Laurent, factor: Sparse) -> tuple[Expr, list[Expr] | None]:
    """u, and the terms of factor/e^u in sinh and cosh, if its exponentials pair up."""
    ends = tuple(min(each) + max(each) for each in zip(*factor, strict=True))
    centre, sizes = ring.split(ends)[0] / 2, defaultdict(list)
    for exponent, rest in ring.terms(factor):
        sizes[exponent - centre].append(rest)
    if any(-exponent not in sizes for exponent in sizes):
        return S.Zero, None
    terms = []
    for exponent, own in sizes.items():
        sign = -1 if exponent.could_extract_minus_sign() else 1
        angle = sympy.factor_terms(sign * exponent)
        terms += [size * f for size in own for f in (sympy.cosh(angle), sign * sympy.sinh(angle))]
    return centre, [*Add.make_args(Add(*terms))]


def _collected(terms: Iterable[Expr], variables: Collection[Expr]) -> Expr:
    """By what holds the variables, or failing that by the functions."""
    products = [Mul.make_args(term) for term in terms]
    for is_shape in (lambda f: f.has(*variables), lambda f: f.has(sympy.Function)):
        groups = defaultdict(list)
        for factors in products:
            shape, rest = sympy.sift(factors, is_shape, binary=True)
            groups[Mul(*shape)].append(Mul(*rest))
        if len(groups) > 1:
            sizes = (compact(Add(*own)) if own[1:] else own[0] for own in groups.values())
            return Add(*[Mul(shape, size) for shape, size in zip(groups, sizes, strict=True)])
    return Add(*[Mul(*factors) for factors in products])
