"""Measured samples as a piecewise function, whose exact pieces are made only when they are read."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any, TypeVar, cast

from sympy import Expr, S

from derive.algebra.polyexp import PolyExp
from derive.algebra.rational import exact, fractions
from derive.functions.ordering import Ordering
from derive.functions.piecewise import PiecewiseFunction

if TYPE_CHECKING:
    from derive.functions.spline import Spline

_Item = TypeVar("_Item")


class _Lazy(Sequence[_Item]):
    """It stands for a tuple whose items are made when they are first needed."""

    def __init__(self, count: int, make: Callable[[int], _Item]) -> None:
        self._range, self._make = range(count), cache(make)

    def __len__(self) -> int:
        return len(self._range)

    def __getitem__(self, index: Any) -> Any:
        chosen = self._range[index]
        return tuple(map(self._make, chosen)) if isinstance(chosen, range) else self._make(chosen)

    def __iter__(self) -> Iterator[_Item]:
        return map(self._make, self._range)


@dataclass(frozen=True, eq=False)
class Interpolant(PiecewiseFunction):
    """It keeps its arrays too, which are all that a long record's convolution needs."""

    spline: "Spline"
    is_elementary = True

    @property
    def is_cubic_spline(self) -> bool:
        return len(self.spline.shapes) == 4

    def rates(self) -> set[Expr]:
        return {S.Zero} if self else set()

    def assume_positive_bases(self) -> None:
        """It is a polynomial."""

    def affine(self, scale: Expr, offset: Expr) -> PiecewiseFunction:
        if not (scale and (line := fractions([scale, offset]))):
            return super().affine(scale, offset)
        return interpolant(self.spline.affine(*line), self.ordering)

    def restricted(self, low: Expr, high: Expr) -> PiecewiseFunction:
        if (low, high) == (self.edges[0], self.edges[-1]):
            return self
        if not (ends := fractions([low, high])) or low == high:
            return super().restricted(low, high)
        return interpolant(self.spline.restricted(*ends), self.ordering)

    def __reduce__(self) -> tuple:
        return interpolant, (self.spline, self.ordering)


def interpolant(spline: "Spline", ordering: Ordering) -> Interpolant:
    def piece(n: int) -> PolyExp:
        return PolyExp([(S.Zero, tuple(map(exact, spline.about(n, 0))))])

    edges, pieces = (
        _Lazy(len(spline) + 1, lambda n: exact(spline.edge(n))),
        _Lazy(len(spline), piece),
    )
    return Interpolant(cast(tuple, edges), cast(tuple, pieces), ordering, spline)
