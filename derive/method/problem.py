"""The problem: an equation and its source on an interval, with linear conditions."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from sympy import Expr, Symbol

from derive.algebra.polyexp import PolyExp
from derive.functions.abstract import abstract_calls
from derive.functions.formula import Formula
from derive.functions.ordering import Ordering
from derive.functions.piecewise import PiecewiseFunction
from derive.method.equation import Equation
from derive.method.functional import Functional
from derive.symbols import t


class Condition(NamedTuple):
    """functional[q(·, t)] = datum(t). `key` names the place where the user wrote it."""

    functional: Functional
    datum: PiecewiseFunction
    key: str


class SourceTerm(NamedTuple):
    """profile(x)·timing(t)."""

    profile: PiecewiseFunction
    timing: PiecewiseFunction

    @property
    def is_mixed(self) -> bool:
        """Whether the profile holds t too, as it does for a source that doesn't separate."""
        return any(isinstance(p, Formula) and p.expression.has(t) for p in self.profile.pieces)


@dataclass(frozen=True, eq=False)
class PosedProblem:
    left: Expr
    right: Expr
    equation: Equation
    conditions: tuple[Condition, Condition]
    initial: PiecewiseFunction | None
    source: tuple[SourceTerm, ...]
    ordering: Ordering
    named: Mapping[str, Expr] = field(default_factory=dict)  # the parameters that had values
    whole: tuple[Symbol, ...] = ()  # those with none that are declared whole

    @property
    def functionals(self) -> list[Functional]:
        return [condition.functional for condition in self.conditions]

    @property
    def weights(self) -> list[PiecewiseFunction]:
        return [functional.density for functional in self.functionals]

    @property
    def weights_are_elementary(self) -> bool:
        return all(weight.is_elementary for weight in self.weights)

    @property
    def profiles(self) -> list[PiecewiseFunction]:
        """The initial datum, if there is one, and the source's factors in x."""
        given = [] if self.initial is None else [self.initial]
        return given + [term.profile for term in self.source]

    @property
    def timings(self) -> list[PiecewiseFunction]:
        """The two data, and the source's factors in t."""
        return [c.datum for c in self.conditions] + [term.timing for term in self.source]

    @property
    def is_elementary(self) -> bool:
        functions = [*self.weights, *self.profiles, *self.timings]
        return all(function.is_elementary for function in functions)

    @property
    def abstract(self) -> list[Expr]:
        """The functions that have no formula, such as K(x) and g(t)."""
        return abstract_calls([*self.weights, *self.profiles, *self.timings])

    def without_abstract_data(self) -> PosedProblem:
        """Any datum or term of the source that is abstract is left out. Δ stays the same."""
        first, second = (
            c._replace(datum=c.datum.map(lambda _: PolyExp())) if abstract_calls([c.datum]) else c
            for c in self.conditions
        )
        known = self.initial is not None and not abstract_calls([self.initial])
        return replace(
            self,
            conditions=(first, second),
            initial=self.initial if known else None,
            source=tuple(term for term in self.source if not abstract_calls(term)),
        )

    def size(self) -> int:
        """Roughly how many terms ζ± have when they are multiplied out."""
        first, second = (len(f.density.edges) + len(f.points) for f in self.functionals)
        edges = sum(len(profile.edges) for profile in self.profiles)
        return first * second * max(edges, 1) + sum(len(timing.edges) for timing in self.timings)

    def reach(self) -> tuple[Expr, Expr]:
        """The shortest interval that holds everything which the conditions look at."""
        ends, _ = self.ordering.ranks(p for f in self.functionals for p in f.support())
        return ends[0], ends[-1]

    def within_reach(self) -> PosedProblem:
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
    (point,) = functional.points
    only_flux = [order for order, _ in point.terms()] == [1]
    return only_flux and functional.density.ordering.known_sign(point.position - end) == 0


def has_paper_form(problem: PosedProblem) -> bool:
    weight, flux = problem.functionals
    return not weight.points and is_flux_at(flux, problem.right)
