"""What was measured, where and when."""

import logging
import os
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy
from numpy.typing import NDArray
from sympy import Expr, Rational, S

from derive.errors import InputError, blame
from fokas.io.clock import Clock
from fokas.io.lines import history_on_clock, read_line
from fokas.io.numerals import decimal_mark
from fokas.io.solver_output import Output, from_arrays, read_output
from fokas.language.scope import Value
from fokas.problems.files import shipped_file
from fokas.problems.problem import Problem, clock_of, number_in
from numerics.arithmetic.double_nodes import Array

Indices = NDArray[numpy.intp]

_log = logging.getLogger("fokas")


@dataclass(frozen=True, eq=False)
class Readings:
    """`values[k]` was read at `xs[across[k]]` and `ts[down[k]]`, or against `weight` if any.

    A history's x, or a profile's t, stays as it was given, since it may name a parameter.
    """

    xs: list[Value]
    ts: list[Value]
    across: Indices
    down: Indices
    values: Array
    measured: str
    weight: Value | None

    @property
    def is_history(self) -> bool:
        # With one x and one t, the one that was given stays fixed.
        return len(self.ts) > len(self.xs) or (len(self.xs) == 1 and isinstance(self.ts[0], float))

    @cached_property
    def _along(self) -> Array:
        places, index = (self.ts, self.down) if self.is_history else (self.xs, self.across)
        return numpy.array(places, float)[index]

    def curves(self) -> list[Indices]:
        """The readings of each history, or else of each profile, in order along it."""
        station = self.across if self.is_history else self.down
        order = numpy.lexsort((self._along, station))
        return numpy.split(order, numpy.flatnonzero(numpy.diff(station[order])) + 1)

    def abscissae(self, curve: Indices) -> Array:
        return self._along[curve]

    def station(self, curve: Indices) -> Any:
        """The x of a history, or the t of a profile."""
        return self.xs[self.across[curve[0]]] if self.is_history else self.ts[self.down[curve[0]]]

    def resampled(self, curve: Indices, places: Array) -> "Readings":
        """Blank readings at other places along one curve."""
        each, same = numpy.arange(len(places)), numpy.zeros(len(places), int)
        blank, station = replace(self, values=numpy.zeros(len(places))), [self.station(curve)]
        if self.is_history:
            return replace(blank, xs=station, ts=places.tolist(), across=same, down=each)
        return replace(blank, xs=places.tolist(), ts=station, across=each, down=same)


def read(
    problem: Problem,
    table: Any,
    where: tuple[Value | None, Value | None, Value | None],
    measured: str | None,
    layout: dict[str, Any],
) -> Readings:
    """`where` is x, t and an integral's weight. `layout` says how to read a file."""
    x, t, weight = where
    given = sum(each is not None for each in where)
    if given > 1:
        raise InputError(
            "give only one: x for a history, t for a profile, or the integral's weight.",
            "x, t and integral",
        )
    for key in ("columns", "date_format") * (not given):
        if layout[key] is not None:
            raise InputError("it applies to a history or a profile. Give its x or its t.", key)
    for key, value in (("x", x), ("t", t)):
        if value is not None:
            number_in(problem, value, key)
    if isinstance(table, str | os.PathLike) and not os.path.exists(table):
        shipped = shipped_file(list(Path(table).parts))
        table = shipped if shipped and shipped.exists() else table
    station = {"x" if t is None else "t": S.Zero}  # until the one that was given replaces it
    if not isinstance(table, str | os.PathLike):
        for key, value in layout.items():
            if value is not None:
                raise InputError("it applies only to a file. Remove it.", key)
        output = _from_arrays(table, [*station] if given else [], clock_of(problem))
    elif given:
        output = read_line(table, **station, **layout, clock=clock_of(problem), missing="skip")
    else:
        output = read_output(table, decimal_mark(layout["decimal"]), layout["sheet"])
    order, in_time, saved_weight = output.quantity
    if in_time:
        raise InputError("it holds a derivative in t. Give q, a flux or an integral.", output.name)
    weight = saved_weight if weight is None else weight
    if measured is not None and weight is not None:
        raise InputError("it doesn't apply to an integral. Put a factor in the weight.", "measured")
    values, kept = _finite(output)
    (xs, across), (ts, down) = (
        _used(output.xs, output.across[kept]),
        _used(output.ts, output.down[kept]),
    )
    return Readings(
        xs if x is None else [x],
        ts if t is None else [t],
        across,
        down,
        values[kept],
        f"q_{'x' * order}".rstrip("_") if measured is None else str(measured),
        weight,
    )


def _from_arrays(table: Any, fixed: list[str], clock: Clock) -> Output:
    with blame("table"):
        if fixed and getattr(table, "ndim", 0) == 2:
            array = numpy.asanyarray(table)
            table = [*(array.T if array.shape[1] == 2 else array)]
        if not isinstance(table, tuple | list) or len(table) != 3 - len(fixed):
            raise InputError(
                "expected a path, or (xs, ts, values), or (ts, values) with x, or (xs, values) "
                "with t. Give one of those."
            )
        if not fixed:
            return from_arrays("table", *table)
        is_history = fixed == ["x"] and all(numpy.ndim(part) == 1 for part in table)
        if is_history and (found := history_on_clock("table", table[0], table[1], clock)):
            return found
        xs, ts = ([0], table[0]) if fixed == ["x"] else (table[0], [0])
        return from_arrays("table", xs, ts, table[1])


def _finite(output: Output) -> tuple[Array, NDArray[numpy.bool_]]:
    values = numpy.array(
        [float(Rational(v) if "/" in v else v) for v in output.values]
        if isinstance(output.values, list)
        else output.values
    )
    kept = numpy.isfinite(values)
    if not kept.any():
        raise InputError("none of its readings is a finite number. Check it.", output.name)
    if not kept.all():
        _log.warning(
            "note: %s: readings that aren't finite are left out: %d.", output.name, (~kept).sum()
        )
    return values, kept


def _used(places: list[Any], index: Indices) -> tuple[list[Value], Indices]:
    """Those that have a reading, as floats, which a grid reads fastest."""
    used, index = numpy.unique(index, return_inverse=True)
    return [_float(places[k]) for k in used], index


def _float(place: Expr | None) -> Value:
    """A short fraction such as 1/3 stays exact, since it may be an interface or a switch."""
    if place is None:
        return 0.0
    return float(place) if place.is_Rational and Rational(repr(float(place))) == place else place
