"""What a problem's formulas assume of its parameters."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import product
from math import gcd

import sympy
from sympy import Basic, Expr, I, S
from sympy.core.function import AppliedUndef

from derive.algebra.constants import flatten, times
from derive.algebra.polyexp import NotElementary, PolyExp
from derive.algebra.whole import public, whole_symbols
from derive.errors import InputError
from derive.functions.piecewise import Piece, PiecewiseFunction
from derive.method.equation import Equation
from derive.method.problem import PosedProblem


def assumptions(problem: PosedProblem) -> list[Basic]:
    """Which are whole, their order, and the whole values that are left out."""
    whole = [sympy.Contains(public(n), S.Integers, evaluate=False) for n in problem.whole]
    unequal = dict.fromkeys(map(_unequal, exceptions(problem)))
    return [*whole, *public([*problem.ordering.assumed, *unequal])]


def exceptions(problem: PosedProblem) -> list[Expr]:
    """Polynomials in the whole parameters that must not be zero.

    ∫ cos nπx dx is sin(nπ)/nπ, which a whole n turns into 0, with no sign that n = 0 differs.
    """
    gaps = set(_gaps(problem)) if problem.whole else set()
    factors = {factor for gap in gaps if whole_symbols(gap) for factor in _vanishing(gap)}
    left = (factor for factor in factors if not problem.ordering.known_sign(factor))
    return sorted(left, key=sympy.default_sort_key)


def beyond(problem: PosedProblem, values: list[Expr]) -> list[Expr]:
    """Of values that must not be zero, what neither the exceptions nor the others say already."""
    plain = [v for v in values if not v.has(sympy.Function) and v.is_polynomial()]
    factors = {value: [f for f in _factors(value) if f.free_symbols] for value in plain}
    stated = set(exceptions(problem))
    known = stated | {own[0] for own in factors.values() if len(own) == 1}
    left = []
    for value in values:
        own = factors.get(value, [value])
        new = [f for f in own if not {f, -f} & (known if own[1:] else stated)]
        left += [value if new == own else sympy.Mul(*new)] * bool(new)
    return [*dict.fromkeys(left)]


def _gaps(problem: PosedProblem) -> Iterator[Expr]:
    """All that the formulas, or their removable values, divide by: differences of rates."""
    for equation in {layer.equation for layer in problem.layers}:
        yield from _gaps_in(problem, equation)


def _gaps_in(problem: PosedProblem, equation: Equation) -> Iterator[Expr]:
    in_x, in_t = _rates([*problem.weights, *problem.profiles]), _rates(problem.timings)
    drift = equation.drift if equation.order == 2 else S.Zero  # beyond, λ isn't measured from it
    poles = {S.Zero, *(rate + side * drift for rate in in_x for side in (1, -1))}
    poles |= {times(I, pole) for pole in poles if equation.order == 4}
    poles |= {-pole for pole in poles}
    centred = (pole + drift - equation.drift for pole in poles)
    decays = {-equation.rate_at(m) for m in centred} if any(problem.timings) else set()
    for first, second in (*product(poles, poles), *product(in_t, in_t | decays)):
        yield first - second
    yield from in_t


def _rates(functions: Iterable[PiecewiseFunction]) -> set[Expr]:
    pieces = (piece for function in functions for piece in function.pieces)
    return {rate for piece in pieces for part in _elementary_parts(piece) for rate in part.terms}


def _elementary_parts(piece: Piece) -> Iterator[PolyExp]:
    """A formula such as sin(nπx) + exp(-x²) has terms that are integrated exactly."""
    if isinstance(piece, PolyExp):
        yield piece
        return
    for term in sympy.Add.make_args(sympy.expand_mul(piece.expression)):
        with suppress(NotElementary, InputError):
            if not term.has(AppliedUndef):
                yield PolyExp.from_expr(term, piece.variable)


def _vanishing(gap: Expr) -> list[Expr]:
    """Polynomials in the whole parameters alone; where none is zero, nor in general is `gap`."""
    real, imaginary = flatten(gap).as_independent(I, as_Add=True)
    parts = (part for part in (real, times(imaginary, -I)) if part != 0)
    return min(([*filter(_has_whole_root, _factors(part))] for part in parts), key=len, default=[])


def _factors(value: Expr) -> list[Expr]:
    top = sympy.factor(sympy.fraction(sympy.together(value))[0])
    return [factor.as_base_exp()[0] for factor in sympy.Mul.make_args(top)]


def _has_whole_root(factor: Expr) -> bool:
    """False only where it has none, or another parameter would have to take a special value."""
    names = whole_symbols(factor)
    if not names or factor.free_symbols != set(names):
        return False
    polynomial = factor.as_poly(*names)
    if polynomial is None or not polynomial.domain.is_ZZ:
        return polynomial is None or len(names) > 1
    if polynomial.total_degree() > 1:  # it is irreducible
        return len(names) > 1
    slopes = (int(polynomial.coeff_monomial(name)) for name in names)
    return int(polynomial.coeff_monomial(1)) % gcd(*slopes) == 0


def _unequal(factor: Expr) -> Basic:
    terms = (term for term in sympy.Add.make_args(factor) if term.free_symbols)
    lead = min(terms, key=lambda term: str(term.as_coeff_Mul()[1]))
    side = -1 if lead.could_extract_minus_sign() else 1
    return sympy.Ne(side * lead, side * (lead - factor), evaluate=False)
