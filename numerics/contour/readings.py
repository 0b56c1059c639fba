"""Apply the quantities that were asked for to the integrand, and sum over the nodes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, pairwise
from typing import NamedTuple, Protocol

from sympy import Expr, S

from derive.algebra import polynomial
from derive.algebra.balls import Ball
from derive.algebra.polynomial import Polynomial
from derive.functions.transforms import Pole, Transform
from derive.method.functional import Functional, PointTerm
from derive.method.pairing import Pairing, local_terms_at, transform
from derive.method.quantity import Reading
from numerics.arithmetic.nodes import Nodes, Vector
from numerics.arithmetic.norms import Norm, greatest, greatest_norm, norm, spread_norm
from numerics.contour.model import Model
from numerics.zeros.growth import Support


class Field(NamedTuple):
    """F = rightward·e^{iλx} + leftward·e^{iνx} + Σ timings[k]·W_k(x) at the nodes, for any x."""

    mu: Nodes
    rightward: Vector
    leftward: Vector
    timings: dict[int, Vector]


class Readings(Protocol):
    """Functionals B to apply to ∂t^time_order q. `norm` bounds them all."""

    count: int
    time_order: int
    norm: Norm
    seen: Support  # holds all that they look at
    spread_norms: dict[int, list[Ball]]  # bounds on B[W], for each profile

    def sums(self, field: Field, evolutions: list[Vector]) -> list[Ball]:
        """Σ B[F]·evolution over the nodes, for each evolution and then for each B."""


class Integrals:
    """Any functionals."""

    def __init__(self, model: Model, functionals: Sequence[Functional], time_order: int) -> None:
        self.count, self.time_order = len(functionals), time_order
        self.seen = model.seen(point for f in functionals for point in f.support())
        self._transforms = [transform(functional) for functional in functionals]
        self._pairings = [
            {k: Pairing(f, p) for k, p in model.profiles.items()} for f in functionals
        ]
        with model.arithmetic.working(model.determinant.base_bits):
            pairs = [(f, norm(model.arithmetic, f)) for f in functionals]
            self.norm = greatest_norm([own for _, own in pairs])
            self.spread_norms = {
                k: greatest(
                    [spread_norm(model.arithmetic, n, model.masses[k], f, p) for f, n in pairs]
                )
                for k, p in model.profiles.items()
            }

    def sums(self, field: Field, evolutions: list[Vector]) -> list[Ball]:
        mu, totals = field.mu, []
        for waves, pairings in zip(self._transforms, self._pairings, strict=True):
            total = waves(mu) * field.rightward + waves(mu.partner) * field.leftward
            for index, timing in field.timings.items():
                total += pairings[index](mu) * timing
            totals.append(total)
        return [(total * evolution).total() for evolution in evolutions for total in totals]


class Cell(NamedTuple):
    """Between two edges, B[F] = forward·e^{μx} + backward·e^{μ′x} + a local part."""

    forward: Vector
    backward: Vector


class Points:
    """value·q + slope·q_x at many positions. Those between the same edges share a `Cell`."""

    def __init__(
        self, model: Model, positions: Sequence[Expr], reading: Reading, seen: Support | None = None
    ) -> None:
        self.count, self.time_order = len(positions), reading.time_order
        self._arithmetic, self._positions = model.arithmetic, positions
        self.seen = seen or model.seen(positions)
        self._value, self._slope = self.weights = reading.value, reading.slope
        self._sizes = polynomial.trim(self.weights)
        self._profiles, self._flows = model.profiles, model.determinant.drift != 0
        members = defaultdict(list)  # by how many of each profile's edges are behind
        for index, position in enumerate(positions):
            members[tuple(p.edges_up_to(position) for p in model.profiles.values())].append(index)
        order = sorted(members)
        self.members = [members[counts] for counts in order]
        self._between = {
            channel: [
                Transform(chain.from_iterable(profile.edge_terms[start:stop]))
                for start, stop in pairwise([0, *(c[k] for c in order), len(profile.edges)])
            ]
            for k, (channel, profile) in enumerate(model.profiles.items())
        }
        self._local: list[list[tuple[int, Pole, Expr]]] | None = None
        with model.arithmetic.working(model.determinant.base_bits):
            zero, number = model.arithmetic.real(0), model.arithmetic.number
            sizes = [model.arithmetic.upper(number(size)) for size in self._sizes]
            self.norm = Norm(zero, zero, sizes)
            self.spread_norms = {k: [s * mass for s in sizes] for k, mass in model.masses.items()}

    def cells(self, field: Field) -> Iterator[Cell]:
        mu, count = field.mu, len(self.members)
        forward, backward = [field.rightward] * count, [field.leftward] * count
        for channel, timing in field.timings.items():
            behind = ahead = mu.zero
            for k in range(count):
                behind += self._between[channel][k](mu.mirror)
                ahead += self._between[channel][-1 - k](mu.partner.mirror)
                forward[k] += behind * timing
                backward[-1 - k] += ahead * timing
        gain = Transform([(S.Zero, S.Zero, 0, self._value), (S.Zero, S.Zero, -1, self._slope)])
        there, back = gain(mu), gain(mu.partner)
        return (Cell(a * there, b * back) for a, b in zip(forward, backward, strict=True))

    @staticmethod
    def local_factor(field: Field, channel: int, pole: Pole) -> Vector:
        """What multiplies one rung of a profile's ladder at x."""
        return (field.mu.mirror.pole(*pole) - field.mu.partner.mirror.pole(*pole)) * field.timings[
            channel
        ]

    def rungs_after(self, edge: Expr) -> Iterator[tuple[int, Expr, int, Polynomial]]:
        """The local part on the cell after `edge`, as (channel, rate, power, polynomial in x)."""
        for channel, profile in self._profiles.items():
            seen = PointTerm(edge, self._sizes).applied(profile.after(edge))
            yield from ((channel, *rung) for rung in seen.ladder() if self._survives(*rung[:2]))

    def _local_terms(self) -> list[list[tuple[int, Pole, Expr]]]:
        if self._local is None:
            self._local = [
                [
                    (channel, (rate, power), size)
                    for channel, profile in self._profiles.items()
                    for _, rate, power, size in local_terms_at(
                        PointTerm(position, self._sizes), profile, profile.edges_up_to(position)
                    )
                    if self._survives(rate, power)
                ]
                for position in self._positions
            ]
        return self._local

    def sums(self, field: Field, evolutions: list[Vector]) -> list[Ball]:
        number, mu = self._arithmetic.number, field.mu
        rows: list[list[Ball]] = [[None] * self.count for _ in evolutions]
        for cell, members in zip(self.cells(field), self.members, strict=True):
            places = [self._positions[index] for index in members]
            forward, backward = ([part * each for each in evolutions] for part in cell)
            for row, found in zip(rows, mu.series(forward, backward, places), strict=True):
                for index, value in zip(members, found, strict=True):
                    row[index] = value
        known: dict[tuple[int, Pole], list[Ball]] = {}
        for index, terms in enumerate(self._local_terms()):
            for channel, pole, size in terms:
                if channel in field.timings:
                    if (channel, pole) not in known:
                        factor = self.local_factor(field, channel, pole)
                        known[channel, pole] = [(factor * each).total() for each in evolutions]
                    coefficient = number(size)
                    for row, total in zip(rows, known[channel, pole], strict=True):
                        row[index] += total * coefficient
        return list(chain.from_iterable(rows))

    def _survives(self, rate: Expr, power: int) -> bool:
        """Without flow, a polynomial's rungs of even order cancel between the two directions."""
        return bool(power % 2) or rate is not S.Zero or self._flows
