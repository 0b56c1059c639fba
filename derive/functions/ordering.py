"""The order of points that may depend on parameters."""

from collections.abc import Iterable
from functools import cmp_to_key

from sympy import Add, Dummy, Expr, Lt, S

from derive.algebra.constants import flatten
from derive.algebra.decisions import is_zero, sign
from derive.errors import InputError

_MOST_INEQUALITIES = 2000

LinearForm = dict[Expr, Expr]  # monomial in the parameters, or 1 -> numeric coefficient


def is_infinite(point: Expr) -> bool:
    return point is S.Infinity or point is S.NegativeInfinity


class Ordering:
    """Strict inequalities between parameters, and what follows from them linearly."""

    def __init__(self) -> None:
        self.assumed: list[Lt] = []
        self._positive: list[LinearForm] = []

    def known_sign(self, value: Expr) -> int | None:
        """The sign of `value`, or None where the assumptions leave it open."""
        if value.is_number:
            return sign(value)
        if value.has(S.Infinity, S.NegativeInfinity):
            return 1 if value.has(S.Infinity) else -1
        if not _feasible([*self._positive, _linear_form(-value)]):
            return 0 if is_zero(value) else 1
        if not _feasible([*self._positive, _linear_form(value)]):
            return -1
        return None

    def assume_less(self, low: Expr, high: Expr) -> bool:
        """Take low < high unless it is known to be false; say whether it now holds."""
        if is_infinite(low) or is_infinite(high):
            return self.compare(low, high) < 0
        known = self.known_sign(high - low)
        if known is None:
            real = {name: Dummy(real=True) for name in (high - low).free_symbols}
            known = -1 if (high - low).xreplace(real).is_nonpositive else None
        if known is None:
            sides = (S.Zero, (high - low).primitive()[1]) if low == -high else (low, high)
            self.assumed.append(Lt(*sides, evaluate=False))
            self._positive.append(_linear_form(high - low))
        return known is None or known > 0

    def with_point(self, point: Expr, low: Expr, high: Expr) -> "Ordering":
        """A copy that also knows of a new symbol between `low` and `high`."""
        wider = Ordering()
        gaps = [point - low] * (not is_infinite(low)) + [high - point] * (not is_infinite(high))
        wider._positive = [*self._positive, *map(_linear_form, gaps)]
        return wider

    def compare(self, left: Expr, right: Expr) -> int:
        if left.is_Rational and right.is_Rational:
            excess = left.p * right.q - right.p * left.q
            return (excess > 0) - (excess < 0)
        if is_infinite(left) or is_infinite(right):
            return 0 if left is right else 1 if left is S.Infinity or right is -S.Infinity else -1
        known = self.known_sign(left - right)
        if known is None:
            raise InputError(
                f"the order of {left} and {right} is ambiguous. "
                f'Add assume = ["{left} < {right}"] or assume = ["{right} < {left}"].'
            )
        return known

    def ranks(self, points: Iterable[Expr]) -> tuple[list[Expr], dict[Expr, int]]:
        """The distinct points in order, and the place of each spelling among them."""
        distinct: list[Expr] = []
        place: dict[Expr, int] = {}
        for point in sorted(dict.fromkeys(points), key=cmp_to_key(self.compare)):
            if not distinct or self.compare(distinct[-1], point):
                distinct.append(point)
            place[point] = len(distinct) - 1
        return distinct, place


def _linear_form(value: Expr) -> LinearForm:
    form: LinearForm = {}
    names = value.free_symbols
    for term in Add.make_args(flatten(value)):
        number, monomial = term.as_independent(*names, as_Add=False)
        form[monomial] = form.get(monomial, S.Zero) + number
    return form


def _feasible(positive: list[LinearForm]) -> bool:
    """Whether all the forms can be positive at once, by Fourier-Motzkin elimination.

    SymPy's linear programming takes neither strict inequalities nor irrational coefficients.
    """
    for unknown in sorted({m for form in positive for m in form} - {S.One}, key=str):
        by_sign: dict[int, list[LinearForm]] = {-1: [], 0: [], 1: []}
        for form in positive:
            by_sign[sign(form.get(unknown, S.Zero))].append(form)
        if len(by_sign[1]) * len(by_sign[-1]) > _MOST_INEQUALITIES:
            raise InputError("too many symbolic breakpoints to order. Give some of them values.")
        positive = by_sign[0] + [
            {
                m: up.get(m, S.Zero) / up[unknown] - down.get(m, S.Zero) / down[unknown]
                for m in (up.keys() | down.keys()) - {unknown}
            }
            for up in by_sign[1]
            for down in by_sign[-1]
        ]
    return all(sign(form.get(S.One, S.Zero)) > 0 for form in positive)
