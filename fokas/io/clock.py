"""How a record's times become t: the moment that is t = 0, and the unit."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from gmpy2 import mpq

from derive.errors import InputError, blame
from fokas.io.dates import DAY, Moment, moments, stamp
from fokas.io.readings import timeline

if TYPE_CHECKING:
    from derive.algebra.scaled import Scaled
    from fokas.io.timeline import Timeline

_UNITS = {"s": 1, "min": 60, "h": 3600, "d": DAY}
_SPELT_OUT = {"sec": "s", "second": "s", "minute": "min", "hr": "h", "hour": "h", "day": "d"}


@dataclass(frozen=True)
class Clock:
    """`start` is a moment, for dated records, or a number, for those with plain times."""

    start: Moment | mpq | None = None
    unit: str = "s"

    def settled(self, records: Mapping[str, Sequence[Moment]]) -> "Clock":
        """With a start for these dated records: by default, the first moment that all cover."""
        if not records:
            return self
        timelines = {key: timeline(each) for key, each in records.items()}
        firsts = {key: each.first for key, each in timelines.items()}
        undated = [key for key, first in firsts.items() if not first.has_date]
        if 0 < len(undated) < len(firsts):
            raise InputError(
                "it has clock times alone, and another record has dates. Add its dates.", undated[0]
            )
        offsets = {offset for each in timelines.values() for offset in each.distinct_offsets()}
        if None in offsets and len(offsets) > 2:
            raise InputError(
                "its times have no offset from UTC, and those of other records have several. Add "
                'its offset to each time, or to their heading, as in "time, UTC+01:00".',
                next(key for key, first in firsts.items() if first.offset is None),
            )
        offsets.discard(None)
        start = self.start
        if start is None:
            shared = min((each for each in offsets if each is not None), default=None)
            known = [m._replace(offset=shared) if m.offset is None else m for m in firsts.values()]
            if undated:  # 00:10 comes after 23:50
                start = min(
                    known, key=lambda a: max((a.universal - b.universal) % DAY for b in known)
                )
            else:
                start = max(known, key=lambda moment: moment.universal)
        elif not isinstance(start, Moment) or not (start.has_date or undated):
            key, first = next(iter(firsts.items()))
            kind = "clock times" if undated else "dates"
            raise InputError(f'{key} has {kind}. Write one such as start = "{first}".', "start")
        elif start.offset is None and offsets:
            start = start._replace(offset=_offset_at(start, timelines.values()))
        elif len(offsets) == 1:  # a record with no offset keeps the time of those that have one
            (offset,) = offsets
            start = Moment(start.universal + (offset or 0), offset, start.has_date)
        return replace(self, start=start)

    def times(self, record: Sequence[Moment], covering: bool = True) -> "Scaled":
        """Once it is settled. Clock times start in the day before t = 0 if they must cover it."""
        start, unit = self.start, _UNITS[self.unit]
        assert isinstance(start, Moment)
        zero = start.seconds if record[0].offset is None else start.universal
        seconds = timeline(record).universal + -zero
        if not record[0].has_date:
            seconds += DAY * ((-min(seconds) + (0 if covering else DAY // 2)) // DAY)
        return seconds / unit

    def shifted(self, times: Sequence[mpq]) -> "Scaled":
        """Plain times are in the unit of t already."""
        from derive.algebra.scaled import Scaled

        return Scaled.of(times) + (-self.start if isinstance(self.start, mpq) else mpq(0))

    @property
    def shifts(self) -> bool:
        return bool(self.start) and not isinstance(self.start, Moment)

    def __str__(self) -> str:
        if isinstance(self.start, Moment):
            return f"t is in {self.unit} from {self.start}"
        return f"t is the time less {float(self.start or 0):.15g}"


def _offset_at(start: Moment, records: Iterable["Timeline"]) -> int | None:
    """That which the records' own clocks had then."""
    found = {offset for each in records for offset in each.nearest(start).distinct_offsets()} - {
        None
    }
    if len(found) > 1:
        example = start._replace(offset=found.pop())
        raise InputError(
            f'the records have several offsets from UTC then. Give its own: start = "{example}".',
            "start",
        )
    return found.pop()


def time_unit(value: object) -> str:
    name = str(value).strip().lower()
    name = _SPELT_OUT.get(name.removesuffix("s"), name)
    if name not in _UNITS:
        raise InputError(f'{value!r} is unknown. Write "s", "min", "h" or "d".', "time_unit")
    return name


def start_moment(value: object) -> Moment | None:
    """From text or a date, or None if it is no date or clock time."""
    text = str(value).strip()
    if not stamp(text):
        return None
    with blame("start"):
        try:
            return moments([text], None, str)[0]
        except InputError:
            raise InputError(
                f'{text!r} is not one clear moment. Put the year first: "2024-07-20 21:00".'
            ) from None
