"""A dated record's moments, in arrays."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy

from derive.algebra.scaled import Exact, Scaled, plus, times
from fokas.io.dates import DAY, Moment

_HOUR = 3600


@dataclass(frozen=True, eq=False)
class Timeline(Sequence[Moment]):
    """Either all have `offsets` or none has, and likewise dates."""

    seconds: Scaled
    offsets: Exact | None = None
    has_date: bool = True

    @staticmethod
    def of(moments: Sequence[Moment]) -> "Timeline":
        if isinstance(moments, Timeline):
            return moments
        seconds, offsets, dated = zip(*moments, strict=True)
        return Timeline(
            Scaled.of(seconds), None if offsets[0] is None else numpy.array(offsets), dated[0]
        )

    def __len__(self) -> int:
        return len(self.seconds)

    def __getitem__(self, index: Any) -> Any:
        offsets = None if self.offsets is None else self.offsets[index]
        if isinstance(index, int | numpy.integer):
            offset = None if offsets is None else int(offsets)
            return Moment(self.seconds[index], offset, self.has_date)
        return Timeline(self.seconds[index], offsets, self.has_date)

    @cached_property
    def universal(self) -> Scaled:
        if self.offsets is None:
            return self.seconds
        unit = self.seconds.unit / self.seconds.unit.numerator
        return Scaled(
            plus(self.seconds.counted_in(unit), times(self.offsets, -int(1 / unit))), unit
        )

    @property
    def first(self) -> Moment:
        return self[self.universal.counts.argmin()]

    def distinct_offsets(self) -> set[int | None]:
        return {None} if self.offsets is None else {*numpy.unique(self.offsets).tolist()}

    def nearest(self, moment: Moment) -> "Timeline":
        """Those whose clocks showed most nearly the same."""
        gaps = abs((self.seconds + -moment.seconds).counts)
        return self[gaps == gaps.min()]

    def clock_change(self, name: Callable[[int], str]) -> str:
        """A note on the first step that looks like one, if there are no offsets to explain it."""
        if len(self) < 3 or self.offsets is not None or not self.has_date:
            return ""
        steps, middle = numpy.diff(self.seconds.counts), (len(self) - 2) // 2
        usual, unit = numpy.partition(steps, middle).item(middle), self.seconds.unit
        is_back = (steps < 0) if usual > 0 else (steps > 0) & (usual < 0)
        is_off = times(abs(plus(steps, -usual)), int(unit.numerator)) == _HOUR * int(
            unit.denominator
        )
        for row in numpy.flatnonzero(is_back | (is_off & bool(usual))).tolist():
            if is_back[row]:
                return (
                    f"The times turn back at {name(row + 1)}, and the rows are sorted. If the "
                    "clocks were changed, or lack AM and PM, that is wrong: correct the times."
                )
            day, time = divmod(max(self.seconds[row : row + 2]), DAY)
            if day % 7 == 0 and time <= 4 * _HOUR + abs(usual) * unit:
                return (
                    f"The step to {name(row + 1)} is an hour off, early on a Sunday. If the clocks "
                    "were changed, add the offsets from UTC."
                )
        return ""
