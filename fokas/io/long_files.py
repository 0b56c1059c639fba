"""A long file whose rows are all alike, with no Python object for each cell.

The general reader finds the table in an excerpt, so headers, separators and columns have one set
of rules. Whatever the excerpt can't vouch for is `Unusual`, and is left to that reader too.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy

from derive import limits
from derive.algebra.scaled import Exact, Scaled
from derive.errors import InputError
from fokas.io.columns import Table
from fokas.io.numerals import exact, is_no_reading, shows_its_mark
from fokas.io.patterns import NUMBER, Field, Lines, Unusual
from fokas.io.readings import FLAGS, Readings, Record, flagged, left_out
from fokas.io.records import record_in
from fokas.io.sheets import split

_ENDS = 100  # lines, within which the table must start and end
_MIDDLE = 1000  # lines of the excerpt, so that the table outweighs what stands around it
_MOST_PATTERNS = 100_000


def read_long(raw: bytes, spec: Mapping[str, Any], mark: str | None) -> Readings | None:
    if "date_format" in spec or not _MIDDLE + 2 * _ENDS < raw.count(b"\n") < limits.SAMPLES + _ENDS:
        return None
    if b"\0" in raw:  # wide characters, or a workbook
        return None
    if b"\r" in raw:
        raw = raw.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if raw.count(b"\n") >= limits.SAMPLES + _ENDS:
            return None
    try:
        return _LongFile(Lines(raw), spec, mark).readings()
    except (InputError, Unusual):
        return None


class _LongFile:
    def __init__(self, lines: Lines, spec: Mapping[str, Any], mark: str | None) -> None:
        self._lines, self._is_named = lines, spec.get("columns") is not None
        if len(lines.patterns) > _MOST_PATTERNS:
            raise Unusual
        # A note on a comment would give the row's number in the excerpt.
        late = b"\n".join(lines.patterns[kind] for kind in _distinct(lines.kinds[_ENDS:]))
        if any(sign in late for sign in (b"#", b"%", b"!", b"//")):
            raise Unusual
        count = len(lines)
        middle = numpy.linspace(_ENDS, count - _ENDS - 1, _MIDDLE).astype(int)
        shown = numpy.r_[:_ENDS, middle, count - _ENDS : count]
        self._excerpt = record_in(b"\n".join(map(lines.__getitem__, shown)), spec, mark)
        assert self._excerpt.source
        self._table, self._columns = self._excerpt.source
        numbers = self._table.numbers
        self._shown = shown[numpy.array(numbers) - 1]
        self._rows = numpy.arange(self._shown[0], self._shown[-1] + 1)
        is_whole = len(numbers) == len(self._excerpt.places) == numbers[-1] - numbers[0] + 1
        fills = numbers[0] < _ENDS and numbers[-1] > len(shown) - _ENDS
        if not (is_whole and fills and len(self._rows) <= limits.SAMPLES):
            raise Unusual
        self._cells = {
            kind: _cells(lines.patterns[kind], self._table)
            for kind in _distinct(lines.kinds[self._rows])
        }
        if self._cells.keys() & lines.kinds[: self._rows[0]].tolist():  # it may come again
            raise Unusual
        self._skips = "missing" in spec or bool(self._excerpt.moments)
        self._mark = mark or self._evident_mark()

    def _fields(self, *columns: int) -> dict[int, Field]:
        """The cells of these columns, joined."""
        return {
            kind: Field(
                " ".join(cells[k][0] for k in columns),
                tuple(
                    n
                    for k in columns
                    for n in range(cells[k][1], cells[k][1] + len(cells[k][0]) + 1)
                )[:-1],
            )
            for kind, cells in self._cells.items()
        }

    def _evident_mark(self) -> str:
        """A hidden 1,234 or 1.234 must be as sure as if all the rows were read."""
        columns = self._columns[-1:] if self._excerpt.moments else self._columns
        written = "".join(cells[k][0] for cells in self._cells.values() for k in columns)
        mark = "," if "," in written else "."
        is_usual = mark not in written or (mark == "." and self._table.delimiter != ";")
        if is_usual or any(any(map(shows_its_mark, self._table.cells(k))) for k in columns):
            return mark
        raise Unusual

    def _require_steady_others(self) -> None:
        """The other columns must look throughout as they do in the excerpt."""
        table = self._table
        for column in set(range(len(next(iter(self._cells.values()))))) - set(self._columns):
            texts = {cells[column][0] for cells in self._cells.values()}
            words = {text for text in texts if not NUMBER[self._mark].fullmatch(text)}
            are_gaps = self._is_named and all(map(is_no_reading, words))
            if any("0" in word for word in words) or (words and len(texts) > 1 and not are_gaps):
                raise Unusual
        if table.width > 2 and table.counts(0):  # it may have been taken for the rows' numbers
            fields = self._fields(0)
            if not all(field.text.isdecimal() for field in fields.values()):
                raise Unusual
            if not numpy.diff(
                numpy.sort(self._lines.numbers(self._rows, fields, ".").counts)
            ).all():
                raise Unusual

    def readings(self) -> Readings:
        lines, rows, excerpt = self._lines, self._rows, self._excerpt
        if len({*map(len, self._cells.values())}) > 1:
            raise Unusual
        self._require_steady_others()
        times, fields = self._fields(*self._columns[:-1]), self._fields(self._columns[-1])
        if any(not cells[k][0] for cells in self._cells.values() for k in self._columns[:-1]):
            raise Unusual
        lost = [k for k, (text, _) in fields.items() if "0" not in text and is_no_reading(text)]
        is_read = ~numpy.isin(lines.kinds[rows], lost)
        if lost and not (self._skips and is_read[0] and is_read[-1] and is_read.mean() > 0.75):
            raise Unusual
        fields = {kind: field for kind, field in fields.items() if kind not in lost}
        read = rows[is_read]
        values, moments, note = lines.numbers(read, fields, self._mark), None, ""

        def name(index: int) -> str:
            return f"row {read[index] + 1}"

        if excerpt.moments:
            moments = lines.moments(rows, times)
            if moments.offsets is None and (zone := excerpt.moments[0].offset) is not None:
                moments = replace(moments, offsets=numpy.full(len(rows), zone))
            texts = (
                (k, lines.text(read[k], fields).lower().replace(",", "."))
                for k in _near_flags(values)
            )
            change = moments.clock_change(lambda index: f"row {rows[index] + 1}")
            note = f"{change} {flagged(texts, name)}".strip()
        places = moments.universal if moments else lines.numbers(rows, times, self._mark)
        self._require_agreement(excerpt, places, values, is_read)
        if lost:
            places, moments = places[is_read], moments and moments[is_read]
            gap = numpy.diff(numpy.sort(places.counts)).max(keepdims=True).item() * places.unit
            first = f"row {rows[is_read.argmin()] + 1}"
            note = f"{left_out(len(rows) - len(read), first, gap, bool(moments))} {note}".strip()
        return Readings(places, values, name, moments, note)

    def _require_agreement(
        self, excerpt: Record, places: Scaled, values: Scaled, is_read: Exact
    ) -> None:
        shown = self._shown - self._rows[0]
        known = [exact(text) for text in excerpt.texts if text is not None]
        own = values[(is_read.cumsum() - 1)[shown[is_read[shown]]]]
        if places[shown] != excerpt.places or own != known:
            raise Unusual


def _distinct(kinds: Exact) -> list[int]:
    return numpy.flatnonzero(numpy.bincount(kinds)).tolist()


def _cells(pattern: bytes, table: Table) -> list[tuple[str, int]]:
    """Each with where it starts."""
    line = pattern.decode("latin-1")
    if not (line.isascii() and line.replace("\t", " ").isprintable()) or line.count('"') % 2:
        raise Unusual
    found, start = [], 0
    for cell in split(line, table.delimiter):
        if '"' in cell or (start := line.find(cell, start)) < 0:
            raise Unusual
        found.append((cell, start))
        start += len(cell)
    if len(found) < table.width or any(sign in line for sign in ("#", "%", "!", "//")):
        raise Unusual
    return found


def _near_flags(values: Scaled) -> list[int]:
    wholes = {abs(int(flag)) for flag in FLAGS}
    sizes = abs(values.counts)
    near = [(sizes >= int(n / values.unit)) & (sizes <= int((n + 1) / values.unit)) for n in wholes]
    return numpy.flatnonzero(numpy.any(near, axis=0)).tolist()
