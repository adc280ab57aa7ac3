"""A table's vectors as a stream of samples in SI units."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Literal

import numpy as np

from beckon.errors import BeckonError
from beckon.imu import GRAVITY, GROUPS, Array, Samples
from beckon.imu.units import ACC_UNITS, MAG_UNITS
from beckon.recordings.options import Reading
from beckon.recordings.scales import acceleration_scale, gyro_scale, holds_gravity
from beckon.recordings.streams import Stream, Tally
from beckon.recordings.tables.clock import find_time
from beckon.recordings.tables.headers import quantity_named, words
from beckon.recordings.tables.layout import Layout, Vector
from beckon.recordings.tables.text import Parser
from beckon.recordings.timeline import repaired

# Where in the file each quantity lies, and its factor to SI.
Plan = dict[str, tuple[list[int], float]]

_DEVICE_HEADERS = ("device name", "devicename")  # WitMotion's logs hold the rows of several sensors


def table_streams(layout: Layout, sensor: str, reading: Reading) -> list[Stream]:
    if not layout.table.head:
        raise BeckonError(f"{layout.table.member.where}: no row holds a sample. Check that the export is not empty.")
    plan, table = _plan(layout, reading), layout.table
    filled = {quantity: np.isfinite(table.column(indices[0])) for quantity, (indices, _) in plan.items()}
    in_turns = np.mean(np.any(list(filled.values()), axis=0) != np.all(list(filled.values()), axis=0)) > 0.2
    plans = [{q: plan[q]} for q in plan if filled[q].any()] if in_turns and set(plan) <= set(GROUPS) else [plan]
    column = next((i for i, name in enumerate(table.header) if words(name) in _DEVICE_HEADERS), None)
    devices = sorted({row[column] for row in table.head[:-1] if column < len(row)}) if column is not None else []
    if column is None or len(devices) < 2:
        return [planned_stream(layout, part, sensor, reading, skip_empty=in_turns) for part in plans if part]
    return [planned_stream(layout, plan, name, reading, only=(column, name)) for name in devices]


def head_of(layout: Layout, vector: Vector) -> Array:
    return np.column_stack([layout.table.column(index) for index in vector.indices])


def _plan(layout: Layout, reading: Reading) -> Plan:
    member, plan = layout.table.member, {}
    is_dot = "counter" in " ".join(layout.table.header).lower() and "fine" in " ".join(layout.table.header).lower()
    for quantity, vector in layout.vectors.items():
        head, unit = head_of(layout, vector), vector.unit
        if quantity in ("acc", "accel"):
            scale = acceleration_scale(member.where, head, unit, vector.own or is_dot, reading)
            named = any(map(_names_acceleration, [member.stem, *layout.table.header]))
            claim: Literal["format", "name"] | None = "format" if vector.own or is_dot else "name" if named else None
            quantity = "acc" if holds_gravity(member.where, head * scale, claim, reading) else "lin"
        elif quantity in ("lin", "free", "gravity"):
            scale = ACC_UNITS[reading.options.acc_unit or (unit if unit in ACC_UNITS else "m/s2")]
            if not (unit in ACC_UNITS or vector.own or is_dot or reading.options.acc_unit):
                reading.warn(f"{member.where}: acceleration has no unit, and is read as m/s2. --acc-unit sets it.")
            if quantity == "lin" and reading.options.gravity == "included" and len(layout.vectors) == 1:
                quantity = "acc"
        elif quantity == "gyro":
            scale = gyro_scale(member.where, head, "deg/s" if is_dot else unit, vector.own, reading)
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
    plan: Plan,
    sensor: str,
    reading: Reading,
    skip_empty: bool = False,
    only: tuple[int, str] | None = None,
) -> Stream:
    """`skip_empty` passes over rows that belong to another quantity, and `only` over another device's."""
    where, rate_hz = layout.table.member.where, reading.options.rate_hz
    time = None if rate_hz else find_time(layout, reading)
    columns: dict[int, Parser | None] = {index: None for indices, _ in plan.values() for index in indices}
    if time:
        columns[time.index] = time.parse
    if layout.counter is not None:
        columns[layout.counter] = None
    if only:
        columns[only[0]] = _is_named(only[1])
    place = {index: position for position, index in enumerate(columns)}

    def blocks(tally: Tally) -> Iterator[Samples]:
        rows_read, previous, counted = 0, np.nan, np.nan
        for block in layout.table.blocks(columns, reading.warn):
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
                tally.lost += int((jumps[(jumps > 1) & (jumps < 2**15)] - 1).sum())
                counted = block[-1, place[layout.counter]]
            yield _samples(t, {q: block[:, [place[i] for i in indices]] * k for q, (indices, k) in plan.items()})

    empty = {quantity: np.empty((0, len(indices))) for quantity, (indices, _) in plan.items()}
    return repaired(where, sensor, tuple(_samples(np.empty(0), empty).groups), blocks, reading.warn)


def _is_named(name: str) -> Callable[[str], float]:
    return lambda cell: float(cell == name)


def _samples(t: Array, vectors: dict[str, Array]) -> Samples:
    """Fill in the channel groups that follow from the others."""
    free, gravity = vectors.pop("free", None), vectors.pop("gravity", None)
    samples = Samples(t, **vectors)
    if samples.acc is None and samples.lin is not None and gravity is not None:
        return replace(samples, acc=samples.lin + gravity)
    if samples.acc is None and free is not None and samples.quat is not None:
        up = np.array([0.0, 0.0, GRAVITY])
        return replace(samples, acc=_into_sensor(samples.quat, free + up), lin=_into_sensor(samples.quat, free))
    return samples


def _into_sensor(quat: Array, world: Array) -> Array:
    twice = 2 * np.cross(world, quat[:, 1:])
    rotated: Array = world + quat[:, :1] * twice + np.cross(twice, quat[:, 1:])
    return rotated
