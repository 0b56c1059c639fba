"""Tables that are saved with every digit, and loaded back."""

import json
import logging
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

from gmpy2 import mpq
from mpmath import libmp, mp
from sympy import Expr, Rational

from derive import limits
from derive.errors import InputError, blame
from fokas.data import DATA_KEYS
from fokas.files import decoded, read_bytes, shipped_file
from fokas.numerals import binary
from fokas.output import destination, write_whole
from fokas.problem import Problem, require_problem
from fokas.result import Result
from fokas.solution import Solution
from fokas.tables import COLUMNS, cells, render
from fokas.values import Scope, Value, whole_number

FORMAT_VERSION = 1
SUFFIXES = (".csv", ".json")

_LARGEST_FILE = 5 * limits.DATA_FILE_BYTES
_SPOT_DIGITS = 10
_LONG_DECIMAL = re.compile(rf"-?\d+\.\d{{20,{2 * limits.DIGITS}}}(?:e[-+]?\d{{1,4}})?", re.A)

_log = logging.getLogger("fokas")


class Quantity(NamedTuple):
    """A derivative of q, or with a weight, of ∫ weight·q dx."""

    derivative: int = 0
    time_derivative: int = 0
    weight: str | None = None

    def row(self, q: Solution, xs: list[Any], t: Expr, digits: int) -> list[Result]:
        if self.weight is not None:
            return [q.integral(t, self.weight, digits, time_derivative=self.time_derivative)]
        return q.table(xs, [t], digits, self.derivative, time_derivative=self.time_derivative)[0]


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
    _relative: bool = False  # whether data files are named from the table's folder

    @cached_property
    def problem(self) -> Problem:
        """Built on demand, so that the values outlive any data file that it names."""
        return Problem(**self.keys)


def _weakest(results: list[Result]) -> str:
    return "proved" if all(result.guarantee == "proved" for result in results) else "estimated"


def _data_files(keys: dict[str, Any]) -> dict[str, dict[str, Any]]:
    specs = {key: keys[key] for key in DATA_KEYS if isinstance(keys.get(key), dict)}
    return {key: spec for key, spec in specs.items() if isinstance(spec.get("file"), str)}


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


def _find_data(table: SavedTable, path: Path) -> None:
    for key, spec in _data_files(table.keys).items():
        expected, *others = _candidates(spec["file"], path, table._relative)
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
    files = _data_files(keys)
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
    quantity = _quantity(derivative, time_derivative, None if weight is None else str(weight))
    format = target.suffix.lower()[1:]
    if format == "json":
        _require_described(problem, results, quantity)
    write_whole({target: table_text(problem, results, quantity, format, target)})


def _quantity(derivative: object, time_derivative: object, weight: str | None) -> Quantity:
    return Quantity(
        whole_number(derivative, "derivative", 0, limits.DERIVATIVE if weight is None else 0),
        whole_number(time_derivative, "time_derivative", 0, limits.DERIVATIVE // 2),
        weight,
    )


def _require_described(problem: Problem, results: list[Result], quantity: Quantity) -> None:
    """A result doesn't say what it is a value of, so one is worked out again."""
    if all((result.x is None) == (quantity.weight is not None) for result in results):
        given = max(results, key=lambda result: (result.t != 0, abs(result.value)))
        (again,) = quantity.row(Solution(problem), [given.x], given.t, _SPOT_DIGITS)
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
    return table


def parse_table(text: str) -> SavedTable:
    mend = "Save it again, with fokas solve -o FILE.json."
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"it isn't valid JSON: {error}. {mend}") from None
    version = document.get("format_version") if isinstance(document, dict) else None
    if type(version) is not int or version < 1:
        raise InputError(f"it has no format_version, so it isn't a saved table. {mend}")
    if version > FORMAT_VERSION:
        raise InputError(
            f"its format version is {version}, but this fokas reads only up to {FORMAT_VERSION}. "
            "Upgrade fokas."
        )
    try:
        return _table(document)
    except InputError as error:
        raise InputError(f"the table is broken: {error}") from None


def coordinate(written: object) -> Expr:
    """An x or a t in a table."""
    if isinstance(written, str) and _LONG_DECIMAL.fullmatch(written):  # may be too long for input
        fraction = mpq(written.replace("e+", "e"))
        return Rational(int(fraction.numerator), int(fraction.denominator))
    value = Scope({}).constant(written)
    if value.free_symbols:
        raise InputError(f"{value} is not a number. Correct it.")
    return value


def _field(record: object, name: str, kind: Any) -> Any:
    if not isinstance(record, dict) or name not in record or not isinstance(record[name], kind):
        raise InputError(f"{name} is missing, or of the wrong type. Save the table again.")
    return record[name]


def _table(document: dict[str, Any]) -> SavedTable:
    digits = whole_number(_field(document, "digits", int), "digits", 1, limits.DIGITS)
    named = _field(document, "quantity", dict)
    orders = _field(named, "derivative", int), _field(named, "time_derivative", int)
    quantity = _quantity(*orders, _field(named, "weight", str | None))
    constant, results = cache(coordinate), []
    for index, record in enumerate(_field(document, "values", list)):
        with blame(f"values[{index}]"):
            x, t, value, error, guarantee = (_field(record, name, str) for name in COLUMNS)
            if guarantee not in ("estimated", "proved") or error.startswith("-"):
                raise InputError("its error or guarantee makes no sense. Save the table again.")
            bits = libmp.dps_to_prec(max(digits, len(value)) + 20)
            middle = binary(value, bits)
            # The bound must also cover both roundings to binary.
            slack = libmp.mpf_shift(libmp.mpf_abs(middle), 2 - bits)
            bound = libmp.mpf_add(binary(error, 80), slack, 53, libmp.round_ceiling)
            point = constant(x) if quantity.weight is None else None
            numbers = mp.make_mpf(middle), mp.make_mpf(bound)
            results.append(_Loaded(*numbers, guarantee, digits, point, constant(t), (value, error)))
    if not results:
        raise InputError("it has no values. Save the table again.")
    rows: list[list[Result]] = [list(row) for _, row in groupby(results, lambda result: result.t)]
    keys = _field(document, "problem", dict)
    relative = document.get("relative_paths") is True
    return SavedTable(keys, quantity, digits, _weakest([*results]), rows, relative)
