"""The problem: q_t = D q_xx + source on an interval, with two linear conditions."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

from sympy import Expr

from derive.functional import Functional, PointTerm
from derive.ordering import Ordering
from derive.piecewise import PiecewiseFunction


class Condition(NamedTuple):
    """functional[q(·, t)] = datum(t). `key` names the place where the user wrote it."""

    functional: Functional
    datum: PiecewiseFunction
    key: str


class SourceTerm(NamedTuple):
    """profile(x)·timing(t)."""

    profile: PiecewiseFunction
    timing: PiecewiseFunction


@dataclass(frozen=True, eq=False)
class HeatProblem:
    left: Expr
    right: Expr
    diffusivity: Expr
    conditions: tuple[Condition, Condition]
    initial: PiecewiseFunction | None
    source: tuple[SourceTerm, ...]
    ordering: Ordering

    @property
    def functionals(self) -> list[Functional]:
        return [condition.functional for condition in self.conditions]

    def size(self) -> int:
        """Roughly how many terms ζ± have when they are multiplied out."""
        first, second = (len(f.density.edges) + len(f.points) for f in self.functionals)
        profiles = [self.initial, *(term.profile for term in self.source)]
        timings = [c.datum for c in self.conditions] + [term.timing for term in self.source]
        edges = sum(len(profile.edges) for profile in profiles if profile is not None)
        return first * second * max(edges, 1) + sum(len(timing.edges) for timing in timings)

    def point(self, position: Expr, value: Expr, slope: Expr) -> Functional:
        term = PointTerm(position, value, slope)
        return Functional.at_point(term, self.left, self.right, self.ordering)

    def reach(self) -> tuple[Expr, Expr]:
        """The shortest interval that holds everything which the conditions look at."""
        ends, _ = self.ordering.ranks(p for f in self.functionals for p in f.support())
        return ends[0], ends[-1]

    def within_reach(self) -> HeatProblem:
        """The problem on `reach()`, where nothing outside it affects the solution."""
        ends = self.reach()
        if ends == (self.left, self.right):
            return self
        first, second = (
            c._replace(functional=c.functional.restricted(*ends)) for c in self.conditions
        )
        return replace(
            self,
            left=ends[0],
            right=ends[1],
            conditions=(first, second),
            initial=None if self.initial is None else self.initial.restricted(*ends),
            source=tuple(s._replace(profile=s.profile.restricted(*ends)) for s in self.source),
        )


def is_flux_at(functional: Functional, end: Expr) -> bool:
    """Whether `functional` is a multiple of q_x(end), as the paper's boundary condition is."""
    if functional.density or len(functional.points) != 1:
        return False
    position, value, _ = functional.points[0]
    return value == 0 and functional.density.ordering.known_sign(position - end) == 0


def has_paper_form(problem: HeatProblem) -> bool:
    weight, flux = problem.functionals
    return not weight.points and is_flux_at(flux, problem.right)
