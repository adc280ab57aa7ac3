"""A table's time column, in seconds."""

import re
from dataclasses import dataclass

import numpy as np

from beckon.errors import BeckonError
from beckon.imu import Array
from beckon.imu.units import TIME_UNITS
from beckon.recordings.options import ReadContext
from beckon.recordings.tables.cells import clock_time
from beckon.recordings.tables.headers import Column, words
from beckon.recordings.tables.layout import Layout
from beckon.recordings.tables.text import Parser
from beckon.recordings.timeline import typical_step

_SLOWEST_HZ = 2.0  # a wearable's rate lies within a factor of 1,000 above this, which tells the time's unit
_SHORTEST_DOT_STEP_US = 8000  # at 120 Hz; Xsens's other sensors count in other ticks
_YEAR_2001_S = 1e9


@dataclass(frozen=True)
class TimeColumn:
    index: int
    parse: Parser | None  # None for plain numbers
    per_second: float
    wraps_at: float | None  # in the column's own unit
    origin: float  # likewise

    def seconds(self, raw: Array, previous: float) -> tuple[Array, float]:
        """Also returns what to pass as `previous` with the next block; NaN begins."""
        known = np.isfinite(raw)
        if self.wraps_at and known.any():
            raw = raw.copy()
            start = raw[known][0] if np.isnan(previous) else previous
            raw[known] = np.unwrap(np.append(start, raw[known]), period=self.wraps_at)[1:]
            previous = raw[known][-1]
        seconds = (raw - self.origin) / self.per_second
        return (seconds.round(6) if self.origin else seconds), previous


def find_time(layout: Layout, context: ReadContext) -> TimeColumn:
    """The time column that rises most steadily: a spreadsheet may have rounded another away."""
    table, where = layout.table, layout.table.file.where

    def preference(index: int) -> tuple[bool, bool, int]:
        name = words(table.header[index]) if table.header else ""
        return layout.times[index].own or name == "seconds elapsed", name.startswith("chip"), -index

    candidates = []
    for index in layout.times:
        for parse in (None, clock_time):
            values = table.column(index, parse)
            values = values[np.isfinite(values)]
            if len(values) > len(table.head) / 2 and (len(values) < 3 or np.ptp(values) > 0):
                rising = round(float(np.mean(np.diff(values) > 0)), 1) if len(values) > 1 else 1.0
                candidates.append((rising, preference(index), index, parse, values))
    if candidates:
        _, _, index, parse, values = max(candidates, key=lambda candidate: candidate[:2])
        return _time_column(layout, index, parse, values, context)
    problem = "the times are unreadable or never advance" if layout.times else "no column holds the time"
    raise BeckonError(f"{where}: {problem}. Give the sample rate with --sample-rate, or name the column in --columns.")


def _time_column(layout: Layout, index: int, parse: Parser | None, values: Array, context: ReadContext) -> TimeColumn:
    column, header = layout.times[index], layout.table.header
    unit = "s" if parse else _unit(layout.table.file.where, column, values, context)
    per_second, first = round(1 / TIME_UNITS[unit]), float(np.sort(values[:3])[0])
    is_date = float(np.median(values)) / per_second > _YEAR_2001_S
    wraps_at = None
    if parse and not is_date:
        wraps_at = 86_400.0 if layout.table.head[0][index].count(":") > 1 else 3_600.0
    elif header and words(header[index]).replace(" ", "") == "sampletimefine":
        wraps_at = 2.0**32
        if typical_step(values) < _SHORTEST_DOT_STEP_US and not context.options.time_unit:
            raise BeckonError(
                f"{layout.table.file.where}: SampleTimeFine is not in a Movella DOT's microseconds. "
                "Give --sample-rate and --gyro-unit."
            )
    keeps_its_dates = column.own and unit == "s"  # a recording folder's times match its labels as they stand
    if not (parse or wraps_at or (is_date and not keeps_its_dates)):
        return TimeColumn(index, None, per_second, None, 0.0)
    return TimeColumn(index, parse, per_second, wraps_at, context.calendar.begin(first / per_second) * per_second)


def _unit(where: str, column: Column, values: Array, context: ReadContext) -> str:
    if context.options.time_unit:
        return context.options.time_unit
    if column.unit in TIME_UNITS:
        return column.unit
    if re.fullmatch(r"min(ute)?s?|h(ou)?r?s?|d(ays?)?", column.unit or "", re.IGNORECASE):
        raise BeckonError(f"{where}: the times are in {column.unit}. Convert them to seconds, or give --sample-rate.")
    step, middle = typical_step(values), float(np.median(values))
    dates = [unit for unit, scale in TIME_UNITS.items() if _YEAR_2001_S < middle * scale < 4 * _YEAR_2001_S]
    fitting = [unit for unit, scale in TIME_UNITS.items() if not step * scale > 1 / _SLOWEST_HZ]
    if not fitting or (step == 1 and not dates):
        raise BeckonError(
            f"{where}: the times have no unit and rise by {step:g} a row. Give --time-unit, or --sample-rate."
        )
    unit = next((unit for unit in dates if unit in fitting and step * TIME_UNITS[unit] > 1e-4), fitting[0])
    if unit != "s" and unit not in dates:
        context.warn(f"{where}: the times rise by {step:g} a row, so they are read as {unit}. --time-unit sets it.")
    return unit
