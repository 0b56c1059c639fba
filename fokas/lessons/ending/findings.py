"""What a lesson's last part, and the exercises on it, know of the example. Each is found once."""

import math
from contextlib import suppress
from functools import cached_property, partial
from weakref import WeakKeyDictionary

from sympy import S

from derive.effort import OverBudget, allowing
from derive.errors import FokasError, InputError
from derive.functions.pointwise import OutOfWork
from derive.method.representation import folded
from derive.record.names import is_short
from derive.series.parts import Solved
from derive.symbols import lam
from fokas.derivations.series import Series
from fokas.lessons.ending.factors import Factors
from fokas.lessons.ending.modes import InnerProduct, Modes
from fokas.lessons.ending.summing import Summed
from fokas.lessons.setting import Setting
from fokas.problems.problem import with_values
from fokas.solutions.solution import Solution
from fokas.solutions.spectrum import Spectrum, Zero
from numerics.arithmetic.backends import arithmetic
from numerics.arithmetic.floats import approximately
from numerics.fitting.problem_fit import Approximator
from numerics.solver.float_data import with_fewer_digits
from numerics.zeros.determinant import Determinant

LISTED = 6

_DIGITS, _MOST_DIGITS = 7, 13  # the check of the zeros reads them in doubles
_FIT_BITS = 64
_MOST_PRODUCTS = 6000
_MOST_SECONDS = 20  # for the work on a series that isn't counted in products
_MOST_SWELL = 40  # v·length/2D
_MOST_PIECES = 12  # of the weights, for a quadrature of each


class Ending:
    """Get one from `ending_of`."""

    def __init__(self, solution: Solution) -> None:
        self.solution, self.posed = solution, with_values(solution.problem)
        self.spectrum = Spectrum(solution.problem)

    @cached_property
    def determinant(self) -> Determinant:
        """With any weight that isn't elementary fitted to more digits than the table has."""
        posed = self.posed
        if not posed.weights_are_elementary:
            posed = Approximator(posed, []).at(_FIT_BITS)
        return Determinant(posed, folded(posed.equation), arithmetic())

    @cached_property
    def zeros(self) -> list[Zero]:
        """The first `LISTED`, by the modulus of their rate, and then the one that grows fastest."""
        # Under a swift flow or a strong decay, the rates differ only in their later digits.
        crowding = math.log10(1 + abs(self.determinant.damping) * self.determinant.length**2)
        digits = min(max(_DIGITS, int(crowding) + 2), _MOST_DIGITS)
        found = with_fewer_digits(partial(self.spectrum.zeros, LISTED), digits)
        with suppress(FokasError):
            if self.solution.trend.rate > max(0, *(-1.001 * zero.rate.real for zero in found)):
                many = with_fewer_digits(partial(self.spectrum.zeros, 40), digits)
                fastest = min(many[::-1], key=lambda zero: zero.rate.real)
                found += [fastest] * (fastest.rate.real < 0 and fastest not in found)
        return found

    @cached_property
    def modes(self) -> Modes | None:
        """None if the weights have too many pieces."""
        posed = self.posed
        if sum(len(weight.pieces) for weight in posed.weights) > _MOST_PIECES:
            return None
        rows = self.factors.rows if self.factors else []
        exact = [r.zero.xreplace({r.index: S(n)}) for r in rows for n in range(1, LISTED + 1)]
        return Modes(posed, self.zeros, exact)

    @cached_property
    def factors(self) -> Factors | None:
        with suppress(FokasError):
            if self.posed.weights_are_elementary and is_short(self.posed):
                return Factors(self.posed, lam)
        return None

    @cached_property
    def inner_product(self) -> InnerProduct | None:
        """Of two modes that aren't orthogonal; it is 0 only if all that are listed are orthogonal.

        None for a Sturm–Liouville problem, or where quadrature can't tell.
        """
        with suppress(OutOfWork, FokasError):
            if self.modes is not None and not self.modes.is_separated:
                return self.modes.telling_pair()
        return None

    @property
    def series(self) -> Series | None:
        """None where `summed` says why not."""
        return None if isinstance(self.summed, str) else self._series

    @cached_property
    def _series(self) -> Series:
        with allowing("too long", _MOST_PRODUCTS, _MOST_SECONDS):
            return Series(self.solution.problem)

    @cached_property
    def summed(self) -> Summed | str:
        """The series with its checks, or the reason that the lesson has none."""
        posed = self.posed
        if not posed.is_elementary:
            return "the weights and the data aren't all polynomials times exponentials"
        if any(timing.edges[1].is_finite for timing in posed.timings):
            return "the data switch as time goes on, and each switch starts a series of its own"
        if abs(approximately(posed.equation.drift * (posed.right - posed.left))) > _MOST_SWELL:
            return "the flow is so swift that the terms are vast, and nearly cancel"
        try:
            if any(isinstance(f.roots, Solved) for f in self._series.stages[0].families):
                return "its zeros need the roots of a polynomial in a cosine"
            return Summed(self._series, self.solution, any(z.rate.imag for z in self.zeros))
        except (OverBudget, InputError):
            return "it would be too long for a page"
        except FokasError:
            return "no formula is found that holds for all its terms"


_endings: WeakKeyDictionary[Setting, Ending] = WeakKeyDictionary()


def ending_of(setting: Setting) -> Ending:
    if setting not in _endings:
        _endings[setting] = Ending(setting.solution)
    return _endings[setting]
