"""Find the table in a sheet: where its numbers start and end, and what its columns are called."""

import logging
import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from itertools import takewhile

from derive import limits
from derive.errors import InputError
from fokas.io.numerals import are_missing, is_number, plain_columns, shows_its_mark
from fokas.io.sheets import Sheet, split, too_many_rows

_NUMBER_LIKE = re.compile(r"[-+−<>~]?[.,]?\d")
_INDEX_NAMES = {"", "#", "index", "idx", "id", "i", "n", "no", "nr", "row", "sample", "unnamed"}
_HEADER_ROWS = 4  # names, units, a ruled line

_log = logging.getLogger("fokas")


def bare(name: str) -> str:
    """A column's name without its unit: "t (s)", "t [s]", "t / s" and "t, s" are all "t"."""
    return re.split(r"[(\[/,:]| in ", name, maxsplit=1)[0].strip(" .'\"")


class Table:
    """A row that may be data is never dropped: it stays, to be read or refused by its number."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet, self.delimiter = sheet, sheet.delimiter
        rows = sheet.rows
        shapes = Counter(_shape(row) for row in rows[:: len(rows) // 100 + 1])
        usual = max(shapes, key=lambda s: (len(s) > 1, shapes[s], len(s)), default=())
        if not usual:
            raise InputError("it has no rows of numbers. Give columns of numbers.")
        start = next(
            k
            for k, row in enumerate(rows)
            if set(shape := _shape(row)) >= set(usual) or len(shape) == len(row) > 1
        )
        width, end, self._usual = len(rows[start]), len(rows), usual
        while start and self._may_be_data(rows[start - 1], width):
            start -= 1
        start = self._before_remarks(start, width)
        if self._is_numbering(start, width):
            start += 1
        while self._is_footer(rows[end - 1], width):
            end -= 1
        above = rows[max(start - _HEADER_ROWS, 0) : start]
        kept = [k for k in range(start, end) if rows[k] not in above]  # files joined end to end
        if len(kept) > limits.SAMPLES:
            raise too_many_rows()
        if not kept:
            raise InputError("it has no rows of numbers. Give columns of numbers.")
        self.rows, self.numbers = [rows[k] for k in kept], [sheet.numbers[k] for k in kept]
        self.width = max(map(len, self.rows))
        self._usual_width = Counter(map(len, self.rows)).most_common(1)[0][0]
        self.headers = list(self._headers(start))
        self._require_aligned(above)
        self._top = sheet.numbers[start - 1] if start else 0
        self._note_comments()

    def _is_missing(self, row: list[str]) -> bool:
        """Whether it is a row of data in which every number failed."""
        if len(row) == 1 or len(row) <= self._usual[0]:
            return are_missing(re.split(r"[,;|\t]", row[-1]))
        return are_missing([row[k] if k < len(row) else "" for k in self._usual])

    def _is_header(self, row: list[str]) -> bool:
        return sum(map(bool, row)) > 1 and not _shape(row) and not self._is_missing(row)

    def _before_remarks(self, start: int, width: int) -> int:
        """A line of words, or the header again, doesn't make a title of the data above it."""
        rows, first, sure = self._sheet.rows, start, start
        for k in reversed(range(start)):
            row, shape = rows[k], _shape(rows[k])
            if self._is_header(row) and len(row) > self._usual[-1] and row not in rows[:k]:
                return first
            place = row[self._usual[0]] if len(row) > self._usual[0] else ""
            lost = not place or are_missing([place, ""])
            fits = self.delimiter != " " or len(row) <= width
            if fits and (is_number(place) or (lost and shape) or self._is_missing(row)):
                first = k
                sure = k if len(shape) > 1 else sure
        return sure

    def _is_numbering(self, start: int, width: int) -> bool:
        """pandas numbers unnamed columns, after an index. `,0` may as well be a broken sample."""
        rows = self._sheet.rows
        if width < 3 or rows[start] != ["", *map(str, range(width - 1))]:
            return False
        headed = start and len(rows[start - 1]) == width and self._is_header(rows[start - 1])
        index = [row[0] for row in takewhile(rows[start].__ne__, rows[start + 1 :])]
        return not headed and len(set(index)) == len(index)

    def _note_comments(self) -> None:
        """Where rows begin with a label, one such as #3 makes a comment of its row."""
        if self._usual[0] == 0 or self.delimiter == " " or not any(self.cells(0)):
            return
        for number, line in self._sheet.comments.items():
            shape = _shape(split(line.replace('"', ""), self.delimiter or "\t"))
            if number > self._top and set(shape) >= set(self._usual):
                _log.warning("note: row %d holds numbers, but is skipped as a comment.", number)
                return

    def _may_be_data(self, row: list[str], width: int) -> bool:
        if self._is_missing(row):
            return True
        if sum(map(bool, row)) == 1:
            return is_number(row[-1]) or bool(re.fullmatch(r"[-+.,;|\d\seE]*\d", row[-1]))
        if self.delimiter == " " and len(row) != width:
            return is_number(row[0])
        return any(is_number(cell) or _NUMBER_LIKE.match(cell) for cell in row)

    def _is_footer(self, row: list[str], width: int) -> bool:
        words = not any(map(is_number, row)) and not _NUMBER_LIKE.match(next(filter(None, row)))
        return words and len(row) != width and not self._is_missing(row)

    def _headers(self, start: int) -> Iterator[list[str]]:
        """The rows that may name the columns, from the top; a comment may be one."""
        sheet, first = self._sheet, self.numbers[0]
        above = dict(zip(sheet.numbers[:start], sheet.rows[:start], strict=True))
        numbers = sorted([*above, *(number for number in sheet.comments if number < first)])
        for number in sorted(numbers[-_HEADER_ROWS:], key=lambda number: number not in above):
            line = sheet.comments.get(number)
            names = above[number] if line is None else split(line, self.delimiter or "\t")
            if self.delimiter == " ":
                unquoted = line and (line.strip('"') if line.count('"') == 2 else line)
                names = self._spaced_names(
                    sheet.lines[number - 1] if line is None else unquoted or ""
                )
            quoted = sheet.lines and sheet.lines[first - 1].startswith('"')
            if len(names) == self.width - 1 and quoted and self.counts(0):
                names = ["", *names]  # R leaves out the name of its column of row numbers
            if line and line.startswith('"') and len(names) == 1:  # the whole of it was quoted
                names = split(names[0], self.delimiter or "\t")
            numbered = bool(names) and not names[0]  # its "#" heads a column
            exact = self.delimiter == " " or (line is not None and not numbered)
            fits = len(names) == self.width if exact else len(names) >= self._usual_width
            if fits and sum(map(bool, names)) > 1:
                yield names + [""] * (self.width - len(names))

    def _spaced_names(self, line: str) -> list[str]:
        """Names may have spaces in them, as in `time (s)  q(x, t)`."""
        joined = re.findall(r"[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])?", line)
        choices = [split(line, " "), joined, re.split(r"\s{2,}|\t", line.strip())]
        if '"' not in line:
            choices.reverse()
        return next((names for names in choices if len(names) == self.width), choices[0])

    def _require_aligned(self, above: list[list[str]]) -> None:
        """A stray separator, or a gap between spaces, moves numbers into the wrong columns."""
        width = max(map(len, self._named(above)), default=self._usual_width)
        for number, row in zip(self.numbers, self.rows, strict=True):
            long = self.delimiter and len(row) > width and any(map(is_number, row[width:]))
            short = self.delimiter == " " and 1 < len(row) < self._usual_width
            if long or short:
                mend = (
                    "If numbers have commas in them, separate the columns with semicolons."
                    if self.delimiter == ","
                    else "Give every row one cell for each column."
                )
                raise InputError(f"row {number} has {len(row)} cells, and not {width}. {mend}")

    def _named(self, above: list[list[str]]) -> list[list[str]]:
        if self.delimiter == " ":
            return []
        padded = [names for names in self.headers if not names[0]]
        return [names for names in above if len(names) > 1] + padded

    def cells(self, column: int) -> list[str]:
        return [row[column] if column < len(row) else "" for row in self.rows]

    def name(self, column: int) -> str:
        """From the lowest row that isn't a row of units or a ruled line."""
        for names in reversed(self.headers):
            if any(re.match(r"[^\W\d]", name) for name in names):
                return names[column]
        return ""

    def listing(self, columns: Sequence[int]) -> str:
        names = [f"{k + 1} ({self.name(k)})" if self.name(k) else str(k + 1) for k in columns[:12]]
        return ", ".join(names) + ", …" * (len(columns) > 12)

    def find(self, names: Collection[str]) -> list[int]:
        """The columns with one of these names: as written if any is, or else more loosely."""
        lower = {name.lower() for name in names}
        for wanted, form in ((names, str), (names, bare), (lower, lambda n: bare(n).lower())):
            for header in reversed(self.headers):
                if found := [k for k in range(self.width) if form(header[k]) in wanted]:
                    return found
        return []

    def counts(self, column: int) -> bool:
        cells = self.cells(column)
        return all(cell.isdecimal() for cell in cells) and len(set(cells)) == len(cells)

    def telling(self) -> list[int]:
        """The columns, less margins, an index that is headed as one, and remarks at the right."""
        columns = [k for k in range(self.width) if self.name(k) or any(self.cells(k))]
        while len(columns) > 2 and not any(
            _NUMBER_LIKE.match(cell) or is_number(cell) for cell in self.cells(columns[-1])
        ):
            columns.pop()
        headed = self.headers and bare(self.name(columns[0])).lower() in _INDEX_NAMES
        return columns[1:] if len(columns) > 2 and headed and self.counts(columns[0]) else columns

    def place(self, column: int, row: int) -> str:
        if self._sheet.across:
            return f"row {self._sheet.across[column]}, column {self.numbers[row]}"
        return f"row {self.numbers[row]}, column {self.listing([column])}"

    def plain(
        self, columns: Sequence[int], mark: str | None, others: bool = False
    ) -> list[list[str | None]]:
        """These columns' numbers in plain form, and None for each cell that isn't one.

        With `others`, the rest of the table may show the decimal mark too.
        """
        if self._sheet.uncomputed:
            words = set(self._sheet.numbers) - set(self.numbers)
            self._sheet.require_computed(self._top, columns, words)
        cells = [self.cells(column) for column in columns]
        if others:
            first = (cell for row in self.rows[:100] for cell in row)
            cells.append([cell for cell in first if shows_its_mark(cell)])
        return plain_columns(
            cells, mark, self.delimiter, lambda k, row: self.place(columns[k], row)
        )[: len(columns)]


def _shape(row: list[str]) -> tuple[int, ...]:
    return tuple(column for column, cell in enumerate(row) if is_number(cell))
