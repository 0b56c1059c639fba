"""Part a problem into its long records and the rest."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import TYPE_CHECKING, NamedTuple
from weakref import WeakKeyDictionary

from gmpy2 import mpq
from sympy import Add, Expr, S

from derive.algebra.polyexp import PolyExp
from derive.algebra.rational import Fraction, fractions
from derive.functions.interpolation import Interpolant
from derive.functions.ordering import is_infinite
from derive.functions.piecewise import PiecewiseFunction
from numerics.contour.kinds import model_on
from numerics.contour.model import Model

if TYPE_CHECKING:
    from derive.functions.spline import Spline

MANY_TIMES = 4  # fewer are quicker one by one, unless the record is very long

_LONG, _VERY_LONG = 16, 1000  # pieces
_DEGREE = 12
_TARGETS_FOR_A_TIME, _PIECES_FOR_A_TARGET = 10, 8  # in cost


class Unsuited(Exception):
    """The times share no unit of a usable size, and must be taken one by one."""


class Record(NamedTuple):
    """factor × a piecewise polynomial, whose arrays are made only if they are convolved."""

    factor: Expr
    edges: int
    spline: Callable[[], Spline]


@dataclass(frozen=True)
class History:
    """Each driver is a model with one input, and the records that stand for that input's timing."""

    rest: Model
    drivers: list[tuple[Model, list[Record]]]

    def suits(self, times: int, targets: int) -> bool:
        """Whether it is the quicker way to so many. Its kernels cost in step with the targets."""
        pieces = sum(record.edges for _, records in self.drivers for record in records)
        affordable = targets <= times * (_TARGETS_FOR_A_TIME + pieces / _PIECES_FOR_A_TARGET)
        return affordable and times >= (1 if pieces > _VERY_LONG else MANY_TIMES)


def _parted(timing: PiecewiseFunction) -> tuple[list[Record], PiecewiseFunction] | None:
    """Its finite cells' polynomials, by their irrational factors, and what they leave."""
    if len(timing.pieces) < _LONG:
        return None
    if isinstance(timing, Interpolant):
        nothing = timing.zero(S.Zero, S.Infinity, timing.ordering)
        return [Record(S.One, len(timing.edges), lambda: timing.spline)], nothing
    places = fractions(edge for edge in timing.edges if not is_infinite(edge))
    if places is None or any(len(p.terms.get(S.Zero, ())) > _DEGREE + 1 for p in timing.pieces):
        return None
    count = len(places) - 1
    by_factor: dict[Expr, list[list[Fraction]]] = defaultdict(lambda: [[] for _ in range(count)])
    for k, piece in enumerate(timing.pieces[:count]):
        part = piece.terms.get(S.Zero, ())
        for power, coefficient in enumerate(part):
            for term in Add.make_args(coefficient):
                size, factor = term.as_coeff_Mul(rational=True)
                own = by_factor[factor][k] = by_factor[factor][k] or [mpq(0)] * len(part)
                own[power] += mpq(size.p, size.q)
    left = (
        (a, b, p if is_infinite(b) else PolyExp(t for t in p.terms.items() if t[0] is not S.Zero))
        for a, b, p in timing.cells()
    )
    return [
        Record(factor, len(places), cache(partial(_spline, places, pieces)))
        for factor, pieces in by_factor.items()
    ], timing.from_cells(left, timing.ordering)


def _spline(places: list[Fraction], pieces: list[list[Fraction]]) -> Spline:
    from derive.functions.spline import Spline

    return Spline.of(places, pieces)


_HISTORIES = WeakKeyDictionary[Model, History | None]()  # each goes when its model does


def history_of(model: Model) -> History | None:
    if model not in _HISTORIES:
        _HISTORIES[model] = _history_of(model)
    return _HISTORIES[model]


def _history_of(model: Model) -> History | None:
    problem, ordering = model.problem, model.problem.ordering
    parts = [*map(_parted, problem.timings)]
    if not any(parts):
        return None
    left = [part[1] if part else own for part, own in zip(parts, problem.timings, strict=True)]
    nothing = PiecewiseFunction.zero(S.Zero, S.Infinity, ordering)
    unit = nothing.map(lambda _: PolyExp.constant(S.One))
    quiet = replace(
        problem.with_conditions(lambda c: c._replace(impulse=S.Zero)),
        initial=PiecewiseFunction.zero(problem.left, problem.right, ordering),
        deposit=None,
    )
    drivers = []
    for index, part in enumerate(parts):
        if part:
            alone = [unit if k == index else nothing for k in range(len(parts))]
            driver = model_on(quiet.with_timings(alone), model.surveyor)
            drivers += [(driver, part[0])] if driver.channels else []
    return History(model_on(problem.with_timings(left), model.surveyor), drivers)


def history_for(model: Model, times: int, targets: int = 1) -> History | None:
    """None if so many times are better taken one by one."""
    history = history_of(model) if times else None
    return history if history and history.suits(times, targets) else None
