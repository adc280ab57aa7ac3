"""What one sensor's movement looks like around an instant, whichever way it is mounted.

Every feature is a length, an angle, or a component along axes found from the movement itself,
so turning the sensor changes none of them. The kernels are plain loops, which numba compiles quickly.
"""

from __future__ import annotations

from math import asinh, log, sqrt

import numpy as np
from numba import njit
from numpy.typing import NDArray

from beckon.activity.windows import AFTER, BEFORE, HOP, RATE_HZ, windows_at
from beckon.imu import Array

Vector = tuple[float, float, float]

_BLOCKS = (BEFORE + AFTER) // HOP
_NOW = BEFORE // HOP
_GAIT = 2 * AFTER  # the newest samples, centred on the instant: two to three strides

_LIFT, _SHAKE, _SPIN, _TURN, _TILT = range(5)
_VERTICAL, _FORWARD, _SIDEWAYS, _YAW, _PITCH, _ROLL = range(6)
# Pairs whose correlation keeps its sign when left and right are swapped.
_PAIRS = (
    (_VERTICAL, _FORWARD),
    (_VERTICAL, _PITCH),
    (_FORWARD, _PITCH),
    (_SIDEWAYS, _YAW),
    (_SIDEWAYS, _ROLL),
    (_YAW, _ROLL),
)
_CROSS_LAGS = (-5, -3, -1, 0, 1, 3, 5)
_SELF_LAGS = (1, 2, 3, 5, 7, 10, 13, 16, 20, 26)
N_FEATURES = _BLOCKS * 3 + _BLOCKS // 2 * 3 + 6 * (5 + len(_SELF_LAGS)) + len(_PAIRS) * len(_CROSS_LAGS) + 5


def describe(motion: Array, starts: NDArray[np.int64]) -> tuple[Array, Array]:
    """Describe the windows of `BEFORE + AFTER` samples that begin at `starts`.

    `motion` is (n, 6) at `RATE_HZ`: acceleration with gravity (m/s²), then angular velocity (rad/s), NaN where
    missing. Returns the features (windows, N_FEATURES) and the unit vectors that point up in the sensor's frame,
    (windows, 2, 3): at each instant, and at the end of its window.
    """
    return describe_windows(windows_at(motion, starts))


@njit(cache=True)
def describe_windows(windows: Array) -> tuple[Array, Array]:
    """The same from (windows, samples, 6) without holes."""
    features, ups = np.empty((len(windows), N_FEATURES)), np.empty((len(windows), 2, 3))
    blocks, axes = np.empty((5, _BLOCKS)), np.empty((6, _GAIT))
    for index in range(len(windows)):
        _blocks(windows[index], ups[index], blocks)
        used = _profiles(blocks, features[index])
        _body_axes(windows[index], axes)
        _rhythm(axes, features[index, used:])
    return features, ups


@njit(cache=True)
def mean_acc(window: Array, first: int, end: int) -> Vector:
    """The mean acceleration in these rows."""
    x = y = z = 0.0
    for row in range(first, end):
        x, y, z = x + window[row, 0], y + window[row, 1], z + window[row, 2]
    return x / (end - first), y / (end - first), z / (end - first)


@njit(cache=True)
def _sample(window: Array, row: int) -> tuple[Vector, Vector]:
    return (window[row, 0], window[row, 1], window[row, 2]), (window[row, 3], window[row, 4], window[row, 5])


@njit(cache=True)
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@njit(cache=True)
def _plus(a: Vector, times: float, b: Vector) -> Vector:
    return a[0] + times * b[0], a[1] + times * b[1], a[2] + times * b[2]


@njit(cache=True)
def _unit(a: Vector) -> Vector:
    size = sqrt(_dot(a, a)) + 1e-9
    return a[0] / size, a[1] / size, a[2] / size


@njit(cache=True)
def _blocks(window: Array, up: Array, blocks: Array) -> None:
    """Fill in `up`, and for each 0.2 s the size of acceleration, its variance, spin, turning and tilt from now."""
    now = _unit(mean_acc(window, _NOW * HOP - 2 * HOP, _NOW * HOP + 2 * HOP))
    up[0, 0], up[0, 1], up[0, 2] = now
    up[1, 0], up[1, 1], up[1, 2] = _unit(mean_acc(window, len(window) - 3 * HOP, len(window)))
    for block in range(_BLOCKS):
        mean = mean_acc(window, block * HOP, (block + 1) * HOP)
        lift = shake = spin = turn = 0.0
        for row in range(block * HOP, (block + 1) * HOP):
            acc, gyro = _sample(window, row)
            lift += sqrt(_dot(acc, acc)) / HOP
            shake += (_dot(acc, acc) - _dot(mean, mean)) / HOP
            spin += _dot(gyro, gyro) / HOP
            turn += _dot(gyro, _unit(mean)) / HOP
        blocks[_LIFT, block], blocks[_SHAKE, block], blocks[_SPIN, block], blocks[_TURN, block] = (
            lift,
            shake,
            spin,
            turn,
        )
        blocks[_TILT, block] = sqrt(max(2 - 2 * _dot(_unit(mean), now), 0.0))


@njit(cache=True)
def _to_speed(lift: Array) -> None:
    """Integrate in place to upward speed (m/s), taking the median for rest."""
    mean = speed = median = 0.0
    for value in lift:
        mean += value / _BLOCKS
    for block in range(_BLOCKS):
        speed += (lift[block] - mean) * HOP / RATE_HZ
        lift[block] = speed
    for block in range(_BLOCKS):
        rank = 0
        for other in range(_BLOCKS):
            rank += lift[other] < lift[block] or (lift[other] == lift[block] and other < block)
        if abs(2 * rank + 1 - _BLOCKS) == 1:
            median += lift[block] / 2
    for block in range(_BLOCKS):
        lift[block] -= median


@njit(cache=True)
def _profiles(blocks: Array, row: Array) -> int:
    """How height, tilt and effort run through the window; returns the number of features written."""
    _to_speed(blocks[_LIFT])
    rose = will_rise = around_now = turn = spin = 0.0
    for block in range(_BLOCKS):
        row[3 * block] = asinh(4 * blocks[_LIFT, block])
        row[3 * block + 1] = log(blocks[_TILT, block] + 0.01)
        row[3 * block + 2] = log(blocks[_SPIN, block] + 4e-4)
        rise = blocks[_LIFT, block] * HOP / RATE_HZ
        rose, will_rise = rose + rise * (block <= _NOW), will_rise + rise * (block > _NOW)
        around_now += rise * (block > _BLOCKS - _GAIT // HOP)
        turn, spin = turn + blocks[_TURN, block] / _BLOCKS, spin + blocks[_SPIN, block]
    at = 3 * _BLOCKS
    for block in range(0, _BLOCKS, 2):  # the coarser profiles
        row[at] = log((blocks[_SHAKE, block] + blocks[_SHAKE, block + 1]) / 2 + 4e-3)
        row[at + 1] = sqrt(abs(blocks[_TURN, block] + blocks[_TURN, block + 1]) / 2)
        row[at + 2] = (blocks[_TILT, block] + blocks[_TILT, block + 1]) / 2
        at += 3
    row[at], row[at + 1], row[at + 2] = asinh(4 * rose), asinh(4 * will_rise), asinh(4 * around_now)
    row[at + 3], row[at + 4] = sqrt(abs(turn)), spin > 0  # the last: is there a gyroscope?
    return at + 5


@njit(cache=True)
def _body_axes(window: Array, axes: Array) -> None:
    """Fill `axes` with the newest samples as vertical, forward, sideways, yaw, pitch and roll.

    Forward is the level direction that shakes in time with the vertical bounce: the body brakes
    at every step, but sways sideways only at every second one.
    """
    first = len(window) - _GAIT
    gravity = mean_acc(window, first, len(window))
    up, forward = _unit(gravity), (0.0, 0.0, 0.0)
    for row in range(first + 2, len(window) - 2):
        bounce = _dot(_sample(window, row + 2)[0], up) - _dot(_sample(window, row - 2)[0], up)
        forward = _plus(forward, bounce, _plus(_sample(window, row)[0], -1.0, gravity))
    x, y, z = forward = _unit(_plus(forward, -_dot(forward, up), up))
    side = up[1] * z - up[2] * y, up[2] * x - up[0] * z, up[0] * y - up[1] * x
    for i in range(_GAIT):
        acc, gyro = _sample(window, first + i)
        axes[_VERTICAL, i], axes[_YAW, i] = _dot(acc, up), _dot(gyro, up)
        axes[_FORWARD, i], axes[_ROLL, i] = _dot(acc, forward), _dot(gyro, forward)
        axes[_SIDEWAYS, i], axes[_PITCH, i] = _dot(acc, side), _dot(gyro, side)


@njit(cache=True)
def _standardize(wave: Array, floor: float) -> float:
    """In place; returns the spread. The floor keeps a resting sensor's noise from looking like shape."""
    mean, power = 0.0, floor**2
    for value in wave:
        mean += value / _GAIT
    for value in wave:
        power += (value - mean) ** 2 / _GAIT
    for i in range(_GAIT):
        wave[i] = (wave[i] - mean) / sqrt(power)
    return sqrt(power)


@njit(cache=True)
def _rhythm(axes: Array, row: Array) -> None:
    """Size, shape and timing of each axis, and their timing against each other."""
    at = 0
    for index in range(6):
        wave = axes[index]
        row[at] = log(_standardize(wave, 0.05 if index < _YAW else 0.01))
        skew, jolt, high, low = 0.0, 0.0, wave[0], -wave[0]
        for i in range(1, _GAIT):
            skew, jolt = skew + wave[i] ** 3 / _GAIT, jolt + (wave[i] - wave[i - 1]) ** 3 / _GAIT
            high, low = max(high, wave[i]), max(low, -wave[i])
        if index != _VERTICAL and index != _FORWARD and index != _PITCH:  # left and right are alike
            skew, jolt, high, low = abs(skew), abs(jolt), max(high, low), min(high, low)
        row[at + 1], row[at + 2], row[at + 3], row[at + 4] = asinh(skew), asinh(jolt), high, low
        at += 5
        for lag in _SELF_LAGS:
            row[at], at = _lagged(wave, wave, lag), at + 1
    for first, second in _PAIRS:
        for lag in _CROSS_LAGS:
            row[at], at = _lagged(axes[first], axes[second], lag), at + 1


@njit(cache=True)
def _lagged(a: Array, b: Array, lag: int) -> float:
    """The mean of a[i] * b[i + lag]."""
    total = 0.0
    for i in range(max(-lag, 0), _GAIT - max(lag, 0)):
        total += a[i] * b[i + lag]
    return total / (_GAIT - abs(lag))
