"""A record as it was read, before it is put in order, and the notes on its readings."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

from gmpy2 import mpq

from derive.errors import InputError
from fokas.io.columns import Table
from fokas.io.dates import Moment
from fokas.io.numerals import is_no_reading

if TYPE_CHECKING:
    from derive.algebra.scaled import Scaled
    from fokas.io.timeline import Timeline

FLAGS = {"-9999", "-7999", "-6999", "-999", "9999"}  # which loggers write for no reading


@dataclass(frozen=True)
class Record:
    """In the order given. `texts` are the plain forms of the readings' `cells`, or None.

    A dated record has `moments`, and its `places` are their seconds.
    """

    places: list[mpq]
    texts: list[str | None]
    cells: list[str]
    name: Callable[[int], str]  # of a sample
    where: Callable[[int], str]  # its reading stands
    moments: list[Moment] | None = None
    note: str = ""
    source: tuple[Table, list[int]] | None = (
        None  # with the columns of the places, then the readings
    )

    def only(self, kept: Sequence[int]) -> "Record":
        return Record(
            [self.places[k] for k in kept],
            [self.texts[k] for k in kept],
            [self.cells[k] for k in kept],
            lambda k: self.name(kept[k]),
            lambda k: self.where(kept[k]),
            self.moments and [self.moments[k] for k in kept],
            self.note,
        )

    def with_readings(self) -> "Record":
        """Less the rows that have none, and with a note of them."""
        lost = [text is None and is_no_reading(self.cells[k]) for k, text in enumerate(self.texts)]
        if not any(lost):
            return self
        if all(lost):
            raise InputError(
                f"{self.where(0)} has no reading, nor has any other row. Check columns."
            )
        kept, count = self.only([k for k, gone in enumerate(lost) if not gone]), sum(lost)
        gap = max((b - a for a, b in pairwise(sorted(kept.places))), default=0)
        note = left_out(count, self.name(lost.index(True)), gap, bool(self.moments))
        return replace(kept, note=f"{note} {self.note}".strip())


class Readings(NamedTuple):
    """A record whose cells have all been read."""

    places: "Scaled"
    values: "Scaled"
    name: Callable[[int], str]
    moments: "Timeline | None" = None
    note: str = ""


def left_out(count: int, first: str, gap: mpq, is_dated: bool) -> str:
    rows = "1 row with no reading is" if count == 1 else f"{count} rows with no reading are"
    longest = f"{float(gap):.10g}" if gap < 1e300 else "over 1e300"
    return (
        f"{rows} left out, from {first} on. The longest gap between readings is "
        f"{longest}{' s' * is_dated}."
    )


def flagged(texts: Iterable[tuple[int, str | None]], name: Callable[[int], str]) -> str:
    for row, text in texts:
        if text and (whole := re.sub(r"\.[09]*$", "", text)) in FLAGS:
            return (
                f"{text} in {name(row)} is taken as a reading. If {whole} means none, empty those "
                "cells."
            )
    return ""


def timeline(found: Sequence[Moment]) -> "Timeline":
    from fokas.io.timeline import Timeline  # NumPy loads only where it is used

    return Timeline.of(found)
