"""The JSON form of a saved table."""

import json
from functools import cache
from typing import Any, Literal, NamedTuple

from mpmath import mpf
from sympy import Expr

from derive import limits
from derive.errors import InputError, blame
from fokas.io.coordinates import coordinate
from fokas.io.numerals import bounded
from fokas.language.scope import whole_number

FORMAT_VERSION = 1
COLUMNS = ("x", "t", "value", "error", "guarantee")


class Quantity(NamedTuple):
    """A derivative of q, or with a weight, of ∫ weight·q dx."""

    derivative: int = 0
    time_derivative: int = 0
    weight: str | None = None


class Entry(NamedTuple):
    value: mpf
    error: mpf
    guarantee: Literal["estimated", "proved"]
    x: Expr | None
    t: Expr
    texts: tuple[str, str]  # the value and the error, as they were written


class TableDocument(NamedTuple):
    keys: dict[str, Any]
    quantity: Quantity
    digits: int
    entries: list[Entry]
    relative: bool  # whether data files are named from the table's folder


def checked_quantity(derivative: object, time_derivative: object, weight: str | None) -> Quantity:
    return Quantity(
        whole_number(derivative, "derivative", 0, limits.DERIVATIVE if weight is None else 0),
        whole_number(time_derivative, "time_derivative", 0, limits.DERIVATIVE // 2),
        weight,
    )


def parse_table(text: str) -> TableDocument:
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


def _field(record: object, name: str, kind: Any) -> Any:
    if not isinstance(record, dict) or name not in record or not isinstance(record[name], kind):
        raise InputError(f"{name} is missing, or of the wrong type. Save the table again.")
    return record[name]


def _table(document: dict[str, Any]) -> TableDocument:
    digits = whole_number(_field(document, "digits", int), "digits", 1, limits.DIGITS)
    named = _field(document, "quantity", dict)
    orders = _field(named, "derivative", int), _field(named, "time_derivative", int)
    quantity = checked_quantity(*orders, _field(named, "weight", str | None))
    constant, entries = cache(coordinate), []
    for index, record in enumerate(_field(document, "values", list)):
        with blame(f"values[{index}]"):
            x, t, value, error, guarantee = (_field(record, name, str) for name in COLUMNS)
            if guarantee not in ("estimated", "proved") or error.startswith("-"):
                raise InputError("its error or guarantee makes no sense. Save the table again.")
            point = constant(x) if quantity.weight is None else None
            numbers = bounded(value, error, max(digits, len(value)))
            entries.append(Entry(*numbers, guarantee, point, constant(t), (value, error)))
    if not entries:
        raise InputError("it has no values. Save the table again.")
    keys, relative = _field(document, "problem", dict), document.get("relative_paths") is True
    return TableDocument(keys, quantity, digits, entries, relative)
