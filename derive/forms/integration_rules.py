"""Integrals by rule, beyond polynomials times exponentials: Gaussians and powers.

Nothing here calls `sympy.integrate`, which may not return.
"""

from collections import defaultdict

import sympy
from sympy import Add, Expr, I, Integral, Mul, S, Symbol, exp

from derive.algebra.decisions import is_zero
from derive.algebra.rational import taylor
from derive.forms.collecting import standing
from derive.forms.shortening import drawn_out, either_root
from derive.functions.ordering import Ordering, is_infinite
from derive.symbols import tau

_WAVES = (sympy.sin, sympy.cos, sympy.sinh, sympy.cosh)
_MOST_OPERATIONS = 3000
_HIGHEST_POWER = 12


class _NoRule(Exception):
    pass


def integral(function: Expr, u: Symbol, low: Expr, high: Expr, ordering: Ordering) -> Expr:
    """In closed form where a rule has one, and otherwise as an `Integral`.

    With an infinite limit, the form holds for the rates at which the integral converges.
    """
    if function == 0 or low == high:
        return S.Zero
    try:
        if function.has(Integral) or sympy.count_ops(function) > _MOST_OPERATIONS:
            raise _NoRule
        shapes = _shapes(function, u).items()
        return Add(*[size * _by_rule(*shape, u, low, high, ordering) for shape, size in shapes])
    except _NoRule:
        return standing(function, u, low, high)


def primitive(function: Expr, u: Symbol, ordering: Ordering) -> Expr:
    """Of a sum of polynomials times exponentials, with no constant term."""
    start = sympy.Dummy()
    found = integral(function, u, start, u, ordering)
    waves = [wave for wave in found.atoms(exp) if wave.has(start)]
    return found.xreplace(dict.fromkeys([*waves, start], S.Zero))


Shape = tuple[int, Expr, Expr]  # k, exponent, other: u^k · e^exponent · other


def _shapes(function: Expr, u: Symbol) -> dict[Shape, Expr]:
    """The function as a sum of constants times shapes."""
    if not function.has(u):
        return {(0, S.Zero, S.One): function}
    if function == u:
        return {(1, S.Zero, S.One): S.One}
    if isinstance(function, _WAVES):
        return _shapes(function.rewrite(exp, deep=False), u)
    if isinstance(function, exp):
        constant, varying = sympy.expand(function.exp).as_independent(u, as_Add=True)
        return {(0, varying, S.One): exp(constant)}
    if function.is_Add:
        return _gathered([item for term in function.args for item in _shapes(term, u).items()])
    if function.is_Mul:
        factors = list(function.args)
    elif function.is_Pow and function.exp.is_Integer and 0 < function.exp <= _HIGHEST_POWER:
        factors = [function.base] * int(function.exp)
    else:
        return {(0, S.Zero, function): S.One}
    product = {(0, S.Zero, S.One): S.One}
    for shapes in (_shapes(factor, u) for factor in factors):
        if len(product) * len(shapes) > _MOST_OPERATIONS // 10:
            raise _NoRule
        product = _gathered(
            [
                ((j + k, p + q, f * g), c * d)
                for (j, p, f), c in product.items()
                for (k, q, g), d in shapes.items()
            ]
        )
    return product


def _gathered(items: list[tuple[Shape, Expr]]) -> dict[Shape, Expr]:
    gathered = defaultdict(list)
    for shape, size in items:
        gathered[shape].append(size)
    return {shape: total for shape, sizes in gathered.items() if (total := Add(*sizes)) != 0}


def _by_rule(
    power: int, exponent: Expr, other: Expr, u: Symbol, low: Expr, high: Expr, ordering: Ordering
) -> Expr:
    if not exponent.is_polynomial(u) or (exponent != 0 and sympy.degree(exponent, u) > 2):
        raise _NoRule
    square, rate = (sympy.factor_terms(exponent.coeff(u, n)) for n in (2, 1))
    rate = S.Zero if rate.is_number and is_zero(rate) else rate
    endless = is_infinite(low) or is_infinite(high)
    if endless and not (rate != 0 if square == 0 else _falls(square, ordering)):
        raise _NoRule
    if other != 1:
        if square != 0 or endless:
            raise _NoRule
        return _of_power(power, rate, other, u, low, high, ordering)
    finite = ((sign, end) for sign, end in ((1, high), (-1, low)) if not is_infinite(end))
    ends = [(sign, end, exp(square * end**2 + rate * end)) for sign, end in finite]

    def across(k: int) -> Expr:
        return Add(*[sign * end**k * wave for sign, end, wave in ends])

    if square == 0 and rate == 0:
        return across(power + 1) / (power + 1)
    moments = [across(0) / rate if square == 0 else _of_gaussian(square, rate, low, high)]
    for k in range(1, power + 1):  # by parts
        if square == 0:
            moments.append((across(k) - k * moments[-1]) / rate)
        else:
            earlier = (k - 1) * moments[-2] if k > 1 else S.Zero
            moments.append((across(k - 1) - rate * moments[-1] - earlier) / (2 * square))
    return moments[-1]


def _falls(square: Expr, ordering: Ordering) -> bool:
    real = {name: sympy.Dummy(real=True) for name in square.free_symbols}
    plain = square.could_extract_minus_sign() and not square.has(I)
    return plain and (square.xreplace(real).is_nonpositive or ordering.known_sign(square) == -1)


def _of_gaussian(square: Expr, rate: Expr, low: Expr, high: Expr) -> Expr:
    """The formula is even in the root, so either will do."""
    rises = bool(square.is_positive) or (
        square.has(*square.free_symbols) and not square.could_extract_minus_sign()
    )
    endless = is_infinite(low) or is_infinite(high)  # and then it must be the positive one
    root = sympy.sqrt(-square) if endless else either_root(square if rises else -square)

    def primitive(end: Expr) -> Expr:
        if is_infinite(end):
            return sympy.sign(end)
        argument = sympy.expand(root * (end + rate / (2 * square)))
        turned = sympy.expand(argument / I)
        if turned.has(I):
            return _with_one_radical((sympy.erfi if rises else sympy.erf)(argument))
        return I * _with_one_radical((sympy.erf if rises else sympy.erfi)(turned))

    peak = exp(sympy.expand(-(rate**2) / (4 * square)))
    return Mul(sympy.sqrt(sympy.pi) / (2 * root), peak, primitive(high) - primitive(low))


def _with_one_radical(value: Expr) -> Expr:
    """erf(√2(c - 1)/2s), and not a √2 in each term. SymPy has settled the sign already."""
    sums = (call for call in value.atoms(sympy.erf, sympy.erfi) if call.args[0].is_Add)
    rooted = (c for c in sums if any(not p.exp.is_Integer for p in c.atoms(sympy.Pow)))
    return value.xreplace({call: call.func(drawn_out(call.args)) for call in rooted})


def _of_power(
    power: int, rate: Expr, other: Expr, u: Symbol, low: Expr, high: Expr, ordering: Ordering
) -> Expr:
    """∫ u^power e^{rate·u} v^p du, where v = slope·u + offset is positive between the limits."""
    base, p = sympy.powsimp(other, combine="exp").as_base_exp()
    slope, offset = base.diff(u), base.xreplace({u: S.Zero})
    if slope.has(u) or p.has(u):
        raise _NoRule
    ends = [sympy.expand(base.xreplace({u: end})) for end in (high, low)]
    in_time = high.has(tau) and offset.is_nonnegative and slope.is_positive
    if not in_time and any(ordering.known_sign(end) not in (0, 1) for end in ends):
        raise _NoRule
    if (
        0 in ends and ordering.known_sign(p + 1) != 1
    ):  # this term diverges, though the whole may not
        raise _NoRule
    scale, total = -rate / slope, S.Zero
    for k, size in enumerate(taylor([S.Zero] * power + [S.One], -offset / slope)):
        order = p + k + 1
        if rate == 0:
            upper, lower = (_power(order, v) for v in ends)
        else:
            converges = ordering.known_sign(order) == 1
            upper, lower = (_gamma(order, scale * v, converges) / scale**order for v in ends)
        total += size * (upper - lower) / slope ** (k + 1)
    return exp(scale * offset) * total


def _power(order: Expr, v: Expr) -> Expr:
    """A primitive of v^(order - 1)."""
    return S.Zero if v == 0 else sympy.log(v) if order == 0 else v**order / order


def _gamma(order: Expr, argument: Expr, converges: bool) -> Expr:
    """A primitive of v^(order - 1) e^-v."""
    whole = order.is_Integer
    if converges:
        return S.Zero if argument == 0 else sympy.lowergamma(order, argument, evaluate=whole)
    return -sympy.uppergamma(order, argument, evaluate=whole)
