"""Units that devices use, and telling them from the values."""

import math

import numpy as np

from beckon.imu.samples import GRAVITY, Array

# Each unit in SI.
ACC_UNITS = {"m/s2": 1.0, "g": GRAVITY, "mg": GRAVITY / 1000}
GYRO_UNITS = {"rad/s": 1.0, "deg/s": math.pi / 180, "mdps": math.pi / 180_000}
MAG_UNITS = {"t": 1.0, "ut": 1e-6, "nt": 1e-9, "gauss": 1e-4, "mgauss": 1e-7}
TIME_UNITS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}

_FASTEST_TURN = 40.0  # rad/s: beyond the ±2000 °/s that gyroscopes measure


def _norms(values: Array) -> Array:
    norms: Array = np.linalg.norm(values, axis=1)
    return norms[np.isfinite(norms) & (norms > 0)]  # a row of zeros is no reading


def gravity_unit(acc: Array) -> str | None:
    """The unit in which these readings hold gravity, if their lengths gather around 1 g in any.

    An average would not do: brisk gestures without gravity average 1 g too, but pass through zero.
    """
    norms = _norms(acc)
    if not len(norms):
        return None
    low, middle = np.percentile(norms, [10, 50])
    for unit, scale in ACC_UNITS.items():
        if 0.8 < middle * scale / GRAVITY < 1.6 and low * scale / GRAVITY > 0.55:
            return unit
    return None


def turns_impossibly_fast(gyro: Array) -> bool:
    """True if these cannot be rad/s. Slow turning in degrees cannot be told from fast turning in radians."""
    norms = _norms(gyro)
    return bool(len(norms) and np.percentile(norms, 98) > _FASTEST_TURN)
