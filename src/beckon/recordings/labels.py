"""The files beside the sensors': labels.csv and wrist_position.csv."""

import math
import re

import numpy as np

from beckon.errors import BeckonError
from beckon.files import checked_code_page
from beckon.imu import Array
from beckon.imu.units import TIME_UNITS
from beckon.recognition import Span
from beckon.recordings.calendar import AS_WRITTEN, DAY_S, YEAR_2001_S, Calendar
from beckon.recordings.inputs import InputFile
from beckon.recordings.options import ReadContext
from beckon.recordings.tables.dates import moment
from beckon.recordings.tables.headers import read_header, words
from beckon.recordings.tables.lines import split
from beckon.recordings.tables.text import Table


def _table(file: InputFile, names: tuple[str, ...]) -> tuple[Table, list[int]]:
    def places(cells: list[str]) -> list[int]:
        firsts = [words(cell).partition(" ")[0] for cell in cells]
        return [firsts.index(name) for name in names if name in firsts]

    table = Table.find(file, lambda cells: len(places(cells)) == len(names))
    if table is None:
        raise BeckonError(f"{file.where}: no line names the columns. Begin the file with {','.join(names)}.")
    return table, places(table.header)


def read_labels(file: InputFile, context: ReadContext) -> list[Span]:
    """The spans in the file's order. A row that cannot be read is refused, never passed over."""
    if not file.head().strip():
        context.warn(f"{file.where}: the file is empty, so nothing is labelled.")
        return []
    table, (start, end, label) = _table(file, ("start", "end", "label"))
    spans = []
    for line in (line for lines in table.lines(context.warn) for line in lines):
        cells = split(line, table.delimiter)
        if not any(cells) or cells == table.header or line.startswith("# "):
            continue
        cells += [""] * (table.width - len(cells))
        span = Span(seconds_of(table, start, cells, context), seconds_of(table, end, cells, context), cells[label])
        if not (-math.inf < span.start <= span.end < math.inf and span.label) or any(cells[table.width :]):
            raise BeckonError(
                f"{file.where}: cannot read the row '{line}'. It needs a start, an end that is no earlier, "
                "both in seconds, and a label; put quotes around a label with a comma."
            )
        if re.search("[\0-\x1f\ufffd]", span.label):
            raise BeckonError(f"{file.where}: the label {span.label!r} has a damaged character. Type it again.")
        checked_code_page(span.label, table.encoding, file.where)
        spans.append(span)
    return spans


def seconds_of(table: Table, index: int, cells: list[str], context: ReadContext) -> float:
    """A row's time in the recording's own seconds; NaN if it cannot be read."""
    value, calendar = table.number(cells[index]), context.calendar
    if math.isnan(value):
        return _written_seconds(cells[index], calendar)
    column = read_header(table.header[index])
    value *= TIME_UNITS.get((column and column.unit) or context.options.time_unit or "s", 1.0)
    return value - calendar.origin if calendar.origin and min(value, calendar.origin) > YEAR_2001_S else value


def _written_seconds(cell: str, calendar: Calendar) -> float:
    """A date, a time of day, or minutes and seconds since the start."""
    found = moment(cell)
    if found is None:
        return math.nan
    began = calendar.wall_clock(0.0)
    dates = [days * DAY_S + found.seconds for days in found.days if math.isfinite(days)]
    if began is None or (cell.count(":") < 2 and not found.has_date):
        return dates[0] - (found.offset or 0) if len(set(dates)) == 1 else found.seconds
    wall_zero = began.replace(tzinfo=AS_WRITTEN).timestamp()
    if dates and wall_zero > YEAR_2001_S:
        zero = wall_zero if found.offset is None else (calendar.zero or 0) + found.offset
        t = min((date - zero for date in dates), key=abs)
        return t - (calendar.ahead_at(t) if found.offset is None else 0)
    t = found.seconds - wall_zero % DAY_S
    return t if t >= -60 else t + DAY_S if found.has_date else found.seconds


def read_wrist_position(file: InputFile, context: ReadContext) -> Array:
    table, places = _table(file, ("t", "x", "y", "z"))
    rows = np.concatenate([np.empty((0, 4)), *table.blocks(dict.fromkeys(places), context.warn)])
    usable = np.isfinite(rows).all(axis=1)
    if not usable.all():
        context.warn(f"{file.where}: dropped {(~usable).sum()} rows with an empty or unreadable value.")
    kept: Array = rows[usable]
    return kept
