"""Reservoirs, with data that are fitted.

Trading q_t(a) for derivatives in x brings in q0(a) and the source there. Those must be the fit's
own values, so the trade is undone before the fit and made again after it.
"""

from dataclasses import replace

import gmpy2
from gmpy2 import mpq
from sympy import Expr, Rational

from derive.algebra.polyexp import PolyExp
from derive.algebra.rational import exact
from derive.errors import InputError
from derive.functions.piecewise import PiecewiseFunction
from derive.method.problem import Condition, PosedProblem, Reservoir
from derive.method.sphere import as_rod
from derive.symbols import x
from numerics.arithmetic.floats import approximately
from numerics.arithmetic.norms import near_part
from numerics.fitting.panels import Panel
from numerics.fitting.point_values import NoValue, evaluator
from numerics.fitting.shaking import Shake


def untraded(problem: PosedProblem) -> PosedProblem:
    stated = problem.as_stated
    if not any(condition.reservoirs for condition in stated.all_conditions):
        return problem
    own = {c.key: c for c in (as_rod(stated) if stated.is_sphere else stated).all_conditions}

    def restored(condition: Condition) -> Condition:
        found = own[condition.key]
        return found._replace(functional=found.functional.restricted(problem.left, problem.right))

    return problem.with_conditions(restored)


def started(fit: PosedProblem, initial: PiecewiseFunction, bits: int, shake: Shake) -> PosedProblem:
    """A reservoir with no start of its own takes the true q0's value, which a fit may well miss."""

    def with_start(reservoir: Reservoir) -> Reservoir:
        position, _, side, start = reservoir
        if start is not None or fit.initial is None:
            return reservoir
        beside = _size_beside(fit.initial, position) if shake.findings.rounding else mpq(0)
        own = replace(shake, name=f"start {position} {side}")
        return reservoir._replace(start=_number(initial.at(position, side), beside, bits, own))

    return fit.with_conditions(lambda c: c._replace(reservoirs=(*map(with_start, c.reservoirs),)))


def _number(value: Expr, beside: mpq, bits: int, shake: Shake) -> Expr:
    """It is shaken as a panel is. Rounding goes by the size of q0 beside it, since it may be 0."""
    rounding = shake.findings.rounding
    if value.is_Rational and not rounding:
        return value
    bits = 64 if rounding else bits
    try:
        with gmpy2.context(precision=bits + 16):
            number = mpq(evaluator(value, x)(mpq(0), bits + 16))
    except NoValue:
        raise InputError("it has no finite value at a reservoir. Give `initially`.") from None
    noise = mpq(rounding) * (abs(number) + beside)
    panel = Panel(mpq(0), mpq(1), [number], tolerance=abs(number) / 2**bits, noise=noise)
    return exact(mpq((shake.by_noise if rounding else shake.within_tolerance)(panel).series[0]))


def _size_beside(fit: PiecewiseFunction, position: Expr) -> mpq:
    index, sizes = fit.cell_of(position), [0.0]
    first, last = max(index - 1, 0), min(index + 2, len(fit.pieces))
    for low, high, piece in near_part(fit.restricted(fit.edges[first], fit.edges[last]), 1).cells():
        assert isinstance(piece, PolyExp)
        sizes += [abs(approximately(piece.at(low + (high - low) * Rational(k, 7)))) for k in (2, 6)]
    return mpq(max(sizes))
