"""The problem: layers with their equations, a source, and linear conditions."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from sympy import Expr, S, Symbol

from derive.algebra.polyexp import PolyExp
from derive.functions.abstract import abstract_calls
from derive.functions.formula import Formula
from derive.functions.masses import Masses
from derive.functions.ordering import Ordering, is_infinite
from derive.functions.piecewise import Cell, PiecewiseFunction
from derive.method.equation import Equation
from derive.method.functional import Functional
from derive.symbols import t


class Reservoir(NamedTuple):
    """size·q_t(position) in a condition, where q(position) begins at `start`."""

    position: Expr
    size: Expr
    side: int = 0  # as for a `PointTerm`
    start: Expr | None = None  # by default, q0's limit there


class Condition(NamedTuple):
    """functional[q(·, t)] + reservoirs = datum(t) + impulse·δ(t). `key` says where it was written.

    Only a problem as stated has reservoirs, and only one rewritten for the core has impulses.
    """

    functional: Functional
    datum: PiecewiseFunction
    key: str
    reservoirs: tuple[Reservoir, ...] = ()
    impulse: Expr = S.Zero

    @property
    def datum_key(self) -> str:
        """Where its datum was written."""
        return {"K": "g0", "L": "g1"}.get(self.key, self.key)


class Layer(NamedTuple):
    """`interface` ties it to the layer before, by one-sided values at `left` alone."""

    left: Expr
    right: Expr
    equation: Equation
    interface: tuple[Condition, ...] = ()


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
    """A rod, with one condition for each wave that a finite end sets.

    The core solves nothing else. A sphere or a reservoir is rewritten as such a rod, which keeps
    the original as `stated`.
    """

    layers: tuple[Layer, ...]
    conditions: tuple[Condition, ...]
    initial: PiecewiseFunction | None
    source: tuple[SourceTerm, ...]
    ordering: Ordering
    named: Mapping[str, Expr] = field(default_factory=dict)  # the parameters that had values
    whole: tuple[Symbol, ...] = ()  # those with none that are declared whole
    deposit: Masses | None = None  # the δs of q0, which `initial` leaves out
    is_sphere: bool = False  # if so, and this is the rewritten problem, its unknown is x·q
    stated: PosedProblem | None = None

    @property
    def left(self) -> Expr:
        return self.layers[0].left

    @property
    def right(self) -> Expr:
        return self.layers[-1].right

    @property
    def is_bounded(self) -> bool:
        return not (is_infinite(self.left) or is_infinite(self.right))

    @property
    def is_layered(self) -> bool:
        return len(self.layers) > 1

    @property
    def is_plain_rod(self) -> bool:
        """One finite layer, as it was stated, with no δ in its data, of any order."""
        masses = any(isinstance(profile, Masses) and profile for profile in self.profiles)
        return self.is_bounded and not (self.is_layered or self.stated or masses)

    @property
    def equation(self) -> Equation:
        """Of a problem with one layer."""
        (only,) = self.layers
        return only.equation

    @property
    def order(self) -> int:
        """Of its equations. Layers and spheres are of second order."""
        return self.layers[0].equation.order

    def with_equation(self, equation: Equation) -> PosedProblem:
        (only,) = self.layers
        return replace(self, layers=(only._replace(equation=equation),))

    @property
    def as_stated(self) -> PosedProblem:
        return self.stated or self

    @cached_property
    def all_conditions(self) -> tuple[Condition, ...]:
        """`conditions`, and then those of each interface."""
        return (*self.conditions, *(c for layer in self.layers for c in layer.interface))

    def with_conditions(self, rule: Callable[[Condition], Condition]) -> PosedProblem:
        """With the rule applied to `all_conditions`."""
        layers = (each._replace(interface=(*map(rule, each.interface),)) for each in self.layers)
        return replace(self, conditions=(*map(rule, self.conditions),), layers=(*layers,))

    def with_timings(self, timings: Sequence[PiecewiseFunction]) -> PosedProblem:
        """In the order of its own. A term of the source whose timing is zero is left out."""
        given = iter(timings)
        by_key = {id(c): c._replace(datum=next(given)) for c in self.all_conditions}
        source = (term._replace(timing=next(given)) for term in self.source)
        changed = self.with_conditions(lambda c: by_key[id(c)])
        return replace(changed, source=tuple(term for term in source if term.timing))

    def with_weights(self, rule: Callable[[PiecewiseFunction], Iterable[Cell]]) -> PosedProblem:
        """The rule gives the cells of each condition's new weight."""

        def changed(c: Condition) -> Condition:
            weight = PiecewiseFunction.from_cells(rule(c.functional.density), self.ordering)
            return c._replace(functional=replace(c.functional, density=weight))

        return replace(self, conditions=(*map(changed, self.conditions),))

    def layer_at(self, point: Expr, side: int = -1) -> int:
        """The index of the layer that holds the point; at an interface, the one on that side."""
        search, compare = bisect_right if side > 0 else bisect_left, self.ordering.compare
        return search(self.layers, 0, 1, key=lambda layer: compare(layer.left, point)) - 1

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
        """The initial datum and its δs, if there are any, and the source's factors in x."""
        given = [each for each in (self.initial, self.deposit) if each is not None]
        return given + [term.profile for term in self.source]

    @property
    def timings(self) -> list[PiecewiseFunction]:
        """The conditions' data, and the source's factors in t."""
        return [c.datum for c in self.all_conditions] + [term.timing for term in self.source]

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

        def known_only(c: Condition) -> Condition:
            abstract = abstract_calls([c.datum])
            return c._replace(datum=c.datum.map(lambda _: PolyExp())) if abstract else c

        known = self.initial is not None and not abstract_calls([self.initial])
        return replace(
            self.with_conditions(known_only),
            initial=self.initial if known else None,
            source=tuple(term for term in self.source if not abstract_calls(term)),
        )

    def size(self) -> int:
        """Roughly how many terms ζ± have when they are multiplied out."""
        looks = math.prod(len(f.density.edges) + len(f.points) for f in self.functionals)
        edges = sum(len(profile.edges) for profile in self.profiles)
        return looks * max(edges, 1) + sum(len(timing.edges) for timing in self.timings)

    def reach(self) -> tuple[Expr, Expr]:
        """The shortest interval that holds what the conditions look at, and any infinite end."""
        far = [end for end in (self.left, self.right) if is_infinite(end)]
        ends, _ = self.ordering.ranks([*far, *(p for f in self.functionals for p in f.support())])
        return ends[0], ends[-1]

    def within_reach(self) -> PosedProblem:
        """The problem on `reach()`, where nothing outside it affects the solution."""
        ends = self.reach()
        if ends == (self.left, self.right):
            return self
        layers = list(self.layers[self.layer_at(ends[0], 1) : self.layer_at(ends[1]) + 1])
        layers[0] = layers[0]._replace(left=ends[0], interface=())
        layers[-1] = layers[-1]._replace(right=ends[1])
        conditions = (
            c._replace(functional=c.functional.restricted(*ends)) for c in self.conditions
        )
        return replace(self._on(layers), conditions=(*conditions,))

    def alone(self, layer: int) -> PosedProblem:
        """One layer with its data, and with no conditions."""
        if not self.is_layered:
            return self
        return replace(self._on([self.layers[layer]._replace(interface=())]), conditions=())

    def _on(self, layers: list[Layer]) -> PosedProblem:
        ends = layers[0].left, layers[-1].right
        return replace(
            self,
            layers=(*layers,),
            deposit=None if self.deposit is None else self.deposit.restricted(*ends),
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
    if problem.is_layered or problem.stated or not problem.is_bounded or problem.order > 2:
        return False
    weight, flux = problem.functionals
    return not weight.points and is_flux_at(flux, problem.right)
