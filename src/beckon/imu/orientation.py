"""Orientation from an accelerometer and a gyroscope, and quaternion arithmetic on arrays.

Quaternions are (..., 4) as w, x, y, z, and turn a sensor's frame into a z-up world.
"""

import numpy as np
from vqf import VQF

from beckon.imu.samples import GRAVITY, Array

IDENTITY = np.array([1.0, 0.0, 0.0, 0.0])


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


def multiply(p: Array, q: Array) -> Array:
    """The rotation `q` followed by `p`."""
    pw, px, py, pz = np.moveaxis(p, -1, 0)
    qw, qx, qy, qz = np.moveaxis(q, -1, 0)
    parts = [
        pw * qw - px * qx - py * qy - pz * qz,
        pw * qx + px * qw + py * qz - pz * qy,
        pw * qy - px * qz + py * qw + pz * qx,
        pw * qz + px * qy - py * qx + pz * qw,
    ]
    return np.stack(parts, axis=-1)


def inverse(q: Array) -> Array:
    return np.asarray(q * np.array([1.0, -1.0, -1.0, -1.0]), dtype=np.float64)


def rotate(q: Array, vectors: Array) -> Array:
    """Turn (..., 3) vectors from the sensor's frame into the world's."""
    twice = 2 * np.cross(q[..., 1:], vectors)
    return np.asarray(vectors + q[..., :1] * twice + np.cross(q[..., 1:], twice), dtype=np.float64)


def from_rotation_vector(vectors: Array) -> Array:
    """Quaternions from (..., 3) axes whose lengths are angles in rad."""
    angle = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return np.concatenate([np.cos(angle / 2), vectors * np.sinc(angle / (2 * np.pi)) / 2], axis=-1)


def to_rotation_vector(q: Array) -> Array:
    """The inverse of `from_rotation_vector`, by the shorter way round."""
    q = np.where(q[..., :1] < 0, -q, q)
    half = np.arctan2(np.linalg.norm(q[..., 1:], axis=-1, keepdims=True), q[..., :1])
    return np.asarray(2 * q[..., 1:] / np.sinc(half / np.pi), dtype=np.float64)


def between(a: Array, b: Array) -> Array:
    """The smallest rotation that turns the direction `a`, (3,), into `b`."""
    a, b = a / np.linalg.norm(a), b / np.linalg.norm(b)
    q = np.array([1 + a @ b, *np.cross(a, b)])
    if q[0] < 1e-9:  # opposite: any axis across them will do
        q = np.array([0.0, *np.cross(a, np.eye(3)[np.abs(a).argmin()])])
    return np.asarray(q / np.linalg.norm(q), dtype=np.float64)


def angular_velocity(q: Array, rate_hz: float) -> Array:
    """What a gyroscope reads, (n, 3) rad/s, while it takes the orientations `q`, (n, 4)."""
    steps = to_rotation_vector(multiply(inverse(q[:-1]), q[1:])) * rate_hz
    return np.concatenate([steps[:1], steps])


def glide(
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
