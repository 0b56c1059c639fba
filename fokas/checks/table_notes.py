"""What a solver's table can't be compared on, and what may explain its largest error."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import compress

import numpy

from derive.algebra.decisions import is_zero, sign
from derive.errors import InputError
from derive.functions.ordering import is_infinite
from derive.method.problem import Layer, PosedProblem
from fokas.io.solver_output import Output

NO_START = "The values at t = 0 are left out, since q0 has a δ."


def after_start(output: Output) -> Output:
    """A solver starts from a spike in place of a δ, and q has nothing to compare that with."""
    later = numpy.array([sign(time) != 0 for time in output.ts])
    if later.all():
        return output
    if not later.any():
        raise InputError("q0 has a delta, which has no values at t = 0. Give a time t > 0.")
    kept, values = numpy.flatnonzero(later[output.down]), output.values
    return replace(
        output,
        ts=[*compress(output.ts, later)],
        across=output.across[kept],
        down=(numpy.cumsum(later) - 1)[output.down[kept]],
        values=[values[k] for k in kept] if isinstance(values, list) else values[kept],
    )


def causes(stated: PosedProblem, output: Output, place: float) -> Iterator[str]:
    xs = [float(each) for each in output.xs if each is not None]
    for end, last in ((stated.left, min(xs)), (stated.right, max(xs))):
        if is_infinite(end) and place == last and len(xs) > 1:
            yield (
                "The largest error is where the table stops short of an infinite end. If the "
                "solver cuts the domain there, cut it farther out."
            )
    if any(_may_jump(each) and math.isclose(place, each.left) for each in stated.layers[1:]):
        yield (
            "The largest error is on an interface. If q jumps there, it counts as the mean of its "
            "two sides: give that, or move the point a little to the side that is meant."
        )


def _may_jump(layer: Layer) -> bool:
    """Unless one of its interface conditions says that q is continuous."""
    for functional, datum, _, reservoirs, _ in layer.interface:
        if not (datum or reservoirs or functional.order):
            return not is_zero(sum(point.sizes[0] for point in functional.points))
    return True
