"""Tables that are saved with every digit, and loaded back."""

import json
import logging
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from pathlib import Path
from typing import Any

from mpmath import libmp
from sympy import Expr

from derive import limits
from derive.errors import InputError, blame
from fokas.io.reading import decoded, read_bytes
from fokas.io.table_format import (
    COLUMNS,
    FORMAT_VERSION,
    Quantity,
    TableDocument,
    checked_quantity,
    parse_table,
)
from fokas.io.writing import destination, write_whole
from fokas.language.scope import Value
from fokas.problems.files import shipped_file
from fokas.problems.problem import Problem, require_problem
from fokas.problems.records import data_files
from fokas.solutions.result import Result
from fokas.solutions.result_tables import cells, render
from fokas.solutions.solution import Solution

SUFFIXES = (".csv", ".json")

_LARGEST_FILE = 5 * limits.DATA_FILE_BYTES
_SPOT_DIGITS = 10

_log = logging.getLogger("fokas")


@dataclass(frozen=True, repr=False)
class _Loaded(Result):
    """Prints as it was saved: rounding its error up again would make that grow with each save."""

    texts: tuple[str, str]

    def strings(self) -> tuple[str, str]:
        return self.texts


@dataclass(frozen=True)
class SavedTable:
    """`rows` has a row of results for each t. `keys` are the problem's."""

    keys: dict[str, Any]
    quantity: Quantity
    digits: int
    guarantee: str
    rows: list[list[Result]]

    @cached_property
    def problem(self) -> Problem:
        """Built on demand, so that the values outlive any data file that it names."""
        return Problem(**self.keys)


def _weakest(results: list[Result]) -> str:
    return "proved" if all(result.guarantee == "proved" for result in results) else "estimated"


def _from_folder(file: str, folder: Path) -> str:
    """Links are kept where they can be, since they move with the folder."""
    real = os.path.realpath(file)
    for target, start in ((file, folder), (real, os.path.realpath(folder))):
        with suppress(ValueError):  # on another drive
            relative = os.path.relpath(target, start)
            if os.path.realpath(folder / relative) == real:
                return Path(relative).as_posix()
    return Path(real).as_posix()


def _candidates(written: str, table: Path, relative: bool) -> Iterator[Path]:
    """Where a data file should be, and then where it may have gone."""
    folder = table.absolute().parent
    if relative:
        yield folder / written
        yield table.resolve().parent / written
    yield Path(written).absolute()
    parts = [part for part in re.split(r"[/\\]", written) if part not in ("", ".", "..")]
    for start in range(len(parts)):
        tail = parts[start:]
        if ":" not in tail[0]:
            yield folder.joinpath(*tail)
            if len(tail) > 1:  # as with data/ beside results/
                yield folder.parent.joinpath(*tail)
    if shipped := shipped_file(parts):
        yield shipped


def _find_data(table: TableDocument, path: Path) -> None:
    for key, spec in data_files(table.keys).items():
        expected, *others = _candidates(spec["file"], path, table.relative)
        found = next(filter(os.path.isfile, [expected, *others]), expected)
        if found != expected:
            _log.warning("note: %s: %s is missing, so %s is taken for it.", key, expected, found)
        spec["file"] = str(found)


def table_text(
    problem: Problem,
    results: list[Result],
    quantity: Quantity,
    format: str,
    path: Path | None = None,
) -> str:
    """With no `path`, the table is taken to land in the current folder."""
    if format != "json":
        return render(results, format)
    keys = problem.portable_keys()
    files = data_files(keys)
    for spec in files.values():
        spec["file"] = _from_folder(spec["file"], path.parent if path else Path())
    document = {
        "format_version": FORMAT_VERSION,
        "problem": keys,
        **({"relative_paths": True} if files else {}),
        "quantity": quantity._asdict(),
        "guarantee": _weakest(results),
        "digits": min(result.digits for result in results),
        "values": [dict(zip(COLUMNS, cells(result), strict=True)) for result in results],
    }
    return json.dumps(document, indent=2) + "\n"


def save_table(
    path: str | os.PathLike[str],
    problem: Problem,
    rows: Iterable[Iterable[Result] | Result],
    *,
    derivative: int = 0,
    time_derivative: int = 0,
    weight: Value | None = None,
) -> None:
    """Write the results of `q.table` or `q.integral` as .csv or .json.

    The keywords say what the results are, if they aren't q itself.
    """
    require_problem(problem)
    target = destination(path, SUFFIXES)
    listed = list(rows) if isinstance(rows, Iterable) else [rows]
    results = [r for row in listed for r in (row if isinstance(row, Iterable) else [row])]
    if not results or not all(isinstance(result, Result) for result in results):
        raise InputError("expected results. Give what q.table(xs, ts) returns.", "rows")
    quantity = checked_quantity(
        derivative, time_derivative, None if weight is None else str(weight)
    )
    format = target.suffix.lower()[1:]
    if format == "json":
        _require_described(problem, results, quantity)
    write_whole({target: table_text(problem, results, quantity, format, target)})


def _require_described(problem: Problem, results: list[Result], quantity: Quantity) -> None:
    """A result doesn't say what it is a value of, so one is worked out again."""
    if all((result.x is None) == (quantity.weight is not None) for result in results):
        given = max(results, key=lambda result: (result.t != 0, abs(result.value)))
        ((again,),) = rows_of(Solution(problem), quantity, [given.x], [given.t], _SPOT_DIGITS)
        gap = libmp.mpf_abs(libmp.mpf_sub(given.value._mpf_, again.value._mpf_, 53))
        if libmp.mpf_le(
            gap, libmp.mpf_shift(libmp.mpf_add(given.error._mpf_, again.error._mpf_, 53), 1)
        ):
            return
    raise InputError(
        "they aren't values of this problem and quantity. Give the problem that they came from, "
        "and the same derivative, time_derivative or weight.",
        "rows",
    )


def load_table(path: str | os.PathLike[str]) -> SavedTable:
    """Read a table that `save_table` or `fokas solve` wrote as JSON."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected a path, but got {type(path).__name__}. Give one.", "path")
    with blame(str(path)):
        table = parse_table(decoded(read_bytes(Path(path), _LARGEST_FILE)))
    _find_data(table, Path(path))
    loaded: list[Result] = [
        _Loaded(e.value, e.error, e.guarantee, table.digits, e.x, e.t, e.texts)
        for e in table.entries
    ]
    rows = [list(row) for _, row in groupby(loaded, lambda result: result.t)]
    return SavedTable(table.keys, table.quantity, table.digits, _weakest(loaded), rows)


def rows_of(
    q: Solution, quantity: Quantity, xs: list[Expr], ts: list[Expr], digits: int
) -> list[list[Result]]:
    in_x, in_t, weight = quantity
    if weight is not None:
        return [[each] for each in q.integral(ts, weight, digits, time_derivative=in_t)]
    return q.table(xs, ts, digits, in_x, time_derivative=in_t)
