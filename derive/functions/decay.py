"""Whether a weight's integral converges at an infinite end."""

from collections.abc import Iterator

import sympy
from sympy import Expr, S
from sympy.core.function import AppliedUndef

from derive.algebra.constants import conjugate, flatten
from derive.algebra.polyexp import PolyExp
from derive.errors import InputError
from derive.functions.formula import Supplied
from derive.functions.ordering import Ordering, is_infinite
from derive.functions.piecewise import Piece, PiecewiseFunction
from derive.functions.pointwise import Evaluator
from derive.symbols import x

_DISTANCES = (8, 16, 32, 48, 96, 192, 384)  # in bits; the last is far past any length allowed
_SPREAD = (1, 1.37, 1.91)  # so that no zero of an oscillation hides its size


def require_decay(weight: PiecewiseFunction) -> None:
    """A rate with a parameter in it is assumed to decay."""
    for index, end in _far_cells(weight):
        if not _decays(weight.pieces[index], PolyExp.constant(S.One), end, weight.ordering):
            raise InputError(
                f"the weight doesn't decay fast enough as x → {_spelt(end)}, so its integral "
                "diverges. Give it a finite reach, with limits or a box, or a factor that decays."
            )


def require_decay_against(weight: PiecewiseFunction, profile: PiecewiseFunction, name: str) -> None:
    for index, end in _far_cells(weight):
        if not _decays(weight.pieces[index], profile.pieces[index], end, weight.ordering):
            raise InputError(
                f"{name} grows too fast for the weight as x → {_spelt(end)}, so the integral "
                "diverges. Give the weight a finite reach, or make it decay faster."
            )


def _spelt(end: Expr) -> str:
    return "∞" if end is S.Infinity else "-∞"


def _far_cells(weight: PiecewiseFunction) -> Iterator[tuple[int, Expr]]:
    for index in (0, -1):
        if is_infinite(weight.edges[index]) and weight.pieces[index]:
            yield index, weight.edges[index]


def _decays(weight: Piece, other: Piece, end: Expr, ordering: Ordering) -> bool:
    way = 1 if end is S.Infinity else -1
    if not (isinstance(weight, PolyExp) and isinstance(other, PolyExp)):
        return not seems_to_diverge(weight.as_expr(x) * other.as_expr(x), way)
    rates = {rate + added for rate in weight.terms for added in other.terms}
    falls = {flatten(-way * (rate + conjugate(rate)) / 2) for rate in rates}
    ordered = sorted(falls, key=sympy.default_sort_key)
    return all(ordering.assume_less(S.Zero, fall) for fall in ordered)


def seems_to_diverge(integrand: Expr, way: int) -> bool:
    """Whether |x·integrand| has stopped falling, as far out as it has values.

    This is only grounds for a refusal. Passing it proves nothing.
    """
    if integrand.free_symbols - {x} or integrand.has(AppliedUndef, Supplied):
        return False
    evaluator = Evaluator(wary=True)
    context, value = evaluator.context, evaluator.formula(sympy.powsimp(integrand), [x])
    sizes = []
    for bits in _DISTANCES:
        found = [abs(p * value(p)) for p in (context.ldexp(way * s, bits) for s in _SPREAD)]
        sizes += [max(found)] * all(map(context.isfinite, found))
    return len(sizes) > 1 and sizes[-1] > sizes[-2] / 8
