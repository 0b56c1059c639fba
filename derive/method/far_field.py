"""The determinant's leading terms at high frequencies, beyond second order, as series in 1/ρ.

Each term takes every root at one place. The dominant one takes each at the end that sets it. At
third order the neutral wave may be taken elsewhere at no cost in size; those terms are the echoes.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import permutations
from typing import NamedTuple

from sympy import Expr, Rational, S, binomial

from derive.algebra import polynomial
from derive.algebra.constants import exponential, flatten, times
from derive.algebra.decisions import is_zero
from derive.algebra.expsum import Quotient, as_fraction
from derive.algebra.polyexp import Term
from derive.algebra.polynomial import Polynomial
from derive.algebra.rational import total
from derive.functions.symbolic_variable import Symbolic
from derive.functions.transforms import Transform
from derive.method.dirichlet_to_neumann import parity
from derive.method.equation import Equation
from derive.method.pairing import term_groups
from derive.method.problem import PosedProblem
from derive.method.sectors import sectors_of, unit

_DEEPEST = 40  # terms of a series that may cancel


@lru_cache(maxsize=64)
def lower_terms(equation: Equation) -> Polynomial:
    """(0, 0, a, b), where the roots satisfy mⁿ(1 + a/m² + b/m³) = (αρ)ⁿ."""
    *rest, _, lead = equation.centred[1:]
    return (S.Zero, S.Zero, *(S.Zero if is_zero(c) else flatten(c / lead) for c in reversed(rest)))


def _raised(excess: Polynomial, exponent: Expr | int, length: int) -> Polynomial:
    """(1 + excess)^exponent, for a series with no constant term."""
    result = power = (S.One, *[S.Zero] * (length - 1))
    for k in range(1, length):
        power = polynomial.multiply(power, excess, length)
        if not any(power):
            break
        result = polynomial.add(result, polynomial.scale(power, binomial(exponent, k)))
    return result


@lru_cache(maxsize=256)
def _bend(equation: Equation, exponent: int, length: int) -> Polynomial:
    """(m/z)^exponent in powers of 1/z, where z = αρ."""
    lower, excess = lower_terms(equation), tuple[Expr, ...]()
    for _ in range(length // 2 if any(lower) else 0):  # each round gains two terms
        inner: Polynomial = ()
        for k, size in enumerate(lower):
            part = polynomial.scale(_raised(excess, -k, length), size)
            inner = polynomial.add(inner, (*[S.Zero] * k, *part)[:length])
        excess = (S.Zero, *_raised(inner, Rational(-1, equation.order), length)[1:])
    return _raised(excess, exponent, length)


def degree_of(entry: Quotient) -> int:
    return len(entry[0]) - 1 - sum(entry[1].values())


def _series(equation: Equation, entry: Quotient, length: int) -> Polynomial:
    """entry(m)/z^degree, in powers of 1/z."""
    in_m = entry[0][::-1][:length]
    for rate, power in entry[1].items() if length > 1 else ():
        if rate is not S.Zero:
            in_m = polynomial.multiply(in_m, _raised((S.Zero, rate), -power, length), length)
    if length < 3 or not any(lower_terms(equation)):
        return in_m
    result: Polynomial = ()
    for k, size in enumerate(in_m):
        part = polynomial.scale(_bend(equation, degree_of(entry) - k, length), size)
        result = polynomial.add(result, (*[S.Zero] * k, *part)[:length])
    return result


class Leading(NamedTuple):
    """coefficients[0]·ρ^degree + coefficients[1]·ρ^(degree - 1) + …"""

    degree: int
    coefficients: list[Expr]


class Minor:
    """The determinant of some columns, each of rational functions of one root m = iν - drift."""

    def __init__(self, field: FarField, columns: Sequence[Sequence[Quotient]]) -> None:
        self._field, self.columns = field, columns
        choices = permutations(range(len(columns)))
        self.products = [
            (rows, entries)
            for rows in choices
            for entries in [[column[row] for column, row in zip(columns, rows, strict=True)]]
            if all(top for top, _ in entries)
        ]
        # What its degree is if nothing cancels.
        self.nominal = max((sum(map(degree_of, e)) for _, e in self.products), default=None)

    def down_to(self, lowest: int) -> list[Expr]:
        """The coefficients of ρ^nominal, and so on down to that power."""
        assert self.nominal is not None
        field, length = self._field, self.nominal - lowest + 1
        turns, whole = [field.sectors.turns[k] for k in field.roots], 2 * field.sectors.order
        gathered: dict[tuple[int, int], list[Expr]] = defaultdict(list)
        for rows, entries in self.products:
            top = sum(map(degree_of, entries))
            partial = {(0, 0): S(parity(rows))}  # by the powers lost, and the turn
            for entry, turn in zip(entries, turns, strict=True):
                series, following = _series(field.equation, entry, length), defaultdict(list)
                for (lost, angle), size in partial.items():
                    for k, own in enumerate(series[: max(0, top - lost - lowest + 1)]):
                        if own is not S.Zero:
                            key = lost + k, (angle + turn * (degree_of(entry) - k)) % whole
                            following[key].append(times(size, own))
                partial = {key: total(parts) for key, parts in following.items()}
            for (lost, angle), size in partial.items():
                gathered[top - lost, angle].append(size)
        found: dict[int, list[Expr]] = defaultdict(list)
        for (power, angle), parts in gathered.items():
            found[power].append(times(total(parts), unit(field.sectors.order, angle)))
        return [total(found[power]) for power in range(self.nominal, lowest - 1, -1)]

    def leading(self, lowest: int) -> Leading | None:
        """Its first term that isn't zero and the next, unless all are zero down to that power."""
        if self.nominal is None or self.nominal < lowest:
            return None
        depth = 1
        while True:
            coefficients = self.down_to(max(self.nominal - depth, lowest - 1))
            for k, size in enumerate(coefficients[:-1]):
                if not is_zero(size):
                    return Leading(self.nominal - k, coefficients[k : k + 2])
            if self.nominal - depth < lowest:
                return None
            depth *= 3


class Echo(NamedTuple):
    """gain·minor times the neutral wave, once it has run this distance from its end."""

    position: Expr
    distance: Expr
    gain: Expr
    minor: Minor


class FarField:
    """Of a problem whose weights are elementary and of finite reach, on the interval `ends`."""

    def __init__(self, problem: PosedProblem, ends: tuple[Expr, Expr]) -> None:
        self.equation, self.ends, self._ordering = problem.equation, ends, problem.ordering
        self.sectors = sectors_of(problem.equation, problem.ordering)
        self.roots = self.sectors.present(*ends)
        groups = [[*term_groups(functional)] for functional in problem.functionals]
        self.places, self._rank = problem.ordering.ranks(
            [*ends, *(position for row in groups for position, terms in row if terms)]
        )
        # For each place, the terms of each condition there.
        self.terms: list[list[list[Term]]] = [[[] for _ in groups] for _ in self.places]
        for j, row in enumerate(groups):
            for position, terms in row:
                if terms:
                    self.terms[self._rank[position]][j] += terms
        self.column = lru_cache(maxsize=None)(self._column)

    def end_of(self, root: int) -> int:
        """The index among `places` of the end that sets it."""
        return self._rank[self.ends[self.sectors.side(root) > 0]]

    def _column(self, place: int) -> list[Quotient]:
        mu = Symbolic(self.equation.drift)
        rows = (((S.Zero, *term[1:]) for term in terms) for terms in self.terms[place])
        return [as_fraction(Transform(terms)(mu)) for terms in rows]

    @cached_property
    def dominant(self) -> Minor:
        return Minor(self, [self.column(self.end_of(root)) for root in self.roots])

    @cached_property
    def lead(self) -> Leading | None:
        """None if the dominant term is lost."""
        minor = self.dominant
        if minor.nominal is None:
            return None
        sizes = (len(top) + sum(bottom.values()) for each in minor.columns for top, bottom in each)
        return minor.leading(minor.nominal - min(sum(sizes), _DEEPEST))

    def echoes(self, least: int, among: Iterable[Expr] | None = None) -> Iterator[Echo]:
        """Those that may be of that degree or more, at any place or only `among` some."""
        neutral = self.sectors.neutral
        if neutral not in self.roots:
            return
        column, own = self.roots.index(neutral), self.end_of(neutral)
        rest = self.partners
        places = range(len(self.places)) if among is None else self._among(among)
        for place in places:
            degrees = (
                rest[j] - power
                for j, terms in enumerate(self.terms[place])
                if j in rest
                for _, _, power, _ in terms
            )
            if place != own and max(degrees, default=least - 1) >= least:
                columns = [*self.dominant.columns]
                columns[column] = self.column(place)
                step = flatten(self.places[place] - self.places[own])
                gain = exponential(times(self.equation.drift, step))
                distance = -self.sectors.side(neutral) * step
                yield Echo(self.places[place], distance, gain, Minor(self, columns))

    @cached_property
    def partners(self) -> dict[int, int]:
        """For each row that the neutral wave can take, the most degree that the others give."""
        column = self.roots.index(self.sectors.neutral or 0)
        columns = [*self.dominant.columns]
        columns[column] = [((S.One,), {})] * len(columns)
        found: dict[int, int] = {}
        for rows, entries in Minor(self, columns).products:
            degree = sum(map(degree_of, entries))
            found[rows[column]] = max(degree, found.get(rows[column], degree))
        return found

    def _among(self, positions: Iterable[Expr]) -> list[int]:
        wanted = [*positions]
        rank = self._ordering.ranks([*self.places, *wanted])[1]
        ranks = {rank[position] for position in wanted}
        return [k for k, place in enumerate(self.places) if rank[place] in ranks]
