"""Residues of the folded integrand, exactly: the modes, and the part that the data drive."""

from __future__ import annotations

import math
from collections import defaultdict
from contextlib import AbstractContextManager
from functools import cached_property
from itertools import chain
from typing import Literal, NamedTuple

import sympy
from sympy import Add, Expr, I, Mul, S

from derive import limits
from derive.algebra import polynomial
from derive.algebra.constants import Reciprocal, exponential, flatten, times
from derive.algebra.decisions import is_zero
from derive.algebra.expsum import ExpSum, exponential_series
from derive.algebra.polynomial import Polynomial
from derive.algebra.rational import taylor
from derive.effort import allowing
from derive.errors import AccuracyError
from derive.functions.piecewise import PiecewiseFunction
from derive.functions.symbolic_variable import M, Symbolic
from derive.functions.transforms import Transform, time_transform
from derive.method.functional import Functional
from derive.method.pairing import Pairing, term_groups, transform
from derive.method.problem import PosedProblem
from derive.method.representation import DRIVE, SPREAD, WAVES, folded, substitute
from derive.method.wellposedness import expanded_determinant, expanded_waves
from derive.symbols import t, x

# (j, k, a) -> the coefficient of x^j t^k e^{ax}; the residue at m also has a factor e^{-ωt}.
Residue = dict[tuple[int, int, Expr], Expr]
Factors = list[tuple[ExpSum, int]]
Side = Literal["left", "right", "both"]

IMPULSE = Transform([(S.Zero, S.Zero, 0, S.One)])
_MOST_PRODUCTS = 100_000  # of exact terms in one series, which is a few seconds' worth
_HIGHEST_ORDER = 12


class Input(NamedTuple):
    """Its numerator in x and m, its time transform, and a source's profile."""

    top: ExpSum
    timing: Transform
    profile: PiecewiseFunction | None = None


def _bounded() -> AbstractContextManager[None]:
    return allowing(
        "a residue is too involved to work out exactly. Use solve for values, and zeros for rates.",
        _MOST_PRODUCTS,
    )


def order_of_zero(determinant: ExpSum, point: Expr, most: int) -> int:
    """The exact order of the zero at m = point, counting no further than `most`."""
    with _bounded():
        series = determinant.laurent(point, 0, most)
    return next((n for n, coefficient in enumerate(series) if not is_zero(coefficient)), most)


def is_small_enough(problem: PosedProblem) -> bool:
    """Whether the expanded determinant is of a size to work with."""
    sizes = (len(f.density.edges) + len(f.points) for f in problem.functionals)
    return math.prod(sizes) <= limits.CLOSED_FORM_TERMS


class Residues:
    """For a problem that is well posed on its whole interval, after the data's last switch."""

    def __init__(self, problem: PosedProblem) -> None:
        self.problem, self._equation = problem, problem.equation
        self._mu = Symbolic(problem.equation.drift)

    @cached_property
    def determinant(self) -> ExpSum:
        return expanded_determinant(self.problem)

    def order_at(self, point: Expr) -> int:
        """Of the determinant's zero at m = point, or 0 if it has none there."""
        for most in (1, 2, 4, _HIGHEST_ORDER):
            order = order_of_zero(self.determinant, point, most)
            if order < most:
                return order
        raise AccuracyError(f"Δ has a zero of too high an order at {times(-I, point)}.")

    def shared_order(self, lam: Expr, most: int) -> int:
        """To what order in λ² every solution at this λ meets both conditions.

        That much of a multiple zero is a second mode, and brings no power of t.
        """
        point, doubled = times(I, lam), 1 + (lam == 0)
        entries = expanded_waves(self.problem)
        return min(order_of_zero(entry, point, doubled * most) for entry in entries) // doubled

    @cached_property
    def cells(self) -> list[Expr]:
        """The edges between which the driven part has one formula."""
        edges = [e for term in self.problem.source for e in term.profile.edges]
        return self.problem.ordering.ranks([self.problem.left, self.problem.right, *edges])[0]

    @cached_property
    def _waves(self) -> dict[Expr, ExpSum]:
        return dict(zip(WAVES, expanded_waves(self.problem), strict=True))

    def _numerator(self, sources: dict[Expr, ExpSum]) -> ExpSum:
        mu, formula = self._mu, folded(self._equation)
        values = dict.fromkeys((*SPREAD, *DRIVE), mu.zero) | self._waves | sources
        parts = zip(formula.amplitudes, (mu, mu.partner), strict=True)
        first, second = (substitute(p, values.__getitem__) * root.wave(x) for p, root in parts)
        return first + second

    def of_datum(self, index: int) -> ExpSum:
        """The numerator, in x and m, that multiplies one datum's time transform."""
        powers = enumerate(self._equation.drive)
        factor = Transform((S.Zero, S.Zero, -k, size) for k, size in powers)(self._mu)
        return self._numerator({DRIVE[index]: factor})

    def of_profile(self, profile: PiecewiseFunction, side: Side = "both") -> ExpSum:
        """The same for a profile. W may start from one side, which leaves the modes as they are."""
        mu, other = self._mu, self._mu.partner

        def spread(pairing: Pairing) -> ExpSum:
            if side == "left":
                return pairing.behind(mu) - pairing.behind(other)
            if side == "right":
                return pairing.ahead(other.mirror) - pairing.ahead(mu.mirror)
            return pairing(mu)

        spreads = (spread(Pairing(functional, profile)) for functional in self.problem.functionals)
        return self._numerator(dict(zip(SPREAD, spreads, strict=True)))

    def of_point(self, place: Expr, high: Expr, side: Side) -> ExpSum:
        """The same for a unit mass at `place`, which lies before `high` with no edge between."""
        mu, other, compare = self._mu, self._mu.partner, self.problem.ordering.compare

        def spread(functional: Functional) -> ExpSum:
            groups = term_groups(functional)
            ahead = [term for p, terms in groups if compare(p, high) >= 0 for term in terms]
            seen = Transform([*ahead, *functional.density.before(high).edge_terms(place)])
            if side == "right":
                whole = transform(functional).terms()
                seen = Transform([*seen.terms(), *((p, r, k, -c) for p, r, k, c in whole)])
            return seen(mu) * mu.wave(-place) - seen(other) * other.wave(-place)

        spreads = map(spread, self.problem.functionals)
        return self._numerator(dict(zip(SPREAD, spreads, strict=True)))

    @cached_property
    def _inputs(self) -> list[Input]:
        problem = self.problem
        given = (problem.initial, problem.deposit)
        inputs = [Input(self.of_profile(each), IMPULSE) for each in given if each]
        for index, condition in enumerate(problem.conditions):
            inputs.append(Input(self.of_datum(index), time_transform(condition.datum)))
            if condition.impulse != 0:
                inputs.append(Input(self.of_datum(index) * condition.impulse, IMPULSE))
        return inputs + [Input(self.of_profile(p), time_transform(h), p) for p, h in problem.source]

    def at(self, point: Expr, order: int, cell: int | None = None) -> Residue:
        """The residue in m at `point`, where the determinant has a zero of that order.

        `point` may be a symbol. Only at a pole of the data does the `cell` of x matter.
        """
        return self.of_inputs(self._inputs, point, [(self.determinant, order)], cell)

    def of_inputs(
        self, inputs: list[Input], point: Expr, factors: Factors, cell: int | None = None
    ) -> Residue:
        """The same for some inputs alone, given the determinant's factors and their orders."""
        with _bounded():
            terms = (self._residue(each, point, factors, cell) for each in inputs)
            return by_monomial(Add(*terms))

    def _residue(self, given: Input, point: Expr, factors: Factors, cell: int | None) -> Expr:
        total, (top, timing, profile) = S.Zero, given
        if profile is not None and cell is not None:
            top += self._spread(profile, cell) * self.determinant
        for start, rate, power, size in timing.terms():
            below, shift = self._denominator(point, rate, power)
            length = sum(order for _, order in factors) + shift
            if length <= 0:
                continue
            series = polynomial.multiply(
                top.laurent(point, 0, length), self._decay(point, start, length), length
            )
            bottoms = [factor.laurent(point, order, length) for factor, order in factors]
            for bottom in (*bottoms, polynomial.multiply(below, (S.One,), length)):
                # Dividing by opaque constants keeps the series short.
                inverse = 1 / bottom[0] if bottom[0].is_Rational else Reciprocal(bottom[0])
                monic = (S.One, *polynomial.scale(bottom[1:], inverse))
                series = polynomial.multiply(series, polynomial.invert(monic), length)
                size = times(size, inverse)
            total += times(series[-1], size)
        return total

    def _omega_near(self, point: Expr) -> list[Expr]:
        """ω at m = point + ε, in powers of ε."""
        return [*map(flatten, taylor(self._equation.centred, point))]

    def _denominator(self, point: Expr, rate: Expr, power: int) -> tuple[Polynomial, int]:
        """(ω + rate)^power at m = point + ε, as ε^shift times a polynomial."""
        base = self._omega_near(point)
        base[0] += rate
        shift = next(n for n, coefficient in enumerate(base) if not is_zero(coefficient))
        result: Polynomial = (S.One,)
        for _ in range(power):
            result = polynomial.multiply(result, tuple(base[shift:]))
        return result, shift * power

    def _decay(self, point: Expr, start: Expr, length: int) -> Polynomial:
        """e^{-ω(t - start)} at m = point + ε, without its factor e^{-ωt} at the point itself."""
        here, *changes = self._omega_near(point)
        series: Polynomial = (exponential(times(here, start)),)
        for power, change in enumerate(changes, 1):
            terms = exponential_series(times(change, start - t), length)
            spaced = tuple(c for term in terms for c in (term, *[S.Zero] * (power - 1)))
            series = polynomial.multiply(series, spaced, length)
        return series

    def _behind(self, profile: PiecewiseFunction, cell: int) -> Transform:
        own = profile.cell_of(self.cells[cell + 1])
        inside = profile.pieces[own].scaled(S.NegativeOne).edge_terms(x)
        return Transform(chain(*profile.edge_terms[: own + 1], inside))

    def running(self, profile: PiecewiseFunction, cell: int) -> ExpSum:
        """∫ e^{μ(x-y)} profile(y) dy up to an x in one cell, as a function of μ itself."""
        return self._behind(profile, cell)(M.mirror) * M.wave(x)

    def _spread(self, profile: PiecewiseFunction, cell: int) -> ExpSum:
        """W(x), for x in one cell."""
        behind, mu, other = self._behind(profile, cell), self._mu, self._mu.partner
        ahead = Transform(chain(*profile.edge_terms))(other.mirror) - behind(other.mirror)
        return behind(mu.mirror) * mu.wave(x) + ahead * other.wave(x)


def by_monomial(total: Expr) -> Residue:
    gathered = defaultdict(list)
    for term in Add.make_args(total) if total != 0 else ():
        constant, varying = term.as_independent(x, t, as_Add=False)
        powers, rate = {x: 0, t: 0, S.One: 0}, S.Zero
        for factor in Mul.make_args(varying):
            if isinstance(factor, sympy.exp):
                rate += flatten(factor.exp.diff(x))
                constant *= factor.xreplace({x: S.Zero})
            else:
                base, power = factor.as_base_exp()
                powers[base] += int(power)
        gathered[powers[x], powers[t], rate].append(constant)
    return {key: Add(*parts) for key, parts in gathered.items()}
