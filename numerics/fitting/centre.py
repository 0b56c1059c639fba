"""A ball's weight that isn't zero at the centre, where weight/x has no integral on the rod.

On a sliver at the centre, a Legendre polynomial is taken from the weight so that it vanishes there.
That changes none of its low moments, and the sliver shrinks as the bits grow.
"""

import math
from dataclasses import replace

import gmpy2
from gmpy2 import mpq
from sympy import S

from derive.algebra.rational import exact
from derive.errors import InputError
from derive.functions.formula import Formula
from derive.symbols import x
from numerics.fitting.function_fit import Patch, fit_panels, from_powers, near_fraction, smoothed
from numerics.fitting.point_values import NoValue, evaluator
from numerics.fitting.shaking import Shake

_MOMENTS = 12
_BITS_PER_HALVING = 7  # at most a third of what parts a coarse fit from a fine one


def off_centre(patch: Patch, bits: int, shake: Shake) -> list[Patch]:
    """In place of the first patch of a weight on a ball's rod."""
    if not isinstance(patch.piece, Formula):
        return [patch]
    weight, radius = Formula(x * patch.piece.expression, x), near_fraction(patch.high, 30)
    if _vanishes(weight, radius):
        return [patch]
    depth = math.floor(gmpy2.log2(radius)) - math.ceil(bits / _BITS_PER_HALVING)
    sliver = Patch(S.Zero, exact(mpq(2) ** depth), weight, smoothed(0, 0))
    panel = fit_panels(sliver, bits, shake)[0]
    series = [*map(mpq, panel.series), *[mpq(0)] * (_MOMENTS + 1 - len(panel.series))]
    series[_MOMENTS] -= replace(panel, series=series).powers()[0]
    edge, powers = exact(panel.high), replace(panel, series=series).powers()
    shake.findings.refinable = True
    return [patch._replace(high=edge, piece=from_powers(powers[1:])), patch._replace(low=edge)]


def _vanishes(weight: Formula, radius: mpq) -> bool:
    function = evaluator(weight.expression, x)
    try:
        with gmpy2.context(precision=53):
            near, nearer = (abs(function(radius / 2**depth, 16)) for depth in (30, 100))
    except (NoValue, InputError):
        return False
    return bool(nearer * 2**16 <= near)
