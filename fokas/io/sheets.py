"""Cut a text file or a workbook into rows of cells, however it was saved."""

import codecs
import csv
import io
import math
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Callable, Container, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice
from typing import TYPE_CHECKING
from xml.etree import ElementTree

from derive import limits
from derive.errors import InputError
from fokas.io.numerals import SHEET_ERROR, Stamp, Stored, is_number
from fokas.io.reading import decoded
from fokas.text.suggestions import suggestion

if TYPE_CHECKING:
    from _csv import Reader

    from openpyxl.worksheet._read_only import ReadOnlyWorksheet as Page

_DELIMITERS = ("\t", ";", "|", ",", " ")  # in order of preference
_SPARE_ROWS = 1000  # for titles and comments
_PACKING = 4  # how much larger than the limit on files a workbook's XML may be
# A spreadsheet's #N/A or #### is a broken cell, and not a comment.
_HASH = (
    rf'(?!{SHEET_ERROR}"?(?:\s*(?:[,;|\t]|$)|\s+[-+−.\d#]))'
    r'#(?!N/A|NV\b|[A-Z/0]+[!?]|#*[,;\t][-+.\d]|##+"?[,;|\t] *"?[-+−.\d#])'
)
_COMMENT = re.compile(rf'\s*"?(?:{_HASH}#*|%+|//|!)')
_REMARK = re.compile(rf"(?<=[\d.])\s+(?:{_HASH}(?!#)|[%!] |//).*")
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\x1a]")
_NO_VALUE = "its formula has no saved value. Recalculate the workbook in a spreadsheet and save it."

_Test = Callable[[str], bool]


@dataclass
class Sheet:
    """The rows that hold anything, less their empty last cells; `numbers` count as editors do."""

    delimiter: str = ""  # none in a workbook
    rows: list[list[str]] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)
    comments: dict[int, str] = field(default_factory=dict)
    lines: list[str] = field(default_factory=list)
    # The row's number and the column's index of each formula that has no value, and looks empty.
    uncomputed: list[tuple[int, int]] = field(default_factory=list)
    across: list[int] = field(default_factory=list)  # the rows that became columns, if any did

    def add(self, number: int, cells: list[str]) -> None:
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            self.rows.append(cells)
            self.numbers.append(number)

    def require_computed(
        self, after: int, columns: Container[int] | None = None, skipped: Container[int] = ()
    ) -> None:
        for number, column in self.uncomputed:
            if number > after and number not in skipped and (columns is None or column in columns):
                raise InputError(_no_value(number, column))

    @contextmanager
    def explained(self) -> Iterator[None]:
        """Formulas with no values may be why the table makes no sense."""
        try:
            yield
        except InputError as error:
            if not self.uncomputed or _NO_VALUE in error.message:
                raise
            raise InputError(f"{_no_value(*self.uncomputed[0])} Without it, {error}") from None


def _no_value(number: int, column: int) -> str:
    return f"row {number}, column {column + 1}: {_NO_VALUE}"


def too_many_rows() -> InputError:
    return InputError(f"more rows than the limit of {limits.SAMPLES:,}. Thin them out.")


def read_sheet(raw: bytes, name: object = None, is_stamp: _Test | None = None) -> Sheet:
    """`name` chooses a workbook's sheet, by its title or its number from 1.

    Cells that pass `is_stamp` become `Stamp`s.
    """
    if raw.startswith(b"PK\3\4"):
        return _workbook(raw, name, is_stamp)
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("it is an old or encrypted Excel file. Save it as plain .xlsx or as CSV.")
    if name is not None:
        raise InputError("it is a text file, which has no sheets. Remove sheet.")
    wide = raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE))
    text = (raw.decode("utf-32", "replace") if wide else decoded(raw)).rstrip("\0")
    if "\0" in text:
        raise InputError("it is neither text nor an .xlsx workbook. Save it as CSV.")
    return _text(_INVISIBLE.sub("", text), is_stamp)


def _stamped(cells: list[str], is_stamp: _Test | None) -> list[str]:
    if is_stamp is None:
        return cells
    return [Stamp(cell) if is_stamp(cell) and not is_number(cell) else cell for cell in cells]


def split(line: str, delimiter: str) -> list[str]:
    try:
        return [cell.strip() for cell in next(_reader([line], delimiter), [])]
    except csv.Error:
        return [line]


def _reader(lines: Iterable[str], delimiter: str) -> "Reader":
    if delimiter == " ":
        lines = (line.replace("\t", " ").replace("\u00a0", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _text(text: str, is_stamp: _Test | None) -> Sheet:
    most = limits.SAMPLES + _SPARE_ROWS
    if text.count("\n") > 2 * most:  # some files have an empty line after every row
        raise too_many_rows()
    lines = text.split("\n")
    if len(lines) - lines.count("") > most:
        raise too_many_rows()
    sheet = Sheet(lines=lines)
    if any(sign in text for sign in ("#", "%", "//", "!")):
        for index, line in enumerate(lines):
            if opening := _COMMENT.match(line):
                # A header may start with a quoted "#", whose closing mark must close something.
                quote = '"' * ('"' in opening[0] and line.count('"') % 2 == 0)
                sheet.comments[index + 1], lines[index] = quote + line[opening.end() :], ""
            elif '"' not in line:
                lines[index] = _REMARK.sub("", line)
    filled = [line for line in lines if line]
    trial = [line[:100_000] for line in filled[:: len(filled) // 100 + 1]]
    trial = [re.sub(r"(\d{20})\d+", r"\1", line)[:2000] for line in trial]
    choices = _DELIMITERS[:-1] if is_stamp and _needs_no_spaces(trial, is_stamp) else _DELIMITERS
    sheet.delimiter = max(choices, key=lambda delimiter: _fit(trial, delimiter, is_stamp))
    reader, number = _reader(lines, sheet.delimiter), 1
    unclosed = "row {}: a quotation mark is not closed. Close or remove it."
    try:
        for cells in reader:
            for swallowed in lines[number : reader.line_num]:
                if _count(split(swallowed.replace('"', ""), sheet.delimiter)) > 1:
                    raise InputError(unclosed.format(number))
            sheet.add(number, _stamped([cell.strip() for cell in cells], is_stamp))
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"row {number}: a cell is too long. Look for an unclosed quotation mark."
        ) from None
    return sheet


def _count(cells: list[str]) -> int:
    return sum(map(is_number, cells))


def _needs_no_spaces(lines: list[str], is_stamp: _Test) -> bool:
    """Spaces would part a date from its time, and swallow the empty cells between tabs."""

    def dated(delimiter: str) -> list[list[str]]:
        rows = (_stamped(split(line, delimiter), is_stamp) for line in lines)
        return [row for row in rows if Stamp in map(type, row)]

    spaced = len(dated(" "))
    return any(
        2 * len(rows) > spaced and any(_count(row) > 1 for row in rows)
        for rows in map(dated, _DELIMITERS[:-1])
    )


def _fit(lines: list[str], delimiter: str, is_stamp: _Test | None) -> tuple[int, ...]:
    """Best where most rows hold two numbers, fewest numbers are run together, and widths agree."""
    rows = [_stamped(split(line, delimiter), is_stamp) for line in lines]
    numeric = [row for row in rows if _count(row) > 1]
    garbled = sum(
        cell[:1].isdigit() and not is_number(cell) for row in numeric for cell in row[:20]
    )
    alike = max(Counter(map(len, numeric)).values(), default=0)
    lone = 0 if numeric else sum(len(row) > 1 and _count(row) for row in rows)
    return len(numeric), -garbled, alike, lone


def _workbook(raw: bytes, name: object, is_stamp: _Test | None) -> Sheet:
    import openpyxl

    try:
        unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(raw)).infolist())
        if unpacked > _PACKING * limits.DATA_FILE_BYTES:
            raise InputError(
                f"it unpacks to more than the limit of {_PACKING * limits.DATA_FILE_BYTES // 10**6}"
                " MB. Save the columns that matter as CSV."
            )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which don't matter here
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            pages = {page.title: page for page in book.worksheets}
            sheet, page = Sheet(), _chosen(pages, name, is_stamp)
            for number, cells in enumerate(_cells(page), 1):
                if cells and (opening := _COMMENT.match(cells[0])):
                    sheet.comments[number] = "\t".join(cells)[opening.end() :]
                else:
                    sheet.add(number, _stamped(cells, is_stamp))
                if len(sheet.rows) > limits.SAMPLES + _SPARE_ROWS:
                    raise too_many_rows()
            found = _uncomputed(page, raw)
            sheet.uncomputed = [place for place in found if place[0] not in sheet.comments]
            return sheet
    except InputError:
        raise
    except Exception:  # a broken workbook can raise nearly anything
        raise InputError("it is not a readable .xlsx workbook. Save it again, or as CSV.") from None


def _chosen(pages: dict[str, "Page"], name: object, is_stamp: _Test | None) -> "Page":
    if name is None:
        filled = [
            title
            for title, page in pages.items()
            if sum(
                _count(_stamped(cells, is_stamp)) > 1 for cells in islice(_cells(page), _SPARE_ROWS)
            )
            > 1
        ]
        if len(filled) > 1:
            raise InputError(
                f"several sheets hold numbers: {', '.join(filled)}. Choose one, with sheet = "
                f'"{filled[0]}" (for a table to check, --sheet).'
            )
        return pages[(filled or list(pages))[0]]
    if isinstance(name, str) and name in pages:
        return pages[name]
    if str(name).isdecimal() and 1 <= int(str(name)) <= len(pages):
        return list(pages.values())[int(str(name)) - 1]
    raise InputError(f"it has no sheet {name!r}. {suggestion(str(name), pages)}")


def _uncomputed(page: "Page", raw: bytes) -> list[tuple[int, int]]:
    """From the XML, since openpyxl shows a missing value just as it shows the result ""."""
    from openpyxl.utils import coordinate_to_tuple

    with page._get_source() as source:
        xml = source.read()
    if not re.search(rb"[<:]f[\s/>]", xml):
        return []
    missing, zeros, number, computed = [], [], 0, False
    for _, row in ElementTree.iterparse(io.BytesIO(xml)):
        if row.tag.rpartition("}")[2] != "row":
            continue
        number, column = int(float(row.get("r", number + 1))), 0
        for cell in row:
            column = coordinate_to_tuple(cell.attrib["r"])[1] if cell.get("r") else column + 1
            if cell.find("{*}f") is None or cell.find("{*}is") is not None:
                continue
            value = cell.findtext("{*}v")
            if value is None or (not value and cell.get("t") != "str"):
                missing.append((number, column - 1))
            elif value == "0":
                zeros.append((number, column - 1))
            else:
                computed = True
        row.clear()
    # XlsxWriter saves 0 for every formula, and asks whoever opens the file to work them out.
    archive = zipfile.ZipFile(io.BytesIO(raw))
    stale = not computed and any(
        re.search(rb'fullCalcOnLoad="(1|true)"', archive.read(part))
        for part in archive.namelist()
        if part.endswith("/workbook.xml")
    )
    return sorted(missing + zeros) if stale else missing


def _cells(page: "Page") -> Iterator[list[str]]:
    page.reset_dimensions()  # some programs record too small a range
    for values in page.iter_rows(values_only=True):
        yield [
            Stored(value)
            if type(value) is int or (type(value) is float and math.isfinite(value))
            else _INVISIBLE.sub("", "" if value is None else str(value)).strip()
            for value in values
        ]
