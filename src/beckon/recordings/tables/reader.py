"""A table's vectors as a stream of samples in SI units."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import compress
from typing import Literal

import numpy as np

from beckon.algorithms.quaternions import inverse, rotate
from beckon.errors import BeckonError
from beckon.imu import GRAVITY, GROUPS, PLACEMENTS, Array, Samples
from beckon.imu.units import ACC_UNITS, MAG_UNITS, gravity_unit
from beckon.recordings.options import ReadContext
from beckon.recordings.scales import acceleration_scale, gyro_scale, holds_gravity
from beckon.recordings.series import ReadStatistics, Series
from beckon.recordings.tables.clock import find_time
from beckon.recordings.tables.headers import quantity_named, words
from beckon.recordings.tables.layout import Layout, VectorColumns
from beckon.recordings.tables.text import Parser, Table
from beckon.recordings.timeline import repaired_series

# Where in the file each quantity lies, and its factor to SI.
ColumnPlan = dict[str, tuple[list[int], float]]

_DEVICE_HEADER = re.compile(r"(device|sensor|imu|node) ?(name|id)|device")


def table_streams(layout: Layout, sensor: str, context: ReadContext) -> list[Series]:
    if not layout.table.head:
        raise BeckonError(f"{layout.table.file.where}: no row holds a sample. Check that the export is not empty.")
    plan, table = _plan(layout, context), layout.table
    if "free" in plan and "quat" not in plan:
        context.warn(f"{table.file.where}: free acceleration is not read, since no quaternion says how it is turned.")
    streams = []
    for name, only in _devices(table, sensor).items():
        for part_layout, part in _parts(layout, plan):
            streams.append(planned_stream(part_layout, part, name, context, skip_empty=part is not plan, only=only))
    return streams


def _parts(layout: Layout, plan: ColumnPlan) -> list[tuple[Layout, ColumnPlan]]:
    """The whole table; or each quantity apart, if they take turns in the rows or have time columns of their own."""
    table = layout.table
    filled = np.array([np.isfinite(table.column(indices[0])) for indices, _ in plan.values()])
    own_times = len(layout.times) > 1 and len({table.header[index] for index in layout.times}) == 1
    if not plan:
        return []
    take_turns = np.mean(filled.any(0) != filled.all(0)) > 0.2  # the share of rows that hold only some quantities
    if not set(plan) <= set(GROUPS) or not (own_times or take_turns):
        return [(layout, plan)]
    parts = []
    for quantity in compress(plan, map(np.any, filled)):
        before = max((index for index in layout.times if index < plan[quantity][0][0]), default=None)
        times = {before: layout.times[before]} if own_times and before is not None else layout.times
        parts.append((replace(layout, times=times), {quantity: plan[quantity]}))
    return parts


def _devices(table: Table, sensor: str) -> dict[str, tuple[int, Parser] | None]:
    """By sensor: where a table holds the rows of several, the column that names them and a test for this one's."""
    column = next((i for i, name in enumerate(table.header) if _DEVICE_HEADER.fullmatch(words(name))), None)
    names = sorted({row[column] for row in table.head[:-1] if column < len(row)}) if column is not None else []
    if column is None or not 0 < len(names) <= len(PLACEMENTS):
        return {sensor: None}

    def is_named(name: str, cell: str) -> float:
        if cell and cell not in names:
            raise BeckonError(f"{table.file.where}: another device, '{cell}', begins midway. Save each apart.")
        return float(cell == name)

    return {name if len(names) > 1 else sensor: (column, partial(is_named, name)) for name in names}


def head_of(layout: Layout, vector: VectorColumns) -> Array:
    return np.column_stack([layout.table.column(index) for index in vector.indices])


def _plan(layout: Layout, context: ReadContext) -> ColumnPlan:
    file, plan = layout.table.file, {}
    is_dot = "counter" in " ".join(layout.table.header).lower() and "fine" in " ".join(layout.table.header).lower()
    for quantity, vector in layout.vectors.items():
        head, unit = head_of(layout, vector), vector.unit
        if quantity in ("acc", "accel"):
            scale = acceleration_scale(file.where, head, unit, vector.own or is_dot, context)
            named = any(map(_names_acceleration, [file.stem, *layout.table.header]))
            claim: Literal["format", "name"] | None = "format" if vector.own or is_dot else "name" if named else None
            quantity = "acc" if holds_gravity(file.where, head * scale, claim, context) else "lin"
        elif quantity in ("lin", "free", "gravity"):
            unit = context.options.acc_unit or unit or ("m/s2" if vector.own or is_dot else None)
            if unit not in ACC_UNITS:
                gravity = layout.vectors.get("gravity")
                unit = (gravity and gravity_unit(head_of(layout, gravity))) or "m/s2"
                context.warn(f"{file.where}: acceleration has no unit, and is read as {unit}. --acc-unit sets it.")
            scale = ACC_UNITS[unit]
            if quantity == "lin" and context.options.gravity == "included" and len(layout.vectors) == 1:
                quantity = "acc"
        elif quantity == "gyro":
            scale = gyro_scale(file.where, head, unit or ("deg/s" if is_dot else None), vector.own, context)
        elif quantity == "mag":
            if unit not in MAG_UNITS and not vector.own:
                continue  # arbitrary units, as the DOT's are
            scale = MAG_UNITS.get(unit or "t", 1.0)
        else:
            scale = 1.0
        plan[quantity] = vector.indices, scale
    return plan


def _names_acceleration(text: str) -> bool:
    return "acc" in text.lower() and quantity_named(text) in ("acc", "accel", "lin")


def planned_stream(
    layout: Layout,
    plan: ColumnPlan,
    sensor: str,
    context: ReadContext,
    skip_empty: bool = False,
    only: tuple[int, Parser] | None = None,
) -> Series:
    """`skip_empty` passes over rows that belong to another quantity, and `only` over another device's."""
    where, rate_hz = layout.table.file.where, context.options.rate_hz
    time = None if rate_hz else find_time(layout, context)
    columns: dict[int, Parser | None] = {index: None for indices, _ in plan.values() for index in indices}
    if time:
        columns[time.index] = time.parse
    if layout.counter is not None:
        columns[layout.counter] = None
    if only:
        columns[only[0]] = only[1]
    place = {index: position for position, index in enumerate(columns)}

    def blocks(statistics: ReadStatistics) -> Iterator[Samples]:
        rows_read, previous, counted = 0, np.nan, np.nan
        for block in layout.table.blocks(columns, context.warn):
            if only:
                block = block[block[:, place[only[0]]] != 0]
            if skip_empty:
                block = block[~np.isnan(block[:, 0])]
            if time:
                t, previous = time.seconds(block[:, place[time.index]], previous)
            else:
                t = (rows_read + np.arange(len(block))) / (rate_hz or 1)
            rows_read += len(block)
            if layout.counter is not None and len(block):
                jumps = np.diff(block[:, place[layout.counter]], prepend=counted)
                statistics.lost += int((jumps[(jumps > 1) & (jumps < 2**15)] - 1).sum())
                counted = block[-1, place[layout.counter]]
            yield _derive_groups(t, {q: block[:, [place[i] for i in indices]] * k for q, (indices, k) in plan.items()})

    empty = {quantity: np.empty((0, len(indices))) for quantity, (indices, _) in plan.items()}
    return repaired_series(where, sensor, tuple(_derive_groups(np.empty(0), empty).groups), blocks, context.warn)


def _derive_groups(t: Array, vectors: dict[str, Array]) -> Samples:
    """Fill in the channel groups that follow from the others."""
    free, gravity = vectors.pop("free", None), vectors.pop("gravity", None)
    samples = Samples(t, **vectors)
    if samples.acc is None and samples.lin is not None and gravity is not None:
        return replace(samples, acc=samples.lin + gravity)
    if samples.acc is None and free is not None and samples.quat is not None:
        up, back = np.array([0.0, 0.0, GRAVITY]), inverse(samples.quat)
        return replace(samples, acc=rotate(back, free + up), lin=rotate(back, free))
    return samples
