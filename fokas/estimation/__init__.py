"""Estimate a problem's parameters from readings, by least squares."""

import logging
from collections.abc import Callable, Iterable
from typing import Any

from derive.errors import InputError, blame
from derive.symbols import x as position
from fokas.estimation.model import Model, terms_of
from fokas.estimation.outcome import Estimate, Fit
from fokas.estimation.readings import Readings, read
from fokas.estimation.search import Search
from fokas.language.scope import Scope, Value, parameter_name
from fokas.problems.problem import Problem, require_problem, scope_of, with_values
from fokas.text.suggestions import suggestion
from numerics.arithmetic.progress import unwatched

_log = logging.getLogger("fokas")


def fit(
    problem: Problem,
    table: Any,
    free: str | Iterable[str],
    *,
    x: Value | None = None,
    t: Value | None = None,
    integral: Value | None = None,
    measured: str | None = None,
    columns: Iterable[str | int] | None = None,
    date_format: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    progress: Callable[[float], object] | None = None,
) -> Fit:
    """Vary the parameters named in `free`, from the problem's own values, to match a table.

    The table is a path, (xs, ts, values), or two columns: a history at `x`, a profile at `t`, or
    a history of ∫ `integral`·q dx. `measured` says what was read if not q, such as "-D*q_x".
    An `AccuracyError` means that the data don't fix the parameters, or that the search failed.
    """
    require_problem(problem)
    with_values(problem)
    layout = {"columns": columns, "date_format": date_format, "decimal": decimal, "sheet": sheet}
    readings = read(problem, table, (x, t, integral), measured, layout)
    with blame("free"):
        start = _start(problem, free, used_parameters(problem, readings))
        if len(readings.values) <= len(start):
            raise InputError(
                f"{len(readings.values)} readings are too few for {len(start)} parameters and "
                "their errors. Give more readings than parameters."
            )
    model = Model(problem, list(start), readings)
    point = Search(model, readings.values, start, progress or unwatched).run()
    errors, correlations = (array.tolist() for array in point.errors())
    found = Fit(
        model.problem(point.parameters),
        dict(zip(start, map(Estimate, point.parameters.tolist(), errors), strict=True)),
        {
            name: dict(zip(start, row, strict=True))
            for name, row in zip(start, correlations, strict=True)
        },
        readings.values - point.model,
        readings=readings,
    )
    for note in found.notes:
        _log.warning("note: %s", note)
    return found


def used_parameters(problem: Problem, readings: Readings) -> set[str]:
    """By the problem, or by the account of what was read, and where."""
    scope = Scope.knowing(scope_of(problem).values)
    terms_of(readings.measured, scope)
    for key, values in (("x", readings.xs), ("t", readings.ts), ("integral", [readings.weight])):
        with blame(key):
            if isinstance(values[0], str) or hasattr(values[0], "free_symbols"):
                scope.expression(values[0], (position,))
    return scope_of(problem).used | scope.used


def _start(problem: Problem, free: str | Iterable[str], used: set[str]) -> dict[str, float]:
    given = free.split(",") if isinstance(free, str) else free
    if not isinstance(given, Iterable) or not (given := list(given)):
        raise InputError("it names no parameter. List those to fit, such as v,D.")
    scope, start = scope_of(problem), {}
    for name in (parameter_name(getattr(each, "name", each), "free") for each in given):
        if name not in used:
            mend = suggestion(name, used) if used else "Write it in, with a starting value."
            raise InputError(f"the problem uses no parameter {name}. {mend}")
        if name in start:
            raise InputError(f"{name} is named twice. Remove one.")
        if name in scope.whole:
            raise InputError(f"{name} is whole, so it can't vary smoothly. Fit for each value.")
        start[name] = float(scope.values[name])
    return start
