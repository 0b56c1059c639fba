"""Where the dominant term of Δ outweighs the others, beyond second order.

The region is Im ξ ≥ height, 0 ≤ Re ξ ≤ Im ξ + offset. Each wave's rate of decay is least at one of
its two corners. Bounds are taken at the least |ρ|, each with the power at which it may grow.
"""

from collections.abc import Iterator
from functools import cached_property, reduce
from itertools import permutations
from operator import mul
from typing import NamedTuple

from sympy import S

from derive.algebra.balls import Arithmetic, Ball
from derive.algebra.expsum import Quotient
from derive.algebra.polyexp import Term
from derive.algebra.unit_disc import least_on_disc
from derive.errors import AccuracyError
from derive.method.by_sectors import UNDAMPED, steps
from derive.method.far_field import Minor
from derive.method.problem import PosedProblem
from derive.method.wellposedness import by_sectors, far_field
from numerics.arithmetic.norms import at_modulus
from numerics.dispersive.determinant import DispersiveDeterminant
from numerics.dispersive.patches import Patch
from numerics.zeros.dominance import Dominant

_TERMS = 3  # of a series, after the leading one
_INNER = 16  # the ratio of |ρ| to the radius on which its remainder is bounded


def is_damped(problem: PosedProblem) -> bool:
    return problem.order == 2 or by_sectors(problem).is_damped


def undamped() -> AccuracyError:
    return AccuracyError(
        f"{UNDAMPED}, and no contour or series converges fast enough to give digits. Weaken that "
        "link between the ends, or add a term in q_xx. Zeros and closed forms are still given.",
        "conditions",
    )


class _Size(NamedTuple):
    """At most bound·(|ρ|/its least)^degree. Its waves have run from `near` to `far`."""

    bound: Ball
    degree: int
    near: Ball
    far: Ball


class _Series:
    """A minor's first terms. Cauchy's estimate in 1/ρ bounds the rest."""

    def __init__(self, determinant: DispersiveDeterminant, minor: Minor, degree: int) -> None:
        self._roots, self._arithmetic = determinant.roots, determinant.arithmetic
        self._minor, self._degree = minor, degree
        known = [] if minor.nominal is None else minor.down_to(degree - _TERMS)
        coefficients = [*[S.Zero] * (_TERMS + 1), *known][-_TERMS - 1 :]  # those above are zero
        self.first, *rest = map(self._arithmetic.number, coefficients)
        self._rest = [self._arithmetic.real(0), *map(abs, rest)]
        rates = {rate for column in minor.columns for _, bottom in column for rate in bottom}
        self._inner = max(
            [self._roots.far, *(2 * abs(complex(rate)) for rate in rates if rate != 0)]
        )

    def rest(self, rho: Ball) -> Ball:
        """A bound on |minor/ρ^degree - first|, where |ρ| is at least this."""
        arithmetic = self._arithmetic
        inner = max(arithmetic.real(1.001 * self._inner), arithmetic.lower(rho / _INNER))
        stray = self._roots.stray(inner)
        sizes = [[_most(arithmetic, each, inner, stray) for each in c] for c in self._minor.columns]
        whole = sum(
            reduce(mul, (column[row] for column, row in zip(sizes, rows, strict=True)))
            for rows, _ in self._minor.products
        )
        ratio = inner / rho
        left = ratio ** (_TERMS + 1) / arithmetic.positive_part(1 - ratio)
        return at_modulus(self._rest, 1 / rho) + whole * _power(inner, -self._degree) * left


def _power(base: Ball, exponent: int) -> Ball:
    return base**exponent if exponent >= 0 else 1 / base**-exponent


def _most(arithmetic: Arithmetic, entry: Quotient, rho: Ball, stray: Ball) -> Ball:
    top, bottom = entry
    size = at_modulus([abs(arithmetic.number(c)) for c in top], rho + stray)
    for rate, power in bottom.items():
        size /= arithmetic.positive_part(rho - stray - abs(arithmetic.number(rate))) ** power
    return size


class DispersiveDominance(Dominant):
    def __init__(self, determinant: DispersiveDeterminant) -> None:
        super().__init__(determinant.length, 0.0)
        self._determinant, self._arithmetic = determinant, determinant.arithmetic
        problem, self._sectors = determinant.problem, determinant.sectors
        judgement, self._field = by_sectors(problem), far_field(problem)
        if not judgement.is_well_posed:  # only a fit can lose what the verdict found
            raise AccuracyError("the weights are too small at an end. Cut them off with box(a, b).")
        if not judgement.is_damped:
            raise undamped()
        lead, order = self._field.lead, self._sectors.order
        self._degree = lead.degree if lead and determinant.present else 0
        self.degree = 2 * self._degree // order + (2 - order) * problem.is_bounded
        self._steady = [k for k in determinant.present if k != self._sectors.neutral]
        self._steady.sort(key=lambda k: k != self._sectors.opposed)

    @cached_property
    def _lead(self) -> _Series:
        return _Series(self._determinant, self._field.dominant, self._degree)

    @cached_property
    def _echoes(self) -> dict[int, _Series]:
        """By their places."""
        return {
            self._field.places.index(position): _Series(self._determinant, minor, self._degree)
            for position, _, _, minor in self._field.echoes(self._degree)
        }

    @property
    def has_echoes(self) -> bool:
        return bool(self._determinant.present and self._echoes)

    def _distance(self, root: int, place: int) -> Ball:
        return self._determinant.distances((self._field.places[place],) * 2)[
            root >= self._sectors.rightward
        ][0]

    def _terms_bound(self, patch: Patch, terms: list[Term]) -> Ball:
        arithmetic, drift = self._arithmetic, self._determinant.problem.equation.drift
        total = arithmetic.real(0)
        for _, rate, power, size in terms:
            spread = patch.stray + abs(arithmetic.number(rate + drift))
            base = arithmetic.positive_part(patch.rho - spread) if power > 0 else patch.rho + spread
            total += abs(arithmetic.number(size)) * _power(base, -power)
        return total

    def margin(self, height: float, spread: float) -> Ball:
        """For Re ξ ≤ spread·height on the lowest level, and a tail at 45° from there."""
        arithmetic, determinant = self._arithmetic, self._determinant
        if not determinant.present:
            return arithmetic.real(1)
        floor = arithmetic.real(height)
        corners = [floor * arithmetic.point(complex(way, 1)) for way in (0, max(spread, 1))]
        patch = Patch(determinant.roots, corners, floor, floor)
        if not (
            arithmetic.is_finite(patch.stray) and all(patch.rates[k] > 0 for k in self._steady)
        ):
            return arithmetic.real(0)
        sizes = [
            {
                place: self._terms_bound(patch, rows[j])
                for place, rows in enumerate(self._field.terms)
                if rows[j]
            }
            for j in range(len(determinant.present))
        ]
        lead = self._least_lead(patch) * _power(patch.rho, self._degree)
        if lead > 0:
            lead -= self._weak_echoes(patch, sizes) + sum(self._decaying(patch, sizes))
        least = lead * determinant.least_gain(patch) / _power(floor, self.degree)
        return arithmetic.positive_part(least) if lead > 0 else arithmetic.real(0)

    def _least_lead(self, patch: Patch) -> Ball:
        """Of the dominant term and the echoes that are as large, over |ρ|^degree."""
        arithmetic, neutral = self._arithmetic, self._sectors.neutral or 0
        rest, firsts = self._lead.rest(patch.rho), []
        for place, series in self._echoes.items():
            distance = self._distance(neutral, place)
            wave = patch.wave(neutral, distance, distance)
            rest += series.rest(patch.rho) * wave
            firsts.append((series.first, wave))
        least = abs(self._lead.first) - sum(abs(first) * wave for first, wave in firsts)
        if firsts[1:] and not 4 * least > abs(self._lead.first) and self._steps:
            # They are a polynomial in the wave over one step.
            distance = self._distance(neutral, next(iter(self._echoes))) / self._steps[0]
            radius, coefficients = patch.wave(neutral, distance, distance), [self._lead.first]
            coefficients += [arithmetic.real(0)] * max(self._steps)
            for count, (first, _) in zip(self._steps, firsts, strict=True):
                coefficients[count] = first * radius**count
            inside = least_on_disc(arithmetic, coefficients) or arithmetic.real(0)
            least = max(arithmetic.positive_part(least), inside)
        return least - rest

    @cached_property
    def _steps(self) -> list[int] | None:
        places, own = self._field.places, self._field.end_of(self._sectors.neutral or 0)
        return steps([places[place] - places[own] for place in self._echoes])

    def _weak_echoes(self, patch: Patch, sizes: list[dict[int, Ball]]) -> Ball:
        """Those of a lower degree than the dominant term."""
        arithmetic, field, neutral = self._arithmetic, self._field, self._sectors.neutral
        total = arithmetic.real(0)
        if neutral not in field.roots or not field.partners:
            return total
        ends = {
            k: [
                _most(arithmetic, each, patch.rho, patch.stray)
                for each in field.column(field.end_of(k))
            ]
            for k in self._steady
        }
        for row, *others in permutations(range(len(sizes))):
            factors = [ends[k][j] for k, j in zip(self._steady, others, strict=True)]
            for place, size in sizes[row].items():
                if place != field.end_of(neutral) and place not in self._echoes:
                    distance = self._distance(neutral, place)
                    total += reduce(mul, factors, size * patch.wave(neutral, distance, distance))
        return total

    def _size(
        self, patch: Patch, root: int, row: int, sizes: dict[int, Ball], lift: Ball = None
    ) -> _Size | None:
        """Of one entry's terms at some places. `lift` joins the wave's rate of decay."""
        if not sizes:
            return None
        total, arithmetic = self._arithmetic.real(0), self._arithmetic
        for place, size in sizes.items():
            distance = self._distance(root, place)
            wave = patch.wave(root, distance, distance)
            total += size * (wave if lift is None else wave * arithmetic.exp(-lift * distance))
        degree = max(-power for place in sizes for _, _, power, _ in self._field.terms[place][row])
        ends = (min(sizes), max(sizes))[:: -self._sectors.side(root)]
        return _Size(total, degree, *(self._distance(root, place) for place in ends))

    def _decaying(self, patch: Patch, sizes: list[dict[int, Ball]]) -> Iterator[Ball]:
        """Each term in which a wave that decays is taken away from its end: the first to be so."""
        arithmetic, sectors, present = self._arithmetic, self._sectors, self._determinant.present
        parts = {}
        for k in present:
            end = self._field.end_of(k)
            for j, row in enumerate(sizes):
                split = [{p: s for p, s in row.items() if (p == end) == at} for at in (True, False)]
                parts[k, j] = [self._size(patch, k, j, each) for each in (*split, row)]
        rates, lift = [patch.rates[k] for k in self._steady], None
        units = [u * sectors.side(k) for k, u in enumerate(patch.roots.constants()[1])]
        directions = [units[k] for k in self._steady]
        neutral, opposed = sectors.neutral, sectors.opposed
        if neutral in present and opposed in present:
            # The neutral wave grows no faster than the opposed one decays, over the same distance.
            directions.append(units[neutral] + units[opposed])
            rates.append(patch.least(directions[-1], 2))
            lift = rates[-1] - patch.rates[opposed] - patch.rates[neutral]
            lift = lift if rates[-1] > 0 and lift > 0 else None
        order = [*self._steady, *(k for k in present if k == neutral)]
        for rows in permutations(range(len(sizes))):
            for away in range(len(self._steady)):
                kinds = [*[0] * away, 1, *[2] * len(order)]
                chosen = [parts[k, j][kind] for k, j, kind in zip(order, rows, kinds, strict=False)]
                factors = [each for each in chosen if each is not None]
                if len(factors) < len(order):
                    continue
                if lift is not None and not away and self._outruns(rows[0], rows[-1]):
                    assert neutral is not None
                    lifted = self._size(patch, neutral, rows[-1], sizes[rows[-1]], lift)
                    factors[-1] = lifted or factors[-1]
                size = reduce(mul, (each.bound for each in factors))
                if (excess := sum(each.degree for each in factors) - self._degree) > 0:
                    # Beyond `reach`, each rate has risen enough to make up for the power.
                    slopes = (
                        (way * rho).real / abs(rho) for way in directions for rho in patch.rhos
                    )
                    slope = min(map(arithmetic.positive_part, slopes))
                    most = max(map(arithmetic.upper, rates)) + 2 * patch.stray
                    needs = (most / slope, excess / (slope * factors[away].near), patch.rho)
                    size *= (max(map(arithmetic.upper, needs)) / patch.rho) ** excess
                yield size

    def _outruns(self, row: int, other: int) -> bool:
        """Whether the opposed wave, once away from its end, runs as far as the neutral one does."""
        field, opposed = self._field, self._sectors.opposed or 0
        end, places = field.end_of(opposed), field.places
        own, theirs = ([p for p, rows in enumerate(field.terms) if rows[j]] for j in (row, other))
        nearest = min if end == 0 else max
        total = places[nearest(p for p in own if p != end)] + places[nearest(theirs)]
        side = self._determinant.problem.ordering.compare(total, places[0] + places[-1])
        return side * self._sectors.side(opposed) <= 0
