"""Read a column of very many lines at once.

A line's pattern is the line with 0 for each digit. A million lines have few patterns, and each
shows where its lines' digits stand.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import count
from typing import NamedTuple

import numpy
from gmpy2 import mpq

from derive.algebra.scaled import Exact, Scaled, narrowed, objects, plus, times
from fokas.io.dates import DAY, certain_days, stamp
from fokas.io.timeline import Timeline

NUMBER = {
    mark: re.compile(
        rf"(?P<sign>[+-]?)(?=[{mark}]?0)(?P<whole>0{{,40}})(?:[{mark}](?P<fraction>0{{,40}}))?"
        r"(?:[eE](?P<way>[+-]?)(?P<exponent>0{1,3}))?"
    )
    for mark in ".,"
}

_ZEROS = bytes.maketrans(b"123456789", b"000000000")
_MACHINE_DIGITS = 18
_WIDEST = 360  # powers of ten between the numbers of a column


class Unusual(Exception):
    """The lines must be read one by one, to be understood or refused."""


class Field(NamedTuple):
    """A cell's pattern, or those of several with spaces between, and each character's place."""

    text: str
    places: tuple[int, ...]


class _Alike(NamedTuple):
    """The lines in which a field has one pattern. Its places count from `starts`."""

    field: Field
    rows: Exact
    starts: Exact


class Lines:
    """`kinds` has each line's index in `patterns`."""

    def __init__(self, raw: bytes) -> None:
        self._raw, self._bytes = raw, numpy.frombuffer(raw, numpy.uint8)
        lines = raw.translate(_ZEROS).split(b"\n")
        known = defaultdict[bytes, int](count().__next__)
        self.kinds = numpy.fromiter(map(known.__getitem__, lines), numpy.int64, len(lines))
        self.patterns: list[bytes] = [*known]
        lengths = numpy.array([*map(len, known)])[self.kinds] + 1
        self._starts = lengths.cumsum() - lengths

    def __len__(self) -> int:
        return len(self.kinds)

    def __getitem__(self, row: int) -> bytes:
        start = self._starts[row]
        return self._raw[start : start + len(self.patterns[self.kinds[row]])]

    def text(self, row: int, fields: Mapping[int, Field]) -> str:
        return _text(self[row], fields[self.kinds[row]])

    def _alike(self, rows: Exact, fields: Mapping[int, Field]) -> Iterator[_Alike]:
        """`fields` are by kind. The rows that it gives are indices in `rows`."""
        known: dict[Field, int] = {}
        group, indent = numpy.zeros((2, len(self.patterns)), int)
        for kind, (text, places) in fields.items():
            own = Field(text, tuple(place - places[0] for place in places))
            group[kind], indent[kind] = known.setdefault(own, len(known)), places[0]
        kinds = self.kinds[rows]
        groups = group.astype(numpy.min_scalar_type(len(known)))[kinds]
        order, stops = groups.argsort(kind="stable"), numpy.bincount(groups).cumsum()
        starts = self._starts[rows] + indent[kinds]
        for field, some in zip(known, numpy.split(order, stops[:-1]), strict=False):
            if len(some):
                yield _Alike(field, some, starts[some])

    def _digits(self, alike: _Alike, found: re.Match[str], *groups: str) -> Exact:
        """Those of these groups, run together as one number in each line."""
        text, places = alike.field
        wanted = [places[k] for name in groups for k in range(*found.span(name)) if text[k] == "0"]
        number = numpy.zeros(len(alike.rows), numpy.int64)
        for first in range(0, len(wanted), _MACHINE_DIGITS):
            some, part = wanted[first : first + _MACHINE_DIGITS], numpy.zeros_like(alike.starts)
            for place in some:
                part *= 10
                part += self._bytes[place:].take(alike.starts) & 15
            number = plus(times(number, 10 ** len(some)), part) if first else part
        return number

    def numbers(self, rows: Exact, fields: Mapping[int, Field], mark: str) -> Scaled:
        counts, powers = numpy.zeros((2, len(rows)), numpy.int64)
        for alike in self._alike(rows, fields):
            if not (found := NUMBER[mark].fullmatch(alike.field.text)):
                raise Unusual
            digits, exponent = (
                self._digits(alike, found, *groups)
                for groups in (("whole", "fraction"), ("exponent",))
            )
            counts = counts.astype(numpy.result_type(counts, digits), copy=False)
            counts[alike.rows] = -digits if found["sign"] == "-" else digits
            exponent = -exponent if found["way"] == "-" else exponent
            powers[alike.rows] = exponent - len(found["fraction"] or "")
        least, most = int(powers.min()), int(powers.max())
        if most - least > _WIDEST:
            raise Unusual
        if most > least:
            tens = narrowed(objects([10**k for k in range(most - least + 1)]))
            counts = times(counts, tens[powers - least])
        common = abs(int(numpy.gcd.reduce(counts))) or 1
        return Scaled(
            narrowed(counts // common if common > 1 else counts), common * mpq(10) ** least
        )

    def moments(self, rows: Exact, fields: Mapping[int, Field]) -> Timeline:
        """They have dates, whose order of day, month and year needs no guess."""
        seconds, fractions, offsets, dates = numpy.zeros((4, len(rows)), numpy.int64)
        written: dict[str, int] = {}
        matches = {field.text: stamp(field.text) for field in fields.values()}
        decimals = max(len(found["fraction"] or "") if found else 0 for found in matches.values())
        zoned = set()
        for alike in self._alike(rows, fields):
            found = matches[alike.field.text]
            if not found or not found["date"] or found["days"] or found["hours"] == "0":
                raise Unusual
            date, hour, minute, second, fraction, hours, minutes = (
                self._digits(alike, found, name)
                for name in ("date", "h", "m", "s", "fraction", "hours", "minutes")
            )
            if hour.max() > (12 if found["half"] else 23) or hours.max() > 19:
                raise Unusual
            if max(minute.max(), second.max(), minutes.max()) > 59:
                raise Unusual
            if found["half"]:
                hour = hour % 12 + 12 * (found["half"] in "pP")
            seconds[alike.rows] = 3600 * hour + 60 * minute + second
            fractions[alike.rows] = fraction * 10 ** (decimals - len(found["fraction"] or ""))
            offsets[alike.rows] = (3600 * hours + 60 * minutes) * (
                1 if found["sign"] == "+" else -1
            )
            zoned.add(bool(found["sign"] or found["utc"]))
            is_new = numpy.r_[True, date[1:] != date[:-1]]
            texts = (
                self.text(row, fields)[slice(*found.span("date"))]
                for row in rows[alike.rows[is_new]].tolist()
            )
            own = numpy.array([written.setdefault(text, len(written)) for text in texts])
            dates[alike.rows] = own[is_new.cumsum() - 1]
        if len(zoned) > 1 or not (days := certain_days([*written])):
            raise Unusual
        counts = plus(times(DAY * numpy.array(days)[dates] + seconds, 10**decimals), fractions)
        return Timeline(Scaled(counts, mpq(1, 10**decimals)), offsets if True in zoned else None)


def _text(line: bytes, field: Field) -> str:
    pairs = zip(field.text, field.places, strict=True)
    return "".join(chr(line[place]) if sign == "0" else sign for sign, place in pairs)


def one_column(texts: list[str]) -> Scaled:
    """Numbers with a decimal point."""
    lines = Lines("\n".join(texts).encode())
    fields = (Field(each.decode(), tuple(range(len(each)))) for each in lines.patterns)
    return lines.numbers(numpy.arange(len(lines)), dict(enumerate(fields)), ".")
