"""What a sensor did between two pauses, from its own readings.

At a pause the hand stands still. So the mean acceleration from one pause to the next is gravity alone, and no
orientation has to be carried over from before.
"""

from typing import NamedTuple

import numpy as np

from beckon.algorithms.quaternions import integrate_gyro
from beckon.imu import GRAVITY, Array
from beckon.signs.segments import RATE_HZ

FOREARM_M = 0.27  # the arm model: the watch swings about a fixed elbow, with its x axis along the forearm
ARM_MODEL_ERROR_M = 0.12  # the elbow does move

_DRIFT_M_PER_S2 = 0.03  # the error of integration grows with the square of the time
_LARGEST_TILT_ERROR = 0.3  # rad; beyond it the hand was not still at the pauses, or the gyroscope clipped


class DeadReckoning(NamedTuple):
    turns: Array  # (n, 3, 3) from the sensor's frame at each instant to its frame at the start
    up: Array  # (3,) in the starting frame
    velocity: Array  # (n, 3) m/s in the starting frame


def track(signals: Array) -> DeadReckoning:
    """Integrate one sensor's (n, 6) acc and gyro from rest to rest."""
    turns = integrate_gyro(signals[None, :, 3:] / RATE_HZ)[0]
    acc = np.einsum("nij,nj->ni", turns, signals[:, :3])
    gravity = acc.sum(axis=0) / len(acc)
    return DeadReckoning(
        turns, gravity / max(np.sqrt(gravity @ gravity), 1e-9), (acc - gravity).cumsum(axis=0) / RATE_HZ
    )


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
