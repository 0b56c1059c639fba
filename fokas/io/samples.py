"""Measured samples, from a file or from arrays, as exact numbers in order."""

import numbers
import os
import sys
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from gmpy2 import mpq

from derive import limits
from derive.errors import InputError, blame
from fokas.io.dates import moments, stamp
from fokas.io.numerals import (
    Stored,
    decimal_mark,
    exact_column,
    is_no_reading,
    is_not_finite,
    not_a_number,
    plain_columns,
)
from fokas.io.reading import read_bytes
from fokas.io.readings import Readings, Record, timeline
from fokas.io.records import date_format, record_in
from fokas.text.suggestions import suggestion

if TYPE_CHECKING:
    from numpy import generic
    from numpy.typing import NDArray

    from derive.algebra.scaled import Scaled
    from fokas.io.timeline import Timeline

Interpolation = Literal["linear", "cubic", "step"]

_MANY = 1000
_INTERPOLATIONS = ("linear", "cubic", "step")
_FILE_KEYS = ("file", "columns", "sheet", "decimal", "interpolation", "date_format", "missing")
_ARRAY_KEYS = ("samples", "decimal", "interpolation", "date_format", "missing")


@dataclass(frozen=True)
class Samples:
    """At least two, with `places` strictly increasing. If dated, they count seconds."""

    places: "Scaled"
    values: "Scaled"
    interpolation: Interpolation
    moments: "Timeline | None" = None
    note: str = ""


def is_samples(value: object) -> bool:
    """Whether `value` is meant as samples. `read_samples` says what may be wrong with it."""
    return isinstance(value, Mapping | list | tuple) or _is_array(value)


def _is_array(value: object) -> bool:
    return hasattr(value, "__array__") and bool(getattr(value, "ndim", 0)) and not callable(value)


def as_spec(value: object) -> dict[str, Any]:
    """An independent copy, of dicts, lists and single values. Arrays become [places, values]."""
    spec: dict[str, Any] = dict(value) if isinstance(value, Mapping) else {"samples": value}
    if "samples" in spec:
        spec["samples"] = _pair(spec["samples"])
    if isinstance(spec.get("file"), os.PathLike):
        spec["file"] = os.fspath(spec["file"])
    if isinstance(spec.get("columns"), list | tuple):
        spec["columns"] = list(spec["columns"])
    return spec


def _pair(given: object) -> list[list]:
    """Two by two, an array has a sample in each row, while a pair of lists is (places, values)."""
    if _is_array(given):
        array = _array(given)
        if array.ndim == 2 and 2 in array.shape:
            return [_listed(part) for part in (array.T if array.shape[1] == 2 else array)]
    elif isinstance(given, list | tuple) and all(map(_is_list, given)):
        if len(given) == 2:
            return [_listed(part) for part in given]
        if all(len(row) == 2 for row in given):
            return [_listed([row[k] for row in given]) for k in (0, 1)]
    raise InputError("expected samples. Give (places, values), or an array of shape (n, 2).")


def _is_list(value: object) -> bool:
    return isinstance(value, list | tuple | range) or (
        _is_array(value) and getattr(value, "ndim", 0) == 1
    )


def _array(value: object) -> "NDArray[generic]":
    numpy = sys.modules["numpy"]
    if numpy.ma.is_masked(value):
        raise InputError("some samples are masked. Leave them out.")
    return numpy.asarray(value)


def _listed(cells: "Collection[object]") -> list:
    if len(cells) > limits.SAMPLES:
        raise InputError(f"more samples than the limit of {limits.SAMPLES:,}. Thin them out.")
    if not _is_array(cells):
        return list(cells)
    array = _array(cells)
    if array.dtype.kind == "f" and array.dtype.itemsize != 8:
        return [Decimal(str(cell)) for cell in array]  # float32's 0.1 is 0.1 too
    return (array.astype(str) if array.dtype.kind in "mM" else array).tolist()


def read_samples(spec: Mapping | Samples, key: str) -> Samples:
    """From {"file": path, ...} or {"samples": arrays, ...}. Refusals name `key`."""
    if isinstance(spec, Samples):
        return spec
    with blame(key):
        spec = as_spec(spec)
        known = _ARRAY_KEYS if "samples" in spec else _FILE_KEYS
        if "file" in spec and "samples" in spec:
            raise InputError("file and samples can't be given together. Remove one.")
        for name in spec:
            if name not in known:
                raise InputError(f"the key {name} is unknown here. {suggestion(str(name), known)}")
        interpolation = spec.get("interpolation", "linear")
        if interpolation not in _INTERPOLATIONS:
            raise InputError(
                f"the interpolation {interpolation!r} is unknown. "
                f"{suggestion(str(interpolation), _INTERPOLATIONS)}"
            )
        mark = decimal_mark(spec.get("decimal"))
        if (skips := "missing" in spec) and spec["missing"] != "skip":
            raise InputError(f'missing can\'t be {spec["missing"]!r}. Write "skip", or remove it.')
        if "samples" in spec:
            plain = None if "date_format" in spec else _doubles(spec["samples"])
            return _ordered(plain or _read(from_lists(spec, mark), skips), interpolation)
        if not isinstance(spec.get("file"), str) or "\0" in spec["file"]:
            raise InputError('expected a file\'s name. Write { file = "sensor.csv" }.')
        try:
            return _ordered(_from_file(spec, mark), interpolation)
        except InputError as error:
            raise InputError(f"{spec['file']}: {error.message}") from None


def _from_file(spec: dict[str, Any], mark: str | None) -> Readings:
    from fokas.io.long_files import read_long  # NumPy loads only where it is used

    raw = read_bytes(Path(spec["file"]), limits.DATA_FILE_BYTES)
    return read_long(raw, spec, mark) or _read(record_in(raw, spec, mark), "missing" in spec)


def _doubles(pair: list[list]) -> Readings | None:
    """Many doubles of ordinary size need no closer reading."""
    places, values = pair
    if not (len(places) == len(values) > _MANY and {*map(type, places + values)} <= {float, int}):
        return None
    import numpy

    from fokas.io.patterns import Unusual, one_column
    from numerics.arithmetic.decimals import short_decimals

    with suppress(OverflowError, Unusual):
        arrays = numpy.array(pair, float)
        if abs(arrays).max() < 2**53:
            first, second = (
                short_decimals(a) or one_column([*map(repr, a.tolist())]) for a in arrays
            )
            return Readings(first, second, "index {}".format)
    return None


def from_lists(spec: dict[str, Any], mark: str | None) -> Record:
    pair = spec["samples"]
    if len(pair[0]) != len(pair[1]):
        raise InputError(
            f"there are {len(pair[0])} places but {len(pair[1])} values. Give one for each."
        )

    def where(column: int, index: int) -> str:
        return f"{('places', 'values')[column]}[{index}]"

    cells, form = [[_cell(value) for value in part] for part in pair], date_format(spec)
    plain, found = plain_columns(cells, mark, "", where), None
    if cells[0] and (form or stamp(cells[0][0])):
        found = moments(cells[0], form, partial(where, 0))
        places = [moment.universal for moment in found]
    else:
        places = exact_column(plain[0], cells[0], partial(where, 0))
    return Record(places, plain[1], cells[1], "index {}".format, partial(where, 1), found)


def _cell(value: object) -> str:
    if isinstance(value, str):
        return value.strip()
    if hasattr(value, "_mpf_"):
        from fokas.language.scope import Scope

        value = Scope({}).constant(value)
    text = "" if value is None else str(value).lower()
    number = isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool)
    return Stored(text) if number and not is_not_finite(text) else text


def _read(record: Record, skips: bool) -> Readings:
    from derive.algebra.scaled import Scaled

    record = record.with_readings() if skips or record.moments else record
    if None in record.texts and is_no_reading(record.cells[row := record.texts.index(None)]):
        fault = not_a_number(record.cells[row], record.where(row)).message
        raise InputError(f'{fault} To leave out rows with no reading, add missing = "skip".')
    values = exact_column(record.texts, record.cells, record.where)
    dates = timeline(record.moments) if record.moments else None
    return Readings(Scaled.of(record.places), Scaled.of(values), record.name, dates, record.note)


def _ordered(readings: Readings, interpolation: Interpolation) -> Samples:
    places, values, name, dates, note = readings
    order = places.counts.argsort(kind="stable")
    is_again, differs = places[order].repeats(), ~values[order].repeats()
    for k in (is_again & differs).nonzero()[0][:1]:
        before, index = order[k - 1 : k + 1].tolist()
        raise InputError(
            f"{name(before)} and {name(index)} give two values at "
            f"{dates[index] if dates else _shown(places[index])}: "
            f"{_shown(values[before])} and {_shown(values[index])}. Keep one of them."
            + " If the clocks went back, add the offsets from UTC."
            * bool(dates)
        )
    if len(kept := order[~is_again]) < 2:
        raise InputError("there are fewer than two samples. Give at least two.")
    return Samples(places[kept], values[kept], interpolation, dates and dates[kept], note)


def _shown(value: mpq) -> str:
    from sympy import Rational

    from fokas.text.numbers import exact_text

    return exact_text(Rational(int(value.numerator), int(value.denominator)))
