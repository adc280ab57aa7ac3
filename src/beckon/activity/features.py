"""What one sensor's movement looks like around an instant, whichever way it is mounted.

Every feature is a length, an angle, or a component along axes found from the movement itself,
so turning the sensor changes none of them.
"""

from __future__ import annotations

import numpy as np
from numba import njit
from numpy.typing import NDArray

from beckon.activity.windows import AFTER, BEFORE, HOP, RATE_HZ, window_at
from beckon.imu import Array

_BLOCKS = (BEFORE + AFTER) // HOP
_NOW = BEFORE // HOP
_GAIT = 2 * AFTER  # the newest samples, centred on the instant: two to three strides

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
_SPAN = 2  # blocks merged into one point of the coarse profiles
N_FEATURES = _BLOCKS * 3 + _BLOCKS // _SPAN * 3 + 6 * (5 + len(_SELF_LAGS)) + len(_PAIRS) * len(_CROSS_LAGS) + 5


@njit(cache=True)
def describe(motion: Array, starts: NDArray[np.int64]) -> tuple[Array, Array]:
    """Describe the windows of `BEFORE + AFTER` samples that begin at `starts`.

    `motion` is (n, 6) at `RATE_HZ`: acceleration with gravity (m/s²), then angular velocity
    (rad/s), NaN where missing. Returns the features (frames, N_FEATURES) and the unit
    vector that points up at each instant, in the sensor's frame (frames, 3).
    """
    features = np.empty((len(starts), N_FEATURES))
    up = np.empty((len(starts), 3))
    for frame, start in enumerate(starts):
        window, row = window_at(motion, start), features[frame]
        up[frame] = _unit(_mean(window[BEFORE - 2 * HOP : BEFORE + 2 * HOP]))
        used = _profiles(window, up[frame], row)
        _rhythm(_body_axes(window[-_GAIT:]), row[used:])
    return features, up


@njit(cache=True)
def _mean(window: Array) -> Array:
    total = np.zeros(3)
    for sample in window:
        for axis in range(3):
            total[axis] += sample[axis]
    return total / len(window)


@njit(cache=True, inline="always")
def _dot(a: Array, b: Array) -> float:
    return float(a[0] * b[0] + a[1] * b[1] + a[2] * b[2])


@njit(cache=True)
def _unit(vector: Array) -> Array:
    return vector / (np.sqrt(_dot(vector, vector)) + 1e-9)  # type: ignore[no-any-return]


@njit(cache=True)
def _profiles(window: Array, up: Array, row: Array) -> int:
    """How height, tilt and effort run through the window; returns the features written."""
    lift, shake = np.zeros(_BLOCKS), np.zeros(_BLOCKS)
    spin, turn, tilt = np.zeros(_BLOCKS), np.zeros(_BLOCKS), np.zeros(_BLOCKS)
    for block in range(_BLOCKS):
        samples = window[block * HOP : (block + 1) * HOP]
        mean = _mean(samples)
        size = np.sqrt(_dot(mean, mean)) + 1e-9
        for sample in samples:
            power = _dot(sample, sample)
            lift[block] += np.sqrt(power) / HOP
            shake[block] += (power - size * size) / HOP
            spin[block] += _dot(sample[3:], sample[3:]) / HOP
            turn[block] += _dot(sample[3:], mean) / size / HOP
        tilt[block] = np.sqrt(max(2 - 2 * _dot(mean, up) / size, 0.0))
    lift -= lift.mean()
    speed = np.cumsum(lift) * HOP / RATE_HZ
    speed -= np.median(speed)
    at = 0
    for block in range(_BLOCKS):
        row[at] = np.arcsinh(4 * speed[block])
        row[at + 1] = np.log(tilt[block] + 0.01)
        row[at + 2] = np.log(spin[block] + 4e-4)
        at += 3
    for block in range(0, _BLOCKS, _SPAN):
        row[at] = np.log(shake[block : block + _SPAN].mean() + 4e-3)
        row[at + 1] = np.sqrt(abs(turn[block : block + _SPAN].mean()))
        row[at + 2] = tilt[block : block + _SPAN].mean()
        at += 3
    height = np.cumsum(speed) * HOP / RATE_HZ
    row[at] = np.arcsinh(4 * height[_NOW])
    row[at + 1] = np.arcsinh(4 * (height[-1] - height[_NOW]))
    row[at + 2] = np.arcsinh(4 * (height[-1] - height[_BLOCKS - _GAIT // HOP]))
    row[at + 3] = np.sqrt(abs(turn.mean()))
    row[at + 4] = 1.0 if spin.max() > 0 else 0.0  # is there a gyroscope?
    return at + 5


@njit(cache=True)
def _body_axes(window: Array) -> Array:
    """The window as (6, n) vertical, forward, sideways, yaw, pitch and roll, less their means.

    Forward is the level direction that shakes in time with the vertical bounce: the body brakes
    at every step, but sways sideways only at every second one.
    """
    gravity = _mean(window)
    up, n = _unit(gravity), len(window)
    forward = np.zeros(3)
    for i in range(2, n - 2):
        bounce = _dot(window[i + 2], up) - _dot(window[i - 2], up)
        for axis in range(3):
            forward[axis] += bounce * (window[i, axis] - gravity[axis])
    forward = _unit(forward - _dot(forward, up) * up)
    side = np.cross(up, forward)
    axes = np.empty((6, n))
    for i in range(n):
        acc, gyro = window[i, :3], window[i, 3:]
        axes[_VERTICAL, i], axes[_YAW, i] = _dot(acc, up), _dot(gyro, up)
        axes[_FORWARD, i], axes[_ROLL, i] = _dot(acc, forward), _dot(gyro, forward)
        axes[_SIDEWAYS, i], axes[_PITCH, i] = _dot(acc, side), _dot(gyro, side)
    for channel in axes:
        channel -= channel.mean()
    return axes


@njit(cache=True)
def _rhythm(axes: Array, row: Array) -> None:
    """Size, shape and timing of each axis, and their timing against each other."""
    at = 0
    for index in range(6):
        wave = axes[index]
        # The floor keeps a resting sensor's noise, which tells only its make, from looking like shape.
        spread = np.sqrt(_lagged(wave, wave, 0) + (0.05 if index < _YAW else 0.01) ** 2)
        wave /= spread
        skew = jolt = 0.0
        for i in range(1, len(wave)):
            skew += wave[i] ** 3 / len(wave)
            jolt += (wave[i] - wave[i - 1]) ** 3 / len(wave)
        high, low = wave.max(), -wave.min()
        if index in (_SIDEWAYS, _YAW, _ROLL):
            skew, jolt, high, low = abs(skew), abs(jolt), max(high, low), min(high, low)
        row[at], row[at + 1], row[at + 2] = np.log(spread), np.arcsinh(skew), np.arcsinh(jolt)
        row[at + 3], row[at + 4] = high, low
        at += 5
        for lag in _SELF_LAGS:
            row[at] = _lagged(wave, wave, lag)
            at += 1
    for first, second in _PAIRS:
        for lag in _CROSS_LAGS:
            row[at] = _lagged(axes[first], axes[second], lag)
            at += 1


@njit(cache=True)
def _lagged(a: Array, b: Array, lag: int) -> float:
    """The mean of a[i] * b[i + lag]."""
    if lag < 0:
        a, b, lag = b, a, -lag
    total = 0.0
    for i in range(len(a) - lag):
        total += a[i] * b[i + lag]
    return total / (len(a) - lag)
