"""The ways in which a table's columns can tell the time."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import tzinfo
from functools import cached_property

import numpy as np

from beckon.errors import BeckonError
from beckon.imu import Array
from beckon.imu.samples import REWIND_S
from beckon.imu.units import TIME_UNITS
from beckon.recordings.calendar import AS_WRITTEN, DAY_S, YEAR_1_TO_1970_S, YEAR_2001_S, zone_at
from beckon.recordings.jumps import MICROS_WRAP_S
from beckon.recordings.options import HIGHEST_RATE_HZ, ReadContext
from beckon.recordings.tables.dates import DateColumn, moment
from beckon.recordings.tables.headers import Column
from beckon.recordings.tables.layout import Layout
from beckon.recordings.tables.lines import split
from beckon.recordings.tables.text import Parser
from beckon.recordings.timeline import typical_step

_SLOWEST_HZ = 2.0  # a wearable's rate lies within a factor of 1,000 above this, which tells the time's unit
_PER_SECOND = {unit: round(1 / seconds) for unit, seconds in TIME_UNITS.items()}
_OTHER_UNITS = {r"min(ute)?s?": 1 / 60, r"h(ou)?r?s?": 1 / 3600, r"d(ays?)?": 1 / DAY_S, r"100 us": 10_000}
_SERIAL_DAYS_AT_1970 = (25_569, 719_529)  # Excel's, and MATLAB's
_COUNTER_BITS = (16, 24, 31, 32)
_DOTNET_TICKS = 10**7  # a second


@dataclass(frozen=True)
class Stamps:
    """Seconds are the sum of some columns, each divided by its own number, less `epoch`."""

    column: Column
    terms: Mapping[int, tuple[Parser | None, float]]
    first_rows: Mapping[int, Array]
    epoch: float = 0.0
    zone: tzinfo | None = None  # if it is a wall clock
    dates: DateColumn | None = None
    period: float | None = None  # s, if it is known to wrap
    possible_periods: tuple[float, ...] = ()
    remark: str = ""  # what was assumed
    is_dated: bool = True  # or else its dates can be read in more ways than one

    def seconds(self, columns: Mapping[int, Array]) -> Array:
        total: Array = np.sum([columns[index] / divisor for index, (_, divisor) in self.terms.items()], axis=0)
        return total - self.epoch

    def plus(self, index: int, parse: Parser | None, divisor: float, first_rows: Array) -> "Stamps":
        terms = {**self.terms, index: (parse, divisor)}
        return replace(self, terms=terms, first_rows={**self.first_rows, index: first_rows}, remark="")

    @cached_property
    def head(self) -> Array:
        return self.seconds(self.first_rows)

    @cached_property
    def known(self) -> Array:
        known: Array = self.head[np.isfinite(self.head)]
        return known

    @property
    def first(self) -> float:
        """The very first may be wild, or out of order."""
        low, *others = np.sort(self.known[:3]).tolist()
        return float(others[0] if others and others[0] - low > 60 else low)

    @property
    def rising(self) -> float:
        """The share of the rows at which it does, in tenths."""
        return round(float(np.mean(np.diff(self.known) > 0)), 1) if len(self.known) > 1 else 1.0

    @property
    def goes_round(self) -> bool:
        """It covers the same ground again and again, as a latency or the fraction of a second does."""
        return bool(len(self.known) and np.diff(self.known).clip(0).sum() > 2.5 * np.ptp(self.known))

    @property
    def advances(self) -> bool:
        return len(self.known) < 3 or bool(np.ptp(self.known) > REWIND_S * self.goes_round)

    @property
    def first_date(self) -> float:
        """Only its time of day, if the day cannot be told."""
        return self.first if self.is_dated else self.first % DAY_S

    @property
    def is_date(self) -> bool:
        return YEAR_2001_S < self.first < 4 * YEAR_2001_S


def readable_stamps(layout: Layout, context: ReadContext) -> Iterator[Stamps | BeckonError]:
    """For each time column that most rows fill, its stamps, or why its unit cannot be told."""
    table = layout.table
    numbers = {index: table.column(index) for index in layout.times}
    for index, column in layout.times.items():
        is_packed = any(moment(cell) for cell in table.cells(index)[:3] if cell.isdecimal())  # as in 20300131143059
        if not is_packed and np.isfinite(numbers[index]).sum() > len(table.head) / 2:
            try:
                yield _with_its_fraction(_numbers(layout, index, numbers[index], context), layout, numbers)
            except BeckonError as error:
                yield error
            continue
        dates = _date_column(layout, index)
        if np.isfinite(seconds := table.column(index, dates)).sum() > len(table.head) / 2:
            stamps = Stamps(column, {index: (dates, 1)}, {index: seconds}, dates=dates, is_dated=dates.is_dated)
            yield _with_its_fraction(_written(layout, stamps, dates), layout, numbers)


def _date_column(layout: Layout, index: int) -> DateColumn:
    """If the first day can be read in more ways than one, the next one may settle it."""
    table, order = layout.table, layout.dialect.titles.date_order
    dates = DateColumn(cells := table.cells(index), order)
    for lines in table.lines(lambda _: None) if dates.counts_days and not dates.is_dated else ():
        later = split(lines[-1], table.delimiter)[index : index + 1]
        if (settled := DateColumn([*cells[:50], *later], order)).is_dated:
            return settled
    return dates


def _written(layout: Layout, stamps: Stamps, dates: DateColumn) -> Stamps:
    """Dates, or times of day, whose dates may have a column of their own."""
    table, (index,) = layout.table, stamps.terms
    stamps = replace(stamps, zone=zone_at(dates.first.offset))
    if dates.counts_days:
        return stamps
    if not dates.first.has_date and max(cell.count(":") for cell in table.cells(index)) < 2:
        return replace(stamps, zone=None, period=3600.0)  # minutes and seconds, as a spreadsheet shortens them
    for other in layout.times.keys() - {index}:
        days = _date_column(layout, other)
        if days.counts_days and (np.nan_to_num(midnights := table.column(other, days)) % DAY_S == 0).all():
            return replace(stamps.plus(other, days, 1, midnights), is_dated=days.is_dated)
    return replace(stamps, period=float(DAY_S))


def _numbers(layout: Layout, index: int, values: Array, context: ReadContext) -> Stamps:
    column, known = layout.times[index], values[np.isfinite(values)]
    unit = context.options.time_unit or column.unit or ""
    others = (number for pattern, number in _OTHER_UNITS.items() if re.fullmatch(pattern, unit, re.IGNORECASE))
    per_second, remark = _PER_SECOND.get(unit) or next(others, None), ""
    if per_second is None:
        per_second, remark = _unit_by_pace(layout, index, known)
    stamps = Stamps(column, {index: (None, per_second)}, {index: values}, remark=remark)
    if per_second == 1 / DAY_S:
        epoch = next((days for days in _SERIAL_DAYS_AT_1970 if 0 < known[0] - days < 50_000), None)
        return replace(stamps, epoch=(epoch or 0) * DAY_S, zone=AS_WRITTEN if epoch else None)
    if per_second == _DOTNET_TICKS:
        return replace(stamps, epoch=YEAR_1_TO_1970_S, zone=AS_WRITTEN)
    if column.source == ("ticks",):
        return replace(stamps, period=2**32 / per_second)
    counters = [2**bits / per_second for bits in _COUNTER_BITS if per_second > 1]
    minute = [60.0] if column.unit == "s" and not column.source else []  # "second", beside an hour and a minute
    return replace(stamps, possible_periods=(*counters, *minute, MICROS_WRAP_S))


def _unit_by_pace(layout: Layout, index: int, known: Array) -> tuple[float, str]:
    """How many of the column's unit make a second, and what to say of that."""
    step, middle = typical_step(known), float(np.median(known))
    dates = [unit for unit, scale in TIME_UNITS.items() if YEAR_2001_S < middle * scale < 4 * YEAR_2001_S]
    if step < 0.2 / HIGHEST_RATE_HZ and any(0 < middle - days < 50_000 for days in _SERIAL_DAYS_AT_1970):
        return 1 / DAY_S, ""
    if YEAR_2001_S < middle / _DOTNET_TICKS - YEAR_1_TO_1970_S < 2 * YEAR_2001_S and step < _DOTNET_TICKS / 10:
        return _DOTNET_TICKS, ""
    fitting = [unit for unit, scale in TIME_UNITS.items() if not step * scale > 1 / _SLOWEST_HZ]
    has_decimals = any(re.search(r"[.,]\d+$", cell) for cell in layout.table.cells(index)[:100])
    if dates and (dates[0] not in fitting or step * TIME_UNITS[dates[0]] > 1e-4 or "s" not in fitting):
        return _PER_SECOND[dates[0]], ""
    if step == 1 and has_decimals:  # a count of the rows would have none
        return 1, "the times rise by 1 a row, and are read as s. --time-unit sets it"
    if not fitting or step == 1:
        raise BeckonError(
            f"{layout.table.file.where}: the times have no unit and rise by {step:g} a row. "
            "Give --time-unit, or --sample-rate."
        )
    remark = f"the times rise by {step:g} a row, so they are read as {fitting[0]}. --time-unit sets it"
    return _PER_SECOND[fitting[0]], remark * (fitting[0] != "s")


def _with_its_fraction(stamps: Stamps, layout: Layout, numbers: Mapping[int, Array]) -> Stamps:
    """Whole seconds may have the rest in a column of its own, as with ROS's sec and nanosec."""
    for index, part in layout.times.items() if not (stamps.known % 1).any() else ():
        parts = _PER_SECOND.get(part.unit or "s", 1)
        if index not in stamps.terms and parts > 1 and np.mean(numbers[index] < parts) > 0.9:
            joined = stamps.plus(index, None, parts, numbers[index])
            is_its_twin = stamps.column.unit == "s" and part.source == stamps.column.source
            runs_on = (
                np.nanmax(numbers[index]) > parts / 2 and np.sum(np.diff(joined.known) < 0) <= len(joined.known) / 20
            )
            if is_its_twin or runs_on:
                return joined
    return stamps
