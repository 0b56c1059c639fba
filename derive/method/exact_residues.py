"""Residues of the folded integrand, exactly: the modes, and the part that the data drive."""

from __future__ import annotations

from collections import defaultdict
from contextlib import AbstractContextManager
from functools import cached_property
from itertools import chain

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
from derive.functions.symbolic_variable import Symbolic
from derive.functions.transforms import Transform, time_transform
from derive.method.pairing import Pairing
from derive.method.problem import PosedProblem
from derive.method.representation import DRIVE, SPREAD, WAVES, folded, substitute
from derive.method.wellposedness import expanded_determinant, expanded_waves
from derive.symbols import t, x

# (j, k, a) -> the coefficient of x^j t^k e^{ax}; the residue at m also has a factor e^{-ωt}.
Residue = dict[tuple[int, int, Expr], Expr]

_IMPULSE = Transform([(S.Zero, S.Zero, 0, S.One)])
_MOST_PRODUCTS = 100_000  # of exact terms in one series, which is a few seconds' worth
_HIGHEST_ORDER = 12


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
    first, second = (len(f.density.edges) + len(f.points) for f in problem.functionals)
    return first * second <= limits.CLOSED_FORM_TERMS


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

    def is_exact_zero(self, lam: Expr, order: int) -> bool:
        try:
            return order_of_zero(self.determinant, times(I, lam), order) == order
        except AccuracyError:
            return False

    def shared_order(self, lam: Expr, most: int) -> int:
        """To what order in λ² every solution at this λ meets both conditions.

        That much of a multiple zero is a second mode, and brings no power of t.
        """
        point, doubled = times(I, lam), 1 + (lam == 0)
        entries = expanded_waves(self.problem)
        return min(order_of_zero(entry, point, doubled * most) for entry in entries) // doubled

    @cached_property
    def last_switch(self) -> Expr:
        return self.problem.ordering.ranks(timing.edges[-2] for timing in self.problem.timings)[0][
            -1
        ]

    @cached_property
    def cells(self) -> list[Expr]:
        """The edges between which the driven part has one formula."""
        edges = [e for term in self.problem.source for e in term.profile.edges]
        return self.problem.ordering.ranks([self.problem.left, self.problem.right, *edges])[0]

    @cached_property
    def _inputs(self) -> list[tuple[ExpSum, Transform, PiecewiseFunction | None]]:
        """For each input: its numerator in x and m, its time transform, and a source's profile."""
        problem = self.problem
        mu, waves, formula = self._mu, expanded_waves(problem), folded(self._equation)

        def numerator(sources: dict[Expr, ExpSum]) -> ExpSum:
            values = dict.fromkeys((*SPREAD, *DRIVE), mu.zero) | dict(
                zip(WAVES, waves, strict=True)
            )
            parts = ((formula.rightward, mu), (formula.leftward, mu.partner))
            first, second = (
                substitute(p, (values | sources).__getitem__) * root.wave(x) for p, root in parts
            )
            return first + second

        def of_profile(profile: PiecewiseFunction) -> ExpSum:
            pairings = (Pairing(functional, profile)(mu) for functional in problem.functionals)
            return numerator(dict(zip(SPREAD, pairings, strict=True)))

        inputs = [(of_profile(problem.initial), _IMPULSE, None)] if problem.initial else []
        for drive, condition in zip(DRIVE, problem.conditions, strict=True):
            powers = enumerate(self._equation.drive)
            factor = Transform((S.Zero, S.Zero, -k, size) for k, size in powers)(mu)
            inputs.append((numerator({drive: factor}), time_transform(condition.datum), None))
        return inputs + [(of_profile(p), time_transform(h), p) for p, h in problem.source]

    def at(self, point: Expr, order: int, cell: int | None = None) -> Residue:
        """The residue in m at `point`, where the determinant has a zero of that order.

        `point` may be a symbol. Only at a pole of the data does the `cell` of x matter.
        """
        with _bounded():
            return self._residue(point, order, cell)

    def _residue(self, point: Expr, order: int, cell: int | None) -> Residue:
        total = S.Zero
        for top, timing, profile in self._inputs:
            if profile is not None and cell is not None:
                top += self._spread(profile, cell) * self.determinant
            for start, rate, power, size in timing.terms():
                below, shift = self._denominator(point, rate, power)
                length = order + shift
                if length <= 0:
                    continue
                bottom = polynomial.multiply(
                    self.determinant.laurent(point, order, length), below, length
                )
                series = polynomial.multiply(
                    top.laurent(point, 0, length), self._decay(point, start, length), length
                )
                # Dividing by one opaque constant keeps the series short.
                inverse = Reciprocal(bottom[0])
                monic = (S.One, *polynomial.scale(bottom[1:], inverse))
                series = polynomial.multiply(series, polynomial.invert(monic), length)
                total += times(series[-1], times(size, inverse))
        return _by_monomial(total)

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

    def _spread(self, profile: PiecewiseFunction, cell: int) -> ExpSum:
        """W(x), for x in one cell."""
        own, mu, other = profile.cell_of(self.cells[cell + 1]), self._mu, self._mu.partner
        inside = profile.pieces[own].scaled(S.NegativeOne).edge_terms(x)
        behind = Transform(chain(*profile.edge_terms[: own + 1], inside))
        ahead = Transform(chain(*profile.edge_terms))(other.mirror) - behind(other.mirror)
        return behind(mu.mirror) * mu.wave(x) + ahead * other.wave(x)


def _by_monomial(total: Expr) -> Residue:
    gathered = defaultdict(list)
    for term in Add.make_args(total) if total != 0 else ():
        constant, varying = term.as_independent(x, t, as_Add=False)
        powers, rate = {x: 0, t: 0, S.One: 0}, S.Zero
        for factor in Mul.make_args(varying):
            if isinstance(factor, sympy.exp):
                rate += flatten(factor.exp / x)
            else:
                base, power = factor.as_base_exp()
                powers[base] += int(power)
        gathered[powers[x], powers[t], rate].append(constant)
    return {key: Add(*parts) for key, parts in gathered.items()}
