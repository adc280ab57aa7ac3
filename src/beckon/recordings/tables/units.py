"""What each of a table's vectors measures, and its factor to SI."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Literal

import numpy as np

from beckon.algorithms.quaternions import rotate
from beckon.imu import GRAVITY, Array, Samples
from beckon.imu.units import ACC_UNITS, MAG_UNITS, gravity_unit
from beckon.recordings.options import ReadContext
from beckon.recordings.scales import acceleration_scale, gyro_scale, holds_gravity
from beckon.recordings.tables.headers import RARE_ACC_UNITS, quantity_named
from beckon.recordings.tables.layout import Layout
from beckon.recordings.tables.naming import columns_option
from beckon.recordings.tables.survey import survey
from beckon.recordings.tables.vectors import ACCELERATIONS

# Where in the file each quantity lies, and its factor to SI.
ColumnPlan = dict[str, tuple[list[int], float]]


def plan_of(layout: Layout, context: ReadContext) -> ColumnPlan:
    t, values = survey(layout, context)
    plan, acc = _accelerations(layout, values, context)
    if "gyro" in values and (scale := _gyro(layout, values, Samples(t, acc), plan, context)):
        plan["gyro"] = layout.vectors["gyro"].indices, scale
    mag = layout.vectors.get("mag")
    if mag and (mag.unit in MAG_UNITS or (mag.own and (layout.is_given or layout.is_beckons_own))):  # or else arbitrary
        plan["mag"] = mag.indices, MAG_UNITS.get(mag.unit or "t", 1.0)
    quat = layout.vectors.get("quat")
    if quat and (quat.own or not plan or np.nan_to_num(values["quat"]).any()):  # ROS's drivers leave it zero
        plan["quat"] = _scalar_first(layout, values["quat"], acc, context), 1.0
    return plan


def _accelerations(
    layout: Layout, values: Mapping[str, Array], context: ReadContext
) -> tuple[ColumnPlan, Array | None]:
    """Also gives the surveyed acceleration with gravity, in SI."""
    plan: ColumnPlan = {}
    acc = None
    for quantity in (quantity for quantity in (*ACCELERATIONS, "gravity") if quantity in values):
        remarks: list[str] = []
        group, scale = _acceleration(layout, quantity, values, replace(context, warn=remarks.append))
        if group in plan:
            names = layout.vectors[quantity].names_in(layout.table)
            remarks = [f"{layout.table.file.where}: the columns {names} repeat the acceleration, and are not read."]
        else:
            plan[group] = layout.vectors[quantity].indices, scale
            acc = values[quantity] * scale if group == "acc" else acc
        for remark in remarks:
            context.warn(remark)
    return plan, acc


def _acceleration(
    layout: Layout, quantity: str, values: Mapping[str, Array], context: ReadContext
) -> tuple[str, float]:
    where, vector, gain = layout.table.file.where, layout.vectors[quantity], layout.dialect.acc_gain
    if vector.unit and vector.unit in RARE_ACC_UNITS and not context.options.acc_unit:
        scale, may_hold = RARE_ACC_UNITS[vector.unit], quantity in ("acc", "accel")
        has_gravity = may_hold and holds_gravity(where, values[quantity] * scale, _claim(layout, quantity), context)
        return "acc" if has_gravity else "lin" if may_hold else quantity, scale
    if counts := _counts_per_g(layout, quantity, values, context):
        context.warn(f"{where}: acceleration is read as raw counts, {counts} to 1 g. --acc-unit sets it.")
        return "acc", GRAVITY / counts
    if quantity in ("acc", "accel"):
        scale = gain * acceleration_scale(where, values[quantity] * gain, vector.unit, vector.own, context)
        has_gravity = holds_gravity(where, values[quantity] * scale, _claim(layout, quantity), context)
        return "acc" if has_gravity else "lin", scale
    is_alone = quantity == "lin" and layout.vectors.keys().isdisjoint(("acc", "accel", "gravity"))
    said = context.options.gravity
    if is_alone and not (said or vector.own) and _rests_at_gravity(values[quantity]):
        context.warn(f"{where}: by its values, its linear acceleration holds gravity, as in ROS. --gravity sets it.")
        return "acc", acceleration_scale(where, values[quantity], vector.unit, False, context)
    unit = context.options.acc_unit or vector.unit or ("m/s2" if vector.own else None)
    if unit not in ACC_UNITS:
        unit = gravity_unit(values.get("gravity", np.empty((0, 3)))) or "m/s2"
        context.warn(f"{where}: acceleration has no unit, and is read as {unit}. --acc-unit sets it.")
    return "acc" if is_alone and said == "included" else quantity, ACC_UNITS[unit]


def _gyro(
    layout: Layout, values: Mapping[str, Array], beside: Samples, plan: ColumnPlan, context: ReadContext
) -> float | None:
    where, vector = layout.table.file.where, layout.vectors["gyro"]
    is_raw = any(_counts_per_g(layout, quantity, values, context) for quantity in values)
    if is_raw and not (vector.unit or context.options.gyro_unit):
        context.warn(
            f"{where}: the gyroscope is not read, since its counts have no scale. "
            "Divide them by the sensor's counts per deg/s, and give --gyro-unit deg/s."
        )
        return None
    is_si = vector.own and not layout.is_given and all(scale == 1 for _, scale in plan.values())
    return gyro_scale(where, values["gyro"], vector.unit, is_si, context, beside)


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
    is_one_g = len(values) >= 20 and gravity_unit(values) == "m/s2"
    return is_one_g and bool(np.linalg.norm(np.nanmean(values, axis=0)) > GRAVITY / 2)


def _claim(layout: Layout, quantity: str) -> Literal["format", "name"] | None:
    """What says that the acceleration holds gravity."""
    if quantity == "acc" and (not layout.vectors["acc"].own or layout.is_given or layout.is_beckons_own):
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
