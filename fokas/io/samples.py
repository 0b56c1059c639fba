"""Measured samples, from a file or from arrays, as exact numbers in order."""

import numbers
import os
import sys
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from gmpy2 import mpq

from derive import limits
from derive.errors import InputError, blame
from fokas.io.numerals import Stored, decimal_mark, exact_column, is_not_finite, plain_columns
from fokas.text.suggestions import suggestion

if TYPE_CHECKING:
    from numpy import generic
    from numpy.typing import NDArray

    from fokas.io.columns import Table

Interpolation = Literal["linear", "cubic", "step"]

_INTERPOLATIONS = ("linear", "cubic", "step")
_FILE_KEYS = ("file", "columns", "sheet", "decimal", "interpolation")
_ARRAY_KEYS = ("samples", "decimal", "interpolation")
_PLACE_NAMES = ("t", "x", "time", "position")
_VALUE_NAMES = ("value", "values", "q", "k", "l", "q0", "g", "g0", "g1", "y", "f")

# Places, values, and what to call the sample with a given index.
_Unordered = tuple[list[mpq], list[mpq], Callable[[int], str]]


@dataclass(frozen=True)
class Samples:
    """At least two, with `places` strictly increasing."""

    places: list[mpq]
    values: list[mpq]
    interpolation: Interpolation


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


def read_samples(spec: Mapping, key: str) -> Samples:
    """From {"file": path, ...} or {"samples": arrays, ...}. Refusals name `key`."""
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
        if "samples" in spec:
            return Samples(*_ordered(*_from_lists(spec["samples"], mark)), interpolation)
        if not isinstance(spec.get("file"), str) or "\0" in spec["file"]:
            raise InputError('expected a file\'s name. Write { file = "sensor.csv" }.')
        try:
            return Samples(*_ordered(*_from_file(spec, mark)), interpolation)
        except InputError as error:
            raise InputError(f"{spec['file']}: {error.message}") from None


def _from_file(spec: dict[str, Any], mark: str | None) -> _Unordered:
    # Imported here, since problem files hold samples and their reader decodes these.
    from fokas.io.columns import Table
    from fokas.io.reading import read_bytes
    from fokas.io.sheets import read_sheet

    raw = read_bytes(Path(spec["file"]), limits.DATA_FILE_BYTES)
    sheet = read_sheet(raw, spec.get("sheet"))
    with sheet.explained():
        table = Table(sheet)
        columns = _named(table, spec["columns"]) if "columns" in spec else _evident(table)
    places, values = (
        exact_column(texts, table.cells(column), partial(table.place, column))
        for column, texts in zip(columns, table.plain(columns, mark), strict=True)
    )
    return places, values, lambda row: f"row {table.numbers[row]}"


def _named(table: "Table", names: object) -> list[int]:
    if not isinstance(names, list) or len(names) != 2:
        raise InputError('expected two columns. Write columns = ["time", "value"], or [1, 3].')
    columns: list[int] = []
    every = range(table.width)
    for name in names:
        found = table.find([name.strip()]) if isinstance(name, str) else []
        found = found or [k for k in every if str(k + 1) == str(name)]  # saved keys are all text
        if len(found) > 1:
            raise InputError(f"columns {table.listing(found)} are all {name!r}. Choose by number.")
        if not found:
            raise InputError(f"it has no column {name!r}. Choose from {table.listing(every)}.")
        columns += found
    if columns[0] == columns[1]:
        raise InputError("columns names one column twice. Give the places, and then the values.")
    return columns


def _evident(table: "Table") -> list[int]:
    from fokas.io.columns import bare

    columns = table.telling()
    if len(columns) < 2:
        raise InputError("it has one column. Give two: the position or time, and then the value.")
    mend = "Choose the position or time and then the value, as in columns = [{}, {}]."
    if len(columns) > 2:
        raise InputError(
            f"it has {len(columns)} columns: {table.listing(columns)}. "
            + mend.format(columns[0] + 1, columns[1] + 1)
        )
    first, second = (bare(table.name(k).split("_")[0]) for k in columns)
    second = second if second == "T" else second.lower()  # T is a temperature
    if second not in _PLACE_NAMES or first.lower() in _PLACE_NAMES:
        return columns
    if first.lower() in _VALUE_NAMES or len(second) > 1:
        return columns[::-1]
    raise InputError(
        f"its columns {table.listing(columns)} may be the wrong way round. "
        + mend.format(columns[1] + 1, columns[0] + 1)
    )


def _from_lists(pair: list[list], mark: str | None) -> _Unordered:
    if len(pair[0]) != len(pair[1]):
        raise InputError(
            f"there are {len(pair[0])} places but {len(pair[1])} values. Give one for each."
        )

    def where(column: int, index: int) -> str:
        return f"{('places', 'values')[column]}[{index}]"

    cells = [[_cell(value) for value in part] for part in pair]
    places, values = (
        exact_column(texts, cells[column], partial(where, column))
        for column, texts in enumerate(plain_columns(cells, mark, "", where))
    )
    return places, values, lambda index: f"index {index}"


def _cell(value: object) -> str:
    if isinstance(value, str):
        return value.strip()
    if hasattr(value, "_mpf_"):
        from fokas.language.scope import Scope

        value = Scope({}).constant(value)
    text = "" if value is None else str(value).lower()
    number = isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool)
    return Stored(text) if number and not is_not_finite(text) else text


def _ordered(
    places: list[mpq], values: list[mpq], name: Callable[[int], str]
) -> tuple[list[mpq], list[mpq]]:
    order: Sequence[int] = sorted(range(len(places)), key=places.__getitem__)
    kept = list(order[:1])
    for before, index in pairwise(order):
        if places[index] != places[before]:
            kept.append(index)
        elif values[index] != values[before]:
            raise InputError(
                f"{name(before)} and {name(index)} give two values at {_shown(places[index])}: "
                f"{_shown(values[before])} and {_shown(values[index])}. Keep one of them."
            )
    if len(kept) < 2:
        raise InputError("there are fewer than two samples. Give at least two.")
    return [places[k] for k in kept], [values[k] for k in kept]


def _shown(value: mpq) -> str:
    from sympy import Rational

    from fokas.text.numbers import exact_text

    return exact_text(Rational(int(value.numerator), int(value.denominator)))
