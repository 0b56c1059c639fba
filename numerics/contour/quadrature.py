"""Carry out a plan: sum over the nodes, and widen the sums by the plan's error bounds."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import groupby
from operator import add

from derive.algebra.balls import Ball
from derive.errors import AccuracyError
from numerics.arithmetic.even_nodes import EvenNodes
from numerics.arithmetic.nodes import Nodes, Vector
from numerics.arithmetic.progress import advance, in_turn, rest, rounds, stage
from numerics.contour.integrand import Integrand
from numerics.contour.paths import Line
from numerics.contour.planning import Plan, Planner, Residue

_PLANNING = 0.7  # of the work, if it has zeros to find
_BLOCK = 128  # nodes at a time, which bounds the memory
_MOST_EXTRA_BITS = 100_000


def integrate(integrand: Integrand, bits: float) -> list[Ball]:
    """Enclosures of each reading, aiming at 2^-bits of the typical size."""
    planner = Planner(integrand, bits)
    with integrand.arithmetic.working(planner.bits), stage(0, _PLANNING, is_sure=False):
        plan = planner.plan()
    with rest():
        return carry_out(integrand, plan, bits + planner.bits - 72)


def carry_out(integrand: Integrand, plan: Plan, bits: float) -> list[Ball]:
    arithmetic = integrand.arithmetic
    nodes = sum(residue.circle.count for residue in plan.residues)
    share = nodes / (nodes + (plan.line.count if plan.line else 0) or 1)
    with stage(0, share):
        parts = in_turn(partial(_residues, integrand, plan), [*_batches(plan.residues)])
    if plan.line is not None:
        with stage(share, 1):
            parts.append(_line(integrand, plan, plan.line, bits))
    with arithmetic.working(2 * bits):
        zero = arithmetic.real(0)
        totals = [arithmetic.widened(zero, sum(plan.errors.values(), zero))] * integrand.count
        for part in parts:
            totals = list(map(add, totals, part))
        return totals


def _to_tolerance(
    integrand: Integrand, plan: Plan, bits: float, compute: Callable[[], list[Ball]]
) -> tuple[list[Ball], float]:
    """Raise the precision until rounding is no worse than the other errors.

    It also gives about the fewest bits that would have done.
    """
    arithmetic, extra, tries = integrand.arithmetic, 0.0, rounds(0.9)
    while extra <= _MOST_EXTRA_BITS:
        with arithmetic.working(bits + extra), stage(*next(tries)):
            values = compute()
            shortfall = arithmetic.bits_above(max(map(arithmetic.radius, values)), plan.tolerance)
            if shortfall <= 0:
                return values, max(bits, arithmetic.bits + shortfall + 16)
        extra += 32 + (shortfall if shortfall < math.inf else bits + extra)
    raise AccuracyError("too many digits cancel in the quadrature. Ask for an earlier time.")


def _batches(residues: list[Residue]) -> Iterator[list[Residue]]:
    """Those that can share their nodes' arithmetic."""

    def kind(residue: Residue) -> tuple[bool, int]:
        return residue.driven, int(math.log2(residue.circle.lost_bits + 256))

    for _, alike in groupby(sorted((r for r in residues if r.circle.count), key=kind), kind):
        batch, nodes = list[Residue](), 0
        for residue in alike:
            batch, nodes = [*batch, residue], nodes + residue.circle.count
            if nodes >= _BLOCK:
                yield batch
                batch, nodes = [], 0
        yield from [batch] * bool(batch)


def _blocks(count: int) -> Iterator[range]:
    size = math.ceil(count / math.ceil(count / _BLOCK))
    return (range(start, min(start + size, count)) for start in range(0, count, size))


def line_nodes(integrand: Integrand, line: Line, block: range) -> tuple[Nodes, Vector]:
    """With weights of 1. The result gains step/π times the real part of the sum."""
    arithmetic, drift = integrand.arithmetic, integrand.model.determinant.drift
    step = arithmetic.real(line.step)
    start = arithmetic.complex(step * (block.start + 0.5), arithmetic.real(line.height))
    mu = EvenNodes.level(arithmetic, start, step, len(block), drift)
    return mu, mu.one


def circle_nodes(integrand: Integrand, plan: Plan, residues: list[Residue]) -> tuple[Nodes, Vector]:
    """With their weights. The result gains the imaginary part of the sum."""
    arithmetic, points, weights = integrand.arithmetic, [], []
    for residue in residues:
        own, sizes = residue.circle.nodes(arithmetic)
        if residue.shared and plan.line is not None:
            sizes = [w * plan.line.kernel(arithmetic, p) for p, w in zip(own, sizes, strict=True)]
        points += own
        weights += [size * residue.share for size in sizes]
    return integrand.model.determinant.nodes(points), Vector(weights)


def _line(integrand: Integrand, plan: Plan, line: Line, bits: float) -> list[Ball]:
    arithmetic, land = integrand.arithmetic, integrand.landscape

    def compute() -> list[Ball]:
        totals = [0] * integrand.count
        for block in _blocks(line.count):
            # The Gaussian has fallen by this much, so that many fewer bits are needed.
            fallen = land.fall(line.step * block.start) / math.log(2) if block.start else 0
            with arithmetic.working(max(arithmetic.bits - fallen, 128)):
                sums = integrand.weighted_sums(*line_nodes(integrand, line, block))
            totals = [total + part.real for total, part in zip(totals, sums, strict=True)]
            advance(block.stop / line.count)
        scale = arithmetic.real(line.step) / arithmetic.pi()
        return [total * scale for total in totals]

    def first_node() -> list[Ball]:
        return [
            part.real for part in integrand.weighted_sums(*line_nodes(integrand, line, range(1)))
        ]

    bits += plan.cancelling
    if integrand.model.has_long_pieces:  # their closed forms cancel, and most at the first node
        with stage(0, 0):
            bits = _to_tolerance(integrand, plan, bits, first_node)[1]
    return _to_tolerance(integrand, plan, bits, compute)[0]


def _residues(integrand: Integrand, plan: Plan, batch: list[Residue]) -> list[Ball]:
    def compute() -> list[Ball]:
        sums = integrand.weighted_sums(*circle_nodes(integrand, plan, batch), batch[0].driven)
        return [total.imag for total in sums]

    lost = max(residue.circle.lost_bits for residue in batch)
    return _to_tolerance(integrand, plan, lost + 64, compute)[0]
