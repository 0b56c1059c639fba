"""The determinant as a numerical function of ξ = λ + i·drift: -2iξ e^{iλℓ} Δ, for length ℓ.

The exponential keeps it bounded above the zeros, where it then varies slowly.
"""

import math
from functools import cached_property
from itertools import chain
from typing import NamedTuple

from sympy import Expr, Integer, S

from derive import limits
from derive.algebra.balls import Arithmetic, Ball
from derive.algebra.decisions import sign
from derive.errors import InputError
from derive.functions.ordering import is_infinite
from derive.functions.transforms import Spectral, Transform, Value
from derive.method.equation import Equation
from derive.method.open_ends import anchors, of_finite_reach, with_open_ends
from derive.method.problem import PosedProblem
from derive.method.representation import Folded
from derive.method.wellposedness import wave_transforms
from numerics.arithmetic.floats import approximately
from numerics.arithmetic.magnitudes import Magnitudes
from numerics.arithmetic.nodes import Nodes
from numerics.arithmetic.norms import Norm, norm
from numerics.zeros.compiled import compiled, majorant
from numerics.zeros.growth import Growth
from numerics.zeros.regions import Gaps, Region, Round

# The least and the most, since contours are laid out in floats.
_LENGTHS, _DIFFUSIVITIES = ((Integer(10) ** -n, Integer(10) ** n) for n in (50, 100))
_FEW_TERMS = 500


class Moduli(NamedTuple):
    """Bounds on |λ| or on |ν|."""

    nearest: Ball
    farthest: Ball


class Determinant:
    """Of a problem that is well posed on its whole interval.

    On an infinite domain, `length` is only a scale, and no bound rests on it.
    """

    is_expanded = True  # whether it is the plain formula in the conditions' transforms
    is_evenly_bounded = True  # whether one bound serves a long level stretch

    def __init__(self, problem: PosedProblem, formula: Folded, arithmetic: Arithmetic) -> None:
        self.problem, self.arithmetic, self.equation = problem, arithmetic, problem.equation
        self.compiled, self.majorant = compiled(formula), majorant(formula)
        self.compact, self.drift = of_finite_reach(problem), self.equation.drift
        self._anchors = left, right = anchors(problem)
        self.exact_length, scale = right - left, scale_of(problem)
        require_within_limits(scale, self.equation, problem.is_bounded, len(formula.amplitudes))
        self.length = approximately(scale)
        self.damping = approximately(self.equation.damping)
        self.growth = Growth(self.compact, arithmetic)
        with arithmetic.working(64):
            offset = arithmetic.log2(arithmetic.number(left))
        # Enough for bounds and for first looks at values.
        self.base_bits = 96 + max(0.0, offset - math.log2(self.length))
        self.base_bits += max(0.0, math.log2(1 + abs(self.growth.drift) * self.length) - 8)

    @cached_property
    def transforms(self) -> tuple[list[Transform], list[Transform]]:
        return wave_transforms(self.compact)

    @cached_property
    def norms(self) -> list[Norm]:
        with self.arithmetic.working(self.base_bits):
            return [norm(self.arithmetic, f) for f in self.compact.functionals]

    def nodes(self, points: list[Ball]) -> Nodes:
        return Nodes.at(self.arithmetic, points, self.drift)

    def waves(self, mu: Spectral[Value]) -> list[Value]:
        """The values of `WAVES`."""
        forward, backward = self.transforms
        return [*(each(mu) for each in forward), *(each(mu.partner) for each in backward)]

    def __call__(self, points: list[Ball]) -> list[Ball]:
        return self.at(self.nodes(points))

    def at(self, mu: Nodes) -> list[Ball]:
        value = self.compiled.determinant(*self.waves(mu)) * mu.wave(self.exact_length)
        return (value if self.drift is S.Zero else value * self._carried()).items

    def moduli(self, region: Region) -> list[Moduli]:
        """For the two roots."""
        arithmetic = self.arithmetic
        if self.drift is S.Zero:
            origin = arithmetic.real(0)
            return [Moduli(region.gap(origin), region.span(origin))] * 2
        origin = arithmetic.complex(arithmetic.real(0), arithmetic.number(self.drift))
        return [Moduli(region.gap(each), region.span(each)) for each in (origin, -origin)]

    def wave_bounds(self, moduli: list[Moduli], level: Ball) -> list[Ball]:
        """Bounds on `WAVES` at or above a level, each measured from its end."""
        arithmetic = self.arithmetic
        forward = backward = [each.wave(arithmetic, *moduli[0]) for each in self.norms]
        if self.drift is not S.Zero:
            backward = [each.wave(arithmetic, *moduli[1]) for each in self.norms]
        if not self.growth.is_flat(level):
            pairs = [self.growth.waves(support, level) for support in self.growth.supports]
            forward = [size * pair[0] for size, pair in zip(forward, pairs, strict=True)]
            backward = [size * pair[1] for size, pair in zip(backward, pairs, strict=True)]
        zero, unit = arithmetic.real(0), arithmetic.real(1)
        return [*chain(*with_open_ends(self.problem, forward, backward, zero, unit))]

    def bound_near(self, centre: Ball) -> tuple[Ball, Ball]:
        """(R, M) such that |det| ≤ M within R of `centre`."""
        arithmetic = self.arithmetic
        # Below its zeros det grows exponentially, so a disc dips there no more than it must.
        above = arithmetic.positive_part(centre.imag - self.growth.zero_line)
        reach = max(above, arithmetic.real(1.25 / self.length))
        disc = Round(arithmetic, centre, reach, filled=True)
        waves = self.wave_bounds(self.moduli(disc), disc.floor)
        return reach, arithmetic.upper(self.majorant.determinant(*waves))

    def bound_on_circle(self, centre: Ball, radius: Ball) -> Ball:
        """Term by term, which is far closer for a steep weight. It is infinite if not worth it."""
        arithmetic = self.arithmetic
        if not (self.is_expanded and self._has_few_terms):
            return 1 / arithmetic.real(0)
        circle = Round(arithmetic, centre, radius, filled=False)
        mu = Magnitudes(arithmetic, Gaps(arithmetic, circle), circle.floor, self.drift)
        size = self.majorant.determinant(*(each.bound for each in self.waves(mu)))
        return arithmetic.upper(size * mu.wave(self.exact_length).bound * self._carried())

    @cached_property
    def _has_few_terms(self) -> bool:
        return sum(1 for each in chain(*self.transforms) for _ in each.terms()) <= _FEW_TERMS

    def _carried(self) -> Ball:
        number = self.arithmetic.number
        return self.arithmetic.exp(-2 * number(self.drift) * number(self._anchors[1]))


def scale_of(problem: PosedProblem) -> Expr:
    """The length, or else that of the first thing to have one: the weight, the data, the flow."""
    if problem.is_bounded:
        return problem.right - problem.left
    seen = [p for f in problem.functionals for p in (*f.density.edges, *f.support())]
    for places in (seen, [*seen, *(edge for each in problem.profiles for edge in each.edges)]):
        finite = problem.ordering.ranks(place for place in places if not is_infinite(place))[0]
        if finite[1:]:
            return finite[-1] - finite[0]
    drift = problem.equation.drift
    return sign(drift) / drift if drift else S.One


def _is_outside(value: Expr, least: Expr, most: Expr) -> bool:
    """In modulus. Only what comes near a limit is worth an exact comparison."""
    if value == 0 or 2 * approximately(least) < abs(approximately(value)) < approximately(most) / 2:
        return False
    size = sign(value) * value
    return sign(size - least) < 0 or sign(size - most) > 0


def require_within_limits(length: Expr, equation: Equation, bounded: bool, order: int = 2) -> None:
    """At a higher `order`, the equation is the one of second order that stands for it."""
    key = "diffusivity" if equation.is_heat and order == 2 else "equation"
    scale = "the diffusivity" if order == 2 else f"its highest coefficient / ℓ{'²' * (order > 3)}"
    rate = "kℓ²/D" if order == 2 else f"kℓ^{order}/c, for the terms k·q and c·q_{'x' * order},"
    if _is_outside(length, *_LENGTHS):
        raise InputError("its length is past the limits 1e-50 to 1e50. Change units.", "domain")
    if _is_outside(equation.diffusivity, *_DIFFUSIVITIES):
        raise InputError(f"{scale} is past the limits 1e-100 to 1e100. Change units.", key)
    if not bounded:
        return
    if equation.drift and _is_outside(2 * equation.drift * length, S.Zero, S(limits.PECLET)):
        raise InputError(
            f"the Péclet number vℓ/D is past the limit of {limits.PECLET:.0e}. Lower the flow.", key
        )
    decay = equation.omega[0] and equation.omega[0] * length * length / equation.diffusivity
    if _is_outside(decay, S.Zero, S(limits.DAMKOHLER)):
        raise InputError(f"{rate} is past the limit of {limits.DAMKOHLER:.0e}. Lower k.", key)
