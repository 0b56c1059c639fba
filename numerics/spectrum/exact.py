"""What can be decided exactly about Δ and the integrand at one point m = iξ."""

from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING

from sympy import Expr, I

from derive.algebra.constants import flatten, times
from derive.algebra.decisions import is_zero
from derive.algebra.vetting import square_root
from derive.errors import AccuracyError, InputError
from derive.method.exact_chains import chains
from derive.method.exact_rate import is_plainly_rate
from derive.method.exact_residues import Residues, is_small_enough, order_of_zero
from numerics.zeros.determinant import Determinant

if TYPE_CHECKING:
    from derive.series.singularities import Singularities


class Exact:
    """With layers, a method raises AccuracyError where their closed forms are out of reach."""

    def __init__(self, determinant: Determinant) -> None:
        self._determinant, self._problem = determinant, determinant.problem

    @cached_property
    def residues(self) -> Residues:
        """Of a single layer. On an infinite domain, only its determinant has a meaning."""
        return Residues(self._determinant.compact)

    @cached_property
    def singularities(self) -> "Singularities":
        from derive.series.singularities import Singularities  # closed forms are slow to load

        try:
            return Singularities(self._problem)
        except InputError as error:
            raise AccuracyError(f"Δ is needed exactly here, but {error.message}") from error

    def _omega(self, xi: Expr) -> Expr:
        return flatten(self._determinant.equation.rate_at(times(I, xi)))

    def order(self, xi: Expr, most: int) -> int:
        """Of the determinant's zero there, counting no further than `most`."""
        if not self._problem.is_layered:
            return order_of_zero(self.residues.determinant, times(I, xi), most)
        omega, at_origin, bounded = self._omega(xi), is_zero(xi), self._problem.is_bounded
        if bounded and most == 1 + 2 * at_origin:
            with suppress(InputError):  # a constant is too long
                if is_plainly_rate(self._problem, omega):
                    return most
        if at_origin:
            return self.singularities.order(omega, most - bounded) + bounded
        return self.singularities.order(omega, 2 * most) // 2

    def is_zero(self, xi: Expr, order: int) -> bool:
        try:
            return is_small_enough(self._problem) and self.order(xi, order) == order
        except AccuracyError:
            return False

    def shared_order(self, xi: Expr, most: int) -> int:
        """How much of a multiple zero is a second mode, and brings no power of t."""
        if most == 1 or not self._problem.is_bounded:
            return 0
        if self._problem.is_layered:
            return self.singularities.shared_order(self._omega(xi), most)
        return self.residues.shared_order(xi, most)

    def resonant_power(self, growth: Expr, otherwise: int) -> int:
        """Data at a mode's own rate may feed it, or may balance; the residue there tells which."""
        if self._problem.is_layered:
            return -min(self.singularities.orders(-growth, -2), default=-2) // 2 - 1
        residues = self.residues
        point = square_root(-self._determinant.equation.square_at(growth))
        order = residues.order_at(point)
        if order <= is_zero(point):  # at 0, the determinant has a factor λ that is no mode
            return otherwise
        residue = residues.at(point, order, 0)
        return max((k for (_, k, _), value in residue.items() if not is_zero(value)), default=0)


class DispersiveExact(Exact):
    """Beyond second order, on an interval. An order that it gives is one that it has proved."""

    def __init__(self, determinant: Determinant) -> None:
        super().__init__(determinant)
        self._rates: dict[Expr, Expr] = {}

    def place(self, rate: Expr) -> Expr:
        """The ξ of a rate. Squaring its radicals would give that back in a worse form."""
        xi = square_root(flatten(self._determinant.equation.square_at(-rate)))
        self._rates[xi] = rate
        return xi

    def _omega(self, xi: Expr) -> Expr:
        return self._rates[xi] if xi in self._rates else super()._omega(xi)

    def rate(self, xi: Expr) -> Expr:
        return self._omega(xi)

    def order(self, xi: Expr, most: int) -> int:
        if is_zero(xi):
            return 1 + 2 * chains(self._problem, self._omega(xi), most // 2).dimension
        return chains(self._problem, self._omega(xi), most).dimension

    def shared_order(self, xi: Expr, most: int) -> int:
        return 0 if most == 1 else most - chains(self._problem, self._omega(xi), most).length

    def resonant_power(self, growth: Expr, otherwise: int) -> int:
        raise AccuracyError("the data may resonate with a mode.")
