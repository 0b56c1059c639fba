"""Carry out a plan: sum over the nodes, and widen the sums by the plan's error bounds."""

import math
from collections.abc import Callable, Iterator

from derive.errors import AccuracyError
from numerics.arithmetic import Ball
from numerics.contour import Line
from numerics.forcing import approximately
from numerics.integrand import Integrand
from numerics.nodes import EvenNodes, Nodes, Vector
from numerics.planning import Plan, Planner, Residue

Progress = Callable[[float], None]  # receives the finished fraction of one piece of work

_BLOCK = 128  # nodes at a time, which bounds the memory
_MOST_EXTRA_BITS = 100_000


def integrate(integrand: Integrand, bits: float, progress: Progress) -> list[Ball]:
    """Enclosures of each reading, aiming at 2^-bits of the typical size."""
    planner = Planner(integrand, bits)
    with integrand.arithmetic.working(planner.bits):
        plan = planner.plan()
    return carry_out(integrand, plan, bits + planner.bits - 64, progress)


def carry_out(integrand: Integrand, plan: Plan, bits: float, progress: Progress) -> list[Ball]:
    arithmetic = integrand.arithmetic
    parts = [_residue(integrand, plan, r, bits) for r in plan.residues if r.circle.count]
    if plan.line is not None:
        parts.append(_line(integrand, plan, plan.line, bits, progress))
    with arithmetic.working(2 * bits):
        error = sum(plan.errors.values(), arithmetic.real(0))
        totals = [
            sum((part[k] for part in parts), arithmetic.real(0))
            for k in range(integrand.readings.count)
        ]
        return [arithmetic.widened(total, error) for total in totals]


def _to_tolerance(
    integrand: Integrand, plan: Plan, bits: float, compute: Callable[[], list[Ball]]
) -> list[Ball]:
    """Raise the precision until rounding is no worse than the other errors."""
    arithmetic, extra = integrand.arithmetic, 0.0
    while extra <= _MOST_EXTRA_BITS:
        with arithmetic.working(bits + extra):
            values = compute()
            rounding = max(arithmetic.log2(arithmetic.radius(value)) for value in values)
            shortfall = rounding - arithmetic.log2(plan.tolerance)
        if shortfall <= 0:
            return values
        extra += 32 + (shortfall if shortfall < math.inf else bits + extra)
    raise AccuracyError("too many digits cancel in the quadrature. Ask for an earlier time.")


def _blocks(count: int) -> Iterator[range]:
    size = math.ceil(count / math.ceil(count / _BLOCK))
    return (range(start, min(start + size, count)) for start in range(0, count, size))


def _line(
    integrand: Integrand, plan: Plan, line: Line, bits: float, progress: Progress
) -> list[Ball]:
    arithmetic = integrand.arithmetic

    def compute() -> list[Ball]:
        step, totals = arithmetic.real(line.step), [0] * integrand.readings.count
        for block in _blocks(line.count):
            first = arithmetic.complex(arithmetic.real(-line.height), step * (block.start + 0.5))
            mu = EvenNodes(arithmetic, first, arithmetic.point(1j * line.step), len(block))
            sums = integrand.weighted_sums(mu, step / arithmetic.pi())
            totals = [total + part.real for total, part in zip(totals, sums, strict=True)]
            progress(block.stop / line.count)
        return totals

    cancelling = approximately(integrand.burst.oldest) * line.height**2 / math.log(2)
    return _to_tolerance(integrand, plan, bits + cancelling, compute)


def _residue(integrand: Integrand, plan: Plan, residue: Residue, bits: float) -> list[Ball]:
    arithmetic = integrand.arithmetic

    def compute() -> list[Ball]:
        points, weights = residue.circle.nodes(arithmetic)
        if residue.shared and plan.line is not None:
            weights = [
                w * plan.line.kernel(arithmetic, p) for p, w in zip(points, weights, strict=True)
            ]
        sums = integrand.weighted_sums(Nodes.at(arithmetic, points), Vector(weights))
        return [total.imag * residue.share for total in sums]

    return _to_tolerance(integrand, plan, residue.circle.lost_bits + 64, compute)
