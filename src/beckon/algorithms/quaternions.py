"""Quaternion arithmetic for live loops. Elsewhere, use SciPy's `Rotation`, which this is tested against.

Unlike `Rotation`, it takes arrays of any shape and lets a NaN through. Quaternions are (..., 4) as w, x, y, z.
"""

import numpy as np
from numba import njit

from beckon.algorithms.arrays import Array

IDENTITY = np.array([1.0, 0.0, 0.0, 0.0])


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


def to_matrix(q: Array) -> Array:
    """(..., 3, 3) rotation matrices. `q` need not be of unit length, and zero stands for no rotation."""
    unit = q / np.maximum(np.linalg.norm(q, axis=-1, keepdims=True), 1e-12)
    return rotate(unit[..., None, :], np.eye(3)).swapaxes(-1, -2)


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


@njit(cache=True)
def integrate_gyro(steps: Array) -> Array:
    """(n, frames, 3, 3) matrices that turn the body's frame at each instant into its frame at the start.

    `steps` is (n, frames, 3) in rad: angular velocity in the body's frame, times the sample period.
    Neighbouring steps are averaged (the trapezoidal rule).
    """
    out = np.empty((steps.shape[0], steps.shape[1], 3, 3))
    for n in range(steps.shape[0]):
        w, x, y, z = 1.0, 0.0, 0.0, 0.0
        for f in range(steps.shape[1]):
            if f:
                # Half of the mean step, since a quaternion holds half the angle.
                a = (steps[n, f, 0] + steps[n, f - 1, 0]) / 4
                b = (steps[n, f, 1] + steps[n, f - 1, 1]) / 4
                c = (steps[n, f, 2] + steps[n, f - 1, 2]) / 4
                half = np.sqrt(a * a + b * b + c * c) + 1e-12
                d, scale = np.cos(half), np.sin(half) / half
                a, b, c = a * scale, b * scale, c * scale
                w, x, y, z = (
                    w * d - x * a - y * b - z * c,
                    w * a + x * d + y * c - z * b,
                    w * b - x * c + y * d + z * a,
                    w * c + x * b - y * a + z * d,
                )
            m = out[n, f]
            m[0, 0], m[0, 1], m[0, 2] = 1 - 2 * (y * y + z * z), 2 * (x * y - w * z), 2 * (x * z + w * y)
            m[1, 0], m[1, 1], m[1, 2] = 2 * (x * y + w * z), 1 - 2 * (x * x + z * z), 2 * (y * z - w * x)
            m[2, 0], m[2, 1], m[2, 2] = 2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)
    return out
