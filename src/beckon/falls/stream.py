"""The form in which falls are looked for: (n, 3) m/s² at `RATE_HZ`, with rows of NaN where there is no data."""

import numpy as np
from numpy.typing import ArrayLike

from beckon.imu import Array

RATE_HZ = 50
BEFORE = 4 * RATE_HZ  # samples before an impact that describe it
BLOCK = RATE_HZ // 2  # samples searched at a time
LONGEST_HOLE_S = 3.0  # across a longer hole, lying down is as likely as falling
BRIDGED_S = 0.3  # a shorter hole is interpolated


def rows(start_s: float, end_s: float) -> slice:
    """Of a window whose impact is at row `BEFORE`."""
    return slice(BEFORE + round(start_s * RATE_HZ), BEFORE + round(end_s * RATE_HZ))


def angle(a: ArrayLike, b: ArrayLike) -> Array:
    """Radians between unit vectors."""
    return np.asarray(np.arccos(np.clip(np.dot(a, b), -1, 1)))


def without_dropouts(acc: Array) -> Array:
    """Some loggers write zeros for lost packets, which would pass for free fall."""
    return acc if acc.all() else np.where(acc.any(axis=1, keepdims=True), acc, np.nan)
