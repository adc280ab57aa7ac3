"""Settling units and gravity from the options, the file's own words and its first values. No guess is silent."""

from dataclasses import replace
from typing import Literal

import numpy as np

from beckon.errors import BeckonError
from beckon.imu import GRAVITY, Array, Samples
from beckon.imu.units import ACC_UNITS, GYRO_UNITS, gravity_unit, turns_impossibly_fast
from beckon.recordings.options import ReadContext
from beckon.recordings.physics import Disagreement, Turning

_FEWEST_TO_JUDGE = 20  # samples
_BEYOND_ANY_UNIT = 3000  # 3 g in mg, which nobody keeps up


def acceleration_scale(where: str, values: Array, unit: str | None, si_by_format: bool, context: ReadContext) -> float:
    """The factor to m/s² of readings that may hold gravity."""
    if context.options.acc_unit:
        return ACC_UNITS[context.options.acc_unit]
    seen = gravity_unit(values) if len(values) >= _FEWEST_TO_JUDGE or not (unit or si_by_format) else None
    if unit in ACC_UNITS:
        if seen and seen != unit:
            context.warn(f"{where}: acceleration is said to be in {unit}, but looks like {seen}. --acc-unit sets it.")
        return ACC_UNITS[unit]
    if context.options.gravity == "removed":
        seen = None
    if si_by_format and not unit and seen in (None, "m/s2"):
        return 1.0
    if seen is None and len(values) and np.median(np.nan_to_num(np.abs(values)).max(axis=1)) > _BEYOND_ANY_UNIT:
        raise BeckonError(
            f"{where}: the acceleration is too large for any unit, so it must be in a sensor's own counts. "
            "Divide it by the counts in 1 g, and give --acc-unit g."
        )
    if seen is None:
        raise BeckonError(
            f"{where}: neither the header nor the values show the unit of acceleration. "
            "Give --acc-unit (m/s2, g or mg) and --gravity (included or removed)."
        )
    context.warn(f"{where}: acceleration looks like {seen} with gravity, and is read so. --acc-unit sets it.")
    return ACC_UNITS[seen]


def holds_gravity(where: str, values: Array, claim: Literal["format", "name"] | None, context: ReadContext) -> bool:
    """Whether readings in m/s² include gravity. The `claim` that they do rests on the format, or on a name only."""
    if context.options.gravity:
        return context.options.gravity == "included"
    norms = np.linalg.norm(values, axis=1)
    norms = norms[np.isfinite(norms) & (norms > 0)]  # a row of zeros is no reading
    # With gravity the length never averages much under 1 g, and only a hop, a fall or a throw brings it near zero.
    possible = not len(norms) or bool(norms.mean() > 0.7 * GRAVITY)
    likely = possible and (not len(norms) or bool(np.mean(norms < GRAVITY / 2) < 0.1))
    if claim == "format":
        if not possible:
            context.warn(f"{where}: acceleration should hold gravity, but seems not to. Give --gravity removed if so.")
        return True
    included = possible if claim else likely
    if not (claim and likely):
        context.warn(
            f"{where}: by its values, acceleration is read with gravity {'included' if included else 'removed'}. "
            "--gravity sets it."
        )
    return included


def gyro_scale(
    where: str, values: Array, unit: str | None, si_by_format: bool, context: ReadContext, beside: Samples | None = None
) -> float:
    """The factor to rad/s. `beside` has the same rows' times and acceleration in SI, if they are known."""
    if context.options.gyro_unit:
        return GYRO_UNITS[context.options.gyro_unit]
    if unit in GYRO_UNITS:
        return GYRO_UNITS[unit]
    if unit:
        raise BeckonError(f"{where}: the gyroscope's unit '{unit}' is unknown. Give --gyro-unit (rad/s or deg/s).")
    if turns_impossibly_fast(values):
        context.warn(f"{where}: the gyroscope is too fast for rad/s, and is read as deg/s. --gyro-unit sets it.")
        return GYRO_UNITS["deg/s"]
    if beside is not None:
        turning = Turning()
        turning.feed(replace(beside, gyro=values))
        if turning.disagreement == Disagreement.TOO_FAST:
            context.warn(f"{where}: beside the turning of gravity, the gyroscope is in deg/s. --gyro-unit sets it.")
            return GYRO_UNITS["deg/s"]
    if not si_by_format:
        context.warn(f"{where}: the gyroscope has no unit, and is read as rad/s. --gyro-unit sets it.")
    return 1.0
