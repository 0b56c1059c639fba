"""The determinant of a problem with layers, and its survey.

It is a constant times ξ e^{iξℓ} Δ, in the ξ of `Chain.equation`, where ℓ is the finite layers'
length in that variable's units. On an infinite domain it lacks the factor ξ.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property, partial

from sympy import S

from derive.algebra.balls import Arithmetic, Ball
from derive.method.open_ends import clearing
from derive.method.problem import Layer, PosedProblem
from derive.method.representation import folded
from numerics.arithmetic.floats import approximately
from numerics.arithmetic.nodes import Nodes
from numerics.layers.chain import Chain
from numerics.layers.dominance import LayeredDominance
from numerics.layers.majorant import Majorant, Region
from numerics.layers.media import Seen
from numerics.layers.passive import Passive
from numerics.layers.sweep import Sweep
from numerics.zeros.determinant import Determinant, require_within_limits
from numerics.zeros.dominance import Dominant
from numerics.zeros.regions import Round
from numerics.zeros.survey import RUN, Survey, Surveyor

_RADII = (1.0, 0.61, 1.43, 0.37)  # to try in turn, until a circle misses the formula's own poles


class LayeredDeterminant(Determinant):
    def __init__(self, problem: PosedProblem, arithmetic: Arithmetic) -> None:
        self.chain = chain = Chain(problem, arithmetic)
        rod = replace(problem, layers=(Layer(problem.left, problem.right, chain.equation),))
        super().__init__(rod, folded(chain.equation), arithmetic)
        self.problem, lengths = problem, []
        for medium, _, _, thickness in chain.strata:
            require_within_limits(thickness or S.One, medium.equation, thickness is not None)
            lengths += (
                [approximately(thickness) * approximately(medium.ratio) ** 0.5] if thickness else []
            )
        self.length = math.fsum(lengths) or self.length
        self.has_cut = any(s.medium.bias for s in chain.strata if s.thickness is None)

    @cached_property
    def passive(self) -> Passive | None:
        return Passive.of(self.chain)

    def at(self, mu: Nodes) -> list[Ball]:
        chain, sweep = self.chain, Sweep(self.chain, mu)
        first, second = sweep.solve({})
        value = self.compiled.determinant(first.left, second.left, first.right, second.right)
        value *= sweep.eliminated()
        if self.problem.is_bounded:
            return (value * mu.values).items
        root = sweep.mu(0).partner if chain.absent(0, 0) else sweep.mu(chain.last)
        return (value * root.polynomial(clearing(self.problem.functionals))).items

    def bound_near(self, centre: Ball) -> tuple[Ball, Ball]:
        """By the maximum principle, from a circle that keeps clear of the origin."""
        arithmetic = self.arithmetic
        above, distance = arithmetic.positive_part(centre.imag), arithmetic.lower(centre)
        reach = arithmetic.real(1.25 / self.length)
        if self.has_cut or above > 2 * reach:
            reach = above / 2
        elif distance < 2 * reach < 4 * distance:
            reach = 2 * distance if distance < reach else distance / 2
        for share in _RADII:
            circle = Round(arithmetic, centre, arithmetic.lower(reach * share), filled=False)
            region = Region(self.chain, partial(Seen, region=circle))
            bound = arithmetic.upper(Majorant(region, circle.floor).determinant())
            if arithmetic.is_finite(bound):
                break
        return circle.radius, bound


class LayeredSurveyor(Surveyor):
    determinant: LayeredDeterminant

    @cached_property
    def dominance(self) -> Dominant:
        return LayeredDominance(self.determinant.chain, self.determinant.length)

    def is_plainly_clear(self, floor: float) -> bool:
        return self.determinant.passive is not None or super().is_plainly_clear(floor)

    def _survey(
        self,
        corner: float,
        floor: float,
        run: float = RUN,
        only_if_empty: bool = False,
        rim: float | None = None,
    ) -> Survey | None:
        if floor > 0 and self.determinant.passive is not None:
            return Survey(corner, floor, [], self.determinant.arithmetic.real(0), 0, 0.0)
        return super()._survey(corner, floor, run, only_if_empty, rim)


def determinant_of(problem: PosedProblem, arithmetic: Arithmetic) -> Determinant:
    if problem.is_layered:
        return LayeredDeterminant(problem, arithmetic)
    return Determinant(problem, folded(problem.equation), arithmetic)


def surveyor_of(
    problem: PosedProblem,
    arithmetic: Arithmetic,
    capped: bool = False,
    scout: Surveyor | None = None,
) -> Surveyor:
    kind = LayeredSurveyor if problem.is_layered else Surveyor
    return kind(determinant_of(problem, arithmetic), capped, scout)
