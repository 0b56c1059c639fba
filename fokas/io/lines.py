"""A history at one x, or a profile at one t, as a table of values."""

import logging
import os
from collections.abc import Sequence
from dataclasses import replace

import numpy
from sympy import Expr, S

from derive.algebra.rational import exact
from derive.errors import InputError, blame
from fokas.io.clock import Clock
from fokas.io.dates import packed_format, stamp
from fokas.io.numerals import decimal_mark, is_not_finite, not_a_number
from fokas.io.readings import Record
from fokas.io.records import read_record
from fokas.io.samples import as_spec, from_lists
from fokas.io.solver_output import Output, distinct
from fokas.io.writing import legible

_log = logging.getLogger("fokas")


def read_line(
    path: str | os.PathLike[str],
    *,
    x: Expr | None = None,
    t: Expr | None = None,
    clock: Clock | None = None,
    columns: Sequence[str | int] | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    date_format: str | None = None,
    missing: str | None = None,
) -> Output:
    """Two columns: a profile at `t`, or else a history at `x`, which is None for an integral.

    A history's times follow the problem's `clock`. Rows with no reading are left out if they are
    dated or `missing` is "skip"; otherwise NaN stays, as "nan".
    """
    name, clock = legible(str(path)), clock or Clock()
    spec: dict[str, object] = {"file": path, "sheet": sheet, "date_format": date_format}
    if columns is not None:
        spec["columns"] = columns if isinstance(columns, str) else list(columns)
    with blame(name):
        if name.lower().endswith((".npz", ".json")):
            raise InputError("it holds its own x and t. Give neither.")
        record = read_record(spec, decimal_mark(decimal), "time" if t is None else "x")
        record = record.with_readings() if record.moments or missing == "skip" else record
        return _line(name, record, x, t, clock)


def history_on_clock(name: str, times: object, values: object, clock: Clock) -> Output | None:
    """Arrays, as a file of them is read, or None if the clock has no bearing on them."""
    pair = as_spec((times, values))["samples"]
    if not (clock.shifts or (pair[0] and stamp(str(pair[0][0])))):
        return None
    return _line(name, from_lists({"samples": pair}, None).with_readings(), S.Zero, None, clock)


def _line(name: str, record: Record, x: Expr | None, t: Expr | None, clock: Clock) -> Output:
    notes = [record.note] * bool(record.note)
    if t is None and not record.moments and (form := packed_format(record.places)):
        notes.append(f"its times are taken as numbers. For dates, give --date-format {form}.")
    if record.moments and t is not None:
        raise InputError("it has dates, so it is a history. Give its x in place of t.")
    if t is None and (record.moments or clock.shifts):
        if record.moments:
            clock = clock.settled({name: record.moments})
            times = clock.times(record.moments, covering=False)
        else:
            times = clock.shifted(record.places)
        kept = [row for row, time in enumerate(times) if time >= 0]
        if not kept:
            raise InputError(f"{clock}, and all its rows are earlier. Correct start.")
        early = len(times) - len(kept)
        notes.append(f"{clock}." + f" Earlier rows are left out: {early}." * bool(early))
        record = replace(record, places=[*times]).only(kept)
    for row, text in enumerate(record.texts):
        if text is None and not is_not_finite(record.cells[row]):
            raise not_a_number(record.cells[row], record.where(row))
    for note in notes:
        _log.warning("note: %s: %s", name, note)
    unique, indices = distinct(record.places)
    places = [*map(exact, unique)]
    values, same = [text or "nan" for text in record.texts], numpy.zeros_like(indices)
    if t is None:
        return Output(name, [x], places, same, indices, values)
    return Output(name, [*places], [t], indices, same, values)
