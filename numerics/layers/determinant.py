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
from derive.method.problem import Layer, PosedProblem
from derive.method.representation import folded
from numerics.arithmetic.floats import approximately
from numerics.arithmetic.nodes import Nodes, Vector
from numerics.layers.chain import Chain
from numerics.layers.dominance import LayeredDominance
from numerics.layers.energy import Energy
from numerics.layers.majorant import Majorant, Region
from numerics.layers.media import Seen
from numerics.layers.sweep import Mix, Sweep
from numerics.zeros.determinant import Determinant, require_within_limits
from numerics.zeros.dominance import Dominant
from numerics.zeros.regions import Round
from numerics.zeros.survey import RUN, Survey, Surveyor

_FEW = 4  # layers, for which the expansion of the determinant bounds it well enough
_RADII = (1.0, 0.61, 0.83, 0.37)  # to try in turn, until a circle misses the formula's own poles


class LayeredDeterminant(Determinant):
    is_expanded = False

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

    def _of_conditions(self, rows: list[Mix]) -> Vector:
        first, second = rows
        return self.compiled.determinant(first.left, second.left, first.right, second.right)

    def at(self, mu: Nodes) -> list[Ball]:
        sweep = Sweep(self.chain, mu)
        value = self._of_conditions(sweep.solve({})) * sweep.eliminated()
        return (value * (mu.values if self.problem.is_bounded else self.chain.cleared(sweep))).items

    def _bound(self, sizes: Majorant, floor: Ball) -> Ball:
        return sizes.determinant()

    def bound_near(self, centre: Ball) -> tuple[Ball, Ball]:
        """By the maximum principle, from a circle that keeps clear of the origin."""
        arithmetic = self.arithmetic
        above, distance = arithmetic.positive_part(centre.imag), arithmetic.lower(centre)
        reach = arithmetic.real(1.25 / self.length)
        if self.has_cut or above > 2 * reach:
            reach = above * (0.9 if self.has_cut else 0.5)
        elif distance < 2 * reach < 4 * distance:
            reach = 2 * distance if distance < reach else distance / 2
        for share in _RADII:
            circle = Round(arithmetic, centre, arithmetic.lower(reach * share), filled=False)
            sizes = Majorant(Region(self.chain, partial(Seen, region=circle)), circle.floor)
            bound = arithmetic.upper(self._bound(sizes, circle.floor))
            if arithmetic.is_finite(bound):
                break
        return circle.radius, bound


class RelativeDeterminant(LayeredDeterminant):
    """Divided by that for Dirichlet conditions, which has no zeros above the real axis.

    It serves only there. Its size and its bounds don't change with the number of layers.
    """

    def __init__(self, whole: LayeredDeterminant, energy: Energy) -> None:
        vars(self).update(vars(whole))
        self.energy, self.has_cut = energy, True

    def at(self, mu: Nodes) -> list[Ball]:
        sweep = Sweep(self.chain, mu)
        value = self._of_conditions(sweep.solve({})) / self._of_conditions(sweep.at_ends())
        return (value * self.chain.cleared(sweep)).items

    def _bound(self, sizes: Majorant, floor: Ball) -> Ball:
        return self.energy.determinant(sizes, floor)


class _RelativeSurveyor(Surveyor):
    determinant: RelativeDeterminant

    @cached_property
    def dominance(self) -> Dominant:
        return LayeredDominance(self.determinant.chain, self.determinant.length, relative=True)


class LayeredSurveyor(Surveyor):
    """Above the real axis, energy may spare it the count of zeros, or make that cheaper."""

    determinant: LayeredDeterminant

    @cached_property
    def dominance(self) -> Dominant:
        return LayeredDominance(self.determinant.chain, self.determinant.length)

    @cached_property
    def energy(self) -> Energy | None:
        chain = self.determinant.chain
        with chain.arithmetic.working(self.determinant.base_bits):
            own = Energy.under_own_conditions(chain)
            return own or (Energy.under_dirichlet(chain) if chain.last >= _FEW else None)

    @cached_property
    def _relative(self) -> Surveyor:
        assert self.energy is not None
        return _RelativeSurveyor(RelativeDeterminant(self.determinant, self.energy), self.capped)

    def is_plainly_clear(self, floor: float, corner: float) -> bool:
        if self.energy is None:
            return super().is_plainly_clear(floor, corner)
        return self.energy.is_own or self._relative.is_plainly_clear(floor, corner)

    def determinant_for(self, survey: Survey) -> Determinant:
        return self._relative.determinant if self.energy and survey.floor > 0 else self.determinant

    def _survey(
        self,
        corner: float,
        floor: float,
        run: float = RUN,
        only_if_empty: bool = False,
        rim: float | None = None,
    ) -> Survey | None:
        if floor <= 0 or self.energy is None:
            return super()._survey(corner, floor, run, only_if_empty, rim)
        if self.energy.is_own:
            return Survey(corner, floor, [], self.determinant.arithmetic.real(0), 0, 0.0)
        return self._relative.survey(corner, floor, run, only_if_empty, rim)
