"""Laurent series of a formula, by recursion on its parts. `sympy.series` may not return."""

from functools import cache

import sympy
from sympy import Expr, Integral, S, Symbol
from sympy.core.function import AppliedUndef

from derive.algebra import polynomial
from derive.algebra.constants import multiplied, times
from derive.algebra.decisions import is_zero
from derive.algebra.polynomial import Polynomial
from derive.effort import spend
from derive.errors import AccuracyError
from derive.forms.collecting import standing
from derive.symbols import lam

Series = tuple[int, Polynomial]  # a power that no term is below, and the coefficients from there

_HIGHEST_ORDER = 24
_U = sympy.Dummy("u")


def laurent(formula: Expr, variable: Symbol, last: int) -> dict[int, Expr]:
    """The coefficients at 0, up to the power `last`. Some may be zero without showing it."""

    @cache
    def series(part: Expr, length: int) -> Series:
        spend(1)
        if not part.has(variable) or part == variable:
            first = S.One if part == variable else multiplied(part)
            return int(part == variable), (first, *[S.Zero] * (length - 1))
        if isinstance(part, Integral) and not part.limits[1:]:
            low, own = series(part.function, length)
            return low, tuple(standing(each, *part.limits[0]) for each in own)
        if part.is_Add or part.is_Mul:
            others = [series(each, length) for each in part.args]
            lows = [low for low, _ in others]
            low, total = min(lows) if part.is_Add else sum(lows), ()
            for own_low, own in others:
                if part.is_Add:
                    total = polynomial.add(total, (S.Zero,) * (own_low - low) + own)[:length]
                else:
                    total = polynomial.multiply(total, own, length) if total else own
            return low, total
        if part.is_Pow and part.exp.is_Rational:
            low, own = (
                series(part.base, length) if _is_natural(part.exp) else led(part.base, length)
            )
            if (low * part.exp).is_Integer:
                return int(low * part.exp), _composed(_U**part.exp, own)
        elif isinstance(part, sympy.Function) and len(part.args) == 1:
            low, own = series(part.args[0], length)
            if low >= 0:
                return 0, _composed(part.func(_U), ((S.Zero,) * low + own)[:length])
        raise AccuracyError(f"no Laurent series is found for {type(part).__name__}.")

    def led(part: Expr, length: int) -> Series:
        """With a first coefficient that isn't zero."""
        for extra in range(_HIGHEST_ORDER):
            low, own = series(part, length + extra)
            if not is_nothing(own[extra]):
                return low + extra, own[extra:]
        raise AccuracyError("a zero has too high an order to be worked out.")

    lowest = series(formula, 1)[0]
    return dict(enumerate(series(formula, last - lowest + 1)[1], lowest)) if last >= lowest else {}


def divides_by_zero(formula: Expr, point: Expr) -> bool:
    """Whether putting that point for λ would."""
    bottoms = {p.base for p in formula.atoms(sympy.Pow) if not p.exp.is_positive}
    bottoms |= {call.args[1] for call in formula.atoms(sympy.expint, sympy.uppergamma)}
    plain = (b for b in bottoms if b.has(lam) and b.is_polynomial(lam))
    return any(is_nothing(sympy.expand(b.xreplace({lam: point}))) for b in plain)


def limit_at(formula: Expr, point: Expr) -> Expr:
    """As λ goes to the point. At a true pole it raises `AccuracyError`."""
    step = sympy.Dummy()
    series = laurent(formula.xreplace({lam: point + step}), step, 0)
    value = series.pop(0, S.Zero)
    if not all(map(is_nothing, series.values())):
        raise AccuracyError("the point is a pole.")
    return value


def is_nothing(value: Expr) -> bool:
    """Whether it is zero whatever its integrals, steps and abstract values are."""
    opaque = value.atoms(Integral, sympy.Heaviside, sympy.Subs, AppliedUndef)
    return is_zero(value.xreplace({each: sympy.Dummy() for each in opaque}))


def _is_natural(power: Expr) -> bool:
    return bool(power.is_Integer and power > 0)


def _composed(function: Expr, inner: Polynomial) -> Polynomial:
    centre = S.Zero if is_nothing(inner[0]) else inner[0]
    total: Polynomial = ()
    power: Polynomial = (S.One, *[S.Zero] * (len(inner) - 1))
    for k in range(len(inner)):
        size = multiplied(function.xreplace({_U: centre}))
        if size.has(S.NaN, S.ComplexInfinity):
            raise AccuracyError(f"no Laurent series is found for {type(function).__name__}.")
        total = polynomial.add(total, tuple(times(size, each) for each in power))
        power = polynomial.multiply(power, (S.Zero, *inner[1:]), len(inner))
        function = function.diff(_U) / (k + 1)
    return total
