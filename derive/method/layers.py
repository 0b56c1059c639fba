"""Layers: what a functional sees of each, and how an interface ties two together.

In a layer the waves are e^{(p ∓ σ)x}, where p is its drift and ω = D(P² - σ²).
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property, cmp_to_key, lru_cache
from itertools import pairwise, product, zip_longest
from typing import NamedTuple

from sympy import Add, Expr, S, sqrt

from derive.algebra import polynomial
from derive.algebra.constants import flatten, times
from derive.algebra.decisions import is_zero, sign
from derive.algebra.polyexp import PolyExp
from derive.algebra.polynomial import Polynomial
from derive.algebra.rational import taylor
from derive.functions.ordering import is_infinite
from derive.functions.piecewise import PiecewiseFunction
from derive.method.equation import Equation
from derive.method.functional import Functional, PointTerm
from derive.method.problem import Condition, Layer, PosedProblem

Rows = tuple[Polynomial, Polynomial]  # what two conditions make of e^{(p + m)x}, in powers of m
Minor = dict[tuple[int, int], Expr]  # by the powers of two such m


def layers_under(problem: PosedProblem, function: PiecewiseFunction) -> range:
    """From the first that the function's support meets to the last."""
    ends = function.support()
    return range(problem.layer_at(ends[0]), problem.layer_at(ends[-1], 1) + 1) if ends else range(0)


def by_layer(
    problem: PosedProblem, functional: Functional, inward: bool = False
) -> dict[int, Functional]:
    """Its nonzero parts. A mass on a layer's end is seen from outside it, unless `inward`."""
    if not problem.is_layered:
        return {0: functional}
    points: dict[int, list[PointTerm]] = defaultdict(list)
    for point in functional.points:
        before, after = (problem.layer_at(point.position, side) for side in (-1, 1))
        if before == after:
            points[before].append(point)
            continue
        sizes = point.sizes if point.side else polynomial.scale(point.sizes, S.Half)
        for index, side in ((before, -1), (after, 1)):
            if point.side != -side:
                points[index].append(PointTerm(point.position, sizes, side * inward))
    density, weighted, parts = functional.density, bool(functional.density), {}
    for index in sorted({*layers_under(problem, density), *points}):
        ends = problem.layers[index][:2]
        nothing = PiecewiseFunction(ends, (PolyExp(),), problem.ordering)
        parts[index] = Functional(
            density.restricted(*ends) if weighted else nothing, (*points[index],)
        )
    return {index: part for index, part in parts.items() if part}


def jumps(problem: PosedProblem) -> list[Expr]:
    """The interfaces at which no condition says that q is continuous."""

    def joins(condition: Condition) -> bool:
        points = condition.functional.points
        if condition.datum or any(point.order or not point.side for point in points):
            return False
        return is_zero(Add(*[point.sizes[0] for point in points]))

    return [layer.left for layer in problem.layers[1:] if not any(map(joins, layer.interface))]


def reference(problem: PosedProblem) -> Equation:
    """An equation without flow, whose λ serves every layer.

    Its ω is least where that of some layer is, and of an infinite one if there are any. So no
    branch cut enters the upper half-plane.
    """
    outer = [each for each in problem.layers if is_infinite(each.left) or is_infinite(each.right)]
    equations = dict.fromkeys(each.equation for each in reversed(outer or problem.layers))
    least = min((each.centred[0] for each in equations), key=cmp_to_key(problem.ordering.compare))
    return Equation((-least, S.Zero, next(iter(equations)).diffusivity))


def minor(first: Rows, second: Rows) -> Minor:
    """The determinant of two columns."""
    columns = (enumerate(zip_longest(*rows, fillvalue=S.Zero)) for rows in (first, second))
    sizes = {
        (k, n): flatten(times(a, d) - times(b, c)) for (k, (a, b)), (n, (c, d)) in product(*columns)
    }
    return {powers: size for powers, size in sizes.items() if not is_zero(size)}


def keeps_its_degree(terms: Minor, rising: Equation, falling: Equation) -> bool:
    """Whether the top terms survive, at m = σ of the one equation and m = -σ of the other."""
    degree = max(map(sum, terms), default=None)
    top = {k: size * (-1) ** n for (k, n), size in terms.items() if k + n == degree}
    if all(size.is_Rational for size in top.values()) and len({*map(sign, top.values())}) == 1:
        return True
    ratio = sqrt(falling.diffusivity / rising.diffusivity)
    return not is_zero(Add(*[size * ratio**k for k, size in top.items()]))


@dataclass(frozen=True, eq=False)
class Joint:
    """An interface, without its place and its data."""

    before: Rows
    after: Rows
    equations: tuple[Equation, Equation]

    @cached_property
    def across(self) -> Minor:
        return minor(self.before, self.after)

    @cached_property
    def within(self) -> list[Minor]:
        return [minor(rows, rows) for rows in (self.before, self.after)]

    @cached_property
    def is_homogeneous(self) -> bool:
        """If so, as in perfect contact, it treats waves of all frequencies alike."""
        return len({sum(powers) for each in (self.across, *self.within) for powers in each}) == 1

    @cached_property
    def fault(self) -> str | None:
        """Why its conditions don't fix the two waves that leave it, if they don't."""
        if keeps_its_degree(self.across, *self.equations):
            return None
        if self.across and any(len(row) > 2 for row in (*self.before, *self.after)):
            return (
                "the interface conditions' highest derivatives cancel, which isn't solved. Write "
                "them with q_t or q_xx on one side at most."
            )
        if self.across:
            return (
                "at high frequencies the interface conditions cancel, so they don't fix the waves "
                "that leave it. Check the signs: the flux usually has the same sign on both sides."
            )
        if any(self.within):
            return (
                "both interface conditions hold the same side, and leave the other free. Tie the "
                "two sides together, as q(a-) = q(a+) does."
            )
        return "the two interface conditions are dependent. Replace one of them."

    @cached_property
    def transfer(self) -> tuple[Expr, ...] | None:
        """T by rows, where (u, u_x) after it is T times that before. None unless det T > 0."""
        if any(len(row) > 2 for row in (*self.before, *self.after)):
            return None
        (e, f), (g, h), (a, b), (c, d) = map(padded, (*self.before, *self.after))
        bottom = a * d - b * c
        if sign(bottom) * sign(e * h - f * g) <= 0:
            return None
        tops = (b * g - d * e, b * h - d * f, c * e - a * g, c * f - a * h)
        return tuple(S.Zero if is_zero(top) else top / bottom for top in tops)


def in_gauge(sizes: Polynomial, equation: Equation) -> Polynomial:
    """Weights on the derivatives of q, as weights on those of u = e^{-px}·q."""
    return tuple(map(flatten, taylor(sizes, equation.drift))) if equation.drift and sizes else sizes


class End(NamedTuple):
    """value·u + slope·u_x is given at the left (0) or the right (1) end, where u = e^{-px}·q."""

    side: int
    value: Expr = S.One
    slope: Expr = S.Zero


def end_conditions(problem: PosedProblem) -> list[End] | None:
    """If each condition is at an end of its own, and of at most first order."""
    found, compare = list[End](), problem.ordering.compare
    for functional in problem.functionals:
        if functional.density or len(functional.points) != 1 or functional.order > 1:
            return None
        (point,) = functional.points
        side = int(compare(point.position, problem.left) != 0)
        if side and compare(point.position, problem.right):
            return None
        found.append(End(side, *padded(in_gauge(point.sizes, problem.layers[-side].equation))))
    return found if len({end.side for end in found}) == len(found) else None


def padded(row: Polynomial) -> Polynomial:
    return (*row, S.Zero, S.Zero)[:2]


def joints(problem: PosedProblem) -> list[Joint]:
    """One before each layer but the first. Those that are alike are the same object."""
    return [
        _joint(interface_rows(own, -1), interface_rows(own, 1), (last.equation, own.equation))
        for last, own in pairwise(problem.layers)
    ]


@lru_cache(maxsize=4096)
def _joint(before: Rows, after: Rows, equations: tuple[Equation, Equation]) -> Joint:
    (a, b), (c, d) = (
        [in_gauge(row, equation) for row in rows]
        for rows, equation in zip((before, after), equations, strict=True)
    )
    return Joint((a, b), (c, d), equations)


def interface_rows(layer: Layer, side: int) -> Rows:
    """What the two conditions before this layer make of the derivatives on one side."""

    def row(functional: Functional) -> Polynomial:
        total: Polynomial = ()
        for point in functional.points:
            if point.side != -side:
                share = point.sizes if point.side else polynomial.scale(point.sizes, S.Half)
                total = polynomial.add(total, share)
        return total

    first, second = (row(condition.functional) for condition in layer.interface)
    return first, second
