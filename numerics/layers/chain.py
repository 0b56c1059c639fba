"""The layers of a problem, with what each condition makes of each of their waves.

Γ is the integral of the drift. A layer's rightward wave is e^Γ at its left end, and its leftward
wave is e^Γ at its right end, so that only e^{-σ·thickness} is left at an interface.
"""

from __future__ import annotations

from functools import cache, cached_property
from typing import Any, NamedTuple

from sympy import Expr, S

from derive.algebra.balls import Arithmetic
from derive.algebra.constants import exponential, flatten, times
from derive.algebra.rational import difference
from derive.functions.ordering import is_infinite
from derive.functions.transforms import Transform
from derive.method.equation import Equation
from derive.method.layers import by_layer, joints, reference
from derive.method.open_ends import clearing
from derive.method.pairing import transform
from derive.method.problem import PosedProblem
from numerics.layers.media import Medium


class Stratum(NamedTuple):
    """An infinite layer has no thickness, and both `ends` at its finite one."""

    medium: Medium
    ends: tuple[Expr, Expr]
    gauges: tuple[Expr, Expr]  # Γ there
    thickness: Expr | None


class Entry(NamedTuple):
    """Of the conditions: `transform` at a layer's μ (wave 0), or at its partner (wave 1)."""

    row: int
    layer: int
    wave: int
    transform: Transform


class Chain:
    def __init__(self, problem: PosedProblem, arithmetic: Arithmetic) -> None:
        self.problem, self.arithmetic, self.equation = problem, arithmetic, reference(problem)
        self.joints, self.strata = joints(problem), list[Stratum]()
        self.last, self._clearing = len(problem.layers) - 1, clearing(problem.functionals)

        @cache
        def medium(equation: Equation, infinite: bool) -> Medium:
            return Medium(arithmetic, equation, self.equation, infinite)

        self.shared, gauge = medium(self.equation, False), S.Zero
        for left, right, equation, _ in problem.layers:
            finite = [end for end in (left, right) if not is_infinite(end)]
            thickness = difference(right, left) if finite[1:] else None
            before = gauge
            if thickness and equation.drift:
                gauge = flatten(gauge + times(equation.drift, thickness))
            own = medium(equation, thickness is None)
            self.strata.append(Stratum(own, (finite[0], finite[-1]), (before, gauge), thickness))

    def absent(self, layer: int, wave: int) -> bool:
        """Whether it would come in from infinity."""
        return layer == (0, self.last)[wave] and self.strata[layer].thickness is None

    @cached_property
    def entries(self) -> list[Entry]:
        """Those that aren't zero. An infinite end's row only says that its wave is absent."""
        found, functionals = [], self.problem.functionals
        for row, functional in enumerate(functionals):
            for layer, part in by_layer(self.problem, functional).items():
                own = transform(part)
                waves = (wave for wave in (0, 1) if not self.absent(layer, wave))
                found += [Entry(row, layer, w, self._measured(own, layer, w)) for w in waves]
        ends = [(layer, w) for w, layer in enumerate((0, self.last)) if self.absent(layer, w)]
        unit = Transform([(S.Zero, S.Zero, 0, S.One)])
        return found + [Entry(row, *end, unit) for row, end in enumerate(ends, len(functionals))]

    def _measured(self, own: Transform, layer: int, wave: int) -> Transform:
        stratum, compare = self.strata[layer], self.problem.ordering.compare
        end, gain = stratum.ends[wave], exponential(stratum.gauges[wave])
        return Transform(
            (position - end if compare(position, end) else S.Zero, rate, power, times(size, gain))
            for position, rate, power, size in own.terms()
        )

    def cleared(self, sweep: Any) -> Any:
        """The factor that rids the determinant of a weight's poles, or a bound on it."""
        root = sweep.mu(0).partner if self.absent(0, 0) else sweep.mu(self.last)
        return root.polynomial(self._clearing)

    def rows_at(self, joint: int) -> range:
        """Where its two conditions stand in `all_conditions`."""
        first = len(self.problem.conditions) + 2 * joint
        return range(first, first + 2)
