"""The rows from which a table's units are judged."""

from contextlib import suppress
from itertools import islice

import numpy as np

from beckon.errors import BeckonError
from beckon.imu import Array
from beckon.imu.units import ACC_UNITS, GYRO_UNITS
from beckon.recordings.options import ReadContext
from beckon.recordings.tables.clock import Clock, find_clock
from beckon.recordings.tables.layout import Layout

_SURVEYED_ROWS = 50_000  # a sensor may lie still for minutes before it shows its unit


def survey(layout: Layout, context: ReadContext) -> tuple[Array, dict[str, Array]]:
    """Their times, and their vectors by quantity. Their number does not depend on other columns."""
    options, table = context.options, layout.table
    indices = {quantity: vector.indices for quantity, vector in layout.vectors.items()}
    clock = Clock({}, lambda: lambda _, rows: np.full(rows, np.nan))
    gyro = layout.vectors.get("gyro")
    if gyro and gyro.unit not in GYRO_UNITS and not options.gyro_unit:
        with suppress(BeckonError):  # the reading proper says what is wrong with the times
            clock = find_clock(layout, ReadContext(options, lambda _: None))
    wanted = {**dict.fromkeys(index for own in indices.values() for index in own), **clock.columns}
    is_in_doubt = any(
        vector.unit not in (*ACC_UNITS, *GYRO_UNITS) and not (vector.own and layout.is_beckons_own)
        for quantity, vector in layout.vectors.items()
        if quantity not in ("mag", "quat")
    )
    if is_in_doubt:
        rows = np.empty((0, len(wanted)))
        for block in islice(table.blocks(wanted, lambda _: None), 100):
            if len(rows := np.concatenate([rows, block])) >= _SURVEYED_ROWS:
                break
        columns = dict(zip(wanted, rows[:_SURVEYED_ROWS].T, strict=True))
    else:
        columns = {index: table.column(index, parse) for index, parse in wanted.items()}
    values = {quantity: np.column_stack([columns[index] for index in own]) for quantity, own in indices.items()}
    return clock.start_pass()(columns, len(next(iter(columns.values())))), values
