"""Orientation-aware channels: one movement as the sensor felt it, and as an onlooker would see it."""

import numpy as np

from beckon.algorithms.warping import gaussian_smoother, stretch_by_mean
from beckon.commands.movements import FRAMES, Movements, to_sensor, to_start
from beckon.imu import GRAVITY, Array
from beckon.imu.vectors import unit

VIEW_FRAMES = 32

# Each is brought to about unit size.
_ACC_SCALE = 8.0  # m/s²
_TURN_SCALE = 8.0  # rad over the whole movement, which does not change with its speed

_SHRINK = stretch_by_mean(np.eye(FRAMES), VIEW_FRAMES)
_SLOW = gaussian_smoother(FRAMES, 0.05)


def views(movements: Movements) -> Array:
    """(n, VIEW_FRAMES, channels); how many channels depends on the sensor."""
    gravity, gyro = movements.channels
    if gyro:
        turning = movements.gyro * (movements.seconds / _TURN_SCALE)[:, None, None]
        channels = [turning, *(_in_the_room(movements, turning) if gravity else _from_the_start(movements, turning))]
    else:
        channels = _by_acceleration(movements)
    felt = movements.acc / _ACC_SCALE if gravity else _compressed(movements.acc)
    shrunk: Array = _SHRINK @ np.concatenate([felt, *channels], axis=2)
    return shrunk


def _in_the_room(movements: Movements, turning: Array) -> list[Array]:
    """In axes of forward, left and up. Forward is where the forearm points on average, whichever way one faces."""
    turns = movements.orientations
    acc = to_start(turns, movements.acc)
    gravity = acc.mean(axis=1)
    up, forearm = unit(gravity), turns[..., 0]
    reach = forearm.mean(axis=1)
    forward = unit(reach - up * (reach * up).sum(axis=1, keepdims=True))
    room = np.stack([forward, np.cross(up, forward), up], axis=2)
    moving = (acc - gravity[:, None]) @ room
    seen = [1.5 * forearm @ room, _shape(_velocity(moving)), _shape(moving), to_start(turns, turning) @ room]
    return [1.2 * to_sensor(turns, up), *seen]


def _from_the_start(movements: Movements, turning: Array) -> list[Array]:
    """Without gravity there is no up, so the axes are the sensor's own as the movement began."""
    moving = _centred(to_start(movements.orientations, movements.acc))
    return [_shape(turning), turning.cumsum(axis=1) * (_TURN_SCALE / FRAMES), _shape(moving), _shape(_velocity(moving))]


def _by_acceleration(movements: Movements) -> list[Array]:
    acc = movements.acc
    size = np.linalg.norm(acc, axis=2, keepdims=True) - GRAVITY * movements.channels.gravity
    slow = unit(_SLOW @ acc) if movements.channels.gravity else _shape(_SLOW @ acc)
    return [slow, _shape(_centred(acc)), _shape(_velocity(_centred(acc))), _shape(size)]


def _centred(values: Array) -> Array:
    centred: Array = values - values.mean(axis=1, keepdims=True)
    return centred


def _velocity(acceleration: Array) -> Array:
    return _centred(acceleration.cumsum(axis=1))


def _size(vectors: Array) -> Array:
    """Each movement's root mean square, (n, 1, 1)."""
    size: Array = np.sqrt(np.einsum("nfc,nfc->n", vectors, vectors) / FRAMES)[:, None, None] + 1e-6
    return size


def _shape(vectors: Array) -> Array:
    """With the size taken out, so that a faint gesture is like a brisk one."""
    return vectors / _size(vectors)


def _compressed(acc: Array) -> Array:
    return acc / np.sqrt(_ACC_SCALE * _size(acc))
