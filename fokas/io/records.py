"""Find the two columns of a record in a file: its positions, times or dates, and its readings."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gmpy2 import mpq

from derive import limits
from derive.errors import InputError
from fokas.io.columns import Table, bare
from fokas.io.dates import fits, moments, offset_in, stamp, with_hours
from fokas.io.numerals import Stamp, exact_column, is_no_reading, is_number, not_a_number
from fokas.io.reading import read_bytes
from fokas.io.readings import Record, flagged, timeline
from fokas.io.sheets import Sheet, read_sheet

if TYPE_CHECKING:
    pass


_PLACE_NAMES = ("t", "x", "time", "position")
_VALUE_NAMES = ("value", "values", "q", "k", "l", "q0", "g", "g0", "g1", "y", "f")
_AXES = {"time": ("t", "time", "Time", "TIME"), "x": ("x", "X", "position")}
_DATE_LIKE = re.compile(r"\d:\d\d|\d[-/.]\w+[-/.]\d|[a-zA-Z].* \d{4}")
_OTHER_STAMP = re.compile(r"\d:\d\d|\b\d{1,4}([-/.])\d\d?\1\d|\b\d{8}[ T_]\d{4}")
_AFTER_TIME = re.compile(r"[ap]\.?m\.?|[-+]\d\d:\d\d|[-+]0\d[03]0|z|utc|gmt", re.I)


def date_format(spec: Mapping[str, Any]) -> str | None:
    form = spec.get("date_format")
    if form is not None and not (isinstance(form, str) and "%" in form and len(form) < 100):
        raise InputError(f'date_format can\'t be {form!r}. Write one such as "%d.%m.%Y %H:%M".')
    return form


def read_record(spec: Mapping[str, Any], mark: str | None, heading: str | None = None) -> Record:
    return record_in(read_bytes(Path(spec["file"]), limits.DATA_FILE_BYTES), spec, mark, heading)


def record_in(
    raw: bytes, spec: Mapping[str, Any], mark: str | None, heading: str | None = None
) -> Record:
    """Plain columns, or else dated ones, or else two rows. `heading` may name the places."""
    form = date_format(spec)
    names, read = spec.get("columns"), partial(read_sheet, raw, spec.get("sheet"))
    if form:
        dated = read(lambda cell: bool(stamp(cell)) or fits(cell, form))
        return _in_sheet(dated, names, mark, heading, form)
    sheet = None
    try:
        sheet = read()
        return _in_sheet(sheet, names, mark, heading)
    except InputError as error:
        if sheet and (turned := _turned(sheet, names)):
            return _in_sheet(turned, names, mark, heading)
        # Dates may have misled the search for the separator, but a limit is met only once.
        if sheet is None or not _share(sheet, _DATE_LIKE, _OTHER_STAMP):
            raise
        dated = read(lambda cell: bool(stamp(cell)))
        stamped = sum(Stamp in map(type, row) for row in dated.rows)
        unknown = InputError(
            f"{error.message.removesuffix(' Give a number here.')} If its rows are dated, give "
            'their form, as in date_format = "%d.%m.%Y %H:%M".'
        )
        if stamped < 2 and _share(sheet, _OTHER_STAMP) > 0.5:
            raise unknown from None
        if stamped < 2 or 2 * stamped < sum(sum(map(is_number, row)) > 1 for row in dated.rows):
            raise
    try:
        return _in_sheet(dated, names, mark, heading)
    except InputError:
        if dated.delimiter == " " != sheet.delimiter and _is_cut_amiss(dated, sheet.delimiter):
            raise unknown from None
        raise


def _is_cut_amiss(sheet: Sheet, delimiter: str) -> bool:
    """Whether spaces found only parts of its dates, and left cells such as "CET,18.5"."""
    return any(delimiter in cell and not is_number(cell) for cell in sheet.rows[-1])


def _share(sheet: Sheet, *patterns: re.Pattern[str]) -> float:
    """Of the rows, those that hold one of these."""
    rows = [" ".join(row)[:2000] for row in sheet.rows[:: len(sheet.rows) // 100 + 1]]
    return sum(any(each.search(row) for each in patterns) for row in rows) / max(len(rows), 1)


def _turned(sheet: Sheet, names: object) -> Sheet | None:
    """With rows for columns, if the places lie along one row and the values along another."""
    rows = [k for k, row in enumerate(sheet.rows) if sum(map(is_number, row)) > 1]
    if not 2 <= len(rows) < len(sheet.rows[rows[0]] if rows else ()) or sheet.uncomputed:
        return None
    lines = [sheet.rows[k] for k in rows]
    margin = min(next(k for k, cell in enumerate(line) if cell) for line in lines)
    labels = [line[margin] for line in lines]
    if any(map(stamp, labels)) or any(len(row) >= len(lines[0]) for row in sheet.rows[: rows[0]]):
        return None
    if any(map(is_number, labels)) and (names is not None or len(rows) > 2):
        return None
    if not all(map(is_number, lines[0][margin + 1 :])):
        return None
    turned = Sheet(sheet.delimiter.replace(" ", "\t"), across=[sheet.numbers[k] for k in rows])
    for number, cells in enumerate(zip_longest(*lines, fillvalue=""), 1):
        turned.add(number, list(cells))
    return turned


def _in_sheet(
    sheet: Sheet, names: object, mark: str | None, heading: str | None, form: str | None = None
) -> Record:
    with sheet.explained():
        table = Table(sheet)
        first, second = _evident(table, heading) if names is None else _named(table, names)
    if heading and names is None:
        _require_axis(table, first, heading)
    cells, where = table.cells(second), partial(table.place, second)

    def name(row: int) -> str:
        return f"{'column' if sheet.across else 'row'} {table.numbers[row]}"

    if not (form or _is_dated(table, first)):
        places, texts = table.plain([first, second], mark)
        if texts[0] is None and stamp(cells[0]):  # the times may come second
            raise not_a_number(cells[0], where(0))
        exact = exact_column(places, table.cells(first), partial(table.place, first))
        return Record(exact, texts, cells, name, where, source=(table, [first, second]))
    parts = _parts(table, first)
    if second in parts:
        raise InputError(
            f"column {table.listing([second])} is part of the time. Give the date's column, then "
            "the readings': the clock time is found beside the date."
        )
    columns = [table.cells(part) for part in parts]
    if len(parts) > 1:  # a workbook's dates have a time of their own
        columns[0] = [c.removesuffix(" 00:00:00") for c in columns[0]]
    written = [" ".join(row).strip() for row in zip(*columns, strict=True)]
    headings = [header[part] for header in table.headers for part in parts]
    written = written if form else [with_hours(text, headings) for text in written]
    kept = [k for k, text in enumerate(written) if text or not is_no_reading(cells[k])]
    found = moments([written[k] for k in kept], form, lambda k: table.place(first, kept[k]))
    zones = map(offset_in, headings)
    if (
        found[0].offset is None
        and (zone := next((z for z in zones if z is not None), None)) is not None
    ):
        found = [moment._replace(offset=zone) for moment in found]
    (texts,) = table.plain([second], mark, others=True)
    whole = Record([mpq()] * len(cells), texts, cells, name, where).only(kept)
    notes = timeline(found).clock_change(whole.name), flagged(enumerate(whole.texts), whole.name)
    return replace(
        whole,
        places=[moment.universal for moment in found],
        moments=found,
        note=" ".join(notes).strip(),
        source=(table, [*parts, second]),
    )


def _require_axis(table: Table, column: int, heading: str) -> None:
    """A history must not pass for a profile, nor a line along y for one along x."""
    other, flag = ("x", "t") if heading == "time" else ("time", "x")
    is_generic = table.width == 2 and table.find(["y"])  # "x,y" may head any curve
    if bare(table.name(column)) in _AXES[other] and not is_generic:
        raise InputError(
            f"column {table.listing([column])} makes it a "
            f"{'profile' if other == 'x' else 'history'}. Give its {flag} instead, or name the "
            "columns."
        )
    if heading == "x" and len(set(table.cells(column))) == 1:
        for along in table.find(["y", "z"]) if table.width > 2 else ():
            if len(set(table.cells(along))) > 1:
                raise InputError(
                    f"its x never changes, but column {table.listing([along])} does. Name the "
                    "position's column and the value's, with columns."
                )


def _is_dated(table: Table, column: int) -> bool:
    cells = table.cells(column)
    return 2 * sum(type(cell) is Stamp for cell in cells) > sum(map(bool, cells))


def _kind(table: Table, column: int) -> str:
    """Which part of a moment most of its cells are, if they are just one."""
    cells = [cell for cell in table.cells(column) if cell] if 0 <= column < table.width else []
    kinds = []
    for cell in cells[:: len(cells) // 100 + 1]:
        found = stamp(cell.removesuffix(" 00:00:00"))
        if found:
            kinds.append("date" * bool(found["date"]) + "time" * bool(found["h"]))
        else:
            kinds.append(
                "date" if type(cell) is Stamp else "suffix" * bool(_AFTER_TIME.fullmatch(cell))
            )
    if "datetime" in kinds:
        return "datetime"
    return max(sorted(set(kinds)), key=kinds.count, default="")


def _parts(table: Table, column: int) -> list[int]:
    """The columns that make up a moment: its date, its time, and AM, PM or an offset."""
    parts, kind = [column], _kind(table, column)
    if other := {"date": "time", "time": "date"}.get(kind):
        way = 1 if kind == "date" else -1
        nearest = sorted(range(table.width), key=lambda k: abs(k - column - way / 4))
        if kind == "date":  # further off, a "Time of max" is a reading
            nearest = [k for k in nearest if abs(k - column) == 1 or _is_one_word(table.name(k))]
        parts += [k for k in nearest if _kind(table, k) == other][:1]
        parts = parts[::way]
    while _kind(table, parts[-1] + 1) == "suffix":
        parts.append(parts[-1] + 1)
    return parts


def _is_one_word(name: str) -> bool:
    return (
        len(re.findall(r"[A-Z]?[a-z]+|[^\W_]+", re.sub(r"(?i)utc|gmt|local", "", bare(name)))) < 2
    )


def _named(table: Table, names: object) -> list[int]:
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


def _evident(table: Table, heading: str | None) -> list[int]:
    columns = table.telling()
    if dated := [k for k in columns if _is_dated(table, k)]:
        parts = _parts(table, dated[0])
        columns = [dated[0], *(k for k in columns if k not in parts)]
        if len(columns) == 2:
            return columns
    elif heading and len(places := table.find([heading])) == 1:
        spare = table.find(["id", "y", "z"]) if len(columns) > 2 else []  # as MOOSE adds them
        if len(values := [k for k in columns if k not in places + spare]) == 1:
            return places + values
    if len(columns) < 2:
        raise InputError("it has one column. Give two: the position or time, and then the value.")
    example = "--columns {},{}" if heading else "columns = [{}, {}]"
    mend = f"Choose the position or time and then the value, as in {example}."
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
