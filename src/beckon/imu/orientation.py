"""Orientation from an accelerometer and a gyroscope, and the readings of a smooth move between two postures.

Quaternions are (..., 4) as w, x, y, z, and turn a sensor's frame into a z-up world.
"""

import numpy as np
from vqf import VQF

from beckon.algorithms.quaternions import (
    angular_velocity,
    between,
    from_rotation_vector,
    inverse,
    multiply,
    rotate,
    to_rotation_vector,
)
from beckon.imu.samples import GRAVITY, Array


class OrientationFilter:
    """VQF on evenly timed frames. Any split into chunks gives the same orientations."""

    def __init__(self, rate_hz: float) -> None:
        self._filter = VQF(1 / rate_hz)

    def reset(self) -> None:
        self._filter.resetState()

    def feed(self, acc: Array, gyro: Array, mag: Array | None = None) -> Array:
        """(n, 4) from (n, 3) readings. Without `mag` the heading is arbitrary, and drifts slowly."""
        readings = [np.array(values, dtype=np.float64, order="C") for values in (gyro, acc, mag) if values is not None]
        quat: Array = self._filter.updateBatch(*readings)["quat6D" if mag is None else "quat9D"]
        return quat


def minimum_jerk_move(
    up_before: Array, up_after: Array, shift: Array, swing: float, frames: int, rate_hz: float
) -> tuple[Array, Array]:
    """The acc and gyro of a minimum-jerk move between two postures, each given as up in the sensor's frame.

    Meanwhile the sensor travels by `shift`, (3,) m in its starting frame, and turns `swing` rad about the vertical.
    """
    along = np.linspace(0, 1, frames)[:, None]
    done = along**3 * (10 - 15 * along + 6 * along**2)
    push = 60 * along * (1 - along) * (1 - 2 * along) * (rate_hz / frames) ** 2
    up = up_before / np.linalg.norm(up_before)
    turn = multiply(from_rotation_vector(swing * up), between(up_after, up))
    q = from_rotation_vector(done * to_rotation_vector(turn))
    return rotate(inverse(q), GRAVITY * up + push * shift), angular_velocity(q, rate_hz)
