"""Values for data that had to be approximated.

Each is worked out from two approximations, one much finer. Their difference joins the error of
the finer one, so the result is an estimate and never a proof.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache

from sympy import Expr

from derive.balls import Arithmetic, Ball
from derive.decisions import sign
from derive.errors import InputError, blame
from derive.formula import is_finite
from derive.functional import Functional
from derive.problem import HeatProblem
from derive.quantity import Target, initial_value
from derive.representation import Folded
from numerics.approximation import Approximator
from numerics.determinant import Determinant
from numerics.evaluators import RANGE
from numerics.fitted import ROUGH
from numerics.integrand import Model
from numerics.solution import Request
from numerics.survey import Surveyor

_RUNG = 8  # coarse fits have a multiple of this many bits
_GAP = 22  # and fine ones this many more, which is no such multiple
_MOST_EXTRA_BITS = 400


class Approximations:
    """Models of one problem at any accuracy, for the given times."""

    def __init__(
        self, problem: HeatProblem, times: Sequence[Expr], formula: Folded, arithmetic: Arithmetic
    ) -> None:
        self.approximator = Approximator(problem, sorted(set(times)))
        self._formula, self._arithmetic = formula, arithmetic
        self.model: Callable[[int], Model] = cache(self._model)
        self._weights_are_exact = problem.weights_are_elementary
        self._shared: Surveyor | None = None

    def _model(self, bits: int) -> Model:
        problem = self.approximator.at(bits)
        surveyor = self._shared
        if surveyor is None:
            determinant = Determinant(problem, self._formula, self._arithmetic)
            # A rougher fit shows more cheaply that a region has no zeros.
            capped = self.approximator.degenerate
            rougher = ROUGH if capped else bits - _GAP * (bits % _RUNG != 0)
            scout = self.model(rougher).surveyor if rougher != bits else None
            surveyor = Surveyor(determinant, capped, scout)
            self._shared = surveyor if self._weights_are_exact else None
        return Model(problem, surveyor)

    def pair(self, bits: float) -> tuple[int, int]:
        coarse = _RUNG * math.ceil(bits / _RUNG)
        return coarse, coarse + _GAP


@dataclass(frozen=True)
class Estimate(Request):
    """`model` is only a first look; each enclosure comes from `approximations`."""

    approximations: Approximations = field(kw_only=True)

    def resolve(self, targets: Sequence[Target]) -> list[list[Ball]]:
        if sign(self.time) > 0 or any(isinstance(target, Functional) for target in targets):
            return self._refined(targets)
        exact = self.approximations.approximator.problem
        values = [initial_value(exact, target, self.derivative) for target in targets]
        for target, value in zip(targets, values, strict=True):
            if not is_finite(value):
                raise InputError(f"that has no finite formula at x = {target}. Ask for t > 0.", "t")
        return [[self._exact(value) for value in values]]

    def enclose(self, targets: Sequence[Target], bits: float) -> list[list[Ball]]:
        coarse, fine = (self._at_level(targets, bits, n) for n in self.approximations.pair(bits))
        arithmetic = self.model.arithmetic
        with arithmetic.working(2 * bits):
            flushed = arithmetic.real(2) ** (_MOST_EXTRA_BITS - RANGE)
            return [
                [arithmetic.widened(b, abs(b - a) + flushed) for a, b in zip(*rows, strict=True)]
                for rows in zip(coarse, fine, strict=True)
            ]

    def _at_level(self, targets: Sequence[Target], bits: float, level: int) -> list[list[Ball]]:
        model, fitted = self.approximations.model(level), self._fitted(targets, level)
        if sign(self.time) > 0:
            return Request.enclose(replace(self, model=model), fitted, bits)
        with model.arithmetic.working(bits):
            values = (initial_value(model.problem, target, self.derivative) for target in fitted)
            return [[model.arithmetic.number(value).real for value in values]]

    def _fitted(self, targets: Sequence[Target], level: int) -> list[Target]:
        fit = self.approximations.approximator.functional
        with blame("weight"):
            return [fit(t, level) if isinstance(t, Functional) else t for t in targets]

    def _weight(self, target: Target) -> float:
        return super()._weight(self._fitted([target], ROUGH)[0])

    @property
    def _elementary(self) -> None:
        return None

    def _most_extra_bits(self, bits: float) -> float:
        return _MOST_EXTRA_BITS
