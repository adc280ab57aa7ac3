"""What each of a table's vectors measures, and its factor to SI."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Literal

import numpy as np

from beckon.algorithms.quaternions import rotate
from beckon.errors import BeckonError
from beckon.imu import GRAVITY, Array, Samples
from beckon.imu.units import ACC_UNITS, GYRO_UNITS, MAG_UNITS, gravity_unit
from beckon.recordings.options import ReadContext
from beckon.recordings.scales import acceleration_scale, gyro_scale, holds_gravity
from beckon.recordings.tables.clock import Clock, find_clock
from beckon.recordings.tables.headers import quantity_named
from beckon.recordings.tables.layout import Layout
from beckon.recordings.tables.naming import columns_option, listed

_SURVEYED_ROWS = 50_000  # a sensor may lie still for minutes before it shows its unit

# Where in the file each quantity lies, and its factor to SI.
ColumnPlan = dict[str, tuple[list[int], float]]


def plan_of(layout: Layout, context: ReadContext) -> ColumnPlan:
    t, values = _survey(layout, context)
    plan: ColumnPlan = {}
    is_si = True  # as a recording folder's or ROS's names promise
    acc = None
    for quantity in ("acc", "accel", "lin", "free", "gravity"):
        if quantity not in layout.vectors:
            continue
        remarks: list[str] = []
        group, scale = _acceleration(layout, quantity, values, replace(context, warn=remarks.append))
        is_si &= scale == 1
        if group in plan:
            names = listed([layout.dialect.names[index] for index in layout.vectors[quantity].indices])
            context.warn(f"{layout.table.file.where}: the columns {names} repeat the acceleration, and are not read.")
            continue
        for remark in remarks:
            context.warn(remark)
        plan[group] = layout.vectors[quantity].indices, scale
        acc = values[quantity] * scale if group == "acc" else acc
    vector = layout.vectors.get("gyro")
    if (
        vector
        and not (vector.unit or context.options.gyro_unit)
        and any(_counts_per_g(layout, q, values, context) for q in values)
    ):
        context.warn(
            f"{layout.table.file.where}: the gyroscope is not read, since its counts have no scale. "
            "Divide them by the sensor's counts per deg/s, and give --gyro-unit deg/s."
        )
    elif vector:
        is_si &= vector.own and not layout.is_given
        scale = gyro_scale(layout.table.file.where, values["gyro"], vector.unit, is_si, context, Samples(t, acc))
        plan["gyro"] = vector.indices, scale
    if (vector := layout.vectors.get("mag")) and (vector.unit in MAG_UNITS or (vector.own and is_si)):  # else arbitrary
        plan["mag"] = vector.indices, MAG_UNITS.get(vector.unit or "t", 1.0)
    vector = layout.vectors.get("quat")
    if vector and (vector.own or not plan or np.nan_to_num(values["quat"]).any()):  # ROS's drivers leave it zero
        plan["quat"] = _scalar_first(layout, values["quat"], acc, context), 1.0
    return plan


def _survey(layout: Layout, context: ReadContext) -> tuple[Array, dict[str, Array]]:
    """The times and the vectors from which units are judged. Their number does not depend on other columns."""
    options, table = context.options, layout.table
    indices = {quantity: vector.indices for quantity, vector in layout.vectors.items()}
    clock = Clock({}, lambda: lambda _, rows: np.full(rows, np.nan))
    gyro = layout.vectors.get("gyro")
    if gyro and gyro.unit not in GYRO_UNITS and not options.gyro_unit:
        with suppress(BeckonError):  # the reading proper says what is wrong with the times
            clock = find_clock(layout, ReadContext(options, lambda _: None))
    wanted = {**dict.fromkeys(index for own in indices.values() for index in own), **clock.columns}
    is_in_doubt = any(
        vector.unit not in (*ACC_UNITS, *GYRO_UNITS) and not (vector.own and _is_a_recording_folders(layout))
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


def _is_a_recording_folders(layout: Layout) -> bool:
    return not layout.is_given and any(column.own for column in layout.times.values())


def _acceleration(
    layout: Layout, quantity: str, values: Mapping[str, Array], context: ReadContext
) -> tuple[str, float]:
    where, vector, gain = layout.table.file.where, layout.vectors[quantity], layout.dialect.acc_gain
    if counts := _counts_per_g(layout, quantity, values, context):
        context.warn(
            f"{where}: acceleration looks like raw counts, {counts} to 1 g, and is read so. --acc-unit sets it."
        )
        return "acc", GRAVITY / counts
    if quantity in ("acc", "accel"):
        scale = gain * acceleration_scale(where, values[quantity] * gain, vector.unit, vector.own, context)
        return "acc" if holds_gravity(
            where, values[quantity] * scale, _claim(layout, quantity), context
        ) else "lin", scale
    is_alone = quantity == "lin" and layout.vectors.keys().isdisjoint(("acc", "accel", "gravity"))
    said = context.options.gravity
    if is_alone and not (said or vector.own) and len(values[quantity]) >= 20 and _rests_at_gravity(values[quantity]):
        context.warn(
            f"{where}: its linear acceleration holds gravity, as ROS's does, and is read so. --gravity sets it."
        )
        return "acc", acceleration_scale(where, values[quantity], vector.unit, False, context)
    unit = context.options.acc_unit or vector.unit or ("m/s2" if vector.own else None)
    if unit not in ACC_UNITS:
        unit = gravity_unit(values.get("gravity", np.empty((0, 3)))) or "m/s2"
        context.warn(f"{where}: acceleration has no unit, and is read as {unit}. --acc-unit sets it.")
    return "acc" if is_alone and said == "included" else quantity, ACC_UNITS[unit]


def _counts_per_g(layout: Layout, quantity: str, values: Mapping[str, Array], context: ReadContext) -> int | None:
    """An accelerometer's raw readings are whole numbers, in which gravity is a power of two."""
    if quantity not in ("acc", "accel") or layout.vectors[quantity].unit in ACC_UNITS or context.options.acc_unit:
        return None
    rows = values[quantity][np.isfinite(values[quantity]).all(axis=1)]
    if len(rows) < 20 or (rows % 1).any() or gravity_unit(rows):
        return None
    length = np.median(np.linalg.norm(rows, axis=1))
    fitting = (2**bits for bits in range(5, 17) if abs(length / 2**bits - 1) < 0.1)
    return next((counts for counts in fitting if gravity_unit(rows / counts) == "g"), None)


def _rests_at_gravity(values: Array) -> bool:
    """In m/s² alone: movement without gravity can well have a length near 1."""
    return gravity_unit(values) == "m/s2" and bool(np.linalg.norm(np.nanmean(values, axis=0)) > GRAVITY / 2)


def _claim(layout: Layout, quantity: str) -> Literal["format", "name"] | None:
    """What says that the acceleration holds gravity. Other programs than Beckon call it ax with or without."""
    if quantity == "acc" and (not layout.vectors["acc"].own or layout.is_given or _is_a_recording_folders(layout)):
        return "format"
    names = (layout.table.file.stem, *layout.dialect.names)
    is_named = any("acc" in name.lower() and quantity_named(name) in ("acc", "accel", "lin") for name in names)
    return "name" if is_named or layout.vectors[quantity].own else None


def _scalar_first(layout: Layout, quat: Array, acc: Array | None, context: ReadContext) -> list[int]:
    """The quaternion's columns. Of q1 to q4, either end may be the scalar: the right one turns gravity upward."""
    indices = layout.vectors["quat"].indices
    if layout.vectors["quat"].axes != "1234":
        return indices
    misses = [np.inf, np.inf]
    if acc is not None:
        upward = (rotate(np.roll(quat, turn, axis=1), acc) - [0, 0, GRAVITY] for turn in (0, 1))
        misses = [float(np.median(np.nan_to_num(np.linalg.norm(miss, axis=1)))) for miss in upward]
    is_last = misses[1] < misses[0] / 2
    chosen, other = [indices, indices[3:] + indices[:3]][:: -1 if is_last else 1]
    rest = {"acc" if q == "accel" else q: v.indices for q, v in layout.vectors.items() if q != "mag"}
    why = "as gravity shows" if is_last or misses[0] < misses[1] / 2 else "which the values cannot confirm"
    context.warn(
        f"{layout.table.file.where}: q{4 if is_last else 1} is read as the quaternion's scalar, {why}. "
        f"For the other order give {columns_option(rest | {'quat': other})}."
    )
    return chosen
