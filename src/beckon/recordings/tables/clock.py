"""The time of each of a table's rows, and its place in the calendar."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import tzinfo

import numpy as np

from beckon.errors import BeckonError
from beckon.imu import Array
from beckon.recordings.calendar import DAY_S, zone_at
from beckon.recordings.jumps import WRAPS, Jumps
from beckon.recordings.options import ReadContext
from beckon.recordings.stamps import Fallback, unusable_stamps
from beckon.recordings.tables.dates import DateColumn
from beckon.recordings.tables.layout import Layout
from beckon.recordings.tables.text import Parser
from beckon.recordings.tables.time_columns import Stamps, readable_stamps
from beckon.recordings.timeline import COARSEST_STAMP_S, stamp_resolution, typical_step

_RATE_TOLERANCE = 0.1  # loggers' clocks are off by a few hundredths
_PACKET_NUMBERS = 2**16

# Gives the seconds of a block's rows from its columns, by index. It serves one pass over the table.
Timer = Callable[[Mapping[int, Array], int], Array]


@dataclass(frozen=True)
class Clock:
    columns: Mapping[int, Parser | None]  # that it needs
    start_pass: Callable[[], Timer]


def find_clock(layout: Layout, context: ReadContext) -> Clock:
    where, titles = layout.table.file.where, layout.dialect.titles
    found = list(readable_stamps(layout, context))
    readable = [stamps for stamps in found if isinstance(stamps, Stamps)]
    best, spare = _best(where, readable, context)
    is_coarse = best is not None and stamp_resolution(best.known) > COARSEST_STAMP_S
    rate_hz = context.options.rate_hz or (titles.rate_hz if best is None or is_coarse else None)
    if best and not is_coarse:
        _check_rate(where, best, context.options.rate_hz or titles.rate_hz, context)
    if rate_hz:
        _note_date(layout, readable, 0.0, context)
        return _by_rate(layout, rate_hz)
    if best is None:
        problem = "the times are unreadable or never advance" if layout.times else "no column holds the time"
        hint = "" if layout.times else ", or name the time's column as t in --columns"
        refusal = BeckonError(f"{where}: {problem}. Give the sample rate with --sample-rate{hint}.")
        raise next((error for error in found if isinstance(error, BeckonError)), refusal)
    if best.remark:
        context.warn(f"{where}: {best.remark}.")
    keeps_its_dates = best.column.own and not best.zone and [*best.terms.values()] == [(None, 1)]  # as its labels do
    counts_from_first = best.zone or best.period or (best.is_date and not keeps_its_dates)
    origin = context.calendar.count_from(best.first) if counts_from_first else 0.0
    if not (keeps_its_dates and best.is_date):
        _note_date(layout, [best, *readable], best.first - origin, context)
    parsers = {index: parse for index, (parse, _) in {**best.terms, **(spare.terms if spare else {})}.items()}
    return Clock(parsers, lambda: _stamp_timer(where, best, spare, origin, context))


def _best(where: str, readable: list[Stamps], context: ReadContext) -> tuple[Stamps | None, Stamps | None]:
    """A ROS header's stamps if they are sound, with the times of recording to spare.

    Or else those that rise most steadily: a spreadsheet may have rounded others away.
    """
    parts = {index for stamps in readable for index in list(stamps.terms)[1:]}
    readable = [stamps for stamps in readable if next(iter(stamps.terms)) not in parts]
    headers = [stamps for stamps in readable if {"header", "stamp"} <= set(stamps.column.source)]
    others = [stamps for stamps in readable if stamps.advances and all(stamps is not header for header in headers)]

    def preference(stamps: Stamps) -> tuple[float, ...]:
        name = stamps.column.source
        is_usual = stamps.column.own or name == ("seconds", "elapsed")
        return not stamps.goes_round, stamps.rising, is_usual, "chip" in name, not stamps.remark

    recorded = max(others, key=preference, default=None)
    if headers and recorded and (reason := unusable_stamps(headers[0].head, recorded.head)):
        context.warn(f"{where}: the stamps {reason}, so the times of recording are used.")
        return recorded, None
    return next(((header, recorded) for header in headers if header.advances), (recorded, None))


def _check_rate(where: str, stamps: Stamps, said_hz: float | None, context: ReadContext) -> None:
    if not said_hz or len(stamps.known) < 50:
        return
    stamped_hz, shortest = 1 / typical_step(stamps.known), np.percentile(np.diff(stamps.known), 25)
    loses_rows = abs(shortest * said_hz - 1) < _RATE_TOLERANCE and stamped_hz < said_hz
    if abs(stamped_hz / said_hz - 1) > _RATE_TOLERANCE and not loses_rows:
        whose, holds = ("--sample-rate", "--sample-rate") if context.options.rate_hz else ("its title", "the times")
        context.warn(f"{where}: {whose} says {said_hz:g} Hz, but the times show {stamped_hz:.4g}; it goes by {holds}.")


def _note_date(layout: Layout, readable: list[Stamps], first_t: float, context: ReadContext) -> None:
    """A wall clock is best, since it shows the wearer's own time of day."""
    start = layout.dialect.titles.start
    dates: list[tuple[float, tzinfo | None]] = [(stamps.first_date, stamps.zone) for stamps in readable if stamps.zone]
    if isinstance(start, str):
        written = DateColumn([start], layout.dialect.titles.date_order)
        date = written(start) if written.is_dated else written(start) % DAY_S
        if dates and dates[0][0] < DAY_S:  # the rows have the time of day, and the title has the day
            dates[0] = dates[0][0] + date // DAY_S * DAY_S, dates[0][1]
        dates += [(date, zone_at(written.first.offset))] * (":" in start)
    dates += [(stamps.first, None) for stamps in readable if stamps.is_date]
    dates += [(start, None)] if isinstance(start, float) else []
    if dates and np.isfinite(dates[0][0]):
        context.calendar.note_date(first_t, *dates[0])


def _stamp_timer(where: str, stamps: Stamps, spare: Stamps | None, origin: float, context: ReadContext) -> Timer:
    is_wall_clock = stamps.zone is not None and (stamps.dates is None or stamps.dates.first.offset is None)
    jumps = Jumps(np.nan_to_num(typical_step(stamps.known)), stamps.period, stamps.possible_periods, is_wall_clock)
    fallback = Fallback(lambda text: context.warn(f"{where}: {text}"))

    def timer(columns: Mapping[int, Array], _: int) -> Array:
        seconds = jumps.removed_from(stamps.seconds(columns))
        if spare:
            seconds = fallback.times(seconds, spare.seconds(columns), len(seconds))
        if jumps.wraps:
            context.warn(f"{where}: {WRAPS}")
        if jumps.clock_changes:
            context.warn(f"{where}: its clock changes by an hour, as for summer time, and is read as unbroken.")
        for changes in (jumps.clock_changes, stamps.dates.offset_changes if stamps.dates else []):
            for date, ahead in changes:
                context.calendar.note_clock_change(date - origin, ahead)
            changes.clear()
        return (seconds - origin).round(6) if origin else seconds

    return timer


def _by_rate(layout: Layout, rate_hz: float) -> Clock:
    """A packet counter shows where rows were lost, so that the rest keep their times."""
    counter = layout.counter
    counts = np.empty(0) if counter is None else layout.table.column(counter)
    if counter is None or np.sum(np.diff(counts) == 1) < len(counts) / 4:
        return Clock({}, lambda: _row_timer(rate_hz))
    first = counts[np.isfinite(counts)][0]

    def start_pass() -> Timer:
        jumps = Jumps(1, _PACKET_NUMBERS)
        return lambda columns, _: (jumps.removed_from(columns[counter]) - first) / rate_hz

    return Clock({counter: None}, start_pass)


def _row_timer(rate_hz: float) -> Timer:
    done = 0

    def timer(_: Mapping[int, Array], rows: int) -> Array:
        nonlocal done
        done += rows
        return np.arange(done - rows, done) / rate_hz

    return timer
