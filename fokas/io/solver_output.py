"""Another solver's values, from columns, a grid, an .npz file or arrays."""

import io
import logging
import math
import os
import re
import zipfile
from bisect import bisect_right
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar, cast

import numpy
from mpmath import libmp
from numpy.typing import ArrayLike, NDArray
from sympy import Expr

from derive import limits
from derive.errors import InputError, blame
from fokas.io.columns import Table
from fokas.io.coordinates import coordinate
from fokas.io.numerals import (
    are_missing,
    is_not_finite,
    is_number,
    not_a_number,
    plain_columns,
)
from fokas.io.reading import decoded, read_bytes
from fokas.io.sheets import Sheet, read_sheet, split
from fokas.io.table_format import Quantity, parse_table
from fokas.io.writing import legible

_NAMES = {
    "x": ("x", "xs", "position"),
    "t": ("t", "ts", "time", "times"),
    "q": ("q", "value", "values", "u"),
}
_LABEL = re.compile(r"(?:[qu]\s*[(_@]?\s*)?([xt])\s*[=_]\s*([^)]+)\)?", re.I)

_Item = TypeVar("_Item", bound=Hashable)
_Values = NDArray[numpy.float64] | list[str]

_log = logging.getLogger("fokas")


@dataclass(frozen=True)
class Output:
    """`values[k]` belongs to `xs[across[k]]` and `ts[down[k]]`.

    The values are float64, or else text in plain form, which may hold more digits.
    """

    name: str
    xs: list[Expr | None]
    ts: list[Expr]
    across: NDArray[numpy.intp]
    down: NDArray[numpy.intp]
    values: _Values
    quantity: Quantity = field(default_factory=Quantity)


def read_output(
    path: str | os.PathLike[str], mark: str | None = None, sheet: str | None = None
) -> Output:
    name = legible(str(path))
    with blame(name):
        raw = read_bytes(Path(path), limits.DATA_FILE_BYTES)
        if Path(path).suffix.lower() == ".npz":
            return _archive(name, raw)
        if Path(path).suffix.lower() == ".json" or re.match(rb'\s*\{\s*"', raw):
            saved = parse_table(decoded(raw))
            xs, across = distinct([entry.x for entry in saved.entries])
            ts, down = distinct([entry.t for entry in saved.entries])
            values = [entry.texts[0] for entry in saved.entries]
            return Output(name, xs, ts, across, down, values, saved.quantity)
        cells = read_sheet(raw, sheet)
        with cells.explained():
            return _from_sheet(name, cells, mark)


def distinct(items: Sequence[_Item]) -> tuple[list[_Item], NDArray[numpy.intp]]:
    places: dict[_Item, int] = {}
    indices = [places.setdefault(item, len(places)) for item in items]
    return list(places), numpy.array(indices, dtype=int)


def _coordinates(items: Sequence[Hashable], key: str) -> tuple[list[Expr], NDArray[numpy.intp]]:
    written, indices = distinct(items)
    try:
        exact, merged = distinct(list(map(coordinate, written)))
    except InputError as error:
        raise InputError(f"{key}: {error.message}") from None
    return exact, merged[indices]


def _points(
    name: str, xs: Sequence[Hashable], ts: Sequence[Hashable], values: _Values, grid: bool
) -> Output:
    """On a grid, the values run through every x for each t."""
    if not 0 < len(values) <= limits.TABLE_VALUES:
        raise InputError(
            f"it has {len(values):,} values. Give from 1 to the limit of {limits.TABLE_VALUES:,}."
        )
    (places, across), (times, down) = _coordinates(xs, "x"), _coordinates(ts, "t")
    if grid:
        across, down = numpy.tile(across, len(ts)), numpy.repeat(down, len(xs))
    return Output(name, places, times, across, down, values)


def from_arrays(name: str, xs: ArrayLike, ts: ArrayLike, values: ArrayLike) -> Output:
    """A grid of shape (len(ts), len(xs)), or three arrays of one shape."""
    if numpy.ma.is_masked(values):
        raise InputError("some values are masked. Leave their points out.")
    try:
        # As objects, lists keep their exact numbers and their text.
        x, t = (numpy.asarray(a, None if hasattr(a, "dtype") else object) for a in (xs, ts))
        q = numpy.asarray(values)
    except ValueError:
        raise InputError("its rows differ in length. Give a value for each x and t.") from None
    lines = x.size in (1, *x.shape) and t.size in (1, *t.shape)
    grid = lines and (
        q.shape == (t.size, x.size)
        or (q.ndim < 2 and q.size == x.size * t.size in (x.size, t.size))
    )
    if not grid and not x.shape == t.shape == q.shape:
        hint = "Transpose it." if q.shape == (x.size, t.size) else "Give a row for each t."
        raise InputError(
            f"the values have shape {q.shape}, but {t.size} times and {x.size} positions need "
            f"{(t.size, x.size)}. {hint}"
        )
    if q.dtype.kind not in "fiuOU":
        raise InputError(f"the values are of type {q.dtype}. Give real numbers.")
    doubles = q.dtype.kind == "f" and q.dtype.itemsize <= 8
    flat = q.astype(float).ravel() if doubles else list(map(_text, q.flat))
    return _points(name, list(x.flat), list(t.flat), flat, grid)


def _text(value: object) -> str:
    if hasattr(value, "_mpf_"):  # str would stop at mp.dps
        return libmp.to_str(value._mpf_, libmp.repr_dps(max(value._mpf_[3], 53)))
    text = str(value).strip().lower()
    if not is_number(text):
        raise InputError(f"{text[:40]!r} is not a real number. Correct it.")
    return "nan" if is_not_finite(text) else text


def _archive(name: str, raw: bytes) -> Output:
    try:
        parts = zipfile.ZipFile(io.BytesIO(raw)).infolist()
        if sum(part.file_size for part in parts) > limits.DATA_FILE_BYTES:
            raise InputError(
                f"it unpacks to more than the limit of {limits.DATA_FILE_BYTES // 10**6} MB. "
                "Save fewer values."
            )
        with numpy.load(io.BytesIO(raw), allow_pickle=False) as archive:
            keys: list[str] = []
            for names in _NAMES.values():
                others = [key for key in archive.files if key not in keys]
                found = [key for key in others if key in names]
                found = found or [key for key in others if key.lower() in names]
                found = found or (others if len(keys) == 2 else [])
                if len(found) != 1:
                    raise InputError(
                        f"can't tell which of its arrays ({', '.join(archive.files)}) is "
                        f"{names[0]}. Save it with numpy.savez(path, x=x, t=t, q=q)."
                    )
                keys += found
            x, t, q = (numpy.asarray(archive[key]) for key in keys)
    except InputError:
        raise
    except Exception:  # a broken archive can raise nearly anything
        raise InputError(
            "it is broken, or holds pickled objects, which are never loaded. Save arrays of "
            "numbers, with numpy.savez(path, x=x, t=t, q=q)."
        ) from None
    turned = x.ndim == t.ndim == 1 and q.shape == (x.size, t.size) and x.size != t.size
    return from_arrays(name, x, t, q.T if turned else q)


def _from_sheet(name: str, sheet: Sheet, mark: str | None) -> Output:
    try:
        table = Table(sheet)
    except InputError:
        if grid := _grid(name, sheet, mark):
            return grid
        raise
    x, t, q = (table.find(names) for names in _NAMES.values())
    if x and t:
        q = q or [column for column in table.telling() if column not in x + t]
        for key, found in zip(_NAMES, (x, t, q), strict=True):
            if len(found) != 1:
                raise InputError(
                    f"can't tell which of its columns, {table.listing(range(table.width))}, is "
                    f"{key}. Head exactly one of them {key}."
                )
        return _columns(name, table, x + t + q, mark)
    if grid := _grid(name, sheet, mark):
        return grid
    columns = table.telling()
    if len(columns) != 3 or any(
        f not in ([], [k]) for f, k in zip((x, t, q), columns, strict=True)
    ):
        raise InputError(
            f"its columns are {table.listing(columns)}. Head three of them x, t and q, or give "
            "a grid with x along the first row and t down the first column."
            " For a history or a profile, give its --x or its --t."
        )
    _log.warning("note: %s: the columns are taken as x, t and q, in that order.", name)
    return _columns(name, table, columns, mark)


def _columns(name: str, table: Table, columns: list[int], mark: str | None) -> Output:
    ours = bool(table.find(["guarantee"]))  # its x and t may be formulas, such as pi/4
    parts = []
    for column, texts in zip(columns, table.plain(columns, mark), strict=True):
        for row, cell in enumerate(table.cells(column)):
            if texts[row] is None:
                if column == columns[2] and is_not_finite(cell):
                    texts[row] = "nan"
                elif column != columns[2] and ours and cell:
                    texts[row] = cell
                else:
                    raise not_a_number(cell, table.place(column, row))
        parts.append(cast(list[str], texts))
    return _points(name, parts[0], parts[1], parts[2], grid=False)


def _grid(name: str, sheet: Sheet, mark: str | None) -> Output | None:
    found = _heading(sheet)
    if found is None:
        return None
    number, corner, labels = found
    sheet.require_computed(number - 1)
    start = bisect_right(sheet.numbers, number)
    margin = min(next(k for k, cell in enumerate(row) if cell) for row in sheet.rows[start:])
    named = [_LABEL.fullmatch(label) for label in labels]
    turned = corner == "x\\t" or all(match and match[1] in "tT" for match in named)
    if not turned and not corner.startswith("t") and not any(named):
        _log.warning("note: %s: it is taken as a grid, with x across and t down.", name)
    labels = [match[2] if match else label for match, label in zip(named, labels, strict=True)]
    body, numbers = [row[margin:] for row in sheet.rows[start:]], sheet.numbers[start:]
    width = len(labels)
    for line, row in zip(numbers, body, strict=True):
        if len(row) != width + 1:
            raise InputError(
                f"row {line} has {len(row)} cells, and not {width + 1}. Give every point a value."
            )

    def where(part: int, k: int) -> str:
        row, column = ((-1, k + 1), (k, 0), (k // width, k % width + 1))[part]
        return f"row {number if row < 0 else numbers[row]}, column {margin + column + 1}"

    cells = [labels, [row[0] for row in body], [cell for row in body for cell in row[1:]]]
    parts = plain_columns(cells, mark, sheet.delimiter, where)
    for part, texts in enumerate(parts):
        for k in (k for k, text in enumerate(texts) if text is None):
            if part < 2 or not is_not_finite(cells[part][k]):
                raise not_a_number(cells[part][k], where(part, k))
            texts[k] = "nan"
    top, side, values = cast(list[list[str]], parts)
    if turned:
        return _points(name, side, top, [v for k in range(width) for v in values[k::width]], True)
    return _points(name, top, side, values, grid=True)


def _heading(sheet: Sheet) -> tuple[int, str, list[str]] | None:
    """A grid's row of positions: its number, what is in its corner, and its other cells."""
    filled = [[cell for cell in row if cell] for row in sheet.rows]
    sizes = Counter(len(row) for row in filled[1:] if is_number(row[0]))
    size = max(sizes, key=lambda size: (sizes[size], size), default=0)
    first = next(
        (k for k, row in enumerate(filled) if len(row) == size and is_number(row[0])), None
    )
    if first is None or size < 2:
        return None
    above = dict(zip(sheet.numbers[:first], filled, strict=False))
    for number, line in sheet.comments.items():
        if number < sheet.numbers[first]:
            above[number] = split(line, sheet.delimiter or "\t")
    side = [row[0] for row in filled[first:]]
    found = None
    for number in sorted(above, reverse=True):
        corner, labels = above[number][: 1 - size], above[number][1 - size :]
        named = all(map(_LABEL.fullmatch, labels))
        # Without labels, a broken first row of three columns could pass for a heading.
        plain = (
            all(map(is_number, labels))
            and _monotonic(labels)
            and (size > 3 or (len(set(side)) == len(side) and not are_missing([*corner, ""])))
        )
        if (
            len(labels) == size - 1
            and (named or plain)
            and not (found and number in sheet.comments)
        ):
            found = number, "".join(corner).lower(), labels
            # A row of values that is broken or commented out may pass for one, under the real one.
            if named or not (all(map(is_number, corner)) or are_missing([*corner, ""])):
                break
    if found:
        return found
    # Arrays can't have an empty corner, so programs put 0, NaN or a count there.
    filler, *labels = filled[first]
    fills = is_not_finite(filler) or _rough(filler) in (0, size - 1)
    if size > 3 and fills and _monotonic(labels) and 0 < len(set(side[1:])) == len(side) - 1:
        return sheet.numbers[first], "", labels
    return None


def _monotonic(labels: list[str]) -> bool:
    values = list(map(_rough, labels))
    return sorted(set(values)) in (values, values[::-1])


def _rough(cell: str) -> float:
    try:
        top, _, bottom = cell.lower().replace(",", ".").replace("d", "e").partition("/")
        return float(top.replace("−", "-")) / float(bottom or 1)
    except (ValueError, ZeroDivisionError):
        return math.nan
