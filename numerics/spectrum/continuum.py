"""The long run at a fixed x of an infinite domain, apart from the modes.

It comes from the poles that the data bring, in t and by their tails in x, and from the branch point
ξ = 0. Each power of t is read from the exact Laurent series of q̃ there. Where that is out of reach,
the orders of q̃'s factors give a bound.
"""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction

import sympy
from sympy import Add, Expr, Mul, S

from derive.algebra import polynomial
from derive.algebra.constants import conjugate, flatten
from derive.algebra.decisions import is_zero, sign
from derive.algebra.polyexp import NotElementary, PolyExp
from derive.errors import AccuracyError, InputError
from derive.functions.ordering import is_infinite
from derive.functions.piecewise import Piece, PiecewiseFunction
from derive.method.open_ends import standing_poles, tails
from derive.method.problem import PosedProblem
from derive.symbols import x
from numerics.spectrum.listing import Spectrum
from numerics.spectrum.outlook import Cause, Trend, meeting, resonance_bound

_LASTS = (1, 3, 7)  # powers of ξ to which a series is taken, in turn
_HIGHEST_ORDER = 12


def has_known_tails(problem: PosedProblem) -> bool:
    return all(
        _is_known_far_away(profile.pieces[end])
        for profile in problem.profiles
        for end in (0, -1)
        if is_infinite(profile.edges[end])
    )


def _is_known_far_away(piece: Piece) -> bool:
    """Whether it is elementary, or a sum of Gaussians times elementary factors."""
    if isinstance(piece, PolyExp):
        return True
    for term in Add.make_args(sympy.expand_mul(piece.as_expr(x))):
        powers, others = sympy.sift(
            Mul.make_args(term), lambda factor: isinstance(factor, sympy.exp), binary=True
        )
        exponent = Add(*[power.exp for power in powers]).as_poly(x)
        if exponent is None or exponent.degree() != 2 or exponent.free_symbols != {x}:
            return False
        try:
            PolyExp.from_expr(Mul(*others), x)
        except NotElementary:
            return False
        if sign(exponent.LC() + conjugate(exponent.LC())) >= 0:
            return False
    return True


class Continuum:
    """`driven` says whether the data in t are known for all time."""

    def __init__(self, problem: PosedProblem, spectrum: Spectrum, driven: bool) -> None:
        self._problem, self._spectrum, self._driven = problem, spectrum, driven
        self._edge = -spectrum.determinant.equation.centred[0]  # the branch point's growth
        self._is_exact = driven and problem.is_elementary and problem.initial is not None
        # Each profile, or None for a condition's datum, with the orders of its poles in t.
        self._inputs: list[tuple[PiecewiseFunction | None, Counter[Expr]]] = [
            *((each, Counter()) for each in (problem.initial,) if each is not None),
            *((None, self._poles_of(condition.datum)) for condition in problem.all_conditions),
            *((profile, self._poles_of(timing)) for profile, timing in problem.source if driven),
        ]

    def _poles_of(self, timing: PiecewiseFunction) -> Counter[Expr]:
        terms = timing.pieces[-1].terms if self._driven else {}
        return Counter({rate: len(part) for rate, part in terms.items()})

    def _tails(self, profile: PiecewiseFunction | None) -> Iterator[tuple[Expr, int]]:
        """The rate at which each grows by itself, and its number of coefficients."""
        for side, rate, power in () if profile is None else tails(profile):
            equation = self._problem.layers[-(side > 0)].equation
            yield flatten(polynomial.evaluate(equation.coefficients, rate)), power

    def _orders(self, growth: Expr, last: int) -> list[int] | None:
        if self._is_exact:
            with suppress(AccuracyError, InputError):
                return self._spectrum.exact.singularities.orders(-growth, last)
        return None

    def trends(self, modes: list[Trend]) -> list[Trend]:
        branch, smooth = self._of_branch_point()
        growths = {rate for _, poles in self._inputs for rate in poles}
        for profile, _ in self._inputs:
            if smooth:
                growths.update(growth for growth, _ in self._tails(profile))
            elif profile is not None:
                growths.update(standing_poles(self._problem, profile, False))
        found = [*branch]
        for growth in sorted(growths, key=sympy.default_sort_key):
            gap, turn = growth - self._edge, flatten(S.ImaginaryUnit * (conjugate(growth) - growth))
            # The branch point outlasts what decays faster, and a conjugate adds nothing.
            if not is_zero(gap) and sign(turn) >= 0 and (smooth or sign(gap + conjugate(gap)) >= 0):
                found += self._of_pole(growth, modes)
        return found or self._bounds("continuum")

    def _reach(self, growth: Expr) -> list[tuple[int, int]]:
        """For each input, its poles' order there in t, and how many of its tails' terms meet it."""
        return [
            (
                sum(order for rate, order in poles.items() if is_zero(rate - growth)),
                max((k for rate, k in self._tails(profile) if is_zero(rate - growth)), default=0),
            )
            for profile, poles in self._inputs
        ]

    def _of_pole(self, growth: Expr, modes: list[Trend]) -> list[Trend]:
        reach = self._reach(growth)
        met = meeting(modes, Trend.of(growth, 0, "data").rate)
        power = max(map(sum, reach)) - 1
        if not (met or any(tail for _, tail in reach)):
            return [Trend.of(growth, power, "data")]
        if (orders := self._orders(growth, -2)) is None:
            return [resonance_bound(growth, power, met)]
        return [Trend.of(growth, _power(order), "data") for order in orders[:1]]

    def _of_branch_point(self) -> tuple[list[Trend], bool]:
        """Its terms, down to one that decays, and whether there is no branch point after all."""
        cause: Cause = "data" if any(map(sum, self._reach(self._edge))) else "continuum"
        for last in _LASTS:
            if (orders := self._orders(self._edge, last)) is None:
                return self._bounds(cause), False
            found = [
                Trend.of(self._edge, _power(n), cause if n < -1 else "continuum") for n in orders
            ]
            if any(order % 2 for order in orders):
                return found, False
            with suppress(AccuracyError, InputError):
                if last == _LASTS[0] and self._spectrum.exact.singularities.is_meromorphic():
                    return found, True
        return [*found, Trend.of(self._edge, _power(last + 2), "continuum", at_most=True)], False

    def _bounds(self, cause: Cause) -> list[Trend]:
        """q̃ is the data's transforms over Δ, and a tail's free solution has one more 1/ξ."""
        if (oscillation := self._spectrum.oscillation) is not None:
            zero = int(not oscillation.is_regular_at_edge)
        elif (zero := self._spectrum.exact.order(S.Zero, _HIGHEST_ORDER)) == _HIGHEST_ORDER:
            raise AccuracyError("Δ has a zero of too high an order where the continuum starts.")
        orders = (
            2 * t + (tail + max(zero, 1) if tail else zero) for t, tail in self._reach(self._edge)
        )
        order = max(orders, default=zero)
        found = [Trend.of(self._edge, _power(-order or 1), cause, at_most=True)]
        return found + [Trend.of(self._edge, _power(-1), "continuum", at_most=True)] * (order > 1)


def _power(order: int) -> int | Fraction:
    """Of t, from that of ξ."""
    return Fraction(-order, 2) - 1 if order % 2 else -order // 2 - 1
