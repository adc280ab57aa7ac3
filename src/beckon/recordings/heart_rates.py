"""The heart rate beside the sensors: heart_rate.csv, Sensor Logger's HeartRate.csv, or a bag's topic."""

from collections.abc import Iterator

import numpy as np

from beckon.errors import BeckonError
from beckon.heart_rate import Pulse
from beckon.recordings.inputs import InputFile
from beckon.recordings.labels import seconds_of
from beckon.recordings.options import ReadContext
from beckon.recordings.tables.headers import letters, words
from beckon.recordings.tables.lines import split
from beckon.recordings.tables.text import Table

_TIMES = ("seconds elapsed", "t", "time")  # in the order in which the sensors' own tables are read


def is_heart_rate(file: InputFile) -> bool:
    return letters(file.stem) in ("heartrate", "watchheartrate")


def read_heart_rates(file: InputFile, context: ReadContext) -> Iterator[Pulse]:
    """In the recording's own seconds. A row that cannot be read is dropped, and counted in a warning."""

    def columns(cells: list[str]) -> tuple[int, int] | None:
        names = [f"{words(cell)} " for cell in cells]
        times = [i for wanted in _TIMES for i, name in enumerate(names) if name.startswith(f"{wanted} ")]
        rates = [i for i, name in enumerate(names) if "bpm " in name]
        return (times[0], rates[0]) if times and rates else None

    if not file.head().strip():  # as Sensor Logger leaves it without a watch
        return
    table = Table.find(file, lambda cells: columns(cells) is not None)
    if table is None or (found := columns(table.header)) is None:
        raise BeckonError(f"{file.where}: no line names the columns. Begin the file with t,bpm.")
    (time, rate), dropped = found, 0
    for line in (line for lines in table.lines(context.warn) for line in lines):
        cells = split(line, table.delimiter)
        if not any(cells) or cells == table.header:
            continue
        is_whole = len(cells) > max(found) and not any(cells[table.width :])
        pulse = Pulse(seconds_of(table, time, cells, context), table.number(cells[rate])) if is_whole else None
        if pulse and np.isfinite(pulse.t + pulse.bpm):
            yield pulse
        else:
            dropped += 1
    if dropped:
        context.warn(f"{file.where}: dropped {dropped} rows with an empty or unreadable value.")
