"""All the samples that a problem holds, each read once, and their times put on one clock."""

import numbers
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import Any

from gmpy2 import mpq
from sympy import Expr, Symbol

from derive.errors import InputError, blame
from derive.functions.ordering import Ordering
from derive.functions.piecewise import PiecewiseFunction
from derive.symbols import t
from fokas.io.clock import Clock, start_moment, time_unit
from fokas.io.dates import packed_format
from fokas.io.samples import Samples, as_spec, read_samples
from fokas.language.scope import Scope, parameter_name
from fokas.problems.data import DATA_KEYS, from_samples, is_measured

_known: ContextVar[dict[str, Samples] | None] = ContextVar("known", default=None)


@contextmanager
def reading_once(known: dict[str, Samples]) -> Iterator[None]:
    """For copies of one problem that differ only in their parameters."""
    token = _known.set(known)
    try:
        yield
    finally:
        _known.reset(token)


def _read_once(spec: Mapping[str, Any], name: str) -> Samples:
    if (known := _known.get()) is None:
        return read_samples(spec, name)
    if name not in known:
        known[name] = read_samples(spec, name)
    return known[name]


def slots(keys: Mapping[str, Any]) -> Iterator[tuple[str, Any, str]]:
    """For each set of samples: its name in messages, the table that holds it, and its key there."""
    found: list[tuple[str, Any, str]] = [(key, keys, key) for key in DATA_KEYS]
    functions, layers = keys.get("functions"), keys.get("layers")
    if isinstance(functions, Mapping):
        found += [(f"functions.{name}", functions, name) for name in functions]
    for k, layer in enumerate(layers if isinstance(layers, list | tuple) else (), 1):
        found += [(f"layers[{k}].q0", layer, "q0")] * isinstance(layer, Mapping)
    return (slot for slot in found if is_measured(slot[1].get(slot[2])))


def with_specs(keys: Mapping[str, Any]) -> dict[str, Any]:
    """A copy whose samples are dicts of their own, which may be changed."""
    copy = dict(keys)
    if isinstance(functions := keys.get("functions"), Mapping):
        copy["functions"] = dict(functions)
    if isinstance(layers := keys.get("layers"), list | tuple):
        tables = [dict(layer) if isinstance(layer, Mapping) else layer for layer in layers]
        copy["layers"] = tables if isinstance(layers, list) else tuple(tables)
    for name, table, key in slots(copy):
        with blame(name):
            table[key] = as_spec(table[key])
    return copy


def data_files(keys: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """The very dicts in `keys` that name a file."""
    specs = {name: table[key] for name, table, key in slots(keys) if isinstance(table[key], dict)}
    return {name: spec for name, spec in specs.items() if isinstance(spec.get("file"), str)}


def without_files(keys: Mapping[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """The same problem with the samples themselves in place of files, and the notes on those."""
    copy = with_specs(keys)
    records = Records(copy)
    for name, table, key in slots(copy):
        samples = records.samples(_normal(name))
        columns = [
            [Fraction(int(v.numerator), int(v.denominator)) for v in column]
            for column in (samples.places, samples.values)
        ]
        table[key] = {"samples": columns, "interpolation": samples.interpolation}
    if records.is_dated:
        copy["start"] = str(records.clock.start)
    return copy, records.notes


class Records:
    """`measured` has the interpolation of each that has been used."""

    def __init__(self, keys: Mapping[str, Any]) -> None:
        self._specs = {_normal(name): table[key] for name, table, key in slots(keys)}
        self._read = {
            name: _read_once(spec, name)
            for name, spec in self._specs.items()
            if not _is_plain(spec)
        }
        dated = {name: each.moments for name, each in self._read.items() if each.moments}
        self.clock, self.is_dated = _clock(keys).settled(dated), bool(dated)
        for name, moments in dated.items():
            self._read[name] = replace(self._read[name], places=self.clock.times(moments))
        self.notes = [f"{name}: {each.note}" for name, each in self._read.items() if each.note]
        self.notes += [f"{self.clock}."] * self.is_dated
        self.measured: dict[str, str] = {}

    def samples(self, name: str) -> Samples:
        if name not in self._read:
            self._read[name] = read_samples(self._specs[name], name)
        return self._read[name]

    def function(
        self, name: str, variable: Symbol, low: Expr, high: Expr, ordering: Ordering
    ) -> PiecewiseFunction:
        """As `from_samples` has it."""
        self.measured[name] = self._specs[name].get("interpolation", "linear")
        given: Any = self._read.get(name, self._specs[name])
        is_dated = isinstance(given, Samples) and given.moments
        with blame(name):
            if is_dated and variable != t:
                raise InputError("it has dates or clock times, so it can't be a function of x.")
            if variable == t and self.clock.shifts:
                given = self.samples(name)
                given = replace(given, places=self.clock.shifted(given.places))
            try:
                return from_samples(given, name, variable, low, high, ordering)
            except InputError as error:
                if variable != t:
                    raise
                raise self._offering_start(error, self.samples(name)) from None

    def _offering_start(self, error: InputError, samples: Samples) -> InputError:
        if not samples.moments:
            first = f"{float(samples.places[0]):.15g}"
            if form := packed_format(samples.places):
                return InputError(
                    f'{error.message} If those are dates, add date_format = "{form}".'
                )
            return InputError(
                f"{error.message} To count t from the first sample, write start = {first}."
            )
        first, last = (str(samples.moments[k]) for k in (0, -1))
        return InputError(
            f"it runs from {first} to {last}, and isn't extrapolated, but {self.clock}. Give a "
            "start that every record covers."
        )


def _normal(name: str) -> str:
    """With a function's name as the parser spells it."""
    table, _, function = name.partition(".")
    return f"{table}.{parameter_name(function, table)}" if table == "functions" else name


def _is_plain(spec: Mapping[str, Any]) -> bool:
    """Arrays of numbers bear on neither the clock nor the notes, so they needn't be read early."""
    if "samples" not in spec or spec.keys() & {"date_format", "missing"}:
        return False
    return all(isinstance(place, numbers.Real | Decimal) for place in spec["samples"][0][:1])


def _clock(keys: Mapping[str, Any]) -> Clock:
    unit, start = time_unit(keys.get("time_unit", "s")), keys.get("start")
    if start is None or (moment := start_moment(start)):
        return Clock(None if start is None else moment, unit)
    try:
        number = Scope({}).constant(start)
    except InputError:
        number = None
    if number is None or not number.is_Rational:
        raise InputError(
            f'{str(start)[:64]!r} is no moment or plain number. Write start = "2024-07-20 21:00", '
            "or start = 12.5 for a record with plain times.",
            "start",
        )
    return Clock(mpq(number.p, number.q), unit)
