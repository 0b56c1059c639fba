"""Whether the residues at the zeros of Δ add up to the solution, and how large they are."""

from collections.abc import Iterator
from typing import Literal

from sympy import Expr, Rational

from derive.algebra.quadrature import Number
from derive.method.far_field import Minor
from derive.method.functional import Functional
from derive.method.problem import PosedProblem
from derive.method.wellposedness import far_field
from derive.record.higher.own_data import OwnData
from derive.record.higher.system import OnWave, System, cofactors, dot, on_wave

Kind = Literal["regular", "irregular", "lost"]

_DEEPEST = 40  # terms of a series that may cancel
_DIGITS, _CIRCLE, _NODES, _PLACES = 60, 1e-5, 4, 9


def regularity(problem: PosedProblem) -> Kind:
    """For a well-posed problem on an interval, with elementary weights.

    It is "lost" if Δ has no dominant exponential where e^{-ωt} decays. It is "regular", in
    Birkhoff's sense, if the conditions are at the ends, and every dominant term has full degree.
    """
    field = far_field(problem)
    leads = [field.lead]
    if (neutral := field.sectors.neutral) is not None:
        columns = [*field.dominant.columns]
        columns[neutral] = field.column(field.end_of(field.sectors.opposed or 0))
        other = Minor(field, columns)
        leads.append(other.leading((other.nominal or 0) - _DEEPEST))
    if None in leads:
        return "lost"
    full = sum(functional.order for functional in problem.functionals)
    at_ends = not (any(problem.weights) or field.places[2:])
    is_plain = all(functional.order < problem.order for functional in problem.functionals)
    is_full = all(lead and lead.degree == full for lead in leads)
    return "regular" if at_ends and is_plain and is_full else "irregular"


class GreenResidues:
    """Of the solution that starts as δ(x - z), on a grid of x and z. All must be numbers."""

    def __init__(self, problem: PosedProblem) -> None:
        self._problem, self._own = problem, OwnData(problem, {}, _DIGITS, exactly=True)
        low, length = problem.left, problem.right - problem.left
        # Not simple fractions, at which a condition may have a point.
        shares = (Rational(1000 * k + 503, 1000 * _PLACES + 7) for k in range(_PLACES))
        self.places = [low + length * share for share in shares]
        self._numbers = [*map(self._own.numbers.constant, self.places)]
        self._parts = [
            {sign: [self._beyond(f, z, sign) for f in problem.functionals] for sign in (1, -1)}
            for z in self.places
        ]
        body = self._own.body
        self._pace = abs(body.coefficients[-1]) / (body.right - body.left) ** body.order

    def _beyond(self, functional: Functional, place: Expr, sign: int) -> OnWave:
        """Its part to the right of that place if `sign` is 1, and else to the left."""
        problem = self._problem
        span = (place, problem.right) if sign > 0 else (problem.left, place)
        points = (
            p for p in functional.points if problem.ordering.compare(p.position, place) == sign
        )
        part = Functional(functional.density.restricted(*span), (*points,))
        return on_wave(part, self._own.numbers, {})

    def terms(self, rate: Number, time: Number = 0) -> list[list[Number]]:
        """The series' term for that zero's rate: a row for each z."""
        context = self._own.context
        radius = _CIRCLE * max(abs(rate), self._pace)
        found = context.zeros(_PLACES)
        for turn in context.unitroots(_NODES):
            at = context.convert(rate) + radius * turn
            system = System(self._own.body, self._own.body.at_rate(at))
            weight = -radius * turn * context.exp(-at * time) / _NODES
            found += weight * context.matrix([*self._transforms(system)])
        return found.tolist()

    def _transforms(self, system: System) -> Iterator[list[Number]]:
        """q̃ at each x, for each z."""
        body, exp, columns = system.body, self._own.context.exp, system.columns
        inverse = [
            [(-1) ** k * c / system.determinant for c in cofactors([own, *others])]
            for k, own in enumerate(columns)
            for others in [[*columns[:k], *columns[k + 1 :]]]
        ]
        waves = [[exp(1j * root * place) for root in system.roots] for place in self._numbers]
        for n, parts in enumerate(self._parts):
            rows = zip(system.roots, system.signs, waves[n], strict=True)
            sizes = [-sign * body.share(root) / wave for root, sign, wave in rows]
            own = [*zip(sizes, system.roots, system.signs, strict=True)]
            seen = [sum(c * parts[s][j](nu) for c, nu, s in own) for j in range(body.order)]
            free = [-dot(row, seen) for row in inverse]
            # P has the rising roots to the right of z, and the others up to it.
            whole = {
                side: [u + c * (s == side) for u, (c, _, s) in zip(free, own, strict=True)]
                for side in (1, -1)
            }
            yield [dot(whole[1 if m > n else -1], row) for m, row in enumerate(waves)]
