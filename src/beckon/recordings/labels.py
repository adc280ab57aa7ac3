"""The files beside the sensors': labels.csv and wrist_position.csv."""

import math
import re

import numpy as np

from beckon.errors import BeckonError
from beckon.files import checked_code_page
from beckon.imu import Array
from beckon.imu.units import TIME_UNITS
from beckon.recognition import Span
from beckon.recordings.inputs import InputFile
from beckon.recordings.options import ReadContext
from beckon.recordings.tables.cells import clock_time
from beckon.recordings.tables.headers import read_header, words
from beckon.recordings.tables.text import Table, split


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
    value = table.number(cells[index])
    if math.isnan(value):
        value = clock_time(cells[index])
        origin = context.calendar.origin
        return value - origin if origin and value >= origin - 60 else value
    column = read_header(table.header[index])
    return value * TIME_UNITS.get((column and column.unit) or context.options.time_unit or "s", 1.0)


def read_wrist_position(file: InputFile, context: ReadContext) -> Array:
    table, places = _table(file, ("t", "x", "y", "z"))
    rows = np.concatenate([np.empty((0, 4)), *table.blocks(dict.fromkeys(places), context.warn)])
    usable = np.isfinite(rows).all(axis=1)
    if not usable.all():
        context.warn(f"{file.where}: dropped {(~usable).sum()} rows with an empty or unreadable value.")
    kept: Array = rows[usable]
    return kept
