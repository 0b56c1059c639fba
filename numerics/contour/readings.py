"""Apply the quantities that were asked for to the integrand, and sum over the nodes."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property, reduce
from itertools import chain, pairwise
from operator import or_
from typing import Any, NamedTuple

from sympy import Expr, S

from derive.algebra import polynomial
from derive.algebra.balls import Ball
from derive.algebra.polynomial import Polynomial
from derive.functions.ordering import is_infinite
from derive.functions.transforms import Pole, Transform, summed
from derive.method.functional import Functional, PointTerm
from derive.method.layers import by_layer
from derive.method.open_ends import standing_poles
from derive.method.pairing import Pairing, transform
from derive.method.quantity import Reading
from numerics.arithmetic.nodes import Vector
from numerics.arithmetic.norms import Norm, greatest, greatest_norm, spread_norm
from numerics.contour.model import Model
from numerics.zeros.growth import Support, hull


class Wave(NamedTuple):
    """One root's part of F in a layer: amplitude·e^{μx} + Σ timings[k]·(a running transform).

    That of the kth profile runs over z < x, or for a `leftward` root over z > x. It holds `Nodes`
    and their `Vector`s, or else `Magnitudes` and `Size`s.
    """

    mu: Any
    amplitude: Any
    timings: dict[int, Any]
    leftward: bool

    def spread(self, pairing: Pairing, channel: int) -> Any:
        """What a functional makes of one profile's running transform."""
        own = pairing.ahead(self.mu.mirror) if self.leftward else pairing.behind(self.mu)
        return own * self.timings[channel]


Field = list[Wave]  # rightward ones first


def second_order(mu: Any, rightward: Any, leftward: Any, timings: dict[int, Any]) -> Field:
    return [Wave(mu, rightward, timings, False), Wave(mu.partner, leftward, timings, True)]


Fields = Callable[[int], Field]  # by layer


class Readings(ABC):
    """Functionals B to apply to ∂t^time_order q. On a finite rod, `norm` bounds them all."""

    count: int
    time_order: int
    norm: Norm
    seen: Support  # holds all that they look at, but for tails

    @property
    def standing_poles(self) -> Mapping[Expr, int]:
        return {}

    @property
    @abstractmethod
    def spread_norms(self) -> dict[int, list[Ball]]:
        """On a finite rod, bounds on B[W] for each profile."""

    @abstractmethod
    def sums(self, fields: Fields, evolutions: list[Vector]) -> list[Ball]:
        """Σ B[F]·evolution over the nodes, for each evolution and then for each B."""

    @abstractmethod
    def bound(self, fields: Fields) -> Ball:
        """On every B[F], from the fields' sizes."""


class Integrals(Readings):
    """Any functionals."""

    def __init__(self, model: Model, functionals: Sequence[Functional], time_order: int) -> None:
        self.count, self.time_order, self._model = len(functionals), time_order, model
        self.seen = model.seen(point for f in functionals for point in f.support())
        self._parts = [
            [
                (layer, transform(part), {k: Pairing(part, p, False) for k, p in profiles.items()})
                for layer, part in by_layer(model.problem, functional, inward=True).items()
                for profiles in [model.profiles_in(layer)]
            ]
            for functional in functionals
        ]
        self._norms = [(functional, model.norm(functional)) for functional in functionals]
        self.norm = greatest_norm([own for _, own in self._norms])

    @cached_property
    def standing_poles(self) -> Mapping[Expr, int]:
        found = (standing_poles(self._model.problem, f.density, True) for f, _ in self._norms)
        return reduce(or_, map(Counter, found))

    @cached_property
    def spread_norms(self) -> dict[int, list[Ball]]:
        model, arithmetic = self._model, self._model.arithmetic
        with arithmetic.working(model.determinant.base_bits):
            return {
                k: greatest(
                    [spread_norm(arithmetic, n, model.masses[k], f, p) for f, n in self._norms]
                )
                for k, p in model.profiles.items()
            }

    def applied(self, fields: Fields) -> Iterator[Any]:
        """Each B[F], node by node."""
        for parts in self._parts:
            terms = []
            for layer, waves, pairings in parts:
                ends = self._model.problem.layers[layer][:2]
                for wave in fields(layer):
                    if not is_infinite(ends[wave.leftward]):
                        terms.append(waves(wave.mu) * wave.amplitude)
                    terms += [wave.spread(pairings[index], index) for index in wave.timings]
            yield summed(terms, fields(parts[0][0])[0].mu)

    def sums(self, fields: Fields, evolutions: list[Vector]) -> list[Ball]:
        totals = list(self.applied(fields))
        return [(total * evolution).total() for evolution in evolutions for total in totals]

    def bound(self, fields: Fields) -> Ball:
        return max(self._model.arithmetic.upper(size.bound) for size in self.applied(fields))


class Points(Readings):
    """value·q + slope·q_x at positions in one layer. Those between two edges share a cell."""

    def __init__(
        self,
        model: Model,
        positions: Sequence[Expr],
        reading: Reading,
        seen: Support | None = None,
        layer: int = 0,
    ) -> None:
        self.count, self.time_order, self.layer = len(positions), reading.time_order, layer
        self._model = model
        self._arithmetic, self._positions = model.arithmetic, positions
        self.seen = seen or model.seen(positions)
        self.weights = reading.value, reading.slope
        self._gain = Transform((S.Zero, S.Zero, -k, size) for k, size in enumerate(self.weights))
        self._sizes = polynomial.trim(self.weights)
        self._profiles = profiles = model.profiles_in(layer)
        self._is_even = model.problem.order == 2 and model.problem.layers[layer].equation.drift == 0
        members = defaultdict(list)  # by how many of each profile's edges are behind
        for index, position in enumerate(positions):
            members[tuple(p.edges_up_to(position) for p in profiles.values())].append(index)
        order = sorted(members)
        self.members = [members[counts] for counts in order]
        self._between = {
            channel: [
                Transform(chain.from_iterable(profile.edge_terms[start:stop]))
                for start, stop in pairwise([0, *(c[k] for c in order), len(profile.edges)])
            ]
            for k, (channel, profile) in enumerate(profiles.items())
        }
        self._local: list[list[tuple[int, Pole, Expr]]] | None = None
        with model.arithmetic.working(model.determinant.base_bits):
            zero, number = model.arithmetic.real(0), model.arithmetic.number
            sizes = [model.arithmetic.upper(number(size)) for size in self._sizes]
            self.norm = Norm(zero, zero, sizes)

    @cached_property
    def spread_norms(self) -> dict[int, list[Ball]]:
        return {k: [s * mass for s in self.norm.points] for k, mass in self._model.masses.items()}

    def cells(self, field: Field) -> Iterator[tuple[Any, ...]]:
        """Between two edges, B[F] is a local part, plus these multiples of each root's e^{μx}."""
        count, columns = len(self.members), []
        for mu, amplitude, timings, leftward in field:
            sizes = [amplitude] * count
            for channel, timing in timings.items():
                running = mu.zero
                for k in range(-1, -1 - count, -1) if leftward else range(count):
                    running += self._between[channel][k](mu.mirror)
                    sizes[k] += running * timing
            gain = self._gain(mu)
            columns.append([size * gain for size in sizes])
        return zip(*columns, strict=True)

    @staticmethod
    def local_factor(field: Field, channel: int, pole: Pole) -> Any:
        """What multiplies one rung of a profile's ladder at x."""
        first, *others = field
        if all(wave.timings is first.timings for wave in others):
            own = first.mu.mirror.pole(*pole) - others[0].mu.mirror.pole(*pole)
            return own * first.timings[channel]
        total = first.mu.mirror.pole(*pole) * first.timings[channel]
        for mu, _, timings, leftward in others:
            part = mu.mirror.pole(*pole) * timings[channel]
            total = total - part if leftward else total + part
        return total

    def rungs_after(self, edge: Expr) -> Iterator[tuple[int, Expr, int, Polynomial]]:
        """The local part on the cell after `edge`, as (channel, rate, power, polynomial in x)."""
        for channel, profile in self._profiles.items():
            seen = PointTerm(edge, self._sizes).applied(profile.after(edge))
            yield from ((channel, *rung) for rung in seen.ladder() if self._survives(*rung[:2]))

    def _local_terms(self) -> list[list[tuple[int, Pole, Expr]]]:
        if self._local is None:
            self._local = [[] for _ in self._positions]
            for members in self.members:
                self._add_local_terms(self._local, members)
        return self._local

    def _add_local_terms(
        self, found: list[list[tuple[int, Pole, Expr]]], members: list[int]
    ) -> None:
        """For the places of one cell."""
        for channel, profile in self._profiles.items():
            behind = profile.edges_up_to(self._positions[members[0]])
            for piece in profile.pieces[behind - 1 : behind]:
                seen = PointTerm(S.Zero, self._sizes).applied(piece) if piece else piece
                for index in members if seen else ():
                    found[index] += [
                        (channel, (rate, power), -size)
                        for _, rate, power, size in seen.edge_terms(self._positions[index])
                        if self._survives(rate, power)
                    ]

    def bound(self, fields: Fields) -> Ball:
        field, arithmetic = fields(self.layer), self._arithmetic
        upper, sizes = arithmetic.upper, []
        for cell, ends in zip(self.cells(field), self._outermost, strict=True):
            for x in ends:  # a sum of exponentials is convex, and so greatest there
                parts = (size * wave.mu.wave(x) for size, wave in zip(cell, field, strict=True))
                sizes.append(upper(sum(part.bound for part in parts)))
        local = (
            self.local_factor(field, channel, pole).bound * size
            for (channel, pole), size in self._local_sizes.items()
            if channel in field[0].timings
        )
        return sum(local, max(sizes))

    @cached_property
    def _outermost(self) -> list[set[Expr]]:
        groups = ([self._positions[k] for k in members] for members in self.members)
        return [{*hull(self._model.problem, group)} for group in groups]

    @cached_property
    def _local_sizes(self) -> dict[tuple[int, Pole], Ball]:
        sizes: dict[tuple[int, Pole], Ball] = defaultdict(int)
        for channel, pole, size in chain.from_iterable(self._local_terms()):
            own = self._arithmetic.upper(self._arithmetic.number(size))
            sizes[channel, pole] = max(own, sizes[channel, pole])
        return sizes

    def sums(self, fields: Fields, evolutions: list[Vector]) -> list[Ball]:
        field = fields(self.layer)
        number, (mu, *others) = self._arithmetic.number, (wave.mu for wave in field)
        rows: list[list[Ball]] = [[None] * self.count for _ in evolutions]
        for cell, members in zip(self.cells(field), self.members, strict=True):
            places = [self._positions[index] for index in members]
            for row, found in zip(rows, mu.series(others, cell, evolutions, places), strict=True):
                for index, value in zip(members, found, strict=True):
                    row[index] = value
        known: dict[tuple[int, Pole], list[Ball]] = {}
        for index, terms in enumerate(self._local_terms()):
            for channel, pole, size in terms:
                if channel in field[0].timings:
                    if (channel, pole) not in known:
                        factor = self.local_factor(field, channel, pole)
                        known[channel, pole] = [(factor * each).total() for each in evolutions]
                    coefficient = number(size)
                    for row, total in zip(rows, known[channel, pole], strict=True):
                        row[index] += total * coefficient
        return list(chain.from_iterable(rows))

    def _survives(self, rate: Expr, power: int) -> bool:
        """Where the roots are ±λ, a polynomial's rungs of even order cancel between them."""
        return bool(power % 2) or rate is not S.Zero or not self._is_even


class Part(NamedTuple):
    """Some readings, with their places among the others, and any factors that they take."""

    readings: Readings
    places: list[int]
    factors: list[Expr] | None = None


class Gathered(Readings):
    """Readings of several kinds, or in several layers, that share their nodes."""

    def __init__(self, model: Model, parts: list[Part]) -> None:
        self._parts, self._arithmetic = parts, model.arithmetic
        self.count = sum(len(part.places) for part in parts)
        self.time_order = parts[0].readings.time_order
        self.seen = model.seen(end for part in parts for end in part.readings.seen)
        with model.arithmetic.working(model.determinant.base_bits):
            self._gains = [
                max(model.arithmetic.upper(model.arithmetic.number(f)) for f in factors or [S.One])
                for _, _, factors in parts
            ]
            pairs = zip(parts, self._gains, strict=True)
            self.norm = greatest_norm(
                [p.readings.norm.times(self._arithmetic, g) for p, g in pairs]
            )

    @cached_property
    def spread_norms(self) -> dict[int, list[Ball]]:
        pairs = list(zip((p.readings.spread_norms for p in self._parts), self._gains, strict=True))
        upper = self._arithmetic.upper
        return {
            k: greatest([[upper(size * gain) for size in own[k]] for own, gain in pairs])
            for k in pairs[0][0]
        }

    def sums(self, fields: Fields, evolutions: list[Vector]) -> list[Ball]:
        found: list[Ball] = [None] * (self.count * len(evolutions))
        for readings, places, factors in self._parts:
            for k, total in enumerate(readings.sums(fields, evolutions)):
                row, own = divmod(k, len(places))
                scaled = total * self._arithmetic.number(factors[own]).real if factors else total
                found[row * self.count + places[own]] = scaled
        return found

    def bound(self, fields: Fields) -> Ball:
        pairs = zip(self._parts, self._gains, strict=True)
        return max(self._arithmetic.upper(p.readings.bound(fields) * gain) for p, gain in pairs)
