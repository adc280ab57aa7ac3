"""What a sensor did between two pauses, from its own readings.

At a pause the hand stands still. So the mean acceleration from one pause to the next is gravity alone, and no
orientation has to be carried over from before.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from beckon.imu import GRAVITY, Array
from beckon.signs.segments import RATE_HZ

FOREARM_M = 0.27  # the arm model: the watch swings about a fixed elbow, with its x axis along the forearm
ARM_MODEL_ERROR_M = 0.12  # the elbow does move

_DRIFT_M_PER_S2 = 0.03  # the error of integration grows with the square of the time
_LARGEST_TILT_ERROR = 0.3  # rad; beyond it the hand was not still at the pauses, or the gyroscope clipped


class Track(NamedTuple):
    turns: Array  # (n, 3, 3) from the sensor's frame at each instant to its frame at the start
    up: Array  # (3,) in the starting frame
    velocity: Array  # (n, 3) m/s in the starting frame


def track(signals: Array) -> Track:
    """Integrate one sensor's (n, 6) acc and gyro from rest to rest."""
    turns = np.empty((len(signals), 3, 3))
    _integrate(np.ascontiguousarray(signals[:, 3:]), turns)
    acc = np.einsum("nij,nj->ni", turns, signals[:, :3])
    gravity = acc.sum(axis=0) / len(acc)
    return Track(turns, gravity / max(np.sqrt(gravity @ gravity), 1e-9), (acc - gravity).cumsum(axis=0) / RATE_HZ)


@njit(cache=True)
def _integrate(gyro: Array, turns: Array) -> None:
    w, x, y, z = 1.0, 0.0, 0.0, 0.0
    for i in range(len(gyro)):
        if i:
            a = (gyro[i, 0] + gyro[i - 1, 0]) / (4 * RATE_HZ)
            b = (gyro[i, 1] + gyro[i - 1, 1]) / (4 * RATE_HZ)
            c = (gyro[i, 2] + gyro[i - 1, 2]) / (4 * RATE_HZ)
            w, x, y, z = (
                w - x * a - y * b - z * c,
                x + w * a + y * c - z * b,
                y + w * b - x * c + z * a,
                z + w * c + x * b - y * a,
            )
            norm = (w * w + x * x + y * y + z * z) ** 0.5
            w, x, y, z = w / norm, x / norm, y / norm, z / norm
        m = turns[i]
        m[0, 0], m[0, 1], m[0, 2] = 1 - 2 * (y * y + z * z), 2 * (x * y - w * z), 2 * (x * z + w * y)
        m[1, 0], m[1, 1], m[1, 2] = 2 * (x * y + w * z), 1 - 2 * (x * x + z * z), 2 * (y * z - w * x)
        m[2, 0], m[2, 1], m[2, 2] = 2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)


def upward(signals: Array) -> Array:
    """The sensor's orientation without its heading: (n, 3), which way is up in its own frame."""
    turns, up, _ = track(signals)
    return up @ turns


def move(signals: Array) -> tuple[Array, Array] | None:
    """The watch's displacement in m, and the upward direction, both in its starting frame; None if unmeasurable."""
    turns, up, velocity = track(signals)
    ends = np.array([signals[0, :3], turns[-1] @ signals[-1, :3]])
    if np.linalg.norm(ends[1] - ends[0]) > _LARGEST_TILT_ERROR * GRAVITY:
        return None
    integrated, swung = velocity.sum(axis=0) / RATE_HZ, FOREARM_M * (turns[-1, :, 0] - turns[0, :, 0])
    drift_m = _DRIFT_M_PER_S2 * (len(signals) / RATE_HZ) ** 2
    trust = ARM_MODEL_ERROR_M**2 / (ARM_MODEL_ERROR_M**2 + drift_m**2)
    return trust * integrated + (1 - trust) * swung, up


def rise_and_reach(moves: Array, up: Array) -> Array:
    """(..., 3) moves as (..., 2): how far up, and how far across. Neither depends on which way the signer faces."""
    rise = moves @ up
    return np.stack([rise, np.sqrt(np.maximum((moves**2).sum(axis=-1) - rise**2, 0))], axis=-1)
