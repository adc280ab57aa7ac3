"""Dates and times of day as people, apps and spreadsheets write them."""

import math
import re
from collections.abc import Iterable
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from beckon.recordings.calendar import DAY_S

_DATE = (
    r"(?P<year>\d{4})(?:[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)|(?P<packed>\d{4})(?=[T _]))"
    r"|(?P<first>\d\d?|[^\W\d]{3,9})[-/. ]+(?P<second>\d\d?|[^\W\d]{3,9})[-/., ]+(?P<last>\d{4}|\d\d)"
)
_TIME = (
    r"(?P<clock>\d+(?:[:.]\d\d?){1,2})(?:[.,](?P<fraction>\d+)|[:_](?P<millis>\d{1,3}))? *(?P<half>[AP]M)?"
    r" *(?P<zone>[A-Z]{1,5}\b)? *(?:(?P<sign>[+-])(?P<zone_hour>\d\d?):?(?P<zone_minute>\d\d)?)?"
    r" *(?:[\[(]?(?:[A-Z]+/[\w/+-]+|[A-Z]{3,5})[\])]?)?"  # a zone's name, which says no more than its offset
)
_MOMENT = re.compile(
    r"(?:(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)[a-z]*,? )?"
    rf"(?:(?:{_DATE})(?:[T _,]+|$)|(?P<elapsed>\d+) days?,? )?(?:{_TIME})?",
    re.IGNORECASE,
)
_FRACTION = re.compile(r"(.*\d:\d\d:\d\d)(?:[.,](\d{1,12})|:(\d\d\d))(?!\d)(.*)")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_ZONE_HOURS = {
    "z": 0,
    "utc": 0,
    "gmt": 0,
    "wet": 0,
    "west": 1,
    "bst": 1,
    "cet": 1,
    "cest": 2,
    "eet": 2,
    "eest": 3,
    "est": -5,
    "edt": -4,
    "cst": -6,
    "cdt": -5,
    "mst": -7,
    "mdt": -6,
    "pst": -8,
    "pdt": -7,
    "jst": 9,
    "kst": 9,
    "aest": 10,
    "aedt": 11,
    "nzst": 12,
    "nzdt": 13,
}
_UNIX_DAY = date(1970, 1, 1).toordinal()

DAY_FIRST, MONTH_FIRST, YEAR_FIRST = _ORDERS = range(3)
_NO_DAYS = (math.nan,) * len(_ORDERS)
_PACKED = re.compile(r"(20\d{6})[T_]?(\d\d)(\d\d)(\d\d)\.?(\d{3})?")


class Moment(NamedTuple):
    days: tuple[float, ...]  # since 1970, for each order of day, month and year; NaN where that is no date
    seconds: float  # since midnight, as the clock showed them
    offset: float | None  # s ahead of UTC
    has_date: bool


@lru_cache(maxsize=4096)
def moment(cell: str) -> Moment | None:
    """None if the cell is neither a date nor a time of day."""
    if packed := _PACKED.fullmatch(cell):
        cell = "{}T{}:{}:{}.{}".format(*packed.groups("0"))
    match = _MOMENT.fullmatch(" ".join(cell.split())) if len(cell) < 100 else None
    if not match or not ((has_date := bool(match["year"] or match["last"])) or re.match(r"\d+:", match["clock"] or "")):
        return None
    days = _days(match) if has_date else _NO_DAYS
    if all(map(math.isnan, days)) and (match["year"] or (has_date and not match["clock"])):
        return None
    clock, fraction = match["clock"] or "0:0", match["fraction"] or ""
    if not has_date and "." in clock:  # minutes, seconds and tenths
        clock, _, fraction = clock.partition(".")
    parts = [int(part) for part in re.split("[:.]", clock)]
    hour, minute, second = parts if len(parts) == 3 else [*parts, 0] if has_date or match["half"] else [0, *parts]
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"].upper() == "PM")
    seconds = int(match["elapsed"] or 0) * DAY_S + (hour * 60 + minute) * 60 + second
    return Moment(days, seconds + float(f"0.{fraction}0") + int(match["millis"] or 0) / 1000, _offset(match), has_date)


def _days(match: re.Match[str]) -> tuple[float, ...]:
    if match["year"]:
        packed = match["packed"] or ""
        return (_day(match["year"], match["month"] or packed[:2], match["day"] or packed[2:]),) * len(_ORDERS)
    first, second, last = match["first"], match["second"], match["last"]
    day_first = _day(f"20{last}"[-4:], second, first)
    if f"{first}.{second}" in match.string:  # those who write dots put the day first
        return day_first, math.nan, math.nan
    may_begin_with_year = len(first) == len(last) == 2 and second.isdigit()
    year_first = _day(f"20{first}", second, last) if may_begin_with_year else math.nan
    return day_first, _day(f"20{last}"[-4:], first, second), year_first


def _day(year: str, month: str, day: str) -> float:
    try:
        number = int(month) if month.isdigit() else _MONTHS.index(month[:3].lower()) + 1
        return date(int(year), number, int(day)).toordinal() - _UNIX_DAY
    except ValueError:
        return math.nan


def _offset(match: re.Match[str]) -> float | None:
    if match["sign"]:
        minutes = 60 * int(match["zone_hour"]) + int(match["zone_minute"] or 0)
        return minutes * (-60 if match["sign"] == "-" else 60) if minutes < 24 * 60 else None
    hours = _ZONE_HOURS.get((match["zone"] or "").lower())
    return None if hours is None else 3600 * hours


class DateColumn:
    """Reads a column's cells as seconds since 1970, or since midnight if they have no dates.

    If 03/04 may be in March or in April, it is not `is_dated`. The days that pass can be counted all the same.
    """

    def __init__(self, cells: Iterable[str], order: int | None = None) -> None:
        """`cells` are the first ones. `order` is `DAY_FIRST` or `MONTH_FIRST`, if the file says it."""
        moments = [found for cell in cells if (found := moment(_whole_seconds(cell)[0]))]
        self.first = moments[0] if moments else Moment(_NO_DAYS, 0.0, None, False)
        valid = [sum(math.isfinite(found.days[each]) for found in moments) for each in _ORDERS]
        self._orders = [each for each, count in enumerate(valid) if count and count == max(valid)]
        if order in self._orders:
            self._orders = [order]
        self.first = next((m for m in moments if all(math.isfinite(m.days[o]) for o in self._orders)), self.first)
        leaps = {each: abs(moments[-1].days[each] - self.first.days[each]) for each in self._orders}
        self._orders = [each for each, leap in leaps.items() if not leap > min(leaps.values())]  # a day, not a month
        self.is_dated = len({self.first.days[each] for each in self._orders}) == 1
        self.counts_days = bool(self._orders)
        self.offset_changes: list[tuple[float, float]] = []  # when, and by how much from the first
        self._last, self._last_text, self._last_seconds, self._order = self.first, "", math.nan, DAY_FIRST

    def __call__(self, cell: str) -> float:
        text, fraction = _whole_seconds(cell)
        if text != self._last_text:
            self._last_text, self._last_seconds = text, self._seconds(moment(text))
        return self._last_seconds + fraction

    def _seconds(self, found: Moment | None) -> float:
        if found is None:
            return math.nan
        seconds = found.seconds - (found.offset or 0)
        if self._orders:
            leaps = [(abs(found.days[each] - self._last.days[each]), each) for each in self._orders]
            possible = [leap for leap in leaps if math.isfinite(leap[0])]
            if not possible:
                return math.nan
            _, self._order = min(possible, key=lambda leap: (leap[0], leap[1] != self._order))  # the nearer date
            passed = found.days[self._order] - self.first.days[self._order]
            seconds += DAY_S * (self.first.days[self._orders[0]] + passed)
        if found.offset != self._last.offset and found.offset is not None and self.first.offset is not None:
            self.offset_changes.append((seconds, found.offset - self.first.offset))
        self._last = found
        return seconds


def _whole_seconds(cell: str) -> tuple[str, float]:
    """The cell without its fraction of a second, and the fraction. Many rows share the rest, which is slow to read."""
    match = _FRACTION.fullmatch(cell)
    return (match[1] + match[4], float(f"0.{match[2] or match[3]}")) if match else (cell, 0.0)
