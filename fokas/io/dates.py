"""Dates and clock times as loggers write them, in exact seconds."""

import re
from collections.abc import Callable, Sequence
from datetime import date, datetime, timedelta
from itertools import pairwise
from statistics import median_low
from typing import NamedTuple

from gmpy2 import mpq

from derive.errors import InputError

DAY = 86400

# In English, whatever the locale.
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]{{0,6}}"
_DATE = (
    r"\d{1,4}(?P<mark>[-/.]) ?\d\d?(?P=mark) ?\d{1,4}"
    rf"|\d{{1,4}}(?:st|nd|rd|th)?[-/. ]{{0,2}}{_MONTH}[-/., ]{{0,2}}\d{{1,4}}"
    rf"|{_MONTH}[-/. ]{{1,2}}\d\d?(?:st|nd|rd|th)?[-/., ]{{1,2}}\d{{2,4}}"
)
_OFFSET = r"(?P<sign>[-+−])(?P<hours>[01]?\d)(?::?(?P<minutes>[0-5]\d))?"
_TIME = (
    r"(?:(?P<days>\d{1,5}) days?,? )?(?P<h>\d{1,5}):(?P<m>[0-5]\d)"
    r"(?::(?P<s>[0-5]\d)(?:[.,](?P<fraction>\d{1,12}))?)?\s?(?:(?P<half>[ap])\.?m\.?)?"
    rf"\s?(?P<utc>z|utc|gmt)?(?:{_OFFSET})?"
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6},? )?"
_STAMP = re.compile(rf"'?{_WEEKDAY}(?P<date>{_DATE})?(?:(?(date)(?:t|_|,?\s+)){_TIME})?", re.I)
_ZONE = re.compile(
    r"(?<![A-Za-z])(?P<utc>UTC|GMT)(?: ?(?P<sign>[-+−]) ?(?P<hours>[01]?\d)"
    r"(?::?(?P<minutes>[0-5]\d)|[.,](?P<part>\d\d?))?)?(?![^\W_]| ?[-+−] ?\d|[.,:]\d)"
)
_MINUTES_FIRST = re.compile(r"(?<![\w:])(?:mm?|min):(?:ss?|sec)\b", re.I)
_ORDERS = {"ymd": "year-month-day", "dmy": "day-month-year", "mdy": "month-day-year"}
_EVEN = 4  # how many usual steps a change of date may take, in a record that counts as even
_HOUR = 3600


class Moment(NamedTuple):
    """`seconds` are as the clock showed them, from the day before 1 January of the year 1."""

    seconds: mpq
    offset: int | None = None  # from UTC
    has_date: bool = True

    @property
    def universal(self) -> mpq:
        return self.seconds - (self.offset or 0)

    def __str__(self) -> str:
        days, rest = divmod(self.seconds, DAY)
        shown = datetime.min + timedelta(max(int(days) - 1, 0), float(rest))
        text = str(shown if self.has_date else shown.time())
        if self.offset is None:
            return text
        hours, minutes = divmod(abs(self.offset) // 60, 60)
        return f"{text}{'-' if self.offset < 0 else '+'}{hours:02}:{minutes:02}"


def stamp(cell: str) -> re.Match[str] | None:
    """Its groups "date" and "h" tell whether it has a date and a time."""
    found = _STAMP.fullmatch(cell) if 3 < len(cell) < 64 else None
    return found if found and (found["date"] or found["h"]) else None


def fits(cell: str, form: str) -> bool:
    try:
        return bool(datetime.strptime(cell, form))
    except (ValueError, re.error):
        return False


def packed_format(places: Sequence[mpq]) -> str | None:
    """If plain times look like dates with no marks in them, such as 202407202100."""
    texts = [str(place) for place in places[:: len(places) // 100 + 1]]
    form = "%Y%m%d%H%M%S"[: len(texts[0]) - 2]
    packed = (re.fullmatch(r"(19|20)\d{6}(\d\d){0,3}", text) and fits(text, form) for text in texts)
    return form if all(packed) else None


def offset_in(heading: str) -> int | None:
    """As in "Date Time, GMT+01:00"."""
    found = _ZONE.search(heading)
    if found and found["part"]:
        return round(
            _HOUR * float(f"{found['sign']}{found['hours']}.{found['part']}".replace("−", "-"))
        )
    return _offset(found) if found else None


def with_hours(text: str, headings: Sequence[str]) -> str:
    """Under a heading such as "mm:ss", 01:30 is a minute and a half."""
    found = re.fullmatch(r"(\d{1,5}):([0-5]\d)", text)
    if not found or not any(map(_MINUTES_FIRST.search, headings)):
        return text
    return "{}:{:02}:{}".format(*divmod(int(found[1]), 60), found[2])


def moments(texts: Sequence[str], form: str | None, where: Callable[[int], str]) -> list[Moment]:
    """A whole column, by the `strptime` format `form` or else by what the column shows."""
    if form is None:
        found = _unaided(texts, where)
    else:
        found = [_by_format(text, form, where, row) for row, text in enumerate(texts)]
    for row, moment in enumerate(found):
        if (moment.offset is None) != (found[0].offset is None):
            raise _unlike("an offset from UTC", texts, row, where)
    return found if found[0].has_date else _past_midnight(found, texts, where)


def _unlike(part: str, texts: Sequence[str], row: int, where: Callable[[int], str]) -> InputError:
    return InputError(
        f"{where(row)}: only one of {texts[0]!r} and {texts[row]!r} has {part}. Write them alike."
    )


def _unreadable(text: str, place: str) -> InputError:
    if not text:
        return InputError(f"{place}: the cell is empty. Fill it in, or remove the row.")
    return InputError(
        f"{place}: {text[:64]!r} is not a date or a clock time. Correct it, or give its form, as "
        'in date_format = "%d.%m.%Y %H:%M".'
    )


def _offset(found: re.Match[str]) -> int | None:
    if not found["sign"]:
        return 0 if found["utc"] else None
    size = 3600 * int(found["hours"]) + 60 * int(found["minutes"] or 0)
    return size if found["sign"] == "+" else -size


def _time(found: re.Match[str]) -> mpq | None:
    """Since midnight. With no date it may be a time elapsed, and pass 24 hours."""
    hour = int(found["h"] or 0)
    if found["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + 12 * (found["half"] in "pP")
    hour += 24 * int(found["days"] or 0)
    seconds = mpq(3600 * hour + 60 * int(found["m"] or 0) + int(found["s"] or 0))
    if fraction := found["fraction"]:
        seconds += mpq(int(fraction), 10 ** len(fraction))
    return None if found["date"] and seconds > DAY else seconds


def _by_format(text: str, form: str, where: Callable[[int], str], row: int) -> Moment:
    """The format may leave the time out."""
    has_date = bool(re.search("%[dmbBjyYxc]", form))
    try:
        read = datetime.strptime(text, form)
    except (ValueError, re.error):
        found = stamp(text)
        if found and fits(found["date"] or "", form) and (time := _time(found)) is not None:
            day = datetime.strptime(found["date"], form).toordinal()
            return Moment(DAY * day + time, _offset(found))
        raise InputError(
            f"{where(row)}: {text[:64]!r} doesn't fit date_format = {form!r}. Correct either."
        ) from None
    seconds = DAY * read.toordinal() * has_date + 3600 * read.hour + 60 * read.minute + read.second
    offset = read.utcoffset()
    return Moment(
        seconds + mpq(read.microsecond, 10**6),
        None if offset is None else int(offset.total_seconds()),
        has_date,
    )


def _unaided(texts: Sequence[str], where: Callable[[int], str]) -> list[Moment]:
    dates: list[str] = []
    clocks: list[Moment] = []
    for row, text in enumerate(texts):
        found = stamp(text)
        if not found or (time := _time(found)) is None:
            raise _unreadable(text, where(row))
        dates.append(found["date"])
        clocks.append(Moment(time, _offset(found), False))
        if bool(dates[row]) != bool(dates[0]):
            raise _unlike("a date", texts, row, where)
    if not dates[0]:
        return clocks
    readings: dict[str, list[Moment]] = {}
    faults, distinct = [], set(dates)
    for order in _ORDERS:
        days = {written: _day(written, order) for written in distinct}
        if not all(days.values()):
            faults.append(next(row for row, written in enumerate(dates) if not days[written]))
            continue
        pairs = zip(dates, clocks, strict=True)
        read = [Moment(DAY * days[written] + c.seconds, c.offset) for written, c in pairs]
        if read not in readings.values():
            readings[order] = read
    if not readings:
        raise _unreadable(texts[max(faults)], where(max(faults)))
    if len(readings) > 1:
        uneven = {order: _unevenness(read) for order, read in readings.items()}
        if (least := min(uneven.values())) <= _EVEN:  # only a clear lead decides
            readings = {k: v for k, v in readings.items() if uneven[k] <= max(_EVEN, 2 * least)}
    if len(readings) > 1:
        readings = {k: v for k, v in readings.items() if _is_in_order(v)} or readings
    if len(readings) > 1:
        row = next(
            k
            for k, row in enumerate(zip(*readings.values(), strict=True))
            if {*row[1:]} != {row[0]}
        )
        meanings = [f"{str(read[row])[:10]} ({_ORDERS[order]})" for order, read in readings.items()]
        forms = [f'"{_format(dates[row], order)}"' for order in readings]
        raise InputError(
            f"{where(row)}: {dates[row]} may mean {' or '.join(meanings)}, and the other rows "
            f"don't tell which. Give date_format = {' or '.join(forms)}."
        )
    return next(iter(readings.values()))


def _day(written: str, order: str) -> int:
    """Its ordinal, or 0 if it can't be read in this order."""
    parts = dict(zip(order, re.findall(rf"\d+|{_MONTH}", written.lower()), strict=True))
    year, month, day = (parts[letter] for letter in "ymd")
    if not (year + day).isdecimal() or len(year) not in (2, 4) or len(day) > 2:
        return 0
    if order == "ymd" and len(year) == 2 and month.isalpha():  # 14-Mar-25 has the day first
        return 0
    century = 0 if len(year) == 4 else 1900 if int(year) > 68 else 2000  # as strptime has it
    number = _MONTHS.index(month[:3]) + 1 if month.isalpha() else int(month)
    try:
        return date(century + int(year), number, int(day)).toordinal()
    except ValueError:
        return 0


def certain_days(written: Sequence[str]) -> list[int] | None:
    """Their ordinals, if every order that fits them all gives the same."""
    orders = ([_day(each, order) for each in written] for order in _ORDERS)
    first, *others = [days for days in orders if all(days)] or [[]]
    return first if first and all(days == first for days in others) else None


def _format(written: str, order: str) -> str:
    letters = iter(order)
    return re.sub(r"\d+", lambda n: "%" + next(letters).replace("y", "yY"[len(n[0]) > 2]), written)


def _unevenness(read: list[Moment]) -> mpq:
    """The largest factor by which a change of date differs from the usual step.

    Short steps count between whole days too: days taken for months look even but for those.
    """
    pairs = list(pairwise(sorted({moment.seconds for moment in read})))
    usual = median_low([b - a for a, b in pairs] or [0])
    factors = [(b - a) / usual for a, b in pairs if a // DAY != b // DAY]
    return max([mpq(1), *factors, *(1 / factor for factor in factors if usual > DAY)])


def _is_in_order(read: list[Moment]) -> bool:
    days = [moment.seconds // DAY for moment in read]
    return sorted(days) in (days, days[::-1])


def _past_midnight(
    clocks: list[Moment], texts: Sequence[str], where: Callable[[int], str]
) -> list[Moment]:
    """A clock that falls by 12 hours or more has passed midnight. The newest may come first."""
    times = [clock.universal for clock in clocks]
    if max(clock.seconds for clock in clocks) > DAY:
        return clocks
    steps = [after - before for before, after in pairwise(times)]
    back = next((row for row, step in enumerate(steps, 1) if -DAY // 2 < step < 0), None)
    if back and any(0 < step < DAY // 2 for step in steps):
        raise InputError(
            f"{where(back)}: the clock goes back from {texts[back - 1]} to {texts[back]}, and no "
            "date tells the day. Put the rows in order, or add their dates."
        )
    way, days, found = -1 if back else 1, 0, clocks[:1]
    for clock, step in zip(clocks[1:], steps, strict=True):
        days += way * (way * step < 0)
        found.append(clock._replace(seconds=clock.seconds + DAY * days))
    return found
