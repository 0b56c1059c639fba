"""Small rewritings that leave a formula as a person would: no fraction within a fraction."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable
from functools import lru_cache
from itertools import pairwise

import sympy
from sympy import Add, Basic, Expr, I, Mul, Rational, S

from derive.algebra.constants import flatten, real_form, times
from derive.algebra.decisions import is_zero
from derive.functions.piecewise import Cell

_MOST_TO_FACTOR = 3000  # operations × distinct parts, beyond which SymPy may not return
_MOST_DEGREE = 8
_MOST_IN_BOTTOM = 40
_MOST_TO_CLEAR = 1000  # a larger common denominator may swell every term

Powers = dict[Expr, int]


@lru_cache(maxsize=4096)
def length(formula: Basic) -> float:
    """About how many symbols it takes to write."""
    if formula.is_Rational:
        digits = (abs(formula.p).bit_length() + formula.q.bit_length()) * 0.15
        return digits + (abs(formula.p) != 1) * 0.7 + (formula.q != 1) * 1.2
    signs = len(formula.args) * 0.5 if formula.is_Add else 0 if formula.is_Mul else 1
    signs += isinstance(formula, sympy.exp) + 8 * isinstance(formula, sympy.Integral)
    return signs + sum(map(length, formula.args))


def shortest(*formulas: Expr) -> Expr:
    return min(formulas, key=length) if formulas[1:] else formulas[0]


def drawn_out(terms: Iterable[Expr], *beside: Expr) -> Expr:
    """Their sum times the factors `beside`, over one denominator, with what they share in front."""
    parts = [_parts(part) for term in terms for part in Add.make_args(term) if part != 0]
    if not parts[1:]:
        return _unsigned(Mul(_product(*parts[0]), *beside)) if parts else S.Zero
    below = (base for _, powers in parts for base, k in powers.items() if k < 0)
    bases = dict.fromkeys([*parts[0][1], *below])  # any other has the least power 0
    least = {base: min(powers.get(base, 0) for _, powers in parts) for base in bases}
    least = {base: k for base, k in least.items() if k}
    shared = {base: k for base, k in least.items() if k > 0 or (k < 0 and not base.is_Add)}
    numbers = [number for number, _ in parts]
    sign = -1 if all(number.p < 0 for number in numbers) else 1
    top, bottom = sign * math.gcd(*[n.p for n in numbers]), math.lcm(*[n.q for n in numbers])
    contents = [Rational(top, bottom), *[S(sign)] * (bottom > _MOST_TO_CLEAR)]
    commons = [shared, *[least] * any(k < 0 and base.is_Add for base, k in least.items())]

    def written(content: Expr, common: Powers) -> Expr:
        rests = (
            _product(n / content, {b: own.get(b, 0) - common.get(b, 0) for b in own | common})
            for n, own in parts
        )
        return Mul(content, *[base**k for base, k in common.items()], Add(*rests), *beside)

    ways = (written(content, common) for content in contents for common in commons)
    return _unsigned(shortest(*ways))


def termwise(formula: Expr, factor: Expr) -> Expr:
    """Their product, taken into each case and each term."""
    if isinstance(formula, sympy.Piecewise):
        cases = ((termwise(shape, factor), test) for shape, test in formula.args)
        return sympy.Piecewise(*cases, evaluate=False)
    if formula.is_Add:
        return Add(*[termwise(term, factor) for term in formula.args])
    return formula * factor


def term_count(formula: Expr) -> int:
    """Of its terms, if it were multiplied out."""
    counts = map(term_count, formula.args)
    return sum(counts) if formula.is_Add else math.prod(counts) if formula.is_Mul else 1


def by_cases(cells: list[Cell], variable: Expr, means: Collection[Expr] = ()) -> Expr:
    """At an edge among `means`, it is the mean of the two sides."""
    branches, last = [], cells[-1][2]
    for (_, edge, before), (_, _, after) in pairwise(cells):
        branches.append((before, variable < edge))
        if before != after and any(is_zero(edge - place) for place in means):
            branches.append((before / 2 + after / 2, sympy.Eq(variable, edge)))
    return sympy.Piecewise(*branches, (last, True), evaluate=False) if branches else last


def numbers_first(*factors: Expr) -> Expr:
    """Their product, with -16(a + b) where SymPy has made -16a - 16b of it."""
    found = []
    for factor in (part for each in factors for part in Mul.make_args(each)):
        number, rest = factor.primitive() if factor.is_Add else (S.One, factor)
        negative = rest.is_Add and all(term.as_coeff_Mul()[0] < 0 for term in rest.args)
        found += [-number, -rest] if negative else [number, rest]
    return Mul(*found)


def _unsigned(product: Expr) -> Expr:
    """With a minus sign in front taken into a difference, if there is one."""
    flipped = _flipped(-product) if product.is_Mul and product.as_coeff_Mul()[0] < 0 else None
    return product if flipped is None else flipped


def _flipped(formula: Expr) -> Expr | None:
    """Its negative, if that needs no more minus signs."""
    if isinstance(formula, sympy.Integral):
        inner = _flipped(formula.function)
        return None if inner is None else formula.func(inner, *formula.limits)
    if formula.is_Add:
        if any(term.as_coeff_Mul()[0] < 0 for term in formula.args):
            return Add(*[_unsigned(-term) for term in formula.args])
        terms = [_flipped(term) for term in formula.args]
        return None if None in terms else Add(*terms)
    for k, factor in enumerate(formula.args if formula.is_Mul else ()):
        if (other := _flipped(factor)) is not None:
            return Mul(*formula.args[:k], other, *formula.args[k + 1 :])
    return None


def _parts(term: Expr) -> tuple[Expr, Powers]:
    number, rest = term.as_coeff_Mul(rational=True)
    powers: Powers = {}
    for factor in Mul.make_args(rest) if rest != 1 else ():
        whole = factor.is_Pow and factor.exp.is_Integer
        base, power = (factor.base, int(factor.exp)) if whole else (factor, 1)
        powers[base] = powers.get(base, 0) + power
    return number, powers


def _product(number: Expr, powers: Powers) -> Expr:
    return Mul(number, *[base**power for base, power in powers.items() if power])


def paired_off(forward: Expr, backward: Expr) -> tuple[Expr, Expr, Expr, Expr]:
    """Of two flat sums: the terms they share, those they share but for sign, and the two rests."""
    ahead, behind = (set(Add.make_args(each)) for each in (forward, backward))
    even, odd = Add(*ahead & behind), Add(*[term for term in ahead if -term in behind])
    return even, odd, forward - even - odd, backward - even + odd


def tidy_constant(value: Expr, *beside: Expr) -> Expr:
    """Real form, over one denominator, and plainly 0 where it is zero; times those `beside`."""
    if value.is_Rational or not (value.is_Add or value.has(sympy.exp, Add)):
        return Mul(value, *beside)
    value = real_form(value)
    real, imaginary = value.as_independent(I, as_Add=True)
    parts = [
        (unit, *_one_fraction(part))
        for unit, part in ((S.One, real), (I, times(imaginary, -I)))
        if not is_zero(part)
    ]
    if len(parts) == 1:
        ((unit, top, below),) = parts
        return _as_powers(_folded(top, unit, below, *beside))
    return _as_powers(drawn_out([_folded(top, unit, low) for unit, top, low in parts], *beside))


def _as_powers(formula: Expr) -> Expr:
    """aᶻ for e^{z·log a}."""
    rule = {}
    for wave in formula.atoms(sympy.exp):
        logs = [f for f in Mul.make_args(wave.exp) if isinstance(f, sympy.log)]
        if len(logs) == 1 and not wave.has(I):
            rule[wave] = logs[0].args[0] ** (wave.exp / logs[0])
    return formula.xreplace(rule)


def _one_fraction(value: Expr) -> tuple[Expr, Expr]:
    """A flat sum, and the sums that divide it."""
    if not any(p.base.is_Add and p.exp.is_Integer and p.exp < 0 for p in value.atoms(sympy.Pow)):
        return value, S.One
    # Terms with (m + n)² and its multiples below the line then join.
    bottoms = (p for p in value.atoms(sympy.Pow) if p.exp.is_Integer and p.exp < 0)
    plain_ones = (p for p in bottoms if not p.has(sympy.Function) and p.base.is_polynomial())
    value = value.xreplace({p: _factored(p) for p in plain_ones if length(p) <= _MOST_IN_BOTTOM})
    if sympy.count_ops(value) * len(value.atoms(sympy.Pow, sympy.Function)) > _MOST_TO_FACTOR:
        return value, S.One
    names, value = shielded(value) if _degree(value) > _MOST_DEGREE else ({}, value)
    top, bottom = sympy.fraction(sympy.cancel(sympy.together(value)))
    factors = Mul.make_args(sympy.factor(bottom).xreplace(names))
    sums = [factor for factor in factors if factor.as_base_exp()[0].is_Add]
    plain = Mul(*[factor for factor in factors if factor not in sums])
    return times(top.xreplace(names), 1 / plain), Mul(*[1 / factor for factor in sums])


_factored = lru_cache(maxsize=256)(sympy.factor)


def _degree(value: Expr) -> int:
    """SymPy takes e^{p/q} for the pth power of e^{1/q}."""
    return max((abs(each.exp.as_coeff_Mul()[0].p) for each in value.atoms(sympy.exp)), default=0)


def shielded(value: Expr) -> tuple[dict[Expr, Expr], Expr]:
    """With a name for each exponential, and what the names stand for."""
    found = sorted(value.atoms(sympy.exp), key=sympy.default_sort_key)
    names = {each: sympy.Dummy() for each in found}
    return {name: each for each, name in names.items()}, value.xreplace(names)


def _folded(value: Expr, *beside: Expr) -> Expr:
    """A flat sum, with cosh and sinh for the exponentials that pair up."""
    sizes: dict[Expr, Expr] = defaultdict(lambda: S.Zero)
    for term in Add.make_args(value):
        waves = [f for f in Mul.make_args(term) if isinstance(f, sympy.exp) or f is S.Exp1]
        sizes[Add(*[wave.as_base_exp()[1] for wave in waves])] += term / Mul(*waves)
    matched, whole, plain = [], [], []
    for u, size in sizes.items():
        if u == 0 or -u not in sizes:
            plain.append((size, sympy.exp(u)))
        elif not u.could_extract_minus_sign():
            even, odd, forward, backward = paired_off(size, sizes[-u])
            cosh, sinh = sympy.cosh(u), sympy.sinh(u)
            matched += [(2 * even, cosh), (2 * odd, sinh)]
            matched += [(forward, sympy.exp(u)), (backward, sympy.exp(-u))]
            whole += [(size + sizes[-u], cosh), (size - sizes[-u], sinh)]
    counts = [sum(len(Add.make_args(size)) for size, _ in way if size) for way in (matched, whole)]
    ways = [plain + matched, *[plain + whole] * (counts[1] < counts[0])]
    flat = [drawn_out([times(size, wave) for size, wave in way], *beside) for way in ways]
    nested = [drawn_out([drawn_out([size], wave) for size, wave in way], *beside) for way in ways]
    return shortest(*flat, *nested)


def either_root(square: Expr) -> Expr:
    """Without a radical over what is the square of a formula in the parameters."""
    if not square.free_symbols:
        return sympy.sqrt(square)
    powers = [factor.as_base_exp() for factor in Mul.make_args(sympy.factor(square))]
    even = [(b, k) for b, k in powers if b.free_symbols and k.is_Integer and k.is_even]
    rest = Mul(*[b**k for b, k in powers if (b, k) not in even])
    return (
        Mul(*[b ** (k / 2) for b, k in even]) * sympy.sqrt(flatten(rest))
        if even
        else square**S.Half
    )
