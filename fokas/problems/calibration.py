"""Put records in the place of their names in a formula, cell by cell and exactly."""

from collections.abc import Callable, Collection
from functools import cache, reduce
from operator import add

from sympy import Expr, S, Symbol
from sympy.core.function import AppliedUndef

from derive.algebra.polyexp import PolyExp
from derive.errors import InputError
from derive.functions.formula import Formula
from derive.functions.ordering import Ordering
from derive.functions.piecewise import Cell, Piece, PiecewiseFunction
from derive.functions.separation import linear_parts
from derive.symbols import t, x
from fokas.language.scope import real_constant

Lookup = Callable[[str, Symbol, Expr, Expr], PiecewiseFunction]  # a record, on an interval

_HIGHEST_POWER = 12


def recorded(expression: Expr, names: Collection[str]) -> list[Expr]:
    """The calls of these records."""
    calls = expression.atoms(AppliedUndef) if names else ()
    return sorted((call for call in calls if call.name in names), key=str)


def calibrated(
    function: PiecewiseFunction, names: Collection[str], lookup: Lookup
) -> PiecewiseFunction:
    """In t, it ends where a record that it needs does."""

    def has_record(piece: Piece) -> bool:
        return isinstance(piece, Formula) and bool(recorded(piece.expression, names))

    if not names or not any(map(has_record, function.pieces)):
        return function
    cells: list[Cell] = []
    for low, high, piece in function.cells():
        if not has_record(piece):
            cells.append((low, high, piece))
            continue
        cell = _Cell(piece.variable, low, high, function.ordering, names, lookup)
        if (part := cell.whole(piece.expression)) is not None:
            if len(function.pieces) == 1:
                return part
            cells += part.cells()
        if cell.high != high:
            break
    return PiecewiseFunction.from_cells(cells, function.ordering)


class _Cell:
    def __init__(
        self,
        variable: Symbol,
        low: Expr,
        high: Expr,
        ordering: Ordering,
        names: Collection[str],
        lookup: Lookup,
    ) -> None:
        self._variable, self._low, self.high, self._ordering = variable, low, high, ordering
        self._names = names
        span = (S.Zero, S.Infinity) if variable == t else (low, high)
        self._record = cache(lambda name: lookup(name, variable, *span))

    def whole(self, expression: Expr) -> PiecewiseFunction | None:
        """None if a record ends before the cell starts."""
        calls, compare = recorded(expression, self._names), self._ordering.compare
        for call in calls:
            if call.args != (self._variable,):
                raise _not_polynomial(expression, call)
        for end in (self._record(call.name).edges[-1] for call in calls if self._variable == t):
            if not (self._low.is_number and self.high.is_number):
                raise InputError("a record can be switched only at numbers. Give them values.")
            self.high = end if compare(end, self.high) < 0 else self.high
        return self._value(expression) if compare(self._low, self.high) < 0 else None

    def _value(self, expression: Expr) -> PiecewiseFunction:
        variable, span = self._variable, (self._low, self.high)
        calls = recorded(expression, self._names)
        if not calls:
            return PiecewiseFunction.from_expr(expression, variable, *span, self._ordering)
        if expression in calls:
            return self._record(expression.name).restricted(*span)
        if line := self._line(expression, calls):
            return self._value(calls[0]).affine(*line)
        if expression.is_Add:
            return reduce(lambda f, g: _joined(f, g, add), map(self._value, expression.args))
        if expression.is_Mul:
            factors = [*map(self._value, expression.args)]
        elif expression.is_Pow and expression.exp in range(2, _HIGHEST_POWER + 1):
            factors = [self._value(expression.base)] * int(expression.exp)
        else:
            raise _not_polynomial(expression, calls[0])
        return reduce(lambda f, g: _joined(f, g, self._times), factors)

    def _line(self, expression: Expr, calls: list[Expr]) -> tuple[Expr, Expr] | None:
        """The scale and offset, if it is a straight calibration of one record."""
        if len(calls) > 1:
            return None
        try:
            parts = linear_parts(expression, (AppliedUndef,), "records")
        except InputError:
            return None
        line = parts.pop(calls[0], S.Zero), parts.pop(S.One, S.Zero)
        if parts or any(part.has(x, t) for part in line):
            return None
        scale, offset = map(real_constant, line)
        return scale, offset

    def _times(self, first: Piece, second: Piece) -> Piece:
        if isinstance(first, PolyExp) and isinstance(second, PolyExp):
            return first * second
        product = first.as_expr(self._variable) * second.as_expr(self._variable)
        return Formula(product, self._variable) if product != 0 else PolyExp()


def _joined(
    first: PiecewiseFunction, second: PiecewiseFunction, rule: Callable[[Piece, Piece], Piece]
) -> PiecewiseFunction:
    """Two functions on one interval, in one pass over their edges."""
    cells: list[Cell] = []
    others, compare = second.cells(), first.ordering.compare
    low, end, other = next(others)
    for _, high, piece in first.cells():
        while (order := 0 if end == high else compare(end, high)) < 0:
            cells.append((low, end, rule(piece, other)))
            low, end, other = next(others)
        cells.append((low, high, rule(piece, other)))
        low = high
        if order == 0:
            _, end, other = next(others, (low, end, other))
    return PiecewiseFunction.from_cells(cells, first.ordering)


def _not_polynomial(expression: Expr, call: Expr) -> InputError:
    return InputError(
        f"{expression} is no polynomial in the record {call}. Use sums, products and whole powers "
        f"up to {_HIGHEST_POWER}, or convert the readings themselves."
    )
