"""An infinite end takes no condition. In its place, the wave that grows towards it is left out."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce
from typing import NamedTuple, TypeVar

from sympy import Expr, Rational, S, cos, pi, sqrt

from derive.algebra import polynomial
from derive.algebra.constants import conjugate, flatten, times
from derive.algebra.decisions import is_zero, sign
from derive.algebra.polyexp import PolyExp
from derive.algebra.polynomial import Polynomial
from derive.functions.ordering import Ordering, is_infinite
from derive.functions.piecewise import PiecewiseFunction
from derive.method.equation import Equation
from derive.method.far_field import lower_terms
from derive.method.functional import Functional, PointTerm
from derive.method.problem import PosedProblem
from derive.method.sectors import sectors_of

_Entry = TypeVar("_Entry")


class Tail(NamedTuple):
    """p(x)·e^{rate·x} towards the infinite end on one side, where p has `power` coefficients."""

    side: int
    rate: Expr
    power: int


def tails(function: PiecewiseFunction) -> Iterator[Tail]:
    for side, index in ((-1, 0), (1, -1)):
        if is_infinite(function.edges[index]) and isinstance(function.pieces[index], PolyExp):
            yield from (Tail(side, r, len(p)) for r, p in function.pieces[index].terms.items())


def anchors(problem: PosedProblem) -> tuple[Expr, Expr]:
    """Where the rightward and the leftward wave are measured from."""
    finite = [end for end in (problem.left, problem.right) if not is_infinite(end)] or [S.Zero]
    return finite[0], finite[-1]


def with_open_ends(
    problem: PosedProblem,
    forward: Sequence[_Entry],
    backward: Sequence[_Entry],
    zero: _Entry,
    unit: _Entry,
) -> tuple[list[_Entry], list[_Entry]]:
    """The columns of the 2×2 system, from the conditions' own entries."""
    left, right = is_infinite(problem.left), is_infinite(problem.right)
    return (
        [*([zero] * len(forward) if left else forward), *[unit] * left, *[zero] * right],
        [*([zero] * len(backward) if right else backward), *[zero] * left, *[unit] * right],
    )


def standing_poles(
    problem: PosedProblem, function: PiecewiseFunction, is_weight: bool
) -> dict[Expr, int]:
    """Where a transform over an infinite cell converges only above a pole: rate in t, and order.

    For a profile, that rate is the one at which the tail grows by itself.
    """
    found: dict[Expr, int] = {}
    for side, rate, power in tails(function):
        equation = problem.layers[-(side > 0)].equation
        root, towards = (-rate, -side) if is_weight else (rate, side)
        if _may_be_set_by(towards, root, equation, problem.ordering):
            growth = flatten(polynomial.evaluate(equation.coefficients, root))
            found[growth] = found.get(growth, 0) + power
    return found


def _may_be_set_by(side: int, root: Expr, equation: Equation, ordering: Ordering) -> bool:
    """False only if the wave e^{root·x} is surely one that the other end would set."""
    m = flatten(root - equation.drift)
    towards = side * (m + conjugate(m)) / 2
    if equation.order == 2:
        return sign(towards) > 0
    # Where the lower terms are this small, they turn a root from its sector by under 0.1.
    size, sectors = sqrt(times(m, conjugate(m))), sectors_of(equation, ordering)
    lower = [(k, sign(c) * c) for k, c in enumerate(lower_terms(equation)) if c != 0]
    if is_zero(size) or any(sign(8 * c - size**k) > 0 for k, c in lower):
        return True
    edge = cos(pi * (sectors.leftward if side > 0 else sectors.rightward) / equation.order)
    return sign(towards - (edge - Rational(1, 10)) * size) > 0


def diverges(weight: PiecewiseFunction, profiles: Sequence[PiecewiseFunction]) -> bool:
    """Whether the weight fails to outweigh some profile towards an infinite end."""
    return any(
        own.side * sign(own.rate + other.rate + conjugate(own.rate + other.rate)) >= 0
        for own in tails(weight)
        for profile in profiles
        for other in tails(profile)
        if own.side == other.side
    )


def outgrown_side(weight: PiecewiseFunction, equation: Equation, ordering: Ordering) -> int:
    """The side, if any, where the weight outgrows the short waves of third order, or else 0.

    They reach any distance at once, and apart from a power of x their size there is e^{drift·x}.
    """
    sectors = sectors_of(equation, ordering)
    if sectors.neutral is None:
        return 0
    side = -sectors.side(sectors.neutral)
    rates = (tail.rate + equation.drift for tail in tails(weight) if tail.side == side)
    return side * any(side * sign(rate + conjugate(rate)) > 0 for rate in rates)


def clearing(functionals: Sequence[Functional]) -> Polynomial:
    """Π (μ + rate)^power: the poles that the weights' transforms owe to their tails."""
    found = (tail for functional in functionals for tail in tails(functional.density))
    factors = [(rate, S.One) for _, rate, power in found for _ in range(power)]
    return tuple(map(flatten, reduce(polynomial.multiply, factors, (S.One,))))


def of_finite_reach(problem: PosedProblem) -> PosedProblem:
    """Each A becomes A∘clearing(∂x), which has no tail and gives Δ the same zeros."""
    if problem.is_bounded:
        return problem
    factor = clearing(problem.functionals)
    conditions = (c._replace(functional=_cleared(c.functional, factor)) for c in problem.conditions)
    return replace(problem, conditions=(*conditions,))


def _cleared(functional: Functional, factor: Polynomial) -> Functional:
    density = functional.density
    if len(factor) == 1:
        return functional
    points = [p._replace(sizes=polynomial.multiply(p.sizes, factor)) for p in functional.points]
    # By parts, ∫ K ∂ⁿq = ∫ (-∂)ⁿK q - Σ [(-∂)ᵏK]·∂^(n - 1 - k) q, summed over the jumps.
    points += [
        PointTerm.of_order(
            edge, n - 1 - k, flatten(times(size * -((-1) ** k), jump.derivative(k).at(edge)))
        )
        for edge, jump in density.jumps()
        for n, size in enumerate(factor)
        for k in range(n)
    ]

    def adjoint(piece: PolyExp) -> PolyExp:
        terms = (piece.derivative(n).scaled(size * (-1) ** n) for n, size in enumerate(factor))
        return sum(terms, PolyExp())

    return Functional.of_parts(density.map(adjoint), points)
